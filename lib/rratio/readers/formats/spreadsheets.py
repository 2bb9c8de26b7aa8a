"""A workbook's sheets become text with tabs between the cells, as their reader would see them.

openpyxl gives the cells' values. In the mode that spares memory it does not give merged cells,
formulas beside their results, comments or page headers, so those are taken from the XML.
"""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from .notation import MERGED
from .text import NO_RESULT, any_of, require_at_most

MAX_CELLS = 5_000_000

# In the XML
_INDEX = "xl/workbook.xml"
_ASKS_FOR_CALCULATION = 'fullCalcOnLoad="[1t]'
_FILE_OF_COMMENTS_OR_BOXES = re.compile(r"xl/(comments|threadedComments|drawings)/?\w*\.xml")
_ALL_BUT_WORDS = any_of(
    r"<(xdr:\w+|author)>[^<]+",  # A box's position, or a comment's author.
    r"<[^<>]*>",  # Any tag.
)
_PAGE_HEADER_OR_FOOTER = r"<odd(?:Head|Foot)er>(?:&amp;[LCR])?([^<]*)"
_MERGED_RANGE = r'mergeCell ref="(\w+:\w+)"'
_FORMULA = re.compile(
    r'<c r="(\w+)"([^<>]*)>\s*'  # A cell: its place, such as B2, and its other attributes.
    r"<f\b[^<]*(?:</f>\s*)?"  # Its formula.
    r"(?:<v>([^<]*))?"  # Its stored result, if it has one.
)

# In a number format
_LITERAL = any_of(
    r'"[^"]*"',  # Text in quotes.
    r"[\\_*].",  # One character: to be shown, or to pad with.
    r"\[[^\]]*\]",  # A colour, or a condition.
)
_SECTION = rf"(?:{_LITERAL}|[^;])+"  # The first is for positive numbers, the second for negative.
_RESCALES = any_of(
    r"[0#],+(?![0#,])",  # A comma after the digits shows thousands.
    r"%.*%",
)
_CONDITION = r"\[[<>=]"


class Sheet(NamedTuple):
    """One sheet: its title, its cells as text, and the words that float around them."""

    title: str
    text: bytes
    remarks: str


class _CellCount:
    """A workbook's cells so far. A small file can ask for billions of empty ones."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, cells: int, cure: str) -> None:
        self.count += cells
        require_at_most(MAX_CELLS, self.count, "cells, empty ones included", cure)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Tell whether a zip archive is an xlsx workbook."""
    return _INDEX in archive.namelist()


def sheets(content: bytes, archive: zipfile.ZipFile) -> Iterator[Sheet]:
    """Yield each sheet that is not empty, from a workbook's bytes and the same opened as a zip."""
    import openpyxl

    def xml_of(name: str) -> str:
        return archive.read(name).decode(errors="replace")

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of styles and the like.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    # Programs that write formulas without computing them store zeros, and ask for a calculation.
    is_stale = re.search(_ASKS_FOR_CALCULATION, xml_of(_INDEX)) is not None
    floating = filter(_FILE_OF_COMMENTS_OR_BOXES.fullmatch, archive.namelist())
    comments = {re.sub(_ALL_BUT_WORDS, "", xml_of(name)) for name in floating}

    cell_count = _CellCount()
    for sheet in book.worksheets:
        remarks = comments.copy()
        rows = _rows(sheet, remarks, cell_count)

        xml = xml_of(sheet._worksheet_path)  # noqa: SLF001 (no other way)
        remarks.update(re.findall(_PAGE_HEADER_OR_FOOTER, xml))
        _mark_uncomputed(rows, xml, is_stale)
        _mark_merged(rows, xml, cell_count)

        if any(map(any, rows)):
            yield Sheet(sheet.title, as_text(rows), "\n".join(sorted(remarks)))


