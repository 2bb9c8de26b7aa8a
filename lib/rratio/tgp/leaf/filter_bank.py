"""The leaf filter for many hyperparameters at once, read off after every point.

One pass gives the likelihood of every segment that starts at a given point. The filters sit side
by side in lanes of one flat array, at fixed offsets, which lets the compiler use vector units.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inlined, inner
from ..special import LOG_2, LOG_2PI, rough_log
from .kalman import (
    SQRT_3,
    Belief,
    FilterSums,
    Range,
    Series,
    log_marginal,
    no_sums,
    observe,
    predict,
    prior_belief,
    transition,
)

LANES = 16
_BELIEF, _SUMS, _VARIANCE, _RATE, _RESULT, _SIZE = (LANES * row for row in (0, 7, 12, 13, 14, 15))


class Nodes(NamedTuple):
    """Pairs of hyperparameters, a multiple of LANES of them, with their log prior masses."""

    scale: Floats
    length: Floats
    log_weight: Floats


@inlined
def _belief(lanes: Floats, lane: int) -> Belief:
    at = _BELIEF + lane
    return Belief(
        lanes[at],
        lanes[at + LANES],
        lanes[at + 2 * LANES],
        lanes[at + 3 * LANES],
        lanes[at + 4 * LANES],
        lanes[at + 5 * LANES],
        lanes[at + 6 * LANES],
    )


@inlined
def _sums(lanes: Floats, lane: int) -> FilterSums:
    at = _SUMS + lane
    return FilterSums(
        lanes[at],
        lanes[at + LANES],
        lanes[at + 2 * LANES],
        lanes[at + 3 * LANES],
        lanes[at + 4 * LANES],
    )


@inlined
def _store(lanes: Floats, lane: int, belief: Belief, sums: FilterSums) -> None:
    for row in range(7):
        lanes[_BELIEF + row * LANES + lane] = belief[row]
    for row in range(5):
        lanes[_SUMS + row * LANES + lane] = sums[row]


@inner
def _start(scales: Floats, lengths: Floats) -> Floats:
    memory = np.empty(_SIZE + 8)
    lanes = memory[-(np.int64(memory.ctypes.data) // 8) % 8 :]  # Aligned with the cache's lines.
    for lane in range(LANES):
        lanes[_VARIANCE + lane] = scales[lane] ** 2
        lanes[_RATE + lane] = SQRT_3 / lengths[lane]
        _store(lanes, lane, prior_belief(scales[lane] ** 2), no_sums())
    return lanes


@inlined
def _advance(lanes: Floats, distance: float, y: float, noise: float) -> None:
    for lane in range(LANES):
        step = transition(lanes[_RATE + lane] * distance, lanes[_VARIANCE + lane])
        belief, sums = observe(predict(_belief(lanes, lane), step), _sums(lanes, lane), y, noise)
        _store(lanes, lane, belief, sums)


@inlined
def _estimate(lanes: Floats, low: float, high: float, constant: float) -> None:
    """log_marginal without its error functions: within a unit where the mean is in its range."""
    squared_range = (high - low) ** 2 / (2 * math.pi)
    for lane in range(LANES):
        sums = _sums(lanes, lane)
        centre = sums.y_one / sums.one_one
        outside = max(max(low - centre, centre - high), 0.0)
        chi_squared = sums.yy - centre * sums.y_one + outside * outside * sums.one_one
        log_det = rough_log(sums.mantissa * (1 + sums.one_one * squared_range)) + LOG_2 * sums.power
        lanes[_RESULT + lane] = constant - 0.5 * (chi_squared + log_det)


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
    """Fill table[k, lane] with about the log likelihood of k + 1 points, from `first` onwards."""
    lanes, origin, previous = _start(scales, lengths), series.y[first], series.x[first]
    for k in range(table.shape[0]):
        i = first + direction * k
        _advance(lanes, abs(series.x[i] - previous), series.y[i] - origin, series.noise[i])
        _estimate(lanes, mean[0] - origin, mean[1] - origin, -0.5 * (k + 1) * LOG_2PI)
        previous = series.x[i]
        for lane in range(LANES):
            table[k, lane] = lanes[_RESULT + lane]


@compiled
def exact_scan(
    series: Series, start: int, stops: Ints, floors: Floats, nodes: Nodes, mean: Range
) -> Floats:
    """log p(y[start:stop] | node) + log weight, for increasing stops (rows) and nodes (columns).

    Entries below their row's floor carry no weight, and are left at their rough values.
    """
    table = np.empty((stops.size, nodes.scale.size))
    origin = series.y[start]
    for first in range(0, nodes.scale.size, LANES):
        lanes, row = _start(nodes.scale[first:], nodes.length[first:]), 0
        weights = nodes.log_weight[first:]
        for i in range(start, stops[-1]):
            distance = series.x[i] - series.x[max(i - 1, start)]
            _advance(lanes, distance, series.y[i] - origin, series.noise[i])
            if i + 1 == stops[row]:
                count = i + 1 - start
                _estimate(lanes, mean[0] - origin, mean[1] - origin, -0.5 * count * LOG_2PI)
                for lane in range(LANES):
                    value = lanes[_RESULT + lane]
                    if value + weights[lane] > floors[row]:
                        value = log_marginal(_sums(lanes, lane), count, origin, mean)
                    table[row, first + lane] = value + weights[lane]
                row += 1
    return table
