"""What a reader must know of an integral: where it rests on the model, or on its rule."""

from collections.abc import Sequence

import numpy as np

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
_UNSETTLED, _HEAVY_TAILS, _INFLATED = 0.05, 1.5, 3.0
_RIVALS = 0.5  # A rule's own error rivals the stated one from this fraction of it.


def overreach(grid: Floats, limits: Limits) -> list[str]:
    """A note if the limits lie further past the data than the outermost few points span."""
    places = np.unique(grid)
    span = places[-1] - places[0]
    margins = np.ptp(places[:_END_PLACES]), np.ptp(places[-_END_PLACES:])
    below, above = np.minimum(margins, 0.05 * span)
    if limits[0] >= places[0] - below and limits[1] <= places[-1] + above:
        return []
    return [
        f"The integral from {limits[0]:g} to {limits[1]:g} reaches well past the data, which run "
        f"from {places[0]:g} to {places[-1]:g}. Out there it rests on the model alone."
    ]


def coarse_trapezoid(
    posterior: Posterior,
    observables: Sequence[Observable],
    limits: Limits,
    sd: Floats,
) -> list[str]:
    """The naive model's own error, as its distance from a smooth curve through the same points."""
    if not isinstance(posterior, NaivePosterior):
        return []
    from scipy.interpolate import PchipInterpolator

    data = posterior.data
    places, index = np.unique(data.x, return_inverse=True)
    values = np.bincount(index, data.y) / np.bincount(index)
    ends = panel_ends(places, observables, limits)
    while ends.size < 2000:
        ends = halved(ends)
    curve = PchipInterpolator(places, values)(halved(ends).clip(places[0], places[-1]))
    rule = plain_rule(posterior, observables, limits)
    mean = rule.weights @ posterior.mean(rule.grid)
    shifts = (mean - simpson(observables, ends) @ curve) / sd.clip(1e-300)
    return [
        f"The points are too far apart for the trapezoid rule: it puts {observable.name} about "
        f"{abs(shift):.2g} times the stated error {'above' if shift > 0 else 'below'} a smooth "
        "curve through them. The naive model leaves that out; the treed GP does not."
        for observable, shift in zip(observables, shifts, strict=True)
        if abs(shift) > _RIVALS
    ]


def doubtful_errors(
    posterior: Posterior, observables: Sequence[Observable], limits: Limits, sums: Sums, own: Floats
) -> list[str]:
    """Errors that rest on a few draws, or on the model more than on the points.

    `own` is each integral's error without any disagreement between experiments.
    """
    if posterior.diagnostics is None:
        return []
    names = np.array([observable.name for observable in observables])
    sd, cure = np.sqrt(np.diag(sums.covariance)), _cure(posterior)
    half_interval, found = np.diff(sums.interval)[:, 0] / 2, []
    unsettled = (sums.sd_mcse > _UNSETTLED * sd) | (sd > _HEAVY_TAILS * half_interval)
    if unsettled.any():
        found.append(
            f"The error of {_listed(names[unsettled])} is unsettled: a few draws carry much of "
            "it, so it may change with the seed. The 68 % interval is steadier. "
            + (cure or "Run more draws.")
        )
    naive = NaivePosterior(posterior.data, posterior.prior, posterior.settings)
    grid, weights, *_ = plain_rule(naive, observables, limits)
    implied = np.sqrt(np.diag(naive.project(weights, grid).covariance))
    inflated = (own > _INFLATED * implied) & (implied > 0)
    if inflated.any() and not overreach(posterior.grid, limits):
        ratio = (own[inflated] / implied[inflated]).max()
        found.append(
            f"The error of {_listed(names[inflated])} is up to {ratio:.0f} times what the points' "
            "own errors imply: the model is unsure of the curve between them. "
            + (cure or "Plot the fit, and name any narrow peak with --peaks MASS:WIDTH.")
        )
    return found


def _listed(names: np.ndarray) -> str:
    return ", ".join(names[:3]) + " and others" * (names.size > 3)


def _cure(posterior: Posterior) -> str:
    if posterior.settings.model == "gp":
        return "Use the treed GP, --model tgp."
    peaks = [name for name in ("omega", "phi") if _is_bare_peak(posterior, *RESONANCES[name])]
    if peaks:
        both = ",".join([*filter(None, [posterior.envelope.name]), *peaks])
        return f"Try --peaks {both} (in Python, peaks={both!r})."
    return "" if posterior.prior.robust else "Try --prior robust (in Python, prior='robust')."


def _is_bare_peak(posterior: Posterior, mass: float, width: float) -> bool:
    """Whether the points, over their envelope, rise well above their neighbours at this mass."""
    data = posterior.data
    g, distance = data.y / posterior.envelope(data.x), np.abs(data.x - mass) / width
    on, beside = distance < 1.5, (distance > 2) & (distance < 15)
    is_covered = posterior.envelope(mass) > 10 * posterior.envelope(mass + 5 * width)
    if is_covered or not on.any():
        return False
    return not beside.any() or g[on].max() > 3 * np.median(g[beside])
