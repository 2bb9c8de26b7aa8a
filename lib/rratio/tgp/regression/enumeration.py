"""Independent draws and the evidence of a regression, from the sum over all trees.

Every segment's evidence is found on a grid of hyperparameters, and `exact.recursion` sums over the
trees and draws candidates. The candidates' leaves are then integrated again, on a second grid whose
nodes lie between the first one's. The two together correct the candidates' weights.
"""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats, Ints
from ...support.workers import Runner
from ..compiler import compiled, inner, reordered
from ..exact.recursion import draw_trees
from ..exact.solver import resample, segments_over, sum_over_depths
from ..leaf.filter_bank import FORWARD, LANES
from ..leaf.pruning import FORBIDDEN, first_of_each_place
from ..special import exp
from .leaf_draws import LeafDraws
from .noisy_leaf import NoisyTarget, Quantiles, drawn_values, scan

_STEP = 0.4  # Between nodes, in e-folds.
_OFFSETS = (0.25, 0.75)  # Of the two grids' nodes within their cells.
_CANDIDATES_PER_DRAW = 2
_STRIPES = 4  # How the work is shared. It is fixed, so that the threads do not change the result.
_FIRST_DEPTH = 6
_MORE_DEPTH = 4
_MOST_DEPTH = 40
_DEPTH_TOLERANCE = 2e-3  # The share of trees with leaves enough to have met the depth limit.


class Enumeration(NamedTuple):
    """Independent draws, log p(standard y), and estimates of the errors in both."""

    draws: LeafDraws
    log_evidence: float
    accuracy: dict[str, float]


class _Candidates(NamedTuple):
    """Trees from the recursion: each leaf's left edge, padded with NaN, and each tree's weight."""

    left: Floats
    log_weights: Floats
    log_evidence: float
    share_at_limit: float


class _Leaves(NamedTuple):
    """All the leaves of some trees, tree by tree: each one's tree, and its range of points."""

    tree: Ints
    start: Ints
    stop: Ints


def enumerate_trees(target: NoisyTarget, count: int, seed: int, run: Runner) -> Enumeration:
    """Draw `count` times from the posterior, and find the evidence."""
    rng = np.random.default_rng(seed)
    grids = np.array([_grid(target, offset) for offset in _OFFSETS])
    candidates = _candidates(target, grids[0], _CANDIDATES_PER_DRAW * count, rng, run)

    leaves = _leaves_of(candidates.left, target.series.x)
    by_grid, quantiles = _integrate_again(target, leaves, grids, rng, run)
    corrections = np.logaddexp(by_grid[:, 0], by_grid[:, 1]) - math.log(2) - by_grid[:, 0]
    log_weights = candidates.log_weights + np.bincount(leaves.tree, corrections)
    weights = np.exp(log_weights - log_weights.max())
    picks = resample(weights, count, rng)

    is_leaf = np.isfinite(candidates.left)
    chosen = np.full((*is_leaf.shape, 3), np.nan)
    chosen[is_leaf] = quantiles
    width = is_leaf[picks].sum(axis=1).max()
    draws = _with_values(target, candidates.left[picks, :width], chosen[picks, :width], rng)

    # Each grid alone errs by about half their difference, and the two together by far less.
    differences = np.bincount(leaves.tree, by_grid[:, 0] - by_grid[:, 1])
    accuracy = {
        "quadrature": float(np.average(np.abs(differences) / 2, weights=weights)),
        "depth": candidates.share_at_limit,
        "effective_candidates": float(weights.sum() ** 2 / (weights @ weights)),
    }
    log_evidence = candidates.log_evidence + log_weights.max() + math.log(weights.mean())
    return Enumeration(draws, float(log_evidence), accuracy)


def _grid(target: NoisyTarget, offset: float) -> Floats:
    """Quantiles evenly spread over amplitude and length, with shape (banks, LANES, 3)."""
    amplitudes = math.ceil(target.e_folds.amplitude / _STEP)
    lengths = LANES * max(round(target.e_folds.length / _STEP / LANES + 0.25), 1)
    nodes = np.full((amplitudes, lengths, 3), 0.5)
    nodes[:, :, 0] = (np.arange(amplitudes)[:, None] + offset) / amplitudes
    nodes[:, :, 1] = (np.arange(lengths) + offset) / lengths
    return nodes.reshape(-1, LANES, 3)


