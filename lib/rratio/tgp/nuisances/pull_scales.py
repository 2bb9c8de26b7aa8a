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
OVERALL = 0
FIRST_KIND = 1
FIRST_EXPERIMENT = 3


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
def log_prior(logs: Floats) -> float:
    """The log prior density of the scales' logarithms, less a constant."""
    total = logs[OVERALL] - math.exp(logs[OVERALL])
    for scale in range(FIRST_KIND, logs.size):
        # A mean square of 1 puts the logarithm's mean at -LOG_WIDTH^2.
        total -= (logs[scale] / LOG_WIDTH + LOG_WIDTH) ** 2 / 2
    return total


def log_prior_gradient(logs: Floats) -> Floats:
    """The gradient of `log_prior` at each row of logarithms."""
    gradient = -(logs / LOG_WIDTH**2 + 1)
    gradient[:, OVERALL] = 1 - np.exp(logs[:, OVERALL])
    return gradient
