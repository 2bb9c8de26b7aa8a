"""The `rratio` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import codecs
import gc
import io
import os
import re
import shlex
import signal
import sys
import threading
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from ..errors import InputError, quietly
from ..support.interrupts import defer_interrupt

COMMANDS = {
    "fit": "fit data and print the integrals",
    "regress": "fit any curve, and learn its noise and its edges",
    "show": "print a saved regression, or the integrals of a saved fit or sum",
    "extend": "run a saved fit or regression on to more draws",
    "data": "show how a file or data set is understood",
    "total": "integrals over all energies, from a table of R or from the experiments",
    "sweep": "fit a grid of parameters, into a table and a plot",
    "calibrate": "test the fits on simulated data",
    "book": "run the notebooks and build the book",
}
# Exit statuses. The last two are a shell's, for SIGINT and SIGPIPE.
_MISTAKE = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


@defer_interrupt()  # An import that is interrupted can fail with an error of any kind.
def parse(words: Sequence[str]) -> argparse.Namespace:
    """The arguments of a command, among which `run` is the function that carries it out."""
    from importlib.metadata import version

    # An abbreviation that works today would break when a flag is added.
    parser = _Parser(prog="rratio", description="The R-ratio as a treed GP.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=version("rratio"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, text in COMMANDS.items():
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        if name in words[:1]:  # No command waits for another's imports.
            module = import_module(f".{name}", __name__)
            module.add_arguments(command)
            # Before Python 3.13, argparse takes a number such as -9.8e-10 for a flag.
            vars(command)["_negative_number_matcher"] = re.compile(r"-\.?\d")
            command.set_defaults(run=module.run, command_line=shlex.join(["rratio", *words]))
    return parser.parse_args(words)


def _run(words: Sequence[str]) -> int:
    try:
        arguments = parse(words)
        with quietly():  # Results print their warnings as notes.
            arguments.run(arguments)
    except InputError as error:
        print(f"rratio: {error}", file=sys.stderr)
        return _MISTAKE
    finally:
        sys.stdout.flush()  # A closed pipe shows here, and not as Python exits.
    return 0


def _pass_on(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception raised in a destructor. Ctrl-C must not be lost with it."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(lost)


def _spell_out_what_cannot_be_shown() -> None:
    """On a terminal without Unicode, print +/- for ±, and an escape for any other character."""

    def spelled(error: Any) -> tuple[str, int]:
        text = error.object[error.start : error.end].replace("±", "+/-").replace("−", "-")
        return text.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("rratio", spelled)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="rratio")


def _prepare_process() -> None:
    sys.unraisablehook = _pass_on
    _spell_out_what_cannot_be_shown()
    gc.set_threshold(100_000)  # Imports and compiling make many objects that last.
    # From NumPy's import on, BLAS would keep a thread spinning on every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _run_as_program() -> int:
    try:
        _prepare_process()
        return _run(sys.argv[1:])
    finally:  # All that is left is to exit.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command.

    Args:
        argv: The words after `rratio`. By default, those of this process.

    Returns:
        The exit status: 2 after a user's mistake, which gets one message, and 130 after Ctrl-C.
    """
    try:
        return _run_as_program() if argv is None else _run(argv)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except BaseException as error:
        if not _was_interrupted(error):
            raise
        print("rratio: stopped.", file=sys.stderr)
        return _INTERRUPTED


def _was_interrupted(error: BaseException | None) -> bool:
    """Whether Ctrl-C lies behind an error. A library may have wrapped it in one of its own."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt):
            return True
        error = error.__context__
    return False
