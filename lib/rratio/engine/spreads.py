"""The pulls under a linearised likelihood, and their spreads: errors on errors, and scatter."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..support.arrays import Floats
from .compiler import compiled

_WANDERS = 60
# The values that the deviations' spread can take, and their prior masses: exponential, of mean 1.
_SCATTERS = np.geomspace(0.01, 40, 200)
_LOG_MASSES = np.log(-np.diff(np.exp(-np.append(0, _SCATTERS * 4000 ** (0.5 / 199)))))


def _solved(factor: Floats, right: Floats) -> Floats:
    return lapack.dpotrs(factor, right)[0] if factor.size else right  # LAPACK refuses no pulls.


class Normal(NamedTuple):
    """A normal posterior of the pulls, with the precision of the prior that it was made from."""

    centre: Floats
    factor: Floats  # The upper Cholesky factor of the precision.
    prior_precision: Floats

    def offset(self, rng: np.random.Generator) -> Floats:
        return lapack.dtrtrs(self.factor, rng.standard_normal(self.centre.size))[0]

    def covariance_times(self, columns: Floats) -> Floats:
        return _solved(self.factor, columns)


class Linearised(NamedTuple):
    """The likelihood of the pulls if y moved by `design` times them, which makes it normal."""

    design: Floats
    information: Floats
    score: Floats

    def log_likelihood(self, pulls: Floats) -> float:
        return float(pulls @ (self.score - self.information @ pulls / 2))

    def posterior(self, spread: Floats) -> Normal:
        prior_precision = np.ones(self.score.size)
        prior_precision[: spread.size] = spread**-2
        # Straight to LAPACK: for matrices this small, SciPy's checks cost more than the algebra.
        factor, failed = lapack.dpotrf(self.information + np.diag(prior_precision))
        if failed:
            raise np.linalg.LinAlgError("The pulls' precision is not positive definite.")
        return Normal(_solved(factor, self.score), factor, prior_precision)


@compiled
def draw_spread(pulls: Floats, uncertainty: Floats, rng: np.random.Generator) -> Floats:
    """Errors on errors u, by Gibbs. The prior on spread^-2 is gamma: mean 1, shape 1 / 4u^2."""
    spread = np.ones(uncertainty.size)
    for k in range(spread.size):
        if uncertainty[k] > 0:
            shape = 0.25 / uncertainty[k] ** 2
            spread[k] = rng.gamma(shape + 0.5, 1 / (shape + pulls[k] ** 2 / 2)) ** -0.5
    return spread


@compiled
def wander(
    information: Floats, score: Floats, pulls: Floats, uncertainty: Floats, rng: np.random.Generator
) -> Floats:
    """Draw spreads and pulls in turn, many times, under a linearised likelihood."""
    for _ in range(_WANDERS):
        precision, spread = information.copy(), draw_spread(pulls, uncertainty, rng)
        for k in range(pulls.size):
            precision[k, k] += spread[k] ** -2
        root, pulls = np.linalg.cholesky(precision), np.empty_like(pulls)
        for k in range(pulls.size):  # Two triangular solves, with the noise added between them.
            pulls[k] = (score[k] - (root[k, :k] * pulls[:k]).sum()) / root[k, k]
        for k in range(pulls.size - 1, -1, -1):
            known = (root[k + 1 :, k] * pulls[k + 1 :]).sum()
            pulls[k] = (pulls[k] + rng.standard_normal() - known) / root[k, k]
    return pulls


def _draw_scatter(log_likelihoods: Floats, rng: np.random.Generator) -> float:
    logs = log_likelihoods + _LOG_MASSES + rng.gumbel(size=_SCATTERS.size)
    return float(_SCATTERS[np.argmax(logs)])


def scatter_given(pulls: Floats, rng: np.random.Generator) -> float:
    """The spread that these pulls share, by Gibbs."""
    return _draw_scatter(-pulls.size * np.log(_SCATTERS) - pulls @ pulls / 2 / _SCATTERS**2, rng)


def scatter_marginal(
    linear: Linearised, spread: Floats, shared: slice, rng: np.random.Generator
) -> float:
    """The spread of the pulls `shared`, with every pull integrated out."""
    unit = spread.copy()
    unit[shared] = 1
    normal = linear.posterior(unit)
    # Their posterior under a unit spread, over that prior, is their likelihood.
    inverse = normal.covariance_times(np.eye(normal.centre.size)[:, shared])
    variances, modes = np.linalg.eigh(inverse[shared])
    score = modes.T @ normal.centre[shared] / variances
    widening = 1 + _SCATTERS[:, None] ** 2 * (1 / variances - 1).clip(0)
    terms = (score * _SCATTERS[:, None]) ** 2 / widening - np.log(widening)
    return _draw_scatter(terms.sum(axis=1) / 2, rng)
