"""Convergence diagnostics, as defined by Vehtari et al., Bayesian Analysis 16, 667.

A trace is one number's draws, of shape (chains, draws). The tests hold these functions to ArviZ's,
whose import alone would take a fifth of the time of a fit.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats

_FEWEST_DRAWS = 4  # Each half of a chain needs two, to have a variance.


class _Limits(NamedTuple):
    """What a trace must meet to count as converged."""

    most_r_hat: float
    least_ess: int

    def failures(self, whose: str, r_hat: float | None, ess: float | None) -> list[str]:
        failures = []
        if r_hat is not None and r_hat > self.most_r_hat:
            failures.append(f"{whose}R-hat is {r_hat:.3f}, above {self.most_r_hat}")
        if ess is not None and ess < self.least_ess:
            failures.append(f"{whose}ESS is {ess:.0f}, below {self.least_ess}")
        return failures


_STRICT = _Limits(most_r_hat=1.01, least_ess=400)
# For what integrals barely depend on: the leaf count, and pulls that are integrated out.
_LOOSE = _Limits(most_r_hat=1.05, least_ess=100)


@dataclass(frozen=True)
class Diagnostics:
    """How well the chains mixed, from `Posterior.diagnostics`.

    The effective sample size (ESS) is the number of independent draws that all the chains are
    worth. R-hat is the spread of all the draws over that within half a chain, and tends to 1.

    Attributes:
        ess_bulk: The ESS of each draw's mean curve, averaged over the grid.
        r_hat: The R-hat of the same.
        ess_leaves: The ESS of the number of leaves.
        r_hat_leaves: Its R-hat.
        ess_pulls: The least ESS among the sources' pulls and any tau. None if there are none.
        r_hat_pulls: The largest R-hat among them, or None.
    """

    ess_bulk: float
    r_hat: float
    ess_leaves: float
    r_hat_leaves: float
    ess_pulls: float | None
    r_hat_pulls: float | None

    @classmethod
    def of(cls, average: Floats, leaves: Floats, pulls: Floats) -> "Diagnostics":
        """Judge the traces of a fit.

        Args:
            average: That of the average curve, shape (chains, draws).
            leaves: That of the number of leaves, in the same shape.
            pulls: Shape (chains, draws, pulls).
        """
        pull_traces = list(np.moveaxis(pulls, 2, 0))
        return cls(
            ess_bulk=ess(average),
            r_hat=r_hat(average),
            ess_leaves=ess(leaves),
            r_hat_leaves=r_hat(leaves),
            ess_pulls=min(map(ess, pull_traces), default=None),
            r_hat_pulls=max(map(r_hat, pull_traces), default=None),
        )

    def failures(self, wanted_ess: int = 0, integrates_pulls: bool = False) -> list[str]:
        """List the checks of `converged` that fail.

        Args:
            wanted_ess: The ESS to ask of the curve and the pulls, if it is more than 400.
            integrates_pulls: Whether the pulls will be integrated out of each draw. They are then
                held only to the leaf count's limits.

        Returns:
            A phrase for each, such as "ESS is 212, below 400".
        """
        for_curve = _STRICT._replace(least_ess=max(_STRICT.least_ess, wanted_ess))
        for_pulls = _LOOSE if integrates_pulls else for_curve
        return [
            *for_curve.failures("", self.r_hat, self.ess_bulk),
            *leaf_failures(self),
            *for_pulls.failures("a pull's ", self.r_hat_pulls, self.ess_pulls),
        ]

    @property
    def converged(self) -> bool:
        """Whether R-hat <= 1.01 and ESS >= 400, pulls too; for the leaf count, 1.05 and 100."""
        return not self.failures()


def leaf_failures(diagnostics: Diagnostics) -> list[str]:
    """Those of a fit's failures that concern only its number of leaves."""
    return _LOOSE.failures("the leaf count's ", diagnostics.r_hat_leaves, diagnostics.ess_leaves)


def has_mixed_leaves(leaves: Floats) -> bool:
    """Whether a trace of the number of leaves would give no `leaf_failures`."""
    return not _LOOSE.failures("", r_hat(leaves), ess(leaves))


