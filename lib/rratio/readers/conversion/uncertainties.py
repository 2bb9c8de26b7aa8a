"""A table's error columns become named, symmetric, absolute errors, each counted once."""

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

# Published errors are rounded, often to two digits.
_ROUNDING = 0.1
_SYSTEMATIC = {"sys", "named"}
_MOST_PARTS_TO_COMBINE, _DIGITS_SAMPLE = 7, 2000


class _Error(NamedTuple):
    size: Floats
    slack: Floats  # How far rounding to the printed digits may have moved it.
    unit: str
    kinds: set[str]
    is_doubtful: bool


def in_quadrature(errors: list[Floats], size: int) -> Floats:
    return np.sqrt(sum((error**2 for error in errors), np.zeros(size)))


def mismatch(one: Floats, other: Floats) -> float:
    """The mismatch of two sets of errors is under 1 if they agree within rounding."""
    scale = np.maximum(np.maximum(np.abs(one), np.abs(other)), 1e-300)
    return float(np.max(np.abs(one - other) / scale)) / _ROUNDING


def find(wanted: str, names: list[str], option: str) -> str:
    """An option may name an error in any case and with any punctuation."""
    for name in sorted(names, key=lambda name: name != wanted):
        if key(name) == key(wanted):
            return name
    raise unknown_name(f"error for {spelled(option)}:", wanted, names or ["none in these data"])


def read_errors(
    table: TextTable, value: Floats, unit: str, correlated: list[str], notes: list[str]
) -> dict[str, Floats]:
    """Each error comes by name, in the value's unit. A correlated one keeps its sign."""
    groups: dict[str, list[Column]] = {}
    for column in table.having("error", "doubtful"):
        groups.setdefault(column.heading.name, []).append(column)
    errors = {}
    for name, columns in groups.items():
        try:
            errors[name] = _error(columns, value, unit, name in correlated, notes)
        except InputError:
            if columns[0].heading.role == "doubtful" and name not in correlated:
                raise _doubt(name) from None
            raise
    _drop_totals(errors, notes)
    for name in (name for name, error in errors.items() if error.is_doubtful):
        raise _doubt(name)
    for name in errors:
        _settle_unmatched(name, errors, notes, table.format.startswith(("HEPData", "YODA")))
    return {name: error.size for name, error in errors.items()}


def _doubt(name: str) -> InputError:
    return InputError(
        f"The column {shown(name)} may be an error of the value or of something else, and may be "
        f"scaled or relative. Name the columns with {spelled('columns')}, calling it 'skip' or, "
        "with its unit if it has one, 'other error', 'other error [%]' or 'other error [1e-3]'."
    )


def _error(
    columns: list[Column], value: Floats, unit: str, is_correlated: bool, notes: list[str]
) -> _Error:
    columns = sorted(columns, key=lambda column: column.heading.side)
    name, role, own_unit, *_ = columns[0].heading
    if [column.heading.side for column in columns] not in ([""], ["+", "-"]):
        raise InputError(
            f"The error {shown(name)} needs one column, or a + and a - column. Give each "
            f"error its own name, in the file or with {spelled('columns')}."
        )
    sides, slacks = zip(*(_absolute(column, value, unit) for column in columns), strict=True)
    # A systematic shift may lower the value as its cause rises; a standard deviation may not.
    is_shift = len(sides) == 2 and kinds(name) & _SYSTEMATIC
    for i in np.flatnonzero(sides[0] < 0)[: not (is_correlated or is_shift)]:
        raise InputError(
            f"line {columns[0].lines[i]}: the error {shown(str(columns[0].heading))} is negative, "
            f"{columns[0].cells[i]}. {_cure_for_negative(name)}"
        )
    if (np.abs(sides[0]) != np.abs(sides[-1])).any():
        notes.append(f"The error {shown(name)} is asymmetric: the mean of its sides is used.")
    sign = (
        np.where(np.where(sides[0] == 0, -sides[-1], sides[0]) < 0, -1, 1) if is_correlated else 1
    )
    size = sign * np.mean(np.abs(sides), axis=0)
    is_doubtful = role == "doubtful" and not is_correlated
    return _Error(size, np.max(slacks, axis=0), own_unit, kinds(name), is_doubtful)


