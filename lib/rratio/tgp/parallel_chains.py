"""Running chains side by side, with a progress bar and checkpoints."""

import time
from dataclasses import replace

import numpy as np

from ..measurements import Measurements
from ..support.workers import Running, workers
from .draws import Draw, Draws
from .leaf.kalman import Bounds, Series
from .nuisances.reduction import Reduction
from .posterior.mixture import MixturePosterior, error_model
from .prior import Prior, fewest_places
from .sampler.chain import Chain, burn_in, run_chain, tune
from .sampler.moves import MOVES, Target
from .settings import Settings

_ROUND_SECONDS, _CHECKPOINT_SECONDS = 1.0, 2.0
_MOST_DRAWS_IN_THREADS, _POINTS_PER_SWEEP = 12_000, 6


def target_of(data: Measurements, prior: Prior) -> Target:
    """The engine's view of a problem, with every error taken as independent."""
    series = Series(data.x.copy(), data.y.copy(), data.uncorrelated().error ** 2)
    bounds = Bounds(prior.mean, prior.scale, prior.length)
    ranks = np.unique(data.x, return_inverse=True)[1]
    return Target(series, bounds, prior.alpha, prior.beta, 1.0, ranks, fewest_places(prior, data.x))


def sample(
    data: Measurements,
    reduction: Reduction,
    prior: Prior,
    settings: Settings,
    running: Running,
    earlier: MixturePosterior | None = None,
) -> MixturePosterior:
    """Run the chains to settings.draws each, going on from an earlier fit if there is one."""
    kept: list[list[Draw]] = [[] for _ in range(settings.chains)]
    tally = np.zeros((len(MOVES), 2), dtype=np.int64)
    if earlier is not None and earlier.tally is not None:
        tally[: len(earlier.tally)] += earlier.tally  # An older release knew fewer moves.
        for number, draws in enumerate(kept):
            draws.extend(earlier.draws.at(number, d) for d in range(earlier.settings.draws))

    def so_far() -> MixturePosterior:
        reached = replace(settings, draws=len(kept[0]))
        found = Draws.of(kept), tally.copy()
        model = data, reduction, prior, reached
        return MixturePosterior(*model, *found, jobs=running.jobs, tuning=tuning)

    # Threads queue for the Python that updates pulls. Processes do not, but are slow to start.
    is_long = settings.chains * (settings.draws - len(kept[0])) > _MOST_DRAWS_IN_THREADS
    # A span proposal's cost is quadratic in the points. It must not dwarf the burn-in's.
    resamples_spans = len(data) <= _POINTS_PER_SWEEP * settings.chains * settings.burn_in
    in_processes = is_long and bool(reduction.points.sources) and running.jobs != 1
    with (
        workers(running.jobs, running.scheduler, threads=not in_processes) as run,
        running.bar(settings.draws, len(kept[0]), "draw") as bar,
    ):
        common = target_of(reduction.points, prior), error_model(reduction, prior), settings.seed
        own = settings.burn_in, settings.thin, prior.scale[1] if prior.robust else 1.0
        chains = [Chain(*common, number, *own, resamples_spans) for number in range(len(kept))]
        with workers(running.jobs, None, threads=True) as run_here:
            if not kept[0]:  # Here, so that this machine's processes do not race to compile.
                firsts = (run if running.scheduler else run_here)(burn_in, zip(chains))
                kept = [[first] for first in firsts]
                bar.update()
            tuning = (earlier and earlier.tuning) or tune(chains[0], kept[0][0], run_here)
        more, next_save = 1, time.monotonic() + _CHECKPOINT_SECONDS
        while (done := len(kept[0])) < settings.draws:
            more, started = min(more, settings.draws - done), time.monotonic()
            pairs = zip(chains, kept, strict=True)
            calls = [(chain, tuning, draws[-1], done, more) for chain, draws in pairs]
            for draws, (new, moves) in zip(kept, run(run_chain, calls), strict=True):
                draws += new
                tally += moves
            bar.update(more)
            finished = time.monotonic()
            more = int(np.clip(more * _ROUND_SECONDS / (finished - started), 1, 20 * more))
            if running.checkpoint and finished > next_save:
                so_far().save(running.checkpoint, for_arviz=False)
                # Saving takes longer as the draws pile up; keep it to a tenth of the time.
                cost = time.monotonic() - finished
                next_save = time.monotonic() + max(_CHECKPOINT_SECONDS, 10 * cost)
    return so_far()
