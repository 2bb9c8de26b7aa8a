"""R where no table of measurements gives it: at threshold, in narrow states, and at high energy.

Each model returns its value and its shifts: one row for each independent source of error. The QCD
running comes from `rundec`.
"""

import warnings
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats
from . import constants
from .constants import ALPHA, HBAR_C, M_E, M_MU, M_PI, M_TAU, M_Z, RESONANCES

THRESHOLD = 2 * M_PI
# From the Particle Data Group's Review: (value, error).
ALPHA_S_AT_M_Z = (0.1180, 0.0009)
PION_RADIUS = (0.659, 0.004)  # fm

#: The fraction by which `undressing` is uncertain, in common for all states.
UNDRESSING_ERROR = 0.005

_LOOPS = 4
_QUARK_CHARGES = np.array([2, -1, -1, 2, -1]) / 3  # u, d, s, c, b
# Coefficients of (alpha_s / pi)^n in R by the number of massless flavours, with the singlet terms.
# They are recalled.
_MASSLESS_SERIES = {
    3: (1.0, 1.0, 1.6398, -10.284, -106.88),
    4: (1.0, 1.0, 1.5245, -11.686, -94.96),
    5: (1.0, 1.0, 1.4092, -12.805, -80.43),
}
_PION_DECAY_CONSTANT = 0.0923  # GeV


class Prediction(NamedTuple):
    """Values, shape (n,), and their one-sigma shifts, shape (sources of error, n)."""

    value: Floats
    shifts: Floats


class State(NamedTuple):
    """A vector meson. Its mass and widths are in GeV."""

    name: str
    mass: float
    width: float
    electron_width: float
    electron_width_error: float


def threshold_r(energy: Floats) -> Prediction:
    """R = v^3 |F|^2 / 4 for two pions of velocity v, just above their threshold.

    The form factor F is one pole, with the slope that the pion's measured radius gives it. The
    errors are the radius's, and the whole of the curvature that the pole adds to that slope.
    """
    phase_space = (1 - (2 * M_PI / energy) ** 2).clip(0) ** 1.5 / 4
    radius, error = PION_RADIUS
    slope = (energy * radius / HBAR_C) ** 2 / 6
    value = phase_space / (1 - slope) ** 2
    wider = phase_space / (1 - slope * (1 + error / radius) ** 2) ** 2
    return Prediction(value, np.array([wider, phase_space * (1 + slope) ** 2]) - value)


def pion_photon_r(energy: Floats) -> Prediction:
    """R for pi0 gamma, from the chiral anomaly and one pole at the rho. Its error is a fifth."""
    pole = 1 - (energy / RESONANCES["rho"][0]) ** 2
    form_factor = 1 / (4 * np.pi**2 * _PION_DECAY_CONSTANT * pole)
    phase_space = (1 - (constants.M_PI0 / energy) ** 2).clip(0) ** 3
    value = np.pi * ALPHA / 2 * (energy * form_factor) ** 2 * phase_space
    return Prediction(value, value[None] / 5)


def narrow_states() -> tuple[State, ...]:
    """The psi and Upsilon states that the PDG's table of R does not resolve.

    The psi(3770) and the charmonia above it are scanned in the table, so they are not here.
    """
    return tuple(State(name, *values) for name, values in constants.NARROW_STATES.items())


def on_narrow_state(energy: Floats) -> np.ndarray:
    """Whether a beam, which is some MeV wide, would see a narrow state at each energy."""
    return np.any([abs(energy - s.mass) < max(0.01, 2 * s.width) for s in narrow_states()], axis=0)


def narrow_areas() -> Prediction:
    """The area under each narrow state's peak in R, in GeV: 9 pi Gamma_ee / (2 alpha(M)^2)."""
    states = narrow_states()
    bare_widths = np.array([s.electron_width * undressing(s.mass) for s in states])
    area = 9 * np.pi * bare_widths / (2 * ALPHA**2)
    fractions = np.array([s.electron_width_error / s.electron_width for s in states])
    return Prediction(area, np.vstack([np.diag(area * fractions), UNDRESSING_ERROR * area]))


