"""Ctrl-C at safe moments only.

Compiled code calls back into Python to build its results, and crashes if an exception is raised
there. So while it may run, Ctrl-C is only noted, and loops look for it between their steps.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_pending = threading.Event()


@contextmanager
def defer_interrupt() -> Iterator[None]:
    """Put off Ctrl-C until the next `check`, or the end of the block. Also a decorator."""
    usual = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and callable(usual)) or usual is _note:
        yield
        return
    try:
        signal.signal(signal.SIGINT, _note)
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if _pending.is_set():
            _pending.clear()
            raise KeyboardInterrupt from None


def _note(*_: object) -> None:
    _pending.set()


def check() -> None:
    """Stop here, in whichever thread, if Ctrl-C is being deferred."""
    if _pending.is_set():
        raise KeyboardInterrupt
