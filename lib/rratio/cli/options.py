"""The options that several commands share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from ..model.settings import MOST_DRAWS, PRIORS
from ..physics.integrals import DEFAULT_OBSERVABLES
from ..physics.observables import HIGHER_ORDERS, NAMES, resolve
from ..readers.options import Options

PAIR: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LO", "HI")}
COUNT: dict[str, Any] = {"type": int, "metavar": "N"}
_READING = {
    "table": ("NAME", "which table of the file to read, by name or number"),
    "columns": ("NAMES", "a name for every column, in order, such as energy,R,stat,syst%%,skip"),
    "energy_unit": ("UNIT", "GeV, MeV, or for s GeV^2 or MeV^2, if the file does not say"),
    "value_unit": ("UNIT", "R, nb, pb or form-factor, if the file does not say"),
    "relative_error": ("SIZE", "an independent error such as 2%%, for a file that has none"),
    "correlated": ("ERROR", "treat this error column as fully correlated; may be repeated"),
    "covariance": ("FILE", "a covariance or correlation matrix of the file's values"),
    "covariance_table": ("NAME", "which table of that file to read"),
    "covariance_of": ("ERROR", "the error column that the matrix describes, or 'total'"),
    "normalisation": ("SIZE", "add a fully correlated error such as 0.9%%"),
    "experiment": ("LABEL", "what to call the data and its correlated errors"),
    "shared": ("ERROR", "make this correlated error common to all data sets; may be repeated"),
    "correlation_length": ("GEV", "how far the varying part of the --correlated errors is shared"),
    "energy_error": ("MEV", "the error on each experiment's energy scale"),
    "bin_width": ("WIDTH", "the points are bins this wide: in the file's unit, or such as 5MeV"),
}
_SWITCHES = {
    "pdg_normalisation": "use the PDG's normalisation column, as one source for each experiment",
    "dressed": "the values include vacuum polarisation: take it out",
    "error_is_total": "the file's error already holds --normalisation",
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Those of these arguments that have a value, as keywords for the library."""
    return {name: vars(arguments)[name] for name in names if vars(arguments)[name] is not None}


def add_data(parser: ArgumentParser, count: str = "+", more: str = "") -> None:
    text = f"a file, or a name such as paper{more}"
    parser.add_argument("data", nargs=count, metavar="DATA", help=text)
    add_reading(parser, "reading the data")


def add_without(add: Callable[..., object]) -> None:
    text = "leave out this registered data set, such as cmd3; may be repeated"
    add("--without", action="append", metavar="NAME", help=text)


def add_reading(parser: ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add("--range", **PAIR, help="keep the points from LO to HI in GeV, both included")
    for name, (metavar, text) in _READING.items():
        action = "append" if name in ("correlated", "shared") else "store"
        add(flag(name), action=action, metavar=metavar, help=text)
    for name, text in _SWITCHES.items():
        add(flag(name), action="store_true", default=None, help=text)


def reading(arguments: Namespace) -> dict[str, Any]:
    """The keywords for `read`."""
    return given(arguments, *(field.name for field in fields(Options)))


def add_integrals(parser: ArgumentParser, limits: bool = True) -> None:
    add = parser.add_argument_group("the integrals").add_argument
    text = ", ".join([*NAMES, *HIGHER_ORDERS, "window:T0:T1, delta_alpha:Q2, or any @LO:HI; "])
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
