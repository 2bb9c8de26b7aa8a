"""HEPData gives each point its own labelled errors, and a point may lack any, or its value."""

import re
from collections import Counter
from dataclasses import replace

from ..table import Column, TextTable
from ..text import shown

#: What HEPData writes where nothing was measured.
NO_MEASUREMENT = "-"

_ZERO = re.compile(r"[-+]?(0+\.?0*|\.0+)([eE][-+]?\d+)?")  # 0, -0.0 or 0.000e+00
_ABSENT = ("", NO_MEASUREMENT)


def labelled_table(format: str, name: str, axes: list[Column], measured: list[Column]) -> TextTable:
    """Make the table of one dependent variable.

    Rows with no value and empty bins are left out, and an absent error is zero. Each gets a note.

    Args:
        format: The kind of file, in words for a note.
        name: The table's name.
        axes: The columns of the independent variables.
        measured: The column of values, and then those of its errors.
    """
    values = measured[0].cells
    rows = [row for row, cell in enumerate(values) if cell != NO_MEASUREMENT]
    table = TextTable(format, [*axes, *measured], name).take(rows)
    if len(rows) < len(values):
        table.notes.append(f"{len(values) - len(rows)} rows hold no value: left out.")

    table = without_empty_bins(table)
    for error in table.having("error"):
        _set_absent_to_zero(error, table.notes)
    return table


def _set_absent_to_zero(error: Column, notes: list[str]) -> None:
    absent = [row for row, cell in enumerate(error.cells) if cell in _ABSENT]
    if not absent:
        return

    for row in absent:
        error.cells[row] = "0"
    notes.append(
        f"The error {shown(str(error.heading))} is absent at {len(absent)} points, the "
        f"first on line {error.lines[absent[0]]}, and is taken as zero there."
    )


def without_empty_bins(table: TextTable) -> TextTable:
    """Leave out the rows whose value is zero and has no error, with a note.

    If no row has an error, the zeros stay: their errors are to come from a matrix or an option.
    """
    value = table.having("value")[0]
    errors = table.having("error")

    def has_error(row: int) -> bool:
        return not all(_is_absent_or_zero(error.cells[row]) for error in errors)

    zeros = [row for row, cell in enumerate(value.cells) if _ZERO.fullmatch(cell)]
    empty = {row for row in zeros if not has_error(row)}
    kept = [row for row in range(len(table)) if row not in empty]
    if not empty or not any(map(has_error, kept)):
        return table

    note = (
        f"Empty bins, with a value of zero and no error, are left out: {len(empty)}, "
        f"the first on line {value.lines[min(empty)]}."
    )
    return replace(table.take(kept), notes=[*table.notes, note])


def _is_absent_or_zero(error: str) -> bool:
    return error in _ABSENT or _ZERO.fullmatch(error.removesuffix("%").rstrip()) is not None


def numbered(label: str, seen: Counter[str], side: str = "") -> str:
    """Tell apart a point's errors of one label, as "sys" and "sys 2". It is counted in `seen`."""
    seen[side + label] += 1
    count = seen[side + label]
    return label if count == 1 else f"{label} {count}"
