"""A GP's error split by cause: statistics, each source, and the experiments' disagreement.

Within one draw the pulls are fixed, so the curve's covariance there is all statistical. The rest
comes from how the curve responds to the pulls: see `nuisances.response`.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ...support.interrupts import defer_interrupt
from ...support.workers import one_blas_thread
from ..nuisances.normal_pulls import NormalPulls, linearise
from ..nuisances.response import TRUST, Response, respond
from .averages import Averages
from .base import DISAGREEMENT, STATISTICAL
from .control_variates import Weighting
from .curve_mixture import CurveMixture, from_upper_triangle
from .small_results import Sums

_BUDGET_DRAWS = 200  # A budget's shares need fewer draws than the error itself.
_SLOPE_DRAWS = 24  # The slopes in the pulls differ little between draws, and are slow to find.


class SplitCurve(NamedTuple):
    """A curve at m places whose covariance is split by cause, and one integral of it.

    Shifts are rows of length m. The outer products of `shifts` and of all the `varied` ones, plus
    `statistical`, add up to the curve's covariance.

    Attributes:
        mean: Shape (m,).
        shifts: A row for each source, and then one for each peak's place.
        varied: More shifts, where spreads are learned, as in a `Response`.
        statistical: Shape (m, m).
        integral: The posterior of the integral, with its Monte Carlo errors.
        by_matrix: The shifts of each booked matrix, which are still within `statistical`.
    """

    mean: Floats
    shifts: Floats
    varied: dict[int, Floats]
    statistical: Floats
    integral: Sums
    by_matrix: dict[str, Floats]


@defer_interrupt()
def split_variances(curve: CurveMixture, weights: Floats, x: Floats) -> dict[str, Floats]:
    """Each cause's part of the variance of each row of weights @ f(x)."""
    reduction = curve.reduction
    few = curve.thinned(_BUDGET_DRAWS)
    averages, _moments = few.average(weights, x)
    response, _weighting = _response(few, averages, weights, x, is_weighted=False)

    within_draws = averages.covariance / len(averages.centres)
    parts = {STATISTICAL: np.diag(within_draws + response.statistical)}

    by_source = response.shifts**2
    for source, shifts in response.varied.items():
        if source != TRUST:
            by_source[source] += _variance_of(shifts)
    names = reduction.named_sources
    parts.update(zip(names, by_source[: len(names)], strict=True))

    for name, shifts in response.by_matrix.items():
        # The response is linearised, so it could pass what is left by a little.
        parts[name] = np.minimum(_variance_of(shifts), parts[STATISTICAL])
        parts[STATISTICAL] = parts[STATISTICAL] - parts[name]

    for peak, shift in zip(reduction.common_shifts, curve.common_shifts(x), strict=True):
        parts[peak.name] = (weights @ shift) ** 2

    of_trust = _variance_of(response.varied[TRUST])
    if reduction.deviations:
        parts[DISAGREEMENT] = by_source[len(names) :].sum(axis=0) + of_trust
    else:
        parts[STATISTICAL] = parts[STATISTICAL] + of_trust
    return parts


@defer_interrupt()
def split_curve(curve: CurveMixture, weights: Floats, x: Floats) -> SplitCurve:
    """The curve at rising x, with the pulls integrated out. `weights` is one integral's row."""
    averages, _moments = curve.average(weights[None], x, keep_curves=True)
    response, weighting = _response(curve, averages, weights[None], x, is_weighted=True)

    height = curve.envelope(x)
    within_draws_of_g = from_upper_triangle(averages.upper) / len(averages.centres)
    within_draws = within_draws_of_g * np.outer(height, height)

    # The response's first quantity is the integral, and the others are the curve.
    return SplitCurve(
        mean=weighting.weights @ response.values[:, 1:],
        shifts=np.vstack([response.shifts[:, 1:], curve.common_shifts(x)]),
        varied={source: shifts[:, 1:] for source, shifts in response.varied.items()},
        statistical=response.statistical[1:, 1:] + within_draws,
        integral=_integral(averages, response, weighting, chains=curve.draws.shape[0]),
        by_matrix={name: shifts[:, 1:] for name, shifts in response.by_matrix.items()},
    )


def _integral(averages: Averages, response: Response, weighting: Weighting, chains: int) -> Sums:
    """The posterior of the response's first quantity. Only its interval is of unweighted draws."""
    centres = response.values[:, 0]
    variances = averages.variances[:, 0] + response.first_variances
    within = averages.variances.mean() + weighting.weights @ response.first_variances
    plain = Sums.of(centres[:, None], variances[:, None], np.array([[within]]), chains)

    mean = weighting.weights @ centres
    squares = (centres - mean) ** 2
    variance = within + weighting.weights @ squares
    variance_mcse = weighting.mcse(variances + squares, chains)
    return plain._replace(
        mean=np.array([mean]),
        covariance=np.array([[variance]]),
        mcse=np.array([weighting.mcse(centres, chains)]),
        sd_mcse=np.array([variance_mcse / (2 * np.sqrt(variance))]),
    )


def _response(
    curve: CurveMixture, averages: Averages, weights: Floats, x: Floats, is_weighted: bool
) -> tuple[Response, Weighting]:
    """The response to the pulls of the sums in `averages`, and then of any curves that it kept.

    With the pulls integrated out, draws differ mostly by the deviations' scales. So if they are to
    be weighted, the gradients in those scales are the controls.
    """
    nodes, node_of_place = curve.nodes(x)
    height = curve.envelope(x)
    kept = slice(averages.curves.shape[1])  # Every place, or none.

    with one_blas_thread():
        few_draws = curve.draws.thinned(_SLOPE_DRAWS)
        linear = linearise(curve.errors, curve.prior.mean, few_draws, nodes.x)
        pulls = NormalPulls(curve.errors, linear, curve.draws, averages.gradients)

        slopes_of_curve = linear.slopes[:, node_of_place] * height * pulls.mean_level(x)
        slopes = np.hstack([slopes_of_curve @ weights.T, slopes_of_curve[:, kept]])
        values = np.hstack([averages.centres, averages.curves * height[kept]])

        weighting = Weighting.equal(len(values))
        if is_weighted:
            weighting = Weighting.of(pulls.scale_gradients())
        return respond(pulls, values, slopes, weighting.weights), weighting


def _variance_of(shifts: Floats) -> Floats:
    """The variance that independent shifts, one to a row, give each quantity."""
    return (shifts**2).sum(axis=0)
