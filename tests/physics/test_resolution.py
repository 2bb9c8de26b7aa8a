"""Integrals are good to 0.02 of their error, however far apart the points are."""

import dense
import numpy as np
import pytest
from scipy.integrate import quad

import rratio
from rratio.physics.observables import resolve

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
SHORT = {"draws": 50, "burn_in": 30, "thin": 1}


@pytest.mark.slow
@pytest.mark.parametrize("model", ["tgp", "gp"])
@pytest.mark.parametrize("error", [1e-2, 1e-6])
@pytest.mark.parametrize("x", [[1, 2, 4, 7, 10], [0.3, 0.31, 0.32, 5, 5.1, 20]])
def test_a_constant_has_its_closed_form_at_any_spacing(x, error, model):
    posterior = rratio.fit(
        rratio.Measurements(x, np.full(len(x), 2.0), error), model=model, **SHORT
    )
    found = rratio.integrate(posterior, ["a_mu", "delta_alpha", "a_mu@1.5:3"])
    for observable, mean, sd in zip(found.observables, found.mean, found.sd, strict=True):
        ends = np.clip(observable.support, x[0], x[-1])
        exact = 2 * quad(observable.weight, *ends, epsabs=0, epsrel=1e-11)[0]
        assert abs(mean - exact) < 0.02 * sd


def test_a_step_matches_a_very_fine_grid():
    posterior = rratio.fit(dense.step_data(points=12, error=0.01), **SHORT)
    grid = np.linspace(1, 2, 20_001)
    fine = posterior.project(resolve("a_mu").weights(grid), grid)
    mean, sd, _ = rratio.integrate(posterior)["a_mu"]
    assert abs(mean - fine.mean[0]) < 0.02 * sd
    assert sd == pytest.approx(np.sqrt(fine.covariance[0, 0]), rel=0.02)


def test_the_naive_model_stays_the_trapezoid_and_says_when_that_matters():
    x = np.array([1.0, 2, 4, 7, 10])
    naive = rratio.fit(rratio.Measurements(x, 0 * x + 2, 0.01), model="naive")
    with pytest.warns(rratio.ResultWarning, match="too far apart for the trapezoid"):
        mean = rratio.integrate(naive, "a_mu").mean[0]
    assert mean == pytest.approx(np.trapezoid(2 * resolve("a_mu").weight(x), x))
    assert not rratio.integrate(rratio.fit(rratio.read("simulated"), model="naive")).notes
