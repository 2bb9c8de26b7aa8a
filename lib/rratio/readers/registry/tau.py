"""The spectrum of tau -> pi pi0 nu becomes the R of two pions, were isospin exact."""

from dataclasses import replace

import numpy as np

from ...measurements import Measurements, Source, across_bins
from ...physics.constants import M_TAU

# Values and errors: the PDG's of 2026, and for V_ud its earlier one, at second hand.
_TO_TWO_PIONS, _TO_ELECTRON, _V_UD = (0.25493, 0.00089), (0.17847, 0.00037), (0.97373, 0.00031)


def as_r(spectrum: Measurements, is_per_s: bool) -> Measurements:
    """The bins below the tau's mass, from a spectrum of unit area in s, or else in the mass.

    R = m^2 B(pi pi0) / [2 V_ud^2 B(e)] (dN/ds) / [(1 - s/m^2)^2 (1 + 2 s/m^2)].
    """
    data = spectrum.subset(spectrum.bins[:, 1] < M_TAU)
    energy = across_bins(data, 20)
    ratio = (energy / M_TAU) ** 2
    phase_space = np.average((1 - ratio) ** 2 * (1 + 2 * ratio), axis=1, weights=energy)
    per_s = 1 if is_per_s else 1 / data.bins.sum(axis=1)
    values, errors = np.transpose([_TO_TWO_PIONS, _TO_ELECTRON, _V_UD])
    factor = M_TAU**2 / 2 * np.prod(values ** [1, -1, -2]) * per_s / phase_space
    shared = Source("tau branching fractions", float(np.linalg.norm(errors / values * [1, 1, 2])))
    return replace(data, y=data.y * factor, error=data.error * factor, sources=(shared,), notes=())
