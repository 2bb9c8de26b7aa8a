"""Archives, workbooks and DataFrames are opened here, in memory and within one size limit."""

import bz2
import gzip
import io
import lzma
import math
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ...errors import InputError
from . import spreadsheets
from .spreadsheets import MAX_CELLS as MAX_CELLS
from .text import require_at_most

MAX_BYTES = 32_000_000
MAX_MEMBERS = 10_000
_MAX_NESTING = 3

# How each kind of file begins.
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # The second is that of an empty archive.
_TAR_MARK = b"ustar"
_TAR_MARK_OFFSET = 257

# An office document is a zip archive that holds one of these.
_SIGNS_OF_OFFICE = {"mimetype", "[Content_Types].xml"}


class Member(NamedTuple):
    """A file, or a sheet as text.

    Attributes:
        name: Its path in an archive, or its sheet's title. A file by itself has none.
        content: Its bytes, unpacked.
        description: Text that goes with it and is not in it, such as a sheet's comments.
    """

    name: str
    content: bytes
    description: str = ""


def require_size(size: int, when: str = " once unpacked") -> None:
    """Raise a `LimitError` if `size`, in bytes, is over the limit for a file."""
    require_at_most(MAX_BYTES // 10**6, math.ceil(size / 1e6), f"MB{when}")


@contextmanager
def opening(kind: str) -> Iterator[None]:
    """Turn whatever a library raises in this block, for a damaged file, into one message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise InputError(
            f"This {kind} is damaged, cut short or encrypted ({cause}). Fetch or save it again."
        ) from None


def members(path: Path) -> list[Member]:
    """Unpack a file into its members. A plain file is its own only member.

    Raises:
        InputError: If the file is unreadable, damaged, empty, or over a limit.
    """
    try:
        with path.expanduser().open("rb") as file:
            content = _read_past_limit(file)
    except OSError as error:
        raise InputError(f"{error.strerror}. Give the path of a readable file.") from None
    require_size(len(content), when="")

    unpacked = []
    size = 0
    for member in _unpack(Member("", content), depth=0):
        unpacked.append(member)
        size += len(member.content)
        require_size(size)
        require_at_most(MAX_MEMBERS, len(unpacked), "files")

    if not unpacked:
        raise InputError("The archive or workbook is empty. Save or download it again.")
    return unpacked


def _read_past_limit(file: Any) -> bytes:
    """Read a file, but stop one byte over the limit, which is enough to refuse it."""
    return file.read(MAX_BYTES + 1)


def _unpack(member: Member, depth: int) -> Iterator[Member]:
    """Yield a member itself or, if it is a container, all that is inside it."""
    inside = _contents(member.content)
    if inside is None:
        yield member
        return
    if depth >= _MAX_NESTING:
        raise InputError(f"Archives are nested past the limit of {_MAX_NESTING}. Unpack them.")

    for inner in inside:
        require_size(len(inner.content))
        path = "/".join(filter(None, [member.name, inner.name]))
        yield from _unpack(inner._replace(name=path), depth + 1)


def _contents(content: bytes) -> Iterable[Member] | None:
    """Open one layer of compression or of an archive. Give None for anything else."""
    for mark, codec in _COMPRESSIONS.items():
        if content.startswith(mark):
            with opening("compressed file"), codec.open(io.BytesIO(content)) as file:
                return [Member("", _read_past_limit(file))]
    if content.startswith(_ZIP_MARKS):
        return _zip_members(content)
    if content.startswith(_TAR_MARK, _TAR_MARK_OFFSET):
        return _tar_members(content)
    return None


def _zip_members(content: bytes) -> Iterator[Member]:
    """Yield the files of a zip archive, or the sheets of a workbook, which is one too."""
    with opening("zip archive or workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries = archive.infolist()
        require_at_most(MAX_MEMBERS, len(entries), "files")
        require_size(sum(entry.file_size for entry in entries))  # zipfile holds them to these.

        if spreadsheets.is_workbook(archive):
            for sheet in spreadsheets.sheets(content, archive):
                yield Member(sheet.title, sheet.text, description=sheet.remarks)
            return
        if _SIGNS_OF_OFFICE.intersection(archive.namelist()):
            raise InputError("This is an office document, but not xlsx. Save it as xlsx or CSV.")

        for entry in entries:
            if not (entry.is_dir() or _is_hidden(entry.filename)):
                with archive.open(entry) as file:
                    yield Member(entry.filename, _read_past_limit(file))


def _tar_members(content: bytes) -> Iterator[Member]:
    with opening("tar archive"), tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        for count, entry in enumerate(archive, start=1):
            require_at_most(MAX_MEMBERS, count, "files")
            require_size(entry.size)
            if entry.isfile() and not _is_hidden(entry.name):
                file: Any = archive.extractfile(entry)
                yield Member(entry.name.removeprefix("./"), file.read())


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)


def is_frame(source: object) -> bool:
    """Tell whether an object is a pandas DataFrame, without importing pandas."""
    return hasattr(source, "itertuples") and hasattr(source, "columns")


def frame_member(frame: Any) -> Member:
    """Turn a pandas DataFrame into text, with its index as a column if that has a name."""
    if frame.empty:
        raise InputError("The DataFrame is empty. Give one with a row for each point.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()

    rows = list(frame.itertuples(index=False))
    has_names = not all(isinstance(name, int) for name in frame.columns)
    if has_names:
        rows.insert(0, frame.columns)
    cells = [[spreadsheets.as_cell(value) for value in row] for row in rows]
    return Member("", spreadsheets.as_text(cells))
