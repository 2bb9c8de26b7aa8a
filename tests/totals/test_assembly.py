"""What completes the fits: the estimates, QCD and the joins, about invented flat channels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio.totals.channels.recipes import recipes
from rratio.totals.contributions import whole_sum
from rratio.totals.contributions.draft import Draft
from rratio.totals.parts.curves import CHANNEL, ESTIMATE, INCLUSIVE, SYSTEMATICS, Nuisance

EXCLUSIVE_R = 0.05
INCLUSIVE_R = {"inclusive": 3.0, "rb": 0.4}


def flat_part(recipe):
    level = INCLUSIVE_R.get(recipe.name, EXCLUSIVE_R * recipe.multiple)
    energy = np.linspace(max(recipe.counted[0], 1.5), recipe.counted[1], 9)
    rows = np.outer([level, 0.01 * level], np.ones(energy.size))
    curve = Draft(energy, rows, [Nuisance(SYSTEMATICS, recipe.name)])
    method = CHANNEL if recipe.threshold else INCLUSIVE
    return curve.part(recipe.name, recipe.group, method, multiple=recipe.multiple)


@pytest.fixture(scope="module")
def total():
    return rratio.Sum(whole_sum({name: flat_part(recipe) for name, recipe in recipes().items()}))


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("kskl3pi", 2 * 0.3363 / 0.5011),  # Two channels, times the phi's KS KL over its K+K-.
        ("omega3pi", 2 * 0.1039 - 0.0578),  # The last term is measured, without its multiple.
        ("pipi5pi0", 1),
        ("etaomegapi0_3pi", 0),  # Its terms add up to less than nothing.
    ],
)
def test_an_estimate_is_its_factor_times_the_measured_r_and_is_wholly_uncertain(
    total, name, factor
):
    parts = [part for part in total.parts if part.method == ESTIMATE and part.name == name]
    _, mean, sd = total.curve([1.6, 1.9], parts)
    assert_allclose(mean, factor * EXCLUSIVE_R, rtol=1e-3)
    assert_allclose(sd, factor * EXCLUSIVE_R, rtol=1e-3)


@pytest.mark.parametrize("handover", [1.937, 10.538, 10.62, 11.2])
def test_r_meets_halfway_at_each_handover(total, handover):
    sides = [handover - 1e-9, handover]
    unjoined = [part for part in total.parts if part.group != "Handovers"]
    below, above = total.curve(sides, unjoined)[1]
    assert abs(above - below) > 0.01
    assert_allclose(total.curve(sides)[1], (below + above) / 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("energy", "measured", "squared_charges", "alpha_s"),
    [(10.579, 0, 10 / 9, 0.176), (10.9, INCLUSIVE_R["rb"], 10 / 9, 0.175), (50, 0, 11 / 9, 0.13)],
    ids=["below open bottom", "beneath it", "above it"],
)
def test_qcd_has_the_quarks_that_no_table_measures(
    total, energy, measured, squared_charges, alpha_s
):
    first_order = 3 * squared_charges * (1 + alpha_s / np.pi)
    assert total.curve(energy)[1][0] == pytest.approx(measured + first_order, rel=0.01)
