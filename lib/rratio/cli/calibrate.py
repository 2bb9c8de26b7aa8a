"""`rratio calibrate`, which tests the fits on simulated data."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, NamedTuple

from ..studies.calibration import calibrate
from ..support.files import check_ours, writing
from . import options


class _Study(NamedTuple):
    default_trials: int
    trials_are: str


_STUDIES = {
    "ranks": _Study(500, "data sets drawn from the prior"),
    "closure": _Study(200, "pseudo-experiments from the closed-form R"),
    "offsets": _Study(200, "sets of experiments with normalisation offsets"),
    "robust_ranks": _Study(0, "data sets drawn from the robust prior"),
    "scans": _Study(0, "repeats of three real scans, whose files it needs"),
    "disagreement": _Study(0, "sets of experiments with and without hidden errors"),
    "channels": _Study(0, "sums of channels with shared and hidden errors"),
}
# How the JSON of --out starts.
_OUTPUT_PATTERN = rb'\A{\s*"simulated": true,\s*"seed": \d+,\s*"trials"'


def add_arguments(parser: ArgumentParser) -> None:
    for name, study in _STUDIES.items():
        parser.add_argument(
            options.flag(name),
            **options.COUNT,
            default=study.default_trials,
            help=f"number of {study.trials_are} ({study.default_trials})",
        )
    parser.add_argument("--seed", **options.COUNT, help="seed of every study (0)")
    parser.add_argument("--out", type=Path, metavar="FILE", help="also write the results as JSON")
    options.add_json(parser)
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    """Run the studies, save their results if asked, and print them."""
    if arguments.out:
        check_ours(arguments.out, "a calibration", _OUTPUT_PATTERN)

    keywords = options.given(arguments, *_STUDIES, "seed", "jobs", "scheduler")
    results = calibrate(**keywords)
    as_json = json.dumps(results, indent=1)

    if arguments.out:
        with writing(arguments.out) as scratch:
            scratch.write_text(as_json + "\n")
    print(as_json if arguments.json else render(results))


def render(results: dict[str, Any]) -> str:
    """The results of `calibrate` as text: a heading for each study, and a line for each test."""
    lines = []
    for study, trials in results["trials"].items():
        if trials:
            lines.append(f"{trials} simulated {_STUDIES[study].trials_are}")

        line_for = _ranks_line if study.endswith("ranks") else _coverage_line
        for name, outcome in results.get(study, {}).items():
            lines.append(line_for(name, outcome))
    return "\n".join(lines)


def _ranks_line(name: str, outcome: dict[str, Any]) -> str:
    return f"  {name:12} ranks uniform with p = {outcome['p_value']:.3f}"


def _coverage_line(name: str, outcome: dict[str, Any]) -> str:
    return (
        f"  {name:24} a_mu x 1e10: "
        f"bias {outcome['bias'] * 1e10:+.3f} ± {outcome['bias_error'] * 1e10:.3f}, "
        f"error {outcome['mean_sd'] * 1e10:.3f}, "
        f"pull width {outcome['pull_width']:.2f}, "
        f"coverage {outcome['coverage_68']:.0%} and {outcome['coverage_95']:.0%}"
    )
