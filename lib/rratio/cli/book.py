"""`rratio book`, and `python -m rratio.book`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..book.build import build, write_notebooks
from ..errors import InputError
from ..readers import registry
from ..studies.parameters import SAMPLER
from . import main


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("_build"),
        metavar="DIR",
        help="the book goes to DIR/html (default: _build)",
    )
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        metavar=("NAME", "VALUE"),
        help="set a parameter in every chapter that declares it, such as -p energy_range 0.6,0.9",
    )
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="CHAPTER",
        help="build just this chapter, as a draft in which warnings are not errors",
    )
    parser.add_argument(
        "--notebooks",
        action="store_true",
        help="instead of building, write the chapters to DIR/notebooks for Jupyter or papermill",
    )
    parser.add_argument(
        "--require-data",
        action="store_true",
        help="stop if any registered file is out of reach, so that no simulated data stand in",
    )


def run(arguments: Namespace) -> None:
    """Build the book or write its notebooks, and print where the result is."""
    if arguments.require_data:
        for file in registry.files():
            registry.fetch(file)

    parameters = _parameters(arguments)
    if arguments.notebooks:
        print(write_notebooks(arguments.out, parameters, arguments.only))
    else:
        html = build(arguments.out, parameters, arguments.only)
        print(html / "index.html")


def _parameters(arguments: Namespace) -> dict[str, str]:
    """The values of -p. Of a setting of the run the last wins; any other repeat is refused."""
    parameters: dict[str, str] = {}
    for name, value in arguments.parameter or ():
        if parameters.get(name, value) != value and name not in SAMPLER:
            raise InputError(
                f"-p {name} is given twice, and one value would be lost. Give it once, with all "
                "that it should hold."
            )
        parameters[name] = value
    return parameters


if __name__ == "__main__":
    sys.exit(main(["book", *sys.argv[1:]]))
