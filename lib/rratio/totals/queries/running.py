"""The running of alpha from a sum: Delta alpha at any q^2, with all its correlations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, whole_number
from ...physics.constants import ALPHA
from ...physics.integrals import Observables
from ...physics.vacuum_polarisation import dispersion_weights, interpolated, leptonic
from ...support.arrays import Complexes, Floats
from ..parts import spectrum
from ..parts.curves import Part
from ..parts.summation import Share, added, curve_of
from .conditioning import Conditions

#: In GeV^2. A sum's R ends at 1e16.
HIGHEST_Q2 = 1e12
_SCALE, _STEP = 0.01, 0.05  # Where R has no nodes, q^2 is _SCALE sinh(n _STEP), in GeV^2.
_POINTS_AT_A_TIME, _MOST_IN_A_COVARIANCE = 200, 5000


def _with_space_like(s: Floats) -> Floats:
    """The q^2 at which Delta alpha is computed, to be interpolated between."""
    steps = _SCALE * np.sinh(np.arange(0, np.arcsinh(2 * HIGHEST_Q2 / _SCALE), _STEP))
    near = np.geomspace(1e-3, 0.3, 30)  # Delta alpha bends sharply beside a threshold.
    below = np.append(steps[steps < 0.69 * s[0]], s[0] * (1 - near[::-1]))
    above = np.append(s[-1] * (1 + near), steps[steps > 1.31 * s[-1]])
    nodes = np.concatenate([-steps[:0:-1], below, s, above])
    return nodes[nodes < 2 * HIGHEST_Q2]


def _between(nodes: Floats, table: Complexes, q2: Floats) -> Complexes:
    """A table's rows, interpolated on straight lines."""
    left = nodes.searchsorted(q2, "right") - 1
    along = ((q2 - nodes[left]) / np.diff(nodes)[left])[:, None]
    return table[left] * (1 - along) + table[left + 1] * along


class Hadrons:
    """A sum's hadronic Delta alpha, and how it moves with each of the sum's independent errors."""

    def __init__(self, parts: Sequence[Part], conditions: Conditions) -> None:
        self._parts, self._conditions = parts, conditions
        self._states = spectrum.narrow_states(parts)
        self._energy, self._areas = spectrum.common_nodes(parts), self._narrow_share()
        moved = [replace(p, mean=p.mean + conditions.pulls(p.row_causes) @ p.shifts) for p in parts]
        energy, r = spectrum.continuum(moved)
        q2 = _with_space_like(energy**2)
        real = spectrum.real_part(energy, r, q2)
        self._continuum = interpolated(energy**2, r.clip(0), q2, real, 0, _SCALE)

    def _narrow_share(self) -> Share:
        def own(part: Part) -> Share:
            is_it = np.array([part is spike for spike in self._states], dtype=float)
            return Share(part.mean[0] * is_it, part.row_causes, np.outer(part.shifts[:, 0], is_it))

        return self._conditions.apply(added(map(own, self._parts)))

    @cached_property
    def _moves(self) -> tuple[Floats, np.ndarray, Floats]:
        """Some q^2, the continuum's shifts there, and the areas'. Each error has a column."""
        stretches = np.array_split(self._energy, 3)  # To spare memory.
        shares = (curve_of(self._parts, some) for some in stretches)
        moves = np.hstack([self._conditions.moves(share).astype(np.float32) for share in shares])
        q2 = _with_space_like(s := self._energy**2)
        table = (dispersion_weights(s, q2).astype(np.float32) @ moves.T).astype(np.complex64)
        table.imag[np.isin(q2, s)] = -ALPHA / 3 * moves.T[np.isin(s, q2)]
        return q2, table, self._areas.moves().T

    def mean(self, q2: Floats, narrow: bool, replica: int | None) -> Complexes:
        found, areas = self._continuum(q2), self._areas.mean
        if replica is not None:
            rng = np.random.default_rng(whole_number("replica", replica))
            nodes, table, by_area = self._moves
            draw = rng.standard_normal(by_area.shape[1:])
            moved = table @ draw.astype(np.float32)
            found, areas = found + np.interp(q2, nodes, moved), areas + by_area @ draw
        for state, area in zip(self._states.values(), areas, strict=True):
            found += state.delta_alpha(q2, area) if narrow else 0
        return found

    def shifts(self, q2: Floats, narrow: bool) -> Complexes:
        """A row for each q^2, and a column for each independent error."""
        nodes, table, by_area = self._moves
        states = zip(self._states.values(), self._areas.mean, strict=True)
        slopes = np.reshape(
            [state.slope(q2, area) for state, area in states], (len(by_area), q2.size)
        )
        return _between(nodes, table, q2) + narrow * slopes.T @ by_area


