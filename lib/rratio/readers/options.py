"""The options of `read` are listed here, once. Its docstring and the flags are made from them."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, unknown_name
from ..support.arrays import Floats

# A bare number above this is more likely a percentage that lost its sign than a fraction.
_LARGEST_BARE_FRACTION = 0.25


class NotAPdgTable(InputError):
    """The PDG's normalisation errors were asked of other data."""


class MatrixOption(NamedTuple):
    """One matrix: its path or array, its table in that file, and the error that it describes."""

    source: str | Floats
    table: str | None
    of: str | None


def flag(name: str) -> str:
    """An option's spelling on the command line."""
    return "--" + name.replace("_", "-")


def spelled(name: str, example: str | None = None) -> str:
    """An option's name for a message: both as a flag and as a keyword of Python."""
    if example is None:
        return f"{flag(name)} (in Python, {name}=)"
    return f"{flag(name)} {example} (in Python, {name}={example!r})"


def _require(is_sound: bool, name: str, value: Any, wanted: str) -> None:
    if not is_sound:
        raise InputError(f"{spelled(name)} is {value!r}. Give {wanted}.")


def _float(value: Any, unit: str = "") -> float:
    """The number in a value that may end in its unit; NaN if there is none."""
    try:
        return float(str(value).strip().removesuffix(unit))
    except ValueError:
        return math.nan


