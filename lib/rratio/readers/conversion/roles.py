"""One table is chosen from a file, and each of its columns is given its role."""

from contextlib import suppress
from dataclasses import replace

from ...errors import InputError
from ..formats import measured_tables, notation, tables_in
from ..formats.containers import Member
from ..formats.headings import has_scale, renamed, shows_rho_peak
from ..formats.table import TextTable, choose
from ..formats.text import is_numeric, listed, shown
from ..options import Options, spelled
from . import captions, inline


def find_table(members: list[Member], options: Options) -> TextTable:
    """The options select one table, which must have one energy and one value."""
    tables = tables_in(members, lambda member: measured_tables(member, options))
    table = choose(tables, options.table, "table")
    if not len(table):
        raise InputError("The table has no points. Choose another, or export it again.")
    if len(options.columns) > len(table.columns):
        table = inline.flattened(table)
    elif 0 < len(options.columns) < len(table.columns):  # A column of ± needs no name.
        table = replace(table, columns=[c for c in table.columns if set(c.cells) != {"±"}])
    written = [str(column.heading) for column in table.columns]
    if options.columns:
        table = renamed(_without_padding(table, len(options.columns)), options.columns)
    elif table.question:
        raise InputError(table.question)
    elif all(column.heading.name.startswith("column ") for column in table.columns):
        table = _named_by_position(_without_padding(table, 3), options)
    _require_roles(table)
    captions.judge(table, written, options)
    unused = [shown(str(column.heading)) for column in table.having("unknown")]
    if unused:
        table.notes.append(f"Columns not recognised, and not used: {listed(unused)}.")
    return inline.expanded(replace(table, name="") if len(tables) == 1 else table)


def _without_padding(table: TextTable, width: int) -> TextTable:
    """Columns after the first `width` are dropped, if they hold only zeros."""
    rest = {cell for column in table.columns[width:] for cell in column.cells}
    if all(is_numeric(cell) and not cell.lower().partition("e")[0].strip("+-0.") for cell in rest):
        return replace(table, columns=table.columns[:width])
    return table


def _named_by_position(table: TextTable, options: Options) -> TextTable:
    """Without a header, only energy, value and perhaps one error need no naming."""
    has_own_errors = any(map(notation.with_errors, table.columns[1].cells))
    if len(table.columns) > 3 - has_own_errors:
        first = " ".join(column.cells[0] for column in table.columns)
        raise InputError(
            f"No header names the {len(table.columns)} columns, which begin {shown(first)}. "
            f"Name them in order, as in {spelled('columns', 'energy,R,stat,syst')}. Choose from: "
            "energy, s, low, high, R, value, error, stat, syst, experiment, skip."
        )
    flat = inline.flattened(table).columns
    if len(flat) == 3 and not (options.energy_unit or options.value_unit):
        with suppress(InputError):  # A bad cell is reported once the units are known.
            if shows_rho_peak(*(column.numbers() for column in flat)):
                table.notes.append("With no header, the rho peak shows this to be R against GeV.")
                return renamed(table, ("energy", "R", "error")[: len(table.columns)])
    table.notes.append("With no header, the columns are taken as energy, value and error.")
    name = "energy" if table.columns[0].heading.unit.lower() in ("gev", "mev") else "x"
    return renamed(table, (name, "value", "error")[: len(table.columns)])


def _require_roles(table: TextTable) -> None:
    energies, lows, highs = (len(table.having(role)) for role in ("energy", "low", "high"))
    values = len(table.having("value"))
    if energies > 1 and table.format.startswith("HEPData"):
        raise InputError(
            f"The table has {energies} independent variables: {table.headings()}. If it is a "
            f"matrix, give it with {spelled('covariance')} beside the table of values."
        )
    if energies > 1 or not (energies or lows):
        problem = f"{energies or 'no'} columns of energy"
    elif lows != highs or lows > 1:
        problem = f"{lows} low and {highs} high ends of bins"
    elif values != 1:
        problem = f"{values or 'no'} columns of R or cross section"
    elif scaled := [c for c in table.having("value") if has_scale(c.heading.name)]:
        raise InputError(
            f"The value {shown(scaled[0].heading.name)} seems to be scaled by a power of ten. "
            "Take the factor out of its numbers and its name."
        )
    else:
        return
    raise InputError(
        f"The table has {problem} among {table.headings()}. Name its columns in order, as in "
        f"{spelled('columns', 'energy,R,error,skip')}, with 'value' for a cross section."
    )
