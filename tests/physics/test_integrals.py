"""Results behave as Python's users expect."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rratio
from rratio.errors import InputError
from rratio.physics.observables import HIGHER_ORDERS, NAMES, resolve

SPELLINGS = ["window:0.3:2", "a_mu_nlo@0.6:0.9", "correlator:1", "smeared:0.8:0.1"]
SPELLINGS += ["delta_alpha:-1", "delta_alpha:0.5"]


@pytest.fixture(scope="module")
def naive():
    return rratio.fit(rratio.read("simulated"), model="naive")


@pytest.fixture(scope="module")
def result(naive):
    return rratio.integrate(naive, ["a_mu", "window:0.4:1"])


@pytest.mark.parametrize("observable", [*NAMES, *HIGHER_ORDERS, *SPELLINGS])
def test_an_observable_pickles(observable):
    original, grid = resolve(observable), np.linspace(0.3, 1.9, 30)
    assert_array_equal(pickle.loads(pickle.dumps(original)).weights(grid), original.weights(grid))


def test_integrals_pickle_with_a_users_function(naive):
    result = rratio.integrate(naive, ["a_mu", rratio.Observable("root", np.sqrt)])
    assert pickle.loads(pickle.dumps(result))["root"] == result["root"]


@pytest.mark.parametrize("centre", [0.78, 0.35, 1.1, 3.3, 10.58])
def test_a_smearing_at_its_limit_is_accepted(centre):
    resolve(f"smeared:{centre}:{centre / 100:.6g}")
    with pytest.raises(InputError, match="or more"):
        resolve(f"smeared:{centre}:{0.9999 * centre / 100}")


def test_a_result_is_a_collection_of_names(result):
    assert list(result) == ["a_mu", "window:0.4:1"]
    assert len(result) == 2
    for present in ("a_mu", "window:0.40:1.0", resolve("a_mu")):
        assert present in result
    for absent in ("a_e", "nonsense", "window:", 0, None):
        assert absent not in result


def test_a_result_is_indexed_by_position_too(result):
    assert result[0] == result["a_mu"] != result[-1] == result["window:0.4:1"]
    with pytest.raises(IndexError, match="no integral 2"):
        result[2]


def test_what_is_not_a_posterior_is_told_what_to_do(naive, result):
    for given, cure in [(naive.data, "Fit them"), (result, "by name"), ("fit.nc", "rratio.load")]:
        with pytest.raises(InputError, match=cure):
            rratio.integrate(given)


def test_reprs_fit_a_screen(naive):
    many = rratio.integrate(naive, [f"delta_alpha:-{q2}" for q2 in range(1, 40)])
    for thing in (many, rratio.alm(naive), rratio.plan(naive, count=50, x=[0.5, 0.7, 0.9])):
        assert len(repr(thing)) < 400


def test_the_budget_of_an_area_has_its_closed_form():
    data = rratio.Measurements([1, 2, 3], [2, 2, 2], 0.1, sources=[rratio.Source("scale", 0.03)])
    area = rratio.integrate(rratio.fit(data, model="naive"), rratio.Observable("a", np.ones_like))
    assert area.budget("a") == pytest.approx({"statistical": 0.1 * 1.5**0.5, "scale": 0.12})
