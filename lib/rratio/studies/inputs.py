"""From checked parameters to the data and the prior that they describe."""

import shlex
from typing import Any, NamedTuple

from ..errors import InputError
from ..measurements import Measurements
from ..physics.integrals import Observables
from ..physics.peaks import envelope_of
from ..readers import read
from ..readers.options import REPEATED, SWITCHES
from ..readers.registry import Unavailable
from ..tgp.prior import RANGES, Prior, chosen_prior
from ..totals.channel_sum import Sum, stored_sum
from ..totals.summing import sum_channels
from .parameters import SAMPLER, Values

STAND_IN = (
    "The paper's measurements are out of reach, so simulated data stand in for them. For the real "
    "ones, run again with a network, or with RRATIO_DATA_DIR set to a folder holding paper_859.txt."
)


class Selection(NamedTuple):
    """The points, the name or path they came from, and whether they stand in for the paper's."""

    data: Measurements
    source: str
    stand_in: bool


def _pairs(text: str) -> list[tuple[str, str]]:
    # A backslash belongs to a Windows path, unless it protects a space.
    words = shlex.shlex(text.replace("\\ ", "\0"), posix=True)
    words.whitespace_split, words.escape, words.commenters = True, "", ""
    try:
        pairs = [word.replace("\0", " ").split("=", 1) for word in words]
        return [(name.lstrip("-").replace("-", "_"), value) for name, value in pairs]
    except ValueError:
        raise InputError(
            f"Cannot understand read_options {text!r}. Give NAME=VALUE pairs separated by spaces, "
            "such as energy_unit=MeV table='Table 1'."
        ) from None


def read_keywords(values: Values) -> dict[str, Any]:
    """The keywords for `read` that the parameters set. `read` itself checks them."""
    keywords: dict[str, Any] = {}
    for name, value in _pairs(values["read_options"]):
        if name == "range":
            raise InputError("Set the range with the parameter energy_range, not in read_options.")
        if name in REPEATED:
            keywords.setdefault(name, []).append(value)
        elif name in keywords:
            raise InputError(f"read_options sets {name} twice. Give it once.")
        elif name in SWITCHES:
            keywords[name] = {"true": True, "false": False}.get(value.lower(), value)
        else:
            keywords[name] = value
    return keywords | ({"range": values["energy_range"]} if values["energy_range"] else {})


def select(values: Values) -> Selection:
    """Read the data. Simulated data replace only the default, never a set asked for by name."""
    source, stand_in = values["data"] or "paper", False
    if not values["data"]:
        try:
            read(source)
        except Unavailable:
            source, stand_in = "simulated", True
    return Selection(read(source, **read_keywords(values)), source, stand_in)


def sum_changes(values: Values) -> tuple[list[str], dict[str, Measurements]]:
    """The data sets that the parameters leave out of the sum of channels, and any that they add."""
    without = values.get("without", "").replace(",", " ").split()
    channel, file, options = (
        values.get(f"add_{own}", "") for own in ("channel", "file", "options")
    )
    if not (channel or file or options):
        return without, {}
    if not (channel and file):
        raise InputError("To add a measurement to the sum, set both add_channel and add_file.")
    keywords = read_keywords({"read_options": options, "energy_range": None})
    return without, {channel: read(file, **keywords)}


def chosen_sum(values: Values, observables: Observables, *also_without: str) -> Sum:
    """The sum with the parameters' changes; or with none and no tables in reach, the stored one."""
    without, add = sum_changes(values)
    try:
        run = {"seed": values["seed"], "progress": False}
        return sum_channels(observables, without=[*without, *also_without], add=add, **run)
    except Unavailable:
        if without or add or also_without:
            raise
    return stored_sum(observables)


def prior_for(data: Measurements, values: Values) -> Prior:
    """The prior that suits the data, with whatever the parameters set in place of its own."""
    bounds = {name: values[f"{name}_bounds"] for name in RANGES}
    chosen = {name: pair for name, pair in bounds.items() if pair}
    chosen |= {"alpha": values["alpha"], "beta": values["beta"]}
    return chosen_prior(values["prior"], data, envelope_of(values["peaks"]), **chosen)


def fit_keywords(data: Measurements, values: Values, **options: Any) -> dict[str, Any]:
    """The keywords for `fit`: the parameters' sampler and prior, unless `options` differ."""
    values = {**values, **{name: options.pop(name) for name in {"peaks"} & options.keys()}}
    if isinstance(options.get("prior"), str):
        values["prior"] = options.pop("prior")
    keywords = {"model": "tgp"} | {name: values[name] for name in [*SAMPLER, "ess"]}
    if options.get("model") != "naive":
        keywords["envelope"] = envelope_of(values["peaks"])
        keywords["disagreement"] = values["disagreement_prior"] or values["disagreement"]
    return keywords | options | {"prior": options.get("prior") or prior_for(data, values)}
