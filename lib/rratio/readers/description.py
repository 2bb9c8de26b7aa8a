"""A description shows what was understood of a data set, for a person or a program to check."""

import textwrap
from collections import Counter
from typing import Any

import numpy as np

from ..measurements import Measurements, Source
from .formats.text import listed, printable

_ROWS_SHOWN = 3  # At each end of the table.
_EXPERIMENTS_SHOWN = 8
_COLUMN_WIDTH = 14
_PAGE_WIDTH = 72


def describe(data: Measurements) -> dict[str, Any]:
    """Summarise a data set, and list its points, as `rratio data --json` does.

    Args:
        data: What `read` returned, or any other measurements.

    Returns:
        A dictionary that is ready for JSON, with energies in GeV and values as R. Its keys are:

        - `name`, `n_points`, `simulated` and `notes`.
        - `energy_range` and `r_range`: the least and the greatest of each.
        - `repeated_energies`: how many points have the energy of an earlier one.
        - `binned`: whether any point has a bin of some width.
        - `averaged_bins`: how many points are fitted as averages over their bins.
        - `covariance`: whether the data have a full matrix.
        - `experiments`: how many points each has.
        - `sources`: for each correlated error, the `n_points` that it moves, and its `largest`
          size as a fraction of the value.
        - `points`: the lists `energy`, `r` and `error`, in order of energy.

    Example:
        >>> from rratio import Measurements
        >>> from rratio.readers import describe
        >>> data = Measurements([2.0, 2.5, 3.0], [2.2, 2.3, 2.1], [0.1, 0.1, 0.2])
        >>> describe(data)["r_range"]
        [2.1, 2.3]
    """
    bin_widths = np.ptp(data.bins, axis=1)
    return {
        "name": data.name,
        "n_points": len(data),
        "simulated": data.simulated,
        "energy_range": [float(data.x[0]), float(data.x[-1])],
        "r_range": [float(data.y.min()), float(data.y.max())],
        "repeated_energies": len(data) - np.unique(data.x).size,
        "binned": bool(bin_widths.any()),
        "averaged_bins": int(data.averaged.sum()),
        "covariance": data.covariance is not None,
        "experiments": dict(Counter(data.experiment.tolist())),
        "sources": {source.name: _describe_source(source) for source in data.sources},
        "notes": list(data.notes),
        "points": {"energy": data.x.tolist(), "r": data.y.tolist(), "error": data.error.tolist()},
    }


def _describe_source(source: Source) -> dict[str, Any]:
    return {
        "n_points": int(np.count_nonzero(source.size)),
        "largest": float(np.abs(source.size).max()),
    }


def render(description: dict[str, Any]) -> str:
    """Lay out a description as text, as `rratio data` prints it.

    Args:
        description: What `describe` returned.

    Returns:
        Lines that give the range, the first and last points, the correlated errors and the notes.

    Example:
        >>> from rratio import Measurements
        >>> from rratio.readers import describe, render
        >>> data = Measurements([2.0, 3.0], [2.2, 2.1], [0.1, 0.2], name="scan")
        >>> print(render(describe(data)))
        scan: 2 points from 2 to 3 GeV
        <BLANKLINE>
          energy (GeV)             R         error
                     2           2.2           0.1
                     3           2.1           0.2
        <BLANKLINE>
        Correlated errors: no sources
        Notes:
    """
    lines = [
        _title(description),
        "",
        *_table_of_points(description["points"]),
        "",
        *_origins_of_points(description),
        *_correlations(description),
        *_notes(description["notes"]),
    ]
    return "\n".join(map(printable, lines))


def _title(description: dict[str, Any]) -> str:
    kind = "bins" if description["averaged_bins"] else "points"
    if description["simulated"]:
        kind = f"simulated {kind}"
    low, high = description["energy_range"]
    return f"{description['name']}: {description['n_points']} {kind} from {low:g} to {high:g} GeV"


def _table_of_points(points: dict[str, list[float]]) -> list[str]:
    """Tabulate the first and the last points, with dots for any between them."""
    every_point = zip(points["energy"], points["r"], points["error"], strict=True)
    rows = [[f"{number:.6g}" for number in point] for point in every_point]
    if len(rows) > 2 * _ROWS_SHOWN:
        rows[_ROWS_SHOWN:-_ROWS_SHOWN] = [["..."]]

    header = ["energy (GeV)", "R", "error"]
    return ["".join(cell.rjust(_COLUMN_WIDTH) for cell in row) for row in [header, *rows]]


def _origins_of_points(description: dict[str, Any]) -> list[str]:
    """Name the experiments if there are several, and count any repeated energies."""
    lines = []
    if len(description["experiments"]) > 1:
        counts = [f"{name} ({count})" for name, count in description["experiments"].items()]
        lines.append(f"Experiments: {listed(counts, most=_EXPERIMENTS_SHOWN)}")
    if description["repeated_energies"]:
        lines.append(f"Repeated energies: {description['repeated_energies']}")
    return lines


def _correlations(description: dict[str, Any]) -> list[str]:
    """List the correlated sources, and say if there is a matrix."""
    sources = description["sources"]
    lines = ["Correlated errors:" if sources else "Correlated errors: no sources"]
    for name, source in sources.items():
        per_cent = 100 * source["largest"]
        lines.append(f"  {name}: up to {per_cent:.3g} %, on {source['n_points']} points")
    if description["covariance"]:
        lines.append("Covariance: a full matrix")
    return lines


def _notes(notes: list[str]) -> list[str]:
    lines = ["Notes:"]
    for note in notes:
        lines += textwrap.wrap(note, _PAGE_WIDTH, initial_indent="- ", subsequent_indent="  ")
    return lines
