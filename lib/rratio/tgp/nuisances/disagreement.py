"""Each experiment deviates from the curve in proportion to the precision p that it states.

Its points are multiplied by the exponential of an offset and a slowly varying shape,

    kappa lambda p [sqrt(3/4) mu_0 b + (1/2) mu_1 sum_w c_w(x) b_w],

where the b are unit normal and the c_w are fixed windows whose squares add up to one. All
experiments share kappa, mu_0 and mu_1, and each has its own lambda. Results give tau, which is
kappa times the median p.

Points show only how experiments differ. Left free, a deviation common to all of them would be
"measured" by whatever makes the curve smoothest. So the GP describes the curve as the experiments
of each window see it on average, and their common deviation keeps its prior.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...measurements import CORRELATION_LENGTH, Measurements, Source, windows
from ...support.arrays import Floats
from .error_model import Windows
from .pull_scales import LOG_WIDTH, Hierarchy, spread_of

#: No p counts as more than this, nor does the width of any one term. The scales have long tails,
#: and without a limit the exponential would give the curve no finite mean.
WIDEST = 0.3
# The offset has three quarters of a deviation's variance, and the shape has the rest.
_OFFSET_AMPLITUDE = math.sqrt(3 / 4)
_SHAPE_AMPLITUDE = 1 / 2
# The order of the scales in a `Hierarchy`.
_KAPPA = 0
_MU_OFFSET = 1
_MU_SHAPE = 2
_FIRST_LAMBDA = 3

_MOST_WINDOWS = 100
_LEAST_HEIGHT = 1e-9  # A window that is lower at all of an experiment's points misses it.
_LARGEST_TAU = 0.5
# These keep a weighted mean defined where every y is zero.
_LEAST_WINDOW_WEIGHT = 1e-100
_LEAST_POINT_WEIGHT = 1e-300


class _Term(NamedTuple):
    """One term of one experiment's deviation, which has one pull."""

    source: Source
    scales: list[int]  # Those that multiply it.
    width: float  # Its largest size when all of them are 1.
    shares: Floats  # Its common part in each window.


@dataclass(frozen=True)
class Disagreement:
    """The prior on the deviations.

    Attributes:
        kappa: The mean of kappa's exponential prior.
        length: How far apart the windows are, in the units of x.
    """

    kappa: float = 1.5
    length: float = CORRELATION_LENGTH

    def tau(self, data: Measurements) -> float:
        """The mean of tau's prior."""
        return self.kappa * float(np.median(list(precisions(data).values())))

    def deviations(self, data: Measurements) -> tuple[list[Source], Hierarchy, Windows]:
        """Write every experiment's deviation as sources.

        Returns:
            A source for each term, with kappa at its prior's mean; the scales that multiply each;
            and the part of each that is common to the experiments of its window.
        """
        # The length knows nothing of x's unit, so it could call for thousands of windows.
        length = max(self.length, np.ptp(data.x) / _MOST_WINDOWS)
        shapes = windows(data.x, length)
        stated = precisions(data)

        terms = []
        for number, (label, precision) in enumerate(stated.items()):
            terms += self._terms(data, label, precision, _FIRST_LAMBDA + number, shapes)

        members = np.zeros((len(terms), _FIRST_LAMBDA + len(stated)))
        for row, term in zip(members, terms, strict=True):
            row[term.scales] = 1
        ceiling = WIDEST / np.array([term.width for term in terms])

        shares = np.array([term.shares for term in terms])
        common = Windows(shares=shares, centres=np.array(list(shapes)), length=length)
        return [term.source for term in terms], Hierarchy(members, ceiling), common

    def _terms(
        self,
        data: Measurements,
        label: str,
        precision: float,
        its_lambda: int,
        shapes: dict[float, Floats],
    ) -> list[_Term]:
        """One experiment's offset, and its term in each window that reaches its points."""
        is_member = data.experiment == label
        size = self.kappa * precision
        offset = _Term(
            source=Source(f"{label}: deviation", _OFFSET_AMPLITUDE * size * is_member),
            scales=[_KAPPA, _MU_OFFSET, its_lambda],
            width=_OFFSET_AMPLITUDE * self.kappa * precision,
            shares=np.zeros(len(shapes)),
        )

        terms = [offset]
        weight_in_window = _weight_in_windows(data, is_member, shapes)
        for index, (centre, shape) in enumerate(shapes.items()):
            if shape[is_member].max() <= _LEAST_HEIGHT:
                continue
            name = f"{label}: deviation near {centre:.6g}"
            shares = np.zeros(len(shapes))
            shares[index] = _SHAPE_AMPLITUDE * size * weight_in_window[index]
            in_window = _Term(
                source=Source(name, _SHAPE_AMPLITUDE * size * shape * is_member),
                scales=[_KAPPA, _MU_SHAPE, its_lambda],
                width=_SHAPE_AMPLITUDE * self.kappa * precision,
                shares=shares,
            )
            terms.append(in_window)
        return terms

    def draw(self, data: Measurements, rng: np.random.Generator) -> Floats:
        """Draw each point's deviation from this prior, as the logarithm of its factor."""
        sources, hierarchy, _common = self.deviations(data)

        # A log-normal of width w has a mean square of 1 if its logarithm has the mean -w^2.
        log_others = rng.normal(-(LOG_WIDTH**2), LOG_WIDTH, hierarchy.members.shape[1] - 1)
        log_kappa = np.log(rng.exponential())
        spread = spread_of(hierarchy, np.append(log_kappa, log_others))

        pulls = rng.normal(0, spread)
        return pulls @ np.array([source.size for source in sources])


