"""Posteriors known only as a mean and a covariance on a grid, such as the naive model's.

The methods are described in `base`.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...measurements import Measurements
from ...support.arrays import Floats, Ints
from ..prior import Prior
from ..settings import Settings
from .base import STATISTICAL, Posterior
from .small_results import Projection, Pull


class GridPosterior(Posterior):
    """A normal posterior on a grid, with the covariance diag(variance) + factor factor'.

    Straight lines join the grid's places, and the curve is flat past its ends.

    Args:
        grid: n places that never fall. One may be repeated.
        mean: Shape (n,).
        variance: The independent part of the covariance, shape (n,).
        factor: A column for each correlated error, shape (n, errors).
    """

    def __init__(self, grid: Floats, mean: Floats, variance: Floats, factor: Floats) -> None:
        self.grid = grid
        self.accuracy = {}
        self._mean = mean
        self._variance = variance
        self._factor = factor

    def mean(self, x: ArrayLike | None = None) -> Floats:
        return self._interpolation(x) @ self._mean

    def sd(self, x: ArrayLike | None = None) -> Floats:
        onto_x = self._interpolation(x)
        independent = onto_x.power(2) @ self._variance
        correlated = ((onto_x @ self._factor) ** 2).sum(axis=1)
        return np.sqrt(independent + correlated)

    def covariance(self, x: ArrayLike | None = None) -> Floats:
        onto_x = self._interpolation(x)
        independent = onto_x @ sparse.diags_array(self._variance) @ onto_x.T
        factor = onto_x @ self._factor
        return independent.toarray() + factor @ factor.T

    def sample_curves(self, count: int, x: ArrayLike | None = None, seed: int = 0) -> Floats:
        rng = np.random.default_rng(seed)
        independent = np.sqrt(self._variance) * rng.standard_normal((count, self.grid.size))
        correlated = rng.standard_normal((count, self._factor.shape[1])) @ self._factor.T
        return (self._mean + independent + correlated) @ self._interpolation(x).T

    def project(self, weights: ArrayLike, x: ArrayLike | None = None) -> Projection:
        onto_x = self._interpolation(x)
        on_grid = self._checked_weights(weights, self.checked_places(x)) @ onto_x
        with_grid = on_grid * self._variance + on_grid @ self._factor @ self._factor.T
        return Projection(
            mean=on_grid @ self._mean,
            covariance=on_grid @ with_grid.T,
            mcse=np.zeros(len(on_grid)),
            with_curve=with_grid @ onto_x.T,
        )

    def grid_over(self, low: float, high: float) -> Floats:
        before = [low] if low < self.grid[0] else []
        after = [high] if high > self.grid[-1] else []
        return np.concatenate([before, self.grid, after])

    def _interpolation(self, x: ArrayLike | None) -> sparse.csr_array:
        """The matrix from values on the grid to values at x."""
        places = self.checked_places(x)
        below, above = _neighbours(self.grid, places)

        width = self.grid[above] - self.grid[below]
        share_of_above = np.zeros(places.size)
        np.divide(places - self.grid[below], width, out=share_of_above, where=width > 0)

        entries = np.append(1 - share_of_above, share_of_above)
        rows = np.tile(np.arange(places.size), 2)
        columns = np.append(below, above)
        return sparse.csr_array((entries, (rows, columns)), shape=(places.size, self.grid.size))


def _neighbours(grid: Floats, places: Floats) -> tuple[Ints, Ints]:
    """The grid's index below and above each place. They are equal on the grid and past its ends."""
    first = np.searchsorted(grid, places, side="left")
    stop = np.searchsorted(grid, places, side="right")
    is_on_grid = stop > first
    last = grid.size - 1

    # The k-th repeat of a place takes the k-th grid point there, so ties keep their order.
    below = np.minimum(first + _earlier_repeats(places), stop - 1).clip(0, last)
    above = np.where(is_on_grid, below, first.clip(0, last))
    return below, above


def _earlier_repeats(places: Floats) -> Ints:
    """How many times each place has come before."""
    order = np.argsort(places, kind="stable")
    rising = places[order]
    repeats = np.empty(places.size, dtype=np.int64)
    repeats[order] = np.arange(places.size) - np.searchsorted(rising, rising)
    return repeats


class NaivePosterior(GridPosterior):
    """The curve is the measurements themselves, with their errors. Its grid is their x."""

    def __init__(self, data: Measurements, prior: Prior, settings: Settings) -> None:
        self.data = data
        self.prior = prior
        self.settings = settings

        matrix_factor: np.ndarray
        if data.covariance is None:
            variance = data.error**2
            matrix_factor = np.zeros((len(data), 0))
        else:
            variance = np.zeros(len(data))
            matrix_factor = np.linalg.cholesky(data.covariance)

        source_shifts = [source.size * data.y for source in data.sources]
        super().__init__(data.x, data.y, variance, np.column_stack([*source_shifts, matrix_factor]))

    def __repr__(self) -> str:
        return f"<Posterior: naive of {self.data.name!r}>"

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if any(source.uncertainty for source in self.data.sources):
            notes.append(
                "The naive model takes each source at its stated size: no errors on errors."
            )
        if self.data.energy_error.any():
            notes.append("The naive model takes the energies as exact.")
        return tuple(notes)

    def pulls(self) -> dict[str, Pull]:
        # The curve follows every point, so the data measure no pull.
        return {source.name: Pull(mean=0.0, sd=1.0) for source in self.data.sources}

    def variance_parts(self, weights: Floats, x: Floats) -> dict[str, Floats]:
        on_points = weights @ self._interpolation(x)
        parts = {}
        for source in self.data.sources:
            parts[source.name] = (on_points @ (source.size * self.data.y)) ** 2
        for matrix in self.data.matrices:
            parts[matrix.name] = (on_points @ matrix.covariance * on_points).sum(axis=1)

        total = np.diag(self.project(weights, x).covariance)
        return {STATISTICAL: total - sum(parts.values()), **parts}
