"""Finding the chapters, and running one through papermill."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import yaml
from nbformat import NotebookNode

from ..errors import InputError
from ..studies import parameters
from . import child_process

KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}

_PAPERMILL_FLAGS = (
    "--no-progress-bar",
    "--no-request-save-on-cell-execute",
    "--start-timeout",
    "300",
)
_KERNEL_DID_NOT_START = "Kernel died before replying"


def contents(project: Path) -> list[Path]:
    """List the source of each page in `_toc.yml`, in order: Markdown, or else a .py chapter."""
    toc = yaml.safe_load((project / "_toc.yml").read_text(encoding="utf-8"))
    names = [toc["root"]]
    for part in toc["parts"]:
        names += [page["file"] for page in part["chapters"]]

    pages = [project / f"{name}.md" for name in names]
    return [page if page.exists() else page.with_suffix(".py") for page in pages]


def read(source: Path) -> NotebookNode:
    """Read a chapter as a notebook that Jupyter and papermill can run."""
    if not source.exists():
        raise InputError(f"_toc.yml lists {source.stem}, but book/{source.name} does not exist.")

    notebook = jupytext.read(source, fmt="py:percent")
    notebook.metadata = {"kernelspec": KERNELSPEC, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"  # In place of a random one, so that a failure can be located.
        cell.metadata.pop("lines_to_next_cell", None)
        if cell.cell_type == "code":
            cell.metadata.setdefault("tags", [])
    return nbformat.from_dict(notebook)


def tagged(notebook: NotebookNode, tag: str) -> NotebookNode | None:
    """Find the first cell with this tag."""
    for cell in notebook.cells:
        if tag in cell.metadata.get("tags", []):
            return cell
    return None


def declared(source: Path) -> dict[str, Any]:
    """Read the defaults in a chapter's `parameters` cell."""
    cell = tagged(read(source), "parameters")
    if cell is None:
        return {}
    try:
        return parameters.defaults_in(cell.source)
    except (SyntaxError, ValueError):
        raise InputError(
            f"The parameters cell of book/{source.name} must give each name a literal value."
        ) from None


def _environment(scratch: Path) -> dict[str, str]:
    """Make `python3` mean this interpreter, whatever kernels and settings the user has."""
    kernel = scratch / "kernels" / KERNELSPEC["name"]
    kernel.mkdir(parents=True)
    argv = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(json.dumps(KERNELSPEC | {"argv": argv}))

    return os.environ | {
        "JUPYTER_PATH": str(scratch),
        "IPYTHONDIR": str(scratch / "ipython"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYTHONWARNINGS": "ignore:IProgress not found",
        # Chapters already run side by side, and the build has fetched all that it could.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "RRATIO_OFFLINE": "1",
    }


def _location(cell: NotebookNode, source: Path) -> str:
    """Say where a cell is in its chapter's source, as in "cell 2 (line 5: y = 1 / x)"."""
    number = cell.id.removeprefix("cell-")
    is_injected = not number.isdigit()
    name = "its parameters" if is_injected else f"cell {int(number) + 1}"

    text_before = source.read_text(encoding="utf-8").partition(cell.source)[0]
    line_number = text_before.count("\n") + 1
    first_line = cell.source.partition("\n")[0]
    return f"{name} (line {line_number}: {first_line})"


def _failure(cell: NotebookNode, last_words: str) -> str | None:
    """Say why a cell failed, by its own error or else papermill's last words. None if it ran."""
    if cell.cell_type != "code":
        return None
    for output in cell.get("outputs", []):
        if output.output_type == "error":
            return f"{output.ename}: {output.evalue}"
    if cell.metadata.get("papermill", {}).get("status") in ("failed", "running"):
        return last_words
    return None


def _check_finished(source: Path, executed: Path, exit_status: int, log: str) -> None:
    """Name the cell that failed, if one did. papermill itself forgives a `sys.exit()`."""
    log_lines = log.strip().splitlines()
    last_words = log_lines[-1] if log_lines else "it was stopped"

    if executed.exists():
        for cell in nbformat.read(executed, as_version=4).cells:
            cause = _failure(cell, last_words)
            if cause is not None:
                raise InputError(f"book/{source.name} failed in {_location(cell, source)}\n{cause}")
    if exit_status:
        raise InputError(f"book/{source.name} could not be run: {last_words}")


def _run_papermill(words: list[str], environment: dict[str, str]) -> tuple[int, str]:
    """Run papermill, and once more if its kernel did not start."""
    program = "papermill.cli:papermill"
    exit_status, log = child_process.run(program, *words, env=environment)
    if _KERNEL_DID_NOT_START in log:  # Two kernels that start together can choose the same port.
        return child_process.run(program, *words, env=environment)
    return exit_status, log


def execute(source: Path, values: parameters.Values, target: Path) -> None:
    """Run a chapter with these parameters, and write the notebook with its outputs to `target`.

    It runs in the current folder, so that relative paths mean what the user meant.
    """
    with tempfile.TemporaryDirectory(prefix="rratio-") as folder:
        scratch = Path(folder)
        values_file = scratch / "values.yaml"
        notebook = scratch / "in.ipynb"
        executed = scratch / "out.ipynb"
        nbformat.write(read(source), notebook)
        values_file.write_text(yaml.safe_dump(dict(values)))

        words = [*_PAPERMILL_FLAGS, "-f", str(values_file), str(notebook), str(executed)]
        exit_status, log = _run_papermill(words, _environment(scratch))
        _check_finished(source, executed, exit_status, log)
        target.write_bytes(executed.read_bytes())
