"""The curve given each of many draws, smoothed once and summed up in compiled code."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import compiled, inner
from ..draws import Draws
from ..leaf.kalman import Range, Series
from ..leaf.smoother import Conditional, add_covariance, condition, covariance_times, multiply
from ..nuisances.removal import Places, Systematics, combination, without_systematics
from ..special import dot
from ..tree import Tree


class Request(NamedTuple):
    """The weighted sums of the curve to find, and what else to keep."""

    rows: Floats
    leading: int  # So many of the first rows get their covariance,
    with_curve: bool  # and perhaps their covariance with the curve.
    wanted: Ints  # The nodes at which each draw's curve is kept, with its covariance.


class Averages(NamedTuple):
    """The first four have a row for each draw, and the others are totals over the draws."""

    centres: Floats  # The mean of each weighted sum.
    variances: Floats  # Those of the leading sums.
    gradients: Floats  # That of the log likelihood in the pulls.
    curves: Floats  # The mean curve at the wanted nodes.
    upper: Floats  # The upper triangle of its covariance.
    covariance: Floats  # That of the leading sums.
    products: Floats  # The mean of each leading sum times the curve, both less the origin's.
    first: Floats  # The mean of the curve less the origin, at each node.
    second: Floats  # That of its square.

    @classmethod
    def joined(cls, stretches: Iterable["Averages"]) -> "Averages":
        by_draw, totals = [], [np.zeros(())] * 5
        for own in stretches:
            by_draw.append(own[:4])
            totals = [total + more for total, more in zip(totals, own[4:], strict=True)]
        return cls(*map(np.concatenate, zip(*by_draw, strict=True)), *totals)


@inner
def _make_true(given: Conditional, nodes: Places, pulls: Floats) -> None:
    if len(nodes.shares):
        level = combination(combination(pulls, nodes.shares), nodes.shapes)
        for t in range(level.size):
            level[t] = math.exp(-level[t])
        multiply(given, level)


@compiled
def given_draw(
    systematics: Systematics, tree: Tree, pulls: Floats, nodes: Places, mean: Range
) -> Conditional:
    """The posterior of the true curve at the nodes."""
    given = condition(without_systematics(systematics, pulls)[0], nodes.x, tree, mean)
    _make_true(given, nodes, pulls)
    return given


@inner
def _fill_gradient(
    systematics: Systematics,
    pulls: Floats,
    points: Series,
    nodes: Floats,
    given: Conditional,
    out: Floats,
) -> None:
    """The gradient is that for a known curve, averaged over the curve: Fisher's identity."""
    by_factor, by_offset, node = np.empty(points.x.size), np.empty(points.x.size), 0
    for i in range(points.x.size):
        while nodes[node] < points.x[i]:
            node += 1
        miss = (points.y[i] - given.mean[node]) / points.noise[i]
        by_factor[i] = miss * given.mean[node] - given.variance[node] / points.noise[i]
        by_offset[i] = miss * math.sqrt(points.noise[i] / systematics.points.noise[i])
    for k in range(len(systematics.size)):
        out[k] = dot(systematics.size[k], by_factor)
    for k in range(len(systematics.bend)):
        out[k] += pulls[k] * dot(systematics.bend[k], by_factor)
    for k in range(len(systematics.loading)):
        out[len(systematics.size) + k] = dot(systematics.loading[k], by_offset)


@inner
def _tree_of(draws: Draws, draw: int) -> Tree:
    leaves = 1
    while leaves < draws.scale.shape[2] and not math.isnan(draws.scale[0, draw, leaves]):
        leaves += 1
    scale, length = draws.scale[0, draw][:leaves], draws.length[0, draw][:leaves]
    return Tree(draws.edges[0, draw][: leaves - 1], scale, length)


@compiled
def average_over_draws(
    systematics: Systematics,
    draws: Draws,
    mean: Range,
    nodes: Places,
    origin: Floats,
    request: Request,
) -> Averages:
    """One pass over one chain's draws. Squares are taken about `origin`, so they do not cancel."""
    (rows, leading, with_curve, wanted), count = request, draws.scale.shape[1]
    products = np.zeros((leading, origin.size * with_curve))
    centres, variances = np.zeros((count, len(rows))), np.zeros((count, leading))
    first, second = np.zeros(origin.size), np.zeros(origin.size)
    covariance = np.zeros((leading, leading))
    gradients = np.zeros((count, draws.pulls.shape[2]))
    curves, upper = np.zeros((count, wanted.size)), np.zeros((wanted.size, wanted.size))
    for draw in range(count):
        pulls = draws.pulls[0, draw]
        points = without_systematics(systematics, pulls)[0]
        given = condition(points, nodes.x, _tree_of(draws, draw), mean)
        if pulls.size:
            _fill_gradient(systematics, pulls, points, nodes.x, given, gradients[draw])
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
            moved = centres[draw, j] - dot(rows[j], origin) if with_curve else 0.0
            for i in range(products.shape[1]):
                products[j, i] += cross[j, i] + moved * (given.mean[i] - origin[i])
    totals = upper, covariance, products, first, second
    return Averages(centres, variances, gradients, curves, *totals)
