"""ALM, and the predicted gain from new points against refits."""

from copy import copy
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import simpson

import rratio
from rratio.physics.observables import resolve
from rratio.physics.resolution import rule_for

X = np.array([0.5, 0.55, 0.6, 0.75, 0.8, 0.82, 0.95, 1.0])
DATA = rratio.Measurements(X, 20 + 5 * np.sin(9 * X), 0.6)
FIXED = rratio.Prior(alpha=0, scale=(4, 4), length=(0.2, 0.2))
pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")


@pytest.fixture(scope="module")
def gaussian():
    return rratio.fit(DATA, prior=FIXED, draws=4)


def variance_on(original, posterior):
    """By the rule of the original fit, so that a refit differs only in its points."""
    rule = rule_for(original, [resolve("a_mu")], None)
    return posterior.project(rule.weights, rule.grid).covariance[0, 0]


def with_points(x, y, error, **more):
    return rratio.combine(DATA, rratio.Measurements(x, y, error, **more))


def test_alm_adds_up_to_the_variance(gaussian):
    per_energy, per_point = rratio.alm(gaussian), rratio.alm(gaussian, per_energy=False)
    assert_allclose(simpson(per_energy.value, x=per_energy.x), variance_on(gaussian, gaussian))
    on_grid = gaussian.project(resolve("a_mu").weights(gaussian.grid))
    assert_allclose(per_point.value.sum(), on_grid.covariance[0, 0])


@pytest.mark.parametrize("x", [0.51, 0.68, 0.9])
def test_the_predicted_fall_equals_a_refit(gaussian, x):
    y = gaussian.mean(x)
    refit = rratio.fit(with_points([x], y, np.hypot(0.01, 0.02) * y), prior=FIXED, draws=4)
    fall = variance_on(gaussian, gaussian) - variance_on(gaussian, refit)
    predicted = rratio.variance_fall(gaussian, x=x, precision=0.01, correlated=0.02)
    assert_allclose(predicted.value, fall, rtol=1e-6)


@pytest.mark.slow
def test_the_predicted_fall_matches_treed_refits_on_average():
    run, x, rng = {"chains": 1, "burn_in": 30, "thin": 1}, 0.68, np.random.default_rng(0)
    prior = rratio.Prior(scale=(2, 10), length=(0.1, 0.5))
    posterior = rratio.fit(DATA, prior=prior, draws=3000, **run)
    error, after = 0.01 * posterior.mean(x), []
    for seed, truth in enumerate(posterior.sample_curves(40, x)):
        data = with_points([x], rng.normal(truth, error), error)
        after.append(
            variance_on(posterior, rratio.fit(data, prior=prior, draws=80, seed=seed, **run))
        )
    fall = variance_on(posterior, posterior) - np.mean(after)
    assert_allclose(rratio.variance_fall(posterior, x=x).value, fall, rtol=0.15)


def test_the_predicted_fall_does_not_depend_on_the_grid_as_the_papers_alm_does(gaussian):
    fine, finer = copy(gaussian), copy(gaussian)
    fine.grid, finer.grid = np.linspace(0.5, 1, 201), np.linspace(0.5, 1, 2001)
    falls = [rratio.variance_fall(p, x=[0.68, 0.9]).value for p in (fine, finer)]
    assert_allclose(*falls, rtol=0.002)
    peaks = [rratio.alm(p, per_energy=False).value.max() for p in (fine, finer)]
    assert peaks[0] / peaks[1] == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize("correlated", [0, 0.02])
def test_a_plan_equals_a_refit_with_all_its_points(gaussian, correlated):
    planned = rratio.plan(gaussian, count=4, precision=0.01, correlated=correlated)
    assert planned.x[0] == rratio.variance_fall(gaussian, correlated=correlated).peak
    y = gaussian.mean(planned.x)
    data = with_points(planned.x, y, 0.01 * y, sources=[rratio.Source("new", correlated)])
    data = data if correlated else replace(data, sources=())
    refit = rratio.fit(data, prior=FIXED, chains=1, draws=1000, thin=1, burn_in=10)
    assert_allclose(
        planned.sd[-1] ** 2, variance_on(gaussian, refit), rtol=0.08 if correlated else 1e-6
    )
