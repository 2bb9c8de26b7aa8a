"""Rough evidences of every segment that could be a leaf, and the weight of what may follow each.

Segment (a, b) holds the distinct places a to b - 1. If edges came at a constant rate, the weight of
all partitions from an edge before place a would be

    onward(a) = rate gap(a) sum_b M(a, b) onward(b).

So rows are found from right to left, and each stops once its terms have fallen far below its best.
They cannot recover: a longer segment would do better still with an edge there.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats, Ints
from ...support.workers import Runner
from ..compiler import compiled, reordered
from ..special import exp
from .filter_bank import LANES, Nodes, rough_scan
from .kalman import Range, Series

FORBIDDEN = -1e30
_HOPELESS = 70.0  # In log weight: well beyond what one more edge and one more leaf can cost.
_BATCH, _SLACK = 32, 8


class Problem(NamedTuple):
    """The points to cut. `features` has a row for each function of the nodes to be averaged."""

    series: Series
    mean: Range
    nodes: Nodes
    features: Floats
    least: int  # The fewest places in a leaf.
    log_rate: float


def first_of_each_place(x: Floats) -> Ints:
    """The first point at each distinct x, and then len(x)."""
    return np.append(np.unique(x, return_index=True)[1], x.size)


@reordered
def _summarise(logs: Floats, features: Floats, out: Floats) -> None:
    peak, total = logs[0], 0.0
    for node in range(logs.size):
        peak = max(peak, logs[node])
    for node in range(logs.size):
        logs[node] = exp(logs[node] - peak)
        total += logs[node]
    out[0] = peak + np.log(total)
    for k in range(features.shape[0]):
        weighted = 0.0
        for node in range(logs.size):
            weighted += logs[node] * features[k, node]
        out[k + 1] = weighted / total


@compiled
def scan_row(problem: Problem, start: int, stop: int) -> Floats:
    """The summaries of the segments of 1, 2, ... points from `start`."""
    nodes, size = problem.nodes, stop - start
    block, table = np.empty((size, LANES)), np.empty((size, nodes.scale.size))
    for first in range(0, nodes.scale.size, LANES):
        scales, lengths = nodes.scale[first:], nodes.length[first:]
        rough_scan(problem.series, start, np.int64(1), scales, lengths, problem.mean, block)
        for row in range(size):
            for lane in range(LANES):
                table[row, first + lane] = block[row, lane] + nodes.log_weight[first + lane]
    out = np.empty((size, 1 + problem.features.shape[0]))
    for row in range(size):
        _summarise(table[row], problem.features, out[row])
    return out


def prune_segments(
    problem: Problem, run: Runner, tick: Callable[[int], object]
) -> tuple[list[Floats], Floats]:
    """The rows, and log onward. rows[a][b - a - 1] is log M(a, b), then the features' means."""
    starts = first_of_each_place(problem.series.x)
    count, least = starts.size - 1, problem.least
    log_gaps = np.log(np.diff(problem.series.x[starts[:-1]], prepend=problem.series.x[0] - 1))
    rows, onward = [np.empty(0)] * count, np.zeros(count + 1)

    def row_from(a: int, known: int, horizon: int) -> Floats:
        """The segments from place a. Only the weights from `known` on are ready to judge by."""
        while True:
            interrupts.check()
            row = scan_row(problem, starts[a], starts[horizon])
            row = row[starts[a + 1 : horizon + 1] - starts[a] - 1]
            row[: least - 1, 0] = FORBIDDEN
            terms = row[known - a - 1 :, 0] + onward[known : horizon + 1]
            if horizon == count or terms[-2 * least :].max() < terms.max() - _HOPELESS:
                return row
            horizon = min(a + 2 * (horizon - a), count)

    horizon = count
    for known in range(count, 0, -_BATCH):
        batch = range(known - 1, max(known - _BATCH, 0) - 1, -1)
        found = list(run(row_from, [(a, known, horizon) for a in batch]))
        for a, row in zip(batch, found, strict=True):
            terms = row[:, 0] + onward[a + 1 : a + 1 + len(row)]
            rows[a], onward[a] = row, np.logaddexp.reduce(terms) + problem.log_rate + log_gaps[a]
        last_hope = a + 1 + np.flatnonzero(terms >= terms.max() - _HOPELESS)[-1]
        horizon = min(last_hope + 2 * least + _SLACK, count)
        tick(len(batch))
    return rows, onward
