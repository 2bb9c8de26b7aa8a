"""One chain: a scattered start, burn-in, and draws.

Each draw has a random stream of its own, fixed by (seed, chain, draw), and the next draw depends
only on the last and on the tuning, which the first draw fixes. So a chain gives the same result
however it is split up, stopped or resumed.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ...support import interrupts
from ...support.arrays import Ints
from ...support.workers import Runner
from ..draws import Draw
from ..leaf.filter_bank import LANES
from ..leaf.kalman import Bounds, Series
from ..nuisances.error_model import ErrorModel, Expansion
from ..tree import Tree, edge_before
from .metropolis import MoveCounts, advance
from .moves import MOVES, RESAMPLE, Target
from .span_proposal import NO_SPANS, SpanProposal, make_span_proposal

_MOST_STARTING_LEAVES = 12
_SWEEPS_PER_EXPANSION, _TUNING_SWEEPS, _TRIAL = 10, 20, MoveCounts(20, 10)
_LEAST_ACCEPTANCE, _USUAL_ACCEPTANCE = 0.12, 0.65  # Of resampled spans.


class Chain(NamedTuple):
    """One chain's inputs. The target's series has the total errors, as if independent."""

    target: Target
    errors: ErrorModel
    seed: int
    number: int
    burn_in: int
    thin: int
    unit: float = 1.0  # Of y, for the moves.
    resamples_spans: bool = True


class Tuning(NamedTuple):
    """The proposals, and the moves to a draw. Were they to follow the chain, they would bias it."""

    counts: MoveCounts
    spans: SpanProposal = NO_SPANS
    expansion: Expansion | None = None


def _scattered_tree(target: Target, rng: np.random.Generator) -> Tree:
    x, least = np.unique(target.series.x), target.least
    leaves = rng.integers(1, min(_MOST_STARTING_LEAVES, x.size // least) + 1) if target.alpha else 1
    # Each leaf's spare places are set aside before the gaps are chosen, and put back after.
    gaps = np.sort(rng.choice(x.size - 1 - leaves * (least - 1), leaves - 1, replace=False))
    gaps += (least - 1) * np.arange(1, leaves)
    return Tree(
        np.array([edge_before(x, gap + 1, rng.random()) for gap in gaps]),
        rng.uniform(*target.bounds.scale, leaves),
        rng.uniform(*target.bounds.length, leaves),
    )


def _in_own_unit(chain: Chain, series: Series) -> Target:
    """The proposals' rough logarithms depend on y's unit. In the chain's own, its path does not."""
    unit, ((low, high), (least, most), length) = chain.unit, chain.target.bounds
    return chain.target._replace(
        series=Series(series.x, series.y / unit, series.noise / unit**2),
        bounds=Bounds((low / unit, high / unit), (least / unit, most / unit), length),
    )


class _Sampler:
    """A chain with its working space, and how often each move was tried and taken."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.tally = chain, np.zeros((len(MOVES), 2), dtype=np.int64)
        self.scratch = np.empty((2, chain.target.series.x.size, LANES))

    def moved(self, tuning: Tuning, series: Series, tree: Tree, rng: np.random.Generator) -> Tree:
        interrupts.check()
        target, unit = _in_own_unit(self.chain, series), self.chain.unit
        tree = Tree(tree.edges, tree.scale / unit, tree.length)
        tree = advance(target, tuning.spans, tree, tuning.counts, self.scratch, self.tally, rng)
        return Tree(tree.edges, tree.scale * unit, tree.length)

    def step(self, tuning: Tuning, draw: Draw, rng: np.random.Generator) -> Draw:
        errors = self.chain.errors
        if tuning.expansion:
            draw = errors.update(tuning.expansion, draw, self.chain.target.bounds.mean, rng)
        return draw._replace(tree=self.moved(tuning, errors.series(draw.pulls), draw.tree, rng))

    def sweep(self, tree: Tree) -> MoveCounts:
        """About a round for each leaf and each pair of neighbours, and more if they come cheap."""
        return MoveCounts(max(2 * tree.scale.size + 1, min(16, 8000 // self.chain.errors.x.size)))

    def expansion(self, tree: Tree) -> Expansion | None:
        errors = self.chain.errors
        return errors.expand_at_mode(tree, self.chain.target.bounds.mean) if errors.count else None

    def warmed_up(self, draw: Draw, sweeps: int, rng: np.random.Generator) -> Draw:
        """The draw after sweeps whose tuning follows the chain."""
        for sweep in range(sweeps):
            if sweep % _SWEEPS_PER_EXPANSION == 0:
                expansion = self.expansion(draw.tree)
                if expansion:  # Far from it the proposals are poor, and the pulls could stick.
                    centre, factor = expansion.posterior(draw.tree, draw.spread)
                    offset = solve_triangular(factor, rng.standard_normal(centre.size))
                    draw = draw._replace(pulls=centre + offset)
            draw = self.step(Tuning(self.sweep(draw.tree), expansion=expansion), draw, rng)
        return draw


def burn_in(chain: Chain) -> Draw:
    """The chain's first draw."""
    rng, sampler = np.random.default_rng([chain.seed, chain.number, 0]), _Sampler(chain)
    tree = _scattered_tree(chain.target, rng)
    # The pulls wait for a curve that fits, or they would try to make up for one that does not.
    for _ in range(chain.burn_in // 2):
        tree = sampler.moved(Tuning(sampler.sweep(tree)), chain.target.series, tree, rng)
    return sampler.warmed_up(chain.errors.start(tree), chain.burn_in - chain.burn_in // 2, rng)


def tune(chain: Chain, first: Draw, run: Runner) -> Tuning:
    """The proposals. Resampled spans do most of the work if they pass a short trial."""
    rng, sampler = np.random.default_rng([chain.seed, chain.number, 0, 1]), _Sampler(chain)
    tree = sampler.warmed_up(first, _TUNING_SWEEPS * chain.resamples_spans, rng).tree
    expansion = sampler.expansion(tree)
    typical = expansion.series if expansion else chain.target.series
    spans = (
        make_span_proposal(_in_own_unit(chain, typical), tree, run)
        if chain.resamples_spans
        else NO_SPANS
    )
    if spans is not NO_SPANS:
        draw = Draw(tree, *first[1:])
        for _ in range(_TRIAL.rounds):
            draw = sampler.step(Tuning(_TRIAL._replace(rounds=1), spans, expansion), draw, rng)
        tried, taken = sampler.tally[RESAMPLE]
        if taken >= _LEAST_ACCEPTANCE * tried:
            resamplings = round((tree.scale.size + 3) * _USUAL_ACCEPTANCE * tried / taken)
            return Tuning(MoveCounts((chain.thin + 1) // 2, resamplings), spans, expansion)
    return Tuning(MoveCounts(chain.thin * sampler.sweep(tree).rounds), expansion=expansion)


def run_chain(
    chain: Chain, tuning: Tuning, last: Draw, done: int, more: int
) -> tuple[list[Draw], Ints]:
    """`more` draws after the `done` so far, which end with `last`, and their tally of moves."""
    sampler, draws, rng = _Sampler(chain), [last], np.random.default_rng(0)
    for index in range(done, done + more):
        # numba is slow to take in a new generator, so one is given each stream in turn.
        rng.bit_generator.state = np.random.PCG64([chain.seed, chain.number, index]).state
        draws.append(sampler.step(tuning, draws[-1], rng))
    return draws[1:], sampler.tally
