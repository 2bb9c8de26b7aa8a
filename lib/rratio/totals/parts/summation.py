"""Integrals of R as a sum of parts, whose errors add by the nuisances that they share."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from ...errors import InputError, ResultWarning, unknown_name
from ...physics import theory
from ...physics.integrals import Joint, LinearObservables, linearised, listed, position_of
from ...physics.observables import Observable, Smooth, resolve
from ...physics.vacuum_polarisation import NarrowState
from ...support.arrays import Floats
from ...tgp.posterior.base import normal_interval
from .curves import INFINITY, SPIKE, Nuisance, Part, holds_state
from .spectrum import narrow_states, unresolved_states

_AREA = Smooth("area", np.ones_like)
_NOTE_ON_A_WEIGHT = "The weight of "  # How each such note starts.
_FAR_FROM_STATES = 50.0  # In GeV. From here on a narrow state is a spike, to a part in 1e5 of it.


class MeanAndSd(NamedTuple):
    """One observable's integral over some parts, and its error, in natural units."""

    mean: float
    sd: float


class _ShareFields(NamedTuple):
    mean: Floats
    causes: list[Nuisance]
    shifts: Floats


class Share(_ShareFields):
    """Some parts' integrals, and how each moves with each independent error."""

    names: tuple[str, ...] = ()  # Not a field, so that a share unpacks into three.

    def __new__(
        cls, mean: Floats, causes: list[Nuisance], shifts: Floats, *, names: Sequence[str] = ()
    ) -> Self:
        share = super().__new__(cls, mean, causes, shifts)
        share.names = tuple(names)
        return share

    def __repr__(self) -> str:
        if not self.names:
            return f"<Share of {self.mean.size} values, with {len(self.causes)} errors>"
        return f"<Share: {listed(self.names, self.mean, self.sd)}>"

    def __contains__(self, observable: Any) -> bool:
        return position_of(observable, self.names) is not None

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str | Observable):
            return super().__getitem__(key)

        position = position_of(key, self.names)
        if position is None:
            name = resolve(key).name
            raise InputError(
                f"This share is of {', '.join(self.names) or 'no named observable'}, not of "
                f"{name}. Choose the observables first, as in total.integrate({name!r}).share(...)."
            )
        return MeanAndSd(mean=float(self.mean[position]), sd=float(self.sd[position]))

    def moves(self, factor: Callable[[Nuisance], float] = lambda _: 1.0) -> Floats:
        """The shifts times `factor`, with those of one key added, in order of first use."""
        keys: dict[str, int] = {}
        rows = [keys.setdefault(cause.key, len(keys)) for cause in self.causes]
        entries = np.fromiter(map(factor, self.causes), float), (rows, range(len(rows)))
        return csr_array(entries, shape=(len(keys), len(rows))) @ self.shifts

    def error(self, factor: Callable[[Nuisance], float] = lambda _: 1.0) -> Floats:
        return np.linalg.norm(self.moves(factor), axis=0)

    @property
    def sd(self) -> Floats:
        return self.error()

    @property
    def covariance(self) -> Floats:
        moves = self.moves()
        return moves.T @ moves


def added(shares: Iterable[Share]) -> Share:
    """The sum of some shares of the same quantities. It keeps the first one's names."""
    terms = list(shares)
    return Share(
        mean=np.sum([term.mean for term in terms], axis=0),
        causes=[cause for term in terms for cause in term.causes],
        shifts=np.vstack([term.shifts for term in terms]),
        names=terms[0].names,
    )


def curve_of(parts: Iterable[Part], energy: Floats) -> Share:
    """The R of some parts at some energies. Narrow states add nothing to it."""
    found = ((part, *part.at(energy)) for part in parts)
    return added(Share(mean, part.row_causes, shifts) for part, mean, shifts in found)


class _Surveyed(NamedTuple):
    """Observables that are ready to be integrated, and any doubts about their weights."""

    observables: list[Observable]
    notes: list[str]


