"""`rratio show`, whose output `fit`, `extend` and `total` share."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..physics.observables import resolve
from ..support.netcdf import noun_of
from ..tgp.posterior.base import Posterior
from ..tgp.posterior.loading import load
from ..totals.channel_sum import Sum, load_sum
from ..totals.channels.one_channel import counted_range
from ..totals.output import sum_report
from . import exports, options, report


def add_output(parser: ArgumentParser) -> None:
    options.add_integrals(parser)
    options.add_json(parser)
    exports.add_arguments(parser)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("fit", type=Path, metavar="FILE.nc", help="a saved fit or sum")
    add_output(parser)
    exports.add_for_sums(parser)


def _print(result: dict[str, Any], render: Callable[..., str], arguments: Namespace) -> None:
    for note in result["notes"] if arguments.json else ():
        print(f"Note: {note}", file=sys.stderr)
    print(json.dumps(result, indent=2) if arguments.json else render(result))


def output(posterior: Posterior, arguments: Namespace) -> None:
    limits = arguments.integrate or counted_range(posterior.data)
    result = report.summary(posterior, options.observables(arguments), limits)
    exports.write(arguments, [posterior], posterior.curve)
    _print(result, report.render, arguments)


def output_sum(total: Sum, arguments: Namespace, change: Any = None) -> None:
    """Print a sum. `change` is from `changed_sum`, if tables were added."""
    before = change and change.before
    for result in exports.check_for_sum(arguments):
        total, before = total.given(*result), before and before.given(*result)
    summary = sum_report.with_before(total, before) if change else total.summary()
    exports.write_sum(arguments, total, change)
    _print(summary, sum_report.render, arguments)


def run(arguments: Namespace) -> None:
    exports.check(arguments)
    if noun_of(arguments.fit) == "sum":
        if arguments.out and arguments.out.exists() and arguments.out.samefile(arguments.fit):
            raise InputError(f"{arguments.out} is read, so it cannot be written. Name another.")
        chosen, limits = map(resolve, options.observables(arguments)), arguments.integrate
        observables = [found.between(*limits) if limits else found for found in chosen]
        return output_sum(load_sum(arguments.fit, observables), arguments)
    posterior = load(arguments.fit)
    if arguments.curve_covariance:
        raise InputError("--curve-covariance is for a sum. For a fit, use Posterior.covariance.")
    options.refuse(arguments, exports.FOR_SUMS, "It needs a saved sum, and this is a fit.")
    output(posterior, arguments)
