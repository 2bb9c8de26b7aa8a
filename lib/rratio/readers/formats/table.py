"""Every format is first read into a `TextTable`: columns of text, each with a role."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ...errors import InputError
from ...support.arrays import Floats
from ..options import spelled
from .text import LimitError, Row, bad_line, listed, number, shown, with_decimal_points

Role = Literal[
    "energy",
    "low",
    "high",
    "value",
    "error",
    "experiment",
    "normalisation",
    "skip",
    "unknown",
    "doubtful",  # An error, but perhaps not of the value, or not in its unit.
]


class Heading(NamedTuple):
    """A heading says what a column holds."""

    name: str  # It has no unit or side, so the two sides of an error share it.
    role: Role
    unit: str = ""
    side: str = ""  # "+" or "-" for one side of an asymmetric error.
    beside: tuple[str, ...] = ()  # The errors in the column's own cells, as in "R ± stat ± syst".

    def __str__(self) -> str:
        unit = f"[{self.unit}]" if self.unit not in ("", self.name) else ""
        return " ".join(filter(None, [self.name, self.side, unit]))


class Column(NamedTuple):
    heading: Heading
    cells: list[str]
    lines: list[int]

    def numbers(self) -> Floats:
        with suppress(ValueError):  # Cell by cell is slow, and is needed only to name a fault.
            found = np.array(self.cells, dtype=float)
            if (np.abs(found) < 1e30).all() and not "".join(self.cells).strip("0123456789+-.eE"):
                return found
        what = shown(str(self.heading))
        return np.array([number(c, n, what) for c, n in zip(self.cells, self.lines, strict=True)])

    def changed(self, **heading: Any) -> "Column":
        return self._replace(heading=self.heading._replace(**heading))

    def take(self, rows: list[int]) -> "Column":
        return Column(self.heading, [self.cells[i] for i in rows], [self.lines[i] for i in rows])


@dataclass
class TextTable:
    """A table holds one quantity against energy. Cells stay text until a range is selected.

    `question` is a doubt about the header, which naming the columns settles. `refusal` says why an
    object cannot be read at all; it still counts among a file's tables, so that none is skipped.
    """

    format: str
    columns: list[Column]
    name: str = ""
    notes: list[str] = field(default_factory=list)
    question: str = ""
    refusal: str = ""
    simulated: bool = False
    around: list[str] = field(default_factory=list)  # Titles, captions and labels.
    parts: str = ""  # "panels" or "blocks", if it was put together from several.
    panel_labels: list[list[str]] = field(default_factory=list)  # By line, one for each panel.
    row_labels: list[str] = field(default_factory=list)  # Short ones, between blocks of rows.

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.heading.role in roles]

    def take(self, rows: list[int]) -> "TextTable":
        return replace(self, columns=[column.take(rows) for column in self.columns])

    def centres(self) -> Floats:
        """A row's centre is its energy as the file has it, or else the middle of its bin."""
        energy, ends = self.having("energy"), self.having("low", "high")
        if energy and (all(energy[0].cells) or len(ends) != 2):
            return energy[0].numbers()
        centres = (ends[0].numbers() + ends[1].numbers()) / 2
        for column in energy:
            given = [i for i, cell in enumerate(column.cells) if cell]
            centres[given] = column.take(given).numbers()
        return centres

    def headings(self) -> str:
        return listed(shown(str(column.heading)) for column in self.columns)


def columns_of(headings: Sequence[Heading], rows: list[Row]) -> list[Column]:
    """A row with too few cells, or too many filled, is refused."""
    for row in rows:
        if len(row.cells) < len(headings) or any(row.cells[len(headings) :]):
            problem = f"{len(row.cells)} cells where the table has {len(headings)}"
            raise bad_line(row.number, f"{problem}: {shown(' '.join(row.cells))}")
    rows, lines = with_decimal_points(rows), [row.number for row in rows]
    return [Column(h, [row.cells[i] for row in rows], lines) for i, h in enumerate(headings)]


def or_refused(name: str, read: Callable[..., list[TextTable]], *arguments: Any) -> list[TextTable]:
    """A part of a file that cannot be read gives one table, which holds the reason."""
    try:
        return read(*arguments)
    except LimitError:
        raise
    except InputError as error:
        return [TextTable("", [], name, refusal=str(error))]


def with_half_widths(table: TextTable) -> TextTable:
    """Low and high columns that are distances from the energy become the ends of bins."""
    x, columns = table.centres(), []
    for column in table.columns:
        role = column.heading.role
        if role in ("low", "high"):
            ends = x + np.abs(column.numbers()) * (1 if role == "high" else -1)
            column = Column(Heading(role, role), list(map(str, ends.tolist())), column.lines)
        columns.append(column)
    return replace(table, columns=columns)


def choose(tables: list[TextTable], wanted: str | None, option: str) -> TextTable:
    """A table is chosen by its number, its name or a unique part of that. An only one is taken."""
    if wanted is None:
        found = tables
    else:
        found = (
            [table for i, table in enumerate(tables, start=1) if str(i) == wanted]
            or [table for table in tables if table.name.lower() == wanted.lower()]
            or [t for t in tables if f"/{t.name}".lower().endswith(f"/{wanted}".lower())]
            or [t for t in tables if t.name.lower().startswith(f"{wanted.lower()} | ")]
            or [t for t in tables if wanted.lower() in t.name.lower() and not wanted.isdigit()]
        )
    if len(found) == 1 and found[0].refusal:
        raise InputError(found[0].refusal)
    if len(found) == 1:
        return found[0]
    choices = listed(f"{i} {table.name[:120]!r}" for i, table in enumerate(tables, start=1))
    problem = "The file holds several tables" if wanted is None else f"No one table is {wanted!r}"
    raise InputError(f"{problem}. Choose with {spelled(option)}, by number or name: {choices}.")
