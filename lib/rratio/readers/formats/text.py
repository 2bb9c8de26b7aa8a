"""A file's bytes become lines, cells and numbers, however the file was saved."""

import codecs
import csv
import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ...errors import InputError
from . import notation

MAX_LINES = 1_000_000
NO_ROWS = (
    "No rows of numbers were found. Give a table with one point a line: "
    "its energy, its value and its error."
)

_NOT_TEXT = {
    b"%PDF": "a PDF. Paste its table into a text file",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file. Save it as plain xlsx or CSV",
    b"\x89HDF": "an HDF5 file. If it is a saved fit, open it with rratio show; if not, export CSV",
    b"\x93NUMPY": "a NumPy array. Load it in Python, and give its columns to Measurements",
    b"PAR1": "a Parquet file. Load it with pandas, and give the DataFrame to read",
}
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?", re.I)
NO_RESULT = "=?"  # It stands for a formula that no spreadsheet has computed.
_NUMERIC = re.compile(r"=\?|[-+]?(\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?( ?%)?", re.I)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(r'"?(#+|\*+|%+|!|//)|[-=_+|: ]{3,}$')
# A spreadsheet's failed cell and Fortran's overflow begin like comments, but are broken rows.
_FAILED_CELL = re.compile(
    r'"?(#(N/A|[A-Z/0]+[!?])(?! [a-z])|[#*]{4,}"?[\s,;]+"?[-+.\d][-+.\deEdD\s,;"]*$)'
)
REMARK = re.compile(r"\s[#!]\s(.*)")  # At the end of a line.
_SEPARATORS = (";", "\t", ",", "|", "&", " ")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069]")
_SAMPLE_LINES = 300


class LimitError(InputError):
    """A limit on size ends the reading of a whole archive, and not just of one member."""


class Line(NamedTuple):
    """Lines are numbered from 1, as in the file, and blank ones are left out."""

    number: int
    text: str
    is_comment: bool


class Row(NamedTuple):
    number: int
    cells: list[str]


@contextmanager
def naming(path: object) -> Iterator[None]:
    """The file's name is put before any complaint about its content."""
    try:
        yield
    except InputError as error:
        joint = "," if str(error).startswith("line ") else ":"
        raise type(error)(printable(f"{path}{joint} {error}")) from None


def printable(text: str) -> str:
    """Control characters are spelt out, so that no file can steer the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def shown(text: str) -> str:
    """Text from a file is quoted and shortened for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(choices: Iterable[str], most: int = 30) -> str:
    items = list(choices)
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if items[most:] else "")


def bad_line(number: int, problem: str) -> InputError:
    return InputError(f"line {number}: {problem}. Correct the line, or begin it with # to skip it.")


def require_at_most(limit: int, count: int, unit: str, cure: str = "Cut it down") -> None:
    if count > limit:
        raise LimitError(f"The file is over the limit of {limit:,} {unit}. {cure}.")


