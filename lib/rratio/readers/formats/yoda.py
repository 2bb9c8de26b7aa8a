"""YODA's scatters and estimates are read. Any other object is listed, and refused if chosen.

An object runs from "BEGIN YODA_<kind> <path>" to "END YODA_<kind>". It has annotations, a line
"---", and then rows of numbers. An estimate also has fields there, such as "Edges(A1): [...]".
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from ...errors import InputError
from . import safe_yaml
from .containers import opening
from .hepdata.labelled import NO_MEASUREMENT, labelled_table, numbered, without_empty_bins
from .table import Column, Heading, TextTable, columns_of, or_refused, with_half_widths
from .text import Line, Row

# A spreadsheet may have put quotes and separators around it, and "IsRef" may be run into it.
_BEGIN = re.compile(r'[\s"]*BEGIN (?P<kind>YODA_[^\s"]+)\s*(?P<path>[^\s"]*?)(IsRef:.*)?[\s",;]*$')
_TITLES = ("Title", "XLabel", "YLabel")
_FIELD = re.compile(r"\s*(?P<key>[\w()]+)[=:](?P<value>.*)")
_QUOTED_OR_BARE_ITEM = re.compile(r'"((?:[^"\\]|\\.)*)"|([^\s,"\[\]]+)')
_ERROR_BREAKDOWN = r"(?m)^ErrorBreakdown:.*(\n[ \t].*)*"  # With any indented lines that follow.

# An axis of doubles (D) has bins. One of integers (I) or strings (S) has a label for each point.
_ESTIMATE_ON_ONE_AXIS = r"YODA_(ESTIMATE1D|BINNEDESTIMATE<[DIS]>)"
_AXIS_OF_LABELS = "<[IS]>"
_NO_ERROR = "---"
_NO_NUMBER = ("nan", "-nan", _NO_ERROR)

_SCATTER = (
    Heading("x", "energy"),
    Heading("xerr-", "low"),
    Heading("xerr+", "high"),
    Heading("y", "value"),
    Heading("yerr", "error", side="-"),
    Heading("yerr", "error", side="+"),
)


class _Body(NamedTuple):
    """What stands between an object's BEGIN and END."""

    annotations: list[Line]
    fields: dict[str, str]
    rows: list[Row]


def opens(line: Line, word: str) -> bool:
    """Tell whether a line is an object's "BEGIN" or "END", as `word` says."""
    return line.text.lstrip(' \t",;').startswith(f"{word} YODA_")


def tables(lines: list[Line], in_parts: bool) -> list[TextTable]:
    """Read one table for each object in a YODA file.

    Args:
        lines: The file's lines.
        in_parts: Whether to give a scatter the errors of its ErrorBreakdown, beside their total.

    Raises:
        InputError: If a BEGIN line is damaged or lost, so that an object would be missed.
    """
    starts = [i for i, line in enumerate(lines) if opens(line, "BEGIN")]
    all_tables: list[TextTable] = []
    for start, end in pairwise([*starts, len(lines)]):
        begin = _BEGIN.match(lines[start].text)
        since = start if all_tables else 0  # An END above the first object has lost its BEGIN too.
        if begin is None or sum(opens(line, "END") for line in lines[since:end]) > 1:
            raise InputError(
                f"line {lines[start].number}: a BEGIN line near here is damaged. Fetch it again."
            )

        name = begin["path"].rstrip(",;").rpartition("/")[2]
        object_lines = lines[start:end]
        for table in or_refused(name, _object, begin["kind"].upper(), name, object_lines, in_parts):
            all_tables.append(replace(table, around=_titles(object_lines)))
    return all_tables


def _titles(lines: list[Line]) -> list[str]:
    """Give what follows "Title:", "XLabel" and "YLabel", which are all of one length."""
    return [line.text[len("Title:") :] for line in lines if line.text.startswith(_TITLES)]


def _object(kind: str, name: str, lines: list[Line], in_parts: bool) -> list[TextTable]:
    """Read one object, from its BEGIN line on."""
    body = _body(lines)
    if kind.startswith("YODA_SCATTER2D"):
        return [_scatter(name, body, in_parts)]
    if re.match(_ESTIMATE_ON_ONE_AXIS, kind):
        is_binned = not re.search(_AXIS_OF_LABELS, kind)
        return [_estimate(name, body, lines[0].number, is_binned)]
    raise InputError(
        f"line {lines[0].number}: {name!r} is a {kind}, and only YODA_SCATTER2D and estimates on "
        "one axis are read. Choose another table, or download it from HEPData as YAML or CSV."
    )


def _body(lines: list[Line]) -> _Body:
    """Sort an object's lines into annotations, fields and rows."""
    end = next((i for i, line in enumerate(lines) if opens(line, "END")), None)
    if end is None:
        raise InputError(
            f"line {lines[0].number}: this object has no END line, so the file may be cut short. "
            "Fetch it again."
        )

    # Annotations end at "---", which is by now an empty comment. The oldest files have no such
    # line, and write them as key=value.
    rule = next((i for i, line in enumerate(lines[:end]) if line.is_comment and not line.text), 0)
    fields = {}
    rows = []
    for line in lines[rule + 1 : end]:
        if line.is_comment:
            continue
        if field := _FIELD.match(line.text):
            fields[field["key"]] = field["value"]
        else:
            rows.append(Row(line.number, line.text.split()))
    return _Body(annotations=lines[:rule], fields=fields, rows=rows)


