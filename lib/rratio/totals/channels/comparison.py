"""A new table against a channel's curve from before it, and the likeliest reason for any gap.

After the fit, the curve has bent towards the table and hides a mistake. Before it, a conflict and
each common mistake predict different points, and their evidences can be compared.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError
from ...measurements import Measurements
from ...readers.conversion.units import point_cross_section
from ...readers.registry.undressing import UNDRESSING, undressed
from ...support.arrays import Floats
from ...tgp.nuisances.disagreement import Disagreement
from ..parts.curves import Part

# Before looking, the odds of a conflict against one named mistake, and against any other factor.
_ODDS_NAMED, _ODDS_ANY = 100, 10_000
# The sizes of a table's deviation over its prior's mean, and their long-tailed weights.
_SIZES, _WEIGHTS = (0.2, 0.7, 1.5, 3, 7, 15), (0.45, 0.3, 0.17, 0.06, 0.017, 0.003)
_UNIT = "Check the unit of its values"


def _covariance(data: Measurements, curve: Floats, shifts: Floats) -> Floats:
    """The table's covariance and the curve's together. Sources are fractions of the curve."""
    rows = np.vstack([shifts, *(source.size * curve for source in data.sources)])
    return rows.T @ rows + (np.diag(data.error**2) if data.covariance is None else data.covariance)


def _log_evidence(data: Measurements, curve: Floats, shifts: Floats) -> float:
    """log p(points), if they measure this curve with a deviation drawn from its prior."""
    from scipy.linalg import solve_triangular

    stated, logs = _covariance(data, curve, shifts), []
    modes = np.array([source.size * curve for source in Disagreement().deviations(data)[0]])
    for size in _SIZES:
        root = np.linalg.cholesky(stated + size**2 * modes.T @ modes)
        white = solve_triangular(root, data.y - curve, lower=True)
        logs.append(-white @ white / 2 - np.log(np.diag(root)).sum())
    return float(np.logaddexp.reduce(np.log(_WEIGHTS) + logs))


def _mistakes(data: Measurements, ratio: float) -> Iterator[tuple[str, float, Floats | float]]:
    """Each mistake's cure, the odds against it, and the factor that it puts on the points."""
    for factor in 1e3, 1e6:
        yield f"{_UNIT}: they seem to be {factor:.0f} times too large.", _ODDS_NAMED, factor
        yield f"{_UNIT}: they seem to be {factor:.0f} times too small.", _ODDS_NAMED, 1 / factor
    yield "Check the sign of its values.", _ODDS_NAMED, -1.0
    nanobarns = point_cross_section(data.x)
    yield f"{_UNIT}: they seem to be nb, and were read as R.", _ODDS_NAMED, nanobarns
    yield f"{_UNIT}: they seem to be R, and were read as nb.", _ODDS_NAMED, 1 / nanobarns
    yield f"{_UNIT}, and that it measures this channel and no multiple of it.", _ODDS_ANY, ratio
    with suppress(InputError):  # The table of vacuum polarisation may be out of reach.
        ones = Measurements(data.x, 1, 1, bins=data.bins, averaged=data.averaged)
        if any(source.name == UNDRESSING for source in data.sources):
            yield "It seems to have been bare: leave out --dressed.", _ODDS_NAMED, undressed(ones).y
        else:
            cure = "It seems to include vacuum polarisation: if so, give --dressed."
            yield cure, _ODDS_NAMED, 1 / undressed(ones).y


def _ratio(data: Measurements, curve: Floats) -> float:
    """The factor on the curve that best fits the points, by their independent errors."""
    return float(curve @ (data.y / data.error**2) / (curve @ (curve / data.error**2) or math.nan))


def compare(data: Measurements, name: str, before: Mapping[str, Part]) -> dict[str, Any]:
    """A table's `ratio` to channel `name`, its `chi2`, and any likely `mistake`, for the JSON."""
    curve, shifts = before[name].seen_by(data)
    if not (known := curve > 0).any():
        return {"n_compared": 0, "mistake": ""}
    data, curve, shifts = data.subset(known), curve[known], shifts[:, known]
    ratio = _ratio(data, curve)
    stated = _covariance(data, curve, shifts)
    weights = curve / data.error**2 / (curve @ (curve / data.error**2))
    rivals = [(cure, odds, f * curve, f * shifts) for cure, odds, f in _mistakes(data, ratio)]
    chi2 = float((data.y - curve) @ np.linalg.solve(stated, data.y - curve))
    # A channel that is better known could win although this one fits well.
    for other in before.keys() - {name} if chi2 > len(data) + 3 * np.sqrt(2 * len(data)) else ():
        cure = f"It looks like the channel {other}: check which one it measures."
        rivals.append((cure, _ODDS_NAMED * 10, *before[other].seen_by(data)))
    scores = {"": _log_evidence(data, curve, shifts)}
    for cure, odds, expected, errors in rivals:
        if 0.5 < _ratio(data, expected) < 2:  # The others are hopeless, and cost as much to weigh.
            scores[cure] = _log_evidence(data, expected, errors) - math.log(odds)
    return {
        "n_compared": len(data),
        "ratio": ratio,
        "ratio_sd": float(np.sqrt(weights @ stated @ weights)),
        "chi2": chi2,
        "mistake": max(sorted(scores), key=scores.__getitem__),
    }
