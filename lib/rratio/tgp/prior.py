"""The prior on trees and on each leaf's hyperparameters."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError, unknown_name
from ..measurements import Measurements
from ..support.arrays import Floats
from .envelope import Envelope, Function
from .settings import PRIORS

RANGES = ("mean", "scale", "length")
_FEWEST_PLACES = 4


@dataclass(frozen=True)
class Prior:
    """The model's priors. The defaults are Fowlie and Li's.

    Args:
        alpha, beta: A node at depth d splits with probability alpha (1 + d)^-beta.
        mean: The range of the uniform prior on a leaf's mean.
        scale: The same for its Matern-3/2 scale. Equal ends fix the value.
        length: The same for its length, in the units of x. Equal ends fix the value.
        robust: Whether every leaf must hold four distinct x, and the ranges describe the curve as
            measured, so that a normalisation error cannot lift it.
    """

    alpha: float = 0.5
    beta: float = 2.0
    mean: tuple[float, float] = (0.0, 150.0)
    scale: tuple[float, float] = (0.0, 500.0)
    length: tuple[float, float] = (0.0, 5.0)
    robust: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.alpha, Real) and 0 <= self.alpha < 1):
            raise InputError(f"alpha is {self.alpha!r}; give a probability from 0 to below 1.")
        if not (isinstance(self.beta, Real) and 0 <= self.beta < math.inf):
            raise InputError(f"beta is {self.beta!r}; give a number that is zero or more.")
        vars(self).update(alpha=float(self.alpha), beta=float(self.beta), robust=bool(self.robust))
        vars(self).update({name: _checked_range(name, getattr(self, name)) for name in RANGES})

    @classmethod
    def for_data(
        cls,
        data: Measurements,
        *,
        robust: bool = False,
        envelope: Function | None = None,
        **overrides: Any,
    ) -> "Prior":
        """The paper's priors, scaled where the data lie outside them, with any field overridden.

        If the largest abs(y) is above 150 or below 0.01, the mean may reach 3 times it and the
        scale 10 times. If a point lies 5 errors below zero, the mean may be negative too. If the
        data span more than 5, the length may reach 3 times their span. These are about the ratios
        that the paper's priors have to its data. The `robust` prior always has these ratios. With
        an `envelope`, y means y over it.
        """
        for name in overrides:
            if name not in ("alpha", "beta", *RANGES):
                raise unknown_name("prior setting", name, ("alpha", "beta", *RANGES))
        prior, height = cls(robust=robust), Envelope.of(envelope, data.x)(data.x)
        peak = max(np.abs(data.y / height).max(), (data.error / height).min())
        span = data.x[-1] - data.x[0]
        if robust or not 0.01 <= peak <= prior.mean[1]:
            prior = replace(prior, mean=(0, 3 * peak), scale=(0, 10 * peak))
        if (data.y + 5 * data.error < 0).any():
            prior = replace(prior, mean=(-prior.mean[1], prior.mean[1]))
        if span > prior.length[1] * (not robust):
            prior = replace(prior, length=(0, 3 * span))
        return replace(prior, **overrides)


def fewest_places(prior: Prior, x: Floats) -> int:
    """How many distinct x a leaf must hold."""
    return min(_FEWEST_PLACES if prior.robust else 1, np.unique(x).size)


def chosen_prior(
    name: str | None, data: Measurements, envelope: Function | None, **overrides: Any
) -> Prior:
    """The prior of this name. With none, it is the robust one if there is an envelope."""
    if name and name not in PRIORS:
        raise unknown_name("prior", name, PRIORS)
    robust = name == "robust" if name else envelope is not None
    return Prior.for_data(data, robust=robust, envelope=envelope, **overrides)


def _checked_range(name: str, limits: Any) -> tuple[float, float]:
    try:
        low, high = np.asarray(limits, dtype=float).tolist()
        valid = low < high if name == "mean" else 0 <= low <= high and high > 0
    except (TypeError, ValueError):
        valid = False
    if not (valid and math.isfinite(high - low)):
        rule = "low < high" if name == "mean" else "0 <= low <= high and high > 0"
        raise InputError(f"The prior on the {name} is {limits!r}; give (low, high) with {rule}.")
    return low, high


def prior_notes(prior: Prior, data: Measurements, envelope: Envelope) -> list[str]:
    """Say where this prior was scaled to the data, or was not although the data call for it."""
    paper, scaled, notes = Prior(), Prior.for_data(data, envelope=envelope), []
    for name in () if prior.robust else RANGES:
        used, usual, advised = (getattr(p, name) for p in (prior, paper, scaled))
        if advised == usual or used not in (usual, advised):
            continue
        action = "so it was scaled to" if used == advised else "which was kept; consider"
        notes.append(
            f"The data lie outside the paper's prior on a leaf's {name}, ({usual[0]:g}, "
            f"{usual[1]:g}), {action} ({advised[0]:.4g}, {advised[1]:.4g}) by Prior.for_data."
        )
    return notes
