"""What every fit returns, whichever model and method made it."""

from abc import ABC, abstractmethod
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...measurements import Measurements
from ...support import netcdf
from ...support.arrays import Floats
from .. import fit_file
from ..diagnostics import Diagnostics
from ..envelope import FLAT, Envelope
from ..prior import Prior
from ..settings import Settings
from .goodness import chi_squared
from .small_results import Agreement, Projection, Pull, Scatter, Sums, normal_interval

#: The two parts of an error budget that are not named after a source.
STATISTICAL = "statistical"
DISAGREEMENT = "disagreement"


class Posterior(ABC):
    """The posterior of the curve f(x). Made by `fit`, `load` or `stored_result`.

    Places are in the unit of the data's x, and the curve is in that of their y. A method that
    takes `x` takes one number, or m of them in any order, and uses `grid` by default.

    Attributes:
        data: The measurements that were fitted.
        grid: Rising places at which the curve is predicted. For a GP these are each point, two
            places in each gap, and enough more to draw any envelope.
        prior: The prior that was used, after any scaling to the data.
        settings: The model, the method, the seed and the lengths of the chains.
        log_evidence: log p(y), from the exact solver or the ordinary GP's grid; otherwise None.
        accuracy: The exact solver's estimates of its own errors, by name; otherwise empty.
        envelope: The function h that the curve was divided by for the fit. By default it is 1.

    Example:
        A step from 1 to 3, which takes two leaves:

        >>> import numpy as np
        >>> import rratio
        >>> x = np.linspace(0, 1, 20)
        >>> data = rratio.Measurements(x, np.where(x < 0.5, 1, 3), 0.05)
        >>> posterior = rratio.fit(data, prior="robust", draws=300)
        >>> posterior.mean([0.2, 0.8]).round(1)
        array([1., 3.])
        >>> chances = posterior.leaf_counts()
        >>> max(chances, key=chances.get)
        2
    """

    data: Measurements
    grid: Floats
    prior: Prior
    settings: Settings
    log_evidence: float | None = None
    accuracy: dict[str, float]
    envelope: Envelope = FLAT

    @property
    def diagnostics(self) -> Diagnostics | None:
        """R-hat and effective sample sizes; None for a result that holds no draws."""
        return None

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """Sentences that a reader of this result needs, as on a scaled prior or a short chain."""

    @property
    def doubts(self) -> list[str]:
        """Those of the notes that are reasons not to trust this fit."""
        return []

    @abstractmethod
    def mean(self, x: ArrayLike | None = None) -> Floats:
        """Find the mean curve.

        Args:
            x: The m places.

        Returns:
            The posterior mean at each, shape (m,).
        """

    @abstractmethod
    def sd(self, x: ArrayLike | None = None) -> Floats:
        """Find the error of the curve itself, without the noise of a new point.

        Args:
            x: The m places.

        Returns:
            The posterior standard deviation at each, shape (m,).
        """

    @abstractmethod
    def covariance(self, x: ArrayLike | None = None) -> Floats:
        """Find the curve's full covariance. `project` and `integrate` do not need it.

        Args:
            x: The m places. A GP takes up to 10,000.

        Returns:
            The matrix, shape (m, m).
        """

    @abstractmethod
    def sample_curves(self, count: int, x: ArrayLike | None = None, seed: int = 0) -> Floats:
        """Draw curves from the posterior.

        Args:
            count: How many.
            x: The m places.
            seed: One seed gives one set of curves.

        Returns:
            A curve in each row, shape (count, m).
        """

    @abstractmethod
    def project(self, weights: ArrayLike, x: ArrayLike | None = None) -> Projection:
        """Find the posterior of weighted sums of the curve, weights @ f(x).

        Args:
            weights: Shape (m,) for one sum, or (k, m) for k of them.
            x: The m places.

        Returns:
            The sums' means, their covariance, and their covariance with the curve.

        Raises:
            InputError: If a row does not hold one finite weight for each place.

        Example:
            The rise from x = 1 to x = 2:

            >>> import rratio
            >>> data = rratio.Measurements([1, 2], [5, 7], [0.3, 0.4])
            >>> rratio.fit(data, model="naive").project([-1, 1], x=[1, 2])
            <Projection, 1 x 2 weights: mean [2.], sd [0.5]>
        """

    @abstractmethod
    def grid_over(self, low: float, high: float) -> Floats:
        """Return `grid`, with the places added that it needs to reach from `low` to `high`."""

    def sums(self, weights: Floats, x: Floats) -> Sums:
        """Find the posterior of weights @ f(x), with intervals. The weights have shape (k, m)."""
        projection = self.project(weights, x)
        sd = np.sqrt(np.diag(projection.covariance))
        return Sums(
            mean=projection.mean,
            covariance=projection.covariance,
            mcse=projection.mcse,
            sd_mcse=np.zeros_like(sd),
            interval=normal_interval(projection.mean, sd),
        )

    def thinned(self, count: int) -> "Posterior | None":
        """This posterior from at most `count` draws, for a quick look; None if it holds none."""
        return None

    def variance_parts(self, weights: Floats, x: Floats) -> dict[str, Floats]:
        """Split the variance of weights @ f(x) by cause. The weights have shape (k, m).

        Returns:
            For "statistical" and each source, its part of each sum's variance, shape (k,). Only
            the ratios of one sum's parts count.
        """
        return {STATISTICAL: np.ones(len(weights))}

    def band(self, x: ArrayLike | None = None, sigmas: float = 1) -> tuple[Floats, Floats]:
        """Find the error band about the mean curve.

        Args:
            x: The m places.
            sigmas: The band's half-width, in standard deviations.

        Returns:
            Its lower and its upper edge, each of shape (m,).
        """
        mean = self.mean(x)
        half_width = sigmas * self.sd(x)
        return mean - half_width, mean + half_width

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """Tabulate the curve, as for a plot.

        Returns:
            The grid, and the mean and the standard deviation on it.
        """
        return self.grid, self.mean(), self.sd()

    def residuals(self) -> Floats:
        """Find how far each point lies from what the fit expects of it, pulls included.

        Returns:
            (y - expected) / error, in the order of `data`.
        """
        return (self.data.y - self.mean(self.data.x)) / self.data.error

    def leaf_counts(self) -> dict[int, float]:
        """Count the leaves, the stretches of x that each have their own GP.

        Returns:
            The probability of each number of leaves. It is empty for the naive model.
        """
        return {}

    def edge_histogram(self, bins: int | ArrayLike = 200) -> tuple[Floats, Floats]:
        """Find where the edges between the leaves lie.

        Args:
            bins: A number of equal bins over the grid, or the bins' rising ends.

        Returns:
            The expected number of edges in each bin, and the bins' ends, which are one more.

        Raises:
            InputError: If this result holds no trees.
        """
        raise InputError("This result holds no trees. Fit the data with model='tgp'.")

    def traces(self) -> dict[str, Floats]:
        """Copy out the draws.

        Returns:
            Arrays by name, or none if the result holds no draws. Of shape (chains, draws) are
            "leaves", their number, and "average", the draw's mean curve averaged over the grid.
            A third axis runs over the edges in "edges", over the leaves in "scale" and "length",
            all padded with NaN, and over the sources in "pulls".
        """
        return {}

    def acceptance(self) -> dict[str, float]:
        """Report how readily the chains moved.

        Returns:
            The fraction of each kind of move accepted after burn-in. It is empty if no chain ran.
        """
        return {}

    def pulls(self) -> dict[str, Pull]:
        """Report how far the fit moved each systematic source.

        Returns:
            Each source's `Pull`, by name, in units of its stated size.
        """
        return {}

    def experiments(self) -> dict[str, Agreement]:
        """Report how well each experiment agrees with the fit.

        Returns:
            Each experiment's `Agreement`, by label: its chi^2 and its fitted deviation.
        """
        residuals = self.residuals()
        agreements = {}
        for label in dict.fromkeys(self.data.experiment.tolist()):
            is_member = self.data.experiment == label
            deviation, deviation_sd = self._deviation(is_member)
            agreements[label] = Agreement(
                n_points=int(is_member.sum()),
                chi2=chi_squared(self.data, residuals, is_member),
                deviation=deviation,
                deviation_sd=deviation_sd,
            )
        return agreements

    def disagreement(self) -> Scatter | None:
        """Report how far the experiments differ beyond their stated errors.

        Returns:
            The posterior of tau, or None unless the fit allowed disagreement.
        """
        return None

    def to_arviz(self) -> Any:
        """Hand the draws to ArviZ.

        Returns:
            An `InferenceData`, or from ArviZ 1.0 a `DataTree`. Its `posterior` group has `leaves`
            and `average`, as in `traces`; `curve`, each draw's mean at five places; and any
            `pulls`, by source, and `tau`.

        Raises:
            InputError: If this result holds no draws.
        """
        import arviz
        import xarray

        variables = self._variables()
        if not variables:
            raise InputError("This result holds no draws. Fit the data with model='tgp'.")

        draws = xarray.Dataset(variables)
        if arviz.__version__.startswith("0."):
            return arviz.InferenceData(posterior=draws)
        return xarray.DataTree.from_dict({"posterior": draws})

    def save(self, path: str | PathLike[str], *, for_arviz: bool = True) -> None:
        """Write the fit, with its data, to a netCDF file that `load` opens.

        Args:
            path: The file. An earlier fit there stays until the new one is whole.
            for_arviz: Whether to add the group of `to_arviz`, which takes a pass over the draws.

        Raises:
            InputError: If the file cannot be written, or exists and is not a saved fit.
        """
        variables = self._variables() if for_arviz else {}
        groups = {"posterior": variables}
        netcdf.write(Path(path), self._contents(), self.data.digest(), fit_file.FIT, groups)

    def checked_places(self, x: ArrayLike | None) -> Floats:
        """An argument `x` as an array of shape (m,), or the grid if it is None."""
        places = self.grid if x is None else np.atleast_1d(np.asarray(x, dtype=float))
        if places.ndim != 1 or not places.size or not np.isfinite(places).all():
            raise InputError("x must be one finite number or a one-dimensional array of them.")
        return places

    @staticmethod
    def _checked_weights(weights: ArrayLike, places: Floats) -> Floats:
        """An argument `weights` as an array of shape (k, m)."""
        rows = np.atleast_2d(np.asarray(weights, dtype=float))
        if rows.shape[1:] != places.shape or not np.isfinite(rows).all():
            raise InputError(
                f"The weights have shape {rows.shape}; give {places.size} finite numbers in each "
                "row, one for each place in x (by default, the grid)."
            )
        return rows

    def _deviation(self, is_member: np.ndarray) -> tuple[float, float]:
        """The mean and the sd of the fractional deviation, averaged over some points."""
        return 0.0, 0.0

    def _variables(self) -> netcdf.Variables:
        """What ArviZ is given: each variable's dimensions and values."""
        return {}

    def _contents(self) -> netcdf.Contents:
        """What `save` writes: arrays, and details that go as JSON."""
        arrays, details = fit_file.packed(self.data)
        details |= {
            "prior": asdict(self.prior),
            "settings": asdict(self.settings),
            "log_evidence": self.log_evidence,
            "accuracy": self.accuracy,
        }
        return arrays, details
