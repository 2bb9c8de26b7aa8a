"""One step of a chain: new pulls given the tree, and then a new tree given the pulls.

With pulls the whole step is one compiled call. On a few points, Python would take longer to pass
from part to part than the parts take to run.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inner
from ..draws import Draw
from ..leaf.kalman import Bounds, Range, Series
from ..nuisances.expansion import NO_EXPANSION, Expansion
from ..nuisances.pull_update import PullModel, update
from ..nuisances.removal import without_systematics
from ..tree import Tree
from .metropolis import MoveCounts, advance
from .moves import Target
from .span_proposal import NO_SPANS, SpanProposal


class Tuning(NamedTuple):
    """The proposals. They are fixed after burn-in: to follow the chain would bias it.

    Attributes:
        counts: The moves of the tree from one draw to the next.
        spans: The proposal for resampled spans.
        expansion: What the pulls are proposed from. With none, the errors count as independent.
    """

    counts: MoveCounts
    spans: SpanProposal = NO_SPANS
    expansion: Expansion = NO_EXPANSION


class Workspace(NamedTuple):
    """What one chain's moves of the tree work with.

    Attributes:
        target: The density of trees. Its series has the total errors, as if independent.
        unit: The moves see y divided by this.
        scratch: Working space, shape (2, points, LANES).
        tally: How often each move was tried and taken, shape (moves, 2). It is added to.
    """

    target: Target
    unit: float
    scratch: Floats
    tally: Ints


@inner
def _range_over(limits: Range, unit: float) -> Range:
    return limits[0] / unit, limits[1] / unit


@inner
def _array_over(values: Floats, unit: float) -> Floats:
    """numba compiles each array expression by itself, so this one serves for all."""
    return values / unit


@inner
def in_unit(target: Target, series: Series, unit: float) -> Target:
    """The target for these points, with y in a unit.

    The proposals' rough logarithms depend on the unit of y. In the chain's, its path does not.
    """
    mean, scale, length = target.bounds
    bounds = Bounds(_range_over(mean, unit), _range_over(scale, unit), length)
    points = Series(series.x, _array_over(series.y, unit), _array_over(series.noise, unit**2))
    return Target(
        points, bounds, target.alpha, target.beta, target.power, target.ranks, target.least
    )


@inner
def move_tree(
    space: Workspace, tuning: Tuning, series: Series, tree: Tree, rng: np.random.Generator
) -> Tree:
    """The tree after the tuning's moves, for points with independent errors."""
    target = in_unit(space.target, series, space.unit)
    tree = Tree(tree.edges, _array_over(tree.scale, space.unit), tree.length)
    tree = advance(target, tuning.spans, tree, tuning.counts, space.scratch, space.tally, rng)
    return Tree(tree.edges, tree.scale * space.unit, tree.length)


@compiled
def step_with_pulls(
    space: Workspace, model: PullModel, tuning: Tuning, draw: Draw, rng: np.random.Generator
) -> Draw:
    """The next draw of a chain whose points have correlated errors."""
    series = space.target.series
    if tuning.expansion.pulls.size > 0:
        draw = update(model, tuning.expansion, draw, space.target.bounds.mean, rng)
        series, _log_jacobian = without_systematics(model.systematics, draw.pulls)

    tree = move_tree(space, tuning, series, draw.tree, rng)
    return Draw(tree, draw.pulls, draw.spread, draw.scales)
