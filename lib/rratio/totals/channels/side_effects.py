"""What added tables do to a channel at energies where they have no point."""

from collections.abc import Sequence

from ...physics.observables import Limits, resolve
from ...support.printing import rounded
from ..parts.curves import DISAGREEMENT, ESTIMATES, Part
from ..parts.summation import Share

_UNIT = 1e-10
# A change is appreciable from these fractions of the range's earlier error.
_MEAN_CHANGE = 0.5
_ERROR_CHANGE = 0.25
# It must also reach this fraction of the whole channel's earlier error.
_LEAST_CHANGE = 0.1

# The kinds of error through which a table reaches beyond its points, and how each does so.
_REASONS = {
    DISAGREEMENT: "The scale of the experiments' disagreement is learned for the whole channel",
    ESTIMATES: "A stretch with no points is continued from the nearest ones",
}


def side_effect_notes(before: Part, after: Part, covered: Sequence[Limits]) -> list[str]:
    """Name each range with no added point in which a_mu or its error has changed appreciably.

    Args:
        before: The channel without the added tables.
        after: The channel with them.
        covered: The range of each added table, in GeV.
    """
    least_change = _LEAST_CHANGE * _a_mu(before, before.limits).sd[0]
    notes = []
    for low, high in _uncovered(after.limits, covered):
        old = _a_mu(before, (low, high))
        new = _a_mu(after, (low, high))

        mean_bound = max(_MEAN_CHANGE * old.sd[0], least_change)
        error_bound = max(_ERROR_CHANGE * old.sd[0], least_change)
        has_moved = abs(new.mean[0] - old.mean[0]) > mean_bound
        has_other_error = abs(new.sd[0] - old.sd[0]) > error_bound
        if not (has_moved or has_other_error):
            continue

        change = (
            f"{after.name} also changes from {low:.4g} to {high:.4g} GeV, where no point was "
            f"added: there 1e10 a_mu goes from {_printed(old)} to {_printed(new)}. The channel is "
            "fitted as one curve, and correlated errors carry a pull from one range to another."
        )
        notes.append(" ".join([change, *_reasons(old, new, error_bound)]))
    return notes


def _uncovered(limits: Limits, covered: Sequence[Limits]) -> list[Limits]:
    """The stretches within `limits` that none of the covered ranges touches."""
    start, end = limits
    stretches = []
    for low, high in sorted(covered):
        stretches.append((start, min(low, end)))
        start = max(start, high)
    stretches.append((start, end))
    return [(low, high) for low, high in stretches if low < high]


def _a_mu(part: Part, limits: Limits) -> Share:
    weights = part.weights([resolve("a_mu").between(*limits)])
    return Share(weights @ part.mean, part.row_causes, part.shifts @ weights.T)


def _printed(a_mu: Share) -> str:
    return rounded(a_mu.mean[0], a_mu.sd[0], _UNIT)


def _reasons(old: Share, new: Share, bound: float) -> list[str]:
    """A sentence for each far-reaching kind of error that has itself changed by over `bound`."""
    sentences = []
    for kind, reason in _REASONS.items():
        old_error = _error_of_kind(old, kind)
        new_error = _error_of_kind(new, kind)
        if abs(new_error - old_error) > bound:
            sentences.append(
                f"{reason}, and that part of the error goes from {old_error / _UNIT:.3g} to "
                f"{new_error / _UNIT:.3g}."
            )
    return sentences


def _error_of_kind(a_mu: Share, kind: str) -> float:
    return float(a_mu.error(lambda cause: cause.kind == kind)[0])
