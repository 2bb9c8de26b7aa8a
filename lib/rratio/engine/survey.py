"""The curve given each of many draws, smoothed once and summed up in compiled code."""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from .compiler import compiled, inner
from .draws import Draws
from .leaf import Range, Series
from .smoother import Conditional, add_covariance, condition, covariance_times, multiply
from .special import dot
from .tree import Tree
from .undoing import Pulled, combination, undone


class Survey(NamedTuple):
    """Weighted sums of the curve by draw, and totals over draws."""

    centres: Floats  # Shape (draws, rows).
    variances: Floats  # The same, for the leading rows.
    gradients: Floats  # Of the log likelihood in the pulls, shape (draws, pulls).
    curves: Floats  # At the wanted nodes, shape (draws, wanted).
    upper: Floats  # The upper triangle of their covariance.
    covariance: Floats  # Among the leading rows.
    first: Floats  # Of the curve less the origin, at each node.
    second: Floats  # Of its square.


class Nodes(NamedTuple):
    """The smoother's rising nodes. The true curve is the fitted one times exp(-b shares shapes)."""

    x: Floats
    shares: Floats  # Shape (sources, shapes). It has no rows if the two curves are one.
    shapes: Floats  # Shape (shapes, nodes).


@inner
def _make_true(given: Conditional, nodes: Nodes, pulls: Floats) -> None:
    if len(nodes.shares):
        level = combination(combination(pulls, nodes.shares), nodes.shapes)
        for t in range(level.size):
            level[t] = math.exp(-level[t])
        multiply(given, level)


@compiled
def given_draw(pulled: Pulled, tree: Tree, pulls: Floats, nodes: Nodes, mean: Range) -> Conditional:
    """The posterior of the true curve at the nodes."""
    given = condition(undone(pulled, pulls)[0], nodes.x, tree, mean)
    _make_true(given, nodes, pulls)
    return given


@inner
def _fill_gradient(
    pulled: Pulled, pulls: Floats, points: Series, nodes: Floats, given: Conditional, out: Floats
) -> None:
    """By Fisher's identity, the gradient is that for a known curve, averaged over the curve."""
    by_factor, by_offset, node = np.empty(points.x.size), np.empty(points.x.size), 0
    for i in range(points.x.size):
        while nodes[node] < points.x[i]:
            node += 1
        miss = (points.y[i] - given.mean[node]) / points.noise[i]
        by_factor[i] = miss * given.mean[node] - given.variance[node] / points.noise[i]
        by_offset[i] = miss * math.sqrt(points.noise[i] / pulled.points.noise[i])
    for k in range(len(pulled.size)):
        out[k] = dot(pulled.size[k], by_factor)
    for k in range(len(pulled.bend)):
        out[k] += pulls[k] * dot(pulled.bend[k], by_factor)
    for k in range(len(pulled.loading)):
        out[len(pulled.size) + k] = dot(pulled.loading[k], by_offset)


@inner
def _tree_of(draws: Draws, draw: int) -> Tree:
    leaves = 1
    while leaves < draws.scale.shape[2] and not math.isnan(draws.scale[0, draw, leaves]):
        leaves += 1
    scale, length = draws.scale[0, draw][:leaves], draws.length[0, draw][:leaves]
    return Tree(draws.edges[0, draw][: leaves - 1], scale, length)


@compiled
def survey(
    pulled: Pulled,
    draws: Draws,
    mean: Range,
    nodes: Nodes,
    origin: Floats,
    rows: Floats,
    leading: int,
    wanted: Ints,
) -> Survey:
    """Of one chain's draws. Squares are taken about `origin`, so that they do not cancel."""
    count = draws.scale.shape[1]
    centres, variances = np.zeros((count, len(rows))), np.zeros((count, leading))
    first, second = np.zeros(origin.size), np.zeros(origin.size)
    covariance = np.zeros((leading, leading))
    gradients = np.zeros((count, draws.pulls.shape[2]))
    curves, upper = np.zeros((count, wanted.size)), np.zeros((wanted.size, wanted.size))
    for draw in range(count):
        pulls = draws.pulls[0, draw]
        points = undone(pulled, pulls)[0]
        given = condition(points, nodes.x, _tree_of(draws, draw), mean)
        if pulls.size:
            _fill_gradient(pulled, pulls, points, nodes.x, given, gradients[draw])
        _make_true(given, nodes, pulls)
        if wanted.size:
            add_covariance(given, wanted, upper)
        for j in range(wanted.size):
            curves[draw, j] = given.mean[wanted[j]]
        for i in range(origin.size):
            offset = given.mean[i] - origin[i]
            first[i] += offset
            second[i] += given.variance[i] + offset * offset
        for j in range(len(rows)):
            centres[draw, j] = dot(rows[j], given.mean)
        cross = covariance_times(given, rows[:leading])
        for j in range(leading):
            variances[draw, j] = dot(rows[j], cross[j])
            for k in range(leading):
                covariance[j, k] += dot(rows[j], cross[k])
    return Survey(centres, variances, gradients, curves, upper, covariance, first, second)
