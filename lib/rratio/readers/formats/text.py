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


def any_of(*patterns: str) -> str:
    """Join regular expressions as alternatives, with no brackets around them."""
    return "|".join(patterns)


MAX_LINES = 1_000_000
#: No number may reach this. It is far beyond any measurement, and safe to multiply and square.
LARGEST_NUMBER = 1e30
NO_ROWS = (
    "No rows of numbers were found. Give a table with one point a line: "
    "its energy, its value and its error."
)
#: It stands for a formula that no spreadsheet has computed.
NO_RESULT = "=?"
#: A remark at the end of a line, after # or !.
REMARK = re.compile(r"\s[#!]\s(.*)")

# How files that hold no text begin, what they are, and what to do with them.
_NOT_TEXT = {
    b"%PDF": "a PDF. Paste its table into a text file",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file. Save it as plain xlsx or CSV",
    b"\x89HDF": "an HDF5 file. If it is a saved fit, open it with rratio show; if not, export CSV",
    b"\x93NUMPY": "a NumPy array. Load it in Python, and give its columns to Measurements",
    b"PAR1": "a Parquet file. Load it with pandas, and give the DataFrame to read",
}
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")  # The minus sign, hyphens and dashes.
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")  # Unbreakable, thin and wide spaces.
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\x1a", "")  # Byte order, a space of no width, DOS's end of file.
)
_MARKDOWN_FENCE = r"(?m)^```\w*[ \t]*$"
_TYPED_PLUS_MINUS = r"\+/-|\+-(?=[\s\d.])"
# Control characters, and those that change the direction of writing.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069]")

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?", re.I)  # -1.5, .5 or 1D-3
# Those, and also 1,5 or 1.5 %, and a formula with no result.
_NUMERIC = re.compile(r"=\?|[-+]?(\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?( ?%)?", re.I)
_MAY_MARK_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # 1,234

_COMMENT_MARK = re.compile(
    any_of(
        r'"?(#+|\*+|%+|!|//)',  # A spreadsheet may have put a quote before it.
        r"[-=_+|: ]{3,}$",  # A ruled line.
    )
)
# These begin like comments, but are broken rows.
_SPREADSHEET_FAULT = r"#(N/A|[A-Z/0]+[!?])(?! [a-z])"  # #N/A or #DIV/0!, with no words after it
_OVERFLOW = r'[#*]{4,}"?[\s,;]+"?[-+.\d][-+.\deEdD\s,;"]*$'  # ****** and then only numbers
_FAILED_CELL = re.compile(rf'"?({_SPREADSHEET_FAULT}|{_OVERFLOW})')

_SEPARATORS = (";", "\t", ",", "|", "&", " ")  # Of two that cut equally well, the first is taken.
_QUOTED_OR_WORD = re.compile(r'"[^"]*"|\S+')
_SAMPLE_LINES = 300  # So many of a file's last lines show its separator.
_LONGEST_QUOTATION = 60  # In characters.


class LimitError(InputError):
    """A limit on size ends the reading of a whole archive, and not just of one member."""


class Line(NamedTuple):
    """A line that is not blank, with its number in the file, counted from 1."""

    number: int
    text: str
    is_comment: bool


class Row(NamedTuple):
    """The cells of a line, with its number in the file."""

    number: int
    cells: list[str]


# Messages


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Put a file's name before any complaint that the block raises about its content."""
    try:
        yield
    except InputError as error:
        joint = "," if str(error).startswith("line ") else ":"
        raise type(error)(printable(f"{path}{joint} {error}")) from None


