"""Compilation with numba, cached on disk.

There are four decorators:

    compiled    for a function that Python calls;
    reordered   the same, if its sums may be taken in any order;
    inner       for a function that only compiled code calls;
    inlined     the same, if it is small and stands in a loop that should use the vector units.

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

COMPILING = "rratio: compiling the engine. This is done once, and may take half a minute."

_NUMBA: Any = numba  # Its type stubs leave out the cache's setting.
_HERE = Path(__file__).parent
_HASH_DIGITS = 16
_OPTIONS = {
    "error_model": "numpy",  # Dividing by zero gives inf or nan, and needs no check.
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},  # a * b + c may be one instruction. Nothing else is reordered.
}

# The functions compiled here. The list also keeps them alive: numba refers to some only weakly.
_OUR_FUNCTIONS: list[object] = []
# Taking the notice out of a list lets only one thread print it.
_UNPRINTED_NOTICES = [COMPILING]


def _compiled_sources(folder: Path) -> list[Path]:
    """The modules on which compiled code depends: this one, and those that import it."""
    # These compile nothing, but compiled code reads their tuples by position.
    tuples = ("draws.py", "leaf_draws.py")
    return [
        path
        for path in sorted(folder.rglob("*.py"))
        if b"compiler import" in path.read_bytes() or path.name in tuples
    ]


def _source_hash(folder: Path) -> str:
    """A name that changes whenever any compiled source does."""
    digest = hashlib.sha256()
    for path in _compiled_sources(folder):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:_HASH_DIGITS]


def _writable_cache() -> Path | None:
    """A folder for compiled code, named by the sources' hash. None if none can be written.

    numba checks only a function's own file, so in a folder of its own choice it would keep stale
    copies of callees in other files.
    """
    parents = [_HERE / "__pycache__", cache_dir() / "numba"]
    if _NUMBA.config.CACHE_DIR:
        parents.insert(0, Path(_NUMBA.config.CACHE_DIR))

    name = _source_hash(_HERE)
    for parent in parents:
        with suppress(OSError):
            try_writing_in(parent / name)
            return parent / name
    return None


_CACHE = _writable_cache()


def _announce_first_compilation() -> None:
    """Explain the wait, once, unless something has been compiled into this cache before."""
    if not _UNPRINTED_NOTICES:
        return
    has_compiled_before = _CACHE is not None and any(_CACHE.rglob("*.nbi"))
    if not has_compiled_before:
        print(_UNPRINTED_NOTICES.pop(), file=sys.stderr)


def _is_ours(numba_event: Any) -> bool:
    """Whether an event is the compilation of one of our functions, and not of a user's."""
    details = numba_event.data or {}
    return details.get("dispatcher") in _OUR_FUNCTIONS


def _watch_compilations() -> None:
    """Announce the first compilation, and let Ctrl-C stop ours between numba's passes."""
    from numba.core import entrypoints, event

    class Watcher(threading.local, event.Listener):
        depth = 0  # How many of our functions this thread is compiling.

        def on_start(self, started: Any) -> None:
            if _is_ours(started):
                self.depth += 1
            if self.depth == 0:
                return

            _announce_first_compilation()
            if started.kind == "numba:run_pass":
                interrupts.check()

        def on_end(self, ended: Any) -> None:
            if _is_ours(ended):
                self.depth -= 1

    watcher = Watcher()
    event.register("numba:compile", watcher)
    event.register("numba:run_pass", watcher)
    # Left to the first call, one thread would register plug-ins' types while another read them.
    entrypoints.init_all()


with suppress(ImportError, AttributeError):
    _watch_compilations()


def _callable_from_python(function: Function, options: dict[str, Any]) -> Function:
    """Compile into our cache, and leave numba's setting as it was for other people's code."""
    usual_cache = _NUMBA.config.CACHE_DIR
    _NUMBA.config.CACHE_DIR = str(_CACHE)
    try:
        dispatcher = _NUMBA.njit(function, nogil=True, cache=_CACHE is not None, **options)
    finally:
        _NUMBA.config.CACHE_DIR = usual_cache

    _OUR_FUNCTIONS.append(dispatcher)
    return dispatcher


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    return _callable_from_python(function, _OPTIONS)


def reordered(function: Function) -> Function:
    """Compile a function of finite numbers whose sums may be taken in any order."""
    return _callable_from_python(function, _OPTIONS | {"fastmath": True})


def inner(function: Function, forceinline: bool = False) -> Function:
    """Compile a function only for compiled callers, which is quicker. Python runs it as it is.

    numba's own `register_jitable` would compile it again for each kind of caller.
    """
    if _NUMBA.config.DISABLE_JIT:
        return function
    try:
        from numba.core.typing.templates import infer_global
    except ImportError:
        return _NUMBA.njit(function, forceinline=forceinline, **_OPTIONS)

    dispatcher = _NUMBA.njit(function, no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)
    _OUR_FUNCTIONS.append(dispatcher)
    # Wherever compiled code names the plain function, numba is to call the compiled one.
    infer_global(function, _NUMBA.typeof(dispatcher))
    return function


def inlined(function: Function) -> Function:
    """Compile a small function into its callers, so that their loops can use vector units."""
    return inner(function, forceinline=True)
