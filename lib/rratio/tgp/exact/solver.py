"""The posterior without a chain: every segment's evidence, then the sum over all trees.

A rough, coarse pass prunes the segments. Those with any chance of being a leaf are then integrated
on finer and finer grids, until the changes no longer matter to the evidence.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats, Ints
from ...support.workers import Runner
from ..leaf.evidence import Grid
from ..leaf.filter_bank import Nodes, exact_scan
from ..leaf.kalman import Bounds, Series
from ..leaf.pruning import FORBIDDEN, Problem, first_of_each_place, prune_segments
from ..special import log_sum_exp
from ..tree import Tree, split_probability
from .products import sum_by_products
from .recursion import Chances, Segments, draw_trees, pass_to_children, sum_over_trees

MOST_PLACES, MOST_POINTS = 1500, 3000

_STEPS = (0.6, 0.33, 0.2, 0.12, 0.07, 0.04, 0.02)  # In e-folds; the first is for pruning.
_PRUNED, _STRIPES, _PARTS = 1e-6, 8, 2
_QUADRATURE_TOLERANCE, _DEPTH_TOLERANCE = 0.02, 1e-3
_FIRST_DEPTH, _MORE_DEPTH, _MOST_DEPTH = 8, 4, 40
_CANDIDATES_PER_DRAW = 2
_NEGLIGIBLE = 7.0  # How far below the log evidence all the nodes left at rough values may lie.


class Solution(NamedTuple):
    """Independent draws, log p(y), and estimates of the errors in both."""

    trees: list[Tree]
    log_evidence: float
    accuracy: dict[str, float]


class Solver:
    """Holds each segment's evidence, the grid it was last found on, and its last change."""

    def __init__(
        self, series: Series, bounds: Bounds, alpha: float, beta: float, least: int, run: Runner
    ) -> None:
        self.least = least  # The fewest places in a leaf.
        self.series, self.mean, self.run = series, bounds.mean, run
        self.grid = cache(lambda level: Grid(series, bounds, _STEPS[level]))
        self.marked: dict[int, tuple[set[int], np.ndarray]] = {}
        self.places, self.starts = np.unique(series.x), first_of_each_place(series.x)
        middles = (self.places[1:] + self.places[:-1]) / 2
        shape = (self.starts.size, self.starts.size)
        self.segments = Segments(
            np.full(shape, FORBIDDEN),
            np.concatenate([self.places[:1], middles, self.places[-1:]]),
            np.log(np.diff(self.places, prepend=self.places[0] - 1)),
            alpha,
            beta,
        )
        self.level, self.change = np.zeros(shape, dtype=np.int64), np.ones(shape)
        self.onward = np.zeros(self.starts.size)
        self.depth = min(_FIRST_DEPTH, self.places.size - 1)

    def prune_segments(self, tick: Callable[[int], object]) -> None:
        # The rate of the deepest edges is the lowest, and so the one that drops fewest segments.
        deep = max(split_probability(*self.segments[3:], _FIRST_DEPTH), 1e-300)
        nodes, log_rate = self.grid(0).nodes(), math.log(deep / np.ptp(self.places))
        no_features = np.empty((0, nodes.scale.size))
        problem = Problem(self.series, self.mean, nodes, no_features, self.least, log_rate)
        rows, self.onward = prune_segments(problem, self.run, tick)
        for a, row in enumerate(rows):
            self.segments.log_evidence[a, a + 1 : a + 1 + len(row)] = row[:, 0]

    def _scan(self, a: int, ends: Ints, guesses: Floats, nodes: Nodes) -> Floats:
        """The log posterior by segment and node. Guesses at the evidences tell which matter."""
        interrupts.check()
        floors = guesses - _NEGLIGIBLE - math.log(nodes.scale.size)
        return exact_scan(self.series, self.starts[a], self.starts[ends], floors, nodes, self.mean)

    def _marks(self, a: int, ends: Ints) -> np.ndarray:
        """The coarse nodes at which these segments have weight. Finer grids skip the rest."""
        covered, marks = self.marked.get(a, (set(), np.array(False)))
        if (new := np.array([b for b in ends.tolist() if b not in covered], dtype=int)).size:
            logs = self._scan(a, new, np.full(new.size, np.inf), self.grid(0).nodes())
            marks = marks | self.grid(0).near_mass(logs)
            self.marked[a] = covered | set(new.tolist()), marks
        return marks

    def _each_posterior(self, levels: Ints, use: Callable[[int, int, Nodes, Floats], None]) -> None:
        """Pass on (a, b, nodes, log posterior) for each segment whose level is positive."""

        def from_start(a: int) -> None:
            marks = self._marks(a, np.flatnonzero(levels[a]))
            for level in np.unique(levels[a][levels[a] > 0]):
                ends = np.flatnonzero(levels[a] == level)
                nodes = self.grid(level).within(self.grid(0), marks)
                rows = self._scan(a, ends, self.segments.log_evidence[a, ends], nodes)
                for b, row in zip(ends.tolist(), rows, strict=True):
                    use(a, b, nodes, row)

        list(self.run(from_start, zip(np.flatnonzero(levels.any(axis=1)).tolist())))

    def _refine(self, chosen: np.ndarray) -> None:
        def record(a: int, b: int, _: Nodes, row: Floats) -> None:
            finer, table = log_sum_exp(row), self.segments.log_evidence
            # A match with the rough pass is luck, so it cannot count as convergence.
            self.change[a, b] = max(abs(finer - table[a, b]), 0.3 * (self.level[a, b] == 1))
            table[a, b] = finer

        self.level[chosen] += 1
        self._each_posterior(self.level * chosen, record)

    def _sum_over_trees(self, log_z: Floats, wanted: np.ndarray) -> None:
        for depth in range(self.depth, -1, -1):
            interrupts.check()
            calls = [(self.segments, log_z, wanted, depth, k, _STRIPES) for k in range(_STRIPES)]
            list(self.run(sum_over_trees, calls))

    def _first_sum(self) -> Floats:
        """log Z of every node, since none is yet known not to matter."""
        log_z = sum_by_products(self.segments, self.onward, self.depth, self.run)
        if log_z is None:
            log_z = np.zeros((self.depth + 1, *self.level.shape))
            self._sum_over_trees(log_z, np.ones(log_z.shape, dtype=bool))
        return log_z

    def _leaf_probabilities(self, log_z: Floats, matters: np.ndarray) -> tuple[Floats, float]:
        """The chance that each segment is a leaf, and the expected leaves at the depth limit.

        It also marks in `matters` the nodes that a tree has any real chance of holding.
        """
        found = Chances(np.zeros(self.level.shape), matters)
        given, out = np.zeros((2, _PARTS, *self.level.shape))
        given[0, 0, -1] = 1.0
        for depth in range(self.depth):
            calls = [(self.segments, log_z, depth, k, given, out, found) for k in range(_PARTS)]
            list(self.run(pass_to_children, calls))
            given, out = out, given
        is_child = given.sum(axis=0)
        return found.is_leaf + np.triu(is_child + is_child.T), float(is_child.sum())

    def _doubtful(self, is_leaf: Floats) -> np.ndarray:
        """The segments to refine: unchecked ones, and those that carry most of the error."""
        chosen = (self.level == 0) & (is_leaf > _PRUNED)
        risk = is_leaf * self.change * (self.level < len(_STEPS) - 1)
        if risk.sum() > _QUADRATURE_TOLERANCE:
            ranked = np.sort(risk[risk > 0])
            return chosen | (risk >= ranked[np.cumsum(ranked) > _QUADRATURE_TOLERANCE / 4][0])
        # A few stragglers just over the threshold are not worth another pass.
        return chosen & (is_leaf[chosen].sum() > 100 * _PRUNED)

    def converge(self) -> tuple[Floats, dict[str, float]]:
        """Refine grids and depth together. Returns log Z and the errors that remain."""
        whole = np.zeros(self.level.shape, dtype=bool)
        # A single leaf has the narrowest posterior, so that pass is likeliest to miss it.
        whole[0, -1] = True
        for _ in range(4):
            self._refine(whole)
        log_z = np.empty(0)
        while True:
            if len(log_z) != self.depth + 1:
                log_z = self._first_sum()
                matters = np.ones(log_z.shape, dtype=bool)
            else:
                self._sum_over_trees(log_z, matters)
            is_leaf, at_limit = self._leaf_probabilities(log_z, matters)
            at_limit *= self.depth < self.places.size - 1
            chosen = self._doubtful(is_leaf)
            deeper = at_limit > _DEPTH_TOLERANCE and self.depth < _MOST_DEPTH
            if not (deeper or chosen.any()):
                break
            self.depth = min(self.depth + _MORE_DEPTH * deeper, self.places.size - 1)
            self._refine(chosen)
        quadrature = float((is_leaf * self.change).sum())
        return log_z, {"quadrature": quadrature, "depth": at_limit, "depth_limit": self.depth}

    def draw_hyperparameters(self, edge_sets: list[Floats], rng: np.random.Generator) -> list[Tree]:
        """Give each leaf of each tree hyperparameters from its segment's grid."""
        cuts = [[0, *self.places.searchsorted(e).tolist(), self.places.size] for e in edge_sets]
        firsts = np.cumsum([0, *(edges.size + 1 for edges in edge_sets)]).tolist()
        leaves, levels = defaultdict(list), np.zeros_like(self.level)
        for leaf, segment in enumerate(segment for own in cuts for segment in pairwise(own)):
            leaves[segment].append(leaf)
        for segment in leaves:
            levels[segment] = max(self.level[segment] - 1, 1)  # `change` is this grid's error.
        chances, values = rng.random(firsts[-1]), np.empty((2, firsts[-1]))

        def pick(a: int, b: int, nodes: Nodes, row: Floats) -> None:
            mass = np.cumsum(np.exp(row - row.max()))
            picks = np.searchsorted(mass, mass[-1] * chances[leaves[a, b]])
            values[:, leaves[a, b]] = nodes.scale[picks], nodes.length[picks]

        self._each_posterior(levels, pick)
        return list(map(Tree, edge_sets, *(np.split(own, firsts[1:-1]) for own in values)))


def solve(solver: Solver, count: int, rng: np.random.Generator) -> Solution:
    """Draws from a solver that has pruned its segments."""
    log_z, accuracy = solver.converge()
    calls = [
        (solver.segments, log_z, solver.places, count, r) for r in rng.spawn(_CANDIDATES_PER_DRAW)
    ]
    batches = list(solver.run(draw_trees, calls))
    candidates = [edges for trees, _ in batches for edges in trees]
    weights = np.concatenate([batch[1] for batch in batches])
    # Systematic resampling repeats a tree only if its weight is several times the mean.
    marks = (np.arange(count) + rng.random()) / count * weights.sum()
    picks = rng.permutation(np.searchsorted(np.cumsum(weights), marks))
    accuracy["midpoint_correction"] = math.log(weights.mean())
    accuracy["midpoint_error"] = float(weights.std() / weights.mean() / math.sqrt(weights.size))
    trees = solver.draw_hyperparameters([np.sort(candidates[pick]) for pick in picks], rng)
    log_evidence = float(log_z[0, 0, -1]) + accuracy["midpoint_correction"]
    return Solution(trees, log_evidence, accuracy)
