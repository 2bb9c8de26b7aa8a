"""The regression against dense algebra and brute force, and on data drawn from its own prior."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import starmap

import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from rratio import tgp
from rratio.support.workers import Running
from rratio.tgp.diagnostics import mcse
from rratio.tgp.leaf.filter_bank import BACKWARD, FORWARD, LANES
from rratio.tgp.leaf.kalman import Series
from rratio.tgp.regression import enumeration, jump_chains, noisy_leaf
from rratio.tgp.regression.noisy_leaf import Quantiles
from rratio.tgp.regression.scale_free import ScaleFreePrior
from rratio.tgp.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
KINDS = {"learned": (False, None), "stated": (True, False), "both": (True, True)}

# Thirteen points with two ties, in standard units, and a step that may or may not be there.
X = np.array([0, 0.08, 0.08, 0.2, 0.3, 0.42, 0.5, 0.55, 0.7, 0.7, 0.8, 0.93, 1])
ERROR = np.linspace(0.04, 0.09, X.size)
_RAW = np.random.default_rng(3).normal(0.7 * (X > 0.45), 0.12)
Y = (_RAW - _RAW.min()) / np.ptp(_RAW) - 0.5


def fitted(kind, **options):
    has_errors, noise = KINDS[kind]
    return tgp.fit(X, Y, ERROR if has_errors else None, noise=noise, **options)


def at_quantile(limits, quantile):
    return limits[0] * (limits[1] / limits[0]) ** quantile


def dense_covariance(prior, x, error, quantiles):
    """That of y; with learned noise, in units of s^2. Any leading axes of the quantiles stay."""
    amplitude, length, extra = (
        at_quantile(limits, np.asarray(quantile))[..., None, None]
        for limits, quantile in zip(
            (prior.amplitude, prior.length, prior.extra_noise), quantiles, strict=True
        )
    )
    noise = {"learned": 1, "stated": error**2, "both": error**2 + extra**2}[prior.noise]
    return dense.matern(x, x, amplitude, length) + prior.mean_variance + noise * np.eye(x.size)


@given(st.sampled_from(list(KINDS)), st.integers(0, 9), st.integers(0, 1000))
def test_a_leafs_evidence_is_scipys_normal_or_student_density(kind, start, seed):
    posterior = fitted_once(kind)
    prior, target = posterior.prior, posterior._target
    members = np.random.default_rng(seed).random((LANES, 3)) * [0.8, 1, 1]
    expected = []
    for quantiles in members:
        covariance = dense_covariance(prior, X[start:], ERROR[start:], quantiles)
        density = stats.multivariate_normal(cov=covariance, allow_singular=False)
        if kind == "learned":
            shape = covariance * prior.noise_scale / prior.noise_shape
            density = stats.multivariate_t(shape=shape, df=2 * prior.noise_shape)
        expected.append(density.logpdf(Y[start:]))

    alone = [noisy_leaf.log_evidence(target, start, X.size, Quantiles(*q)) for q in members]
    assert_allclose(alone, expected, atol=1e-6)
    for first, direction in (start, FORWARD), (X.size - 1, BACKWARD):
        table = np.empty((X.size - start, LANES))
        noisy_leaf.scan(target, first, direction, members, table)
        assert_allclose(table[-1], expected, atol=1e-6)


@cache
def fitted_once(kind):
    return fitted(kind, method="rjmcmc", draws=2, burn_in=0)


@cache
def brute_force(kind):
    """Every partition, with each leaf on a dense grid: log p(y), P(leaves), and moments at X[2]."""
    prior = fitted_once(kind).prior
    count = 12 if kind == "both" else 30
    axis = (np.arange(count) + 0.5) / count
    grid = [a.ravel() for a in np.meshgrid(axis, axis, axis if kind == "both" else [0.5])]

    @cache
    def leaf(start, stop):
        x, y, error = X[start:stop], Y[start:stop], ERROR[start:stop]
        covariance = dense_covariance(prior, x, error, grid)
        precision = np.linalg.inv(covariance)
        chi2, log_det = precision @ y @ y, np.linalg.slogdet(covariance)[1]
        logs = -(chi2 + log_det + x.size * np.log(2 * np.pi)) / 2
        noise_variance = error[2] ** 2 + np.zeros(chi2.size)
        noise, unit = np.zeros(chi2.size), 1.0
        if kind == "both":
            noise = at_quantile(prior.extra_noise, grid[2])
            noise_variance += noise**2
        if kind == "learned":
            a, b = prior.noise_shape, prior.noise_scale
            shape, scale = a + x.size / 2, b + chi2 / 2
            logs += chi2 / 2 + a * np.log(b) - shape * np.log(scale)
            logs += special.gammaln(shape) - special.gammaln(a)
            noise = np.sqrt(scale) * np.exp(special.gammaln(shape - 0.5) - special.gammaln(shape))
            noise_variance, unit = 1.0, scale / (shape - 1)
        mean = y[2] - noise_variance * (precision @ y)[:, 2]
        variance = unit * (noise_variance - noise_variance**2 * precision[:, 2, 2])
        moments = special.softmax(logs) @ np.transpose([mean, variance + mean**2, noise])
        return special.logsumexp(logs) - np.log(logs.size), moments

    places = np.unique(X)
    starts = np.append(np.searchsorted(X, places), X.size)
    ends = np.concatenate([[0], (places[1:] + places[:-1]) / 2, [1]])
    weights, leaves, moments = [], [], []
    for chance, segments in dense.all_trees(ends, np.diff(places), prior.alpha, prior.beta):
        spans = [(starts[a], starts[b]) for a, b in segments]
        if min(stop - start for start, stop in spans) >= 4:
            weights.append(np.log(chance) + sum(leaf(*span)[0] for span in spans))
            leaves.append(len(spans))
            moments.append(leaf(*spans[0])[1])
    chances = special.softmax(weights)
    mean, square, noise = chances @ np.array(moments)
    by_count = np.bincount(leaves, chances)
    return special.logsumexp(weights), by_count, (mean, np.sqrt(square - mean**2), noise)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "method"),
    [(kind, "rjmcmc") for kind in KINDS] + [("learned", "exact"), ("stated", "exact")],
)
def test_the_posterior_is_that_of_brute_force(kind, method):
    log_evidence, chances, (mean, sd, noise) = brute_force(kind)
    posterior = fitted(kind, method=method, draws=2500)
    assert 0.1 < chances[2] < 0.9  # Or the comparison could not tell much.

    is_two = posterior._by_chain(posterior._draws.leaves == 2).astype(float)
    assert abs(posterior.leaf_counts()[2] - chances[2]) < 4 * mcse(is_two) < 0.04
    assert posterior.mean(X[2])[0] == pytest.approx(mean, abs=0.03 * sd)
    assert posterior.sd(X[2])[0] == pytest.approx(sd, rel=0.03)
    assert posterior.noise(X[2])[0] == pytest.approx(noise, rel=0.05)
    if method == "exact":
        assert posterior.log_evidence == pytest.approx(log_evidence, abs=0.02)


def leaf_covariance(posterior, draw, x, error):
    """The dense covariance of new or old points under one draw, and that of the curve alone."""
    left, scale, length, noise = (array[draw] for array in posterior._draws)
    leaf = np.searchsorted(left[np.isfinite(left)][1:], x, side="right")
    mean_variance = posterior.prior.mean_variance
    if posterior.prior.noise == "learned":
        mean_variance = mean_variance * noise[leaf] ** 2
    curve = dense.matern(x, x, scale[leaf], length[leaf]) + mean_variance
    curve *= leaf[:, None] == leaf
    return curve + np.diag(error**2 + noise[leaf] ** 2)


@pytest.mark.parametrize("kind", KINDS)
def test_predictive_and_left_out_densities_are_the_dense_ones(kind):
    posterior = fitted(kind, method="rjmcmc", draws=5, chains=2, burn_in=10)
    error = ERROR if kind != "learned" else 0 * ERROR
    new_x, new_y = np.array([-0.3, 0.08, 0.47, 1.2]), np.array([-0.2, -0.4, 0.1, 0.6])
    new_error = 0.05 if kind != "learned" else 0.0

    predictive, left_out = [], []
    for draw in range(10):
        every_error = np.append(error, np.full(new_x.size, new_error))
        joint = leaf_covariance(posterior, draw, np.append(X, new_x), every_error)
        precision = np.linalg.inv(joint[: X.size, : X.size])
        cross = joint[X.size :, : X.size]
        variance = np.diag(joint[X.size :, X.size :] - cross @ precision @ cross.T)
        predictive.append(stats.norm.pdf(new_y, cross @ precision @ Y, np.sqrt(variance)))
        alone = 1 / np.diag(precision)
        left_out.append(stats.norm.logpdf(alone * (precision @ Y), 0, np.sqrt(alone)))

    found = posterior.log_density(new_x, new_y, new_error or None)
    assert_allclose(found, np.log(np.mean(predictive, axis=0)), atol=1e-5)
    pointwise = posterior.to_arviz().log_likelihood["y"].values
    assert_allclose(pointwise.reshape(10, -1), left_out, atol=1e-5)


CALIBRATED = ScaleFreePrior(
    "learned", 0.8, 1.0, (0.3, 10), (0.05, 1), (0.03, 1), 9.0, noise_shape=1.5, noise_scale=0.02
)


def edges_from_prior(prior, rng, low=0.0, high=1.0, depth=0):
    if rng.random() >= prior.alpha * (1 + depth) ** -prior.beta:
        return []
    edge = rng.uniform(low, high)
    below = edges_from_prior(prior, rng, low, edge, depth + 1)
    return [*below, edge, *edges_from_prior(prior, rng, edge, high, depth + 1)]


def drawn_from_prior(prior, x, error, rng):
    """Simulated points, and the true leaves, noise at the middle, and scale there."""
    while True:
        edges = edges_from_prior(prior, rng)
        leaves = np.split(np.arange(x.size), np.searchsorted(x, edges))
        if min(map(len, leaves)) >= 4:
            break
    y = np.empty(x.size)
    truths = []
    for points in leaves:
        quantiles = rng.random(3)
        noise = at_quantile(prior.extra_noise, quantiles[2])
        unit = 1.0
        if prior.noise == "learned":
            noise = unit = np.sqrt(prior.noise_scale / rng.gamma(prior.noise_shape))
        covariance = dense_covariance(prior, x[points], error[points], quantiles)
        y[points] = unit * np.linalg.cholesky(covariance) @ rng.normal(size=points.size)
        truths.append((noise, unit * at_quantile(prior.amplitude, quantiles[0])))
    return y, (len(leaves), *truths[np.searchsorted(edges, 0.5)])


def rank_p_values(prior, method, trials, fitted_prior=None):
    """How uniform the truths' ranks among the draws are: for the leaves, noise and scale."""
    rng = np.random.default_rng(0)
    x = np.concatenate([[0], np.sort(rng.random(22)), [1]])
    error = rng.uniform(0.05, 0.2, x.size)
    ranks = []
    for trial in range(trials):
        y, truths = drawn_from_prior(prior, x, error, rng)
        variances = np.ones(x.size) if prior.noise == "learned" else error**2
        target = noisy_leaf.standard_target(Series(x, y, variances), fitted_prior or prior)
        if method == "exact":
            draws = enumeration.enumerate_trees(target, 19, trial, starmap).draws
        else:
            settings = Settings(seed=trial, chains=1, draws=19, burn_in=10, thin=2)
            draws = jump_chains.run_chains(target, settings, Running(jobs=1))[0].draws
        middle = np.arange(draws.size), (draws.left <= 0.5).sum(axis=1) - 1
        traces = draws.leaves, draws.noise[middle], draws.scale[middle]
        ranks.append(
            [
                (trace < truth).sum() + rng.integers((trace == truth).sum() + 1)
                for trace, truth in zip(traces, truths, strict=True)
            ]
        )
    counts = [Counter(column // 4) for column in np.transpose(ranks)]
    return [stats.chisquare([count[n] for n in range(5)]).pvalue for count in counts]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "method"), [("learned", "exact"), ("learned", "rjmcmc"), ("both", "rjmcmc")]
)
def test_simulation_based_calibration_of_the_learned_noise(kind, method):
    assert min(rank_p_values(replace(CALIBRATED, noise=kind), method, 300)) > 0.002


def test_that_calibration_finds_a_wrong_prior_on_the_noise():
    wrong = replace(CALIBRATED, noise_scale=4 * CALIBRATED.noise_scale)
    assert rank_p_values(CALIBRATED, "exact", 300, wrong)[1] < 1e-6
