"""The Particle Data Group's table of R is read whole, or cut down to its numeric columns.

A point is: energy, bin low, bin high (GeV); R; stat +, stat -; normalisation (%); 'short code';
'reference'; point-to-point systematic +, - (% of R); 'comment'. A line with only the last three
is a further systematic of the point above.
"""

import math
import re
import statistics
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from .headings import HIGHEST_ENERGY, shows_rho_peak
from .table import Column, Heading, TextTable
from .text import Line, any_of, bad_line, is_numeric, number, shown

FORMAT = "PDG table"

# How many numbers a point's line has, in each of the layouts.
_UP_TO_STATISTICS = 6
_UP_TO_NORMALISATION = 7
_WHOLE = 9
_WIDTHS = (_UP_TO_STATISTICS, _UP_TO_NORMALISATION, _WHOLE)
_CONTINUATION_WIDTH = 2
_CONTINUATION_INDENT = " " * 20

_QUOTED = re.compile(
    r"(?P<before>[^']*)"
    r"'(?P<code>[^']*)'[\s,;]*"
    r"'[^']*'"  # The reference.
    r"(?P<after>[^']*)"
)
_BETWEEN_NUMBERS = any_of(
    r'[\s";]+',
    r",(?=\s|[-+]|\d+\.|$)",  # A comma, unless it may be a decimal mark.
)
_PDG_ENERGY = "E(cm)"  # Its header's first word.
_OTHER_UNIT = r"(?i)(?<![a-z])(mev|[np]b)\b"
_SAMPLE_LINES = 200
_LARGEST_IN_MB = 0.01  # A table with any value above this is no cross section in mb.


class _Entry(NamedTuple):
    """A line of the file, with its numbers as text and its short code."""

    line: Line
    cells: list[str]
    code: str


class _Point(NamedTuple):
    """One point's cells."""

    energy: str
    low: str
    high: str
    value: str
    stat_up: str
    stat_down: str
    normalisation: str
    systematic: str  # All of the point's, in quadrature.
    code: str


_HEADINGS = {
    "energy": Heading(_PDG_ENERGY, "energy", "GeV"),
    "low": Heading("low", "low", "GeV"),
    "high": Heading("high", "high", "GeV"),
    "value": Heading("R", "value"),
    "stat_up": Heading("stat", "error", side="+"),
    "stat_down": Heading("stat", "error", side="-"),
    "normalisation": Heading("norm", "normalisation", "%"),
    "systematic": Heading("syst", "error", "%"),
    "code": Heading("short code", "experiment"),
}


def _entry(line: Line) -> _Entry:
    """Split a line into its numbers and its short code."""
    quoted = _QUOTED.match(line.text)
    if not quoted:
        before_any_comment, _, _ = line.text.partition("'")
        return _Entry(line, _cells(before_any_comment), code="")

    cells = _cells(f"{quoted['before']} {quoted['after']}")
    if len(cells) < _WHOLE:  # The line is damaged, and must not pass for a shorter layout.
        cells = cells[:1]
    return _Entry(line, cells, code=" ".join(quoted["code"].split()))


def _cells(text: str) -> list[str]:
    return [cell for cell in re.split(_BETWEEN_NUMBERS, text) if cell]


def _floats(cells: list[str]) -> list[float]:
    """Read cells as numbers, or give none at all if any is not one."""
    try:
        return [number(cell, line=0, what="") for cell in cells]
    except InputError:
        return []


def recognises(lines: list[Line]) -> bool:
    """Tell whether most lines have the PDG's quoted codes, or its pattern of numbers and signs."""
    sample = [line for line in lines if not line.is_comment][:_SAMPLE_LINES]
    entries = [entry for entry in map(_entry, sample) if len(entry.cells) != _CONTINUATION_WIDTH]

    with_codes = [entry for entry in entries if len(entry.cells) == _WHOLE and entry.code]
    if 2 * len(with_codes) > len(entries):
        return True

    points = [entry for entry in entries if _looks_like_a_point(entry.cells)]
    if 2 * len(points) <= len(entries):
        return False
    header = " ".join(line.text for line in lines if line.number < points[0].line.number)
    return _allows_pdg_layout(header)


def _looks_like_a_point(cells: list[str]) -> bool:
    """Tell whether numbers are an energy in its bin, a value, and errors in pairs."""
    numbers = _floats(cells)
    if len(numbers) not in _WIDTHS:
        return False
    energy, low, high, _, stat_up, stat_down = numbers[:_UP_TO_STATISTICS]
    syst_up, syst_down = numbers[_UP_TO_NORMALISATION:] or (0.0, 0.0)

    is_in_bin = 0 < low <= energy <= high and energy < HIGHEST_ENERGY
    is_signed = stat_down < 0 <= stat_up and syst_down <= 0 <= syst_up
    # A table that has lost its minus signs shows its pairs by their equal sides.
    is_paired = stat_up == stat_down > 0 and syst_up == syst_down
    return is_in_bin and (is_signed or is_paired)


