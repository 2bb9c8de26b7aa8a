"""The labels of a matrix's rows say which points they are: by energy, by bin, or by number."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....support.arrays import Floats, Ints
from ...formats.headings import plain
from ...formats.text import shown
from ...options import spelled
from ..units import ENERGY_UNITS, Units, canonical

NUMBER = r"(?:\d+(?:\.\d+)?\.?(?!\d)|\.\d+)(?:[eE][-+]?\d+)?"
ENERGY_UNIT = r"(?i:[GM]eV(?:/c\^?2|\^?2)?)"
COUNTING_WORD = r"(?i:bin|point|pt|row|col(?:umn)?|no\.?|index|#)"
_COUNTED = re.compile(rf"{COUNTING_WORD}[\s_#]*\d+")
_SLACK = 1e-6  # Of an energy. Single precision, as in ROOT's files, is no better.
_EQUAL = 1e-3  # Of an energy: a label so near is the energy, and not a number that resembles it.


class Label(NamedTuple):
    """A label's numbers, which are equal unless it is a bin, and its unit if it has one."""

    low: float
    high: float
    unit: str
    is_count: bool  # Whether it says so, as in "Bin 3".


class Points(NamedTuple):
    """Every row of the table of values, in the file's order."""

    energy: Floats  # In GeV.
    selected: Ints  # The rows that are in the range.
    units: Units
    selected_bins: Floats | None  # In GeV, shape (selected, 2).


class Placement(NamedTuple):
    """For each selected point, its row of the matrix, and whether its energy decided that."""

    rows: Ints
    is_by_energy: bool


@lru_cache(maxsize=10_000)
def parse_label(label: str) -> Label | None:
    """A label such as "0.705 GeV", "(0.70, 0.71]" or "Bin 3"; None if it holds no number."""
    label = plain(label)
    unit = unit_in(label)
    digits = re.sub(rf"{ENERGY_UNIT}|\^2", " ", label)
    if "." not in digits and not re.search(r"[\[(]", digits):
        digits = re.sub(r"(?<=\d),(?=\d)", ".", digits)
    numbers = [float(number) for number in re.findall(NUMBER, digits.replace("..", " "))]
    if not numbers:
        return None
    is_count = _COUNTED.fullmatch(label) is not None
    if len(numbers) == 3 and numbers[0].is_integer():  # As in "Bin 3: 0.70-0.71".
        numbers = numbers[1:]
    return Label(min(numbers), max(numbers), unit, is_count)


def unit_in(text: str) -> str:
    """The unit of energy that some text names, if it names one alone."""
    units = {canonical(unit) for unit in re.findall(ENERGY_UNIT, plain(text))}
    return units.pop() if len(units) == 1 else ""


def place(labels: Sequence[str], count: int, heading: str, points: Points) -> Placement:
    """Match the `count` rows of a matrix, by any labels that they have, to the selected points."""
    parsed = [label for label in map(parse_label, labels) if label]
    if not parsed:
        return Placement(_in_order(np.arange(count), points), is_by_energy=False)

    if len(parsed) == count:
        placement = _by_labels(parsed, unit_in(heading), points)
        if placement is not None:
            return placement
    raise InputError(
        f"Its {count} labels, from {shown(labels[0])} to {shown(labels[-1])}, are not the "
        f"data file's {points.energy.size} points, from {points.energy.min():g} to "
        f"{points.energy.max():g} GeV. Label the rows with the same energies or bins, or number "
        "them in the data file's order."
    )


def _in_order(rows: Ints, points: Points) -> Ints:
    """Rows in the data file's order stand for all its points, or else for those in the range."""
    if rows.size == points.energy.size:
        return rows[points.selected]
    if rows.size == points.selected.size:
        return rows
    in_range = ""
    if points.selected.size < points.energy.size:
        in_range = f", {points.selected.size} of them in the {spelled('range')}"
    raise InputError(
        f"It has {rows.size} rows of {rows.size} numbers, and the data file has "
        f"{points.energy.size} points{in_range}. Give a row for each point, or label the rows "
        "with their energies."
    )


def _by_labels(labels: list[Label], heading_unit: str, points: Points) -> Placement | None:
    ends = np.array([(label.low, label.high) for label in labels])
    unit = next((label.unit for label in labels if label.unit), "")
    is_count = all(label.is_count for label in labels)

    by_energy = None
    if not is_count:
        by_energy = _by_energy(ends, unit or heading_unit, points)
    if unit or not _are_counts(ends):
        return None if by_energy is None else Placement(by_energy, is_by_energy=True)

    if by_energy is not None:
        centres = points.units.to_gev(ends[by_energy].mean(axis=1))
        if np.allclose(centres, points.energy[points.selected], rtol=_EQUAL, atol=0):
            return Placement(by_energy, is_by_energy=True)
    return Placement(_in_order(np.argsort(ends[:, 0]), points), is_by_energy=False)


def _are_counts(ends: Floats) -> bool:
    """Whether the labels count the rows: 0, 1, ... or 1, 2, ... or 0-1, 1-2, ... or 0.5-1.5."""
    centres = np.sort(ends.mean(axis=1))
    return centres[0] in (0, 0.5, 1, 1.5) and bool((np.diff(centres) == 1).all())


def _by_energy(ends: Floats, stated_unit: str, points: Points) -> Ints | None:
    """With no unit stated, the labels may be in the data file's or in any other."""
    if stated_unit:
        units = [points.units._replace(energy=stated_unit), Units(stated_unit, "")]
    else:
        units = [points.units, *(Units(unit, "") for unit in ENERGY_UNITS)]

    for unit in units:
        in_gev = unit.to_gev(ends)
        rows = _pair_up(in_gev.mean(axis=1), points)
        if rows is not None and _all_agree(in_gev, rows, points):
            return rows
    return None


def _pair_up(centres: Floats, points: Points) -> Ints | None:
    """Pair labels with points by rank if they are as many, and otherwise by nearness."""
    rising = np.argsort(centres, kind="stable")
    selected = points.energy[points.selected]
    if centres.size == points.energy.size:
        return rising[_ranks(points.energy)][points.selected]
    if centres.size == selected.size:
        return rising[_ranks(selected)]
    nearest = np.abs(selected[:, None] - centres).argmin(axis=1)
    if np.unique(nearest).size < selected.size:
        return None
    return nearest


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, kind="stable"))


def _all_agree(ends: Floats, rows: Ints, points: Points) -> bool:
    """Whether each point is in its label's bin, or its label is in its bin or else near to it."""
    energy = points.energy[points.selected]
    low, high = ends[rows].T
    slack = _SLACK * energy
    if (low < high).all():
        return bool(((low - slack <= energy) & (energy <= high + slack)).all())

    centres = (low + high) / 2
    reach = np.minimum(_gaps(points.energy, energy), _gaps(ends.mean(axis=1), centres)) / 2
    if len(ends) not in (points.energy.size, energy.size):
        reach = np.minimum(reach, _EQUAL * energy)  # Some label is always fairly near.
    agrees = np.abs(centres - energy) <= reach + slack
    if points.selected_bins is not None:
        bin_low, bin_high = points.selected_bins.T
        agrees |= (bin_low - slack <= centres) & (centres <= bin_high + slack)
    return bool(agrees.all())


def _gaps(every: Floats, some: Floats) -> Floats:
    """The distance from each of some energies to its nearest neighbour among them all."""
    places = np.unique(every)
    steps = np.diff(places, prepend=-np.inf, append=np.inf)
    index = places.searchsorted(some)
    nearest = np.minimum(steps[index], steps[index + 1])
    return np.where(np.isfinite(nearest), nearest, 0)
