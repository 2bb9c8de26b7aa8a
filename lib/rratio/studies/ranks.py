"""Simulation-based calibration: does the sampler draw from the posterior that it claims?

A trial draws a curve from the prior and data from that curve, fits them, and counts the posterior
draws that lie below the truth. If the sampler is right, that rank is uniform over the trials.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import quietly
from ..measurements import Measurements, Source
from ..physics import simulated
from ..physics.observables import resolve
from ..physics.peaks import envelope_of
from ..support.arrays import Floats
from ..tgp.inference import fit
from ..tgp.posterior.mixture import prediction_grid
from ..tgp.prior import Prior, fewest_places

#: What is ranked. The curve is taken at the grid's middle; scale and length are the first leaf's.
RANKED = ("a_mu", "curve", "leaves", "scale", "length")
#: With 99 draws there are 100 ranks, which fill the bins evenly.
RANK_DRAWS = 99
RANK_BINS = 10

_POINTS = 40
# Small errors make the tree plain to see, and large ones leave it in doubt.
_LEAST_ERROR = 1
_GREATEST_ERROR = 200
_RUN: dict[str, Any] = {
    "chains": 1,
    "draws": RANK_DRAWS,
    "thin": 8,
    "burn_in": 50,
    "jobs": 1,
    "progress": False,
}

# The robust prior is tried bushy, so that its rule on leaves matters.
_BUSHY_PRIOR = Prior(alpha=0.9, beta=1.0, robust=True)
_BROAD_PEAK = "1:0.2"  # Mass and width in GeV.
_NORMALISATION_ERROR = 0.15


class _Leaf(NamedTuple):
    """A leaf's hyperparameters, and its curve at the grid's places within it."""

    scale: float
    length: float
    curve: Floats


def draw_edges(prior: Prior, x: Floats, rng: np.random.Generator) -> Floats:
    """Draw a tree's edges from the prior, over sorted `x`, until no leaf is too small."""

    def grow(low: float, high: float, depth: int) -> list[float]:
        chance_of_split = prior.alpha * (1 + depth) ** -prior.beta
        if rng.random() >= chance_of_split:
            return []
        edge = rng.uniform(low, high)
        return [*grow(low, edge, depth + 1), edge, *grow(edge, high, depth + 1)]

    places = np.unique(x)
    fewest = fewest_places(prior, places)
    while True:
        edges = np.array(grow(x[0], x[-1], depth=0))
        places_per_leaf = np.diff([0, *np.searchsorted(places, edges), places.size])
        if places_per_leaf.min() >= fewest:
            return edges


def _draw_leaf(prior: Prior, x: Floats, rng: np.random.Generator) -> _Leaf:
    """Draw a Matern-3/2 curve from the prior, by dense algebra that no fit uses."""
    mean = rng.uniform(*prior.mean)
    scale = rng.uniform(*prior.scale)
    length = rng.uniform(*prior.length)

    distance = np.sqrt(3) * np.abs(x[:, None] - x) / length
    correlation = (1 + distance) * np.exp(-distance)
    variances, modes = np.linalg.eigh(correlation)
    amplitudes = rng.normal(0, np.sqrt(variances.clip(0)))
    return _Leaf(scale=scale, length=length, curve=mean + scale * modes @ amplitudes)


def _measure(x: Floats, truth: Floats, rng: np.random.Generator) -> Measurements:
    """Scatter points about the truth, by one error drawn log-uniformly."""
    error = np.exp(rng.uniform(np.log(_LEAST_ERROR), np.log(_GREATEST_ERROR)))
    return Measurements(x, rng.normal(truth, error), error, simulated=True)


def _rank(truth: float, draws: Floats, rng: np.random.Generator) -> int:
    """Count the draws below the truth. Ties, as of a number of leaves, are broken at random."""
    below = (draws < truth).sum()
    ties = (draws == truth).sum()
    return int(below + rng.integers(ties + 1))


@quietly()  # The chain is short on purpose.
def rank_trial(seed: int, robust: bool = False) -> dict[str, int]:
    """Rank the truth among posterior draws, for one data set drawn from the prior.

    The `robust` prior is tried with an envelope and a normalisation error.
    """
    prior = _BUSHY_PRIOR if robust else Prior()
    rng = np.random.default_rng([seed, 3])  # Each study has a stream of its own.
    x = np.sort(rng.uniform(*simulated.RANGE, _POINTS))
    grid = prediction_grid(x)

    edges = draw_edges(prior, x, rng)
    leaf_grids = np.split(grid, np.searchsorted(grid, edges))
    leaves = [_draw_leaf(prior, leaf_grid, rng) for leaf_grid in leaf_grids]
    curve = np.concatenate([leaf.curve for leaf in leaves])
    data = _measure(x, curve[::3], rng)  # Every third place of the grid is a point.

    envelope = envelope_of(_BROAD_PEAK if robust else None)
    if envelope:
        height = envelope(x)
        gain = Source("gain", _NORMALISATION_ERROR)
        data = replace(data, y=data.y * height, error=data.error * height, sources=(gain,))
        curve = curve * envelope(grid) * np.exp(-gain.size * rng.normal())

    posterior = fit(data, seed=seed, prior=prior, envelope=envelope, **_RUN)
    curves = posterior.sample_curves(RANK_DRAWS, grid, seed)
    traces = posterior.traces()

    weights = resolve("a_mu").weights(grid)
    middle = grid.size // 2
    return {
        "a_mu": _rank(float(weights @ curve), curves @ weights, rng),
        "curve": _rank(curve[middle], curves[:, middle], rng),
        "leaves": _rank(len(leaves), traces["leaves"][0], rng),
        "scale": _rank(leaves[0].scale, traces["scale"][0, :, 0], rng),
        "length": _rank(leaves[0].length, traces["length"][0, :, 0], rng),
    }


def uniformity(trials: list[dict[str, int]]) -> dict[str, Any]:
    """Bin each quantity's ranks, and test by chi^2 that the bins are equally likely."""
    from scipy.stats import chisquare

    results = {}
    for name in RANKED:
        bins = [trial[name] * RANK_BINS // (RANK_DRAWS + 1) for trial in trials]
        counts = np.bincount(bins, minlength=RANK_BINS)
        results[name] = {"counts": counts.tolist(), "p_value": float(chisquare(counts).pvalue)}
    return results
