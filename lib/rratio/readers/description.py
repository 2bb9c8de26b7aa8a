"""A description shows what was understood of a data set, for a person or a program to check."""

import textwrap
from collections import Counter
from typing import Any

import numpy as np

from ..measurements import Measurements
from .formats.text import listed, printable

_ROWS_SHOWN = 3
_WIDTH = 72


def describe(data: Measurements) -> dict[str, Any]:
    """The description holds a summary and the points, in GeV and R, and is ready for JSON."""
    return {
        "name": data.name,
        "n_points": len(data),
        "simulated": data.simulated,
        "energy_range": [float(data.x[0]), float(data.x[-1])],
        "r_range": [float(data.y.min()), float(data.y.max())],
        "repeated_energies": len(data) - np.unique(data.x).size,
        "binned": bool(np.ptp(data.bins, axis=1).any()),
        "averaged_bins": int(data.averaged.sum()),
        "covariance": data.covariance is not None,
        "experiments": dict(Counter(data.experiment.tolist())),
        "sources": {
            source.name: {
                "n_points": int(np.count_nonzero(source.size)),
                "largest": float(np.abs(source.size).max()),
            }
            for source in data.sources
        },
        "notes": list(data.notes),
        "points": {"energy": data.x.tolist(), "r": data.y.tolist(), "error": data.error.tolist()},
    }


def render(description: dict[str, Any]) -> str:
    """A description is shown as text, with only its first and last points."""
    count = description["n_points"]
    low, high = description["energy_range"]
    kind = ("simulated " if description["simulated"] else "") + (
        "bins" if description["averaged_bins"] else "points"
    )
    lines = [f"{description['name']}: {count} {kind} from {low:g} to {high:g} GeV", ""]
    lines.append(f"{'energy (GeV)':>14}{'R':>14}{'error':>14}")
    for i, point in enumerate(zip(*description["points"].values(), strict=True)):
        if i < _ROWS_SHOWN or i >= count - _ROWS_SHOWN:
            lines.append("".join(f"{number:>14.6g}" for number in point))
        elif i == _ROWS_SHOWN:
            lines.append(f"{'...':>14}")
    lines.append("")
    if len(description["experiments"]) > 1:
        counts = (f"{name} ({n})" for name, n in description["experiments"].items())
        lines.append(f"Experiments: {listed(counts, most=8)}")
    if description["repeated_energies"]:
        lines.append(f"Repeated energies: {description['repeated_energies']}")
    lines.append("Correlated errors:" + ("" if description["sources"] else " no sources"))
    lines += [
        f"  {name}: up to {100 * source['largest']:.3g} %, on {source['n_points']} points"
        for name, source in description["sources"].items()
    ]
    if description["covariance"]:
        lines.append("Covariance: a full matrix")
    lines.append("Notes:")
    for note in description["notes"]:
        lines += textwrap.wrap(note, _WIDTH, initial_indent="- ", subsequent_indent="  ")
    return "\n".join(map(printable, lines))
