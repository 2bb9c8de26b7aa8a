"""Papers print several numbers in one cell, as in 1.31 ± 0.04, 1.31(4) or 0.5-0.6."""

import re
from decimal import Decimal
from typing import NamedTuple

#: It stands in each further cell that a heading or a label spans.
MERGED = "(merged)"

_SIZE = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"  # 4, 0.04, ,04 or 4D-2
_DIGITS = r"\d+(?:\.\d+)?"  # What stands in brackets: 4 or 1.5
_VALUE = re.compile(rf"[-+]?{_SIZE}")
_VALUE_WITH_NO_EXPONENT = re.compile(r"[-+]?\d*[.,]?\d*")

# One error, after a value or after another error. A brace in an f-string is written twice.
_ERROR = re.compile(
    rf"""
    \s*
    (?:
        # ± 0.04, or ± 3 %
        ±\s*(?P<both>{_SIZE}(?:\s?%)?)

        # ^{{+0.04}}_{{-0.03}}, or +0.04/-0.03, or + 0.04 - 0.03
      | \^?\{{?\s*\+\ ?(?P<up>{_SIZE})\s*\}}? \s*
        [_/]?\{{?\s*-\ ?(?P<down>{_SIZE})\s*\}}?

        # _{{-0.03}}^{{+0.04}}
      | _?\{{?\s*-(?P<lower>{_SIZE})\s*\}}? \s*
        \^\{{?\s*\+(?P<upper>{_SIZE})\s*\}}?

        # (4)
      | \((?P<digits>{_DIGITS})\)

        # (4:3), which is siunitx's way to write the upper and then the lower side
      | \(\+?(?P<before_colon>{_DIGITS})\ ?:\ ?-?(?P<after_colon>{_DIGITS})\)

        # (^{{+4}}_{{-3}}), or (+4/-3)
      | \(\^?\{{?\+(?P<digits_up>{_DIGITS})\}}?
        [_/\ ]?\{{?-(?P<digits_down>{_DIGITS})\}}?\)
    )
    # Perhaps a label: (stat.), or _{{syst}}
    (?:\s*[_^]?[({{\s]*(?P<label>stat|syst?)\.?[)}}]*)?
    """,
    re.VERBOSE,
)

# Several errors with their upper sides in one row and their lower in another: ^{+1+2}_{-3-4}
_ROW_OF_SIDES = r"[_^]\{ ?([-+][-+\d. ]+)\}"
_STACKED = re.compile(rf"{_ROW_OF_SIDES} ?{_ROW_OF_SIDES}")

# A power of ten after a bracket is common to the value and its errors.
_COMMON_POWER = re.compile(
    r"""
    (?:
        \(\ ?(?P<bracketed>[^%]+?)\ ?\)     # (1.31 ± 0.04)
      | (?P<compact>[-+\d.():]+\))          # 1.31(4)
    )
    \ ?
    (?:
        [eE](?P<exponent>[-+]?\d+)          # e-3
      | [x×]\ ?10\^\{?(?P<power>[-+]?\d+)\}?  # × 10^{-3}
    )
    """,
    re.VERBOSE,
)

_RANGE = re.compile(rf"({_SIZE})\s*(?:-{{1,3}}|\N{{EM DASH}}|to)\s*({_SIZE})")  # 0.5--0.6

# The spaces inside "1.31 ± 0.04", "0.5 to 0.6", and "1.31 (4) (stat)".
_SPACED_PLUS_MINUS = re.compile(r"(?<!\s)\s*±\s*")
_SPACED_RANGE = re.compile(r"(?<=\d) (-{1,3}|to) (?=[\d.])")
_SPACED_BRACKET = re.compile(r"(?<=[\d)]) (?=\((?:[\d.]+|\+?[\d.]+:-?[\d.]+|stat\.?|syst?\.?)\))")


class Error(NamedTuple):
    """An error as a cell has it."""

    label: str  # "stat", "sys", "syst" or none.
    sizes: tuple[str, ...]  # Its one size, or its upper and then its lower side.


