"""One step of the Rauch-Tung-Striebel smoother, in 2 x 2 matrices written out by entry.

Three beliefs meet in a step from node t + 1 back to node t:

    filtered    at t, given the points up to t, with the covariance P;
    predicted   at t + 1, given the same points, with the covariance A P A' + Q;
    later       at t + 1, given all the points.
"""

from typing import NamedTuple

from ..compiler import inlined
from .kalman import Belief
from .transitions import Transition


class Matrix2x2(NamedTuple):
    """The matrix [[m00, m01], [m10, m11]]."""

    m00: float
    m01: float
    m10: float
    m11: float


class Symmetric2x2(NamedTuple):
    """The matrix [[s00, s01], [s01, s11]]."""

    s00: float
    s01: float
    s11: float


@inlined
def _sandwich(m: Matrix2x2, s: Symmetric2x2) -> Symmetric2x2:
    """M S M'."""
    ms00 = m.m00 * s.s00 + m.m01 * s.s01
    ms01 = m.m00 * s.s01 + m.m01 * s.s11
    ms10 = m.m10 * s.s00 + m.m11 * s.s01
    ms11 = m.m10 * s.s01 + m.m11 * s.s11
    return Symmetric2x2(
        s00=ms00 * m.m00 + ms01 * m.m01,
        s01=ms00 * m.m10 + ms01 * m.m11,
        s11=ms10 * m.m10 + ms11 * m.m11,
    )


@inlined
def _add(a: Symmetric2x2, b: Symmetric2x2) -> Symmetric2x2:
    """A + B."""
    return Symmetric2x2(a.s00 + b.s00, a.s01 + b.s01, a.s11 + b.s11)


@inlined
def smoother_gain(filtered: Belief, predicted: Belief, step: Transition) -> Matrix2x2:
    """G = P A' (A P A' + Q)^-1, the regression of a state on the next."""
    # The entries of P A'.
    pa00 = filtered.p00 * step.a00 + filtered.p01 * step.a01
    pa01 = filtered.p01 * step.a11 - filtered.p00 * step.a01
    pa10 = filtered.p01 * step.a00 + filtered.p11 * step.a01
    pa11 = filtered.p11 * step.a11 - filtered.p01 * step.a01

    per_determinant = 1 / (predicted.p00 * predicted.p11 - predicted.p01 * predicted.p01)
    inverse00 = predicted.p11 * per_determinant
    inverse01 = -predicted.p01 * per_determinant
    inverse11 = predicted.p00 * per_determinant

    return Matrix2x2(
        m00=pa00 * inverse00 + pa01 * inverse01,
        m01=pa00 * inverse01 + pa01 * inverse11,
        m10=pa10 * inverse00 + pa11 * inverse01,
        m11=pa10 * inverse01 + pa11 * inverse11,
    )


@inlined
def residual_covariance(filtered: Belief, step: Transition, gain: Matrix2x2) -> Symmetric2x2:
    """The covariance of a state given the next: (I - G A) P (I - G A)' + G Q G'.

    This is Joseph's form, a sum of positive terms, which cannot cancel.
    """
    unexplained = Matrix2x2(
        m00=1 - gain.m00 * step.a00 + gain.m01 * step.a01,
        m01=-gain.m00 * step.a01 - gain.m01 * step.a11,
        m10=gain.m11 * step.a01 - gain.m10 * step.a00,
        m11=1 - gain.m10 * step.a01 - gain.m11 * step.a11,
    )
    p = Symmetric2x2(filtered.p00, filtered.p01, filtered.p11)
    q = Symmetric2x2(step.q00, step.q01, step.q11)
    return _add(_sandwich(unexplained, p), _sandwich(gain, q))


@inlined
def step_back(
    filtered: Belief, predicted: Belief, later: Belief, gain: Matrix2x2, residual: Symmetric2x2
) -> Belief:
    """The belief at t given all the points.

    Its mean is filtered + G (later - predicted), and its covariance is residual + G later G'.
    """
    later_covariance = Symmetric2x2(later.p00, later.p01, later.p11)
    covariance = _add(residual, _sandwich(gain, later_covariance))

    surprise_y0 = later.y0 - predicted.y0
    surprise_y1 = later.y1 - predicted.y1
    surprise_one0 = later.one0 - predicted.one0
    surprise_one1 = later.one1 - predicted.one1

    return Belief(
        p00=covariance.s00,
        p01=covariance.s01,
        p11=covariance.s11,
        y0=filtered.y0 + gain.m00 * surprise_y0 + gain.m01 * surprise_y1,
        y1=filtered.y1 + gain.m10 * surprise_y0 + gain.m11 * surprise_y1,
        one0=filtered.one0 + gain.m00 * surprise_one0 + gain.m01 * surprise_one1,
        one1=filtered.one1 + gain.m10 * surprise_one0 + gain.m11 * surprise_one1,
    )
