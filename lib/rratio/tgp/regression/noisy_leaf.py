"""One leaf's evidence, with a normal prior on its mean and perhaps an unknown noise.

The Kalman filter gives chi^2 and det C, with the mean integrated out. If C is s^2 times a known
matrix, and s^2 is inverse gamma with shape a and scale b, then s^2 integrates out too:

    p(y) = Gamma(a + n/2) / Gamma(a) b^a (b + chi^2 / 2)^-(a + n/2) (2 pi)^(-n/2) (det C)^(-1/2).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ...support.arrays import Floats
from ..compiler import compiled, inlined, inner
from ..leaf.filter_bank import FILTERS_SIZE, LANES, belief_in, empty_bank, store, sums_in
from ..leaf.kalman import FilterSums, Series, observe, predict, prior_belief
from ..leaf.transitions import BLOCK, SQRT_3, empty_block, fill_block, step_in, transition
from ..special import LOG_2, LOG_2PI, log
from .observations import Observations
from .scale_free import BOTH, FEWEST_POINTS, LEARNED, ScaleFreePrior

# Where each quantity starts in a bank, after the filters' own.
_VARIANCE = FILTERS_SIZE
_RATE = _VARIANCE + LANES
_EXTRA_VARIANCE = _RATE + LANES
_RESULT = _EXTRA_VARIANCE + LANES
_BANK_SIZE = _RESULT + LANES


class Quantiles(NamedTuple):
    """A leaf's hyperparameters, each as its quantile under the prior. So their prior is flat."""

    amplitude: float
    length: float
    extra_noise: float


class Hyperparameters(NamedTuple):
    """The filter's view of a leaf. With learned noise, the amplitude is in units of that noise."""

    amplitude: float
    length: float
    extra_noise: float


class NoisyTarget(NamedTuple):
    """The points in standard units, and the prior, as compiled code takes them.

    Attributes:
        series: With learned noise, each point's variance is 1, in units of s^2.
        lowest: The lower end of each log-uniform prior.
        e_folds: The logarithm of each upper end over the lower.
        integrates_noise: Whether s^2 is integrated out.
        has_extra_noise: Whether it is a third hyperparameter.
        log_constants: The part of the log evidence that depends only on the number of points.
        least: The fewest points in a leaf.
    """

    series: Series
    lowest: Hyperparameters
    e_folds: Hyperparameters
    mean_variance: float
    noise_shape: float
    noise_scale: float
    integrates_noise: bool
    has_extra_noise: bool
    log_constants: Floats
    alpha: float
    beta: float
    least: int


def target_for(data: Observations, prior: ScaleFreePrior) -> NoisyTarget:
    """The points, sorted and in standard units, with their prior."""
    variances = np.ones(len(data))
    if data.error is not None:
        variances = (data.error[data.order] / data.y_axis.unit) ** 2
    x = data.x_axis.standard(data.x[data.order])
    y = data.y_axis.standard(data.y[data.order])
    return standard_target(Series(x, y, variances), prior)


def standard_target(series: Series, prior: ScaleFreePrior) -> NoisyTarget:
    """The same for points that are already sorted and standard."""
    half_counts = np.arange(series.x.size + 1) / 2
    log_constants = -half_counts * LOG_2PI
    if prior.noise == LEARNED:
        log_constants += gammaln(prior.noise_shape + half_counts) - gammaln(prior.noise_shape)
        log_constants += prior.noise_shape * math.log(prior.noise_scale)

    ranges = prior.amplitude, prior.length, prior.extra_noise
    return NoisyTarget(
        series=series,
        lowest=Hyperparameters(*(float(low) for low, _high in ranges)),
        e_folds=Hyperparameters(*(math.log(high / low) for low, high in ranges)),
        mean_variance=float(prior.mean_variance),
        noise_shape=float(prior.noise_shape),
        noise_scale=float(prior.noise_scale),
        integrates_noise=prior.noise == LEARNED,
        has_extra_noise=prior.noise == BOTH,
        log_constants=log_constants,
        alpha=prior.alpha,
        beta=prior.beta,
        least=min(FEWEST_POINTS, series.x.size),
    )


@inner
def hyperparameters_at(target: NoisyTarget, quantiles: Quantiles) -> Hyperparameters:
    """The values that have these quantiles under the prior."""
    lowest = target.lowest
    e_folds = target.e_folds
    extra_noise = 0.0
    if target.has_extra_noise:
        extra_noise = lowest.extra_noise * math.exp(e_folds.extra_noise * quantiles.extra_noise)
    return Hyperparameters(
        amplitude=lowest.amplitude * math.exp(e_folds.amplitude * quantiles.amplitude),
        length=lowest.length * math.exp(e_folds.length * quantiles.length),
        extra_noise=extra_noise,
    )


@inlined
def _sums_of_prior(origin: float, mean_variance: float) -> FilterSums:
    """The mean's prior, which acts as one measurement of it: 0, or -origin as the filter has it."""
    return FilterSums(
        yy=origin * origin / mean_variance,
        y_one=-origin / mean_variance,
        one_one=1 / mean_variance,
        mantissa=mean_variance,
        power=0.0,
    )


