"""One chain: a scattered start, burn-in, tuning, and draws.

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
from ..compiler import specialised
from ..draws import Draw
from ..leaf.filter_bank import LANES
from ..nuisances.error_model import ErrorModel
from ..nuisances.expansion import NO_EXPANSION, Expansion, normal_posterior
from ..tree import Tree, edge_before
from .metropolis import MoveCounts
from .moves import MOVES, RESAMPLE, Target
from .span_proposal import NO_SPANS, SpanProposal, make_span_proposal
from .step import Tuning, Workspace, in_unit, move_tree, step_with_pulls

_MOST_STARTING_LEAVES = 12
_SWEEPS_PER_EXPANSION = 10
_TUNING_SWEEPS = 20
_SWEEPS_PER_TYPICAL_TREE = 2
_FEWEST_STEPS_TO_SPECIALISE = 40

# Rounds come cheap in a short series. Its sweep has as many as make this many points in all,
_POINTS_PER_CHEAP_SWEEP = 8000
# but no more than these.
_MOST_CHEAP_ROUNDS = 16

# The trial of resampled spans.
_TRIAL_STEPS = 20
_TRIAL_MOVES = MoveCounts(rounds=1, resamplings=10)
_LEAST_ACCEPTANCE = 0.12
# If they pass, a round has one for each leaf and a few more, or more still if few are accepted.
_SPARE_RESAMPLINGS = 3
_USUAL_ACCEPTANCE = 0.65


class Chain(NamedTuple):
    """One chain's inputs.

    Attributes:
        target: The density of trees. Its series has the total errors, as if independent.
        errors: The correlated errors.
        seed: The fit's seed, which all its chains share.
        number: Which of the chains this is, from 0.
        burn_in: How many sweeps come before the first draw.
        thin: How many sweeps lie between draws.
        unit: The moves see y divided by this.
        resamples_spans: Whether to give the move that resamples spans a trial.
    """

    target: Target
    errors: ErrorModel
    seed: int
    number: int
    burn_in: int
    thin: int
    unit: float = 1.0
    resamples_spans: bool = True


def _scattered_tree(target: Target, rng: np.random.Generator) -> Tree:
    """A random tree that takes no notice of y, so that the chains start far apart."""
    places = np.unique(target.series.x)
    leaves = 1
    if target.alpha > 0:
        most_leaves = min(_MOST_STARTING_LEAVES, places.size // target.least)
        leaves = int(rng.integers(1, most_leaves + 1))

    # All but one of the places that each leaf needs are set aside while the gaps are chosen.
    set_aside = target.least - 1
    free_gaps = places.size - 1 - leaves * set_aside
    gaps = np.sort(rng.choice(free_gaps, leaves - 1, replace=False))
    gaps += set_aside * np.arange(1, leaves)

    return Tree(
        edges=np.array([edge_before(places, gap + 1, rng.random()) for gap in gaps]),
        scale=rng.uniform(*target.bounds.scale, size=leaves),
        length=rng.uniform(*target.bounds.length, size=leaves),
    )


class _Sampler:
    """A chain with its working space, and a tally of how often each move was tried and taken."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.step_with_pulls = step_with_pulls
        self.last_expansion = NO_EXPANSION
        self.space = Workspace(
            target=chain.target,
            unit=float(chain.unit),
            scratch=np.empty((2, chain.target.series.x.size, LANES)),
            tally=np.zeros((len(MOVES), 2), dtype=np.int64),
        )

    def specialise(self, tuning: Tuning, draw: Draw, rng: np.random.Generator) -> None:
        """Make ready for many steps with this tuning."""
        errors = self.chain.errors
        if errors.count > 0:
            arguments = (self.space, errors.pull_model, tuning, draw, rng)
            self.step_with_pulls = specialised(step_with_pulls, *arguments)

    def step(self, tuning: Tuning, draw: Draw, rng: np.random.Generator) -> Draw:
        """The next draw."""
        interrupts.check()
        errors = self.chain.errors
        if errors.count > 0:
            return self.step_with_pulls(self.space, errors.pull_model, tuning, draw, rng)

        tree = move_tree(self.space, tuning, self.chain.target.series, draw.tree, rng)
        return draw._replace(tree=tree)

    def sweep(self, tree: Tree) -> MoveCounts:
        """About a round for each leaf and each pair of neighbours, and more if they come cheap."""
        leaves = tree.scale.size
        points = self.chain.target.series.x.size
        cheap_rounds = min(_MOST_CHEAP_ROUNDS, _POINTS_PER_CHEAP_SWEEP // points)
        return MoveCounts(rounds=max(2 * leaves + 1, cheap_rounds))

    def expansion(self, trees: list[Tree]) -> Expansion:
        """The likelihood expanded about the last tree's best pulls, if there are any pulls."""
        errors = self.chain.errors
        if errors.count == 0:
            return NO_EXPANSION

        mean = self.chain.target.bounds.mean
        self.last_expansion = errors.expand_at_mode(trees[-1], mean, near=self.last_expansion)
        return errors.shared_among(self.last_expansion, trees)

    def warm_up(self, draw: Draw, sweeps: int, rng: np.random.Generator) -> list[Draw]:
        """A draw, and those after each of some sweeps whose tuning follows the chain."""
        draws = [draw]
        for sweep in range(sweeps):
            if sweep % _SWEEPS_PER_EXPANSION == 0:
                expansion = self.expansion([draw.tree])
                if expansion is not NO_EXPANSION:
                    draw = _with_pulls_near(expansion, draw, rng)

            tuning = Tuning(self.sweep(draw.tree), expansion=expansion)
            draw = self.step(tuning, draw, rng)
            draws.append(draw)
        return draws

    def try_spans(
        self, spans: SpanProposal, expansion: Expansion, draw: Draw, rng: np.random.Generator
    ) -> tuple[int, int]:
        """How many resampled spans were tried in a short run, and how many were taken."""
        tuning = Tuning(_TRIAL_MOVES, spans, expansion)
        for _ in range(_TRIAL_STEPS):
            draw = self.step(tuning, draw, rng)

        tried, taken = self.space.tally[RESAMPLE]
        return tried, taken


def _with_pulls_near(expansion: Expansion, draw: Draw, rng: np.random.Generator) -> Draw:
    """Draw the pulls from a new expansion. Far from it they are proposed badly, and could stick."""
    centre, factor = normal_posterior(expansion, draw.tree, draw.spread)
    offset = solve_triangular(factor, rng.standard_normal(centre.size))
    return draw._replace(pulls=centre + offset)


def burn_in(chain: Chain) -> Draw:
    """Run a chain from a scattered start, and return its first draw."""
    rng = np.random.default_rng([chain.seed, chain.number, 0])
    sampler = _Sampler(chain)
    draw = chain.errors.start(_scattered_tree(chain.target, rng))

    # The pulls wait for a curve that fits, or they would try to make up for one that does not.
    sweeps_without_pulls = chain.burn_in // 2
    for _ in range(sweeps_without_pulls):
        draw = sampler.step(Tuning(sampler.sweep(draw.tree)), draw, rng)

    return sampler.warm_up(draw, chain.burn_in - sweeps_without_pulls, rng)[-1]


def _span_proposal(
    chain: Chain, expansion: Expansion, trees: list[Tree], run: Runner
) -> SpanProposal:
    """The proposal for resampled spans, given some typical trees and the last one's expansion."""
    if expansion is NO_EXPANSION:
        target = in_unit(chain.target, chain.target.series, chain.unit)
        return make_span_proposal(target, trees[-1], run)

    # The best z would draw their points towards one tree's curve, and drown what the other points
    # say for other trees.
    series = expansion.series
    if chain.errors.systematics.pulled.size < series.x.size:
        series = chain.errors.series_without_sources(expansion.pulls)

    # Pulls move the points under the proposal, so it is not worth the full scans.
    typical = [tree._replace(scale=tree.scale / chain.unit) for tree in trees]
    return make_span_proposal(in_unit(chain.target, series, chain.unit), trees[-1], run, typical)


def tune(chain: Chain, first: Draw, run: Runner) -> Tuning:
    """Fix the proposals. Resampled spans do most of the work if they pass a short trial.

    Args:
        chain: The chain to try them on.
        first: Its first draw.
        run: It runs the scans of the span proposal, in threads.

    Returns:
        The tuning for all of a fit's chains.
    """
    rng = np.random.default_rng([chain.seed, chain.number, 0, 1])
    sampler = _Sampler(chain)
    is_worth_sharing = chain.errors.shares_information and chain.burn_in >= 2 * _TUNING_SWEEPS
    sweeps = _TUNING_SWEEPS if chain.resamples_spans or is_worth_sharing else 0
    trees = [draw.tree for draw in sampler.warm_up(first, sweeps, rng)[::_SWEEPS_PER_TYPICAL_TREE]]
    tree = trees[-1]

    expansion = sampler.expansion(trees)
    rounds = chain.thin * sampler.sweep(tree).rounds
    without_spans = Tuning(MoveCounts(rounds), expansion=expansion)
    if not chain.resamples_spans:
        return without_spans

    spans = _span_proposal(chain, expansion, trees, run)
    if spans is NO_SPANS:
        return without_spans

    tried, taken = sampler.try_spans(spans, expansion, first._replace(tree=tree), rng)
    if taken < _LEAST_ACCEPTANCE * tried:
        return without_spans

    # Such a round does the work of about two sweeps.
    usual_resamplings = tree.scale.size + _SPARE_RESAMPLINGS
    resamplings = round(usual_resamplings * _USUAL_ACCEPTANCE * tried / taken)
    counts = MoveCounts(rounds=(chain.thin + 1) // 2, resamplings=resamplings)
    return Tuning(counts, spans, expansion)


def run_chain(
    chain: Chain, tuning: Tuning, last: Draw, done: int, more: int
) -> tuple[list[Draw], Ints]:
    """Run a chain on.

    Args:
        chain: The chain.
        tuning: What `tune` gave.
        last: The chain's latest draw.
        done: How many draws it has so far.
        more: How many to add.

    Returns:
        The new draws; and how often each move was tried and taken, shape (moves, 2).
    """
    sampler = _Sampler(chain)
    rng = np.random.default_rng(0)
    if more >= _FEWEST_STEPS_TO_SPECIALISE:
        sampler.specialise(tuning, last, rng)

    seeds = [[chain.seed, chain.number, index] for index in range(done, done + more)]
    streams = [np.random.PCG64(seed).state for seed in seeds]

    draws = []
    for stream in streams:
        # numba is slow to take in a new generator, so one is given each stream in turn.
        rng.bit_generator.state = stream
        last = sampler.step(tuning, last, rng)
        draws.append(last)
    return draws, sampler.space.tally
