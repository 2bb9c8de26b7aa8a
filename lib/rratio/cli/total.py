"""`rratio total`."""

import json
import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..errors import InputError
from ..model.fit_file import check_replaceable
from ..readers import read
from ..studies.summing import sum_channels
from ..totals import sum_file
from ..totals.channel_sum import stored_sum
from ..totals.compilation import total
from ..totals.recipes import recipe
from . import exports, options, show


def add_arguments(parser: ArgumentParser) -> None:
    text = "'experiments', to fit every channel's own measurements; 'stored', for that sum as "
    text += "shipped; or a table of R from 0.3 to 11.2 GeV, by name or path (default: pdg2020)"
    parser.add_argument("data", nargs="?", metavar="DATA", help=text)
    parser.add_argument("--seed", **options.COUNT, help="seed of the random numbers (0)")
    add = parser.add_argument_group("the sum of experiments").add_argument
    options.add_without(add)
    text = "add a measurement to a channel, and show what it changes"
    add("--add", nargs=2, action="append", metavar=("CHANNEL", "FILE"), help=text)
    add("--out", type=Path, metavar="SUM.nc", help="save the sum, for rratio show")
    options.add_reading(parser, "reading the added file")
    options.add_integrals(parser, limits=False)
    options.add_workers(parser)
    options.add_json(parser)
    exports.add_arguments(parser)
    exports.add_covariance(parser)


def _refuse(arguments: Namespace, names: list[str], cure: str) -> None:
    for name in options.given(arguments, *names):
        raise InputError(f"{options.flag(name)} does not apply here. {cure}")


def run(arguments: Namespace) -> None:
    exports.check(arguments)
    if arguments.out:
        check_replaceable(arguments.out, sum_file.FORMAT)
    if not arguments.add:
        _refuse(arguments, [*options.reading(arguments)], "It describes the file of --add.")
    kind = "" if os.path.isfile(arguments.data or "") else arguments.data
    if kind == "experiments":
        return _experiments(arguments)
    _refuse(arguments, ["without", "add", "out"], "It needs rratio total experiments.")
    if kind == "stored":
        _refuse(arguments, ["seed"], "The stored sum is not fitted again.")
        return show.output_sum(stored_sum(options.observables(arguments)), arguments)
    _refuse(arguments, ["curve_covariance"], "It needs rratio total experiments, or stored.")
    keywords = options.given(arguments, "data", "seed", "jobs", "scheduler")
    result = total(options.observables(arguments), **keywords)
    exports.write(arguments, result.posteriors, result.curve)
    print(json.dumps(result.summary()) if arguments.json else result)


def _experiments(arguments: Namespace) -> None:
    if len(arguments.add or ()) > 1:
        raise InputError(
            "--add is given twice, and the reading options can describe only one file. Give it "
            "once; in Python, sum_channels takes several."
        )
    observables = options.observables(arguments)
    keywords = options.given(arguments, "without", "seed", "jobs", "scheduler")
    add = {recipe(c).name: read(f, **options.reading(arguments)) for c, f in arguments.add or ()}
    result = sum_channels(observables, add=add, **keywords)
    if arguments.out:
        result.save(arguments.out)
    show.output_sum(result, arguments, _before(observables, keywords, *add) if add else {})


def _before(observables: list[str], keywords: dict, channel: str) -> dict[str, dict[str, float]]:
    """The integrals without the new data. If those replace all a channel's tables, with these."""
    without, own = keywords.get("without", ()), set(recipe(channel).data)
    if own <= set(without):
        without = [name for name in without if name not in own]
    found = sum_channels(observables, **keywords | {"without": without})
    return {name: found[name]._asdict() for name in found.names}
