"""The sum over all energies with a compilation of R, such as the PDG's, in place of channels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from os import PathLike
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..measurements import Measurements, within
from ..physics import theory
from ..physics.integrals import DEFAULT_OBSERVABLES, Observables, integrate, resolve_all
from ..physics.observables import Observable
from ..physics.resolution import halved
from ..readers import read
from ..readers.options import NotAPdgTable
from ..support.arrays import Floats
from ..tgp import inference as fitting
from ..tgp.posterior.base import Posterior
from .contributions.assembly import narrow_parts, perturbative_part, threshold_part
from .output import sum_report
from .parts.curves import INCLUSIVE, INFINITY, STATISTICS, Nuisance, Part, restricted
from .parts.summation import Share, SumOfParts, refuse_unusable

#: The ranges in GeV of the two fits. Only those of the second share normalisation errors.
_RANGES = (
    (["Light hadrons"], [0.3, 1.937]),
    (
        ["Below open charm", "Charm resonances", "Below open bottom", "Open bottom"],
        [1.937, 3.73, 4.8, 10.56, 11.2],
    ),
)
(_LOW, _MIDDLE), _HIGH = _RANGES[0][1], _RANGES[1][1][-1]
_LAST_POINT = 12.0  # The PDG's first points beyond 11.2 GeV let the fit interpolate up to there.
LEFT_OUT = (
    "The error is a floor. Only the table's normalisation column is treated as correlated, and "
    "below 2 GeV, where the table is a sum of channels with one error a point, that column is "
    "empty. No error is added for radiative corrections or for disagreement among experiments. "
    "`rratio total experiments` has all of these.",
    "Left out: the top quark; final states with a photon below 0.3 GeV; and the peaks of the "
    "Upsilon(10860) and Upsilon(11020), which the table does not resolve. Perturbative QCD is for "
    "one photon, with no Z exchange.",
)


class Piece(NamedTuple):
    """One row of the table: a range in GeV, or a narrow state's mass twice, and its integrals."""

    name: str
    low: float
    high: float
    method: str
    mean: Floats
    sd: Floats


