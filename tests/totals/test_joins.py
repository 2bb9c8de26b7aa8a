"""R has no jump where one description hands over to the next."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio.totals.channels import recipes
from rratio.totals.channels.channel_tables import Channel, Table
from rratio.totals.channels.recipes import Recipe
from rratio.totals.contributions.joins import JOIN_WIDTH, joining_parts
from rratio.totals.contributions.measured import fitted_part
from rratio.totals.contributions.unmeasured import perturbative_part

RUN = {"ess": None, "draws": 50, "chains": 2, "jobs": 1}


def test_a_handover_is_closed_halfway_and_its_gap_is_an_error():
    parts = perturbative_part("three", (2, 5), 3), perturbative_part("four", (5, 9), 4)
    apart, joined = rratio.Sum(parts), rratio.Sum((*parts, *joining_parts(parts, [5])))
    sides = [5 - 1e-9, 5]
    below, above = apart.curve(sides)[1]
    assert_allclose(joined.curve(sides)[1], (below + above) / 2, rtol=1e-7)
    # Every draw of the errors is continuous too.
    covariance = joined.curve_covariance(sides)
    assert_allclose(covariance, covariance[0, 0], rtol=1e-3)
    assert_allclose(joined.curve([4.8, 5.2])[1:], apart.curve([4.8, 5.2])[1:])
    area = rratio.Observable("area", np.ones_like).between(3, 8)
    before, after = apart.integrate(area), joined.integrate(area)
    assert after.mean[0] == pytest.approx(before.mean[0], rel=1e-12)
    expected = (above - below) / 2 * JOIN_WIDTH
    assert after.budget(area)["handovers"] == pytest.approx(expected, rel=1e-3)


def made(x, y, error, **recipe):
    data = rratio.Measurements(x, y, error, simulated=True)
    own = Recipe("one", "one", "one", **recipe)
    return fitted_part(Channel(own, (Table("one", data),), rules=recipes.Rules(None)), **RUN)


def test_a_prediction_at_threshold_meets_the_fit():
    x = np.linspace(0.6, 0.7, 11)
    part = made(x, 0.01 + 0 * x, 1e-4, threshold=0.135, theory="pion and photon")
    mean, _ = part.at(np.array([0.45, 0.6 - 1e-9, 0.6]))
    assert mean[0] == pytest.approx(rratio.theory.pion_photon_r(np.array([0.45])).value[0], 1e-3)
    assert_allclose(mean[1:], 0.01, rtol=0.01)


def test_no_stretch_is_negative_even_below_a_negative_point():
    x = np.linspace(1.5, 1.8, 13)
    part = made(x, (x - 1.53) * (1.77 - x), 1e-4, threshold=1.2, power=2)
    assert part.at(np.array([1.51]))[0] < 0
    assert (part.mean[(part.energy <= 1.5) | (part.energy >= 1.8)] == 0).all()
    assert (part.sd[(part.energy > 1.2) & (part.energy < 1.5)] > 0).all()


def test_the_stored_sum_has_no_jump_and_no_negative_stretch():
    total = rratio.stored_sum()
    ends = {end for part in total.parts for end in part.details.get("measured", part.limits)}
    ends = np.array(sorted(ends - {total.channels["ppbar"].limits[0]}))  # Which starts with a step.
    ends = ends[(ends > 0.2) & (ends < 100)]
    (_, below, sd), above = total.curve(ends - 1e-9), total.curve(ends)[1]
    assert ends.size > 30 and (np.abs(above - below) < 0.02 * sd).all()
    for part in total.channels.values():
        assert (part.mean[part.energy < part.details["measured"][0]] >= 0).all()
    without = replace(total, parts=tuple(p for p in total.parts if p.group != "Handovers"))
    assert np.ptp(without.curve([1.937 - 1e-9, 1.937])[1]) > 0.1