def _one_or_more(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _name(name: str, value: Any) -> str:
    _require(isinstance(value, str | int | float | os.PathLike), name, value, "a name")
    return str(value)


def _names_or_numbers(name: str, value: Any) -> tuple[str, ...]:
    return tuple(_name(name, item) for item in _one_or_more(value))


def _names(name: str, value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = [value]
    is_list = isinstance(value, Sequence) and all(isinstance(item, str) for item in value)
    _require(is_list, name, value, "a name or a list of names")
    return tuple(item.strip() for item in value)


def _column_names(name: str, value: Any) -> tuple[str, ...]:
    return _names(name, value.split(",") if isinstance(value, str) else value)


def _matrices(name: str, value: Any) -> tuple[str | Floats, ...]:
    matrices: list[str | Floats] = []
    for item in _one_or_more(value):
        if isinstance(item, np.ndarray) and item.dtype.kind in "fiu":
            matrices.append(np.ma.filled(item.astype(float), np.nan))
            continue
        wanted = "a path or a NumPy array, or a list of them"
        _require(isinstance(item, str | os.PathLike), name, type(item), wanted)
        matrices.append(str(item))
    return tuple(matrices)


def _switch(name: str, value: Any) -> bool:
    _require(value in (True, False), name, value, "True or False")
    return bool(value)


def _range(name: str, value: Any) -> tuple[float, ...]:
    ends: tuple[float, ...] = ()
    if np.iterable(value) and not isinstance(value, str):
        ends = tuple(map(_float, value))
    is_pair = len(ends) == 2 and ends[0] <= ends[1]
    _require(is_pair, name, value, "two energies in GeV, the lower one first")
    return ends


def _size_within(low: float, high: float, unit: str) -> Callable[[str, Any], float]:
    def check(name: str, value: Any) -> float:
        size = _float(value, unit)
        _require(low <= size <= high, name, value, f"a number of {unit}, from {low} to {high:g}")
        return size

    return check


def _fraction(name: str, value: Any) -> float:
    fraction = _float(value, "%")
    largest = _LARGEST_BARE_FRACTION
    if str(value).strip().endswith("%"):
        fraction /= 100
        largest = 1
    wanted = (
        "a percentage with its sign, such as '0.9%', or a positive fraction up to "
        f"{_LARGEST_BARE_FRACTION}, such as 0.009"
    )
    _require(0 < fraction <= largest, name, value, wanted)
    return fraction


def _option(
    word: str,
    meaning: str,
    check: Callable[[str, Any], Any] = _name,
    default: Any = None,
    needs: str = "",
    repeats: bool = False,
) -> Any:
    """A field with a `word` for its value. It may name another option that it `needs`."""
    facts = {"word": word, "help": meaning, "check": check, "needs": needs, "repeats": repeats}
    return field(default=() if repeats else default, metadata=facts)


def _repeated(word: str, meaning: str, check: Callable[[str, Any], Any], needs: str = "") -> Any:
    return _option(word, meaning, check, needs=needs, repeats=True)


def _on_or_off(meaning: str, needs: str = "") -> Any:
    return _option("", meaning, _switch, default=False, needs=needs)


@dataclass(frozen=True)
class Options:
    """The options of `read`, once checked."""

    range: tuple[float, float] | None = _option(
        "LO HI", "keep the points between these energies in GeV, both included", _range
    )
    table: tuple[str, ...] = _repeated(
        "NAME", "which table to read: its number, name or part of its name", _names_or_numbers
    )
    columns: tuple[str, ...] = _option(
        "NAMES",
        "a name for every column, in order, such as energy,R,stat,syst%,skip",
        _column_names,
        default=(),
    )
    energy_unit: str | None = _option("UNIT", "GeV or MeV, or for s GeV^2 or MeV^2")
    value_unit: str | None = _option("UNIT", "R, form-factor, or nb, pb, fb, mub or mb")
    relative_error: float | None = _option(
        "SIZE", "an independent error such as 2%, for a file that has none", _fraction
    )
    correlated: tuple[str, ...] = _repeated("ERROR", "treat this error as fully correlated", _names)
    covariance: tuple[str | Floats, ...] = _repeated(
        "FILE",
        "a covariance or correlation matrix; in Python, also an array",
        _matrices,
    )
    covariance_table: tuple[str, ...] = _repeated(
        "NAME", "which table of its file is the matrix", _names_or_numbers, needs="covariance"
    )
    covariance_of: tuple[str, ...] = _repeated(
        "ERROR",
        "what the matrix describes: stat, syst, total, or the name of an error",
        _names,
        needs="covariance",
    )
    normalisation: float | None = _option("SIZE", "add a correlated error such as 0.9%", _fraction)
    pdg_normalisation: bool = _on_or_off("use the PDG's normalisation errors as sources")
    experiment: str | None = _option("LABEL", "what to call the data and its correlated errors")
    shared: tuple[str, ...] = _repeated("ERROR", "make this source common to all data sets", _names)
    dressed: bool = _on_or_off("the values include vacuum polarisation: take it out")
    error_is_total: bool = _on_or_off(
        "the file's error already holds the normalisation error", needs="normalisation"
    )
    energy_error: float | None = _option(
        "MEV", "the error on each energy scale, in MeV", _size_within(0, 50, "MeV")
    )
    bin_width: str | None = _option("WIDTH", "the bins' width: in the file's unit, or such as 5MeV")
    correlation_length: float | None = _option(
        "GEV",
        "how far in GeV the varying part of an error is shared",
        _size_within(0.01, 1e3, "GeV"),
        needs="correlated",
    )

    @property
    def named_errors(self) -> set[str]:
        """The names of the table's errors that the options mention."""
        return {*self.correlated, *self.covariance_of, "total"}

    def matrices(self) -> list[MatrixOption]:
        """Each matrix, with its own table and kind. One file may give several tables."""
        sources = self.covariance
        if len(sources) == 1 and self.covariance_table:
            sources *= len(self.covariance_table)
        tables = _one_for_each("covariance_table", self.covariance_table, len(sources))
        kinds = _one_for_each("covariance_of", self.covariance_of, len(sources))
        return [MatrixOption(*matrix) for matrix in zip(sources, tables, kinds, strict=True)]


def _one_for_each(name: str, values: tuple[str, ...], count: int) -> Sequence[str | None]:
    if not values:
        return [None] * count
    if len(values) != count:
        raise InputError(
            f"{spelled(name)} has {len(values)} value(s) for {count} matrix(es). Give it once for "
            f"each {flag('covariance')}, in the same order."
        )
    return values


OPTIONS = {option.name: option.metadata for option in fields(Options)}
SWITCHES = [name for name, option in OPTIONS.items() if option["check"] is _switch]
#: These options may be given several times for one file, and then all count.
REPEATED = [name for name, option in OPTIONS.items() if option["repeats"]]
_ANY_DATA = ("range", "normalisation", "pdg_normalisation", "experiment", "shared", "energy_error")
#: These options say how a file is laid out. A named data set needs none of them.
FILE_OPTIONS = [name for name in OPTIONS if name not in _ANY_DATA]


def checked(given: dict[str, Any]) -> Options:
    """Keyword arguments as checked options. None stands for the default."""
    values = {}
    for name, value in given.items():
        if name not in OPTIONS:
            raise unknown_name("reading option", name, OPTIONS)
        if value is not None:
            values[name] = OPTIONS[name]["check"](name, value)

    for name, value in values.items():
        needed = OPTIONS[name]["needs"]
        if value and needed and not values.get(needed):
            raise InputError(f"{spelled(name)} acts on {spelled(needed)}. Give that too.")
    return Options(**values)
