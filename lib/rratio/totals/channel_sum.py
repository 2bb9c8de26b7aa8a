"""The sum of all parts: its integrals, their error budget, and R(s) with its covariance."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, ResultWarning
from ..physics.integrals import DEFAULT_OBSERVABLES, Observables, resolve_all
from ..physics.observables import Observable, resolve
from ..physics.resolution import halved
from ..support import netcdf
from ..support.arrays import Floats
from ..support.paths import PROJECT
from .output import sum_file, sum_report
from .output.tables import ROWS, generator_grid, generator_table
from .parts.curves import CHANNEL, KINDS, SPIKE, Part, panels
from .parts.summation import Share, SumOfParts, curve_of, refuse_unusable
from .queries import outside_results
from .queries.conditioning import Condition, Conditions
from .queries.monte_carlo import MonteCarloErrors, monte_carlo_errors
from .queries.running import Hadrons, RunningAlpha, checked_q2

STORED = PROJECT / "data" / "experiments_sum.nc"
STORED_NOTE = "This is the stored sum; it was not computed just now. scripts/remake.py remakes it."
_HIGHEST_DRAWN, _MOST_PLACES = 200.0, 10_000


@dataclass(frozen=True, eq=False)
class Sum(SumOfParts):
    """R from threshold to infinity, and some observables of it in natural units. Index it by name.

    Attributes:
        parts: Each channel, estimate, range of inclusive R, narrow state and range of QCD.
        alone: The two-pion channel from each experiment alone, over that experiment's range.
        notes: What was assumed, changed or left out.
        observables: What is integrated; every array follows their order.
        conditions: The outside results that it is `given`. The parts stay as they were fitted, and
            every method applies these to them.
    """

    parts: tuple[Part, ...]
    alone: tuple[Part, ...] = ()
    notes: tuple[str, ...] = ()
    observables: tuple[Observable, ...] = resolve_all(DEFAULT_OBSERVABLES)
    conditions: tuple[Condition, ...] = ()

    def __repr__(self) -> str:
        kind = "Conditioned sum" if self.conditions else "Sum"
        return f"<{kind} of {len(self.channels)} channels: {', '.join(self.names)}>"

    def __str__(self) -> str:
        return sum_report.render(self.summary())

    def integrate(self, observables: Observables) -> "Sum":
        """The same sum with other observables."""
        chosen = resolve_all(observables)
        refuse_unusable(chosen)
        return replace(self, observables=chosen)

    def given(self, observable: str | Observable, value: float, error: float) -> "Sum":
        """The sum with an outside result, in natural units, taken as a measurement of it.

        Call it again for a further, independent one. A result over three errors from the sum gives
        a `ResultWarning`. The totals with each two-pion experiment alone are dropped.
        """
        chosen = resolve(observable)
        as_fitted = self.integrate(chosen)._as_fitted  # noqa: SLF001
        outside_results.check_numbers(chosen.name, value, error)

        result = Condition(
            name=chosen.name,
            unit=chosen.unit,
            value=float(value),
            error=float(error),
            mean=float(as_fitted.mean[0]),
            shifts=as_fitted.shifts[:, 0].tolist(),
        )
        taken = outside_results.take(result, self._conditions, self.notes)
        for warning in taken.warnings:
            warnings.warn(warning, ResultWarning, stacklevel=2)
        return replace(self, alone=(), notes=taken.notes, conditions=taken.conditions)

    @cached_property
    def _as_fitted(self) -> Share:
        return super().share(self.parts)

    @cached_property
    def _conditions(self) -> Conditions:
        return Conditions(self.conditions, [c for part in self.parts for c in part.row_causes])

    def share(self, parts: Iterable[Part]) -> Share:
        """The `mean` and `sd` of each observable over some parts, with their shared errors."""
        return self._conditions.apply(super().share(parts))

    def conditioning(self) -> dict[str, Any]:
        """What the outside results have done: the `given` key of `summary`."""
        return self._conditions.summary(self.names, self._as_fitted)

    @property
    def is_simulated(self) -> bool:
        """Whether any of the fitted points are simulated."""
        return any(part.details.get("simulated") for part in self.parts)

    @property
    def channels(self) -> dict[str, Part]:
        """The measured channels, by name."""
        return {part.name: part for part in self.parts if part.method == CHANNEL}

    @property
    def is_stored(self) -> bool:
        """Whether this is the sum that was shipped with the project."""
        return STORED_NOTE in self.notes

    @cached_property
    def _monte_carlo(self) -> MonteCarloErrors:
        return monte_carlo_errors(self._shares, self._conditions, self.sd)

    @property
    def mcse(self) -> Floats:  # type: ignore[override]
        """The Monte Carlo error of each total. In each fit it is the share that a_mu's is."""
        return self._monte_carlo.of_mean

    @property
    def sd_mcse(self) -> Floats:
        """The Monte Carlo error of each `sd`."""
        return self._monte_carlo.of_sd

    def budget(self, observable: str | Observable, by: str = "kind") -> dict[str, float]:
        """The error's parts by "kind", by "experiment" or by "channel".

        Kinds add up in quadrature to the whole. Experiments add up to the systematics and the
        disagreement. Channels share errors, so in quadrature they fall short.
        """
        i, whole = self._index(observable), self._whole
        if by == "channel":
            return {part.name: float(self.share([part]).sd[i]) for part in self.parts}
        if by not in ("kind", "experiment"):
            raise InputError(f"by is {by!r}. Give 'kind', 'experiment' or 'channel'.")
        named = dict.fromkeys(filter(None, (cause.experiment for cause in whole.causes)))

        def part(name: str) -> float:
            return float(whole.error(lambda cause: getattr(cause, by) == name)[i])

        kinds = dict.fromkeys([*KINDS, *(cause.kind for cause in whole.causes)])
        return {name: part(name) for name in (kinds if by == "kind" else named)}

    def unchecked(self, observable: str | Observable) -> dict[str, float]:
        """How far a result rests on facts that were only recalled, or are unknown.

        "systematics" is the error from such systematics, and "sd_if_doubled" the whole error were
        they twice as large. "dressing" is the part of the mean that comes from tables not known
        for sure to be bare or dressed.
        """
        i, whole = self._index(observable), self._whole
        own = zip(whole.causes, whole.shifts[:, i], strict=True)
        carried = sum(shift / c.size for c, shift in own if c.size and "dressing" in c.unchecked)
        return {
            "systematics": float(whole.error(lambda c: "systematic" in c.unchecked)[i]),
            "sd_if_doubled": float(whole.error(lambda c: 1 + ("systematic" in c.unchecked))[i]),
            "dressing": -float(carried),
        }

    def with_each_two_pion_experiment(self) -> dict[str, Share]:
        """The totals with one experiment's own fit in place of the joint one, over its range."""
        found = {}
        for own in self.alone:
            joint = self.channels["pipi"]
            ranges = (joint.limits[0], own.limits[0]), (own.limits[1], joint.limits[1])
            beside = [replace(joint, limits=ends) for ends in ranges if ends[0] < ends[1]]
            others = [part for part in self.parts if part is not joint]
            found[own.title] = self.share([own, *beside, *others])
        return found

    def _places(self, energy: ArrayLike | None) -> Floats:
        if energy is None:
            ends = [part.limits for part in self.parts if part.method != SPIKE]
            energy = halved(panels(np.min(ends), min(np.max(ends), _HIGHEST_DRAWN)))[:-1]
        places = np.atleast_1d(np.asarray(energy, dtype=float))
        if places.ndim != 1 or not 0 < places.size <= _MOST_PLACES or not (places > 0).all():
            raise InputError(f"Give one row of up to {_MOST_PLACES} positive energies, in GeV.")
        return places

    def curve(
        self, energy: ArrayLike | None = None, parts: Iterable[Part] | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Energy, and the mean and error of R without the narrow states; by default to 200 GeV.

        With `parts`, such as ``[total.channels["pipi"]]``, it is their R alone.
        """
        places = self._places(energy)
        found = self._conditions.apply(curve_of(self.parts if parts is None else parts, places))
        return places, found.mean, found.sd

    def curve_covariance(self, energy: ArrayLike | None = None) -> Floats:
        """The covariance of R at those energies, shared errors included."""
        return self._conditions.apply(curve_of(self.parts, self._places(energy))).covariance

    @cached_property
    def _hadrons(self) -> Hadrons:
        return Hadrons(self.parts, self._conditions)

    def running(
        self, q2: ArrayLike, narrow: bool = True, replica: int | None = None
    ) -> RunningAlpha:
        """The running of alpha at q^2 in GeV^2, negative if space-like.

        Args:
            q2: A number, or an array of any shape.
            narrow: Whether the psi and Upsilon states are in it.
            replica: The seed of one draw of all the errors, to give in place of the mean.
        """
        values, shifts = checked_q2(q2), partial(self._hadrons.shifts, narrow=narrow)
        mean = self._hadrons.mean(values, narrow, replica)
        return RunningAlpha(values, mean, shifts, lambda o: self.integrate(o)._whole.moves())  # noqa: SLF001

    @cached_property
    def _table_errors(self) -> Floats:
        space, time = (self.running(sign * generator_grid()) for sign in (-1, 1))
        return np.array([space.sd_real, time.sd_real, time.sd_imag, time.correlation])

    def alpha_table(self, replica: int | None = None) -> Floats:
        """The table of `--alpha-table`, for the mean or a replica. `numpy.savetxt` writes it."""
        space, time = (self.running(sign * generator_grid(), replica=replica) for sign in (-1, 1))
        return generator_table(space.hadronic, time.hadronic, self._table_errors)

    @staticmethod
    def lepton_table() -> Floats:
        """The table of `--lepton-table`, which goes with any `alpha_table`."""
        return generator_table(0, 0, np.zeros((4, ROWS)))

    def summary(self) -> dict[str, Any]:
        """What `rratio total experiments --json` prints."""
        return sum_report.summary(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the sum to a netCDF file. It holds the fitted curves, and no measurements."""
        details = {"counted": len(self.parts), "notes": self.notes, "conditions": self.conditions}
        contents = sum_file.packed([*self.parts, *self.alone], **details)
        netcdf.write(Path(path), contents, "", sum_file.FORMAT)


def load_sum(path: str | PathLike[str], observables: Observables = DEFAULT_OBSERVABLES) -> Sum:
    """Open a sum written by `Sum.save` or `rratio total experiments --out`."""
    arrays, details = netcdf.read(Path(path), sum_file.FORMAT)
    parts, counted = sum_file.unpacked(arrays, details), details["counted"]
    saved = [Condition(*fields) for fields in details.get("conditions", ())]
    causes = [cause for part in parts[:counted] for cause in part.row_causes]
    taken = outside_results.take_saved(saved, causes, details["notes"])
    for warning in taken.warnings:
        warnings.warn(warning, ResultWarning, stacklevel=2)
    found = Sum(parts[:counted], parts[counted:], taken.notes, conditions=taken.conditions)
    return found.integrate(observables)


def stored_sum(observables: Observables = DEFAULT_OBSERVABLES) -> Sum:
    """The sum of every experiment, as shipped with the project. It needs no data."""
    found = load_sum(STORED, observables)
    return replace(found, notes=(STORED_NOTE, *found.notes))
