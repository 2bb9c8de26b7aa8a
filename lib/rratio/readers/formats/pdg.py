"""The Particle Data Group's table of R is read whole, or cut down to its numeric columns.

A point is: energy, bin low, bin high (GeV); R; stat +, stat -; normalisation (%); 'short code';
'reference'; point-to-point systematic +, - (% of R); 'comment'. A line with only the last three
is a further systematic of the point above.
"""

import math
import re
import statistics

import numpy as np

from ...errors import InputError
from .headings import HIGHEST_ENERGY, shows_rho_peak
from .table import Column, Heading, TextTable
from .text import Line, bad_line, is_numeric, number, shown

FORMAT = "PDG table"

_HEADINGS = (
    Heading("E(cm)", "energy", "GeV"),
    Heading("low", "low", "GeV"),
    Heading("high", "high", "GeV"),
    Heading("R", "value"),
    Heading("stat", "error", side="+"),
    Heading("stat", "error", side="-"),
    Heading("norm", "normalisation", "%"),
    Heading("syst", "error", "%"),
    Heading("short code", "experiment"),
)
# The numbers in a line: up to the statistical errors, up to the normalisation, or all.
_WIDTHS = (6, 7, 9)
_QUOTED = re.compile(r"([^']*)'([^']*)'[\s,;]*'[^']*'([^']*)")


def _parts(line: Line) -> tuple[list[str], str]:
    """A line is split into its numbers and its short code."""
    quoted = _QUOTED.match(line.text)
    numbers = f"{quoted[1]} {quoted[3]}" if quoted else line.text.partition("'")[0]
    cells = [cell for cell in re.split(r'[\s";]+|,(?=\s|[-+]|\d+\.|$)', numbers) if cell]
    if quoted and len(cells) < 9:  # The line is damaged, and must not pass for a shorter layout.
        cells = cells[:1]
    return cells, " ".join(quoted[2].split()) if quoted else ""


def _floats(cells: list[str]) -> list[float]:
    try:
        return [number(cell, 0, "") for cell in cells]
    except InputError:
        return []


def _is_point(cells: list[str]) -> bool:
    values = _floats(cells)
    if len(values) not in _WIDTHS or not 0 < values[1] <= values[0] <= values[2]:
        return False
    signed = values[5] < 0 <= values[4] and (len(values) < 9 or values[8] <= 0 <= values[7])
    # A table that has lost its minus signs shows its pairs by their equal sides.
    paired = values[4] == values[5] > 0 and values[7:8] == values[8:9]
    return (signed or paired) and values[0] < HIGHEST_ENERGY


def recognises(lines: list[Line]) -> bool:
    """Most lines of a PDG table have its quoted codes, or its pattern of numbers and signs."""
    rows = [line for line in lines if not line.is_comment][:200]
    parts = [part for part in map(_parts, rows) if len(part[0]) != 2]
    if 2 * sum(len(cells) == 9 and bool(code) for cells, code in parts) > len(parts):
        return True
    # Numbers alone are the PDG's only if no header of the file's own says otherwise.
    points = [line.number for line in rows if _is_point(_parts(line)[0])]
    if 2 * len(points) <= len(parts):
        return False
    header = " ".join(line.text for line in lines if line.number < points[0])
    if "E(cm)" in header:
        return True
    if re.search(r"(?i)(?<![a-z])(mev|[np]b)\b", header):
        return False
    return "norm" in header.lower() or not re.search(r"(?i)stat|sys|err", header)


def tables(lines: list[Line]) -> list[TextTable]:
    """A PDG file has one table. A damaged point is reported only if it is selected."""
    rows = [(line, *_parts(line)) for line in lines if not line.is_comment]
    while not any(map(is_numeric, rows[0][1])):  # A title, or a header that lost its mark.
        del rows[0]
    width = statistics.mode(len(cells) for _, cells, _ in rows if len(cells) in _WIDTHS)
    points: list[list[str]] = []
    numbers = []
    for line, cells, code in rows:
        if points and _is_continuation(line, cells):
            points[-1][7] = _in_quadrature(points[-1][7], cells)
            continue
        if len(cells) == width:
            systematic = _in_quadrature("0", cells[7:]) if width == 9 else "0"
            points.append([*[*cells, "0"][:7], systematic, code])
        elif cells and is_numeric(cells[0]):
            points.append([cells[0], *[" ".join(line.text.split())] * 7, code])
        else:
            raise bad_line(line.number, f"{shown(line.text.strip())} is not a row of a PDG table")
        numbers.append(line.number)
    columns = [Column(h, [p[i] for p in points], numbers) for i, h in enumerate(_HEADINGS)]
    if not _holds_r(lines, points, width):
        columns[3] = columns[3]._replace(heading=Heading("value", "value"))
    if not any(columns[8].cells):
        del columns[8]
    notes = [] if width == 9 else ["The PDG's point-to-point systematics are not in this file."]
    return [TextTable(FORMAT, columns, notes=notes)]


def _is_continuation(line: Line, cells: list[str]) -> bool:
    if len(cells) != 2:
        return False
    values = _floats(cells)
    is_pair = bool(values) and (values[1] <= 0 or line.text.startswith(" " * 20))
    return "'" in line.text or cells[0].startswith("+") or is_pair


def _in_quadrature(so_far: str, sides: list[str]) -> str:
    """One more systematic is added. Text that is no number is kept, to be reported later."""
    values = _floats([so_far, *sides])
    if not values:
        return " ".join(sides) if _floats([so_far]) else so_far
    return repr(math.hypot(values[0], (abs(values[1]) + abs(values[2])) / 2))


def _holds_r(lines: list[Line], points: list[list[str]], width: int) -> bool:
    """The value need not be R: the PDG gives cross sections, in mb, in the same layout."""
    header = next((line.text for line in lines if "E(cm)" in line.text), None)
    if header is not None:
        return "R" in re.split(r"[\s,;]+", header)
    sound = [values for point in points if (values := _floats(point[:5]))]
    energy, _, _, value, error = np.reshape(sound, (-1, 5)).T
    return bool((value > 0.01).any()) if width == 9 else shows_rho_peak(energy, value, error)
