"""The parts of a sum as a dispersion integral takes them: one continuum, and narrow states."""

from collections.abc import Sequence

import numpy as np

from ..physics.constants import ALPHA, NARROW_STATES
from ..physics.resolution import halved
from ..physics.vacuum_polarisation import NarrowState, dispersion_weights, leptonic
from ..support.arrays import Floats
from .parts import SPIKE, Part

_SMOOTH_FROM, _THINNING = 15.0, 6  # Above this energy in GeV, one node in so many will do.
_RAMP, _SAME = 1e-3, 1e-9  # Fractions of the energy.


def common_nodes(parts: Sequence[Part]) -> Floats:
    """Every part's energies, and one on each side of its limits, to confine any jump there."""
    energy = np.unique(np.concatenate([part.energy for part in parts]))
    energy = np.append(energy[energy < _SMOOTH_FROM], energy[energy >= _SMOOTH_FROM][::_THINNING])
    energy = np.union1d(
        energy, np.outer([part.limits for part in parts], [1 - _RAMP, 1, 1 + _RAMP])
    )
    return energy[np.append(np.diff(energy) > 10 * _SAME * energy[1:], True)]


def _on_parabolas(part: Part, energy: Floats) -> Floats:
    """A part's mean, on the parabolas that its integrals assume."""
    ends = part.energy[::2]
    panel = (ends.searchsorted(energy, "right") - 1).clip(0, ends.size - 2)
    along = (energy - ends[panel]) / np.diff(ends)[panel].clip(1e-300)
    along, counts = along.clip(0, 1), (energy >= part.limits[0]) & (energy < part.limits[1])
    first, middle, last = (part.mean[2 * panel + node] for node in range(3))
    bulge = 2 * along * (1 - along) * (2 * middle - first - last)
    return (first + along * (last - first) + bulge) * counts


def continuum(parts: Sequence[Part]) -> tuple[Floats, Floats]:
    """Energies, which halve the common nodes, and R there. At a jump it is the middle value."""
    energy, curves = halved(common_nodes(parts)), [p for p in parts if p.method != SPIKE]
    sides = [_on_parabolas(p, energy * (1 + side)) for p in curves for side in (-_SAME, _SAME)]
    return energy, sum(sides, 0 * energy) / 2


def real_part(energy: Floats, r: Floats, q2: Floats) -> Floats:
    """The continuum's Re Delta alpha. Each middle node is raised to give Simpson's area."""
    raised = r.copy()
    raised[1::2] += (r[1::2] - (r[:-2:2] + r[2::2]) / 2) / 3
    return dispersion_weights(energy**2, q2) @ raised


def narrow_states(parts: Sequence[Part]) -> dict[Part, NarrowState]:
    """Each narrow state, with the Delta alpha of everything else at its mass."""
    spikes = [part for part in parts if part.method == SPIKE]
    states = [NarrowState(part.energy[0], NARROW_STATES[part.name][1]) for part in spikes]
    (energy, r), masses = continuum(parts), np.array([state.mass for state in states])
    rest = real_part(energy, r, masses**2) - 1j * ALPHA / 3 * np.interp(masses, energy, r)
    rest += leptonic(masses**2)
    for part, state in zip(spikes, states, strict=True):
        rest += state.delta_alpha(masses**2, part.mean[0]) * (masses != state.mass)
    return {p: s._replace(background=b) for p, s, b in zip(spikes, states, rest, strict=True)}
