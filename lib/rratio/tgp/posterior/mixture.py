"""The posterior of a treed or ordinary GP, held as draws of trees and pulls.

This module reports on the draws themselves. It leaves the curve to `curve_mixture`, and the split
of its error to `by_cause`. The methods are described in `base`.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...measurements import Measurements
from ...support.arrays import Floats, Ints
from ...support.interrupts import defer_interrupt
from ...support.netcdf import Contents, Variables
from ..diagnostics import Diagnostics
from ..draws import Draws
from ..nuisances.error_model import ErrorModel
from ..nuisances.reduction import Reduction
from ..prior import Prior, prior_notes, scale_warning
from ..sampler.moves import MOVES
from ..sampler.step import Tuning
from ..settings import MOST_DRAWS, Settings
from ..tree import MAX_LEAVES
from .base import Posterior
from .by_cause import SplitCurve, split_curve, split_variances
from .curve_mixture import CurveMixture, error_model
from .goodness import misfits
from .small_results import Projection, Pull, Scatter, Sums

__all__ = ["MixturePosterior", "SplitCurve", "error_model", "prediction_grid"]

MOST_COVARIANCE_PLACES = 10_000
_PLACES_PER_POINT = 3
# Past the data, the grid goes on about as densely as among them, within limits.
_FEWEST_EXTRA_PLACES = 4
_MOST_FURTHER_PLACES = 200
_RESIDUAL_DRAWS = 200
# The exact solver's estimates of its own errors may reach these.
_TOLERANCES = {"quadrature": 0.1, "depth": 0.01}


def prediction_grid(x: Floats) -> Floats:
    """Each of the rising points x, and two evenly spaced places in each gap between them."""
    steps = np.diff(x)[:, None] * np.arange(_PLACES_PER_POINT) / _PLACES_PER_POINT
    return np.append(x[:-1, None] + steps, x[-1])


@dataclass(eq=False, repr=False)
class MixturePosterior(Posterior):
    """A posterior held as draws of trees and pulls. The curve is integrated out, never sampled.

    Attributes:
        reduction: The points that were fitted in place of `data`.
        draws: The trees and the pulls, by chain and draw.
        tally: How often each move was tried and taken, shape (moves, 2). None if no chain ran.
        jobs: The cores to sum over the draws with.
        tuning: The chains' proposals, kept only to spare a longer run from making them again.
        kept_places: Where the curve is kept and the chains are judged. By default, on the grid.
    """

    data: Measurements
    reduction: Reduction
    prior: Prior
    settings: Settings
    draws: Draws
    tally: Ints | None = None
    log_evidence: float | None = None
    accuracy: dict[str, float] = field(default_factory=dict)
    jobs: int | None = 1
    tuning: Tuning | None = None
    kept_places: Floats | None = None

    def __post_init__(self) -> None:
        x = self.data.x
        self.envelope = self.reduction.envelope
        self.grid = np.sort(np.append(prediction_grid(x), self.envelope.outline(x[0], x[-1])))
        kept = self.grid if self.kept_places is None else self.kept_places
        self._mixture = CurveMixture(self.reduction, self.prior, self.draws, kept, self.jobs)

    def __repr__(self) -> str:
        chains, draws = self.draws.shape
        return f"<Posterior: {self.settings.model} of {self.data.name!r}, {chains} x {draws} draws>"

    @property
    def errors(self) -> ErrorModel:
        """The model of the pulls."""
        return self._mixture.errors

    # The curve.

    def mean(self, x: ArrayLike | None = None) -> Floats:
        return self._mixture.mean(self.checked_places(x))

    def sd(self, x: ArrayLike | None = None) -> Floats:
        return self._mixture.sd(self.checked_places(x))

    def covariance(self, x: ArrayLike | None = None) -> Floats:
        places = self.checked_places(x)
        if places.size > MOST_COVARIANCE_PLACES:
            raise InputError(
                f"A full covariance at {places.size} places is too large. Give x with at most "
                f"{MOST_COVARIANCE_PLACES}, or use project() or integrate(), which need none."
            )
        return self._mixture.covariance(places)

    def sample_curves(self, count: int, x: ArrayLike | None = None, seed: int = 0) -> Floats:
        return self._mixture.sample(count, self.checked_places(x), np.random.default_rng(seed))

    def project(self, weights: ArrayLike, x: ArrayLike | None = None) -> Projection:
        places = self.checked_places(x)
        rows = self._checked_weights(weights, places)
        sums, with_curve = self._mixture.sums_with_curve(rows, places)
        return Projection(sums.mean, sums.covariance, sums.mcse, with_curve)

    def sums(self, weights: Floats, x: Floats) -> Sums:
        return self._mixture.sums(weights, x)

    def variance_parts(self, weights: Floats, x: Floats) -> dict[str, Floats]:
        if not self.reduction.points.sources and not self.data.matrices:
            return super().variance_parts(weights, x)
        return split_variances(self._mixture, weights, x)

    def split_curve(self, weights: Floats, x: Floats) -> SplitCurve:
        """Split the curve's error at rising x by cause. `weights` is one integral's row."""
        return split_curve(self._mixture, weights, x)

    def thinned(self, count: int) -> "MixturePosterior":
        mixture = self._mixture.thinned(count)
        few = MixturePosterior(
            self.data, self.reduction, self.prior, self.settings, mixture.draws, jobs=self.jobs
        )
        few._mixture = mixture  # It shares this one's model of the pulls.
        return few

    def without_first(self, count: int) -> "MixturePosterior":
        """The fit less each chain's first draws. Extend the whole fit, and not this one."""
        draws = Draws._make(array[:, count:] for array in self.draws)
        return replace(self, draws=draws, settings=replace(self.settings, draws=draws.shape[1]))

    def kept_at(self, x: Floats) -> "MixturePosterior":
        """The same fit, with its curve kept and its chains judged at x and the points alone.

        A pass over the draws for x then need not cover the grid, which has thrice the points.
        """
        return replace(self, kept_places=np.union1d(x, self.reduction.points.x))

    def grid_over(self, low: float, high: float) -> Floats:
        extra = [
            np.array([low, high]),
            self._places_beyond(low, self.grid[0]),
            self._places_beyond(self.grid[-1], high),
            self.envelope.outline(low, high),
        ]
        new_places = np.setdiff1d(np.concatenate(extra), self.grid)
        return np.sort(np.append(self.grid, new_places))

    def _places_beyond(self, start: float, end: float) -> Floats:
        """Even places over a stretch outside the grid, or none if the stretch is empty."""
        if start >= end:
            return np.empty(0)
        as_dense = (end - start) / (self.grid[-1] - self.grid[0]) * self.grid.size
        count = _FEWEST_EXTRA_PLACES + int(min(as_dense, _MOST_FURTHER_PLACES))
        return np.linspace(start, end, count)

    def residuals(self) -> Floats:
        return self._residuals.copy()

    @cached_property
    @defer_interrupt()
    def _residuals(self) -> Floats:
        points = self.reduction.points
        expected = self._mixture.thinned(_RESIDUAL_DRAWS).expected_points()
        return self.reduction.in_measured_order((points.y - expected) / points.error)

    # The draws.

    def leaf_counts(self) -> dict[int, float]:
        leaves, counts = np.unique(self.draws.leaves, return_counts=True)
        probabilities = counts / counts.sum()
        return dict(zip(leaves.tolist(), probabilities.tolist(), strict=True))

    def edge_histogram(self, bins: int | ArrayLike = 200) -> tuple[Floats, Floats]:
        edges = self.draws.edges[np.isfinite(self.draws.edges)]
        counts, ends = np.histogram(edges, bins, range=(self.grid[0], self.grid[-1]))
        return counts / self.draws.leaves.size, ends

    def traces(self) -> dict[str, Floats]:
        return {
            "average": self._mixture.on_grid().average.copy(),
            "leaves": self.draws.leaves.astype(float),
            "edges": self.draws.edges.copy(),
            "scale": self.draws.scale.copy(),
            "length": self.draws.length.copy(),
            "pulls": self.draws.pulls[:, :, : len(self.reduction.named_sources)].copy(),
        }

    def acceptance(self) -> dict[str, float]:
        if self.tally is None:
            return {}
        # A fit saved by an older release has a tally of fewer moves.
        rows = zip(MOVES, self.tally.tolist(), strict=False)
        return {move: taken / tried for move, (tried, taken) in rows if tried}

    def pulls(self) -> dict[str, Pull]:
        pulls = {}
        for index, name in enumerate(self.reduction.named_sources):
            trace = self.draws.pulls[:, :, index]
            pulls[name] = Pull(mean=float(trace.mean()), sd=float(trace.std()))
        return pulls

    def disagreement(self) -> Scatter | None:
        if not self.reduction.deviations:
            return None
        tau = self._tau()
        return Scatter(float(tau.mean()), float(tau.std()), prior_mean=self.reduction.scatter)

    def _relative_tau(self) -> Floats:
        """Each draw's tau over its prior's mean, which is the first of the deviations' scales."""
        return self.draws.scales[:, :, 0]

    def _tau(self) -> Floats:
        return self.reduction.scatter * self._relative_tau()

    def _deviation(self, is_member: np.ndarray) -> tuple[float, float]:
        terms = self.errors.deviations
        points = is_member[self.reduction.order]
        mean_sizes = [source.size[points].mean() for source in self.reduction.points.sources[terms]]

        by_draw = self.draws.pulls[:, :, terms] @ np.array(mean_sizes)
        return float(by_draw.mean()), float(by_draw.std())

    # How far to trust it.

    @cached_property
    def diagnostics(self) -> Diagnostics:
        pulls = self.draws.pulls[:, :, : len(self.reduction.points.sources)]
        if self.reduction.deviations:
            pulls = np.dstack([pulls, self._relative_tau()])
        average = self._mixture.on_grid().average
        return Diagnostics.of(average, self.draws.leaves.astype(float), pulls)

    @property
    def doubts(self) -> list[str]:
        return self.doubts_given(self.diagnostics.failures(self.settings.ess))

    def doubts_given(self, failures: list[str]) -> list[str]:
        """The reasons not to trust this fit, given the checks of convergence that it fails."""
        doubts = []
        if failures:
            cure = "Run it with more draws."
            if self.settings.ess and self.settings.draws >= MOST_DRAWS:
                cure = f"It stopped at its cap of {self.settings.draws} draws a chain; raise draws."
            doubts.append(f"This fit has not converged: {'; '.join(failures)}. {cure}")

        is_from_chain = self.tally is not None
        if is_from_chain and self.draws.leaves.max() >= MAX_LEAVES:
            doubts.append(
                f"The chain reached its limit of {MAX_LEAVES} leaves. Fit a shorter range."
            )

        if any(self.accuracy.get(name, 0) > most for name, most in _TOLERANCES.items()):
            doubts.append("The exact solver missed its tolerance. Check it against RJ-MCMC.")
        return doubts

    @property
    def notes(self) -> tuple[str, ...]:
        notes = prior_notes(self.prior, self.data, self.envelope)
        too_wide = scale_warning(self.prior, self.data, self.envelope)
        if too_wide:
            notes.append(too_wide)
        if self.settings.method == "exact" and self.data.sources:
            notes.append(
                "The sources are too small for the data to measure, so they keep their priors."
            )
        notes += misfits(self.data, self.residuals(), self.data.experiment)
        return (*notes, *self.doubts)

    # Saving.

    def _variables(self) -> Variables:
        traces = self.traces()
        chains, draws = self.draws.shape
        axes: Variables = {
            "chain": (("chain",), np.arange(chains)),
            "draw": (("draw",), np.arange(draws)),
            "x": (("x",), self._mixture.traced_places),
        }
        variables: Variables = {
            "leaves": (("chain", "draw"), traces["leaves"]),
            "average": (("chain", "draw"), traces["average"]),
            "curve": (("chain", "draw", "x"), self._mixture.on_grid().traced),
        }

        names = self.reduction.named_sources
        if names:
            axes["systematic"] = ("systematic",), np.array(names, dtype=object)
            variables["pulls"] = ("chain", "draw", "systematic"), traces["pulls"]
        if self.reduction.deviations:
            variables["tau"] = ("chain", "draw"), self._tau()
        return axes | variables

    def _contents(self) -> Contents:
        arrays, details = super()._contents()
        if self.reduction.points is not self.data:
            reduction_arrays, reduction_details = self.reduction.packed()
            arrays |= reduction_arrays
            details |= reduction_details

        arrays |= self.draws._asdict()
        arrays["tally"] = self.tally
        return arrays, details
