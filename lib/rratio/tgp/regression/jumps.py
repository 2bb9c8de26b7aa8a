"""The reversible-jump moves of a regression, on hyperparameters whose prior is a unit cube.

A split or merge weighs every cut of a span, and no cut, with two ensembles of hyperparameters: one
for the left side and one for the right. An ensemble is drawn around an anchor, which is drawn
around the present leaf by the same symmetric rule. Given the anchor, the leaf is then just like any
other member, and so each is weighed by its evidence alone.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inner
from ..leaf.filter_bank import BACKWARD, FORWARD, LANES
from ..sampler.metropolis import accept_or_reject, log_tree_prior
from ..sampler.moves import CHANGE, GROW, PRUNE, REDRAW, WALK, Proposal
from ..sampler.split_merge import log_span_chances
from ..special import choose, log_sum_exp
from ..tree import edge_before, first_points
from .noisy_leaf import NoisyTarget, Quantiles, drawn_values, log_evidence, scan

# These tune the proposals; none of them changes the posterior.
_WALKS_PER_ROUND = 6
_WIDEST_STEP = 0.5
_STEP_E_FOLDS = 2.0  # The narrowest step is so far below the widest, and more in a large leaf.
_RIDGE = 2 / 3  # Smooth data fix only amplitude^2 / length^3.
# A neighbour lies in a box around a place, which wraps round the cube. Each box is as likely.
_BOX_WIDTHS = (1.0, 0.3, 0.06)
_FORBIDDEN = -1e300


class NoisyLeaf(NamedTuple):
    """The points start to stop - 1, from the edge at `left` to the next leaf's."""

    start: int
    stop: int
    left: float
    quantiles: Quantiles
    log_density: float


class _Side(NamedTuple):
    """An ensemble, and the evidences of all the segments that share one end of a span.

    Attributes:
        members: Their quantiles, shape (LANES, 3).
        table: The log evidence by segment and member. Row k is for k + 1 points.
        log_means: The log of each row's mean evidence.
    """

    members: Floats
    table: Floats
    log_means: Floats


@inner
def _leaf(
    target: NoisyTarget, start: int, stop: int, left: float, quantiles: Quantiles
) -> NoisyLeaf:
    is_inside = min(quantiles) >= 0 and max(quantiles) <= 1
    log_density = log_evidence(target, start, stop, quantiles) if is_inside else -math.inf
    return NoisyLeaf(start, stop, left, quantiles, log_density)


@inner
def _walk(target: NoisyTarget, leaves: list[NoisyLeaf], rng: np.random.Generator) -> Proposal:
    """A symmetric step of one leaf's hyperparameters: along the ridge, or of one alone."""
    index = int(rng.random() * len(leaves))
    old = leaves[index]
    e_folds = _STEP_E_FOLDS + math.log(old.stop - old.start) / 3
    step = (2 * rng.random() - 1) * _WIDEST_STEP * math.exp(-e_folds * rng.random() ** 2)

    amplitude, length, extra_noise = old.quantiles
    direction = int(rng.random() * (4 if target.has_extra_noise else 3))
    if direction == 0:
        amplitude += step
    elif direction == 1:
        length += step
    elif direction == 2:
        amplitude += step
        length += step * _RIDGE * target.e_folds.amplitude / target.e_folds.length
    else:
        extra_noise += step

    new = _leaf(target, old.start, old.stop, old.left, Quantiles(amplitude, length, extra_noise))
    return Proposal(WALK, index, 1, [new], 0.0)  # type: ignore[list-item]


@inner
def _neighbour(centre: Quantiles, rng: np.random.Generator) -> Quantiles:
    """A place near another. The rule is symmetric, and leaves the flat prior as it is."""
    width = _BOX_WIDTHS[int(rng.random() * len(_BOX_WIDTHS))]
    return Quantiles(
        amplitude=(centre.amplitude + width * (rng.random() - 0.5)) % 1,
        length=(centre.length + width * (rng.random() - 0.5)) % 1,
        extra_noise=(centre.extra_noise + width * (rng.random() - 0.5)) % 1,
    )


