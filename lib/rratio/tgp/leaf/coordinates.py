"""Coordinates for (scale, length) that follow the likelihood's ridge.

Let a and b be minus the logarithms of scale and length as fractions of their prior ranges; under
the prior they are independent unit exponentials. Data that vary slowly fix only scale^2 / length^3,
so we use roughness = 3b - 2a across the ridge, and slide = min(a / 3, b / 2) along it, measured
from the upper edge of the prior. The Jacobian is one.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import inner
from .kalman import Bounds, Range

_TINY = 1e-30


class Shape(NamedTuple):
    roughness: float
    slide: float


@inner
def to_depths(shape: Shape) -> tuple[float, float]:
    return (
        3 * shape.slide + max(-shape.roughness / 2, 0.0),
        2 * shape.slide + max(shape.roughness / 3, 0.0),
    )


@inner
def from_depths(a: float, b: float) -> Shape:
    return Shape(3 * b - 2 * a, min(a / 3, b / 2))


@inner
def log_shape_prior(shape: Shape) -> float:
    a, b = to_depths(shape)
    return -a - b if shape.slide >= 0 else -math.inf


@inner
def _value(depth: float, limits: Range) -> float:
    return limits[0] + (limits[1] - limits[0]) * max(math.exp(-depth), _TINY)


@inner
def _depth(value: float, limits: Range, rng: np.random.Generator) -> float:
    if limits[0] == limits[1]:  # A fixed value says nothing of its coordinate.
        return -math.log1p(-rng.random())
    return -math.log(min(max((value - limits[0]) / (limits[1] - limits[0]), _TINY), 1.0))


@inner
def to_hyperparameters(shape: Shape, bounds: Bounds) -> tuple[float, float]:
    a, b = to_depths(shape)
    return _value(a, bounds.scale), _value(b, bounds.length)


@inner
def to_shape(scale: float, length: float, bounds: Bounds, rng: np.random.Generator) -> Shape:
    return from_depths(_depth(scale, bounds.scale, rng), _depth(length, bounds.length, rng))


def shapes_of(scale: Floats, length: Floats, bounds: Bounds) -> tuple[Floats, Floats]:
    """The roughness and the slide of many pairs. A fixed value has its prior's mean depth."""
    a, b = (
        -np.log(((values - low) / (high - low)).clip(_TINY)) if low < high else np.ones(values.size)
        for values, (low, high) in ((scale, bounds.scale), (length, bounds.length))
    )
    return 3 * b - 2 * a, np.minimum(a / 3, b / 2)
