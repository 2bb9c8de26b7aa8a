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

_PLACES_IN_A_BIN = 9
_read_table = lru_cache(maxsize=1)(np.loadtxt)


def undressed(data: Measurements, above: float = 0.0) -> Measurements:
    """Take vacuum polarisation out of a cross section. A bin takes its average of the factor.

    Args:
        data: The dressed values.
        above: The energy in GeV up to which the points are bare already.

    Returns:
        The bare values, with the error of the factor as one more source.
    """
    table = _read_table(fetch(vacuum_polarisation()))
    highest_s = table[-1, 0]
    if data.x[-1] ** 2 > highest_s:
        raise InputError(f"Undressing ends at {highest_s**0.5:g} GeV. Choose a range below.")

    factors, fractional_errors = undressing_from(table, across_bins(data, _PLACES_IN_A_BIN))
    is_dressed = data.x > above
    factor = np.where(is_dressed, factors.mean(axis=1), 1)
    fractional_error = np.where(is_dressed, fractional_errors.mean(axis=1), 0)

    note = "Vacuum polarisation is removed, by F. Ignatov's table, whose error is a source."
    return replace(
        data.scaled(factor),
        notes=(*data.notes, note),
        sources=(*data.sources, Source(UNDRESSING, fractional_error)),
    )
