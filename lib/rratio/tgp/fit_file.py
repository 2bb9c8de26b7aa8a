"""The arrays that a saved fit holds, and its measurements as some of them."""

from typing import Any

import numpy as np

from ..measurements import BookedMatrix, Measurements, Source
from ..support.netcdf import Contents, Format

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
_DIMENSIONS |= {f"reduced_{name}": dimensions for name, dimensions in _DIMENSIONS.items()}
_DIMENSIONS["reduced_source_size"] = ("reduced_source", "point")
# The fields of `Measurements` that are saved just as they are.
_PLAIN_ARRAYS = ("x", "y", "error", "bins", "covariance", "energy_error")
_PLAIN_DETAILS = ("name", "simulated", "notes")
FIT = Format("fit", 4, _DIMENSIONS, "rratio fit --out")


def packed(data: Measurements) -> Contents:
    experiments, experiment = np.unique(data.experiment, return_inverse=True)
    arrays = {name: getattr(data, name) for name in _PLAIN_ARRAYS}
    arrays |= {"experiment": experiment, "source_size": np.array([s.size for s in data.sources])}
    arrays["averaged"] = data.averaged.astype(np.int8)
    arrays["booked_covariance"] = np.array([matrix.covariance for matrix in data.matrices])
    details = {name: getattr(data, name) for name in _PLAIN_DETAILS}
    details["matrices"] = [[matrix.name, matrix.is_systematic] for matrix in data.matrices]
    sources = [[source.name, source.uncertainty] for source in data.sources]
    return arrays, details | {"experiments": experiments.tolist(), "sources": sources}


def unpacked(arrays: dict[str, Any], details: dict[str, Any]) -> Measurements:
    sources = zip(details["sources"], arrays.get("source_size", ()), strict=True)
    matrices = zip(details.get("matrices", ()), arrays.get("booked_covariance", ()), strict=True)
    return Measurements(
        matrices=[BookedMatrix(name, kind, values) for (name, kind), values in matrices],
        **{name: arrays[name] for name in _PLAIN_ARRAYS if name in arrays},
        **{name: details[name] for name in _PLAIN_DETAILS},
        sources=[Source(name, size, uncertainty) for (name, uncertainty), size in sources],
        experiment=np.array(details["experiments"])[arrays["experiment"]],
        averaged=arrays.get("averaged", False),
    )
