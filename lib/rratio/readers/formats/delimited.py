"""A plain table has cells between commas, tabs or the like, and perhaps a header."""

import re
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...errors import InputError
from ..options import spelled
from . import notation
from .headings import has_scale, headings, is_unit
from .table import Column, Heading, TextTable, columns_of
from .text import Line, Row, bad_line, find_separator, is_numeric, shown, split

_SAYS_RELATIVE = re.compile(
    r"(?i)\b(err|uncert|stat|sys)[^.;]{0,30}\bin (%|per ?cent|units of)|\brelative (err|uncert)"
)


class _Block(NamedTuple):
    header: list[Heading] | None
    above: list[Line]
    title: list[Line]
    rows: list[Row]


def tables(lines: list[Line]) -> list[TextTable]:
    """Each new header in a file starts a new table."""
    separator, width = find_separator(lines)
    blocks: list[_Block] = []
    above: list[Line] = []
    cut = [(line, [] if line.is_comment else split(line, separator)) for line in lines]
    for are_rows, run in groupby(cut, key=lambda pair: _is_row(pair[1], width)):
        if not are_rows:
            above = [line for line, _ in run]
            continue
        rows = [Row(line.number, cells) for line, cells in run]
        header, title = _header(above, separator, rows[0], must_be_known=bool(blocks))
        if header or not blocks:
            blocks.append(_Block(header, above, title, []))
        else:
            _refuse_text(above)
        blocks[-1].rows.extend(rows)
        above = []
    _refuse_text(above)
    return [
        _stacked(replace(_table(b, separator), question=_question(b, separator))) for b in blocks
    ]


def _is_row(cells: list[str], width: int) -> bool:
    """Cells make a row if they are a point, even a damaged one, and not a title or header."""
    count = sum(map(is_numeric, cells))
    if len(cells) == width and (count >= 2 or is_numeric(cells[0])):
        return True
    return count >= 2 and 2 * count > sum(map(bool, cells))


def _refuse_text(lines: list[Line]) -> None:
    for line in lines:
        if not line.is_comment:
            raise bad_line(line.number, f"{shown(line.text.strip())} is not a row of the table")


def _cuts(line: Line, separator: str) -> list[list[str]]:
    """A line can be cut into names in several ways. A unit that stands alone is never a name."""
    text = notation.joined(line.text[:10_000])
    glued: list[str] = []
    for word in re.sub(r"\s+(?=[\[(]|[-+%](\s|$))", "", text).split():
        if glued and re.fullmatch(r"(?i)[kmgt]ev|[npf]b", word) and not is_unit(glued[-1]):
            glued[-1] += f" {word}"
        else:
            glued.append(word)
    cuts = [split(line, mark) for mark in dict.fromkeys([separator, "\t", ";", ","])]
    if separator == " " and not all(map(is_unit, cuts[0])):
        is_whole = not any(is_unit(name) or name[:1] in "[(" for name in cuts[0][1:] if name)
        cuts = cuts if is_whole else cuts[1:]
    return [*cuts, glued, re.split(r"\s{2,}", text.strip())]


def _names(line: Line, separator: str, row: Row) -> list[str] | None:
    """A line of names has one for each cell of the row, or one for each number in it."""
    cuts = _cuts(line, separator)
    for cells in row.cells, _flat(row.cells):
        filled = max(i for i, cell in enumerate(cells, start=1) if cell)
        for names in cuts if cells is row.cells else [*cuts, *map(_flat, cuts)]:
            if len(names) >= filled and not any(names[len(cells) :]):
                return names[: len(cells)]
    return None


def _flat(cells: list[str]) -> list[str]:
    return [part for cell in cells for part in notation.parts(cell)]


def _header(
    above: list[Line], separator: str, row: Row, must_be_known: bool
) -> tuple[list[Heading] | None, list[Line]]:
    """The header is found among the lines above a row. Lines above the header are its title."""
    units: list[str] = []
    unknown, between = None, list[Line]()
    for position, line in reversed(list(enumerate(above))):
        names = _names(line, separator, row)
        if names and any(names) and all(map(is_unit, names)):
            units = [name.strip("[]()") for name in names]
            continue
        header = headings(_with_units(names, units)) if names else []
        title = [line for line in above[:position] if not line.is_comment]
        roles = {heading.role for heading in header}
        if "value" in roles and roles & {"energy", "low"}:
            _refuse_text(between)
            return header, title
        between.insert(0, line)
        # A comment may be prose, so it counts only if it names a value, an error or a unit.
        is_telling = roles & {"value", "error", "doubtful"} or any(
            heading.unit for heading in header
        )
        if header and (is_telling or not line.is_comment) and not unknown:
            unknown = header, title
    _refuse_text([line for line in above if is_numeric([*split(line, separator), ""][0])])
    if unknown and not must_be_known:
        return unknown
    if units and not must_be_known:
        return [Heading(f"column {i}", "unknown", u) for i, u in enumerate(units, start=1)], []
    return None, [line for line in above if not line.is_comment]


