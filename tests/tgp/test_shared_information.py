"""The pulls' step with one information for many trees, against dense algebra."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import rratio
from rratio import Measurements, Source
from rratio.tgp.nuisances import pull_scales, pull_update, scale_walk
from rratio.tgp.nuisances.error_model import ErrorModel
from rratio.tgp.nuisances.expansion import linearised
from rratio.tgp.nuisances.shared_information import mismatch, suits
from rratio.tgp.tree import Tree

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")

POINTS = 48
X = np.linspace(1, 2, POINTS)
MEAN = (-50.0, 50.0)
APART = np.abs(np.subtract.outer(range(POINTS), range(POINTS)))
COVARIANCES = {
    "banded": 0.01 * np.where(APART < 2, (-0.4) ** APART, 0),
    "strongly correlated": 0.01 * 0.95**APART,
    "nearly singular": 0.01 * (np.exp(-((APART / 1.5) ** 2) / 2) + 1e-8 * (APART == 0)),
    "nearly of low rank": 0.01 * (np.exp(-((APART / 12) ** 2) / 2) + 1e-7 * (APART == 0)),
}


def simulated(covariance, **more):
    noise = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=POINTS)
    return Measurements(X, 5 + np.sin(4 * X) + noise, covariance=covariance, **more)


def one_leaf(scale, length):
    return Tree(np.empty(0), np.array([scale]), np.array([length]))


@pytest.fixture
def own_informations(monkeypatch):
    """A list that gains a tree each time that an update, run by Python, finds its information."""
    trees = []

    def counted(expansion, tree):
        trees.append(tree)
        return linearised(expansion, tree)

    monkeypatch.setattr(pull_update, "linearised", counted)
    return trees


@pytest.mark.parametrize("name", COVARIANCES)
def test_another_tree_s_information_leaves_the_pulls_their_dense_posterior(name, own_informations):
    covariance = COVARIANCES[name]
    data = simulated(covariance)
    errors = ErrorModel(data)
    other = one_leaf(1.2, 0.5)
    expansion = errors.shared_among(errors.expand_at_mode(other, MEAN), [other])

    rng = np.random.default_rng(0)
    draw = errors.start(one_leaf(1.3, 0.5))
    shifts = []
    for _ in range(2000):
        draw = pull_update.update(errors.pull_model, expansion, draw, MEAN, rng)
        shifts.append(data.y - errors.series(draw.pulls).y)
    assert not own_informations

    # The shifts are the correlated part of the errors. The leaf's mean is as good as free.
    correlated = covariance - np.diag(errors.systematics.points.noise)
    gain = np.linalg.solve(dense.matern(X, X, 1.3, 0.5) + 1e4 + covariance, correlated).T
    sd = np.sqrt(np.diag(correlated - gain @ correlated))
    assert_allclose((np.mean(shifts[100:], axis=0) - gain @ data.y) / sd, 0, atol=0.12)
    assert_allclose(np.std(shifts[100:], axis=0) / sd, 1, atol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["banded", "strongly correlated", "nearly singular"])
def test_a_fit_that_shares_it_equals_a_dense_sum_over_the_scale(name):
    covariance = COVARIANCES[name]
    data = simulated(covariance)
    prior = rratio.Prior(alpha=0, scale=(0.5, 3.0), length=(0.8, 0.8), mean=MEAN)
    posterior = rratio.fit(data, prior=prior, chains=2, draws=3000, thin=1, burn_in=40)
    expansion = posterior.tuning.expansion
    trees = [draw.tree for draw in posterior.draws.thinned(300).each()]
    assert sum(suits(expansion.shared, expansion.series, tree, POINTS) for tree in trees) > 100

    scales = np.linspace(0.51, 2.99, 125)
    leaves = [dense.Leaf(X, data.y, covariance, scale, 0.8, MEAN) for scale in scales]
    logs = np.array([leaf.log_likelihood() for leaf in leaves])
    chances = np.exp(logs - np.logaddexp.reduce(logs))
    means, covariances = zip(*(leaf.predict(X) for leaf in leaves), strict=True)
    mean = chances @ means
    sd = np.sqrt(chances @ (np.diagonal(covariances, axis1=1, axis2=2) + (means - mean) ** 2))

    assert posterior.draws.scale.mean() == pytest.approx(chances @ scales, rel=0.05)
    assert_allclose((posterior.mean(X) - mean) / sd, 0, atol=0.08)
    assert_allclose(posterior.sd(X) / sd, 1, atol=0.06)


def test_the_mismatch_is_estimated_and_a_poor_match_gets_its_own_information(own_informations):
    sources = [Source("gain", 0.02), Source("tilt", 0.02 * (X - 1.5))]
    errors = ErrorModel(simulated(COVARIANCES["strongly correlated"], sources=sources))
    usual = one_leaf(1.2, 0.5)
    expansion = errors.shared_among(errors.expand_at_mode(usual, MEAN), [usual])
    shared = expansion.shared
    precision = shared.information + np.eye(errors.count)

    for tree, is_near in [(one_leaf(1.5, 0.5), True), (one_leaf(0.1, 1.0), False)]:
        difference = linearised(expansion, tree)[0] - shared.information
        exact = (linalg.eigvalsh(difference, precision) ** 2).sum() / 2
        assert 0.4 < mismatch(shared.probes, expansion.series, tree) / exact < 2.5

        own_informations.clear()
        rng = np.random.default_rng(0)
        pull_update.update(errors.pull_model, expansion, errors.start(tree), MEAN, rng)
        assert bool(own_informations) != is_near


def test_a_block_of_deviations_has_the_likelihood_of_them_all():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(9, 7))
    information = design.T @ design
    score = rng.normal(size=7)
    members = np.column_stack([np.ones(7), [0, 1, 0, 0, 1, 0, 1], [1, 0, 1, 1, 0, 1, 0]])
    hierarchy = pull_scales.Hierarchy(members, ceiling=np.full(7, 2.0))

    def log_posterior(logs):
        variance = np.exp(2 * members @ logs).clip(max=4)
        precision = information + np.diag(1 / variance)
        log_det = np.linalg.slogdet(precision * variance)[1]
        chi2 = score @ np.linalg.solve(precision, score)
        return (chi2 - log_det) / 2 + pull_scales.log_prior(logs)

    here = np.array([0.3, -16.0, -0.4])
    there = np.array([0.3, 0.6, -0.4])
    whole = scale_walk._Block(np.arange(7), information, score)
    spread = pull_scales.spread_of(hierarchy, here)
    block = scale_walk._block_of(whole, spread, *scale_walk._members_last(members[:, 1]))

    found = [scale_walk._log_posterior(hierarchy, block, logs) for logs in (here, there)]
    assert found[1] - found[0] == pytest.approx(log_posterior(there) - log_posterior(here), 1e-10)