@dataclass(frozen=True, eq=False)
class RunningAlpha:
    """The running of alpha at some q^2, from five flavours of quark: the top is left out.

    Attributes:
        q2: In GeV^2, and negative if space-like. The arrays that follow have its shape.
        hadronic: The complex Delta alpha of hadrons. Its imaginary part is -alpha R / 3.
    """

    q2: Floats
    hadronic: Complexes
    _shifts: Callable[[Floats], Complexes] = field(repr=False)
    _moves_of: Callable[[Observables], Floats] = field(repr=False)

    @cached_property
    def leptonic(self) -> Complexes:
        """The complex Delta alpha of the three leptons, to two loops."""
        return leptonic(self.q2)

    @property
    def alpha(self) -> Complexes:
        """The complex alpha(q^2) = alpha(0) / (1 - Delta alpha)."""
        return ALPHA / (1 - self.leptonic - self.hadronic)

    @cached_property
    def _errors(self) -> Floats:
        found = []
        for some in np.array_split(self.q2.ravel(), 1 + self.q2.size // _POINTS_AT_A_TIME):
            real, imag = (shifts := self._shifts(some)).real, shifts.imag
            found.append([np.vecdot(a, b) for a, b in ((real, real), (imag, imag), (real, imag))])
        *variances, product = np.hstack(found).reshape(3, *self.q2.shape)
        real, imag = np.sqrt(variances)
        return np.array([real, imag, np.clip(product / np.maximum(real * imag, 1e-300), -1, 1)])

    @property
    def sd_real(self) -> Floats:
        """The error of the real part of Delta alpha."""
        return self._errors[0]

    @property
    def sd_imag(self) -> Floats:
        """The error of its imaginary part."""
        return self._errors[1]

    @property
    def correlation(self) -> Floats:
        """The correlation of the real part with the imaginary, at each q^2."""
        return self._errors[2]

    def covariance(self, observables: Observables = (), of: str = "hadronic") -> Floats:
        """The joint covariance of the real parts, then the imaginary parts, then any observables.

        Args:
            observables: Such as "a_mu".
            of: "hadronic" for Delta alpha, or "alpha" for alpha itself.
        """
        if of not in ("hadronic", "alpha"):
            raise InputError(f"of is {of!r}. Give 'hadronic' or 'alpha'.")
        if self.q2.size > _MOST_IN_A_COVARIANCE:
            raise InputError(
                f"A covariance at {self.q2.size} values of q^2 is too large. Give at most "
                f"{_MOST_IN_A_COVARIANCE}, or use replicas."
            )
        shifts = self._shifts(self.q2.ravel())
        if of == "alpha":
            shifts *= np.reshape(self.alpha**2 / ALPHA, (-1, 1))
        others = [self._moves_of(observables).T] if observables else []
        rows = np.vstack([shifts.real, shifts.imag, *others])
        return rows @ rows.T


def checked_q2(q2: ArrayLike) -> Floats:
    values = np.array(q2)
    if values.dtype.kind not in "iuf" or not (np.abs(values) <= HIGHEST_Q2).all():
        raise InputError(
            f"Give q^2 as real numbers in GeV^2, from {-HIGHEST_Q2:g} to {HIGHEST_Q2:g}."
        )
    return values.astype(float)
