"""The grids, in logarithms of scale and length, on which a segment's evidence is found."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...support.arrays import Floats
from .filter_bank import LANES, Nodes
from .kalman import Bounds, Range, Series

# A node is skipped if this far below the peak in log weight, and so far from any that is not.
_WEIGHTLESS, _MARGIN = 20.0, 2


def reach(series: Series, bounds: Bounds) -> tuple[float, float]:
    """How many e-folds below their upper bounds the scale and the length can still matter."""
    gaps = np.diff(np.unique(series.x))
    scale = 0.2 / math.sqrt(np.sum(1 / series.noise))
    length = max(gaps.min(), 1e-6 * gaps.sum()) / 3

    def e_folds(limits: Range, least: float) -> float:
        return math.log(max((limits[1] - limits[0]) / max(least, 0.01 * limits[0]), 20))

    return e_folds(bounds.scale, scale), e_folds(bounds.length, length)


def _axis(limits: Range, e_folds: float, step: float) -> tuple[Floats, Floats]:
    if limits[0] == limits[1]:
        return np.array(limits[:1]), np.ones(1)
    fractions = np.exp(-np.arange(0, e_folds + step, step))
    weights = step * fractions
    weights[:3] *= 3 / 8, 7 / 6, 23 / 24  # Gregory's rule, for mass that piles up at the bound.
    weights[-1] = fractions[-1] * step / -math.expm1(-step)  # The last node stands for all below.
    return limits[0] + (limits[1] - limits[0]) * fractions, weights / weights.sum()


class Grid:
    """Scales by lengths, `step` e-folds apart, with their log prior masses."""

    def __init__(self, series: Series, bounds: Bounds, step: float) -> None:
        scale_reach, length_reach = reach(series, bounds)
        self.step = step
        self.scales, scale_weights = _axis(bounds.scale, scale_reach, step)
        self.lengths, length_weights = _axis(bounds.length, length_reach, step)
        self.log_weight = np.log(np.outer(scale_weights, length_weights))

    def nodes(self, chosen: np.ndarray | None = None) -> Nodes:
        """All of them, or those marked in a matrix."""
        rows, columns = np.nonzero(np.ones(self.log_weight.shape) if chosen is None else chosen)
        size, filled = rows.size, np.arange(rows.size + -rows.size % LANES).clip(max=rows.size - 1)
        rows, columns = rows[filled], columns[filled]
        log_weight = self.log_weight[rows, columns]
        log_weight[size:] = -1e300
        return Nodes(self.scales[rows], self.lengths[columns], log_weight)

    def near_mass(self, logs: Floats) -> np.ndarray:
        """Marks the nodes near any with weight, in some row of log posteriors over all nodes."""
        heavy = (logs > logs.max(axis=1, keepdims=True) - _WEIGHTLESS).any(axis=0)
        padded = np.pad(heavy[: self.log_weight.size].reshape(self.log_weight.shape), _MARGIN)
        for axis in 0, 1:
            padded = np.asarray(sliding_window_view(padded, 2 * _MARGIN + 1, axis).any(axis=-1))
        return padded

    def within(self, coarse: "Grid", marks: np.ndarray) -> Nodes:
        """The nodes whose nearest in a coarser grid is marked."""
        rows, columns = (
            (np.arange(size) * self.step / coarse.step).round().astype(int).clip(max=most - 1)
            for size, most in zip(self.log_weight.shape, marks.shape, strict=True)
        )
        return self.nodes(marks[rows][:, columns])