def printable(text: str) -> str:
    """Spell out control characters, so that no file can steer the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0]).strip("'"), text)


def shown(text: str) -> str:
    """Quote text from a file for a message, and shorten it if it is long."""
    if len(text) > _LONGEST_QUOTATION:
        text = text[: _LONGEST_QUOTATION - len("...")] + "..."
    return repr(text)


def listed(choices: Iterable[str], most: int = 30) -> str:
    """Join up to `most` choices with commas, and count the rest."""
    items = list(choices)
    if len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[:most])} and {len(items) - most} more"


def bad_line(number: int, problem: str) -> InputError:
    """Make the refusal of one line, which says how to skip it."""
    return InputError(f"line {number}: {problem}. Correct the line, or begin it with # to skip it.")


def require_at_most(limit: int, count: int, unit: str, cure: str = "Cut it down") -> None:
    """Raise a `LimitError` if a file has more than `limit` of something, such as lines."""
    if count > limit:
        raise LimitError(f"The file is over the limit of {limit:,} {unit}. {cure}.")


# Bytes to lines


def decode(content: bytes) -> str:
    """Turn a file's bytes into text with plain line ends, minus signs, spaces and quotes.

    Raises:
        InputError: If the file is empty, is too long, or holds no text.
    """
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"This is {kind}.")

    # Bytes of a legacy code page can only be in names and comments; in a number they fail later.
    encoding = _encoding(content)
    text = content.decode(encoding, errors="replace")
    if encoding == "utf-8" and "\N{REPLACEMENT CHARACTER}" in text:
        text = content.decode("cp1252", errors="replace")  # Which shares ± and µ with Latin-1.
    if "\0" in text:
        raise InputError("This is not a text file. Export its table as CSV.")

    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    require_at_most(MAX_LINES, text.count("\n"), "lines")

    text = text.translate(_TYPOGRAPHY)
    text = re.sub(_MARKDOWN_FENCE, "", text)
    text = re.sub(_TYPED_PLUS_MINUS, "±", text)
    if not text.strip():
        raise InputError("The file is empty. Save or export it again.")
    return text


def _encoding(content: bytes) -> str:
    """Tell UTF-16 and UTF-32 from UTF-8, by a mark of the byte order or by the zero bytes."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        return json.detect_encoding(content)  # UTF-32's little-endian mark begins with UTF-16's.

    # In UTF-16, every other byte of a digit or a Latin letter is zero.
    start = content[:200]
    high_bytes_by_encoding = {"utf-16-le": start[1::2], "utf-16-be": start[::2]}
    for encoding, high_bytes in high_bytes_by_encoding.items():
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    return "utf-8"


def lines_of(text: str) -> list[Line]:
    """Cut text into lines. One of only separators is dropped, and a comment loses its mark."""
    lines = []
    for position, line in enumerate(text.split("\n"), start=1):
        if not line.strip(' \t\f,;"'):
            continue

        stripped = line.strip()
        mark = _COMMENT_MARK.match(stripped)
        if mark and not _FAILED_CELL.match(stripped):
            lines.append(Line(position, stripped[mark.end() :].strip(), is_comment=True))
        else:
            lines.append(Line(position, line, is_comment=False))
    return lines


# Lines to cells


def split(line: Line, separator: str) -> list[str]:
    """Cut a line into cells. The separator " " stands for any run of spaces and tabs."""
    if separator == " ":
        text = notation.joined(REMARK.sub("", line.text))
        cells = [cell.strip('"') for cell in _QUOTED_OR_WORD.findall(text)]
    elif '"' in line.text:
        cells = _split_with_quotes(line, separator)
    else:
        cells = line.text.split(separator)
    return [cell.strip() for cell in cells]


def _split_with_quotes(line: Line, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"line {line.number}: a cell is too long. Check its quotes.") from None


class _Cut(NamedTuple):
    """How well one separator cuts lines into rows of numbers."""

    separator: str
    width: int  # The commonest count of cells in a row.
    rows: int  # How many rows have that width.
    words: int  # How many cells of all the rows are no numbers.


