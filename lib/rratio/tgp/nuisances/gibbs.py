"""A new draw of the pulls and of the deviations' scales, given the tree.

Proposals come from the linearised likelihood, under which the pulls b are normal:

    log p(y | b) = score'b - b' information b / 2 + excess(b).

The excess is nearly constant, and it alone decides whether a proposal is accepted.

A `factor` here is what `factorise` gives: the lower Cholesky factor L of the normal's precision,
with the whitened score as a last row. The normal's mean is L'^-1 times that row, and L'^-1 times
standard normal numbers has its covariance.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inner
from ..leaf.kalman import Range
from ..special import dot
from ..tree import Tree
from .pull_scales import Hierarchy, draw_spread, factorise, spread_of, walk_scales
from .removal import Systematics, log_likelihood_given_pulls

_MOST_SHRINKS = 100
_GIBBS_STEPS = 60
_TOP_LEFT = np.int64(0)  # numba would compile a function once more for a plain integer.


class Likelihood(NamedTuple):
    """The likelihood of the pulls for one tree, and the normal one that is near it.

    Attributes:
        systematics: The points, and the pulls' effects on them.
        tree: The leaves and their hyperparameters.
        mean: The range of the uniform prior on each leaf's mean.
        ties: Each row, times the pulls, is observed to be 0 +- 1. Shape (ties, pulls).
        information: Minus the second derivatives of the linearised log likelihood, shape
            (pulls, pulls).
        score: Its gradient where the pulls are 0, shape (pulls,).
    """

    systematics: Systematics
    tree: Tree
    mean: Range
    ties: Floats
    information: Floats
    score: Floats


@compiled
def excess(likelihood: Likelihood, pulls: Floats) -> float:
    """The true log likelihood of some pulls, less the linearised one."""
    total = log_likelihood_given_pulls(
        likelihood.systematics, likelihood.tree, pulls, likelihood.mean
    )
    for tie in range(len(likelihood.ties)):
        total -= dot(likelihood.ties[tie], pulls) ** 2 / 2

    for k in range(pulls.size):
        total -= pulls[k] * (likelihood.score[k] - dot(likelihood.information[k], pulls) / 2)
    return total


@inner
def _paste(block: Floats, table: Floats, corner: int) -> None:
    """Copy a block into a table, from the entry [corner, corner] on."""
    for k in range(block.shape[0]):
        for j in range(block.shape[1]):
            table[corner + k, corner + j] = block[k, j]


@inner
def _bordered_information(information: Floats, score: Floats, order: Ints) -> Floats:
    """The information with the score as a last row, with the pulls in this order."""
    size = order.size
    table = np.zeros((size + 1, size))
    for k in range(size):
        table[size, k] = score[order[k]]
        for j in range(size):
            table[k, j] = information[order[k], order[j]]
    return table


@inner
def _eliminate(table: Floats, spread: Floats, order: Ints, fixed: int) -> None:
    """Integrate out the first `fixed` pulls of a bordered information, in place.

    Their prior is added, and Cholesky's method is run for so many columns, which become those of a
    factor. The block that remains is the later pulls' bordered information, in its lower triangle.
    """
    precision = np.empty((fixed, fixed))
    for k in range(fixed):
        is_source = order[k] < spread.size  # The other pulls have a spread of 1.
        table[k, k] += spread[order[k]] ** -2 if is_source else 1.0
        for j in range(fixed):
            precision[k, j] = table[k, j]
    if fixed > 0:
        _paste(np.linalg.cholesky(precision), table, _TOP_LEFT)  # type: ignore[arg-type]

    size = order.size
    for k in range(fixed, size + 1):
        row = table[k]
        for j in range(min(k + 1, size)):
            done = min(j, fixed)
            row[j] -= dot(row[:done], table[j, :done])
            if j < fixed:
                row[j] /= table[j, j]


@inner
def _unwhiten(factor: Floats, white: Floats, order: Ints) -> Floats:
    """L'^-1 white, by back substitution. The factor is in `order`, and the result is not."""
    pulls = np.empty(order.size)
    remainder = white.copy()
    for k in range(order.size - 1, -1, -1):
        pull = remainder[k] / factor[k, k]
        pulls[order[k]] = pull
        row = factor[k]
        for j in range(k):
            remainder[j] -= pull * row[j]
    return pulls


