"""What a build publishes about itself: its parameters, run times and package versions."""

import os
import platform
import re
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from ..studies import parameters
from ..support import cache
from . import chapters
from .outputs import markdown_table, plain

_BOOK_PACKAGES = ("arviz", "rundec", "matplotlib", "bokeh", "papermill", "jupyter-book")
PACKAGES = ("rratio", *cache.NUMERICAL_PACKAGES, *_BOOK_PACKAGES)


def versions() -> dict[str, str]:
    return {"Python": platform.python_version()} | {name: version(name) for name in PACKAGES}


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    return "empty" if value in (None, "") else plain(value)


def parameter_tables(sources: list[Path], values: parameters.Values) -> str:
    """The book-wide parameters, then each chapter's own, described by the comments beside them."""
    shared = [
        (f"`{name}`", _shown(parameter.default), parameter.meaning)
        for name, parameter in parameters.BOOK_WIDE.items()
    ]
    own = []
    for source in sources:
        cell = chapters.tagged(chapters.read(source), "parameters")
        for name, default in chapters.declared(source).items():
            if cell and name not in parameters.BOOK_WIDE:
                comment = re.search(rf"^{name} = .*?  # (.*)", cell.source, re.MULTILINE)
                meaning = f"{{doc}}`{source.stem}`" + (f": {plain(comment[1])}" if comment else "")
                own.append((f"`{name}`", _shown(default), meaning))
    header = ("Name", "Default", "Meaning")
    parts = [markdown_table(header, shared)]
    if own:
        parts += ["Some chapters have parameters of their own.", markdown_table(header, own)]
    changes = "; ".join(f"`{name}` = {_shown(value)}" for name, value in values.items())
    parts.append(f"This copy of the book was built with {changes or 'the defaults'}.")
    return "\n\n".join(parts) + "\n"


def build_tables(seconds: Mapping[str, float]) -> str:
    """How long each chapter ran, on what, and with which packages."""
    times = [(f"{{doc}}`{name}`", f"{taken:.0f}") for name, taken in seconds.items()]
    machine = f"{platform.system()} on {platform.machine()} with {os.cpu_count()} cores"
    parts = [
        f"The chapters ran two at a time under {machine}. Each time is the wall-clock time of "
        "the chapter's latest run, which leaves out any fit that it found in the cache.",
        markdown_table(("Chapter", "Seconds"), times),
        markdown_table(("Package", "Version"), versions().items()),
    ]
    return "\n\n".join(parts) + "\n"
