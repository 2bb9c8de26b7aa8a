"""Time rratio beside its releases, kingpin and celerite2, into data/benchmark.json."""

import io
import json
import os
import platform
import subprocess
import sys
import tarfile
import tempfile
import time
import timeit
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from celerite2 import GaussianProcess, terms

import rratio
from rratio.readers import registry
from rratio.support.paths import PROJECT
from rratio.tgp.leaf.kalman import Series, log_likelihood
from rratio.tgp.posterior.mixture import prediction_grid

HERE = Path(__file__).parent
KINGPIN = PROJECT / "_build" / "kingpin"
KINGPIN_PACKAGES = ("kingpin-tgp==1.0.0", "setuptools<80")
PAPER_ESS_PER_STEP = 600 / 3e6
RELEASE, PREVIOUS, RELEASED = "e0fa825", "c40c863", PROJECT / "_build" / "released"
MAIN = "import sys; from rratio.cli import main; sys.exit(main())"
PIONS = ("babar", "kloe", "besiii", "cmd2", "snd2005", "snd2020", "cmd3", "--range", 0.5, 0.98)
SEEDS = range(3)
SMALLEST = ("--range", 0.6, 0.62, "--draws", 10)  # A fit that is nothing but the program's start.


def measured(*command: object, **environment: str) -> dict[str, Any]:
    """The JSON that a command prints, with what its whole process cost."""
    print("Timing", *(Path(str(word)).name for word in command if word != MAIN), file=sys.stderr)
    started = time.perf_counter()
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        words = [str(word) for word in command]
        child = subprocess.Popen(words, stdout=out, stderr=err, env=os.environ | environment)
        _, status, usage = os.wait4(child.pid, 0)
        out.seek(0), err.seek(0)
        if status:
            sys.exit(err.read().decode())
        return json.load(out) | {
            "core_seconds": usage.ru_utime + usage.ru_stime,
            "wall_seconds": time.perf_counter() - started,
            "megabytes": usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
        }


def time_kingpin() -> dict[str, Any]:
    data, prior, python = rratio.read("paper"), rratio.Prior(), KINGPIN / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", KINGPIN], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *KINGPIN_PACKAGES], check=True)
    with tempfile.TemporaryDirectory() as folder:
        job, bounds = Path(folder) / "job.npz", [prior.mean, prior.scale, prior.length]
        np.savez(
            job, x=data.x, y=data.y, error=data.error, grid=prediction_grid(data.x), bounds=bounds
        )
        found = measured(python, HERE / "time_kingpin.py", job, OPENBLAS_NUM_THREADS="1")
    return found | {"ess_per_core_second": found["steps_per_second"] * PAPER_ESS_PER_STEP}


