"""Outside results taken as measurements of a sum, whose errors are normal.

With G = Cov(y)^-1 Cov(y, x), any quantity x becomes x + (measured y - y) G. That is linear in x and
y, so it has a shift for each of their errors, and the budget keeps its meaning.
"""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...physics.observables import Observable
from ...support.arrays import Floats
from ...support.printing import rounded
from ..parts.curves import Nuisance
from ..parts.summation import Share, added

#: The kind of an outside result's own error.
OUTSIDE = "outside results"
#: Beyond so many errors, the answer rests on tails that nobody has measured.
TENSION = 3


class Condition(NamedTuple):
    """An outside result, and the sum's mean and shifts for the same observable, before any such."""

    name: str
    unit: float
    value: float
    error: float
    mean: float
    shifts: Sequence[float]


class Conditions:
    """Some outside results, as one normal measurement of the errors that have these causes."""

    def __init__(self, given: Sequence[Condition], causes: list[Nuisance]) -> None:
        self.given, own = given, [Nuisance(OUTSIDE, f"{OUTSIDE} {n}") for n in range(len(given))]
        shifts = np.reshape([c.shifts for c in given], (len(given), len(causes))).T
        shifts = np.vstack([shifts, np.diag([c.error for c in given])])
        largest = np.abs(shifts).max(axis=0)  # In these units any observables can go together.
        gaps = np.array([c.value - c.mean for c in given]) / largest
        self._gaps = Share(gaps, [*causes, *own], shifts / largest)
        keys = dict.fromkeys(cause.key for cause in self._gaps.causes)
        self._rows = {key: row for row, key in enumerate(keys)}
        self._moves = np.pad(self._gaps.moves(), [(0, 1), (0, 0)])  # A last row serves other keys.
        self._precision = np.linalg.inv(self._gaps.covariance)
        self._pulls = self._moves @ self._precision @ gaps

    def _rows_of(self, causes: Sequence[Nuisance]) -> list[int]:
        return [self._rows.get(cause.key, -1) for cause in causes]

    def pulls(self, causes: Sequence[Nuisance]) -> Floats:
        """How far each of these errors moves, in its own standard deviations."""
        return self._pulls[self._rows_of(causes)]

    def apply(self, share: Share) -> Share:
        if not self.given:
            return share
        gain = self._precision @ self._moves[self._rows_of(share.causes)].T @ share.shifts
        gaps = self._gaps
        return added([share, Share(gaps.mean @ gain, gaps.causes, -gaps.shifts @ gain)])

    def moves(self, whole: Share) -> Floats:
        """The same as `apply(whole).moves()`, for all the parts in their order, and far quicker."""
        moves, ours = np.pad(whole.moves(), [(0, len(self.given)), (0, 0)]), self._moves[:-1]
        return moves - ours @ (self._precision @ (ours.T @ moves)) if self.given else moves

    def summary(self, names: Sequence[str], before: Share) -> dict[str, Any]:
        """The tensions, the totals before, and what moves, by experiment or else by kind."""
        owners = np.array([cause.experiment or cause.kind for cause in before.causes])
        pulls, keys = self.pulls(before.causes), np.array(self._rows_of(before.causes))
        moved: dict[str, Any] = {}
        for owner in dict.fromkeys(owners.tolist()):
            own = owners == owner
            shifts = dict(zip(names, (pulls[own] @ before.shifts[own]).tolist(), strict=True))
            moved[owner] = {"pull": math.hypot(*self._pulls[np.unique(keys[own])]), "shift": shifts}
        results = []
        for given in self.given:
            sd = float(Share(np.zeros(1), before.causes, np.c_[given.shifts]).sd[0])
            tension = (given.value - given.mean) / math.hypot(sd, given.error)
            own = {key: getattr(given, key) for key in ("name", "unit", "value", "error")}
            results.append(own | {"before": {"mean": given.mean, "sd": sd}, "tension": tension})
        totals = zip(names, before.mean.tolist(), before.sd.tolist(), strict=True)
        ranked = sorted(moved, key=lambda owner: moved[owner]["pull"], reverse=True)
        return {
            "results": results,
            "chi2": float(self._gaps.mean @ self._precision @ self._gaps.mean),
            "before": {name: {"mean": mean, "sd": sd} for name, mean, sd in totals},
            "moved": {owner: moved[owner] for owner in ranked},
        }


def judged(observable: Observable, value: float, error: float, ours: Share) -> list[str]:
    """Notes on an outside result; all but the first are warnings. A wrong unit is refused."""
    name, unit, mean, sd = observable.name, observable.unit, ours.mean[0], ours.sd[0]
    if not all(isinstance(v, Real) and math.isfinite(v) for v in (value, error)) or error <= 0:
        raise InputError(
            f"{name} is given as {value!r} ± {error!r}. Give finite numbers, the error positive."
        )
    tension = abs(value - mean) / math.hypot(sd, error)
    is_far = abs(value - mean) > max(abs(mean) / 2, 20 * sd)
    if is_far and (tension > TENSION or abs(value) > 10 * abs(mean)):
        raise InputError(
            f"{name} is given as {value:g}, and the sum has {mean:.4g}, so the unit or the "
            "observable must be wrong. Give the value and its error in natural units, as in "
            "a_mu_w 236.58e-10 0.43e-10."
        )
    notes = [
        f"This sum is CONDITIONED on {name} = ({rounded(value, error, unit)}) x {unit:g}, which is "
        f"{tension:.1f} errors from the {rounded(mean, sd, unit)} before it."
    ]
    if tension > TENSION:
        notes.append(
            f"The given {name} is over {TENSION} errors from the sum, so the answer leans on the "
            "error model: it takes every error as normal, and every correlation as right."
        )
    if error > 100 * sd:
        notes.append(
            f"The given error of {name} is {error:g}, and the sum's is {sd:.2g}, so it changes "
            "nothing. Errors are in natural units too."
        )
    return notes
