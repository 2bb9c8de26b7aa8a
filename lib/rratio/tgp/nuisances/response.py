"""How some quantities respond to the pulls, which splits their error by cause.

The symbols are those of `normal_pulls`. Given one draw's spreads, quantities with slopes S gain the
covariance S' C S. Since C = C (I + P^-1) C, that is

    S' C I C S + sum over the pulls k of s_k' s_k,    with s_k = C[k] S / sqrt(P_k).

The first term comes from the noise of the points. The row s_k is the *shift* of pull k: how far
the result would move, were that error off by one standard deviation.

Where spreads are learned, C and P differ between draws. A source then has a mean shift, and more
rows for how its shift varies. Whatever no source accounts for is statistical.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from .normal_pulls import NormalPulls

#: The key in `Response.varied` of the doubt about which experiment to trust.
TRUST = -1
_FAINTEST = 1e-4  # The least variance of a mode that is kept, over the largest.


class Response(NamedTuple):
    """Some quantities with the pulls integrated out, and the parts of their covariance.

    Shifts are rows, whose outer products add up to a covariance.

    Attributes:
        values: The quantities' conditional means, shape (draws, quantities).
        shifts: Each source's mean shift, shape (sources, quantities).
        varied: More shifts, because the spreads vary: a block under the index of each source whose
            spread is learned, and last a block under `TRUST`.
        statistical: The rest of their covariance, but for that of the curve within a draw.
        first_variances: What the pulls add to the first quantity's variance, in each draw.
        by_matrix: The shifts of each booked matrix. These are still within `statistical`.
    """

    values: Floats
    shifts: Floats
    varied: dict[int, Floats]
    statistical: Floats
    first_variances: Floats
    by_matrix: dict[str, Floats]


class _Averaged(NamedTuple):
    """Sums over the draws of the matrices of `NormalPulls`, each draw with its weight."""

    weights: Floats
    prior_variance: Floats
    varying: Floats
    covariance: Floats

    @classmethod
    def of(cls, pulls: NormalPulls, weights: Floats) -> "_Averaged":
        varying = np.tensordot(weights, pulls.varying, axes=1)
        return cls(
            weights=weights,
            prior_variance=weights @ pulls.prior_variance,
            varying=varying,
            covariance=weights.sum() * pulls.fixed + pulls.follow @ varying @ pulls.follow.T,
        )


def respond(pulls: NormalPulls, values: Floats, slopes: Floats, weights: Floats) -> Response:
    """Integrate the pulls out of some quantities, and split the covariance that this adds.

    Args:
        pulls: Their normal posterior given each draw.
        values: The quantities at the drawn pulls, shape (draws, quantities).
        slopes: S, the quantities' mean slopes in the pulls, shape (pulls, quantities).
        weights: What each draw counts for. They add up to 1.
    """
    sources = pulls.errors.sources

    # A draw's slopes are its gain times S, so its C counts by the square of the gain.
    gains = pulls.gains()
    values = values + gains[:, None] * pulls.steps @ slopes
    average = _Averaged.of(pulls, weights * gains**2)

    # The mean shifts, before they are multiplied by S.
    pull_shifts = average.covariance[:sources] / np.sqrt(average.prior_variance[:sources, None])

    # The shifts vary only through `varying`, so these are covariances of the learned pulls.
    by_source, all_learned = _scatter_of_learned_shifts(pulls, average)
    all_others = _scatter_of_other_shifts(pulls, average)
    learned_slopes = pulls.follow.T @ slopes
    varied = {source: _root(scatter) @ learned_slopes for source, scatter in by_source.items()}

    trust_shifts, leftovers = _explained_by_trust(pulls, values, weights)
    varied[TRUST] = np.vstack([trust_shifts, _root(all_others) @ learned_slopes])

    unclaimed = average.covariance - pull_shifts.T @ pull_shifts
    unclaimed -= pulls.follow @ (all_learned + all_others) @ pulls.follow.T
    statistical = slopes.T @ unclaimed @ slopes + leftovers.T @ leftovers

    first_slopes = slopes[:, 0]
    return Response(
        values=values,
        shifts=pull_shifts @ slopes,
        varied=varied,
        statistical=statistical,
        first_variances=gains**2 * (pulls.covariance_times(first_slopes) @ first_slopes),
        by_matrix=_shifts_by_matrix(pulls, average, slopes),
    )


def _scatter_of_learned_shifts(
    pulls: NormalPulls, average: _Averaged
) -> tuple[dict[int, Floats], Floats]:
    """How the shift of each learned source varies between draws, and the total for them all.

    For such a source C[k] = varying[k] follow'. So its scatter is the mean outer product of
    varying[k] / sqrt(P_k), less that of its mean shift.
    """
    is_learned = pulls.is_learned
    scaling = np.sqrt(average.weights[:, None] / pulls.prior_variance[:, is_learned])
    by_draw = pulls.varying * scaling[..., None]
    means = average.varying / np.sqrt(average.prior_variance[is_learned, None])

    by_source = {}
    all_squares = np.zeros(means.shape)
    for k, source in enumerate(np.flatnonzero(is_learned).tolist()):
        mean_square = by_draw[:, k].T @ by_draw[:, k]
        by_source[source] = mean_square - np.outer(means[k], means[k])
        all_squares += mean_square
    return by_source, all_squares - means.T @ means


def _scatter_of_other_shifts(pulls: NormalPulls, average: _Averaged) -> Floats:
    """How the shifts of the pulls with fixed spreads vary between draws, in total.

    An experiment's stated errors count for less in a draw that trusts it less. For such a pull
    C[j] = fixed[j] + follow[j] varying follow', and only the second term varies.
    """
    is_fixed = ~pulls.is_learned
    coupling = pulls.follow[is_fixed].T @ pulls.follow[is_fixed]

    mean_square = np.tensordot(average.weights, pulls.varying @ coupling @ pulls.varying, axes=1)
    square_of_mean = average.varying @ coupling @ average.varying / average.weights.sum()
    return mean_square - square_of_mean


def _explained_by_trust(
    pulls: NormalPulls, values: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Regress the quantities, across the draws, on the means of the learned pulls.

    Those means move only with the spreads: that is, with which experiment a draw trusts.

    Returns:
        The shifts that the regression explains, and its residuals, as a further shift for each
        draw.
    """
    centres = pulls.centres[:, pulls.is_learned]
    root_weights = np.sqrt(weights)[:, None]
    trust = root_weights * (centres - weights @ centres)
    offsets = root_weights * (values - weights @ values)

    # The same cut as in `_root`, or a faint mode would leave the residuals and join no shift.
    coefficients = np.linalg.lstsq(trust, offsets, rcond=_FAINTEST**0.5)[0]
    shifts = _root(trust.T @ trust) @ coefficients
    return shifts, offsets - trust @ coefficients


def _shifts_by_matrix(pulls: NormalPulls, average: _Averaged, slopes: Floats) -> dict[str, Floats]:
    """The shifts of each booked matrix. Moving the z by a mode m moves the result by m C[z] S."""
    shifts_of_z = average.covariance[pulls.errors.sources :] @ slopes
    return {name: modes @ shifts_of_z for name, modes in pulls.errors.matrix_modes().items()}


def _root(covariance: Floats) -> Floats:
    """Rows whose outer products add up to a covariance, but for its faintest modes."""
    variances, directions = np.linalg.eigh(covariance)
    rows = (directions * np.sqrt(variances.clip(0))).T
    return rows[variances > _FAINTEST * variances.max(initial=0)]
