"""Running chains side by side, with a progress bar and checkpoints.

The chains advance together in rounds of about a second. Each draw has its own random numbers, so
the lengths of the rounds, which follow the clock, do not change the result.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from os import PathLike

import numpy as np

from ..measurements import Measurements
from ..support.workers import Runner, Running, workers
from .draws import Draw, Draws
from .leaf.kalman import Bounds, Series
from .nuisances.reduction import Reduction
from .posterior.curve_mixture import error_model
from .posterior.mixture import MixturePosterior
from .prior import Prior, fewest_places
from .sampler.chain import Chain, burn_in, run_chain, tune
from .sampler.moves import MOVES, Target
from .sampler.step import Tuning
from .settings import Settings

_ROUND_SECONDS = 1.0
_MOST_ROUND_GROWTH = 20
_CHECKPOINT_SECONDS = 2.0
_WORK_PER_SAVING = 10  # The least time between checkpoints, over the time that one takes.
_MOST_DRAWS_IN_THREADS = 12_000
_POINTS_PER_SWEEP = 10
_FEWEST_SWEEPS_FOR_SPANS = 30


def target_of(data: Measurements, prior: Prior) -> Target:
    """The density that the moves of the tree sample, with every error taken as independent."""
    _places, place_of_point = np.unique(data.x, return_inverse=True)
    return Target(
        series=Series(data.x.copy(), data.y.copy(), data.uncorrelated().error ** 2),
        bounds=Bounds(prior.mean, prior.scale, prior.length),
        alpha=prior.alpha,
        beta=prior.beta,
        power=1.0,
        ranks=place_of_point,
        least=fewest_places(prior, data.x),
    )


def sample(
    data: Measurements,
    reduction: Reduction,
    prior: Prior,
    settings: Settings,
    running: Running,
    earlier: MixturePosterior | None = None,
) -> MixturePosterior:
    """Run the chains to settings.draws each, going on from an earlier fit if there is one."""
    chains = _ChainSet(data, reduction, prior, settings, running.jobs)
    if earlier is not None:
        chains.resume(earlier)

    # Threads queue for the Python that updates pulls. Processes do not, but are slow to start.
    is_long = settings.chains * (settings.draws - chains.done) > _MOST_DRAWS_IN_THREADS
    in_processes = is_long and bool(reduction.points.sources) and running.jobs != 1

    with (
        workers(running.jobs, running.scheduler, threads=not in_processes) as run,
        running.bar(settings.draws, chains.done, "draw") as bar,
    ):
        # In threads, so that this machine's processes do not race to compile.
        with workers(running.jobs, None, threads=True) as run_here:
            if not chains.done:
                chains.burn_in(run if running.scheduler else run_here)
                bar.update()
            chains.tune(run_here)
        _run_in_rounds(chains, run, bar.update, running.checkpoint)
    return chains.posterior()


class _ChainSet:
    """The chains of one fit, and their draws so far."""

    def __init__(
        self,
        data: Measurements,
        reduction: Reduction,
        prior: Prior,
        settings: Settings,
        jobs: int | None,
    ) -> None:
        self.data = data
        self.reduction = reduction
        self.prior = prior
        self.settings = settings
        self.jobs = jobs

        self.chains = _chains_of(reduction, prior, settings)
        self.kept: list[list[Draw]] = [[] for _ in self.chains]
        self.tally = np.zeros((len(MOVES), 2), dtype=np.int64)
        self.tuning: Tuning | None = None

    @property
    def done(self) -> int:
        """How many draws each chain has."""
        return len(self.kept[0])

    def resume(self, earlier: MixturePosterior) -> None:
        """Take over an earlier fit's draws, if they came from chains."""
        if earlier.tally is None:
            return
        self.tuning = earlier.tuning
        self.tally[: len(earlier.tally)] += earlier.tally  # An older release knew fewer moves.
        for chain, draws in enumerate(self.kept):
            draws += [earlier.draws.at(chain, draw) for draw in range(earlier.settings.draws)]

    def burn_in(self, run: Runner) -> None:
        """Give each chain its first draw."""
        calls = [(chain,) for chain in self.chains]
        self.kept = [[first] for first in run(burn_in, calls)]

    def tune(self, run: Runner) -> None:
        """Fix the proposals of all the chains, from the first one's first draw."""
        if self.tuning is None:
            self.tuning = tune(self.chains[0], self.kept[0][0], run)

    def advance(self, more: int, run: Runner) -> None:
        """Add so many draws to each chain."""
        calls = [
            (chain, self.tuning, draws[-1], self.done, more)
            for chain, draws in zip(self.chains, self.kept, strict=True)
        ]
        for draws, (new_draws, tally) in zip(self.kept, run(run_chain, calls), strict=True):
            draws += new_draws
            self.tally += tally

    def posterior(self) -> MixturePosterior:
        """The fit as it stands."""
        return MixturePosterior(
            data=self.data,
            reduction=self.reduction,
            prior=self.prior,
            settings=replace(self.settings, draws=self.done),
            draws=Draws.of(self.kept),
            tally=self.tally.copy(),
            jobs=self.jobs,
            tuning=self.tuning,
        )


def _chains_of(reduction: Reduction, prior: Prior, settings: Settings) -> list[Chain]:
    """The inputs of each chain, which differ only in its number."""
    # A span proposal needs a trial, and scans that are quadratic in the points. Their cost must not
    # dwarf the burn-in's.
    sweeps = settings.chains * settings.burn_in
    most_points = _POINTS_PER_SWEEP * sweeps if sweeps >= _FEWEST_SWEEPS_FOR_SPANS else 0
    first = Chain(
        target=target_of(reduction.points, prior),
        errors=error_model(reduction, prior),
        seed=settings.seed,
        number=0,
        burn_in=settings.burn_in,
        thin=settings.thin,
        unit=prior.scale[1] if prior.robust else 1.0,
        resamples_spans=len(reduction.points) <= most_points,
    )
    return [first._replace(number=number) for number in range(settings.chains)]


def _run_in_rounds(
    chains: _ChainSet,
    run: Runner,
    report: Callable[[int], object],
    checkpoint: str | PathLike[str] | None,
) -> None:
    """Run the chains to their end. After each round, report its draws and perhaps save."""
    round_length = 1
    next_save = time.monotonic() + _CHECKPOINT_SECONDS

    while chains.done < chains.settings.draws:
        round_length = min(round_length, chains.settings.draws - chains.done)
        started = time.monotonic()
        chains.advance(round_length, run)
        report(round_length)
        finished = time.monotonic()

        ideal_length = round_length * _ROUND_SECONDS / (finished - started)
        round_length = int(np.clip(ideal_length, 1, _MOST_ROUND_GROWTH * round_length))

        if checkpoint and finished > next_save:
            chains.posterior().save(checkpoint, for_arviz=False)
            saved = time.monotonic()
            # Saving takes longer as the draws pile up.
            next_save = saved + max(_CHECKPOINT_SECONDS, _WORK_PER_SAVING * (saved - finished))