def _weight_in_windows(
    data: Measurements, is_member: np.ndarray, shapes: dict[float, Floats]
) -> Floats:
    """Some points' fraction of all that the data tell of each window's relative height."""
    information = (data.y / data.error) ** 2 + _LEAST_WINDOW_WEIGHT
    weights = np.array(list(shapes.values())) ** 2 * information
    return weights @ is_member / weights.sum(axis=1)


def chosen_disagreement(
    data: Measurements, disagreement: bool | float | Disagreement
) -> Disagreement | None:
    """The prior that an argument of `fit` asks for. A fraction is the mean of tau's prior."""
    if isinstance(disagreement, Disagreement):
        return disagreement

    is_fraction = isinstance(disagreement, Real) and 0 <= disagreement <= _LARGEST_TAU
    if not (disagreement is True or is_fraction):
        raise InputError(
            f"disagreement is {disagreement!r}. Give True, or the mean of its prior as a fraction "
            f"up to {_LARGEST_TAU}, such as 0.01 for 1 %."
        )
    if not disagreement:
        return None
    if not _any_overlap(data):
        raise InputError(
            f"Disagreement needs two experiments whose ranges overlap, and {data.name} has none. "
            "Give several data sets or an 'experiment' column, or leave disagreement out."
        )
    if disagreement is True:
        return Disagreement()

    median_precision = Disagreement(kappa=1.0).tau(data)
    return Disagreement(kappa=float(disagreement) / median_precision)


def precisions(data: Measurements) -> dict[str, float]:
    """How well each experiment claims to know its overall size, as a fraction."""
    labels = dict.fromkeys(data.experiment.tolist())
    return {label: _precision(data, data.experiment == label) for label in labels}


def _precision(data: Measurements, is_member: np.ndarray) -> float:
    """The stated error of a factor on some points, when it is fitted as a weighted mean."""
    y = data.y[is_member]
    error = data.error[is_member]
    weights = (y / error) ** 2 + _LEAST_POINT_WEIGHT
    variance = 1 / weights.sum()

    if data.covariance is not None:
        slopes = y / error**2 * variance  # Of that same mean, in each y.
        covariance = data.covariance[np.ix_(is_member, is_member)]
        variance = max(slopes @ covariance @ slopes, variance)

    mean_sizes = [source.size[is_member] @ weights / weights.sum() for source in data.sources]
    variance += sum(size**2 for size in mean_sizes)
    return min(float(np.sqrt(variance)), WIDEST)


def _any_overlap(data: Measurements) -> bool:
    """Whether any two experiments' ranges meet."""
    spans = []
    for label in set(data.experiment):
        x = data.x[data.experiment == label]
        spans.append((x[0], x[-1]))

    starts, ends = np.transpose(sorted(spans))
    furthest_so_far = np.maximum.accumulate(ends)
    return bool((starts[1:] <= furthest_so_far[:-1]).any())
