"""A regression's results, as the JSON and the text that the command line prints."""

import math
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Floats
from ..support.printing import wrapped
from ..tgp.regression.entry_points import USUAL_BURN_IN
from ..tgp.regression.fitted_curve import Regression
from ..tgp.regression.scale_free import BOTH, STATED
from . import report

_MOST_BINS = 300
_LEAST_LISTED = 0.2  # A less probable edge is not listed.
_LEAST_TO_PART = 0.5  # A less probable one starts no new stretch of noise.
_ONE_EDGE = 1.05  # A range that expects more edges than this holds two.
# A range grows while it gains this much probability for each share of the points that it takes in.
_COST_OF_WIDTH = 2.0
_TAIL = 0.005  # A range over many points loses this share of its edges at each end.
_PLACES_IN_A_STRETCH = 21


class _Edge(NamedTuple):
    """A range of x, and the probability of at least one edge in it."""

    low: float
    high: float
    probability: float


def summary(posterior: Regression) -> dict[str, Any]:
    """Gather all that `--json` prints, as plain numbers in the data's own units."""
    data = posterior.data
    edges = _likely_edges(posterior)
    return {
        "data": data.name,
        "data_sha256": data.digest(),
        "n_points": len(data),
        "x_label": data.x_label,
        "y_label": data.y_label,
        "simulated": data.simulated,
        "limits": [float(data.x.min()), float(data.x.max())],
        "leaves": {str(leaves): chance for leaves, chance in posterior.leaf_counts().items()},
        "edges": [edge._asdict() for edge in edges],
        "noise": _noise_by_stretch(posterior, edges),
        "log_evidence": posterior.log_evidence,
        "accuracy": {name: _finite(value) for name, value in posterior.accuracy.items()},
        "diagnostics": _diagnostics(posterior),
        "acceptance": posterior.acceptance(),
        "settings": asdict(posterior.settings),
        "prior": asdict(posterior.prior),
        "data_notes": list(data.notes),
        "notes": [*posterior.notes, *_notes_on_settings(posterior)],
    }


def _finite(value: float | None) -> float | None:
    """JSON has no infinity and no NaN."""
    return value if value is not None and math.isfinite(value) else None


def _diagnostics(posterior: Regression) -> dict[str, Any]:
    values = asdict(posterior.diagnostics)
    values = {name: _finite(value) for name, value in values.items() if "pulls" not in name}
    return values | {"converged": not posterior.doubts}


def _notes_on_settings(posterior: Regression) -> list[str]:
    settings = posterior.settings
    if settings.method == "exact" and (settings.burn_in != USUAL_BURN_IN or settings.thin != 1):
        return ["The exact method's draws are independent, so --burn-in and --thin do nothing."]
    return []


# Edges and stretches


def _likely_edges(posterior: Regression) -> list[_Edge]:
    """Find the ranges that probably hold an edge, from left to right. Each ends at data points."""
    places = np.unique(posterior.data.x)
    chances, ends = posterior.edge_histogram(_bin_ends(places))

    edges = []
    for start, stop in _dense_runs(chances):
        low, high = ends[start], ends[stop]
        if ends.size < places.size:
            low, high = _trimmed(posterior, places[(low <= places) & (places <= high)])
        probability = posterior.edge_probability(low, high)
        edges.append(_Edge(float(low), float(high), probability))
    return sorted(edges)


def _bin_ends(places: Floats) -> Floats:
    """The places themselves, or every so many if they would make too many bins."""
    count = min(places.size, _MOST_BINS + 1)
    return places[np.linspace(0, places.size - 1, count).round().astype(int)]


def _dense_runs(chances: Floats) -> list[tuple[int, int]]:
    """Find runs of bins that each hold much of one edge, as slices that do not overlap."""
    start, stop = np.triu_indices(chances.size + 1, k=1)
    cumulative = np.append(0, chances.cumsum())
    expected = cumulative[stop] - cumulative[start]
    score = expected.clip(max=1) - _COST_OF_WIDTH * (stop - start) / chances.size
    is_open = (expected >= _LEAST_LISTED) & (expected <= _ONE_EDGE) & (score > 0)

    runs = []
    while is_open.any():
        best = np.flatnonzero(is_open)[score[is_open].argmax()]
        runs.append((int(start[best]), int(stop[best])))
        is_open &= (stop <= start[best]) | (start >= stop[best])
    return runs


def _trimmed(posterior: Regression, places: Floats) -> tuple[float, float]:
    """Narrow a range of coarse bins to those of its places that the edges lie between."""
    chances, ends = posterior.edge_histogram(_bin_ends(places))
    shares = chances.cumsum() / chances.sum()
    first, last = np.searchsorted(shares, [_TAIL, 1 - _TAIL])
    return ends[first], ends[last + 1]


def _noise_by_stretch(posterior: Regression, edges: list[_Edge]) -> list[dict[str, float]]:
    """Average the learned noise between the probable edges. Give nothing if none is learned."""
    if posterior.prior.noise == STATED:
        return []

    parting = [edge for edge in edges if edge.probability >= _LEAST_TO_PART]
    lows = [float(posterior.data.x.min()), *(edge.high for edge in parting)]
    highs = [*(edge.low for edge in parting), float(posterior.data.x.max())]
    places = np.linspace(lows, highs, _PLACES_IN_A_STRETCH)
    noises = posterior.noise(places.ravel()).reshape(places.shape).mean(axis=0)
    return [
        {"low": low, "high": high, "sd": float(noise)}
        for low, high, noise in zip(lows, highs, noises, strict=True)
    ]


# The text


def render(result: dict[str, Any]) -> str:
    """Write what `summary` returned as text, in blocks parted by blank lines."""
    answer = [report.leaves_line(result), *_edge_lines(result), *_noise_lines(result)]
    notes = [wrapped(note, "Data") for note in result["data_notes"]]
    notes += [wrapped(note) for note in result["notes"]]

    blocks = [[_heading(result)], answer, report.inference_lines(result), notes]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _heading(result: dict[str, Any]) -> str:
    points = "SIMULATED points" if result["simulated"] else "points"
    settings = result["settings"]
    return (
        f"{result['data']}: {result['n_points']} {points} of {result['y_label']} against "
        f"{result['x_label']}, model {settings['model']}, method {settings['method']}"
    )


def _range_text(entry: dict[str, float], result: dict[str, Any]) -> str:
    """Write a range's ends, to the digits that resolve the data's range and every edge's."""
    first, last = result["limits"]
    widths = [(last - first) / 100, *(edge["high"] - edge["low"] for edge in result["edges"])]
    decimals = 1 - math.floor(math.log10(min(widths)))
    low = round(entry["low"], decimals)
    high = round(entry["high"], decimals)
    return f"from {low:z.15g} to {high:z.15g}"


def _edge_lines(result: dict[str, Any]) -> list[str]:
    if not result["edges"]:
        return ["Edges: none stands out"]
    return [
        f"Edge {_range_text(edge, result)}: probability {edge['probability']:.2f}"
        for edge in result["edges"]
    ]


def _noise_lines(result: dict[str, Any]) -> list[str]:
    if not result["noise"]:
        return ["Noise: the stated errors alone; --noise learns any more"]
    beyond = " beyond the stated errors" if result["prior"]["noise"] == BOTH else ""
    return [
        f"Noise {_range_text(stretch, result)}: sd {stretch['sd']:.3g}{beyond}"
        for stretch in result["noise"]
    ]
