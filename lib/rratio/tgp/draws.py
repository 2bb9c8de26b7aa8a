"""Posterior draws: trees and pulls, held in arrays by chain and draw."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..support import interrupts
from ..support.arrays import Floats, Ints
from .tree import Tree


class Draw(NamedTuple):
    """A tree, the pulls, the factor on each source's stated size, and the deviations' scales."""

    tree: Tree
    pulls: Floats
    spread: Floats
    scales: Floats = np.empty(0)


class Draws(NamedTuple):
    """Arrays of shape (chains, draws, ...), padded with NaN past a tree's last edge or leaf."""

    edges: Floats
    scale: Floats
    length: Floats
    pulls: Floats
    spread: Floats
    scales: Floats

    @classmethod
    def of(cls, chains: Sequence[Sequence[Draw]]) -> "Draws":
        most = max(draw.tree.scale.size for chain in chains for draw in chain)
        widths = (most - 1, most, most, *map(len, chains[0][0][1:]))
        arrays = [np.full((len(chains), len(chains[0]), width), np.nan) for width in widths]
        for c, chain in enumerate(chains):
            for d, draw in enumerate(chain):
                for array, values in zip(arrays, (*draw.tree, *draw[1:]), strict=True):
                    array[c, d, : values.size] = values
        return cls(*arrays)

    @property
    def shape(self) -> tuple[int, int]:
        return self.scale.shape[0], self.scale.shape[1]

    @property
    def leaves(self) -> Ints:
        return np.isfinite(self.scale).sum(axis=2)

    def at(self, chain: int, draw: int) -> Draw:
        edges, scale, length, *rest = (array[chain, draw] for array in self)
        leaves = np.count_nonzero(np.isfinite(scale))
        return Draw(Tree(edges[: leaves - 1], scale[:leaves], length[:leaves]), *rest)

    def thinned(self, count: int) -> "Draws":
        """An evenly spaced selection, as one chain."""
        total = self.shape[0] * self.shape[1]
        picks = np.linspace(0, total - 1, min(count, total)).round().astype(int)
        return Draws(*(array[np.divmod(picks, self.shape[1])][None] for array in self))

    def stretches(self, length: int) -> Iterator["Draws"]:
        """Every draw, chain by chain, in runs of at most this length."""
        for chain in range(self.shape[0]):
            for start in range(0, self.shape[1], length):
                yield Draws(*(a[chain, start : start + length][None].copy() for a in self))

    def each(self) -> Iterator[Draw]:
        """Every draw, chain by chain."""
        for chain, draw in np.ndindex(self.shape):
            interrupts.check()
            yield self.at(chain, draw)
