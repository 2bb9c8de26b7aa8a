"""The part of the sum that a channel's measurements give."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import quietly
from ...measurements import Measurements
from ...physics import cautions
from ...physics.observables import resolve
from ...physics.peaks import envelope_of
from ...physics.resolution import halved, simpson
from ...support.arrays import Floats
from ...tgp.diagnostics import has_mixed_leaves, leaf_failures, r_hat
from ...tgp.inference import extend, fit
from ...tgp.posterior.goodness import misfits
from ...tgp.posterior.mixture import MixturePosterior, SplitCurve
from ...tgp.scatter import Learner, learn_scatter, scatter_notes
from ...tgp.settings import MOST_DRAWS, Settings
from ..channels.channel_tables import Channel, reach
from ..channels.recipes import Recipe
from ..parts.curves import CHANNEL, DISAGREEMENT, INCLUSIVE, RADIATION, Nuisance, Part, panels
from .breakdown import broken_down
from .draft import Draft
from .stretches import carried_to_ends

#: About what final-state radiation adds to a charged channel. Few tables say if they include it.
FINAL_STATE_RADIATION = 0.0075

_PEAK_WIDTHS = 1.5  # Nodes are twice as dense within so many widths of a narrow peak.

# A fit is long enough when the Monte Carlo error of a_mu is under either of these.
_MCSE = 0.045e-10  # This keeps the total's under 0.05e-10.
_MCSE_OVER_SD = 0.01

_DRAWS_PER_SAMPLE = 1.5  # A first guess at the draws that make one effective sample.
_GROWTH_IF_UNCONVERGED = 1.4
_MOST_GROWTH = 2  # Before the margin. A short chain's Monte Carlo error is itself rough.
_MARGIN = 1.15
# Chains that keep to different numbers of leaves can do so for minutes, to no gain in any integral.
# So they are waited for only up to these draws times points, or so many draws if that is more.
_WORK_FOR_LEAVES = 800_000
_DRAWS_FOR_LEAVES = 1800
_LATE_R_HAT = 1.2  # Of the leaf count.
_MOST_DRAWS_IF_SUSPECT = 600  # A fit that must bend to a mistaken table could run for minutes.
_RUNNING = ("jobs", "progress")
_CUT_SHORT = "This fit was cut short and has not converged. Check the added table."


class _ChannelFit(NamedTuple):
    """A fit, its curve with the pulls integrated out, and the convergence checks that it fails."""

    posterior: MixturePosterior
    curve: SplitCurve
    failures: list[str]

    @property
    def draws(self) -> int:
        return self.posterior.settings.draws


def fitted_part(
    channel: Channel, whole: bool = True, learn: Learner = learn_scatter, **options: Any
) -> Part:
    """Fit a channel, and give its curve the errors and the multiple that it has in a sum.

    Args:
        channel: Its recipe and tables.
        whole: Whether to carry the curve past its points, to both ends of the channel's range.
            If not, the part serves only for integrals, and a slow leaf count earns only a note.
        learn: What finds the tables' scatter.
        options: Arguments of `rratio.fit`, in place of the recipe's.

    Returns:
        The channel's part. Any doubts about the fit are in its `details`, and give no warning.
    """
    recipe = channel.recipe
    stated, source_causes = channel.points()
    data, scatter = channel.widened(stated, learn, **options)
    energy = _nodes(recipe, data)

    most_draws = _MOST_DRAWS_IF_SUSPECT if channel.is_suspect else MOST_DRAWS
    options = channel.fit_options(data) | options
    fitted = _converged_fit(data, options, energy, most_draws, needs_leaves=whole)
    curve = broken_down(fitted.posterior, fitted.curve, energy, source_causes)
    details = _details(channel, fitted, curve, scatter)

    if whole:
        curve = carried_to_ends(curve, recipe, fitted.posterior.envelope)
    curve = _with_radiation_errors(curve, recipe)
    curve = curve._replace(rows=recipe.multiple * curve.rows)

    method = CHANNEL if recipe.threshold else INCLUSIVE
    part = curve.part(recipe.name, recipe.group, method, recipe.title, **details)
    low, high = part.limits
    return replace(part, limits=(max(low, recipe.counted[0]), high))


def _nodes(recipe: Recipe, data: Measurements) -> Floats:
    """The energies at which to keep the fit: from its first point to the last that counts."""
    first, last = reach(data)
    low = max(first, recipe.threshold)
    high = min(last, recipe.counted[1])
    counted_from = float(np.clip(recipe.counted[0], low, high))
    ends = panels(low, counted_from, high)

    # Straight lines between the usual nodes would cut a per cent off the top of a peak.
    peaks = envelope_of(recipe.peaks)
    for mass, width in peaks.sharp if peaks else ():
        finer = halved(ends)
        ends = np.union1d(ends, finer[np.abs(finer - mass) < _PEAK_WIDTHS * width])
    return halved(ends)


def _a_mu_weights(energy: Floats) -> Floats:
    """The weights that turn R at the nodes into a_mu."""
    panel_ends = energy[::2]
    return simpson([resolve("a_mu")], panel_ends)[0]


def _converged_fit(
    data: Measurements, options: dict[str, Any], energy: Floats, most_draws: int, needs_leaves: bool
) -> _ChannelFit:
    """Fit the points. If `ess` is among the options, lengthen the chains until they will do.

    They then start with draws enough for that `ess`, and go on until they have converged and the
    Monte Carlo error of a_mu is small, or each has `most_draws`. They go on less far for the
    sake of the leaf count, and not at all unless the part `needs_leaves`.
    """
    options = dict(options)
    ess = options.pop("ess")
    if ess:
        options["draws"] = math.ceil(_DRAWS_PER_SAMPLE * ess / Settings.chains)
    running = {name: value for name, value in options.items() if name in _RUNNING}

    with quietly():  # The part's details hold the doubts.
        whole = fit(data, **options)
        assert isinstance(whole, MixturePosterior)
        patience = min(max(_WORK_FOR_LEAVES // len(data), _DRAWS_FOR_LEAVES), most_draws)
        skipped = 0
        if ess and needs_leaves:
            whole, skipped = _with_mixed_leaves(whole, patience, running)

        fitted = _judged(whole, skipped, energy, needs_leaves)
        while ess and fitted.draws < most_draws and not _will_do(fitted, patience):
            whole = _extended(whole, skipped + min(_longer(fitted), most_draws), running)
            fitted = _judged(whole, skipped, energy, needs_leaves)
    return fitted


def _extended(whole: MixturePosterior, draws: int, running: dict[str, Any]) -> MixturePosterior:
    longer = extend(whole, draws, **running)
    assert isinstance(longer, MixturePosterior)
    return longer


def _with_mixed_leaves(
    whole: MixturePosterior, patience: int, running: dict[str, Any]
) -> tuple[MixturePosterior, int]:
    """Lengthen the chains until their leaf count has mixed, or each has `patience` draws to keep.

    This comes first since it needs no curve. A chain may hold on to its scattered start's many
    leaves beyond the burn-in. If one seems to have, all the draws so far count as burn-in too.

    Returns:
        The fit, and how many of each chain's draws to skip.
    """
    kept = whole.settings.draws
    leaves = whole.draws.leaves.astype(float)
    is_late = kept < patience and r_hat(leaves) > _LATE_R_HAT
    skipped = kept if is_late else 0

    while kept < patience and not has_mixed_leaves(leaves):
        kept = min(math.ceil(_GROWTH_IF_UNCONVERGED * kept), patience)
        whole = _extended(whole, skipped + kept, running)
        leaves = whole.draws.leaves[:, skipped:].astype(float)
    return whole, skipped


def _judged(
    whole: MixturePosterior, skipped: int, energy: Floats, needs_leaves: bool
) -> _ChannelFit:
    """Find the curve of a fit's draws after the first `skipped`, and the checks that they fail."""
    posterior = whole.without_first(skipped).kept_at(energy)
    curve = posterior.split_curve(_a_mu_weights(energy), energy)

    failures = posterior.diagnostics.failures(integrates_pulls=True)
    if not needs_leaves:
        failures = _not_of_leaves(failures, posterior)
    return _ChannelFit(posterior, curve, failures)


