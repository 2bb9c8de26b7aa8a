"""A sum, plain or conditioned, behaves as Python's users expect of an object."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rratio
from rratio import InputError

SMALL = Path(__file__).parents[1] / "fixtures" / "sum_v1.nc"
ENERGY = np.linspace(0.61, 0.87, 60)


@pytest.fixture(scope="module", params=["plain", "conditioned"])
def total(request):
    plain = rratio.load_sum(SMALL, ["a_mu", "a_mu_w", "a_mu_nlo"])
    if request.param == "plain":
        return plain
    mean, sd, _ = plain["a_mu_w"]
    return plain.given("a_mu_w", mean + sd, sd)


def test_a_used_sum_and_its_running_pickle(total):
    summary, running = total.summary(), total.running([-1, 0.6], narrow=False)
    covariance = running.covariance("a_mu")

    copy, copied_running = pickle.loads(pickle.dumps((total, running)))
    assert copy.summary() == summary
    assert_array_equal(copy.running(0.6, replica=1).alpha, total.running(0.6, replica=1).alpha)
    assert_array_equal(copied_running.alpha, running.alpha)
    assert_array_equal(copied_running.covariance("a_mu"), covariance)


def test_observables_and_parts_are_known_by_name(total):
    assert "a_mu" in total and "a_tau" not in total
    name, part = next(iter(total.channels.items()))
    by_part = total.share([part])
    assert total.share([name])["a_mu_w"] == (by_part.mean[1], by_part.sd[1])
    assert_array_equal(total.curve(ENERGY, [name]), total.curve(ENERGY, [part]))

    with pytest.raises(InputError, match="Unknown part 'pions'"):
        total.curve_covariance(ENERGY, ["pions"])
    with pytest.raises(InputError, match="give parts="):
        total.curve([name])


def test_the_covariance_of_some_parts_gives_their_integral_s_error(total):
    for name, part in total.channels.items():
        energy = np.linspace(*part.limits, 301)
        energy[-1] = np.nextafter(energy[-1], 0)
        weights = rratio.observables.resolve("a_mu").weights(energy)
        variance = weights @ total.curve_covariance(energy, parts=name) @ weights
        assert_allclose(np.sqrt(variance), total.share(name)["a_mu"].sd, rtol=5e-3)


def test_reprs_fit_a_screen(total):
    many = total.integrate([f"delta_alpha:{-q2}" for q2 in range(1, 60)])
    runnings = [total.running(q2) for q2 in ([], 0.6, np.arange(999))]
    for thing in (many, total.conditions, total.channels, total.share(total.parts), *runnings):
        assert len(repr(thing)) < 400
    assert len(repr(total.conditioning())) < 2000
