"""The parts of the sum: from a channel's fit, from an estimate, and from theory."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import quietly
from ...measurements import BookedMatrix, Measurements
from ...physics import cautions, theory
from ...physics.constants import RESONANCES
from ...physics.observables import resolve
from ...physics.resolution import halved, simpson
from ...support.arrays import Floats
from ...support.paths import data_table
from ...tgp.inference import extend, fit
from ...tgp.nuisances.energy_scales import EVERYONE
from ...tgp.posterior.goodness import misfits
from ...tgp.posterior.mixture import MixturePosterior, SplitCurve
from ...tgp.settings import MOST_DRAWS, Settings
from ..channels.recipes import Channel, Recipe, reach, recipes
from ..parts import curves as parts
from ..parts.curves import INFINITY, Nuisance, Part, compressed, panels
from .joins import JOIN_WIDTH, joining_parts

#: About what final-state radiation adds to a charged channel. Few tables say if they include it.
FINAL_STATE_RADIATION = 0.0075
_THEORIES = {"two pions": theory.threshold_r, "pion and photon": theory.pion_photon_r}
_DROPPED = 0.002  # The share of the statistical variance that the modes kept may miss.
_LEAST_SHARE = 1e-6  # A matrix's share of a mode's variance counts from here.
#: The kind of error of a matrix that does not tell statistics from systematics.
TOTAL_MATRICES = "total matrices"
_LEAST_PANELS, _PEAK_WIDTHS = 8, 1.5
_DRAWS_PER_SAMPLE, _GROWTH, _MARGIN = 1.5, 1.4, 1.15
_MOST_DRAWS_IF_SUSPECT = 600  # A fit that must bend to a mistaken table could run for minutes.
_MCSE, _MCSE_OVER_SD = 0.045e-10, 0.01  # Either will do. The first keeps the total's under 0.05.


class _Curve(NamedTuple):
    """The rows are the mean, then a shift for each cause, and then the statistical modes."""

    energy: Floats
    rows: Floats
    causes: list[Nuisance]

    def with_error(self, cause: Nuisance, shift: Floats) -> "_Curve":
        return _Curve(self.energy, np.insert(self.rows, 1, shift, axis=0), [cause, *self.causes])

    def joined(self, energy: Floats, rows: Floats) -> "_Curve":
        """The curve with more panels at one end. An empty panel between them lets it jump."""
        if energy[0] < self.energy[0]:
            energies, blocks = (energy, energy[-1:], self.energy), (rows, rows[:, -1:], self.rows)
        else:
            energies, blocks = (self.energy, energy[:1], energy), (self.rows, rows[:, :1], rows)
        return _Curve(np.concatenate(energies), np.hstack(blocks), self.causes)

    def part(self, name: str, group: str, method: str, title: str = "", **details: Any) -> Part:
        limits, errors = (float(self.energy[0]), float(self.energy[-1])), compressed(self.rows[1:])
        own = self.energy, self.rows[0], *errors, tuple(self.causes), details
        return Part(name, title or name, group, method, limits, *own)


def fitted_part(channel: Channel, whole: bool = True, **options: Any) -> Part:
    """Fit a channel. A `whole` one is carried to both ends of its range, past its data."""
    recipe, (data, causes) = channel.recipe, channel.points()
    first, last = reach(data)
    low, high = max(first, recipe.threshold), min(last, recipe.counted[1])
    energy = _nodes(recipe, low, high)
    options = channel.fit_options(data) | options
    cap = _MOST_DRAWS_IF_SUSPECT if channel.is_suspect else MOST_DRAWS
    posterior, found, failures = _converged_fit(data, options, energy, cap)
    nuisances = _causes(posterior, recipe, causes)
    curve, details = _fitted_curve(posterior, found, nuisances, recipe, energy)
    details |= {"converged": not failures, "doubts": posterior.doubts_given(failures)}
    if failures and channel.is_suspect:
        details["doubts"] = ["This fit was cut short and has not converged. Check the added table."]
    details["notes"] = misfits(data, posterior.residuals(), channel.table_of_point)
    if whole and recipe.power and recipe.threshold == low:
        curve.rows[:, 0] = 0
    if whole and recipe.threshold and recipe.threshold < low:
        curve = _from_threshold(curve, recipe, posterior)
    if whole and not recipe.threshold and recipe.counted[0] < low:
        curve = _held_flat(curve, recipe, recipe.counted[0], low)
    if whole and high < recipe.counted[1]:
        curve = _held_flat(curve, recipe, high, recipe.counted[1])
    doubts = {"final-state radiation": recipe.radiation * FINAL_STATE_RADIATION}
    for key, size in (doubts | {f"{recipe.name}: radiation": recipe.doubt}).items():
        if size:
            curve = curve.with_error(Nuisance(parts.RADIATION, key), size * curve.rows[0])
    details |= {"data": [table.name for table in channel.tables], "multiple": recipe.multiple}
    method = parts.CHANNEL if recipe.threshold else parts.INCLUSIVE
    counted = curve._replace(rows=recipe.multiple * curve.rows)
    part = counted.part(recipe.name, recipe.group, method, recipe.title, **details)
    return replace(part, limits=(max(part.limits[0], recipe.counted[0]), part.limits[1]))


def _nodes(recipe: Recipe, low: float, high: float) -> Floats:
    ends = panels(low, float(np.clip(recipe.counted[0], low, high)), high)
    for mass, width in (RESONANCES[name] for name in recipe.peaks.split(",") if name):
        # Straight lines between the usual nodes would cut a per cent off the top of a peak.
        ends = np.union1d(ends, halved(ends)[np.abs(halved(ends) - mass) < _PEAK_WIDTHS * width])
    return halved(ends)


def _converged_fit(
    data: Measurements, options: dict[str, Any], energy: Floats, cap: int
) -> tuple[MixturePosterior, SplitCurve, list[str]]:
    """A fit, its curve with the pulls integrated out, and the checks that it fails.

    With `ess` it starts with draws enough for that, and goes on until it has converged and the
    Monte Carlo error of a_mu is small, or it has `cap` draws in each chain.
    """
    ess, weights = options.pop("ess") or 0, simpson([resolve("a_mu")], energy[::2])[0]
    if ess:
        options["draws"] = math.ceil(_DRAWS_PER_SAMPLE * ess / Settings.chains)
    running = {name: options[name] for name in options.keys() & {"jobs", "progress"}}
    with quietly():  # The part's details hold the doubts.
        posterior = fit(data, **options)
        while True:
            assert isinstance(posterior, MixturePosterior)
            found, draws = posterior.split_curve(weights, energy), posterior.settings.draws
            failures = posterior.diagnostics.failures(integrates_pulls=True)
            wanted = max(_MCSE, _MCSE_OVER_SD * found.integral.covariance[0, 0] ** 0.5)
            lack = (found.integral.mcse[0] / wanted) ** 2
            if not ess or draws >= cap or (lack <= 1 and not failures):
                return posterior, found, failures
            growth = max(_GROWTH if failures else 0, _MARGIN * min(lack, 2))
            posterior = extend(posterior, min(math.ceil(growth * draws), cap), **running)


def _fitted_curve(
    posterior: MixturePosterior,
    found: SplitCurve,
    own: list[Nuisance],
    recipe: Recipe,
    energy: Floats,
) -> tuple[_Curve, dict[str, Any]]:
    low, high = energy[[0, -1]].tolist()
    noise, weights = np.sqrt(np.diag(found.statistical)), simpson([resolve("a_mu")], energy[::2])[0]
    owners, rows = dict[tuple[str, str], list[Floats]](), [found.mean, found.shifts]
    for source, more in found.varied.items():
        cause = own[source] if source >= 0 else Nuisance(parts.DISAGREEMENT, "", EVERYONE)
        owners.setdefault((cause.kind, cause.experiment), []).append(more)
    for (kind, who), blocks in owners.items():
        _, sizes, directions = np.linalg.svd(np.vstack(blocks) / noise, full_matrices=False)
        rows.append(modes := _largest(sizes[::-1] ** 2, directions[::-1].T) * noise)
        own += [Nuisance(kind, f"{recipe.name}: {who}: {kind} {n}", who) for n in range(len(modes))]
    # The eigenmodes of the correlation matrix keep small values of R as well as peaks.
    statistical = _largest(*np.linalg.eigh(found.statistical / np.outer(noise, noise)))
    for matrix in posterior.data.matrices:
        modes, statistical = _taken_out(found.by_matrix[matrix.name] / noise, statistical)
        rows.append(modes * noise)
        own += _matrix_causes(matrix, posterior.data, len(modes))
    rows.append(statistical * noise)
    curve = _Curve(energy, np.vstack(rows), own)
    sums, sd = found.integral, np.sqrt(found.integral.covariance[0, 0])
    hidden = [row for row, cause in enumerate(own) if cause.kind == parts.DISAGREEMENT]
    stated = np.linalg.norm(np.delete(curve.rows[1:], hidden, 0) @ weights[:, None], axis=0)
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
        "cautions": cautions.doubtful_errors(
            posterior, [resolve("a_mu")], (low, high), sums, stated
        ),
        "mcse_over_sd": float(sums.mcse[0] / sd),
        "sd_mcse_over_sd": float(sums.sd_mcse[0] / sd),
    }


def _taken_out(shifts: Floats, modes: Floats) -> tuple[Floats, Floats]:
    """Two sets of modes, with the covariance of `shifts` and with the rest of that of `modes`.

    Their covariances add up exactly, though the shifts are only linearised.
    """
    in_modes = np.linalg.lstsq(modes.T, shifts.T)[0]
    shares, directions = np.linalg.eigh(in_modes @ in_modes.T)
    shares = np.where(shares > _LEAST_SHARE, shares.clip(max=1), 0)
    turned = directions.T @ modes
    taken = np.sqrt(shares)[:, None] * turned
    left = np.sqrt(1 - shares)[:, None] * turned
    return taken[shares > 0], left


def _matrix_causes(matrix: BookedMatrix, data: Measurements, count: int) -> list[Nuisance]:
    """A nuisance for each of a booked matrix's modes."""
    kind, experiment = TOTAL_MATRICES, ""
    if matrix.is_systematic:
        first_point = np.argmax(matrix.covariance.any(axis=1))
        kind, experiment = parts.SYSTEMATICS, str(data.experiment[first_point])
    return [Nuisance(kind, f"{data.name}: {matrix.name} {n}", experiment) for n in range(count)]