def _not_of_leaves(failures: list[str], posterior: MixturePosterior) -> list[str]:
    of_leaves = leaf_failures(posterior.diagnostics)
    return [failure for failure in failures if failure not in of_leaves]


def _will_do(fitted: _ChannelFit, patience: int) -> bool:
    """Whether a fit is long enough. With `patience` draws it no longer waits for the leaf count."""
    failures = fitted.failures
    if fitted.draws >= patience:
        failures = _not_of_leaves(failures, fitted.posterior)
    return not failures and _shortfall(fitted.curve) <= 1


def _longer(fitted: _ChannelFit) -> int:
    """How many draws to give each chain of a fit that will not do."""
    growth = _MARGIN * min(_shortfall(fitted.curve), _MOST_GROWTH)
    if fitted.failures:
        growth = max(_GROWTH_IF_UNCONVERGED, growth)
    return math.ceil(growth * fitted.draws)


def _shortfall(curve: SplitCurve) -> float:
    """How many times longer the chains must be for a small Monte Carlo error of a_mu."""
    a_mu = curve.integral
    wanted = max(_MCSE, _MCSE_OVER_SD * a_mu.covariance[0, 0] ** 0.5)
    return (a_mu.mcse[0] / wanted) ** 2


def _details(
    channel: Channel, fitted: _ChannelFit, curve: Draft, scatter: dict[str, float]
) -> dict[str, Any]:
    """What a part records of its fit. `curve` spans the points, and `scatter` is by table."""
    posterior = fitted.posterior
    experiments = posterior.experiments()
    tau = posterior.disagreement()
    low, high = curve.energy[[0, -1]].tolist()

    a_mu = fitted.curve.integral
    sd = np.sqrt(a_mu.covariance[0, 0])
    error_cautions = cautions.doubtful_errors(
        posterior, [resolve("a_mu")], (low, high), a_mu, _error_without_disagreement(curve)
    )

    doubts = posterior.doubts_given(fitted.failures)
    if fitted.failures and channel.is_suspect:
        doubts = [_CUT_SHORT]

    notes = scatter_notes(scatter)
    notes += misfits(posterior.data, posterior.residuals(), channel.table_of_point)
    chain_notes = _chain_notes(fitted)

    return {
        "n_points": len(posterior.data),
        "chi2": sum(agreement.chi2 for agreement in experiments.values()),
        "measured": [low, high],
        "experiments": {name: agreement._asdict() for name, agreement in experiments.items()},
        "disagreement": tau._asdict() if tau else None,
        "scatter": scatter,
        "simulated": posterior.data.simulated,
        "ess_bulk": posterior.diagnostics.ess_bulk,
        "r_hat": posterior.diagnostics.r_hat,
        "cautions": error_cautions,
        "mcse_over_sd": float(a_mu.mcse[0] / sd),
        "sd_mcse_over_sd": float(a_mu.sd_mcse[0] / sd),
        "converged": not fitted.failures,
        "doubts": doubts,
        "notes": notes + chain_notes,
        "chain_notes": chain_notes,
        "data": [table.name for table in channel.tables],
        "multiple": channel.recipe.multiple,
    }


