"""Errors on the experiments' scales of x, which matter on the flanks of a narrow peak.

Points show how the experiments' scales differ, and no more. Left free, a shift common to them all
would be "measured" by whatever makes the curve smoothest under its envelope. So the fit holds the
weighted mean of each peak's shifts at zero, and that mean's error is added to the curve afterwards.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...measurements import Measurements, Source
from ...support.arrays import Floats
from ..envelope import Envelope

#: The owner of an error that belongs to no one experiment.
EVERYONE = "All experiments"
_FOOT = 0.05  # The fraction of its height at which a peak ends.
_SLACK = 1e-3  # How far the mean shift may stray from zero, as a fraction of its prior's width.


class CommonShift(NamedTuple):
    """The error of one peak's place, and the range of x that moves with it."""

    name: str
    low: float
    high: float
    sd: float

    def effect(self, curve: Callable[[Floats], Floats], x: Floats) -> Floats:
        """How far the curve moves at x, for a shift of one standard deviation."""
        moves = (self.low <= x) & (x < self.high)
        return (curve(x + self.sd) - curve(x - self.sd)) / 2 * moves


class EnergyScales(NamedTuple):
    """A source for each experiment and peak, and what ties each peak's sources together."""

    sources: list[Source]
    bend: list[Floats]  # Each source's second derivative.
    ties: Floats  # A row for each peak. Its product with the pulls is observed as 0 +- 1.
    common: tuple[CommonShift, ...]


def energy_scales(
    data: Measurements, envelope: Envelope, log_curve: Callable[[Floats], Floats]
) -> EnergyScales:
    """The sources for the errors on x. `log_curve` is the log of R at each x plus a shift."""
    step = np.where(data.energy_error > 0, data.energy_error, data.energy_error.max())
    down, here, up = (log_curve(way * step) for way in (-1, 0, 1))
    size, bend = (up - down) / 2, up + down - 2 * here
    ends = np.concatenate([[-np.inf], envelope.valleys(), [np.inf]])
    peak_of = np.searchsorted(ends, data.x, "right") - 1
    sources: list[Source] = []
    bends, ties, common = [], [], []
    for peak in np.unique(peak_of[data.energy_error > 0]):
        low, high = ends[peak : peak + 2].tolist()
        near = (envelope.nodes >= low) & (envelope.nodes < high)
        top = envelope.nodes[near][np.argmax(envelope.logs[near])]
        name = "energy scale" + f" near {top:.4g}" * (ends.size > 2)
        labels = dict.fromkeys(data.experiment[peak_of == peak].tolist())
        owners = [(data.experiment == label) & (peak_of == peak) for label in labels]
        sd = np.array([data.energy_error[own].mean() for own in owners])
        # Far from the peak a shift looks like any smooth change, which the curve takes up.
        on_peak = here > here[peak_of == peak].max() + np.log(_FOOT)
        known = np.array([_information(data, size / step, own & on_peak) for own in owners])
        share = _shares(sd, known)
        spread = float(np.linalg.norm(share * sd))
        # An experiment whose scale is exact holds the others in place, and then no tie is needed.
        slack = max(share[sd == 0].sum(), _SLACK)
        tie = (share * sd / spread)[sd > 0] * np.sqrt(max(slack**-2 - 1, 0))
        ties.append((len(sources), tie))
        common.append(CommonShift(f"{EVERYONE}: {name}", low, high, spread))
        for label, own in zip(labels, owners, strict=True):
            if (moved := own & (data.energy_error > 0)).any():
                sources.append(Source(f"{label}: {name}", size * moved))
                bends.append(bend * moved)
    rows = [np.pad(tie, (first, len(sources) - first - tie.size)) for first, tie in ties]
    return EnergyScales(sources, bends, np.array(rows), tuple(common))


def _information(data: Measurements, slope: Floats, own: np.ndarray) -> float:
    """One over the variance of some points' own shift, if their normalisation is free."""
    weights = (data.y[own] / data.error[own]) ** 2 + 1e-100
    offsets = slope[own] - weights @ slope[own] / (weights.sum() or 1)
    return float(weights @ offsets**2) + 1e-100


def _shares(sd: Floats, information: Floats) -> Floats:
    """Each experiment's weight in the mean shift: one over the variance with which it sees it.

    Equal weights would let an experiment far from the peak take up the tie at no cost.
    """
    weights = 1 / (sd**2 + 1 / information)
    return weights / weights.sum()
