"""Parts, their shares of a sum, and narrow states at the ends of sub-ranges."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rratio
from rratio.errors import InputError
from rratio.physics.constants import NARROW_STATES
from rratio.totals.compilation import Total
from rratio.totals.parts.curves import CHANNEL, Part, compressed


@pytest.fixture(scope="module")
def total():
    return rratio.stored_sum(["a_mu", "a_mu_w"])


@pytest.mark.parametrize("name", ["a_mu", "a_mu_nlo", "delta_alpha", "delta_alpha:12"])
def test_ranges_that_meet_on_a_narrow_state_add_up(total, name):
    masses = [mass for mass, *_ in NARROW_STATES.values()]
    ends = zip([0, *masses], [*masses, np.inf], strict=True)
    split = total.integrate([name, *(f"{name}@{low}:{high}" for low, high in ends)])
    assert split.mean[1:].sum() == pytest.approx(split.mean[0], rel=1e-9)

    for number, state in enumerate(NARROW_STATES):
        whole, *ranges = split.share(state).mean
        assert np.flatnonzero(ranges).tolist() == [number + 1]
        assert ranges[number + 1] == whole


def test_a_share_takes_names_and_is_indexed_by_observable(total):
    by_part = total.share([total.channels["pipi"]])
    for parts in ("pipi", ["pipi"], total.channels["pipi"], iter(["pipi"])):
        assert_array_equal(total.share(parts).mean, by_part.mean)

    assert by_part["a_mu_w"] == (by_part.mean[1], by_part.sd[1])
    assert "a_mu_w" in by_part
    assert "a_e" not in by_part
    assert_allclose(total.share(part.name for part in total.parts).sd, total.sd)


def test_a_share_is_still_a_tuple_of_three(total):
    share = total.share("pipi")
    mean, causes, shifts = share
    assert mean is share[0] and causes is share[1] and shifts is share[-1]
    assert pickle.loads(pickle.dumps(share))["a_mu"] == share["a_mu"]


def test_a_conditioned_share_keeps_its_names(total):
    share = total.given("a_mu_w", 232e-10, 1e-10).share("pipi")
    assert share["a_mu_w"].mean == share.mean[1] != total.share("pipi").mean[1]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda total: total.share("pipy"), "Did you mean 'pipi'"),
        (lambda total: total.share([]), "No part is given"),
        (lambda total: total.share(None), "Unknown part 'None'"),
        (lambda total: total.share(["pipi", total.channels["pipi"]]), "given twice"),
        (lambda total: total.share("pipi")["a_e"], r"total.integrate\('a_e'\).share"),
        (rratio.integrate, r"total.integrate\("),
        (lambda total: rratio.integrate(Total(total.observables, ())), r"total\(observables\)"),
    ],
)
def test_a_mistake_is_told_its_cure(total, mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(total)


def test_reprs_fit_a_screen(total):
    assert len(repr(total.channels)) < 100 * len(total.channels)
    assert max(len(repr(part)) for part in total.parts) < 100
    assert len(repr(total.share(total.parts))) < 100


@pytest.fixture
def parabola():
    """A part whose R is E^2, twice its channel's, with a tenth of that as its error."""
    energy = np.linspace(1, 3, 5)
    sd, steps = compressed(np.array([energy**2 / 10]))
    return Part("e2", "", "", CHANNEL, (1, 3), energy, energy**2, sd, steps, (), {"multiple": 2})


def test_a_part_is_a_parabola_in_each_panel_and_zero_outside(parabola):
    mean, shifts = parabola.at(np.array([0.9, 1, 1.2, 2.9, 3]))
    assert_allclose(mean, [0, 1, 1.44, 8.41, 0])
    assert_allclose(shifts, [mean / 10])


def test_measurements_see_a_part_without_its_multiple(parabola):
    mean, shifts = parabola.seen_by(rratio.Measurements([1.5, 2, 3.5], [1, 1, 1], 0.1))
    assert_allclose(mean, [1.125, 2, np.nan])
    assert_allclose(shifts, [mean / 10])


def test_a_parts_own_weights_warn_of_a_pole(parabola):
    with pytest.warns(rratio.ResultWarning, match="principal value"):
        weights = parabola.weights([rratio.Observable("pole", lambda energy: 1 / (energy - 2))])
    assert_allclose(weights @ parabola.mean, 8, rtol=1e-6)