def _allows_pdg_layout(header: str) -> bool:
    """Tell whether the text above bare numbers leaves them the PDG's, in its units and order."""
    if _PDG_ENERGY in header:
        return True
    if re.search(_OTHER_UNIT, header):
        return False
    names_errors = re.search(r"(?i)stat|sys|err", header)
    return "norm" in header.lower() or not names_errors


def tables(lines: list[Line]) -> list[TextTable]:
    """Read the one table of a PDG file. A damaged point is reported only if it is selected.

    Raises:
        InputError: If a line is neither a point nor a further systematic of one.
    """
    entries = [_entry(line) for line in lines if not line.is_comment]
    while not any(map(is_numeric, entries[0].cells)):  # A title, or a header that lost its mark.
        del entries[0]
    width = statistics.mode(len(entry.cells) for entry in entries if len(entry.cells) in _WIDTHS)
    points, line_numbers = _points_and_lines(entries, width)

    headings = _HEADINGS.copy()
    if not _holds_r(lines, points, width):
        headings["value"] = Heading("value", "value")
    if not any(point.code for point in points):
        del headings["code"]
    columns = [
        Column(heading, [getattr(point, field) for point in points], line_numbers)
        for field, heading in headings.items()
    ]

    table = TextTable(FORMAT, columns)
    if width != _WHOLE:
        table.notes.append("The PDG's point-to-point systematics are not in this file.")
    return [table]


def _points_and_lines(entries: list[_Entry], width: int) -> tuple[list[_Point], list[int]]:
    """Make the points, each with the systematics of the lines that continue it."""
    points: list[_Point] = []
    line_numbers = []
    for entry in entries:
        if points and _is_continuation(entry):
            systematic = _in_quadrature(points[-1].systematic, entry.cells)
            points[-1] = points[-1]._replace(systematic=systematic)
        else:
            points.append(_point(entry, width))
            line_numbers.append(entry.line.number)
    return points, line_numbers


def _point(entry: _Entry, width: int) -> _Point:
    """Make a point from its line. Errors that the layout lacks are zero."""
    cells = entry.cells
    if len(cells) != width:
        return _damaged_point(entry)

    energy, low, high, value, stat_up, stat_down, *more = cells
    normalisation, *sides = more or ["0"]
    systematic = _in_quadrature("0", sides) if sides else "0"
    return _Point(
        energy, low, high, value, stat_up, stat_down, normalisation, systematic, entry.code
    )


def _damaged_point(entry: _Entry) -> _Point:
    """Keep a damaged point's energy. Its other cells hold the whole line, to be quoted later."""
    line = entry.line
    if not entry.cells or not is_numeric(entry.cells[0]):
        raise bad_line(line.number, f"{shown(line.text.strip())} is not a row of a PDG table")

    cells = dict.fromkeys(_Point._fields, " ".join(line.text.split()))
    return _Point(**cells)._replace(energy=entry.cells[0], code=entry.code)


def _is_continuation(entry: _Entry) -> bool:
    """Tell two sides of a systematic from a cut-off point: by a comment, a sign or an indent."""
    if len(entry.cells) != _CONTINUATION_WIDTH:
        return False
    if "'" in entry.line.text or entry.cells[0].startswith("+"):
        return True

    sides = _floats(entry.cells)
    return bool(sides) and (sides[1] <= 0 or entry.line.text.startswith(_CONTINUATION_INDENT))


def _in_quadrature(so_far: str, sides: list[str]) -> str:
    """Add one more systematic. Text that is no number is kept, to be reported later."""
    if not _floats([so_far]):
        return so_far
    numbers = _floats([so_far, *sides])
    if not numbers:
        return " ".join(sides)

    total, up, down = numbers
    return repr(math.hypot(total, (abs(up) + abs(down)) / 2))


def _holds_r(lines: list[Line], points: list[_Point], width: int) -> bool:
    """Tell whether the value is R. The PDG gives cross sections, in mb, in the same layout."""
    for line in lines:
        if _PDG_ENERGY in line.text:
            return "R" in re.split(r"[\s,;]+", line.text)

    rows = [_floats([p.energy, p.low, p.high, p.value, p.stat_up]) for p in points]
    undamaged = [row for row in rows if row]
    energy, _, _, value, error = np.reshape(undamaged, (-1, 5)).T
    if width == _WHOLE:
        return bool((value > _LARGEST_IN_MB).any())
    return shows_rho_peak(energy, value, error)