def _candidates(
    target: NoisyTarget, grid: Floats, count: int, rng: np.random.Generator, run: Runner
) -> _Candidates:
    """Trees drawn with the first grid's evidences, under a depth limit that they do not feel."""
    x = target.series.x
    if target.alpha == 0:
        whole = _log_means(_evidences(target, 0, np.array([x.size]), grid))
        return _Candidates(np.zeros((count, 1)), np.zeros(count), float(whole[0]), 0.0)

    places = np.unique(x)
    segments = segments_over(places, _all_evidences(target, grid, run), target.alpha, target.beta)
    depth = min(_FIRST_DEPTH, places.size - 1)
    while True:
        log_z = np.zeros((depth + 1, *segments.log_evidence.shape))
        sum_over_depths(segments, log_z, np.ones(log_z.shape, dtype=bool), run)
        trees, weights = draw_trees(segments, log_z, places, count, rng)

        edge_counts = np.fromiter(map(len, trees), int, count)
        share_at_limit = float(np.mean(edge_counts >= depth)) if depth < places.size - 1 else 0.0
        if share_at_limit <= _DEPTH_TOLERANCE or depth >= _MOST_DEPTH:
            break
        depth = min(depth + _MORE_DEPTH, places.size - 1)

    edges = np.full((count, edge_counts.max()), np.nan)
    edges[np.arange(edges.shape[1]) < edge_counts[:, None]] = list(chain.from_iterable(trees))
    left = np.column_stack([np.zeros(count), np.sort(edges, axis=1)])
    return _Candidates(left, np.log(weights), float(log_z[0, 0, -1]), share_at_limit)


def _all_evidences(target: NoisyTarget, grid: Floats, run: Runner) -> Floats:
    """The log evidence of the places a to b - 1 as one leaf, at [a, b]."""
    starts = first_of_each_place(target.series.x)
    log_evidence = np.full((starts.size, starts.size), FORBIDDEN)

    def fill_stripe(stripe: int) -> None:
        for a in range(stripe, starts.size - 1, _STRIPES):
            interrupts.check()
            _fill_row(target, starts, a, grid, log_evidence[a])

    list(run(fill_stripe, [(stripe,) for stripe in range(_STRIPES)]))
    return log_evidence


@compiled
def _fill_row(target: NoisyTarget, starts: Ints, a: int, grid: Floats, row: Floats) -> None:
    """The evidences of the segments from place a. Too few points may stand on neither side."""
    if 0 < starts[a] < target.least:
        return
    stops = starts[a + 1 :]
    log_means = _log_means(_evidences(target, starts[a], stops, grid))
    for k in range(stops.size):
        if stops[k] - starts[a] >= target.least:
            row[a + 1 + k] = log_means[k]


@compiled
def _evidences(target: NoisyTarget, start: int, stops: Ints, grid: Floats) -> Floats:
    """The log evidence from one point to each of some rising stops, shape (stops, nodes)."""
    table = np.empty((stops[-1] - start, LANES))
    evidences = np.empty((stops.size, len(grid) * LANES))
    for bank in range(len(grid)):
        scan(target, start, FORWARD, grid[bank], table)
        for k in range(stops.size):
            for lane in range(LANES):
                evidences[k, bank * LANES + lane] = table[stops[k] - start - 1, lane]
    return evidences


@reordered
def _log_means(logs: Floats) -> Floats:
    """The log of each row's mean exponential. The row is left holding chances that add to one."""
    log_means = np.empty(len(logs))
    for k in range(len(logs)):
        row = logs[k]
        peak = row[0]
        for node in range(row.size):
            peak = max(peak, row[node])
        total = 0.0
        for node in range(row.size):
            row[node] = exp(row[node] - peak)
            total += row[node]
        for node in range(row.size):
            row[node] /= total
        log_means[k] = peak + math.log(total / row.size)
    return log_means


