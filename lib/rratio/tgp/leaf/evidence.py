"""The grids on which a segment's evidence is found.

A segment is a run of neighbouring points. Its evidence is its likelihood as one leaf, averaged over
the prior of scale and length:

    M = sum over a grid's nodes of p(y | scale, length) weight(scale, length).

The nodes are evenly spaced in depth, which `coordinates` defines.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...support.arrays import Floats, Ints
from .filter_bank import LANES, Nodes
from .kalman import Bounds, Range, Series

# A finer grid skips a node if it is this far below the peak in log weight,
_WEIGHTLESS = 20.0
# and more than this many coarse nodes from any that is not.
_MARGIN = 2

# The data cannot tell a scale from zero below this fraction of their mean's error,
_UNSEEN_SCALE = 0.2
# nor a length from zero if their smallest gap holds this many.
_LENGTHS_IN_A_GAP = 3
_LEAST_GAP = 1e-6  # As a fraction of the range of x.
_AT_THE_LOWER_BOUND = 0.01  # A value within this fraction of its lower bound is as good as on it.
_LEAST_SPAN = 20  # Every axis spans at least this factor.

_GREGORY_WEIGHTS = (3 / 8, 7 / 6, 23 / 24)  # They correct the trapezium rule at an end.
_LOG_ZERO = -1e300


def reach(series: Series, bounds: Bounds) -> tuple[float, float]:
    """How many e-folds below their upper bounds the scale and the length can still matter."""
    least_scale = _UNSEEN_SCALE / math.sqrt(np.sum(1 / series.noise))

    gaps = np.diff(np.unique(series.x))
    least_length = max(gaps.min(), _LEAST_GAP * gaps.sum()) / _LENGTHS_IN_A_GAP

    return _depth_down_to(least_scale, bounds.scale), _depth_down_to(least_length, bounds.length)


def _depth_down_to(least: float, limits: Range) -> float:
    """The depth at which a hyperparameter is only `least` above its lower bound."""
    low, high = limits
    span = (high - low) / max(least, _AT_THE_LOWER_BOUND * low)
    return math.log(max(span, _LEAST_SPAN))


def _axis(limits: Range, e_folds: float, step: float) -> tuple[Floats, Floats]:
    """One hyperparameter's values, from its upper bound down, and their prior masses."""
    low, high = limits
    if low == high:
        return np.array([low]), np.ones(1)

    depths = np.arange(0, e_folds + step, step)
    fractions = np.exp(-depths)

    weights = step * fractions
    weights[:3] *= _GREGORY_WEIGHTS  # The posterior may pile up at the upper bound.
    weights[-1] = fractions[-1] * step / -math.expm1(-step)  # The last node stands for all below.
    return low + (high - low) * fractions, weights / weights.sum()


class Grid:
    """A grid of scales by lengths.

    Attributes:
        step: The distance between neighbouring nodes, in e-folds.
        scales: The scale of each row, falling.
        lengths: The length of each column, falling.
        log_weight: Each node's log prior mass, shape (scales, lengths).
    """

    def __init__(self, series: Series, bounds: Bounds, step: float) -> None:
        scale_reach, length_reach = reach(series, bounds)
        self.step = step
        self.scales, scale_weights = _axis(bounds.scale, scale_reach, step)
        self.lengths, length_weights = _axis(bounds.length, length_reach, step)
        self.log_weight = np.log(np.outer(scale_weights, length_weights))

    def nodes(self, chosen: np.ndarray | None = None) -> Nodes:
        """List all the nodes, or those marked in a matrix of shape (scales, lengths)."""
        if chosen is None:
            chosen = np.ones(self.log_weight.shape, dtype=bool)
        rows, columns = np.nonzero(chosen)

        # Weightless copies of the last node fill up the last bank of filters.
        count = rows.size
        padded_count = LANES * math.ceil(count / LANES)
        padded = np.minimum(np.arange(padded_count), count - 1)
        rows = rows[padded]
        columns = columns[padded]
        log_weight = self.log_weight[rows, columns]
        log_weight[count:] = _LOG_ZERO

        return Nodes(scale=self.scales[rows], length=self.lengths[columns], log_weight=log_weight)

    def near_mass(self, log_posteriors: Floats) -> np.ndarray:
        """Mark the nodes near any at which some segment has weight.

        Args:
            log_posteriors: A row for each segment, and a column for each of `nodes()`.

        Returns:
            The marks, shape (scales, lengths).
        """
        peaks = log_posteriors.max(axis=1, keepdims=True)
        has_weight = (log_posteriors > peaks - _WEIGHTLESS).any(axis=0)
        marks = has_weight[: self.log_weight.size].reshape(self.log_weight.shape)

        marks = np.pad(marks, _MARGIN)
        for axis in (0, 1):
            neighbours = sliding_window_view(marks, 2 * _MARGIN + 1, axis)
            marks = np.asarray(neighbours.any(axis=-1))
        return marks

    def within(self, coarse: "Grid", marks: np.ndarray) -> Nodes:
        """List the nodes whose nearest in a coarser grid is marked."""

        def nearest(count: int, coarse_count: int) -> Ints:
            in_coarse_steps = np.arange(count) * self.step / coarse.step
            return in_coarse_steps.round().astype(int).clip(max=coarse_count - 1)

        rows = nearest(self.scales.size, coarse.scales.size)
        columns = nearest(self.lengths.size, coarse.lengths.size)
        return self.nodes(marks[rows][:, columns])
