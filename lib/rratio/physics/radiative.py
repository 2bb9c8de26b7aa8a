"""Radiative corrections that turn what an experiment reports into the bare R."""

import numpy as np

from ..support.arrays import Floats
from .constants import ALPHA, M_PI


def _one_photon(velocity: Floats) -> tuple[Floats, Floats]:
    """The part of a charged pair's O(alpha) correction that no spin changes, and the rapidity."""
    from scipy.special import spence  # Li2(z) = spence(1 - z)

    ratio = ((1 - velocity) / (1 + velocity)).clip(1e-300)
    rapidity = -np.log(ratio)

    dilogarithms = 4 * spence(1 - ratio) + 2 * spence(1 + ratio)
    logarithms = (3 * np.log(2 / (1 + velocity)) + 2 * np.log(velocity)) * rapidity
    common = (
        (1 + velocity**2) / velocity * (dilogarithms - logarithms)
        - 3 * np.log((1 + ratio) ** 2 / ratio)
        - 4 * np.log(velocity)
    )
    return common, rapidity


def schwinger_eta(velocity: Floats) -> Floats:
    """Final-state radiation by point-like pions multiplies their rate by 1 + alpha eta / pi."""
    common, rapidity = _one_photon(velocity)
    of_rapidity = 1.25 * (1 + velocity**2) ** 2 - 2
    return common + of_rapidity * rapidity / velocity**3 + 1.5 * (1 + velocity**2) / velocity**2


def lepton_pair_r(velocity: Floats) -> Floats:
    """The R of a lepton pair, with the O(alpha) correction of Källén and Sabry, as recalled."""
    common, rapidity = _one_photon(velocity)
    square = velocity**2
    spin = (33 + 22 * square - 7 * square**2) * rapidity / (8 * velocity) + (15 - 9 * square) / 4

    born = velocity * (3 - square) / 2
    return born * (1 + ALPHA / np.pi * (common + spin / (3 - square)))


def r_per_form_factor(energy: Floats) -> Floats:
    """R / |F|^2 = beta^3 (1 + alpha eta / pi) / 4 for two pions, at energies in GeV."""
    velocity = np.sqrt(1 - (2 * M_PI / energy) ** 2)
    return velocity**3 / 4 * (1 + ALPHA / np.pi * schwinger_eta(velocity))


def undressing_from(table: Floats, energy: Floats) -> tuple[Floats, Floats]:
    """|1 - Pi(s)|^2, which is bare over dressed, and its fractional error.

    The table's rows are s in GeV^2; Re Pi(-s), Re Pi(s) and Im Pi(s); their three errors; and the
    correlation of the last two.
    """
    real, imaginary, _, real_error, imaginary_error, correlation = (
        np.interp(energy**2, table[:, 0], column) for column in table.T[2:]
    )
    factor = (1 - real) ** 2 + imaginary**2

    by_real = -2 * (1 - real) * real_error
    by_imaginary = 2 * imaginary * imaginary_error
    variance = by_real**2 + by_imaginary**2 + 2 * correlation * by_real * by_imaginary
    return factor, np.sqrt(variance) / factor