def _causes(
    posterior: MixturePosterior, recipe: Recipe, known: dict[str, Nuisance]
) -> list[Nuisance]:
    """The nuisance behind each source, the fit's energy scales and deviations among them."""
    reduction = posterior.reduction
    shifts = [shift.name for shift in reduction.common_shifts]
    names = [source.name for source in reduction.points.sources] + shifts
    stated, found = {*reduction.named_sources, *shifts}, []
    for name in names:
        kind = parts.SYSTEMATICS if name in stated else parts.DISAGREEMENT
        own = Nuisance(kind, f"{recipe.name}: {name}", name.rpartition(": ")[0])
        found.append(known.get(name, own))
    return found


def _largest(variances: Floats, directions: Floats) -> Floats:
    """A row for each mode that matters, from rising variances and a column for each direction."""
    kept = np.cumsum(variances.clip(0)) > _DROPPED * len(directions)
    return (directions[:, kept] * np.sqrt(variances[kept])).T[::-1]


def _stretch(low: float, high: float) -> Floats:
    ends = panels(low, high)
    while ends.size <= _LEAST_PANELS:
        ends = halved(ends)
    return halved(ends)


def _guessed(curve: _Curve, key: str, energy: Floats, rows: Floats, errors: Floats) -> _Curve:
    """The curve with a stretch that no point measures, whose errors count among the estimates."""
    for number, error in enumerate(errors):
        curve = curve.with_error(Nuisance(parts.ESTIMATES, f"{key} {number}"), 0 * curve.energy)
        rows = np.insert(rows, 1, error, axis=0)
    return curve.joined(energy, rows)


