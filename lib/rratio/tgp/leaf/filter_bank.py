"""The leaf's filter for many hyperparameters at once, read off after every point.

One pass gives the likelihood of every segment that starts at a given point. A bank holds LANES
filters side by side in one flat array: a row of LANES numbers for each quantity, at a fixed offset.
That lets the compiler use vector units.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inlined, inner
from ..special import LOG_2, LOG_2PI, rough_log
from .kalman import (
    Belief,
    FilterSums,
    Range,
    Series,
    log_marginal,
    no_sums,
    observe,
    predict,
    prior_belief,
)
from .transitions import SQRT_3, transition

LANES = 16

# The directions of a scan. numba would compile it once more for each plain integer.
FORWARD = np.int64(1)
BACKWARD = np.int64(-1)

# Where each quantity starts in a bank.
_BELIEF_ROWS = len(Belief._fields)
_SUMS_ROWS = len(FilterSums._fields)
_BELIEF = 0
_SUMS = _BELIEF + _BELIEF_ROWS * LANES
FILTERS_SIZE = _SUMS + _SUMS_ROWS * LANES
_VARIANCE = FILTERS_SIZE
_RATE = _VARIANCE + LANES
_ESTIMATE = _RATE + LANES
_BANK_SIZE = _ESTIMATE + LANES

_BYTES_PER_NUMBER = 8
_NUMBERS_PER_CACHE_LINE = 8


class Nodes(NamedTuple):
    """Pairs of hyperparameters, a multiple of LANES of them, with their log prior masses."""

    scale: Floats
    length: Floats
    log_weight: Floats


@inlined
def belief_in(bank: Floats, lane: int) -> Belief:
    """One filter's belief."""
    at = _BELIEF + lane
    return Belief(
        p00=bank[at],
        p01=bank[at + LANES],
        p11=bank[at + 2 * LANES],
        y0=bank[at + 3 * LANES],
        y1=bank[at + 4 * LANES],
        one0=bank[at + 5 * LANES],
        one1=bank[at + 6 * LANES],
    )


@inlined
def sums_in(bank: Floats, lane: int) -> FilterSums:
    """One filter's sums."""
    at = _SUMS + lane
    return FilterSums(
        yy=bank[at],
        y_one=bank[at + LANES],
        one_one=bank[at + 2 * LANES],
        mantissa=bank[at + 3 * LANES],
        power=bank[at + 4 * LANES],
    )


@inlined
def store(bank: Floats, lane: int, belief: Belief, sums: FilterSums) -> None:
    """Put one filter's belief and sums back."""
    for row in range(_BELIEF_ROWS):
        bank[_BELIEF + row * LANES + lane] = belief[row]
    for row in range(_SUMS_ROWS):
        bank[_SUMS + row * LANES + lane] = sums[row]


@inner
def empty_bank(size: int) -> Floats:
    """Room for so many numbers. The vector units are faster if it starts on a line of the cache."""
    memory = np.empty(size + _NUMBERS_PER_CACHE_LINE)
    address = np.int64(memory.ctypes.data) // _BYTES_PER_NUMBER
    to_next_line = -address % _NUMBERS_PER_CACHE_LINE
    return memory[to_next_line:]


@inner
def _new_bank(scales: Floats, lengths: Floats) -> Floats:
    """Filters that have seen no point, for the first LANES scales and lengths."""
    bank = empty_bank(_BANK_SIZE)
    for lane in range(LANES):
        variance = scales[lane] ** 2
        bank[_VARIANCE + lane] = variance
        bank[_RATE + lane] = SQRT_3 / lengths[lane]
        store(bank, lane, prior_belief(variance), no_sums())
    return bank


@inlined
def _take_point(bank: Floats, distance: float, y: float, noise: float) -> None:
    """Carry every filter on by a distance, and observe one point there."""
    for lane in range(LANES):
        step = transition(bank[_RATE + lane] * distance, bank[_VARIANCE + lane])
        belief = predict(belief_in(bank, lane), step)
        belief, sums = observe(belief, sums_in(bank, lane), y, noise)
        store(bank, lane, belief, sums)


