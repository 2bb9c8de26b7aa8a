"""The spectrum of tau -> pi pi0 nu becomes the R of two pions, were isospin exact."""

from dataclasses import replace

import numpy as np

from ...measurements import Measurements, Source, across_bins
from ...physics.constants import M_TAU

# Values and errors: the PDG's of 2026, and for V_ud its earlier one, at second hand.
_TO_TWO_PIONS = (0.25493, 0.00089)  # B(pi pi0)
_TO_ELECTRON = (0.17847, 0.00037)  # B(e)
_V_UD = (0.97373, 0.00031)
_POWERS = (1, -1, -2)  # With which those three enter R.

_PLACES_IN_A_BIN = 20


def as_r(spectrum: Measurements, is_per_s: bool) -> Measurements:
    """Turn a tau's spectrum of two pions into R. With m the tau's mass,

    R = m^2 B(pi pi0) / [2 V_ud^2 B(e)] (dN/ds) / [(1 - s/m^2)^2 (1 + 2 s/m^2)].

    Args:
        spectrum: A spectrum of unit area, in bins of the pions' mass in GeV.
        is_per_s: Whether its values are dN/ds in 1/GeV^2. Otherwise they are dN/d(mass).

    Returns:
        R in the bins below the tau's mass. Its one source is the error of the constants.
    """
    data = spectrum.subset(spectrum.bins[:, 1] < M_TAU)

    # The average over a bin is one in s, and ds is proportional to the energy.
    energy = across_bins(data, _PLACES_IN_A_BIN)
    ratio = (energy / M_TAU) ** 2
    phase_space = np.average((1 - ratio) ** 2 * (1 + 2 * ratio), axis=1, weights=energy)

    # A bin's width in s is its width in the mass, times the sum of its edges.
    to_per_s = 1 if is_per_s else 1 / data.bins.sum(axis=1)

    values, errors = np.transpose([_TO_TWO_PIONS, _TO_ELECTRON, _V_UD])
    factor = M_TAU**2 / 2 * np.prod(values**_POWERS) * to_per_s / phase_space
    fractional_error = float(np.linalg.norm(errors / values * _POWERS))

    return replace(
        data,
        y=data.y * factor,
        error=data.error * factor,
        sources=(Source("tau branching fractions", fractional_error),),
        notes=(),
    )