def _cure_for_negative(name: str) -> str:
    """Say what to do about a negative error. A systematic one may be a shift with a sign."""
    if "stat" in kinds(name) or not kinds(name) & _SYSTEMATIC:
        return "Correct it, or remove that point."
    return (
        f"If it is a signed shift that all points share, give --correlated {name!r} "
        f"(in Python, correlated={name!r}). If not, correct it, or remove that point."
    )


def _absolute(column: Column, value: Floats, value_unit: str) -> tuple[Floats, Floats]:
    """A column gives its sizes in the value's unit, and half of their last printed digit."""
    unit = column.heading.unit.lower()
    per_cent = np.array([unit == "%" or cell.endswith("%") for cell in column.cells])
    sizes = column._replace(cells=[cell.removesuffix("%").rstrip() for cell in column.cells])
    numbers, power = sizes.numbers(), re.fullmatch(r"(?:1e|10\^)([-+]?\d)", unit)
    is_settled = unit == "relative" and (per_cent | (numbers == 0)).all()
    if not (unit in ("", "%", "fraction") or power or is_settled or canonical(unit) == value_unit):
        raise InputError(
            f"The error {shown(str(column.heading))} is not plainly in the value's unit, "
            f"{value_unit}. Convert it, or if it is relative end its name with [%] or [fraction], "
            f"in the file or with {spelled('columns')}."
        )
    otherwise = np.abs(value) if unit == "fraction" else 10.0 ** int(power[1] if power else 0)
    factor = np.where(per_cent, np.abs(value) / 100, otherwise)
    return numbers * factor, _last_digit(sizes.cells, numbers) / 2 * factor


def _last_digit(cells: list[str], numbers: Floats) -> Floats:
    """The whole column tells the place of a number's last digit, since zeros may be lost."""
    filled = [cells[i] for i in np.flatnonzero(numbers)[:_DIGITS_SAMPLE]]
    printed = [Decimal(cell.lower().replace("d", "e")).as_tuple() for cell in filled]
    if not printed:
        return 0 * numbers
    place, digits = min(int(p.exponent) for p in printed), max(len(p.digits) for p in printed)
    leading = np.floor(np.log10(np.maximum(np.abs(numbers), 1e-300)))
    return 10.0 ** np.maximum(np.clip(place, -300, 30), leading - digits + 1)


def _candidate_parts(name: str, errors: dict[str, _Error]) -> Iterator[tuple[str, ...]]:
    """An error might be the sum of any of these sets of others. The largest comes first."""
    error, others = errors[name], tuple(other for other in errors if other != name)
    systematic = tuple(other for other in others if errors[other].kinds & _SYSTEMATIC)
    found = [others, systematic]
    if len(others) <= _MOST_PARTS_TO_COMBINE and (error.is_doubtful or "named" not in error.kinds):
        found += [c for size in range(len(others) - 1, 0, -1) for c in combinations(others, size)]
    for parts in dict.fromkeys(found):
        # One error may stand twice, once as a percentage. Otherwise two may simply be equal.
        if (
            parts[1:]
            or (parts and errors[parts[0]].unit != error.unit and "sys" not in error.kinds)
            or (
                parts and "tot" in error.kinds and ("sys" not in error.kinds or parts == systematic)
            )
        ):
            yield parts


