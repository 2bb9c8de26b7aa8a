"""Building the book: jupytext, then papermill, then Jupyter Book with execution off."""

import os
import re
import shutil
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat import NotebookNode

from ..errors import InputError, unknown_name
from ..measurements import labelled_digest
from ..readers import registry
from ..studies import cached_fits, inputs, parameters
from ..support import cache
from ..support.interrupts import defer_interrupt
from ..support.paths import PROJECT
from . import chapters, child_process, downloads, folders, pages, record

CHAPTERS_AT_ONCE = 2


class BuildPlan(NamedTuple):
    """The pages to build, the defaults of each that is a chapter, and the values the user set."""

    pages: list[Path]
    defaults: dict[Path, dict[str, Any]]
    values: dict[str, Any]

    def values_for(self, source: Path) -> dict[str, Any]:
        return {name: self.values[name] for name in self.defaults[source] if name in self.values}


def _plan(project: Path, given: parameters.Values, only: Sequence[str]) -> BuildPlan:
    sources = {source.stem: source for source in chapters.contents(project)}
    for name in only:
        if name not in sources:
            raise unknown_name("chapter", name, sources)
    chosen = [source for name, source in sources.items() if name in only or not only]
    defaults = {source: chapters.declared(source) for source in chosen if source.suffix == ".py"}
    known = dict(parameters.BOOK_WIDE)
    for declared in defaults.values():
        known |= parameters.declare(declared)
    return BuildPlan(chosen, defaults, parameters.check(given, known))


def _tell(message: str) -> None:
    sys.stderr.write(f"{message}\n")  # One write, so that two threads cannot mix their lines.


def _reachable_files() -> list[str]:
    """Fetch each registered file that can be had, once for the whole build, and name those."""

    def status(file: registry.File) -> str:
        try:
            return registry.fetch(file).name
        except InputError as error:
            return type(error).__name__

    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(status, registry.files()))


def _prepare_data(plan: BuildPlan) -> str:
    """Read the data and make the fit that chapters share, and return a hash of those data.

    Doing it first finds a user's mistake at once, and compiles the sampler before two chapters can
    race to do so.
    """
    if not any("data" in declared for declared in plan.defaults.values()):
        return ""
    values = parameters.DEFAULTS | plan.values
    data = inputs.select(values).data
    if any(declared.keys() >= parameters.SHARED.keys() for declared in plan.defaults.values()):
        _tell(f"Fitting {len(data)} points of {data.name}, unless the cache has that fit")
        cached_fits.saved_fit(data, progress=None, **inputs.fit_keywords(data, values))
    return labelled_digest(data)


def _surroundings(project: Path) -> str:
    """A hash of all that any chapter may depend on, other than its source and its parameters."""
    files = [*(project / "data").rglob("*"), *(project / "book").glob("*")]
    files = [f for f in files if f.is_file() and f.suffix not in (".py", ".md", ".bib", ".ipynb")]
    code = cache.code_digest(), record.versions()
    return cache.digest(code, cache.files_digest(sorted(files)), _reachable_files())


def _execute_all(plan: BuildPlan, project: Path) -> dict[Path, NotebookNode]:
    surroundings, data = _surroundings(project), _prepare_data(plan)

    def execute(source: Path) -> NotebookNode:
        values = plan.values_for(source)
        named = [Path(v) for v in values.values() if isinstance(v, str) and os.path.isfile(v)]
        own_data = data if "data" in plan.defaults[source] else ""
        key = cache.digest(cache.files_digest([source, *named]), values, own_data, surroundings)
        path, ran = cache.entry(
            f"chapters/{key}.ipynb", lambda target: chapters.execute(source, values, target)
        )
        notebook = nbformat.read(path, as_version=4)
        outcome = f"ran in {notebook.metadata.papermill.duration:.0f} s" if ran else "unchanged"
        for message in dict.fromkeys([outcome, *pages.messages(notebook)]):
            _tell(f"{source.stem}: {message}")
        return notebook

    pool = ThreadPoolExecutor(CHAPTERS_AT_ONCE)
    with defer_interrupt():  # Each thread then sees Ctrl-C, and ends its chapter.
        try:
            runs = {source: pool.submit(execute, source) for source in plan.defaults}
            for run in as_completed(runs.values()):
                run.result()
        finally:
            pool.shutdown(cancel_futures=True)
    return {source: run.result() for source, run in runs.items()}


def _copy_sources(plan: BuildPlan, project: Path, stage: Path) -> None:
    """Lay out all but the chapters, with a stub for each page that a draft leaves out."""
    book = stage / "book"
    skipped = shutil.ignore_patterns("*.py", "*.ipynb", ".*", "__pycache__")
    shutil.copytree(project / "book", book, ignore=skipped, copy_function=shutil.copyfile)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(project / name, stage / name)
    for source in chapters.contents(project):
        if source not in plan.pages and source.stem != "bibliography":
            stub = f"# {source.stem}\n\nThis page was left out of this draft.\n"
            (book / f"{source.stem}.md").write_text(stub)


def _run_jupyter_book(stage: Path, strict: bool) -> None:
    words = ["build", "-q", *(["-W", "--keep-going"] if strict else []), str(stage)]
    status, log = child_process.run("jupyter_book.cli.main:main", *words)
    log = re.sub(r"\x1b\[[\d;]*m", "", log).replace(f"{stage.resolve()}{os.sep}", "")
    # After its own messages, Jupyter Book raises an error that adds nothing to them.
    log = log.rpartition("Traceback (most recent call last)")[0].strip() or log.strip()
    if status:
        raise InputError(f"Jupyter Book could not build the pages:\n{log}")
    if log:
        _tell(log)


def build(
    out: Path, given: parameters.Values, only: Sequence[str] = (), project: Path = PROJECT
) -> Path:
    """Build the book, or a draft of `only` some pages, as `out/html`. A failure changes nothing."""
    plan = _plan(project, given, only)
    with folders.staging(out) as stage:
        executed = _execute_all(plan, project)
        _tell("Writing the pages")
        _copy_sources(plan, project, stage)
        book, notebooks = stage / "book", {}
        if any(source.stem == "downloads" for source in plan.pages):
            text = downloads.write(book / "downloads", plan.values)
            (book / "_downloads.md").write_text(text, encoding="utf-8")
        for source, notebook in executed.items():
            name = f"{source.stem}.ipynb"
            notebooks[name] = pages.download(notebook, plan.values_for(source))
            pages.page(notebooks[name], book / name)
        seconds = {source.stem: run.metadata.papermill.duration for source, run in executed.items()}
        tables = record.parameter_tables(list(executed), pages.without_folders(plan.values))
        (book / "_parameters.md").write_text(tables, encoding="utf-8")
        (book / "_build.md").write_text(record.build_tables(seconds), encoding="utf-8")
        _run_jupyter_book(stage, strict=not only)
        for name, notebook in notebooks.items():
            nbformat.write(notebook, stage / "_build" / "html" / "_sources" / "book" / name)
    cache.prune()
    return out / "html"


def write_notebooks(
    out: Path, given: parameters.Values, only: Sequence[str] = (), project: Path = PROJECT
) -> Path:
    """Write the chapters, not yet run and with these values as defaults, into `out/notebooks`."""
    plan = _plan(project, given, only)
    texts = {}
    for source in plan.defaults:
        notebook = chapters.read(source)
        pages.set_defaults(notebook, plan.values)
        texts[f"{source.stem}.ipynb"] = nbformat.writes(notebook)
    folders.write_unless_edited(out / "notebooks", texts)
    return out / "notebooks"
