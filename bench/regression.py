"""Put rratio.tgp.fit beside R's btgp and kingpin, into data/regression_benchmark.json."""

import argparse
import json
import math
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import processes

from rratio.errors import InputError
from rratio.readers.registry import example_series
from rratio.support.paths import PROJECT
from rratio.tgp import diagnostics

HERE = Path(__file__).parent
RESULTS = PROJECT / "data" / "regression_benchmark.json"

FOLDS = 5
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
NO_R = """The benchmark needs R, with its packages tgp and jsonlite. On Debian or Ubuntu, run
`apt install r-cran-tgp r-cran-jsonlite libopenblas0`. OpenBLAS makes btgp much faster."""

METHOD = (
    "Held-out scores are mean log densities over five folds, by row number modulo 5. Every program "
    "is scored by the mixture of its draws' normal predictions, noise included; held_out_normal "
    "has instead the one normal with that mixture's mean and variance. "
    "Speed is the lesser of two bulk effective sample sizes, of each draw's mean curve averaged "
    "over the data and of its number of leaves, over the core seconds from the call to having both "
    "traces, on one thread. Burn-in counts; start-up and compiling do not. A trace is worth at "
    "most its number of draws, and one that never moves is worth one draw. That is hard on a "
    "chain whose posterior has nearly one number of leaves, so compare ess_average too. "
    "btgp has its default model, and is timed without tracing; the same chain, repeated with "
    "tracing, gives the traces. kingpin has the priors of its TGP.from_data, and no progress bar. "
    "Unless the command has --long, kingpin's chains are far shorter than its default of 5000 "
    "steps, which may lower its held-out score. "
    "Scaling is that of a fit and its mean curve, with the peak memory of the whole process."
)

#: Lists `x` and `y`. A fold also has its held-out points, as `new_x` and `new_y`.
Points = dict[str, list[float]]
#: What a program printed: its `predictions` and its `traces`, each by data set.
Output = dict[str, Any]


class Plan(NamedTuple):
    """How long everything runs.

    Attributes:
        settings: By program, its settings for the `held_out` fits and for the `speed` fit.
        sizes: The numbers of points in the test of scaling.
    """

    settings: dict[str, dict[str, dict[str, Any]]]
    sizes: tuple[int, ...]


def chain(burn_in: int, steps: int, thin: int, chains: int = 1) -> dict[str, int]:
    """The settings of btgp or of kingpin. The steps include the burn-in."""
    return {"chains": chains, "burn_in": burn_in, "steps": steps, "thin": thin}


