"""A new draw of the pulls and of the deviations' scales, given the tree.

Proposals come from the linearised likelihood, under which the pulls b are normal:

    log p(y | b) = score'b - b' information b / 2 + excess(b).

The excess is nearly constant, and it alone decides whether a proposal is accepted.

The normal's precision is L L', with L lower triangular. Its mean is L'^-1 times the whitened score
L^-1 score, and L'^-1 times standard normal numbers has its covariance. The deviations come last, so
their scales change only the last `corner` of L, and the columns before it are found once.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inner
from ..leaf.kalman import Range
from ..special import dot
from ..tree import Tree
from .pull_scales import Hierarchy, draw_spread, spread_of
from .removal import Systematics, add_multiple, log_likelihood_given_pulls
from .scale_walk import factorise, in_turn, walk_scales

_MOST_SHRINKS = 100
_GIBBS_STEPS = 60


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


class Elimination(NamedTuple):
    """An information in which the pulls with fixed spreads have been integrated out.

    Attributes:
        order: The indices of the pulls: the z, the sources with fixed spreads, and the deviations.
        columns: Those of L for all but the deviations, in that order. Shape (pulls, fixed).
        information: What remains for the deviations, shape (deviations, deviations).
    """

    order: Ints
    columns: Floats
    information: Floats


@compiled
def eliminate(information: Floats, spread: Floats, order: Ints, fixed: int) -> Elimination:
    """Integrate out the first `fixed` pulls of `order`. Those past the sources' have a spread of 1.

    L's first columns do not depend on the other pulls' spreads, which are also taken as 1.
    """
    size = order.size
    precision = np.zeros((size, size))  # Only its lower triangle is read.
    for k in range(size):
        pull = order[k]
        for j in range(k + 1):
            precision[k, j] = information[pull, order[j]]
        is_fixed_source = k < fixed and pull < spread.size
        precision[k, k] += spread[pull] ** -2 if is_fixed_source else 1.0

    factor = np.linalg.cholesky(precision)
    columns = np.empty((size, fixed))
    for k in range(size):
        for j in range(fixed):
            columns[k, j] = factor[k, j]

    remainder = np.empty((size - fixed, size - fixed))
    for k in range(fixed, size):
        for j in range(fixed, size):
            explained = dot(columns[k], columns[j])
            remainder[k - fixed, j - fixed] = information[order[k], order[j]] - explained
    return Elimination(order, columns, remainder)


@compiled
def excess(likelihood: Likelihood, pulls: Floats) -> float:
    """The true log likelihood of some pulls, less the linearised one."""
    total = log_likelihood_given_pulls(
        likelihood.systematics, likelihood.tree, pulls, likelihood.mean
    )
    for tie in range(len(likelihood.ties)):
        total -= dot(likelihood.ties[tie], pulls) ** 2 / 2

    for k in range(pulls.size):
        row = likelihood.information[k]  # It is symmetric, so one triangle will do.
        total -= pulls[k] * (likelihood.score[k] - dot(pulls[:k], row) - row[k] * pulls[k] / 2)
    return total


@inner
def _eliminate_score(elimination: Elimination, score: Floats) -> Floats:
    """The whitened score of the pulls with fixed spreads, and then the score of the deviations."""
    fixed = elimination.columns.shape[1]
    result = np.empty(score.size)
    for k in range(score.size):
        row = elimination.columns[k]
        result[k] = score[elimination.order[k]] - dot(row[:k], result)
        if k < fixed:
            result[k] /= row[k]
    return result


@inner
def _corner(elimination: Elimination, score: Floats, spread: Floats, white: Floats) -> Floats:
    """L's last corner for the deviations' spreads. It fills in the end of the whitened score."""
    corner, _ = factorise(elimination.information, score, spread, in_turn(score.size))
    for k in range(score.size):
        white[white.size - score.size + k] = corner[-1, k]
    return corner


@inner
def _scattered(white: Floats, rng: np.random.Generator) -> Floats:
    """Some numbers, each with a standard normal one added."""
    result = np.empty(white.size)
    for k in range(white.size):
        result[k] = white[k] + rng.standard_normal()
    return result


@inner
def _whiten_first(elimination: Elimination, pulls: Floats, white: Floats) -> None:
    """Fill in as many of the first entries of L' pulls as `white` has room for."""
    for j in range(white.size):
        white[j] = 0.0
    for k in range(pulls.size):
        add_multiple(white[: k + 1], pulls[elimination.order[k]], elimination.columns[k])


