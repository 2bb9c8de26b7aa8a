"""Errors that points share: sources, the parts of a full covariance, and windows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support.arrays import Floats
from .array_checks import frozen_array

#: In GeV: about the width of the rho, and of the bands in which BaBar gives its systematics.
CORRELATION_LENGTH = 0.2
_LEAST_HEIGHT = 1e-9  # A window that is lower at every point reaches none but by rounding.


@dataclass(frozen=True, eq=False, init=False)
class Source:
    """One systematic error, fully correlated among the points that it touches.

    A pull b ~ N(0, 1) multiplies the true curve at point i by exp(b size[i]). So the error is a
    fraction of the true value and not of the measured one, which would bias a fit downwards.

    Args:
        name: What a budget calls it. Sources of one name become one when data sets are combined.
        size: The error as a fraction, such as 0.01 for 1 %. One number, or one for each point,
            shape (n,), with 0 where it does not act. Opposite signs move points opposite ways.
        uncertainty: The error on the error: the fraction, from 0 to 1, by which `size` is itself
            uncertain.

    Raises:
        InputError: If a size is not a finite number, or `uncertainty` is out of bounds.

    Example:
        >>> from rratio import Measurements, Source
        >>> Source("luminosity", 0.02)
        <Source 'luminosity': 2 %>
        >>> tilt = Source("tilt", [0, 0.01, 0.03], uncertainty=0.3)
        >>> Measurements([1, 2, 3], [5, 7, 6], 0.1, sources=[tilt]).sources
        (<Source 'tilt': 1 to 3 % on 2 of 3 points, itself uncertain by 30 %>,)
    """

    name: str
    size: Floats
    uncertainty: float

    def __init__(self, name: str, size: ArrayLike, uncertainty: float = 0.0) -> None:
        if not 0 <= uncertainty <= 1:
            raise InputError(
                f"The error on the error of {name!r} is {uncertainty}; "
                "give a fraction from 0 to 1, such as 0.3 for 30 %."
            )
        # The class is frozen, so plain assignment is refused.
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "size", frozen_array(size, f"The size of {name!r}"))
        object.__setattr__(self, "uncertainty", float(uncertainty))

    def __repr__(self) -> str:
        per_cent = 100 * self.size[self.size != 0]
        if not per_cent.size:
            text = "0 %"
        elif per_cent.min() == per_cent.max():
            text = f"{per_cent.max():.3g} %"
        else:
            text = f"{per_cent.min():.3g} to {per_cent.max():.3g} %"

        if self.size.ndim:
            text += f" on {per_cent.size} of {self.size.size} points"
        if self.uncertainty:
            text += f", itself uncertain by {100 * self.uncertainty:.3g} %"
        return f"<Source {self.name!r}: {text}>"


class BookedMatrix(NamedTuple):
    """A part of a full covariance that has its own line in an error budget.

    Attributes:
        name: What the budget calls it.
        is_systematic: If not, it holds statistical and systematic errors together.
        covariance: In the square of y's unit, shape (n, n).
    """

    name: str
    is_systematic: bool
    covariance: Floats

    def __repr__(self) -> str:
        kind = "systematic" if self.is_systematic else "total"
        shape = " x ".join(map(str, np.shape(self.covariance)))
        return f"<BookedMatrix {self.name!r}: {kind}, {shape}>"

    def among(self, points: np.ndarray) -> "BookedMatrix":
        """The matrix of some of the points, given by a mask or by their indices."""
        return self._replace(covariance=self.covariance[np.ix_(points, points)])


def window(x: Floats, centre: float, length: float) -> Floats:
    """Half a wave of a cosine. The squares of such windows, `length` apart, add up to one.

    So a source in each window gives every point the same variance, with a correlation that fades
    over about that length.
    """
    distance = np.abs(x - centre) / length
    return np.where(distance < 1, np.cos(np.pi / 2 * distance), 0)


def windows(x: Floats, length: float) -> dict[float, Floats]:
    """The height at x of each window that reaches it, by its centre, a multiple of `length`."""
    multiples_below = np.unique(np.floor(x / length))
    centres = np.union1d(multiples_below, multiples_below + 1) * length

    shapes = {centre: window(x, centre, length) for centre in centres.tolist()}
    return {centre: shape for centre, shape in shapes.items() if shape.max() > _LEAST_HEIGHT}
