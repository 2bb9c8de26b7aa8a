"""A plain table has cells between commas, tabs or the like, and perhaps a header."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from ...errors import InputError
from ..options import spelled
from . import notation
from .header_lines import (
    HeaderAndRest,
    find_header,
    in_parts,
    refuse_damaged_rows,
    unmerged,
    ways_to_cut,
)
from .headings import headings
from .notation import MERGED
from .table import Column, Heading, Role, TextTable, columns_of
from .text import REMARK, Line, Row, find_separator, is_numeric, shown, split

_YEARS = r"((19|20)\d\d){2,}"  # The cells of a row that labels panels by year, run together.
_SERIAL_NUMBER = re.compile(r"\d{3,}")
_MARK_BETWEEN_CELLS = r"[\t&|]"
# What sets labels apart in a title: such a mark, or a wide gap that ends no sentence.
_GAP_BETWEEN_LABELS = rf"\s*{_MARK_BETWEEN_CELLS}\s*|(?<![\s.:]) {{2,}}"

_MOST_TITLES_NOTED = 5
_MOST_WORDS_IN_A_LABEL = 3  # A longer line between rows is a remark.
# A header that does not fit is looked for in so many lines above the rows, among so many names.
_LINES_TO_SEARCH = 5
_NAMES_TO_SEARCH = 50
_ROWS_TO_SAMPLE = 50


@dataclass
class _Block:
    """The lines of one table."""

    header: list[Heading] | None
    above: list[Line]  # All but the header.
    rows: list[Row] = field(default_factory=list)
    labels: list[Line] = field(default_factory=list)  # The lines between its rows.


class Recognisers(NamedTuple):
    """How a header and a row are told from other lines.

    Attributes:
        header: Takes the lines above a run of rows, the separator, the first row, and the headers
            of the tables so far.
        is_row: Takes a line's cells, and the table's width.
    """

    header: Callable[[list[Line], str, Row, list[list[Heading] | None]], HeaderAndRest]
    is_row: Callable[[list[str], int], bool]


def tables(lines: list[Line], recognisers: Recognisers | None = None) -> list[TextTable]:
    """Read the plain tables in a file's lines. Each new header starts a new table.

    Args:
        lines: Those of the whole file.
        recognisers: By default, those for a quantity against energy.

    Raises:
        InputError: If there are no rows of numbers, or a row is damaged.
    """
    separator, width = find_separator(lines)
    recognisers = recognisers or Recognisers(_header_of_energy, is_row)
    blocks, footer = _blocks_and_footer(lines, separator, width, recognisers)

    # The first title may be the whole file's. If the last table has text below it, so may any.
    common = blocks[0].above + _remarks(lines)
    below = [block.above if footer else [] for block in blocks[1:]]
    below.append(footer)
    return [
        _table(block, separator, around=common + block.above + block.labels + after)
        for block, after in zip(blocks, below, strict=True)
    ]


def _header_of_energy(
    above: list[Line], separator: str, row: Row, earlier: list[list[Heading] | None]
) -> HeaderAndRest:
    return find_header(above, separator, row, must_be_known=bool(earlier))


def _blocks_and_footer(
    lines: list[Line], separator: str, width: int, recognisers: Recognisers
) -> tuple[list[_Block], list[Line]]:
    """Sort the lines into tables. Those below the last row are given apart."""
    cut = [(line, [] if line.is_comment else split(line, separator)) for line in lines]
    blocks: list[_Block] = []
    text: list[Line] = []  # The lines since the last row.
    for are_rows, run in groupby(cut, key=lambda pair: recognisers.is_row(pair[1], width)):
        if not are_rows:
            text = [line for line, _ in run]
            continue

        rows = [Row(line.number, unmerged(cells)) for line, cells in run]
        earlier = [block.header for block in blocks]
        header, other_lines = recognisers.header(text, separator, rows[0], earlier)
        if header or not blocks:
            blocks.append(_Block(header, above=other_lines))
        else:
            refuse_damaged_rows(text, separator)
            blocks[-1].labels += text
        blocks[-1].rows += rows
        text = []

    refuse_damaged_rows(text, separator, width)
    return blocks, text


def is_row(cells: list[str], width: int) -> bool:
    """Tell whether cells are a point, even a damaged one, and not a title or a header."""
    first_cell_spans = len(cells) > 1 and cells[1] in ("", MERGED)
    if first_cell_spans and re.fullmatch(_YEARS, "".join(unmerged(cells))):
        return False

    numbers = sum(map(is_numeric, cells))
    if len(cells) == width:
        return numbers >= 2 or (is_numeric(cells[0]) and MERGED not in cells)
    filled = sum(map(bool, cells))
    return numbers >= 2 and 2 * numbers > filled


def _remarks(lines: list[Line]) -> list[Line]:
    """Gather the remarks at the ends of lines. Of those alike but for a serial number, keep one."""
    remarks = {}
    for line in lines:
        may_have_remark = "#" in line.text or "!" in line.text  # Quicker than the search.
        if may_have_remark and (remark := REMARK.search(line.text)):
            remarks[_SERIAL_NUMBER.sub("", remark[1])] = Line(0, remark[1], is_comment=True)
    return list(remarks.values())


def _table(block: _Block, separator: str, around: list[Line]) -> TextTable:
    """Make the table of one block, with the lines `around` it that may bear on its meaning."""
    all_columns = _columns(block, separator)
    columns = [
        column.changed(name=column.heading.name or f"column {number}")
        for number, column in enumerate(all_columns, start=1)
        if column.heading.name or any(column.cells)
    ]

    titles = sorted({line.number for line in around if not line.is_comment})[:_MOST_TITLES_NOTED]
    table = TextTable(
        format="plain table",
        columns=columns,
        name=f"from line {block.rows[0].number}",
        notes=[f"Line {number} was taken as a title or a label." for number in titles],
        question=_question(block, separator),
        around=[re.sub(_MARK_BETWEEN_CELLS, ";", line.text.replace(MERGED, "")) for line in around],
        parts="blocks" if block.labels else "",
        row_labels=_row_labels(block.labels),
    )

    panels = _count_panels([column.heading for column in columns])
    if panels == 1:
        return table
    labels = [_panel_labels(line, separator, panels, len(all_columns)) for line in around]
    return _stacked(replace(table, panel_labels=labels), panels)


def _columns(block: _Block, separator: str) -> list[Column]:
    """Put a block's cells under its header. With none, the rows' median width counts."""
    rows = block.rows
    if not block.header:
        widths = sorted(len(row.cells) for row in rows)
        return columns_of([Heading("", "unknown")] * widths[len(widths) // 2], rows)

    if len(block.header) > len(rows[0].cells):  # It names each number, not each cell.
        _refuse_shifted_names(block.header, rows[0], separator)
        rows = [Row(row.number, in_parts(row.cells)) for row in rows]
    return columns_of(block.header, rows)


def _refuse_shifted_names(header: list[Heading], row: Row, separator: str) -> None:
    """Require what follows a ± to fall under an error's name, and a bin's ends under theirs."""
    # Between spaces, a name of two words can make up the count by chance.
    may_fit_by_chance = separator == " " and any(column.role == "unknown" for column in header)

    roles = (column.role for column in header)
    for cell in row.cells:
        first, *rest = (next(roles, "skip") for _ in notation.parts(cell))
        fitting = _roles_that_may_follow(first, cell)
        if any(may_fit_by_chance or role not in fitting for role in rest):
            raise InputError(
                f"line {row.number}: the header's names do not line up with {shown(cell)}. "
                "Give each column one name, with no spaces in it."
            )


def _roles_that_may_follow(first: str, cell: str) -> tuple[Role, ...]:
    """Give the roles that the later numbers of a cell may have, given that of the `first`."""
    if notation.as_range(cell):
        return ("high",)
    if first == "value":
        return ("error", "doubtful")
    return ("unknown",)


def _question(block: _Block, separator: str) -> str:
    """Word the doubt about a header that lacks one name for each column. Give "" if it has."""
    if block.header:
        return _question_of_nameless_column(block.header, block.rows)

    for line in reversed(block.above[-_LINES_TO_SEARCH:]):
        for cut in ways_to_cut(line, separator):
            names = [name for name in cut if name][:_NAMES_TO_SEARCH]
            if _is_plainly_a_header(names):
                return (
                    f"line {line.number}: the header has {len(names)} names, and the row below it "
                    f"has {len(block.rows[0].cells)} cells. Give each column one name, or name "
                    f"them in order with {spelled('columns', 'energy,R,error,skip')}."
                )
    return ""


def _is_plainly_a_header(names: list[str]) -> bool:
    """Tell whether several names hold a value's, and at most a third of them are unknown."""
    roles = [column.role for column in headings(names)]
    return len(roles) > 1 and "value" in roles and 3 * roles.count("unknown") <= len(roles)


