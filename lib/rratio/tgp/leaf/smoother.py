"""The curve given one tree: a Rauch-Tung-Striebel smoother, with each leaf's mean integrated out.

The curve is found at some increasing places, the nodes. Read from right to left, its posterior for
known leaf means is a Markov chain in the state (f, f' / rate):

    state[t] = gain[t] state[t + 1] + N(0, residual[t]),
    Cov(state[s], state[t]) = gain[s] ... gain[t - 1] Cov(state[t])    for s <= t.

A leaf's last gain is zero, so leaves are independent. The uncertain mean adds one term of rank one
to each leaf's covariance: lever lever'.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inner
from ..special import truncated_moments
from ..tree import Tree, count_below, first_points
from .backward_step import Matrix2x2, Symmetric2x2, residual_covariance, smoother_gain, step_back
from .kalman import (
    Belief,
    MeanPosterior,
    Range,
    Series,
    mean_posterior,
    no_sums,
    observe,
    predict,
    prior_belief,
)
from .transitions import SQRT_3, Transition, steps_along

_LEAST_VARIANCE = 1e-300


class Conditional(NamedTuple):
    """The posterior of the curve at the nodes, given a tree.

    Attributes:
        mean: The curve's mean, shape (nodes,).
        variance: Its variance, shape (nodes,).
        with_slope: Cov(state, f) at each node for a known leaf mean, shape (nodes, 2).
        gain: The entries 00, 01, 10 and 11 of each gain, shape (nodes, 4).
        residual: The entries 00, 01 and 11 of Cov(state[t] | state[t + 1]), shape (nodes, 3).
        lever: How far the curve moves when its leaf's mean moves by one sd, shape (nodes,).
        starts: Each leaf's first node, and then the number of nodes, shape (leaves + 1,).
        cuts: Where the prior cuts off each leaf's standardised mean, shape (leaves, 2).
    """

    mean: Floats
    variance: Floats
    with_slope: Floats
    gain: Floats
    residual: Floats
    lever: Floats
    starts: Ints
    cuts: Floats


class _ForwardPass(NamedTuple):
    """The filter's belief at each node of a leaf, and what it found of the leaf's mean."""

    beliefs: list[Belief]
    origin: float  # It was subtracted from every y.
    leaf_mean: MeanPosterior


@inner
def _filter_forwards(
    series: Series, nodes: Floats, steps: list[Transition], variance: float, mean: Range
) -> _ForwardPass:
    """Run the filter along one leaf's nodes, and observe the points that lie at each."""
    point = count_below(series.x, nodes[0])
    origin = series.y[point]
    belief = prior_belief(variance)
    sums = no_sums()

    beliefs = [belief] * nodes.size
    for t in range(nodes.size):
        belief = predict(belief, steps[t])
        while point < series.x.size and series.x[point] == nodes[t]:
            belief, sums = observe(belief, sums, series.y[point] - origin, series.noise[point])
            point += 1
        beliefs[t] = belief

    return _ForwardPass(beliefs, origin, mean_posterior(sums, origin, mean))


@inner
def _smooth_backwards(
    forward: _ForwardPass, steps: list[Transition], first: int, out: Conditional
) -> None:
    """Fill in one leaf's nodes, which start at `first`, from its last to its first."""
    centre, sd, low, high = forward.leaf_mean
    cut_mean, cut_variance = truncated_moments(low, high)

    # At the last node the filter has seen every point, and there is no next state.
    last = len(steps) - 1
    belief = forward.beliefs[last]
    gain = Matrix2x2(0.0, 0.0, 0.0, 0.0)
    residual = Symmetric2x2(belief.p00, belief.p01, belief.p11)

    for t in range(last, -1, -1):
        if t < last:
            filtered = forward.beliefs[t]
            step = steps[t + 1]
            predicted = predict(filtered, step)
            gain = smoother_gain(filtered, predicted, step)
            residual = residual_covariance(filtered, step, gain)
            belief = step_back(filtered, predicted, belief, gain, residual)

        # The points hold the curve in place, so it follows only this share of the leaf's mean.
        share = 1 - belief.one0
        node = first + t
        out.mean[node] = forward.origin + belief.y0 + (centre + sd * cut_mean) * share
        out.lever[node] = sd * math.sqrt(cut_variance) * share
        out.variance[node] = belief.p00 + out.lever[node] ** 2
        out.with_slope[node, 0] = belief.p00
        out.with_slope[node, 1] = belief.p01
        for entry in range(4):
            out.gain[node, entry] = gain[entry]
        for entry in range(3):
            out.residual[node, entry] = residual[entry]


@compiled
def condition(series: Series, nodes: Floats, tree: Tree, mean: Range) -> Conditional:
    """Find the posterior of the curve, given a tree.

    Args:
        series: The points. Every leaf must hold at least one.
        nodes: Where the curve is wanted. They must increase, and include every x of the series.
        tree: The leaves and their hyperparameters.
        mean: The range of the uniform prior on each leaf's mean.

    Returns:
        The curve's mean and variance at the nodes, and all that its covariance needs.
    """
    leaves = tree.scale.size
    out = Conditional(
        mean=np.empty(nodes.size),
        variance=np.empty(nodes.size),
        with_slope=np.empty((nodes.size, 2)),
        gain=np.empty((nodes.size, 4)),
        residual=np.empty((nodes.size, 3)),
        lever=np.empty(nodes.size),
        starts=first_points(nodes, tree.edges),
        cuts=np.empty((leaves, 2)),
    )

    for leaf in range(leaves):
        first = out.starts[leaf]
        leaf_nodes = nodes[first : out.starts[leaf + 1]]
        variance = tree.scale[leaf] ** 2
        steps = steps_along(leaf_nodes, SQRT_3 / tree.length[leaf], variance)

        forward = _filter_forwards(series, leaf_nodes, steps, variance, mean)
        _smooth_backwards(forward, steps, first, out)
        out.cuts[leaf, 0] = forward.leaf_mean.low
        out.cuts[leaf, 1] = forward.leaf_mean.high
    return out


