"""Compilation with numba, cached on disk."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import entrypoints, event
from numba.core.typing.templates import infer_global

from ..support import interrupts
from ..support.files import try_writing_in
from ..support.paths import cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

_NUMBA: Any = numba  # Its type stubs leave out the cache's setting.
COMPILING = "rratio: compiling the engine. This is done once, and may take half a minute."
_NOTICES = [COMPILING]
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract"}}
_TWINS: list[object] = []  # numba refers to them only weakly.
_HERE = Path(__file__).parent
# numba checks only a function's own file, so it would keep stale copies of callees in other files.
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py"))))


def _writable_cache() -> Path | None:
    """Left to find a folder itself, numba would choose one without the hash, or crash."""
    for folder in filter(
        None, [_NUMBA.config.CACHE_DIR, _HERE / "__pycache__", cache_dir() / "numba"]
    ):
        with suppress(OSError):
            try_writing_in(path := Path(folder) / _SOURCES.hexdigest()[:16])
            return path
    return None


_CACHE = _writable_cache()
# Left to the first call, one thread would register plug-ins' types while another read the table.
entrypoints.init_all()


class _OnStart(event.Listener):
    def __init__(self, action: Callable[[event.Event], object]) -> None:
        self.action = action

    def on_start(self, started: event.Event) -> None:
        self.action(started)

    def on_end(self, _: object) -> None:
        pass


def _announce(started: Any) -> None:
    """Once in a process, and not for someone else's functions."""
    if started.data["dispatcher"].py_func.__module__.startswith(__package__) and _NOTICES:
        print(_NOTICES.pop(), file=sys.stderr)


event.register("numba:compile", _OnStart(_announce))
event.register("numba:run_pass", _OnStart(lambda _: interrupts.check()))  # Compiling takes long.


def _entry(function: Function, options: dict[str, Any]) -> Function:
    usual, _NUMBA.config.CACHE_DIR = _NUMBA.config.CACHE_DIR, str(_CACHE)
    try:
        return _NUMBA.njit(function, nogil=True, cache=_CACHE is not None, **options)
    finally:
        _NUMBA.config.CACHE_DIR = usual


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    return _entry(function, _OPTIONS)


def reordered(function: Function) -> Function:
    """The same for a function of finite numbers whose sums may be taken in any order."""
    return _entry(function, _OPTIONS | {"fastmath": True})


def _callee(function: Function, forceinline: bool) -> Function:
    """numba's own `register_jitable` would compile it again for each kind of caller."""
    twin = _NUMBA.njit(function, no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)
    infer_global(function, _NUMBA.typeof(twin))
    _TWINS.append(twin)
    return function


def inner(function: Function) -> Function:
    """Compile a function only for compiled callers, which is quicker. Python runs it as it is."""
    return _callee(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a small function into its callers, so that their loops can use vector units."""
    return _callee(function, forceinline=True)