@inlined
def _chi_squared(sums: FilterSums) -> float:
    """chi^2 at the best mean."""
    return max(sums.yy - sums.y_one * sums.y_one / sums.one_one, 0.0)


@inlined
def _log_determinant(sums: FilterSums) -> float:
    """That of the covariance, with the doubt about the mean in it."""
    return log(sums.mantissa * sums.one_one) + LOG_2 * sums.power


@inlined
def _normal_terms(sums: FilterSums) -> float:
    return -0.5 * (_chi_squared(sums) + _log_determinant(sums))


@inlined
def _student_terms(sums: FilterSums, shape: float, scale: float) -> float:
    """`shape` is that of the posterior of s^2, and `scale` that of its prior."""
    return -shape * log(scale + _chi_squared(sums) / 2) - 0.5 * _log_determinant(sums)


@inner
def _filtered(target: NoisyTarget, start: int, stop: int, values: Hyperparameters) -> FilterSums:
    x = target.series.x[start:stop]
    y = target.series.y[start:stop]
    noise = target.series.noise[start:stop]
    variance = values.amplitude**2
    extra_variance = values.extra_noise**2

    origin = y[0]  # Measuring y from its first value keeps chi^2 from cancelling.
    belief = prior_belief(variance)
    sums = _sums_of_prior(origin, target.mean_variance)
    block = empty_block()
    for first in range(0, x.size, BLOCK):
        fill_block(block, x, first, SQRT_3 / values.length, variance)
        for k in range(min(BLOCK, x.size - first)):
            belief = predict(belief, step_in(block, k))
            belief, sums = observe(
                belief, sums, y[first + k] - origin, noise[first + k] + extra_variance
            )
    return sums


@compiled
def log_evidence(target: NoisyTarget, start: int, stop: int, quantiles: Quantiles) -> float:
    """log p(y[start:stop] | hyperparameters), for those points as one leaf."""
    sums = _filtered(target, start, stop, hyperparameters_at(target, quantiles))
    constant = target.log_constants[stop - start]
    if target.integrates_noise:
        shape = target.noise_shape + (stop - start) / 2
        return constant + _student_terms(sums, shape, target.noise_scale)
    return constant + _normal_terms(sums)


@inner
def drawn_values(
    target: NoisyTarget, start: int, stop: int, quantiles: Quantiles, rng: np.random.Generator
) -> tuple[float, float, float]:
    """A leaf's scale, length and learned noise. An s that was integrated out is drawn now."""
    values = hyperparameters_at(target, quantiles)
    if not target.integrates_noise:
        return values.amplitude, values.length, values.extra_noise

    shape = target.noise_shape + (stop - start) / 2
    scale = target.noise_scale + _chi_squared(_filtered(target, start, stop, values)) / 2
    noise = math.sqrt(scale / rng.standard_gamma(shape))
    return values.amplitude * noise, values.length, noise


@compiled
def scan(
    target: NoisyTarget, first: int, direction: np.int64, members: Floats, table: Floats
) -> None:
    """The log evidence of every segment with one end at a given point, for many hyperparameters.

    Args:
        target: The points and the prior.
        first: The index of that point.
        direction: FORWARD if the segments start there, and BACKWARD if they end there.
        members: The quantiles in each lane, shape (LANES, 3).
        table: Shape (segments, LANES). Row k is filled in for the segment of k + 1 points.
    """
    series = target.series
    origin = series.y[first]
    bank = empty_bank(_BANK_SIZE)
    for lane in range(LANES):
        quantiles = Quantiles(members[lane, 0], members[lane, 1], members[lane, 2])
        values = hyperparameters_at(target, quantiles)
        bank[_VARIANCE + lane] = values.amplitude**2
        bank[_RATE + lane] = SQRT_3 / values.length
        bank[_EXTRA_VARIANCE + lane] = values.extra_noise**2
        sums = _sums_of_prior(origin, target.mean_variance)
        store(bank, lane, prior_belief(values.amplitude**2), sums)

    previous_x = series.x[first]
    for k in range(table.shape[0]):
        point = first + direction * k
        distance = abs(series.x[point] - previous_x)
        previous_x = series.x[point]
        _take_point(bank, distance, series.y[point] - origin, series.noise[point])
        if target.integrates_noise:
            _store_student(bank, target.noise_shape + (k + 1) / 2, target.noise_scale)
        else:
            _store_normal(bank)
        for lane in range(LANES):
            table[k, lane] = target.log_constants[k + 1] + bank[_RESULT + lane]


@inlined
def _take_point(bank: Floats, distance: float, y: float, noise: float) -> None:
    for lane in range(LANES):
        step = transition(bank[_RATE + lane] * distance, bank[_VARIANCE + lane])
        belief = predict(belief_in(bank, lane), step)
        belief, sums = observe(belief, sums_in(bank, lane), y, noise + bank[_EXTRA_VARIANCE + lane])
        store(bank, lane, belief, sums)


@inlined
def _store_student(bank: Floats, shape: float, scale: float) -> None:
    for lane in range(LANES):
        bank[_RESULT + lane] = _student_terms(sums_in(bank, lane), shape, scale)


@inlined
def _store_normal(bank: Floats) -> None:
    for lane in range(LANES):
        bank[_RESULT + lane] = _normal_terms(sums_in(bank, lane))
