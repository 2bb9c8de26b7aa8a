"""The points of a regression, as the user gave them and in a standard unit and zero."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...support.arrays import Floats, Ints

_LARGEST = 1e150  # Its square is still a number.


class Axis(NamedTuple):
    """A change of zero and unit, to a standard value (value - zero) / unit."""

    zero: float
    unit: float

    def standard(self, values: Floats) -> Floats:
        return (values - self.zero) / self.unit

    def restored(self, standard: Floats) -> Floats:
        return self.zero + self.unit * standard


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """The points of a regression, in the order in which they were given.

    Attributes:
        x, y: Shape (n,), in any units.
        error: Each y's stated standard deviation, shape (n,); or None.
        name: What to call the data.
        x_label, y_label: What to call the axes.
        simulated: Whether the points are pseudo-data.
        notes: What was understood or assumed in reading them.
    """

    x: Floats
    y: Floats
    error: Floats | None = None
    name: str = "data"
    x_label: str = "x"
    y_label: str = "y"
    simulated: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        x = checked_row(self.x, self.x_label)
        y = checked_row(self.y, self.y_label)
        if x.size != y.size:
            raise InputError(f"x has {x.size} values and y has {y.size}. Give one y for each x.")
        object.__setattr__(self, "x", x)
        object.__setattr__(self, "y", y)
        if self.error is not None:
            object.__setattr__(self, "error", checked_errors(self.error, x.size))

        if np.ptp(x) == 0:
            raise InputError(
                f"Every point has {self.x_label} = {x[0]:g}, and a curve needs two places or more. "
                "Check which column is x."
            )
        if np.ptp(y) == 0 and self.error is None:
            raise InputError(
                f"Every point has {self.y_label} = {y[0]:g}, so there is no noise to learn and "
                "nothing to set its scale. Check which column is y, or state the errors."
            )

    def __len__(self) -> int:
        return self.x.size

    def __repr__(self) -> str:
        return f"<Observations {self.name!r}: {len(self)} of {self.y_label} against {self.x_label}>"

    @cached_property
    def order(self) -> Ints:
        """The indices that sort the points by x, with ties as they were given."""
        return np.argsort(self.x, kind="stable")

    @cached_property
    def x_axis(self) -> Axis:
        """Standard x runs from 0 to 1."""
        return Axis(zero=float(self.x.min()), unit=float(np.ptp(self.x)))

    @cached_property
    def y_axis(self) -> Axis:
        """Standard y runs from -1/2 to 1/2, or over less if a typical error is wider than that."""
        unit = float(np.ptp(self.y))
        if self.error is not None:
            unit = max(unit, float(np.median(self.error)))
        return Axis(zero=float(self.y.min() + np.ptp(self.y) / 2), unit=unit)

    def digest(self) -> str:
        """A SHA-256 hash of the numbers."""
        arrays = [self.x, self.y] if self.error is None else [self.x, self.y, self.error]
        return hashlib.sha256(np.array(arrays, dtype="<f8").tobytes()).hexdigest()


def checked_row(values: ArrayLike, what: str) -> Floats:
    """One or more finite numbers, as a read-only array of shape (n,)."""
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries. Remove those points.")
    try:
        is_real = np.asarray(values).dtype.kind in "biufO"
        row = np.array(values, dtype=float, ndmin=1) if is_real else None
    except (TypeError, ValueError):
        row = None
    if row is None:
        raise InputError(f"{what} must be real numbers. Convert any dates or text to numbers.")

    if row.ndim == 2 and row.shape[1] == 1:  # One column, as scikit-learn would have it.
        row = row[:, 0].copy()
    if row.ndim != 1 or not row.size:
        raise InputError(f"{what} has shape {row.shape}. Give one row of numbers.")
    is_bad = ~(np.abs(row) < _LARGEST)
    if is_bad.any():
        index = int(np.argmax(is_bad))
        raise InputError(f"{what} is {row[index]} at index {index}. Correct or remove that point.")
    row.flags.writeable = False
    return row


def checked_errors(error: ArrayLike, count: int) -> Floats:
    """Positive errors, one for all points or one for each, with shape (count,)."""
    errors = checked_row(error, "error")
    if errors.size not in (1, count):
        raise InputError(f"error has {errors.size} values for {count} points. Give one, or all.")
    if (errors <= 0).any():
        index = int(np.argmax(errors <= 0))
        raise InputError(
            f"error is {errors[index]:g} at index {index}. Errors must be positive: correct that "
            "one, or give none, and the noise is learned."
        )
    return np.broadcast_to(errors, count).copy()
