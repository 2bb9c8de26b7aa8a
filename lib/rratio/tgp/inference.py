"""Fitting measurements: the choice of model and method."""

import math
import warnings
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import InputError, ResultWarning, is_quiet
from ..measurements import Measurements
from ..support.arrays import Floats
from ..support.files import check_writable
from ..support.interrupts import defer_interrupt
from ..support.workers import Running, workers
from .draws import Draw, Draws
from .envelope import Envelope, Function
from .exact import solver as exact
from .nuisances.disagreement import Disagreement, chosen_disagreement
from .nuisances.reduction import Reduction, reduce
from .parallel_chains import sample, target_of
from .posterior.base import Posterior
from .posterior.gridded import NaivePosterior
from .posterior.loading import load
from .posterior.mixture import MixturePosterior
from .prior import Prior, chosen_prior
from .settings import MOST_DRAWS, Settings

_ROUGH = Settings(chains=1, draws=25, burn_in=24, thin=1)
_FIRST_DRAWS, _GROWTH, _SMALL_SOURCE = 200, 1.5, 0.005


def fit(
    data: Measurements,
    *,
    model: str = Settings.model,
    method: str = Settings.method,
    prior: Prior | str | None = None,
    envelope: Function | None = None,
    disagreement: bool | float | Disagreement = False,
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    draws: int = Settings.draws,
    burn_in: int = Settings.burn_in,
    thin: int = Settings.thin,
    ess: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool | None = None,
) -> Posterior:
    """Fit a curve to measurements. An unconverged fit gives a `ResultWarning`.

    Args:
        data: From `read`, `combine` or `Measurements`.
        model: "tgp", the treed GP; "gp", one leaf; or "naive", the points joined by straight lines.
        method: "rjmcmc", or "exact" for independent draws and the evidence. The ordinary GP is
            integrated on a grid under either, unless its errors are correlated.
        prior: "paper", scaled only if the data lie outside it; "robust"; or a `Prior`. By default
            the paper's, or the robust one if there is an envelope.
        envelope: A positive function of x. The GP fits y over it, and is multiplied back.
        disagreement: Whether each experiment may deviate from the curve, by a learned multiple of
            the precision that it states. A fraction sets the prior's mean deviation for an
            experiment of median precision; True takes 1.5 times that precision.
        seed: One seed gives one result, whatever `jobs` or `scheduler`.
        chains: How many chains, each from its own random tree.
        draws: How many draws to keep from each chain.
        burn_in: How many sweeps to discard first. A sweep tries each leaf and edge about once.
        thin: How many sweeps lie between draws.
        ess: Run until converged with this many effective samples. `draws` is then only a cap, and
            is taken as 20,000 if it is less.
        jobs: How many chains run at once. By default, one on each core.
        scheduler: The address of a Dask cluster to run the chains on.
        checkpoint: A file in which the chains are saved every few seconds, and from which the
            same call goes on if it was stopped.
        progress: Whether to show a progress bar. By default, only in a terminal.
    """
    settings = Settings(model, method, seed, chains, draws, burn_in, thin, ess or 0)
    if not isinstance(data, Measurements):
        raise InputError("fit needs Measurements: use fit(read(...)) or fit(Measurements(...)).")
    if data.x[0] == data.x[-1]:
        raise InputError(
            f"{data.name} has too few points: all lie at {data.x[0]:g}. "
            "A curve needs two energies or more; widen the range."
        )
    shape, deviating = Envelope.of(envelope, data.x), chosen_disagreement(data, disagreement)
    if prior is None or isinstance(prior, str):
        prior = chosen_prior(prior, data, None if envelope is None else shape)
    if not isinstance(prior, Prior):
        raise InputError("prior must be 'paper', 'robust' or a Prior, such as Prior(alpha=0.8).")
    if model == "naive":
        if envelope is not None or deviating:
            raise InputError(
                "The naive model only joins the points, so it takes no peaks, envelope or "
                "disagreement. Leave them out, or use model tgp."
            )
        return NaivePosterior(data, prior, settings)
    prior = replace(prior, alpha=0.0) if model == "gp" else prior
    if method == "exact" and (deviating or not _is_nearly_independent(data)):
        raise InputError(
            f"The exact solver needs independent errors, and those of {data.name} are correlated. "
            "Use method rjmcmc, the default."
        )
    reduction = reduce(data, shape, deviating, partial(_rough_fit, prior))
    return _run(data, reduction, prior, settings, Running(jobs, scheduler, checkpoint, progress))


def _is_nearly_independent(data: Measurements) -> bool:
    """Whether any sources are, like undressing's, too small to move the tree or to be measured."""
    return not (data.covariance is not None or data.energy_error.any()) and all(
        np.abs(source.size).max() <= _SMALL_SOURCE
        and np.linalg.norm((source.size - source.size.mean()) * data.y / data.error) < 1
        and not source.uncertainty
        for source in data.sources
    )


def _rough_fit(prior: Prior, reduction: Reduction) -> Floats:
    """g at the points, from one short chain with a seed of its own."""
    points = reduction.points
    rough = sample(points, reduction, prior, _ROUGH, Running(jobs=1, progress=False))
    return rough.mean(points.x) / reduction.envelope(points.x)