def _leaves_of(left: Floats, x: Floats) -> _Leaves:
    starts = np.searchsorted(x, left)  # NaN sorts last, so a missing leaf starts past the end.
    stops = np.column_stack([starts[:, 1:], np.full(len(left), x.size)])
    is_leaf = np.isfinite(left)
    return _Leaves(np.nonzero(is_leaf)[0], starts[is_leaf], stops[is_leaf])


def _integrate_again(
    target: NoisyTarget, leaves: _Leaves, grids: Floats, rng: np.random.Generator, run: Runner
) -> tuple[Floats, Floats]:
    """Each leaf's log evidence on either grid, and quantiles drawn from both grids' nodes."""
    by_grid = np.empty((leaves.start.size, len(grids)))
    nodes = np.empty(leaves.start.size, dtype=np.int64)
    uniforms = rng.random((leaves.start.size, 2))
    by_start = np.argsort(leaves.start, kind="stable")
    groups = np.split(by_start, np.flatnonzero(np.diff(leaves.start[by_start])) + 1)

    def integrate_stripe(stripe: int) -> None:
        for group in groups[stripe::_STRIPES]:
            interrupts.check()
            stops, segment = np.unique(leaves.stop[group], return_inverse=True)
            start = leaves.start[group[0]]
            by_grid[group], nodes[group] = _integrate_from(
                target, start, stops, segment, grids, uniforms[group]
            )

    list(run(integrate_stripe, [(stripe,) for stripe in range(_STRIPES)]))
    return by_grid, grids.reshape(-1, 3)[nodes]


@compiled
def _integrate_from(
    target: NoisyTarget, start: int, stops: Ints, segment: Ints, grids: Floats, uniforms: Floats
) -> tuple[Floats, Ints]:
    """The same for the leaves that share a start. Leaf k ends at stops[segment[k]]."""
    first_chances = _evidences(target, start, stops, grids[0])
    second_chances = _evidences(target, start, stops, grids[1])
    first = _log_means(first_chances)
    second = _log_means(second_chances)

    by_grid = np.empty((segment.size, 2))
    nodes = np.empty(segment.size, dtype=np.int64)
    for k in range(segment.size):
        row = segment[k]
        by_grid[k, 0] = first[row]
        by_grid[k, 1] = second[row]
        if uniforms[k, 0] * (1 + math.exp(min(second[row] - first[row], 700.0))) < 1:
            nodes[k] = _pick(first_chances[row], uniforms[k, 1])
        else:
            nodes[k] = first_chances.shape[1] + _pick(second_chances[row], uniforms[k, 1])
    return by_grid, nodes


@inner
def _pick(chances: Floats, uniform: float) -> int:
    """An index drawn with these chances, given a U(0, 1) number."""
    for index in range(chances.size):
        uniform -= chances[index]
        if uniform < 0:
            return index
    return int(np.argmax(chances))


def _with_values(
    target: NoisyTarget, left: Floats, quantiles: Floats, rng: np.random.Generator
) -> LeafDraws:
    """The draws, from each leaf's left edge and its quantiles."""
    leaves = _leaves_of(left, target.series.x)
    is_leaf = np.isfinite(left)
    values = np.full((3, *left.shape), np.nan)
    values[:, is_leaf] = _draw_values(target, leaves.start, leaves.stop, quantiles[is_leaf], rng)
    return LeafDraws(np.ascontiguousarray(left), scale=values[0], length=values[1], noise=values[2])


@compiled
def _draw_values(
    target: NoisyTarget, starts: Ints, stops: Ints, quantiles: Floats, rng: np.random.Generator
) -> Floats:
    values = np.empty((3, starts.size))
    for k in range(starts.size):
        at = Quantiles(quantiles[k, 0], quantiles[k, 1], quantiles[k, 2])
        values[0, k], values[1, k], values[2, k] = drawn_values(
            target, starts[k], stops[k], at, rng
        )
    return values