def _rows(sheet: Any, remarks: set[str], cell_count: _CellCount) -> list[list[str]]:
    """Read a sheet's cells as they are shown. Words in their formats are added to `remarks`."""
    sheet.reset_dimensions()  # Some programs write wrong ones, which would hide rows.
    rows = []
    for row in sheet.iter_rows():
        cell_count.add(max(len(row), 1), cure="Copy the table alone")
        rows.append([_as_shown(cell, remarks) for cell in row])
    return rows


def _mark_uncomputed(rows: list[list[str]], xml: str, is_stale: bool) -> None:
    """Put `NO_RESULT` in each cell whose formula has not been computed."""
    from openpyxl.utils import range_boundaries

    for place, attributes, result in _FORMULA.findall(xml):
        gives_text = '"str"' in attributes  # Then an empty result is a true one.
        is_missing = not result and not gives_text
        is_placeholder = is_stale and result == "0"
        if is_missing or is_placeholder:
            column, row, _, _ = range_boundaries(place)
            rows[row - 1][column - 1] = NO_RESULT


def _mark_merged(rows: list[list[str]], xml: str, cell_count: _CellCount) -> None:
    """Repeat each merged cell down the rows that it spans, with `MERGED` to its right."""
    from openpyxl.utils import range_boundaries

    for span in re.findall(_MERGED_RANGE, xml):
        left, top, right, bottom = range_boundaries(span)  # Counted from 1, with both ends.
        for row in rows[top - 1 : bottom]:
            if not any(row):
                continue
            cell_count.add(right, cure="Cut it down")
            row += [""] * (right - len(row))

            top_row = rows[top - 1]
            text = top_row[left - 1] if left <= len(top_row) else ""
            filler = MERGED if text else ""
            row[left - 1 : right] = [text] + [filler] * (right - left)


def _as_shown(cell: Any, remarks: set[str]) -> str:
    """Write a cell as it is shown: 2% for a stored 0.02. Other words in its format are remarks."""
    value = cell.value
    if not isinstance(value, int | float) or cell.number_format == "General":
        return as_cell(value)

    code = cell.number_format
    digits, words = _digits_and_words(code, is_negative=value < 0)
    may_be_per_cent = "%" in code and re.search(_CONDITION, code)
    if re.search(_RESCALES, digits) or may_be_per_cent:
        return f"{value} in the format {code}"  # Its scale is in doubt, so it is no number.

    if "%" not in words:
        remarks.add(f"shown in {words}")
    if "%" in digits:
        return as_cell(value * 100) + "%"
    if "%" in words:  # In quotes, the sign is shown but does not scale the number.
        return as_cell(value) + "%"
    return as_cell(value)


def _digits_and_words(code: str, is_negative: bool) -> tuple[str, str]:
    """Split the section of a number format that applies: '0.0" nb"' is "0.0" and "nb"."""
    sections = re.findall(_SECTION, code) or [""]
    section = sections[1] if is_negative and len(sections) > 1 else sections[0]

    literals = re.findall(_LITERAL, section)
    words = "".join(text.strip('"\\') for text in literals if text.startswith(('"', "\\")))
    return re.sub(_LITERAL, "", section), words.strip()


def as_cell(value: Any) -> str:
    """Write a value from a sheet or a DataFrame as text on one line."""
    if value is None:
        return ""
    if isinstance(value, tuple):  # The levels of a DataFrame's column name.
        return " ".join(map(as_cell, value))
    if isinstance(value, float):  # 0.1 + 0.2 is 0.3 to whoever typed it.
        return min(f"{value:.15g}", repr(float(value)), key=len)
    return " ".join(str(value).split())


def as_text(rows: list[list[str]]) -> bytes:
    """Write rows with tabs between their cells, each as wide as the widest that is filled."""
    width = max(
        place for row in rows for place, cell in enumerate(row, start=1) if cell not in ("", MERGED)
    )
    require_at_most(MAX_CELLS, width * len(rows), "cells")
    if width == 1:  # Text that was pasted whole into the first column.
        return "\n".join("".join(row) for row in rows).encode()

    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t")
    for row in rows:
        padding = [""] * (width - len(row))
        writer.writerow(row[:width] + padding)
    return text.getvalue().encode()