def _chain_notes(fitted: _ChannelFit) -> list[str]:
    """A note if the leaf count mixes slowly in a fit that counts as converged."""
    slow_leaves = "; ".join(leaf_failures(fitted.posterior.diagnostics))
    if fitted.failures or not slow_leaves:
        return []
    return [
        f"The chains differ in their numbers of leaves ({slow_leaves}), "
        "but the integral has converged."
    ]


def _error_without_disagreement(curve: Draft) -> Floats:
    """The error of the curve's a_mu that the experiments state, shape (1,)."""
    deviations = [row for row, cause in enumerate(curve.causes) if cause.kind == DISAGREEMENT]
    stated_shifts = np.delete(curve.shifts, deviations, axis=0)
    return np.linalg.norm(stated_shifts @ _a_mu_weights(curve.energy)[:, None], axis=0)


def _with_radiation_errors(curve: Draft, recipe: Recipe) -> Draft:
    """Add the doubt on final-state radiation, which all channels share, and the channel's own."""
    sizes = {
        "final-state radiation": recipe.radiation * FINAL_STATE_RADIATION,
        f"{recipe.name}: radiation": recipe.doubt,
    }
    for key, size in sizes.items():
        if size:
            curve = curve.with_error(Nuisance(RADIATION, key), size * curve.mean)
    return curve
