"""A table's energies: their unit, the rows that are in a range, and each row's bin."""

import re

import numpy as np

from ...errors import InputError
from ...measurements import within
from ...support.arrays import Floats
from ..formats.table import TextTable
from ..formats.text import is_numeric, listed, shown
from ..options import Options, spelled
from . import units
from .roles import refuse_rows
from .units import Units

MIN_POINTS = 2
_WIDTH = re.compile(r"\s*(?P<number>[\d.]+(?:e-?\d+)?)\s*(?P<unit>[GM]eV)?\s*")
# A given width, over the points' usual spacing, is taken for a slip outside these.
_NARROWEST = 0.02
_WIDEST = 1.05


def table_units(table: TextTable, abscissa: Floats, options: Options, notes: list[str]) -> Units:
    """The units of a table's energies and values, with notes on what they mean."""
    headings = [column.heading for column in table.having("energy") + table.having("low", "high")]
    stated = {units.canonical(heading.unit) for heading in headings} - {""}
    if len(stated) > 1:
        raise InputError(f"The energy and its bins are in {listed(sorted(stated))}. Use one unit.")
    energy = headings[0]._replace(unit=stated.pop() if stated else "")
    value = table.having("value")[0].heading
    chosen = units.decide(energy, value, abscissa, options, notes)

    doubled = ", doubled" if chosen.beams == 2 else ""
    notes.append(
        f"The energy is {_energy_origin(table)}, in {chosen.energy}{doubled}. "
        f"The value is {shown(value.name)}, {_value_meaning(chosen.value)}."
    )
    if chosen.value != "R" and not options.dressed:
        notes.append(
            "The values are taken as bare. If they include vacuum polarisation, give --dressed."
        )
    return chosen


def _energy_origin(table: TextTable) -> str:
    energies = table.having("energy")
    if energies and any(energies[0].cells):
        return shown(energies[0].heading.name)
    low, high = (shown(column.heading.name) for column in table.having("low", "high"))
    return f"each bin's centre, halfway between {low} and {high}"


def _value_meaning(unit: str) -> str:
    if unit == "R":
        return "R"
    if unit == units.FORM_FACTOR:
        return "the pion's |F|^2, times beta^3 / 4 and final-state radiation for R"
    return f"in {unit}, divided by 4 pi alpha^2 / 3s for R"


def select(energy: Floats, limits: tuple[float, float] | None, notes: list[str]) -> list[int]:
    """The rows whose energies are within the limits, both ends included."""
    low, high = limits or (0.0, np.inf)
    rows = np.flatnonzero(within(energy, low, high)).tolist()
    if energy.size < MIN_POINTS:
        raise InputError(f"There is only one point. Give a table of at least {MIN_POINTS}.")
    if len(rows) < MIN_POINTS:
        raise InputError(
            f"The range {low:g} to {high:g} GeV holds {len(rows) or 'none'} of the {energy.size} "
            f"points, which run from {energy.min():g} to {energy.max():g} GeV. "
            f"Give a {spelled('range')} in GeV that holds at least {MIN_POINTS}."
        )
    if limits:
        notes.append(f"{len(rows)} of {energy.size} points are from {low:g} to {high:g} GeV.")
    return rows


def bins_of(table: TextTable, unit: Units, width: str | None) -> Floats | None:
    """Each row's bin in GeV, from a given width or else from the table's own columns."""
    abscissa = table.centres()
    if width:
        return _bins_of_width(abscissa, unit, width)
    if not table.having("low"):
        return None

    low = table.having("low")[0].numbers()
    high = table.having("high")[0].numbers()
    slack = 1e-9 * abscissa
    is_inside = (low >= 0) & (low <= abscissa + slack) & (abscissa - slack <= high)
    refuse_rows(table, ~is_inside, "the energy is not between the low and high ends of its bin")
    return unit.to_gev(np.column_stack([low, high]))


def _bins_of_width(abscissa: Floats, file_unit: Units, given: str) -> Floats:
    """Bins of one width, which is in the file's unit unless it has its own."""
    match = _WIDTH.fullmatch(given)
    if not match or not is_numeric(match["number"]):
        raise InputError(f"{spelled('bin_width')} is {given!r}. Give a width, such as 5MeV.")
    width = float(match["number"])
    width_unit = Units(match["unit"] or file_unit.energy, file_unit.value)

    per_gev, power = units.ENERGY_UNITS[width_unit.energy]
    centres = file_unit.to_gev(abscissa) ** power * per_gev
    spacing = np.median(np.diff(np.unique(centres))) if np.ptp(centres) else width
    suits_spacing = _NARROWEST * spacing < width < _WIDEST * spacing
    if not suits_spacing or width >= 2 * centres.min():
        raise InputError(
            f"Bins {width:g} {width_unit.energy} wide do not suit points {spacing:.3g} "
            f"{width_unit.energy} apart. Give {spelled('bin_width')} in the file's unit, or with "
            "its own, as in 5MeV."
        )
    return width_unit.to_gev(centres[:, None] + np.array([-0.5, 0.5]) * width)
