"""Opening a saved fit as the posterior that it was."""

from os import PathLike
from pathlib import Path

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
    """Open a fit written by `Posterior.save` or `rratio fit --out`."""
    arrays, details = netcdf.read(Path(path), fit_file.FIT)
    data = fit_file.unpacked(arrays, details)
    prior, settings = Prior(**details["prior"]), Settings(**details["settings"])
    if settings.model == "naive":
        return NaivePosterior(data, prior, settings)
    if count := details.get("reduction", {}).get("deviations"):
        # In version 2 every deviation had one spread, and no tie held the energy scales.
        arrays |= {"members": np.ones((count, 1)), "ceiling": np.full(count, np.inf)}
        arrays["scales"] = arrays["spread"][:, :, -1:]
    empty = np.empty((settings.chains, settings.draws, 0))
    draws = Draws(*(np.array(arrays.get(name, empty), order="C") for name in Draws._fields))
    evidence = details["log_evidence"], details["accuracy"]
    reduction = Reduction.plain(data)
    if "reduction" in details:
        reduction = Reduction.unpacked(arrays, details["reduction"])
    return MixturePosterior(data, reduction, prior, settings, draws, arrays.get("tally"), *evidence)
