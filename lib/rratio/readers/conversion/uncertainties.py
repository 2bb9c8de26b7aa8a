"""A table's error columns become named, symmetric, absolute errors, each counted once.

The hard part is the last. Tables often print a total beside its parts, under any name, and rounded.
So each error is compared with the quadrature sums of the others, to the digits that are printed.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...errors import InputError, unknown_name
from ...support.arrays import Floats
from ..formats.headings import key, kinds
from ..formats.table import Column, TextTable
from ..formats.text import shown
from ..options import spelled
from .units import canonical

_ROUNDING = 0.1  # Published errors are rounded, often to two digits: they agree to this fraction.
_SINGLE_PRECISION = 1e-6  # Many files hold their numbers no better, whatever they print.
_TWO_DIGITS = 0.051  # Rounding moves a number of two digits or more by less than this fraction.
_TINY = 1e-300  # It stands for zero under a division or a logarithm.

_MOST_PARTS_TO_COMBINE = 7  # Among more errors than this, not every subset is tried.
_LONG_BREAKDOWN = 200  # Among more errors than this, none with a name of its own is a total.
_CELLS_TO_SAMPLE = 2000  # So many cells show how many digits a column prints.

_SYSTEMATIC = {"sys", "named"}
_LABELLED_FORMATS = ("HEPData", "YODA")  # Their errors add in quadrature, unless called a total.
_POWER_OF_TEN = re.compile(r"(?:1e|10\^)([-+]?\d)")  # A unit such as 1e-3 or 10^2.


class _Error(NamedTuple):
    """One error at every point, in the value's unit."""

    size: Floats
    slack: Floats  # How far rounding to the printed digits may have moved it.
    unit: str  # As its heading has it.
    kinds: set[str]  # What its name says: see `headings.kinds`.
    is_doubtful: bool  # It may be an error of something else, or be scaled.


def in_quadrature(errors: list[Floats], size: int) -> Floats:
    """Add errors in quadrature. Each has shape (size,), and none at all give zeros."""
    return np.sqrt(sum((error**2 for error in errors), np.zeros(size)))


def mismatch(one: Floats, other: Floats) -> float:
    """Measure how far apart two sets of errors are. Under 1, they agree within rounding."""
    larger = np.maximum(np.abs(one), np.abs(other))
    difference = np.abs(one - other) / np.maximum(larger, _TINY)
    return float(np.max(difference)) / _ROUNDING


def find(wanted: str, names: list[str], option: str) -> str:
    """Find the error that an option names, in any case and with any punctuation.

    Args:
        wanted: The name as the user gave it.
        names: The names of the errors.
        option: The option's name, for the message.

    Returns:
        One of `names`: `wanted` itself if it is there, or else the first that is like it.

    Raises:
        InputError: If none is like it.
    """
    if wanted in names:
        return wanted
    for name in names:
        if key(name) == key(wanted):
            return name
    raise unknown_name(f"error for {spelled(option)}:", wanted, names or ["none in these data"])


def read_errors(
    table: TextTable, value: Floats, unit: str, correlated: list[str], notes: list[str]
) -> dict[str, Floats]:
    """Read a table's errors, so that none of them holds another.

    Args:
        table: The selected rows, with one number in each cell.
        value: The values at those rows, of shape (n,).
        unit: The values' unit, as `units.canonical` spells it.
        correlated: The names of the errors that keep their signs.
        notes: What is decided on the way is appended to these.

    Returns:
        Each error by name, of shape (n,) and in the value's unit.

    Raises:
        InputError: If an error is negative, has an unclear unit or owner, or may hold others.
    """
    errors = {}
    for name, columns in _columns_by_error(table).items():
        is_correlated = name in correlated
        try:
            errors[name] = _read_error(columns, value, unit, is_correlated, notes)
        except InputError:
            if columns[0].heading.role == "doubtful" and not is_correlated:
                raise _doubt(name) from None
            raise

    _drop_totals(errors, notes)
    for name, error in errors.items():
        if error.is_doubtful:
            raise _doubt(name)

    is_labelled = table.format.startswith(_LABELLED_FORMATS)
    for name in errors:
        _settle_unmatched(name, errors, notes, is_labelled)
    return {name: error.size for name, error in errors.items()}


