"""Every format is first read into a `TextTable`: columns of text, each with a role."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ...errors import InputError
from ...support.arrays import Floats
from ..options import spelled
from .text import (
    LARGEST_NUMBER,
    LimitError,
    Row,
    bad_line,
    listed,
    number,
    shown,
    with_decimal_points,
)

Role = Literal[
    "energy",  # Or s.
    "low",  # The ends of a bin.
    "high",
    "value",
    "error",
    "experiment",
    "normalisation",  # The PDG's error of that name.
    "skip",  # Left out on purpose.
    "unknown",  # Left out with a note.
    "doubtful",  # An error, but perhaps not of the value, or not in its unit.
]

_LONGEST_NAME_SHOWN = 120  # In characters.


class Heading(NamedTuple):
    """What a column holds.

    Attributes:
        name: Its name without unit or side, so that the two sides of an error share it.
        role: What it is used for.
        unit: Its unit as written, or "" if none is.
        side: "+" or "-" for one side of an asymmetric error, and otherwise "".
        beside: The names of the errors in the column's own cells, as in "R ± stat ± syst".
    """

    name: str
    role: Role
    unit: str = ""
    side: str = ""
    beside: tuple[str, ...] = ()

    def __str__(self) -> str:
        unit = "" if self.unit in ("", self.name) else f"[{self.unit}]"
        return " ".join(filter(None, [self.name, self.side, unit]))


class Column(NamedTuple):
    """A column's heading, its cells as text, and the line of the file that each cell is on."""

    heading: Heading
    cells: list[str]
    lines: list[int]

    def numbers(self) -> Floats:
        """Read the cells as numbers, or raise an `InputError` that names the first bad one."""
        all_at_once = _plain_numbers(self.cells)
        if all_at_once is not None:
            return all_at_once

        what = shown(str(self.heading))
        cells_and_lines = zip(self.cells, self.lines, strict=True)
        return np.array([number(cell, line, what) for cell, line in cells_and_lines])

    def changed(self, **heading: Any) -> "Column":
        """Copy the column, with some fields of its heading replaced."""
        return self._replace(heading=self.heading._replace(**heading))

    def take(self, rows: list[int]) -> "Column":
        """Keep these rows, counted from 0."""
        cells = [self.cells[row] for row in rows]
        lines = [self.lines[row] for row in rows]
        return Column(self.heading, cells, lines)


def _plain_numbers(cells: list[str]) -> Floats | None:
    """Read cells quickly, if all are ordinary numbers. Otherwise give None."""
    # NumPy would also take "nan", "inf" and "1_000".
    if "".join(cells).strip("0123456789+-.eE"):
        return None
    try:
        numbers = np.array(cells, dtype=float)
    except ValueError:
        return None
    return numbers if (np.abs(numbers) < LARGEST_NUMBER).all() else None


@dataclass
class TextTable:
    """One quantity against energy. Its cells stay text until a range is selected.

    Attributes:
        format: What kind of file it came from, in words for a note.
        columns: Its columns, all of one length.
        name: What the option `table` may call it.
        notes: What was decided or left out in reading it.
        question: A doubt about the header, which naming the columns settles.
        refusal: Why the object cannot be read at all. It still counts among a file's tables, so
            that none is skipped in silence.
        simulated: Whether the file is marked as simulated.
        around: Its titles, captions and labels.
        parts: "panels" or "blocks", if it was put together from several.
        panel_labels: For each line of text around panels, its label for each of them.
        row_labels: The short lines between blocks of rows.
        x_title: What a ROOT object calls its x, whose column keeps only the name of an energy.
    """

    format: str
    columns: list[Column]
    name: str = ""
    notes: list[str] = field(default_factory=list)
    question: str = ""
    refusal: str = ""
    simulated: bool = False
    around: list[str] = field(default_factory=list)
    parts: str = ""
    panel_labels: list[list[str]] = field(default_factory=list)
    row_labels: list[str] = field(default_factory=list)
    x_title: str = ""

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def having(self, *roles: Role) -> list[Column]:
        """List the columns that have any of these roles, in the table's order."""
        return [column for column in self.columns if column.heading.role in roles]

    def take(self, rows: list[int]) -> "TextTable":
        """Keep these rows, counted from 0."""
        return replace(self, columns=[column.take(rows) for column in self.columns])

    def centres(self) -> Floats:
        """Give each row's energy in the file's unit: as stated, or else the middle of its bin."""
        energies = self.having("energy")
        ends = self.having("low", "high")
        if energies and (all(energies[0].cells) or len(ends) != 2):
            return energies[0].numbers()

        centres = (ends[0].numbers() + ends[1].numbers()) / 2
        for energy in energies:
            stated = [row for row, cell in enumerate(energy.cells) if cell]
            centres[stated] = energy.take(stated).numbers()
        return centres

    def headings(self) -> str:
        """List the columns' headings for a message."""
        return listed(shown(str(column.heading)) for column in self.columns)


