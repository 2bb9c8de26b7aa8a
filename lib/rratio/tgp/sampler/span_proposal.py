"""The move that resamples a span of several leaves, and the proposal that it draws from.

A split or a merge changes one edge, but often several must change together. Rough evidences of all
segments tell where the next edge falls after any edge, and what hyperparameters lie between them.
The move draws leaves from one of the tree's edges onwards, until it lands on another.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ...support.workers import Runner
from ..compiler import inner
from ..leaf.coordinates import Shape, shapes_of
from ..leaf.evidence import Grid
from ..leaf.pruning import FORBIDDEN, Problem, first_of_each_place, prune_segments
from ..tree import Tree, edge_before, log_edge_prior
from .moves import RESAMPLE, Leaf, Proposal, Target, make_leaf

# These tune the proposals; none of them changes the posterior.
_MOST_POINTS = 2000
_STEP = 0.75  # Between the nodes, in e-folds.
_LOGISTIC_WIDTH = 0.6  # Over the standard deviation.
_GRID_VARIANCE = 0.1, 0.003  # What nodes so far apart can hide, in roughness and in slide.


class SpanProposal(NamedTuple):
    """Segment (a, b) is entry offsets[a] + b - a - 1, if that is below offsets[a + 1]."""

    starts: Ints  # The first point of each place.
    offsets: Ints
    cumulative: Floats  # The chance that the edge after a comes at b or sooner.
    shapes: Floats  # The roughness's centre and width; the slide's gamma shape and scale.


NO_SPANS = SpanProposal(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 4)))


def _log_edge_rate(target: Target, tree: Tree) -> float:
    """The prior density of one more edge: on average, were it put at random in a typical tree."""
    ends = np.concatenate([target.series.x[:1], tree.edges, target.series.x[-1:]])
    with_more = [np.sort(np.append(ends, middle)) for middle in (ends[1:] + ends[:-1]) / 2]
    logs = [log_edge_prior(e, target.alpha, target.beta) for e in (ends, *with_more)]
    return float(np.mean(logs[1:]) - logs[0])


def make_span_proposal(target: Target, tree: Tree, run: Runner) -> SpanProposal:
    """The proposal for these points. Its cost is quadratic, so a long series gets none."""
    if target.series.x.size > _MOST_POINTS or not math.isfinite(
        rate := _log_edge_rate(target, tree)
    ):
        return NO_SPANS
    nodes = Grid(target.series, target.bounds, _STEP).nodes()
    roughness, slide = shapes_of(nodes.scale, nodes.length, target.bounds)
    features = np.array([roughness, slide, roughness**2, slide**2])
    problem = Problem(target.series, target.bounds.mean, nodes, features, target.least, rate)
    rows, log_onward = prune_segments(problem, run, lambda _: None)
    cumulative = []
    for a, row in enumerate(rows):
        terms = row[:, 0] + log_onward[a + 1 : a + 1 + len(row)]
        mass = np.cumsum(np.exp(terms - max(terms.max(), FORBIDDEN / 2)))
        cumulative.append(mass / (mass[-1] or 1))
    means, squares = np.concatenate(rows)[:, 1:].T.reshape(2, 2, -1)
    across, along = (squares - means**2).clip(0) + np.array(_GRID_VARIANCE)[:, None]
    # Gamma shapes stay clear of 1, where rounding would choose between two ways to draw them.
    centre, slide = means[0], np.maximum(means[1], 1.01 * np.sqrt(along))
    shapes = [centre, _LOGISTIC_WIDTH * np.sqrt(across), slide**2 / along, along / slide]
    offsets = np.cumsum([0, *map(len, rows)])
    starts = first_of_each_place(target.series.x)
    return SpanProposal(starts, offsets, np.concatenate(cumulative), np.column_stack(shapes))


@inner
def _next_leaf(
    target: Target, spans: SpanProposal, start: int, left: float, rng: np.random.Generator
) -> Leaf:
    """The proposal's choice of a leaf from the point `start`."""
    a = target.ranks[start]
    entry, chance = spans.offsets[a], rng.random()
    while entry < spans.offsets[a + 1] - 1 and spans.cumulative[entry] <= chance:
        entry += 1
    centre, width, order, scale = spans.shapes[entry]
    share = rng.random()
    shape = Shape(centre + width * math.log(share / (1 - share)), scale * rng.standard_gamma(order))
    return make_leaf(target, start, spans.starts[a + 1 + entry - spans.offsets[a]], left, shape)


@inner
def _log_chance(target: Target, spans: SpanProposal, leaf: Leaf) -> float:
    """The log density with which the proposal would choose this leaf, given its first point."""
    x, a = target.series.x, target.ranks[leaf.start]
    entry = spans.offsets[a] + target.ranks[leaf.stop - 1] - a
    if entry >= spans.offsets[a + 1]:
        return -math.inf
    chance = spans.cumulative[entry] - (
        spans.cumulative[entry - 1] if entry > spans.offsets[a] else 0
    )
    gap = x[leaf.stop] - x[leaf.stop - 1] if leaf.stop < x.size else 1.0
    centre, width, order, scale = spans.shapes[entry]
    across, along = abs(leaf.shape.roughness - centre) / width, leaf.shape.slide / scale
    logistic = -across - 2 * math.log1p(math.exp(-across))
    gamma = (order - 1) * math.log(along + 1e-300) - along - math.lgamma(order)
    return math.log(chance / (gap * width * scale)) + logistic + gamma


@inner
def resample_span(
    target: Target, spans: SpanProposal, leaves: list[Leaf], rng: np.random.Generator
) -> Proposal:
    """New leaves from one edge to the first later edge that the proposal happens to share.

    No edge in between is common to both, so the reverse move would stop at the same place.
    """
    first = last = int(rng.random() * len(leaves))
    start, left = leaves[first].start, leaves[first].left
    if first:  # The first edge moves within its gap, which is as likely one way as the other.
        left = edge_before(target.series.x, start, rng.random())
    new = [_next_leaf(target, spans, start, left, rng)]
    while True:
        stop = new[-1].stop
        while leaves[last].stop < stop:
            last += 1
        if leaves[last].stop == stop:
            break
        left = edge_before(target.series.x, stop, rng.random())
        new.append(_next_leaf(target, spans, stop, left, rng))
    replaced = last + 1 - first
    log_ratio = math.log(len(leaves) / (len(leaves) - replaced + len(new)))
    for index in range(first, last + 1):
        log_ratio += _log_chance(target, spans, leaves[index])
    for leaf in new:
        log_ratio -= _log_chance(target, spans, leaf)
    # A proposal with nowhere to go gives a leaf that it could not have chosen.
    return Proposal(
        RESAMPLE, first, replaced, new, log_ratio if log_ratio < math.inf else -math.inf
    )
