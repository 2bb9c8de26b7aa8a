"""What only the user or the registry knows of a table: its bins, its errors and its dressing."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..measurements import Measurements, Source, across_bins, windows
from ..physics.observables import resolve
from ..physics.radiative import undressing_from
from ..support.arrays import Floats
from . import registry
from .options import spelled

#: Every undressed data set shares this source, since all use one table.
UNDRESSING = "vacuum polarisation"
DROPPED = "The registry drops the point at"


def _noting(data: Measurements, note: str, **changes: object) -> Measurements:
    return replace(data, notes=(*data.notes, note), **changes)  # type: ignore[arg-type]


def without_counted(data: Measurements, sources: list[Source], least: float = 0.0) -> Measurements:
    """The data with sources that their errors already hold taken out, but for a `least` share."""
    shifts = np.array([source.size * data.y for source in sources])
    variance = np.maximum(data.error**2 - (shifts**2).sum(axis=0), (least * data.error) ** 2)
    for i in np.flatnonzero(variance <= 0)[:1]:
        raise InputError(
            f"At {data.x[i]:g} GeV the error is no larger than the normalisation error alone, so "
            f"it cannot include it. Leave out {spelled('error_is_total')}, or correct the size."
        )
    covariance = None if data.covariance is None else data.covariance - shifts.T @ shifts
    return replace(data, error=np.sqrt(variance), covariance=covariance)


@lru_cache(maxsize=1)
def _numbers(path: Path) -> Floats:
    return np.loadtxt(path)


def undressed(data: Measurements, above: float = 0.0) -> Measurements:
    """The data with vacuum polarisation taken out. A bin takes its average of the factor."""
    table = _numbers(registry.fetch(registry.vacuum_polarisation()))
    if data.x[-1] ** 2 > table[-1, 0]:
        raise InputError(f"Undressing ends at {table[-1, 0] ** 0.5:g} GeV. Choose a range below.")
    energy = across_bins(data, 9)
    factor, error = (values.mean(axis=1) for values in undressing_from(table, energy))
    factor, error = np.where(data.x > above, factor, 1), error * (data.x > above)
    return _noting(
        data,
        "Vacuum polarisation is removed, by F. Ignatov's table, whose error is a source.",
        y=data.y * factor,
        error=data.error * factor,
        covariance=None if data.covariance is None else data.covariance * np.outer(factor, factor),
        sources=(*data.sources, Source(UNDRESSING, error)),
    )


def without_point(data: Measurements, energy: float, reason: str) -> Measurements:
    keep = ~np.isclose(data.x, energy)
    if keep.all():
        raise InputError(f"{DROPPED} {energy:g} GeV, and {data.name} has none there.")
    return _noting(data.subset(keep), f"{DROPPED} {energy:g} GeV: {reason}.")


def with_energy_error(data: Measurements, mev: float) -> Measurements:
    note = f"The energy scale is uncertain by {mev:g} MeV."
    return _noting(data, note, energy_error=mev / 1e3)


def decorrelated(sources: list[Source], energy: Floats, owner: str, length: float) -> list[Source]:
    """Sources whose size varies, as a flat part each and a rest of finite correlation length.

    Taken as one exact shape, such a source would calibrate itself: the fit would see that the shape
    is absent, and shrink the whole error. So each keeps its smallest size as a flat normalisation.
    What is left of them all, in quadrature, goes to overlapping windows `length` apart. Their
    squares add up to one, so every point keeps its variance.
    """
    if not sources:
        return []
    sizes = np.array([np.broadcast_to(source.size, energy.shape) for source in sources])
    keeps_sign = (sizes > 0).all(axis=1) | (sizes < 0).all(axis=1)
    floors = np.abs(sizes).min(axis=1) * np.sign(sizes[:, 0]) * keeps_sign
    rest = np.sqrt((sizes**2 - floors[:, None] ** 2).sum(axis=0))
    found = [replace(s, size=floor) for s, floor in zip(sources, floors, strict=True) if floor]
    for centre, window in windows(energy, length).items():
        if (rest * window).max() > 1e-9:
            found.append(Source(f"{owner}: varying part near {centre:.6g} GeV", rest * window))
    return found


def with_integral_error(
    data: Measurements, published: registry.Integral, owner: str, length: float
) -> Measurements:
    """The data with enough smooth, correlated error that their a_mu has the published one.

    This stands in for a covariance matrix that we lack. It moves no point and lessens no error.
    """
    low, high = np.clip(published.range, data.x[0], data.x[-1])
    weights = resolve("a_mu").weights(data.x, (low, high))
    shifts = np.append(weights * data.error, [weights @ (s.size * data.y) for s in data.sources])
    lacking = (published.error * 1e-10) ** 2 - shifts @ shifts
    if lacking <= 0:
        return data
    shapes = windows(data.x, length)
    size = np.sqrt(lacking / sum((weights @ (c * data.y)) ** 2 for c in shapes.values()))
    more = [Source(f"{owner}: smooth part near {at:.6g} GeV", size * c) for at, c in shapes.items()]
    note = (
        f"A smooth error of {100 * size:.2g} % is added, so that 1e10 a_mu from {low:.2g} to "
        f"{high:.2g} GeV has the published error of {published.error:g} ({published.source})."
    )
    return _noting(data, note, sources=(*data.sources, *more))
