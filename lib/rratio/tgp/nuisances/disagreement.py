"""Each experiment deviates from the curve in proportion to the precision p that it states.

Its points are multiplied by the exponential of

    kappa lambda p [sqrt(3/4) mu_0 b + (1/2) mu_1 sum_w c_w(x) b_w],

where the b are unit normal and the c_w are fixed windows whose squares add up to one. All
experiments share kappa, mu_0 and mu_1, and each has its own lambda. Results give tau, which is
kappa times the median p.

Points show only how experiments differ. Left free, a deviation common to all of them would be
"measured" by whatever makes the curve smoothest. So the GP describes the curve as the experiments
of each window see it on average, and their common deviation keeps its prior.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from ...errors import InputError
from ...measurements import CORRELATION_LENGTH, Measurements, Source, windows
from ...support.arrays import Floats
from .error_model import Windows
from .pull_scales import LOG_WIDTH, Hierarchy, spread_of

#: No p counts as more than this, nor does the width of any one term. The scales have long tails,
#: and without a limit the exponential would give the curve no finite mean.
WIDEST = 0.3
_MOST_WINDOWS = 100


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
        """Each term as a source at kappa's prior mean, its scales, and its share in its window."""
        stated, sources, members, shares = precisions(data), [], [], []
        # An x that is no energy in GeV could need thousands of windows.
        length = max(self.length, np.ptp(data.x) / _MOST_WINDOWS)
        shapes = windows(data.x, length)
        weights = np.array(list(shapes.values())) ** 2 * ((data.y / data.error) ** 2 + 1e-100)
        for (label, precision), who in zip(stated.items(), np.eye(len(stated)), strict=True):
            own, size = data.experiment == label, self.kappa * precision
            sources.append(Source(f"{label}: deviation", np.sqrt(3 / 4) * size * own))
            members.append([1, 1, 0, *who])
            shares.append(np.zeros(len(shapes)))
            share = np.diag(weights @ own / weights.sum(axis=1))
            for (at, shape), row in zip(shapes.items(), share, strict=True):
                if shape[own].max() > 1e-9:
                    sources.append(
                        Source(f"{label}: deviation near {at:.6g}", size / 2 * shape * own)
                    )
                    members.append([1, 0, 1, *who])
                    shares.append(size / 2 * row)
        terms = np.where(np.array(members)[:, 1], np.sqrt(3 / 4), 1 / 2)
        ceiling = WIDEST / (terms * self.kappa * (np.array(members)[:, 3:] @ [*stated.values()]))
        common = Windows(np.array(shares), np.array(list(shapes)), length)
        return sources, Hierarchy(np.array(members, dtype=float), ceiling), common

    def draw(self, data: Measurements, rng: np.random.Generator) -> Floats:
        """Each point's deviation, drawn from this prior."""
        sources, hierarchy, _ = self.deviations(data)
        others = rng.normal(-(LOG_WIDTH**2), LOG_WIDTH, hierarchy.members.shape[1] - 1)
        pulls = rng.normal(0, spread_of(hierarchy, np.append(np.log(rng.exponential()), others)))
        return pulls @ np.array([source.size for source in sources])


def chosen_disagreement(
    data: Measurements, disagreement: bool | float | Disagreement
) -> Disagreement | None:
    """The prior that an argument of `fit` asks for. A fraction is the mean of tau's prior."""
    if isinstance(disagreement, Disagreement):
        return disagreement
    if not (isinstance(disagreement, Real) and (disagreement is True or 0 <= disagreement <= 0.5)):
        raise InputError(
            f"disagreement is {disagreement!r}. Give True, or the mean of its prior as a fraction "
            "up to 0.5, such as 0.01 for 1 %."
        )
    if not disagreement:
        return None
    if not _overlap(data):
        raise InputError(
            f"Disagreement needs two experiments whose ranges overlap, and {data.name} has none. "
            "Give several data sets or an 'experiment' column, or leave disagreement out."
        )
    if disagreement is True:
        return Disagreement()
    return Disagreement(float(disagreement) / Disagreement(1.0).tau(data))


def precisions(data: Measurements) -> dict[str, float]:
    """How well each experiment claims to know its overall size, as a fraction."""
    found = {}
    for label in dict.fromkeys(data.experiment.tolist()):
        own = data.experiment == label
        y, error = data.y[own], data.error[own]
        weights = (y / error) ** 2 + 1e-300
        variance = 1 / weights.sum()
        if data.covariance is not None:  # That of the same weighted mean.
            shares = y / error**2 * variance
            variance = max(shares @ data.covariance[np.ix_(own, own)] @ shares, variance)
        variance += sum(
            (source.size[own] @ weights / weights.sum()) ** 2 for source in data.sources
        )
        found[label] = min(float(np.sqrt(variance)), WIDEST)
    return found


def _overlap(data: Measurements) -> bool:
    """Whether any two experiments' ranges meet."""
    spans = sorted(tuple(data.x[data.experiment == name][[0, -1]]) for name in set(data.experiment))
    low, high = np.transpose(spans)
    return bool((low[1:] <= np.maximum.accumulate(high)[:-1]).any())
