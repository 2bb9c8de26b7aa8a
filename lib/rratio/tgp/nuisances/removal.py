"""The points with their correlated errors removed, for given pulls.

    y = exp(size b + bend b^2 / 2) f(x) + loading z + independent noise.

The pulls b are those of the systematic sources. The pulls z carry the correlated part of a full
covariance. Given both, the points are independent again, so every move of the tree keeps its O(n)
cost.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inner
from ..leaf.kalman import Range, Series, log_likelihood, no_sums, observe, predict, prior_belief
from ..leaf.smoother import Conditional, condition
from ..leaf.transitions import SQRT_3, transition
from ..special import dot
from ..tree import Tree, first_points

_MOST_EXPONENT = 50.0  # A wild proposal of the pulls must not overflow.


class Systematics(NamedTuple):
    """Points, and each pull's effect on them. The pulls are the b and then the z.

    Attributes:
        points: The points as measured, with the variance of their independent noise.
        size: The relative size of each source, shape (sources, points).
        bent: The indices of the sources that have a second-order term.
        bend: That term of each of them, shape (bent, points).
        pulled: The indices of the points that the z move. There is a z for each.
        loading: The shift of those points for each z, shape (pulled, pulled). It is upper
            triangular.
    """

    points: Series
    size: Floats
    bent: Ints
    bend: Floats
    pulled: Ints
    loading: Floats


class Places(NamedTuple):
    """Places at which the true curve is wanted. It is the fitted one times exp(-b shares shapes).

    Attributes:
        x: The places, increasing.
        shares: How much of each shape a source has, shape (sources, shapes). It has no rows if the
            two curves are one.
        shapes: The functions of x that the fit left out of the sources, shape (shapes, places).
    """

    x: Floats
    shares: Floats
    shapes: Floats


@inner
def add_multiple(total: Floats, factor: float, row: Floats) -> None:
    """total += factor * row, with no temporary array. The row may be longer."""
    for i in range(total.size):
        total[i] += factor * row[i]


@inner
def combination(factors: Floats, rows: Floats) -> Floats:
    """The sum of factors[k] * rows[k] over the rows. Any further factors are left out."""
    total = np.zeros(rows.shape[1])
    for k in range(len(rows)):
        add_multiple(total, factors[k], rows[k])
    return total


@compiled
def without_systematics(systematics: Systematics, pulls: Floats) -> tuple[Series, float]:
    """Undo the effect of some pulls on the points.

    Args:
        systematics: The points, and the pulls' effects.
        pulls: The b and then the z.

    Returns:
        The points (y - loading z) exp(-size b - bend b^2 / 2), which are f(x) plus independent
        noise; and the log Jacobian of that change of y.
    """
    x = systematics.points.x
    y = systematics.points.y.copy()
    noise = systematics.points.noise.copy()
    sources = len(systematics.size)

    shift = np.zeros(systematics.pulled.size)
    for k in range(shift.size):
        add_multiple(shift[k:], pulls[sources + k], systematics.loading[k, k:])
        y[systematics.pulled[k]] -= shift[k]
    if sources == 0:
        return Series(x, y, noise), 0.0

    exponent = combination(pulls, systematics.size)
    for k in range(systematics.bent.size):
        add_multiple(exponent, pulls[systematics.bent[k]] ** 2 / 2, systematics.bend[k])

    log_jacobian = 0.0
    for i in range(x.size):
        log_undo = -min(max(exponent[i], -_MOST_EXPONENT), _MOST_EXPONENT)
        undo = math.exp(log_undo)
        y[i] = y[i] * undo
        noise[i] = noise[i] * undo * undo
        log_jacobian += log_undo
    return Series(x, y, noise), log_jacobian


@compiled
def log_likelihood_given_pulls(
    systematics: Systematics, tree: Tree, pulls: Floats, mean: Range
) -> float:
    """log p(y | tree, pulls), with the curve and the leaves' means integrated out."""
    series, log_jacobian = without_systematics(systematics, pulls)
    starts = first_points(series.x, tree.edges)

    total = log_jacobian
    for leaf in range(tree.scale.size):
        start = starts[leaf]
        stop = starts[leaf + 1]
        total += log_likelihood(series, start, stop, tree.scale[leaf], tree.length[leaf], mean)
    return total


