"""One leaf's likelihood, from a Kalman filter in O(points).

In a leaf y ~ N(mean 1, C), where C is the process's covariance plus the noise's, and 1 is a column
of ones. The filter runs on y and on that column side by side, which gives y'C^-1 y, y'C^-1 1,
1'C^-1 1 and det C. From those the constant mean is integrated out over its uniform prior.
"""

import math
from typing import NamedTuple

from ...support.arrays import Floats
from ..compiler import compiled, inlined, inner
from ..special import LOG_2, LOG_2PI, log_normal_mass, split_power
from .transitions import BLOCK, SQRT_3, Transition, empty_block, fill_block, step_in

#: The lower and the upper end of a uniform prior.
Range = tuple[float, float]


class Series(NamedTuple):
    """Points with independent noise. Each array has the shape (points,).

    Attributes:
        x: Sorted. Several points may share one place.
        y: The values.
        noise: The variance of each value.
    """

    x: Floats
    y: Floats
    noise: Floats


class Bounds(NamedTuple):
    """The ranges of the uniform priors on a leaf's hyperparameters."""

    mean: Range
    scale: Range
    length: Range


class Belief(NamedTuple):
    """What the points so far say of the state, (f, f' / rate).

    Attributes:
        p00, p01, p11: The state's covariance P.
        y0, y1: The state's mean, given y.
        one0, one1: What that would be, were every y equal to 1.
    """

    p00: float
    p01: float
    p11: float
    y0: float
    y1: float
    one0: float
    one1: float


class FilterSums(NamedTuple):
    """All that the likelihood needs of the points so far.

    Attributes:
        yy: y'C^-1 y.
        y_one: y'C^-1 1.
        one_one: 1'C^-1 1.
        mantissa, power: det C = mantissa 2^power. So it neither overflows nor needs a logarithm
            at each point.
    """

    yy: float
    y_one: float
    one_one: float
    mantissa: float
    power: float


class MeanPosterior(NamedTuple):
    """The posterior of a leaf's mean, measured from the origin of y: a truncated normal.

    Attributes:
        centre, sd: Those of the normal.
        low, high: Where the prior cuts it off, in standard deviations from the centre.
    """

    centre: float
    sd: float
    low: float
    high: float


@inlined
def prior_belief(variance: float) -> Belief:
    """The belief before any point."""
    return Belief(p00=variance, p01=0.0, p11=variance, y0=0.0, y1=0.0, one0=0.0, one1=0.0)


@inlined
def no_sums() -> FilterSums:
    """The sums before any point."""
    return FilterSums(yy=0.0, y_one=0.0, one_one=0.0, mantissa=1.0, power=0.0)


@inlined
def predict(belief: Belief, step: Transition) -> Belief:
    """Carry a belief to the next place: each mean m becomes A m, and P becomes A P A' + Q."""
    # The entries of A P.
    ap00 = step.a00 * belief.p00 + step.a01 * belief.p01
    ap01 = step.a00 * belief.p01 + step.a01 * belief.p11
    ap10 = step.a11 * belief.p01 - step.a01 * belief.p00
    ap11 = step.a11 * belief.p11 - step.a01 * belief.p01

    return Belief(
        p00=step.q00 + ap00 * step.a00 + ap01 * step.a01,
        p01=step.q01 + ap01 * step.a11 - ap00 * step.a01,
        p11=step.q11 + ap11 * step.a11 - ap10 * step.a01,
        y0=step.a00 * belief.y0 + step.a01 * belief.y1,
        y1=step.a11 * belief.y1 - step.a01 * belief.y0,
        one0=step.a00 * belief.one0 + step.a01 * belief.one1,
        one1=step.a11 * belief.one1 - step.a01 * belief.one0,
    )


@inlined
def observe(belief: Belief, sums: FilterSums, y: float, noise: float) -> tuple[Belief, FilterSums]:
    """Update a belief, and the likelihood's sums, with one point.

    The point misses its prediction by an amount of variance S = p00 + noise. The state's mean
    gains P[:, 0] miss / S, y'C^-1 y gains miss^2 / S, and det C gains the factor S.
    """
    miss_variance = belief.p00 + noise
    weight = 1 / miss_variance
    gain0 = belief.p00 * weight
    gain1 = belief.p01 * weight
    miss = y - belief.y0
    miss_of_one = 1 - belief.one0
    mantissa, power = split_power(sums.mantissa * miss_variance)

    new_belief = Belief(
        p00=gain0 * noise,
        p01=gain1 * noise,
        p11=belief.p11 - gain1 * belief.p01,
        y0=belief.y0 + gain0 * miss,
        y1=belief.y1 + gain1 * miss,
        one0=belief.one0 + gain0 * miss_of_one,
        one1=belief.one1 + gain1 * miss_of_one,
    )
    new_sums = FilterSums(
        yy=sums.yy + miss * weight * miss,
        y_one=sums.y_one + miss * weight * miss_of_one,
        one_one=sums.one_one + miss_of_one * weight * miss_of_one,
        mantissa=mantissa,
        power=sums.power + power,
    )
    return new_belief, new_sums


@inlined
def mean_posterior(sums: FilterSums, origin: float, mean: Range) -> MeanPosterior:
    """The posterior of the leaf's mean less `origin`, from points filtered as y - origin."""
    centre = sums.y_one / sums.one_one
    sd = 1 / math.sqrt(sums.one_one)
    low = (mean[0] - origin - centre) / sd
    high = (mean[1] - origin - centre) / sd
    return MeanPosterior(centre, sd, low, high)


@inner
def log_marginal(sums: FilterSums, count: int, origin: float, mean: Range) -> float:
    """The log likelihood of `count` points, filtered as y - origin, averaged over the mean.

    That is the likelihood at the best mean, times Occam's factor:

        N(y | centre, C) sqrt(2 pi) sd P(low < Z < high) / (the width of the mean's prior).
    """
    centre, sd, low, high = mean_posterior(sums, origin, mean)
    chi_squared = sums.yy - centre * sums.y_one
    log_det = math.log(sums.mantissa) + LOG_2 * sums.power
    log_occam = math.log(sd / (mean[1] - mean[0])) + log_normal_mass(low, high)
    return log_occam - 0.5 * (chi_squared + log_det + (count - 1) * LOG_2PI)


@compiled
def log_likelihood(
    series: Series, start: int, stop: int, scale: float, length: float, mean: Range
) -> float:
    """The log likelihood of some points as one leaf, with its mean integrated out.

    Args:
        series: All the points.
        start: The index of the leaf's first point.
        stop: One more than the index of its last.
        scale: The process's standard deviation, in the unit of y.
        length: Its correlation length, in the unit of x.
        mean: The range of the uniform prior on the leaf's mean.

    Returns:
        log p(y[start:stop] | scale, length).
    """
    x = series.x[start:stop]
    y = series.y[start:stop]
    noise = series.noise[start:stop]
    variance = scale * scale
    rate = SQRT_3 / length

    belief = prior_belief(variance)
    sums = no_sums()
    block = empty_block()
    origin = y[0]  # Measuring y from its first value keeps chi^2 from cancelling.
    for first in range(0, x.size, BLOCK):
        fill_block(block, x, first, rate, variance)
        block_y = y[first : first + BLOCK]
        block_noise = noise[first : first + BLOCK]
        for k in range(block_y.size):
            belief = predict(belief, step_in(block, k))
            belief, sums = observe(belief, sums, block_y[k] - origin, block_noise[k])

    return log_marginal(sums, x.size, origin, mean)
