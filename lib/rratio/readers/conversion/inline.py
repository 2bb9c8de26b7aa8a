"""Errors and bins that are written inside a cell, as in 1.31 ± 0.04, get their own columns."""

from dataclasses import replace

from ...errors import InputError
from ..formats import notation
from ..formats.headings import heading, kinds
from ..formats.table import Column, Heading, TextTable
from ..formats.text import shown
from ..options import spelled


def expanded(table: TextTable) -> TextTable:
    """Split the columns of energies and values, so that each of their cells holds one number.

    Raises:
        InputError: If the values do not all have the same errors beside them.
    """
    columns: list[Column] = []
    for column in table.columns:
        if column.heading.role == "value":
            value, *errors = _value_and_errors(column, table.notes)
            # A bare "err" before a value that has errors of its own is likely the energy's.
            if errors:
                columns = [_doubted_if_bare_error(before) for before in columns]
            columns += [value, *errors]
        elif column.heading.role == "energy":
            columns += _energy_and_bins(column, table.notes)
        else:
            columns.append(column)
    return replace(table, columns=columns)


def flattened(table: TextTable) -> TextTable:
    """Give every number in a cell an unnamed column, so that the user can name them all."""
    columns = [part for column in table.columns for part in _unnamed_parts(column)]
    return replace(table, columns=columns)


def _unnamed_parts(column: Column) -> list[Column]:
    """Split a column whose cells all hold the same count of numbers. The first keeps its name."""
    rows = [notation.parts(cell) for cell in column.cells]
    counts = {len(row) for row in rows}
    if len(counts) > 1 or counts == {1}:
        return [column]

    first, *rest = (list(cells) for cells in zip(*rows, strict=True))
    unnamed = Heading(f"part of {column.heading.name}", "unknown")
    return [column._replace(cells=first), *(Column(unnamed, cells, column.lines) for cells in rest)]


def _doubted_if_bare_error(column: Column) -> Column:
    if column.heading.role == "error" and not kinds(column.heading.name):
        return column.changed(role="doubtful")
    return column


def _energy_and_bins(column: Column, notes: list[str]) -> list[Column]:
    """Drop the errors beside the energies, or split cells such as 0.5-0.6 into a bin's ends."""
    if any(map(notation.with_errors, column.cells)):
        notes.append("The errors on the energy are not used.")
        return [column._replace(cells=[_without_errors(cell) for cell in column.cells])]
    if not any(map(notation.as_range, column.cells)):
        return [column]

    centres, lows, highs = [], [], []
    for cell in column.cells:
        ends = notation.as_range(cell)
        low, high = ends or (cell, cell)  # A point among bins is a bin of no width.
        centres.append("" if ends else cell)
        lows.append(low)
        highs.append(high)

    name = column.heading.name
    unit = column.heading.unit
    return [
        column._replace(cells=centres),
        Column(Heading(f"{name} low", "low", unit), lows, column.lines),
        Column(Heading(f"{name} high", "high", unit), highs, column.lines),
    ]


def _without_errors(cell: str) -> str:
    split = notation.with_errors(cell)
    return split.value if split else cell


def _value_and_errors(column: Column, notes: list[str]) -> list[Column]:
    """Split a column of values into the values alone, and the errors written beside them."""
    rows = _split_alike(column)
    if not rows:
        return [column]

    columns = [column._replace(cells=[row.value for row in rows])]
    for place, error in enumerate(_error_headings(column.heading, rows[0].labels, notes)):
        sizes = [row.errors[place].sizes for row in rows]
        columns += _error_columns(error, sizes, column.lines)
    return columns


def _split_alike(column: Column) -> list[notation.ValueWithErrors]:
    """Split each cell into its value and errors. If any cell has errors, all must have the same."""
    splits = [notation.with_errors(cell) for cell in column.cells]
    first = next(filter(None, splits), None)
    if first is None:
        return []

    rows = []
    for split, cell, line in zip(splits, column.cells, column.lines, strict=True):
        if split is None or split.labels != first.labels:
            raise InputError(
                f"line {line}: {shown(cell)} does not have the {len(first.errors)} error(s) that "
                "other values have beside them. Write every value alike, or remove that point."
            )
        rows.append(split)
    return rows


def _error_columns(error: Heading, sizes: list[tuple[str, ...]], lines: list[int]) -> list[Column]:
    """Make one column of an error, or two if it has two sides in any row."""
    upper = [sides[0] for sides in sizes]
    if all(len(sides) == 1 for sides in sizes):
        return [Column(error._replace(side=""), upper, lines)]

    lower = [sides[-1] for sides in sizes]
    return [
        Column(error._replace(side="+"), upper, lines),
        Column(error._replace(side="-"), lower, lines),
    ]


def _error_headings(value: Heading, labels: list[str], notes: list[str]) -> list[Heading]:
    """Name a value's errors by its header, by the `labels` in its cells, or else by their order."""
    if value.beside and len(value.beside) != len(labels):
        raise InputError(
            f"The header gives {shown(value.name)} {len(value.beside)} error(s), and its cells "
            f"have {len(labels)}. Correct it, or name the columns with {spelled('columns')}."
        )

    names = list(value.beside) or labels
    if not all(names):
        names = _names_by_order(len(labels))
        notes.append(f"The errors beside each value are called, in order: {', '.join(names)}.")

    errors = [heading(name, value.name) for name in names]
    return [error if error.role == "error" else error._replace(role="doubtful") for error in errors]


def _names_by_order(count: int) -> list[str]:
    if count == 1:
        return ["error"]
    return ["stat", "syst", *(f"syst {number}" for number in range(2, count))]
