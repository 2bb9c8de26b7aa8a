"""A new table against a channel's curve from before it, and the likeliest reason for any gap.

After the fit, the curve has bent towards the table and hides a mistake. Before it, a conflict and
each common mistake predict different points, and their evidences can be compared.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...measurements import Measurements
from ...readers.conversion.units import point_cross_section
from ...readers.registry.undressing import UNDRESSING, undressed
from ...support.arrays import Floats
from ...tgp.nuisances.disagreement import Disagreement
from ..parts.curves import Part

# Before looking, the odds of a conflict against each kind of mistake.
_ODDS_NAMED = 100
_ODDS_CHANNEL = 1000
_ODDS_ANY_FACTOR = 10_000
# The sizes of a table's deviation over its prior's mean, and their long-tailed weights.
_DEVIATION_SIZES = (0.2, 0.7, 1.5, 3, 7, 15)
_DEVIATION_WEIGHTS = (0.45, 0.3, 0.17, 0.06, 0.017, 0.003)
_POOR_FIT = 3  # In standard deviations of chi^2.
_HOPELESS = 2  # An explanation that misses the points by this factor is not worth weighing.
_CHECK_UNIT = "Check the unit of its values"


class _Prediction(NamedTuple):
    """What a table's points should be, and how that moves with each error of the curve."""

    mean: Floats  # Shape (points,).
    shifts: Floats  # Shape (errors, points).

    def times(self, factor: Floats | float) -> "_Prediction":
        return _Prediction(factor * self.mean, factor * self.shifts)


class _Mistake(NamedTuple):
    """Something that the user may have got wrong, and the points that it would give."""

    cure: str
    odds_against: float
    prediction: _Prediction


def compare(data: Measurements, name: str, before: Mapping[str, Part]) -> dict[str, Any]:
    """Set a new table against a channel's curve.

    Args:
        data: The table, as R against GeV.
        name: The channel that it is said to measure.
        before: Every channel's fit without it, by name.

    Returns:
        For the JSON: `n_compared`, the number of points where the curve is known and positive, and
        `mistake`, the cure of a likely mistake or else empty. If any point is compared, also
        `ratio` to the curve, `ratio_sd` and `chi2`, under the errors of both.
    """
    curve, shifts = before[name].seen_by(data)
    is_compared = curve > 0
    if not is_compared.any():
        return {"n_compared": 0, "mistake": ""}
    data = data.subset(is_compared)
    expected = _Prediction(curve[is_compared], shifts[:, is_compared])

    covariance = _covariance(data, expected)
    residuals = data.y - expected.mean
    chi2 = float(residuals @ np.linalg.solve(covariance, residuals))
    ratio = _ratio(data, expected.mean)

    mistakes = [*_wrong_units(data, expected, ratio), *_wrong_dressing(data, expected)]
    # Only after a poor fit, or a channel that is better known could win although this one fits.
    if chi2 > len(data) + _POOR_FIT * np.sqrt(2 * len(data)):
        mistakes += _wrong_channels(data, name, before)

    return {
        "n_compared": len(data),
        "ratio": ratio,
        "ratio_sd": _ratio_sd(data, expected.mean, covariance),
        "chi2": chi2,
        "mistake": _likeliest_cure(data, expected, mistakes),
    }


def _covariance(data: Measurements, prediction: _Prediction) -> Floats:
    """The table's covariance and the curve's together. Sources are fractions of the curve."""
    systematics = [source.size * prediction.mean for source in data.sources]
    shifts = np.vstack([prediction.shifts, *systematics])
    stated = np.diag(data.error**2) if data.covariance is None else data.covariance
    return shifts.T @ shifts + stated


def _ratio(data: Measurements, curve: Floats) -> float:
    """The factor on the curve that best fits the points, by their independent errors."""
    information = curve @ (curve / data.error**2)
    if information == 0:
        return math.nan
    return float(curve @ (data.y / data.error**2) / information)


