"""Convergence diagnostics, as defined by Vehtari et al., Bayesian Analysis 16, 667.

The tests hold them to ArviZ's, whose import alone would take a fifth of the time of a fit.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Floats

_LIMITS = 1.01, 400  # The most R-hat, and the least ESS.
# For what integrals barely depend on: the leaf count, and pulls that are integrated out.
_LOOSE_LIMITS = 1.05, 100
_FEWEST_DRAWS = 4


def _halves(trace: Floats) -> Floats:
    half = trace.shape[1] // 2
    return np.vstack([trace[:, :half], trace[:, -half:]])


def _normal_scores(trace: Floats) -> Floats:
    """Each value's rank, ties averaged, as a quantile of the normal distribution."""
    from scipy.special import ndtri

    _, index, counts = np.unique(trace.ravel(), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[index].reshape(trace.shape)
    return ndtri((ranks - 3 / 8) / (trace.size + 1 / 4))


def _variances(chains: Floats) -> tuple[float, float]:
    """The variance within the chains, and that of all of them together."""
    within, draws = chains.var(axis=1, ddof=1).mean(), chains.shape[1]
    return within, within * (draws - 1) / draws + chains.mean(axis=1).var(ddof=1)


def ess(trace: Floats, method: str = "bulk") -> float:
    """The effective sample size of a trace of shape (chains, draws): "bulk", or of its "mean"."""
    if trace.shape[1] < _FEWEST_DRAWS:
        return 0.0
    if np.ptp(chains := _halves(trace)) == 0:
        return float(trace.size)
    chains = _normal_scores(chains) if method == "bulk" else (chains - chains.mean()) / chains.std()
    (within, overall), draws = _variances(chains), chains.shape[1]
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * draws)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:, :draws].mean(axis=0) / draws
    correlations = np.append(1, 1 - (within - covariances[1:]) / overall)
    # Geyer's rule: sums of neighbouring pairs count while positive, and never rise.
    pairs = correlations[: max((draws - 1) // 2, 1) * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.append(pairs[:-1], 0) <= 0))
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlations[2 * end], 0)
    return float(chains.size / max(time, 1 / math.log10(chains.size)))


def r_hat(trace: Floats) -> float:
    """The rank-normalised split R-hat. A lone chain is compared with itself, half against half."""
    if len(trace) == 1:
        trace = trace[:, : trace.size // 2 * 2].reshape(2, -1)
    if trace.shape[1] < _FEWEST_DRAWS:
        return math.inf
    if np.ptp(chains := _halves(trace)) == 0:
        return 1.0
    # About the usual median, the two middle values would tie or not as rounding had it.
    folded = np.abs(chains - np.quantile(chains, 0.5, method="lower"))
    found = [_variances(_normal_scores(c)) for c in (chains, folded)]
    ratios = [overall / within if within else math.inf for within, overall in found if overall]
    return math.sqrt(max(ratios))


def mcse(trace: Floats) -> float:
    """The Monte Carlo error of a trace's mean."""
    return float(trace.std() / math.sqrt(max(ess(trace, "mean"), 1.0)))


@dataclass(frozen=True)
class Diagnostics:
    """How well the chains mixed.

    `ess_bulk` and `r_hat` are those of each draw's conditional mean curve, averaged over the grid.
    The others are those of the number of leaves, and the worst among the sources' pulls.
    """

    ess_bulk: float
    r_hat: float
    ess_leaves: float
    r_hat_leaves: float
    ess_pulls: float | None
    r_hat_pulls: float | None

    @classmethod
    def of(cls, average: Floats, leaves: Floats, pulls: Floats) -> "Diagnostics":
        traces = list(np.moveaxis(pulls, 2, 0))
        return cls(
            ess(average),
            r_hat(average),
            ess(leaves),
            r_hat(leaves),
            min(map(ess, traces), default=None),
            max(map(r_hat, traces), default=None),
        )

    def failures(self, wanted_ess: int = 0, integrates_pulls: bool = False) -> list[str]:
        limits = _LIMITS[0], max(_LIMITS[1], wanted_ess)
        for_pulls = _LOOSE_LIMITS if integrates_pulls else limits
        checks = {
            "": (self.r_hat, self.ess_bulk, limits),
            "the leaf count's ": (self.r_hat_leaves, self.ess_leaves, _LOOSE_LIMITS),
            "a pull's ": (self.r_hat_pulls, self.ess_pulls, for_pulls),
        }
        failures = []
        for whose, (spread, samples, (most, least)) in checks.items():
            if spread is not None and spread > most:
                failures.append(f"{whose}R-hat is {spread:.3f}, above {most}")
            if samples is not None and samples < least:
                failures.append(f"{whose}ESS is {samples:.0f}, below {least}")
        return failures

    @property
    def converged(self) -> bool:
        """R-hat <= 1.01 and ESS >= 400, pulls included; for the leaf count, 1.05 and 100."""
        return not self.failures()