def _columns_by_error(table: TextTable) -> dict[str, list[Column]]:
    """Gather each error's one column, or the columns of its two sides."""
    columns: dict[str, list[Column]] = {}
    for column in table.having("error", "doubtful"):
        columns.setdefault(column.heading.name, []).append(column)
    return columns


def _doubt(name: str) -> InputError:
    """Make the question about a column that may not be an error of the value."""
    return InputError(
        f"The column {shown(name)} may be an error of the value or of something else, and may be "
        f"scaled or relative. Name the columns with {spelled('columns')}, calling it 'skip' or, "
        "with its unit if it has one, 'other error', 'other error [%]' or 'other error [1e-3]'."
    )


# One error


def _read_error(
    columns: list[Column], value: Floats, unit: str, is_correlated: bool, notes: list[str]
) -> _Error:
    """Make one symmetric error from its column, or from the columns of its two sides."""
    columns = sorted(columns, key=lambda column: column.heading.side)  # "+" comes before "-".
    heading = columns[0].heading
    name = heading.name
    if [column.heading.side for column in columns] not in ([""], ["+", "-"]):
        raise InputError(
            f"The error {shown(name)} needs one column, or a + and a - column. Give each "
            f"error its own name, in the file or with {spelled('columns')}."
        )

    sides, slacks = zip(*(_absolute(column, value, unit) for column in columns), strict=True)
    up, down = sides[0], sides[-1]

    # A systematic shift may lower the value as its cause rises; a standard deviation may not.
    is_shift = len(columns) == 2 and kinds(name) & _SYSTEMATIC
    if not (is_correlated or is_shift):
        _refuse_negative(columns[0], up)
    if (np.abs(up) != np.abs(down)).any():
        notes.append(f"The error {shown(name)} is asymmetric: the mean of its sides is used.")

    size = np.mean(np.abs(sides), axis=0)
    if is_correlated:
        direction = np.where(up == 0, -down, up)
        size = np.where(direction < 0, -size, size)
    return _Error(
        size=size,
        slack=np.max(slacks, axis=0),
        unit=heading.unit,
        kinds=kinds(name),
        is_doubtful=heading.role == "doubtful" and not is_correlated,
    )


def _refuse_negative(column: Column, sizes: Floats) -> None:
    """Refuse a negative error. A systematic one may be a signed shift, which an option reads."""
    negative = np.flatnonzero(sizes < 0)
    if not negative.size:
        return

    name = column.heading.name
    cure = "Correct it, or remove that point."
    if kinds(name) & _SYSTEMATIC and "stat" not in kinds(name):
        cure = (
            f"If it is a signed shift that all points share, give --correlated {name!r} "
            f"(in Python, correlated={name!r}). If not, correct it, or remove that point."
        )
    row = negative[0]
    raise InputError(
        f"line {column.lines[row]}: the error {shown(str(column.heading))} is negative, "
        f"{column.cells[row]}. {cure}"
    )


def _absolute(column: Column, value: Floats, value_unit: str) -> tuple[Floats, Floats]:
    """Give a column's sizes, and half of their last printed digit, in the value's unit."""
    unit = column.heading.unit.lower()
    is_per_cent = np.array([unit == "%" or cell.endswith("%") for cell in column.cells])
    cells = [cell.removesuffix("%").rstrip() for cell in column.cells]
    numbers = column._replace(cells=cells).numbers()

    # "Relative" may mean a fraction or a percentage, so its cells must say which.
    cells_settle_unit = unit == "relative" and (is_per_cent | (numbers == 0)).all()
    scale: Floats | float
    if unit == "fraction":
        scale = np.abs(value)
    elif power := _POWER_OF_TEN.fullmatch(unit):
        scale = 10.0 ** int(power[1])
    elif unit in ("", "%") or cells_settle_unit or canonical(unit) == value_unit:
        scale = 1.0
    else:
        raise InputError(
            f"The error {shown(str(column.heading))} is not plainly in the value's unit, "
            f"{value_unit}. Convert it, or if it is relative end its name with [%] or [fraction], "
            f"in the file or with {spelled('columns')}."
        )

    factor = np.where(is_per_cent, np.abs(value) / 100, scale)
    return numbers * factor, _last_digit(cells, numbers) / 2 * factor


