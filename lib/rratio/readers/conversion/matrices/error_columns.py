"""A table's own errors by kind, and the comparison of a matrix with them at every point."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ....support.arrays import Floats
from ...formats.headings import kinds
from ..uncertainties import in_quadrature, mismatch
from .wording import STATISTICAL, SYSTEMATIC, TOTAL

#: The kind of a table's only error, if its name is just "error".
UNSTATED = "unstated"
#: A part of an error may pass it by rounding, up to this ratio.
MOST_RATIO = 1.1
#: Of a variance: a shortfall up to this is never taken for a missing part.
ROUNDING = 2e-3

_FEWEST_FOR_A_TREND = 4
_LEAST_SPREAD = 0.02  # In the logarithm of a ratio. Less than this may be rounding.


@dataclass(frozen=True)
class TableErrors:
    """The errors of a table's columns, by name and in the values' unit.

    Attributes:
        independent: Those that a matrix may replace.
        correlated: Those that `--correlated` has made into sources.
        size: The number of points.
        is_assumed: Whether the only independent one comes from `--relative-error`.
    """

    independent: dict[str, Floats]
    correlated: dict[str, Floats]
    size: int
    is_assumed: bool = False

    def kind(self, name: str) -> str:
        """Beside a statistical error, one called total or just error holds the rest."""
        kind = _kind_by_name(name)
        others = [_kind_by_name(other) for other in self.independent if other != name]
        if self.is_assumed and name in self.independent:
            return STATISTICAL
        if kind in (TOTAL, UNSTATED) and STATISTICAL in others:
            return SYSTEMATIC
        if kind == UNSTATED and name in self.correlated:
            return SYSTEMATIC
        if kind == UNSTATED and (others or self.correlated):
            return STATISTICAL
        return kind

    def of_kind(self, *wanted: str) -> tuple[str, ...]:
        """The names of the independent errors of these kinds."""
        return tuple(name for name in self.independent if self.kind(name) in wanted)

    def together(self, names: Iterable[str]) -> Floats:
        """Some errors in quadrature."""
        every = self.independent | self.correlated
        return in_quadrature([every[name] for name in names], self.size)

    def groups(self) -> list[tuple[str, ...]]:
        """The sets of errors that one matrix might describe: each, each kind, and all."""
        groups: list[tuple[str, ...]] = [(name,) for name in self.independent]
        groups += [self.of_kind(STATISTICAL), self.of_kind(SYSTEMATIC), tuple(self.independent)]
        return [group for group in dict.fromkeys(groups) if group]

    def kind_of_group(self, names: tuple[str, ...]) -> str:
        """The kind that some errors share, or else total."""
        group_kinds = {self.kind(name) for name in names}
        if group_kinds in ({STATISTICAL}, {SYSTEMATIC}):
            return group_kinds.pop()
        return TOTAL

    def matching(self, sd: Floats, groups: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
        """The group that is nearest to `sd`, if it agrees at every point; otherwise none."""
        mismatches = {group: mismatch(sd, self.together(group)) for group in groups}
        nearest = min(mismatches, key=mismatches.__getitem__, default=())
        return nearest if mismatches.get(nearest, 1) < 1 else ()


def _kind_by_name(name: str) -> str:
    words = kinds(name)
    if {"stat", "sys"} <= words or words == {"tot"}:
        return TOTAL
    if "stat" in words:
        return STATISTICAL
    return SYSTEMATIC if words else UNSTATED


def sd_of(covariance: Floats) -> Floats:
    return np.sqrt(np.diag(covariance))


def ratios(sd: Floats, errors: Floats) -> Floats:
    """The matrix's errors over the table's. Two zeros agree."""
    return np.where((sd == 0) & (errors == 0), 1, sd / errors.clip(1e-150))


def falls_short(sd: Floats, errors: Floats) -> bool:
    """Whether a matrix holds only a part of some errors. Rounding would scatter to both sides."""
    shortfall = 1 - ratios(sd, errors) ** 2
    return bool(shortfall.max() > max(-3 * shortfall.min(), ROUNDING))


def seems_reversed(sd: Floats, errors: Floats) -> bool:
    """Whether the matrix's errors fall where the table's rise, and follow them once reversed."""
    if sd.size < _FEWEST_FOR_A_TREND:
        return mismatch(sd[::-1], errors) < 1 <= mismatch(sd, errors)
    is_opposed = (sd - sd.mean()) @ (errors - errors.mean()) < 0
    spread = _spread(sd, errors)
    if is_opposed and spread > _LEAST_SPREAD and _spread(sd[::-1], errors) < spread / 2:
        return True
    return spread > _LEAST_SPREAD and mismatch(sd[::-1], errors) < 0.1


def seems_relative(sd: Floats, errors: Floats, value: Floats, tolerance: float) -> bool:
    """Whether the matrix's errors follow the table's far better once multiplied by the values.

    `tolerance` is the mismatch under which they then count as equal.
    """
    if mismatch(sd, errors) < 1:
        return False
    absolute = sd * np.abs(value)
    if mismatch(absolute, errors) < tolerance:
        return True
    spread = _spread(sd, errors)
    is_part = (ratios(absolute, errors) < MOST_RATIO).all()
    is_steadier = spread > _LEAST_SPREAD and _spread(absolute, errors) < spread / 3
    return bool(is_part and is_steadier and sd.size >= _FEWEST_FOR_A_TREND)


def _spread(sd: Floats, errors: Floats) -> float:
    return float(np.log(ratios(sd, errors).clip(1e-150)).std())