def _with_units(names: list[str], units: list[str]) -> list[str]:
    units = units + [""] * len(names)
    return [
        f"{name} [{unit}]" if unit and not name.endswith("]") else name
        for name, unit in zip(names, units, strict=False)
    ]


def _question(block: _Block, separator: str) -> str:
    """Text above a table raises a question, if the header does not account for it."""
    header, cure = block.header or [], f"Name the columns in order with {spelled('columns')}"
    is_marked = any(h.unit in ("%", "fraction") for h in header) or "%" in "".join(
        block.rows[0].cells
    )
    for line in block.above:
        if _SAYS_RELATIVE.search(line.text) and not is_marked:
            return (
                f"line {line.number}: {shown(line.text.strip())} suggests errors that are relative "
                f"or scaled, and no column's name says so. {cure}, as in 'syst [%]' or 'syst'."
            )
    for line in block.above[-1:] if header else reversed(block.above[-5:]):
        is_unexplained = has_scale(line.text) and not any(has_scale(str(h)) for h in header)
        if header and line.is_comment and is_unexplained and len(line.text) < 60:
            return f"line {line.number}: {shown(line.text)} may scale a column. {cure}."
        for names in _cuts(line, separator) if not header else ():
            roles = [h.role for h in headings([name for name in names if name][:50])]
            if "value" in roles and 3 * roles.count("unknown") <= len(roles) > 1:
                return (
                    f"line {line.number}: the header has {len(roles)} names, and the row below it "
                    f"has {len(block.rows[0].cells)} cells. Give each column one name, or name "
                    f"them in order with {spelled('columns', 'energy,R,error,skip')}."
                )
    for i, h in enumerate(header[1:], start=1):
        if not h.name and any(is_numeric([*row.cells, *[""] * i][i]) for row in block.rows[:50]):
            return f"The header has no name for column {i + 1}, which holds numbers. {cure}."
    return ""


def _table(block: _Block, separator: str) -> TextTable:
    header, rows = block.header, block.rows
    if header and len(header) > len(rows[0].cells):  # It names each number, not each cell.
        _refuse_shift(header, rows[0], separator)
        rows = [Row(row.number, _flat(row.cells)) for row in rows]
    widths = sorted(len(row.cells) for row in rows)
    found = columns_of(header or [Heading("", "unknown")] * widths[len(widths) // 2], rows)
    columns = [
        column.changed(name=column.heading.name or f"column {i}")
        for i, column in enumerate(found, start=1)
        if column.heading.name or any(column.cells)
    ]
    notes = [f"Line {line.number} was taken as a title." for line in block.title[:5]]
    return TextTable("plain table", columns, f"from line {rows[0].number}", notes)


def _refuse_shift(header: list[Heading], row: Row, separator: str) -> None:
    """What follows a ± must fall under an error's name, and a bin's ends under theirs."""
    # Between spaces, a name of two words can make up the count by chance.
    is_loose = separator == " " and any(h.role == "unknown" for h in header)
    names = iter(header)
    for cell in row.cells:
        first, *rest = (next(names, Heading("", "skip")) for _ in notation.parts(cell))
        fitting = ("error", "doubtful") if first.role == "value" else ("unknown",)
        fitting = ("high",) if notation.as_range(cell) else fitting
        if any(is_loose or h.role not in fitting for h in rest):
            raise InputError(
                f"line {row.number}: the header's names do not line up with {shown(cell)}. "
                "Give each column one name, with no spaces in it."
            )


def _stacked(table: TextTable) -> TextTable:
    """Panels that a paper has set side by side become one table."""
    found = [column.heading for column in table.columns]
    width = next((i for i in range(2, len(found)) if found[i] == found[0]), len(found))
    if width == len(found) or found != found[:width] * (len(found) // width):
        return table
    panels = [table.columns[i::width] for i in range(width)]
    columns = [
        Column(p[0].heading, [x for c in p for x in c.cells], [n for c in p for n in c.lines])
        for p in panels
    ]
    table.notes.append(f"The {len(panels[0])} panels side by side are read as one table.")
    filled = [i for i in range(len(columns[0].cells)) if any(c.cells[i] for c in columns)]
    return replace(table, columns=columns).take(filled)
