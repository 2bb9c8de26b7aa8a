"""The sum over all trees for every segment at once, as products of matrices.

The recursion's sum over cuts is a matrix product, but its terms span thousands of e-folds. With
h(a) the log weight of all that may follow an edge at a, the rescaled

    z(a, b) = Z(a, b) exp(h(b) - h(a))

obeys the same recursion, and is near 1 wherever a tree has any chance of holding (a, b). The rest
may underflow.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats
from ...support.workers import Runner
from ..leaf.pruning import FORBIDDEN
from ..tree import split_probability
from .recursion import Segments

_BLOCKS = 8  # Of rows, for threads to share.
_TINY = 1e-140  # Products of smaller numbers would be subnormal, and slow.
_SAFE = 1e60  # Were z further from 1 than this, the terms that were dropped could matter.


class _Rescaled(NamedTuple):
    """The recursion's factors. The matrices have the shape (places + 1, places + 1)."""

    log_unit: Floats  # h(a) - h(b), which is log Z - log z.
    leaf: Floats  # M(a, b), in that unit.
    per_width: Floats  # 1 / width(a, b) for a < b, and otherwise 0.
    gaps: Floats  # The gap at each cut.


def _rescaled(segments: Segments, log_onward: Floats) -> _Rescaled:
    """Take the factors out of their logarithms."""
    log_unit = log_onward[:, np.newaxis] - log_onward
    is_allowed = segments.log_evidence > FORBIDDEN / 2
    widths = segments.ends - segments.ends[:, np.newaxis]
    gaps = np.exp(np.append(segments.log_gaps, 0))

    with np.errstate(all="ignore"):
        leaf = np.exp(np.where(is_allowed, segments.log_evidence - log_unit, -np.inf))
        per_width = np.triu(1 / widths, 1)
    return _Rescaled(log_unit, leaf, per_width, gaps)


def _fill_rows(
    factors: _Rescaled, p_split: float, deeper: Floats, rows: slice, z: Floats, log_z: Floats
) -> None:
    """Fill in some rows of one depth's z and log Z, from the z of the next depth."""
    # z is zero below its diagonal, so the columns before the first row are left out.
    columns = slice(rows.start, None)
    block = (rows, columns)

    with np.errstate(all="ignore"):
        over_cuts = (deeper[block] * factors.gaps[columns]) @ deeper[columns, columns]
        as_leaf = (1 - p_split) * factors.leaf[block]
        values = as_leaf + p_split * factors.per_width[block] * over_cuts
        values[values < _TINY] = 0

        logs = np.log(values + _TINY**2) + factors.log_unit[block]  # log(0) would be slow.
        logs = np.triu(np.where(values > 0, logs, FORBIDDEN), 1)
    z[block] = values

    # log Z is mirrored in its diagonal, which runs through the block's first columns.
    on_diagonal = logs[:, : len(logs)]
    on_diagonal += on_diagonal.T
    log_z[block] = logs
    log_z.T[block] = logs


def sum_by_products(
    segments: Segments, log_onward: Floats, depth_limit: int, run: Runner
) -> Floats | None:
    """Find log Z for every segment and depth, as `sum_over_trees` would.

    Args:
        segments: The evidences and the prior.
        log_onward: h, from `prune_segments`, shape (places + 1,).
        depth_limit: The depth at which nodes may not split.
        run: It runs the products, in threads.

    Returns:
        log Z, or None where an extreme prior puts z out of range.
    """
    factors = _rescaled(segments, log_onward)
    size = log_onward.size
    boundaries = np.linspace(0, size, _BLOCKS + 1).astype(int).tolist()
    blocks = [slice(first, stop) for first, stop in pairwise(boundaries)]

    log_z = np.empty((depth_limit + 1, size, size))
    z = np.zeros((size, size))
    for depth in range(depth_limit, -1, -1):
        interrupts.check()
        p_split = split_probability(segments.alpha, segments.beta, depth)
        deeper = z
        z = np.zeros((size, size))
        list(
            run(_fill_rows, [(factors, p_split, deeper, rows, z, log_z[depth]) for rows in blocks])
        )
        if not z.max() < _SAFE:  # It may be nan.
            return None

    at_root = z[0, -1]
    return log_z if at_root > 1 / _SAFE else None
