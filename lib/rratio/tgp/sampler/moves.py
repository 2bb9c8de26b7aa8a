"""The reversible-jump moves. Each returns a proposal; the sweep accepts or rejects it."""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import inner, reordered
from ..leaf.coordinates import Shape, from_depths, log_shape_prior, to_depths, to_hyperparameters
from ..leaf.filter_bank import LANES, rough_scan
from ..leaf.kalman import Bounds, Series, log_likelihood
from ..special import choose, log_sum_exp
from ..tree import edge_before

MOVES = ("grow", "prune", "change", "redraw", "walk", "redeal")  # The JSON keys.
GROW, PRUNE, CHANGE, REDRAW, WALK, RESAMPLE = range(len(MOVES))

# These tune the proposals; none of them changes the posterior.
_RUNG = 1.0  # A ladder is LANES shapes of one slide, this far apart in roughness.
_ROUGHNESS_SHIFT, _SLIDE, _TAIL = (3.0, 10.0), (0.4, 1.6), 0.25
_SUM_OVER_PEAK = 0.6  # The log of a row's sum over its largest entry, as a rule.
_OVERHEAD = 20  # A move's fixed cost, in points.
_IMPOSSIBLE = -1e300
_FORWARD, _BACKWARD = np.int64(1), np.int64(-1)  # Plain integers would each be compiled for.


class Target(NamedTuple):
    """The density to sample: the prior times the likelihood raised to `power`.

    A leaf needs `least` distinct places. `ranks` numbers those, point by point.
    """

    series: Series
    bounds: Bounds
    alpha: float
    beta: float
    power: float
    ranks: Ints
    least: int


class Leaf(NamedTuple):
    """The points start to stop - 1, from the edge at `left` to the next leaf's."""

    start: int
    stop: int
    left: float
    shape: Shape
    log_density: float


class Proposal(NamedTuple):
    """Replace `replaced` leaves from `first` with `leaves`; log_ratio is log q(back) / q(forth)."""

    move: int
    first: int
    replaced: int
    leaves: list[Leaf]
    log_ratio: float


class Ladder(NamedTuple):
    """Rough log posteriors of the segments that share one end, by size (rows) and rung."""

    foot: Shape
    table: Floats
    totals: Floats


@inner
def make_leaf(target: Target, start: int, stop: int, left: float, shape: Shape) -> Leaf:
    log_density = log_shape_prior(shape)
    if log_density > -math.inf:
        scale, length = to_hyperparameters(shape, target.bounds)
        log_density += target.power * log_likelihood(
            target.series, start, stop, scale, length, target.bounds.mean
        )
    return Leaf(start, stop, left, shape, log_density)


@inner
def walk(target: Target, leaves: list[Leaf], rng: np.random.Generator) -> Proposal:
    """A symmetric step of one leaf's hyperparameters: across the ridge, along it, or one alone."""
    index = int(rng.random() * len(leaves))
    old = leaves[index]
    step = (2 * rng.random() - 1) * 4 * math.exp(-3.5 * rng.random() ** 2)
    a, b = to_depths(old.shape)
    direction = rng.random()
    if direction < 0.35:
        shape = Shape(old.shape.roughness + step, old.shape.slide)
    elif direction < 0.7:
        shape = Shape(old.shape.roughness, abs(old.shape.slide + step / 3))
    elif direction < 0.85:
        shape = from_depths(a + step, b)
    else:
        shape = from_depths(a, b + step)
    return Proposal(WALK, index, 1, [make_leaf(target, old.start, old.stop, old.left, shape)], 0.0)


@inner
def _exponential(near: float, far: float, rng: np.random.Generator) -> float:
    """A draw from a mixture of two exponentials, the second there to give a long tail."""
    return -math.log1p(-rng.random()) * (far if rng.random() < _TAIL else near)


@inner
def _exponential_density(value: float, near: float, far: float) -> float:
    return (1 - _TAIL) * math.exp(-value / near) / near + _TAIL * math.exp(-value / far) / far


@inner
def _fresh_foot(sibling: Shape, rng: np.random.Generator) -> Shape:
    """The foot of a new leaf's ladder: like its sibling's in roughness, near the prior's edge."""
    shift = _exponential(*_ROUGHNESS_SHIFT, rng) * (1 if rng.random() < 0.5 else -1)
    return Shape(sibling.roughness + shift, _exponential(*_SLIDE, rng))


@inner
def _log_fresh_density(foot: Shape, sibling: Shape) -> float:
    shift = _exponential_density(abs(foot.roughness - sibling.roughness), *_ROUGHNESS_SHIFT) / 2
    return math.log(shift * _exponential_density(foot.slide, *_SLIDE))


@inner
def _rungs_up(shape: Shape, rungs: int) -> Shape:
    return Shape(shape.roughness + rungs * _RUNG, shape.slide)


@reordered
def _weigh(table: Floats, power: float, log_priors: Floats) -> Floats:
    """Turn log likelihoods into log posteriors in place, and guess each row's log sum."""
    totals = np.empty(table.shape[0])
    for row in range(totals.size):
        peak = _IMPOSSIBLE
        for rung in range(LANES):
            table[row, rung] = power * table[row, rung] + log_priors[rung]
            peak = max(peak, table[row, rung])
        totals[row] = peak + _SUM_OVER_PEAK
    return totals


