"""The draws of a regression: for each, the edges and every leaf's scale, length and noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints


class LeafDraws(NamedTuple):
    """Draws in standard units. Each array has shape (draws, leaves), padded with NaN.

    Attributes:
        left: Where each leaf starts: at 0 for the first, and at an edge for the others.
        scale: The standard deviation of its process.
        length: Its correlation length.
        noise: The standard deviation of its learned noise, or 0 if none is learned.
    """

    left: Floats
    scale: Floats
    length: Floats
    noise: Floats

    @classmethod
    def joined(cls, runs: Sequence["LeafDraws"]) -> "LeafDraws":
        """Some runs of draws, one after the other."""
        width = max(run.left.shape[1] for run in runs)
        stacked = np.full((len(cls._fields), sum(run.size for run in runs), width), np.nan)
        start = 0
        for run in runs:
            stacked[:, start : start + run.size, : run.left.shape[1]] = run
            start += run.size
        return cls(*stacked)

    @property
    def size(self) -> int:
        """The number of draws."""
        return len(self.left)

    @property
    def leaves(self) -> Ints:
        """Each draw's number of leaves."""
        return np.isfinite(self.left).sum(axis=1)

    @property
    def edges(self) -> Floats:
        return self.left[:, 1:]

    def at(self, rows: slice | Ints) -> "LeafDraws":
        """Some of the draws."""
        return LeafDraws(*(np.array(array[rows], order="C") for array in self))
