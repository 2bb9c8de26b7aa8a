"""What a reader must know of an integral: where it rests on the model, or on its rule."""

from collections.abc import Sequence

import numpy as np

from ..measurements import Measurements
from ..support.arrays import Floats
from ..tgp.posterior.base import Posterior, Sums
from ..tgp.posterior.gridded import NaivePosterior
from .constants import RESONANCES
from .observables import Limits, Observable
from .resolution import halved, panel_ends, plain_rule, simpson

UNRESOLVED = (
    "The integration grid reached its limit before these integrals settled to 0.02 of their "
    "errors. Integrate over shorter ranges, or away from a pole of the weight."
)

_END_PLACES = 10  # On a prediction grid, the three outermost gaps between points.
_WIDEST_MARGIN = 0.05  # Of the data's span.
_SMOOTH_PANELS = 2000  # Enough to integrate a smooth curve through the points.
_RIVALS = 0.5  # A rule's own error rivals the stated one from this fraction of it.
_UNSETTLED = 0.05  # The Monte Carlo error of an sd, as a fraction of it.
_HEAVY_TAILS = 1.5  # An sd, over half its 68 % interval.
_INFLATED = 3.0  # An sd, over what the points' own errors imply.
_MOST_NAMES = 3


def overreach(grid: Floats, limits: Limits) -> list[str]:
    """A note if the limits lie further past the data than the outermost few points span."""
    places = np.unique(grid)
    first, last = places[0], places[-1]
    widest = _WIDEST_MARGIN * (last - first)
    margin_below = min(np.ptp(places[:_END_PLACES]), widest)
    margin_above = min(np.ptp(places[-_END_PLACES:]), widest)

    low, high = limits
    if low >= first - margin_below and high <= last + margin_above:
        return []
    return [
        f"The integral from {low:g} to {high:g} reaches well past the data, which run "
        f"from {first:g} to {last:g}. Out there it rests on the model alone."
    ]


def coarse_trapezoid(
    posterior: Posterior,
    observables: Sequence[Observable],
    limits: Limits,
    sd: Floats,
) -> list[str]:
    """A note for each naive integral that is far from that of a smooth curve through the points."""
    if not isinstance(posterior, NaivePosterior):
        return []

    smooth = _smooth_integrals(posterior.data, observables, limits)
    rule = plain_rule(posterior, observables, limits)
    naive = rule.weights @ posterior.mean(rule.grid)
    shifts = (naive - smooth) / sd.clip(1e-300)
    return [
        f"The points are too far apart for the trapezoid rule: it puts {observable.name} about "
        f"{abs(shift):.2g} times the stated error {'above' if shift > 0 else 'below'} a smooth "
        "curve through them. The naive model leaves that out; the treed GP does not."
        for observable, shift in zip(observables, shifts, strict=True)
        if abs(shift) > _RIVALS
    ]


def _smooth_integrals(
    data: Measurements, observables: Sequence[Observable], limits: Limits
) -> Floats:
    """The integrals of a monotone cubic through the points, averaged where they share an energy."""
    from scipy.interpolate import PchipInterpolator

    places, place_of_point = np.unique(data.x, return_inverse=True)
    values = np.bincount(place_of_point, data.y) / np.bincount(place_of_point)

    ends = panel_ends(places, observables, limits)
    while ends.size < _SMOOTH_PANELS:
        ends = halved(ends)

    curve = PchipInterpolator(places, values)(halved(ends).clip(places[0], places[-1]))
    return simpson(observables, ends) @ curve


def doubtful_errors(
    posterior: Posterior,
    observables: Sequence[Observable],
    limits: Limits,
    sums: Sums,
    stated_sd: Floats,
) -> list[str]:
    """Notes on errors that rest on a few draws, or on the model more than on the points.

    `stated_sd` is each integral's error without any disagreement between experiments.
    """
    if posterior.diagnostics is None:
        return []

    names = np.array([observable.name for observable in observables])
    cure = _cure(posterior)
    notes = []

    is_unsettled = _is_unsettled(sums)
    if is_unsettled.any():
        notes.append(
            f"The error of {_first_few(names[is_unsettled])} is unsettled: a few draws carry much "
            "of it, so it may change with the seed. The 68 % interval is steadier. "
            + (cure or "Run more draws.")
        )

    implied_sd = _naive_sd(posterior, observables, limits)
    is_inflated = (stated_sd > _INFLATED * implied_sd) & (implied_sd > 0)
    if is_inflated.any() and not overreach(posterior.grid, limits):
        ratio = (stated_sd[is_inflated] / implied_sd[is_inflated]).max()
        notes.append(
            f"The error of {_first_few(names[is_inflated])} is up to {ratio:.0f} times what the "
            "points' own errors imply: the model is unsure of the curve between them. "
            + (cure or "Plot the fit, and name any narrow peak with --peaks MASS:WIDTH.")
        )
    return notes


def _is_unsettled(sums: Sums) -> np.ndarray:
    """Whether each error is itself uncertain, or comes from long tails."""
    sd = np.sqrt(np.diag(sums.covariance))
    half_interval = (sums.interval[:, 1] - sums.interval[:, 0]) / 2
    return (sums.sd_mcse > _UNSETTLED * sd) | (sd > _HEAVY_TAILS * half_interval)


def _naive_sd(posterior: Posterior, observables: Sequence[Observable], limits: Limits) -> Floats:
    """The errors that the naive model gives for the same points."""
    naive = NaivePosterior(posterior.data, posterior.prior, posterior.settings)
    rule = plain_rule(naive, observables, limits)
    return np.sqrt(np.diag(naive.project(rule.weights, rule.grid).covariance))


def _first_few(names: np.ndarray) -> str:
    text = ", ".join(names[:_MOST_NAMES])
    return f"{text} and others" if names.size > _MOST_NAMES else text


def _cure(posterior: Posterior) -> str:
    """The change of model most likely to help, or nothing if each has been made."""
    if posterior.settings.model == "gp":
        return "Use the treed GP, --model tgp."

    bare = [name for name in ("omega", "phi") if _is_bare_peak(posterior, *RESONANCES[name])]
    if bare:
        named = [posterior.envelope.name] if posterior.envelope.name else []
        peaks = ",".join(named + bare)
        return f"Try --peaks {peaks} (in Python, peaks={peaks!r})."

    if not posterior.prior.robust:
        return "Try --prior robust (in Python, prior='robust')."
    return ""


def _is_bare_peak(posterior: Posterior, mass: float, width: float) -> bool:
    """Whether the points, over their envelope, rise well above their neighbours at this mass."""
    data, envelope = posterior.data, posterior.envelope
    widths_away = np.abs(data.x - mass) / width
    is_on_peak = widths_away < 1.5
    is_beside = (widths_away > 2) & (widths_away < 15)

    envelope_has_peak = envelope(mass) > 10 * envelope(mass + 5 * width)
    if envelope_has_peak or not is_on_peak.any():
        return False
    if not is_beside.any():
        return True

    flattened = data.y / envelope(data.x)
    return flattened[is_on_peak].max() > 3 * np.median(flattened[is_beside])
