"""Tables are chosen from a file, and each of their columns is given its role."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..formats import measured_tables, notation, tables_in
from ..formats.containers import Member
from ..formats.headings import has_scale, renamed, shows_rho_peak
from ..formats.table import TextTable, choose
from ..formats.text import is_numeric, listed, shown
from ..options import Options, spelled
from . import captions, inline

_USUAL_NAMES = ("energy", "R", "error")


def find_tables(members: list[Member], options: Options) -> list[TextTable]:
    """The tables that the options select. Each must have one energy and one value."""
    tables = tables_in(members, lambda member: measured_tables(member, options))
    chosen: list[TextTable] = []
    for wanted in options.table or [None]:
        table = choose(tables, wanted, "table")
        if any(table is earlier for earlier in chosen):
            raise InputError(f"{spelled('table')} names {shown(table.name)} twice. Give it once.")
        chosen.append(table)

    chosen = [_with_roles(table, options) for table in chosen]
    if len(tables) == 1:  # An only table needs no name.
        return [replace(chosen[0], name="")]
    return chosen


def refuse_rows(table: TextTable, is_bad: np.ndarray, problem: str) -> None:
    """Raise an error that names the first bad row's line, if there is one."""
    if is_bad.any():
        line = table.having("value")[0].lines[np.argmax(is_bad)]
        raise InputError(f"line {line}: {problem}. Correct it, or remove that point.")


def _with_roles(table: TextTable, options: Options) -> TextTable:
    if not len(table):
        raise InputError("The table has no points. Choose another, or export it again.")
    table = _with_a_column_for_each_name(table, len(options.columns))
    written = [str(column.heading) for column in table.columns]

    if options.columns:
        table = renamed(without_padding(table, len(options.columns)), options.columns)
    elif table.question:
        raise InputError(table.question)
    elif all(column.heading.name.startswith("column ") for column in table.columns):
        table = _named_by_position(without_padding(table, len(_USUAL_NAMES)), options)
    _require_roles(table)
    captions.judge(table, written, options)

    unused = [shown(str(column.heading)) for column in table.having("unknown")]
    if unused:
        table.notes.append(f"Columns not recognised, and not used: {listed(unused)}.")
    return inline.expanded(table)


def _with_a_column_for_each_name(table: TextTable, count: int) -> TextTable:
    """The user may name every number of a cell, and need not name a column of ±."""
    if count > len(table.columns):
        return inline.flattened(table)
    if 0 < count < len(table.columns):
        columns = [column for column in table.columns if set(column.cells) != {"±"}]
        return replace(table, columns=columns)
    return table


def without_padding(table: TextTable, width: int) -> TextTable:
    """Drop the columns after the first `width`, if they hold only zeros."""
    further_cells = {cell for column in table.columns[width:] for cell in column.cells}
    if all(map(_is_zero, further_cells)):
        return replace(table, columns=table.columns[:width])
    return table


def _is_zero(cell: str) -> bool:
    mantissa = cell.lower().partition("e")[0]
    return is_numeric(cell) and not mantissa.strip("+-0.")


def _named_by_position(table: TextTable, options: Options) -> TextTable:
    """Without a header, only energy, value and perhaps one error need no naming."""
    count = len(table.columns)
    has_errors_in_cells = any(map(notation.with_errors, table.columns[1].cells))
    if count > (2 if has_errors_in_cells else 3):
        first_row = " ".join(column.cells[0] for column in table.columns)
        raise InputError(
            f"No header names the {count} columns, which begin {shown(first_row)}. "
            f"Name them in order, as in {spelled('columns', 'energy,R,stat,syst')}. Choose from: "
            "energy, s, low, high, R, value, error, stat, syst, experiment, skip."
        )

    has_units = options.energy_unit or options.value_unit
    if not has_units and _traces_the_rho(table):
        table.notes.append("With no header, the rho peak shows this to be R against GeV.")
        return renamed(table, _USUAL_NAMES[:count])
    table.notes.append("With no header, the columns are taken as energy, value and error.")
    abscissa = "energy" if table.columns[0].heading.unit.lower() in ("gev", "mev") else "x"
    return renamed(table, (abscissa, "value", "error")[:count])


def _traces_the_rho(table: TextTable) -> bool:
    columns = inline.flattened(table).columns
    if len(columns) == len(_USUAL_NAMES):
        with suppress(InputError):  # A bad cell is reported once the units are known.
            energy, value, error = (column.numbers() for column in columns)
            return shows_rho_peak(energy, value, error)
    return False


def _require_roles(table: TextTable) -> None:
    energies = len(table.having("energy"))
    if energies > 1 and table.format.startswith("HEPData"):
        raise InputError(
            f"The table has {energies} independent variables: {table.headings()}. If it is a "
            f"matrix, give it with {spelled('covariance')} beside the table of values."
        )

    problem = _miscount(table)
    if problem:
        raise InputError(
            f"The table has {problem} among {table.headings()}. Name its columns in order, as in "
            f"{spelled('columns', 'energy,R,error,skip')}, with 'value' for a cross section."
        )

    value_name = table.having("value")[0].heading.name
    if has_scale(value_name):
        raise InputError(
            f"The value {shown(value_name)} seems to be scaled by a power of ten. "
            "Take the factor out of its numbers and its name."
        )


def _miscount(table: TextTable) -> str:
    """Which columns a table has too many or too few of; nothing if it has the right ones."""
    energies = len(table.having("energy"))
    lows = len(table.having("low"))
    highs = len(table.having("high"))
    values = len(table.having("value"))
    if energies > 1 or not (energies or lows):
        return f"{energies or 'no'} columns of energy"
    if lows != highs or lows > 1:
        return f"{lows} low and {highs} high ends of bins"
    if values != 1:
        return f"{values or 'no'} columns of R or cross section"
    return ""
