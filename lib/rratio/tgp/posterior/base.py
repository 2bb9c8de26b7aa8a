"""What every fit returns, whichever model and method made it."""

from abc import ABC, abstractmethod
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...measurements import Measurements
from ...support import netcdf
from ...support.arrays import Floats
from .. import fit_file
from ..diagnostics import Diagnostics, mcse
from ..envelope import FLAT, Envelope
from ..prior import Prior
from ..settings import Settings
from .goodness import chi_squared

STATISTICAL, DISAGREEMENT = "statistical", "disagreement"
TAILS, _BISECTIONS = (0.16, 0.84), 32


def normal_interval(mean: Floats, sd: Floats) -> Floats:
    """The 16 % and 84 % points of each normal distribution."""
    return mean[:, None] + np.outer(sd, [NormalDist().inv_cdf(p) for p in TAILS])


class Projection(NamedTuple):
    """The posterior of k weighted sums of the curve at m places."""

    mean: Floats  #: Shape (k,).
    covariance: Floats  #: Shape (k, k).
    mcse: Floats  #: The Monte Carlo error of each mean.
    with_curve: Floats  #: The covariance of each sum with the curve, shape (k, m).


class Sums(NamedTuple):
    """The posterior of k weighted sums, with what shows how far their errors can be trusted."""

    mean: Floats
    covariance: Floats
    mcse: Floats
    sd_mcse: Floats
    interval: Floats  # The 16 % and 84 % points, shape (k, 2).

    @classmethod
    def of(cls, centres: Floats, variances: Floats, within: Floats, chains: int) -> "Sums":
        """The mixture of the draws' normals, from their means, variances and mean covariance."""
        mean = centres.mean(axis=0)
        offsets, own = (centres - mean).T, variances.T.clip(0)
        covariance = (within + within.T) / 2 + offsets @ offsets.T / len(centres)
        of_mean, of_variance = (
            np.array([mcse(trace.reshape(chains, -1)) for trace in traces])
            for traces in (offsets, own + offsets**2)
        )
        of_sd = of_variance / (2 * np.sqrt(np.diag(covariance)).clip(1e-300))
        interval = mean[:, None] + list(map(_quantiles, offsets, np.sqrt(own)))
        return cls(mean, covariance, of_mean, of_sd, interval)


def _quantiles(means: Floats, sds: Floats) -> list[float]:
    """The 16 % and 84 % points of an even mixture of normals."""
    from scipy.special import ndtr

    low, high = np.full(2, (means - 2 * sds).min()), np.full(2, (means + 2 * sds).max())
    if not (sds > 0).all() or low[0] == high[0]:
        return np.quantile(means, TAILS).tolist()
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_past = ndtr((middle[:, None] - means) / sds).mean(axis=1) > TAILS
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return middle.tolist()


class Agreement(NamedTuple):
    """How one experiment sits in a fit. Its deviation is a fraction, averaged over its points."""

    n_points: int
    chi2: float
    deviation: float
    deviation_sd: float


class Scatter(NamedTuple):
    """The posterior of tau, a typical experiment's fractional deviation, and its prior's mean."""

    mean: float
    sd: float
    prior_mean: float


class Pull(NamedTuple):
    """How far the fit moved a systematic source, in units of its stated size."""

    mean: float
    sd: float