def _from_threshold(curve: _Curve, recipe: Recipe, posterior: MixturePosterior) -> _Curve:
    energy = _stretch(recipe.threshold, curve.energy[0])
    if not recipe.theory:
        shape = (energy - recipe.threshold) ** recipe.power * posterior.envelope(energy)
        rows = np.outer(_end(curve, 0), shape / shape[-1])
        return _guessed(curve, f"{recipe.name}: threshold", energy, rows, rows[:1])
    # Just below the first point the prediction gives way to the fit, so that the two meet.
    predicted, errors = _THEORIES[recipe.theory](energy)
    ramp = np.interp(energy, [max(energy[0], energy[-1] - JOIN_WIDTH), energy[-1]], [0, 1])
    rows = np.outer(_end(curve, 0), ramp * predicted / predicted[-1])
    rows[0] += (1 - ramp) * predicted
    errors = (1 - ramp) * np.vstack([errors, rows[0] - predicted])
    return _guessed(curve, f"{recipe.name}: threshold", energy, rows, errors)


def _held_flat(curve: _Curve, recipe: Recipe, low: float, high: float) -> _Curve:
    energy = _stretch(low, high)
    rows = np.outer(_end(curve, 0 if low < curve.energy[0] else -1), np.ones(energy.size))
    return _guessed(curve, f"{recipe.name}: from {low:g} GeV", energy, rows, rows[:1])


