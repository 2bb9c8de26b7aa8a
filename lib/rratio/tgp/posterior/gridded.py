"""Posteriors known only as a mean and a covariance on a grid, such as the naive model's."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...measurements import Measurements
from ...support.arrays import Floats
from ..prior import Prior
from ..settings import Settings
from .base import STATISTICAL, Posterior, Projection, Pull


class GridPosterior(Posterior):
    """Covariance diag(variance) + factor factor'. Straight lines join the grid; it ends flat."""

    def __init__(self, grid: Floats, mean: Floats, variance: Floats, factor: Floats) -> None:
        self.grid, self._mean, self._variance, self._factor = grid, mean, variance, factor
        self.accuracy = {}

    def _interpolation(self, x: ArrayLike | None) -> sparse.csr_array:
        """The matrix from values on the grid to values at x."""
        places, last = self.checked_places(x), self.grid.size - 1
        left, right = (np.searchsorted(self.grid, places, side) for side in ("left", "right"))
        # The k-th repeat of a place takes the k-th grid point there, so ties keep their order.
        order, repeat = np.argsort(places, kind="stable"), np.empty_like(left)
        repeat[order] = np.arange(places.size) - np.searchsorted(places[order], places[order])
        below = np.minimum(left + repeat, right - 1).clip(0, last)
        above = np.where(right > left, below, left.clip(0, last))
        width = self.grid[above] - self.grid[below]
        share = np.divide(places - self.grid[below], width, out=0 * width, where=width > 0)
        where = np.tile(np.arange(places.size), 2), np.append(below, above)
        return sparse.csr_array((np.append(1 - share, share), where), (places.size, last + 1))

    def mean(self, x: ArrayLike | None = None) -> Floats:
        return self._interpolation(x) @ self._mean

    def sd(self, x: ArrayLike | None = None) -> Floats:
        onto = self._interpolation(x)
        return np.sqrt(onto.power(2) @ self._variance + ((onto @ self._factor) ** 2).sum(axis=1))

    def covariance(self, x: ArrayLike | None = None) -> Floats:
        onto = self._interpolation(x)
        factor = onto @ self._factor
        return (onto @ sparse.diags_array(self._variance) @ onto.T).toarray() + factor @ factor.T

    def sample_curves(self, count: int, x: ArrayLike | None = None, seed: int = 0) -> Floats:
        rng = np.random.default_rng(seed)
        curves = self._mean + np.sqrt(self._variance) * rng.standard_normal((count, self.grid.size))
        curves += rng.standard_normal((count, self._factor.shape[1])) @ self._factor.T
        return curves @ self._interpolation(x).T

    def project(self, weights: ArrayLike, x: ArrayLike | None = None) -> Projection:
        onto = self._interpolation(x)
        rows = self._rows(weights, self.checked_places(x)) @ onto
        cross = rows * self._variance + rows @ self._factor @ self._factor.T
        return Projection(rows @ self._mean, rows @ cross.T, np.zeros(len(rows)), cross @ onto.T)

    def grid_over(self, low: float, high: float) -> Floats:
        before, after = [low] * bool(low < self.grid[0]), [high] * bool(high > self.grid[-1])
        return np.concatenate([before, self.grid, after])


class NaivePosterior(GridPosterior):
    """The curve is the measurements themselves, with their errors. Its grid is their x."""

    def __init__(self, data: Measurements, prior: Prior, settings: Settings) -> None:
        self.data, self.prior, self.settings = data, prior, settings
        variance = data.error**2
        factor: np.ndarray = np.zeros((len(data), 0))
        if data.covariance is not None:
            variance, factor = 0 * variance, np.linalg.cholesky(data.covariance)
        sources = [source.size * data.y for source in data.sources]
        super().__init__(data.x, data.y, variance, np.column_stack([*sources, factor]))

    def __repr__(self) -> str:
        return f"<Posterior: naive of {self.data.name!r}>"

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if any(source.uncertainty for source in self.data.sources):
            notes.append("takes each source at its stated size: no errors on errors")
        if self.data.energy_error.any():
            notes.append("takes the energies as exact")
        return tuple(f"The naive model {what}." for what in notes)

    def pulls(self) -> dict[str, Pull]:
        return {source.name: Pull(0.0, 1.0) for source in self.data.sources}

    def variance_parts(self, weights: Floats, x: Floats) -> dict[str, Floats]:
        rows = weights @ self._interpolation(x)
        parts = {s.name: (rows @ (s.size * self.data.y)) ** 2 for s in self.data.sources}
        for matrix in self.data.matrices:
            parts[matrix.name] = (rows @ matrix.covariance * rows).sum(axis=1)
        total = np.diag(self.project(weights, x).covariance)
        return {STATISTICAL: total - sum(parts.values()), **parts}
