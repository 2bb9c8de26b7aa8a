"""One leaf: a Matern-3/2 GP with an unknown constant mean, as a Kalman filter in O(n).

The state is (f, f' / rate) with rate = sqrt(3) / length, so its prior covariance is scale^2 times
the identity. A column of ones is filtered beside y, which integrates the mean out.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import compiled, inlined, inner
from ..special import LOG_2, LOG_2PI, cubic, exp, log_normal_mass, split_power

SQRT_3 = math.sqrt(3)
_GAMMA_SERIES = tuple(1 / math.factorial(k) for k in range(3, 11))
BLOCK = 64
Range = tuple[float, float]


class Series(NamedTuple):
    """Points sorted by x, with independent noise of known variance."""

    x: Floats
    y: Floats
    noise: Floats


class Bounds(NamedTuple):
    """The ranges of the uniform priors on a leaf's hyperparameters."""

    mean: Range
    scale: Range
    length: Range


class Transition(NamedTuple):
    """The state moves by [[a00, a01], [-a01, a11]] and gains the covariance q."""

    a00: float
    a01: float
    a11: float
    q00: float
    q01: float
    q11: float


class Belief(NamedTuple):
    """The state's covariance p, and its mean given y and given the column of ones."""

    p00: float
    p01: float
    p11: float
    y0: float
    y1: float
    one0: float
    one1: float


class FilterSums(NamedTuple):
    """y'C^-1 y, y'C^-1 1, 1'C^-1 1, and det C = mantissa 2^power, for the points so far."""

    yy: float
    y_one: float
    one_one: float
    mantissa: float
    power: float


@inlined
def transition(z: float, variance: float) -> Transition:
    """The step over a distance z / rate, for a GP of the given variance."""
    z = min(z, 100.0)
    decay, w = exp(-z), 2 * z
    squared = decay * decay
    # q00 is the regularised gamma function P(3, w), whose closed form cancels at small w.
    series = cubic(w, _GAMMA_SERIES[:4]) + (w * w) * (w * w) * cubic(w, _GAMMA_SERIES[4:])
    q00 = squared * (w * w * w * series) if w < 0.1 else 1 - squared * (1 + w + w * z)
    return Transition(
        decay * (1 + z),
        decay * z,
        decay * (1 - z),
        variance * q00,
        variance * squared * w * z,
        variance * (q00 + 2 * w * squared),
    )


@inner
def fill_block(block: Floats, x: Floats, first: int, rate: float, variance: float) -> None:
    """The steps up to each of BLOCK places from x[first], found together by the vector units."""
    here = x[first : first + BLOCK]
    block[0] = here[0] - x[max(first - 1, 0)]
    for k in range(here.size - 1):
        block[k + 1] = here[k + 1] - here[k]
    for k in range(here.size):
        step = transition(rate * block[k], variance)
        block[k], block[k + BLOCK], block[k + 2 * BLOCK] = step.a00, step.a01, step.a11
        block[k + 3 * BLOCK], block[k + 4 * BLOCK], block[k + 5 * BLOCK] = step[3:]


@inlined
def step_in(block: Floats, k: int) -> Transition:
    return Transition(
        block[k],
        block[k + BLOCK],
        block[k + 2 * BLOCK],
        block[k + 3 * BLOCK],
        block[k + 4 * BLOCK],
        block[k + 5 * BLOCK],
    )


@inlined
def prior_belief(variance: float) -> Belief:
    return Belief(variance, 0.0, variance, 0.0, 0.0, 0.0, 0.0)


@inlined
def no_sums() -> FilterSums:
    return FilterSums(0.0, 0.0, 0.0, 1.0, 0.0)


@inlined
def predict(b: Belief, t: Transition) -> Belief:
    """Carry a belief to the next point."""
    ap00, ap01 = t.a00 * b.p00 + t.a01 * b.p01, t.a00 * b.p01 + t.a01 * b.p11
    ap10, ap11 = t.a11 * b.p01 - t.a01 * b.p00, t.a11 * b.p11 - t.a01 * b.p01
    return Belief(
        t.q00 + ap00 * t.a00 + ap01 * t.a01,
        t.q01 + ap01 * t.a11 - ap00 * t.a01,
        t.q11 + ap11 * t.a11 - ap10 * t.a01,
        t.a00 * b.y0 + t.a01 * b.y1,
        t.a11 * b.y1 - t.a01 * b.y0,
        t.a00 * b.one0 + t.a01 * b.one1,
        t.a11 * b.one1 - t.a01 * b.one0,
    )


@inlined
def observe(b: Belief, sums: FilterSums, y: float, noise: float) -> tuple[Belief, FilterSums]:
    """Update a belief, and the likelihood's sums, with one point."""
    spread = b.p00 + noise
    weight = 1 / spread
    gain0, gain1 = b.p00 * weight, b.p01 * weight
    miss, miss_one = y - b.y0, 1 - b.one0
    mantissa, power = split_power(sums.mantissa * spread)
    belief = Belief(
        gain0 * noise,
        gain1 * noise,
        b.p11 - gain1 * b.p01,
        b.y0 + gain0 * miss,
        b.y1 + gain1 * miss,
        b.one0 + gain0 * miss_one,
        b.one1 + gain1 * miss_one,
    )
    return belief, FilterSums(
        sums.yy + miss * weight * miss,
        sums.y_one + miss * weight * miss_one,
        sums.one_one + miss_one * weight * miss_one,
        mantissa,
        sums.power + power,
    )


@inlined
def mean_posterior(
    sums: FilterSums, origin: float, mean: Range
) -> tuple[float, float, float, float]:
    """The mean less `origin` is N(centre, sd^2), cut at centre + sd low and centre + sd high."""
    centre, sd = sums.y_one / sums.one_one, 1 / math.sqrt(sums.one_one)
    return centre, sd, (mean[0] - origin - centre) / sd, (mean[1] - origin - centre) / sd


@inner
def log_marginal(sums: FilterSums, count: int, origin: float, mean: Range) -> float:
    """The log likelihood of `count` points, filtered as y - origin, averaged over the mean."""
    centre, sd, low, high = mean_posterior(sums, origin, mean)
    chi_squared = sums.yy - centre * sums.y_one
    log_det = math.log(sums.mantissa) + LOG_2 * sums.power
    occam = math.log(sd / (mean[1] - mean[0])) + log_normal_mass(low, high)
    return occam - 0.5 * (chi_squared + log_det + (count - 1) * LOG_2PI)


@compiled
def log_likelihood(
    series: Series, start: int, stop: int, scale: float, length: float, mean: Range
) -> float:
    """log p(y[start:stop] | scale, length), with the mean integrated over its uniform prior."""
    x, y, noise = series.x[start:stop], series.y[start:stop], series.noise[start:stop]
    variance, rate = scale * scale, SQRT_3 / length
    belief, sums, block = prior_belief(variance), no_sums(), np.empty(6 * BLOCK)
    origin = y[0]  # Measuring y from its first value keeps chi^2 from cancelling.
    for first in range(0, x.size, BLOCK):
        fill_block(block, x, first, rate, variance)
        values, noises = y[first : first + BLOCK], noise[first : first + BLOCK]
        for k in range(values.size):
            belief = predict(belief, step_in(block, k))
            belief, sums = observe(belief, sums, values[k] - origin, noises[k])
    return log_marginal(sums, x.size, origin, mean)
