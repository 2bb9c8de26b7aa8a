"""How the curve responds to the pulls, which integrates them out and splits the error by source.

Given the sources' spreads, the pulls b are nearly normal, with a covariance C. A quantity f of
slope S in the pulls then has its conditional mean at f + S C grad log p(b), and gains the variance
S C S. The gradient is the exact one, whose mean is zero for any posterior. So the linearisation
leaves no bias in the mean: what it misses stays in the scatter of the draws.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..draws import Draws
from ..leaf.kalman import Range
from ..leaf.smoother import condition, covariance_times
from .error_model import ErrorModel

_FAINTEST = 1e-4  # The least variance of a mode that is kept, over the largest.


class Response(NamedTuple):
    """Some quantities with the pulls integrated out, and the parts of their covariance."""

    values: Floats  # Their conditional means, shape (draws, quantities).
    shifts: Floats  # How they move with each source, shape (sources, quantities).
    # More shifts, because the spreads vary: a block for each source whose spread is learned, and
    # last (under -1) one for the doubt about which experiment to trust.
    varied: dict[int, Floats]
    statistical: Floats  # The rest, but for the curve's covariance within a draw.
    first_variances: Floats  # What the pulls add to the first quantity's variance, by draw.
    # How they move with the modes of each booked matrix. The rest has not lost these.
    by_matrix: dict[str, Floats]


def linearise(errors: ErrorModel, mean: Range, draws: Draws, nodes: Floats) -> list[Floats]:
    """The pulls' information and score, and the curve's slopes at the nodes over its level.

    Each is the average over some draws.
    """
    points, common_part = nodes.searchsorted(errors.places), errors.common_part(nodes)
    totals = [np.zeros(())] * 3
    for tree, pulls, *_ in draws.each():
        expansion = errors.expand_at(tree, pulls, mean)
        forces = np.zeros((errors.count, nodes.size))
        by_point = expansion.columns[:, :-1] / expansion.series.noise[:, None]
        forces[:, points] = np.add.reduceat(by_point, errors.x.searchsorted(errors.places)).T
        given = condition(expansion.series, nodes, tree, mean)
        slopes = -covariance_times(given, forces) - common_part * given.mean
        own = *expansion.linearised(tree), slopes
        totals = [total + more for total, more in zip(totals, own, strict=True)]
    return [total / draws.leaves.size for total in totals]


class NormalPulls:
    """The pulls' normal posterior given each draw's spreads.

    Its covariance is fixed + follow varying follow', where `varying` is that of the few pulls whose
    spreads are learned, and `follow` says how all the pulls follow those.
    """

    def __init__(
        self,
        errors: ErrorModel,
        information: Floats,
        score: Floats,
        draws: Draws,
        gradients: Floats,
    ) -> None:
        """The information and score are averages, and the `gradients` are each draw's own."""
        self.errors, self.pulls = errors, draws.pulls.reshape(gradients.shape)
        self.prior = prior = np.ones(gradients.shape)  # The variance of each pull.
        prior[:, : errors.sources] = draws.spread.reshape(len(prior), errors.sources) ** 2
        self.learned = learned = (prior != 1).any(axis=0)
        others, self.fixed = np.ix_(~learned, ~learned), np.zeros(information.shape)
        self.fixed[others] = np.linalg.inv(information[others] + np.eye((~learned).sum()))
        self.follow = np.eye(errors.count)[:, learned] - self.fixed @ information[:, learned]
        precision = np.eye(learned.sum()) / prior[:, None, learned]
        self.varying = np.linalg.inv(information[learned] @ self.follow + precision)
        self.centres = self._covariance_times(score)
        of_prior = self.pulls / prior + self.pulls @ errors.ties.T @ errors.ties
        self.steps = self._covariance_times(gradients - of_prior)

    def _covariance_times(self, rows: Floats) -> Floats:
        """Each draw's covariance times one row, or times that draw's own row."""
        through_learned = (self.varying @ (rows @ self.follow)[..., None])[..., 0]
        return rows @ self.fixed + through_learned @ self.follow.T

    def mean_level(self, x: Floats) -> Floats:
        """The mean of the true curve over the fitted one."""
        _, shares, shapes = self.errors.nodes(x)
        logs, steps = (rows[:, : len(shares)] @ shares for rows in (self.pulls, self.steps))
        level = sum(np.exp(-log @ shapes) for log in logs) / len(logs)  # By draw, to spare memory.
        return level * (1 - steps.mean(axis=0) @ shapes)

    def response(self, values: Floats, slopes: Floats) -> Response:
        """The response of some quantities, from their values by draw and their mean slopes."""
        common, sources = self.errors.common_part(self.errors.x).mean(axis=1), self.errors.sources
        # Wider spreads raise the mean of the curve's level, and every slope with it.
        gain = np.exp((self._covariance_times(common) / 2 - self.centres) @ common)
        gain /= gain.mean()
        values, weights = values + gain[:, None] * self.steps @ slopes, gain**2 / len(gain)
        weighted, prior = np.tensordot(weights, self.varying, 1), weights @ self.prior
        covariance = weights.sum() * self.fixed + self.follow @ weighted @ self.follow.T
        shifts = covariance[:sources] / np.sqrt(prior[:sources, None])

        # A source's shift is its mean one. How that varies among the draws adds further shifts.
        own = self.varying * np.sqrt(weights[:, None] / self.prior[:, self.learned])[..., None]
        squares = [own[:, k].T @ own[:, k] for k in range(len(weighted))]
        means = weighted / np.sqrt(prior[self.learned, None])
        onward, learned = self.follow.T @ slopes, np.flatnonzero(self.learned).tolist()
        varied = {
            source: _root(square - np.outer(mean, mean)) @ onward
            for source, square, mean in zip(learned, squares, means, strict=True)
        }
        offsets, trust = (v - v.mean(axis=0) for v in (values, self.centres[:, self.learned]))
        by_trust = np.linalg.lstsq(trust, offsets, _FAINTEST**0.5)[0]  # Only what `_root` keeps.
        offsets -= trust @ by_trust
        others = self.follow[~self.learned].T @ self.follow[~self.learned]
        of_others = np.tensordot(weights, self.varying @ others @ self.varying, 1)
        of_others -= weighted @ others @ weighted / weights.sum()
        moves = _root(trust.T @ trust / len(trust)) @ by_trust, _root(of_others) @ onward
        varied[-1] = np.vstack(moves)
        rest = covariance - shifts.T @ shifts
        rest -= self.follow @ (sum(squares) - means.T @ means + of_others) @ self.follow.T
        statistical = slopes.T @ rest @ slopes + offsets.T @ offsets / len(values)
        first = gain**2 * (self._covariance_times(slopes[:, 0]) @ slopes[:, 0])
        with_z = covariance[sources:] @ slopes
        by_matrix = {name: modes @ with_z for name, modes in self.errors.matrix_modes().items()}
        return Response(values, shifts @ slopes, varied, statistical, first, by_matrix)


def _root(covariance: Floats) -> Floats:
    """Rows whose outer products add up to a covariance."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values.clip(0))).T[values > _FAINTEST * values.max(initial=0)]
