"""Errors on the experiments' scales of x, which matter on the flanks of a narrow peak.

An experiment whose x is off by b sd sees f(x + b sd). To second order in b that is f(x) times
exp(size b + bend b^2 / 2), so the error is one more source. Each peak of the envelope has its own.

Points show how the experiments' scales differ, and no more. Left free, a shift common to them all
would be "measured" by whatever makes the curve smoothest under its envelope. So the fit holds the
weighted mean of each peak's shifts at zero, and that mean's error is added to the curve afterwards.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ...measurements import Measurements, Source
from ...support.arrays import Floats
from ..envelope import Envelope

#: The owner of an error that belongs to no one experiment.
EVERYONE = "All experiments"
_FOOT = 0.05  # The fraction of its height at which a peak ends.
_SLACK = 1e-3  # How far the mean shift may stray from zero, as a fraction of its prior's width.
_LEAST_WEIGHT = 1e-100  # It keeps a weighted mean defined where the points tell nothing.


class CommonShift(NamedTuple):
    """The error of one peak's place.

    Attributes:
        name: What an error budget calls it.
        low: The x from which the curve moves with the peak.
        high: The x up to which it does.
        sd: The error, in the units of x.
    """

    name: str
    low: float
    high: float
    sd: float

    def effect(self, curve: Callable[[Floats], Floats], x: Floats) -> Floats:
        """How far the curve moves at x, for a shift of one standard deviation."""
        central_difference = (curve(x + self.sd) - curve(x - self.sd)) / 2
        return np.where((self.low <= x) & (x < self.high), central_difference, 0)


class EnergyScales(NamedTuple):
    """The errors on x as pulls.

    Attributes:
        sources: One for each peak and experiment.
        bend: The second derivative of each source's exponent, at each point.
        ties: A row for each peak, whose product with these pulls is observed to be 0 +- 1.
        common: The error of each peak's place, which the ties keep out of the fit.
    """

    sources: list[Source]
    bend: list[Floats]
    ties: Floats
    common: tuple[CommonShift, ...]


class _Stretch(NamedTuple):
    """The range of x around one peak of the envelope, from valley to valley."""

    name: str
    low: float
    high: float
    holds: np.ndarray  # Whether each point lies in it.


def energy_scales(
    data: Measurements, envelope: Envelope, log_curve: Callable[[Floats], Floats]
) -> EnergyScales:
    """Turn the errors on x into sources.

    Args:
        data: Points of which some have an `energy_error`.
        envelope: Its valleys part the peaks.
        log_curve: Takes a shift of each point's x, and gives the logarithm of what the point
            would then see, up to a constant.
    """
    has_error = data.energy_error > 0

    # Central differences over one standard deviation. Points with an exact x need a slope too.
    step = np.where(has_error, data.energy_error, data.energy_error.max())
    below = log_curve(-step)
    here = log_curve(np.zeros(len(data)))
    above = log_curve(step)
    size = (above - below) / 2
    bend = above + below - 2 * here
    log_slope = size / step

    sources, bends, ties, common = [], [], [], []
    for stretch in _stretches_with_errors(data, envelope):
        labels = dict.fromkeys(data.experiment[stretch.holds].tolist())
        members = {label: (data.experiment == label) & stretch.holds for label in labels}

        for label, is_member in members.items():
            is_moved = is_member & has_error
            if is_moved.any():
                sources.append(Source(f"{label}: {stretch.name}", size * is_moved))
                bends.append(bend * is_moved)

        # Far from the peak a shift looks like any smooth change, which the curve takes up.
        is_on_peak = here > here[stretch.holds].max() + np.log(_FOOT)
        sd = [data.energy_error[is_member].mean() for is_member in members.values()]
        information = [
            _information(data, log_slope, is_member & is_on_peak) for is_member in members.values()
        ]
        tie, common_sd = _tie(np.array(sd), np.array(information))
        ties.append(tie)
        name = f"{EVERYONE}: {stretch.name}"
        common.append(CommonShift(name, stretch.low, stretch.high, common_sd))

    return EnergyScales(sources, bends, block_diag(*ties), tuple(common))


def _stretches_with_errors(data: Measurements, envelope: Envelope) -> list[_Stretch]:
    """The stretch around each peak where some point has an error on x."""
    valleys = envelope.valleys()
    ends = np.concatenate([[-np.inf], valleys, [np.inf]])
    peak_of_point = np.searchsorted(ends, data.x, side="right") - 1

    stretches = []
    for peak in np.unique(peak_of_point[data.energy_error > 0]):
        low, high = ends[peak : peak + 2].tolist()
        name = "energy scale"
        if valleys.size:
            name += f" near {envelope.summit(low, high):.4g}"
        stretches.append(_Stretch(name, low, high, holds=peak_of_point == peak))
    return stretches


def _information(data: Measurements, log_slope: Floats, is_used: np.ndarray) -> float:
    """One over the variance with which some points measure a shift of their x.

    A shift changes log y by the slope. Its mean looks like a normalisation, which is taken as
    free, so only the slope's variation among the points counts.
    """
    if not is_used.any():
        return _LEAST_WEIGHT
    weights = (data.y[is_used] / data.error[is_used]) ** 2 + _LEAST_WEIGHT
    slopes = log_slope[is_used]
    offsets = slopes - weights @ slopes / weights.sum()
    return float(weights @ offsets**2) + _LEAST_WEIGHT


def _tie(sd: Floats, information: Floats) -> tuple[Floats, float]:
    """The row that holds one peak's mean shift at zero, and the error of that mean.

    Args:
        sd: Each experiment's error on x. One whose x is exact has no pull, and no place in the row.
        information: How well each one's points measure a shift.
    """
    # Each counts by how well it places the peak. With equal weights, an experiment far from the
    # peak could take up the tie at no cost.
    weights = 1 / (sd**2 + 1 / information)
    shares = weights / weights.sum()

    # The mean shift is sum(share sd b). Over its prior's width, it is a unit vector times b.
    common_sd = float(np.linalg.norm(shares * sd))
    direction = (shares * sd / common_sd)[sd > 0]

    # An experiment whose scale is exact holds the others in place, and then no tie is needed.
    slack = max(shares[sd == 0].sum(), _SLACK)
    # The prior gives that direction a precision of 1, and the tie brings it up to 1 / slack^2.
    return direction * np.sqrt(max(slack**-2 - 1, 0)), common_sd