@dataclass(eq=False)
class Total(SumOfParts):
    """Observables integrated from threshold to infinity, in natural units.

    Attributes:
        observables: What was integrated; every array follows their order.
        posteriors: The two fits, below and above 1.937 GeV.
        notes: What was assumed and what is left out.
        mcse, sd_mcse: Bounds on the Monte Carlo errors of each total, and of its error.
    """

    observables: tuple[Observable, ...]
    parts: tuple[Part, ...]
    posteriors: tuple[Posterior, ...] = ()
    notes: tuple[str, ...] = ()
    mcse: Floats = field(init=False)
    sd_mcse: Floats = field(init=False)

    def __post_init__(self) -> None:
        """Put each fit's own integrals in place of its parts', which hold no errors."""
        (linear, means), count = self._linear, len(self.observables)
        self.mcse, self.sd_mcse = np.zeros((2, count))
        for posterior, (names, edges) in zip(self.posteriors, _RANGES, strict=False):
            terms = [restricted(o, *ends) for ends in pairwise(edges) for o in linear]
            if not any(terms):
                continue
            found = integrate(posterior, filter(None, terms), (edges[0], edges[-1]))
            values, vectors = np.linalg.eigh(found.correlation)
            modes = (vectors * np.sqrt(values.clip(0))).T * found.sd
            rows = np.vstack([found.mean, found.mcse, found.sd_mcse, modes])
            rows = (rows @ np.eye(len(terms))[list(map(bool, terms))]).reshape(
                -1, len(names), len(linear)
            )
            causes = [Nuisance(STATISTICS, f"{names[0]}: mode {n}") for n in range(len(modes))]
            for own, part in enumerate(part for part in self.parts if part.name in names):
                self._shares[part] = Share(rows[0, own, means], causes, rows[3:, own, :count])
            # Ranges share their draws, so their Monte Carlo errors are added: an upper bound.
            self.mcse, self.sd_mcse = np.hypot(
                [self.mcse, self.sd_mcse], rows[1:3, :, :count].sum(1)
            )
            self.notes += found.notes

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """The rows of the table, each with `name`, `low`, `high`, `method`, `mean` and `sd`."""
        return tuple(
            Piece(
                part.name, low, high if high < INFINITY else math.inf, part.method, own.mean, own.sd
            )
            for part, own in self._shares.items()
            for low, high in [part.limits]
        )

    @property
    def piece_covariance(self) -> Floats:
        """The pieces' joint covariance, with axes (piece, observable, piece, observable)."""
        keys = {cause.key: n for n, cause in enumerate(self._whole.causes)}
        shifts = np.zeros((len(self._whole.causes), len(self.parts), len(self.observables)))
        for piece, own in enumerate(self._shares.values()):
            shifts[[keys[cause.key] for cause in own.causes], piece] = own.shifts
        return np.tensordot(shifts, shifts, (0, 0))

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """Energy, and the mean and error of R, up to 200 GeV and without the narrow states."""
        nodes = [np.array([p.energy, p.mean, p.sd])[:, :-1:2] for p in self.parts]
        energy, mean, error = np.hstack([own[:, own[0] <= 200] for own in nodes])
        return energy, mean, error

    def summary(self) -> dict[str, Any]:
        """The result as `rratio total --json` prints it. The last piece's upper end is None."""
        diagnostics = [p.diagnostics for p in self.posteriors if p.diagnostics]
        r_hat = max((d.r_hat for d in diagnostics), default=math.inf)
        return sum_report.totals(self) | {
            "n_points": sum(len(posterior.data) for posterior in self.posteriors),
            "simulated": any(posterior.data.simulated for posterior in self.posteriors),
            "diagnostics": {  # of the worse fit
                "ess_bulk": min((d.ess_bulk for d in diagnostics), default=None),
                "r_hat": r_hat if r_hat < math.inf else None,
                "converged": all(d.converged for d in diagnostics),
            },
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        return sum_report.render(self.summary())


def total(
    observables: Observables = DEFAULT_OBSERVABLES,
    *,
    data: Measurements | str | PathLike[str] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    fit: Callable[[Measurements], Posterior] | None = None,
) -> Total:
    """Integrate observables from the two-pion threshold to infinity.

    Args:
        observables: Names or `Observable` objects.
        data: Measurements of R from 0.3 to 11.2 GeV or beyond, or the registry name or path of a
            table of them. By default ``pdg2020``. Narrow states are added to them, so they must be
            free of those states' radiative tails, as the PDG's are.
        seed, jobs, scheduler: As for `rratio.fit`.
        fit: What to call on each set of points, in place of `rratio.fit` with those three.
    """
    chosen = resolve_all(observables)
    refuse_unusable(chosen)
    for ends in (ends for _, edges in _RANGES for ends in pairwise(edges)):
        for observable in filter(None, (restricted(o, *ends) for o in chosen)):
            observable.weights(ends)  # It refuses a pole at an end, before the fits.
    light, heavy, notes = select_points(_read(data))
    fit = fit or partial(fitting.fit, seed=seed, jobs=jobs, scheduler=scheduler)
    posteriors = fit(light), fit(heavy)
    fitted = [
        _drawn(name, posterior, *ends)
        for posterior, (names, edges) in zip(posteriors, _RANGES, strict=True)
        for name, ends in zip(names, pairwise(edges), strict=True)
    ]
    threshold, narrow, high = _predicted()
    notes += [f"{p.data.name}: {note}" for p in posteriors for note in p.notes]
    found = Total(chosen, (*threshold, *fitted, *narrow, *high), posteriors, tuple(notes))
    found.notes = tuple(dict.fromkeys([*found.notes, *LEFT_OUT]))
    return found


def _predicted() -> list[list[Part]]:
    high = perturbative_part("High energy", (_HIGH, INFINITY), 5)
    return [[threshold_part(_LOW)], narrow_parts(), [high]]


def predicted_blocks(observables: Sequence[Observable]) -> tuple[SimpleNamespace, ...]:
    """The `pieces` that need no table of R: the threshold, the narrow states and QCD."""
    totals = (Total(tuple(observables), tuple(parts)) for parts in _predicted())
    return tuple(SimpleNamespace(pieces=[*t.pieces], covariance=t.piece_covariance) for t in totals)


def _drawn(name: str, posterior: Posterior, low: float, high: float) -> Part:
    """A fit's curve over one range, as straight lines through its grid."""
    grid, *curve = posterior.curve()
    energy = halved(np.union1d(grid[within(grid, low, high)].clip(low, high), [low, high]))
    mean, sd = (np.interp(energy, grid, values) for values in curve)
    return Part(
        name, name, name, INCLUSIVE, (low, high), energy, mean, sd, np.empty((0, sd.size)), ()
    )


def _read(data: Measurements | str | PathLike[str] | None) -> Measurements:
    if isinstance(data, Measurements):
        return data
    source, span = data or "pdg2020", (0, _LAST_POINT)
    try:
        return read(source, range=span, pdg_normalisation=True)
    except NotAPdgTable:
        return read(source, range=span)  # It keeps whatever sources it declares.


def select_points(data: Measurements) -> tuple[Measurements, Measurements, list[str]]:
    """The points of the two fits, none in both and none on a narrow state, and a note of those."""
    if data.x[0] > _LOW * 1.01 or data.x[-1] < _HIGH * 0.98:
        raise InputError(
            f"{data.name} runs from {data.x[0]:g} to {data.x[-1]:g} GeV, but a total needs R from "
            f"{_LOW:g} to {_HIGH:g} GeV. Give a whole table, such as pdg2020."
        )
    light, heavy = data.select(_LOW, _MIDDLE), data.select(_MIDDLE * (1 + 1e-9), _LAST_POINT)
    on_state, notes = theory.on_narrow_state(heavy.x), []
    if on_state.any():
        energies = ", ".join(dict.fromkeys(f"{energy:.4g}" for energy in heavy.x[on_state]))
        notes.append(
            f"The points at {energies} GeV lie on narrow states and are not fitted, "
            "so that those states count once, through their electron widths."
        )
    heavy = replace(heavy.subset(~on_state), name=f"{data.name} above {_MIDDLE:g} GeV")
    return replace(light, name=f"{data.name} below {_MIDDLE:g} GeV"), heavy, notes
