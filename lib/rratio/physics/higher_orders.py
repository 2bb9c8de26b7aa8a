"""Hadronic vacuum polarisation in the muon's g-2 at the next two orders in alpha.

Most of it is an integral over space-like momentum Q of a kernel times a power of H(Q), which is
Delta alpha_had(-Q^2). The first power is linear in R. The others are made linear about a curve.

The kernels are second hand, from Barbieri and Remiddi; Krause, hep-ph/9607259; Balzani, Laporta
and Passera, arXiv:2112.05704; and Kurz et al., arXiv:1403.6400, whose names the classes have.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval, polyval2d

from ..support.arrays import Floats
from .constants import ALPHA, M_E, M_MU, M_TAU
from .quadrature import gauss_legendre

Weight = Callable[[Floats], Floats]

_LOOP = ALPHA / np.pi

# Integrals over Q are sums in even steps of ln(Q / m), at whose ends every integrand has died away.
_STEP = 0.125
_LOG_Q = np.arange(-9, 30, _STEP)
_Q2 = (M_MU * np.exp(_LOG_Q)) ** 2

# The kernels are written in Feynman's parameter x, where Q^2 = m^2 x^2 / (1 - x).
_X = 2 / (1 + np.sqrt(1 + 4 * M_MU**2 / _Q2))
_ONE_MINUS_X = (_X * M_MU) ** 2 / _Q2  # without the cancellation
_DX = _STEP * 2 * _X * _ONE_MINUS_X / (2 - _X)

_MASS_IN_LOOP = {"4b_e": M_E, "4b_tau": M_TAU}

# Coefficients of (m^2 / s)^n ln(s / m^2)^k, by n from 1 and k from 0.
_SERIES = {
    "6a": [
        [18.13276400383, -11.80110929119, 4.986111111111, 0],
        [77.1128968762, -51.41969464357, 11.79523533951, 1.463348765432],
        [348.677349528, -258.7933844128, 33.85758256173, 0.5414660493827],
        [1646.810158309, -1259.184581329, 149.8792395833, -12.28466820988],
    ],
    "6b": [
        [29.88023455501, -11.2270642774, -0.6018518518519, 0],
        [88.65634074681, -68.17733895704, -2.113559120436, -0.1358024691358],
        [299.2308935411, -279.5406559666, 11.72813106918, 0.1138888888889],
        [1164.247879186, -1142.808350659, 130.9814793526, 4.225],
    ],
    "6bll": [
        [8.123552322058, 5.190885015075, 2.25, 0],
        [4.255583466571, -1.566481406474, 3.278810800431, -0.04934763089302],
        [14.33374009734, -14.2452543675, 7.580078657536, -0.2846427752787],
        [53.54701394025, -57.81375514714, 20.93935348442, -1.124601524497],
    ],
}


def _lepton_loop(mass: float) -> Floats:
    """A lepton's Delta alpha(-Q^2), over alpha / pi."""
    ratio = _Q2 / mass**2
    beta = np.sqrt(1 + 4 / ratio)
    logarithm = np.log(ratio * (beta + 1) ** 2 / 4)
    closed_form = -8 / 9 + beta**2 / 3 + beta / 6 * (3 - beta**2) * logarithm

    # At small Q the closed form cancels.
    series = polyval(ratio, [0, 1 / 15, -1 / 140, 1 / 945, -1 / 5544])
    return np.where(ratio < 0.02, series, closed_form)


@cache
def _second_photon() -> Floats:
    """The space-like kernel of class 4a: a second photon, or a muon loop."""
    from scipy.special import spence  # Li2(z) = spence(1 - z)

    x = _X
    u = -_ONE_MINUS_X
    log_u = np.log(-u)
    log_x = np.log(x)
    log_far = np.log1p(-u)

    dilogarithms = 4 * spence(1 - u) + 2 * spence(x) + log_u * (2 * log_far + log_x)
    of_log_u = polyval(u, [6, 13, 0, -15, 4, 21, -78, -11, 12]) / (12 * (u - 1) ** 3 * u * x**2)
    terms = (
        polyval(u, [78, 99, -57, -86, 124, -37, 23]) / (72 * (u - 1) ** 2 * u * x)
        + of_log_u * log_u
        + x * polyval(u, [6, 8, 7, -1]) / (12 * u**2) * log_x
        + polyval(u, [7, 8, 0, -8, -7]) / (12 * u**2) * log_far
        - polyval(u, [3, 5, 7, 5, 3]) / (6 * u**2) * dilogarithms
    )
    closed_form = 2 * (1 - u) * terms / (u * x)

    # Near x = 1 the closed form cancels.
    series = polyval(u, [-23 / 18, 185 / 108, 869 / 200, -3679 / 1350, 768059 / 88200])
    series += log_u * polyval(u, [0, -19 / 36, -233 / 60, -397 / 180, 3469 / 420])
    return np.where(_ONE_MINUS_X < 0.005, series, closed_form)


