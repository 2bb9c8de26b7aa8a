"""The correlated errors of a data set, as pulls b ~ N(0, spread^2) and z ~ N(0, 1).

The likelihood is close to normal in the pulls, so it is expanded about one point. The last sources
may be experiments' deviations, whose spreads are learned.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...measurements import Measurements, window
from ...support.arrays import Floats
from ..draws import Draw
from ..leaf.kalman import Range, Series
from ..leaf.smoother import condition
from ..tree import Tree
from .gibbs import Likelihood, draw_pulls, excess, gibbs_steps
from .pull_scales import NO_DEVIATIONS, Hierarchy, draw_spread, spread_of
from .removal import Places, Systematics, whiten, without_systematics

_NEWTON_STEPS, _STEPS_PER_SCALE, _POINTS_PER_STEP = 3, (8, 24), 45


def split_covariance(
    covariance: Floats, always: np.ndarray | bool = False
) -> tuple[Floats, Floats]:
    """(noise, loading) with covariance = diag(noise) + loading loading'.

    The noise is as large a multiple of each point's variance given the others as can be: the more
    there is, the more freely the tree moves. Saved pulls depend on this rule. A point has a pull
    if it is correlated with another, or is marked in `always`.
    """
    noise = np.diag(covariance).copy()
    tied = np.flatnonzero((np.count_nonzero(covariance, axis=1) > 1) | always)
    loading = np.zeros((noise.size, tied.size))
    if tied.size:
        block = covariance[np.ix_(tied, tied)]
        alone = 1 / np.diag(linalg.inv(block))
        noise[tied] = 0.99 * alone * linalg.eigvalsh(block / np.sqrt(np.outer(alone, alone)))[0]
        loading[tied] = linalg.cholesky(block - np.diag(noise[tied]), lower=True)
    return noise, loading


class Expansion(NamedTuple):
    """An expansion of the points about some pulls: where they are, and how they would move."""

    series: Series
    columns: Floats  # One for each pull, and last the points extrapolated to pulls of zero.
    leverage: Floats  # A source scales the curve's doubt as well as its mean.
    ties: Floats

    def linearised(self, tree: Tree) -> tuple[Floats, Floats]:
        """The information and the score of the pulls near here, with the curve integrated out."""
        white = whiten(self.series, tree, self.columns)
        products = white.T @ white
        return products[:-1, :-1] + self.ties.T @ self.ties, products[:-1, -1] - self.leverage

    def posterior(self, tree: Tree, spread: Floats) -> tuple[Floats, Floats]:
        """The pulls' mean under that likelihood, and their precision's upper Cholesky factor."""
        information, score = self.linearised(tree)
        prior = np.append(spread**-2, np.ones(score.size - spread.size))
        factor = linalg.cholesky(information + np.diag(prior), check_finite=False)
        return linalg.cho_solve((factor, False), score, check_finite=False), factor


class Windows(NamedTuple):
    """The part of each deviation that moves all the experiments of a window together."""

    shares: Floats  # Shape (deviations, windows).
    centres: Floats
    length: float


NO_WINDOWS = Windows(np.empty((0, 0)), np.empty(0), 1.0)


class ErrorModel:
    """The errors of a data set. Its pulls are one array: the sources' b, and then the z."""

    def __init__(
        self,
        data: Measurements,
        bend: Floats | None = None,
        hierarchy: Hierarchy = NO_DEVIATIONS,
        as_measured: bool = False,
        ties: Floats | None = None,
        windows: Windows = NO_WINDOWS,
    ) -> None:
        """A source's exponent gains bend b^2 / 2, if `bend` is given.

        Each row of `ties`, times the first pulls, is observed to be 0 +- 1.

        A prior for the curve `as_measured` describes it as the points see it on average, pulls and
        all, so a flat source cannot move the fit. The `windows` say what the deviations have in
        common, which is left out of the fit in the same way, so that it cannot smooth the curve.
        """
        self.x, none = data.x.copy(), np.zeros((len(data), 0))
        self.places, self.place_of_point = np.unique(self.x, return_inverse=True)
        noise, loading = data.error**2, none
        if data.covariance is not None:
            is_booked = np.any([m.covariance.any(axis=1) for m in data.matrices], axis=0)
            noise, loading = split_covariance(data.covariance, is_booked)
        self._matrices = data.matrices
        self.sources, self.count = len(data.sources), len(data.sources) + loading.shape[1]
        self.deviations = slice(self.sources - len(hierarchy.ceiling), self.sources)
        self.hierarchy, self._windows = hierarchy, windows
        self._shares = np.pad(windows.shares, [(self.sources - len(windows.shares), 0), (1, 0)])
        size = np.reshape([s.size for s in data.sources], (-1, len(data)))
        size -= self.common_part(self.x)[: self.sources]
        self._shares[:, 0] = size.mean(axis=1) * as_measured
        effects = size - self._shares[:, :1], (none if bend is None else bend).T, loading.T
        size, bend, loading = (np.array(rows, order="C") for rows in effects)
        self.systematics = Systematics(Series(self.x, data.y.copy(), noise), size, bend, loading)
        self.uncertainty = np.array([s.uncertainty for s in data.sources])
        ties = np.empty((0, 0)) if ties is None else ties
        self.ties = np.pad(ties, [(0, 0), (0, self.count - ties.shape[1])])
        # The scales' walk is cheap beside the rest of a draw if the points are many.
        per_scale = np.clip(len(data) // _POINTS_PER_STEP, *_STEPS_PER_SCALE)
        self._steps, every = int(per_scale * hierarchy.members.shape[1]), np.arange(self.count)
        self._order = np.append(np.delete(every, self.deviations), every[self.deviations])

    def nodes(self, x: Floats) -> Places:
        """The smoother's view of some rising places."""
        _, centres, length = self._windows
        shapes = [np.ones(x.size), *(window(x, at, length) for at in centres)]
        return Places(x, self._shares[: self.sources * self._shares.any()], np.array(shapes))

    def common_part(self, x: Floats) -> Floats:
        """The part of each pull's size at x that moves the true curve and leaves the fit alone."""
        return np.pad(self._shares, [(0, self.count - self.sources), (0, 0)]) @ self.nodes(x).shapes

    def matrix_modes(self) -> dict[str, Floats]:
        """Each booked matrix's independent shifts of the points, as rows of shifts of the z."""
        loading = self.systematics.loading.T
        tied = np.flatnonzero(loading.any(axis=1))
        modes = {}
        for matrix in self._matrices:
            sd = np.sqrt(np.diag(loading[tied] @ loading[tied].T))
            variances, directions = linalg.eigh(matrix.among(tied).covariance / np.outer(sd, sd))
            shifts = sd[:, None] * directions * np.sqrt(variances.clip(0))
            modes[matrix.name] = linalg.solve_triangular(loading[tied], shifts, lower=True).T
        return modes

    def start(self, tree: Tree) -> Draw:
        """A draw with every pull at zero, and every size as stated."""
        scales = np.ones(self.hierarchy.members.shape[1])
        return Draw(tree, np.zeros(self.count), np.ones(self.sources), scales)

    def series(self, pulls: Floats) -> Series:
        """The data with these pulls' effects removed."""
        if not self.count:
            return self.systematics.points
        return without_systematics(self.systematics, pulls)[0]

    def factor(self, series: Series) -> Floats:
        """The factor that the sources put on each point, given the series without them."""
        return np.sqrt(self.systematics.points.noise / series.noise)

    def expand_at(self, tree: Tree, pulls: Floats, mean: Range) -> Expansion:
        series, (_, size, bend, loading) = self.series(pulls), self.systematics
        given = condition(series, self.places, tree, mean)
        curve, variance = given.mean[self.place_of_point], given.variance[self.place_of_point]
        size = size + bend * pulls[: self.sources, None] if bend.size else size
        design = np.vstack([size * curve, loading / self.factor(series)])
        columns = np.ascontiguousarray(np.vstack([design, series.y + pulls @ design]).T)
        leverage = np.append(size @ (variance / series.noise), np.zeros(len(loading)))
        return Expansion(series, columns, leverage, self.ties)

    def expand_at_mode(self, tree: Tree, mean: Range) -> Expansion:
        """The expansion about the best pulls for this tree, by Gauss-Newton steps from zero."""
        expansion = self.expand_at(tree, np.zeros(self.count), mean)
        for _ in range(_NEWTON_STEPS if self.sources else 0):
            centre = expansion.posterior(tree, np.ones(self.sources))[0]
            expansion = self.expand_at(tree, centre, mean)
        return expansion

    def update(
        self, expansion: Expansion, draw: Draw, mean: Range, rng: np.random.Generator
    ) -> Draw:
        """New pulls, spreads and scales. The expansion must not depend on these pulls."""
        tree, pulls, _, scales = draw
        linear, logs = expansion.linearised(tree), np.log(scales)
        likelihood = Likelihood(self.systematics, tree, mean, self.ties, *linear)
        spread = np.ones(self.sources)
        if self.uncertainty.any():
            spread[self.deviations] = spread_of(self.hierarchy, logs)
            trial = gibbs_steps(likelihood, spread, pulls, self.uncertainty, rng)
            trial = np.append(trial, pulls[self.sources :])
            if excess(likelihood, trial) > excess(likelihood, pulls) - rng.exponential():
                pulls = trial
            spread *= draw_spread(pulls, self.uncertainty, rng)
        state = spread, pulls, logs, self._steps
        pulls, logs = draw_pulls(likelihood, self.hierarchy, self._order, *state, rng)
        spread[self.deviations] = spread_of(self.hierarchy, logs)
        return Draw(tree, pulls, spread, np.exp(logs))
