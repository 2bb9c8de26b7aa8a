"""From an executed notebook to the notebook a reader downloads, and to the page they read."""

import ast
import base64
import copy
import html
import json
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ..studies import parameters
from ..support.paths import PROJECT, cache_dir
from .chapters import tagged
from .outputs import METADATA_KEY, plain
from .zoom import frame

_FOLDED_CALLS = {"say", "banner", "table", "folded_table", "show", "zoomable", "start"}
_PROMPTS = {"code_prompt_show": "Show parameters", "code_prompt_hide": "Hide parameters"}
_INPUT_TAGS = {"show-input", "hide-input", "remove-input", "remove-cell", "hide-cell"}


def set_defaults(notebook: NotebookNode, values: parameters.Values) -> None:
    """Put values in place of the defaults in the parameters cell, keeping its comments."""
    if not (cell := tagged(notebook, "parameters")):
        return
    lines = cell.source.encode().split(b"\n")  # ast counts columns in bytes.
    for name, node in reversed(parameters.assignments(cell.source).items()):
        if name in values:
            first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
            before, after = lines[first][: node.col_offset], lines[last][node.end_col_offset :]
            lines[first : last + 1] = [before + repr(values[name]).encode() + after]
    cell.source = b"\n".join(lines).decode()


def _local_folders(values: parameters.Values) -> list[str]:
    """The folders of this machine that a chapter might mention, longest first."""
    texts = [value for value in values.values() if isinstance(value, str)]
    texts += [path for text in texts for path in re.findall(r"=['\"]?(/[^\s'\"]+)", text)]
    named = [Path(text).parent for text in texts if os.path.isabs(text)]
    folders = {f"{folder}{os.sep}" for folder in (*named, PROJECT, cache_dir(), sys.prefix)}
    folders.discard(2 * os.sep)
    return sorted(folders | set(map(plain, folders)), key=len, reverse=True)


def _scrub(item: Any, folders: list[str]) -> Any:
    if isinstance(item, dict):
        encoded = ("image/png", "text/html")
        return {k: v if k in encoded else _scrub(v, folders) for k, v in item.items()}
    if isinstance(item, str):
        return re.sub(rf"(?<![\w.])({'|'.join(map(re.escape, folders))})", "", item)
    return item


def without_folders(values: parameters.Values) -> parameters.Values:
    """The values with each absolute path cut down to its file name."""
    return _scrub(dict(values), _local_folders(values))


def download(executed: NotebookNode, values: parameters.Values) -> NotebookNode:
    """The notebook with the build's values as its defaults, and no trace of where it ran."""
    notebook = copy.deepcopy(executed)
    notebook.metadata.pop("papermill", None)
    if injected := tagged(notebook, "injected-parameters"):
        notebook.cells.remove(injected)
    set_defaults(notebook, without_folders(values))
    folders = _local_folders(values)
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if "outputs" in cell:
            kept = [output for output in cell.outputs if output.get("name") != "stderr"]
            cell.outputs = [nbformat.from_dict(_scrub(output, folders)) for output in kept]
    return notebook


def messages(executed: NotebookNode) -> Iterator[str]:
    """The banners and warnings that a chapter gave."""
    for output in (out for cell in executed.cells for out in cell.get("outputs", [])):
        if _details(output).get("kind") == "banner":
            yield "{title}: {text}".format(**_details(output))
        elif output.get("name") == "stderr" and output.text.strip():
            yield output.text.strip()


def _details(output: NotebookNode) -> dict[str, Any]:
    return output.get("metadata", {}).get(METADATA_KEY, {})


def _called(node: ast.AST) -> str:
    function = node.func if isinstance(node, ast.Call) else None
    return function.id if isinstance(function, ast.Name) else ""


def _only_speaks(statements: list[ast.stmt]) -> bool:
    return all(
        _only_speaks(statement.body + statement.orelse)
        if isinstance(statement, ast.If | ast.For)
        else isinstance(statement, ast.Expr) and _called(statement.value) in ("say", "banner")
        for statement in statements
    )


def _fold(cell: NotebookNode) -> None:
    """Tag a code cell as shown, folded or left out, unless its author has."""
    tags = cell.metadata.setdefault("tags", [])
    if "parameters" in tags:
        cell.metadata["mystnb"] = _PROMPTS
    try:
        tree = ast.parse(cell.source)
    except SyntaxError:  # IPython's own syntax.
        return
    if _INPUT_TAGS.intersection(tags):
        return
    if _only_speaks(tree.body):
        tags.append("remove-input")
    elif "parameters" in tags or _FOLDED_CALLS.intersection(map(_called, ast.walk(tree))):
        tags.append("hide-input")


def _directive(head: str, body: str, **options: str) -> str:
    lines = [f":{k}: {json.dumps(v, ensure_ascii=False)}" for k, v in options.items() if v]
    return "\n".join([f"~~~~~{head}", *lines, "", body, "~~~~~"])


def _output_cell(outputs: list[NotebookNode], **mystnb: Any) -> NotebookNode:
    """A cell that shows only its outputs. Without a source, MyST-NB would pass over it."""
    metadata = {"tags": ["remove-input"], "mystnb": mystnb}
    return nbformat.v4.new_code_cell("pass", metadata=metadata, outputs=outputs)


def _as_cell(output: NotebookNode, stem: Path) -> NotebookNode:
    """One of our outputs as part of the page. A file that it needs is written at `stem`."""
    details, text = _details(output), ""  # A caption stays empty: its figure has set it.
    match details["kind"]:
        case "prose":
            text = output.data["text/markdown"]
        case "banner":
            head = f"{{admonition}} {details['title']}"
            text = _directive(head, plain(details["text"]), **{"class": "warning"})
        case "table":
            head = f"{{table}} {details['caption']}"
            text = _directive(head, details["body"], name=details["name"])
        case "figure":
            stem.with_suffix(".png").write_bytes(base64.b64decode(output.data["image/png"]))
            options = {"name": details["name"], "alt": details["alt"], "class": "plot"}
            options["width"] = f"{details['width']}px"
            text = _directive(f"{{figure}} {stem.name}.png", details["caption"], **options)
        case "zoomable":
            address = f"_static/{stem.name}.html"
            document = output.data["text/html"].partition('srcdoc="')[2].partition('"')[0]
            (stem.parent / address).write_text(html.unescape(document), encoding="utf-8")
            output.data["text/html"] = frame(details["alt"], src=f"../{address}")
            return _output_cell([output], figure=details)
    return nbformat.v4.new_markdown_cell(text)


def page(notebook: NotebookNode, target: Path) -> None:
    """Write the notebook for Sphinx, with computed prose, tables and figures as Markdown cells."""
    cells = []
    for number, cell in enumerate(copy.deepcopy(notebook.cells)):
        cells.append(cell)
        if cell.cell_type != "code":
            continue
        _fold(cell)
        outputs, cell.outputs = cell.outputs, []
        if "remove-input" in cell.metadata.tags:
            cells.pop()
        if {"remove-cell", "remove-output"}.intersection(cell.metadata.tags):
            continue
        for index, output in enumerate(outputs):
            if _details(output):
                cells.append(_as_cell(output, target.with_name(f"{target.stem}-{number}-{index}")))
            elif cells and cells[-1].cell_type == "code":
                cells[-1].outputs.append(output)
            else:
                cells.append(_output_cell([output]))
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata), target)
