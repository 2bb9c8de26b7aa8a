"""The parts of the sum: from a channel's fit, from an estimate, and from theory."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import quietly
from ..model.fitting import fit
from ..model.mixture import MixturePosterior
from ..physics import theory
from ..physics.observables import resolve
from ..physics.resolution import halved, simpson
from ..support.arrays import Floats
from ..support.paths import data_table
from . import parts
from .parts import Cause, Part, compressed, panels
from .pieces import INFINITY
from .recipes import Channel, Recipe, reach, recipes

#: About what final-state radiation adds to a charged channel. Few tables say if they include it.
FINAL_STATE_RADIATION = 0.0075
_THEORIES = {"two pions": theory.threshold_r, "pion and photon": theory.pion_photon_r}
_DROPPED = 0.002  # The share of the statistical variance that the modes kept may miss.
_LEAST_PANELS = 8


class _Curve(NamedTuple):
    """The rows are the mean, then a shift for each cause, and then the statistical modes."""

    energy: Floats
    rows: Floats
    causes: list[Cause]

    def with_error(self, cause: Cause, shift: Floats) -> "_Curve":
        return _Curve(self.energy, np.insert(self.rows, 1, shift, axis=0), [cause, *self.causes])

    def joined(self, energy: Floats, rows: Floats) -> "_Curve":
        """With more panels at one end. An empty panel parts them, so that the curve may jump."""
        if energy[0] < self.energy[0]:
            energies, blocks = (energy, energy[-1:], self.energy), (rows, rows[:, -1:], self.rows)
        else:
            energies, blocks = (self.energy, energy[:1], energy), (self.rows, rows[:, :1], rows)
        return _Curve(np.concatenate(energies), np.hstack(blocks), self.causes)

    def part(self, name: str, title: str, group: str, method: str, **details: Any) -> Part:
        limits, errors = (float(self.energy[0]), float(self.energy[-1])), compressed(self.rows[1:])
        own = self.energy, self.rows[0], *errors, tuple(self.causes), details
        return Part(name, title, group, method, limits, *own)


def fitted_part(channel: Channel, whole: bool = True, **options: Any) -> Part:
    """Fit a channel. A `whole` one is carried to both ends of its range, past its data."""
    recipe, (data, causes) = channel.recipe, channel.points()
    with quietly():  # The part's details hold the doubts.
        posterior = fit(data, **channel.fit_options(data) | options)
    assert isinstance(posterior, MixturePosterior)
    first, last = reach(data)
    low, high = max(first, recipe.threshold), min(last, recipe.counted[1])
    curve, details = _fitted_curve(posterior, recipe, causes, low, high)
    if whole and recipe.threshold and recipe.threshold < low:
        curve = _from_threshold(curve, recipe, posterior)
    if whole and not recipe.threshold and recipe.counted[0] < low:
        curve = _held_flat(curve, recipe, recipe.counted[0], low)
    if whole and high < recipe.counted[1]:
        curve = _held_flat(curve, recipe, high, recipe.counted[1])
    doubts = {"final-state radiation": recipe.radiation * FINAL_STATE_RADIATION}
    for key, size in (doubts | {f"{recipe.name}: radiation": recipe.doubt}).items():
        if size:
            curve = curve.with_error(Cause(parts.RADIATION, key), size * curve.rows[0])
    details |= {"data": [table.name for table in channel.tables], "multiple": recipe.multiple}
    method = parts.CHANNEL if recipe.threshold else parts.INCLUSIVE
    counted = curve._replace(rows=recipe.multiple * curve.rows)
    part = counted.part(recipe.name, recipe.title, recipe.group, method, **details)
    return replace(part, limits=(max(part.limits[0], recipe.counted[0]), part.limits[1]))


def _fitted_curve(
    posterior: MixturePosterior, recipe: Recipe, causes: dict[str, Cause], low: float, high: float
) -> tuple[_Curve, dict[str, Any]]:
    ends = panels(low, float(np.clip(recipe.counted[0], low, high)), high)
    energy, weights = halved(ends), simpson([resolve("a_mu")], ends)
    sums, mean, covariance, shifts = posterior.response(weights, energy)
    rows = np.vstack([shifts, _modes(covariance)])
    # The split comes from some of the draws. All of them set the size of the whole.
    sd = np.sqrt(sums.covariance[0, 0])
    rows *= sd / np.linalg.norm(rows @ weights[0])
    curve = _Curve(energy, np.vstack([mean, rows]), _causes(posterior, recipe, causes))
    experiments, scatter = posterior.experiments(), posterior.disagreement()
    checks = posterior.diagnostics
    return curve, {
        "n_points": len(posterior.data),
        "chi2": sum(found.chi2 for found in experiments.values()),
        "measured": [low, high],
        "experiments": {name: found._asdict() for name, found in experiments.items()},
        "disagreement": scatter._asdict() if scatter else None,
        "simulated": posterior.data.simulated,
        "ess_bulk": checks.ess_bulk,
        "r_hat": checks.r_hat,
        "converged": not checks.failures(posterior.settings.ess),
        "doubts": posterior.doubts,
        "mcse_over_sd": float(sums.mcse[0] / sd),
        "sd_mcse_over_sd": float(sums.sd_mcse[0] / sd),
    }


def _causes(posterior: MixturePosterior, recipe: Recipe, known: dict[str, Cause]) -> list[Cause]:
    """One for each source. The fit adds some of its own: energy scales, and deviations."""
    named, found = posterior.reduction.named_sources, []
    for name in (source.name for source in posterior.reduction.points.sources):
        kind = parts.SYSTEMATICS if name in named else parts.DISAGREEMENT
        own = Cause(kind, f"{recipe.name}: {name}", name.rpartition(": ")[0])
        found.append(known.get(name, own))
    return found


def _modes(covariance: Floats) -> Floats:
    """Of the correlations, so that places where R is small are kept as well as peaks."""
    sd = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(sd, sd))
    kept = np.cumsum(values.clip(0)) > _DROPPED * values.size
    return (vectors[:, kept] * np.sqrt(values[kept])).T[::-1] * sd


def _stretch(low: float, high: float) -> Floats:
    ends = panels(low, high)
    while ends.size <= _LEAST_PANELS:
        ends = halved(ends)
    return halved(ends)


def _guessed(curve: _Curve, key: str, energy: Floats, rows: Floats, errors: Floats) -> _Curve:
    """The curve with a stretch that no point measures, whose errors count among the estimates."""
    for number, error in enumerate(errors):
        curve = curve.with_error(Cause(parts.ESTIMATES, f"{key} {number}"), 0 * curve.energy)
        rows = np.insert(rows, 1, error, axis=0)
    return curve.joined(energy, rows)


def _from_threshold(curve: _Curve, recipe: Recipe, posterior: MixturePosterior) -> _Curve:
    energy = _stretch(recipe.threshold, curve.energy[0])
    rows = np.zeros((len(curve.rows), energy.size))
    if recipe.theory:
        rows[0], errors = _THEORIES[recipe.theory](energy)
    else:
        shape = (energy - recipe.threshold) ** recipe.power * posterior.envelope(energy)
        rows = np.outer(curve.rows[:, 0], shape / shape[-1])
        errors = rows[:1]
    return _guessed(curve, f"{recipe.name}: threshold", energy, rows, errors)


def _held_flat(curve: _Curve, recipe: Recipe, low: float, high: float) -> _Curve:
    energy = _stretch(low, high)
    rows = np.outer(curve.rows[:, 0 if low < curve.energy[0] else -1], np.ones(energy.size))
    return _guessed(curve, f"{recipe.name}: from {low:g} GeV", energy, rows, rows[:1])


def estimated_parts(measured: Mapping[str, Part]) -> list[Part]:
    """The final states that no table gives, from the measured cross sections of others."""
    found = []
    for name, own in data_table("channels")["estimates"].items():
        energy, mean = measured[next(iter(own["of"]))].energy, 0.0
        for other, factor in own["of"].items():
            part = measured[other]
            mean += factor / part.details["multiple"] * np.interp(energy, part.energy, part.mean, 0)
        curve = _Curve(energy, np.array([mean, mean]), [Cause(parts.ESTIMATES, name)])
        found.append(
            curve.part(name, own["title"], "Other channels", parts.ESTIMATE, why=own["why"])
        )
    return found


def predicted_parts() -> list[Part]:
    """The narrow states, and perturbative QCD from where inclusive R ends."""
    found, areas = [], theory.narrow_areas()
    causes = [Cause(parts.NARROW, state.name) for state in theory.narrow_states()]
    causes.append(Cause(parts.RADIATION, "undressing of electron widths"))
    for index, state in enumerate(theory.narrow_states()):
        curve = _Curve(np.array([state.mass]), np.vstack(areas)[:, [index]], causes)
        found.append(curve.part(state.name, state.name, "Narrow states", parts.SPIKE))
    start, top = recipes()["inclusive"].counted[1], recipes()["rb"].counted[1]
    found.append(perturbative_part("Beneath open bottom", (start, top), 4))
    return [*found, perturbative_part("High energy", (top, INFINITY), 5)]


def perturbative_part(name: str, limits: Sequence[float], flavours: int) -> Part:
    energy = halved(panels(*limits))
    causes = [Cause(parts.QCD, key) for key in ("alpha_s", "massless series", "mass series")]
    curve = _Curve(energy, np.vstack(theory.perturbative_r(energy, flavours)), causes)
    return curve.part(name, name, "QCD", parts.PERTURBATIVE)