def _ratio_sd(data: Measurements, curve: Floats, covariance: Floats) -> float:
    """The error of `_ratio`, which is a weighted sum of the points."""
    weights = curve / data.error**2 / (curve @ (curve / data.error**2))
    return float(np.sqrt(weights @ covariance @ weights))


def _wrong_units(data: Measurements, expected: _Prediction, ratio: float) -> list[_Mistake]:
    """A wrong prefix or sign, nb confused with R, and the factor that fits best, whatever it is."""
    nanobarns = point_cross_section(data.x)
    factors: dict[str, Floats | float] = {
        f"{_CHECK_UNIT}: they seem to be 1000 times too large.": 1e3,
        f"{_CHECK_UNIT}: they seem to be 1000 times too small.": 1e-3,
        f"{_CHECK_UNIT}: they seem to be 1000000 times too large.": 1e6,
        f"{_CHECK_UNIT}: they seem to be 1000000 times too small.": 1e-6,
        f"{_CHECK_UNIT}: they seem to be nb, and were read as R.": nanobarns,
        f"{_CHECK_UNIT}: they seem to be R, and were read as nb.": 1 / nanobarns,
        "Check the sign of its values.": -1.0,
    }
    named = [_Mistake(cure, _ODDS_NAMED, expected.times(f)) for cure, f in factors.items()]

    cure = f"{_CHECK_UNIT}, and that it measures this channel and no multiple of it."
    return [*named, _Mistake(cure, _ODDS_ANY_FACTOR, expected.times(ratio))]


def _wrong_dressing(data: Measurements, expected: _Prediction) -> list[_Mistake]:
    """Vacuum polarisation taken out of a bare table, or left in a dressed one."""
    try:
        ones = Measurements(data.x, 1, 1, bins=data.bins, averaged=data.averaged)
        undressing = undressed(ones).y
    except InputError:  # The table of vacuum polarisation may be out of reach.
        return []

    if any(source.name == UNDRESSING for source in data.sources):
        cure = "It seems to have been bare: leave out --dressed."
        return [_Mistake(cure, _ODDS_NAMED, expected.times(undressing))]
    cure = "It seems to include vacuum polarisation: if so, give --dressed."
    return [_Mistake(cure, _ODDS_NAMED, expected.times(1 / undressing))]


def _wrong_channels(data: Measurements, name: str, before: Mapping[str, Part]) -> list[_Mistake]:
    return [
        _Mistake(
            cure=f"It looks like the channel {other}: check which one it measures.",
            odds_against=_ODDS_CHANNEL,
            prediction=_Prediction(*part.seen_by(data)),
        )
        for other, part in before.items()
        if other != name
    ]


def _likeliest_cure(data: Measurements, expected: _Prediction, mistakes: list[_Mistake]) -> str:
    """The cure of the likeliest mistake. It is empty if an honest conflict is likelier still."""
    log_odds = {"": _log_evidence(data, expected)}
    for cure, odds_against, prediction in mistakes:
        if 1 / _HOPELESS < _ratio(data, prediction.mean) < _HOPELESS:
            log_odds[cure] = _log_evidence(data, prediction) - math.log(odds_against)
    return max(sorted(log_odds), key=lambda cure: log_odds[cure])


def _log_evidence(data: Measurements, prediction: _Prediction) -> float:
    """log p(points), if they measure this prediction with a deviation drawn from its prior."""
    from scipy.linalg import solve_triangular

    stated = _covariance(data, prediction)
    deviations = Disagreement().deviations(data)[0]
    modes = np.array([deviation.size * prediction.mean for deviation in deviations])

    log_likelihoods = []
    for size in _DEVIATION_SIZES:
        cholesky = np.linalg.cholesky(stated + size**2 * modes.T @ modes)
        whitened = solve_triangular(cholesky, data.y - prediction.mean, lower=True)
        log_likelihoods.append(-whitened @ whitened / 2 - np.log(np.diag(cholesky)).sum())
    return float(np.logaddexp.reduce(np.log(_DEVIATION_WEIGHTS) + log_likelihoods))