def for_both(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {"held_out": settings, "speed": settings}


BTGP_DEFAULT = chain(burn_in=2000, steps=7000, thin=2)
KINGPIN_DEFAULT = chain(burn_in=500, steps=5000, thin=10)
RJMCMC = {"method": "rjmcmc"}
SCALING_OPTIONS = RJMCMC | {"chains": 2, "burn_in": 20, "draws": 20}
SIZES = (1000, 10_000, 100_000)

USUAL = Plan(
    settings={
        "rratio": for_both({}),
        "rratio_rjmcmc": {"held_out": RJMCMC | {"draws": 200}, "speed": RJMCMC},
        "btgp": for_both(BTGP_DEFAULT),
        "kingpin": {
            "held_out": chain(burn_in=150, steps=250, thin=5),
            "speed": chain(burn_in=200, steps=800, thin=10),
        },
    },
    sizes=SIZES,
)
LONG = Plan(
    settings={
        "rratio": for_both({}),
        "rratio_rjmcmc": for_both(RJMCMC),
        "btgp": {"held_out": BTGP_DEFAULT, "speed": BTGP_DEFAULT | {"chains": 4}},
        "kingpin": {"held_out": KINGPIN_DEFAULT, "speed": KINGPIN_DEFAULT | {"chains": 4}},
    },
    sizes=SIZES,
)
QUICK = Plan(
    settings={
        "rratio": for_both({"draws": 20}),
        "rratio_rjmcmc": for_both(RJMCMC | {"draws": 20}),
        "btgp": for_both(chain(burn_in=20, steps=40, thin=2)),
        "kingpin": for_both(chain(burn_in=2, steps=10, thin=1)),
    },
    sizes=(500, 1000),
)


# The data.


def sinusoid() -> Points:
    """Simulate Gramacy and Lee's sinusoid: two waves, and then a line."""
    x = np.linspace(0, 20, 100)
    waves = np.sin(np.pi * x / 5) + 0.2 * np.cos(4 * np.pi * x / 5)
    curve = np.where(x <= 9.6, waves, x / 10 - 1)
    y = curve + np.random.default_rng(1).normal(0, 0.1, x.size)
    return {"x": x.tolist(), "y": y.tolist()}


def registered(name: str) -> Points:
    try:
        series = example_series.measured(name)
    except InputError as error:
        sys.exit(str(error))
    return {"x": series.x.tolist(), "y": series.y.tolist()}


def folds_of(points: Points) -> list[Points]:
    """Hold out every fifth row, in each of the five ways."""
    x = np.array(points["x"])
    y = np.array(points["y"])

    folds = []
    for remainder in range(FOLDS):
        is_held_out = np.arange(x.size) % FOLDS == remainder
        fold = {
            "x": x[~is_held_out].tolist(),
            "y": y[~is_held_out].tolist(),
            "new_x": x[is_held_out].tolist(),
            "new_y": y[is_held_out].tolist(),
        }
        folds.append(fold)
    return folds


# Running the programs.


def commands() -> dict[str, tuple[object, ...]]:
    """How to start each program. R comes first, as the likeliest to lack something."""
    if shutil.which("Rscript") is None:
        sys.exit(NO_R)
    return {
        "btgp": ("Rscript", HERE / "regression_btgp.R"),
        "kingpin": (processes.kingpin_python(), HERE / "regression_kingpin.py"),
        "rratio": (sys.executable, HERE / "regression_rratio.py"),
        "rratio_rjmcmc": (sys.executable, HERE / "regression_rratio.py"),
    }


def run_program(command: tuple[object, ...], job: dict[str, Any]) -> Output:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "job.json"
        path.write_text(json.dumps(job))
        return processes.measured(*command, path, **ONE_THREAD)


def time_size(points: int, options: dict[str, Any]) -> processes.Timing:
    """Time a fit of simulated points in a process of its own, so that its memory is its own."""
    command = (sys.executable, HERE / "regression_scaling.py", points, json.dumps(options))
    timing = processes.measured(*command, **ONE_THREAD)
    del timing["core_seconds"], timing["wall_seconds"]  # These include the start-up.
    return timing


# Scoring them.


def joined(folds: list[Points], key: str) -> np.ndarray:
    return np.concatenate([fold[key] for fold in folds])


def mixture_score(predictions: list[Points]) -> float:
    """The mean log density of the held-out points, under the mixture of the draws."""
    return float(joined(predictions, "log_density").mean())


def normal_score(predictions: list[Points], folds: list[Points]) -> float:
    """The same, under the normal of each point's predictive mean and variance."""
    miss = joined(folds, "new_y") - joined(predictions, "mean")
    variance = joined(predictions, "variance")
    return float(-0.5 * np.mean(miss**2 / variance + np.log(2 * np.pi * variance)))


def credited_ess(trace: np.ndarray) -> float:
    """The ESS of a trace of shape (chains, draws), with no credit for standing still."""
    if np.ptp(trace) == 0:
        return 1.0
    return min(diagnostics.ess(trace), float(trace.size))


def finite_r_hat(trace: np.ndarray) -> float | None:
    """R-hat, or None if it is infinite, as when chains are stuck apart. JSON has no infinity."""
    r_hat = diagnostics.r_hat(trace)
    return r_hat if math.isfinite(r_hat) else None


def speed(timed: dict[str, Any]) -> dict[str, Any]:
    """Judge the two traces of one timed fit, and keep whatever would show that it was stuck."""
    traces = {name: np.array(timed[name], dtype=float) for name in ("average", "leaves")}
    ess = {name: credited_ess(trace) for name, trace in traces.items()}
    seconds = {key: value for key, value in timed.items() if key.endswith("_seconds")}

    leaves = traces["leaves"]
    return {
        "ess_per_core_second": min(ess.values()) / timed["core_seconds"],
        "ess_average": ess["average"],
        "ess_leaves": ess["leaves"],
        **seconds,
        "draws": leaves.size,
        "r_hat_average": finite_r_hat(traces["average"]),
        "r_hat_leaves": finite_r_hat(leaves),
        "constant": [name for name, trace in traces.items() if np.ptp(trace) == 0],
        "mean_leaves": leaves.mean(),
        "changes_of_leaves": int(np.count_nonzero(np.diff(leaves))),
    }


def comparison(outputs: dict[str, Output], folds: dict[str, list[Points]]) -> dict[str, Any]:
    """The tables `held_out`, `held_out_normal` and `speed`, by data set and then by program."""
    mixtures = {name: {} for name in folds}
    normals = {name: {} for name in folds}
    speeds = {name: {} for name in folds}
    for name in folds:
        for program, output in outputs.items():
            predictions = output["predictions"][name]
            mixtures[name][program] = mixture_score(predictions)
            normals[name][program] = normal_score(predictions, folds[name])
            speeds[name][program] = speed(output["traces"][name])
    return {"held_out": mixtures, "held_out_normal": normals, "speed": speeds}


def whole_benchmark(plan: Plan, with_default_call: bool) -> dict[str, Any]:
    """Run everything that the book quotes, under the keys that it reads."""
    data_sets = {
        "motorcycle": registered("motorcycle"),
        "nile": registered("nile"),
        "sinusoid": sinusoid(),
    }
    folds = {name: folds_of(points) for name, points in data_sets.items()}

    outputs = {}
    versions = {}
    for program, words in commands().items():
        job = {"data_sets": data_sets, "folds": folds, "settings": plan.settings[program]}
        outputs[program] = run_program(words, job)
        versions |= outputs[program]["versions"]

    return {
        "method": METHOD,
        "machine": processes.machine(),
        "versions": versions,
        "settings": plan.settings | {"scaling": SCALING_OPTIONS},
        "start_up_seconds": {program: outputs[program]["start_up_seconds"] for program in outputs},
        "process_seconds": {program: outputs[program]["core_seconds"] for program in outputs},
        **comparison(outputs, folds),
        "scaling": [time_size(points, SCALING_OPTIONS) for points in plan.sizes],
        "default_call": time_size(plan.sizes[-1], {}) if with_default_call else None,
    }


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--quick",
        action="store_true",
        help="only try that everything runs, with chains too short to judge, and write nothing",
    )
    length.add_argument(
        "--long",
        action="store_true",
        help="give kingpin its default length, and time four chains of it and of btgp",
    )
    parser.add_argument(
        "--default-call",
        action="store_true",
        help="also time the default call on the most points, which takes some minutes more",
    )
    return parser.parse_args(words)


def plan_for(arguments: argparse.Namespace) -> Plan:
    if arguments.quick:
        return QUICK
    return LONG if arguments.long else USUAL


def command_for(words: Sequence[str]) -> str:
    """The command that repeats a run."""
    if not words:
        return "make bench-regression"
    return f"make bench-regression ARGS='{' '.join(words)}'"


def main(words: Sequence[str]) -> None:
    arguments = parse(words)
    results = whole_benchmark(plan_for(arguments), arguments.default_call)
    results = {"command": command_for(words)} | results

    text = json.dumps(results, indent=1)
    if not arguments.quick:
        RESULTS.write_text(text + "\n")
    print(text)


if __name__ == "__main__":
    main(sys.argv[1:])
