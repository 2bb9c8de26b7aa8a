"""HEPData's YAML lists independent and dependent variables, each with a header and values.

For example:

    independent_variables:
    - header: {name: SQRT(S), units: GEV}
      values: [{low: 1.9, high: 2.1}]
    dependent_variables:
    - header: {name: R}
      values: [{value: 2.18, errors: [{label: stat, symerror: 0.02}]}]
"""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

from ....errors import InputError
from .. import safe_yaml
from ..table import Column, Heading, TextTable
from ..text import listed, require_at_most, shown
from ..vocabulary import name_and_unit
from .labelled import labelled_table, numbered

_Entry = dict[str, Any]  # A mapping, as `safe_yaml` loads it.

_KEY_OF_HEPDATA = (
    r"(?m)(^|\{)[ \t]{0,8}"  # At the start of a line or of a mapping, and perhaps in quotes.
    r"""["']?((in)?dependent_variables|data_file)["']?[ \t]*:"""
)
_NOTHING = (None, "", "null", "~")
_SHAPES: dict[type, str] = {
    list: "a list of 'key: value' entries",
    dict: "'key: value' entries",
    str: "one value",
}


def is_yaml(text: str) -> bool:
    """Tell whether a text is a HEPData table in YAML, or the index of a submission."""
    return re.search(_KEY_OF_HEPDATA, text) is not None


def yaml_tables(text: str) -> list[TextTable]:
    """Read one table for each dependent variable in HEPData's YAML.

    Raises:
        InputError: If there is none, or the text does not follow HEPData's schema.
    """
    documents = safe_yaml.load(text)
    tables = []
    for document in documents:
        if "dependent_variables" in document:
            tables += _tables_of(document)
    if tables:
        return tables

    data_files = [document.get("data_file") for document in documents]
    files = [shown(file) for file in data_files if isinstance(file, str)]
    if files:
        raise InputError(f"This is a submission's index. Give one of its tables: {listed(files)}.")
    raise InputError("The file has no dependent_variables. Give a HEPData table.")


def _tables_of(document: _Entry) -> list[TextTable]:
    axes = []
    for variable in _required(document, "independent_variables", list):
        axes += _axis(variable)

    dependent = _required(document, "dependent_variables", list)
    description = str(document.get("description", ""))
    return [replace(_table(variable, axes), around=[description]) for variable in dependent]


def _table(variable: _Entry, axes: list[Column]) -> TextTable:
    """Make the table of one dependent variable, named by its header and its qualifiers."""
    points = _required(variable, "values", list)
    value = _column(_heading(variable), points, "value")
    for axis in axes:
        if len(axis.cells) != len(points):
            raise InputError(
                f"line {_line(variable)}: {shown(value.heading.name)} has {len(points)} values "
                f"and {shown(axis.heading.name)} has {len(axis.cells)}. Make them match."
            )

    qualifiers = [
        f"{_optional(qualifier, 'name', str)} {_optional(qualifier, 'value', str)}".strip()
        for qualifier in _optional(variable, "qualifiers", list)
    ]
    name = " | ".join([str(value.heading), *qualifiers])
    return labelled_table("HEPData YAML", name, axes, [value, *_error_columns(points)])


def _heading(variable: _Entry) -> Heading:
    """Read a variable's header. Its `units` overrule a unit in its name."""
    header = _required(variable, "header", dict)
    name, unit_in_name = name_and_unit(_required(header, "name", str))
    _, stated_unit = name_and_unit(f"[{_optional(header, 'units', str)}]")
    return Heading(name, "value", stated_unit or unit_in_name)


def _column(heading: Heading, points: list[_Entry], key: str) -> Column:
    cells = [_required(point, key, str) for point in points]
    return Column(heading, cells, [cell.line for cell in cells])


def _axis(variable: _Entry) -> list[Column]:
    """Make an independent variable's column, and those of its bins' ends if it has any."""
    energy = _heading(variable)._replace(role="energy")
    points = _required(variable, "values", list)
    if not any("low" in point or "high" in point for point in points):
        return [_column(energy, points, "value")]

    bins = [_as_bin(point) for point in points]
    low = _column(Heading(f"{energy.name} LOW", "low", energy.unit), bins, "low")
    high = _column(Heading(f"{energy.name} HIGH", "high", energy.unit), bins, "high")
    centres = [_optional(point, "value", str) for point in bins]
    return [Column(energy, centres, low.lines), low, high]


def _as_bin(point: _Entry) -> _Entry:
    """In a table that mixes points and bins, make a point a bin of no width."""
    if point.keys() != {"value"}:
        return point
    return {"low": point["value"], "high": point["value"], **point}


def _error_columns(points: list[_Entry]) -> list[Column]:
    """Make one column for each symmetric error, and two for each asymmetric one."""
    by_label = _errors_by_label(points)
    require_at_most(safe_yaml.MAX_NODES, len(by_label) * len(points), "errors", "Use fewer labels")

    rows = range(len(points))
    columns = []
    for label, errors in by_label.items():
        is_asymmetric = any("asymerror" in error for error in errors.values())
        sides = ["+", "-"] if is_asymmetric else [""]
        lines = [_line(errors.get(row, points[row])) for row in rows]
        for side in sides:
            cells = [_size(errors[row], side) if row in errors else "" for row in rows]
            columns.append(Column(Heading(label, "error", side=side), cells, lines))
    return columns


def _errors_by_label(points: list[_Entry]) -> dict[str, dict[int, _Entry]]:
    """Sort the points' errors by their label, and then by their row."""
    by_label: dict[str, dict[int, _Entry]] = {}
    for row, point in enumerate(points):
        _allow_only(point, "value", "errors")
        seen: Counter[str] = Counter()
        for error in _optional(point, "errors", list):
            _allow_only(error, "label", "symerror", "asymerror")
            label = numbered(_optional(error, "label", str) or "error", seen)
            by_label.setdefault(label, {})[row] = error
    return by_label


def _size(error: _Entry, side: str) -> str:
    """Give one side of an error. The missing side of a one-sided error is zero."""
    if "asymerror" in error:
        sides = _required(error, "asymerror", dict)
        _allow_only(sides, "plus", "minus")
        return _optional(sides, "plus" if side == "+" else "minus", str) or "0"

    size = _required(error, "symerror", str)
    if not size:
        raise InputError(f"line {_line(error)}: 'symerror' is empty. Give it, or remove it.")
    return size


# HEPData's schema


def _required(entry: _Entry, key: str, kind: type) -> Any:
    """Get a field, which must be text, a mapping or a list of mappings, as `kind` says."""
    value = entry.get(key)
    items = value if isinstance(value, list) else []
    if isinstance(value, kind) and all(isinstance(item, dict) and item for item in items):
        return value
    raise InputError(
        f"line {_line(entry)}: this entry needs {key!r}, holding {_SHAPES[kind]}. "
        "Correct it, or download the table again."
    )


def _optional(entry: _Entry, key: str, kind: type) -> Any:
    """Get a field as `_required` does, or an empty one of its kind if it is absent."""
    if entry.get(key) in _NOTHING:
        return kind()
    return _required(entry, key, kind)


def _allow_only(entry: _Entry, *keys: str) -> None:
    """Refuse any other key, since a misspelt one would silently drop an error."""
    for key in entry:
        if key not in keys:
            raise InputError(f"line {_line_of(key)}: unknown key {shown(key)}. Use {listed(keys)}.")


def _line(entry: _Entry) -> int:
    """Give the line of an entry's first key."""
    return _line_of(next(iter(entry), ""))


def _line_of(key: str) -> int:
    return key.line if isinstance(key, safe_yaml.Text) else 1
