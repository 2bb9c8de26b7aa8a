"""Compilation with numba, cached on disk.

There are four decorators:

    compiled    for a function that Python calls;
    reordered   the same, if its sums may be taken in any order;
    inner       for a function that only compiled code calls;
    inlined     the same, if it is small and stands in a loop that should use the vector units.

Some of the names used here are not in numba's public interface. Without them the engine still
works: it compiles more slowly, in silence, and Ctrl-C waits for it.
"""

import gc
import hashlib
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from ..support import interrupts
from ..support.files import try_writing_in
from ..support.paths import cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "rratio: compiling the engine. This is done once, and may take half a minute."

_NUMBA: Any = numba  # Its type stubs leave out the cache's setting.
_HERE = Path(__file__).parent
_HASH_DIGITS = 16
_TRIED_WITH_LINKING = ("0.68.",)  # How the versions of numba start.
_OPTIONS = {
    "error_model": "numpy",  # Dividing by zero gives inf or nan, and needs no check.
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},  # a * b + c may be one instruction. Nothing else is reordered.
}

# The functions compiled here. The list also keeps them alive: numba refers to some only weakly.
_OUR_FUNCTIONS: list[object] = []
# By each function that Python calls, what chooses its machine code.
_DISPATCHERS: dict[object, Any] = {}
# Taking the notice out of a list lets only one thread print it.
_UNPRINTED_NOTICES = [COMPILING]
_PLUG_INS_LOCK = threading.Lock()


def _compiled_sources(folder: Path) -> list[Path]:
    """The modules on which compiled code depends: this one, and those that import it."""
    # Compiled code reads the tuples of the first two by position, and the last one shapes it.
    others = ("draws.py", "leaf_draws.py", "linking.py")
    return [
        path
        for path in sorted(folder.rglob("*.py"))
        if b"compiler import" in path.read_bytes() or path.name in others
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


def _quicker_compiling() -> ExitStack:
    """Change the settings that slow a compilation. Closing the result puts them back."""
    settings = ExitStack()
    if gc.isenabled():  # It would search numba's many objects over and over.
        gc.disable()
        settings.callback(gc.enable)

    if numba.__version__.startswith(_TRIED_WITH_LINKING):
        from .linking import sparing_machine_code

        settings.enter_context(sparing_machine_code())
    return settings


def _watch_compilations() -> None:
    """Announce and hasten our compilations, and let Ctrl-C stop them between numba's passes."""
    from numba.core import event

    class Watcher(threading.local, event.Listener):
        depth = 0  # How many of our functions this thread is compiling.

        def on_start(self, started: Any) -> None:
            if _is_ours(started):
                self.depth += 1
                if self.depth == 1:
                    self.settings = _quicker_compiling()
            if self.depth == 0:
                return

            _announce_first_compilation()
            if started.kind == "numba:run_pass":
                interrupts.check()

        def on_end(self, ended: Any) -> None:
            if _is_ours(ended):
                self.depth -= 1
                if self.depth == 0:
                    self.settings.close()

    watcher = Watcher()
    event.register("numba:compile", watcher)
    event.register("numba:run_pass", watcher)


with suppress(ImportError, AttributeError):
    _watch_compilations()


@cache
def _load_plug_ins() -> None:
    """Left to numba, one thread would register its plug-ins' types while another read them."""
    with _PLUG_INS_LOCK, suppress(AttributeError):
        _NUMBA.core.entrypoints.init_all()


def _link(name: Function, function: Function, options: dict[str, Any]) -> bool:
    """Have compiled code that names `name` call a version of the function that Python cannot.

    numba's own `register_jitable` would compile it again for each kind of caller.

    Returns:
        Whether this version of numba allows it.
    """
    try:
        from numba.core.typing.templates import infer_global
    except ImportError:
        return False

    dispatcher = _NUMBA.njit(function, no_cpython_wrapper=True, **options)
    _OUR_FUNCTIONS.append(dispatcher)
    infer_global(name, _NUMBA.typeof(dispatcher))
    return True


def _callable_from_python(function: Function, options: dict[str, Any]) -> Function:
    """Compile into our cache, and leave numba's setting as it was for other people's code."""
    if _NUMBA.config.DISABLE_JIT:
        return function

    usual_cache = _NUMBA.config.CACHE_DIR
    _NUMBA.config.CACHE_DIR = str(_CACHE)
    try:
        dispatcher = _NUMBA.njit(function, nogil=True, cache=_CACHE is not None, **options)
    finally:
        _NUMBA.config.CACHE_DIR = usual_cache
    _OUR_FUNCTIONS.append(dispatcher)

    # The version for Python is slow to make, so it waits until Python itself calls.
    @wraps(function)
    def from_python(*arguments: Any, **keywords: Any) -> Any:
        _load_plug_ins()
        return dispatcher(*arguments, **keywords)

    name = cast(Function, from_python)
    _DISPATCHERS[name] = dispatcher
    return name if _link(name, function, options) else dispatcher


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    return _callable_from_python(function, _OPTIONS)


def specialised(function: Function, *arguments: Any) -> Function:
    """A compiled function's machine code for the types of these arguments, to call many times.

    It is spared the check of every array's type at each call, so it must get no other types.
    """
    if function not in _DISPATCHERS:
        return function
    _load_plug_ins()
    types = tuple(_NUMBA.typeof(argument) for argument in arguments)
    return cast(Function, _DISPATCHERS[function].compile(types))


def reordered(function: Function) -> Function:
    """Compile a function of finite numbers whose sums may be taken in any order."""
    return _callable_from_python(function, _OPTIONS | {"fastmath": True})


def inner(function: Function, forceinline: bool = False) -> Function:
    """Compile a function only for compiled callers. Python runs it as it is."""
    options = _OPTIONS | {"forceinline": forceinline}
    if _NUMBA.config.DISABLE_JIT or _link(function, function, options):
        return function
    return _NUMBA.njit(function, **options)


def inlined(function: Function) -> Function:
    """Compile a small function into its callers, so that their loops can use vector units."""
    return inner(function, forceinline=True)
