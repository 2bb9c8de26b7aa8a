"""In HEPData's YAML and CSV, each dependent variable becomes one table."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ...errors import InputError
from . import safe_yaml
from .headings import energy_power, name_and_unit
from .table import Column, Heading, Role, TextTable, columns_of
from .text import (
    Line,
    Row,
    bad_line,
    find_separator,
    is_numeric,
    listed,
    require_at_most,
    shown,
    split,
)

_NO_MEASUREMENT = "-"
_ZERO = re.compile(r"[-+]?(0+\.?0*|\.0+)([eE][-+]?\d+)?")  # 0, -0.0, 0.000e+00
_NO_ERROR = re.compile(rf"|{_NO_MEASUREMENT}|{_ZERO.pattern} ?%?")  # Absent, or zero.
_ENDS: tuple[Role, Role] = ("low", "high")
_SHAPES: dict[type, str] = {
    list: "a list of 'key: value' entries",
    dict: "'key: value' entries",
    str: "one value",
}


def is_yaml(text: str) -> bool:
    keys = r"""(?m)(^|\{)[ \t]{0,8}["']?((in)?dependent_variables|data_file)["']?[ \t]*:"""
    return re.search(keys, text) is not None


def is_csv(lines: list[Line]) -> bool:
    keys = (": table_doi:", ": name:", ": data_file:", ": keyword ")
    return any(line.is_comment and line.text.startswith(keys) for line in lines)


def labelled_table(format: str, name: str, axes: list[Column], measured: list[Column]) -> TextTable:
    """Rows that HEPData marks as not measured are left out, and an absent error is zero."""
    value, *errors = measured
    notes = []
    rows = [i for i, cell in enumerate(value.cells) if cell != _NO_MEASUREMENT]
    if len(rows) < len(value.cells):
        notes.append(f"{len(value.cells) - len(rows)} rows hold no value: left out.")
    table = TextTable(format, [*axes, value, *errors], name, notes).take(rows)
    table = without_empty_bins(table)
    for error in table.having("error"):
        absent = [i for i, cell in enumerate(error.cells) if cell in ("", _NO_MEASUREMENT)]
        for i in absent:
            error.cells[i] = "0"
        if absent:
            table.notes.append(
                f"The error {shown(str(error.heading))} is absent at {len(absent)} points, the "
                f"first on line {error.lines[absent[0]]}, and is taken as zero there."
            )
    return table


def without_empty_bins(table: TextTable) -> TextTable:
    """Leave out the rows whose value is zero and has no error, with a note.

    If no row has an error, the zeros stay: their errors are to come from a matrix or an option.
    """
    value = table.having("value")[0]
    errors = table.having("error")

    def has_error(row: int) -> bool:
        return not all(_NO_ERROR.fullmatch(error.cells[row]) for error in errors)

    zeros = [row for row, cell in enumerate(value.cells) if _ZERO.fullmatch(cell)]
    empty = {row for row in zeros if not has_error(row)}
    kept = [row for row in range(len(table)) if row not in empty]
    if not empty or not any(map(has_error, kept)):
        return table

    note = (
        f"Empty bins, with a value of zero and no error, are left out: {len(empty)}, "
        f"the first on line {value.lines[min(empty)]}."
    )
    return replace(table.take(kept), notes=[*table.notes, note])


def numbered(label: str, seen: Counter[str], side: str = "") -> str:
    """HEPData lets one point have two errors of one label."""
    seen[side + label] += 1
    return label if seen[side + label] == 1 else f"{label} {seen[side + label]}"


def _descriptions(lines: list[Line]) -> Iterator[Line]:
    """A description of several lines has the comment's mark on its first line alone."""
    marks = [i for i, line in enumerate(lines) if line.is_comment and line.text.startswith(": ")]
    for start, end in pairwise(marks + marks[-1:]):
        if lines[start].text.startswith(": description:"):
            is_closed = lines[end].text.startswith((": data_file:", ": keyword "))
            yield from lines[start : end if is_closed else start + 1]


def csv_tables(lines: list[Line], least_axes: int = 1) -> list[TextTable]:
    """The first `least_axes` variables of a CSV file are taken as independent."""
    described = {line.number: line.text for line in _descriptions(lines)}
    lines = [line for line in lines if line.number not in described]
    separator, _ = find_separator(lines)
    blocks: list[tuple[Row, list[Row], list[str]]] = []
    title, qualifiers = "", []
    for line in lines:
        if line.is_comment:
            if line.text.startswith(": name:"):
                title = line.text.removeprefix(": name:").strip(' ,;"\t')
            elif re.match(r": (?![a-z_]+:|keyword )", line.text):
                qualifiers.append(" ".join(filter(None, re.split(r"[,;\t]", line.text[2:]))))
            continue
        row = Row(line.number, split(line, separator))
        if not any(map(is_numeric, row.cells)) and _NO_MEASUREMENT not in row.cells:
            if len(blocks) == 1 and not blocks[0][1]:  # That was a title above the header.
                qualifiers = blocks.pop()[2][1:] + qualifiers
            blocks.append((row, [], [title, *qualifiers]))
            qualifiers = []
        elif blocks:
            blocks[-1][1].append(row)
        else:
            raise InputError(f"line {line.number}: a row comes before any header. Restore it.")
    around = list(described.values())
    return [replace(t, around=around) for b in blocks for t in _csv_block(*b, least_axes)]


def _csv_block(
    header: Row, rows: list[Row], context: list[str], least_axes: int
) -> list[TextTable]:
    if not rows:
        cells = shown(" ".join(header.cells))
        raise bad_line(header.number, f"{cells} is neither a row of numbers nor its header")
    names = header.cells[: max(i for i, name in enumerate(header.cells, start=1) if name)]
    variables: list[list[Column]] = []
    seen: Counter[str] = Counter()
    for column in columns_of([Heading(name, "unknown") for name in names], rows):
        name = column.heading.name
        end = re.fullmatch(r"(.*) (LOW|HIGH)", name, re.I)
        stem, unit = name_and_unit(end[1] if end else name)
        if variables and name.endswith((" +", " -")):
            heading = Heading(numbered(name[:-2].strip(), seen, name[-1]), "error", side=name[-1])
        elif end:
            heading = Heading(f"{stem} {end[2]}", "low" if len(end[2]) == 3 else "high", unit)
        else:
            heading, seen = Heading(stem, "value", unit), Counter()
        if heading.role == "value" or not variables:
            variables.append([])
        variables[-1].append(column._replace(heading=heading))
    count = least_axes
    while count < len(variables) - 1 and _is_axis(variables[count]):
        count += 1
    axes = [
        c.changed(role="energy") if c.heading.role == "value" else c
        for variable in variables[:count]
        for c in variable
        if c.heading.role != "error"
    ]
    if not variables[count:]:
        raise InputError(
            f"line {header.number}: the header names no measured quantity after "
            f"{listed(map(shown, names))}. Download the table again."
        )
    return [
        labelled_table(
            "HEPData CSV", " | ".join(filter(None, [str(v[0].heading), *context])), axes, v
        )
        for v in variables[count:]
    ]


def _is_axis(variable: list[Column]) -> bool:
    is_binned = any(column.heading.role == "low" for column in variable)
    return is_binned or energy_power(variable[0].heading.name) is not None


def yaml_tables(text: str) -> list[TextTable]:
    documents = safe_yaml.load(text)
    found = [table for d in documents if "dependent_variables" in d for table in _document(d)]
    if found:
        return found
    files = [shown(d["data_file"]) for d in documents if isinstance(d.get("data_file"), str)]
    if files:
        raise InputError(f"This is a submission's index. Give one of its tables: {listed(files)}.")
    raise InputError("The file has no dependent_variables. Give a HEPData table.")


def _line(mapping: dict[str, Any]) -> int:
    return getattr(next(iter(mapping), None), "line", 1)


def _field(mapping: dict[str, Any], key: str, kind: type, required: bool = True) -> Any:
    """An entry must be of the kind that HEPData's schema gives it, and lists hold mappings."""
    value: Any = mapping.get(key)
    if not required and value in (None, "", "null", "~"):
        return kind()
    entries = value if isinstance(value, list) else []
    if isinstance(value, kind) and all(isinstance(entry, dict) and entry for entry in entries):
        return value
    raise InputError(
        f"line {_line(mapping)}: this entry needs {key!r}, holding {_SHAPES[kind]}. "
        "Correct it, or download the table again."
    )


def _only(mapping: dict[str, Any], *keys: str) -> None:
    """A misspelt key is refused, since it would silently drop an error."""
    for key in mapping:
        if key not in keys:
            raise InputError(
                f"line {_line({key: None})}: unknown key {shown(key)}. Use {listed(keys)}."
            )


def _document(document: dict[str, Any]) -> list[TextTable]:
    axes = [c for v in _field(document, "independent_variables", list) for c in _axis(v)]
    tables = []
    for variable in _field(document, "dependent_variables", list):
        points = _field(variable, "values", list)
        value = _column(_heading(variable), points, "value")
        for axis in axes:
            if len(axis.cells) != len(points):
                raise InputError(
                    f"line {_line(variable)}: {shown(value.heading.name)} has {len(points)} values "
                    f"and {shown(axis.heading.name)} has {len(axis.cells)}. Make them match."
                )
        qualifiers = [
            " ".join(_field(qualifier, key, str, False) for key in ("name", "value")).strip()
            for qualifier in _field(variable, "qualifiers", list, False)
        ]
        name = " | ".join([str(value.heading), *qualifiers])
        tables.append(labelled_table("HEPData YAML", name, axes, [value, *_errors(points)]))
    return [replace(table, around=[str(document.get("description", ""))]) for table in tables]


def _heading(variable: dict[str, Any]) -> Heading:
    header = _field(variable, "header", dict)
    name, unit = name_and_unit(_field(header, "name", str))
    _, stated = name_and_unit(f"[{_field(header, 'units', str, False)}]")
    return Heading(name, "value", stated or unit)


def _column(heading: Heading, points: list[dict[str, Any]], key: str) -> Column:
    cells = [_field(point, key, str) for point in points]
    return Column(heading, cells, [cell.line for cell in cells])


def _axis(variable: dict[str, Any]) -> list[Column]:
    name, _, unit, *_ = _heading(variable)
    points = _field(variable, "values", list)
    value = Heading(name, "energy", unit)
    if not any("low" in point or "high" in point for point in points):
        return [_column(value, points, "value")]
    # In a table that mixes points and bins, a point is a bin of no width.
    points = [
        {"low": p["value"], "high": p["value"]} | p if p.keys() == {"value"} else p for p in points
    ]
    ends = [_column(Heading(f"{name} {end.upper()}", end, unit), points, end) for end in _ENDS]
    centres = [_field(point, "value", str, False) for point in points]
    return [Column(value, centres, ends[0].lines), *ends]


def _errors(points: list[dict[str, Any]]) -> list[Column]:
    """A symmetric error has one column, and an asymmetric one has two."""
    by_label: dict[str, dict[int, dict[str, Any]]] = {}
    for i, point in enumerate(points):
        _only(point, "value", "errors")
        seen: Counter[str] = Counter()
        for error in _field(point, "errors", list, False):
            _only(error, "label", "symerror", "asymerror")
            label = numbered(_field(error, "label", str, False) or "error", seen)
            by_label.setdefault(label, {})[i] = error
    require_at_most(safe_yaml.MAX_NODES, len(by_label) * len(points), "errors", "Use fewer labels")
    columns = []
    for label, errors in by_label.items():
        asymmetric = any("asymerror" in error for error in errors.values())
        for side in ("+", "-") if asymmetric else ("",):
            cells = [_side(errors[i], side) if i in errors else "" for i in range(len(points))]
            lines = [_line(errors.get(i, point)) for i, point in enumerate(points)]
            columns.append(Column(Heading(label, "error", side=side), cells, lines))
    return columns


def _side(error: dict[str, Any], side: str) -> str:
    if "asymerror" in error:
        sides = _field(error, "asymerror", dict)
        _only(sides, "plus", "minus")
        return _field(sides, "plus" if side == "+" else "minus", str, False) or "0"  # One-sided.
    size = _field(error, "symerror", str)
    if not size:
        raise InputError(f"line {_line(error)}: 'symerror' is empty. Give it, or remove it.")
    return size
