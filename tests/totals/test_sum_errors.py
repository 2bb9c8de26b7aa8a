"""A sum's budget, unchecked errors and Monte Carlo errors, on invented parts with known answers."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio.totals.parts.curves import (
    CHANNEL,
    KINDS,
    STATISTICS,
    SYSTEMATICS,
    Nuisance,
    Part,
    compressed,
)

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
ENERGY = np.linspace(1, 2, 9)
AREA = rratio.Observable("area", np.ones_like).between(1, 2)
MOMENT = rratio.Observable("moment", lambda energy: energy - 1).between(1, 2)


def flat_part(name, level, errors, **details):
    """A constant R from 1 to 2 GeV. `errors` gives each cause's shift, a number or a curve."""
    sd, steps = compressed(np.array([shift + 0 * ENERGY for shift in errors.values()]))
    mean = np.full(ENERGY.size, float(level))
    return Part(name, name, name, CHANNEL, (1, 2), ENERGY, mean, sd, steps, (*errors,), details)


def test_a_further_kind_of_error_is_in_the_budget():
    errors = {Nuisance(STATISTICS, "noise"): 0.3, Nuisance("new kind", "matrix"): 0.4}
    total = rratio.Sum((flat_part("one", 2, errors),), observables=(AREA,))
    expected = dict.fromkeys(KINDS, 0) | {STATISTICS: 0.3, "new kind": 0.4}
    assert total.budget(AREA) == pytest.approx(expected, rel=1e-3)

    budget = total.given(AREA, 2, 0.5).budget(AREA)
    assert list(budget) == [*KINDS, "new kind", "outside results"]
    assert np.linalg.norm([*budget.values()]) == pytest.approx(0.5 / np.sqrt(2), rel=1e-3)


def test_the_unchecked_errors_are_those_marked_so():
    # A table's normalisation error, over its size, is minus the part of the mean that it carries.
    recalled = Nuisance(SYSTEMATICS, "recalled", "A", ("systematic",), size=0.1)
    maybe_dressed = Nuisance(SYSTEMATICS, "maybe dressed", "B", ("dressing",), size=0.2)
    errors = {recalled: -0.3, maybe_dressed: -0.4, Nuisance(STATISTICS, "noise"): 1.2}
    total = rratio.Sum((flat_part("one", 5, errors),), observables=(AREA,))

    expected = {"systematics": 0.3, "sd_if_doubled": np.sqrt(0.36 + 0.16 + 1.44), "dressing": 2}
    assert total.unchecked(AREA) == pytest.approx(expected, rel=1e-3)


def test_the_monte_carlo_errors_of_two_fits_add_in_quadrature():
    one = flat_part("one", 1, {Nuisance(STATISTICS, "a"): 3}, mcse_over_sd=0.1, sd_mcse_over_sd=0.2)
    two = flat_part("two", 1, {Nuisance(STATISTICS, "b"): 4}, mcse_over_sd=0.3, sd_mcse_over_sd=0.1)
    total = rratio.Sum((one, two), observables=(AREA,))
    assert total[AREA].mcse == pytest.approx(np.hypot(0.3, 1.2))
    assert total.sd_mcse[0] == pytest.approx(np.hypot(0.6 * 3 / 5, 0.4 * 4 / 5))


@pytest.mark.parametrize(("tension", "error"), [(0, 0.3), (4, 0.3), (-4, 0.02)])
def test_conditioned_monte_carlo_errors_are_the_scatter_of_repeated_runs(tension, error):
    """Each run estimates each part's mean and covariance from its own draws, and conditions."""
    offsets, slopes, draws = (0.3, 0.1), (0.2, 0.9), (400, 900)
    parts = []
    for name, offset, slope, count in zip("ab", offsets, slopes, draws, strict=True):
        errors = {
            Nuisance(STATISTICS, f"{name}: offset"): offset,
            Nuisance(STATISTICS, f"{name}: slope"): slope * (ENERGY - 1.5),
        }
        fractions = {"mcse_over_sd": count**-0.5, "sd_mcse_over_sd": (2 * count) ** -0.5}
        parts.append(flat_part(name, 10, errors, **fractions))
    fitted = rratio.Sum(tuple(parts), observables=(AREA, MOMENT))
    value = fitted.mean[0] + tension * np.hypot(fitted.sd[0], error)
    total = fitted.given(AREA, value, error)

    rng, runs = np.random.default_rng(0), 1500
    mean, covariance = np.zeros((runs, 2)), np.zeros((runs, 2, 2))
    for offset, slope, count in zip(offsets, slopes, draws, strict=True):
        shifts = np.array([[offset, offset / 2], [0, slope / 12]])
        samples = [10, 5] + rng.standard_normal((runs, count, 2)) @ shifts
        centred = samples - samples.mean(axis=1, keepdims=True)
        mean += samples.mean(axis=1)
        covariance += centred.mT @ centred / (count - 1)
    gain = covariance[:, 0] / (covariance[:, 0, :1] + error**2)
    means = mean + gain * (value - mean[:, :1])
    sds = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2) - gain * covariance[:, 0])

    assert_allclose(total.mcse, means.std(axis=0), rtol=0.06)
    assert_allclose(total.sd_mcse, sds.std(axis=0), rtol=0.06)


def test_conditioned_monte_carlo_errors_follow_the_parts_means():
    """With exact covariances, only the means' noise passes through the conditioning."""
    errors = [{Nuisance(STATISTICS, name): sd} for name, sd in (("a", 3), ("b", 4))]
    parts = [flat_part("one", 50, errors[0], mcse_over_sd=0.1), flat_part("two", 50, errors[1])]

    def conditioned(first):
        return rratio.Sum((first, parts[1]), observables=(AREA,)).given(AREA, 110, 2)

    nudged = replace(parts[0], mean=parts[0].mean + 0.1 * 3)
    change = conditioned(nudged).mean - conditioned(parts[0]).mean
    assert_allclose(conditioned(parts[0]).mcse, change, rtol=1e-9)


def test_one_two_pion_experiment_replaces_the_joint_fit_only_over_its_range():
    joint = flat_part("pipi", 2, {Nuisance(STATISTICS, "joint"): 0.8})
    single = replace(flat_part("A", 6, {Nuisance(STATISTICS, "A"): 3.2}), limits=(1.25, 1.5))
    total = rratio.Sum((joint,), alone=(single,), observables=(AREA,))
    assert total.with_each_two_pion_experiment()["A"][AREA] == pytest.approx((3, 1))