@inlined
def _estimate(bank: Floats, count: int, origin: float, mean: Range) -> None:
    """Store roughly each filter's `log_marginal`, found without its error functions.

    The best mean is moved into its range, and Occam's factor is taken as
    (1 + width^2 / (2 pi sd^2))^(-1/2). The log is within a unit where the mean is in its range.
    """
    low = mean[0] - origin
    high = mean[1] - origin
    log_normalisation = -0.5 * count * LOG_2PI
    width_squared = (high - low) ** 2 / (2 * math.pi)

    for lane in range(LANES):
        sums = sums_in(bank, lane)
        centre = sums.y_one / sums.one_one
        outside = max(max(low - centre, centre - high), 0.0)
        chi_squared = sums.yy - centre * sums.y_one + outside * outside * sums.one_one
        per_occam_squared = 1 + sums.one_one * width_squared
        log_det = rough_log(sums.mantissa * per_occam_squared) + LOG_2 * sums.power
        bank[_ESTIMATE + lane] = log_normalisation - 0.5 * (chi_squared + log_det)


@compiled
def rough_scan(
    series: Series,
    first: int,
    direction: np.int64,
    scales: Floats,
    lengths: Floats,
    mean: Range,
    table: Floats,
) -> None:
    """Estimate the log likelihood of every segment that has one end at a given point.

    Args:
        series: All the points.
        first: The index of that point.
        direction: FORWARD if the segments start there, and BACKWARD if they end there.
        scales: The scale in each lane. Any past the first LANES are left out.
        lengths: The length in each lane, likewise.
        mean: The range of the uniform prior on a leaf's mean.
        table: Shape (segments, LANES). Row k is filled in for the segment of k + 1 points.
    """
    bank = _new_bank(scales, lengths)
    origin = series.y[first]
    previous_x = series.x[first]

    for k in range(table.shape[0]):
        point = first + direction * k
        distance = abs(series.x[point] - previous_x)
        _take_point(bank, distance, series.y[point] - origin, series.noise[point])
        _estimate(bank, k + 1, origin, mean)
        previous_x = series.x[point]
        for lane in range(LANES):
            table[k, lane] = bank[_ESTIMATE + lane]


@compiled
def exact_scan(
    series: Series, start: int, stops: Ints, floors: Floats, nodes: Nodes, mean: Range
) -> Floats:
    """Find the log posterior of the nodes, for some segments that start at one point.

    Args:
        series: All the points.
        start: The index of that point.
        stops: One more than the index of each segment's last point, increasing.
        floors: For each segment, the log posterior below which a rough value will do.
        nodes: The hyperparameters, and their weights.
        mean: The range of the uniform prior on a leaf's mean.

    Returns:
        log p(y[start:stop] | node) + log weight, shape (stops, nodes).
    """
    table = np.empty((stops.size, nodes.scale.size))
    origin = series.y[start]

    for first_node in range(0, nodes.scale.size, LANES):
        bank = _new_bank(nodes.scale[first_node:], nodes.length[first_node:])
        log_weights = nodes.log_weight[first_node:]
        row = 0
        for point in range(start, stops[-1]):
            distance = series.x[point] - series.x[max(point - 1, start)]
            _take_point(bank, distance, series.y[point] - origin, series.noise[point])
            if point + 1 != stops[row]:
                continue

            count = point + 1 - start
            _estimate(bank, count, origin, mean)
            for lane in range(LANES):
                log_likelihood = bank[_ESTIMATE + lane]
                if log_likelihood + log_weights[lane] > floors[row]:
                    log_likelihood = log_marginal(sums_in(bank, lane), count, origin, mean)
                table[row, first_node + lane] = log_likelihood + log_weights[lane]
            row += 1
    return table
