"""The sum of all parts: its integrals, their error budget, and R(s) with its covariance."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import fit_file
from ..physics.integrals import DEFAULT_OBSERVABLES, Observables, resolve_all
from ..physics.observables import Observable
from ..physics.resolution import halved
from ..support.arrays import Floats
from ..support.paths import PROJECT
from . import sum_file, sum_report
from .parts import CHANNEL, KINDS, SPIKE, Part, panels
from .summation import Share, SumOfParts, added, refuse_unusable

STORED = PROJECT / "data" / "experiments_sum.nc"
STORED_NOTE = "This is the stored sum; it was not computed just now. data/remake.py remakes it."
_HIGHEST_DRAWN, _MOST_PLACES = 200.0, 10_000


@dataclass(frozen=True, eq=False)
class Sum(SumOfParts):
    """R from threshold to infinity, and some observables of it in natural units. Index it by name.

    Attributes:
        parts: Each channel, estimate, range of inclusive R, narrow state and range of QCD.
        alone: The two-pion channel from each experiment alone, over that experiment's range.
        notes: What was assumed, changed or left out.
        observables: What is integrated; every array follows their order.
    """

    parts: tuple[Part, ...]
    alone: tuple[Part, ...] = ()
    notes: tuple[str, ...] = ()
    observables: tuple[Observable, ...] = resolve_all(DEFAULT_OBSERVABLES)

    def __repr__(self) -> str:
        return f"<Sum of {len(self.channels)} channels: {', '.join(self.names)}>"

    def __str__(self) -> str:
        return sum_report.render(self.summary())

    def integrate(self, observables: Observables) -> "Sum":
        """The same sum with other observables."""
        chosen = resolve_all(observables)
        refuse_unusable(chosen)
        return replace(self, observables=chosen)

    @property
    def channels(self) -> dict[str, Part]:
        """The measured channels, by name."""
        return {part.name: part for part in self.parts if part.method == CHANNEL}

    @property
    def is_stored(self) -> bool:
        """Whether this is the sum that was shipped with the project."""
        return STORED_NOTE in self.notes

    def _over_fits(self, ratio: str, power: int) -> Floats:
        terms = [p.details.get(ratio, 0) * own.sd**power for p, own in self._shares.items()]
        return np.linalg.norm(terms, axis=0)

    @property
    def mcse(self) -> Floats:  # type: ignore[override]
        """The Monte Carlo error of each total. In each fit it is the share that a_mu's is."""
        return self._over_fits("mcse_over_sd", 1)

    @property
    def sd_mcse(self) -> Floats:
        """The Monte Carlo error of each `sd`."""
        return self._over_fits("sd_mcse_over_sd", 2) / self.sd.clip(1e-300)

    def budget(self, observable: str | Observable, by: str = "kind") -> dict[str, float]:
        """The error's parts by "kind", by "experiment" or by "channel".

        Kinds add up in quadrature to the whole. Experiments add up to the systematics and the
        disagreement. Channels share errors, so in quadrature they fall short.
        """
        i, whole = self._index(observable), self._whole
        if by == "channel":
            return {part.name: float(own.sd[i]) for part, own in self._shares.items()}
        if by not in ("kind", "experiment"):
            raise InputError(f"by is {by!r}. Give 'kind', 'experiment' or 'channel'.")
        named = dict.fromkeys(filter(None, (cause.experiment for cause in whole.causes)))

        def part(name: str) -> float:
            return float(whole.error(lambda cause: getattr(cause, by) == name)[i])

        return {name: part(name) for name in (KINDS if by == "kind" else named)}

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

    def _curve(self, energy: ArrayLike | None) -> tuple[Floats, Share]:
        continuous = [part for part in self.parts if part.method != SPIKE]
        if energy is None:
            top = min(max(part.limits[1] for part in continuous), _HIGHEST_DRAWN)
            energy = halved(panels(min(part.limits[0] for part in continuous), top))[:-1]
        places = np.atleast_1d(np.asarray(energy, dtype=float))
        if places.ndim != 1 or not 0 < places.size <= _MOST_PLACES or not (places > 0).all():
            raise InputError(f"Give one row of up to {_MOST_PLACES} positive energies, in GeV.")
        found = ((part, *part.at(places)) for part in continuous)
        return places, added(Share(mean, part.row_causes, shifts) for part, mean, shifts in found)

    def curve(self, energy: ArrayLike | None = None) -> tuple[Floats, Floats, Floats]:
        """Energy, and the mean and error of R without the narrow states; by default to 200 GeV."""
        places, found = self._curve(energy)
        return places, found.mean, found.sd

    def curve_covariance(self, energy: ArrayLike | None = None) -> Floats:
        """The covariance of R at those energies, shared errors included."""
        return self._curve(energy)[1].covariance

    def summary(self) -> dict[str, Any]:
        """What `rratio total experiments --json` prints."""
        return sum_report.summary(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the sum to a netCDF file. It holds the fitted curves, and no measurements."""
        details = {"counted": len(self.parts), "notes": self.notes}
        contents = sum_file.packed([*self.parts, *self.alone], **details)
        fit_file.write(Path(path), contents, "", sum_file.FORMAT)


def load_sum(path: str | PathLike[str], observables: Observables = DEFAULT_OBSERVABLES) -> Sum:
    """Open a sum written by `Sum.save` or `rratio total experiments --out`."""
    arrays, details = fit_file.read(Path(path), sum_file.FORMAT)
    parts, counted = sum_file.unpacked(arrays, details), details["counted"]
    return Sum(parts[:counted], parts[counted:], tuple(details["notes"])).integrate(observables)


def stored_sum(observables: Observables = DEFAULT_OBSERVABLES) -> Sum:
    """The sum of every experiment, as shipped with the project. It needs no data."""
    found = load_sum(STORED, observables)
    return replace(found, notes=(STORED_NOTE, *found.notes))
