"""The bookkeeping of the regression's benchmark. Neither R nor kingpin is run."""

import json

import numpy as np
import pytest
import regression
import regression_rratio
from numpy.testing import assert_allclose
from scipy.stats import norm

from rratio import tgp
from rratio.errors import quietly


def test_each_row_is_held_out_once_and_never_trained_on_then():
    rows = [float(row) for row in range(12)]
    folds = regression.folds_of({"x": rows, "y": [-row for row in rows]})

    assert [fold["new_x"] for fold in folds] == [[0, 5, 10], [1, 6, 11], [2, 7], [3, 8], [4, 9]]
    for fold in folds:
        assert sorted(fold["x"] + fold["new_x"]) == rows
        assert fold["y"] + fold["new_y"] == [-row for row in fold["x"] + fold["new_x"]]


def test_a_score_is_the_mean_over_points_and_not_over_folds():
    folds = [{"new_y": [1.0, 2.0]}, {"new_y": [7.0]}]
    predictions = [
        {"log_density": [-1.0, -2.0], "mean": [0.0, 2.5], "variance": [4.0, 1.0]},
        {"log_density": [-6.0], "mean": [4.0], "variance": [9.0]},
    ]
    expected = norm.logpdf([1, 2, 7], [0, 2.5, 4], [2, 1, 3]).mean()
    assert regression.mixture_score(predictions) == -3
    assert regression.normal_score(predictions, folds) == pytest.approx(expected)


def speed_with(leaves):
    average = np.random.default_rng(0).normal(size=(2, 200))
    return regression.speed({"average": average, "leaves": leaves, "core_seconds": 4.0})


def test_a_constant_trace_is_named_and_earns_no_credit():
    speed = speed_with(np.full((2, 200), 3))
    assert speed["constant"] == ["leaves"]
    assert speed["ess_average"] > 300
    assert speed["ess_per_core_second"] == 1 / 4


def test_chains_that_are_stuck_apart_earn_no_credit():
    speed = speed_with(np.repeat([[2], [3]], 200, axis=1))
    assert speed["ess_per_core_second"] < 1
    assert speed["changes_of_leaves"] == 0
    json.dumps(speed, allow_nan=False)


def test_a_trace_is_worth_no_more_than_its_draws():
    assert speed_with(np.tile([2, 3], (2, 100)))["ess_leaves"] == 400


def test_our_traces_average_to_the_posterior():
    points = {key: values[::4] for key, values in regression.sinusoid().items()}
    with quietly():
        traces = regression_rratio.timed_traces(points, {"draws": 20})
        posterior = tgp.fit(points["x"], points["y"], draws=20)

    leaf_counts = posterior.leaf_counts()
    mean_leaves = sum(leaves * share for leaves, share in leaf_counts.items())
    assert np.shape(traces["average"]) == (4, 20)
    assert_allclose(np.mean(traces["average"]), posterior.mean(points["x"]).mean())
    assert_allclose(np.mean(traces["leaves"]), mean_leaves)


def test_without_r_it_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SystemExit, match="r-cran-tgp"):
        regression.commands()


def test_the_stored_results_have_the_keys_that_the_book_reads():
    stored = json.loads(regression.RESULTS.read_text())
    programs = set(regression.USUAL.settings)
    speed_keys = {"ess_per_core_second", "ess_average", "ess_leaves", "core_seconds"}

    assert {"machine", "versions", "command", "method"} <= set(stored)
    for name in ("motorcycle", "nile", "sinusoid"):
        assert set(stored["held_out"][name]) == set(stored["speed"][name]) == programs
        assert all(speed_keys <= set(speed) for speed in stored["speed"][name].values())
    assert [row["points"] for row in stored["scaling"]] == list(regression.SIZES)
    assert all({"draws", "seconds", "megabytes"} <= set(row) for row in stored["scaling"])
