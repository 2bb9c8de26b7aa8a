"""The parameters that chapters and sweeps share, and the check of a value against its type."""

import ast
import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

from ..errors import InputError, unknown_name
from ..tgp.prior import Prior
from ..tgp.settings import COUNTS, METHODS, PRIORS, Settings

Values = Mapping[str, Any]


class Parameter(NamedTuple):
    """A default, a conversion that raises ValueError, and the words for what it accepts."""

    default: Any
    convert: Callable[[Any], Any]
    accepts: str
    meaning: str = ""


def _text(value: Any) -> str:
    if not isinstance(value, str | PathLike):
        raise ValueError
    return str(value)


def _number(value: Any, low: float = -math.inf, below: float = math.inf) -> float:
    if isinstance(value, bool) or not (math.isfinite(float(value)) and low <= float(value) < below):
        raise ValueError
    return float(value)


def _whole(value: Any, low: float = -math.inf) -> int:
    """The value as an integer. papermill passes 1e5 as a float, which is still a whole number."""
    if not _number(value, low).is_integer():
        raise ValueError
    return int(value) if str(value).isdigit() else int(float(value))


def _flag(value: Any) -> bool:
    """The value as a bool. papermill passes false as a string, which Python would call true."""
    return bool(["false", "true"].index(str(value).lower()))


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item.strip("'\"") for item in re.findall(r"[^\s,:()\[\]]+", value)]
    return list(value) if isinstance(value, list | tuple) else [value]


def _pair(value: Any, low: float = -math.inf) -> tuple[float, float] | None:
    if value is None or value == "":
        return None
    first, second = (_number(item, low) for item in _items(value))
    if first > second:
        raise ValueError
    return first, second


def choice(*names: str, meaning: str = "") -> Parameter:
    """A parameter that takes one of these names, and by default the first."""
    return Parameter(names[0], lambda value: names[names.index(value)], " or ".join(names), meaning)


def _count(default: int, least: int, meaning: str) -> Parameter:
    return Parameter(default, partial(_whole, low=least), f"a whole number from {least}", meaning)


def _bounds(meaning: str, low: float = -math.inf) -> Parameter:
    floor = f", from {low:g}" if math.isfinite(low) else ""
    accepts = f'two numbers{floor}, the lower first, such as "0.6,0.9"'
    return Parameter(None, partial(_pair, low=low), accepts, meaning)


DATA = {
    "data": Parameter("", _text, "a name or a path", "The data set; empty for the paper's."),
    "read_options": Parameter(
        "", _text, 'NAME=VALUE pairs, such as "energy_unit=MeV"', "How to read a file of your own."
    ),
    "energy_range": _bounds("The energies to keep, in GeV; empty for the data set's own.", 0),
}
SAMPLER = {"method": choice(*METHODS, meaning="How the posterior is found: rjmcmc or exact.")} | {
    name: _count(getattr(Settings, name), least, f"{meaning.capitalize()}.")
    for name, (least, meaning) in COUNTS.items()
}
PRIOR = {
    "alpha": Parameter(
        Prior.alpha,
        partial(_number, low=0, below=1),
        "a number from 0 to below 1",
        "The prior probability that the root splits.",
    ),
    "beta": Parameter(
        Prior.beta, partial(_number, low=0), "a number from 0", "How fast that falls with depth."
    ),
    "mean_bounds": _bounds("Prior bounds on a leaf's mean; empty to suit the data."),
    "scale_bounds": _bounds("Prior bounds on a leaf's scale; empty to suit the data.", 0),
    "length_bounds": _bounds("Prior bounds on a leaf's length; empty to suit the data.", 0),
}
SCAN = {
    "peaks": Parameter(
        "", _text, 'peaks such as "omega,phi"', "Narrow peaks to divide out: names, or MASS:WIDTH."
    ),
    "prior": Parameter(
        "",
        choice("", *PRIORS).convert,
        " or ".join(PRIORS),
        "paper or robust; empty for robust with peaks, else paper.",
    ),
    "disagreement": Parameter(
        False, _flag, "true or false", "Whether overlapping experiments may deviate."
    ),
    "disagreement_prior": Parameter(
        0.0,
        partial(_number, low=0),
        "a fraction",
        "The mean of its prior; 0 to suit the stated precisions.",
    ),
    "ess": _count(0, 0, "Run until converged with this many effective samples; 0 to use draws."),
}
#: What a chapter must declare to share the book's fit. Those of the first release know no SCAN.
SHARED = DATA | SAMPLER | PRIOR
BOOK_WIDE = SHARED | SCAN
DEFAULTS = {name: parameter.default for name, parameter in BOOK_WIDE.items()}


def _like(default: Any) -> Parameter:
    """A chapter's own parameter, which takes the type of its default."""
    if isinstance(default, bool):
        return Parameter(default, _flag, "true or false")
    if isinstance(default, int):
        return Parameter(default, _whole, "a whole number")
    if isinstance(default, float):
        return Parameter(default, _number, "a number")
    if isinstance(default, list | tuple):
        item = _like(default[0] if default else "")
        return Parameter(
            default,
            lambda value: type(default)(map(item.convert, _items(value))),
            f"values separated by commas, each {item.accepts}",
        )
    return Parameter(default, _text, "text")


def declare(defaults: Values) -> dict[str, Parameter]:
    """The parameters of a cell that sets these defaults."""
    return {name: BOOK_WIDE.get(name) or _like(default) for name, default in defaults.items()}


def check(given: Values, known: Mapping[str, Parameter]) -> dict[str, Any]:
    """The values in their proper types, or an InputError for the first wrong name or value."""
    values = {}
    for name, value in given.items():
        if name not in known:
            raise unknown_name("parameter", name, known)
        try:
            values[name] = known[name].convert(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"The parameter {name} cannot be {value!r}. Give {known[name].accepts}."
            ) from None
    return values


def assignments(source: str) -> dict[str, ast.expr]:
    """Each name that a cell assigns to, with the expression it is given."""
    return {
        statement.targets[0].id: statement.value
        for statement in ast.parse(source).body
        if isinstance(statement, ast.Assign) and isinstance(statement.targets[0], ast.Name)
    }


def defaults_in(source: str) -> dict[str, Any]:
    """The defaults that a `parameters` cell sets. They must be literals."""
    return {name: ast.literal_eval(value) for name, value in assignments(source).items()}