def undressing(energy: float) -> float:
    """(alpha / alpha(s))^2, which takes vacuum polarisation out of a measured electron width.

    Leptons enter at one loop. Hadrons are a small part of a small correction, so each quark
    counts as free from the threshold of its lightest pair of mesons, at space-like momentum.
    """
    velocity = np.sqrt(1 - (2 * np.array([M_E, M_MU, M_TAU]) / energy) ** 2 + 0j)
    leptons = velocity**2 - 8 / 3 + velocity * (3 - velocity**2) * np.arctanh(1 / velocity)
    thresholds = 2 * np.array([M_PI, M_PI, *constants.M_K_D_B])
    quarks = 3 * _QUARK_CHARGES**2 * np.log1p((energy / thresholds) ** 2)
    return float((1 - ALPHA / (3 * np.pi) * (leptons.real.sum() + quarks.sum())) ** 2)


def perturbative_r(energy: Floats, flavours: int = 5) -> Prediction:
    """R from one photon and 3, 4 or 5 flavours, above their resonances. There is no Z and no top.

    The errors are that of alpha_s, and the whole of the last term kept in each of two series:
    the massless one, and that of the quark masses.
    """
    central, error = ALPHA_S_AT_M_Z
    value, last_massless, last_massive = _perturbative_terms(energy, central, flavours)
    stronger = _perturbative_terms(energy, central + error, flavours)[0]
    return Prediction(value, np.array([stronger - value, last_massless, last_massive]))


def _perturbative_terms(
    energy: Floats, alpha_s_at_m_z: float, flavours: int
) -> tuple[Floats, Floats, Floats]:
    coupling, masses = _running(energy, alpha_s_at_m_z, flavours)
    charges, series = 3 * _QUARK_CHARGES[:flavours] ** 2, _MASSLESS_SERIES[flavours]
    massless = np.polynomial.polynomial.polyval(coupling, series)
    photon = ALPHA / (4 * np.pi) * charges @ charges
    # Charm and bottom: exact in the mass with no gluon, and expanded in m^2 / s with gluons.
    ratio = (masses / energy) ** 2
    velocity = np.sqrt(1 - 4 * ratio)
    second_order = (253 / 2 - 13 * flavours / 3) * ratio * coupling**2
    massive = velocity * (3 - velocity**2) / 2 - 1 + (12 - 22 * ratio) * ratio * coupling
    return (
        charges.sum() * massless + photon + charges[3:] @ (massive + second_order),
        charges.sum() * series[-1] * coupling**4,
        charges[3:] @ second_order,
    )


def _running(energy: Floats, alpha_s_at_m_z: float, flavours: int) -> tuple[Floats, Floats]:
    """alpha_s / pi, and the MS-bar masses of charm and bottom if active, at each energy."""
    from scipy.interpolate import CubicSpline

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # from its SWIG wrapper
        from rundec import CRunDec

    qcd = CRunDec()
    charm, bottom = constants.M_CHARM_BOTTOM
    at_bottom = qcd.AlphasExact(alpha_s_at_m_z, M_Z, bottom, 5, _LOOPS)
    at_charm = qcd.AlphasExact(at_bottom, bottom, charm, 4, _LOOPS)
    masses = qcd.mMS2mMS(charm, at_charm, at_bottom, 4, _LOOPS), bottom
    start = {3: (at_charm, charm), 4: (at_bottom, bottom), 5: (alpha_s_at_m_z, M_Z)}[flavours]

    def at(scale: float) -> list[float]:
        alpha_s = qcd.AlphasExact(*start, scale, flavours, _LOOPS)
        heavy = masses[: flavours - 3]
        run = [qcd.mMS2mMS(mass, at_bottom, alpha_s, flavours, _LOOPS) for mass in heavy]
        return [alpha_s / np.pi, *run]

    scales = np.geomspace(energy.min() / 1.1, energy.max() * 1.1, 120)
    running = CubicSpline(np.log(scales), [at(scale) for scale in scales])(np.log(energy)).T
    return running[0], running[1:]
