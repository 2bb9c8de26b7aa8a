"""Opening a saved fit as the posterior that it was."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...support import netcdf
from .. import fit_file
from ..draws import Draws
from ..nuisances.reduction import Reduction
from ..prior import Prior
from ..settings import Settings
from .base import Posterior
from .gridded import NaivePosterior
from .mixture import MixturePosterior


def load(path: str | PathLike[str]) -> Posterior:
    """Open a saved fit, as `rratio.load` describes."""
    arrays, details = netcdf.read(Path(path), fit_file.FIT)
    data = fit_file.unpacked(arrays, details)
    prior = Prior(**details["prior"])
    settings = Settings(**details["settings"])
    if settings.model == "naive":
        return NaivePosterior(data, prior, settings)

    if "reduction" in details:
        arrays |= _implied_by_version_2(arrays, details["reduction"])
        reduction = Reduction.unpacked(arrays, details["reduction"])
    else:
        reduction = Reduction.plain(data)

    return MixturePosterior(
        data=data,
        reduction=reduction,
        prior=prior,
        settings=settings,
        draws=_draws_in(arrays, settings),
        tally=arrays.get("tally"),
        log_evidence=details["log_evidence"],
        accuracy=details["accuracy"],
    )


def _implied_by_version_2(arrays: dict[str, Any], reduction: dict[str, Any]) -> dict[str, Any]:
    """The arrays that say what version 2 meant: one spread for all deviations, with no ceiling."""
    count = reduction.get("deviations")  # Only that version counts them.
    if not count:
        return {}
    return {
        "members": np.ones((count, 1)),
        "ceiling": np.full(count, np.inf),
        "scales": arrays["spread"][:, :, -1:],
    }


def _draws_in(arrays: dict[str, Any], settings: Settings) -> Draws:
    """The saved draws. A file leaves out an empty array, such as the pulls if there are none."""
    empty = np.empty((settings.chains, settings.draws, 0))
    return Draws(**{name: np.array(arrays.get(name, empty), order="C") for name in Draws._fields})
