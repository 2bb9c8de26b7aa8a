"""With the pulls integrated out, few draws give what a closed form or dense algebra does."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio import Measurements, Source
from rratio.tgp.nuisances.disagreement import Disagreement

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
RUN = {"chains": 2, "draws": 100, "thin": 1, "burn_in": 20}
X = np.linspace(1, 2, 14)
AVERAGE = np.full(X.size, 1 / X.size)


def covariance_of(split):
    rows = np.vstack([split.shifts, *split.varied.values()])
    return rows.T @ rows + split.statistical


def test_a_large_normalisation_is_log_normal():
    data = Measurements(X, 2.0, 1e-4, sources=[Source("gain", 0.15)])
    split = rratio.fit(data, prior="robust", **RUN).split_curve(AVERAGE, X)
    mean = 2 * np.exp(0.15**2 / 2)
    # The plain average of these 200 draws is good to only 1 %, and its error to 5 %.
    assert_allclose(split.mean, mean, rtol=0.003)
    assert_allclose(np.sqrt(np.diag(covariance_of(split))), mean * np.expm1(0.15**2) ** 0.5, 0.01)
    assert split.integral.mcse[0] < 0.003 * mean


def test_a_full_covariance_equals_a_dense_calculation():
    noise = 0.01 * 0.6 ** np.abs(np.subtract.outer(range(14), range(14))) + 0.04
    y = np.random.default_rng(0).normal(5 + np.sin(4 * X), 0.1)
    prior = rratio.Prior(alpha=0, scale=(1.5, 1.5), length=(0.4, 0.4))
    posterior = rratio.fit(Measurements(X, y, covariance=noise), prior=prior, **RUN)
    split = posterior.split_curve(AVERAGE, X)
    mean, covariance = dense.Leaf(X, y, noise, 1.5, 0.4).predict(X)
    assert_allclose(split.mean, mean, rtol=1e-5)
    assert_allclose(covariance_of(split), covariance, rtol=1e-3)


@pytest.mark.slow
def test_conflicting_experiments_agree_with_the_plain_average_of_many_draws():
    parts = [
        Measurements(X + shift, level, 0.02, sources=[Source(name, size)], name=name)
        for name, shift, level, size in [
            ("A", 0, 5, 0.01),
            ("B", 0.01, 5.3, 0.02),
            ("C", 0.02, 4.9, 0.03),
        ]
    ]
    run = RUN | {"prior": "robust", "disagreement": True, "draws": 6000}
    posterior = rratio.fit(rratio.combine(*parts), **run)
    split, plain = posterior.split_curve(AVERAGE, X), posterior.sums(AVERAGE[None], X)
    assert split.mean @ AVERAGE == pytest.approx(plain.mean[0], abs=3 * plain.mcse[0])
    sd = np.sqrt(AVERAGE @ covariance_of(split) @ AVERAGE)
    assert sd == pytest.approx(np.sqrt(plain.covariance[0, 0]), abs=3 * plain.sd_mcse[0])
    assert sd == pytest.approx(np.sqrt(split.integral.covariance[0, 0]), rel=0.01)
    assert split.integral.mcse[0] < 0.6 * plain.mcse[0]


@pytest.mark.parametrize("levels", [[5], [5, 5.3, 4.9]])
def test_splitting_the_error_by_cause_loses_none_of_it(levels):
    rng = np.random.default_rng(0)
    parts = [
        Measurements(X, rng.normal(level * np.sin(2 * X) ** 2 + 1, 0.3), 0.3, name=str(level))
        for level in levels
    ]
    run = RUN | {"prior": "robust", "disagreement": Disagreement(), "draws": 20}
    posterior, beyond = rratio.fit(rratio.combine(*parts), **run), X + 0.3
    split = posterior.split_curve(AVERAGE, beyond)
    variance = AVERAGE @ covariance_of(split) @ AVERAGE
    assert variance == pytest.approx(split.integral.covariance[0, 0], rel=1e-4)
    budget = posterior.variance_parts(AVERAGE[None], beyond)
    assert sum(budget.values()) == pytest.approx([variance], rel=1e-4)


def test_the_curve_and_its_integral_weight_the_draws_alike():
    parts = [Measurements(X, level, 0.05, name=str(level)) for level in (5, 5.3)]
    posterior = rratio.fit(rratio.combine(*parts), prior="robust", disagreement=True, **RUN)
    split = posterior.split_curve(AVERAGE, X)
    assert split.mean @ AVERAGE == pytest.approx(split.integral.mean[0], rel=1e-9)
    variance = AVERAGE @ covariance_of(split) @ AVERAGE
    assert variance == pytest.approx(split.integral.covariance[0, 0], rel=1e-4)
