"""The complex Delta alpha(q^2) of a given R, of the leptons, and of a narrow state.

Its real part is -(alpha q^2 / 3 pi) PV int ds R / [s (s - q^2)], and its imaginary -alpha R / 3.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..support.arrays import Complexes, Floats
from .constants import ALPHA, M_E, M_MU, M_TAU
from .quadrature import pole_moments
from .radiative import lepton_pair_r
from .theory import THRESHOLD

_ENTRIES_AT_A_TIME = 30_000  # So few stay in the processor's cache.


def dispersion_weights(s: Floats, q2: Floats) -> Floats:
    """A row for each q^2, whose product with R is Re Delta alpha. R is straight between nodes s."""
    poles = np.append(0, q2)
    weights = np.zeros((poles.size, s.size))
    blocks = 1 + weights.size // _ENTRIES_AT_A_TIME
    for rows in np.array_split(np.arange(poles.size), blocks):
        of_left, of_right = pole_moments(poles[rows, None] - s)
        weights[rows, :-1] += of_left
        weights[rows, 1:] += of_right

    weights -= weights[0]  # q^2 / [s (q^2 - s)] = 1 / (q^2 - s) - 1 / (0 - s)
    weights *= ALPHA / (3 * np.pi)
    return weights[1:]


def interpolated(
    s: Floats, r: Floats, q2: Floats, real: Floats, centre: float, scale: float
) -> Callable[[Floats], Complexes]:
    """Delta alpha at any q^2, from R at s and the real part at some q2.

    The real part is a spline in asinh((q^2 - centre) / scale), which is logarithmic on both sides.
    """
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(np.arcsinh((q2 - centre) / scale), real)
    return partial(_interpolate, spline=spline, s=s, r=r, centre=centre, scale=scale)


def _interpolate(
    q2: Floats,
    spline: Callable[[Floats], Floats],
    s: Floats,
    r: Floats,
    centre: float,
    scale: float,
) -> Complexes:
    """What `interpolated` returns. It stands apart so that it pickles."""
    real = spline(np.arcsinh((q2 - centre) / scale))
    return real - 1j * ALPHA / 3 * np.interp(q2, s, r, left=0)


@cache
def _lepton_loop() -> Callable[[Floats], Complexes]:
    """One lepton's Delta alpha to two loops, as a function of q^2 / 4 m^2."""
    above_threshold = 1 + np.geomspace(1e-8, 1e24, 3000)
    velocity = np.sqrt(1 - 1 / above_threshold)
    s = np.append(1, above_threshold)
    r = np.append(0, lepton_pair_r(velocity))

    offsets = 10.0 ** (np.arange(-140, 400) / 20)  # One of them is 1, which puts a node at 0.
    q2 = 1 + np.append(-offsets[::-1], offsets)
    real = dispersion_weights(s, q2) @ r
    return interpolated(s, r, q2, real, centre=1, scale=offsets[0])


def leptonic(q2: Floats) -> Complexes:
    """The Delta alpha of the electron, the muon and the tau, to two loops, at q^2 in GeV^2."""
    electron, muon, tau = (_lepton_loop()(q2 / (2 * mass) ** 2) for mass in (M_E, M_MU, M_TAU))
    return electron + muon + tau


class NarrowState(NamedTuple):
    """A state adds c q^2 / (q^2 - z0) to Delta alpha, where c is proportional to its area in R.

    The bare pole z0 is z [1 - c / (1 - B)], for a physical pole z and a background B of everything
    else. So 1 / (1 - Delta alpha) has its pole at the physical mass and width, whatever the area.
    """

    mass: float
    width: float
    background: complex = 0

    @property
    def _strength_per_area(self) -> float:
        return 2 * ALPHA / (3 * np.pi * self.mass)

    @property
    def _physical_pole(self) -> complex:
        return (self.mass - 0.5j * self.width) ** 2

    def _bare_pole(self, area: float) -> complex:
        strength = self._strength_per_area * area
        return self._physical_pole * (1 - strength / (1 - self.background))

    def delta_alpha(self, q2: Floats, area: float) -> Complexes:
        """What the state adds to Delta alpha at q^2 in GeV^2, given its area in GeV."""
        strength = self._strength_per_area * area
        return _real_below_threshold(q2, strength * q2 / (q2 - self._bare_pole(area)))

    def slope(self, q2: Floats, area: float) -> Complexes:
        """The derivative of `delta_alpha` in the area."""
        numerator = self._strength_per_area * q2 * (q2 - self._physical_pole)
        return _real_below_threshold(q2, numerator / (q2 - self._bare_pole(area)) ** 2)


def _real_below_threshold(q2: Floats, values: np.ndarray) -> Complexes:
    return np.where(q2 > THRESHOLD**2, values, values.real)