@inner
def fill_gradient(
    systematics: Systematics,
    pulls: Floats,
    points: Series,
    nodes: Floats,
    given: Conditional,
    gradient: Floats,
) -> None:
    """Fill in the gradient of the log likelihood in the pulls, whose effects `points` are without.

    By Fisher's identity it is the gradient for a known curve, averaged over the curve.
    """
    # The derivatives by the log of a factor on the curve, and by an offset to it, at each point.
    by_factor = np.empty(points.x.size)
    by_offset = np.empty(points.x.size)
    node = 0
    for i in range(points.x.size):
        while nodes[node] < points.x[i]:
            node += 1
        weighted_miss = (points.y[i] - given.mean[node]) / points.noise[i]
        by_factor[i] = weighted_miss * given.mean[node] - given.variance[node] / points.noise[i]
        by_offset[i] = weighted_miss * math.sqrt(points.noise[i] / systematics.points.noise[i])

    sources = len(systematics.size)
    for k in range(sources):
        gradient[k] = dot(systematics.size[k], by_factor)
    for k in range(systematics.bent.size):
        source = systematics.bent[k]
        gradient[source] += pulls[source] * dot(systematics.bend[k], by_factor)

    by_shift = np.empty(systematics.pulled.size)
    for j in range(by_shift.size):
        by_shift[j] = by_offset[systematics.pulled[j]]
    for k in range(by_shift.size):
        gradient[sources + k] = dot(systematics.loading[k, k:], by_shift[k:])


@compiled
def gradient_given_pulls(
    systematics: Systematics, tree: Tree, pulls: Floats, points: Series, places: Floats, mean: Range
) -> Floats:
    """The gradient of `log_likelihood_given_pulls`, at the pulls whose effects `points` lack.

    The places are the distinct x, rising.
    """
    given = condition(points, places, tree, mean)
    gradient = np.empty(pulls.size)
    fill_gradient(systematics, pulls, points, places, given, gradient)
    return gradient


@inner
def _whiten_leaf(
    x: Floats, noise: Floats, scale: float, length: float, columns: Floats, white: Floats
) -> None:
    """Fill in one leaf's rows of `whiten`.

    The Kalman filter's misses, each over its standard deviation, are white. Its gains do not depend
    on y, so one filter serves all the columns, each with a state (value, slope) of its own.
    """
    variance = scale**2
    rate = SQRT_3 / length
    belief = prior_belief(variance)
    sums = no_sums()

    count = columns.shape[1]
    value = np.zeros(count)
    slope = np.zeros(count)
    white_ones = np.empty(x.size)  # A column of ones, whitened in the same way.
    overlap = np.zeros(count)  # Its product with each white column.

    for i in range(x.size):
        step = transition(rate * (x[i] - x[max(i - 1, 0)]), variance)
        belief = predict(belief, step)
        weight = 1 / (belief.p00 + noise[i])
        per_sd = math.sqrt(weight)
        white_ones[i] = (1 - belief.one0) * per_sd
        for j in range(count):
            expected = step.a00 * value[j] + step.a01 * slope[j]
            miss = columns[i, j] - expected
            slope[j] = step.a11 * slope[j] - step.a01 * value[j] + belief.p01 * weight * miss
            value[j] = expected + belief.p00 * weight * miss
            white[i, j] = miss * per_sd
            overlap[j] += white_ones[i] * miss * per_sd
        belief, sums = observe(belief, sums, 0.0, noise[i])

    # The leaf's mean is free, so whatever lies along the ones says nothing.
    for i in range(x.size):
        for j in range(count):
            white[i, j] -= white_ones[i] / sums.one_one * overlap[j]


@compiled
def whiten(series: Series, tree: Tree, columns: Floats) -> Floats:
    """Whiten some vectors by the points' covariance C under a tree, with free leaf means.

    Args:
        series: The points. Their y are not used.
        tree: The leaves and their hyperparameters.
        columns: The vectors V, shape (points, vectors).

    Returns:
        W, of the same shape, with W'W = V' C^-1 V.
    """
    starts = first_points(series.x, tree.edges)
    white = np.empty_like(columns)
    for leaf in range(tree.scale.size):
        rows = slice(starts[leaf], starts[leaf + 1])
        scale = tree.scale[leaf]
        length = tree.length[leaf]
        _whiten_leaf(series.x[rows], series.noise[rows], scale, length, columns[rows], white[rows])
    return white
