"""Every segment's evidence as one leaf, each on a grid of scale and length as fine as it needs.

The grids have levels. Level 0 is the coarse one on which the segments are pruned, with rough
likelihoods. The others use exact likelihoods, but only where the coarse grid found any weight.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats, Ints
from ...support.workers import Runner
from ..leaf.evidence import Grid
from ..leaf.filter_bank import Nodes, exact_scan
from ..leaf.kalman import Bounds, Series
from ..leaf.pruning import FORBIDDEN, PruningProblem, first_of_each_place, prune_segments
from ..special import log_sum_exp
from ..tree import Tree

_STEPS = (0.6, 0.33, 0.2, 0.12, 0.07, 0.04, 0.02)  # Between each level's nodes, in e-folds.
FINEST_LEVEL = len(_STEPS) - 1

_NEGLIGIBLE = 7.0  # How far below the log evidence all the nodes left at rough values may lie.
# A match with the rough pass is luck, so the first change counts as at least this.
_LEAST_FIRST_CHANGE = 0.3

#: It is given a segment's a and b, some nodes, and their log posterior.
PosteriorUse = Callable[[int, int, Nodes, Floats], None]


class SegmentGrids:
    """The evidences of the segments (a, b), each of which holds the places a to b - 1.

    The matrices are indexed by a and b, and have the shape (places + 1, places + 1).

    Attributes:
        places: The distinct values of x.
        log_evidence: Each segment's log evidence, or FORBIDDEN. It is only ever changed in place.
        level: The grid on which that was last found.
        change: How much it changed then, which is taken as its error.
    """

    def __init__(self, series: Series, bounds: Bounds, run: Runner) -> None:
        self._series = series
        self._mean = bounds.mean
        self._run = run
        self._starts = first_of_each_place(series.x)
        self._grid = cache(lambda level: Grid(series, bounds, _STEPS[level]))
        # For each a: the b that have been scanned on the coarse grid, and where they had weight.
        self._scanned: dict[int, set[int]] = {}
        self._marks: dict[int, np.ndarray] = {}

        self.places = np.unique(series.x)
        shape = (self.places.size + 1, self.places.size + 1)
        self.log_evidence = np.full(shape, FORBIDDEN)
        self.level = np.zeros(shape, dtype=np.int64)
        self.change = np.ones(shape)

    def prune(self, least: int, log_rate: float, tick: Callable[[int], object]) -> Floats:
        """Find the rough evidences with `prune_segments`, and return its log onward."""
        nodes = self._grid(0).nodes()
        problem = PruningProblem(
            series=self._series,
            mean=self._mean,
            nodes=nodes,
            features=np.empty((0, nodes.scale.size)),
            least=least,
            log_rate=log_rate,
        )
        rows, log_onward = prune_segments(problem, self._run, tick)

        for a, row in enumerate(rows):
            self.log_evidence[a, a + 1 : a + 1 + len(row)] = row[:, 0]
        return log_onward

    def refine(self, chosen: np.ndarray) -> None:
        """Find the evidences of the segments marked in a matrix, each on its next grid."""

        def record(a: int, b: int, _: Nodes, log_posterior: Floats) -> None:
            log_evidence = log_sum_exp(log_posterior)
            change = abs(log_evidence - self.log_evidence[a, b])
            if self.level[a, b] == 1:
                change = max(change, _LEAST_FIRST_CHANGE)
            self.change[a, b] = change
            self.log_evidence[a, b] = log_evidence

        self.level[chosen] += 1
        self._for_each_posterior(np.where(chosen, self.level, 0), record)

    def draw_hyperparameters(self, edge_sets: list[Floats], rng: np.random.Generator) -> list[Tree]:
        """Make trees of sorted edges, by drawing each leaf's scale and length from its grid."""
        # The leaves of all the trees are numbered in one run.
        segments = [segment for edges in edge_sets for segment in self._segments_between(edges)]
        leaves_of = defaultdict(list)
        for leaf, segment in enumerate(segments):
            leaves_of[segment].append(leaf)

        # The last grid but one will do: `change` is its error.
        levels = np.zeros_like(self.level)
        for segment in leaves_of:
            levels[segment] = max(self.level[segment] - 1, 1)

        uniforms = rng.random(len(segments))
        scales = np.empty(len(segments))
        lengths = np.empty(len(segments))

        def draw(a: int, b: int, nodes: Nodes, log_posterior: Floats) -> None:
            leaves = leaves_of[a, b]
            mass = np.cumsum(np.exp(log_posterior - log_posterior.max()))
            picks = np.searchsorted(mass, mass[-1] * uniforms[leaves])
            scales[leaves] = nodes.scale[picks]
            lengths[leaves] = nodes.length[picks]

        self._for_each_posterior(levels, draw)

        trees = []
        first = 0
        for edges in edge_sets:
            stop = first + edges.size + 1
            trees.append(Tree(edges, scales[first:stop], lengths[first:stop]))
            first = stop
        return trees

    def _segments_between(self, edges: Floats) -> list[tuple[int, int]]:
        """The (a, b) of each leaf of a tree."""
        cuts = self.places.searchsorted(edges).tolist()
        return list(pairwise([0, *cuts, self.places.size]))

    def _for_each_posterior(self, levels: Ints, use: PosteriorUse) -> None:
        """Scan each segment whose entry in `levels` is positive on that grid, and pass it on."""

        def scan_from(a: int) -> None:
            all_ends = np.flatnonzero(levels[a])
            marks = self._where_weight_lies(a, all_ends)
            for level in np.unique(levels[a, all_ends]):
                ends = np.flatnonzero(levels[a] == level)
                nodes = self._grid(level).within(self._grid(0), marks)
                log_posteriors = self._scan(a, ends, self.log_evidence[a, ends], nodes)
                for b, log_posterior in zip(ends.tolist(), log_posteriors, strict=True):
                    use(a, b, nodes, log_posterior)

        beginnings = np.flatnonzero(levels.any(axis=1)).tolist()
        list(self._run(scan_from, [(a,) for a in beginnings]))

    def _where_weight_lies(self, a: int, ends: Ints) -> np.ndarray:
        """Mark the coarse nodes at which these segments from a, or earlier ones, have weight."""
        scanned = self._scanned.setdefault(a, set())
        new_ends = [b for b in ends.tolist() if b not in scanned]
        if new_ends:
            coarse = self._grid(0)
            all_rough = np.full(len(new_ends), np.inf)  # No node comes near such an evidence.
            log_posteriors = self._scan(a, np.array(new_ends), all_rough, coarse.nodes())
            self._marks[a] = coarse.near_mass(log_posteriors) | self._marks.get(a, False)
            scanned.update(new_ends)
        return self._marks[a]

    def _scan(self, a: int, ends: Ints, guesses: Floats, nodes: Nodes) -> Floats:
        """The log posterior by segment and node. Guesses at the log evidences tell which matter."""
        interrupts.check()
        floors = guesses - _NEGLIGIBLE - math.log(nodes.scale.size)
        start = self._starts[a]
        return exact_scan(self._series, start, self._starts[ends], floors, nodes, self._mean)
