"""The quick benchmark: today's code beside one commit's, as ratios. It keeps no file."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import processes
from processes import Environment

from rratio.support.printing import aligned

CASES = (*processes.FITS, "sum")
REPEATS = 3
# One seed for every repeat: each then does the same work, and the quickest is the least disturbed.
_SEED = ("--seed", 0)


def compile_case(case: str, environment: Environment) -> None:
    if case == "sum":
        processes.compile_channel(environment)
    else:
        processes.compile_fit(case, environment)


def seconds(case: str, environment: Environment) -> float:
    """Time a fit in core seconds, or the sum by the clock, on two cores with an empty cache."""
    if case != "sum":
        return processes.time_fit((*processes.FITS[case], *_SEED), environment)["core_seconds"]
    with tempfile.TemporaryDirectory() as cache:
        return processes.time_sum(_SEED, environment, Path(cache))["wall_seconds"]


def interleaved(case: str, release: Environment, repeats: int) -> tuple[list[float], list[float]]:
    """Time the release and today's code in turn, so that both meet the same load."""
    compile_case(case, release)
    compile_case(case, {})

    then = []
    now = []
    for _ in range(repeats):
        then.append(seconds(case, release))
        now.append(seconds(case, {}))
    return then, now


def table_row(case: str, then: list[float], now: list[float]) -> list[str]:
    """Compare the best times, and show by each pair's own ratio how steady the machine was."""
    clock = "wall" if case == "sum" else "core"
    pairs = " ".join(f"{new / old:.2f}" for old, new in zip(then, now, strict=True))
    best_then = min(then)
    best_now = min(now)
    return [
        case,
        clock,
        f"{best_then:.2f}",
        f"{best_now:.2f}",
        f"{best_now / best_then:.3f}",
        pairs,
    ]


def compare(commit: str, cases: Sequence[str] = CASES, repeats: int = REPEATS) -> None:
    """Print each case's best time at a commit and now. A ratio above 1 means slower now."""
    rows = [["Case", "Clock", f"{commit} (s)", "Now (s)", "Now / then", "Each pair"]]
    with tempfile.TemporaryDirectory(prefix="rratio-bench-") as folder:
        release = processes.unpack(commit, Path(folder))
        for case in cases:
            then, now = interleaved(case, release, repeats)
            rows.append(table_row(case, then, now))
    print(*aligned(rows), sep="\n")
