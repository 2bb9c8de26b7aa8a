"""The sum over all trees for every segment at once, as products of matrices.

The recursion's sum over cuts is a matrix product, but its terms span thousands of e-folds. With
h(a) the log weight of all that may follow an edge at a, Z(a, b) exp(h(b) - h(a)) obeys the same
recursion, and is near 1 wherever a tree has any chance of holding (a, b). The rest may underflow.
"""

from itertools import pairwise

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats
from ...support.workers import Runner
from ..leaf.pruning import FORBIDDEN
from ..tree import split_probability
from .recursion import Segments

_BLOCKS = 8
_TINY, _SAFE = 1e-140, 1e60  # Products of smaller numbers would be subnormal, and slow.


def sum_by_products(s: Segments, onward: Floats, depth: int, run: Runner) -> Floats | None:
    """log Z as `sum_over_trees` gives it, or None where an extreme prior puts it out of range."""
    is_allowed, gauge = s.log_evidence > FORBIDDEN / 2, onward[:, None] - onward
    blocks = list(pairwise(np.linspace(0, onward.size, _BLOCKS + 1).astype(int).tolist()))
    log_z, gaps = np.empty((depth + 1, *gauge.shape)), np.exp(np.append(s.log_gaps, 0))
    with np.errstate(all="ignore"):
        leaf = np.exp(np.where(is_allowed, s.log_evidence - gauge, -np.inf))
        per_width, z = np.triu(1 / (s.ends - s.ends[:, None]), 1), np.zeros_like(leaf)

    def fill(level: int, z: Floats, deeper: Floats, first: int, stop: int) -> None:
        """Some rows of z, whose lower triangle is zero, and of log Z, which is mirrored."""
        split, at = split_probability(s.alpha, s.beta, level), np.s_[first:stop, first:]
        with np.errstate(all="ignore"):
            cuts = (deeper[at] * gaps[first:]) @ deeper[first:, first:]
            rows = (1 - split) * leaf[at] + split * per_width[at] * cuts
            rows[rows < _TINY] = 0
            logs = np.triu(np.where(rows > 0, np.log(rows + _TINY**2) + gauge[at], FORBIDDEN), 1)
        logs[:, : stop - first] += logs[:, : stop - first].T
        z[at] = rows
        log_z[level][at] = log_z[level].T[at] = logs

    for level in range(depth, -1, -1):
        interrupts.check()
        z, deeper = np.zeros_like(z), z
        list(run(fill, [(level, z, deeper, *block) for block in blocks]))
        if not z.max() < _SAFE:
            return None
    return log_z if z[0, -1] > 1 / _SAFE else None