def unpack(commit: str) -> dict[str, str]:
    """The variables under which Python runs a release's code, on the same files."""
    archive = subprocess.run(
        ["git", "archive", commit], cwd=PROJECT, check=True, capture_output=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(RELEASED / commit, filter="data")
    if commit == RELEASE:  # It takes its diagnostics from a package that we no longer install.
        install = "-m", "pip", "install", "--quiet", "--no-deps", "--upgrade", "arviz-stats==0.8.0"
        subprocess.run([sys.executable, *install, "-t", RELEASED / commit / "lib"], check=True)
    paths = [registry.fetch(file) for file in registry.files()]
    return {"PYTHONPATH": str(RELEASED / commit / "lib"), "RRATIO_DATA_DIR": str(paths[0].parent)}


def time_fit(*options: object, jobs: int = 1, **environment: str) -> dict[str, Any]:
    words = "fit", *options, "--json", "--jobs", jobs
    found = measured(sys.executable, "-c", MAIN, *words, **environment)
    costs = {key: found[key] for key in ("core_seconds", "wall_seconds", "megabytes")}
    return costs | found["diagnostics"]


def time_first_fit(**environment: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as empty:
        return time_fit("paper", NUMBA_CACHE_DIR=empty, **environment)


def time_fits(codes: dict[str, dict[str, str]]) -> dict[str, dict[str, list[dict[str, Any]]]]:
    """Each case for each seed, the codes in turn, so that all meet the same load."""
    exact = "paper", "--method", "exact"
    cases = {"paper": ("paper",), "pions": PIONS, "exact": exact}
    found: dict = {case: {code: [] for code in codes} for case in (*cases, "first")}
    for environment in codes.values():  # Compile before anything is timed.
        for options in cases.values():
            time_fit(*options, "--range", 0.6, 0.7, "--draws", 10, **environment)
    for seed in SEEDS:
        for case, options in cases.items():
            for code, environment in codes.items():
                found[case][code].append(time_fit(*options, "--seed", seed, **environment))
        found["exact"].setdefault("two_cores", []).append(time_fit(*exact, "--seed", seed, jobs=2))
        found["exact"].setdefault("start", []).append(time_fit(*exact, *SMALLEST))
    for code, environment in codes.items():
        found["first"][code].append(time_first_fit(**environment))
    return found


def simulated_scan(folder: Path, points: int, with_matrix: bool) -> list[object]:
    """The flags that add a simulated two-pion scan, with errors of 1 %, to the sum."""
    energy, rng = np.linspace(0.45, 0.95, points), np.random.default_rng(0)
    r = rratio.stored_sum().channels["pipi"].at(energy)[0]
    apart = np.abs(np.subtract.outer(*[np.arange(points)] * 2))
    covariance = np.outer(r, r) * 0.01**2 * (0.4 * with_matrix) ** apart
    table, matrix = folder / f"simulated_{points}.csv", folder / "matrix.txt"
    rows = np.column_stack([energy, rng.multivariate_normal(r, covariance), r / 100])
    np.savetxt(table, rows, delimiter=",", header="energy (GeV),R,error", comments="")
    np.savetxt(matrix, covariance)
    return [
        "--add",
        "pipi",
        table,
        "--normalisation",
        "0.8%",
        *["--covariance", matrix] * with_matrix,
    ]


def time_sum(*options: object, **environment: str) -> dict[str, Any]:
    words = "total", "experiments", *options, "--json", "--jobs", 2
    found = measured(sys.executable, "-c", MAIN, *words, **environment)
    kept = {"wall_seconds": found["wall_seconds"], "converged": found["diagnostics"]["converged"]}
    return kept | {key: found["integrals"]["a_mu"][key] for key in ("mean", "sd", "mcse")}


def time_sums(codes: dict[str, dict[str, str]]) -> dict[str, dict[str, list[dict[str, Any]]]]:
    """The sum with an empty cache of fits, and then with a scan added."""
    found: dict = {case: {} for case in ("cold", "add", "matrix")}
    for environment in codes.values():  # Compile the steps that only a channel takes.
        time_fit("kskl", "--draws", 10, **environment)
    for seed in SEEDS[:2]:
        for code, environment in codes.items():
            with tempfile.TemporaryDirectory() as folder:
                cases = {"cold": [], "add": simulated_scan(Path(folder), 60, False)}
                if code == "now":
                    cases["matrix"] = simulated_scan(Path(folder), 340, True)
                for case, options in cases.items():
                    run = time_sum(*options, "--seed", seed, RRATIO_CACHE_DIR=folder, **environment)
                    found[case].setdefault(code, []).append(run)
    return found


def time_leaf(points: int) -> dict[str, float]:
    """Nanoseconds a point for one likelihood at new hyperparameters: the best of 100 tries."""
    rng = np.random.default_rng(0)
    x = np.sort(rng.uniform(0.3, 2, points))
    series = Series(x, rng.normal(2 + np.sin(9 * x), 0.1), np.full(points, 0.01))

    def theirs() -> float:
        kernel = terms.Matern32Term(sigma=1.0, rho=0.1)
        return GaussianProcess(kernel, t=x, diag=series.noise, mean=2.0).log_likelihood(series.y)

    def ours() -> float:
        return log_likelihood(series, 0, points, 1.0, 0.1, (0.0, 150.0))

    calls = 200_000 // points
    # In turns, so that both meet the same load on the machine.
    tries = [[timeit.timeit(f, number=calls) for f in (ours, theirs)] for _ in range(100)]
    best = 1e9 * np.min(tries, axis=0) / calls / points
    return {"points": points, "rratio": best[0], "celerite2": best[1]}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def main() -> None:
    codes = {"release": unpack(RELEASE), "previous": unpack(PREVIOUS), "now": {}}
    fits = time_fits(codes)
    results = {
        "machine": {
            "processor": processor(),
            "cores": os.cpu_count(),
            "python": platform.python_version(),
        },
        "versions": {name: version(name) for name in ("rratio", "numba", "celerite2")},
        "kingpin": time_kingpin(),
        "release": RELEASE,
        "previous": PREVIOUS,
        "fits": fits,
        "sums": time_sums({code: codes[code] for code in ("previous", "now")}),
        "monte_carlo": measured(sys.executable, HERE / "monte_carlo.py"),
        "leaf": [time_leaf(points) for points in (1000, 100_000)],
        "scaling": [
            measured(
                sys.executable, HERE / "time_scaling.py", points, sources, OPENBLAS_NUM_THREADS="1"
            )
            for sources in (0, 20)
            for points in (1000, 10_000, 100_000, 1_000_000)
        ],
    }
    # The first release's chapter, which readers have downloaded, looks for these two.
    results |= {"rjmcmc": fits["paper"]["now"], "exact": fits["exact"]["now"][0]}
    text = json.dumps(results, indent=1)
    (PROJECT / "data" / "benchmark.json").write_text(text + "\n")
    print(text)


if __name__ == "__main__":
    main()
