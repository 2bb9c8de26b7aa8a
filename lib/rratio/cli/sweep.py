"""`rratio sweep`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..physics.integrals import DEFAULT_OBSERVABLES
from ..studies import sweep
from ..support.files import PICTURE, check_ours, make_folder
from ..support.workers import Running
from . import options

_FIXED_BY_FLAGS = ("peaks", "prior", "disagreement", "disagreement_prior", "ess")
_OUR_TABLE = rb"\A[^\n]*n_points,simulated,"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_data(parser, "*")
    add = parser.add_argument
    text = f"the values to try for one of: {', '.join(sweep.PARAMETERS)}"
    add("-p", "--parameter", nargs="+", action="append", metavar=("NAME", "VALUE"), help=text)
    add("--out", type=Path, default=Path("sweep"), metavar="DIR", help="default: sweep")

    add_fixed = parser.add_argument_group("the same as -p with one value").add_argument
    options.add_scan_model(add_fixed)
    options.add_ess(add_fixed)
    options.add_integrals(parser)
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    names = tuple(dict.fromkeys(arguments.observable or DEFAULT_OBSERVABLES))
    limits = tuple(arguments.integrate) if arguments.integrate else None
    jobs = sweep.plan(arguments.data, _axes(arguments), names, limits, options.reading(arguments))
    table, plot = _checked_outputs(arguments.out)

    rows = sweep.results(jobs, Running(arguments.jobs, arguments.scheduler))
    sweep.write_table(table, jobs, rows)
    sweep.write_plot(plot, jobs, rows)
    sweep.print_table(jobs, rows)
    print(f"Wrote {table} and {plot}", file=sys.stderr)


def _axes(arguments: Namespace) -> list[list[str]]:
    """Each parameter's name, followed by its values."""
    axes = list(arguments.parameter or [])
    for name, value in options.given(arguments, *_FIXED_BY_FLAGS).items():
        axes.append([name, str(value)])
    return axes


def _checked_outputs(folder: Path) -> tuple[Path, Path]:
    make_folder(folder)
    table = folder / "sweep.csv"
    plot = folder / "sweep.png"
    check_ours(table, "a sweep's table", _OUR_TABLE)
    check_ours(plot, *PICTURE)
    return table, plot
