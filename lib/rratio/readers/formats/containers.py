"""Archives, workbooks and DataFrames are opened here, in memory and within one size limit."""

import bz2
import csv
import gzip
import io
import lzma
import math
import re
import tarfile
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ...errors import InputError
from .notation import MERGED
from .text import NO_RESULT, require_at_most

MAX_BYTES = 32_000_000
MAX_MEMBERS = 10_000
MAX_CELLS = 5_000_000
_MAX_NESTING = 3

_LITERAL = r'"[^"]*"|[\\_*].|\[[^\]]*\]'  # In a number format: text, padding or a colour.
_FORMULA = re.compile(r'<c r="(\w+)"([^<>]*)>\s*<f\b[^<]*(?:</f>\s*)?(?:<v>([^<]*))?')
_FLOATING = re.compile(r"xl/(comments|threadedComments|drawings)/?\w*\.xml")  # Notes and boxes.
_TAGS = r"<(xdr:\w+|author)>[^<]+|<[^<>]*>"
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}


class Member(NamedTuple):
    """A member is a file, or a sheet as text. It has a name only as one of a collection."""

    name: str
    content: bytes
    description: str = ""


def require_size(size: int, when: str = " once unpacked") -> None:
    require_at_most(MAX_BYTES // 10**6, math.ceil(size / 1e6), f"MB{when}")


@contextmanager
def opening(kind: str) -> Iterator[None]:
    """A library may raise any class of error for a damaged file. Each becomes one message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"This {kind} is damaged, cut short or encrypted ({str(error) or type(error).__name__})"
            ". Fetch or save it again."
        ) from None


def members(path: Path) -> list[Member]:
    """A file is unpacked into its members. A plain file is its own only member."""
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}. Give the path of a readable file.") from None
    require_size(len(content), "")
    found, size = [], 0
    for member in _unpack(Member("", content), 0):
        found.append(member)
        size += len(member.content)
        require_size(size)
        require_at_most(MAX_MEMBERS, len(found), "files")
    if not found:
        raise InputError("The archive or workbook is empty. Save or download it again.")
    return found


def _unpack(member: Member, depth: int) -> Iterator[Member]:
    name, content, _ = member
    codec = next((c for start, c in _COMPRESSIONS.items() if content.startswith(start)), None)
    inside: Iterable[Member]
    if codec:
        with opening("compressed file"), codec.open(io.BytesIO(content)) as file:
            inside = [Member("", file.read(MAX_BYTES + 1))]
    elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        inside = _zip(content)
    elif content[257:262] == b"ustar":
        inside = _tar(content)
    else:
        yield member
        return
    if depth >= _MAX_NESTING:
        raise InputError(f"Archives are nested past the limit of {_MAX_NESTING}. Unpack them.")
    for inner in inside:
        require_size(len(inner.content))
        path = "/".join(filter(None, [name, inner.name]))
        yield from _unpack(inner._replace(name=path), depth + 1)


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)


def _zip(content: bytes) -> Iterator[Member]:
    with opening("zip archive or workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries, names = archive.infolist(), archive.namelist()
        require_at_most(MAX_MEMBERS, len(entries), "files")
        require_size(sum(entry.file_size for entry in entries))  # zipfile holds them to these.
        if "xl/workbook.xml" in names:
            yield from _sheets(content, archive)
        elif {"mimetype", "[Content_Types].xml"}.intersection(names):
            raise InputError("This is an office document, but not xlsx. Save it as xlsx or CSV.")
        else:
            for entry in entries:
                if not (entry.is_dir() or _is_hidden(entry.filename)):
                    with archive.open(entry) as file:
                        yield Member(entry.filename, file.read(MAX_BYTES + 1))


def _tar(content: bytes) -> Iterator[Member]:
    with opening("tar archive"), tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        for count, entry in enumerate(archive, start=1):
            require_at_most(MAX_MEMBERS, count, "files")
            require_size(entry.size)
            if entry.isfile() and not _is_hidden(entry.name):
                file: Any = archive.extractfile(entry)
                yield Member(entry.name.removeprefix("./"), file.read())


def _sheets(content: bytes, archive: zipfile.ZipFile) -> Iterator[Member]:
    import openpyxl

    def part(name: str) -> str:
        return archive.read(name).decode(errors="replace")

    cells = 0
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of styles and the like.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    # Programs that write formulas without computing them store zeros, and ask for a calculation.
    is_stale = re.search('fullCalcOnLoad="[1t]', part("xl/workbook.xml"))
    floating = filter(_FLOATING.fullmatch, archive.namelist())
    remarks = [re.sub(_TAGS, "", part(name)) for name in floating]
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs write wrong ones, which would hide rows.
        rows, words = [], set(remarks)
        for row in sheet.iter_rows():
            cells += len(row) or 1
            require_at_most(MAX_CELLS, cells, "cells, empty ones included", "Copy the table alone")
            rows.append([_as_shown(cell, words) for cell in row])
        xml = part(sheet._worksheet_path)  # noqa: SLF001 (no other way)
        words.update(re.findall(r"<odd(?:Head|Foot)er>(?:&amp;[LCR])?([^<]*)", xml))
        for place, kind, result in _FORMULA.findall(xml):
            if (is_stale and result == "0") or not (result or '"str"' in kind):
                column, line, *_ = openpyxl.utils.range_boundaries(place)
                rows[line - 1][column - 1] = NO_RESULT
        for span in re.findall(r'mergeCell ref="(\w+:\w+)"', xml):
            left, top, right, bottom = openpyxl.utils.range_boundaries(span)
            for row in filter(any, rows[top - 1 : bottom]):
                require_at_most(MAX_CELLS, cells := cells + right, "cells, empty ones included")
                row += [""] * (right - len(row))
                first = rows[top - 1][left - 1 : left] or [""]
                row[left - 1 : right] = first + [MERGED if first[0] else ""] * (right - left)
        if any(map(any, rows)):
            yield Member(sheet.title, _as_text(rows), "\n".join(sorted(words)))


def _as_shown(cell: Any, words: set[str]) -> str:
    """A cell that shows 2 % holds 0.02. Whatever else its format shows is added to `words`."""
    if not isinstance(cell.value, int | float) or (code := cell.number_format) == "General":
        return _as_cell(cell.value)
    sections = re.findall(rf"(?:{_LITERAL}|[^;])+", code) or [""]
    section = sections[cell.value < 0 and len(sections) > 1]
    digits = re.sub(_LITERAL, "", section)
    text = "".join(x.strip('"\\') for x in re.findall(_LITERAL, section) if x[0] in '"\\').strip()
    if re.search(r"[0#],+(?![0#,])|%.*%", digits) or (re.search(r"\[[<>=]", code) and "%" in code):
        return f"{cell.value} in the format {code}"  # Its scale is in doubt, so it is no number.
    words.add(f"shown in {text}" * ("%" not in text))
    return _as_cell(cell.value * (100 if "%" in digits else 1)) + "%" * ("%" in digits + text)


def _as_cell(value: Any) -> str:
    if isinstance(value, tuple):  # The levels of a DataFrame's column name.
        return " ".join(map(_as_cell, value))
    if isinstance(value, float):  # 0.1 + 0.2 is 0.3 to whoever typed it.
        return min(f"{value:.15g}", repr(float(value)), key=len)
    return "" if value is None else " ".join(str(value).split())


def _as_text(rows: list[list[str]]) -> bytes:
    width = max(
        i for row in rows for i, cell in enumerate(row, start=1) if cell not in ("", MERGED)
    )
    require_at_most(MAX_CELLS, width * len(rows), "cells")
    if width == 1:  # Text that was pasted whole into the first column.
        return "\n".join("".join(row) for row in rows).encode()
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows([*row, *[""] * width][:width] for row in rows)
    return text.getvalue().encode()


def is_frame(source: object) -> bool:
    return hasattr(source, "itertuples") and hasattr(source, "columns")


def frame_member(frame: Any) -> Member:
    """A pandas DataFrame becomes text, with its index as a column if that has a name."""
    if frame.empty:
        raise InputError("The DataFrame is empty. Give one with a row for each point.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    is_unnamed = all(isinstance(name, int) for name in frame.columns)
    rows = [*([] if is_unnamed else [frame.columns]), *frame.itertuples(index=False)]
    return Member("", _as_text([[_as_cell(value) for value in row] for row in rows]))
