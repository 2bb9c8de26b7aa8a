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


def contents(project: Path) -> list[Path]:
    """The source of each page in `_toc.yml`, in order: a .py chapter if not a Markdown page."""
    toc = yaml.safe_load((project / "_toc.yml").read_text(encoding="utf-8"))
    names = [toc["root"], *(page["file"] for part in toc["parts"] for page in part["chapters"])]
    pages = [project / f"{name}.md" for name in names]
    return [page if page.exists() else page.with_suffix(".py") for page in pages]


def read(source: Path) -> NotebookNode:
    """A chapter as a notebook that Jupyter and papermill can run."""
    if not source.exists():
        raise InputError(f"_toc.yml lists {source.stem}, but book/{source.name} does not exist.")
    notebook = jupytext.read(source, fmt="py:percent")
    notebook.metadata = {"kernelspec": KERNELSPEC, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("lines_to_next_cell", None)
        if cell.cell_type == "code":
            cell.metadata.setdefault("tags", [])
    return nbformat.from_dict(notebook)


def tagged(notebook: NotebookNode, tag: str) -> NotebookNode | None:
    return next((cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])), None)


def declared(source: Path) -> dict[str, Any]:
    """The defaults in a chapter's `parameters` cell."""
    cell = tagged(read(source), "parameters")
    try:
        return parameters.defaults_in(cell.source) if cell else {}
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


def _check_finished(source: Path, executed: Path, exit_status: int, log: str) -> None:
    """Name the cell that failed, if one did. papermill itself forgives a `sys.exit()`."""
    cells = nbformat.read(executed, as_version=4).cells if executed.exists() else []
    cause = (log.strip().splitlines() or ["it was stopped"])[-1]
    for cell in cells:
        errors = [out for out in cell.get("outputs", []) if out.output_type == "error"]
        status = cell.metadata.get("papermill", {}).get("status")
        if cell.cell_type == "code" and (errors or status in ("failed", "running")):
            if errors:
                cause = f"{errors[0].ename}: {errors[0].evalue}"
            number = cell.id.removeprefix("cell-")
            where = f"cell {int(number) + 1}" if number.isdigit() else "its parameters"
            line = source.read_text(encoding="utf-8").partition(cell.source)[0].count("\n") + 1
            start = cell.source.partition("\n")[0]
            raise InputError(
                f"book/{source.name} failed in {where} (line {line}: {start})\n{cause}"
            )
    if exit_status:
        raise InputError(f"book/{source.name} could not be run: {cause}")


def execute(source: Path, values: parameters.Values, target: Path) -> None:
    """Run a chapter in the current folder, so that relative paths mean what the user meant."""
    with tempfile.TemporaryDirectory(prefix="rratio-") as folder:
        scratch = Path(folder)
        nbformat.write(read(source), scratch / "in.ipynb")
        (scratch / "values.yaml").write_text(yaml.safe_dump(dict(values)))
        words = ["--no-progress-bar", "--no-request-save-on-cell-execute", "--start-timeout", "300"]
        words += ["-f", *(str(scratch / name) for name in ("values.yaml", "in.ipynb", "out.ipynb"))]
        environment = _environment(scratch)
        for _ in range(2):  # Two kernels that start together can choose the same port.
            status, log = child_process.run("papermill.cli:papermill", *words, env=environment)
            if "Kernel died before replying" not in log:
                break
        _check_finished(source, scratch / "out.ipynb", status, log)
        target.write_bytes((scratch / "out.ipynb").read_bytes())
