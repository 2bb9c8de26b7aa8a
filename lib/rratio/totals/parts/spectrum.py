"""The parts of a sum as a dispersion integral takes them: one continuum, and narrow states."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...physics.constants import ALPHA, NARROW_STATES
from ...physics.observables import Observable
from ...physics.observables.survey import Survey
from ...physics.resolution import halved
from ...physics.vacuum_polarisation import NarrowState, dispersion_weights, leptonic
from ...support.arrays import Floats
from .curves import SPIKE, Part

_SMOOTH_FROM = 15.0  # In GeV.
_THINNING = 6  # Where R is smooth, one node in so many will do.
_RAMP = 1e-3  # A jump is spread over this fraction of its energy on each side.
_JUST_BESIDE = 1e-9  # R is read this fraction of the energy to each side of a node.
_SAME = 10 * _JUST_BESIDE  # Nodes closer than this fraction of the energy are merged.

_STATE_REACH = 10  # A weight is averaged over so many widths on each side of a narrow state.
_STATE_PANELS = 200
_STATE_ACCURACY = 1e-3  # Of the integral of |weight| R, with R about 1 beside the state.


def common_nodes(parts: Sequence[Part]) -> Floats:
    """Every part's energies, and one on each side of its limits, to confine any jump there."""
    energy = np.unique(np.concatenate([part.energy for part in parts]))
    is_smooth = energy >= _SMOOTH_FROM
    energy = np.append(energy[~is_smooth], energy[is_smooth][::_THINNING])

    about_limits = np.outer([part.limits for part in parts], [1 - _RAMP, 1, 1 + _RAMP])
    energy = np.union1d(energy, about_limits)

    is_apart_from_next = np.diff(energy) > _SAME * energy[1:]
    return energy[np.append(is_apart_from_next, True)]


def continuum(parts: Sequence[Part]) -> tuple[Floats, Floats]:
    """Energies, which halve the common nodes, and R there. At a jump it is the middle value."""
    energy = halved(common_nodes(parts))

    sides = []
    for part in parts:
        without_errors = replace(part, steps=part.steps[:0])  # They would only cost time.
        for side in (-_JUST_BESIDE, _JUST_BESIDE):
            mean, _ = without_errors.at(energy * (1 + side))
            sides.append(mean)
    return energy, np.sum(sides, axis=0) / 2


def real_part(energy: Floats, r: Floats, q2: Floats) -> Floats:
    """The continuum's Re Delta alpha. Each middle node is raised to give Simpson's area."""
    above_chord = r[1::2] - (r[:-2:2] + r[2::2]) / 2
    raised = r.copy()
    raised[1::2] += above_chord / 3
    return dispersion_weights(energy**2, q2) @ raised


def unresolved_states(observable: Observable, survey: Survey, parts: Sequence[Part]) -> list[str]:
    """A note if the weight varies across a narrow state, which a sum takes to have no width."""
    names = []
    for part in parts:
        if part.method != SPIKE:
            continue
        area = part.mean[0]
        at_mass = part.weights([observable])[0, 0]
        averaged = _averaged_over_state(observable, survey, part)
        if area * abs(averaged - at_mass) > _STATE_ACCURACY * (survey.size + area * abs(at_mass)):
            names.append(part.name)

    if not names:
        return []
    return [
        f"The weight of {observable.name} varies within the width of the {', '.join(names)}, "
        "and the sum puts all of a narrow state at its mass. Widen the weight, or keep it away."
    ]


def _averaged_over_state(observable: Observable, survey: Survey, state: Part) -> float:
    """The mean weight under the middle of a narrow state's Breit-Wigner peak."""
    mass, width, *_ = NARROW_STATES[state.name]
    in_widths = np.linspace(-_STATE_REACH, _STATE_REACH, _STATE_PANELS + 1)
    peak = 1 / (1 + 4 * halved(in_widths) ** 2)
    area_of_peak = width * np.arctan(2 * _STATE_REACH)
    weights = survey.parabola_weights(mass + width * in_widths, *observable.support)
    return float(weights @ peak / area_of_peak)


def narrow_states(parts: Sequence[Part]) -> dict[Part, NarrowState]:
    """Each narrow state, with the Delta alpha of everything else at its mass."""
    spikes = [part for part in parts if part.method == SPIKE]
    states = [NarrowState(part.energy[0], width=NARROW_STATES[part.name][1]) for part in spikes]
    masses = np.array([state.mass for state in states])

    energy, r = continuum(parts)
    backgrounds = real_part(energy, r, masses**2) - 1j * ALPHA / 3 * np.interp(masses, energy, r)
    backgrounds += leptonic(masses**2)
    for part, state in zip(spikes, states, strict=True):
        at_others = masses != state.mass
        backgrounds[at_others] += state.delta_alpha(masses[at_others] ** 2, area=part.mean[0])

    return {
        part: state._replace(background=background)
        for part, state, background in zip(spikes, states, backgrounds, strict=True)
    }
