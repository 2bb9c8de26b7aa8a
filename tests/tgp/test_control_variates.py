"""The weights of the draws, and the gradients that they balance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from rratio import Measurements, Source
from rratio.tgp.draws import Draw, Draws
from rratio.tgp.nuisances.error_model import ErrorModel
from rratio.tgp.nuisances.normal_pulls import Linearisation, NormalPulls
from rratio.tgp.nuisances.pull_scales import Hierarchy, log_prior, spread_of
from rratio.tgp.posterior.control_variates import Weighting
from rratio.tgp.tree import Tree

TREE = Tree(np.empty(0), np.ones(1), np.ones(1))
# Four deviations, of two kinds and two experiments. The last is often at its ceiling.
HIERARCHY = Hierarchy(
    members=np.array([[1.0, 1, 0, 1, 0], [1, 0, 1, 1, 0], [1, 1, 0, 0, 1], [1, 0, 1, 0, 1]]),
    ceiling=np.array([50.0, 50, 50, 0.7]),
)


def normal_pulls(logs, drawn, information, score, gradients):
    """Those of one stated source and then the deviations, for some draws of the scales."""
    sources = [Source(name, 0.1) for name in "abcde"]
    errors = ErrorModel(Measurements([1, 2], 1, 1, sources=sources), hierarchy=HIERARCHY)
    chain = [
        Draw(TREE, pulls, np.append(1, spread_of(HIERARCHY, row)), np.exp(row))
        for row, pulls in zip(logs, drawn, strict=True)
    ]
    linear = Linearisation(information, score, slopes=np.empty((5, 0)))
    return NormalPulls(errors, linear, Draws.of([chain]), gradients)


def test_the_scales_gradient_is_that_of_their_dense_marginal_posterior():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(7, 5))
    y = rng.normal(size=7)

    def log_posterior(logs):
        variances = np.append(1, spread_of(HIERARCHY, logs)) ** 2
        covariance = np.eye(7) + design * variances @ design.T
        return stats.multivariate_normal(cov=covariance).logpdf(y) + log_prior(logs)

    logs = rng.normal(-0.2, 0.5, (8, 5))
    drawn = rng.normal(size=(8, 5))
    gradients = (y - drawn @ design.T) @ design
    pulls = normal_pulls(logs, drawn, design.T @ design, design.T @ y, gradients)

    at_ceiling = [spread_of(HIERARCHY, row)[-1] == 0.7 for row in logs]
    assert any(at_ceiling) and not all(at_ceiling)
    steps = 1e-6 * np.eye(5)
    rises = [[log_posterior(row + h) - log_posterior(row - h) for h in steps] for row in logs]
    assert_allclose(pulls.scale_gradients(), np.array(rises) / 2e-6, atol=1e-6)


def test_the_gradient_has_a_mean_of_zero_even_under_a_wrong_linearisation():
    """The data say nothing, so draws from the prior are exact. The linearisation claims they do."""
    rng = np.random.default_rng(1)
    count = 6000
    logs = rng.normal(-0.36, 0.6, (count, 5))
    logs[:, 0] = np.log(rng.exponential(size=count))
    spreads = [np.append(1, spread_of(HIERARCHY, row)) for row in logs]
    drawn = rng.normal(0, spreads)

    pulls = normal_pulls(logs, drawn, 2 * np.eye(5) + 0.5, np.ones(5), np.zeros((count, 5)))
    gradients = pulls.scale_gradients()
    assert_allclose(gradients.mean(axis=0) / stats.sem(gradients), 0, atol=3)


def test_a_weighted_mean_is_the_intercept_of_a_regression_on_the_controls():
    rng = np.random.default_rng(0)
    controls = rng.normal(size=(200, 3))
    values = 5 + controls @ [1, -2, 0.5] + rng.normal(0, 0.1, 200)
    intercept = np.linalg.lstsq(np.column_stack([np.ones(200), controls]), values)[0][0]
    assert Weighting.of(controls).weights @ values == pytest.approx(intercept, rel=1e-12)


def test_the_monte_carlo_error_is_the_scatter_of_the_weighted_mean():
    means, errors = [], []
    for seed in range(150):
        theta = np.random.default_rng(seed).normal(size=(400, 1))
        values = np.exp(theta[:, 0] / 3)
        weighting = Weighting.of(-theta)
        means.append(weighting.weights @ values)
        errors.append(weighting.mcse(values, chains=4))

    assert np.mean(means) == pytest.approx(np.exp(1 / 18), abs=3 * stats.sem(means))
    assert np.mean(errors) == pytest.approx(np.std(means), rel=0.15)
    assert np.mean(errors) < 0.3 * values.std() / np.sqrt(400)


def test_few_draws_are_weighted_equally_and_no_weight_is_negative():
    controls = np.random.default_rng(0).normal(size=(50, 3))
    assert_allclose(Weighting.of(controls).weights, 1 / 50)

    far_from_zero = Weighting.of(controls[:, :1] + 2).weights
    assert far_from_zero.min() == 0
    assert far_from_zero.sum() == pytest.approx(1)
