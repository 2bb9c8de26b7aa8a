"""Coordinates for (scale, length) that follow the likelihood's ridge.

A hyperparameter's depth is minus the logarithm of its value, as a fraction of its prior range.
Under the uniform prior the depths a of the scale and b of the length are independent unit
exponentials. Data that vary slowly fix only scale^2 / length^3, so the sampler works in

    roughness = 3 b - 2 a,        across that ridge;
    slide = min(a / 3, b / 2),    along it, from the upper edge of the prior.

The Jacobian is one.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import inner
from .kalman import Bounds, Range

_LEAST_FRACTION = 1e-30  # Of a prior range. It keeps a length from being zero.


class Shape(NamedTuple):
    """A leaf's scale and length, in the coordinates across and along the ridge."""

    roughness: float
    slide: float


@inner
def to_depths(shape: Shape) -> tuple[float, float]:
    """The depths of the scale and of the length."""
    scale_depth = 3 * shape.slide + max(-shape.roughness / 2, 0.0)
    length_depth = 2 * shape.slide + max(shape.roughness / 3, 0.0)
    return scale_depth, length_depth


@inner
def from_depths(scale_depth: float, length_depth: float) -> Shape:
    """The inverse of `to_depths`."""
    roughness = 3 * length_depth - 2 * scale_depth
    slide = min(scale_depth / 3, length_depth / 2)
    return Shape(roughness, slide)


@inner
def log_shape_prior(shape: Shape) -> float:
    """The log prior density. A negative slide lies beyond an upper bound."""
    if shape.slide >= 0:
        scale_depth, length_depth = to_depths(shape)
        return -scale_depth - length_depth
    return -math.inf


@inner
def _value_at(depth: float, limits: Range) -> float:
    """The hyperparameter at this depth in its prior range."""
    low, high = limits
    fraction = max(math.exp(-depth), _LEAST_FRACTION)
    return low + (high - low) * fraction


@inner
def _depth_of(value: float, limits: Range, rng: np.random.Generator) -> float:
    """The inverse of `_value_at`."""
    low, high = limits
    if low == high:  # A fixed value says nothing of its depth, which is drawn from the prior.
        return -math.log1p(-rng.random())

    fraction = (value - low) / (high - low)
    return -math.log(min(max(fraction, _LEAST_FRACTION), 1.0))


@inner
def to_hyperparameters(shape: Shape, bounds: Bounds) -> tuple[float, float]:
    """The scale and the length."""
    scale_depth, length_depth = to_depths(shape)
    return _value_at(scale_depth, bounds.scale), _value_at(length_depth, bounds.length)


@inner
def to_shape(scale: float, length: float, bounds: Bounds, rng: np.random.Generator) -> Shape:
    """The inverse of `to_hyperparameters`. It is random only if the prior fixes one of the two."""
    scale_depth = _depth_of(scale, bounds.scale, rng)
    length_depth = _depth_of(length, bounds.length, rng)
    return from_depths(scale_depth, length_depth)


def _depths_of(values: Floats, limits: Range) -> Floats:
    """The depths of many values. A fixed value has its prior's mean depth, which is 1."""
    low, high = limits
    if low == high:
        return np.ones(values.size)

    fractions = (values - low) / (high - low)
    return -np.log(fractions.clip(min=_LEAST_FRACTION))


def shapes_of(scale: Floats, length: Floats, bounds: Bounds) -> tuple[Floats, Floats]:
    """The roughness and the slide of many pairs of a scale and a length."""
    scale_depth = _depths_of(scale, bounds.scale)
    length_depth = _depths_of(length, bounds.length)
    roughness = 3 * length_depth - 2 * scale_depth
    slide = np.minimum(scale_depth / 3, length_depth / 2)
    return roughness, slide