def ess(trace: Floats, method: str = "bulk") -> float:
    """The effective sample size of a trace: its number of draws over their autocorrelation time.

    Args:
        trace: Shape (chains, draws).
        method: "bulk" for that of the draws' ranks, or "mean" for that of their values.
    """
    if trace.shape[1] < _FEWEST_DRAWS:
        return 0.0
    chains = _halves(trace)
    if np.ptp(chains) == 0:
        return float(trace.size)

    scores = _normal_scores(chains) if method == "bulk" else _standardised(chains)
    time = _autocorrelation_time(_autocorrelations(scores))
    # Draws that alternate beat independent ones, but the estimate of by how much is unstable.
    shortest_time = 1 / math.log10(chains.size)
    return float(chains.size / max(time, shortest_time))


def r_hat(trace: Floats) -> float:
    """The rank-normalised split R-hat. A lone chain is compared with itself, half against half."""
    if len(trace) == 1:
        even_length = trace.size // 2 * 2
        trace = trace[:, :even_length].reshape(2, -1)
    if trace.shape[1] < _FEWEST_DRAWS:
        return math.inf
    chains = _halves(trace)
    if np.ptp(chains) == 0:
        return 1.0

    # Distances from the median show chains that agree in place and differ in spread. About the
    # usual median, the two middle values would tie or not as rounding had it.
    folded = np.abs(chains - np.quantile(chains, 0.5, method="lower"))

    ratios = []
    for values in (chains, folded):
        within, overall = _variances(_normal_scores(values))
        if overall:
            ratios.append(overall / within if within else math.inf)
    return math.sqrt(max(ratios))


def mcse(trace: Floats) -> float:
    """Estimate the Monte Carlo error of a trace's mean, sd / sqrt(ESS).

    Args:
        trace: One number's draws, shape (chains, draws).

    Returns:
        The error, in the unit of the draws.
    """
    effective_draws = max(ess(trace, "mean"), 1.0)
    return float(trace.std() / math.sqrt(effective_draws))


def _halves(trace: Floats) -> Floats:
    """Each chain cut in two, so that a drift shows as a difference between chains."""
    half = trace.shape[1] // 2
    return np.vstack([trace[:, :half], trace[:, -half:]])


def _standardised(trace: Floats) -> Floats:
    """Each value's distance from the mean, in standard deviations."""
    return (trace - trace.mean()) / trace.std()


def _normal_scores(trace: Floats) -> Floats:
    """Each value's rank, ties averaged, as a quantile of the normal distribution."""
    from scipy.special import ndtri

    _values, index, counts = np.unique(trace.ravel(), return_inverse=True, return_counts=True)
    middle_ranks = np.cumsum(counts) - (counts - 1) / 2
    ranks = middle_ranks[index].reshape(trace.shape)
    return ndtri((ranks - 3 / 8) / (trace.size + 1 / 4))  # Blom's offsets.


def _variances(chains: Floats) -> tuple[float, float]:
    """The variance within the chains, and that of all of them together."""
    draws = chains.shape[1]
    within = chains.var(axis=1, ddof=1).mean()
    between = chains.mean(axis=1).var(ddof=1)
    return within, within * (draws - 1) / draws + between


def _autocorrelations(chains: Floats) -> Floats:
    """The correlation at each lag from 0. A difference between the chains raises them all."""
    draws = chains.shape[1]
    centred = chains - chains.mean(axis=1, keepdims=True)
    # Padded to twice its length, a chain does not wrap round onto itself.
    power = np.abs(np.fft.rfft(centred, 2 * draws)) ** 2
    covariances = np.fft.irfft(power)[:, :draws].mean(axis=0) / draws

    within, overall = _variances(chains)
    return np.append(1, 1 - (within - covariances[1:]) / overall)


def _autocorrelation_time(correlations: Floats) -> float:
    """The sum of the correlations over all lags, positive and negative, cut off by Geyer's rule.

    For a reversible chain the sums of neighbouring pairs are positive and fall. So the pairs count
    until noise makes one negative, and none counts for more than an earlier one.
    """
    pair_count = max((correlations.size - 1) // 2, 1)
    pairs = correlations[: 2 * pair_count].reshape(-1, 2).sum(axis=1)

    is_end = pairs <= 0
    is_end[-1] = True
    end = int(np.argmax(is_end))

    falling = np.minimum.accumulate(pairs[:end])
    next_even_lag = max(correlations[2 * end], 0)
    return 2 * falling.sum() - 1 + next_even_lag
