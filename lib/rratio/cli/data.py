"""`rratio data`."""

import json
from argparse import ArgumentParser, Namespace

from ..errors import InputError
from ..readers import describe, read, registry, render
from ..support.paths import data_table
from ..support.printing import aligned
from . import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_data(parser, "*")
    text = "list the registered data sets, with the channel of the sum that each is in"
    parser.add_argument("--list", action="store_true", help=text)
    options.add_json(parser)


def run(arguments: Namespace) -> None:
    if arguments.list == bool(arguments.data):
        raise InputError("Give a file or a data set's name, or else --list for the names.")
    reading = options.reading(arguments)
    if arguments.list:
        options.refuse(arguments, [*reading], "It describes a file, and --list reads none.")
        print(_listing(arguments.json))
        return
    description = describe(read(arguments.data, **reading))
    print(json.dumps(description, indent=2) if arguments.json else render(description))


def _listing(as_json: bool) -> str:
    """Every registered data set, with its channel and its citation."""
    channel_of: dict[str, str] = {}
    for channel, recipe in data_table("channels")["channels"].items():
        channel_of |= dict.fromkeys(recipe["data"], channel)
    entries = [registry.entry(name) for name in registry.names()]

    if as_json:
        facts = {
            e.name: {"channel": channel_of.get(e.name), "citation": e.citation} for e in entries
        }
        return json.dumps(facts, indent=2)
    rows = [[entry.name, channel_of.get(entry.name, ""), entry.citation] for entry in entries]
    return "\n".join(aligned([["Name", "Channel", "From"], *rows]))
