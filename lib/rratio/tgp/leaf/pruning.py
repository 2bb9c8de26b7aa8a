"""Rough evidences of every segment that could be a leaf, and the weight of what may follow each.

The places are the distinct values of x. Segment (a, b) holds the places a to b - 1, and M(a, b) is
its evidence as one leaf. If edges came at a constant rate, the weight of all partitions from an
edge before place a would be

    onward(a) = rate gap(a) sum_b M(a, b) onward(b).

Row a holds the segments that start at a. The rows are found from right to left, and each stops once
its terms have fallen far below its best. They cannot recover: a longer segment would do better
still with an edge there.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats, Ints
from ...support.workers import Runner
from ..compiler import compiled, reordered
from ..special import exp
from .filter_bank import FORWARD, LANES, Nodes, rough_scan
from .kalman import Range, Series

#: The log evidence of a segment that cannot be a leaf. It is finite, so sums need no special case.
FORBIDDEN = -1e30

_HOPELESS = 70.0  # In log weight: well beyond what one more edge and one more leaf can cost.
_ROWS_PER_BATCH = 32  # They are found at the same time.
_SPARE_PLACES = 8  # A row is first scanned so much further than it is likely to need.


class PruningProblem(NamedTuple):
    """The points to cut into segments.

    Attributes:
        series: The points.
        mean: The range of the uniform prior on a leaf's mean.
        nodes: The grid on which scale and length are integrated out.
        features: Functions of the nodes whose posterior means are wanted, shape (features, nodes).
        least: The fewest places in a leaf.
        log_rate: The log of the prior's number of edges per unit of x.
    """

    series: Series
    mean: Range
    nodes: Nodes
    features: Floats
    least: int
    log_rate: float


def first_of_each_place(x: Floats) -> Ints:
    """The first point at each distinct x, and then len(x)."""
    _, firsts = np.unique(x, return_index=True)
    return np.append(firsts, x.size)


def log_gaps_before(places: Floats) -> Floats:
    """The log of the gap before each place. The first has none, and takes a factor of 1."""
    return np.log(np.diff(places, prepend=places[0] - 1))


@reordered
def _summarise(log_posterior: Floats, features: Floats, summary: Floats) -> None:
    """Fill in a segment's log evidence and then its features' means. The first array is spoilt."""
    peak = log_posterior[0]
    for node in range(log_posterior.size):
        peak = max(peak, log_posterior[node])

    total = 0.0
    for node in range(log_posterior.size):
        log_posterior[node] = exp(log_posterior[node] - peak)
        total += log_posterior[node]
    mass = log_posterior
    summary[0] = peak + np.log(total)

    for feature in range(features.shape[0]):
        weighted = 0.0
        for node in range(mass.size):
            weighted += mass[node] * features[feature, node]
        summary[1 + feature] = weighted / total


@compiled
def scan_row(problem: PruningProblem, start: int, stop: int) -> Floats:
    """Summarise the segments of 1, 2, ... points from `start`, shape (segments, 1 + features)."""
    nodes = problem.nodes
    segments = stop - start

    log_likelihoods = np.empty((segments, LANES))
    log_posteriors = np.empty((segments, nodes.scale.size))
    for first_node in range(0, nodes.scale.size, LANES):
        scales = nodes.scale[first_node:]
        lengths = nodes.length[first_node:]
        rough_scan(problem.series, start, FORWARD, scales, lengths, problem.mean, log_likelihoods)
        for k in range(segments):
            for lane in range(LANES):
                node = first_node + lane
                log_posteriors[k, node] = log_likelihoods[k, lane] + nodes.log_weight[node]

    summaries = np.empty((segments, 1 + problem.features.shape[0]))
    for k in range(segments):
        _summarise(log_posteriors[k], problem.features, summaries[k])
    return summaries


def log_terms(row: Floats, a: int, log_onward: Floats) -> Floats:
    """log M(a, b) + log onward(b), for each segment (a, b) of row a."""
    return row[:, 0] + log_onward[a + 1 : a + 1 + len(row)]


def _hopeful_row(
    problem: PruningProblem, starts: Ints, log_onward: Floats, a: int, known: int, horizon: int
) -> Floats:
    """Scan row a up to the place `horizon`, and further until its last terms are hopeless.

    Only the weights from the place `known` on are ready to judge by.
    """
    places = starts.size - 1
    while True:
        interrupts.check()
        by_point = scan_row(problem, starts[a], starts[horizon])
        point_counts = starts[a + 1 : horizon + 1] - starts[a]
        row = by_point[point_counts - 1]
        row[: problem.least - 1, 0] = FORBIDDEN
        if horizon == places:
            return row

        terms = log_terms(row, a, log_onward)[known - a - 1 :]
        last_terms = terms[-2 * problem.least :]
        if last_terms.max() < terms.max() - _HOPELESS:
            return row
        horizon = min(a + 2 * (horizon - a), places)


def _last_hope(row: Floats, a: int, log_onward: Floats) -> int:
    """The greatest b for which the segment (a, b) is not hopeless."""
    terms = log_terms(row, a, log_onward)
    hopeful = np.flatnonzero(terms >= terms.max() - _HOPELESS)
    return a + 1 + hopeful[-1]


def prune_segments(
    problem: PruningProblem, run: Runner, tick: Callable[[int], object]
) -> tuple[list[Floats], Floats]:
    """Find the rough evidence of every segment that could be a leaf.

    Args:
        problem: The points, and the prior.
        run: It runs the scans, in threads.
        tick: It is told how many rows each batch has finished.

    Returns:
        The rows, in which rows[a][b - a - 1] holds log M(a, b) and then the features' means; and
        log onward, shape (places + 1,).
    """
    starts = first_of_each_place(problem.series.x)
    places = starts.size - 1
    log_gaps = log_gaps_before(problem.series.x[starts[:-1]])

    rows = [np.empty(0)] * places
    log_onward = np.zeros(places + 1)
    horizon = places
    for known in range(places, 0, -_ROWS_PER_BATCH):
        leftmost = max(known - _ROWS_PER_BATCH, 0)
        batch = range(known - 1, leftmost - 1, -1)
        calls = [(problem, starts, log_onward, a, known, horizon) for a in batch]
        new_rows = list(run(_hopeful_row, calls))

        for a, row in zip(batch, new_rows, strict=True):
            rows[a] = row
            log_sum = np.logaddexp.reduce(log_terms(row, a, log_onward))
            log_onward[a] = log_sum + problem.log_rate + log_gaps[a]

        last_hope = _last_hope(rows[leftmost], leftmost, log_onward)
        horizon = min(last_hope + 2 * problem.least + _SPARE_PLACES, places)
        tick(len(batch))
    return rows, log_onward
