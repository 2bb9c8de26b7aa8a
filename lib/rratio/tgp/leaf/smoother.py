"""The curve given one tree: a Rauch-Tung-Striebel smoother, with each leaf's mean integrated out.

Read from right to left the posterior is a Markov chain, state[t] = gain[t] state[t + 1] + noise, so
Cov(state[s], state[t]) = gain[s] ... gain[t - 1] Cov(state[t]). A leaf's last gain is zero. The
uncertain mean adds one term of rank one per leaf: lever lever'.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inlined, inner
from ..special import truncated_moments
from ..tree import Tree, count_below, first_points
from .kalman import (
    BLOCK,
    SQRT_3,
    Belief,
    Range,
    Series,
    Transition,
    fill_block,
    mean_posterior,
    no_sums,
    observe,
    predict,
    prior_belief,
    step_in,
)

Symmetric = tuple[float, float, float]
Matrix = tuple[float, float, float, float]


class Conditional(NamedTuple):
    """The posterior of the curve at the nodes, given a tree. Leaf k starts at node starts[k]."""

    mean: Floats
    variance: Floats
    with_slope: Floats  # Cov(state, f) at one node, shape (nodes, 2), for a known leaf mean.
    gain: Floats
    residual: Floats  # Cov(state[t] | state[t + 1]), shape (nodes, 3).
    lever: Floats
    starts: Ints
    cuts: Floats  # Where the prior cuts off each leaf's standardised mean, shape (leaves, 2).


@inlined
def _sandwich(m: Matrix, s: Symmetric) -> Symmetric:
    """m s m'."""
    a, b = m[0] * s[0] + m[1] * s[1], m[0] * s[1] + m[1] * s[2]
    c, d = m[2] * s[0] + m[3] * s[1], m[2] * s[1] + m[3] * s[2]
    return a * m[0] + b * m[1], a * m[2] + b * m[3], c * m[2] + d * m[3]


@inlined
def _add(s: Symmetric, t: Symmetric) -> Symmetric:
    return s[0] + t[0], s[1] + t[1], s[2] + t[2]


@inlined
def _gain(now: Belief, ahead: Belief, t: Transition) -> Matrix:
    a, b = now.p00 * t.a00 + now.p01 * t.a01, now.p01 * t.a11 - now.p00 * t.a01
    c, d = now.p01 * t.a00 + now.p11 * t.a01, now.p11 * t.a11 - now.p01 * t.a01
    inverse = 1 / (ahead.p00 * ahead.p11 - ahead.p01 * ahead.p01)
    i00, i01, i11 = ahead.p11 * inverse, -ahead.p01 * inverse, ahead.p00 * inverse
    return a * i00 + b * i01, a * i01 + b * i11, c * i00 + d * i01, c * i01 + d * i11


@inlined
def _residual(now: Belief, t: Transition, g: Matrix) -> Symmetric:
    """Joseph's form, a sum of positive terms, which cannot cancel."""
    kept = (
        1 - g[0] * t.a00 + g[1] * t.a01,
        -g[0] * t.a01 - g[1] * t.a11,
        g[3] * t.a01 - g[2] * t.a00,
        1 - g[2] * t.a01 - g[3] * t.a11,
    )
    return _add(_sandwich(kept, (now.p00, now.p01, now.p11)), _sandwich(g, (t.q00, t.q01, t.q11)))


@inlined
def _step_back(now: Belief, ahead: Belief, later: Belief, g: Matrix, residual: Symmetric) -> Belief:
    p = _add(residual, _sandwich(g, (later.p00, later.p01, later.p11)))
    y0, y1 = later.y0 - ahead.y0, later.y1 - ahead.y1
    one0, one1 = later.one0 - ahead.one0, later.one1 - ahead.one1
    return Belief(
        p[0],
        p[1],
        p[2],
        now.y0 + g[0] * y0 + g[1] * y1,
        now.y1 + g[2] * y0 + g[3] * y1,
        now.one0 + g[0] * one0 + g[1] * one1,
        now.one1 + g[2] * one0 + g[3] * one1,
    )


@inner
def _steps(x: Floats, rate: float, variance: float) -> list[Transition]:
    block = np.zeros(6 * BLOCK)
    steps = [step_in(block, 0)] * x.size
    for first in range(0, x.size, BLOCK):
        fill_block(block, x, first, rate, variance)
        for k in range(min(BLOCK, x.size - first)):
            steps[first + k] = step_in(block, k)
    return steps


