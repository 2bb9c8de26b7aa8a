"""A new draw of the pulls and of the deviations' scales, given the tree.

Proposals come from the linearised likelihood, under which the pulls are normal. The true
likelihood corrects them.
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

_MAX_SHRINKS, _GIBBS_STEPS = 100, 60


class Likelihood(NamedTuple):
    """The likelihood of the pulls for one tree, and the normal one that is near it."""

    systematics: Systematics
    tree: Tree
    mean: Range
    ties: Floats  # Each row, times the pulls, is observed to be 0 +- 1.
    information: Floats
    score: Floats


@compiled
def excess(likelihood: Likelihood, pulls: Floats) -> float:
    """The true log likelihood less the linearised one."""
    total = log_likelihood_given_pulls(
        likelihood.systematics, likelihood.tree, pulls, likelihood.mean
    )
    for k in range(len(likelihood.ties)):
        total -= dot(likelihood.ties[k], pulls) ** 2 / 2
    for k in range(pulls.size):
        total -= pulls[k] * (likelihood.score[k] - dot(likelihood.information[k], pulls) / 2)
    return total


@inner
def _eliminated(likelihood: Likelihood, spread: Floats, order: Ints, fixed: int) -> Floats:
    """The pulls' precision in this order, with the score as a last row, after `fixed` steps of
    Cholesky's method. The later pulls' prior is left out, so their block is their information.
    """
    size = order.size
    table, block = np.zeros((size + 1, size)), np.empty((fixed, fixed))
    for k in range(size):
        table[size, k] = likelihood.score[order[k]]
        for j in range(size):
            table[k, j] = likelihood.information[order[k], order[j]]
    for k in range(fixed):
        table[k, k] += spread[order[k]] ** -2 if order[k] < spread.size else 1.0
        for j in range(fixed):
            block[k, j] = table[k, j]
    if fixed:
        _paste(np.linalg.cholesky(block), table, 0)  # type: ignore[arg-type]
    for k in range(fixed, size + 1):
        row = table[k]
        for j in range(min(k + 1, size)):
            row[j] -= dot(row[: min(j, fixed)], table[j, : min(j, fixed)])
            row[j] /= table[j, j] if j < fixed else 1.0
    return table


@inner
def _paste(block: Floats, table: Floats, corner: int) -> None:
    for k in range(block.shape[0]):
        for j in range(block.shape[1]):
            table[corner + k, corner + j] = block[k, j]


@inner
def _solved(factor: Floats, white: Floats, order: Ints) -> Floats:
    """The pulls, in their usual order, for which the transposed factor gives `white`."""
    pulls, white = np.empty(order.size), white.copy()
    for k in range(order.size - 1, -1, -1):
        value, row = white[k] / factor[k, k], factor[k]
        pulls[order[k]] = value
        for j in range(k):
            white[j] -= value * row[j]
    return pulls


@compiled
def gibbs_steps(
    linear: Likelihood, spread: Floats, pulls: Floats, uncertainty: Floats, rng: np.random.Generator
) -> Floats:
    """The sources' pulls after many cheap steps, since the choice of outlier changes slowly."""
    k, score = spread.size, linear.score[: spread.size].copy()
    for j in range(k):
        score[j] -= dot(linear.information[j, k:], pulls[k:])
    for _ in range(_GIBBS_STEPS):
        widths = spread * draw_spread(pulls, uncertainty, rng)
        factor = factorise(linear.information, score, widths)[0]
        pulls = _solved(factor, factor[-1] + rng.standard_normal(k), np.arange(k))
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
    """The new pulls and log scales. `order` lists the pulls with the deviations last."""
    count, fixed = hierarchy.ceiling.size, order.size - hierarchy.ceiling.size
    factor = _eliminated(likelihood, spread, order, fixed)
    information, score = factor[fixed:-1, fixed:].copy(), factor[-1, fixed:].copy()
    now = excess(likelihood, pulls)

    # Small deviations hold their spreads small, and they them: so both are drawn afresh.
    fresh = walk_scales(hierarchy, information, score, logs, steps, rng) if count else logs
    _paste(factorise(information, score, spread_of(hierarchy, fresh))[0], factor, fixed)
    centre = _solved(factor, factor[-1], order)
    trial = centre + _solved(factor, rng.standard_normal(order.size), order)
    new = excess(likelihood, trial)
    if new > now + math.log(rng.random()):
        pulls, logs, now = trial, fresh, new
    else:
        _paste(factorise(information, score, spread_of(hierarchy, logs))[0], factor, fixed)
        centre = _solved(factor, factor[-1], order)

    # Elliptical slice sampling, which moves even where the normal is a poor guide.
    other = _solved(factor, rng.standard_normal(order.size), order)
    floor, angle = now + math.log(rng.random()), 2 * math.pi * rng.random()
    low, high = angle - 2 * math.pi, angle
    for _ in range(_MAX_SHRINKS):
        trial = centre + (pulls - centre) * math.cos(angle) + other * math.sin(angle)
        if excess(likelihood, trial) > floor:
            return trial, logs
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * rng.random()
    return pulls, logs