def _end(curve: _Curve, node: int) -> Floats:
    """The rows at one end. A fit may end below zero by chance, and is then raised to it there."""
    curve.rows[0, node] = max(curve.rows[0, node], 0)
    return curve.rows[:, node]


def estimated_parts(measured: Mapping[str, Part]) -> list[Part]:
    """The final states that no table gives, from the measured cross sections of others."""
    found = []
    for name, own in data_table("channels")["estimates"].items():
        energy = min((measured[other].energy for other in own["of"]), key=np.min)
        mean = np.zeros(energy.size)
        for other, factor in own["of"].items():
            part = measured[other]
            mean += factor / part.details["multiple"] * np.interp(energy, part.energy, part.mean, 0)
        curve = _Curve(energy, np.array([mean, mean]).clip(0), [Nuisance(parts.ESTIMATES, name)])
        found.append(
            curve.part(name, "Other channels", parts.ESTIMATE, own["title"], why=own["why"])
        )
    return found


def narrow_parts() -> list[Part]:
    """The narrow states, each as one area at its mass."""
    states, areas = theory.narrow_states(), np.vstack(theory.narrow_areas())
    causes = [Nuisance(parts.NARROW, state.name) for state in states]
    causes.append(Nuisance(parts.RADIATION, "undressing of electron widths"))
    return [
        _Curve(np.array([s.mass]), area[:, None], causes).part(s.name, "Narrow states", parts.SPIKE)
        for s, area in zip(states, areas.T, strict=True)
    ]


def threshold_part(high: float) -> Part:
    """Two pions from their threshold up to an energy, as their form factor predicts."""
    energy = np.linspace(theory.THRESHOLD, high, 401)
    causes = [Nuisance(parts.ESTIMATES, key) for key in ("pion radius", "form factor's curvature")]
    curve = _Curve(energy, np.vstack(theory.threshold_r(energy)), causes)
    return curve.part("Threshold", "Two pions", "form factor")


def predicted_parts() -> list[Part]:
    """The narrow states, and perturbative QCD from where inclusive R ends."""
    start, top = recipes()["inclusive"].counted[1], recipes()["rb"].counted[1]
    beneath = perturbative_part("Beneath open bottom", (start, top), 4)
    return [*narrow_parts(), beneath, perturbative_part("High energy", (top, INFINITY), 5)]


def whole_sum(measured: Mapping[str, Part]) -> tuple[Part, ...]:
    """Every part of the sum, from the fits of all recipes, by name."""
    exclusive = [part for part in measured.values() if part.method == parts.CHANNEL]
    inclusive = [part for part in measured.values() if part not in exclusive]
    found = *exclusive, *estimated_parts(measured), *inclusive, *predicted_parts()
    handovers = sorted({end for part in inclusive for end in part.limits})
    return *found, *joining_parts(found, handovers)


def perturbative_part(name: str, limits: Sequence[float], flavours: int) -> Part:
    energy = halved(panels(*limits))
    causes = [Nuisance(parts.QCD, key) for key in ("alpha_s", "massless series", "mass series")]
    curve = _Curve(energy, np.vstack(theory.perturbative_r(energy, flavours)), causes)
    return curve.part(name, "QCD", parts.PERTURBATIVE)
