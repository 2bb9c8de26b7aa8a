"""ROOT's graphs and one-dimensional histograms are read through uproot."""

import io
import re
from collections import Counter
from typing import Any

import numpy as np

from ...errors import InputError
from .containers import opening, require_size
from .headings import heading
from .hepdata import numbered
from .table import Column, Heading, TextTable, or_refused, with_half_widths
from .vocabulary import name_and_unit, plain

# HEPData exports each error of the histogram "h" as another: "h_e1", or "h_e2plus" and "h_e2minus".
_ERROR_SUFFIX = re.compile(r"_e\d+(plus|minus)?$")
_SIDE_IN_A_LABEL = "_(plus|minus|high|low)$"
_HISTOGRAM = "TH1[A-Z]"

# The members in which each kind of graph keeps its errors: to the left, right, down and up.
_GRAPHS = {
    "TGraph": (),
    "TGraphErrors": ("fEX", "fEX", "fEY", "fEY"),
    "TGraphAsymmErrors": ("fEXlow", "fEXhigh", "fEYlow", "fEYhigh"),
}
_LOW = Heading("low", "low")
_HIGH = Heading("high", "high")


def tables(content: bytes) -> list[TextTable]:
    """Read one table for the latest cycle of each object in a ROOT file.

    Raises:
        InputError: If uproot is not installed, or the file is damaged, empty or too large.
    """
    try:
        import uproot
    except ImportError:
        raise InputError(
            "A ROOT file needs uproot. Install rratio with its [root] extra, or export a CSV."
        ) from None

    with opening("ROOT file"), uproot.open(io.BytesIO(content)) as file:
        all_keys = {name: file.key(name) for name in file.keys(cycle=False)}
        keys = {name: key for name, key in all_keys.items() if "Directory" not in key.fClassName}
        if not keys:
            raise InputError("The ROOT file holds no objects. Write the graph, and close the file.")
        require_size(sum(key.data_uncompressed_bytes for key in keys.values()))
        return [table for name in keys for table in or_refused(name, _object, name, keys)]


def _object(name: str, keys: dict[str, Any]) -> list[TextTable]:
    """Read the object of this name, among the `keys` of all in the file."""
    owner = _ERROR_SUFFIX.sub("", name)
    if owner != name and owner in keys:
        raise InputError(f"{name!r} holds errors of {owner!r}. Choose that table.")

    kind = keys[name].fClassName
    if kind not in _GRAPHS and not re.fullmatch(_HISTOGRAM, kind):
        raise InputError(
            f"{name!r} is a {kind}, and only a TH1, {', '.join(_GRAPHS)} is read. "
            "Write the points as one of those."
        )

    item = keys[name].get()
    if kind in _GRAPHS:
        table = _graph(name, item)
        x_title, _ = _graph_titles(item)
    else:
        table = _histogram(name, item, _exported_errors(name, keys))
        x_title, _ = _axis_titles(item)
    table.x_title = plain(_as_tex(x_title))
    table.around.append(_as_tex(str(item.member("fTitle"))))
    return [table]


def _as_tex(title: str) -> str:
    """ROOT writes # where TeX has a backslash."""
    return title.replace("#", "\\")


def _axis_titles(histogram: Any) -> list[str]:
    return [str(histogram.member(axis).member("fTitle")) for axis in ("fXaxis", "fYaxis")]


def _axis_headings(titles: list[str]) -> tuple[Heading, Heading]:
    """Read the titles of x and y. An x that is not named as an energy keeps only its unit."""
    x_title, y_title = map(_as_tex, titles)
    x_name, x_unit = name_and_unit(x_title)
    y_name, y_unit = name_and_unit(y_title)
    if heading(x_title).role != "energy" and "beam" not in x_title.lower():
        x_name = "x"
    return Heading(x_name, "energy", x_unit), Heading(y_name or "y", "value", y_unit)