def _name_of_unlabelled(labels_by_point: list[list[str]]) -> str:
    """Name the error whose label is empty, which in YODA is a point's total.

    If some points have only that one and the rest only labelled ones, it holds none of those.
    """
    has_labelled = any(any(labels) for labels in labels_by_point)
    is_beside_labelled = any("" in labels and any(labels) for labels in labels_by_point)
    return "error" if has_labelled and not is_beside_labelled else "total"


# Scatters


def _scatter(name: str, body: _Body, in_parts: bool) -> TextTable:
    """Read a scatter, whose errors on x are the half-widths of its bins."""
    table = with_half_widths(TextTable("YODA scatter", columns_of(_SCATTER, body.rows), name))
    if in_parts:
        table = _broken_down(table, body.annotations)
    return without_empty_bins(table)


def _broken_down(table: TextTable, annotations: list[Line]) -> TextTable:
    """Add the errors of a scatter's ErrorBreakdown. Its error on y is then their total."""
    breakdown = re.search(_ERROR_BREAKDOWN, "\n".join(line.text for line in annotations))
    if not breakdown:
        return table
    with opening("ErrorBreakdown"):
        points = safe_yaml.load(breakdown[0])[0]["ErrorBreakdown"] or {}
        parts = _breakdown_columns(points, lines=table.columns[0].lines)
    if not parts:
        return table

    columns = [
        column.changed(name="total yerr") if column.heading.role == "error" else column
        for column in table.columns
    ]
    return replace(table, columns=columns + parts)


def _breakdown_columns(points: dict[str, Any], lines: list[int]) -> list[Column]:
    """Make two columns for each label in {"0": {"stat": {"dn": "-1", "up": "1"}}, "1": ...}."""
    labels_by_point = [list(point) for point in points.values()]
    columns = []
    for label in dict.fromkeys(label for labels in labels_by_point for label in labels):
        name = label or _name_of_unlabelled(labels_by_point)
        errors = [points.get(str(row), {}).get(label, {}) for row in range(len(lines))]
        for side, key in {"-": "dn", "+": "up"}.items():
            cells = [str(error.get(key, 0)) for error in errors]
            columns.append(Column(Heading(name, "error", side=side), cells, lines))
    return columns


# Estimates


def _estimate(name: str, body: _Body, line: int, is_binned: bool) -> TextTable:
    """Read an estimate. Each row has a value, and then each error's lower and upper side."""
    edges = _items(body, "Edges(A1)")
    rows = body.rows
    if len(rows) != len(edges) + 1 or not edges:
        raise InputError(
            f"line {line}: this estimate has {len(edges)} edges and {len(rows)} rows, where it "
            "needs one more row than edges. Fetch the file again."
        )

    # The first row is the underflow, or all other labels. A last one is the overflow of bins.
    on_axis = rows[1:-1] if is_binned else rows[1:]
    off_axis = [rows[0], rows[-1]] if is_binned else [rows[0]]

    headings = [Heading("y", "value"), *_error_headings(body)]
    masked = _items(body, "MaskedBins")
    measured = [_with_gaps_marked(column, masked) for column in columns_of(headings, on_axis)]
    axes = _axes(edges, measured[0].lines, is_binned)

    table = labelled_table("YODA estimate", name, axes, measured)
    if any("nan" not in row.cells[0].lower() for row in off_axis):
        table.notes.append("A value outside the axis has no energy, and is left out.")
    return table


def _items(body: _Body, key: str) -> list[str]:
    """List the items of a field such as ["stat", "sys,lumi"]. An absent field has none."""
    items = _QUOTED_OR_BARE_ITEM.findall(body.fields.get(key, ""))
    return [quoted or bare for quoted, bare in items]


def _error_headings(body: _Body) -> list[Heading]:
    """Make the headings of the lower and the upper side of each of an estimate's errors."""
    labels = _items(body, "ErrorLabels")
    unlabelled = _name_of_unlabelled([_labels_in_use(labels, row) for row in body.rows])

    seen: Counter[str] = Counter()
    names = [numbered(label or unlabelled, seen) for label in labels]
    return [Heading(name, "error", side=side) for name in names for side in ("-", "+")]


def _labels_in_use(labels: list[str], row: Row) -> list[str]:
    """List the labels of the errors that one row of an estimate has."""
    lower_sides = row.cells[1::2]
    return [label for label, size in zip(labels, lower_sides, strict=False) if size != _NO_ERROR]


def _with_gaps_marked(column: Column, masked: list[str]) -> Column:
    """Mark as not measured each cell that holds no number, or whose bin's number is `masked`."""
    cells = [
        NO_MEASUREMENT if cell.lower() in _NO_NUMBER or str(number) in masked else cell
        for number, cell in enumerate(column.cells, start=1)
    ]
    return column._replace(cells=cells)


def _axes(edges: list[str], lines: list[int], is_binned: bool) -> list[Column]:
    """Make the column of energies, or those of bins that have no stated centres."""
    if not is_binned:
        return [Column(Heading("x", "energy"), edges, lines)]
    return [
        Column(Heading("x", "energy"), [""] * len(lines), lines),
        Column(Heading("low", "low"), edges[:-1], lines),
        Column(Heading("high", "high"), edges[1:], lines),
    ]
