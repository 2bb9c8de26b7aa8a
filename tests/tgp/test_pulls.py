"""Sources, full covariances and errors on errors, against dense calculations."""

from dataclasses import replace

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rratio
from rratio import Measurements, Source
from rratio.tgp.nuisances.error_model import ErrorModel
from rratio.tgp.nuisances.removal import log_likelihood_given_pulls
from rratio.tgp.tree import Tree

SCALE, LENGTH = 1.5, 0.4
FIXED = rratio.Prior(alpha=0, scale=(SCALE, SCALE), length=(LENGTH, LENGTH))
CONSTANT = rratio.Prior(alpha=0, scale=(1e-9, 1e-9), length=(1, 1))
RUN = {"chains": 1, "draws": 1400, "thin": 1, "burn_in": 20}
X = np.linspace(1, 2, 14)
Y = np.random.default_rng(0).normal((5 + np.sin(4 * X)) * np.tile([1, 1.06], 7), 0.1)
WEIGHTS = rratio.observables.resolve("a_mu").weights
pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")


def correlated_noise():
    return 0.01 * 0.6 ** np.abs(np.subtract.outer(range(14), range(14))) + 0.04


def test_the_likelihood_given_the_pulls_equals_a_dense_one():
    sources = [Source("a", 0.05 * X), Source("b", np.tile([0, 0.1], 7))]
    errors = ErrorModel(Measurements(X, Y, 0.1, sources=sources))
    tree, pulls = Tree(np.empty(0), np.array([SCALE]), np.array([LENGTH])), np.array([0.7, -1.2])
    factor = np.exp(0.7 * sources[0].size - 1.2 * sources[1].size)
    expected = dense.Leaf(X, Y, np.full(14, 0.01), SCALE, LENGTH, factor=factor).log_likelihood()
    found = log_likelihood_given_pulls(errors.systematics, tree, pulls, FIXED.mean)
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("uncertainty", [0, 0.3])
def test_sources_equal_a_dense_sum_over_pulls(uncertainty):
    sizes = np.tile([0.02, 0], 7), np.tile([0, 0.03], 7)
    sources = [Source(name, size, uncertainty) for name, size in zip("ab", sizes, strict=True)]
    posterior = rratio.fit(Measurements(X, Y, 0.1, sources=sources), prior=FIXED, **RUN)
    weights = WEIGHTS(posterior.grid) * 1e10
    law = stats.t(0.5 / uncertainty**2) if uncertainty else stats.norm
    rows = []
    # The data fix the difference of the two offsets, so the grid follows it.
    for a in np.linspace(-9, 7, 33):
        for difference in np.linspace(0.02, 0.1, 9):
            b = (0.02 * a + difference) / 0.03
            factor = np.exp(a * sizes[0] + b * sizes[1])
            leaf = dense.Leaf(X, Y, np.full(14, 0.01), SCALE, LENGTH, factor=factor)
            mean, covariance = leaf.predict(posterior.grid)
            mass = np.exp(leaf.log_likelihood()) * law.pdf(a) * law.pdf(b)
            rows.append((mass, a, weights @ mean, weights @ covariance @ weights))
    mass, pull, mean, variance = np.transpose(rows)
    expected = np.average(mean, weights=mass)
    sd = np.sqrt(np.average(variance + (mean - expected) ** 2, weights=mass))
    found = np.array(rratio.integrate(posterior)["a_mu"]) * 1e10
    assert found[0] == pytest.approx(expected, abs=4 * found[2])
    assert found[1] == pytest.approx(sd, rel=0.06)
    assert posterior.pulls()["a"].mean == pytest.approx(np.average(pull, weights=mass), abs=0.1)


def test_a_full_covariance_equals_a_dense_calculation():
    data = Measurements(X[::-1], Y[::-1], covariance=correlated_noise())
    posterior = rratio.fit(data, prior=FIXED, **RUN)
    leaf = dense.Leaf(X, Y, correlated_noise(), SCALE, LENGTH)
    mean, covariance = leaf.predict(posterior.grid)
    sd = np.sqrt(np.diag(covariance))
    assert_allclose((posterior.mean() - mean) / sd, 0, atol=0.08)
    assert_allclose((posterior.covariance() - covariance) / np.outer(sd, sd), 0, atol=0.1)


def test_a_full_covariance_weighs_trees_as_a_dense_calculation_does():
    y = 5 + 0.22 * (X > 1.5)
    prior = rratio.Prior(
        0.5, 50, mean=(4, 6), scale=(0.01, 0.01), length=(1, 1)
    )  # One edge at most.

    def evidence(cut):
        sides = np.column_stack([np.arange(14) < cut, np.arange(14) >= cut])[:, : 1 + (cut < 14)]
        kernel = dense.matern(X, X, 0.01, 1) * (sides @ sides.T)
        levels = np.linspace(4.005, 5.995, 200)
        means = np.stack(np.meshgrid(*[levels] * sides.shape[1]), -1).reshape(-1, sides.shape[1])
        return stats.multivariate_normal(y, kernel + correlated_noise()).pdf(means @ sides.T).mean()

    split = np.mean([evidence(cut) for cut in range(1, 14)])
    posterior = rratio.fit(Measurements(X, y, covariance=correlated_noise()), prior=prior, **RUN)
    expected = split / (split + evidence(14))
    assert 0.2 < expected < 0.95
    assert posterior.leaf_counts()[2] == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [([[1, 2], [2, 1]], "not positive definite"), ([[1, 0.5], [0, 1]], "not symmetric")],
)
def test_a_bad_covariance_is_refused(matrix, cause):
    with pytest.raises(rratio.InputError, match=cause):
        Measurements([1, 2], [1, 1], covariance=matrix)