@inner
def _unwhiten(columns: Floats, corner: Floats, order: Ints, white: Floats) -> Floats:
    """L'^-1 white, by back substitution. L is in `order`, and the result is not."""
    fixed = columns.shape[1]
    pulls = np.empty(order.size)
    remainder = white.copy()
    for k in range(order.size - 1, -1, -1):
        if k < fixed:
            pull = remainder[k] / columns[k, k]
        else:
            pull = remainder[k] / corner[k - fixed, k - fixed]
            add_multiple(remainder[fixed:k], -pull, corner[k - fixed])
        add_multiple(remainder[: min(k, fixed)], -pull, columns[k])
        pulls[order[k]] = pull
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
    score = np.empty(sources)
    for k in range(sources):
        score[k] = linear.score[k] - dot(linear.information[k, sources:], pulls[sources:])

    order = in_turn(sources)
    no_columns = np.empty((sources, 0))
    for _step in range(_GIBBS_STEPS):
        new_spread = draw_spread(pulls, uncertainty, rng)
        for k in range(sources):
            new_spread[k] *= spread[k]
        factor, _ = factorise(linear.information, score, new_spread, order)
        pulls = _unwhiten(no_columns, factor, order, _scattered(factor[-1, :sources], rng))
    return pulls


@inner
def _slice_along_ellipse(
    likelihood: Likelihood,
    pulls: Floats,
    pulls_excess: float,
    centre: Floats,
    other: Floats,
    rng: np.random.Generator,
) -> Floats:
    """One step of elliptical slice sampling (Murray, Adams and MacKay).

    The ellipse about the normal's `centre` runs through the pulls and through an `other` draw
    from the normal. Angles are drawn from an arc that shrinks towards the pulls, until one has
    enough excess.
    """
    least_excess = pulls_excess + math.log(rng.random())
    angle = 2 * math.pi * rng.random()
    low = angle - 2 * math.pi
    high = angle

    trial = np.empty(pulls.size)
    for _ in range(_MOST_SHRINKS):
        cos = math.cos(angle)
        sin = math.sin(angle)
        for k in range(trial.size):
            trial[k] = centre[k] + (pulls[k] - centre[k]) * cos + (other[k] - centre[k]) * sin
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
    elimination: Elimination,
    hierarchy: Hierarchy,
    pulls: Floats,
    logs: Floats,
    visits: int,
    held: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Update all the pulls, and the scales of the deviations.

    Small deviations hold their scales small, and small scales their deviations. So first both are
    proposed afresh, and accepted or rejected together. A slice step follows, which moves the pulls
    even where the normal is a poor guide.

    Args:
        likelihood: That of the pulls, for the present tree.
        elimination: That of its information.
        hierarchy: How the scales make the deviations' spreads.
        pulls: The present pulls.
        logs: The logarithms of the present scales.
        visits: How many the scales' walk makes.
        held: So many of the first pulls are left to the slice step. Until then they only follow the
            others, so that a poor normal for them cannot hold back the scales.
        rng: The source of random numbers.

    Returns:
        The new pulls, and the logarithms of the new scales.
    """
    order, columns, information = elimination
    white = _eliminate_score(elimination, likelihood.score)
    score = white[columns.shape[1] :].copy()

    # Propose scales, finish L for them, and propose pulls from it.
    trial_logs = logs
    if score.size > 0:
        trial_logs = walk_scales(hierarchy, information, score, logs, visits, rng)
    corner = _corner(elimination, score, spread_of(hierarchy, trial_logs), white)
    trial_white = _scattered(white, rng)
    _whiten_first(elimination, pulls, trial_white[:held])
    trial = _unwhiten(columns, corner, order, trial_white)

    # Accept both, or go back to the normal of the old scales.
    pulls_excess = excess(likelihood, pulls)
    trial_excess = excess(likelihood, trial)
    if trial_excess > pulls_excess + math.log(rng.random()):
        pulls = trial
        logs = trial_logs
        pulls_excess = trial_excess
    else:
        corner = _corner(elimination, score, spread_of(hierarchy, logs), white)

    centre = _unwhiten(columns, corner, order, white)
    other = _unwhiten(columns, corner, order, _scattered(white, rng))
    return _slice_along_ellipse(likelihood, pulls, pulls_excess, centre, other, rng), logs