def extend(
    posterior: Posterior,
    draws: int | None = None,
    *,
    ess: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool | None = None,
) -> Posterior:
    """The fit run on to `draws` in each chain: the same as if `fit` had been asked for so many.

    With `ess` it runs on until it has converged with that many effective samples, as `fit` does.
    """
    if not isinstance(posterior, MixturePosterior):
        raise InputError("This result has no draws to extend. Fit with model 'tgp' or 'gp'.")
    if draws is None and not ess:
        raise InputError("Say how far to extend the fit: give the new total of draws, or ess.")
    draws = posterior.settings.draws if draws is None else draws
    settings = replace(posterior.settings, draws=draws, ess=ess or 0)
    if draws < posterior.settings.draws:
        raise InputError(
            f"The fit already has {posterior.settings.draws} draws in each chain. "
            "Give the new total, which must be larger."
        )
    if settings.ess and not posterior.diagnostics.failures(settings.ess):
        return posterior
    running = Running(jobs, scheduler, checkpoint, progress)
    return _run(posterior.data, posterior.reduction, posterior.prior, settings, running, posterior)


def _resumed(
    checkpoint: Path, data: Measurements, reduction: Reduction, prior: Prior, settings: Settings
) -> MixturePosterior | None:
    check_writable(checkpoint)
    if not checkpoint.exists():
        return None
    earlier = load(checkpoint)
    if (
        isinstance(earlier, MixturePosterior)
        and (earlier.data.digest(), earlier.prior) == (data.digest(), prior)
        and np.array_equal(earlier.envelope.logs, reduction.envelope.logs)
        and earlier.reduction.scatter == reduction.scatter
        and replace(earlier.settings, draws=settings.draws) == settings
        and earlier.settings.draws <= max(_stages(settings))
    ):
        return earlier
    raise InputError(
        f"{checkpoint} holds a fit with other data or settings. "
        "Repeat that fit to finish it, delete the file, or choose another name."
    )


def _stages(settings: Settings) -> list[int]:
    """The draws in each chain at which to look at convergence. They never depend on a clock."""
    if not settings.ess:
        return [settings.draws]
    cap = max(settings.draws, MOST_DRAWS)
    stages = [min(max(_FIRST_DRAWS, math.ceil(1.25 * settings.ess / settings.chains)), cap)]
    while stages[-1] < cap:
        stages.append(min(math.ceil(_GROWTH * stages[-1]), cap))
    return stages


def _run(
    data: Measurements,
    reduction: Reduction,
    prior: Prior,
    settings: Settings,
    running: Running,
    earlier: MixturePosterior | None = None,
) -> Posterior:
    if running.checkpoint is not None:
        earlier = _resumed(Path(running.checkpoint), data, reduction, prior, settings) or earlier
    reduction = earlier.reduction if earlier else reduction
    correlated = bool(reduction.points.sources) or data.covariance is not None
    is_chain = settings.method == "rjmcmc" and (correlated or settings.model == "tgp")
    done = earlier.settings.draws if earlier else 0
    for draws in [stage for stage in _stages(settings) if stage >= done]:
        stage = replace(settings, draws=draws)
        if is_chain:
            posterior = earlier = sample(data, reduction, prior, stage, running, earlier)
        else:
            posterior = _solve(data, reduction, prior, stage, running)
        if not (settings.ess and posterior.diagnostics.failures(settings.ess)):
            break
    for doubt in () if is_quiet() else posterior.doubts:
        warnings.warn(doubt, ResultWarning, stacklevel=3)
    return posterior


@defer_interrupt()
def _solve(
    data: Measurements, reduction: Reduction, prior: Prior, settings: Settings, running: Running
) -> MixturePosterior:
    series, bounds, *_, least = target_of(replace(reduction.points, sources=()), prior)
    count, rng = settings.chains * settings.draws, np.random.default_rng(settings.seed)
    if prior.alpha == 0:
        from .exact.ordinary import solve_ordinary

        solution = solve_ordinary(series, bounds, count, rng)
    else:
        places = np.unique(series.x).size
        if places > exact.MOST_PLACES or len(data) > exact.MOST_POINTS:
            raise InputError(
                f"The exact solver takes up to {exact.MOST_POINTS} points at {exact.MOST_PLACES} "
                f"energies, and {data.name} has {len(data)} at {places}. Use method rjmcmc."
            )
        with (
            workers(running.jobs, None, threads=True) as run,
            running.bar(places, 0, "point") as bar,
        ):
            solver = exact.Solver(series, bounds, prior.alpha, prior.beta, least, run)
            solver.prune_segments(bar.update)
            solution = exact.solve(solver, count, rng)
    pulls, spread = rng.standard_normal((count, len(data.sources))), np.ones(len(data.sources))
    whole = [Draw(tree, own, spread) for tree, own in zip(solution.trees, pulls, strict=True)]
    draws = Draws.of([whole[chain :: settings.chains] for chain in range(settings.chains)])
    evidence = solution.log_evidence + reduction.log_jacobian, solution.accuracy
    return MixturePosterior(data, reduction, prior, settings, draws, None, *evidence, running.jobs)
