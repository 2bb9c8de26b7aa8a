"""The calibration studies can pass, and can fail."""

import numpy as np
import pytest

from rratio import InputError, Measurements
from rratio.physics import simulated
from rratio.studies import calibration, ranks, toy_channels


@pytest.mark.slow
def test_ranks_are_uniform_and_repeatable():
    results = calibration.calibrate(ranks=30, jobs=1)["ranks"]
    assert min(found["p_value"] for found in results.values()) > 0.002
    assert ranks.rank_trial(3) == ranks.rank_trial(3)


def test_ranks_expose_a_fit_to_shifted_data(monkeypatch):
    honest = ranks.Measurements
    monkeypatch.setattr(ranks, "Measurements", lambda x, y, e, **k: honest(x, y + e, e, **k))
    monkeypatch.setattr(ranks, "RANKED", ("a_mu",))
    assert calibration.calibrate(ranks=12, jobs=1)["ranks"]["a_mu"]["p_value"] < 0.002


def test_coverage_of_a_known_estimator():
    estimates = np.random.default_rng(0).normal(10.5, 2, 20_000)
    found = calibration.coverage([{"fit": [mean, 2.0, 1.0]} for mean in estimates], 10.5)["fit"]
    assert found["bias"] == pytest.approx(0, abs=3 * found["bias_error"])
    assert (found["coverage_68"], found["coverage_95"]) == pytest.approx((0.68, 0.95), abs=0.01)
    assert found["pull_width"] == pytest.approx(1, abs=0.02)


@pytest.mark.slow
def test_ignoring_offsets_shrinks_the_error():
    found = calibration.calibrate(offsets=2, jobs=1)["offsets"]
    assert found["correlated"]["mean_sd"] > 2 * found["independent"]["mean_sd"]


@pytest.mark.slow
def test_ranks_are_uniform_under_the_robust_prior():
    results = calibration.calibrate(robust_ranks=20, jobs=1)["robust_ranks"]
    assert min(found["p_value"] for found in results.values()) > 0.002


@pytest.mark.slow
def test_closure_on_bins_beside_a_shifted_scan(monkeypatch):
    ends, x = np.linspace(0.76, 0.81, 21), np.linspace(0.761, 0.809, 12)
    bins = np.column_stack([ends[:-1], ends[1:]])
    binned = Measurements(bins.mean(axis=1), np.ones(20), 0.01, bins=bins, name="bins")
    design = calibration.Design([(binned, 0), (Measurements(x, 1 + 0 * x, 0.01), 2e-4)], "omega")
    monkeypatch.setattr(calibration, "real_designs", lambda: {"invented": design})
    found = calibration.calibrate(scans=6, jobs=1)["scans"]["invented"]
    assert abs(found["bias"]) < 3 * found["mean_sd"] / np.sqrt(6)
    assert found["mean_sd"] < 0.005 * found["truth"]


@pytest.mark.slow
def test_the_sum_of_channels_is_wider_for_its_shared_errors():
    (mean, sd, _), (given, narrower, _), (_, apart, _) = calibration._sum_trial(0).values()
    assert abs(given - toy_channels.true_a_mu()) < 3 * narrower < sd
    assert abs(mean - toy_channels.true_a_mu()) < 3 * sd
    assert sd > 1.1 * apart


def test_coverage_of_a_biased_estimator_by_hand():
    outcomes = [(10.5, 1.0, 1.0), (11.5, 1.0, 1.3), (14.0, 2.0, 1.1), (10.0, 4.0, 1.0)]
    trials = [{"fit": calibration.Outcome(*outcome)} for outcome in outcomes]
    assert calibration.coverage(trials, truth=10.0)["fit"] == pytest.approx(
        {
            "truth": 10,
            "bias": 1.5,
            "bias_error": np.sqrt(9.5 / 3) / 2,
            "mean_sd": 2,
            "pull_width": np.sqrt(2.5 / 3),  # The pulls are 0.5, 1.5, 2 and 0.
            "coverage_68": 0.5,
            "coverage_95": 0.75,
            "worst_r_hat": 1.3,
        }
    )


def test_a_tie_takes_every_rank_that_it_spans():
    rng = np.random.default_rng(0)
    draws = np.array([1, 2, 2, 3])
    assert {ranks._rank(2, draws, rng) for _ in range(50)} == {1, 2, 3}


def test_a_design_shifts_the_true_energies_and_states_the_size():
    energy = np.linspace(0.775, 0.79, 5)
    scan = Measurements(energy, np.ones(5), 1e-9)
    data = calibration.Design([(scan, -0.001)], "omega").simulate(seed=0)

    assert data.y == pytest.approx(simulated.true_scan_r(energy - 0.001))
    assert data.energy_error == pytest.approx(0.001)


def test_toy_experiments_deviate_beyond_their_stated_errors(monkeypatch):
    def two_pions(deviation):
        monkeypatch.setattr(toy_channels.Disagreement, "draw", lambda *_: deviation)
        return toy_channels.simulate(0)[0].tables[0].data.y

    assert two_pions(0.1) == pytest.approx(two_pions(0.0) * np.exp(0.1))


@pytest.mark.parametrize("arguments", [{"ranks": 1}, {"closure": -2}, {"seed": -1}])
def test_a_count_or_seed_that_cannot_be_run_is_refused(arguments):
    with pytest.raises(InputError, match="2 trials or more"):
        calibration.calibrate(**arguments)
