"""`rratio calibrate`."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ..studies.calibration import calibrate
from ..support.files import check_ours, writing
from . import options

_STUDIES = {
    "ranks": (500, "data sets drawn from the prior"),
    "closure": (200, "pseudo-experiments from the closed-form R"),
    "offsets": (200, "sets of experiments with normalisation offsets"),
    "robust_ranks": (0, "data sets drawn from the robust prior"),
    "scans": (0, "repeats of three real scans, whose files it needs"),
    "disagreement": (0, "sets of experiments with and without hidden errors"),
    "channels": (0, "sums of channels with shared and hidden errors"),
}


def render(results: dict[str, Any]) -> str:
    lines = []
    for study, count in results["trials"].items():
        lines += [f"{count} simulated {_STUDIES[study][1]}"] if count else []
        for name, found in results.get(study, {}).items():
            if study.endswith("ranks"):
                lines.append(f"  {name:12} ranks uniform with p = {found['p_value']:.3f}")
                continue
            lines.append(
                f"  {name:24} a_mu x 1e10: bias {found['bias'] * 1e10:+.3f} ± "
                f"{found['bias_error'] * 1e10:.3f}, error {found['mean_sd'] * 1e10:.3f}, "
                f"pull width {found['pull_width']:.2f}, coverage {found['coverage_68']:.0%} and "
                f"{found['coverage_95']:.0%}"
            )
    return "\n".join(lines)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    for name, (count, what) in _STUDIES.items():
        add(options.flag(name), **options.COUNT, default=count, help=f"number of {what} ({count})")
    add("--seed", **options.COUNT, help="seed of every study (0)")
    add("--out", type=Path, metavar="FILE", help="also write the results as JSON")
    options.add_json(parser)
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    if arguments.out:
        check_ours(
            arguments.out, "a calibration", rb'\A{\s*"simulated": true,\s*"seed": \d+,\s*"trials"'
        )
    results = calibrate(**options.given(arguments, *_STUDIES, "seed", "jobs", "scheduler"))
    text = json.dumps(results, indent=1)
    if arguments.out:
        with writing(arguments.out) as scratch:
            scratch.write_text(text + "\n")
    print(text if arguments.json else render(results))