def test_dagostinis_two_points_come_out_unbiased():
    y = np.array([8.0, 8.5])
    weighted = np.average(y, weights=y**-2)
    data = Measurements([1, 2], y, 0.02 * y, sources=[Source("normalisation", 0.1)])
    posterior = rratio.fit(data, prior=CONSTANT, **RUN)
    # The posterior is log-normal with its peak at the weighted mean, so its mean is 1.5 % higher.
    assert posterior.mean(1)[0] == pytest.approx(weighted * np.exp(1.5 * 0.1**2), abs=0.06)
    assert abs(posterior.mean(1)[0] - weighted) < 0.2 * posterior.sd(1)[0]

    matrix = np.diag((0.02 * y) ** 2) + 0.01 * np.outer(y, y)
    biased = rratio.fit(Measurements([1, 2], y, covariance=matrix), prior=CONSTANT, **RUN)
    assert biased.mean(1)[0] == pytest.approx(7.87, abs=0.06)


def two_experiments(offset):
    return rratio.combine(
        Measurements(X, np.full(14, 5.0), 0.05, sources=[Source("a", 0.01)]),
        Measurements(X, np.full(14, 5 + 5 * offset), 0.05, sources=[Source("b", 0.02)]),
    )


@pytest.mark.slow
def test_errors_on_errors_widen_only_a_conflict():
    def sd(offset, uncertainty):
        data = two_experiments(offset).with_error_on_error(uncertainty)
        return rratio.fit(data, prior=CONSTANT, **RUN).sd(1)[0]

    as_stated = sd(0.12, 0)
    assert sd(0.12, 0.3) > 1.5 * as_stated
    assert sd(0, 0.3) == pytest.approx(as_stated, rel=0.15)


def test_the_budget_of_a_weighted_mean():
    integrals = rratio.integrate(rratio.fit(two_experiments(0), prior=CONSTANT, **RUN))
    statistical, systematic = 0.01 / np.sqrt(14), np.array([0.01, 0.02])
    share = 1 / (statistical**2 + systematic**2)
    share /= share.sum()
    expected = [statistical * np.linalg.norm(share), *share * systematic]
    budget, a_mu = integrals.budget("a_mu"), integrals["a_mu"]
    assert list(budget) == ["statistical", "a", "b"]
    assert_allclose(np.array(list(budget.values())) / a_mu.mean, expected, rtol=0.05)
    assert np.linalg.norm(list(budget.values())) == pytest.approx(a_mu.sd, rel=1e-9, abs=0)


def test_a_source_shared_by_name_does_not_average_down():
    first = Measurements(X, np.full(14, 5.0), 0.01, sources=[Source("shared", 0.02)])
    both = rratio.combine(first, replace(first, y=first.y + 1e-3))
    assert rratio.fit(both, prior=CONSTANT, **RUN).sd(1)[0] == pytest.approx(0.1, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "published", "error"),
    [
        ("babar", 370.1, 2.7),
        ("kloe", 360.6, 2.1),
        ("besiii", 361.8, 3.6),
        ("cmd2", 366.5, 3.4),
        ("snd2005", 364.7, 4.9),
        ("snd2020", 366.7, 3.2),
        ("cmd3", 379.3, 3.0),
    ],
)
def test_each_experiment_gives_its_published_value(name, published, error, real):
    posterior = rratio.fit(real(name), chains=1, draws=900, thin=1, burn_in=100)
    a_mu = rratio.integrate(posterior, "a_mu", (0.6, 0.88))
    assert a_mu.mean[0] * 1e10 == pytest.approx(published, abs=max(error / 2, 1.5))
    # Not the sd: on CMD-2's sparse scan the paper's prior has long tails, in the exact solver too.
    assert np.ptp(a_mu.interval) / 2 * 1e10 == pytest.approx(error, rel=0.35)


@pytest.mark.parametrize("prior", ["paper", "robust"])
def test_precise_experiments_far_apart_do_not_trap_a_chain(prior):
    x, rng = np.linspace(1.2, 2, 17), np.random.default_rng(0)
    curve, sizes = 1 + 0.5 * np.sin(5 * x), {"a": (1, 0.04), "b": (1.1, 0.01)}
    parts = [
        rratio.Measurements(
            x, curve * rng.normal(level, 1e-3, 17), 1e-3, sources=[rratio.Source(name, size)]
        )
        for name, (level, size) in sizes.items()
    ]
    posterior = rratio.fit(rratio.combine(*parts), prior=prior, draws=400, thin=1)
    assert posterior.diagnostics.r_hat_pulls < 1.02
    # The two share their difference as their variances do.
    assert posterior.pulls()["a"].mean == pytest.approx(-np.log(1.1) / 0.04 * 16 / 17, abs=0.1)
