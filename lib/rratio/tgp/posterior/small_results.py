"""The tuples that a posterior's methods return."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..diagnostics import mcse

#: The probabilities below the two ends of an interval.
TAILS = (0.16, 0.84)
_BISECTIONS = 32
_LEAST_SD = 1e-300  # It gives a sum with no error a Monte Carlo error of 0, and not of 0 / 0.


class Projection(NamedTuple):
    """The posterior of k weighted sums of the curve at m places, from `Posterior.project`.

    Each sum has the unit of y times that of its weights.

    Attributes:
        mean: Each sum's mean, shape (k,).
        covariance: Their covariance, shape (k, k).
        mcse: The Monte Carlo error of each mean, shape (k,). It is 0 if nothing was drawn.
        with_curve: The covariance of each sum with the curve at each place, shape (k, m).
    """

    mean: Floats
    covariance: Floats
    mcse: Floats
    with_curve: Floats

    def __repr__(self) -> str:
        def brief(values: Floats) -> str:
            return np.array2string(values, precision=5, threshold=6, max_line_width=200)

        sums, places = self.with_curve.shape
        sd = np.sqrt(np.diag(self.covariance).clip(0))
        return f"<Projection, {sums} x {places} weights: mean {brief(self.mean)}, sd {brief(sd)}>"


class Agreement(NamedTuple):
    """How one experiment sits in a fit, from `Posterior.experiments`.

    Attributes:
        n_points: How many points it has.
        chi2: Their chi^2 about the fitted curve, once the fitted pulls have moved them.
        deviation: The fraction by which it lies above the curve beyond its stated errors, averaged
            over its points. It is 0 unless the fit allowed disagreement.
        deviation_sd: The standard deviation of that fraction.
    """

    n_points: int
    chi2: float
    deviation: float
    deviation_sd: float


class Scatter(NamedTuple):
    """The posterior of tau, from `Posterior.disagreement`.

    Tau is the typical deviation of an experiment of median precision, as a fraction of the curve.

    Attributes:
        mean: Its posterior mean.
        sd: Its posterior standard deviation.
        prior_mean: The mean of its exponential prior.
    """

    mean: float
    sd: float
    prior_mean: float


class Pull(NamedTuple):
    """How far the fit moved a systematic source, from `Posterior.pulls`.

    The unit is the source's stated size, so a pull that the data cannot measure stays at 0 +- 1.

    Attributes:
        mean: Its posterior mean. If it and the size are positive, the points lie above the curve.
        sd: Its posterior standard deviation.
    """

    mean: float
    sd: float


class Sums(NamedTuple):
    """The posterior of k weighted sums, with what shows how far their errors can be trusted.

    Attributes:
        mean: Shape (k,).
        covariance: Shape (k, k).
        mcse: The Monte Carlo error of each mean.
        sd_mcse: That of each standard deviation.
        interval: The 16 % and 84 % points, shape (k, 2).
    """

    mean: Floats
    covariance: Floats
    mcse: Floats
    sd_mcse: Floats
    interval: Floats

    @classmethod
    def of(cls, centres: Floats, variances: Floats, within: Floats, chains: int) -> "Sums":
        """Mix the normal distributions that the sums have given each draw.

        Args:
            centres: Their means, shape (draws of all the chains, k), chain after chain.
            variances: Their variances, in the same shape.
            within: The mean over the draws of their covariance, shape (k, k).
            chains: How many chains the draws come from.
        """
        mean = centres.mean(axis=0)
        offsets = (centres - mean).T
        variances = variances.T.clip(0)

        # The law of total covariance: that within a draw, plus that between the draws.
        covariance = (within + within.T) / 2 + offsets @ offsets.T / len(centres)
        sd = np.sqrt(np.diag(covariance))

        # A variance is the mean over the draws of variance + offset^2, and d sd = d var / 2 sd.
        variance_mcse = _mcse_of_each(variances + offsets**2, chains)
        about_mean = list(map(_mixture_interval, offsets, np.sqrt(variances)))
        return cls(
            mean=mean,
            covariance=covariance,
            mcse=_mcse_of_each(offsets, chains),
            sd_mcse=variance_mcse / (2 * sd.clip(_LEAST_SD)),
            interval=mean[:, None] + about_mean,
        )


def normal_interval(mean: Floats, sd: Floats) -> Floats:
    """The 16 % and 84 % points of each of k normal distributions, shape (k, 2)."""
    standard_ends = [NormalDist().inv_cdf(tail) for tail in TAILS]
    return mean[:, None] + np.outer(sd, standard_ends)


def _mcse_of_each(traces: Floats, chains: int) -> Floats:
    """The Monte Carlo error of the mean of each row, which holds chain after chain."""
    return np.array([mcse(trace.reshape(chains, -1)) for trace in traces])


def _mixture_interval(means: Floats, sds: Floats) -> list[float]:
    """The 16 % and 84 % points of an even mixture of normals, both by bisection at once."""
    from scipy.special import ndtr

    # Every normal has less than 16 % beyond two standard deviations, so these bracket both.
    lowest = (means - 2 * sds).min()
    highest = (means + 2 * sds).max()
    if not (sds > 0).all() or lowest == highest:
        return np.quantile(means, TAILS).tolist()

    low = np.full(2, lowest)
    high = np.full(2, highest)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        probability_below = ndtr((middle[:, None] - means) / sds).mean(axis=1)
        is_past = probability_below > TAILS
        low = np.where(is_past, low, middle)
        high = np.where(is_past, middle, high)
    return middle.tolist()
