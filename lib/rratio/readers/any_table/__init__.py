"""Any table is read here as y against x, in its own names and units and with no physics.

`formats` reads the file as it does for R. `any_header` finds the header of a plain table, `choice`
decides which columns to use, and `column_names` says whose error a name is, and in which unit.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile
from os import PathLike
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...support.arrays import Floats
from ...tgp.regression.observations import Observations
from .. import read, registry, require_file
from ..conversion import captions, inline
from ..conversion.roles import refuse_rows
from ..conversion.uncertainties import in_quadrature, read_errors
from ..formats import containers, measured_tables, notation, tables_in
from ..formats.table import Column, Heading, TextTable, choose
from ..formats.text import NO_ROWS, any_of, listed, naming, printable, shown
from ..options import Options
from . import any_header
from .choice import Choice, choose_columns
from .column_names import error_heading, stem_and_unit

_PLAIN = "plain table"
_LONGEST_TABLE_NAME = 60  # In characters.
_MAY_MARK_THOUSANDS = re.compile(r"[-+]?[1-9]\d?\.\d{3}")  # 1.120
_HUNDREDS = re.compile(r"[-+]?[1-9]\d\d")  # 963

# Where the readers of R give a cure that a regression lacks, and what to say in its place.
_OTHER_CURES = {
    re.escape(NO_ROWS): (
        "No rows of numbers were found. Give a table with one point a line: x, y and any error. "
        "Write dates and times as plain numbers."
    ),
    r"Take any factor out of the values.*": (
        "Say which with --columns, ending each error with [%], [1e-3] or [abs], as in 1,2,3[%]."
    ),
    r"Scale them to that.*": "Correct the file, or leave the errors out with --columns X,Y.",
    r"If it is a signed shift.*": "Correct it, or remove that point.",
    any_of(r"Name the columns with --columns.*", r"Give each error its own name.*"): (
        "Choose the errors to use with --columns X,Y,ERROR."
    ),
    r"is not plainly in the value's unit, \.": "is not plainly in the unit of y.",
    r", or name the columns with --columns.*": ".",
    r"final states or quantities.*": "quantities. Give each a file of its own.",
    r" \(in Python, \w+=\)": "",
}


def read_observations(
    source: str | PathLike[str], columns: Sequence[str] = (), table: str | None = None
) -> Observations:
    """Read a table as y against x, converting nothing.

    Args:
        source: A file in any format that `read` takes. A name from the registry gives its R.
        columns: x, y and any errors, by name or by number from 1. For a file with no header, words
            that are no numbers name its columns in order. An error may end in [%] or [abs].
        table: Which of a file's tables: its number, its name or a part of that.

    Returns:
        The points in the file's order, with notes on all that was assumed or left out.

    Raises:
        InputError: If a number is missing, or it is unclear what the columns hold.

    Example:
        >>> import pathlib
        >>> from rratio.readers.any_table import read_observations
        >>> _ = pathlib.Path("fall.txt").write_text("# time height sd\\n-1 5 0.1\\n0 3 0.2\\n")
        >>> read_observations("fall.txt")
        <Observations 'fall.txt': 2 of height against time>
    """
    if isinstance(source, str) and source in registry.names():
        if columns or table:
            option = "--columns" if columns else "--table"
            raise InputError(f"{option} does not apply to {source!r}. Leave it out.")
        return _registered(source)

    require_file(source)
    path = Path(source)
    with naming(path), _with_cures_for_any_table():
        chosen = _chosen_table(path, columns, table)
        title = f" ({chosen.name[:_LONGEST_TABLE_NAME]})" if chosen.name else ""
        return _observations(chosen, columns, name=printable(path.name + title))


def _registered(name: str) -> Observations:
    data = read(name)
    notes = list(data.notes)
    if data.sources:
        notes.append("Errors that the points share are left out. rratio fit uses them.")
    if data.covariance is not None:
        notes.append("Only the diagonal of the covariance matrix is used. rratio fit uses it all.")
    return Observations(
        data.x,
        data.y,
        data.error,
        name=name,
        x_label="sqrt(s) [GeV]",
        y_label="R",
        simulated=data.simulated,
        notes=tuple(notes),
    )


@contextmanager
def _with_cures_for_any_table() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        message = str(error)
        for cure, replacement in _OTHER_CURES.items():
            message = re.sub(cure, replacement, message)
        raise InputError(message) from None


def _chosen_table(path: Path, columns: Sequence[str], wanted: str | None) -> TextTable:
    recognisers = any_header.recognisers(columns)
    members = containers.members(path)
    tables = tables_in(members, lambda member: measured_tables(member, Options(), recognisers))
    table = choose(tables, wanted, "table")
    if not len(table):
        raise InputError("The table has no points. Choose another, or export it again.")

    filled = [column for column in table.columns if set(column.cells) != {"±"}]
    return replace(table, columns=filled, name=table.name if len(tables) > 1 else "")


def _observations(table: TextTable, words: Sequence[str], name: str) -> Observations:
    table.notes.insert(0, f"Read as a {table.format}.")
    choice = choose_columns(table, words, is_plain=table.format == _PLAIN)
    x_label, y_label = _labels(table, choice)

    table = _with_roles(table, choice)
    _note_unused(table, choice)
    table = _with_numbers_apart(table)
    written = [str(column.heading) for column in table.columns]
    captions.judge_any_quantity(table, written, is_scale_given=any(choice.units.values()))

    for column in table.having("energy", "value"):
        _refuse_points_for_thousands(column)
    x = _abscissa(table)
    y = table.having("value")[0].numbers()
    error = _error(table, y)
    return Observations(
        x,
        y,
        error,
        name=name,
        x_label=printable(x_label),
        y_label=printable(y_label),
        simulated=table.simulated,
        notes=tuple(printable(note) for note in table.notes),
    )


def _labels(table: TextTable, choice: Choice) -> tuple[str, str]:
    x_label = choice.names[choice.x]
    if table.x_title and table.columns[choice.x].heading.role == "energy":
        x_label = table.x_title
    y_label, _sign, _errors = choice.names[choice.y].partition(" ± ")
    return x_label, y_label


def _with_roles(table: TextTable, choice: Choice) -> TextTable:
    """Give the chosen columns their roles, and mark all the others to be skipped."""
    is_plain = table.format == _PLAIN
    y_name = choice.names[choice.y]
    bin_ends = _bin_ends_of(choice.x, table)

    columns = []
    for place, column in enumerate(table.columns):
        name = choice.names[place]
        if place == choice.x:
            heading = Heading(name, "energy")
        elif place == choice.y:
            heading = _y_heading(name)
        elif place in choice.errors and (is_plain or choice.units.get(place)):
            heading = error_heading(name, y_name, choice.units.get(place, ""), table.notes)
        elif place in choice.errors:
            heading = column.heading._replace(role="error")
        elif place in bin_ends:
            heading = column.heading
        else:
            heading = Heading(name, "skip")
        columns.append(column._replace(heading=heading))
    return replace(table, columns=_without_lone_sides(columns))


def _bin_ends_of(x: int, table: TextTable) -> list[int]:
    """Find the places of the bins' ends, which follow their independent variable."""
    roles = [column.heading.role for column in table.columns]
    if roles[x] != "energy":
        return []
    before_next = takewhile(lambda place: roles[place] != "energy", range(x + 1, len(roles)))
    return [place for place in before_next if roles[place] in ("low", "high")]


