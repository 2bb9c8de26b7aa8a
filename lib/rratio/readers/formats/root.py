"""ROOT's graphs and one-dimensional histograms are read through uproot."""

import io
import re
from collections import Counter
from typing import Any

import numpy as np

from ...errors import InputError
from .containers import opening, require_size
from .headings import heading, name_and_unit
from .hepdata import numbered
from .table import Column, Heading, TextTable, or_refused, with_half_widths

_ERRORS = re.compile(r"_e\d+(plus|minus)?$")  # HEPData exports each error as a histogram.
_GRAPHS = {
    "TGraph": (),
    "TGraphErrors": ("fEX", "fEX", "fEY", "fEY"),
    "TGraphAsymmErrors": ("fEXlow", "fEXhigh", "fEYlow", "fEYhigh"),
}


def tables(content: bytes) -> list[TextTable]:
    """The latest cycle of each object is one table."""
    try:
        import uproot
    except ImportError:
        raise InputError(
            "A ROOT file needs uproot. Install rratio with its [root] extra, or export a CSV."
        ) from None
    with opening("ROOT file"), uproot.open(io.BytesIO(content)) as file:
        keys = {name: file.key(name) for name in file.keys(cycle=False)}
        keys = {name: key for name, key in keys.items() if "Directory" not in key.fClassName}
        require_size(sum(key.data_uncompressed_bytes for key in keys.values()))
        found = [t for name in keys for t in or_refused(name, _object, name, keys)]
    if not found:
        raise InputError("The ROOT file holds no objects. Write the graph, and close the file.")
    return found


def _object(name: str, keys: dict[str, Any]) -> list[TextTable]:
    key, owner = keys[name], _ERRORS.sub("", name)
    if owner != name and owner in keys:
        raise InputError(f"{name!r} holds errors of {owner!r}. Choose that table.")
    if key.fClassName in _GRAPHS:
        table = _graph(name, item := key.get())
    elif re.fullmatch("TH1[A-Z]", key.fClassName):
        errors = [n for n in keys if n.startswith(f"{name}_e") and _ERRORS.fullmatch(n, len(name))]
        table = _histogram(name, item := key.get(), {n: keys[n].get() for n in errors})
    else:
        raise InputError(
            f"{name!r} is a {key.fClassName}, and only a TH1, {', '.join(_GRAPHS)} is read. "
            "Write the points as one of those."
        )
    table.around.append(str(item.member("fTitle")).replace("#", "\\"))
    return [table]


def _titles(histogram: Any) -> list[str]:
    return [str(histogram.member(axis).member("fTitle")) for axis in ("fXaxis", "fYaxis")]


def _axes(titles: list[str]) -> tuple[Heading, Heading]:
    x, y = (title.replace("#", "\\") for title in titles)
    (x_name, x_unit), (y_name, y_unit) = name_and_unit(x), name_and_unit(y)
    x_name = x_name if heading(x).role == "energy" or "beam" in x.lower() else "x"
    return Heading(x_name, "energy", x_unit), Heading(y_name or "y", "value", y_unit)


def _table(format: str, name: str, columns: dict[Heading, Any]) -> TextTable:
    cells = {h: list(map(str, np.asarray(values))) for h, values in columns.items()}
    return TextTable(
        format, [Column(h, c, list(range(1, len(c) + 1))) for h, c in cells.items()], name
    )


def _graph(name: str, graph: Any) -> TextTable:
    frame = graph.member("fHistogram", none_if_missing=True)
    titles = [*str(graph.member("fTitle")).split(";"), "", ""][1:3]
    if frame is not None:
        titles = [own or other for own, other in zip(_titles(frame), titles, strict=True)]
    x, y = _axes(titles)
    columns = {x: graph.member("fX"), y: graph.member("fY")}
    if not _GRAPHS[graph.classname]:
        return _table("ROOT graph", name, columns)
    left, right, down, up = map(graph.member, _GRAPHS[graph.classname])
    columns |= {Heading("low", "low"): left, Heading("high", "high"): right}
    if np.any(down) or np.any(up):
        columns |= {Heading("error", "error", side=s): e for s, e in (("-", down), ("+", up))}
    return with_half_widths(_table("ROOT graph", name, columns))


def _histogram(name: str, histogram: Any, errors: dict[str, Any]) -> TextTable:
    x, y = _axes(_titles(histogram))
    edges, values = histogram.axis().edges(), histogram.values()
    columns = {x: (edges[:-1] + edges[1:]) / 2, y: values}
    columns |= {Heading("low", "low"): edges[:-1], Heading("high", "high"): edges[1:]}
    seen: Counter[str] = Counter()
    for own, error in errors.items():
        side = "+" if own.endswith("plus") else "-" if own.endswith("minus") else ""
        label = re.sub("_(plus|minus|high|low)$", "", _titles(error)[1]) or "error"
        columns[Heading(numbered(label, seen, side), "error", side=side)] = error.values()
    # Errors that were never set are the contents or their square roots, which mean nothing for R.
    is_stored = len(histogram.member("fSumw2", none_if_missing=True) or ())
    if is_stored and not (errors or np.allclose(histogram.errors(), np.abs(values), 1e-6, 0)):
        columns[Heading("error", "error")] = histogram.errors()
    is_filled = np.any([c for h, c in columns.items() if h.role in ("value", "error")], axis=0)
    table = _table("HEPData histogram" if errors else "ROOT histogram", name, columns)
    if not is_filled.all():
        table.notes.append(f"{np.count_nonzero(~is_filled)} empty bins are left out.")
    if histogram.values(flow=True)[[0, -1]].any():
        table.notes.append("The underflow or overflow bin is filled, and is left out.")
    return table.take(np.flatnonzero(is_filled).tolist())