def decode(content: bytes) -> str:
    """Bytes become text with plain line ends, minus signs, spaces and quotes."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"This is {kind}.")
    # Bytes of a legacy code page can only be in names and comments; in a number they fail later.
    text = content.decode(_encoding(content), errors="replace")
    if "\ufffd" in text and _encoding(content) == "utf-8":
        text = content.decode("cp1252", errors="replace")  # Which shares ± and µ with Latin-1.
    if "\0" in text:
        raise InputError("This is not a text file. Export its table as CSV.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    require_at_most(MAX_LINES, text.count("\n"), "lines")
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text.translate(_TYPOGRAPHY))
    text = re.sub(r"\+/-|\+-(?=[\s\d.])", "±", text)
    if not text.strip():
        raise InputError("The file is empty. Save or export it again.")
    return text


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        return json.detect_encoding(content)  # UTF-32's little-endian mark begins with UTF-16's.
    start = content[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros):
            return encoding
    return "utf-8"


def lines_of(text: str) -> list[Line]:
    """A line that holds only separators is dropped, and a comment loses its leading mark."""
    lines = []
    for position, line in enumerate(text.split("\n"), start=1):
        if not line.strip(' \t\f,;"'):
            continue
        bare = line.strip()
        mark = _COMMENT.match(bare)
        if mark and not _FAILED_CELL.match(bare):
            lines.append(Line(position, bare[mark.end() :].strip(), True))
        else:
            lines.append(Line(position, line, False))
    return lines


def is_numeric(cell: str) -> bool:
    """A numeric cell looks like a number, with either decimal mark, or like several in one."""
    return bool(_NUMERIC.fullmatch(cell) or notation.with_errors(cell) or notation.as_range(cell))


def number(cell: str, line: int, what: str) -> float:
    """A cell must hold a finite number. Fortran's D exponent is understood."""
    if cell == NO_RESULT:
        cure = "Open the workbook in a spreadsheet program, recalculate it and save it"
        raise InputError(f"line {line}: {what} is a formula with no stored result. {cure}.")
    value = float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else math.nan
    if not abs(value) < 1e30:  # Far beyond any measurement, and safe to multiply and square.
        raise InputError(
            f"line {line}: {what} is {shown(cell) if cell else 'empty'}, not a usable number. "
            "Write a plain number such as -1234.5, or remove that point."
        )
    return value


def split(line: Line, separator: str) -> list[str]:
    """A line is cut into cells. The separator " " stands for any run of spaces and tabs."""
    text = line.text
    if separator == " ":
        cells = re.findall(r'"[^"]*"|\S+', notation.joined(REMARK.sub("", text)))
        cells = [cell.strip('"') for cell in cells]
    elif '"' not in text:
        cells = text.split(separator)
    else:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise InputError(f"line {line.number}: a cell is too long. Check its quotes.") from None
    return [cell.strip() for cell in cells]


def find_separator(lines: list[Line]) -> tuple[str, int]:
    """The separator is whichever cuts the most regular rows of numbers. Their width comes too."""
    sample = [line for line in lines if not line.is_comment][-_SAMPLE_LINES:]
    best = (0, 0), " ", 0
    is_latex = 2 * sum("&" in line.text for line in sample) > len(sample)
    for separator in _SEPARATORS[: -1 if is_latex else None]:
        cut = [split(line, separator) for line in sample]
        rows = [row for row in cut if sum(map(is_numeric, row)) >= 2]
        # A ± is a column of its own only if the header leaves room for it.
        blank = ("", "±") if len(rows) < len(cut) and len(set(map(len, cut))) == 1 else ("",)
        for width, count in Counter(map(len, rows)).most_common(1):
            words = sum(c not in blank and not is_numeric(c) for row in rows for c in row)
            if (count, -words) > best[0]:
                best = (count, -words), separator, width
    for line in reversed(sample) if is_latex and not best[2] else ():
        for cell in (c for c in split(line, "&") if re.search(r"\d", c) and not is_numeric(c)):
            cure = "Write numbers as 1.31, 1.31 ± 0.04, 1.31(4) or (1.31 ± 0.04)e3"
            raise InputError(f"line {line.number}: {shown(cell)} is not understood. {cure}.")
    if not best[2]:
        raise InputError(NO_ROWS)
    return best[1:]


def with_decimal_points(rows: list[Row]) -> list[Row]:
    """Decimal commas become points, and commas that may mark thousands are refused."""
    commas = [(row.number, c) for row in rows for c in row.cells if "," in c and is_numeric(c)]
    if not commas:
        return rows
    has_points = any("." in cell and is_numeric(cell) for row in rows for cell in row.cells)
    parts = (part for _, cell in commas for part in notation.parts(cell) if "," in part)
    if has_points or all(map(_GROUPED.fullmatch, parts)):
        line, cell = commas[0]
        raise InputError(
            f"line {line}: the comma in {shown(cell)} may be a decimal mark or may mark thousands"
            f"{', as other numbers have points' if has_points else ''}. "
            "Write every number with a decimal point and no thousands separator."
        )
    return [
        Row(row.number, [c.replace(",", ".") if is_numeric(c) else c for c in row.cells])
        for row in rows
    ]
