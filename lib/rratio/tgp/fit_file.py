"""The arrays that a saved fit holds, and its measurements as some of them."""

from typing import Any

import numpy as np

from ..measurements import BookedMatrix, Measurements, Source
from ..support.netcdf import Contents, Format

#: The prefix on the arrays of the points that were fitted, where those are not the measurements.
REDUCED = "reduced_"

_DIMENSIONS = {
    "x": ("point",),
    "y": ("point",),
    "error": ("point",),
    "experiment": ("point",),
    "bins": ("point", "end"),
    "covariance": ("point", "other_point"),
    "source_size": ("source", "point"),
    "edges": ("chain", "draw", "edge"),
    "scale": ("chain", "draw", "leaf"),
    "length": ("chain", "draw", "leaf"),
    "pulls": ("chain", "draw", "pull"),
    "spread": ("chain", "draw", "reduced_source"),
    "tally": ("move", "tried_taken"),
    # Version 2 adds these. Without them, the points were fitted as they stand.
    "averaged": ("point",),
    "energy_error": ("point",),
    "order": ("point",),
    "bend": ("point", "reduced_source"),
    "envelope_x": ("node",),
    "envelope_log": ("node",),
    # Version 3 adds these: see `loading` for what version 2 meant without them.
    "scales": ("chain", "draw", "deviation_scale"),
    "members": ("deviation", "deviation_scale"),
    "ceiling": ("deviation",),
    "window_shares": ("deviation", "window"),
    "window_centres": ("window",),
    "ties": ("peak", "tied_source"),
    # Version 4 adds this. Without it, all of a covariance counts as statistical.
    "booked_covariance": ("matrix", "point", "other_point"),
}
# The fitted points are as many as the measurements, but may have more sources.
_DIMENSIONS |= {REDUCED + name: dimensions for name, dimensions in _DIMENSIONS.items()}
_DIMENSIONS[REDUCED + "source_size"] = ("reduced_source", "point")

FIT = Format("fit", 4, _DIMENSIONS, "rratio fit --out")


def packed(data: Measurements) -> Contents:
    """Measurements as arrays of numbers, and details that go as JSON."""
    labels, label_of_point = np.unique(data.experiment, return_inverse=True)
    arrays = {
        "x": data.x,
        "y": data.y,
        "error": data.error,
        "bins": data.bins,
        "covariance": data.covariance,
        "energy_error": data.energy_error,
        "experiment": label_of_point,
        "source_size": np.array([source.size for source in data.sources]),
        "averaged": data.averaged.astype(np.int8),
        "booked_covariance": np.array([matrix.covariance for matrix in data.matrices]),
    }
    details = {
        "name": data.name,
        "simulated": data.simulated,
        "notes": data.notes,
        "matrices": [[matrix.name, matrix.is_systematic] for matrix in data.matrices],
        "experiments": labels.tolist(),
        "sources": [[source.name, source.uncertainty] for source in data.sources],
    }
    return arrays, details


def unpacked(arrays: dict[str, Any], details: dict[str, Any]) -> Measurements:
    """Undo `packed`. A file leaves out empty arrays, and an older one lacks the later ones."""
    sources = []
    sizes = arrays.get("source_size", ())
    for (name, uncertainty), size in zip(details["sources"], sizes, strict=True):
        sources.append(Source(name, size, uncertainty))

    matrices = []
    covariances = arrays.get("booked_covariance", ())
    for (name, is_systematic), values in zip(details.get("matrices", ()), covariances, strict=True):
        matrices.append(BookedMatrix(name, is_systematic, values))

    return Measurements(
        x=arrays["x"],
        y=arrays["y"],
        error=arrays["error"],
        covariance=arrays.get("covariance"),
        sources=sources,
        experiment=np.array(details["experiments"])[arrays["experiment"]],
        bins=arrays.get("bins"),
        averaged=arrays.get("averaged", False),
        energy_error=arrays.get("energy_error", 0.0),
        name=details["name"],
        simulated=details["simulated"],
        notes=details["notes"],
        matrices=matrices,
    )
