"""No output replaces a file that is not ours, and any terminal can show a result."""

import os
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

import h5py
import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal

import rratio
from rratio.cli import calibrate, exports, main
from rratio.errors import InputError
from rratio.totals.output import tables

FIT = "fit simulated --model naive"
SWEEP = "sweep simulated -p model naive --out ."
CALIBRATE = "calibrate --ranks 0 --closure 0 --offsets 0"
posix_only = pytest.mark.skipif(os.name != "posix", reason="this needs links, pipes and modes")


def make_foreign(path):
    if path.suffix == ".nc":
        with h5py.File(path, "w") as file:
            file["mine"] = [1, 2]
    elif path.suffix in (".png", ".pdf", ".jpg"):
        Figure().savefig(path)
    else:
        path.write_text("energy,mean,error\n1,2,3\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "name"),
    [
        (f"{FIT} --out mine.nc", "mine.nc"),
        (f"{FIT} --curve mine.csv", "mine.csv"),
        *(
            (f"{FIT} --plot mine.{kind}", f"mine.{kind}")
            for kind in ("png", "pdf", "svg", "jpg", "eps")
        ),
        ("total stored --curve-covariance mine.csv", "mine.csv"),
        (f"{CALIBRATE} --out mine.json", "mine.json"),
        (SWEEP, "sweep.csv"),
        (SWEEP, "sweep.png"),
    ],
)
def test_a_foreign_file_is_kept_and_our_own_is_replaced(words, name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    make_foreign(path := tmp_path / name)
    content = path.read_bytes()
    assert main(words.split()) == 2
    assert f"{name} exists and is not" in capsys.readouterr().err
    assert path.read_bytes() == content
    path.unlink()
    assert [main(words.split()) for _ in range(2)] == [0, 0]


def test_a_sum_keeps_a_foreign_file_before_it_fits(tmp_path):
    make_foreign(path := tmp_path / "mine.nc")
    assert main(["total", "experiments", "--out", str(path)]) == 2


def test_an_input_is_never_an_output(tmp_path, capsys):
    curve = str(tmp_path / "curve.csv")
    assert main([*FIT.split(), "--curve", curve]) == 0
    assert main(["fit", curve, "--model", "naive", "--curve", curve]) == 2
    assert "is read, so it cannot be written" in capsys.readouterr().err


@pytest.mark.parametrize(
    "inputs",
    [
        {"data": "mine.csv"},
        {"data": ["paper", "mine.csv"]},
        {"add": [["pipi", "mine.csv"]]},
        {"covariance": "mine.csv"},
        {"covariance": ["other.csv", "./mine.csv"]},
        {"fit": Path("mine.csv")},
    ],
)
@pytest.mark.parametrize("output", ["out", "curve_covariance"])
def test_no_kind_of_input_is_an_output(inputs, output, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.csv").write_text("# The covariance of R\n1\n")
    with pytest.raises(InputError, match="is read, so it cannot be written"):
        exports.check(Namespace(plot=None, **inputs, **{output: tmp_path / "mine.csv"}))


def check(**outputs):
    exports.check(Namespace(**{"plot": None} | outputs))


def test_the_mark_of_a_curve_changes_no_number_and_is_not_on_a_users_copy(tmp_path):
    ours, theirs = tmp_path / "ours.csv", tmp_path / "theirs.csv"
    rows = np.array([[0.3, 1.234567891, 0.1], [0.6, 2, 0.2], [1.937123457, 3, 1e-7]])
    tables.write_curve(ours, rows.T, "", {})
    check(curve=ours)

    frame, data = pandas.read_csv(ours), rratio.read(ours)
    assert list(frame) == ["energy", "mean", "error"]
    assert_array_equal(frame, rows)
    assert_array_equal(np.loadtxt(ours, delimiter=",", skiprows=1), rows)
    assert_array_equal(np.column_stack([data.x, data.y, data.error]), rows)

    same_digits = frame.to_csv(index=False, float_format="%.10g")
    for copy in (same_digits, ours.read_text() + "2,3,0.1\n"):
        theirs.write_text(copy)
        with pytest.raises(InputError, match="exists and is not a fitted curve"):
            check(curve=theirs)


@pytest.fixture(scope="module")
def generator_tables():
    """The first and last rows of each table, by its option."""
    total, rows = rratio.stored_sum(), [0, 1, -1]
    return {"alpha_table": total.alpha_table()[rows], "lepton_table": total.lepton_table()[rows]}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["", ".gz", ".bz2", ".xz"])
def test_each_table_is_replaced_by_its_own_option_alone(suffix, generator_tables, tmp_path):
    names = ("alpha_table", "lepton_table", "curve", "curve_covariance")
    paths = {name: tmp_path / f"{name}.dat{suffix}" for name in names}
    for name, rows in generator_tables.items():
        tables.write_table(paths[name], rows)
    tables.write_curve(paths["curve"], np.eye(3), "", {})
    tables.write_table(paths["curve_covariance"], np.eye(3), "# The covariance of R")

    check(**paths)
    for option in names:
        for other in set(names) - {option}:
            with pytest.raises(InputError, match="exists and is not"):
                check(**{option: paths[other]})


OUTPUTS = [
    (f"{FIT} --out fit.nc", "fit.nc"),
    (f"{FIT} --curve curve.csv", "curve.csv"),
    (f"{CALIBRATE} --out results.json", "results.json"),
    (SWEEP, "sweep.csv"),
]


@posix_only
@pytest.mark.parametrize(("words", "name"), OUTPUTS)
def test_a_link_is_written_through_until_read_only(words, name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path(name).symlink_to("target")
    assert main(words.split()) == 0
    assert Path(name).is_symlink() and Path("target").stat().st_size > 0

    Path("target").chmod(0o444)
    capsys.readouterr()
    assert main(words.split()) == 2
    message = f"rratio: {name} is read-only. Choose another name, or make it writable.\n"
    assert capsys.readouterr().err == message


@posix_only
def test_save_in_python_writes_into_a_pipe_and_keeps_a_read_only_file(tmp_path):
    data = rratio.Measurements([0.6, 0.7, 0.8], [1, 2, 3], [0.1, 0.1, 0.1])
    posterior = rratio.fit(data, model="naive")
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)

    posterior.save(pipe)  # So small a fit does not fill the pipe.
    (copy := tmp_path / "copy.nc").write_bytes(os.read(reader, 2**20))
    os.close(reader)
    assert_array_equal(rratio.load(copy).data.y, [1, 2, 3])

    copy.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        posterior.save(copy)


@posix_only
def test_several_outputs_may_share_a_descriptor_but_not_a_named_pipe(tmp_path):
    with (tmp_path / "log").open("wb") as log:
        stream = f"/dev/fd/{log.fileno()}"
        assert main([*FIT.split(), "--curve", stream, "--plot", stream]) == 0
    curve, picture = (tmp_path / "log").read_bytes().split(b"\x89PNG")
    assert curve.startswith(b"energy,mean") and b"IEND" in picture

    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(InputError, match="one name"):
        check(curve=pipe, plot=pipe)


def test_a_calibration_prints_each_number_by_its_name():
    closure = {"bias": -1e-11, "bias_error": 2e-11, "mean_sd": 3e-10, "pull_width": 1.1}
    closure |= {"coverage_68": 0.66, "coverage_95": 0.94}
    results = {
        "trials": {"ranks": 5, "closure": 7, "offsets": 0},
        "ranks": {"leaves": {"p_value": 0.25}},
        "closure": {"tgp": closure},
    }
    assert [" ".join(line.split()) for line in calibrate.render(results).splitlines()] == [
        "5 simulated data sets drawn from the prior",
        "leaves ranks uniform with p = 0.250",
        "7 simulated pseudo-experiments from the closed-form R",
        "tgp a_mu x 1e10: bias -0.100 ± 0.200, error 3.000, pull width 1.10, coverage 66% and 94%",
    ]


def test_an_ascii_terminal_gets_ascii():
    code = "import sys; from rratio.cli import main; sys.exit(main())"
    words = [sys.executable, "-c", code, *FIT.split(), "--experiment", "φ"]
    run = subprocess.run(words, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (run.returncode, run.stderr) == (0, b"")
    assert b" +/- " in run.stdout and b"\\u03c6" in run.stdout
