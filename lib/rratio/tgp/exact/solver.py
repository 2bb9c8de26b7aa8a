"""The posterior without a chain: every segment's evidence, then the sum over all trees.

A rough, coarse pass prunes the segments. Those with any chance of being a leaf are then integrated
on finer and finer grids, and the trees may grow deeper, until neither matters to the evidence.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats, Ints
from ...support.workers import Runner
from ..leaf.kalman import Bounds, Series
from ..leaf.pruning import log_gaps_before
from ..tree import Tree, split_probability
from .products import sum_by_products
from .recursion import Chances, Segments, draw_trees, pass_to_children, sum_over_trees
from .segment_grids import FINEST_LEVEL, SegmentGrids

MOST_PLACES = 1500
MOST_POINTS = 3000

_QUADRATURE_TOLERANCE = 0.02  # In the log evidence.
_UNREFINED_ERROR = _QUADRATURE_TOLERANCE / 4  # A pass leaves alone segments that sum to this.
_UNLIKELY_LEAF = 1e-6  # A segment with less chance than this keeps its rough evidence.
_WORTH_A_PASS = 100 * _UNLIKELY_LEAF
_SINGLE_LEAF_LEVEL = 4

_DEPTH_TOLERANCE = 1e-3  # In the expected number of leaves at the depth limit.
_FIRST_DEPTH = 8
_MORE_DEPTH = 4
_MOST_DEPTH = 40

# How the work is shared among threads. It is fixed, so the result does not depend on their number.
_SUM_STRIPES = 8
_CHANCE_PARTS = 2

_CANDIDATES_PER_DRAW = 2
_LEAST_SPLIT_PROBABILITY = 1e-300


class Solution(NamedTuple):
    """What a solver finds.

    Attributes:
        trees: Independent draws from the posterior.
        log_evidence: log p(y).
        accuracy: Estimates of the errors in both, by cause.
    """

    trees: list[Tree]
    log_evidence: float
    accuracy: dict[str, float]


def segments_over(places: Floats, log_evidence: Floats, alpha: float, beta: float) -> Segments:
    """The segments of some distinct places, with their evidences and the prior on trees."""
    middles = (places[1:] + places[:-1]) / 2
    return Segments(
        log_evidence=log_evidence,
        ends=np.concatenate([places[:1], middles, places[-1:]]),
        log_gaps=log_gaps_before(places),
        alpha=alpha,
        beta=beta,
    )


def sum_over_depths(segments: Segments, log_z: Floats, wanted: np.ndarray, run: Runner) -> None:
    """Find the wanted entries of log Z anew, from the deepest up to the root."""
    for depth in reversed(range(len(log_z))):
        interrupts.check()
        calls = [
            (segments, log_z, wanted, depth, stripe, _SUM_STRIPES) for stripe in range(_SUM_STRIPES)
        ]
        list(run(sum_over_trees, calls))


class Solver:
    """The sum over all trees for one series. Call `prune_segments`, and then pass it to `solve`.

    Attributes:
        grids: The segments' evidences, and their errors.
        segments: The same evidences with the prior, as the recursion takes them.
        log_onward: The rough log weight of all that may follow an edge before each place.
        depth: The depth at which nodes may no longer split.
    """

    def __init__(
        self, series: Series, bounds: Bounds, alpha: float, beta: float, least: int, run: Runner
    ) -> None:
        """Set up the sum.

        Args:
            series: The points.
            bounds: The ranges of a leaf's mean, scale and length.
            alpha: The prior chance that the root splits.
            beta: How fast that chance falls with depth.
            least: The fewest places in a leaf.
            run: It runs the work, in threads.
        """
        self.least = least
        self.run = run
        self.grids = SegmentGrids(series, bounds, run)

        places = self.grids.places
        self.segments = segments_over(places, self.grids.log_evidence, alpha, beta)
        self.log_onward = np.zeros(places.size + 1)

        self._shape = self.grids.log_evidence.shape
        self._deepest_possible = places.size - 1
        self.depth = min(_FIRST_DEPTH, self._deepest_possible)

    def prune_segments(self, tick: Callable[[int], object]) -> None:
        """Find the rough evidences. `tick` is told now and then how many more places are done."""
        # The rate of the deepest edges is the lowest, and so the one that drops fewest segments.
        p_split = split_probability(self.segments.alpha, self.segments.beta, _FIRST_DEPTH)
        rate = max(p_split, _LEAST_SPLIT_PROBABILITY) / np.ptp(self.grids.places)
        self.log_onward = self.grids.prune(self.least, math.log(rate), tick)

    def converge(self) -> tuple[Floats, dict[str, float]]:
        """Refine the grids and the depth together. Returns log Z, and the errors that remain."""
        self._refine_single_leaf()
        log_z = self._first_sum()
        matters = np.ones(log_z.shape, dtype=bool)

        while True:
            is_leaf, leaves_at_limit = self._leaf_probabilities(log_z, matters)
            doubtful = self._doubtful(is_leaf)
            is_too_shallow = leaves_at_limit > _DEPTH_TOLERANCE and self.depth < _MOST_DEPTH
            if not is_too_shallow and not doubtful.any():
                break

            self.grids.refine(doubtful)
            if is_too_shallow:
                self.depth = min(self.depth + _MORE_DEPTH, self._deepest_possible)
                log_z = self._first_sum()
                matters = np.ones(log_z.shape, dtype=bool)
            else:
                sum_over_depths(self.segments, log_z, matters, self.run)

        accuracy = {
            "quadrature": float((is_leaf * self.grids.change).sum()),
            "depth": leaves_at_limit,
            "depth_limit": self.depth,
        }
        return log_z, accuracy

    def _refine_single_leaf(self) -> None:
        """Refine the segment of all points, whose narrow posterior a coarse grid may miss."""
        everything = np.zeros(self._shape, dtype=bool)
        everything[0, -1] = True
        for _ in range(_SINGLE_LEAF_LEVEL):
            self.grids.refine(everything)

    def _first_sum(self) -> Floats:
        """log Z of every node, since none is yet known not to matter."""
        log_z = sum_by_products(self.segments, self.log_onward, self.depth, self.run)
        if log_z is None:
            log_z = np.zeros((self.depth + 1, *self._shape))
            sum_over_depths(self.segments, log_z, np.ones(log_z.shape, dtype=bool), self.run)
        return log_z

    def _leaf_probabilities(self, log_z: Floats, matters: np.ndarray) -> tuple[Floats, float]:
        """The chance that each segment is a leaf, and the expected leaves that the limit stopped.

        It also marks in `matters` the nodes that a tree has any real chance of holding.
        """
        chances = Chances(is_leaf=np.zeros(self._shape), matters=matters)
        from_parents = np.zeros((_CHANCE_PARTS, *self._shape))
        to_children = np.zeros((_CHANCE_PARTS, *self._shape))
        from_parents[0, 0, -1] = 1.0  # Every tree has the root.

        for depth in range(self.depth):
            calls = [
                (self.segments, log_z, depth, part, from_parents, to_children, chances)
                for part in range(_CHANCE_PARTS)
            ]
            list(self.run(pass_to_children, calls))
            from_parents, to_children = to_children, from_parents

        # Whatever reaches the depth limit is a leaf.
        is_at_limit = from_parents.sum(axis=0)
        is_leaf = chances.is_leaf + np.triu(is_at_limit + is_at_limit.T)
        if self.depth == self._deepest_possible:  # Those are single places, which cannot split.
            return is_leaf, 0.0
        return is_leaf, float(is_at_limit.sum())

    def _doubtful(self, is_leaf: Floats) -> np.ndarray:
        """Mark the segments to refine: unchecked ones, and those that carry most of the error."""
        level = self.grids.level
        unchecked = (level == 0) & (is_leaf > _UNLIKELY_LEAF)
        error = np.where(level < FINEST_LEVEL, is_leaf * self.grids.change, 0.0)

        if error.sum() > _QUADRATURE_TOLERANCE:
            rising = np.sort(error[error > 0])
            least_to_refine = rising[np.cumsum(rising) > _UNREFINED_ERROR][0]
            return unchecked | (error >= least_to_refine)

        # A few stragglers just over the threshold are not worth another pass.
        if is_leaf[unchecked].sum() > _WORTH_A_PASS:
            return unchecked
        return np.zeros_like(unchecked)


def solve(solver: Solver, count: int, rng: np.random.Generator) -> Solution:
    """Draw from the posterior, and find the evidence.

    The recursion puts every edge in the middle of its gap when it measures a node's width. So its
    trees are only candidates, whose importance weights correct both the draws and the evidence.

    Args:
        solver: One that has pruned its segments.
        count: How many trees to draw.
        rng: The source of random numbers.
    """
    log_z, accuracy = solver.converge()

    candidates, weights = _draw_candidates(solver, log_z, count, rng)
    picks = resample(weights, count, rng)
    edge_sets = [np.sort(candidates[pick]) for pick in picks]
    trees = solver.grids.draw_hyperparameters(edge_sets, rng)

    correction = math.log(weights.mean())
    accuracy["midpoint_correction"] = correction
    accuracy["midpoint_error"] = float(weights.std() / weights.mean() / math.sqrt(weights.size))
    log_evidence = float(log_z[0, 0, -1]) + correction
    return Solution(trees, log_evidence, accuracy)


def _draw_candidates(
    solver: Solver, log_z: Floats, count: int, rng: np.random.Generator
) -> tuple[list[list[float]], Floats]:
    """The edges of several candidates for each of `count` draws, and their importance weights."""
    calls = [
        (solver.segments, log_z, solver.grids.places, count, stream)
        for stream in rng.spawn(_CANDIDATES_PER_DRAW)
    ]
    candidates = []
    weights = []
    for batch, batch_weights in solver.run(draw_trees, calls):
        candidates.extend(batch)
        weights.append(batch_weights)
    return candidates, np.concatenate(weights)


def resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Pick `count` indices in proportion to their weights, in a random order.

    This is systematic resampling, which repeats one only if its weight is several times the mean.
    """
    evenly_spaced = (np.arange(count) + rng.random()) / count * weights.sum()
    picks = np.searchsorted(np.cumsum(weights), evenly_spaced)
    return rng.permutation(picks)