def _over_momenta(s: Floats, factors: Floats) -> Floats:
    """Turn a space-like kernel into K(s): sum its factors times Q^2 / (Q^2 + s) over Q."""
    return 1 / (1 + s[..., None] / _Q2) @ factors


def kernel(name: str, s: Floats) -> Floats:
    """K(s) at s in GeV^2, for a class that is linear in R: 4a, 4b_e, 4b_tau, 6a, 6b or 6bll."""
    if name in _SERIES:
        ratio = M_MU**2 / s
        return ratio * polyval2d(ratio, -np.log(ratio), _SERIES[name])
    if name == "4a":
        return _over_momenta(s, _DX * _second_photon())
    return _over_momenta(s, _DX * 2 * _ONE_MINUS_X * _lepton_loop(_MASS_IN_LOOP[name]))


def running(energy: Floats, area: Floats) -> Floats:
    """H at this module's momenta, given the area under R that each energy stands for, in GeV."""
    propagators = 1 / (1 + energy[:, None] ** 2 / _Q2)
    return 2 * _LOOP / 3 * (area / energy) @ propagators


@cache
def _two_lines() -> Floats:
    """The symmetric M of class 6c2, which is H M H: hadronic loops on two photon lines."""
    from scipy.interpolate import CubicSpline

    # m^2 / Q^2 is t on one line and t z on the other. The same nodes serve -ln t and -ln z.
    logs, steps = gauss_legendre(np.array([0, 1, 2, 4, 6, 9, 13, 18, 24.0]), order=8)
    t = z = np.exp(-logs)

    # These rows, times H, give H on each line.
    interpolation = CubicSpline(_LOG_Q, np.eye(_LOG_Q.size))
    on_first_line = interpolation(logs / 2)
    on_second_line = interpolation((logs[:, None] + logs) / 2)

    rational = np.array([0, 1855, -9765, 24 * 435])
    of_pi_squared = np.array([0, -188, 988, -24 * 44])
    over_z = (steps * z * polyval(z, rational + np.pi**2 * of_pi_squared)) @ on_second_line

    normalisation = _LOOP**2 / (2 * (32 * np.pi**2 - 315))
    matrix = normalisation * (steps * t * on_first_line.T) @ over_z
    return (matrix + matrix.T) / 2


def _nlo_loops(h: Floats) -> dict[int, Floats]:
    """Two hadronic loops on the one photon."""
    return {2: _LOOP * _DX * _ONE_MINUS_X * h}


def _nnlo_loops(h: Floats) -> dict[int, Floats]:
    """Two hadronic loops with another photon or a lepton loop, and three hadronic loops."""
    leptons = _ONE_MINUS_X * (3 * _lepton_loop(M_E) + _lepton_loop(M_MU))
    on_one_line = _LOOP**2 * _DX * (_second_photon() + leptons) * h
    return {
        2: on_one_line + _two_lines() @ h,
        3: _LOOP * _DX * _ONE_MINUS_X * h**2,
    }


class Order(NamedTuple):
    """One order of the muon's anomaly.

    Attributes:
        power: Its power of alpha / pi.
        classes: Its classes of diagram with one hadronic loop, which are linear in R.
        loops: Takes H, and gives for each greater number n of hadronic loops the vector whose
            product with H is those classes' value. n times that vector is their gradient.
    """

    power: int
    classes: tuple[str, ...]
    loops: Callable[[Floats], dict[int, Floats]]

    def linear_weight(self, energy: Floats) -> Floats:
        """The weight per GeV of the classes with one hadronic loop."""
        kernels = sum(kernel(name, energy**2) for name in self.classes)
        return 2 / 3 * _LOOP**self.power * kernels / energy

    def weights_about(self, h: Floats) -> tuple[Weight, Weight]:
        """The weight of a small change in R, and the weight whose integral is the whole value."""
        loops = self.loops(h)
        slope = np.sum([count * vector for count, vector in loops.items()], axis=0)
        whole = np.sum(list(loops.values()), axis=0)
        return partial(self._weight, slope), partial(self._weight, whole)

    def _weight(self, factors: Floats, energy: Floats) -> Floats:
        """The linear weight, plus the weight whose integral is factors @ H."""
        loops = 2 * _LOOP / 3 * _over_momenta(energy**2, factors) / energy
        return self.linear_weight(energy) + loops


NLO = Order(power=3, classes=("4a", "4b_e", "4b_tau"), loops=_nlo_loops)
NNLO = Order(power=4, classes=("6a", "6b", "6bll"), loops=_nnlo_loops)
