"""`rratio sweep`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..physics.integrals import DEFAULT_OBSERVABLES
from ..studies import sweep
from ..support.files import PICTURE, check_ours, make_folder
from ..support.workers import Running
from . import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_data(parser, "*")
    add, text = parser.add_argument, f"the values to try for one of: {', '.join(sweep.PARAMETERS)}"
    add("-p", "--parameter", nargs="+", action="append", metavar=("NAME", "VALUE"), help=text)
    add("--out", type=Path, default=Path("sweep"), metavar="DIR", help="default: sweep")
    fixed = parser.add_argument_group("the same as -p with one value").add_argument
    options.add_scan_model(fixed)
    options.add_ess(fixed)
    options.add_integrals(parser)
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    names = tuple(dict.fromkeys(arguments.observable or DEFAULT_OBSERVABLES))
    limits, reading = arguments.integrate and tuple(arguments.integrate), options.reading(arguments)
    fixed = options.given(arguments, "peaks", "prior", "disagreement", "disagreement_prior", "ess")
    axes = [*(arguments.parameter or []), *([name, str(value)] for name, value in fixed.items())]
    jobs = sweep.plan(arguments.data, axes, names, limits, reading)
    make_folder(arguments.out)
    table, plot = arguments.out / "sweep.csv", arguments.out / "sweep.png"
    check_ours(table, "a sweep's table", rb"\A[^\n]*n_points,simulated,")
    if not table.exists():  # Beside our table, a plot from before the mark is ours too.
        check_ours(plot, *PICTURE)
    rows = sweep.results(jobs, Running(arguments.jobs, arguments.scheduler))
    sweep.write_table(table, jobs, rows)
    sweep.write_plot(plot, jobs, rows)
    sweep.print_table(jobs, rows)
    print(f"Wrote {table} and {plot}", file=sys.stderr)