@inner
def _ladder(target: Target, first: int, direction: np.int64, foot: Shape, table: Floats) -> Ladder:
    """Scan a ladder over table.shape[0] points, from `first` onwards."""
    scales, lengths, log_priors = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for rung in range(LANES):
        scales[rung], lengths[rung] = to_hyperparameters(_rungs_up(foot, rung), target.bounds)
        log_priors[rung] = log_shape_prior(_rungs_up(foot, rung))
    rough_scan(target.series, first, direction, scales, lengths, target.bounds.mean, table)
    return Ladder(foot, table, _weigh(table, target.power, log_priors))


@inner
def _draw_leaf(
    target: Target, ladder: Ladder, start: int, stop: int, left: float, rng: np.random.Generator
) -> Leaf:
    rung = choose(ladder.table[stop - start - 1], rng.random())
    return make_leaf(target, start, stop, left, _rungs_up(ladder.foot, rung))


@inner
def _log_weight(ladder: Ladder, leaf: Leaf) -> float:
    rung = round((leaf.shape.roughness - ladder.foot.roughness) / _RUNG)
    row = leaf.stop - leaf.start - 1
    return ladder.totals[row] + ladder.table[row, rung] - log_sum_exp(ladder.table[row])


@inner
def _log_edge_rate(target: Target) -> float:
    """A guess at the prior density of one more edge; the acceptance ratio holds the true one."""
    return math.log(max(target.alpha, 1e-300) / (target.series.x[-1] - target.series.x[0]))


@inner
def _log_whole(kept: Ladder, dropped: Ladder) -> float:
    """The weight of one leaf on `kept`, times the chance that it would draw `dropped` afresh."""
    return kept.totals[-1] + _log_fresh_density(dropped.foot, kept.foot) + math.log(LANES / 2)


@inner
def _options(target: Target, start: int, forward: Ladder, backward: Ladder) -> Floats:
    """Log weights of a span's options: [k] cuts after k points; the two ends leave it whole."""
    x, size, log_rate = target.series.x, forward.totals.size, _log_edge_rate(target)
    options, ranks = np.full(size + 1, _IMPOSSIBLE), target.ranks[start : start + size]
    options[0] = _log_whole(backward, forward)
    options[size] = _log_whole(forward, backward)
    for k in range(1, size):
        gap = x[start + k] - x[start + k - 1]
        fewest = min(ranks[k] - ranks[0], ranks[-1] - ranks[k - 1])
        if gap > 0 and fewest >= target.least:
            options[k] = forward.totals[k - 1] + backward.totals[size - k - 1]
            options[k] += log_rate + math.log(gap)
    return options


@inner
def _log_choice(
    target: Target, span: list[Leaf], forward: Ladder, backward: Ladder, on_forward: bool
) -> float:
    """The log weight of proposing `span`, less that of the ladder which a whole span lacks."""
    if len(span) == 1:
        return _log_weight(forward if on_forward else backward, span[0])
    return _log_weight(forward, span[0]) + _log_weight(backward, span[1]) + _log_edge_rate(target)


@inner
def _log_span_chances(leaves: list[Leaf]) -> Floats:
    """Leaves at even indices, pairs at odd. Short spans are cheap, so they are tried more often."""
    chances = np.empty(2 * len(leaves) - 1)
    for span in range(chances.size):
        size = leaves[(span + 1) // 2].stop - leaves[span // 2].start
        chances[span] = -math.log(size + _OVERHEAD)
    return chances


@inner
def split_or_merge(
    target: Target, leaves: list[Leaf], scratch: Floats, rng: np.random.Generator
) -> Proposal:
    """Take one leaf or two neighbours, and draw afresh whether and where to cut them in two.

    One scan from each end weighs every cut, and no cut, at every rung of the two sides' ladders. A
    single leaf lends its ladder to one side and draws a fresh one for the other. The reverse move
    scans the same ladders, so the weights' normalisation cancels.
    """
    log_chances = _log_span_chances(leaves)
    pick = choose(log_chances, rng.random())
    first, count = pick // 2, 1 + pick % 2
    old = leaves[first : first + count]
    start, stop, left = old[0].start, old[-1].stop, old[0].left
    on_forward = rng.random() < 0.5
    ahead = _rungs_up(old[0].shape, -int(rng.random() * LANES))
    behind = _rungs_up(old[-1].shape, -int(rng.random() * LANES))
    if count == 1 and on_forward:
        behind = _fresh_foot(ahead, rng)
    elif count == 1:
        ahead = _fresh_foot(behind, rng)

    forward = _ladder(target, start, _FORWARD, ahead, scratch[0, : stop - start])
    backward = _ladder(target, stop - 1, _BACKWARD, behind, scratch[1, : stop - start])
    cut = start + choose(_options(target, start, forward, backward), rng.random())
    if start < cut < stop:
        edge = edge_before(target.series.x, cut, rng.random())
        move = GROW if count == 1 else CHANGE
        new = [
            _draw_leaf(target, forward, start, cut, left, rng),
            _draw_leaf(target, backward, cut, stop, edge, rng),
        ]
    else:
        move = REDRAW if count == 1 else PRUNE
        new = [_draw_leaf(target, forward if cut == stop else backward, start, stop, left, rng)]
    log_ratio = (
        _log_choice(target, old, forward, backward, on_forward)
        - _log_choice(target, new, forward, backward, cut == stop)
        + log_sum_exp(log_chances)
        - log_sum_exp(_log_span_chances(leaves[:first] + new + leaves[first + count :]))
    )
    return Proposal(move, first, count, new, log_ratio)
