"""The pulls' posterior given each draw's spreads, which is nearly normal.

Write I for the information of the linearised likelihood, and P for the diagonal matrix of one
draw's prior variances. The pulls then have the covariance C = (I + P^-1)^-1 and the mean C score.

A quantity f with slopes S in the pulls has its conditional mean at f + S' C grad log p, one Newton
step from the drawn pulls, and gains the variance S' C S. The gradient is the exact one, whose mean
is zero under any posterior. So the linearisation leaves no bias in the mean: what it misses stays
in the scatter of the draws.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...support.arrays import Floats
from ..draws import Draws
from ..leaf.kalman import Range
from ..leaf.smoother import condition, covariance_times
from .error_model import ErrorModel
from .expansion import linearised
from .pull_scales import log_prior_gradient


class Linearisation(NamedTuple):
    """How the likelihood and the curve depend on the pulls, averaged over some draws.

    Attributes:
        information: Shape (pulls, pulls).
        score: Shape (pulls,).
        slopes: Those of the true curve at the nodes, over its level. Shape (pulls, nodes).
    """

    information: Floats
    score: Floats
    slopes: Floats


def linearise(errors: ErrorModel, mean: Range, draws: Draws, nodes: Floats) -> Linearisation:
    """Expand about each draw in turn, and average. The nodes rise, and include every point."""
    information = np.zeros((errors.count, errors.count))
    score = np.zeros(errors.count)
    slopes = np.zeros((errors.count, nodes.size))
    mean_curve = np.zeros(nodes.size)
    at_nodes = _sum_at_nodes(errors.x, nodes)

    for draw in draws.each():
        expansion = errors.expand_at(draw.tree, draw.pulls, mean)
        draws_information, draws_score = linearised(expansion, draw.tree)
        information += draws_information
        score += draws_score

        # A pull takes D off the points, and a GP's mean moves by Cov(f, f(points)) dy / noise.
        given = condition(expansion.series, nodes, draw.tree, mean)
        forces = at_nodes.multiply(1 / expansion.series.noise).tocsr() @ expansion.columns
        slopes -= covariance_times(given, np.ascontiguousarray(forces.T[:-1]))
        mean_curve += given.mean

    # The true curve is the fitted one times exp(-b common).
    slopes -= errors.common_part(nodes) * mean_curve

    count = draws.leaves.size
    return Linearisation(information / count, score / count, slopes / count)


def _sum_at_nodes(x: Floats, nodes: Floats) -> sparse.csr_array:
    """The matrix that adds up the values of the points at each node, shape (nodes, points)."""
    entries = nodes.searchsorted(x), np.arange(x.size)
    return sparse.csr_array((np.ones(x.size), entries), shape=(nodes.size, x.size))


class NormalPulls:
    """The pulls' normal posterior given each draw's spreads.

    Only a few pulls have learned spreads, so C differs between draws by a term of low rank. By
    the inverse of a matrix in blocks, C = fixed + follow varying follow'.

    Args:
        errors: The model of the pulls.
        linear: Its information and score, which serve every draw.
        draws: The drawn pulls and spreads.
        gradients: The exact gradient of each draw's log likelihood, shape (draws, pulls).

    Attributes:
        drawn: The drawn pulls, shape (draws, pulls).
        prior_variance: The diagonal of P, shape (draws, pulls).
        is_learned: Whether each pull's spread is learned.
        fixed: The covariance given the learned pulls, shape (pulls, pulls).
        follow: The regression of all the pulls on the learned ones, shape (pulls, learned).
        varying: The covariance of the learned pulls, shape (draws, learned, learned).
        centres: The means C score, shape (draws, pulls).
        steps: The Newton steps C grad log p, shape (draws, pulls).
    """

    def __init__(
        self, errors: ErrorModel, linear: Linearisation, draws: Draws, gradients: Floats
    ) -> None:
        self.errors = errors
        self.drawn = draws.pulls.reshape(gradients.shape)
        self._scales = draws.scales.reshape(len(gradients), draws.scales.shape[2])

        spread = draws.spread.reshape(len(gradients), errors.sources)
        self.prior_variance = np.ones(gradients.shape)
        self.prior_variance[:, : errors.sources] = spread**2
        self.is_learned = (self.prior_variance != 1).any(axis=0)

        self.fixed, self.follow, self.varying = _inverse_in_blocks(
            linear.information, self.prior_variance, self.is_learned
        )
        self.centres = self.covariance_times(linear.score)

        # The prior and the ties both draw the pulls back towards zero.
        restoring = self.drawn / self.prior_variance + self.drawn @ errors.ties.T @ errors.ties
        self.steps = self.covariance_times(gradients - restoring)

    def covariance_times(self, rows: Floats) -> Floats:
        """Each draw's C times one row, or times that draw's row of many. Shape (draws, pulls)."""
        on_learned = rows @ self.follow
        through_learned = (self.varying @ on_learned[..., None])[..., 0]
        return rows @ self.fixed + through_learned @ self.follow.T

    def scale_gradients(self) -> Floats:
        """The log posterior's gradient in the scales' logarithms, with the pulls integrated out.

        Like any such gradient it has a posterior mean of zero. Shape (draws, scales).
        """
        if not self._scales.size:
            return self._scales
        terms = self.errors.deviations
        members, ceiling = self.errors.hierarchy
        logs = np.log(self._scales)

        # Each deviation's mean square given the scales, which is centre^2 + variance. Since
        # E[step] = 0 and E[pull step] = -variance, this form holds even if they are not normal.
        variances = np.tile(np.diag(self.fixed), (len(logs), 1))
        variances[:, self.is_learned] = np.diagonal(self.varying, axis1=1, axis2=2)
        squares = self.drawn**2 + (self.drawn + self.centres) * self.steps + variances

        by_log_spread = squares[:, terms] / self.prior_variance[:, terms] - 1
        is_below_ceiling = logs @ members.T < np.log(ceiling)
        return (by_log_spread * is_below_ceiling) @ members + log_prior_gradient(logs)

    def mean_level(self, x: Floats) -> Floats:
        """The mean at x of the level exp(-b common), the true curve over the fitted one."""
        places = self.errors.nodes(x)
        sources = len(places.shares)
        exponents = self.drawn[:, :sources] @ places.shares
        steps = self.steps[:, :sources] @ places.shares

        # One draw at a time, to spare memory.
        total = sum(np.exp(-exponent @ places.shapes) for exponent in exponents)
        drawn_level = total / len(exponents)
        # The Newton steps, to first order, take out the luck of these particular draws.
        return drawn_level * (1 - steps.mean(axis=0) @ places.shapes)

    def gains(self) -> Floats:
        """Each draw's mean level over that of all the draws. Every slope grows in proportion.

        The level exp(-b c) is log-normal, with the mean exp(c' C c / 2 - centre c). Here c is the
        common part, averaged over the points.
        """
        common = self.errors.common_part(self.errors.x).mean(axis=1)
        levels = np.exp((self.covariance_times(common) / 2 - self.centres) @ common)
        return levels / levels.mean()


def _inverse_in_blocks(
    information: Floats, prior_variance: Floats, is_learned: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """The matrices fixed, follow and varying of `NormalPulls`."""
    # The other pulls have a prior variance of 1 in every draw.
    others = np.ix_(~is_learned, ~is_learned)
    fixed = np.zeros(information.shape)
    fixed[others] = np.linalg.inv(information[others] + np.eye((~is_learned).sum()))

    follow = np.eye(is_learned.size)[:, is_learned] - fixed @ information[:, is_learned]

    # The learned pulls' information with the others integrated out: a Schur complement.
    marginal_information = information[is_learned] @ follow
    prior_precision = np.eye(is_learned.sum()) / prior_variance[:, None, is_learned]
    varying = np.linalg.inv(marginal_information + prior_precision)
    return fixed, follow, varying
