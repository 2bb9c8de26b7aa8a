"""Posterior draws: trees and pulls, held in arrays by chain and draw."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..support import interrupts
from ..support.arrays import Floats, Ints
from .tree import Tree


class Draw(NamedTuple):
    """One state of a chain. The curve is no part of it: given these it is known in closed form.

    Attributes:
        tree: The leaves and their hyperparameters.
        pulls: How far each correlated error is off, in units of its stated size, shape (pulls,).
        spread: The factor on each source's stated size, shape (sources,).
        scales: The learned scales of the experiments' deviations. Empty if there are none.
    """

    tree: Tree
    pulls: Floats
    spread: Floats
    scales: Floats = np.empty(0)


class Draws(NamedTuple):
    """The fields of many a `Draw` and its `Tree`, as arrays of shape (chains, draws, ...).

    Trees differ in size, so `edges`, `scale` and `length` are NaN past a tree's last edge or leaf.
    """

    edges: Floats
    scale: Floats
    length: Floats
    pulls: Floats
    spread: Floats
    scales: Floats

    @classmethod
    def of(cls, chains: Sequence[Sequence[Draw]]) -> "Draws":
        """Gather the draws of chains that are equally long."""
        most_leaves = max(draw.tree.scale.size for chain in chains for draw in chain)
        first = chains[0][0]
        return cls(
            edges=_padded(chains, lambda draw: draw.tree.edges, most_leaves - 1),
            scale=_padded(chains, lambda draw: draw.tree.scale, most_leaves),
            length=_padded(chains, lambda draw: draw.tree.length, most_leaves),
            pulls=_padded(chains, lambda draw: draw.pulls, len(first.pulls)),
            spread=_padded(chains, lambda draw: draw.spread, len(first.spread)),
            scales=_padded(chains, lambda draw: draw.scales, len(first.scales)),
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The number of chains, and of draws in each."""
        return self.scale.shape[0], self.scale.shape[1]

    @property
    def leaves(self) -> Ints:
        """The number of leaves in each tree, shape (chains, draws)."""
        return np.isfinite(self.scale).sum(axis=2)

    def at(self, chain: int, draw: int) -> Draw:
        """One draw, without its padding."""
        leaves = np.count_nonzero(np.isfinite(self.scale[chain, draw]))
        tree = Tree(
            edges=self.edges[chain, draw, : leaves - 1],
            scale=self.scale[chain, draw, :leaves],
            length=self.length[chain, draw, :leaves],
        )
        return Draw(
            tree=tree,
            pulls=self.pulls[chain, draw],
            spread=self.spread[chain, draw],
            scales=self.scales[chain, draw],
        )

    def thinned(self, count: int) -> "Draws":
        """At most `count` draws, evenly spaced through all the chains, as one chain."""
        chains, draws_per_chain = self.shape
        total = chains * draws_per_chain
        picks = np.linspace(0, total - 1, min(count, total)).round().astype(int)
        chain, draw = np.divmod(picks, draws_per_chain)
        return Draws._make(array[chain, draw][np.newaxis] for array in self)

    def stretches(self, length: int) -> Iterator["Draws"]:
        """Every draw, chain by chain, in runs of at most this length. Each run is one chain."""
        chains, draws_per_chain = self.shape
        for chain in range(chains):
            for start in range(0, draws_per_chain, length):
                stretch = np.s_[chain : chain + 1, start : start + length]
                yield Draws._make(array[stretch].copy() for array in self)

    def each(self) -> Iterator[Draw]:
        """Every draw, chain by chain."""
        for chain, draw in np.ndindex(self.shape):
            interrupts.check()
            yield self.at(chain, draw)


def _padded(
    chains: Sequence[Sequence[Draw]], field_of: Callable[[Draw], Floats], width: int
) -> Floats:
    """One field of every draw, filled up with NaN to the shape (chains, draws, width)."""
    array = np.full((len(chains), len(chains[0]), width), np.nan)
    for number, chain in enumerate(chains):
        for index, draw in enumerate(chain):
            values = field_of(draw)
            array[number, index, : values.size] = values
    return array
