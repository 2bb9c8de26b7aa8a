"""Fits and executed notebooks, kept for as long as everything that made them stays the same."""

import hashlib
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
from .files import atomically
from .paths import PACKAGE, cache_dir
from .workers import Running, workers

KEPT_DAYS = 30
NUMERICAL_PACKAGES = ("numpy", "scipy", "numba", "celerite2")
_FEW = 2  # So few fits are made one by one, and the cores share the chains of each.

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
    """The cached file `name`, and whether `make(path)` had to write it, being absent or damaged.

    Of several processes that want one entry, one makes it and the rest wait.
    """
    path = cache_dir() / name
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".lock").touch()
    except OSError as error:
        raise InputError(
            f"Cannot write in the cache {path.parent}: {error.strerror}. "
            "Set RRATIO_CACHE_DIR to a folder that you can write in."
        ) from None
    with FileLock(path.with_suffix(".lock")):
        if holds(name):
            path.with_suffix(".sum").touch()  # Its age tells `prune` of the latest use.
            return path, False
        with atomically(path) as scratch:
            make(scratch)
        path.with_suffix(".sum").write_text(files_digest([path]))
    return path, True


def _content(name: str, make: Maker, running: Running) -> bytes:
    return entry(name, lambda path: path.write_bytes(make(running)))[0].read_bytes()


def _in_worker(name: str, make: Maker, shares_cache: bool) -> tuple[str, bytes]:
    running = Running(jobs=1, progress=False)
    return name, _content(name, make, running) if shares_cache else make(running)


def contents(work: Mapping[str, Maker], running: Running) -> dict[str, bytes]:
    """What some entries hold. Missing ones are made side by side, and each is kept as it ends."""
    missing, is_local = [name for name in work if not holds(name)], not running.scheduler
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
