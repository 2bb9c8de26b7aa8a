"""The compiled chain: rounds of moves, each accepted or rejected in one place."""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inner
from ..leaf.coordinates import to_hyperparameters, to_shape
from ..tree import MAX_LEAVES, Tree, first_points, log_edge_prior
from .moves import WALK, Leaf, Proposal, Target, make_leaf, split_or_merge, walk
from .span_proposal import SpanProposal, resample_span

WALKS_PER_ROUND = 3


class MoveCounts(NamedTuple):
    """A round has one split or merge, so many resampled spans, and some hyperparameter steps."""

    rounds: int
    resamplings: int = 0


@inner
def _to_leaves(target: Target, tree: Tree, rng: np.random.Generator) -> list[Leaf]:
    x = target.series.x
    starts = first_points(x, tree.edges)
    return [
        make_leaf(
            target,
            starts[k],
            starts[k + 1],
            tree.edges[k - 1] if k else x[0],
            to_shape(tree.scale[k], tree.length[k], target.bounds, rng),
        )
        for k in range(tree.scale.size)
    ]


@inner
def _to_tree(target: Target, leaves: list[Leaf]) -> Tree:
    lefts, scale, length = np.empty(len(leaves)), np.empty(len(leaves)), np.empty(len(leaves))
    for k, leaf in enumerate(leaves):
        lefts[k] = leaf.left
        scale[k], length[k] = to_hyperparameters(leaf.shape, target.bounds)
    return Tree(lefts[1:], scale, length)


@inner
def _log_tree_prior(target: Target, leaves: list[Leaf]) -> float:
    if len(leaves) > MAX_LEAVES:
        return -math.inf
    ends = np.full(len(leaves) + 1, target.series.x[-1])
    for k, leaf in enumerate(leaves):
        ends[k] = leaf.left
    return log_edge_prior(ends, target.alpha, target.beta)


@inner
def accept_or_reject(
    target: Target,
    leaves: list[Leaf],
    log_prior: float,
    proposal: Proposal,
    tally: Ints,
    rng: np.random.Generator,
) -> tuple[list[Leaf], float]:
    """Accept or reject by the Metropolis-Hastings-Green ratio; tally[move] is (tried, taken)."""
    after = proposal.first + proposal.replaced
    proposed = leaves[: proposal.first] + proposal.leaves + leaves[after:]
    new_log_prior = log_prior if proposal.move == WALK else _log_tree_prior(target, proposed)
    log_ratio = proposal.log_ratio + new_log_prior - log_prior
    for leaf in proposal.leaves:
        log_ratio += leaf.log_density
    for leaf in leaves[proposal.first : after]:
        log_ratio -= leaf.log_density
    tally[proposal.move, 0] += 1
    if math.log1p(-rng.random()) < log_ratio:
        tally[proposal.move, 1] += 1
        return proposed, new_log_prior
    return leaves, log_prior


@compiled
def advance(
    target: Target,
    spans: SpanProposal,
    tree: Tree,
    counts: MoveCounts,
    scratch: Floats,
    tally: Ints,
    rng: np.random.Generator,
) -> Tree:
    """The tree after so many rounds of moves."""
    leaves = _to_leaves(target, tree, rng)
    log_prior = _log_tree_prior(target, leaves)
    for _ in range(counts.rounds):
        for step in range(1 + counts.resamplings + WALKS_PER_ROUND):
            if step == 0:
                proposal = split_or_merge(target, leaves, scratch, rng)
            elif step <= counts.resamplings:
                proposal = resample_span(target, spans, leaves, rng)
            else:
                proposal = walk(target, leaves, rng)
            leaves, log_prior = accept_or_reject(target, leaves, log_prior, proposal, tally, rng)
    return _to_tree(target, leaves)