def _last_digit(cells: list[str], numbers: Floats) -> Floats:
    """Give the worth of each number's last digit, such as 0.01 for 0.25.

    The whole column decides, since 0.10 may have been saved as 0.1. It may be printed to a fixed
    decimal place or to a fixed count of digits, and the coarser of the two is taken.
    """
    sample = [cells[row] for row in np.flatnonzero(numbers)[:_CELLS_TO_SAMPLE]]
    if not sample:
        return np.zeros_like(numbers)
    printed = [Decimal(cell.lower().replace("d", "e")).as_tuple() for cell in sample]

    finest_place = min(int(number.exponent) for number in printed)
    finest_place = np.clip(finest_place, -300, 30)  # So that its power of ten is a finite float.

    most_digits = max(len(number.digits) for number in printed)
    leading_place = np.floor(np.log10(np.maximum(np.abs(numbers), _TINY)))
    return 10.0 ** np.maximum(finest_place, leading_place - most_digits + 1)


# Totals that equal the sum of their parts


def _drop_totals(errors: dict[str, _Error], notes: list[str]) -> None:
    """Remove each error that only sums others, since it would count them twice."""
    for name in _possible_totals(errors):
        parts = _parts_of(name, errors)
        if not parts:
            continue

        notes.append(f"The error {shown(name)} is the sum of others, so it is not added.")
        del errors[name]
        for part in parts:  # The sum shows that they are errors of the value, in its unit.
            errors[part] = errors[part]._replace(is_doubtful=False)


def _possible_totals(errors: dict[str, _Error]) -> list[str]:
    """List the errors that might be totals, the likeliest first."""
    if len(errors) > _LONG_BREAKDOWN:
        names = [name for name, error in errors.items() if "named" not in error.kinds]
    else:
        names = [name for name, error in errors.items() if error.kinds != {"stat"}]

    def precedence(name: str) -> tuple[bool, bool, float]:
        """Put first those called a total, then those of no kind, and then the largest."""
        error = errors[name]
        return "tot" not in error.kinds, bool(error.kinds), -float(np.abs(error.size).sum())

    return sorted(names, key=precedence)


def _parts_of(name: str, errors: dict[str, _Error]) -> tuple[str, ...]:
    """Find the errors whose sum this one is, if there are any."""
    if _exceeds_statistics(name, errors):
        return ()
    for parts in _candidate_parts(name, errors):
        if _is_sum(errors[name], [errors[part] for part in parts]):
            return parts
    return ()


def _exceeds_statistics(name: str, errors: dict[str, _Error]) -> bool:
    """Tell whether a total has only statistical errors beside it, and is plainly larger."""
    total = errors[name]
    others = [error for other, error in errors.items() if other != name]
    if not _is_total_beside_statistics(total, others):
        return False

    size = np.abs(total.size)
    statistics = in_quadrature([error.size for error in others], size.size)
    # A step of one in the last digit, as from 0.04 to 0.05, is just more than rounding can make.
    slack = sum((error.slack for error in others), total.slack)
    rounding = 0.99 * slack + _SINGLE_PRECISION * size
    return _covers(total, statistics) and bool((size - statistics > rounding).any())


def _is_total_beside_statistics(error: _Error, others: list[_Error]) -> bool:
    return error.kinds == {"tot"} and all(other.kinds == {"stat"} for other in others)


def _covers(error: _Error, sizes: Floats) -> bool:
    """Tell whether an error is at least as large as `sizes` at every point, within rounding."""
    largest = np.abs(error.size) + error.slack
    return bool((largest >= sizes * (1 - _SINGLE_PRECISION)).all())


