"""What all the moves share, and the simplest of them: a random walk of one leaf's shape.

A move returns a `Proposal`, which `metropolis` accepts or rejects.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Ints
from ..compiler import inner
from ..leaf.coordinates import Shape, from_depths, log_shape_prior, to_depths, to_hyperparameters
from ..leaf.kalman import Bounds, Series, log_likelihood

#: The moves' names in reports and JSON, in the order of the numbers below.
MOVES = ("grow", "prune", "change", "redraw", "walk", "redeal")
GROW = 0  # One leaf becomes two.
PRUNE = 1  # Two leaves become one.
CHANGE = 2  # Two leaves become two others.
REDRAW = 3  # One leaf takes a new shape.
WALK = 4  # One leaf's shape takes a small step.
RESAMPLE = 5  # Any number of neighbours become any number of others.

# These tune the walk; none of them changes the posterior.
_WIDEST_STEP = 4.0
_STEP_E_FOLDS = 3.5  # The narrowest step is so far below the widest.
_SLIDE_PER_STEP = 3  # A unit of slide moves the scale's depth by so much.
# The cumulative chances of the walk's directions. The rest moves the length alone.
_ACROSS_RIDGE = 0.35
_ALONG_RIDGE = 0.7
_SCALE_ALONE = 0.85


class Target(NamedTuple):
    """The density to sample: the prior times the likelihood raised to `power`.

    Attributes:
        series: The points.
        bounds: The ranges of a leaf's mean, scale and length.
        alpha: The prior chance that the root splits.
        beta: How fast that chance falls with depth.
        power: 1 for the posterior, and 0 for the prior.
        ranks: Each point's place: the rank of its x among the distinct ones, shape (points,).
        least: The fewest places in a leaf.
    """

    series: Series
    bounds: Bounds
    alpha: float
    beta: float
    power: float
    ranks: Ints
    least: int


class Leaf(NamedTuple):
    """One leaf of the chain's tree.

    Attributes:
        start, stop: It holds the points start to stop - 1.
        left: The x of its left edge. For the first leaf that is the least x.
        shape: Its scale and length.
        log_density: Its term of the log target: its shape's prior, and its points' likelihood.
    """

    start: int
    stop: int
    left: float
    shape: Shape
    log_density: float


class Proposal(NamedTuple):
    """New leaves, to take the place of some neighbours that hold the same points.

    Attributes:
        move: Its index in MOVES.
        first: The index of the first leaf to be replaced.
        replaced: How many are replaced.
        leaves: The new ones.
        log_ratio: log q(old | new) - log q(new | old), for the proposal's density q.
    """

    move: int
    first: int
    replaced: int
    leaves: list[Leaf]
    log_ratio: float


@inner
def make_leaf(target: Target, start: int, stop: int, left: float, shape: Shape) -> Leaf:
    """A leaf, with its term of the log target worked out."""
    log_density = log_shape_prior(shape)
    if log_density > -math.inf:
        scale, length = to_hyperparameters(shape, target.bounds)
        log_density += target.power * log_likelihood(
            target.series, start, stop, scale, length, target.bounds.mean
        )
    return Leaf(start, stop, left, shape, log_density)


@inner
def _nearby_shape(shape: Shape, rng: np.random.Generator) -> Shape:
    """A symmetric step across the ridge, along it, or in the scale or the length alone."""
    # Leaves know their shapes more or less well, so the steps come in many sizes.
    widest = (2 * rng.random() - 1) * _WIDEST_STEP
    step = widest * math.exp(-_STEP_E_FOLDS * rng.random() ** 2)
    scale_depth, length_depth = to_depths(shape)

    direction = rng.random()
    if direction < _ACROSS_RIDGE:
        return Shape(shape.roughness + step, shape.slide)
    if direction < _ALONG_RIDGE:  # It is reflected at the prior's edge.
        return Shape(shape.roughness, abs(shape.slide + step / _SLIDE_PER_STEP))
    if direction < _SCALE_ALONE:
        return from_depths(scale_depth + step, length_depth)
    return from_depths(scale_depth, length_depth + step)


@inner
def walk(target: Target, leaves: list[Leaf], rng: np.random.Generator) -> Proposal:
    """Propose a small change to the shape of one leaf, chosen at random."""
    index = int(rng.random() * len(leaves))
    old = leaves[index]
    new = make_leaf(target, old.start, old.stop, old.left, _nearby_shape(old.shape, rng))
    return Proposal(move=WALK, first=index, replaced=1, leaves=[new], log_ratio=0.0)
