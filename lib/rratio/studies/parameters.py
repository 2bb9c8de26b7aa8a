"""The parameters that chapters and sweeps share, and the check of a value against its type.

A value may come as text from the command line, or as whatever papermill made of that text. Each
conversion takes either, and raises ValueError at a value that it cannot take.
"""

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

# An item of "0.6,0.9", "0.6:0.9", "(0.6, 0.9)" or "[-5 5]": all but separators and brackets.
_ITEM = re.compile(r"[^\s,:()\[\]]+")


class Parameter(NamedTuple):
    """Something that a user may set.

    Attributes:
        default: Its value unless it is set.
        convert: Gives a value its proper type, or raises ValueError.
        accepts: The values that it takes, in words that follow "Give".
        meaning: What it does, for the book's table of parameters.
    """

    default: Any
    convert: Callable[[Any], Any]
    accepts: str
    meaning: str = ""


def _text(value: Any) -> str:
    if not isinstance(value, str | PathLike):
        raise ValueError
    return str(value)


def _number(value: Any, low: float = -math.inf, below: float = math.inf) -> float:
    """Convert to a finite float, from `low` to just under `below`."""
    if isinstance(value, bool):
        raise ValueError
    number = float(value)
    if not (math.isfinite(number) and low <= number < below):
        raise ValueError
    return number


def _whole(value: Any, low: float = -math.inf) -> int:
    """Convert to an integer. papermill passes 1e5 as a float, which is still a whole number."""
    number = _number(value, low)
    if not number.is_integer():
        raise ValueError
    if str(value).isdigit():
        return int(value)  # A float would round a long seed.
    return int(number)


def _flag(value: Any) -> bool:
    """Convert to a bool. papermill passes false as a string, which Python would call true."""
    word = str(value).lower()
    if word not in ("true", "false"):
        raise ValueError
    return word == "true"


def _one_of(names: tuple[str, ...], value: Any) -> str:
    if value not in names:
        raise ValueError
    return str(value)


def _items(value: Any) -> list[Any]:
    """Split a list, or the text of one, into its items. Any other value is one item."""
    if isinstance(value, str):
        return [item.strip("'\"") for item in _ITEM.findall(value)]
    if isinstance(value, list | tuple):
        return list(value)
    return [value]


def _pair(value: Any, low: float = -math.inf) -> tuple[float, float] | None:
    """Convert to two numbers in order, or to None if the value is empty."""
    if value is None or value == "":
        return None
    numbers = [_number(item, low) for item in _items(value)]
    if len(numbers) != 2 or numbers[0] > numbers[1]:
        raise ValueError
    return numbers[0], numbers[1]


def choice(*names: str, meaning: str = "") -> Parameter:
    """Make a parameter that takes one of these names, and by default the first."""
    return Parameter(
        default=names[0],
        convert=partial(_one_of, names),
        accepts=" or ".join(names),
        meaning=meaning,
    )


def _count(default: int, least: int, meaning: str) -> Parameter:
    return Parameter(
        default=default,
        convert=partial(_whole, low=least),
        accepts=f"a whole number from {least}",
        meaning=meaning,
    )


def _bounds(meaning: str, low: float = -math.inf) -> Parameter:
    floor = f", from {low:g}" if math.isfinite(low) else ""
    return Parameter(
        default=None,
        convert=partial(_pair, low=low),
        accepts=f'two numbers{floor}, the lower first, such as "0.6,0.9"',
        meaning=meaning,
    )


