"""No output replaces a file that is not ours, and any terminal can show a result."""

import os
import subprocess
import sys

import h5py
import pytest
from matplotlib.figure import Figure

from rratio.cli import main

FIT = "fit simulated --model naive"
SWEEP = "sweep simulated -p model naive --out ."


def make_foreign(path):
    if path.suffix == ".nc":
        with h5py.File(path, "w") as file:
            file["mine"] = [1, 2]
    elif path.suffix in (".png", ".pdf", ".jpg"):
        Figure().savefig(path)
    else:
        path.write_text("energy,mean_R,error\n1,2,3\n")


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
        ("calibrate --ranks 0 --closure 0 --offsets 0 --out mine.json", "mine.json"),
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


def test_an_ascii_terminal_gets_ascii():
    code = "import sys; from rratio.cli import main; sys.exit(main())"
    words = [sys.executable, "-c", code, *FIT.split(), "--experiment", "φ"]
    run = subprocess.run(words, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (run.returncode, run.stderr) == (0, b"")
    assert b" +/- " in run.stdout and b"\\u03c6" in run.stdout