@inner
def _log_neighbour_density(target: NoisyTarget, one: Quantiles, other: Quantiles) -> float:
    """The density with which `_neighbour` gives one from the other, in the dimensions in use."""
    dimensions = 3 if target.has_extra_noise else 2
    farthest = 0.0
    for axis in range(dimensions):
        apart = abs(one[axis] - other[axis])
        farthest = max(farthest, min(apart, 1 - apart))

    density = 0.0
    for width in _BOX_WIDTHS:
        if farthest <= width / 2:
            density += 1 / width**dimensions
    return math.log(density / len(_BOX_WIDTHS))


@inner
def _anchors(
    span: list[NoisyLeaf], is_on_left: bool, rng: np.random.Generator
) -> tuple[Quantiles, Quantiles]:
    """The two sides' anchors. A single leaf belongs to one side, and the other's is near that."""
    if len(span) == 2:
        return _neighbour(span[0].quantiles, rng), _neighbour(span[1].quantiles, rng)
    near = _neighbour(span[0].quantiles, rng)
    further = _neighbour(near, rng)
    return (near, further) if is_on_left else (further, near)


@inner
def _ensemble(anchor: Quantiles, rng: np.random.Generator) -> Floats:
    members = np.empty((LANES, 3))
    for lane in range(LANES):
        _put_member(members, lane, _neighbour(anchor, rng))
    return members


@inner
def _put_member(members: Floats, lane: int, quantiles: Quantiles) -> None:
    for axis in range(3):
        members[lane, axis] = quantiles[axis]


@inner
def _scanned(
    target: NoisyTarget, first: int, direction: np.int64, members: Floats, table: Floats
) -> _Side:
    scan(target, first, direction, members, table)
    log_means = np.empty(len(table))
    for row in range(len(table)):
        log_means[row] = log_sum_exp(table[row]) - math.log(LANES)
    return _Side(members, table, log_means)


@inner
def _log_edge_rate(target: NoisyTarget) -> float:
    """About the prior density of one more edge. The true tree prior then corrects it."""
    return math.log(target.alpha) - 1 if target.alpha > 0 else _FORBIDDEN


@inner
def _log_cut_weights(
    target: NoisyTarget, start: int, left: _Side, right: _Side, log_kinship: float
) -> Floats:
    """The weight of a cut before each point. The first and last entries stand for no cut."""
    x = target.series.x
    count = left.log_means.size
    weights = np.full(count + 1, _FORBIDDEN)
    weights[0] = right.log_means[-1] + log_kinship
    weights[count] = left.log_means[-1] + log_kinship

    log_rate = _log_edge_rate(target)
    for cut in range(target.least, count - target.least + 1):
        gap = x[start + cut] - x[start + cut - 1]
        if gap > 0:
            both_sides = left.log_means[cut - 1] + right.log_means[count - cut - 1]
            weights[cut] = both_sides + math.log(gap) + log_rate
    return weights


@inner
def _drawn_leaf(
    side: _Side, start: int, stop: int, left: float, rng: np.random.Generator
) -> NoisyLeaf:
    """A leaf with one of the ensemble's members, chosen by its evidence."""
    evidences = side.table[stop - start - 1]
    lane = choose(evidences, rng.random())
    member = side.members[lane]
    return NoisyLeaf(start, stop, left, Quantiles(member[0], member[1], member[2]), evidences[lane])


@inner
def _log_weight_given(target: NoisyTarget, span: list[NoisyLeaf]) -> float:
    """The part of the target that the choice among cuts and members has already weighed."""
    weight = _log_edge_rate(target) if len(span) == 2 else 0.0
    for leaf in span:
        weight += leaf.log_density
    return weight


