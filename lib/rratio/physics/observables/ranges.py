"""Checks of the numbers, ranges and grids that observables take."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...support.arrays import Floats

Limits = tuple[float, float]


def as_number(value: float | str, what: str) -> float:
    """The value as a float, which may be infinite. `what` names it if it is refused."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if math.isnan(number):
        raise InputError(f"{what} must be a number, not {value!r}.")
    return number


def spelled(number: float) -> str:
    """The number as a name holds it: short, yet distinct from its neighbours."""
    return f"{number:.12g}"


def ordered(low: float, high: float, what: str) -> Limits:
    """The ends of a range, checked to be numbers that rise."""
    low = as_number(low, f"{what}'s start")
    high = as_number(high, f"{what}'s end")
    if low >= high:
        raise InputError(f"{what} runs from {low:g} to {high:g}. Give a low end, then a higher.")
    return low, high


def checked_grid(values: ArrayLike) -> Floats:
    """The values as a sorted row of finite energies, which may repeat."""
    grid = np.asarray(values, dtype=np.float64)
    if grid.ndim != 1 or not np.isfinite(grid).all() or (np.diff(grid) < 0).any():
        raise InputError("The grid must be one row of finite energies, sorted from low to high.")
    if grid.size < 2 or grid[0] == grid[-1]:
        raise InputError("An integral needs at least two different energies. Widen the range.")
    return grid


def checked_limits(limits: Limits | None, grid: Floats) -> Limits:
    """The limits of an integral, which by default are the grid's ends."""
    if limits is None:
        limits = (grid[0], grid[-1])

    is_sequence = np.iterable(limits) and not isinstance(limits, str)
    ends = tuple(limits) if is_sequence else ()
    if len(ends) != 2:
        raise InputError(f"The limits are {limits!r}. Give two numbers: (low, high).")

    low, high = (as_number(end, "Each limit") for end in ends)
    if not -math.inf < low < high < math.inf:
        raise InputError(f"The limits are {low:g} to {high:g}. Give finite ones, the lower first.")
    return low, high
