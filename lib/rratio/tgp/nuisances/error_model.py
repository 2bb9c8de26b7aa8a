"""The correlated errors of a data set, as pulls b ~ N(0, spread^2) and z ~ N(0, 1).

    y = exp(size b + bend b^2 / 2) f(x) + loading z + independent noise.

There is a b for each source, and the z carry the correlated part of a full covariance. A spread is
1 unless it is learned: for a source with an error on its error, and for the experiments'
deviations, which are the last sources.

The likelihood is close to normal in the pulls. Its expansion about one point proposes new pulls,
and the true likelihood accepts or rejects them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...measurements import Measurements, window
from ...support.arrays import Floats
from ..draws import Draw
from ..leaf.kalman import Range, Series
from ..leaf.smoother import condition
from ..tree import Tree
from .correlated_noise import modes_in_pulls, split_noise
from .expansion import NO_EXPANSION, Expansion, linearised, normal_posterior
from .gibbs import eliminate
from .pull_scales import NO_DEVIATIONS, Hierarchy
from .pull_update import PullModel
from .removal import Places, Systematics, without_systematics
from .shared_information import FEWEST_PULLS, SharedInformation, draw_probes

_NEWTON_STEPS = 3
# The walk of the deviations' scales is cheap beside the rest of a draw if the points are many. So
# it then goes round them twice.
_MOST_POINTS_FOR_ONE_ROUND = 500


class Windows(NamedTuple):
    """The part of each deviation that moves all the experiments of a window together.

    Attributes:
        shares: That part's height in each window, shape (deviations, windows).
        centres: The x at which each window peaks.
        length: How far apart the centres are.
    """

    shares: Floats
    centres: Floats
    length: float


NO_WINDOWS = Windows(shares=np.empty((0, 0)), centres=np.empty(0), length=1.0)


class ErrorModel:
    """The errors of a data set. Its pulls are one array: the sources' b, and then the z.

    Part of a source's size may be *common*: it moves all the points near some x alike, so no data
    can tell it from the curve. Left in the fit, its pull would be "measured" by the curve's prior.
    So the fit sees only the rest, and the fitted curve is the true one times exp(b common).

    Args:
        data: The points, with their sources and any full covariance.
        bend: The second derivative of each source's exponent, shape (points, sources).
        hierarchy: The prior on the spreads of the deviations, which are the last sources.
        as_measured: Whether each source's mean size is common. The curve's prior then describes
            it as the points see it on average, and a flat source cannot move the fit.
        ties: Each row, times the first pulls, is observed to be 0 +- 1.
        windows: What is common in the deviations.

    Attributes:
        x: Each point's x.
        places: The distinct x, rising.
        place_of_point: Each point's index in `places`.
        sources: The number of pulls b.
        count: The number of all the pulls.
        deviations: The slice of the pulls that are deviations.
        systematics: The points and each pull's effect on them, less the common parts.
        ties: As given, with a column for every pull.
        pull_model: What an update of the pulls needs.
    """

    def __init__(
        self,
        data: Measurements,
        bend: Floats | None = None,
        hierarchy: Hierarchy = NO_DEVIATIONS,
        as_measured: bool = False,
        ties: Floats | None = None,
        windows: Windows = NO_WINDOWS,
    ) -> None:
        self.x = data.x.copy()
        self.places, self.place_of_point = np.unique(self.x, return_inverse=True)
        self.hierarchy = hierarchy
        self._variance = data.error**2
        self._windows = windows
        self._matrices = data.matrices

        noise, pulled, loading = split_noise(data)
        self.sources = len(data.sources)
        self.count = self.sources + pulled.size
        self.deviations = slice(self.sources - len(hierarchy.ceiling), self.sources)

        if ties is None:
            ties = np.empty((0, 0))
        self.ties = np.pad(ties, [(0, 0), (0, self.count - ties.shape[1])])

        if bend is None:
            bend = np.zeros((len(data), 0))
        bent = np.flatnonzero(bend.any(axis=0))
        sizes = np.reshape([source.size for source in data.sources], (-1, len(data)))
        self._shares, sizes = _split_off_common(sizes, self.x, windows, as_measured)
        self.systematics = Systematics(
            points=Series(self.x, data.y.copy(), noise),
            size=np.array(sizes, order="C"),
            bent=bent,
            bend=np.array(bend.T[bent], order="C"),
            pulled=pulled,
            loading=np.array(loading.T, order="C"),
        )

        uncertainty = np.array([source.uncertainty for source in data.sources], dtype=float)
        self._scale_count = hierarchy.members.shape[1]
        rounds = 1 if len(data) <= _MOST_POINTS_FOR_ONE_ROUND else 2
        self.pull_model = PullModel(
            systematics=self.systematics,
            places=self.places,
            hierarchy=hierarchy,
            uncertainty=uncertainty,
            has_errors_on_errors=bool(uncertainty.any()),
            order=np.roll(np.arange(self.count), pulled.size),
            visits=rounds * self._scale_count,
        )

    def nodes(self, x: Floats) -> Places:
        """Rising places, with what turns the fitted curve there into the true one."""
        shapes = _common_shapes(x, self._windows)
        if not self._shares.any():
            return Places(x, self._shares[:0], shapes)  # No rows: the two curves are one.
        return Places(x, self._shares, shapes)

    def common_part(self, x: Floats) -> Floats:
        """The common part of each pull's size at x, shape (pulls, len(x)). The z have none."""
        shares = np.pad(self._shares, [(0, self.count - self.sources), (0, 0)])
        return shares @ _common_shapes(x, self._windows)

    def matrix_modes(self) -> dict[str, Floats]:
        """Each booked matrix, by name, as independent shifts of the z: shape (modes, pulls z)."""
        loading = self.systematics.loading.T
        pulled = self.systematics.pulled
        return {matrix.name: modes_in_pulls(matrix, pulled, loading) for matrix in self._matrices}

    def start(self, tree: Tree) -> Draw:
        """A draw with every pull at zero, and every size as stated."""
        return Draw(
            tree=tree,
            pulls=np.zeros(self.count),
            spread=np.ones(self.sources),
            scales=np.ones(self._scale_count),
        )

    def series(self, pulls: Floats) -> Series:
        """The points with these pulls' effects removed, which leaves them independent."""
        if not self.count:
            return self.systematics.points
        series, _log_jacobian = without_systematics(self.systematics, pulls)
        return series

    def series_without_sources(self, pulls: Floats) -> Series:
        """The points with only the b removed. The z stay in the noise, as if independent."""
        without_z = np.append(pulls[: self.sources], np.zeros(self.count - self.sources))
        series = self.series(without_z)
        return series._replace(noise=self._variance / self.factor(series) ** 2)

    def factor(self, series: Series) -> Floats:
        """The factor that the sources put on each point, given the series without them."""
        # Removing the factor divided the noise by its square.
        return np.sqrt(self.systematics.points.noise / series.noise)

    def expand_at(self, tree: Tree, pulls: Floats, mean: Range) -> Expansion:
        """Expand the model about these pulls. `mean` is the range of a leaf's mean."""
        series = self.series(pulls)
        given = condition(series, self.places, tree, mean)
        curve = given.mean[self.place_of_point]
        variance = given.variance[self.place_of_point]

        # The slope in b of each exponent, size b + bend b^2 / 2.
        size = self.systematics.size.copy()
        bent = self.systematics.bent
        size[bent] += self.systematics.bend * pulls[bent, None]

        pulled = self.systematics.pulled
        columns = np.zeros((self.x.size, self.count + 1))
        slopes = columns[:, :-1]
        slopes[:, : self.sources] = (size * curve).T
        slopes[pulled, self.sources :] = (self.systematics.loading / self.factor(series)[pulled]).T
        columns[:, -1] = series.y + slopes @ pulls

        leverage = np.zeros(self.count)
        leverage[: self.sources] = size @ (variance / series.noise)
        return Expansion(pulls, series, columns, leverage, self.ties)

    def expand_at_mode(self, tree: Tree, mean: Range, near: Expansion = NO_EXPANSION) -> Expansion:
        """Expand about the best pulls for this tree, found by Gauss-Newton steps.

        They start from zero. From an expansion that is `near`, one step is enough.
        """
        expansion = near
        steps = 1
        if near is NO_EXPANSION:
            expansion = self.expand_at(tree, np.zeros(self.count), mean)
            steps = _NEWTON_STEPS if self.sources else 1  # The model is linear in the z.

        for _ in range(steps):
            best_pulls, _factor = normal_posterior(expansion, tree, np.ones(self.sources))
            expansion = self.expand_at(tree, best_pulls, mean)
        return expansion

    @property
    def shares_information(self) -> bool:
        """Whether the pulls are so many that trees should share one information."""
        return self.count >= FEWEST_PULLS

    def shared_among(self, expansion: Expansion, trees: Sequence[Tree]) -> Expansion:
        """The expansion with these trees' mean information, if that is worth sharing."""
        if not self.shares_information:
            return expansion

        information = np.mean([linearised(expansion, tree)[0] for tree in trees], axis=0)
        fixed = self.count - self.hierarchy.ceiling.size
        shared = SharedInformation(
            information=information,
            elimination=eliminate(information, np.ones(self.sources), self.pull_model.order, fixed),
            offset=(information - self.ties.T @ self.ties) @ expansion.pulls,
            probes=draw_probes(expansion.columns[:, :-1], information, self.ties),
        )
        return expansion._replace(shared=shared)


def _common_shapes(x: Floats, windows: Windows) -> Floats:
    """The shapes that common parts are made of, one to a row: a constant, then each window."""
    by_window = [window(x, centre, windows.length) for centre in windows.centres]
    return np.array([np.ones(x.size), *by_window])


def _split_off_common(
    sizes: Floats, x: Floats, windows: Windows, as_measured: bool
) -> tuple[Floats, Floats]:
    """Each source's share of each common shape, and what is left of its size at the points."""
    deviations, window_count = windows.shares.shape
    shares = np.zeros((len(sizes), 1 + window_count))
    shares[len(sizes) - deviations :, 1:] = windows.shares
    sizes = sizes - shares @ _common_shapes(x, windows)

    if as_measured:
        shares[:, 0] = sizes.mean(axis=1)
        sizes = sizes - shares[:, :1]
    return shares, sizes
