"""The QED kernel of a lepton's anomalous magnetic moment, in energy and in Euclidean time."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..support.arrays import Floats
from .constants import HBAR_C, M_MU
from .quadrature import gauss_legendre

_LARGE_S = 12  # From this s / m^2 up, the kernel's closed form loses digits.
_SMALL_PHASE = 5e-3  # Below this, so does 1 - sinc^2.

# A window's share is tabulated between these energies in GeV, from times between these in fm.
_ENERGY_RANGE = (1e-3, 1e4)
_TIME_RANGE = (1e-7, 1e4)
_ABOUT_AN_EDGE = np.array([-16, -8, -4, -2, -1, 0, 1, 2, 4, 8, 16])  # Panels' ends, in widths.


def qed_kernel(s: ArrayLike, mass: float = M_MU) -> Floats:
    """K(s) = int_0^1 dx x^2 (1 - x) / (x^2 + (1 - x) s / mass^2), for any s > 0 in GeV^2."""
    ratio = np.asarray(s, dtype=np.float64) / mass**2
    return np.piecewise(ratio, [ratio < _LARGE_S], [_kernel_at_small_s, _kernel_at_large_s])


def _kernel_at_small_s(ratio: Floats) -> Floats:
    """The kernel in closed form. Below threshold the velocity is imaginary: artanh is arctan."""
    velocity = np.sqrt(1 - 4 / ratio + 0j)
    velocity[velocity == 0] = 1e-100  # artanh(v) / v tends to 1 at the threshold
    rapidity_term = (ratio**2 - 4 * ratio + 2) * (np.arctanh(velocity) / velocity).real
    return 0.5 - ratio + ratio * (ratio - 2) / 2 * np.log(ratio) - rapidity_term


def _kernel_at_large_s(ratio: Floats) -> Floats:
    """The kernel in x = (1 - v) / (1 + v), with the part that cancels summed as a series."""
    x = 4 / (ratio * (1 + np.sqrt(1 - 4 / ratio)) ** 2)
    # (log(1 + x) - x + x^2 / 2) / x^2, to rounding error for x up to 0.11
    remainder = x * polyval(-x, 1 / np.arange(3, 20))
    logarithm = (1 + x) / (1 - x) * x**2 * np.log(x)
    return x**2 * (1 - x**2 / 2) + (1 + x**2) * (1 + x) ** 2 * remainder + logarithm


def time_kernel(time: Floats) -> Floats:
    """The muon's kernel in Euclidean time (1 / GeV), up to a constant factor.

    It is t^2 int_0^1 dx (1 - x) [1 - sinc^2(Q t / 2)], with Q = m x / sqrt(1 - x).
    """
    step = 0.02  # in log Q, where the integrand is smooth and dies away at both ends
    momentum = np.exp(np.arange(-18, 12, step))  # Q / m
    x = 2 / (1 + np.sqrt(1 + 4 / momentum**2))
    one_minus_x = (x / momentum) ** 2  # without the cancellation
    measure = step * 2 * x * one_minus_x**2 / (2 - x)

    phase = np.outer(time, momentum) * M_MU / 2
    series = phase**2 / 3 * (1 - 2 * phase**2 / 15)
    closed_form = 1 - (np.sin(phase) / phase) ** 2
    return time**2 * (np.where(phase < _SMALL_PHASE, series, closed_form) @ measure)


def window_profile(time: Floats, t0: float, t1: float, width: float) -> Floats:
    """A smooth step up at t0 and down at t1, all in fm. There is no step at 0 or at infinity."""

    def step(edge: float) -> Floats:
        if width == 0:
            return np.heaviside(time - edge, 0.5)
        return np.exp(-np.logaddexp(0, 2 * (edge - time) / width))  # (1 + tanh) / 2

    if t0 > 0:
        return step(t0) - step(t1)
    return 1.0 - step(t1)


@lru_cache(maxsize=32)
def window_share(t0: float, t1: float, width: float) -> Callable[[Floats], Floats]:
    """The fraction of a_mu's weight that falls in a Euclidean window, as a function of energy.

    A state of energy E adds exp(-E t) to the correlator, so its share is the average of the
    window's profile over time_kernel(t) exp(-E t). That is tabulated once, from 1 MeV to 10 TeV.
    """
    from scipy.interpolate import CubicSpline

    offsets = width * _ABOUT_AN_EDGE
    edges = np.concatenate([np.geomspace(*_TIME_RANGE, 48), t0 + offsets, t1 + offsets])
    time, step = gauss_legendre(np.unique(edges.clip(*_TIME_RANGE)), order=10)

    energies = np.geomspace(*_ENERGY_RANGE, 1200)
    density = np.exp(-np.outer(energies, time / HBAR_C)) * step * time_kernel(time / HBAR_C)
    shares = density @ window_profile(time, t0, t1, width) / density.sum(axis=1)
    log_share = CubicSpline(np.log(energies), np.log(shares.clip(1e-200)))

    def share(energy: Floats) -> Floats:
        return np.exp(log_share(np.log(energy.clip(energies[0], energies[-1]))))

    return share
