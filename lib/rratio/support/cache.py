"""Fits and executed notebooks, kept for as long as everything that made them stays the same."""

import errno
import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
from filelock import FileLock

from ..errors import InputError
from .files import atomically, try_writing_in
from .paths import PACKAGE, cache_dir
from .workers import Running, workers

KEPT_DAYS = 30
NUMERICAL_PACKAGES = ("numpy", "scipy", "numba", "celerite2")
_FEW = 2  # So few fits are made one by one, and the cores share the chains of each.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)

Maker = Callable[[Running], bytes]


def digest(*parts: object) -> str:
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):  # Every digit of an array.
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def files_digest(paths: Iterable[Path]) -> str:
    """A hash of the files' names and contents, wherever they are kept."""
    return digest([(path.name, hashlib.sha256(path.read_bytes()).digest()) for path in paths])


@cache
def code_digest() -> str:
    """A hash of the library, and of the packages that it computes with."""
    own = sorted({*PACKAGE.rglob("*.py")} - {*PACKAGE.glob("_project/**/*.py")})  # No chapters.
    return digest(files_digest(own), sys.version, [version(name) for name in NUMERICAL_PACKAGES])


def holds(name: str) -> bool:
    """Whether the entry exists and matches its checksum."""
    path = cache_dir() / name
    try:
        return path.with_suffix(".sum").read_bytes() == files_digest([path]).encode()
    except OSError:
        return False


def entry(name: str, make: Callable[[Path], object]) -> tuple[Path, bool]:
    """Find a file in the cache, and make it first if it is absent or damaged.

    Of several processes that want one entry, one makes it and the rest wait. A sound entry needs
    no writing, so it serves from a read-only cache too.

    Args:
        name: Its path within the cache, such as "fits/KEY.nc".
        make: Writes its content to the path that it is given.

    Returns:
        Its path, and whether it had to be made.

    Raises:
        InputError: If it has to be made, and the cache cannot be written.
    """
    path = cache_dir() / name
    if holds(name):
        with suppress(OSError):
            os.utime(_checksum_of(path))  # Its age tells `prune` of the latest use.
        return path, False

    _check_can_keep(path)
    try:
        with FileLock(path.with_suffix(".lock")):
            if holds(name):  # Another process made it while this one waited.
                return path, False
            with atomically(path) as scratch:
                make(scratch)
            with atomically(_checksum_of(path)) as scratch:
                scratch.write_text(files_digest([path]))
    except OSError as error:
        if not _is_fault_of(path.parent, error):
            raise
        raise _cannot_write(path.parent, error) from None
    return path, True


def _checksum_of(path: Path) -> Path:
    return path.with_suffix(".sum")


def _check_can_keep(path: Path) -> None:
    """Fail before an entry is made, if its folder or its lock cannot be written."""
    try:
        try_writing_in(path.parent)
        path.with_suffix(".lock").open("a").close()
    except OSError as error:
        raise _cannot_write(path.parent, error) from None


def _is_fault_of(folder: Path, error: OSError) -> bool:
    """Whether an error comes from a folder of the cache, and not from the work on an entry."""
    if error.filename is None:
        return error.errno in _NO_ROOM
    return Path(str(error.filename)).is_relative_to(folder)


def _cannot_write(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write in the cache {folder}: {error.strerror}. "
        "Set RRATIO_CACHE_DIR to a folder that you can write in."
    )


def _content(name: str, make: Maker, running: Running) -> bytes:
    return entry(name, lambda path: path.write_bytes(make(running)))[0].read_bytes()


def _in_worker(name: str, make: Maker, shares_cache: bool) -> tuple[str, bytes]:
    running = Running(jobs=1, progress=False)
    return name, _content(name, make, running) if shares_cache else make(running)


def contents(work: Mapping[str, Maker], running: Running) -> dict[str, bytes]:
    """What some entries hold. Missing ones are made side by side, and each is kept as it ends."""
    missing, is_local = [name for name in work if not holds(name)], not running.scheduler
    for name in missing:
        _check_can_keep(cache_dir() / name)
    if len(missing) > (_FEW if is_local else 0):
        with running.bar(len(work), len(work) - len(missing), "fit") as bar:
            if is_local:  # The first is made here, so that workers do not race to compile.
                _content(missing[0], work[missing[0]], running._replace(progress=False))
            with workers(running.jobs, running.scheduler, ordered=False) as run:
                for name, content in run(_in_worker, [(n, work[n], is_local) for n in missing]):
                    entry(name, partial(Path.write_bytes, data=content))
                    bar.update()
    return {name: _content(name, make, running) for name, make in work.items()}


def prune() -> None:
    """Remove the entries that have gone unused for `KEPT_DAYS`."""
    for folder in ("chapters", "fits", "parts", "sweeps"):
        for checksum in cache_dir().glob(f"{folder}/{32 * '[0-9a-f]'}.sum"):
            with suppress(OSError):
                if time.time() - checksum.stat().st_mtime > KEPT_DAYS * 86400:
                    for path in checksum.parent.glob(f"{checksum.stem}.*"):
                        path.unlink()
