"""Undressing takes vacuum polarisation out of a cross section, by a registered table."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...errors import InputError
from ...measurements import Measurements, Source, across_bins
from ...physics.radiative import undressing_from
from . import fetch, vacuum_polarisation

#: Every undressed data set shares this source, since all use one table.
UNDRESSING = "vacuum polarisation"
_numbers = lru_cache(maxsize=1)(np.loadtxt)


def undressed(data: Measurements, above: float = 0.0) -> Measurements:
    """Points above `above` GeV are undressed. A bin takes its average of the factor."""
    table = _numbers(fetch(vacuum_polarisation()))
    if data.x[-1] ** 2 > table[-1, 0]:
        raise InputError(f"Undressing ends at {table[-1, 0] ** 0.5:g} GeV. Choose a range below.")
    energy = across_bins(data, 9)
    factor, error = (values.mean(axis=1) for values in undressing_from(table, energy))
    factor, error = np.where(data.x > above, factor, 1), error * (data.x > above)
    note = "Vacuum polarisation is removed, by F. Ignatov's table, whose error is a source."
    return replace(
        data.scaled(factor),
        notes=(*data.notes, note),
        sources=(*data.sources, Source(UNDRESSING, error)),
    )