def _is_sum(total: _Error, parts: list[_Error]) -> bool:
    """An error is the sum of others if it equals them in quadrature, to the printed digits."""
    size = np.abs(total.size)
    low, exact, high = (
        in_quadrature([(np.abs(p.size) + way * p.slack).clip(0) for p in parts], size.size)
        for way in (-1, 0, 1)
    )
    slack = total.slack + 1e-6 * size  # Single precision, as in many files, is no better.
    agrees = bool(((low <= size + slack) & (size - slack <= high)).all())
    is_general = not total.kinds or total.is_doubtful or "tot" in total.kinds
    is_sum_of_its_kind = total.kinds == {"sys"} and all(p.kinds & _SYSTEMATIC for p in parts)
    if is_general or is_sum_of_its_kind:
        return agrees or (not total.is_doubtful and mismatch(size, exact) < 1)
    # With one digit, or beside one much larger part, an error of its own would match by chance.
    largest = np.max([np.abs(p.size) + p.slack for p in parts], axis=0)
    return agrees and bool((slack < 0.051 * size).all() and (size - slack > largest).any())


def _exceeds_statistics(name: str, errors: dict[str, _Error]) -> bool:
    """Tell whether a total has only statistical errors beside it, and is plainly larger."""
    total = errors[name]
    others = [error for other, error in errors.items() if other != name]
    if total.kinds != {"tot"} or any(error.kinds != {"stat"} for error in others):
        return False
    size = np.abs(total.size)
    statistics = in_quadrature([error.size for error in others], size.size)
    # A step of one in the last digit, as from 0.04 to 0.05, is more than rounding can make.
    rounding = 0.99 * sum((error.slack for error in others), total.slack) + 1e-6 * size
    covers = (size + total.slack >= statistics * (1 - 1e-6)).all()
    return bool(covers and (size - statistics > rounding).any())


def _drop_totals(errors: dict[str, _Error], notes: list[str]) -> None:
    """A column that only sums others is left out, since it would count them twice."""
    if len(errors) > 200:  # So many are a breakdown, and only its "total" need be tried.
        names = [name for name in errors if "named" not in errors[name].kinds]
    else:
        names = [name for name in errors if errors[name].kinds != {"stat"}]

    def precedence(name: str) -> tuple[bool, bool, float]:
        error = errors[name]
        return "tot" not in error.kinds, bool(error.kinds), -float(np.abs(error.size).sum())

    for name in sorted(names, key=precedence):
        if _exceeds_statistics(name, errors):
            continue
        for parts in _candidate_parts(name, errors):
            if _is_sum(errors[name], [errors[part] for part in parts]):
                notes.append(f"The error {shown(name)} is the sum of others, so it is not added.")
                del errors[name]
                errors.update({part: errors[part]._replace(is_doubtful=False) for part in parts})
                break


def _settle_unmatched(
    name: str, errors: dict[str, _Error], notes: list[str], is_labelled: bool
) -> None:
    """An error that may hold others, but does not equal their sum, is reduced or refused."""
    error = errors[name]
    if error.kinds & {"stat", "named"}:
        return
    others = {other: e for other, e in errors.items() if other != name}
    if "sys" in error.kinds:
        others = {other: e for other, e in others.items() if e.kinds & _SYSTEMATIC}
    if not others:
        return
    parts = in_quadrature([e.size for e in others.values()], error.size.size)
    covers = (np.abs(error.size) + error.slack >= parts * (1 - 1e-6)).all()
    if error.kinds == {"tot"} and covers and all(e.kinds == {"stat"} for e in others.values()):
        errors[name] = error._replace(size=np.sqrt((error.size**2 - parts**2).clip(0)))
        notes.append(f"The error {shown(name)} holds the statistical one, which is counted once.")
        return
    could_hold = covers and any("stat" in e.kinds for e in others.values())
    is_general = not (error.kinds or error.unit == "%" or is_labelled)
    if "tot" in error.kinds or (is_general and could_hold):
        raise InputError(
            f"The error {shown(name)} may already include {', '.join(map(shown, others))}. "
            f"Name the columns with {spelled('columns')}, with 'skip' for those to leave out "
            "and 'syst' for one to add."
        )
