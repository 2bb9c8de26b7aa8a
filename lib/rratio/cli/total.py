"""`rratio total`."""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections import defaultdict

from ..measurements import Measurements
from ..readers import read
from ..support.workers import Running
from ..totals.channel_sum import stored_sum
from ..totals.channels.recipes import recipe
from ..totals.compilation import total
from ..totals.summing import changed_sum
from . import exports, options, reading_flags, show


def add_arguments(parser: ArgumentParser) -> None:
    text = (
        "'experiments', to fit every channel's own measurements; 'stored', for that sum as "
        "shipped; or a table of R from 0.3 to 11.2 GeV, by name or path (default: pdg2020)"
    )
    parser.add_argument("data", nargs="?", metavar="DATA", help=text)
    parser.add_argument("--seed", **options.COUNT, help="seed of the random numbers (0)")

    add = parser.add_argument_group("the data of the sum of experiments").add_argument
    options.add_without(add)
    text = "add a measurement to a channel, and show what it changes; may be repeated"
    add("--add", nargs=2, action="append", metavar=("CHANNEL", "FILE"), help=text)
    reading_flags.add_arguments(parser, "reading the added files", for_additions=True)

    options.add_integrals(parser, limits=False)
    options.add_workers(parser)
    options.add_json(parser)
    exports.add_arguments(parser)
    exports.add_for_sums(parser)


def run(arguments: Namespace) -> None:
    exports.check(arguments)
    if not arguments.add:
        options.refuse(arguments, [*options.reading(arguments)], "It describes the file of --add.")

    is_file = os.path.isfile(arguments.data or "")
    if arguments.data == "experiments" and not is_file:
        _sum_experiments(arguments)
        return
    options.refuse(arguments, ["without", "add"], "It needs rratio total experiments.")
    if arguments.data == "stored" and not is_file:
        _show_stored(arguments)
    else:
        _sum_compilation(arguments)


def _sum_experiments(arguments: Namespace) -> None:
    exports.check_for_sum(arguments)
    observables = options.observables(arguments)
    added = _added_tables(arguments)
    running = Running(arguments.jobs, arguments.scheduler)
    change = changed_sum(observables, arguments.without or (), added, arguments.seed or 0, running)
    show.output_sum(change.after, arguments, change if added else None)


def _added_tables(arguments: Namespace) -> dict[str, list[Measurements]]:
    """The files of --add by channel, each read with the options that serve it."""
    keywords = reading_flags.for_each_addition(arguments)
    for flag in reading_flags.shared_from_between(arguments):
        print(f"Note: {flag} is given once, so it serves every added file.", file=sys.stderr)

    added = defaultdict(list)
    for (channel, file), file_keywords in zip(arguments.add or (), keywords, strict=True):
        added[recipe(channel).name].append(read(file, **file_keywords))
    return added


def _show_stored(arguments: Namespace) -> None:
    options.refuse(arguments, ["seed"], "The stored sum is not fitted again.")
    show.output_sum(stored_sum(options.observables(arguments)), arguments)


def _sum_compilation(arguments: Namespace) -> None:
    options.refuse(arguments, exports.FOR_SUMS, "It needs rratio total experiments, or stored.")
    keywords = options.given(arguments, "data", "seed", "jobs", "scheduler")
    result = total(options.observables(arguments), **keywords)
    exports.write(arguments, result.posteriors, result.curve)
    print(json.dumps(result.summary()) if arguments.json else result)
