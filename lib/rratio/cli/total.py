"""`rratio total`."""

import json
import os
from argparse import ArgumentParser, Namespace
from collections import defaultdict

from ..readers import read
from ..support.workers import Running
from ..totals.channel_sum import stored_sum
from ..totals.channels.recipes import recipe
from ..totals.compilation import total
from ..totals.summing import changed_sum
from . import exports, options, show


def add_arguments(parser: ArgumentParser) -> None:
    text = "'experiments', to fit every channel's own measurements; 'stored', for that sum as "
    text += "shipped; or a table of R from 0.3 to 11.2 GeV, by name or path (default: pdg2020)"
    parser.add_argument("data", nargs="?", metavar="DATA", help=text)
    parser.add_argument("--seed", **options.COUNT, help="seed of the random numbers (0)")
    add = parser.add_argument_group("the data of the sum of experiments").add_argument
    options.add_without(add)
    text = "add a measurement to a channel, and show what it changes; may be repeated"
    add("--add", nargs=2, action="append", metavar=("CHANNEL", "FILE"), help=text)
    options.add_reading(parser, "reading the added files")
    options.add_integrals(parser, limits=False)
    options.add_workers(parser)
    options.add_json(parser)
    exports.add_arguments(parser)
    exports.add_for_sums(parser)


def run(arguments: Namespace) -> None:
    exports.check(arguments)
    if not arguments.add:
        options.refuse(arguments, [*options.reading(arguments)], "It describes the file of --add.")
    kind = "" if os.path.isfile(arguments.data or "") else arguments.data
    if kind == "experiments":
        return _experiments(arguments)
    options.refuse(arguments, ["without", "add"], "It needs rratio total experiments.")
    if kind == "stored":
        options.refuse(arguments, ["seed"], "The stored sum is not fitted again.")
        return show.output_sum(stored_sum(options.observables(arguments)), arguments)
    options.refuse(arguments, exports.FOR_SUMS, "It needs rratio total experiments, or stored.")
    keywords = options.given(arguments, "data", "seed", "jobs", "scheduler")
    result = total(options.observables(arguments), **keywords)
    exports.write(arguments, result.posteriors, result.curve)
    print(json.dumps(result.summary()) if arguments.json else result)


def _experiments(arguments: Namespace) -> None:
    exports.check_for_sum(arguments)
    observables, added = options.observables(arguments), defaultdict(list)
    for name, file in arguments.add or ():
        added[recipe(name).name].append(read(file, **options.reading(arguments)))
    running = Running(arguments.jobs, arguments.scheduler)
    change = changed_sum(observables, arguments.without or (), added, arguments.seed or 0, running)
    show.output_sum(change.after, arguments, change if added else None)
