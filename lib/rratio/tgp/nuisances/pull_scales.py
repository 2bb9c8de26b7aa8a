"""The spreads of the pulls: errors on errors, and the scales of the experiments' deviations."""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import compiled, inner
from ..special import dot

_ROUNDING = 1e-12  # So much is added to a diagonal, which rounding might leave too small.
#: The width of the logarithm of each scale but the first.
LOG_WIDTH = 0.6


class Hierarchy(NamedTuple):
    """The deviations' spreads, each the product of some scales, and no more than its ceiling.

    The first scale is exponential with mean 1. The others are log-normal with mean square 1: two
    for the kinds of shape, and then one for each experiment. Each deviation has one of each sort.
    """

    members: Floats  # Whether each scale multiplies each deviation, shape (deviations, scales).
    ceiling: Floats


NO_DEVIATIONS = Hierarchy(np.empty((0, 0)), np.empty(0))


@compiled
def draw_spread(pulls: Floats, uncertainty: Floats, rng: np.random.Generator) -> Floats:
    """Errors on errors u, by Gibbs. The prior on spread^-2 is gamma: mean 1, shape 1 / 4u^2."""
    spread = np.ones(uncertainty.size)
    for k in range(spread.size):
        if uncertainty[k] > 0:
            shape = 0.25 / uncertainty[k] ** 2
            spread[k] = rng.gamma(shape + 0.5, 1 / (shape + pulls[k] ** 2 / 2)) ** -0.5
    return spread


@compiled
def spread_of(hierarchy: Hierarchy, logs: Floats) -> Floats:
    spread = np.empty(hierarchy.ceiling.size)
    for k in range(spread.size):
        spread[k] = min(math.exp(dot(hierarchy.members[k], logs)), hierarchy.ceiling[k])
    return spread


@inner
def factorise(information: Floats, score: Floats, spread: Floats) -> tuple[Floats, float]:
    """The log likelihood with normal pulls of these spreads integrated out, after a matrix.

    That is the lower Cholesky factor of their precision, with the whitened score as a last row.
    Any `information` past the score's length is left out.
    """
    size, total = score.size, 0.0
    bordered = np.full((size + 1, size + 1), 1e300)
    for k in range(size):
        for j in range(k):
            bordered[k, j] = information[k, j]
        bordered[k, k] = max(information[k, k], 0.0) * (1 + _ROUNDING) + spread[k] ** -2
        bordered[size, k] = score[k]
    factor = np.linalg.cholesky(bordered)
    for k in range(size):
        total += factor[size, k] ** 2 / 2 - math.log(factor[k, k] * spread[k])
    return factor[:, :size].copy(), total  # type: ignore[return-value]


@inner
def _log_prior(logs: Floats) -> float:
    total = logs[0] - math.exp(logs[0])
    for j in range(1, logs.size):
        total -= (logs[j] / LOG_WIDTH + LOG_WIDTH) ** 2 / 2
    return total


@inner
def walk_scales(
    hierarchy: Hierarchy,
    information: Floats,
    score: Floats,
    logs: Floats,
    steps: int,
    rng: np.random.Generator,
) -> Floats:
    """The scales' logarithms after some Metropolis steps, with the deviations integrated out.

    A step moves one scale, or trades the first against all of one sort, which changes no spread
    and so costs nothing. Their order is random, which makes the whole walk reversible.
    """
    likelihood = factorise(information, score, spread_of(hierarchy, logs))[1]
    for _ in range(steps):
        trial, step, new = logs.copy(), 4 * (rng.random() - 0.5), likelihood
        if logs.size > 1 and rng.random() < 0.4:
            first, stop = (1, 3) if rng.random() < 0.5 else (3, logs.size)
            step /= 1.5 * math.sqrt(stop - first)
            trial[0] += step
            for j in range(first, stop):
                trial[j] -= step
        else:
            trial[0 if rng.random() < 0.15 else int(rng.random() * logs.size)] += step
            new = factorise(information, score, spread_of(hierarchy, trial))[1]
        if new + _log_prior(trial) - likelihood - _log_prior(logs) > math.log(rng.random()):
            logs, likelihood = trial, new
    return logs
