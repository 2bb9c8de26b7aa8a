"""Ctrl-C at safe moments only.

Compiled code calls back into Python to build its results, and crashes if an exception is raised
there. So while it may run, Ctrl-C is only noted, and loops look for it between their steps.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_pending = threading.Event()  # Set from a deferred Ctrl-C until the end of its block.


@contextmanager
def defer_interrupt() -> Iterator[None]:
    """Put off Ctrl-C until the next `check`, or the end of the block. Also a decorator."""
    usual_handler = signal.getsignal(signal.SIGINT)
    is_main_thread = threading.current_thread() is threading.main_thread()
    would_interrupt = is_main_thread and callable(usual_handler)
    is_deferred_already = usual_handler is _note_interrupt
    if is_deferred_already or not would_interrupt:
        yield
        return

    try:
        signal.signal(signal.SIGINT, _note_interrupt)
        yield
    finally:
        signal.signal(signal.SIGINT, usual_handler)
        if _pending.is_set():
            _pending.clear()
            raise KeyboardInterrupt from None


def _note_interrupt(*_: object) -> None:
    _pending.set()


def check() -> None:
    """Raise KeyboardInterrupt here, in whichever thread, if a Ctrl-C is waiting."""
    if _pending.is_set():
        raise KeyboardInterrupt