class Posterior(ABC):
    """The posterior of the curve. Made by `fit`, `load` or `stored_result`.

    Methods that take `x` use `grid` by default.
    """

    #: The measurements that were fitted.
    data: Measurements
    #: Where the curve is predicted. For a GP, at each point and at two places in each gap.
    grid: Floats
    prior: Prior
    settings: Settings
    #: log p(y), from the exact solver or the ordinary GP's quadrature; otherwise None.
    log_evidence: float | None = None
    #: The exact solver's estimates of its own errors; otherwise empty.
    accuracy: dict[str, float]
    #: The function h that the curve was divided by for the fit. By default it is 1.
    envelope: Envelope = FLAT

    @property
    def diagnostics(self) -> Diagnostics | None:
        """R-hat and effective sample sizes; None for the naive model, which draws nothing."""
        return None

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """What a reader of this result must know, such as a scaled prior or poor convergence."""

    @property
    def doubts(self) -> list[str]:
        """The notes that are reasons not to trust this fit."""
        return []

    @abstractmethod
    def mean(self, x: ArrayLike | None = None) -> Floats:
        """The mean curve."""

    @abstractmethod
    def sd(self, x: ArrayLike | None = None) -> Floats:
        """The curve's standard deviation."""

    @abstractmethod
    def covariance(self, x: ArrayLike | None = None) -> Floats:
        """The curve's full covariance matrix. Integrals do not need it."""

    @abstractmethod
    def sample_curves(self, count: int, x: ArrayLike | None = None, seed: int = 0) -> Floats:
        """Curves drawn from the posterior, shape (count, len(x))."""

    @abstractmethod
    def project(self, weights: ArrayLike, x: ArrayLike | None = None) -> Projection:
        """The posterior of weights @ f(x), for one row of weights or several."""

    @abstractmethod
    def grid_over(self, low: float, high: float) -> Floats:
        """The grid, made to reach from low to high."""

    def sums(self, weights: Floats, x: Floats) -> Sums:
        """The posterior of each row of weights @ f(x)."""
        mean, covariance, error, _ = self.project(weights, x)
        interval = normal_interval(mean, np.sqrt(np.diag(covariance)))
        return Sums(mean, covariance, error, 0 * error, interval)

    def thinned(self, count: int) -> "Posterior | None":
        """This posterior from about so many draws, for a quick look; None if it holds no draws."""
        return None

    def variance_parts(self, weights: Floats, x: Floats) -> dict[str, Floats]:
        """Each row's variance, or a multiple of it, split into statistics and each source."""
        return {STATISTICAL: np.ones(len(weights))}

    def band(self, x: ArrayLike | None = None, sigmas: float = 1) -> tuple[Floats, Floats]:
        """The mean curve less and plus so many standard deviations."""
        mean, sd = self.mean(x), self.sd(x)
        return mean - sigmas * sd, mean + sigmas * sd

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """The grid, and the curve's mean and standard deviation on it."""
        return self.grid, self.mean(), self.sd()

    def residuals(self) -> Floats:
        """Each point less what the fit expects of it, pulls included, over its own error."""
        return (self.data.y - self.mean(self.data.x)) / self.data.error

    def leaf_counts(self) -> dict[int, float]:
        """The probability of each number of leaves."""
        return {}

    def edge_histogram(self, bins: int | ArrayLike = 200) -> tuple[Floats, Floats]:
        """The expected number of edges in each bin, and the bins' ends."""
        raise InputError("This result holds no trees. Fit the data with model='tgp'.")

    def traces(self) -> dict[str, Floats]:
        """Draws, by chain and draw: average, leaves, edges, scale, length and pulls.

        `average` is the conditional mean curve averaged over the grid. The last four have a third
        axis; edges, scale and length are padded with NaN.
        """
        return {}

    def acceptance(self) -> dict[str, float]:
        """The share of each kind of move that was accepted after burn-in, if a chain was run."""
        return {}

    def pulls(self) -> dict[str, Pull]:
        """The pull of each systematic source."""
        return {}

    def experiments(self) -> dict[str, Agreement]:
        """Each experiment's chi^2 about the fit, after its pulls, and its fitted deviation."""
        data, residuals, found = self.data, self.residuals(), {}
        for label in dict.fromkeys(data.experiment.tolist()):
            own = data.experiment == label
            chi2 = chi_squared(data, residuals, own)
            found[label] = Agreement(int(own.sum()), chi2, *self._deviation(own))
        return found

    def _deviation(self, own: np.ndarray) -> tuple[float, float]:
        return 0.0, 0.0

    def disagreement(self) -> Scatter | None:
        """How far experiments differ beyond their stated errors, if the fit allowed them to."""
        return None

    def to_arviz(self) -> Any:
        """The draws for ArviZ: an `InferenceData`, or from ArviZ 1.0 a `DataTree`.

        Its `posterior` group has `leaves`; `average`, as in `traces`; `curve`, the conditional mean
        at five places; and any `pulls`, by source, and `tau`.
        """
        import arviz
        import xarray

        if not (variables := self._variables()):
            raise InputError("This result holds no draws. Fit the data with model='tgp'.")
        if arviz.__version__.startswith("0."):
            return arviz.InferenceData(posterior=xarray.Dataset(variables))
        return xarray.DataTree.from_dict({"posterior": xarray.Dataset(variables)})

    def _variables(self) -> netcdf.Variables:
        return {}

    def save(self, path: str | PathLike[str], *, for_arviz: bool = True) -> None:
        """Write the fit, with its data, to a netCDF file. The old file stays until it is whole.

        With `for_arviz` it also holds the group of `to_arviz`, which takes a pass over the draws.
        """
        variables = self._variables() if for_arviz else {}
        netcdf.write(Path(path), self._contents(), self.data.digest(), fit_file.FIT, variables)

    def _contents(self) -> netcdf.Contents:
        arrays, details = fit_file.packed(self.data)
        details |= {"prior": asdict(self.prior), "settings": asdict(self.settings)}
        return arrays, details | {"log_evidence": self.log_evidence, "accuracy": self.accuracy}

    def checked_places(self, x: ArrayLike | None) -> Floats:
        places = self.grid if x is None else np.atleast_1d(np.asarray(x, dtype=float))
        if places.ndim != 1 or not places.size or not np.isfinite(places).all():
            raise InputError("x must be one finite number or a one-dimensional array of them.")
        return places

    @staticmethod
    def _rows(weights: ArrayLike, places: Floats) -> Floats:
        rows = np.atleast_2d(np.asarray(weights, dtype=float))
        if rows.shape[1:] != places.shape or not np.isfinite(rows).all():
            raise InputError(
                f"The weights have shape {rows.shape}; give {places.size} finite numbers in each "
                "row, one for each place in x (by default, the grid)."
            )
        return rows