@compiled
def gibbs_steps(
    linear: Likelihood, spread: Floats, pulls: Floats, uncertainty: Floats, rng: np.random.Generator
) -> Floats:
    """Propose new pulls for sources whose errors have errors, under the linearised likelihood.

    Spreads and pulls are drawn in turn. Which source is the outlier changes slowly, so there are
    many such steps. They are cheap.

    Args:
        linear: The likelihood. Only its information and score are used.
        spread: Each source's spread before the error on its error, shape (sources,).
        pulls: All the pulls. Those past the sources' are held fixed.
        uncertainty: The relative error on each source's error, shape (sources,).
        rng: The source of random numbers.

    Returns:
        The sources' pulls, shape (sources,).
    """
    sources = spread.size
    score = linear.score[:sources].copy()
    for k in range(sources):
        score[k] -= dot(linear.information[k, sources:], pulls[sources:])

    order = np.arange(sources)
    for _step in range(_GIBBS_STEPS):
        new_spread = spread * draw_spread(pulls, uncertainty, rng)
        factor, _ = factorise(linear.information, score, new_spread)
        pulls = _unwhiten(factor, factor[-1] + rng.standard_normal(sources), order)
    return pulls


@inner
def _slice_along_ellipse(
    likelihood: Likelihood,
    pulls: Floats,
    pulls_excess: float,
    centre: Floats,
    offset: Floats,
    rng: np.random.Generator,
) -> Floats:
    """One step of elliptical slice sampling (Murray, Adams and MacKay).

    The ellipse about the normal's `centre` runs through the pulls and through a draw from the
    normal, centre + offset. Angles are drawn from an arc that shrinks towards the pulls, until one
    has enough excess.
    """
    least_excess = pulls_excess + math.log(rng.random())
    angle = 2 * math.pi * rng.random()
    low = angle - 2 * math.pi
    high = angle

    for _ in range(_MOST_SHRINKS):
        trial = centre + (pulls - centre) * math.cos(angle) + offset * math.sin(angle)
        if excess(likelihood, trial) > least_excess:
            return trial

        if angle < 0:
            low = angle
        else:
            high = angle
        angle = low + (high - low) * rng.random()
    return pulls


@compiled
def draw_pulls(
    likelihood: Likelihood,
    hierarchy: Hierarchy,
    order: Ints,
    spread: Floats,
    pulls: Floats,
    logs: Floats,
    steps: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Update all the pulls, and the scales of the deviations.

    Small deviations hold their scales small, and small scales their deviations. So first both are
    proposed afresh, and accepted or rejected together. A slice step follows, which moves the pulls
    even where the normal is a poor guide.

    Args:
        likelihood: That of the pulls, for the present tree.
        hierarchy: How the scales make the deviations' spreads.
        order: The indices of the pulls, with the deviations last.
        spread: The sources' spreads. Those of the deviations are not used.
        pulls: The present pulls.
        logs: The logarithms of the present scales.
        steps: How many steps the scales walk.
        rng: The source of random numbers.

    Returns:
        The new pulls, and the logarithms of the new scales.
    """
    # Integrate out the pulls whose spreads are fixed, to leave the deviations' likelihood.
    deviations = hierarchy.ceiling.size
    fixed = order.size - deviations
    factor = _bordered_information(likelihood.information, likelihood.score, order)
    _eliminate(factor, spread, order, fixed)
    information = factor[fixed:-1, fixed:].copy()
    score = factor[-1, fixed:].copy()

    # Propose scales, finish the factor for them, and propose pulls from it.
    trial_logs = logs
    if deviations > 0:
        trial_logs = walk_scales(hierarchy, information, score, logs, steps, rng)
    corner, _ = factorise(information, score, spread_of(hierarchy, trial_logs))
    _paste(corner, factor, fixed)
    centre = _unwhiten(factor, factor[-1], order)
    trial = centre + _unwhiten(factor, rng.standard_normal(order.size), order)

    # Accept both, or go back to the normal of the old scales.
    pulls_excess = excess(likelihood, pulls)
    trial_excess = excess(likelihood, trial)
    if trial_excess > pulls_excess + math.log(rng.random()):
        pulls = trial
        logs = trial_logs
        pulls_excess = trial_excess
    else:
        corner, _ = factorise(information, score, spread_of(hierarchy, logs))
        _paste(corner, factor, fixed)
        centre = _unwhiten(factor, factor[-1], order)

    offset = _unwhiten(factor, rng.standard_normal(order.size), order)
    return _slice_along_ellipse(likelihood, pulls, pulls_excess, centre, offset, rng), logs
