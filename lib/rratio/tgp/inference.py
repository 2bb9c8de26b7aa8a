"""Fitting measurements: the choice of model and method.

A fit checks its arguments, reduces the measurements to points of g = y / h, and draws trees for
them: by chains in `parallel_chains`, or independently in `exact`.
"""

import inspect
import math
import warnings
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import InputError, ResultWarning, is_quiet
from ..measurements import Measurements, Source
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
from .sampler.moves import Target
from .settings import MOST_DRAWS, Settings

_ROUGH = Settings(chains=1, draws=25, burn_in=24, thin=1)
# A run to a given ESS starts with a few more draws than that in all, and then grows by stages.
_FEWEST_FIRST_DRAWS = 200
_FIRST_DRAWS_PER_SAMPLE = 1.25
_GROWTH = 1.5
_SMALL_SOURCE = 0.005  # The largest size that the exact solver lets through.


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
    """Fit a curve f(x) to points (x, y, error), and return its posterior.

    This is `rratio.fit` without `peaks`, and the arguments are described there. In brief, `model`,
    `prior`, `envelope` and `disagreement` say what is fitted. `method` and the arguments from
    `seed` to `ess` say how it is drawn from. The last four do not change the result.
    """
    settings = Settings(
        model=model,
        method=method,
        seed=seed,
        chains=chains,
        draws=draws,
        burn_in=burn_in,
        thin=thin,
        ess=ess or 0,
    )
    _check_data(data)
    tabulated = Envelope.of(envelope, data.x)
    deviation_prior = chosen_disagreement(data, disagreement)
    prior = _checked_prior(prior, data, None if envelope is None else tabulated)

    if model == "naive":
        if envelope is not None or deviation_prior is not None:
            raise InputError(
                "The naive model only joins the points, so it takes no peaks, envelope or "
                "disagreement. Leave them out, or use model tgp."
            )
        return NaivePosterior(data, prior, settings)

    if model == "gp":
        prior = replace(prior, alpha=0.0)  # A tree that never splits.
    if method == "exact" and (deviation_prior is not None or not _is_nearly_independent(data)):
        raise InputError(
            f"The exact solver needs independent errors, and those of {data.name} are correlated. "
            "Use method rjmcmc, the default."
        )

    reduction = reduce(data, tabulated, deviation_prior, partial(_rough_fit, prior))
    running = Running(jobs=jobs, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
    return _run(data, reduction, prior, settings, running)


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
    """Run a fit on to more draws. `rratio.extend` describes the arguments."""
    if not isinstance(posterior, MixturePosterior):
        raise InputError("This result has no draws to extend. Fit with model 'tgp' or 'gp'.")
    if draws is None and not ess:
        raise InputError("Say how far to extend the fit: give the new total of draws, or ess.")

    done = posterior.settings.draws
    settings = replace(posterior.settings, draws=done if draws is None else draws, ess=ess or 0)
    if settings.draws < done:
        raise InputError(
            f"The fit already has {done} draws in each chain. "
            "Give the new total, which must be larger."
        )
    if settings.ess and not posterior.diagnostics.failures(settings.ess):
        return posterior

    running = Running(jobs=jobs, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
    return _run(posterior.data, posterior.reduction, posterior.prior, settings, running, posterior)


def _check_data(data: Measurements) -> None:
    if not isinstance(data, Measurements):
        raise InputError("fit needs Measurements: use fit(read(...)) or fit(Measurements(...)).")
    if data.x[0] == data.x[-1]:
        raise InputError(
            f"{data.name} has too few points: all lie at {data.x[0]:g}. "
            "A curve needs two energies or more; widen the range."
        )


def _checked_prior(
    prior: Prior | str | None, data: Measurements, envelope: Envelope | None
) -> Prior:
    """The prior that an argument of `fit` is or names."""
    if isinstance(prior, Prior):
        return prior
    if prior is None or isinstance(prior, str):
        return chosen_prior(prior, data, envelope)
    raise InputError("prior must be 'paper', 'robust' or a Prior, such as Prior(alpha=0.8).")


def _is_nearly_independent(data: Measurements) -> bool:
    """Whether the errors are independent, but for sources that may be left out of the fit."""
    if data.covariance is not None or data.energy_error.any():
        return False
    return all(_is_negligible(source, data) for source in data.sources)


def _is_negligible(source: Source, data: Measurements) -> bool:
    """Whether a source is too small to move the tree, and too flat for the data to measure it."""
    is_small = np.abs(source.size).max() <= _SMALL_SOURCE
    shape_in_errors = (source.size - source.size.mean()) * data.y / data.error
    is_hidden = np.linalg.norm(shape_in_errors) < 1
    return bool(is_small and is_hidden and not source.uncertainty)


def _rough_fit(prior: Prior, reduction: Reduction) -> Floats:
    """g at the points, from one short chain whose seed is always the same."""
    points = reduction.points
    rough = sample(points, reduction, prior, _ROUGH, Running(jobs=1, progress=False))
    return rough.kept_at(points.x).mean(points.x) / reduction.envelope(points.x)


def _run(
    data: Measurements,
    reduction: Reduction,
    prior: Prior,
    settings: Settings,
    running: Running,
    earlier: MixturePosterior | None = None,
) -> Posterior:
    """Draw from the posterior, stage by stage, going on from a checkpoint or an earlier fit."""
    if running.checkpoint is not None:
        saved = _checkpointed_fit(Path(running.checkpoint), data, reduction, prior, settings)
        if saved is not None:
            earlier = saved

    done = 0
    if earlier is not None:
        done = earlier.settings.draws
        reduction = earlier.reduction

    for draws in _stages(settings):
        if draws < done:
            continue
        stage = replace(settings, draws=draws)
        if _needs_chains(reduction.points, settings):
            posterior = sample(data, reduction, prior, stage, running, earlier)
        else:
            posterior = _solve(data, reduction, prior, stage, running)

        if not settings.ess or not posterior.diagnostics.failures(settings.ess):
            break
        earlier = posterior

    if not is_quiet():
        for doubt in posterior.doubts:
            warnings.warn(doubt, ResultWarning, stacklevel=_level_of_user())
    return posterior


def _stages(settings: Settings) -> list[int]:
    """The draws in each chain at which to look at convergence. They never depend on a clock."""
    if not settings.ess:
        return [settings.draws]

    cap = max(settings.draws, MOST_DRAWS)
    first = math.ceil(_FIRST_DRAWS_PER_SAMPLE * settings.ess / settings.chains)
    stages = [min(max(first, _FEWEST_FIRST_DRAWS), cap)]
    while stages[-1] < cap:
        stages.append(min(math.ceil(_GROWTH * stages[-1]), cap))
    return stages


def _needs_chains(points: Measurements, settings: Settings) -> bool:
    """Whether to run chains. One leaf with independent errors is integrated on a grid instead."""
    is_correlated = bool(points.sources) or points.covariance is not None
    return settings.method == "rjmcmc" and (settings.model == "tgp" or is_correlated)


def _level_of_user() -> int:
    """The stack level of the first caller outside this library, to whom a warning should point."""
    level = 0
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("rratio."):
        frame = frame.f_back
        level += 1
    return level


def _checkpointed_fit(
    checkpoint: Path, data: Measurements, reduction: Reduction, prior: Prior, settings: Settings
) -> MixturePosterior | None:
    """The start of this very fit, if the file exists. A file that holds another fit is refused."""
    check_writable(checkpoint)
    if not checkpoint.exists():
        return None

    saved = load(checkpoint)
    if (
        isinstance(saved, MixturePosterior)
        and saved.data.digest() == data.digest()
        and saved.prior == prior
        and np.array_equal(saved.envelope.logs, reduction.envelope.logs)
        and saved.reduction.scatter == reduction.scatter
        and replace(saved.settings, draws=settings.draws) == settings
        and saved.settings.draws <= max(_stages(settings))
    ):
        return saved
    raise InputError(
        f"{checkpoint} holds a fit with other data or settings. "
        "Repeat that fit to finish it, delete the file, or choose another name."
    )


@defer_interrupt()
def _solve(
    data: Measurements, reduction: Reduction, prior: Prior, settings: Settings, running: Running
) -> MixturePosterior:
    """Make independent draws, with no chain. Any sources are negligible, and keep their priors."""
    target = target_of(replace(reduction.points, sources=()), prior)
    count = settings.chains * settings.draws
    rng = np.random.default_rng(settings.seed)

    if prior.alpha == 0:
        from .exact.ordinary import solve_ordinary

        solution = solve_ordinary(target.series, target.bounds, count, rng)
    else:
        solution = _sum_over_trees(data.name, target, count, rng, running)

    pulls = rng.standard_normal((count, len(data.sources)))
    spread = np.ones(len(data.sources))
    draws = [Draw(tree, row, spread) for tree, row in zip(solution.trees, pulls, strict=True)]
    dealt_to_chains = [draws[chain :: settings.chains] for chain in range(settings.chains)]

    return MixturePosterior(
        data=data,
        reduction=reduction,
        prior=prior,
        settings=settings,
        draws=Draws.of(dealt_to_chains),
        log_evidence=solution.log_evidence + reduction.log_jacobian,
        accuracy=solution.accuracy,
        jobs=running.jobs,
    )


def _sum_over_trees(
    name: str, target: Target, count: int, rng: np.random.Generator, running: Running
) -> exact.Solution:
    """Run the exact solver for `count` trees, with a progress bar."""
    points = target.series.x.size
    places = np.unique(target.series.x).size
    if places > exact.MOST_PLACES or points > exact.MOST_POINTS:
        raise InputError(
            f"The exact solver takes up to {exact.MOST_POINTS} points at {exact.MOST_PLACES} "
            f"energies, and {name} has {points} at {places}. Use method rjmcmc."
        )

    with (
        workers(running.jobs, None, threads=True) as run,
        running.bar(places, 0, "point") as bar,
    ):
        solver = exact.Solver(
            target.series, target.bounds, target.alpha, target.beta, target.least, run
        )
        solver.prune_segments(bar.update)
        return exact.solve(solver, count, rng)
