"""A Matern-3/2 process as a Markov chain along x.

The process has the covariance scale^2 (1 + z) exp(-z) at a distance z / rate, where
rate = sqrt(3) / length. Its state is (f, f' / rate), whose prior covariance is scale^2 times the
identity. From one place to the next,

    state -> A state + N(0, Q),    A = exp(-z) [[1 + z, z], [-z, 1 - z]],    Q = scale^2 (I - A A').
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import inlined, inner
from ..special import cubic, exp

SQRT_3 = math.sqrt(3)
#: So many transitions are found at a time, which lets the vector units find them.
BLOCK = 64

_INDEPENDENT = 100.0  # Beyond this z, nothing of the state is left.
_SERIES_BELOW = 0.1
_GAMMA_SERIES = tuple(1 / math.factorial(k) for k in range(3, 11))


class Transition(NamedTuple):
    """The entries of A = [[a00, a01], [-a01, a11]] and of Q = [[q00, q01], [q01, q11]]."""

    a00: float
    a01: float
    a11: float
    q00: float
    q01: float
    q11: float


_BLOCK_SIZE = len(Transition._fields) * BLOCK


@inlined
def transition(z: float, variance: float) -> Transition:
    """The step over a distance z / rate, for a process whose variance is scale^2."""
    z = min(z, _INDEPENDENT)
    decay = exp(-z)
    w = 2 * z
    decay_squared = decay * decay

    # q00 / variance is the regularised gamma function P(3, w) = 1 - exp(-w) (1 + w + w^2 / 2).
    # That cancels at small w, where exp(-w) (w^3 / 3! + w^4 / 4! + ...) does not.
    series = cubic(w, _GAMMA_SERIES[:4]) + (w * w) * (w * w) * cubic(w, _GAMMA_SERIES[4:])
    if w < _SERIES_BELOW:
        gamma = decay_squared * (w * w * w * series)
    else:
        gamma = 1 - decay_squared * (1 + w + w * z)

    return Transition(
        a00=decay * (1 + z),
        a01=decay * z,
        a11=decay * (1 - z),
        q00=variance * gamma,
        q01=variance * decay_squared * w * z,
        q11=variance * (gamma + 2 * w * decay_squared),
    )


@inlined
def empty_block() -> Floats:
    """Room for BLOCK transitions: all their a00, then all their a01, and so on."""
    return np.empty(_BLOCK_SIZE)


@inner
def fill_block(block: Floats, x: Floats, first: int, rate: float, variance: float) -> None:
    """Store the steps up to each of BLOCK places from x[first]. That up to x[0] has no length."""
    places = x[first : first + BLOCK]

    # The distances wait at the start of the block, each until its own step overwrites it.
    block[0] = places[0] - x[max(first - 1, 0)]
    for k in range(places.size - 1):
        block[k + 1] = places[k + 1] - places[k]

    for k in range(places.size):
        step = transition(rate * block[k], variance)
        block[k] = step.a00
        block[k + BLOCK] = step.a01
        block[k + 2 * BLOCK] = step.a11
        block[k + 3 * BLOCK] = step.q00
        block[k + 4 * BLOCK] = step.q01
        block[k + 5 * BLOCK] = step.q11


@inlined
def step_in(block: Floats, k: int) -> Transition:
    """The k-th step that `fill_block` stored."""
    return Transition(
        a00=block[k],
        a01=block[k + BLOCK],
        a11=block[k + 2 * BLOCK],
        q00=block[k + 3 * BLOCK],
        q01=block[k + 4 * BLOCK],
        q11=block[k + 5 * BLOCK],
    )


@inner
def steps_along(x: Floats, rate: float, variance: float) -> list[Transition]:
    """The step up to each of the sorted x."""
    block = empty_block()
    steps = [Transition(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)] * x.size
    for first in range(0, x.size, BLOCK):
        fill_block(block, x, first, rate, variance)
        for k in range(min(BLOCK, x.size - first)):
            steps[first + k] = step_in(block, k)
    return steps