@inner
def multiply(given: Conditional, factor: Floats) -> None:
    """Make it, in place, the posterior of the curve times a known factor at each node."""
    last = factor.size - 1
    for t in range(factor.size):
        here = factor[t]
        over_next = here / factor[min(t + 1, last)]

        given.mean[t] *= here
        given.lever[t] *= here
        given.variance[t] *= here * here
        for entry in range(2):
            given.with_slope[t, entry] *= here * here
        for entry in range(3):
            given.residual[t, entry] *= here * here
        for entry in range(4):
            given.gain[t, entry] *= over_next


@compiled
def covariance_times(given: Conditional, weights: Floats) -> Floats:
    """Multiply some vectors by the curve's covariance, in O(nodes) each.

    Args:
        given: The posterior of the curve f.
        weights: One vector w in each row, shape (rows, nodes).

    Returns:
        Cov(f, w'f) for each row, shape (rows, nodes).
    """
    gain = given.gain
    with_slope = given.with_slope
    out = np.empty_like(weights)

    for row in range(weights.shape[0]):
        w = weights[row]
        for leaf in range(given.starts.size - 1):
            first = given.starts[leaf]
            stop = given.starts[leaf + 1]

            # The nodes s >= t: carry the sum of Cov(state[t], f[s]) w[s] to the left.
            value = slope = 0.0
            through_mean = 0.0
            for t in range(stop - 1, first - 1, -1):
                value, slope = (
                    with_slope[t, 0] * w[t] + gain[t, 0] * value + gain[t, 1] * slope,
                    with_slope[t, 1] * w[t] + gain[t, 2] * value + gain[t, 3] * slope,
                )
                out[row, t] = value
                through_mean += given.lever[t] * w[t]

            # The nodes s < t: carry the weight that they put on state[t] to the right.
            on_value = on_slope = 0.0
            for t in range(first, stop):
                from_left = with_slope[t, 0] * on_value + with_slope[t, 1] * on_slope
                out[row, t] += from_left + given.lever[t] * through_mean
                on_value += w[t]
                on_value, on_slope = (
                    gain[t, 0] * on_value + gain[t, 2] * on_slope,
                    gain[t, 1] * on_value + gain[t, 3] * on_slope,
                )
    return out


@inner
def _carry_left(gain: Floats, value: Floats, slope: Floats) -> None:
    """Multiply many vectors (value[j], slope[j]) by one gain, in place."""
    g00, g01, g10, g11 = gain[0], gain[1], gain[2], gain[3]
    for j in range(value.size):
        value[j], slope[j] = g00 * value[j] + g01 * slope[j], g10 * value[j] + g11 * slope[j]


@compiled
def add_covariance(given: Conditional, wanted: Ints, total: Floats) -> None:
    """Add the curve's covariance among some nodes to the upper triangle of a matrix.

    Args:
        given: The posterior of the curve.
        wanted: The indices of those nodes, increasing.
        total: The matrix, shape (wanted, wanted). It is changed in place.
    """
    # At node t, (value[j], slope[j]) is Cov(state[t], f[wanted[j]]), for the j from `row` to the
    # leaf's end: the wanted nodes that have been passed on the way from right to left.
    value = np.zeros(wanted.size)
    slope = np.zeros(wanted.size)
    lever = given.lever[wanted]
    row = wanted.size

    for leaf in range(given.starts.size - 2, -1, -1):
        end = row
        for t in range(given.starts[leaf + 1] - 1, given.starts[leaf] - 1, -1):
            _carry_left(given.gain[t], value[row:end], slope[row:end])
            if row == 0 or wanted[row - 1] != t:
                continue

            row -= 1
            value[row] = given.with_slope[t, 0]
            slope[row] = given.with_slope[t, 1]
            entries = total[row, row:end]
            for_known_mean = value[row:end]
            levers = lever[row:end]
            for j in range(entries.size):
                entries[j] += for_known_mean[j] + given.lever[t] * levers[j]


@compiled
def draw_residual(given: Conditional, normals: Floats) -> Floats:
    """Draw the curve less its mean, for known leaf means.

    Args:
        given: The posterior of the curve.
        normals: Independent standard normal numbers, shape (nodes, 2).

    Returns:
        The draw, shape (nodes,).
    """
    out = np.empty(given.mean.size)
    value = slope = 0.0
    for t in range(out.size - 1, -1, -1):
        gain = given.gain[t]
        residual = given.residual[t]

        # The residual's lower Cholesky factor.
        root00 = math.sqrt(max(residual[0], _LEAST_VARIANCE))
        root10 = residual[1] / root00
        root11 = math.sqrt(max(residual[2] - root10**2, 0.0))

        value, slope = (
            gain[0] * value + gain[1] * slope + root00 * normals[t, 0],
            gain[2] * value + gain[3] * slope + root10 * normals[t, 0] + root11 * normals[t, 1],
        )
        out[t] = value
    return out
