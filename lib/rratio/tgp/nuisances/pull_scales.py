"""The spreads of the pulls: errors on errors, and the scales of the experiments' deviations.

A pull is N(0, spread^2), and its spread is 1 if its source's size is just as stated.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import compiled, inner
from ..special import dot

#: The width of the logarithm of each scale but the first.
LOG_WIDTH = 0.6

# Where each sort of scale starts among them all.
_OVERALL = 0
_FIRST_KIND = 1
_FIRST_EXPERIMENT = 3

# These tune the walk of the scales; none of them changes the posterior.
_STEP_RANGE = 4  # A step in a logarithm is uniform over this range, about 0.
_TRADE_CHANCE = 0.4
_TRADE_SHRINKAGE = 1.5
_OVERALL_CHANCE = 0.15  # That of the first scale, beyond its even share.

_ROUNDING = 1e-12  # So much is added to a diagonal, which rounding might leave too small.
_HUGE = 1e300


class Hierarchy(NamedTuple):
    """The deviations' spreads, each the product of some scales, and no more than its ceiling.

    The first scale is exponential with mean 1. The others are log-normal with mean square 1: two
    for the kinds of shape, and then one for each experiment. Each deviation has one of each sort.

    Attributes:
        members: 1 where a scale multiplies a deviation and otherwise 0, shape (deviations, scales).
        ceiling: The greatest spread of each deviation, shape (deviations,).
    """

    members: Floats
    ceiling: Floats


NO_DEVIATIONS = Hierarchy(members=np.empty((0, 0)), ceiling=np.empty(0))


@compiled
def draw_spread(pulls: Floats, uncertainty: Floats, rng: np.random.Generator) -> Floats:
    """Draw the spreads of sources whose errors have errors, given their pulls.

    For a relative error u on an error, the prior of spread^-2 is gamma with mean 1 and shape
    k = 1 / 4u^2. Given the pull b it is gamma with shape k + 1/2 and rate k + b^2 / 2.

    Args:
        pulls: The sources' pulls. Any further pulls are left out.
        uncertainty: Each source's u, shape (sources,).
        rng: The source of random numbers.

    Returns:
        The spreads, shape (sources,). They are 1 where u is 0.
    """
    spread = np.ones(uncertainty.size)
    for source in range(spread.size):
        if uncertainty[source] > 0:
            shape = 0.25 / uncertainty[source] ** 2
            rate = shape + pulls[source] ** 2 / 2
            precision = rng.gamma(shape + 0.5, 1 / rate)
            spread[source] = precision**-0.5
    return spread


@compiled
def spread_of(hierarchy: Hierarchy, logs: Floats) -> Floats:
    """Each deviation's spread, shape (deviations,), given the logarithms of the scales."""
    spread = np.empty(hierarchy.ceiling.size)
    for deviation in range(spread.size):
        product = math.exp(dot(hierarchy.members[deviation], logs))
        spread[deviation] = min(product, hierarchy.ceiling[deviation])
    return spread


@inner
def factorise(information: Floats, score: Floats, spread: Floats) -> tuple[Floats, float]:
    """Combine the log likelihood score'b - b' information b / 2 with the prior b ~ N(0, spread^2).

    The posterior's precision is information + diag(spread^-2) = L L'. Any `information` past the
    score's length is left out.

    Returns:
        L with the whitened score L^-1 score as a last row, shape (pulls + 1, pulls); and the log
        likelihood with b integrated out, |L^-1 score|^2 / 2 - log det L - sum(log spread).
    """
    # Bordered by the score, one Cholesky factorisation also whitens it. Only the lower triangle is
    # read, and the huge corner keeps the matrix positive definite.
    size = score.size
    bordered = np.full((size + 1, size + 1), _HUGE)
    for k in range(size):
        for j in range(k):
            bordered[k, j] = information[k, j]
        bordered[k, k] = max(information[k, k], 0.0) * (1 + _ROUNDING) + spread[k] ** -2
        bordered[size, k] = score[k]
    factor = np.linalg.cholesky(bordered)

    log_likelihood = 0.0
    for k in range(size):
        log_likelihood += factor[size, k] ** 2 / 2 - math.log(factor[k, k] * spread[k])
    return factor[:, :size].copy(), log_likelihood  # type: ignore[return-value]


@inner
def _log_prior(logs: Floats) -> float:
    """The log prior density of the scales' logarithms, less a constant."""
    total = logs[_OVERALL] - math.exp(logs[_OVERALL])
    for scale in range(_FIRST_KIND, logs.size):
        # A mean square of 1 puts the logarithm's mean at -LOG_WIDTH^2.
        total -= (logs[scale] / LOG_WIDTH + LOG_WIDTH) ** 2 / 2
    return total


@inner
def _trade(logs: Floats, step: float, rng: np.random.Generator) -> None:
    """Raise the first scale and lower all of one other sort, in place. No spread changes."""
    if rng.random() < 0.5:
        first, stop = _FIRST_KIND, _FIRST_EXPERIMENT
    else:
        first, stop = _FIRST_EXPERIMENT, logs.size

    step /= _TRADE_SHRINKAGE * math.sqrt(stop - first)
    logs[_OVERALL] += step
    for scale in range(first, stop):
        logs[scale] -= step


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

    `information` and `score` give the deviations' likelihood, as in `factorise`. A step moves one
    scale, or makes a trade, which leaves the likelihood as it is and so costs nothing. Their order
    is random, which makes the whole walk reversible.
    """
    _, log_likelihood = factorise(information, score, spread_of(hierarchy, logs))

    for _step in range(steps):
        trial = logs.copy()
        step = _STEP_RANGE * (rng.random() - 0.5)
        if logs.size > 1 and rng.random() < _TRADE_CHANCE:
            _trade(trial, step, rng)
            trial_log_likelihood = log_likelihood
        else:
            scale = _OVERALL if rng.random() < _OVERALL_CHANCE else int(rng.random() * logs.size)
            trial[scale] += step
            _, trial_log_likelihood = factorise(information, score, spread_of(hierarchy, trial))

        log_ratio = trial_log_likelihood + _log_prior(trial) - log_likelihood - _log_prior(logs)
        if log_ratio > math.log(rng.random()):
            logs = trial
            log_likelihood = trial_log_likelihood
    return logs
