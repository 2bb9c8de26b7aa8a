"""Integrals of R as a sum of parts, whose errors add by the nuisances that they share."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...errors import InputError
from ...physics import theory
from ...physics.integrals import Joint, LinearObservables, linearised
from ...physics.observables import Observable
from ...physics.vacuum_polarisation import NarrowState
from ...support.arrays import Floats
from ...tgp.posterior.base import normal_interval
from .curves import INFINITY, SPIKE, Nuisance, Part
from .spectrum import narrow_states

_AREA = Observable("area", np.ones_like)
_FAR_FROM_STATES = 50.0  # In GeV. From here on a narrow state is a spike, to a part in 1e5 of it.


class Share(NamedTuple):
    """Some parts' integrals, and how each moves with each independent error."""

    mean: Floats
    causes: list[Nuisance]
    shifts: Floats  # Shape (causes, observables).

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
    means, causes, shifts = zip(*shares, strict=True)
    return Share(np.sum(means, axis=0), [c for own in causes for c in own], np.vstack(shifts))


def curve_of(parts: Iterable[Part], energy: Floats) -> Share:
    """The R of some parts at some energies. Narrow states add nothing to it."""
    found = ((part, *part.at(energy)) for part in parts)
    return added(Share(mean, part.row_causes, shifts) for part, mean, shifts in found)


class SumOfParts(Joint):
    """The sum of some parts. `Sum` has them from the experiments, and `Total` from a table of R."""

    parts: tuple[Part, ...]

    @cached_property
    def _linear(self) -> LinearObservables:
        def areas() -> tuple[Floats, Floats]:
            energy = np.concatenate([part.energy for part in self.parts])
            return energy, np.concatenate([p.weights([_AREA])[0] * p.mean for p in self.parts])

        return linearised(self.observables, areas)

    def _of(self, part: Part) -> Share:
        weights = part.weights(self._linear.observables)
        mean, slopes = weights[self._linear.means] @ part.mean, weights[: len(self.observables)]
        for index, observable in enumerate(self.observables if part.method == SPIKE else ()):
            (low, high), pole = observable.support, observable.pole or math.inf
            if pole < _FAR_FROM_STATES and low <= part.energy[0] <= high:
                state, own = self._narrow_states[part], (np.array(pole**2), part.mean[0])
                mean[index], slopes[index] = state.delta_alpha(*own).real, state.slope(*own).real
        return Share(mean, part.row_causes, part.shifts @ slopes.T)

    @cached_property
    def _narrow_states(self) -> dict[Part, NarrowState]:
        return narrow_states(self.parts)

    @cached_property
    def _shares(self) -> dict[Part, Share]:
        return {part: self._of(part) for part in self.parts}

    def share(self, parts: Iterable[Part]) -> Share:
        """The `mean` and `sd` of each observable over some parts, with their shared errors."""
        return added(self._shares.get(part) or self._of(part) for part in parts)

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
