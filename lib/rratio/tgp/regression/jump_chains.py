"""Running a regression's chains.

Each draw has a random stream of its own, fixed by (seed, chain, draw), and depends only on the draw
before it. So a fit that is extended is the same as one that was asked for so many draws at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats, Ints
from ...support.workers import Running, workers
from ..leaf.filter_bank import LANES
from ..sampler.moves import MOVES
from ..settings import Settings
from .jumps import advance
from .leaf_draws import LeafDraws
from .noisy_leaf import NoisyTarget

_MOST_STARTING_LEAVES = 8
_STATE_COLUMNS = 4  # A leaf's left edge and its three quantiles.
# A sweep has at least so many rounds of moves, while they cost less than so many points.
_CHEAP_ROUNDS = 4
_CHEAP_POINTS = 4000


class ChainRun(NamedTuple):
    """One chain so far, with all that it needs to go on.

    Attributes:
        draws: Those that are kept.
        state: A row for each leaf of the last draw: its left edge and its three quantiles.
        rounds: The rounds of moves in a sweep. The burn-in fixes it, or it would bias the chain.
        tally: How often each move was tried and taken, shape (moves, 2).
    """

    draws: LeafDraws
    state: Floats
    rounds: int
    tally: Ints


def run_chains(
    target: NoisyTarget, settings: Settings, running: Running, earlier: list[ChainRun] | None = None
) -> list[ChainRun]:
    """Run each chain to settings.draws, going on from earlier runs if there are any."""
    done = earlier[0].draws.size if earlier else 0
    total = settings.chains * settings.draws
    with (
        workers(running.jobs, None, threads=True) as run,
        running.bar(total, settings.chains * done, "draw") as bar,
    ):
        calls = [
            (target, settings, number, earlier[number] if earlier else None, bar.update)
            for number in range(settings.chains)
        ]
        return list(run(_run_chain, calls))


def _run_chain(
    target: NoisyTarget,
    settings: Settings,
    number: int,
    earlier: ChainRun | None,
    tick: Callable[[int], object],
) -> ChainRun:
    scratch = np.empty((2, target.series.x.size, LANES))
    chain = earlier or _burnt_in(target, settings, number, scratch)
    state = chain.state
    tally = chain.tally.copy()

    runs = [chain.draws]
    rng = np.random.default_rng(0)
    for draw in range(chain.draws.size, settings.draws):
        interrupts.check()
        # numba is slow to take in a new generator, so one is given each stream in turn.
        rng.bit_generator.state = np.random.PCG64([settings.seed, number, 1 + draw]).state
        leaves = advance(target, state, settings.thin * chain.rounds, scratch, tally, rng)
        state = leaves[:, :_STATE_COLUMNS].copy()
        scale, length, noise = leaves[:, _STATE_COLUMNS:].T
        runs.append(LeafDraws(leaves[None, :, 0], scale[None], length[None], noise[None]))
        tick(1)
    return ChainRun(LeafDraws.joined(runs), state, chain.rounds, tally)


def _burnt_in(target: NoisyTarget, settings: Settings, number: int, scratch: Floats) -> ChainRun:
    rng = np.random.default_rng([settings.seed, number, 0])
    tally = np.zeros((len(MOVES), 2), dtype=np.int64)
    state = _scattered_state(target, rng)
    for _ in range(settings.burn_in):
        interrupts.check()
        leaves = advance(target, state, _rounds_in_sweep(target, state), scratch, tally, rng)
        state = leaves[:, :_STATE_COLUMNS].copy()

    no_draws = LeafDraws(*np.empty((len(LeafDraws._fields), 0, 1)))
    return ChainRun(no_draws, state, _rounds_in_sweep(target, state), np.zeros_like(tally))


def _rounds_in_sweep(target: NoisyTarget, state: Floats) -> int:
    """One for each leaf and each pair of neighbours, and more if they come cheap."""
    spans = 2 * len(state) - 1
    return max(spans, min(_CHEAP_ROUNDS, _CHEAP_POINTS // target.series.x.size))


def _scattered_state(target: NoisyTarget, rng: np.random.Generator) -> Floats:
    """A random tree that takes no notice of y, so that the chains start far apart."""
    x = target.series.x
    wanted_edges = rng.integers(_MOST_STARTING_LEAVES) if target.alpha > 0 else 0
    lefts = [x[0]]
    last_start = 0
    for start in np.sort(rng.integers(1, x.size, wanted_edges)):
        has_room = min(start - last_start, x.size - start) >= target.least
        if has_room and x[start] > x[start - 1]:
            lefts.append(x[start])
            last_start = start
    return np.column_stack([lefts, rng.random((len(lefts), 3))])
