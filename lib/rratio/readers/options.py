"""The options of `read` are listed here, once. Its docstring and the flags are made from them."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..errors import InputError, unknown_name
from ..support.arrays import Floats

# A bare number above this is more likely a percentage that lost its sign than a fraction.
_LARGEST_BARE_FRACTION = 0.25


class NotAPdgTable(InputError):
    """The PDG's normalisation errors were asked of other data."""


def spelled(name: str, example: str | None = None) -> str:
    """A message names an option both as a flag and as a keyword of Python."""
    flag = "--" + name.replace("_", "-")
    if example is None:
        return f"{flag} (in Python, {name}=)"
    return f"{flag} {example} (in Python, {name}={example!r})"


def _require(is_sound: bool, name: str, value: Any, wanted: str) -> None:
    if not is_sound:
        raise InputError(f"{spelled(name)} is {value!r}. Give {wanted}.")


def _float(value: Any, unit: str = "") -> float:
    try:
        return float(str(value).strip().removesuffix(unit))
    except ValueError:
        return math.nan


def _name(name: str, value: Any) -> str:
    _require(isinstance(value, str | int | float | os.PathLike), name, value, "a name")
    return str(value)


def _names(name: str, value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = value.split(",") if name == "columns" else [value]
    is_list = isinstance(value, Sequence) and all(isinstance(item, str) for item in value)
    _require(is_list, name, value, "a name or a list of names")
    return tuple(item.strip() for item in value)


def _matrix(name: str, value: Any) -> str | tuple[Floats]:
    """An array is held in a tuple, so that it is true like any other option that is given."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        return (np.ma.filled(value.astype(float), np.nan),)
    _require(isinstance(value, str | os.PathLike), name, type(value), "a path or a NumPy array")
    return str(value)


def _switch(name: str, value: Any) -> bool:
    _require(value in (True, False), name, value, "True or False")
    return bool(value)


def _range(name: str, value: Any) -> tuple[float, ...]:
    ends = tuple(map(_float, value if np.iterable(value) and not isinstance(value, str) else ()))
    is_pair = len(ends) == 2 and ends[0] <= ends[1]
    _require(is_pair, name, value, "two energies in GeV, the lower one first")
    return ends


def _size(name: str, value: Any) -> float:
    low, high, unit = (0, 50, "MeV") if name == "energy_error" else (0.01, 1e3, "GeV")
    size = _float(value, unit)
    _require(low <= size <= high, name, value, f"a number of {unit}, from {low} to {high:g}")
    return size


def _fraction(name: str, value: Any) -> float:
    per_cent = str(value).strip().endswith("%")
    fraction = _float(value, "%") / (100 if per_cent else 1)
    wanted = "a percentage with its sign, such as '0.9%', or a positive fraction up to "
    wanted += f"{_LARGEST_BARE_FRACTION}, such as 0.009"
    _require(0 < fraction <= (1 if per_cent else _LARGEST_BARE_FRACTION), name, value, wanted)
    return fraction


def _option(word: str, meaning: str, check: Callable[..., Any] = _name, **more: Any) -> Any:
    """An option has a `word` for its value, and may name another that it `needs`."""
    default = () if check is _names else False if check is _switch else None
    return field(default=default, metadata={"word": word, "help": meaning, "check": check} | more)


@dataclass(frozen=True)
class Options:
    """These are the options of `read`, once checked."""

    range: tuple[float, float] | None = _option(
        "LO HI", "keep the points between these energies in GeV, both included", _range
    )
    table: str | None = _option("NAME", "which table to read: its number, name or part of its name")
    columns: tuple[str, ...] = _option(
        "NAMES", "a name for every column, in order, such as energy,R,stat,syst%,skip", _names
    )
    energy_unit: str | None = _option("UNIT", "GeV or MeV, or for s GeV^2 or MeV^2")
    value_unit: str | None = _option("UNIT", "R, form-factor, or nb, pb, fb, mub or mb")
    relative_error: float | None = _option(
        "SIZE", "an independent error such as 2%, for a file that has none", _fraction
    )
    correlated: tuple[str, ...] = _option("ERROR", "treat this error as fully correlated", _names)
    covariance: str | tuple[Floats] | None = _option(
        "FILE", "the values' covariance or correlation matrix; in Python, also an array", _matrix
    )
    covariance_table: str | None = _option("NAME", "which table has the matrix", needs="covariance")
    covariance_of: str | None = _option(
        "ERROR", "the error that the matrix describes, or total", needs="covariance"
    )
    normalisation: float | None = _option("SIZE", "add a correlated error such as 0.9%", _fraction)
    pdg_normalisation: bool = _option("", "use the PDG's normalisation errors as sources", _switch)
    experiment: str | None = _option("LABEL", "what to call the data and its correlated errors")
    shared: tuple[str, ...] = _option("ERROR", "make this source common to all data sets", _names)
    dressed: bool = _option("", "the values include vacuum polarisation: take it out", _switch)
    error_is_total: bool = _option(
        "", "the file's error already holds the normalisation error", _switch, needs="normalisation"
    )
    energy_error: float | None = _option("MEV", "the error on each energy scale, in MeV", _size)
    bin_width: str | None = _option("WIDTH", "the bins' width: in the file's unit, or such as 5MeV")
    correlation_length: float | None = _option(
        "GEV", "how far in GeV the varying part of an error is shared", _size, needs="correlated"
    )

    @property
    def named_errors(self) -> set[str]:
        """The names of the table's errors that the options mention."""
        return {*self.correlated, self.covariance_of or "total"}


OPTIONS = {option.name: option.metadata for option in fields(Options)}
SWITCHES = [name for name, option in OPTIONS.items() if option["check"] is _switch]
REPEATED = [name for name in OPTIONS if OPTIONS[name]["check"] is _names and name != "columns"]
_ANY_DATA = ("range", "normalisation", "pdg_normalisation", "experiment", "shared", "energy_error")
#: These options say how a file is laid out. A named data set needs none of them.
FILE_OPTIONS = [name for name in OPTIONS if name not in _ANY_DATA]


def checked(given: dict[str, Any]) -> Options:
    """Keyword arguments become checked options. None stands for the default."""
    for name in given:
        if name not in OPTIONS:
            raise unknown_name("reading option", name, OPTIONS)
    values = {k: OPTIONS[k]["check"](k, v) for k, v in given.items() if v is not None}
    for name, value in values.items():
        if value and (needed := OPTIONS[name].get("needs")) and not values.get(needed):
            raise InputError(f"{spelled(name)} acts on {spelled(needed)}. Give that too.")
    return Options(**values)
