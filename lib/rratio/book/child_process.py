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
from typing import Any

import psutil

from ..support import interrupts


def run(program: str, *words: str, env: dict[str, str] | None = None) -> tuple[int, str]:
    """The exit status and the error output of a program named as "module:function"."""
    command = [sys.executable, "-P", "-m", __name__, program, *words]
    with tempfile.TemporaryFile() as log:
        # In a session of its own, so that Ctrl-C reaches the builder alone.
        streams: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": log}
        with subprocess.Popen(command, env=env, start_new_session=True, **streams) as child:
            while child.poll() is None:
                interrupts.check()
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.1)
        log.seek(0)
        return child.returncode, log.read().decode(errors="replace")


def _end_with_the_builder(pipe: int) -> None:
    os.read(pipe, 1)
    for descendant in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            descendant.kill()
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_builder, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # Nothing else may touch the pipe.
    del sys.argv[0]
    pkgutil.resolve_name(sys.argv[0])()
