"""`rratio sweep`."""

import csv
from pathlib import Path

import numpy as np
import pytest

import rratio
from rratio.cli import parse
from rratio.errors import InputError
from rratio.studies import sweep

SHORT = "-p draws 20 -p burn_in 10 -p chains 2"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.setenv("RRATIO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    rows = [f"{e:.2f},{2 + np.sin(9 * e):.4f},0.05\n" for e in np.linspace(0.5, 1.5, 21)]
    Path("wave.csv").write_text("".join(["energy [GeV],R,error\n", *rows]))


def run(line):
    arguments = parse(["sweep", *line.split()])
    arguments.run(arguments)
    with open("sweep/sweep.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.filterwarnings("ignore::rratio.errors.ResultWarning")
def test_each_row_is_the_fit_it_names(capsys):
    rows = run(f"wave.csv {SHORT} -p energy_range 0.5,1 1,1.5 -p alpha 0.2 0.8 --jobs 1")
    grid = [(limits, alpha) for limits in ((0.5, 1), (1, 1.5)) for alpha in (0.2, 0.8)]
    for row, (limits, alpha) in zip(rows, grid, strict=True):
        data, prior = rratio.read("wave.csv", range=limits), rratio.Prior(alpha=alpha)
        a_mu = rratio.integrate(rratio.fit(data, prior=prior, draws=20, burn_in=10, chains=2))[
            "a_mu"
        ]
        assert (float(row["a_mu_mean"]), float(row["a_mu_sd"])) == (a_mu.mean, a_mu.sd)
        assert "ESS" in row["warnings"]
    assert capsys.readouterr().out.count("see warning") == 4
    assert Path("sweep/sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore::rratio.errors.ResultWarning")
def test_the_scan_model_is_a_parameter_or_a_flag():
    rows = run(f"wave.csv {SHORT} -p prior paper robust --peaks 1:0.3 --jobs 1")
    for row in rows:
        short = {"draws": 20, "burn_in": 10, "chains": 2}
        posterior = rratio.fit(rratio.read("wave.csv"), peaks="1:0.3", prior=row["prior"], **short)
        assert float(row["a_mu_low"]) == rratio.integrate(posterior).interval[0, 0]
    assert rows[0]["a_mu_low"] != rows[1]["a_mu_low"]


def test_an_interrupted_sweep_makes_only_the_missing_fits(monkeypatch):
    fit_one, seeds = sweep._fit_one, []

    def interrupted_once(job, cores):
        seeds.append(job.values["seed"])
        if len(seeds) == 3:
            raise KeyboardInterrupt
        return fit_one(job, cores)

    monkeypatch.setattr(sweep, "_fit_one", interrupted_once)
    line = "wave.csv -p model naive -p seed 0 1 2 3 --jobs 1"
    with pytest.raises(KeyboardInterrupt):
        run(line)
    assert [row["seed"] for row in run(line)] == ["0", "1", "2", "3"]
    assert seeds == [0, 1, 2, 2, 3]


@pytest.mark.slow
def test_a_dask_cluster_gives_identical_results(monkeypatch, tmp_path):
    from distributed import LocalCluster

    line = f"wave.csv {SHORT} -p seed 0 1 2"
    here = run(f"{line} --jobs 1")
    monkeypatch.setenv("RRATIO_CACHE_DIR", str(tmp_path / "another cache"))
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster:
        monkeypatch.setattr(sweep, "fit", None)  # Only the worker's process can fit now.
        assert run(f"{line} --scheduler {cluster.scheduler_address}") == here
    assert len({row["a_mu_mean"] for row in here}) == 3


def test_labels_stay_text_and_simulated_data_are_marked(capsys):
    name = r"=SUM(1,2)$\bad{$.csv"
    Path("wave.csv").rename(name)
    rows = run(f"-p data {name} simulated -p model naive --observable a_e --jobs 1")
    assert [(row["data"], row["simulated"]) for row in rows] == [
        (f"'{name}", "False"),
        ("simulated", "True"),
    ]
    first, second = capsys.readouterr().out.splitlines()[1:]
    assert first.startswith(name) and second.endswith("simulated")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("wave.csv -p sead 1 2", "Did you mean 'seed'"),
        ("wave.csv -p seed 1 two", "whole number"),
        ("wave.csv -p seed", "all of its values"),
        ("wave.csv -p seed 1 -p seed 2", "once"),
        ("wave.csv -p prior paper --prior robust", "prior is set twice"),
        ("wave.csv --range 0.5 1 -p energy_range 1,1.5", "--range and -p energy_range"),
        (
            "wave.csv --normalisation 1% -p read_options normalisation=2%",
            "--normalisation and -p read_options",
        ),
        (
            "wave.csv --correlated error -p read_options correlated=other",
            "--correlated and -p read_options",
        ),
        ("wave.csv -p disagreement false --disagreement-prior 0.01", "turns disagreement on"),
        ("wave.csv -p model naive --peaks phi", "takes no peaks"),
        ("wave.csv -p model naive --disagreement", "takes no disagreement"),
        ("-p seed 1 2", "Name the data"),
        ("wave.csv -p data simulated", "Name the data"),
        ("wave.csv -p energy_range 0.5,1 3,4", "3 to 4"),
        ("wave.csv --observable a_nu", "a_mu"),
        ("wave.csv --integrate 1 0.6", "1 to 0.6"),
        ("wave.csv --out wave.csv", "Cannot write"),
    ],
)
def test_a_mistake_is_found_before_any_fit(monkeypatch, line, message):
    monkeypatch.setattr(sweep, "_fit_one", None)
    with pytest.raises(InputError, match=message):
        run(line)


def test_reading_options_of_both_kinds_reach_the_reader_untouched(monkeypatch):
    calls = []

    def read(source, **options):
        calls.append(options)
        return rratio.read(source)

    monkeypatch.setattr(sweep, "read", read)
    flags = {"covariance": ["stat.txt", "syst.txt"], "table": ["1", "2"]}
    axes = [["read_options", "experiment=A"], ["energy_range", "0.5,1"], ["seed", "0", "1"]]
    sweep.plan(["wave.csv"], axes, ("a_mu",), None, flags)

    assert calls == [flags | {"experiment": "A", "range": (0.5, 1)}]


def test_peaks_serve_the_models_of_a_grid_that_can_take_them():
    axes = [["model", "tgp", "naive"], ["peaks", "phi"]]
    assert len(sweep.plan(["wave.csv"], axes, ("a_mu",), None, {})) == 2


def test_a_row_is_not_reused_for_other_limits_or_changed_data():
    def a_mu(flags=""):
        (row,) = run(f"wave.csv -p model naive --observable a_mu --jobs 1 {flags}")
        return float(row["a_mu_mean"])

    whole = a_mu()
    assert a_mu("--integrate 0.5 1") < whole
    Path("wave.csv").write_text(Path("wave.csv").read_text().replace("0.50,1.", "0.50,9."))
    assert a_mu() > whole
