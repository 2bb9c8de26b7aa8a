"""The options that several commands share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from ..physics.integrals import DEFAULT_OBSERVABLES
from ..physics.observables import HIGHER_ORDERS, NAMES, SPELLINGS, resolve
from ..readers.options import OPTIONS, REPEATED, SWITCHES
from ..tgp.settings import MOST_DRAWS, PRIORS

PAIR: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LO", "HI")}
COUNT: dict[str, Any] = {"type": int, "metavar": "N"}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Those of these arguments that have a value, as keywords for the library."""
    return {name: vars(arguments)[name] for name in names if vars(arguments)[name] is not None}


def refuse(arguments: Namespace, names: list[str], cure: str) -> None:
    for name in given(arguments, *names):
        raise InputError(f"{flag(name)} does not apply here. {cure}")


def add_data(parser: ArgumentParser, count: str = "+", more: str = "") -> None:
    text = f"a file, or a name such as paper{more}"
    parser.add_argument("data", nargs=count, metavar="DATA", help=text)
    add_reading(parser, "reading the data")


def add_without(add: Callable[..., object]) -> None:
    text = "leave out this registered data set, such as cmd3; may be repeated"
    add("--without", action="append", metavar="NAME", help=text)


def add_reading(parser: ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    for name, option in OPTIONS.items():
        word, text = option["word"], option["help"].replace("%", "%%")
        if name in SWITCHES:
            add(flag(name), action="store_true", default=None, help=text)
        elif name in REPEATED:
            add(flag(name), action="append", metavar=word, help=f"{text}; may be repeated")
        else:
            add(flag(name), **PAIR if name == "range" else {"metavar": word}, help=text)


def reading(arguments: Namespace) -> dict[str, Any]:
    """The keywords for `read`."""
    return given(arguments, *OPTIONS)


def add_integrals(parser: ArgumentParser, limits: bool = True) -> None:
    add = parser.add_argument_group("the integrals").add_argument
    text = ", ".join([*NAMES, *HIGHER_ORDERS, *SPELLINGS, "or any @LO:HI; "])
    text += f"may be repeated (default: {' and '.join(DEFAULT_OBSERVABLES)})"
    add("--observable", action="append", metavar="NAME", help=text)
    if limits:
        add("--integrate", **PAIR, help="their limits in GeV (default: the first and last point)")


def observables(arguments: Namespace) -> list[str]:
    names = arguments.observable or DEFAULT_OBSERVABLES
    return list(dict.fromkeys(resolve(name).name for name in names))


def add_scan_model(add: Callable[..., object]) -> None:
    text = "narrow peaks to divide out: omega,phi or MASS:WIDTH in GeV; implies the robust prior"
    add("--peaks", metavar="PEAKS", help=text)
    add("--prior", choices=PRIORS, help="the paper's, or one for an experiment's own scan")
    text = "learn how far overlapping experiments differ beyond their errors"
    add("--disagreement", action="store_true", default=None, help=text)
    text = "its prior mean at the median stated precision, such as 0.01 (1.5 times that)"
    add("--disagreement-prior", type=float, metavar="FRACTION", help=text)


def add_ess(add: Callable[..., object]) -> None:
    cap = f"at most {MOST_DRAWS} draws a chain, or --draws if more"
    add("--ess", **COUNT, help=f"run until converged with N effective samples: {cap}")


def add_workers(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", **COUNT, help="cores to use (default: all)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
