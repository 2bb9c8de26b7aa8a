"""The calibration studies can pass, and can fail."""

import numpy as np
import pytest

from rratio import Measurements
from rratio.studies import calibration, toy_channels


def test_ranks_are_uniform_and_repeatable():
    results = calibration.calibrate(ranks=30, jobs=1)["ranks"]
    assert min(found["p_value"] for found in results.values()) > 0.002
    assert calibration._rank_trial(3) == calibration._rank_trial(3)


def test_ranks_expose_a_fit_to_shifted_data(monkeypatch):
    honest = calibration.Measurements
    monkeypatch.setattr(calibration, "Measurements", lambda x, y, e, **k: honest(x, y + e, e, **k))
    monkeypatch.setattr(calibration, "RANKED", ("a_mu",))
    assert calibration.calibrate(ranks=12, jobs=1)["ranks"]["a_mu"]["p_value"] < 0.002


def test_coverage_of_a_known_estimator():
    estimates = np.random.default_rng(0).normal(10.5, 2, 20_000)
    found = calibration.coverage([{"fit": [mean, 2.0, 1.0]} for mean in estimates], 10.5)["fit"]
    assert found["bias"] == pytest.approx(0, abs=3 * found["bias_error"])
    assert (found["coverage_68"], found["coverage_95"]) == pytest.approx((0.68, 0.95), abs=0.01)
    assert found["pull_width"] == pytest.approx(1, abs=0.02)


def test_ignoring_offsets_shrinks_the_error():
    found = calibration.calibrate(offsets=2, jobs=1)["offsets"]
    assert found["correlated"]["mean_sd"] > 2 * found["independent"]["mean_sd"]


def test_ranks_are_uniform_under_the_robust_prior():
    results = calibration.calibrate(robust_ranks=20, jobs=1)["robust_ranks"]
    assert min(found["p_value"] for found in results.values()) > 0.002


def test_closure_on_bins_beside_a_shifted_scan(monkeypatch):
    ends, x = np.linspace(0.76, 0.81, 21), np.linspace(0.761, 0.809, 12)
    bins = np.column_stack([ends[:-1], ends[1:]])
    binned = Measurements(bins.mean(axis=1), np.ones(20), 0.01, bins=bins, name="bins")
    design = calibration.Design([(binned, 0), (Measurements(x, 1 + 0 * x, 0.01), 2e-4)], "omega")
    monkeypatch.setattr(calibration, "real_designs", lambda: {"invented": design})
    found = calibration.calibrate(scans=6, jobs=1)["scans"]["invented"]
    assert abs(found["bias"]) < 3 * found["mean_sd"] / np.sqrt(6)
    assert found["mean_sd"] < 0.005 * found["truth"]


def test_the_sum_of_channels_is_wider_for_its_shared_errors():
    (mean, sd, _), (given, narrower, _), (_, apart, _) = calibration._sum_trial(0).values()
    assert abs(given - toy_channels.true_a_mu()) < 3 * narrower < sd
    assert abs(mean - toy_channels.true_a_mu()) < 3 * sd
    assert sd > 1.1 * apart
