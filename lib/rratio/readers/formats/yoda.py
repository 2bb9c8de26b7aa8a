"""YODA's scatters and estimates are read. Any other object is listed, and refused if chosen."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from ...errors import InputError
from . import safe_yaml
from .containers import opening
from .hepdata import labelled_table, numbered, without_empty_bins
from .table import Column, Heading, TextTable, columns_of, or_refused, with_half_widths
from .text import Line, Row

_BEGIN = re.compile(r'[\s"]*BEGIN (YODA_[^\s"]+)\s*([^\s"]*?)(IsRef:.*)?[\s",;]*$')
_SCATTER = (
    Heading("x", "energy"),
    Heading("xerr-", "low"),
    Heading("xerr+", "high"),
    Heading("y", "value"),
    Heading("yerr", "error", side="-"),
    Heading("yerr", "error", side="+"),
)


def opens(line: Line, word: str) -> bool:
    return line.text.lstrip(' \t",;').startswith(f"{word} YODA_")


def tables(lines: list[Line], in_parts: bool) -> list[TextTable]:
    starts = [i for i, line in enumerate(lines) if opens(line, "BEGIN")]
    found: list[TextTable] = []
    for start, end in pairwise([*starts, len(lines)]):
        match = _BEGIN.match(lines[start].text)
        since = start if found else 0  # An END above the first object has lost its BEGIN too.
        if match is None or sum(opens(line, "END") for line in lines[since:end]) > 1:
            raise InputError(
                f"line {lines[start].number}: a BEGIN line near here is damaged. Fetch it again."
            )
        name = match[2].rstrip(",;").rpartition("/")[2]
        own = lines[start:end]
        titles = [x.text[6:] for x in own if x.text.startswith(("Title", "XLabel", "YLabel"))]
        for table in or_refused(name, _object, match[1].upper(), name, own, in_parts):
            found.append(replace(table, around=titles))
    return found


def _object(kind: str, name: str, lines: list[Line], in_parts: bool) -> list[TextTable]:
    end = next((i for i, line in enumerate(lines) if opens(line, "END")), None)
    if end is None:
        raise InputError(
            f"line {lines[0].number}: this object has no END line, so the file may be cut short. "
            "Fetch it again."
        )
    # Annotations end at "---". The oldest files have no such line, and write them as key=value.
    rule = next((i for i, x in enumerate(lines[:end]) if x.is_comment and not x.text), 0)
    body = [line for line in lines[rule + 1 : end] if not line.is_comment]
    keyed = [re.match(r"\s*([\w()]+)[=:](.*)", line.text) for line in body]
    rows = [Row(x.number, x.text.split()) for x, key in zip(body, keyed, strict=True) if not key]
    if kind.startswith("YODA_SCATTER2D"):
        table = with_half_widths(TextTable("YODA scatter", columns_of(_SCATTER, rows), name))
        if in_parts:
            table = _broken_down(table, lines[:rule])
        return [without_empty_bins(table)]
    if re.match(r"YODA_(ESTIMATE1D|BINNEDESTIMATE<[DIS]>)", kind):
        fields = {key[1]: _items(key[2]) for key in keyed if key}
        return [_estimate(name, fields, rows, lines[0].number, bool(re.search("<[IS]>", kind)))]
    raise InputError(
        f"line {lines[0].number}: {name!r} is a {kind}, and only YODA_SCATTER2D and estimates on "
        "one axis are read. Choose another table, or download it from HEPData as YAML or CSV."
    )


def _broken_down(table: TextTable, annotations: list[Line]) -> TextTable:
    """A scatter's `ErrorBreakdown` gives the parts of its error, which is then their total."""
    found = re.search(r"(?m)^ErrorBreakdown:.*(\n[ \t].*)*", "\n".join(x.text for x in annotations))
    lines = table.columns[0].lines
    with opening("ErrorBreakdown"):
        points = safe_yaml.load(found[0])[0]["ErrorBreakdown"] or {} if found else {}
        labels_by_point = [list(point) for point in points.values()]
        for label in dict.fromkeys(label for labels in labels_by_point for label in labels):
            name = label or _name_of_unlabelled(labels_by_point)
            sizes = [points.get(str(i), {}).get(label, {}) for i in range(len(table))]
            for side, key in ("-", "dn"), ("+", "up"):
                cells = [str(size.get(key, 0)) for size in sizes]
                table.columns.append(Column(Heading(name, "error", side=side), cells, lines))
            table.columns[4:6] = [c.changed(name="total yerr") for c in table.columns[4:6]]
    return table


def _name_of_unlabelled(labels_by_point: list[list[str]]) -> str:
    """Name the error whose label is empty, which in YODA is a point's total.

    If some points have only that one and the rest only labelled ones, it holds none of those.
    """
    has_labelled = any(any(labels) for labels in labels_by_point)
    is_beside_labelled = any("" in labels and any(labels) for labels in labels_by_point)
    return "error" if has_labelled and not is_beside_labelled else "total"


def _labels_in_use(labels: list[str], row: Row) -> list[str]:
    """List the labels of the errors that one row of an estimate has."""
    downs = row.cells[1::2]
    return [label for label, down in zip(labels, downs, strict=False) if down != "---"]


def _items(text: str) -> list[str]:
    found = re.findall(r'"((?:[^"\\]|\\.)*)"|([^\s,"\[\]]+)', text)
    return [quoted or bare for quoted, bare in found]


def _estimate(
    name: str, fields: dict[str, list[str]], rows: list[Row], line: int, is_discrete: bool
) -> TextTable:
    """A row has a value and each error's down and up. The first and a binned last are overflow."""
    edges = fields.get("Edges(A1)", [])
    if len(rows) != len(edges) + 1 or not edges:
        raise InputError(
            f"line {line}: this estimate has {len(edges)} edges and {len(rows)} rows, where it "
            "needs one more row than edges. Fetch the file again."
        )
    seen: Counter[str] = Counter()
    written = fields.get("ErrorLabels", [])
    unlabelled = _name_of_unlabelled([_labels_in_use(written, row) for row in rows])
    labels = [numbered(label or unlabelled, seen) for label in written]
    errors = [Heading(label, "error", side=side) for label in labels for side in "-+"]
    inside, flows = (rows[1:], rows[:1]) if is_discrete else (rows[1:-1], [rows[0], rows[-1]])
    masked = fields.get("MaskedBins", [])
    measured = columns_of((Heading("y", "value"), *errors), inside)
    for column in measured:
        column.cells[:] = [
            "-" if cell.lower() in ("nan", "-nan", "---") or str(i) in masked else cell
            for i, cell in enumerate(column.cells, start=1)
        ]
    lines = measured[0].lines
    axes = [Column(Heading("x", "energy"), edges if is_discrete else [""] * len(lines), lines)]
    if not is_discrete:
        axes += [
            Column(Heading("low", "low"), edges[:-1], lines),
            Column(Heading("high", "high"), edges[1:], lines),
        ]
    table = labelled_table("YODA estimate", name, axes, measured)
    if any("nan" not in row.cells[0].lower() for row in flows):
        table.notes.append("A value outside the axis has no energy, and is left out.")
    return table
