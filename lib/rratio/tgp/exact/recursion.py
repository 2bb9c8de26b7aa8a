"""Sums over all trees, in logarithms.

Segment (a, b) holds the distinct places a to b - 1. With M its evidence as one leaf,

    Z_d(a, b) = (1 - p_d) M(a, b) + p_d sum_c gap_c / width(a, b) Z_{d+1}(a, c) Z_{d+1}(c, b).
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import compiled, inlined, inner
from ..special import choose, exp, log_sum_exp
from ..tree import edge_before, split_probability

NEGLIGIBLE = 1e-9  # A node's chance of being in the tree.


class Segments(NamedTuple):
    """log M for every segment, and where segments end: at the data's ends or mid-gap."""

    log_evidence: Floats
    ends: Floats
    log_gaps: Floats
    alpha: float
    beta: float


@inner
def _log_stay(s: Segments, depth: int, a: int, b: int) -> float:
    return math.log1p(-split_probability(s.alpha, s.beta, depth)) + s.log_evidence[a, b]


@inlined
def _log_cuts(s: Segments, log_z: Floats, depth: int, a: int, b: int, out: Floats) -> Floats:
    """The log of each term of the sum over c, written to the start of `out`."""
    factor = math.log(max(split_probability(s.alpha, s.beta, depth), 1e-300))
    factor -= math.log(s.ends[b] - s.ends[a])
    left, right = log_z[depth + 1, a, a + 1 : b], log_z[depth + 1, b, a + 1 : b]
    gaps, terms = s.log_gaps[a + 1 : b], out[: b - a - 1]
    for c in range(terms.size):
        terms[c] = factor + gaps[c] + left[c] + right[c]
    return terms


@compiled
def sum_over_trees(
    s: Segments, log_z: Floats, wanted: np.ndarray, depth: int, first: int, stride: int
) -> None:
    """Fill log_z[depth, a, b] where wanted, mirrored in a and b, for every so many a.

    The next depth must be whole. The last may not split.
    """
    last, deepest = s.ends.size - 1, log_z.shape[0] - 1
    work = np.empty(last)
    for a in range(first, last, stride):
        for b in range(a + 1, last + 1):
            # Each inner end of a node needs an ancestor that cut there.
            if not wanted[depth, a, b] or (a > 0) + (b < last) > depth:
                continue
            total = _log_stay(s, depth, a, b)
            if depth < deepest and b > a + 1:
                total = np.logaddexp(total, log_sum_exp(_log_cuts(s, log_z, depth, a, b, work)))
            log_z[depth, a, b] = log_z[depth, b, a] = total


class Chances(NamedTuple):
    """The chance that each segment is a leaf, and by depth whether it could well be a node."""

    is_leaf: Floats
    matters: np.ndarray


@compiled
def pass_to_children(
    s: Segments, log_z: Floats, depth: int, part: int, given: Floats, out: Floats, found: Chances
) -> None:
    """Share out the chance of each node at this depth, for one part of the a.

    Some is added to its chance of being a leaf. The rest goes to its children: (a, c) at
    out[part, a, c], and (c, b) at out[part, b, c]. `given` is all that the depth above gave.
    """
    last, is_child = s.ends.size - 1, out[part]
    work = np.empty(last)
    is_child.fill(0.0)
    for a in range(part, last, len(out)):
        for b in range(a + 1, last + 1):
            is_node = 0.0
            for k in range(len(given)):
                is_node += given[k, a, b] + given[k, b, a]
            found.matters[depth, a, b] = is_node > NEGLIGIBLE
            if is_node <= NEGLIGIBLE:
                continue
            log_share = math.log(is_node) - log_z[depth, a, b]
            found.is_leaf[a, b] += math.exp(log_share + _log_stay(s, depth, a, b))
            terms = _log_cuts(s, log_z, depth, a, b, work)
            left, right = is_child[a, a + 1 : b], is_child[b, a + 1 : b]
            for c in range(terms.size):
                chance = exp(log_share + terms[c])
                left[c] += chance
                right[c] += chance


@inner
def _draw_tree(
    s: Segments, log_z: Floats, places: Floats, rng: np.random.Generator
) -> tuple[list[float], float]:
    """Walk down from the root: the edges of one tree, unsorted, and its importance weight.

    The recursion measures widths between gap midpoints; the weight restores the true ones.
    """
    edges, weight, work = [0.0] * 0, 1.0, np.empty(places.size)
    nodes = [(0, 0, places.size, places[0], places[-1])]
    while nodes:
        depth, a, b, left, right = nodes.pop()
        if rng.random() < math.exp(_log_stay(s, depth, a, b) - log_z[depth, a, b]):
            continue
        c = a + 1 + choose(_log_cuts(s, log_z, depth, a, b, work), rng.random())
        edge = edge_before(places, c, rng.random())
        edges.append(edge)
        weight *= (s.ends[b] - s.ends[a]) / (right - left)
        nodes.append((depth + 1, a, c, left, edge))
        nodes.append((depth + 1, c, b, edge, right))
    return edges, weight


@compiled
def draw_trees(
    s: Segments, log_z: Floats, places: Floats, count: int, rng: np.random.Generator
) -> tuple[list[list[float]], Floats]:
    trees, weights = [[0.0]] * 0, np.empty(count)
    for k in range(count):
        edges, weights[k] = _draw_tree(s, log_z, places, rng)
        trees.append(edges)
    return trees, weights
