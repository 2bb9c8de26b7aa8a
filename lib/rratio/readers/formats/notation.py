"""Papers print several numbers in one cell, as in 1.31 ± 0.04, 1.31(4) or 0.5-0.6."""

import re
from decimal import Decimal

_SIZE = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_VALUE = re.compile(rf"[-+]?{_SIZE}")
_DIGITS = r"\d+(?:\.\d+)?"
_ERROR = re.compile(
    rf"""\s*(?:
        ±\s*(?P<both>{_SIZE}(?:\s?%)?)
      | \^?\{{?\s*\+\ ?(?P<up>{_SIZE})\s*\}}?\s*[_/]?\{{?\s*-\ ?(?P<down>{_SIZE})\s*\}}?
      | _?\{{?\s*-(?P<lower>{_SIZE})\s*\}}?\s*\^\{{?\s*\+(?P<upper>{_SIZE})\s*\}}?
      | \((?P<digits>{_DIGITS})\)
      | \(\+?(?P<before_colon>{_DIGITS})\ ?:\ ?-?(?P<after_colon>{_DIGITS})\)
      | \(\^?\{{?\+(?P<digits_up>{_DIGITS})\}}?[_/\ ]?\{{?-(?P<digits_down>{_DIGITS})\}}?\)
    )(?:\s*[_^]?[({{\s]*(?P<label>stat|syst?)\.?[)}}]*)?""",
    re.VERBOSE,
)
_STACKED = re.compile(r"[_^]\{ ?([-+][-+\d. ]+)\} ?[_^]\{ ?([-+][-+\d. ]+)\}")
# A power of ten after a bracket is common to the value and its errors.
_COMMON = re.compile(
    r"(?:\( ?([^%]+?) ?\)|([-+\d.():]+\))) ?(?:[eE]([-+]?\d+)|[x×] ?10\^\{?([-+]?\d+)\}?)"
)
_RANGE = re.compile(rf"({_SIZE})\s*(?:-{{1,3}}|\N{{EM DASH}}|to)\s*({_SIZE})")

MERGED = "(merged)"  # It stands in each further cell that a heading or a label spans.
Error = tuple[str, tuple[str, ...]]  # Its label, if any, and its size or its two sides.


def with_errors(cell: str) -> tuple[str, list[Error]] | None:
    """A cell that holds a value and its errors is split into them."""
    if common := _COMMON.fullmatch(cell):
        inner = with_errors(common[1] or common[2])
        power = f"e{common[3] or common[4]}"
        return inner and (inner[0] + power, [(n, tuple(s + power for s in b)) for n, b in inner[1]])
    cell = _STACKED.sub(_unstacked, cell)
    value = _VALUE.match(cell)
    if not value or value.end() == len(cell):
        return None
    position = value.end()
    errors: list[Error] = []
    while match := _ERROR.match(cell, position):
        errors.append((match["label"] or "", _sizes(match, value[0])))
        position = match.end()
    return (value[0], errors) if errors and position == len(cell) else None


def _sizes(error: re.Match[str], value: str) -> tuple[str, ...]:
    """Give an error's one size, or its upper and then its lower side, in the value's unit."""
    in_full = error.group("both", "up", "down", "upper", "lower")
    if any(in_full):
        return tuple(filter(None, in_full))
    in_brackets = error.group("digits", "before_colon", "after_colon", "digits_up", "digits_down")
    return tuple(_in_last_digits(digits, value) for digits in in_brackets if digits)


def _unstacked(match: re.Match[str]) -> str:
    """In ^{+1+2}_{-3-4}, the first numbers are one error and the second ones another."""
    up, down = (re.findall(rf"[-+] ?{_SIZE}", side) for side in sorted(match.groups()))
    pairs = zip(up, down, strict=True) if len(up) == len(down) else [("?", "?")]
    return "".join(f"^{{{a}}}_{{{b}}}" for a, b in pairs).replace(" ", "")


def _in_last_digits(digits: str, value: str) -> str:
    """1.31(4) has an error of 0.04. One with a point, as in 12.3(1.5), stands as it is."""
    if not re.fullmatch(r"[-+]?\d*[.,]?\d*", value):
        return f"({digits})"  # Beside an exponent its size is in doubt, so it stays no number.
    if "." in digits:
        return digits
    return f"{Decimal(digits).scaleb(-len(re.split('[.,]', value + '.')[1])):f}"


def as_range(cell: str) -> tuple[str, ...] | None:
    match = _RANGE.fullmatch(cell)
    return match.groups() if match else None


def parts(cell: str) -> list[str]:
    """A cell is split into its numbers, or a heading such as "R ± stat ± syst" into its names."""
    if found := with_errors(cell):
        return [found[0], *(side for _, sides in found[1] for side in sides)]
    return list(as_range(cell) or [part.strip() for part in cell.split("±")])


def joined(line: str) -> str:
    """Spaces inside a compound cell are removed, so that the rest separate cells."""
    line = re.sub(r"(?<!\s)\s*±\s*", "±", line)
    line = re.sub(r"(?<=\d) (-{1,3}|to) (?=[\d.])", "-", line)
    return re.sub(r"(?<=[\d)]) (?=\((?:[\d.]+|\+?[\d.]+:-?[\d.]+|stat\.?|syst?\.?)\))", "", line)