def _y_heading(name: str) -> Heading:
    """In "y ± stat ± syst", the later names are those of the errors in the cells."""
    first, *beside = notation.parts(name) if "±" in name else [name]
    stem, unit = stem_and_unit(first)
    return Heading(stem, "value", unit, beside=tuple(beside))


def _without_lone_sides(columns: list[Column]) -> list[Column]:
    """Take an error of which only one side was chosen as symmetric, under its full name."""
    counts = Counter(column.heading.name for column in columns if column.heading.role == "error")
    return [
        column.changed(name=f"{column.heading.name} {column.heading.side}", side="")
        if column.heading.side and counts[column.heading.name] == 1
        else column
        for column in columns
    ]


def _note_unused(table: TextTable, choice: Choice) -> None:
    pairs = zip(choice.names, table.columns, strict=True)
    unused = [shown(name) for name, column in pairs if column.heading.role == "skip"]
    if unused:
        table.notes.append(f"Columns left out: {listed(unused)}.")


def _with_numbers_apart(table: TextTable) -> TextTable:
    """Give each number in a cell such as "1.3 ± 0.1" or "0.5-0.6" a column of its own."""
    notes: list[str] = []
    table_apart = inline.expanded(replace(table, notes=notes))
    table.notes += [note.replace("the energy", "x") for note in notes]

    # A column that was chosen as an error is one, whatever else the cells hold.
    columns = [
        column.changed(role="error") if column.heading.role == "doubtful" else column
        for column in table_apart.columns
    ]
    return replace(table, columns=columns)


def _refuse_points_for_thousands(column: Column) -> None:
    """Ask about a column such as 963, 1.120, 1.210, as much of Europe writes whole numbers."""
    dotted = [row for row, cell in enumerate(column.cells) if "." in cell]
    if not dotted or not all(_MAY_MARK_THOUSANDS.fullmatch(column.cells[row]) for row in dotted):
        return
    if any(map(_HUNDREDS.fullmatch, column.cells)):
        row = dotted[0]
        raise InputError(
            f"line {column.lines[row]}: the point in {shown(column.cells[row])} may mark "
            "thousands. If it does, leave it out. If not, write every number with a decimal point."
        )


def _abscissa(table: TextTable) -> Floats:
    """Read x: as stated, or else as the middle of each bin."""
    stated = table.having("energy")[0]
    if table.having("low") and not all(stated.cells):
        is_reversed = table.having("low")[0].numbers() > table.having("high")[0].numbers()
        refuse_rows(
            table, is_reversed, "x is no number and no rising range; write a date as a number"
        )
        table.notes.append("Each bin is taken as a point at its middle.")
    return table.centres()


def _error(table: TextTable, y: Floats) -> Floats | None:
    """Combine the errors of y in quadrature, each counted once. Give None if there are none."""
    errors = read_errors(table, y, unit="", correlated=[], notes=table.notes)
    if not errors:
        return None

    names = listed(map(shown, errors))
    error = in_quadrature(list(errors.values()), y.size)
    if not np.any(error):
        table.notes.append(f"The errors are zero throughout, and are left out: {names}.")
        return None
    refuse_rows(table, error == 0, "the error is zero")

    how = ", in quadrature" if len(errors) > 1 else ""
    table.notes.append(f"Errors taken as independent from point to point{how}: {names}.")
    relative = [
        shown(column.heading.name)
        for column in table.having("error")
        if column.heading.unit == "%" and column.heading.name in errors
    ]
    if relative:
        table.notes.append(f"Taken as per cent of y: {listed(dict.fromkeys(relative))}.")
    return error