class ValueWithErrors(NamedTuple):
    """The numbers of one cell, still as text."""

    value: str
    errors: list[Error]

    @property
    def labels(self) -> list[str]:
        return [error.label for error in self.errors]


def with_errors(cell: str) -> ValueWithErrors | None:
    """Split a cell into its value and errors. Give None if it has no errors, or anything else.

    Example:
        >>> from rratio.readers.formats.notation import with_errors
        >>> with_errors("2.17(5:3)")
        ValueWithErrors(value='2.17', errors=[Error(label='', sizes=('0.05', '0.03'))])
    """
    if common := _COMMON_POWER.fullmatch(cell):
        inner = with_errors(common["bracketed"] or common["compact"])
        if inner is None:
            return None
        return _times_power_of_ten(inner, common["exponent"] or common["power"])

    cell = _STACKED.sub(_unstacked, cell)
    value = _VALUE.match(cell)
    if not value or value.end() == len(cell):
        return None

    errors = []
    position = value.end()
    while error := _ERROR.match(cell, position):
        errors.append(Error(label=error["label"] or "", sizes=_sizes(error, value[0])))
        position = error.end()
    if position < len(cell):
        return None
    return ValueWithErrors(value[0], errors)


def _times_power_of_ten(numbers: ValueWithErrors, power: str) -> ValueWithErrors:
    errors = [
        Error(error.label, tuple(f"{size}e{power}" for size in error.sizes))
        for error in numbers.errors
    ]
    return ValueWithErrors(f"{numbers.value}e{power}", errors)


def _sizes(error: re.Match[str], value: str) -> tuple[str, ...]:
    """Give an error's one size, or its upper and then its lower side, in the value's unit."""
    in_full = error.group("both", "up", "down", "upper", "lower")
    if any(in_full):
        return tuple(filter(None, in_full))
    in_brackets = error.group("digits", "before_colon", "after_colon", "digits_up", "digits_down")
    return tuple(_in_last_digits(digits, value) for digits in in_brackets if digits)


def _unstacked(match: re.Match[str]) -> str:
    """Turn ^{+1+2}_{-3-4} into one error after another: ^{+1}_{-3}^{+2}_{-4}."""
    upper_row, lower_row = sorted(match.groups())  # "+" comes before "-".
    ups = re.findall(rf"[-+] ?{_SIZE}", upper_row)
    downs = re.findall(rf"[-+] ?{_SIZE}", lower_row)
    if len(ups) != len(downs):
        return "^{?}_{?}"  # It is no number, so the cell will be refused.

    errors = [f"^{{{up}}}_{{{down}}}" for up, down in zip(ups, downs, strict=True)]
    return "".join(errors).replace(" ", "")


def _in_last_digits(digits: str, value: str) -> str:
    """Write out the 4 of 1.31(4) as 0.04. An error with a point, as in 12.3(1.5), stands."""
    if not _VALUE_WITH_NO_EXPONENT.fullmatch(value):
        return f"({digits})"  # Beside an exponent its size is in doubt, so it stays no number.
    if "." in digits:
        return digits

    _, _, decimals = value.replace(",", ".").partition(".")
    return f"{Decimal(digits).scaleb(-len(decimals)):f}"


def as_range(cell: str) -> tuple[str, ...] | None:
    """Split a cell such as "0.5-0.6" or "0.5 to 0.6" into its ends. Give None for any other."""
    match = _RANGE.fullmatch(cell)
    return match.groups() if match else None


def parts(cell: str) -> list[str]:
    """Split a cell into its numbers, or a heading such as "R ± stat ± syst" into its names."""
    if numbers := with_errors(cell):
        return [numbers.value, *(size for error in numbers.errors for size in error.sizes)]
    if ends := as_range(cell):
        return list(ends)
    return [part.strip() for part in cell.split("±")]


def joined(line: str) -> str:
    """Remove the spaces inside compound cells, so that those that remain separate cells."""
    line = _SPACED_PLUS_MINUS.sub("±", line)
    line = _SPACED_RANGE.sub("-", line)
    return _SPACED_BRACKET.sub("", line)