def _candidate_parts(name: str, errors: dict[str, _Error]) -> Iterator[tuple[str, ...]]:
    """Yield the sets of errors whose sum this one might be, beginning with all the others."""
    error = errors[name]
    others = tuple(other for other in errors if other != name)
    systematic = tuple(other for other in others if errors[other].kinds & _SYSTEMATIC)

    candidates = [others, systematic]
    may_sum_any = error.is_doubtful or "named" not in error.kinds
    if may_sum_any and len(others) <= _MOST_PARTS_TO_COMBINE:
        for count in range(len(others) - 1, 0, -1):
            candidates += combinations(others, count)

    for parts in dict.fromkeys(candidates):
        if len(parts) == 1 and not _may_repeat(error, errors[parts[0]], parts == systematic):
            continue
        if parts:
            yield parts


def _may_repeat(error: _Error, other: _Error, is_only_systematic: bool) -> bool:
    """Tell whether an error may be another one over again. If not, two may simply be equal."""
    if "sys" in error.kinds:
        return "tot" in error.kinds and is_only_systematic
    # One error may stand twice, once as a percentage.
    return "tot" in error.kinds or other.unit != error.unit


def _is_sum(total: _Error, parts: list[_Error]) -> bool:
    """Tell whether an error equals others in quadrature, to the printed digits."""
    size = np.abs(total.size)
    slack = total.slack + _SINGLE_PRECISION * size
    least_parts = [(np.abs(part.size) - part.slack).clip(0) for part in parts]
    greatest_parts = [np.abs(part.size) + part.slack for part in parts]
    least_sum = in_quadrature(least_parts, size.size)
    greatest_sum = in_quadrature(greatest_parts, size.size)
    agrees = bool(((least_sum <= size + slack) & (size - slack <= greatest_sum)).all())

    if total.is_doubtful:
        return agrees

    # If its name suggests a sum, it may also have been added up before the parts were rounded.
    is_general = not total.kinds or "tot" in total.kinds
    sums_its_kind = total.kinds == {"sys"} and all(part.kinds & _SYSTEMATIC for part in parts)
    if is_general or sums_its_kind:
        exact_sum = in_quadrature([part.size for part in parts], size.size)
        return agrees or mismatch(size, exact_sum) < 1

    # With one digit, or beside one much larger part, an error of its own would match by chance.
    has_two_digits = (slack < _TWO_DIGITS * size).all()
    exceeds_each_part = (size - slack > np.max(greatest_parts, axis=0)).any()
    return agrees and bool(has_two_digits and exceeds_each_part)


# Totals that do not


def _settle_unmatched(
    name: str, errors: dict[str, _Error], notes: list[str], is_labelled: bool
) -> None:
    """Reduce or refuse an error that may hold others, but does not equal their sum."""
    error = errors[name]
    held = _possibly_held(name, errors)
    if not held:
        return
    held_size = in_quadrature([other.size for other in held.values()], error.size.size)
    covers = _covers(error, held_size)

    if covers and _is_total_beside_statistics(error, list(held.values())):
        remaining_variance = (error.size**2 - held_size**2).clip(0)
        errors[name] = error._replace(size=np.sqrt(remaining_variance))
        notes.append(f"The error {shown(name)} holds the statistical one, which is counted once.")
        return

    # A bare "error" that is larger than the statistical one may be a total, or a systematic.
    is_vague = not (error.kinds or error.unit == "%" or is_labelled)
    could_be_total = covers and any("stat" in other.kinds for other in held.values())
    if "tot" in error.kinds or (is_vague and could_be_total):
        raise InputError(
            f"The error {shown(name)} may already include {', '.join(map(shown, held))}. "
            f"Name the columns with {spelled('columns')}, with 'skip' for those to leave out "
            "and 'syst' for one to add."
        )


def _possibly_held(name: str, errors: dict[str, _Error]) -> dict[str, _Error]:
    """Select the other errors that this one could hold, going by the names alone."""
    error = errors[name]
    if error.kinds & {"stat", "named"}:
        return {}
    others = {other: errors[other] for other in errors if other != name}
    if "sys" in error.kinds:
        return {other: held for other, held in others.items() if held.kinds & _SYSTEMATIC}
    return others
