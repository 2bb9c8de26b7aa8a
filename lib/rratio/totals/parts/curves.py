"""One contribution to R(s), as a curve with its errors, from which any integral follows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...measurements import Measurements, across_bins
from ...physics.constants import RESONANCES
from ...physics.observables import Limits, Observable, delta_alpha_at
from ...physics.resolution import simpson
from ...support.arrays import Floats

#: In GeV: far enough that any integral which converges has done so.
INFINITY = 1e8
#: The kinds of error, in the order of the budget.
KINDS = (
    "statistics",
    "experimental systematics",
    "disagreement",
    "undressing and radiation",
    "estimated channels",
    "narrow states",
    "QCD",
    "handovers",
)
STATISTICS, SYSTEMATICS, DISAGREEMENT, RADIATION, ESTIMATES, NARROW, QCD, HANDOVERS = KINDS
#: How a part is known.
CHANNEL, ESTIMATE, INCLUSIVE = "fit of channels", "estimate", "fit"
SPIKE, PERTURBATIVE, JOIN = "electron width", "perturbative QCD", "join"

_STEPS = 8191  # A shift is kept as a whole number of these parts of the total error there.
_PANEL, _PANELS_PER_WIDTH, _PER_BIN = 0.012, 5, 15
_FINE = (RESONANCES["omega"], RESONANCES["phi"], (3.773, 0.027), (4.1, 0.1), (10.9, 0.05))


class Nuisance(NamedTuple):
    """A nuisance is one independent error. Those of one key, in any parts, move together."""

    kind: str
    key: str
    experiment: str = ""
    unchecked: tuple[str, ...] = ()
    size: float = 0.0  # For a table's own normalisation error, as a fraction.


def restricted(observable: Observable, low: float, high: float) -> Observable | None:
    """The observable within a range, or None if its own sub-range misses that range."""
    start, stop = observable.support
    return observable.between(low, high) if start < high and low < stop else None


def holds_state(observable: Observable, mass: float) -> bool:
    """Whether a sub-range holds a narrow state. Of two that meet at its mass, the upper does."""
    low, high = observable.support
    return low <= mass < high


@cache
def _lattice() -> Floats:
    logs = np.append(np.arange(np.log(0.1), np.log(15), 1e-4), np.log([15, INFINITY]))
    energy = np.exp(logs)
    steps = [(width + np.abs(energy - mass)) / _PANELS_PER_WIDTH for mass, width in _FINE]
    density = energy / np.min([_PANEL * energy, *steps], axis=0)
    count = np.append(0, np.cumsum(np.diff(logs) * density[1:]))
    return np.exp(np.interp(np.arange(count[-1]), count, logs))


def panels(*ends: float) -> Floats:
    """The ends of panels from the first energy to the last, through any between.

    All parts share them, and they are finer near the omega, the phi and the heavy resonances.
    """
    return np.union1d(_lattice()[(_lattice() > ends[0]) & (_lattice() < ends[-1])], ends)


@dataclass(frozen=True, eq=False)
class Part:
    """A curve and its errors, on panels' ends and middles. A narrow state is one area instead.

    Attributes:
        name, title, group: Its key, its label, and what it is stacked with.
        method: How it is known.
        limits: The range that counts, in GeV. The curve may reach further.
        energy, mean, sd: R, with its multiple in the sum, and its total error.
        steps: Its shifts, in units of `sd`: a row for each cause, and then the statistical modes.
        causes: What the first rows stand for.
        details: For a fit, its data sets, chi^2 and convergence.
    """

    name: str
    title: str
    group: str
    method: str
    limits: Limits
    energy: Floats
    mean: Floats
    sd: Floats
    steps: np.ndarray
    causes: tuple[Nuisance, ...]
    details: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        low, high = self.limits
        if self.method == SPIKE:
            return f"<Part {self.name!r}: narrow state at {low:g} GeV>"
        return f"<Part {self.name!r}: {self.method}, {low:g} to {high:g} GeV>"

    @property
    def shifts(self) -> Floats:
        """How R moves with each independent error, by one standard deviation."""
        return self.steps * (self.sd / _STEPS)

    @property
    def row_causes(self) -> list[Nuisance]:
        """A cause for every row of `shifts`."""
        modes = range(len(self.steps) - len(self.causes))
        return [*self.causes, *(Nuisance(STATISTICS, f"{self.name}: mode {n}") for n in modes)]

    def weights(self, observables: Sequence[Observable]) -> Floats:
        """A row for each observable, whose product with `mean` is its integral over `limits`."""
        if self.method == SPIKE:
            return np.array([self._spike_weight(observable) for observable in observables])
        ready = (self._off_nodes(o).surveyed(self.limits) for o in observables)
        inside = (restricted(o, *self.limits) for o in ready)
        ends = self.energy[::2]
        return np.array([simpson([o], ends)[0] if o else 0 * self.energy for o in inside])

    def _spike_weight(self, observable: Observable) -> Floats:
        if not holds_state(observable, self.energy[0]):
            return np.zeros(1)
        return self._off_nodes(observable).weight(self.energy)

    def _off_nodes(self, observable: Observable) -> Observable:
        """A pole is moved just off an end, where two parts' logarithms then cancel."""
        pole, places = observable.pole, np.append(self.energy, self.limits)
        if pole and np.isclose(places, pole, 1e-8, 0).any() and pole not in observable.support:
            return delta_alpha_at((pole * (1 + 1e-7)) ** 2).between(*observable.support)
        return observable

    def at(self, energy: Floats) -> tuple[Floats, Floats]:
        """The mean and the shifts at any energies, on the parabolas that the integrals assume.

        A part stops just short of its upper limit.
        """
        counts = (energy >= self.limits[0]) & (energy < self.limits[1])
        rows, ends = np.vstack([self.mean, self.shifts]), self.energy[::2]
        found, panel = (
            np.zeros((len(rows), energy.size)),
            ends.searchsorted(energy[counts], "right") - 1,
        )
        along = (energy[counts] - ends[panel]) / np.diff(ends)[panel]
        first, middle, last = (rows[:, 2 * panel + node] for node in range(3))
        bulge = 2 * along * (1 - along) * (2 * middle - first - last)
        found[:, counts] = first + along * (last - first) + bulge
        # A parabola would dip below zero where R rises steeply from a threshold.
        return found[0].clip(min(self.mean.min(), 0)), found[1:]

    def seen_by(self, data: Measurements) -> tuple[Floats, Floats]:
        """The mean and the shifts at some points of its channel, or over their bins.

        They leave out the channel's multiple, and are NaN past the ends of the curve.
        """
        energy, rows = across_bins(data, _PER_BIN), np.vstack([self.mean, self.shifts])
        is_past = (data.x > self.energy[-1]) | (data.x < self.energy[0])
        found = np.array([np.interp(energy, self.energy, row).mean(axis=1) for row in rows])
        found = np.where(is_past, np.nan, found) / self.details.get("multiple", 1)
        return found[0], found[1:]


def compressed(shifts: Floats) -> tuple[Floats, np.ndarray]:
    """A part's `sd` and `steps`. A sum holds no more digits than its file will."""
    sd = np.linalg.norm(shifts, axis=0)
    return sd, (shifts / sd.clip(1e-300) * _STEPS).round().astype(np.int16)