def find_separator(lines: list[Line]) -> tuple[str, int]:
    """Find the separator that cuts the most rows of numbers to one width, with the fewest words.

    Returns:
        The separator, and the count of cells in such a row.

    Raises:
        InputError: If no separator gives a row with two numbers.
    """
    sample = [line for line in lines if not line.is_comment][-_SAMPLE_LINES:]
    is_latex = 2 * sum("&" in line.text for line in sample) > len(sample)
    separators = [mark for mark in _SEPARATORS if not (is_latex and mark == " ")]

    cuts = [cut for separator in separators if (cut := _try_separator(sample, separator))]
    if cuts:
        best = max(cuts, key=lambda cut: (cut.rows, -cut.words))
        return best.separator, best.width

    if is_latex:
        _refuse_unknown_notation(sample)
    raise InputError(NO_ROWS)


def _try_separator(sample: list[Line], separator: str) -> _Cut | None:
    """Cut the lines with one separator. Give None if no line then has two numbers."""
    lines = [split(line, separator) for line in sample]
    rows = [cells for cells in lines if sum(map(is_numeric, cells)) >= 2]
    if not rows:
        return None
    width, count = Counter(map(len, rows)).most_common(1)[0]

    # A ± is a column of its own, and no word, only if a header leaves room for it.
    has_header_as_wide = len(rows) < len(lines) and len(set(map(len, lines))) == 1
    blanks = ("", "±") if has_header_as_wide else ("",)
    words = sum(cell not in blanks and not is_numeric(cell) for row in rows for cell in row)
    return _Cut(separator, width=width, rows=count, words=words)


def _refuse_unknown_notation(latex_rows: list[Line]) -> None:
    """Name a cell, from the last row up, that has digits and yet is no number."""
    cure = "Write numbers as 1.31, 1.31 ± 0.04, 1.31(4) or (1.31 ± 0.04)e3"
    for line in reversed(latex_rows):
        for cell in split(line, "&"):
            if re.search(r"\d", cell) and not is_numeric(cell):
                raise InputError(f"line {line.number}: {shown(cell)} is not understood. {cure}.")


# Cells to numbers


def is_numeric(cell: str) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark, or like several in one."""
    return bool(_NUMERIC.fullmatch(cell) or notation.with_errors(cell) or notation.as_range(cell))


def number(cell: str, line: int, what: str) -> float:
    """Read a cell as a finite number. Fortran's D exponent is understood.

    Raises:
        InputError: If it holds none. The message names the `line`, and `what` the cell is.
    """
    if cell == NO_RESULT:
        cure = "Open the workbook in a spreadsheet program, recalculate it and save it"
        raise InputError(f"line {line}: {what} is a formula with no stored result. {cure}.")

    value = float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else math.nan
    if not abs(value) < LARGEST_NUMBER:
        raise InputError(
            f"line {line}: {what} is {shown(cell) if cell else 'empty'}, not a usable number. "
            "Write a plain number such as -1234.5, or remove that point."
        )
    return value


def with_decimal_points(rows: list[Row]) -> list[Row]:
    """Turn the decimal commas in rows into points.

    Raises:
        InputError: If the commas may mark thousands instead.
    """
    with_commas = [
        (row.number, cell) for row in rows for cell in row.cells if "," in cell and is_numeric(cell)
    ]
    if not with_commas:
        return rows

    has_points = any("." in cell and is_numeric(cell) for row in rows for cell in row.cells)
    numbers = (part for _, cell in with_commas for part in notation.parts(cell) if "," in part)
    if has_points or all(map(_MAY_MARK_THOUSANDS.fullmatch, numbers)):
        line, cell = with_commas[0]
        reason = ", as other numbers have points" if has_points else ""
        raise InputError(
            f"line {line}: the comma in {shown(cell)} may be a decimal mark or may mark thousands"
            f"{reason}. Write every number with a decimal point and no thousands separator."
        )
    return [Row(row.number, [_with_decimal_point(cell) for cell in row.cells]) for row in rows]


def _with_decimal_point(cell: str) -> str:
    return cell.replace(",", ".") if is_numeric(cell) else cell
