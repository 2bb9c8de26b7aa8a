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

#: The hyperparameters of a leaf, each of which is uniform over a range.
RANGES = ("mean", "scale", "length")
_OVERRIDABLE = ("alpha", "beta", *RANGES)
_FEWEST_PLACES = 4  # In a leaf, under the robust prior.

# A prior that is scaled to the data reaches these multiples of their largest y and of their span.
_MEAN_OVER_PEAK = 3
_SCALE_OVER_PEAK = 10
_LENGTH_OVER_SPAN = 3
_SMALLEST_PEAK = 0.01  # The default ranges are far too wide for data that all lie below it.
_CLEARLY_NEGATIVE = 5  # In errors.
# The paper's own data span a tenth of its prior on the scale. So many times their span is too wide.
_FAR_WIDER = 150


@dataclass(frozen=True)
class Prior:
    """The priors of the treed GP. The defaults are those of Fowlie and Li's paper.

    A tree cuts x into leaves. In each, the curve is a constant mean plus a Matern-3/2 process with
    its own scale and length. These three are uniform, each over a range (low, high).

    Args:
        alpha: The probability that the root splits, from 0 to below 1. With 0 there is one leaf.
        beta: A node at depth d splits with probability alpha (1 + d)^-beta.
        mean: The range of a leaf's mean, in the units of y.
        scale: The range of its standard deviation, in the units of y. Equal ends fix the value.
        length: The range of its correlation length, in the units of x. Equal ends fix the value.
        robust: Whether every leaf must hold four distinct x, and the ranges describe the curve as
            measured, so that a normalisation error cannot lift it.

    Raises:
        InputError: If a number is out of bounds, or a range is not (low, high).

    Example:
        Bushier trees, and a fixed length:

        >>> from rratio import Prior
        >>> prior = Prior(alpha=0.9, length=(0.2, 0.2))
        >>> prior.alpha, prior.beta, prior.length
        (0.9, 2.0, (0.2, 0.2))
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

        # Plain types, so that equal priors compare, print, save and compile alike.
        object.__setattr__(self, "alpha", float(self.alpha))
        object.__setattr__(self, "beta", float(self.beta))
        object.__setattr__(self, "robust", bool(self.robust))
        for name in RANGES:
            object.__setattr__(self, name, _checked_range(name, getattr(self, name)))

    @classmethod
    def for_data(
        cls,
        data: Measurements,
        *,
        robust: bool = False,
        envelope: Function | None = None,
        **overrides: Any,
    ) -> "Prior":
        """Make the default prior, with its ranges scaled where the data lie outside them.

        If the largest abs(y) is above 150 or below 0.01, the mean may reach 3 times it and the
        scale 10 times. If a point lies 5 errors below zero, the mean may be negative too. If the
        data span more than 5, the length may reach 3 times their span. These are about the ratios
        that the paper's priors have to its data.

        Args:
            data: The points to be fitted.
            robust: Whether to make the robust prior, which always has these ratios.
            envelope: A positive function of x. With one, y means y over it.
            **overrides: Any of `alpha`, `beta`, `mean`, `scale` and `length`, to take as given.

        Returns:
            A prior to pass to `fit`.

        Raises:
            InputError: If an override is unknown or out of bounds.

        Example:
            >>> from rratio import Measurements, Prior
            >>> data = Measurements([80, 90, 100], [50, 4000, 70], 10)
            >>> prior = Prior.for_data(data, alpha=0.8)
            >>> prior.alpha, prior.mean, prior.length
            (0.8, (0.0, 12000.0), (0.0, 60.0))
        """
        for name in overrides:
            if name not in _OVERRIDABLE:
                raise unknown_name("prior setting", name, _OVERRIDABLE)
        prior = cls(robust=robust)

        # Points that are all consistent with zero are as large as their errors.
        height = Envelope.of(envelope, data.x)(data.x)
        peak = max(np.abs(data.y / height).max(), (data.error / height).min())
        if robust or not _SMALLEST_PEAK <= peak <= prior.mean[1]:
            mean = (0, _MEAN_OVER_PEAK * peak)
            prior = replace(prior, mean=mean, scale=(0, _SCALE_OVER_PEAK * peak))

        if (data.y + _CLEARLY_NEGATIVE * data.error < 0).any():
            prior = replace(prior, mean=(-prior.mean[1], prior.mean[1]))

        span = data.x[-1] - data.x[0]
        longest_unscaled = 0 if robust else prior.length[1]
        if span > longest_unscaled:
            prior = replace(prior, length=(0, _LENGTH_OVER_SPAN * span))
        return replace(prior, **overrides)


def fewest_places(prior: Prior, x: Floats) -> int:
    """How many distinct x a leaf must hold."""
    wanted = _FEWEST_PLACES if prior.robust else 1
    return min(wanted, np.unique(x).size)


def chosen_prior(
    name: str | None, data: Measurements, envelope: Function | None, **overrides: Any
) -> Prior:
    """The prior of this name. With none, it is the robust one if there is an envelope."""
    if not name:
        name = "paper" if envelope is None else "robust"
    if name not in PRIORS:
        raise unknown_name("prior", name, PRIORS)
    return Prior.for_data(data, robust=name == "robust", envelope=envelope, **overrides)


def prior_notes(prior: Prior, data: Measurements, envelope: Envelope) -> list[str]:
    """Say where this prior was scaled to the data, or was not although the data call for it."""
    if prior.robust:
        return []  # It is always scaled.

    scaled = Prior.for_data(data, envelope=envelope)
    notes = []
    for name in RANGES:
        used = getattr(prior, name)
        usual = getattr(Prior(), name)
        advised = getattr(scaled, name)
        is_users_choice = used not in (usual, advised)
        if advised == usual or is_users_choice:
            continue

        action = "so it was scaled to" if used == advised else "which was kept; consider"
        notes.append(
            f"The data lie outside the paper's prior on a leaf's {name}, ({usual[0]:g}, "
            f"{usual[1]:g}), {action} ({advised[0]:.4g}, {advised[1]:.4g}) by Prior.for_data."
        )
    return notes


def scale_warning(prior: Prior, data: Measurements, envelope: Envelope) -> str:
    """A warning if the paper's prior is far wider than the data, so that edges are missed."""
    usual = Prior.for_data(data, envelope=envelope)
    is_papers = not prior.robust and (prior.mean, prior.scale) == (usual.mean, usual.scale)
    if not is_papers or prior.alpha == 0:
        return ""

    height = envelope(data.x)
    spread = max(np.ptp(data.y / height), np.median(data.error / height))
    if prior.scale[1] <= _FAR_WIDER * spread:
        return ""
    return (
        f"The paper's prior lets a leaf's scale reach {prior.scale[1]:.3g}, and these data span "
        f"only {spread:.3g}. So wide a prior counts against every edge, and a step may be missed; "
        "integrals are less affected. Use --prior robust (in Python, prior='robust'), or for any "
        "curve rratio regress (rratio.tgp.fit)."
    )


def _checked_range(name: str, limits: Any) -> tuple[float, float]:
    """One of the `RANGES`, as two floats."""
    try:
        low, high = np.asarray(limits, dtype=float).tolist()
        is_finite = math.isfinite(high - low)
    except (TypeError, ValueError):
        low = high = math.nan
        is_finite = False

    if name == "mean":
        rule = "low < high"
        keeps_rule = low < high
    else:
        rule = "0 <= low <= high and high > 0"
        keeps_rule = 0 <= low <= high and high > 0

    if not (is_finite and keeps_rule):
        raise InputError(f"The prior on the {name} is {limits!r}; give (low, high) with {rule}.")
    return low, high
