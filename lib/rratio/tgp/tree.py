"""The prior on trees (Chipman, George and McCulloch), as a prior on the edges between leaves."""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from .compiler import compiled, inner

MAX_LEAVES = 64


class Tree(NamedTuple):
    """A partition: the edges between its leaves, and each leaf's hyperparameters."""

    edges: Floats
    scale: Floats
    length: Floats


@inner
def count_below(x: Floats, value: float) -> int:
    """np.searchsorted, which would take half a second to compile."""
    low, high = 0, x.size
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if x[middle] < value else (low, middle)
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
    """A place in the gap below x[point], never rounded onto the point before, however near."""
    edge = x[point] - uniform * (x[point] - x[point - 1])
    return edge if edge > x[point - 1] else x[point]


@inner
def split_probability(alpha: float, beta: float, depth: int) -> float:
    return alpha * (1.0 + depth) ** -beta


@compiled
def log_edge_prior(ends: Floats, alpha: float, beta: float) -> float:
    """The log prior density of the edges ends[1:-1], summed over every tree that makes them.

    Trees that differ by rotations have the same edges and so the same likelihood. Summing over
    them does exactly what a rotate move does by sampling.
    """
    leaves, extent = ends.size - 1, ends[-1] - ends[0]
    # below[i, j]: the density of all subtrees, one level down, that cover ends[i] to ends[j].
    below, here = np.zeros((leaves, leaves + 1)), np.zeros((leaves, leaves + 1))
    for depth in range(leaves - 1, -1, -1):
        splits = split_probability(alpha, beta, depth)
        for i in range(leaves):
            here[i, i + 1] = 1 - splits
            for j in range(i + 2, min(i + leaves - depth, leaves) + 1):
                total = 0.0
                for k in range(i + 1, j):
                    total += below[i, k] * below[k, j]
                here[i, j] = total * splits * extent / (ends[j] - ends[i])
        below, here = here, below
    return math.log(below[0, leaves]) - (leaves - 1) * math.log(extent)
