"""Running a program in a process that cannot outlive the build, however the build ends.

The child watches its standard input, a pipe from the builder, which closes even on `kill -9`.
"""

import os
import pkgutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress

import psutil

from ..support import interrupts

_SECONDS_BETWEEN_CHECKS = 0.1
_STANDARD_INPUT = 0


def run(program: str, *words: str, env: dict[str, str] | None = None) -> tuple[int, str]:
    """Run a program named as "module:function", and return its exit status and error output."""
    command = [sys.executable, "-P", "-m", __name__, program, *words]
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(
            command,
            env=env,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=log,
            start_new_session=True,  # So that Ctrl-C reaches the builder alone.
        ) as child:
            while child.poll() is None:
                interrupts.check()
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_SECONDS_BETWEEN_CHECKS)

        log.seek(0)
        return child.returncode, log.read().decode(errors="replace")


def _end_with_the_builder(pipe: int) -> None:
    """Wait until the pipe closes, and then end this process and all that it started."""
    os.read(pipe, 1)
    for descendant in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            descendant.kill()
    os._exit(1)


def _be_the_child() -> None:
    """Start watching the builder, and call the program that the first argument names."""
    pipe = os.dup(_STANDARD_INPUT)
    threading.Thread(target=_end_with_the_builder, args=[pipe], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STANDARD_INPUT)  # Nothing else may touch the pipe.

    del sys.argv[0]  # The program then finds its own name and arguments where it expects them.
    program = pkgutil.resolve_name(sys.argv[0])
    program()


if __name__ == "__main__":
    _be_the_child()
