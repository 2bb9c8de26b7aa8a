"""The points with their correlated errors removed, for given pulls.

    y = exp(size b) f(x) + loading z + independent noise.

The b are the systematic sources. The z carry the correlated part of a full covariance. Given both,
the points are independent again, so every move of the tree keeps its O(n) cost.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..compiler import compiled, inner
from ..leaf.kalman import (
    SQRT_3,
    Range,
    Series,
    log_likelihood,
    no_sums,
    observe,
    predict,
    prior_belief,
    transition,
)
from ..tree import Tree, first_points


class Systematics(NamedTuple):
    """Points, and a row for each pull's effect on them. The pulls are the b and then the z."""

    points: Series
    size: Floats
    bend: Floats  # A source's exponent gains bend b^2 / 2. It has no rows if none does.
    loading: Floats


class Places(NamedTuple):
    """Rising places. The true curve there is the fitted one times exp(-b shares shapes)."""

    x: Floats
    shares: Floats  # Shape (sources, shapes). It has no rows if the two curves are one.
    shapes: Floats  # Shape (shapes, places).


@inner
def _add_multiple(total: Floats, factor: float, row: Floats) -> None:
    for i in range(total.size):
        total[i] += factor * row[i]


@inner
def combination(factors: Floats, rows: Floats) -> Floats:
    """The first factors times the rows, one for each row."""
    total = np.zeros(rows.shape[1])
    for k in range(len(rows)):
        _add_multiple(total, factors[k], rows[k])
    return total


@compiled
def without_systematics(systematics: Systematics, pulls: Floats) -> tuple[Series, float]:
    """The independent points, and the log Jacobian of making them."""
    x, y, noise = systematics.points.x, systematics.points.y.copy(), systematics.points.noise.copy()
    exponent, log_jacobian = combination(pulls, systematics.size), 0.0
    for k in range(len(systematics.bend)):
        _add_multiple(exponent, pulls[k] * pulls[k] / 2, systematics.bend[k])
    for k in range(len(systematics.loading)):
        _add_multiple(y, -pulls[len(systematics.size) + k], systematics.loading[k])
    for i in range(x.size if len(systematics.size) else 0):
        log_undo = -min(max(exponent[i], -50.0), 50.0)
        undo = math.exp(log_undo)
        y[i], noise[i] = y[i] * undo, noise[i] * undo * undo
        log_jacobian += log_undo
    return Series(x, y, noise), log_jacobian


@compiled
def log_likelihood_given_pulls(
    systematics: Systematics, tree: Tree, pulls: Floats, mean: Range
) -> float:
    """log p(y | tree, pulls)."""
    series, total = without_systematics(systematics, pulls)
    starts = first_points(series.x, tree.edges)
    for k in range(tree.scale.size):
        total += log_likelihood(
            series, starts[k], starts[k + 1], tree.scale[k], tree.length[k], mean
        )
    return total


@compiled
def whiten(series: Series, tree: Tree, columns: Floats) -> Floats:
    """W with W'W = columns' C^-1 columns, for the leaves' covariance C with free means."""
    starts, white = first_points(series.x, tree.edges), np.empty_like(columns)
    ones = np.empty(series.x.size)
    for k in range(tree.scale.size):
        variance, rate = tree.scale[k] ** 2, SQRT_3 / tree.length[k]
        belief, sums = prior_belief(variance), no_sums()
        value, slope, overlap = np.zeros((3, columns.shape[1]))
        for i in range(starts[k], starts[k + 1]):
            step = transition(rate * (series.x[i] - series.x[max(i - 1, starts[k])]), variance)
            belief = predict(belief, step)
            weight = 1 / (belief.p00 + series.noise[i])
            root = math.sqrt(weight)
            ones[i] = (1 - belief.one0) * root
            for j in range(value.size):
                expected = step.a00 * value[j] + step.a01 * slope[j]
                miss = columns[i, j] - expected
                slope[j] = step.a11 * slope[j] - step.a01 * value[j] + belief.p01 * weight * miss
                value[j] = expected + belief.p00 * weight * miss
                white[i, j] = miss * root
                overlap[j] += ones[i] * miss * root
            belief, sums = observe(belief, sums, 0.0, series.noise[i])
        for i in range(starts[k], starts[k + 1]):
            for j in range(value.size):
                white[i, j] -= ones[i] / sums.one_one * overlap[j]
    return white
