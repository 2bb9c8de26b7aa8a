"""Matrices in the formats that know two axes: HEPData's YAML and CSV, YODA and ROOT."""

import io
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ....errors import InputError
from ...formats import yoda
from ...formats.containers import opening, require_size
from ...formats.table import Column, TextTable, or_refused
from ...formats.text import Line
from .written import WrittenMatrix, entry_values, from_list

_YODA_BEGIN = re.compile(r'BEGIN YODA_([^\s"]+)\s*([^\s"]*)')
_YODA_AXES = re.compile(r"ESTIMATE2D|BINNEDESTIMATE<(?P<first>[DIS]),(?P<second>[DIS])>")
_YODA_KEY = re.compile(r"\s*([A-Z][\w()]*)[=:](.*)")
_SCATTER_COLUMNS = 9  # x, y and z, each with its two errors.


def from_hepdata(table: TextTable) -> list[TextTable]:
    """A dependent variable over two independent ones."""
    axes = table.having("energy", "low", "high")
    count = max(len(table.having("energy")), len(table.having("low")))
    if count != 2 or not len(table):
        raise InputError(
            f"A matrix has two independent variables, and this has {count}: "
            f"{table.headings()}. Give the table of covariances or correlations."
        )
    starts = [i for i, column in enumerate(axes) if column.heading.role == "energy"]
    middle = starts[1] if len(starts) == 2 else len(axes) // 2

    (value,) = table.having("value")
    row_labels = _hepdata_labels(axes[:middle])
    column_labels = _hepdata_labels(axes[middle:])
    matrix = from_list(row_labels, column_labels, value.cells, value.lines)
    matrix.name = table.name
    matrix.heading = str(value.heading)
    matrix.label_heading = str(axes[0].heading)
    matrix.around = table.around
    return [matrix]


def _hepdata_labels(axis: list[Column]) -> list[str]:
    cells = {column.heading.role: column.cells for column in axis}
    if "low" in cells and "high" in cells:
        return [f"{low}..{high}" for low, high in zip(cells["low"], cells["high"], strict=True)]
    return axis[0].cells


def from_yoda(lines: list[Line]) -> list[TextTable]:
    """Every object of a file. Estimates on two axes and `Scatter3D` are matrices."""
    starts = [i for i, line in enumerate(lines) if yoda.opens(line, "BEGIN")]
    tables = []
    for start, end in pairwise([*starts, len(lines)]):
        begin = _YODA_BEGIN.search(lines[start].text)
        kind, path = begin.groups() if begin else ("", "")
        name = path.rpartition("/")[2]
        tables += or_refused(name, _yoda_matrix, kind.upper(), name, lines[start:end])
    return tables


def _yoda_matrix(kind: str, name: str, lines: list[Line]) -> list[TextTable]:
    end = next((i for i, line in enumerate(lines) if yoda.opens(line, "END")), None)
    if end is None:
        raise InputError(f"line {lines[0].number}: this object has no END line. Fetch it again.")

    fields = {}
    rows = []
    for line in lines[1:end]:
        keyed = _YODA_KEY.match(line.text)
        if keyed and not line.is_comment:
            fields[keyed[1]] = keyed[2].strip()
        elif not line.is_comment and re.match(r"\s*[-+\d.n]", line.text):
            rows.append(line)

    axes = _YODA_AXES.match(kind)
    if axes:
        are_binned = [axes[axis] in (None, "D") for axis in ("first", "second")]
        matrix = _estimate(fields, rows, are_binned)
    elif kind.startswith("SCATTER3D"):
        matrix = _scatter(rows)
    else:
        raise InputError(
            f"{name!r} is a YODA_{kind}, and a matrix is an estimate on two axes or a Scatter3D. "
            "Choose another table."
        )
    heading = fields.get("ZLabel", "")
    around = [fields.get("Title", "")]
    label_heading = fields.get("XLabel", "")
    return [replace(matrix, name=name, heading=heading, around=around, label_heading=label_heading)]


def _estimate(fields: dict[str, str], rows: list[Line], are_binned: list[bool]) -> WrittenMatrix:
    """The first axis runs fastest. Each has an overflow first, and a binned one another last."""
    edges = [_yoda_list(fields.get(f"Edges(A{axis})", "")) for axis in (1, 2)]
    shape = len(edges[1]) + 1, len(edges[0]) + 1
    if len(rows) != shape[0] * shape[1] or not all(edges):
        raise InputError(
            f"This estimate has {len(rows)} rows, where its edges need {shape[0] * shape[1]}. "
            "Fetch the file again."
        )
    cells = [row.text.split()[0] for row in rows]
    for masked in _yoda_list(fields.get("MaskedBins", "")):
        if masked.isdigit() and int(masked) < len(cells):
            cells[int(masked)] = "nan"
    values, _ = entry_values(cells, [row.number for row in rows])

    left, top = (
        _bin_labels(ends) if is_binned else ends
        for ends, is_binned in zip(edges, are_binned, strict=True)
    )
    entries = values.reshape(shape).T[1 : len(left) + 1, 1 : len(top) + 1]
    return WrittenMatrix("matrix", [], entries=entries, left=left, top=top)


def _yoda_list(field: str) -> list[str]:
    items = re.findall(r'"([^"]*)"|([^\s,"\[\]]+)', field)
    return [quoted or bare for quoted, bare in items]


def _bin_labels(edges: Any) -> list[str]:
    return [f"{low}..{high}" for low, high in pairwise(edges)]


def _scatter(rows: list[Line]) -> WrittenMatrix:
    cells = [row.text.split() for row in rows]
    if not rows or any(len(row) < _SCATTER_COLUMNS for row in cells):
        raise InputError(f"A Scatter3D needs {_SCATTER_COLUMNS} numbers a row. Fetch it again.")
    x, y, z = ([row[column] for row in cells] for column in (0, 3, 6))
    return from_list(x, y, z, [row.number for row in rows])


def from_root(content: bytes) -> list[TextTable]:
    """The latest cycle of every object of a file. Each TH2 is a matrix."""
    try:
        import uproot
    except ImportError:
        raise InputError(
            "A ROOT file needs uproot. Install rratio with its [root] extra, or export a CSV."
        ) from None
    tables = []
    with opening("ROOT file"), uproot.open(io.BytesIO(content)) as file:
        keys = {name: file.key(name) for name in file.keys(cycle=False)}
        keys = {name: key for name, key in keys.items() if "Directory" not in key.fClassName}
        require_size(sum(key.data_uncompressed_bytes for key in keys.values()))
        for name, key in keys.items():
            tables += or_refused(name, _histogram, name, key)
    if not tables:
        raise InputError("The ROOT file holds no objects. Write the matrix, and close the file.")
    return tables


def _histogram(name: str, key: Any) -> list[TextTable]:
    if not re.fullmatch("TH2[A-Z]", key.fClassName):
        raise InputError(f"{name!r} is a {key.fClassName}, and a matrix is a TH2. Write it as one.")
    histogram = key.get()
    x_title, z_title = (_title(histogram.member(axis)) for axis in ("fXaxis", "fZaxis"))
    left, top = (axis.labels() or _bin_labels(axis.edges()) for axis in histogram.axes)
    matrix = WrittenMatrix(
        "matrix",
        [],
        name=name,
        around=[_title(histogram)],
        entries=np.array(histogram.values(), dtype=float),
        left=left,
        top=top,
        label_heading=x_title,
        heading=z_title,
    )
    return [matrix]


def _title(item: Any) -> str:
    """ROOT writes TeX with # for the backslash."""
    return str(item.member("fTitle")).replace("#", "\\")