class SumOfParts(Joint):
    """The sum of some parts. `Sum` has them from the experiments, and `Total` from a table of R."""

    parts: tuple[Part, ...]
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        """Replace any notes on the weights of earlier observables with those on these."""
        kept = [note for note in self.notes if not note.startswith(_NOTE_ON_A_WEIGHT)]
        object.__setattr__(self, "notes", (*kept, *self._surveyed.notes))  # It may be frozen.

    @cached_property
    def _surveyed(self) -> _Surveyed:
        """Survey any weights of the user's, once for all parts, and warn of their doubts."""
        low = min((part.limits[0] for part in self.parts), default=0)
        high = max((part.limits[1] for part in self.parts), default=0)
        observables = [observable.surveyed((low, high)) for observable in self.observables]

        notes: list[str] = []
        for observable in observables:
            if observable.survey:
                notes += observable.survey.notes
                notes += unresolved_states(observable, observable.survey, self.parts)
        for note in notes:
            warnings.warn(note, ResultWarning, stacklevel=2)
        return _Surveyed(observables, notes)

    @cached_property
    def _linear(self) -> LinearObservables:
        def areas() -> tuple[Floats, Floats]:
            energy = np.concatenate([part.energy for part in self.parts])
            return energy, np.concatenate([p.weights([_AREA])[0] * p.mean for p in self.parts])

        return linearised(self._surveyed.observables, areas)

    def _of(self, part: Part) -> Share:
        weights = part.weights(self._linear.observables)
        mean, slopes = weights[self._linear.means] @ part.mean, weights[: len(self.observables)]
        for index, observable in enumerate(self.observables if part.method == SPIKE else ()):
            pole = observable.pole or math.inf
            if pole < _FAR_FROM_STATES and holds_state(observable, part.energy[0]):
                state, own = self._narrow_states[part], (np.array(pole**2), part.mean[0])
                mean[index], slopes[index] = state.delta_alpha(*own).real, state.slope(*own).real
        return Share(mean, part.row_causes, part.shifts @ slopes.T)

    @cached_property
    def _narrow_states(self) -> dict[Part, NarrowState]:
        return narrow_states(self.parts)

    @cached_property
    def _shares(self) -> dict[Part, Share]:
        return {part: self._of(part) for part in self.parts}

    def parts_named(self, parts: Iterable[Part | str] | Part | str) -> list[Part]:
        """Look up parts by name.

        Args:
            parts: One part or several, each a `Part` or the `name` of one of this sum's.

        Returns:
            The parts, in the order given.

        Raises:
            InputError: If there is none, or one is unknown or is given twice.
        """
        if isinstance(parts, str) or not isinstance(parts, Iterable):
            parts = [parts]
        chosen = [self._part_named(part) for part in parts]

        if not chosen:
            raise InputError(f"No part is given. Give one or more, as in [{self.parts[0].name!r}].")
        for part in chosen:
            if chosen.count(part) > 1:
                raise InputError(f"The part {part.name!r} is given twice. Give each once.")
        return chosen

    def _part_named(self, part: Part | str) -> Part:
        if isinstance(part, Part):
            return part
        by_name = {known.name: known for known in self.parts}
        if not isinstance(part, str) or part not in by_name:
            raise unknown_name("part", str(part), by_name)
        return by_name[part]

    def share(self, parts: Iterable[Part | str] | Part | str) -> Share:
        """The `mean` and `sd` of each observable over some parts, with their shared errors."""
        total = added(self._shares.get(part) or self._of(part) for part in self.parts_named(parts))
        return Share(total.mean, total.causes, total.shifts, names=self.names)

    @cached_property
    def _whole(self) -> Share:
        return self.share(self.parts)

    @property
    def mean(self) -> Floats:  # type: ignore[override]
        """The totals."""
        return self._whole.mean

    @cached_property
    def covariance(self) -> Floats:  # type: ignore[override]
        """The joint covariance of the totals."""
        return self._whole.covariance

    @property
    def interval(self) -> Floats:
        """The 16 % and 84 % points of each total, which is taken as normal."""
        return normal_interval(self.mean, self.sd)


def refuse_unusable(observables: Sequence[Observable]) -> None:
    """Refuse, before any fit, a weight that cannot be integrated from threshold to infinity."""
    grid = np.geomspace(theory.THRESHOLD, INFINITY, 2001)
    for observable in observables:
        size = np.abs(observable.weight(grid)) * grid
        if size[grid > INFINITY / 10].sum() > 1e-4 * size[grid > 10].sum():
            raise InputError(
                f"The integral of {observable.name} has not converged by {INFINITY:g} GeV, since "
                "R tends to a constant. Give a weight that falls faster, or a finite sub-range."
            )
