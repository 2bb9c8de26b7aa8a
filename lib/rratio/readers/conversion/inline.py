"""Errors and bins that are written inside a cell, as in 1.31 ± 0.04, get their own columns."""

from dataclasses import replace

from ...errors import InputError
from ..formats import notation
from ..formats.headings import heading, kinds
from ..formats.table import Column, Heading, TextTable
from ..formats.text import shown
from ..options import spelled


def expanded(table: TextTable) -> TextTable:
    """Columns of energies and values are split, so that each cell holds one number."""
    columns: list[Column] = []
    for column in table.columns:
        if column.heading.role == "value":
            own = _value_and_errors(column, table.notes)
            # A bare "err" before a value that has errors of its own is likely the energy's.
            for i, before in enumerate(columns if own[1:] else ()):
                if before.heading.role == "error" and not kinds(before.heading.name):
                    columns[i] = before.changed(role="doubtful")
            columns += own
        elif column.heading.role == "energy":
            columns += _energy_and_bins(column, table.notes)
        else:
            columns.append(column)
    return replace(table, columns=columns)


def flattened(table: TextTable) -> TextTable:
    """Every number in a cell gets an unnamed column, so that the user can name them all."""
    columns = []
    for column in table.columns:
        rows = [notation.parts(cell) for cell in column.cells]
        if len(set(map(len, rows))) > 1 or len(rows[0]) == 1:
            columns.append(column)
            continue
        first, *rest = (list(cells) for cells in zip(*rows, strict=True))
        unnamed = Heading(f"part of {column.heading.name}", "unknown")
        columns += [column._replace(cells=first), *(Column(unnamed, c, column.lines) for c in rest)]
    return replace(table, columns=columns)


def _energy_and_bins(column: Column, notes: list[str]) -> list[Column]:
    if any(map(notation.with_errors, column.cells)):
        notes.append("The errors on the energy are not used.")
        cells = [notation.parts(c)[0] if notation.with_errors(c) else c for c in column.cells]
        return [column._replace(cells=cells)]
    if not any(map(notation.as_range, column.cells)):
        return [column]
    ends = [notation.as_range(cell) or (cell,) for cell in column.cells]
    name, _, unit, *_ = column.heading
    return [
        column._replace(cells=["" if both[1:] else both[0] for both in ends]),
        Column(Heading(f"{name} low", "low", unit), [both[0] for both in ends], column.lines),
        Column(Heading(f"{name} high", "high", unit), [both[-1] for both in ends], column.lines),
    ]


def _value_and_errors(column: Column, notes: list[str]) -> list[Column]:
    found = [notation.with_errors(cell) for cell in column.cells]
    first = next(filter(None, found), None)
    if first is None:
        return [column]
    labels = [label for label, _ in first[1]]
    rows = []
    for parts, cell, line in zip(found, column.cells, column.lines, strict=True):
        if parts is None or [label for label, _ in parts[1]] != labels:
            raise InputError(
                f"line {line}: {shown(cell)} does not have the {len(labels)} error(s) that other "
                "values have beside them. Write every value alike, or remove that point."
            )
        rows.append(parts)
    columns = [column._replace(cells=[value for value, _ in rows])]
    for i, error in enumerate(_headings(column.heading, labels, notes)):
        sides = [errors[i][1] for _, errors in rows]
        ends = {"+": 0, "-": -1} if any(len(both) > 1 for both in sides) else {"": 0}
        for side, end in ends.items():
            cells = [both[end] for both in sides]
            columns.append(Column(error._replace(side=side), cells, column.lines))
    return columns


def _headings(value: Heading, labels: list[str], notes: list[str]) -> list[Heading]:
    """A value's errors are named by its header, by its cells, or else by their order."""
    if value.beside and len(value.beside) != len(labels):
        raise InputError(
            f"The header gives {shown(value.name)} {len(value.beside)} error(s), and its cells "
            f"have {len(labels)}. Correct it, or name the columns with {spelled('columns')}."
        )
    names = list(value.beside) or labels
    if not all(names):
        names = ["stat", "syst", *(f"syst {i}" for i in range(2, len(labels)))]
        names = names if labels[1:] else ["error"]
        notes.append(f"The errors beside each value are called, in order: {', '.join(names)}.")
    found = [heading(name, value.name) for name in names]
    return [h if h.role == "error" else h._replace(role="doubtful") for h in found]
