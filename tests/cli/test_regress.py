"""`rratio regress`, and `show` and `extend` on what it saves."""

import csv
import io
import json

import numpy as np
import pytest

import rratio
from rratio import plots
from rratio.cli import main

QUICK = "--draws 150 --jobs 1"
X_LABEL = "time, $\\nonsense$ (ms)"
Y_LABEL = "Δv_^ (g)"


def write(path, header, *columns):
    np.savetxt(
        path, np.column_stack(columns), "%.17g", ",", header=header, comments="", encoding="utf-8"
    )


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in a folder that has step.csv: a step at -0.5, where the noise goes 1 to 4."""
    monkeypatch.chdir(tmp_path)
    x = np.arange(-30.0, 30.0)
    y = 1e9 + np.random.default_rng(1).normal(np.where(x < 0, 0, 60), np.where(x < 0, 1, 4))
    write("step.csv", f'# simulated\n"{X_LABEL}",{Y_LABEL}', x, y)

    def run_command(words, status=0):
        assert main(words.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run_command


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_step_and_the_noise_on_each_side_are_found(run):
    result = strict_json(run(f"regress step.csv {QUICK} --json"))
    assert (result["x_label"], result["y_label"]) == (X_LABEL, Y_LABEL)
    assert (result["n_points"], result["simulated"]) == (60, True)
    assert result["diagnostics"]["converged"]
    assert result["leaves"]["2"] > 0.7

    edge = max(result["edges"], key=lambda edge: edge["probability"])
    assert edge == {"low": -1, "high": 0, "probability": pytest.approx(1, abs=0.02)}
    assert result["noise"] == [
        {"low": -30, "high": -1, "sd": pytest.approx(1, rel=0.3)},
        {"low": 0, "high": 29, "sd": pytest.approx(4, rel=0.3)},
    ]


def test_show_and_extend_print_what_regress_does(run):
    chains = "--method rjmcmc --seed 3 --chains 2 --thin 2 --burn-in 20 --jobs 1"
    text = run(f"regress step.csv {chains} --draws 20 --out fit.nc")
    assert "SIMULATED" in text
    assert "Edge from -1 to 0" in text
    assert "not converged" in text
    assert run("show fit.nc") == text

    longer = run(f"regress step.csv {chains} --draws 40 --json")
    assert run("extend fit.nc --draws 40 --jobs 1 --json") == longer
    assert run("show fit.nc --json") == longer
    result = strict_json(longer)
    assert not result["diagnostics"]["converged"]
    assert list(result["settings"].values()) == ["tgp", "rjmcmc", 3, 2, 40, 20, 2, 0]

    for flags in ["--observable a_mu", "--integrate 0 1", "--given a_mu 1 1", "--out b.nc"]:
        assert "this is a regression" in run(f"show fit.nc {flags}", status=2)
    for flags in ["--scheduler nowhere", "--curve-covariance c.csv", "--observable a_mu"]:
        assert "does not apply" in run(f"extend fit.nc --draws 50 {flags}", status=2)


def test_two_near_edges_in_a_long_series_are_each_pinned_down(run):
    x = np.arange(1500.0)
    write("long.csv", "t,h", x, np.random.default_rng(0).normal(30 * ((x > 702) & (x < 764))))
    result = strict_json(run("regress long.csv --chains 1 --draws 30 --jobs 1 --json"))
    assert [(edge["low"], edge["high"]) for edge in result["edges"]] == [(702, 703), (763, 764)]


def test_the_curve_has_every_digit_and_replaces_only_its_own_kind(run, tmp_path):
    run(f"regress step.csv {QUICK} --curve curve.csv --out fit.nc")
    run("show fit.nc --curve curve.csv")
    header, *rows = csv.reader(io.StringIO((tmp_path / "curve.csv").read_text("utf-8")))
    assert header == [X_LABEL, f"mean (simulated) {Y_LABEL}", f"sd {Y_LABEL}", f"noise {Y_LABEL}"]
    posterior = rratio.load("fit.nc")
    expected = [*posterior.curve(), posterior.noise()]
    np.testing.assert_array_equal(np.array(rows, dtype=float).T, expected)

    (tmp_path / "mine.csv").write_text("t,mean h,sd h,noise h\n1,2,3,4\n")
    for flags in ["--curve mine.csv", "--out mine.csv", "--curve step.csv"]:
        assert "exists and is not" in run(f"regress absent.csv {flags}", status=2)
    assert "is read" in run("regress curve.csv --columns 1,2 --curve curve.csv", status=2)
    assert "exists and is not" in run("fit simulated --curve curve.csv", status=2)


def test_the_figure_shows_the_fit_under_the_datas_own_names(run):
    run(f"regress step.csv {QUICK} --out fit.nc --plot fit.png")
    posterior = rratio.load("fit.nc")
    curve, noise, edges = plots.plot_regression(posterior).axes
    assert curve.get_title() == "step.csv (simulated)"
    assert (edges.get_xlabel(), curve.get_ylabel()) == (plots.plain(X_LABEL), Y_LABEL)

    _x, mean, sd = posterior.curve()
    tops = [band.get_paths()[0].vertices[:, 1].max() for band in curve.collections]
    reaches = [2 * sd, 2 * np.hypot(sd, posterior.noise())]
    assert tops == pytest.approx([max(mean + reach) for reach in reaches], abs=1e-3)
    assert noise.lines[0].get_ydata() == pytest.approx(posterior.noise())
    assert edges.patches[0].get_data().values.max() > 0.45


def test_stated_errors_stand_alone_unless_noise_is_asked_for(run):
    y = np.random.default_rng(2).normal(0, 5, 40)
    write("stated.csv", "t,h,err", np.arange(40) // 4, y, np.full(40, 3))
    assert strict_json(run(f"regress stated.csv {QUICK} --json"))["noise"] == []
    result = strict_json(run(f"regress stated.csv {QUICK} --noise --model gp --json"))
    assert result["noise"] == [{"low": 0, "high": 9, "sd": pytest.approx(4, rel=0.3)}]


def test_three_points_and_one_draw_give_valid_json_and_notes(run):
    write("three.csv", "", [1, 2, 3], [5, 7, 4])
    result = strict_json(run("regress three.csv --draws 1 --thin 2 --jobs 1 --json"))
    assert (result["leaves"], result["edges"]) == ({"1": 1}, [])
    assert "leans on the prior" in result["notes"][0]
    assert "--thin do nothing" in result["notes"][-1]


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("t,h\n1,2\n2,nan\n3,1", "", "bad.csv, line 3: 'h' is 'nan'"),
        ("t,h\n1,2\n2,2\n3,2", "", "Every point has h = 2"),
        ("t,h\n1,2\n1,3\n1,5", "", "Every point has t = 1"),
        ("t,h\n1,2\n2,3", "--columns 1,2 --columns 2,1", "given twice"),
        ("t,h\n1,2\n2,3", "--table 1 --table 1", "given twice"),
        ("t,h\n1,2\n2,3", "--columns=", "Give X,Y"),
    ],
)
def test_bad_input_gets_one_line(run, tmp_path, text, flags, words):
    (tmp_path / "bad.csv").write_text(text)
    (message,) = run(f"regress bad.csv {flags}", status=2).splitlines()
    assert words in message


def test_the_motorcycle_is_quiet_until_the_impact(run, shared_file, tmp_path):
    (tmp_path / "crash.txt").symlink_to(shared_file("data/motorcycle.txt"))
    result = strict_json(run(f"regress crash.txt {QUICK} --json"))
    impact = result["edges"][0]
    assert 12 < impact["low"] < impact["high"] < 16
    assert impact["probability"] > 0.9
    assert result["noise"][0]["sd"] < 3 < 15 < result["noise"][1]["sd"]
