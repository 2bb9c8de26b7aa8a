"""What a regression returns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from ...errors import InputError
from ...support import netcdf
from ...support.arrays import Floats
from ..diagnostics import Diagnostics
from ..sampler.moves import MOVES
from ..settings import Settings
from ..special import LOG_2PI
from ..tree import MAX_LEAVES
from . import prediction, regression_file
from .jump_chains import ChainRun
from .leaf_draws import LeafDraws
from .noisy_leaf import NoisyTarget, target_for
from .observations import Observations, checked_errors, checked_row
from .prediction import Curves, Summary
from .scale_free import FEWEST_POINTS, ScaleFreePrior

_GRID_PLACES = 501
_AVERAGED_PLACES = np.linspace(0, 1, 41)
_TRACED = [4, 12, 20, 28, 36]  # Five of those places.
# The most draws times points in `log_likelihood`: in memory, and in a file.
_MOST_POINTWISE = 40_000_000
_MOST_SAVED_POINTWISE = 2_000_000
_QUADRATURE_TOLERANCE = 0.5
_DEPTH_TOLERANCE = 0.01


@dataclass(eq=False, repr=False)
class Regression:
    """The posterior of a curve and of its noise, in the data's own units. Made by `rratio.tgp.fit`.

    Methods that take `x` accept one number or a row of them, use `grid` by default, and return an
    array with one entry for each.

    Attributes:
        data: The points, as `x`, `y` and `error`, with their labels.
        prior: The prior, in units in which x and y each have a range of 1.
        settings: How the fit was run.
        log_evidence: log p(y), from the exact method; otherwise None.
        accuracy: The exact method's estimates of its own errors; otherwise empty.
    """

    data: Observations
    prior: ScaleFreePrior
    settings: Settings
    _draws: LeafDraws  # Chain after chain.
    _chains: list[ChainRun] = field(default_factory=list)
    log_evidence: float | None = None
    accuracy: dict[str, float] = field(default_factory=dict)
    _jobs: int | None = None

    def __repr__(self) -> str:
        settings = self.settings
        return (
            f"<Regression: {settings.model} of {self.data.name!r} by {settings.method}, "
            f"{settings.chains} x {settings.draws} draws>"
        )

    # The curve and its noise.

    @cached_property
    def grid(self) -> Floats:
        """Places across the data that are enough to draw the curve, shape (places,)."""
        evenly = np.linspace(self.data.x.min(), self.data.x.max(), _GRID_PLACES)
        return np.union1d(evenly, self.data.x) if len(self.data) <= _GRID_PLACES else evenly

    def mean(self, x: ArrayLike | None = None) -> Floats:
        """The curve's posterior mean.

        Args:
            x: Where, in the unit of x.

        Returns:
            The mean at each x, in the unit of y.
        """
        return self.data.y_axis.restored(self._moments(x)[0])

    def sd(self, x: ArrayLike | None = None) -> Floats:
        """The curve's posterior standard deviation. It leaves out the noise of a new point.

        Args:
            x: Where, in the unit of x.

        Returns:
            The standard deviation at each x, in the unit of y.
        """
        return self.data.y_axis.unit * self._moments(x)[1]

    def noise(self, x: ArrayLike | None = None) -> Floats:
        """The learned noise, which adds in quadrature to any stated error.

        Args:
            x: Where, in the unit of x.

        Returns:
            The posterior mean of its standard deviation at each x, in the unit of y. It is zero if
            the errors were stated and no noise was asked for.
        """
        return self.data.y_axis.unit * self._moments(x)[2]

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """The curve, ready to draw.

        Returns:
            `grid`, and the `mean` and `sd` there.
        """
        return self.grid, self.mean(), self.sd()

    def log_density(self, x: ArrayLike, y: ArrayLike, error: ArrayLike | None = None) -> Floats:
        """The log predictive density of new points, each on its own, with their noise included.

        Args:
            x, y: The new points, shape (m,), in the data's units.
            error: Their stated errors: one, or one each. They are needed only if the fit's own
                stated errors differ from point to point.

        Returns:
            log p(y | x, the data) for each point, shape (m,). The density is per unit of y.
        """
        places = self._standard_places(x)
        values = self.data.y_axis.standard(checked_row(y, "y"))
        if places.size != values.size:
            raise InputError(f"x has {places.size} values and y has {values.size}. Give pairs.")
        stated = self._stated_variance(error, places.size)

        def log_total(curves: Curves) -> Floats:
            variance = curves.variance + curves.noise**2 + stated
            return logsumexp(_log_normal(values - curves.mean, variance), axis=0)

        total = np.full(places.size, -np.inf)
        for part in self._summaries(places, log_total):
            total = np.logaddexp(total, part)
        return total - math.log(self._draws.size * self.data.y_axis.unit)

    # The tree.

    def leaf_counts(self) -> dict[int, float]:
        """The posterior of the number of leaves.

        Returns:
            Each number that was drawn, with its probability.
        """
        leaves, counts = np.unique(self._draws.leaves, return_counts=True)
        return dict(zip(leaves.tolist(), (counts / counts.sum()).tolist(), strict=True))

    def edge_probability(self, low: float, high: float) -> float:
        """The probability of at least one edge between two places.

        An edge may lie anywhere in the gap between two points, so let the range cover that gap.

        Args:
            low, high: The ends of the range, in the unit of x. Either may be infinite.

        Returns:
            The posterior probability.
        """
        if not (np.ndim(low) == np.ndim(high) == 0 and low <= high):
            raise InputError(f"The range runs from {low!r} to {high!r}. Give its low end first.")
        edges = self.data.x_axis.restored(self._draws.edges)
        return float(((low <= edges) & (edges <= high)).any(axis=1).mean())

    def edge_histogram(self, bins: int | ArrayLike = 100) -> tuple[Floats, Floats]:
        """The probability of an edge, bin by bin.

        Args:
            bins: The number of even bins across the data, or their rising ends in the unit of x.

        Returns:
            The probability of at least one edge in each bin, and the bins' ends.
        """
        ends = np.histogram_bin_edges(self.data.x, bins)
        draw, _slot = np.nonzero(np.isfinite(self._draws.edges))
        edges = self.data.x_axis.restored(self._draws.edges[np.isfinite(self._draws.edges)])
        counts = np.histogram2d(draw, edges, [np.arange(self._draws.size + 1), ends])[0]
        return (counts > 0).mean(axis=0), ends

    # How far to trust it.

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """R-hat and the effective sample size of the average curve, and of the leaf count."""
        leaves = self._by_chain(self._draws.leaves.astype(float))
        no_pulls = np.empty((*leaves.shape, 0))
        return Diagnostics.of(self._by_chain(self._traces.mean(axis=1)), leaves, no_pulls)

    def acceptance(self) -> dict[str, float]:
        """How often the chains' moves were accepted.

        Returns:
            The share for each kind of move after burn-in. It is empty for the exact method.
        """
        if not self._chains:
            return {}
        tally = np.sum([chain.tally for chain in self._chains], axis=0).tolist()
        rows = zip(MOVES, tally, strict=True)
        return {move: taken / tried for move, (tried, taken) in rows if tried}

    @property
    def doubts(self) -> list[str]:
        """The notes that are reasons not to trust this fit."""
        doubts = []
        failures = self._failures()
        if failures:
            doubts.append(f"This fit has not converged: {'; '.join(failures)}. Run more draws.")
        if self._chains and self._draws.leaves.max() >= MAX_LEAVES:
            doubts.append(
                f"The chain reached its limit of {MAX_LEAVES} leaves. Fit a shorter range."
            )
        is_coarse = self.accuracy.get("quadrature", 0) > _QUADRATURE_TOLERANCE
        if is_coarse or self.accuracy.get("depth", 0) > _DEPTH_TOLERANCE:
            doubts.append("The exact method missed its tolerance. Use method rjmcmc.")
        return doubts

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this result must know."""
        notes = []
        if len(self.data) < 2 * FEWEST_POINTS:
            notes.append(
                f"With {len(self.data)} points the answer leans on the prior, and has no edge: "
                f"a leaf needs {FEWEST_POINTS}."
            )
        return (*notes, *self.doubts)

    # ArviZ, and saving.

    def to_arviz(self) -> Any:
        """The draws for ArviZ, ready for `az.summary`, `az.loo` and `az.compare`.

        Returns:
            An `InferenceData`, or from ArviZ 1.0 a `DataTree`. Its `posterior` group has `leaves`,
            the curve's `average`, and the `curve` at five places. Its `log_likelihood` group has
            `y`: each point's log density given the draw and all the other points, in the order in
            which the points were given. Above 40 million entries, the draws are thinned.
        """
        import arviz
        import xarray

        step = math.ceil(self._draws.size * len(self.data) / _MOST_POINTWISE)
        groups = self._groups(step, with_pointwise=True)
        datasets: dict[str, Any] = {
            name: xarray.Dataset(variables) for name, variables in groups.items()
        }
        if arviz.__version__.startswith("0."):
            return arviz.InferenceData(**datasets)
        return xarray.DataTree.from_dict(datasets)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit, with its data, to a netCDF file that `load` and ArviZ open.

        The group `log_likelihood` is left out above 2 million entries. `to_arviz` remakes it.

        Args:
            path: Where to write. A file of another kind is never replaced.
        """
        saved = regression_file.SavedRegression(
            data=self.data,
            prior=self.prior,
            settings=self.settings,
            draws=self._draws,
            chains=self._chains,
            log_evidence=self.log_evidence,
            accuracy=self.accuracy,
        )
        is_small = self._draws.size * len(self.data) <= _MOST_SAVED_POINTWISE
        groups = self._groups(step=1, with_pointwise=is_small)
        contents = regression_file.packed(saved)
        netcdf.write(Path(path), contents, self.data.digest(), regression_file.FORMAT, groups)

    # The work behind them.

    @cached_property
    def _target(self) -> NoisyTarget:
        return target_for(self.data, self.prior)

    def _standard_places(self, x: ArrayLike | None) -> Floats:
        return self.data.x_axis.standard(self.grid if x is None else checked_row(x, "x"))

    def _summaries(
        self, places: Floats, summarise: Callable[[Curves], Summary], draws: LeafDraws | None = None
    ) -> Iterator[Summary]:
        draws = self._draws if draws is None else draws
        return prediction.summaries(self._target, draws, places, summarise, self._jobs)

    def _moments(self, x: ArrayLike | None) -> Floats:
        """The curve's mean and sd and the mean noise, in standard units. The last are kept."""
        places = self._standard_places(x)
        last_places, last_moments = vars(self).get("_last_moments", (None, None))
        if np.array_equal(places, last_places):
            return last_moments

        # Squares are taken about one draw's curve, so that they do not cancel.
        origin = next(self._summaries(places, lambda c: c.mean[0], self._draws.at(slice(1))))

        def totals(curves: Curves) -> Floats:
            offsets = curves.mean - origin
            return np.sum([offsets, offsets**2 + curves.variance, curves.noise], axis=1)

        first, second, noise = sum(self._summaries(places, totals), np.zeros(())) / self._draws.size
        moments = np.array([origin + first, np.sqrt((second - first**2).clip(0)), noise])
        vars(self)["_last_moments"] = places, moments
        return moments

    def _stated_variance(self, error: ArrayLike | None, count: int) -> Floats | float:
        if error is None and self.data.error is None:
            return 0.0
        if error is None:
            assert self.data.error is not None
            if np.ptp(self.data.error) > 0:
                raise InputError(
                    "The fit's points have errors of different sizes, so new points need theirs. "
                    "Give log_density(x, y, error)."
                )
            error = self.data.error[0]
        return (checked_errors(error, count) / self.data.y_axis.unit) ** 2

    @cached_property
    def _traces(self) -> Floats:
        """Each draw's mean curve at even places across the data, shape (draws, places)."""
        means = self._summaries(_AVERAGED_PLACES, lambda curves: curves.mean)
        return self.data.y_axis.restored(np.concatenate(list(means)))

    def _failures(self) -> list[str]:
        """The checks of convergence that fail. Independent draws need only be enough."""
        is_plenty = self._draws.size >= 2 * max(self.settings.ess, 400)
        if not self._chains and is_plenty:
            return []
        return self.diagnostics.failures(self.settings.ess)

    def _by_chain(self, rows: np.ndarray) -> np.ndarray:
        return rows.reshape(self.settings.chains, -1, *rows.shape[1:])

    def _groups(self, step: int, with_pointwise: bool) -> dict[str, netcdf.Variables]:
        """ArviZ's groups, from every so many draws of each chain."""
        kept = self._by_chain(np.arange(self._draws.size))[:, ::step]
        by_draw = ("chain", "draw")
        axes: netcdf.Variables = {
            "chain": (("chain",), np.arange(kept.shape[0])),
            "draw": (("draw",), np.arange(kept.shape[1])),
        }
        posterior: netcdf.Variables = {
            "x": (("x",), self.data.x_axis.restored(_AVERAGED_PLACES[_TRACED])),
            "leaves": (by_draw, self._draws.leaves[kept].astype(float)),
            "average": (by_draw, self._traces.mean(axis=1)[kept]),
            "curve": ((*by_draw, "x"), self._traces[:, _TRACED][kept]),
        }
        groups = {"posterior": axes | posterior}
        if with_pointwise:
            pointwise = self._by_chain(self._left_out_densities(self._draws.at(kept.ravel())))
            groups["log_likelihood"] = axes | {"y": ((*by_draw, "observation"), pointwise)}
        return groups

    def _left_out_densities(self, draws: LeafDraws) -> Floats:
        """log p(y_i | the other points, a draw), shape (draws, points).

        The curve is integrated out, which keeps the importance ratios of `az.loo` tame. If the
        curve's variance at a point is v and its noise's is n, leaving the point out multiplies both
        its miss and n by n / (n - v).
        """
        values = self.data.y_axis.standard(self.data.y)
        stated = self._stated_variance(self.data.error, len(self.data))

        def densities(curves: Curves) -> Floats:
            noise = curves.noise**2 + stated
            growth = noise / np.maximum(noise - curves.variance, 1e-14 * noise)
            return _log_normal(growth * (values - curves.mean), growth * noise)

        pointwise = np.empty((draws.size, len(self.data)))
        start = 0
        for rows in self._summaries(self._standard_places(self.data.x), densities, draws):
            pointwise[start : start + len(rows)] = rows - math.log(self.data.y_axis.unit)
            start += len(rows)
        return pointwise


def _log_normal(miss: Floats, variance: Floats) -> Floats:
    return -0.5 * (miss**2 / variance + np.log(variance) + LOG_2PI)