@inner
def _smooth_leaf(
    series: Series, nodes: Floats, tree: Tree, leaf: int, mean: Range, out: Conditional
) -> None:
    first, stop = out.starts[leaf], out.starts[leaf + 1]
    variance, rate = tree.scale[leaf] ** 2, SQRT_3 / tree.length[leaf]
    point = count_below(series.x, nodes[first])
    belief, sums, origin = prior_belief(variance), no_sums(), series.y[point]
    steps = _steps(nodes[first:stop], rate, variance)
    filtered = [belief] * (stop - first)
    for t in range(first, stop):
        belief = predict(belief, steps[t - first])
        while point < series.x.size and series.x[point] == nodes[t]:
            belief, sums = observe(belief, sums, series.y[point] - origin, series.noise[point])
            point += 1
        filtered[t - first] = belief

    centre, sd, low, high = mean_posterior(sums, origin, mean)
    shift, shrinkage = truncated_moments(low, high)
    out.cuts[leaf, 0], out.cuts[leaf, 1] = low, high
    gain, residual = (0.0, 0.0, 0.0, 0.0), (belief.p00, belief.p01, belief.p11)
    for t in range(stop - 1, first - 1, -1):
        if t < stop - 1:
            now, step = filtered[t - first], steps[t + 1 - first]
            ahead = predict(now, step)
            gain = _gain(now, ahead, step)
            residual = _residual(now, step, gain)
            belief = _step_back(now, ahead, belief, gain, residual)
        out.mean[t] = origin + belief.y0 + (centre + sd * shift) * (1 - belief.one0)
        out.lever[t] = sd * math.sqrt(shrinkage) * (1 - belief.one0)
        out.variance[t] = belief.p00 + out.lever[t] ** 2
        out.with_slope[t, 0], out.with_slope[t, 1] = belief.p00, belief.p01
        for k in range(4):
            out.gain[t, k] = gain[k]
        for k in range(3):
            out.residual[t, k] = residual[k]


@compiled
def condition(series: Series, nodes: Floats, tree: Tree, mean: Range) -> Conditional:
    """The posterior at `nodes`, which must be increasing and include every x of the series."""
    size = nodes.size
    out = Conditional(
        np.empty(size),
        np.empty(size),
        np.empty((size, 2)),
        np.empty((size, 4)),
        np.empty((size, 3)),
        np.empty(size),
        first_points(nodes, tree.edges),
        np.empty((tree.scale.size, 2)),
    )
    for leaf in range(tree.scale.size):
        _smooth_leaf(series, nodes, tree, leaf, mean, out)
    return out


@inner
def multiply(given: Conditional, factor: Floats) -> None:
    """Make it the posterior of the curve times a known factor at each node."""
    for t in range(factor.size):
        own, onward = factor[t], factor[t] / factor[min(t + 1, factor.size - 1)]
        given.mean[t] *= own
        given.lever[t] *= own
        given.variance[t] *= own * own
        for k in range(2):
            given.with_slope[t, k] *= own * own
        for k in range(3):
            given.residual[t, k] *= own * own
        for k in range(4):
            given.gain[t, k] *= onward


@compiled
def covariance_times(given: Conditional, weights: Floats) -> Floats:
    """Cov(f, w'f) for each row w of `weights`, in O(nodes) a row."""
    out, gain, v = np.empty_like(weights), given.gain, given.with_slope
    for row in range(weights.shape[0]):
        w = weights[row]
        for leaf in range(given.starts.size - 1):
            first, stop = given.starts[leaf], given.starts[leaf + 1]
            a = b = through_mean = 0.0
            for t in range(stop - 1, first - 1, -1):
                a, b = (
                    v[t, 0] * w[t] + gain[t, 0] * a + gain[t, 1] * b,
                    v[t, 1] * w[t] + gain[t, 2] * a + gain[t, 3] * b,
                )
                out[row, t] = a
                through_mean += given.lever[t] * w[t]
            a = b = 0.0
            for t in range(first, stop):
                out[row, t] += v[t, 0] * a + v[t, 1] * b + given.lever[t] * through_mean
                a += w[t]
                a, b = gain[t, 0] * a + gain[t, 2] * b, gain[t, 1] * a + gain[t, 3] * b
    return out


@compiled
def add_covariance(given: Conditional, wanted: Ints, total: Floats) -> None:
    """Add the covariance among the increasing nodes `wanted` to the upper triangle of `total`."""
    # Row i needs Cov(state[t], f[wanted[j]]) for every j >= i, carried down together.
    value, slope, row = np.zeros(wanted.size), np.zeros(wanted.size), wanted.size
    lever = given.lever[wanted]
    for leaf in range(given.starts.size - 2, -1, -1):
        last = row
        for t in range(given.starts[leaf + 1] - 1, given.starts[leaf] - 1, -1):
            g = given.gain[t]
            g0, g1, g2, g3, a, b = g[0], g[1], g[2], g[3], value[row:last], slope[row:last]
            for j in range(a.size):
                a[j], b[j] = g0 * a[j] + g1 * b[j], g2 * a[j] + g3 * b[j]
            if row > 0 and wanted[row - 1] == t:
                row -= 1
                value[row], slope[row] = given.with_slope[t, 0], given.with_slope[t, 1]
                line, a, b = total[row, row:last], value[row:last], lever[row:last]
                for j in range(line.size):
                    line[j] += a[j] + given.lever[t] * b[j]


@compiled
def draw_residual(given: Conditional, normals: Floats) -> Floats:
    """A draw of the curve less its mean, for known leaf means, from (nodes, 2) standard normals."""
    out, a, b = np.empty(given.mean.size), 0.0, 0.0
    for t in range(out.size - 1, -1, -1):
        g, r = given.gain[t], given.residual[t]
        first = math.sqrt(max(r[0], 1e-300))
        second = math.sqrt(max(r[2] - (r[1] / first) ** 2, 0.0))
        a, b = (
            g[0] * a + g[1] * b + first * normals[t, 0],
            g[2] * a + g[3] * b + r[1] / first * normals[t, 0] + second * normals[t, 1],
        )
        out[t] = a
    return out
