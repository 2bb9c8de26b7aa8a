"""The prior on trees (Chipman, George and McCulloch), as a prior on the edges between leaves.

The root covers the range of x. A node at depth d splits with probability alpha (1 + d)^-beta, at a
place uniform over its width. The nodes that do not split are the leaves.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from .compiler import compiled, inner

MAX_LEAVES = 64


class Tree(NamedTuple):
    """A partition of x into leaves, each with a Gaussian process of its own.

    Attributes:
        edges: Where one leaf ends and the next begins, increasing, shape (leaves - 1,). A point
            exactly on an edge belongs to the leaf on its right.
        scale: Each process's standard deviation, in the unit of y, shape (leaves,).
        length: Each process's correlation length, in the unit of x, shape (leaves,).
    """

    edges: Floats
    scale: Floats
    length: Floats


@inner
def count_below(x: Floats, value: float) -> int:
    """How many of the sorted x lie below a value. np.searchsorted is slow to compile."""
    low = 0
    high = x.size
    while low < high:
        middle = (low + high) // 2
        if x[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def first_points(x: Floats, edges: Floats) -> Ints:
    """The index in x at which each leaf starts, and then len(x)."""
    starts = np.zeros(edges.size + 2, dtype=np.int64)
    for k in range(edges.size):
        starts[k + 1] = count_below(x, edges[k])
    starts[-1] = x.size
    return starts


@inner
def edge_before(x: Floats, point: int, uniform: float) -> float:
    """A random edge in the gap below x[point], given a U(0, 1) number."""
    edge = x[point] - uniform * (x[point] - x[point - 1])
    if edge > x[point - 1]:
        return edge
    return x[point]  # Rounded onto the point before, it would take that into the wrong leaf.


@inner
def split_probability(alpha: float, beta: float, depth: int) -> float:
    """The prior chance that a node splits. The root is at depth 0."""
    return alpha * (1.0 + depth) ** -beta


@compiled
def log_edge_prior(ends: Floats, alpha: float, beta: float) -> float:
    """The log prior density of some edges, summed over every tree that makes them.

    Trees that differ by rotations have the same edges and so the same likelihood. Summing over
    them does exactly what a rotate move does by sampling. With p_d the chance of a split, the
    subtrees at depth d that cover ends[i] to ends[j] have the density

        T_d(i, i + 1) = 1 - p_d,
        T_d(i, j) = p_d / (ends[j] - ends[i]) sum_k T_{d+1}(i, k) T_{d+1}(k, j).

    Args:
        ends: The least x, the edges in order, and the greatest x, shape (leaves + 1,).
        alpha: The chance that the root splits.
        beta: How fast that chance falls with depth.

    Returns:
        log T_0(0, leaves).
    """
    leaves = ends.size - 1
    extent = ends[-1] - ends[0]  # Widths are taken as fractions of it, so T stays in range.
    deeper = np.zeros((leaves, leaves + 1))
    density = np.zeros((leaves, leaves + 1))

    for depth in range(leaves - 1, -1, -1):
        p_split = split_probability(alpha, beta, depth)
        most_leaves = leaves - depth  # Each ancestor has at least one on its other side.
        for i in range(leaves):
            density[i, i + 1] = 1 - p_split
            for j in range(i + 2, min(i + most_leaves, leaves) + 1):
                over_cuts = 0.0
                for k in range(i + 1, j):
                    over_cuts += deeper[i, k] * deeper[k, j]
                density[i, j] = over_cuts * p_split * extent / (ends[j] - ends[i])
        deeper, density = density, deeper

    at_root = deeper[0, leaves]
    return math.log(at_root) - (leaves - 1) * math.log(extent)
