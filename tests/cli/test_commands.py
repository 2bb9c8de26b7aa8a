"""The command line, as a user meets it."""

import json
import subprocess
import sys
import time

import dense
import numpy as np
import pytest

import rratio
from rratio.cli import main

SHORT = ["--draws", "30", "--burn-in", "10", "--thin", "1"]


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = dense.step_data(error=0.3)
    columns = np.column_stack([data.x, data.y, data.error])
    np.savetxt("step.csv", columns, delimiter=",", header="energy [GeV],R,error", comments="")
    return "step.csv"


@pytest.fixture
def printed(capsys):
    def run(*words):
        assert main([*words, "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def test_fit_prints_the_documented_keys_and_show_repeats_them(table, printed):
    result = printed("fit", table, *SHORT, "--out", "fit.nc")
    assert (result["n_points"], result["simulated"], result["log_evidence"]) == (60, False, None)
    assert list(result["integrals"]) == ["a_mu", "delta_alpha"]
    assert result["integrals"]["a_mu"].keys() >= {"mean", "sd", "mcse"}
    assert result["diagnostics"].keys() >= {"ess_bulk", "r_hat", "ess_leaves"}
    assert sum(result["leaves"].values()) == pytest.approx(1)
    assert not result["diagnostics"]["converged"]
    assert printed("show", "fit.nc") == result

    windows = [word for part in ("sd", "w", "ld") for word in ("--observable", f"a_mu_{part}")]
    parts = printed("show", "fit.nc", *windows)["integrals"].values()
    whole = result["integrals"]["a_mu"]["mean"]
    assert sum(part["mean"] for part in parts) == pytest.approx(whole, rel=1e-6, abs=0)


def test_a_plot_and_a_curve_come_from_fit_and_from_show(table, printed, tmp_path):
    printed("fit", table, *SHORT, "--out", "fit.nc", "--plot", "a.png", "--curve", "a.csv")
    printed("show", "fit.nc", "--plot", "a.svg", "--curve", "a.csv")
    posterior = rratio.load("fit.nc")
    curve = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(curve, [posterior.grid, posterior.mean(), posterior.sd()], 1e-9)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "Residual" in (tmp_path / "a.svg").read_text()


def test_the_scan_models_flags_do_what_pythons_words_do(table, printed, capsys):
    other = dense.step_data(seed=1, points=20, error=0.3)
    np.savetxt("b.txt", np.c_[other.x, other.y, other.error], header="E R err")
    words = ["fit", table, "b.txt", "--peaks", "1.5:0.4", "--disagreement", "--energy-error", "2"]
    data = rratio.read([table, "b.txt"], energy_error=2)
    posterior = rratio.fit(data, peaks="1.5:0.4", disagreement=True, draws=30, burn_in=10, thin=1)
    result = printed(*words, *SHORT)
    assert (
        result["integrals"]["a_mu"]["interval"] == rratio.integrate(posterior).interval[0].tolist()
    )
    assert result["experiments"]["b.txt"] == posterior.experiments()["b.txt"]._asdict()
    assert (result["prior"]["robust"], result["envelope"]) == (True, "1.5:0.4")
    assert main([*words, *SHORT, "--prior", "paper", "--disagreement-prior", "0.05"]) == 0
    text = capsys.readouterr().out
    assert "prior of mean 5 %" in text and "68 % from" in text and "robust prior" not in text
    assert printed("fit", table, "--ess", "500", "--thin", "1")["diagnostics"]["ess_bulk"] >= 500


def test_text_labels_simulated_data(capsys):
    assert main(["fit", "simulated", "--model", "naive"]) == 0
    assert "859 SIMULATED points" in capsys.readouterr().out


def test_extend_equals_a_longer_fit(table, printed):
    printed("fit", table, *SHORT, "--draws", "3", "--out", "fit.nc")
    assert printed("extend", "fit.nc", "--draws", "30") == printed("fit", table, *SHORT)
    assert rratio.load("fit.nc").settings.draws == 30


def test_extend_refuses_the_flags_of_a_sum_and_leaves_the_fit_alone(table, printed, capsys):
    printed("fit", table, *SHORT, "--draws", "3", "--out", "fit.nc")
    for flag in "--out", "--alpha-table":
        assert main(["extend", "fit.nc", "--draws", "30", flag, "other"]) == 2
        assert flag in capsys.readouterr().err
    assert rratio.load("fit.nc").settings.draws == 3


@pytest.mark.slow
def test_a_killed_fit_resumes_to_the_same_result(table, printed, tmp_path):
    words = ["fit", table, "--thin", "1", "--chains", "2", "--jobs", "1"]
    rratio.fit(rratio.read(table), draws=500, thin=1)  # Compiled here, not in the child.
    code = "import sys, rratio.cli; sys.exit(rratio.cli.main())"
    command = [sys.executable, "-c", code, *words, "--draws", "10000000", "--out", "fit.nc"]
    partial, deadline = tmp_path / "fit.nc.partial", time.monotonic() + 200
    with subprocess.Popen(command) as child:
        while not partial.exists() and child.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
        child.kill()
    words += ["--draws", str(rratio.load(partial).settings.draws + 50)]
    # Both are saved: the traces' last digits depend on the first pass over the draws, a save's.
    assert printed(*words, "--out", "fit.nc") == printed(*words, "--out", "unbroken.nc")
    assert not partial.exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("fit papre", "Did you mean 'paper'"),
        ("fit step.csv --observable amu", "Did you mean 'a_mu'"),
        ("fit step.csv --range 5 6", "5 to 6"),
        ("fit step.csv --integrate 600 880", "misses the data"),
        ("fit step.csv --seed -1", "seed is -1"),
        ("fit step.csv --model spline", "--model"),
        ("fit step.csv --error-on-error 0.3", "no systematic sources"),
        ("fit step.csv --out step.csv", "is read, so it cannot be written"),
        ("fit step.csv --out missing/fit.nc", "folder is missing"),
        ("fit step.csv --curve step.csv", "not a fitted curve"),
        ("fit step.csv --plot step.csv", "no kind of image"),
        ("fit step.csv --out a --curve a", "one name"),
        ("total --plot missing/a.png", "folder is missing"),
        ("show step.csv", "not a saved fit"),
        ("calibrate --ranks 1", "2 trials or more"),
    ],
)
def test_a_mistake_gives_status_2_and_one_message(table, capsys, words, cause):
    assert main(words.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("rratio: ")) == ("", 1)
    assert cause in err
