"""The file of a saved sum: every part's curve end to end, and a description of each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...support import netcdf
from ..parts.curves import Nuisance, Part

_CURVES = ("energy", "mean", "sd")
_LABELS = ("name", "title", "group", "method", "details")
FORMAT = netcdf.Format(
    "sum",
    2,
    dict.fromkeys(_CURVES, ("node",)) | {"steps": ("entry",)},
    "rratio total experiments --out",
)


def packed(every: Sequence[Part], **details: Any) -> netcdf.Contents:
    arrays = {
        name: np.concatenate([getattr(part, name).ravel() for part in every])
        for name in FORMAT.dimensions
    }
    described = [
        {name: getattr(part, name) for name in (*_LABELS, "limits", "causes")}
        | {"shape": part.steps.shape}
        for part in every
    ]
    return arrays, {"parts": described, **details}


def unpacked(arrays: Mapping[str, Any], details: dict[str, Any]) -> tuple[Part, ...]:
    parts, node, entry = [], 0, 0
    for own in details["parts"]:
        rows, nodes = own["shape"]
        causes = (Nuisance(*cause) for cause in own["causes"])
        parts.append(
            Part(
                limits=tuple(own["limits"]),
                causes=tuple(c._replace(unchecked=tuple(c.unchecked)) for c in causes),
                steps=arrays["steps"][entry : entry + rows * nodes].reshape(rows, nodes),
                **{name: arrays[name][node : node + nodes] for name in _CURVES},
                **{name: own[name] for name in _LABELS},
            )
        )
        node, entry = node + nodes, entry + rows * nodes
    return tuple(parts)
