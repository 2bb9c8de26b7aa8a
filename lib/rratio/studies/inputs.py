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
_PROTECTED_SPACE = "\0"


class Selection(NamedTuple):
    """The points, the name or path they came from, and whether they stand in for the paper's."""

    data: Measurements
    source: str
    stand_in: bool


def _pairs(text: str) -> list[tuple[str, str]]:
    """The NAME=VALUE pairs in some text, with each name as Python spells it."""
    # A backslash belongs to a Windows path, unless it protects a space.
    words = shlex.shlex(text.replace("\\ ", _PROTECTED_SPACE), posix=True)
    words.whitespace_split = True
    words.escape = ""
    words.commenters = ""

    pairs = []
    try:
        for word in words:
            name, value = word.replace(_PROTECTED_SPACE, " ").split("=", 1)
            pairs.append((name.lstrip("-").replace("-", "_"), value))
    except ValueError:
        raise InputError(
            f"Cannot understand read_options {text!r}. Give NAME=VALUE pairs separated by spaces, "
            "such as energy_unit=MeV table='Table 1'."
        ) from None
    return pairs


def read_keywords(values: Values) -> dict[str, Any]:
    """The keywords for `read` that the parameters set. `read` itself checks them."""
    given: dict[str, list[str]] = {}
    for name, value in _pairs(values["read_options"]):
        given.setdefault(name, []).append(value)
    if "range" in given:
        raise InputError("Set the range with the parameter energy_range, not in read_options.")

    keywords = {name: _keyword(name, words) for name, words in given.items()}
    if values["energy_range"]:
        keywords["range"] = values["energy_range"]
    return keywords


def _keyword(name: str, words: list[str]) -> Any:
    if len(words) > 1 and name not in REPEATED:
        raise InputError(f"read_options sets {name} twice. Give it once.")
    if len(words) > 1:
        return words
    if name in SWITCHES:
        return {"true": True, "false": False}.get(words[0].lower(), words[0])
    return words[0]


def select(values: Values) -> Selection:
    """Read the data. Simulated data replace only the default, never a set asked for by name."""
    source = values["data"] or "paper"
    is_stand_in = not values["data"] and not _is_in_reach(source)
    if is_stand_in:
        source = "simulated"
    return Selection(read(source, **read_keywords(values)), source, is_stand_in)


def _is_in_reach(name: str) -> bool:
    try:
        read(name)
    except Unavailable:
        return False
    return True


def sum_changes(values: Values) -> tuple[list[str], dict[str, Measurements]]:
    """What a chapter's parameters leave out of the sum of channels, and what they add to it.

    Args:
        values: The parameters by name, of which `without`, `add_channel`, `add_file` and
            `add_options` count.

    Returns:
        The arguments `without` and `add` for `rratio.sum_channels`.
    """
    without = values.get("without", "").replace(",", " ").split()
    channel = values.get("add_channel", "")
    file = values.get("add_file", "")
    options = values.get("add_options", "")
    if not (channel or file or options):
        return without, {}
    if not (channel and file):
        raise InputError("To add a measurement to the sum, set both add_channel and add_file.")
    keywords = read_keywords({"read_options": options, "energy_range": None})
    return without, {channel: read(file, **keywords)}


def chosen_sum(values: Values, observables: Observables, *also_without: str) -> Sum:
    """The sum with the parameters' changes; or with none and no tables in reach, the stored one."""
    without, add = sum_changes(values)
    without += also_without
    try:
        return sum_channels(
            observables, without=without, add=add, seed=values["seed"], progress=False
        )
    except Unavailable:
        if without or add:
            raise
    return stored_sum(observables)


def prior_for(data: Measurements, values: Values) -> Prior:
    """The prior that suits the data, with whatever the parameters set in place of its own."""
    overrides = {"alpha": values["alpha"], "beta": values["beta"]}
    for name in RANGES:
        if values[f"{name}_bounds"]:
            overrides[name] = values[f"{name}_bounds"]
    return chosen_prior(values["prior"], data, envelope_of(values["peaks"]), **overrides)


def fit_keywords(data: Measurements, values: Values, **options: Any) -> dict[str, Any]:
    """The keywords for `fit`: the parameters' sampler and prior, unless `options` differ."""
    values = dict(values)
    if "peaks" in options:
        values["peaks"] = options.pop("peaks")
    if isinstance(options.get("prior"), str):
        values["prior"] = options.pop("prior")

    keywords: dict[str, Any] = {"model": "tgp"}
    keywords |= {name: values[name] for name in [*SAMPLER, "ess"]}
    if options.get("model") != "naive":
        keywords["envelope"] = envelope_of(values["peaks"])
        keywords["disagreement"] = values["disagreement_prior"] or values["disagreement"]
    keywords |= options
    keywords["prior"] = options.get("prior") or prior_for(data, values)
    return keywords
