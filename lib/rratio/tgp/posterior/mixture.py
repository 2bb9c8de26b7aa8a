"""The posterior of a treed or ordinary GP: an average, over draws, of the curve given each tree."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from ...errors import InputError
from ...measurements import Measurements
from ...support.arrays import Floats, Ints
from ...support.interrupts import check, defer_interrupt
from ...support.netcdf import Contents, Variables
from ...support.workers import workers
from ..diagnostics import Diagnostics
from ..draws import Draw, Draws
from ..leaf.smoother import Conditional, add_covariance, condition, draw_residual
from ..nuisances.error_model import ErrorModel
from ..nuisances.reduction import Reduction
from ..nuisances.removal import Places
from ..nuisances.response import NormalPulls, Response, linearise
from ..prior import Prior, prior_notes
from ..sampler.chain import Tuning
from ..sampler.moves import MOVES
from ..settings import MOST_DRAWS, Settings
from ..special import truncated_moments
from ..tree import MAX_LEAVES
from .averages import Averages, Request, average_over_draws, given_draw
from .base import DISAGREEMENT, STATISTICAL, Posterior, Projection, Pull, Scatter, Sums
from .goodness import misfits

MOST_COVARIANCE_PLACES = 10_000
_BUDGET_DRAWS, _SLOPE_DRAWS, _BATCH, _MOST_EXTRA_NODES = 200, 24, 256, 200
_NODES_AT_A_TIME = 500_000  # Times draws. Fixed, so that sums keep one order whatever the jobs.


class _OnGrid(NamedTuple):
    moments: Floats  # The curve's mean and sd.
    traces: Floats  # Each draw's mean curve, averaged over the grid and then at a few places.


class SplitCurve(NamedTuple):
    """A curve whose covariance is split by cause, and the Monte Carlo errors of one integral."""

    mean: Floats
    shifts: Floats  # A row for each source, and then one for each peak's place.
    varied: dict[int, Floats]  # As in a `Response`.
    statistical: Floats
    integral: Sums
    by_matrix: dict[str, Floats]  # The shifts within `statistical` of each booked matrix.


def prediction_grid(x: Floats) -> Floats:
    """Each point, and two evenly spaced places between each pair of neighbours."""
    return np.append(x[:-1, None] + np.diff(x)[:, None] * np.arange(3) / 3, x[-1])


def error_model(reduction: Reduction, prior: Prior) -> ErrorModel:
    effects = reduction.points, reduction.bend, reduction.hierarchy
    return ErrorModel(*effects, prior.robust, reduction.ties, reduction.windows)


@dataclass(eq=False, repr=False)
class MixturePosterior(Posterior):
    """A posterior held as draws of trees and pulls. The curve is integrated out, never sampled."""

    data: Measurements
    reduction: Reduction
    prior: Prior
    settings: Settings
    draws: Draws
    tally: Ints | None = None
    log_evidence: float | None = None
    accuracy: dict[str, float] = field(default_factory=dict)
    jobs: int | None = 1  # The cores to sum over the draws with.
    tuning: Tuning | None = None  # Kept only to spare a longer run from making it again.

    def __post_init__(self) -> None:
        x, self.envelope = self.data.x, self.reduction.envelope
        self.grid = np.sort(np.append(prediction_grid(x), self.envelope.outline(x[0], x[-1])))
        self._traced = np.unique((np.linspace(0.1, 0.9, 5) * self.grid.size).astype(int))

    def __repr__(self) -> str:
        chains, draws = self.draws.shape
        return f"<Posterior: {self.settings.model} of {self.data.name!r}, {chains} x {draws} draws>"

    def _contents(self) -> Contents:
        arrays, details = super()._contents()
        if self.reduction.points is not self.data:
            more_arrays, more_details = self.reduction.packed()
            arrays, details = arrays | more_arrays, details | more_details
        return arrays | self.draws._asdict() | {"tally": self.tally}, details

    @cached_property
    def _errors(self) -> ErrorModel:
        return error_model(self.reduction, self.prior)

    def _nodes(self, places: Floats) -> tuple[Places, Ints]:
        """The smoother's nodes, and the node of each place."""
        nodes, index = np.unique(np.append(places, self.reduction.points.x), return_inverse=True)
        return self._errors.nodes(nodes), index[: places.size]

    def _given(self, draw: Draw, nodes: Places) -> Conditional:
        """The posterior of g, the curve over its envelope."""
        return given_draw(self._errors.systematics, draw.tree, draw.pulls, nodes, self.prior.mean)

    def _common_shifts(self, places: Floats) -> Floats:
        """A row for each peak: how the curve moves with the error of that peak's place."""

        def curve(x: Floats) -> Floats:
            g = self._on_grid.moments[0] / self.envelope(self.grid)
            return self.envelope(x) * np.interp(x, self.grid, g)

        rows = [shift.effect(curve, places) for shift in self.reduction.common_shifts]
        return np.reshape(rows, (-1, places.size))

    @defer_interrupt()
    def _averages(
        self, weights: Floats, places: Floats, with_curve: bool = False, whole: bool = False
    ) -> tuple[Averages, Floats]:
        """Each draw's weighted sums, and the curve's mean and sd at the places, from one pass.

        `with_curve` makes the products the sums' covariance with the curve at the places. `whole`
        keeps each draw's curve there, with its covariance; the places must then rise. The first
        pass also takes in the grid, for the diagnostics and the curve there.
        """
        is_first, size, leading = "_on_grid" not in vars(self), places.size, len(weights)
        if is_first:
            picks = np.arange(self.grid.size) == self._traced[:, None]
            on_grid = np.vstack([np.full(self.grid.size, 1 / self.grid.size), picks])
            weights, places = block_diag(weights, on_grid), np.append(places, self.grid)
        (nodes, index), height = self._nodes(places), self.envelope(places)
        rows = [np.bincount(index, row * height, nodes.x.size) for row in weights]
        request = Request(
            np.reshape(rows, (-1, nodes.x.size)), leading, with_curve, index[: size * whole]
        )
        origin = self._given(self.draws.at(0, -1), nodes).mean  # A curve near the mean.

        def of_stretch(draws: Draws) -> Averages:
            check()
            systematics = self._errors.systematics
            return average_over_draws(systematics, draws, self.prior.mean, nodes, origin, request)

        stretches = self.draws.stretches(max(_NODES_AT_A_TIME // nodes.x.size, 1))
        with workers(self.jobs, None, threads=True) as run:
            found = Averages.joined(run(of_stretch, zip(stretches)))
        count, centres = len(found.centres), found.centres[:, :leading]
        first, second = found.first / count, found.second / count
        moments = height * np.array([origin + first, np.sqrt(second - first**2)])[:, index]
        if is_first:
            traces = found.centres[:, leading:].reshape(*self.draws.shape, -1)
            vars(self)["_on_grid"] = _OnGrid(moments[:, size:], traces)
        if with_curve:
            products = found.products / count - np.outer(request.rows[:leading] @ first, first)
            found = found._replace(products=(products[:, index] * height)[:, :size])
        return found._replace(centres=centres), moments[:, :size]

    @cached_property
    def _on_grid(self) -> _OnGrid:
        self._averages(np.empty((0, 0)), np.empty(0))
        return vars(self)["_on_grid"]

    def _moments(self, x: ArrayLike | None) -> Floats:
        places = self.checked_places(x)
        index = np.searchsorted(self.grid, places).clip(max=self.grid.size - 1)
        if not np.array_equal(self.grid[index], places):
            return self._averages(np.empty((0, places.size)), places)[1]
        return self._on_grid.moments[:, index]

    def mean(self, x: ArrayLike | None = None) -> Floats:
        return self._moments(x)[0]

    def sd(self, x: ArrayLike | None = None) -> Floats:
        shifts = self._common_shifts(self.checked_places(x))
        return np.hypot.reduce([self._moments(x)[1], *shifts])

    @defer_interrupt()
    def covariance(self, x: ArrayLike | None = None) -> Floats:
        places = self.checked_places(x)
        if places.size > MOST_COVARIANCE_PLACES:
            raise InputError(
                f"A full covariance at {places.size} places is too large. Give x with at most "
                f"{MOST_COVARIANCE_PLACES}, or use project() or integrate(), which need none."
            )
        nodes, index = self._nodes(places)
        wanted, index = np.unique(index, return_inverse=True)
        height = self.envelope(nodes.x[wanted])
        mean, total = self.mean(nodes.x[wanted]) / height, np.zeros((wanted.size, wanted.size))
        for batch in self.draws.stretches(_BATCH):
            offsets = np.empty((batch.shape[1], wanted.size))
            for offset, draw in zip(offsets, batch.each(), strict=True):
                add_covariance(given := self._given(draw, nodes), wanted, total)
                offset[:] = given.mean[wanted] - mean
            total += offsets.T @ offsets
        total *= np.outer(height, height)
        shifts = self._common_shifts(nodes.x[wanted])
        total = (np.triu(total) + np.triu(total, 1).T) / self.draws.leaves.size + shifts.T @ shifts
        return total[np.ix_(index, index)]

    @defer_interrupt()
    def sample_curves(self, count: int, x: ArrayLike | None = None, seed: int = 0) -> Floats:
        from scipy.stats import truncnorm

        nodes, index = self._nodes(self.checked_places(x))
        rng, curves = np.random.default_rng(seed), np.empty((count, index.size))
        picks = np.resize(rng.permutation(np.prod(self.draws.shape)), count)
        for curve, pick in zip(curves, picks, strict=True):
            given = self._given(self.draws.at(*divmod(pick, self.draws.shape[1])), nodes)
            centre, variance = np.transpose([truncated_moments(*cut) for cut in given.cuts])
            means = (truncnorm.rvs(*given.cuts.T, random_state=rng) - centre) / np.sqrt(variance)
            shift = given.lever * np.repeat(means, np.diff(given.starts))
            residual = draw_residual(given, rng.standard_normal((nodes.x.size, 2)))
            curve[:] = (given.mean + shift + residual)[index]
        curves *= self.envelope(nodes.x[index])
        shifts = self._common_shifts(nodes.x[index])
        return curves + rng.normal(size=(count, len(shifts))) @ shifts

    def _sums(self, weights: Floats, x: Floats, with_curve: bool) -> tuple[Sums, Floats]:
        found = self._averages(weights, x, with_curve)[0]
        moved = weights @ (shifts := self._common_shifts(x)).T
        within = found.covariance / len(found.centres) + moved @ moved.T
        variances = found.variances + (moved**2).sum(axis=1)
        sums = Sums.of(found.centres, variances, within, self.draws.shape[0])
        return sums, found.products + moved @ shifts[:, : x.size * with_curve]

    def project(self, weights: ArrayLike, x: ArrayLike | None = None) -> Projection:
        places = self.checked_places(x)
        sums, with_curve = self._sums(self._rows(weights, places), places, with_curve=True)
        return Projection(sums.mean, sums.covariance, sums.mcse, with_curve)

    def sums(self, weights: Floats, x: Floats) -> Sums:
        return self._sums(weights, x, with_curve=False)[0]

    def _response(self, found: Averages, x: Floats, weights: Floats) -> Response:
        """The response to the pulls of the sums in `found`, and of any curves that it kept."""
        (nodes, index), height = self._nodes(x), self.envelope(x)
        kept, errors = slice(found.curves.shape[1]), self._errors
        with workers(1, None, threads=True):  # For its one BLAS thread.
            few = self.draws.thinned(_SLOPE_DRAWS)
            information, score, slopes = linearise(errors, self.prior.mean, few, nodes.x)
            pulls = NormalPulls(errors, information, score, self.draws, found.gradients)
            slopes = slopes[:, index] * height * pulls.mean_level(x)
            values = np.hstack([found.centres, found.curves * height[kept]])
            return pulls.response(values, np.hstack([slopes @ weights.T, slopes[:, kept]]))

    @defer_interrupt()
    def variance_parts(self, weights: Floats, x: Floats) -> dict[str, Floats]:
        if not self._errors.sources and not self.data.matrices:
            return super().variance_parts(weights, x)
        few = self.thinned(_BUDGET_DRAWS)
        averages = few._averages(weights, x)[0]  # noqa: SLF001
        response = few._response(averages, x, weights)  # noqa: SLF001
        names = self.reduction.named_sources
        by_source = np.pad(response.shifts**2, [(0, 1), (0, 0)])
        for source, rows in response.varied.items():
            by_source[source] += (rows**2).sum(axis=0)
        rest = np.diag(averages.covariance / len(averages.centres) + response.statistical)
        found = {STATISTICAL: rest, **dict(zip(names, by_source, strict=False))}
        for name, rows in response.by_matrix.items():
            # The response is linearised, so it could pass what is left by a little.
            found[name] = np.minimum((rows**2).sum(axis=0), found[STATISTICAL])
            found[STATISTICAL] = found[STATISTICAL] - found[name]
        for shift, row in zip(self.reduction.common_shifts, self._common_shifts(x), strict=True):
            found[shift.name] = (weights @ row) ** 2
        kind = DISAGREEMENT if self.reduction.deviations else STATISTICAL
        return found | {kind: found.get(kind, 0) + by_source[len(names) :].sum(axis=0)}

    @defer_interrupt()
    def split_curve(self, weights: Floats, x: Floats) -> SplitCurve:
        """The curve at rising x, with the pulls integrated out. `weights` is one integral's row."""
        found, height = self._averages(weights[None], x, whole=True)[0], self.envelope(x)
        response = self._response(found, x, weights[None])
        within = (found.upper + np.triu(found.upper, 1).T) * np.outer(height, height)
        variances = found.variances + response.first_variances[:, None]
        chains = self.draws.shape[0]
        integral = Sums.of(response.values[:, :1], variances, variances.mean(0)[None], chains)
        return SplitCurve(
            response.values[:, 1:].mean(axis=0),
            np.vstack([response.shifts[:, 1:], self._common_shifts(x)]),
            {source: rows[:, 1:] for source, rows in response.varied.items()},
            response.statistical[1:, 1:] + within / len(variances),
            integral,
            {name: rows[:, 1:] for name, rows in response.by_matrix.items()},
        )

    def thinned(self, count: int) -> "MixturePosterior":
        model = self.data, self.reduction, self.prior, self.settings
        few = MixturePosterior(*model, self.draws.thinned(count), jobs=self.jobs)
        vars(few)["_errors"] = self._errors
        return few

    def grid_over(self, low: float, high: float) -> Floats:
        first, last = self.grid[0], self.grid[-1]

        def beyond(start: float, end: float) -> Floats:
            count = min((end - start) / (last - first) * self.grid.size, _MOST_EXTRA_NODES)
            return np.linspace(start, end, 4 + int(count)) if start < end else np.empty(0)

        extra = np.concatenate([[low, high], beyond(low, first), beyond(last, high)])
        extra = np.append(extra, self.envelope.outline(low, high))
        return np.sort(np.append(self.grid, np.setdiff1d(extra, self.grid)))

    def leaf_counts(self) -> dict[int, float]:
        leaves, counts = np.unique(self.draws.leaves, return_counts=True)
        return dict(zip(leaves.tolist(), (counts / counts.sum()).tolist(), strict=True))

    def edge_histogram(self, bins: int | ArrayLike = 200) -> tuple[Floats, Floats]:
        edges = self.draws.edges[np.isfinite(self.draws.edges)]
        counts, ends = np.histogram(edges, bins, range=(self.grid[0], self.grid[-1]))
        return counts / self.draws.leaves.size, ends

    def traces(self) -> dict[str, Floats]:
        draws = self.draws
        return {
            "average": self._on_grid.traces[:, :, 0].copy(),
            "leaves": draws.leaves.astype(float),
            "edges": draws.edges.copy(),
            "scale": draws.scale.copy(),
            "length": draws.length.copy(),
            "pulls": draws.pulls[:, :, : len(self.reduction.named_sources)].copy(),
        }

    def _variables(self) -> Variables:
        traces, by_draw, names = self.traces(), ("chain", "draw"), self.reduction.named_sources
        found: Variables = {name: (by_draw, traces[name]) for name in ("leaves", "average")}
        found["curve"] = (*by_draw, "x"), self._on_grid.traces[:, :, 1:]
        axes = dict(zip(by_draw, map(np.arange, self.draws.shape), strict=True))
        axes["x"] = self.grid[self._traced]
        if names:
            found["pulls"] = (*by_draw, "systematic"), traces["pulls"]
            axes["systematic"] = np.array(names, dtype=object)
        if self.reduction.deviations:
            found["tau"] = by_draw, self.reduction.scatter * self.draws.scales[:, :, 0]
        return {name: ((name,), values) for name, values in axes.items()} | found

    def acceptance(self) -> dict[str, float]:
        rows = [] if self.tally is None else zip(MOVES, self.tally.tolist(), strict=False)
        return {move: taken / tried for move, (tried, taken) in rows if tried}

    def pulls(self) -> dict[str, Pull]:
        traces = np.moveaxis(self.draws.pulls, 2, 0)
        return {
            name: Pull(float(trace.mean()), float(trace.std()))
            for name, trace in zip(self.reduction.named_sources, traces, strict=False)
        }

    def residuals(self) -> Floats:
        return self._residuals.copy()

    @cached_property
    @defer_interrupt()
    def _residuals(self) -> Floats:
        errors, points, seen = self._errors, self.reduction.points, []
        for tree, pulls, *_ in self.draws.thinned(_BUDGET_DRAWS).each():
            series = errors.series(pulls)
            g = condition(series, errors.places, tree, self.prior.mean).mean[errors.place_of_point]
            seen.append(g * errors.factor(series))
        return ((points.y - np.mean(seen, axis=0)) / points.error)[np.argsort(self.reduction.order)]

    def _deviation(self, own: np.ndarray) -> tuple[float, float]:
        modes, own_points = self._errors.deviations, own[self.reduction.order]
        sizes = [source.size[own_points].mean() for source in self.reduction.points.sources[modes]]
        deviation = self.draws.pulls[:, :, modes] @ np.array(sizes)
        return float(deviation.mean()), float(deviation.std())

    def disagreement(self) -> Scatter | None:
        if not self.reduction.deviations:
            return None
        tau = self.reduction.scatter * self.draws.scales[:, :, 0]
        return Scatter(float(tau.mean()), float(tau.std()), self.reduction.scatter)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        pulls = self.draws.pulls[:, :, : self._errors.sources]
        if self.reduction.deviations:
            pulls = np.dstack([pulls, self.draws.scales[:, :, 0]])
        return Diagnostics.of(self._on_grid.traces[:, :, 0], self.draws.leaves.astype(float), pulls)

    @property
    def doubts(self) -> list[str]:
        return self.doubts_given(self.diagnostics.failures(self.settings.ess))

    def doubts_given(self, failures: list[str]) -> list[str]:
        doubts = []
        if failures:
            cure = "Run it with more draws."
            if self.settings.ess and self.settings.draws >= MOST_DRAWS:
                cure = f"It stopped at its cap of {self.settings.draws} draws a chain; raise draws."
            doubts.append(f"This fit has not converged: {'; '.join(failures)}. {cure}")
        if self.tally is not None and self.draws.leaves.max() >= MAX_LEAVES:
            doubts.append(
                f"The chain reached its limit of {MAX_LEAVES} leaves. Fit a shorter range."
            )
        if self.accuracy.get("quadrature", 0) > 0.1 or self.accuracy.get("depth", 0) > 0.01:
            doubts.append("The exact solver missed its tolerance. Check it against RJ-MCMC.")
        return doubts

    @property
    def notes(self) -> tuple[str, ...]:
        notes = prior_notes(self.prior, self.data, self.envelope)
        if self.settings.method == "exact" and self.data.sources:
            notes.append(
                "The sources are too small for the data to measure, so they keep their priors."
            )
        return (*notes, *misfits(self.data, self.residuals(), self.data.experiment), *self.doubts)
