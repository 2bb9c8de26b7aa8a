"""Writing files without harming what is there.

An output is checked before the work that makes it, by `check_writable` or `check_ours`, and is
written afterwards inside `writing`. A plain file is then either whole or as it was. A symbolic
link is followed, a stream is written into, and a read-only file is kept.
"""

import os
import re
import stat
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from ..errors import InputError
from . import streams
from .interrupts import defer_interrupt

#: Every picture that we draw has this in its metadata.
PICTURE_MARK = "Drawn by rratio"
# A paper made by pdfTeX can hold our mark too, from a figure in it.
_NOT_BY_PDFTEX = rb"(?s)\A(?!.*/PTEX\.)"
#: For `check_ours`: what our pictures are called, and how they are known.
PICTURE = "a plot that rratio marked as its own", _NOT_BY_PDFTEX + b".*" + PICTURE_MARK.encode()

_ANY_WRITE_BIT = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_OWNER_ONLY = stat.S_IRUSR | stat.S_IWUSR
# How a compressed file starts, and the module that opens it. NumPy compresses a table by its name.
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_MOST_BYTES_READ = 2**27  # A mistyped name may be that of a file too large for the memory.


def check_writable(path: Path) -> None:
    """Fail now, and not after the fit, if an output cannot be written here."""
    try:
        _check_writable(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name.") from None


def _check_writable(path: Path) -> None:
    descriptor = streams.descriptor_of(path)
    if descriptor is not None:
        os.write(descriptor, b"")  # This fails unless it is open for writing.
        return

    with suppress(FileNotFoundError, NotADirectoryError):
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(f"{path} is a folder. Give the name of a file in it.")
        if stat.S_ISSOCK(mode):
            raise InputError(f"{path} is a socket. Give the name of a file or a pipe.")
        # The system lets root write anything, so the mode is asked as well.
        if not (mode & _ANY_WRITE_BIT and os.access(path, os.W_OK)):
            raise InputError(f"{path} is read-only. Choose another name, or make it writable.")

    if not streams.is_stream(path) and not _is_writable_folder(_behind_links(path).parent):
        raise InputError(
            f"Cannot write {path}: its folder is missing or read-only. Make it, or choose another."
        )


def _behind_links(path: Path) -> Path:
    """Where a path leads, whether or not anything is there yet."""
    return Path(os.path.realpath(path))


def _is_writable_folder(path: Path) -> bool:
    return path.is_dir() and os.access(path, os.W_OK)


def has_content(path: Path) -> bool:
    """Whether writing here would lose something: it is a plain file, and is not empty."""
    return not streams.is_stream(path) and path.is_file() and path.stat().st_size > 0


def check_ours(path: Path, what: str, pattern: bytes) -> None:
    """Fail now if an output cannot be written, or would replace a file of any other kind.

    Args:
        path: Where the output is to go.
        what: What this kind of output is called, such as "a calibration".
        pattern: A regular expression that only such an output holds, once it is decompressed.
    """
    check_writable(path)
    if has_content(path) and not re.search(pattern, _decompressed(path)):
        raise InputError(f"{path} exists and is not {what}. Choose another name, or delete it.")


def _decompressed(path: Path) -> bytes:
    """The bytes of a file, which may be compressed. There are none if it cannot be read."""
    try:
        with path.open("rb") as file:
            start = file.peek()
            for signature, module in _COMPRESSIONS.items():
                if start.startswith(signature):
                    return import_module(module).open(file).read(_MOST_BYTES_READ)
            return file.read(_MOST_BYTES_READ)
    except Exception:  # Each kind of compression has its own errors for a damaged file.
        return b""


def checkpoint_beside(path: Path) -> Path | None:
    """Where a fit that is to be saved in `path` keeps its unfinished chains. A stream has none."""
    if streams.is_stream(path):
        return None
    if not _is_writable_folder(path.parent):  # A link may lead out of a read-only folder.
        path = _behind_links(path)
    return path.with_name(path.name + ".partial")


@contextmanager
def atomically(path: Path, suffix: str | None = None) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place only if the block succeeds.

    This asks no questions, and so suits the cache. An output of the user's needs `writing`.
    The scratch path ends in `suffix`, or else as `path` does, since writers choose a format by it.
    """
    suffix = path.suffix if suffix is None else suffix
    scratch = path.with_name(f".rratio-{uuid.uuid4().hex}{suffix}")
    try:
        if path.exists():
            scratch.touch(_OWNER_ONLY)  # The old file may be private.
        yield scratch

        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        _copy_permissions(path, scratch)
        scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    """Give a new file the group, owner and mode of the old one, if any, as far as we may."""
    try:
        status = old.stat()
    except FileNotFoundError:
        return

    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)  # Only root can give a file away.
    with suppress(OSError):  # Some file systems have no modes.
        new.chmod(stat.S_IMODE(status.st_mode))


@contextmanager
def writing(path: Path, suffix: str | None = None) -> Iterator[Path]:
    """Yield a scratch path, whose content goes to the user's `path` if the block succeeds.

    Ctrl-C waits until the content is whole, but does not wait for the reader of a pipe.

    Args:
        path: A file, a symbolic link or a stream.
        suffix: How the scratch path ends, if not as `path` does.

    Raises:
        InputError: If `path` is read-only, or cannot be written for another reason.
    """
    check_writable(path)
    suffix = path.suffix if suffix is None else suffix

    try:
        if streams.is_stream(path):
            # Some writers seek, and a failure must send nothing, so a file is made first.
            with tempfile.TemporaryDirectory() as folder:
                scratch = Path(folder, f"output{suffix}")
                with defer_interrupt():
                    yield scratch
                streams.copy_into(path, scratch)
        else:
            with defer_interrupt(), atomically(_behind_links(path), suffix) as scratch:
                yield scratch
    except BrokenPipeError:
        raise  # The reader has had enough, which is no mistake.
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another place."
        ) from None


def try_writing_in(path: Path) -> None:
    """Make the folder, and raise OSError unless a file can be written there."""
    _behind_links(path).mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=path).close()


def make_folder(path: Path) -> None:
    """Make the folder of an --out, and fail now unless files can be written there."""
    try:
        try_writing_in(path)
    except OSError as error:
        raise InputError(
            f"Cannot write in {path}: {error.strerror}. Choose another --out."
        ) from None
