"""Compilation with numba, cached on disk.

Some of the names used here are not in numba's public interface. Without them the engine still
works: it compiles more slowly, in silence, and Ctrl-C waits for it.
"""

import hashlib
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba

from ..support import interrupts
from ..support.files import try_writing_in
from ..support.paths import cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

_NUMBA: Any = numba  # Its type stubs leave out the cache's setting.
COMPILING = "rratio: compiling the engine. This is done once, and may take half a minute."
_NOTICES = [COMPILING]
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract"}}
_OURS: list[object] = []  # This also keeps them alive: numba refers to some only weakly.
_HERE = Path(__file__).parent
# numba checks only a function's own file, so it would keep stale copies of callees in other files.
_SOURCES = hashlib.sha256()
for _path in sorted(_HERE.rglob("*.py")):
    _source = _path.read_bytes()
    # draws.py compiles nothing, but compiled code reads its tuples by position.
    if b"compiler import" in _source or _path.name == "draws.py":
        _SOURCES.update(_source)


def _writable_cache() -> Path | None:
    """A folder named by the engine's hash. numba would choose one without it, or crash."""
    for folder in filter(
        None, [_NUMBA.config.CACHE_DIR, _HERE / "__pycache__", cache_dir() / "numba"]
    ):
        with suppress(OSError):
            try_writing_in(path := Path(folder) / _SOURCES.hexdigest()[:16])
            return path
    return None


_CACHE = _writable_cache()

with suppress(ImportError, AttributeError):
    from numba.core import entrypoints, event

    class _Watcher(threading.local, event.Listener):
        """It announces the first compilation, and lets Ctrl-C stop ours between numba's passes."""

        depth = 0  # How many of our functions this thread is compiling.

        def on_start(self, started: Any) -> None:
            self.depth += (started.data or {}).get("dispatcher") in _OURS
            if self.depth and _NOTICES and not (_CACHE and any(_CACHE.rglob("*.nbi"))):
                print(_NOTICES.pop(), file=sys.stderr)
            if self.depth and started.kind == "numba:run_pass":
                interrupts.check()

        def on_end(self, ended: Any) -> None:
            self.depth -= (ended.data or {}).get("dispatcher") in _OURS

    _WATCHER = _Watcher()
    event.register("numba:compile", _WATCHER)
    event.register("numba:run_pass", _WATCHER)
    # Left to the first call, one thread would register plug-ins' types while another read them.
    entrypoints.init_all()


def _entry(function: Function, options: dict[str, Any]) -> Function:
    usual, _NUMBA.config.CACHE_DIR = _NUMBA.config.CACHE_DIR, str(_CACHE)
    try:
        _OURS.append(made := _NUMBA.njit(function, nogil=True, cache=bool(_CACHE), **options))
    finally:
        _NUMBA.config.CACHE_DIR = usual
    return made


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    return _entry(function, _OPTIONS)


def reordered(function: Function) -> Function:
    """Compile a function of finite numbers whose sums may be taken in any order."""
    return _entry(function, _OPTIONS | {"fastmath": True})


def inner(function: Function, forceinline: bool = False) -> Function:
    """Compile a function only for compiled callers, which is quicker. Python runs it as it is.

    numba's own `register_jitable` would compile it again for each kind of caller.
    """
    try:
        from numba.core.typing.templates import infer_global
    except ImportError:
        return _NUMBA.njit(function, forceinline=forceinline, **_OPTIONS)
    _OURS.append(
        _NUMBA.njit(function, no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)
    )
    infer_global(function, _NUMBA.typeof(_OURS[-1]))
    return function


def inlined(function: Function) -> Function:
    """Compile a small function into its callers, so that their loops can use vector units."""
    return inner(function, forceinline=True)
