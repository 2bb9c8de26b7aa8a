"""Sums over all trees, in logarithms.

The places are the distinct values of x, and segment (a, b) holds the places a to b - 1. Let M be
its evidence as one leaf, and p_d the prior chance that a node at depth d splits. Its evidence as a
node at that depth, summed over all the subtrees below it, is

    Z_d(a, b) = (1 - p_d) M(a, b) + p_d sum_c gap_c / width(a, b) Z_{d+1}(a, c) Z_{d+1}(c, b).

log Z is an array of shape (depths, places + 1, places + 1). It is mirrored in a and b, so that both
factors of the sum over c lie along rows.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import compiled, inlined, inner
from ..special import choose, exp, log_sum_exp
from ..tree import edge_before, split_probability

NEGLIGIBLE = 1e-9  # A node's chance of being in the tree.
_LEAST_SPLIT_PROBABILITY = 1e-300


class Segments(NamedTuple):
    """All that the recursion needs.

    Attributes:
        log_evidence: log M(a, b), shape (places + 1, places + 1).
        ends: Where segments end: the least x, the middle of each gap, and the greatest x. So
            width(a, b) = ends[b] - ends[a].
        log_gaps: The log of the gap before each place, shape (places,).
        alpha: The prior chance that the root splits.
        beta: How fast that chance falls with depth.
    """

    log_evidence: Floats
    ends: Floats
    log_gaps: Floats
    alpha: float
    beta: float


class Chances(NamedTuple):
    """What the posterior makes of each segment.

    Attributes:
        is_leaf: The chance that it is a leaf, shape (places + 1, places + 1).
        matters: Whether it has any real chance of being a node at each depth, shaped as log Z.
    """

    is_leaf: Floats
    matters: np.ndarray


@inner
def _log_leaf_term(segments: Segments, depth: int, a: int, b: int) -> float:
    """The log of the first term of Z, in which the node does not split."""
    p_split = split_probability(segments.alpha, segments.beta, depth)
    return math.log1p(-p_split) + segments.log_evidence[a, b]


@inlined
def _log_cut_terms(
    segments: Segments, log_z: Floats, depth: int, a: int, b: int, scratch: Floats
) -> Floats:
    """The logs of the other terms of Z, for c from a + 1 to b - 1, at the start of `scratch`."""
    p_split = split_probability(segments.alpha, segments.beta, depth)
    log_factor = math.log(max(p_split, _LEAST_SPLIT_PROBABILITY))
    log_factor -= math.log(segments.ends[b] - segments.ends[a])

    log_left = log_z[depth + 1, a, a + 1 : b]
    log_right = log_z[depth + 1, b, a + 1 : b]
    log_gaps = segments.log_gaps[a + 1 : b]
    terms = scratch[: b - a - 1]
    for cut in range(terms.size):
        terms[cut] = log_factor + log_gaps[cut] + log_left[cut] + log_right[cut]
    return terms


@compiled
def sum_over_trees(
    segments: Segments, log_z: Floats, wanted: np.ndarray, depth: int, first: int, stride: int
) -> None:
    """Fill in log Z at one depth, from the next. Nodes at the last depth may not split.

    Args:
        segments: The evidences and the prior.
        log_z: It is changed in place.
        wanted: Which of its entries to fill in.
        depth: The depth.
        first: The first a to be done.
        stride: The step to the next a, so that threads can share the work.
    """
    places = segments.ends.size - 1
    may_split = depth < log_z.shape[0] - 1
    scratch = np.empty(places)

    for a in range(first, places, stride):
        for b in range(a + 1, places + 1):
            # Each end of a node that is not an end of the data needs an ancestor that cut there.
            ancestors_needed = int(a > 0) + int(b < places)
            if not wanted[depth, a, b] or ancestors_needed > depth:
                continue

            log_total = _log_leaf_term(segments, depth, a, b)
            if may_split and b > a + 1:
                terms = _log_cut_terms(segments, log_z, depth, a, b, scratch)
                log_total = np.logaddexp(log_total, log_sum_exp(terms))
            log_z[depth, a, b] = log_total
            log_z[depth, b, a] = log_total


@compiled
def pass_to_children(
    segments: Segments,
    log_z: Floats,
    depth: int,
    part: int,
    from_parents: Floats,
    to_children: Floats,
    chances: Chances,
) -> None:
    """Share out the chance of each node at one depth, in proportion to the terms of its Z.

    The first term's share is added to its chance of being a leaf. The rest go to its children.

    Args:
        segments: The evidences and the prior.
        log_z: The finished sums.
        depth: The depth.
        part: Threads share the work. This one does every a that leaves this remainder.
        from_parents: What `to_children` became at the depth above.
        to_children: Shape (parts, places + 1, places + 1). A left child (a, c) gets its chance at
            [part, a, c], and a right child (c, b) at [part, b, c].
        chances: They are changed in place.
    """
    places = segments.ends.size - 1
    parts = len(to_children)
    scratch = np.empty(places)
    is_child = to_children[part]
    is_child.fill(0.0)

    for a in range(part, places, parts):
        for b in range(a + 1, places + 1):
            is_node = 0.0
            for giver in range(parts):
                is_node += from_parents[giver, a, b] + from_parents[giver, b, a]
            chances.matters[depth, a, b] = is_node > NEGLIGIBLE
            if is_node <= NEGLIGIBLE:
                continue

            log_share = math.log(is_node) - log_z[depth, a, b]
            chances.is_leaf[a, b] += math.exp(log_share + _log_leaf_term(segments, depth, a, b))

            terms = _log_cut_terms(segments, log_z, depth, a, b, scratch)
            is_left_child = is_child[a, a + 1 : b]
            is_right_child = is_child[b, a + 1 : b]
            for cut in range(terms.size):
                chance = exp(log_share + terms[cut])
                is_left_child[cut] += chance
                is_right_child[cut] += chance


@inner
def _draw_tree(
    segments: Segments, log_z: Floats, places: Floats, rng: np.random.Generator
) -> tuple[list[float], float]:
    """Walk down from the root: the edges of one tree, unsorted, and its importance weight."""
    edges = []
    weight = 1.0
    scratch = np.empty(places.size)

    # A node is its depth, its segment (a, b), and the x of its left and right edges.
    undecided = [(0, 0, places.size, places[0], places[-1])]
    while undecided:
        depth, a, b, left, right = undecided.pop()
        p_leaf = math.exp(_log_leaf_term(segments, depth, a, b) - log_z[depth, a, b])
        if rng.random() < p_leaf:
            continue

        terms = _log_cut_terms(segments, log_z, depth, a, b, scratch)
        c = a + 1 + choose(terms, rng.random())
        edge = edge_before(places, c, rng.random())
        edges.append(edge)

        # The recursion measures widths between the middles of gaps. This restores the true one.
        weight *= (segments.ends[b] - segments.ends[a]) / (right - left)
        undecided.append((depth + 1, a, c, left, edge))
        undecided.append((depth + 1, c, b, edge, right))
    return edges, weight


@compiled
def draw_trees(
    segments: Segments, log_z: Floats, places: Floats, count: int, rng: np.random.Generator
) -> tuple[list[list[float]], Floats]:
    """Draw `count` trees: the unsorted edges of each, and their importance weights."""
    trees = []
    weights = np.empty(count)
    for k in range(count):
        edges, weight = _draw_tree(segments, log_z, places, rng)
        trees.append(edges)
        weights[k] = weight
    return trees, weights