def columns_of(headings: Sequence[Heading], rows: list[Row]) -> list[Column]:
    """Turn rows into one column for each heading, with decimal points for decimal commas.

    Raises:
        InputError: If a row has too few cells, or too many that are filled.
    """
    width = len(headings)
    for row in rows:
        if len(row.cells) < width or any(row.cells[width:]):
            problem = f"{len(row.cells)} cells where the table has {width}"
            raise bad_line(row.number, f"{problem}: {shown(' '.join(row.cells))}")

    rows = with_decimal_points(rows)
    lines = [row.number for row in rows]
    return [
        Column(heading, [row.cells[place] for row in rows], lines)
        for place, heading in enumerate(headings)
    ]


def or_refused(name: str, read: Callable[..., list[TextTable]], *arguments: Any) -> list[TextTable]:
    """Call `read` on one part of a file. If it fails, give one table that holds the reason."""
    try:
        return read(*arguments)
    except LimitError:
        raise
    except InputError as error:
        return [TextTable(format="", columns=[], name=name, refusal=str(error))]


def with_half_widths(table: TextTable) -> TextTable:
    """Turn low and high columns that are distances from the energy into the ends of bins."""
    centres = table.centres()

    def as_ends(column: Column) -> Column:
        role = column.heading.role
        if role not in ("low", "high"):
            return column
        distances = np.abs(column.numbers())
        ends = centres + distances if role == "high" else centres - distances
        return Column(Heading(role, role), [str(end) for end in ends.tolist()], column.lines)

    return replace(table, columns=[as_ends(column) for column in table.columns])


def choose(tables: list[TextTable], wanted: str | None, option: str) -> TextTable:
    """Choose one of a file's tables.

    Args:
        tables: All that the file holds.
        wanted: The table's number, its name or a unique part of that. None takes an only table.
        option: The option by which the user chooses, for the message.

    Raises:
        InputError: If not exactly one table fits, or that one cannot be read.
    """
    fitting = tables if wanted is None else _best_matches(tables, wanted)
    if len(fitting) != 1:
        choices = listed(
            f"{position} {table.name[:_LONGEST_NAME_SHOWN]!r}"
            for position, table in enumerate(tables, start=1)
        )
        problem = f"No one table is {wanted!r}"
        if wanted is None:
            problem = "The file holds several tables"
        raise InputError(f"{problem}. Choose with {spelled(option)}, by number or name: {choices}.")

    if fitting[0].refusal:
        raise InputError(fitting[0].refusal)
    return fitting[0]


def _best_matches(tables: list[TextTable], wanted: str) -> list[TextTable]:
    """Find the tables that `wanted` names, by the strictest rule that any of them meets."""
    for position, table in enumerate(tables, start=1):
        if str(position) == wanted:
            return [table]

    wanted = wanted.lower()
    rules: list[Callable[[str], bool]] = [
        lambda name: name == wanted,
        lambda name: name.endswith(f"/{wanted}"),  # A file, without its folder.
        lambda name: name.startswith(f"{wanted} | "),  # A file, without its variable.
        lambda name: wanted in name and not wanted.isdigit(),
    ]
    for fits in rules:
        matches = [table for table in tables if fits(table.name.lower())]
        if matches:
            return matches
    return []
