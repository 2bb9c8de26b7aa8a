"""Fitting any curve, running the fit for longer, and opening a saved one."""

import math
import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, ResultWarning, is_quiet, unknown_name
from ...support import netcdf
from ...support.workers import Running, workers
from ..exact.solver import MOST_PLACES, MOST_POINTS
from ..settings import MOST_DRAWS, Settings
from . import regression_file
from .enumeration import enumerate_trees
from .fitted_curve import Regression
from .jump_chains import ChainRun, run_chains
from .leaf_draws import LeafDraws
from .noisy_leaf import target_for
from .observations import Observations
from .scale_free import BOTH, ScaleFreePrior, prior_for

MODELS = ("tgp", "gp")
USUAL_DRAWS = 1000
USUAL_BURN_IN = 100
# A series of more points takes fewer draws by default.
_LONG_SERIES = 10_000
_DRAWS_IF_LONG = 250
# Up to so many points, the exact method is the quicker.
_EXACT_IS_QUICKER = 400
_GROWTH = 1.5  # Of the draws, on the way to a given ESS.


def fit(
    x: ArrayLike,
    y: ArrayLike,
    error: ArrayLike | None = None,
    *,
    noise: bool | None = None,
    model: str = "tgp",
    method: str | None = None,
    alpha: float = 0.5,
    beta: float = 2.0,
    seed: int = 0,
    chains: int = 4,
    draws: int | None = None,
    burn_in: int = USUAL_BURN_IN,
    thin: int = 1,
    ess: int | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Regression:
    """Fit any curve with a treed Gaussian process.

    A tree cuts the range of x into leaves. Each has its own mean, its own Matern-3/2 process and,
    unless the errors are stated, its own noise. The prior follows the data, so a change of unit or
    of zero in x or y changes the answer only in the same way.

    Args:
        x, y: The points, shape (n,), in any order and any units. Several may share one x.
        error: Each y's known standard deviation: one number, or shape (n,).
        noise: Whether each leaf learns a noise. By default it does only if there are no errors.
            With errors, the noise adds to them in quadrature.
        model: "tgp", the treed GP; or "gp", an ordinary one, with a single leaf.
        method: "exact", for independent draws and the evidence; or "rjmcmc", whose time grows only
            linearly with n. By default it is exact up to 400 points, unless noise adds to errors.
        alpha, beta: A node at depth d splits with probability alpha (1 + d)^-beta.
        seed: One seed gives one result, whatever `jobs`.
        chains: How many chains, each from its own random tree.
        draws: How many draws to keep from each: by default 1000, or 250 above 10,000 points.
        burn_in: How many sweeps to discard first. A sweep tries each leaf and edge about once.
        thin: How many sweeps lie between draws.
        ess: Go on past `draws` until converged with this many effective samples, or until each
            chain has 20,000 draws.
        jobs: How many cores to use. By default, all.
        progress: Whether to show a progress bar. By default, only in a terminal.

    Returns:
        The posterior, to ask for its `mean`, `sd`, `noise`, `edge_probability` or `log_density`.

    Raises:
        InputError: If a number is not finite, every x is the same, or y is constant with no errors.

    Warns:
        ResultWarning: If the fit has not converged. `extend` runs it for longer.

    Example:
        Find a step, and the noise on either side of it:

        >>> import numpy as np
        >>> from rratio import tgp
        >>> x = np.linspace(-1, 1, 200)
        >>> y = np.random.default_rng(0).normal(np.where(x < 0, 10, 30), np.where(x < 0, 1, 3))
        >>> posterior = tgp.fit(x, y)
        >>> round(posterior.edge_probability(-0.02, 0.02), 1)
        1.0
        >>> posterior.mean([-0.5, 0.5]).round(), posterior.noise([-0.5, 0.5]).round()
        (array([10., 30.]), array([1., 3.]))
    """
    data = Observations(x, y, error, x_label=_label(x, "x"), y_label=_label(y, "y"))  # type: ignore[arg-type]
    return fit_observations(
        data,
        noise=noise,
        model=model,
        method=method,
        alpha=alpha,
        beta=beta,
        seed=seed,
        chains=chains,
        draws=draws,
        burn_in=burn_in,
        thin=thin,
        ess=ess,
        jobs=jobs,
        progress=progress,
    )


def _label(values: object, otherwise: str) -> str:
    """The name that a pandas Series has, or else the usual one."""
    name = getattr(values, "name", None)
    return name if isinstance(name, str) else otherwise


def fit_observations(
    data: Observations,
    *,
    noise: bool | None = None,
    model: str = "tgp",
    method: str | None = None,
    alpha: float = 0.5,
    beta: float = 2.0,
    seed: int = 0,
    chains: int = 4,
    draws: int | None = None,
    burn_in: int = USUAL_BURN_IN,
    thin: int = 1,
    ess: int | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Regression:
    """`fit`, for points that come with their labels and notes."""
    if model not in MODELS:
        raise unknown_name("model", str(model), MODELS)
    prior = prior_for(data, noise, alpha, beta)
    if model == "gp":
        prior = replace(prior, alpha=0.0)
    if draws is None:
        draws = USUAL_DRAWS if len(data) <= _LONG_SERIES else _DRAWS_IF_LONG

    settings = Settings(
        model=model,
        method=_chosen_method(method, data, prior),
        seed=seed,
        chains=chains,
        draws=draws,
        burn_in=burn_in,
        thin=thin,
        ess=ess or 0,
    )
    return _until_converged(data, prior, settings, Running(jobs=jobs, progress=progress), [])


def _chosen_method(method: str | None, data: Observations, prior: ScaleFreePrior) -> str:
    if method is None:
        is_quick = prior.noise != BOTH and len(data) <= _EXACT_IS_QUICKER
        return "exact" if is_quick else "rjmcmc"
    if method != "exact":
        return method

    if prior.noise == BOTH:
        raise InputError(
            "Noise on top of stated errors is a third hyperparameter, which the exact method "
            "cannot integrate. Use method rjmcmc."
        )
    places = np.unique(data.x).size
    if places > MOST_PLACES or len(data) > MOST_POINTS:
        raise InputError(
            f"The exact method takes up to {MOST_POINTS} points at {MOST_PLACES} places, and "
            f"{data.name} has {len(data)} at {places}. Use method rjmcmc."
        )
    return method


def extend(
    posterior: Regression,
    draws: int | None = None,
    *,
    ess: int | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Regression:
    """Run a regression for longer. The result is the same as if `fit` had been asked for so much.

    Args:
        posterior: From `fit` or `load`. It is left as it is.
        draws: The new total of draws in each chain.
        ess: Go on until converged with this many effective samples, as in `fit`.
        jobs, progress: As for `fit`.

    Returns:
        The longer fit.
    """
    if not isinstance(posterior, Regression):
        raise InputError("This is no result of rratio.tgp.fit. For other fits, use rratio.extend.")
    if draws is None and not ess:
        raise InputError("Say how far to extend the fit: give the new total of draws, or ess.")
    done = posterior.settings.draws
    settings = replace(posterior.settings, draws=done if draws is None else draws, ess=ess or 0)
    if settings.draws < done:
        raise InputError(
            f"The fit already has {done} draws in each chain. Give the new total, which is larger."
        )
    running = Running(jobs=jobs, progress=progress)
    earlier = posterior._chains  # noqa: SLF001
    return _until_converged(posterior.data, posterior.prior, settings, running, earlier)


def load(path: str | PathLike[str]) -> Regression:
    """Open a saved regression.

    Args:
        path: A file written by `Regression.save` or by `rratio regress --out`.

    Returns:
        The posterior with its data and every draw, which `extend` can run further.

    Raises:
        InputError: If the file is missing, is damaged, is of another kind, or is too new.
    """
    saved = regression_file.unpacked(netcdf.read(Path(path), regression_file.FORMAT))
    return Regression(
        saved.data,
        saved.prior,
        saved.settings,
        saved.draws,
        saved.chains,
        log_evidence=saved.log_evidence,
        accuracy=saved.accuracy,
    )


def _until_converged(
    data: Observations,
    prior: ScaleFreePrior,
    settings: Settings,
    running: Running,
    earlier: list[ChainRun],
) -> Regression:
    """Draw, and with `ess` go on drawing. Warn of whatever is left in doubt."""
    posterior = infer(data, prior, settings, running, earlier)
    while settings.ess and settings.draws < MOST_DRAWS:
        if not posterior.diagnostics.failures(settings.ess):
            break
        settings = replace(settings, draws=min(math.ceil(_GROWTH * settings.draws), MOST_DRAWS))
        posterior = infer(data, prior, settings, running, posterior._chains)  # noqa: SLF001

    if not is_quiet():
        for doubt in posterior.doubts:
            warnings.warn(doubt, ResultWarning, stacklevel=4)
    return posterior


def infer(
    data: Observations,
    prior: ScaleFreePrior,
    settings: Settings,
    running: Running,
    earlier: list[ChainRun],
) -> Regression:
    """The posterior under a given prior, going on from any earlier chains."""
    target = target_for(data, prior)
    if settings.method == "rjmcmc":
        chains = run_chains(target, settings, running, earlier)
        draws = LeafDraws.joined([chain.draws for chain in chains])
        return Regression(data, prior, settings, draws, chains, _jobs=running.jobs)

    with workers(running.jobs, None, threads=True) as run:
        solution = enumerate_trees(target, settings.chains * settings.draws, settings.seed, run)
    log_jacobian = -len(data) * math.log(data.y_axis.unit)
    return Regression(
        data,
        prior,
        settings,
        solution.draws,
        log_evidence=solution.log_evidence + log_jacobian,
        accuracy=solution.accuracy,
        _jobs=running.jobs,
    )
