"""A plain table has cells between commas, tabs or the like, and perhaps a header."""

import re
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...errors import InputError
from ..options import spelled
from . import notation
from .headings import headings, is_unit, name_and_unit, spanned
from .notation import MERGED
from .table import Column, Heading, TextTable, columns_of
from .text import REMARK, Line, Row, bad_line, find_separator, is_numeric, shown, split

_YEARS = r"((19|20)\d\d){2,}"  # They label panels.
_SERIAL = re.compile(r"\d{3,}")  # Remarks that differ only by such a number are judged once.
_PROSE = re.compile(r"(?i)(is|are|at|of|in|on|to|the|and|\d[\d.]*)\W*")  # No column's name.


class _Block(NamedTuple):
    header: list[Heading] | None
    above: list[Line]  # All but the header.
    rows: list[Row]
    labels: list[Line]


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
        rows = [Row(line.number, _unmerged(cells)) for line, cells in run]
        header, rest = _header(above, separator, rows[0], must_be_known=bool(blocks))
        if header or not blocks:
            blocks.append(_Block(header, rest, [], []))
        else:
            _refuse_rows(above, separator)
            blocks[-1].labels.extend(above)
        blocks[-1].rows.extend(rows)
        above = []
    _refuse_rows(above, separator, width)
    # The first title may be the whole file's. If the last table has text below it, so may any.
    below = [block.above * bool(above) for block in blocks[1:]] + [above]
    ends = (REMARK.search(x.text) for x in lines if "#" in x.text or "!" in x.text)
    remarks = {_SERIAL.sub("", end[1]): Line(0, end[1], True) for end in filter(None, ends)}
    common = blocks[0].above + list(remarks.values())
    return [
        _table(block, separator, common + block.above + block.labels + after)
        for block, after in zip(blocks, below, strict=True)
    ]


def _unmerged(cells: list[str]) -> list[str]:
    return [cell * (cell != MERGED) for cell in cells] if MERGED in cells else cells


def _is_row(cells: list[str], width: int) -> bool:
    """Cells make a row if they are a point, even a damaged one, and not a title or header."""
    if cells[1:2] in ([""], [MERGED]) and re.fullmatch(_YEARS, "".join(_unmerged(cells))):
        return False
    count = sum(map(is_numeric, cells))
    if len(cells) == width and (count >= 2 or (is_numeric(cells[0]) and MERGED not in cells)):
        return True
    return count >= 2 and 2 * count > sum(map(bool, cells))


def _refuse_rows(lines: list[Line], separator: str, width: int = 0) -> None:
    """Text among rows must be one cell of words. Below them, any words short of `width` will do."""
    for line in (line for line in lines if not line.is_comment):
        cells = list(filter(None, _unmerged(split(line, separator))))
        words = [is_numeric(word) for word in re.findall(r"[^\s,;&|\"]+", line.text)]
        fits = bool(width) if separator == " " else len(cells) < max(width, 2)
        is_prose = 2 * sum(words) <= len(words) and not re.match(r"\W*\d*\.\d", line.text)
        if not (fits and is_prose):
            raise bad_line(line.number, f"{shown(line.text.strip())} is not a row of the table")


def _cuts(line: Line, separator: str) -> list[list[str]]:
    """A line can be cut into names in several ways. A unit that stands alone is never a name."""
    text = notation.joined(REMARK.sub("", line.text[:10_000]))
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
    """The header is found among the lines above a row. The other lines come with it."""
    units: list[str] = []
    unknown, between = None, list[Line]()
    for position, line in reversed(list(enumerate(above))):
        names = _names(line, separator, row)
        if names and any(names) and all(map(is_unit, names)):
            units = [name.strip("[]()") for name in names]
            continue
        if names and position and separator != " " and not above[position - 1].is_comment:
            names = spanned(split(above[position - 1], separator), names)
        header = headings(_completed(_unmerged(names), units, row)) if names else []
        roles = {heading.role for heading in header}
        if "value" in roles and roles & {"energy", "low"}:
            _refuse_rows(between, separator)
            return header, above[:position] + between
        # A comment may be prose, so it counts only if it names a value, an error or a unit.
        is_telling = roles & {"value", "error", "doubtful"} or any(h.unit for h in header)
        is_prose = (line.is_comment or separator == " ") and any(map(_PROSE.fullmatch, names or ()))
        if header and (is_telling or not line.is_comment) and not (unknown or is_prose):
            unknown = header, above[:position] + between
        between.insert(0, line)
    _refuse_rows([x for x in above if is_numeric([*split(x, separator), ""][0])], separator)
    if unknown and not must_be_known:
        return unknown
    if units and not must_be_known:
        return [Heading(f"column {i}", "unknown", u) for i, u in enumerate(units, 1)], between
    return None, above


def _completed(names: list[str], units: list[str], row: Row) -> list[str]:
    """Names get their units. A column of ± is skipped, and makes a nameless next one an error."""
    signs = [i for i, cell in enumerate(row.cells[: len(names) - 1]) if cell == "±" and i]
    for i in signs:
        kind = "syst" if i - 2 in signs else "stat" if i + 2 in signs else "error"
        owner = name_and_unit(names[i - 3 if i - 2 in signs else i - 1])[0]
        names[i : i + 2] = "skip", names[i + 1] or names[i].strip("± ") or f"{owner} {kind}"
    return [
        f"{name} [{unit}]" if unit and not name.endswith("]") else name
        for name, unit in zip(names, units + [""] * len(names), strict=False)
    ]


def _question(block: _Block, separator: str) -> str:
    """A header must have one name for each column of numbers."""
    header, cure = block.header or [], f"Name the columns in order with {spelled('columns')}"
    for line in () if header else reversed(block.above[-5:]):
        for names in _cuts(line, separator):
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


def _table(block: _Block, separator: str, around: list[Line]) -> TextTable:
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
    titles = sorted({line.number for line in around if not line.is_comment})
    notes = [f"Line {number} was taken as a title or a label." for number in titles[:5]]
    name, question = f"from line {rows[0].number}", _question(block, separator)
    texts = [re.sub(r"[\t&|]", ";", line.text.replace(MERGED, "")) for line in around]
    parts = "blocks" if block.labels else ""
    table = TextTable("plain table", columns, name, notes, question, around=texts, parts=parts)
    table = _stacked(table)
    count = len(columns) // len(table.columns)
    labels = [_panel_labels(line, separator, count, len(found)) for line in around if count > 1]
    among = [x.text.replace(MERGED, "").strip(" \t&|,;") for x in block.labels if not x.is_comment]
    return replace(table, panel_labels=labels, row_labels=[x for x in among if len(x.split()) < 4])


def _panel_labels(line: Line, separator: str, count: int, width: int) -> list[str]:
    """A line labels `count` panels if its cells stand over their columns, or are set apart."""
    cells = [] if separator == " " else _unmerged(split(line, separator))
    if len(cells) * count > width * (count - 1) and ("" in cells or len(cells) == width):
        panels = groupby(enumerate(cells), key=lambda pair: pair[0] * count // width)
        return [" ".join(dict.fromkeys(cell for _, cell in panel if cell)) for _, panel in panels]
    apart = re.split(r"\s*[\t&|]\s*|(?<![\s.:]) {2,}", line.text.strip())
    return apart if len(apart) == count else []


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
    return replace(table, columns=columns, parts="panels").take(filled)
