"""Where the error of one total comes from. `column` is that total's place in the share."""

from ..parts.curves import KINDS, Nuisance
from ..parts.summation import Share


def by_kind(whole: Share, column: int) -> dict[str, float]:
    """The error from each of `KINDS`, and then from any further kind that occurs."""
    kinds = dict.fromkeys([*KINDS, *(cause.kind for cause in whole.causes)])
    return {kind: _error_from(whole, column, "kind", kind) for kind in kinds}


def by_experiment(whole: Share, column: int) -> dict[str, float]:
    """The error from each experiment's systematics and disagreement."""
    experiments = dict.fromkeys(cause.experiment for cause in whole.causes if cause.experiment)
    return {name: _error_from(whole, column, "experiment", name) for name in experiments}


def _error_from(whole: Share, column: int, label: str, value: str) -> float:
    """The error from those causes whose `label` has this value."""
    return float(whole.error(lambda cause: getattr(cause, label) == value)[column])


def unchecked(whole: Share, column: int) -> dict[str, float]:
    """How far a total rests on unchecked facts. `Sum.unchecked` explains the keys."""
    return {
        "systematics": float(whole.error(_is_unchecked_systematic)[column]),
        "sd_if_doubled": float(whole.error(_doubled_if_unchecked)[column]),
        "dressing": _carried_by_unchecked_dressing(whole, column),
    }


def _is_unchecked_systematic(cause: Nuisance) -> bool:
    return "systematic" in cause.unchecked


def _doubled_if_unchecked(cause: Nuisance) -> float:
    return 2 if _is_unchecked_systematic(cause) else 1


def _carried_by_unchecked_dressing(whole: Share, column: int) -> float:
    """The part of the mean that comes from tables whose dressing is unchecked.

    If a table is too high by the fraction `size`, the total is too high by that fraction of the
    part that the table carries. So that part is minus the shift, over the size.
    """
    carried = 0.0
    for cause, shift in zip(whole.causes, whole.shifts[:, column], strict=True):
        if cause.size and "dressing" in cause.unchecked:
            carried -= shift / cause.size
    return float(carried)