def _question_of_nameless_column(header: list[Heading], rows: list[Row]) -> str:
    """Ask about numbers with no name above them. Those in the first column are an index."""
    for place in range(1, len(header)):
        if header[place].name:
            continue
        cells = [row.cells[place] for row in rows[:_ROWS_TO_SAMPLE] if place < len(row.cells)]
        if any(map(is_numeric, cells)):
            return (
                f"The header has no name for column {place + 1}, which holds numbers. "
                f"Name the columns in order with {spelled('columns')}."
            )
    return ""


def _row_labels(lines: list[Line]) -> list[str]:
    """Select the short lines between rows, which label the rows below them."""
    texts = [line.text.replace(MERGED, "") for line in lines if not line.is_comment]
    labels = [text.strip(" \t&|,;") for text in texts]
    return [label for label in labels if len(label.split()) <= _MOST_WORDS_IN_A_LABEL]


# Panels: a long table that a paper has cut up, and set side by side


def _count_panels(header: list[Heading]) -> int:
    """Count how many times a header repeats itself, in panels of two columns or more."""
    for width in range(2, len(header)):
        if header[width] == header[0]:
            count = len(header) // width
            return count if header == header[:width] * count else 1
    return 1


def _stacked(table: TextTable, panels: int) -> TextTable:
    """Put each panel below the one before it, and drop the empty rows that pad the last."""
    width = len(table.columns) // panels
    columns = []
    for place in range(width):
        pieces = table.columns[place::width]
        cells = [cell for piece in pieces for cell in piece.cells]
        lines = [line for piece in pieces for line in piece.lines]
        columns.append(Column(pieces[0].heading, cells, lines))

    notes = [*table.notes, f"The {panels} panels side by side are read as one table."]
    table = replace(table, columns=columns, notes=notes, parts="panels")
    filled = [row for row in range(len(table)) if any(column.cells[row] for column in columns)]
    return table.take(filled)


def _panel_labels(line: Line, separator: str, panels: int, width: int) -> list[str]:
    """Give a line's label for each panel, or none. `width` counts the columns of all panels."""
    cells = [] if separator == " " else unmerged(split(line, separator))
    reaches_last_panel = len(cells) * panels > width * (panels - 1)
    stands_over_columns = reaches_last_panel and ("" in cells or len(cells) == width)
    if not stands_over_columns:
        set_apart = re.split(_GAP_BETWEEN_LABELS, line.text.strip())
        return set_apart if len(set_apart) == panels else []

    cells_by_panel: dict[int, list[str]] = {}
    for place, cell in enumerate(cells):
        cells_by_panel.setdefault(place * panels // width, []).append(cell)
    return [" ".join(dict.fromkeys(filter(None, above))) for above in cells_by_panel.values()]
