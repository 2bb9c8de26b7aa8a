"""The arrays and details that a saved regression holds."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from ...support.netcdf import Contents, Format
from ..settings import Settings
from .jump_chains import ChainRun
from .leaf_draws import LeafDraws
from .observations import Observations
from .scale_free import ScaleFreePrior

_POINT_ARRAYS = ("x", "y", "error")
_LABELS = ("name", "x_label", "y_label", "simulated")
_DIMENSIONS: dict[str, tuple[str, ...]] = dict.fromkeys(_POINT_ARRAYS, ("point",))
_DIMENSIONS |= dict.fromkeys(LeafDraws._fields, ("sample", "leaf"))

FORMAT = Format("regression", 1, _DIMENSIONS, "rratio regress --out")


class SavedRegression(NamedTuple):
    """All that a regression consists of."""

    data: Observations
    prior: ScaleFreePrior
    settings: Settings
    draws: LeafDraws
    chains: list[ChainRun]
    log_evidence: float | None
    accuracy: dict[str, float]


def packed(saved: SavedRegression) -> Contents:
    """A regression as arrays of numbers, and details that go as JSON."""
    arrays = {name: getattr(saved.data, name) for name in _POINT_ARRAYS}
    arrays |= saved.draws._asdict()
    chains = [
        {"state": chain.state.tolist(), "rounds": chain.rounds, "tally": chain.tally.tolist()}
        for chain in saved.chains
    ]
    details = {
        "labels": {name: getattr(saved.data, name) for name in _LABELS},
        "notes": saved.data.notes,
        "prior": asdict(saved.prior),
        "settings": asdict(saved.settings),
        "chains": chains,
        "log_evidence": saved.log_evidence,
        "accuracy": saved.accuracy,
    }
    return arrays, details


def unpacked(contents: Contents) -> SavedRegression:
    """Undo `packed`."""
    arrays, details = contents
    points = {name: arrays[name] for name in _POINT_ARRAYS if name in arrays}
    settings = Settings(**details["settings"])
    draws = LeafDraws(**{name: np.array(arrays[name], order="C") for name in LeafDraws._fields})

    chains = []
    for number, chain in enumerate(details["chains"]):
        rows = slice(number * settings.draws, (number + 1) * settings.draws)
        state = np.array(chain["state"])
        tally = np.array(chain["tally"], dtype=np.int64)
        chains.append(ChainRun(draws.at(rows), state, chain["rounds"], tally))

    return SavedRegression(
        data=Observations(**points, **details["labels"], notes=tuple(details["notes"])),
        prior=ScaleFreePrior(**details["prior"]),
        settings=settings,
        draws=draws,
        chains=chains,
        log_evidence=details["log_evidence"],
        accuracy=details["accuracy"],
    )
