"""Fits and executed notebooks, kept for as long as everything that made them stays the same.

An entry is a file such as fits/KEY.nc, whose KEY is a `digest` of all that it depends on. Beside it
are its checksum, KEY.sum, and the lock that its maker holds, KEY.lock.
"""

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

#: An entry that goes unused for so long is removed by `prune`.
KEPT_DAYS = 30
#: A new version of any of these may change a result.
NUMERICAL_PACKAGES = ("numpy", "scipy", "numba", "celerite2")

_PRUNED_FOLDERS = ("chapters", "fits", "parts", "scatter", "sweeps", "tables")
_SECONDS_A_DAY = 86400
_DIGEST_LENGTH = 32  # In hexadecimal digits.
_MOST_ONE_BY_ONE = 2  # So few fits are made in turn, and the cores share the chains of each.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)

#: A function that computes the content of an entry.
Maker = Callable[[Running], bytes]


def digest(*parts: object) -> str:
    """A hash of some objects, by their reprs."""
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):  # Every digit of an array.
        text = repr(parts)
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]


def files_digest(paths: Iterable[Path]) -> str:
    """A hash of the files' names and contents, wherever they are kept."""
    return digest([(path.name, hashlib.sha256(path.read_bytes()).digest()) for path in paths])


@cache
def code_digest() -> str:
    """A hash of the library, and of the packages that it computes with."""
    bundled_chapters = set(PACKAGE.glob("_project/**/*.py"))
    modules = sorted(set(PACKAGE.rglob("*.py")) - bundled_chapters)
    package_versions = [version(name) for name in NUMERICAL_PACKAGES]
    return digest(files_digest(modules), sys.version, package_versions)


def holds(name: str) -> bool:
    """Whether the entry exists and matches its checksum."""
    path = cache_dir() / name
    try:
        return _checksum_of(path).read_bytes() == files_digest([path]).encode()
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


def contents(work: Mapping[str, Maker], running: Running) -> dict[str, bytes]:
    """Read some entries. Missing ones are made side by side, and each is kept as it ends.

    Args:
        work: For each entry's name, the function that computes it. They start in this order.
        running: Where they run, and whether a bar shows their progress.

    Returns:
        The content of each entry, by its name.
    """
    missing = [name for name in work if not holds(name)]
    for name in missing:
        _check_can_keep(cache_dir() / name)

    most_made_here = 0 if running.scheduler else _MOST_ONE_BY_ONE
    if len(missing) > most_made_here:
        _make_in_workers(missing, work, running)

    return {name: _content(name, make, running) for name, make in work.items()}


def _content(name: str, make: Maker, running: Running) -> bytes:
    """What an entry holds, after making it here if need be."""
    path, _ = entry(name, lambda scratch: scratch.write_bytes(make(running)))
    return path.read_bytes()


def _make_in_workers(missing: list[str], work: Mapping[str, Maker], running: Running) -> None:
    shares_cache = not running.scheduler  # A cluster's workers may be on other machines.
    calls = [(name, work[name], shares_cache) for name in missing]

    with running.bar(total=len(work), done=len(work) - len(missing), unit="fit") as bar:
        if shares_cache:  # The first is made here, so that workers do not race to compile.
            first = missing[0]
            _content(first, work[first], running._replace(progress=False))

        with workers(running.jobs, running.scheduler, ordered=False) as run:
            for name, content in run(_in_worker, calls):
                entry(name, partial(Path.write_bytes, data=content))
                bar.update()


def _in_worker(name: str, make: Maker, shares_cache: bool) -> tuple[str, bytes]:
    """An entry's content, with its name, since results come back in any order."""
    running = Running(jobs=1, progress=False)
    content = _content(name, make, running) if shares_cache else make(running)
    return name, content


def prune() -> None:
    """Remove the entries that have gone unused for `KEPT_DAYS`. No other file is touched."""
    any_key = "[0-9a-f]" * _DIGEST_LENGTH
    for folder in _PRUNED_FOLDERS:
        for checksum in cache_dir().glob(f"{folder}/{any_key}.sum"):
            with suppress(OSError):  # The cache may be read-only, or another run may be pruning.
                _remove_if_unused(checksum)


def _remove_if_unused(checksum: Path) -> None:
    days_unused = (time.time() - checksum.stat().st_mtime) / _SECONDS_A_DAY
    if days_unused > KEPT_DAYS:
        for path in checksum.parent.glob(f"{checksum.stem}.*"):
            path.unlink()
