"""A prior that follows any change of unit or zero, since it is stated in standard x and y.

A leaf has a constant mean, a Matern-3/2 process with a scale and a length, and noise:

| Noise | Covariance of y | Log-uniform | Integrated out |
|:--|:--|:--|:--|
| learned | s^2 (r^2 K + I) | r, length | mean, s^2 |
| stated | scale^2 K + error^2 | scale, length | mean |
| both | scale^2 K + error^2 + s^2 I | scale, length, s | mean |
"""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ...errors import InputError
from ..leaf.kalman import Range
from .observations import Observations

LEARNED = "learned"
STATED = "stated"
BOTH = "both"

FEWEST_POINTS = 4  # In a leaf.

# The median of |a - b|, for independent standard normals.
_MEDIAN_DIFFERENCE = 0.954
# The prior on a learned s^2 is worth half a point, at a third of the neighbours' scatter.
_NOISE_SHAPE = 0.25
_NOISE_GUESS = 1 / 3
_LEAST_RATIO = 0.1
_USUAL_MOST_RATIO = 1e3
_MOST_RATIO = 1e6  # Beyond it, the filter's sums would lose their digits.
_SHORTEST_IN_GAPS = 4
_LEAST_GAP = 0.03  # Of the mean gap, for points that nearly tie.
# In units of the ranges of x and y:
_MOST_SHORTEST = 0.3
_LONGEST = 10.0
_LARGEST_SCALE = 30.0
# In units of the least stated error:
_LEAST_SCALE = 0.1
_LEAST_EXTRA_NOISE = 0.03


@dataclass(frozen=True)
class ScaleFreePrior:
    """The prior of a regression, in standard units.

    Attributes:
        noise: Where the noise comes from: "learned", "stated" or "both".
        alpha, beta: A node at depth d splits with probability alpha (1 + d)^-beta.
        amplitude: The range of the log-uniform prior on the scale; with learned noise, on r.
        length: The same for the length.
        extra_noise: The same for s, if it adds to stated errors.
        mean_variance: That of the normal prior on a leaf's mean; with learned noise, over s^2.
        noise_shape, noise_scale: Those of the inverse gamma prior on s^2, if it is learned alone.
    """

    noise: str
    alpha: float
    beta: float
    amplitude: Range
    length: Range
    extra_noise: Range = (1.0, 1.0)
    mean_variance: float = 1.0
    noise_shape: float = _NOISE_SHAPE
    noise_scale: float = 1.0

    def __post_init__(self) -> None:
        if not (isinstance(self.alpha, Real) and 0 <= self.alpha < 1):
            raise InputError(f"alpha is {self.alpha!r}; give a probability from 0 to below 1.")
        if not (isinstance(self.beta, Real) and 0 <= self.beta < math.inf):
            raise InputError(f"beta is {self.beta!r}; give a number that is zero or more.")
        object.__setattr__(self, "alpha", float(self.alpha))
        object.__setattr__(self, "beta", float(self.beta))
        for name in ("amplitude", "length", "extra_noise"):  # JSON gives them back as lists.
            object.__setattr__(self, name, tuple(getattr(self, name)))


def prior_for(data: Observations, noise: object, alpha: float, beta: float) -> ScaleFreePrior:
    """The default prior for some points. `noise` is the argument of `fit`."""
    length = _shortest_length(data), _LONGEST
    kind = _kind_of_noise(data, noise)

    if data.error is None:
        scatter = _scatter_of_neighbours(data)
        most_ratio = np.clip(_LARGEST_SCALE / scatter, _USUAL_MOST_RATIO, _MOST_RATIO)
        return ScaleFreePrior(
            kind,
            alpha,
            beta,
            amplitude=(_LEAST_RATIO, float(most_ratio)),
            length=length,
            mean_variance=scatter**-2,  # Where s is that scatter, the mean's sd is the range of y.
            noise_scale=_NOISE_SHAPE * (_NOISE_GUESS * scatter) ** 2,
        )

    least_error = float(data.error.min()) / data.y_axis.unit
    return ScaleFreePrior(
        kind,
        alpha,
        beta,
        amplitude=(_LEAST_SCALE * least_error, _LARGEST_SCALE),
        length=length,
        extra_noise=(_LEAST_EXTRA_NOISE * least_error, 1.0),
    )


def _shortest_length(data: Observations) -> float:
    """A few typical gaps. A process with a shorter length could not be told from noise."""
    gaps = np.diff(np.unique(data.x)) / data.x_axis.unit
    typical = max(np.median(gaps), _LEAST_GAP * gaps.mean())
    return float(min(_SHORTEST_IN_GAPS * typical, _MOST_SHORTEST))


def _kind_of_noise(data: Observations, noise: object) -> str:
    if not (noise is None or isinstance(noise, bool | np.bool_)):
        raise InputError(
            f"noise is {noise!r}. Give True to learn it, or give a known one as error."
        )
    if data.error is not None:
        return BOTH if noise else STATED
    if noise is not None and not noise:
        raise InputError(
            "With no errors, the noise must be learned. Give error, or leave noise out."
        )
    return LEARNED


def _scatter_of_neighbours(data: Observations) -> float:
    """A first guess at the noise in standard y, which neither steps nor a slow trend can move."""
    differences = np.abs(np.diff(data.y[data.order])) / data.y_axis.unit
    typical = np.median(differences)
    if typical < 1e-9:  # Most neighbours are equal, as with counts or rounded values.
        typical = differences.mean()
    return float(typical / _MEDIAN_DIFFERENCE)