@inner
def _split_or_merge(
    target: NoisyTarget, leaves: list[NoisyLeaf], scratch: Floats, rng: np.random.Generator
) -> Proposal:
    """Take one leaf or two neighbours, and draw afresh whether and where to cut them in two."""
    log_chances = log_span_chances(leaves)  # type: ignore[arg-type]
    pick = choose(log_chances, rng.random())
    first = pick // 2
    old = leaves[first : first + 1 + pick % 2]
    start = old[0].start
    stop = old[-1].stop

    is_on_left = rng.random() < 0.5
    left_anchor, right_anchor = _anchors(old, is_on_left, rng)
    left_members = _ensemble(left_anchor, rng)
    right_members = _ensemble(right_anchor, rng)
    if len(old) == 2 or is_on_left:
        _put_member(left_members, 0, old[0].quantiles)
    if len(old) == 2 or not is_on_left:
        _put_member(right_members, 0, old[-1].quantiles)
    left = _scanned(target, start, FORWARD, left_members, scratch[0, : stop - start])
    right = _scanned(target, stop - 1, BACKWARD, right_members, scratch[1, : stop - start])

    # Two leaves have independent anchors. One leaf takes either side, and ties the other's to it.
    log_kinship = math.log(0.5) + _log_neighbour_density(target, left_anchor, right_anchor)
    cut = start + choose(_log_cut_weights(target, start, left, right, log_kinship), rng.random())
    if start < cut < stop:
        move = GROW if len(old) == 1 else CHANGE
        edge = edge_before(target.series.x, cut, rng.random())
        new = [
            _drawn_leaf(left, start, cut, old[0].left, rng),
            _drawn_leaf(right, cut, stop, edge, rng),
        ]
    else:
        move = REDRAW if len(old) == 1 else PRUNE
        new = [_drawn_leaf(left if cut == stop else right, start, stop, old[0].left, rng)]

    proposed = leaves[:first] + new + leaves[first + len(old) :]
    log_ratio = _log_weight_given(target, old) - _log_weight_given(target, new)
    log_ratio += log_sum_exp(log_chances)
    log_ratio -= log_sum_exp(log_span_chances(proposed))  # type: ignore[arg-type]
    return Proposal(move, first, len(old), new, log_ratio)  # type: ignore[arg-type]


@compiled
def advance(
    target: NoisyTarget,
    state: Floats,
    rounds: int,
    scratch: Floats,
    tally: Ints,
    rng: np.random.Generator,
) -> Floats:
    """Run the chain on by some rounds, each of one split or merge and a few walks.

    Args:
        target: The points and the prior.
        state: A row for each leaf: its left edge and its three quantiles.
        rounds: How many rounds to make.
        scratch: Working space, shape (2, points, LANES).
        tally: How often each move was tried and taken, shape (moves, 2). It is added to.
        rng: The source of random numbers.

    Returns:
        The new state, with three more columns: each leaf's scale, length and noise.
    """
    starts = first_points(target.series.x, state[1:, 0].copy())
    leaves = []
    for k in range(len(state)):
        quantiles = Quantiles(state[k, 1], state[k, 2], state[k, 3])
        leaves.append(_leaf(target, starts[k], starts[k + 1], state[k, 0], quantiles))

    log_prior = log_tree_prior(target, leaves)  # type: ignore[arg-type]
    for turn in range(rounds * (1 + _WALKS_PER_ROUND)):
        if turn % (1 + _WALKS_PER_ROUND) == 0:
            proposal = _split_or_merge(target, leaves, scratch, rng)
        else:
            proposal = _walk(target, leaves, rng)
        leaves, log_prior = accept_or_reject(target, leaves, log_prior, proposal, tally, rng)  # type: ignore[arg-type, assignment]

    rows = np.empty((len(leaves), 7))
    for k, leaf in enumerate(leaves):
        rows[k, 0] = leaf.left
        rows[k, 1], rows[k, 2], rows[k, 3] = leaf.quantiles
        rows[k, 4], rows[k, 5], rows[k, 6] = drawn_values(
            target, leaf.start, leaf.stop, leaf.quantiles, rng
        )
    return rows