def _table(format: str, name: str, arrays: dict[Heading, Any]) -> TextTable:
    """Make a table of text from arrays. The points' numbers, from 1, stand for lines."""
    columns = []
    for column_heading, values in arrays.items():
        cells = [str(value) for value in np.asarray(values)]
        columns.append(Column(column_heading, cells, list(range(1, len(cells) + 1))))
    return TextTable(format, columns, name)


def _graph(name: str, graph: Any) -> TextTable:
    """Read a graph, whose errors on x are the half-widths of its bins."""
    x, y = _axis_headings(_graph_titles(graph))
    arrays = {x: graph.member("fX"), y: graph.member("fY")}
    members_of_errors = _GRAPHS[graph.classname]
    if not members_of_errors:
        return _table("ROOT graph", name, arrays)

    left, right, down, up = map(graph.member, members_of_errors)
    arrays[_LOW] = left
    arrays[_HIGH] = right
    if np.any(down) or np.any(up):
        arrays[Heading("error", "error", side="-")] = down
        arrays[Heading("error", "error", side="+")] = up
    return with_half_widths(_table("ROOT graph", name, arrays))


def _graph_titles(graph: Any) -> list[str]:
    """Find the titles of a graph's axes: in its frame, or else in its own title, "title;x;y"."""
    _, x_title, y_title, *_ = [*str(graph.member("fTitle")).split(";"), "", ""]
    frame = graph.member("fHistogram", none_if_missing=True)
    if frame is None:
        return [x_title, y_title]

    x_in_frame, y_in_frame = _axis_titles(frame)
    return [x_in_frame or x_title, y_in_frame or y_title]


def _exported_errors(name: str, keys: dict[str, Any]) -> dict[Heading, Any]:
    """Gather the errors that HEPData exports beside a histogram, each as its bins' contents."""
    errors = {}
    seen: Counter[str] = Counter()
    for other, key in keys.items():
        suffix = other.startswith(name) and _ERROR_SUFFIX.fullmatch(other.removeprefix(name))
        if not suffix:
            continue

        histogram = key.get()
        side = {"plus": "+", "minus": "-"}.get(suffix[1], "")
        _, y_title = _axis_titles(histogram)
        label = re.sub(_SIDE_IN_A_LABEL, "", y_title) or "error"
        errors[Heading(numbered(label, seen, side), "error", side=side)] = histogram.values()
    return errors


def _histogram(name: str, histogram: Any, exported: dict[Heading, Any]) -> TextTable:
    """Read a histogram's filled bins, with the errors `exported` beside it or else its own."""
    x, y = _axis_headings(_axis_titles(histogram))
    edges = histogram.axis().edges()
    values = histogram.values()
    errors = exported or _stored_errors(histogram)

    arrays = {x: (edges[:-1] + edges[1:]) / 2, y: values, _LOW: edges[:-1], _HIGH: edges[1:]}
    table = _table("HEPData histogram" if exported else "ROOT histogram", name, arrays | errors)

    is_filled = np.any([values, *errors.values()], axis=0)
    if not is_filled.all():
        table.notes.append(f"{np.count_nonzero(~is_filled)} empty bins are left out.")
    underflow, *_, overflow = histogram.values(flow=True)
    if underflow or overflow:
        table.notes.append("The underflow or overflow bin is filled, and is left out.")
    return table.take(np.flatnonzero(is_filled).tolist())


def _stored_errors(histogram: Any) -> dict[Heading, Any]:
    """Give a histogram's own errors, if they were ever set.

    If not, ROOT gives the contents or their square roots, which mean nothing for R.
    """
    squared_weights = histogram.member("fSumw2", none_if_missing=True)
    if squared_weights is None or len(squared_weights) == 0:
        return {}

    errors = histogram.errors()
    if np.allclose(errors, np.abs(histogram.values()), rtol=1e-6, atol=0):
        return {}
    return {Heading("error", "error"): errors}
