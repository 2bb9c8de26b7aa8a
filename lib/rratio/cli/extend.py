"""`rratio extend`."""

from argparse import ArgumentParser, Namespace

from ..model.fitting import extend
from ..model.loading import load
from . import exports, options, show
from .fit import saving


def add_arguments(parser: ArgumentParser) -> None:
    show.add_arguments(parser)
    text = "the new total of draws in each chain"
    parser.add_argument("--draws", **options.COUNT, help=text)
    options.add_ess(parser.add_argument)
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    options.observables(arguments)  # A wrong name should not have to wait for the fit.
    exports.check(arguments)
    keywords = options.given(arguments, "draws", "ess", "jobs", "scheduler")
    show.output(saving(arguments.fit, extend, posterior=load(arguments.fit), **keywords), arguments)
