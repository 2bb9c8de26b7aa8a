"""Integrals over all energies, piece by piece, from a compilation of R such as the PDG's."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from ..errors import InputError
from ..measurements import Measurements
from ..model import fitting
from ..model.posterior import Posterior, normal_interval
from ..physics.integrals import DEFAULT_OBSERVABLES, Joint, Observables, linearised, resolve_all
from ..physics.observables import Observable
from ..readers import read
from ..support.arrays import Floats
from ..support.printing import aligned, rounded, wrapped
from . import pieces
from .pieces import Piece

LEFT_OUT = (
    "The error is a floor. Only the table's normalisation column is treated as correlated, and "
    "below 2 GeV, where the table is a sum of channels with one error a point, that column is "
    "empty. No error is added for radiative corrections or for disagreement among experiments. "
    "`rratio total experiments` has all of these.",
    "Left out: the top quark; final states with a photon below 0.3 GeV; and the peaks of the "
    "Upsilon(10860) and Upsilon(11020), which the table does not resolve. Perturbative QCD is for "
    "one photon, with no Z exchange.",
)


@dataclass(frozen=True, eq=False)
class Total(Joint):
    """Observables integrated from threshold to infinity, in natural units.

    Attributes:
        observables: What was integrated; every array follows their order.
        pieces: The rows of the table, each with `name`, `low`, `high`, `method`, `mean` and `sd`.
        piece_covariance: Joint covariance, with axes (piece, observable, piece, observable).
        mcse: The Monte Carlo error of each total.
        posteriors: The two fits, below and above 1.937 GeV.
        notes: What was assumed and what is left out.
        sd_mcse: A bound on the Monte Carlo error of each total's error.
    """

    observables: tuple[Observable, ...]
    pieces: tuple[Piece, ...]
    piece_covariance: Floats
    mcse: Floats
    posteriors: tuple[Posterior, ...]
    notes: tuple[str, ...]
    sd_mcse: Floats

    @property
    def mean(self) -> Floats:  # type: ignore[override]
        """The totals."""
        return np.sum([piece.mean for piece in self.pieces], axis=0)

    @property
    def covariance(self) -> Floats:  # type: ignore[override]
        """The joint covariance of the totals."""
        return self.piece_covariance.sum(axis=(0, 2))

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """Energy, and the mean and error of R, up to 200 GeV and without the narrow states."""
        return pieces.whole_curve(self.posteriors)

    def summary(self) -> dict[str, Any]:
        """What `rratio total --json` prints. The last piece's upper end is None."""
        diagnostics = [p.diagnostics for p in self.posteriors if p.diagnostics]
        integrals: dict[str, Any] = self._by_name(
            mean=self.mean, sd=self.sd, mcse=self.mcse, sd_mcse=self.sd_mcse
        )
        for own, ends in zip(integrals.values(), normal_interval(self.mean, self.sd), strict=True):
            own["interval"] = ends.tolist()
        return {
            "n_points": sum(len(posterior.data) for posterior in self.posteriors),
            "simulated": any(posterior.data.simulated for posterior in self.posteriors),
            "integrals": integrals,
            "correlation": self.correlation.tolist(),
            "pieces": [
                {
                    "name": piece.name,
                    "range": [piece.low, _finite(piece.high)],
                    "method": piece.method,
                    "integrals": self._by_name(mean=piece.mean, sd=piece.sd),
                }
                for piece in self.pieces
            ],
            "diagnostics": {  # of the worse fit
                "ess_bulk": min((d.ess_bulk for d in diagnostics), default=None),
                "r_hat": _finite(max((d.r_hat for d in diagnostics), default=math.nan)),
                "converged": all(d.converged for d in diagnostics),
            },
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        units = [observable.unit for observable in self.observables]
        whole = Piece("Total", self.pieces[0].low, math.inf, "", self.mean, self.sd)
        rows = [["Piece", "GeV", "Method", *map("{} / {:.0e}".format, self.names, units)]]
        for piece in (*self.pieces, whole):
            ends = dict.fromkeys(f"{end:.4g}" for end in (piece.low, piece.high))
            cells = map(rounded, piece.mean / units, piece.sd / units)
            rows.append([piece.name, " to ".join(ends), piece.method, *cells])
        lines = aligned(rows)
        rule = "-" * max(map(len, lines))
        notes = [wrapped(note) for note in self.notes]
        if any(posterior.data.simulated for posterior in self.posteriors):
            notes.insert(0, "The fitted points are SIMULATED.")
        return "\n".join([lines[0], rule, *lines[1:-1], rule, lines[-1], "", *notes])

    def _by_name(self, **columns: Floats) -> dict[str, dict[str, float | None]]:
        return {
            name: {key: _finite(column[index]) for key, column in columns.items()}
            for index, name in enumerate(self.names)
        }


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
    pieces.refuse_unusable(chosen)
    light, heavy, notes = pieces.select_points(_read(data))
    fit = fit or partial(fitting.fit, seed=seed, jobs=jobs, scheduler=scheduler)
    posteriors = fit(light), fit(heavy)
    linear, means = linearised(chosen, partial(pieces.areas, posteriors))
    threshold, *above = pieces.predicted_blocks(linear)
    fitted = map(pieces.fitted_block, posteriors, (linear, linear), (pieces.LIGHT, pieces.HEAVY))
    blocks = [pieces.selected(block, means) for block in (threshold, *fitted, *above)]
    notes += [f"{p.data.name}: {note}" for p in posteriors for note in p.notes]
    notes += [note for block in blocks for note in block.notes]
    return Total(
        chosen,
        tuple(piece for block in blocks for piece in block.pieces),
        pieces.joint_covariance(blocks),
        np.hypot.reduce([block.mcse for block in blocks]),
        posteriors,
        tuple(dict.fromkeys([*notes, *LEFT_OUT])),
        np.hypot.reduce([block.sd_mcse for block in blocks]),
    )


def _read(data: Measurements | str | PathLike[str] | None) -> Measurements:
    if isinstance(data, Measurements):
        return data
    source, span = data or "pdg2020", (0, pieces.LAST_POINT)
    try:
        return read(source, range=span, pdg_normalisation=True)
    except InputError as error:
        if "pdg_normalisation" not in str(error):
            raise
    return read(source, range=span)  # Not a PDG table: it keeps whatever sources it declares.


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