DATA = {
    "data": Parameter(
        default="",
        convert=_text,
        accepts="a name or a path",
        meaning="The data set; empty for the paper's.",
    ),
    "read_options": Parameter(
        default="",
        convert=_text,
        accepts='NAME=VALUE pairs, such as "energy_unit=MeV"',
        meaning="How to read a file of your own.",
    ),
    "energy_range": _bounds("The energies to keep, in GeV; empty for the data set's own.", low=0),
}
SAMPLER = {
    "method": choice(*METHODS, meaning="How the posterior is found: rjmcmc or exact."),
    **{
        name: _count(getattr(Settings, name), least, f"{meaning.capitalize()}.")
        for name, (least, meaning) in COUNTS.items()
    },
}
PRIOR = {
    "alpha": Parameter(
        default=Prior.alpha,
        convert=partial(_number, low=0, below=1),
        accepts="a number from 0 to below 1",
        meaning="The prior probability that the root splits.",
    ),
    "beta": Parameter(
        default=Prior.beta,
        convert=partial(_number, low=0),
        accepts="a number from 0",
        meaning="How fast that falls with depth.",
    ),
    "mean_bounds": _bounds("Prior bounds on a leaf's mean; empty to suit the data."),
    "scale_bounds": _bounds("Prior bounds on a leaf's scale; empty to suit the data.", low=0),
    "length_bounds": _bounds("Prior bounds on a leaf's length; empty to suit the data.", low=0),
}
SCAN = {
    "peaks": Parameter(
        default="",
        convert=_text,
        accepts='peaks such as "omega,phi"',
        meaning="Narrow peaks to divide out: names, or MASS:WIDTH.",
    ),
    "prior": Parameter(
        default="",
        convert=partial(_one_of, ("", *PRIORS)),
        accepts=" or ".join(PRIORS),
        meaning="paper or robust; empty for robust with peaks, else paper.",
    ),
    "disagreement": Parameter(
        default=False,
        convert=_flag,
        accepts="true or false",
        meaning="Whether overlapping experiments may deviate.",
    ),
    "disagreement_prior": Parameter(
        default=0.0,
        convert=partial(_number, low=0),
        accepts="a fraction",
        meaning="The mean of its prior; 0 to suit the stated precisions.",
    ),
    "ess": _count(
        default=0,
        least=0,
        meaning="Run until converged with this many effective samples; 0 to use draws.",
    ),
}
#: What a chapter must declare to share the book's fit. Those of the first release know no SCAN.
SHARED = DATA | SAMPLER | PRIOR
BOOK_WIDE = SHARED | SCAN
DEFAULTS = {name: parameter.default for name, parameter in BOOK_WIDE.items()}


def _typed_like(default: Any) -> Parameter:
    """Make a parameter of one chapter, which takes the type of its default."""
    if isinstance(default, bool):
        return Parameter(default, _flag, "true or false")
    if isinstance(default, int):
        return Parameter(default, _whole, "a whole number")
    if isinstance(default, float):
        return Parameter(default, _number, "a number")
    if isinstance(default, list | tuple):
        return _sequence_like(default)
    return Parameter(default, _text, "text")


def _sequence_like(default: list[Any] | tuple[Any, ...]) -> Parameter:
    """Make a parameter whose items take the type of the default's first, or else are text."""
    first = _typed_like(default[0] if default else "")
    list_or_tuple = type(default)

    def convert(value: Any) -> list[Any] | tuple[Any, ...]:
        return list_or_tuple(first.convert(item) for item in _items(value))

    return Parameter(default, convert, f"values separated by commas, each {first.accepts}")


def declare(defaults: Values) -> dict[str, Parameter]:
    """Make the parameters of a cell that sets these defaults."""
    return {name: BOOK_WIDE.get(name) or _typed_like(default) for name, default in defaults.items()}


def check(given: Values, known: Mapping[str, Parameter]) -> dict[str, Any]:
    """Give the values their proper types, or raise InputError at the first wrong name or value."""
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
    """Find each name that a cell assigns to, with the expression that it is given."""
    return {
        statement.targets[0].id: statement.value
        for statement in ast.parse(source).body
        if isinstance(statement, ast.Assign) and isinstance(statement.targets[0], ast.Name)
    }


def defaults_in(source: str) -> dict[str, Any]:
    """Read the defaults that a `parameters` cell sets. They must be literals."""
    return {name: ast.literal_eval(value) for name, value in assignments(source).items()}
