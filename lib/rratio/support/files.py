"""Writing a file so that it is either whole or not there."""

import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from .interrupts import defer_interrupt

PICTURE_MARK = "Drawn by rratio"
#: For `check_ours`. A paper made by pdfTeX can hold our mark too, from a figure in it.
PICTURE = "a plot that rratio marked as its own", rb"(?s)\A(?!.*/PTEX\.).*" + PICTURE_MARK.encode()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces it only if the block succeeds."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Replace a file that the user named. It is whole before Ctrl-C can act."""
    try:
        with defer_interrupt(), replacing(path) as scratch:
            yield scratch
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another place."
        ) from None


def check_writable(path: Path) -> None:
    """Fail now, and not after the fit, if a file cannot be written here."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file in it.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(
            f"Cannot write {path}: its folder is missing or read-only. Make it, or choose another."
        )


def check_ours(path: Path, what: str, pattern: bytes) -> None:
    """Refuse to replace a file that lacks the pattern of our own output of that kind."""
    check_writable(path)
    if path.is_file() and (content := path.read_bytes()) and not re.search(pattern, content):
        raise InputError(f"{path} exists and is not {what}. Choose another name, or delete it.")


def try_writing_in(path: Path) -> None:
    """Make the folder, and raise OSError unless a file can be written there."""
    path.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=path).close()


def make_folder(path: Path) -> None:
    try:
        try_writing_in(path)
    except OSError as error:
        raise InputError(
            f"Cannot write in {path}: {error.strerror}. Choose another --out."
        ) from None
