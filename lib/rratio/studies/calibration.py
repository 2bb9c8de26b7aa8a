"""Do the fits mean what they say? Seeded studies on simulated data.

A study repeats one trial with many seeds. Those here estimate a known a_mu, and ask how often the
errors cover it. Those that test the sampler itself are in `ranks`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from ..errors import InputError, quietly
from ..measurements import Measurements, combine
from ..physics import simulated
from ..physics.integrals import integrate
from ..physics.observables import Limits
from ..physics.peaks import envelope_of
from ..readers import read
from ..support import workers
from ..tgp.inference import fit
from ..totals.channel_sum import Sum
from ..totals.contributions.measured import fitted_part
from . import toy_channels
from .ranks import draw_edges as draw_edges
from .ranks import rank_trial, uniformity

#: In GeV: where the simulated two-pion experiments are integrated.
OFFSET_LIMITS = (0.6, 0.88)
#: The half-widths, in standard deviations, that hold 68 % and 95 % of a normal distribution.
Z_68 = 0.9945
Z_95 = 1.96

_LATTICE_ERROR = 0.002  # As a fraction, about that of the real intermediate window.
_SCAN_SHIFT = 2e-4  # In GeV: a typical error of a scan's energy scale.
_SHORT_RUN: dict[str, Any] = {
    "chains": 2,
    "draws": 250,
    "burn_in": 100,
    "thin": 2,
    "jobs": 1,
    "progress": False,
}
# For trials of many fits.
_SHORTER_RUN: dict[str, Any] = _SHORT_RUN | {"draws": 100, "burn_in": 40}


class Outcome(NamedTuple):
    """One fit's estimate of a_mu, and how well its chains agree."""

    mean: float
    sd: float
    r_hat: float


#: The outcome of each method that a trial compares, by name.
Trial = dict[str, Outcome]


class Design(NamedTuple):
    """A set of scans to imitate: their energies, bins and relative errors, on a known curve.

    Attributes:
        parts: Each data set, and how far its true energies lie above its stated ones, in GeV.
        peaks: The narrow peaks to divide out in a fit, such as "omega,phi".

    Example:
        >>> import numpy as np
        >>> from rratio import Measurements
        >>> from rratio.studies.calibration import Design
        >>> scan = Measurements(np.linspace(0.76, 0.8, 9), np.ones(9), 0.01)
        >>> design = Design([(scan, 0.0002)], "omega")
        >>> print(*design.limits)
        0.76 0.8
        >>> data = design.simulate(seed=0)
        >>> len(data), data.simulated
        (9, True)
    """

    parts: list[tuple[Measurements, float]]
    peaks: str

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest energy of any part, in GeV."""
        low = min(part.x[0] for part, _ in self.parts)
        high = max(part.x[-1] for part, _ in self.parts)
        return low, high

    def simulate(self, seed: int) -> Measurements:
        """Draw one repeat of all the scans, about `rratio.physics.simulated.true_scan_r`.

        Args:
            seed: Draws the noise.

        Returns:
            The parts combined. Each states the size of its shift as its `energy_error`.
        """
        scans = []
        for part, shift in self.parts:
            scan = simulated.simulate_like(part, seed, shift)
            scans.append(replace(scan, energy_error=np.full(len(scan), abs(shift))))
        return combine(*scans)


def real_designs() -> dict[str, Design]:
    """Read the real scans that the study of scans imitates."""
    bins = read("babar_3pi", range=(0.66, 0.97))
    return {
        "phi scan": Design([(read("cmd3_kskl"), 0.0)], peaks="phi"),
        "omega-phi scan": Design([(read("snd2016_pi0gamma"), 0.0)], peaks="omega,phi"),
        "bins and a shifted scan": Design(
            [(bins, 0.0), (read("snd2003_3pi"), _SCAN_SHIFT)], peaks="omega"
        ),
    }


@quietly()  # The chains are short, and their R-hat is reported.
def _fit_a_mu(
    data: Measurements, seed: int, limits: Limits | None = None, **options: Any
) -> Outcome:
    """Estimate a_mu by a short run. `options` go to `fit`."""
    posterior = fit(data, seed=seed, **(_SHORT_RUN | options))
    a_mu = integrate(posterior, "a_mu", limits)["a_mu"]
    r_hat = posterior.diagnostics.r_hat if posterior.diagnostics else 1.0
    return Outcome(mean=a_mu.mean, sd=a_mu.sd, r_hat=r_hat)


def _closure_trial(seed: int) -> Trial:
    """Fit pseudo-data like the paper's with each model."""
    data = simulated.simulate(seed)
    return {model: _fit_a_mu(data, seed, model=model) for model in ("tgp", "gp", "naive")}


def _offset_trial(seed: int) -> Trial:
    """Fit experiments that are offset, with their errors as correlated and as independent."""
    data = combine(*simulated.simulate_experiments(seed))
    return {
        "correlated": _fit_a_mu(data, seed, OFFSET_LIMITS),
        "independent": _fit_a_mu(data.uncorrelated(), seed, OFFSET_LIMITS),
    }


def _disagreement_trial(seed: int) -> Trial:
    """Fit experiments with and without hidden errors of twice their stated ones."""
    rng = np.random.default_rng([seed, 4])  # Each study has a stream of its own.
    agreeing = simulated.simulate_experiments(seed)
    hiding = []
    for experiment in agreeing:
        stated = experiment.sources[0].size[0]
        hiding.append(simulated.with_hidden_errors(experiment, toy_channels.HIDDEN * stated, rng))

    run = _SHORTER_RUN | {"prior": "robust"}
    trial = {}
    for kind, experiments in {"hidden errors": hiding, "agreeing": agreeing}.items():
        data = combine(*experiments)
        trial[f"{kind}, learned"] = _fit_a_mu(data, seed, OFFSET_LIMITS, disagreement=True, **run)
        trial[f"{kind}, ignored"] = _fit_a_mu(data, seed, OFFSET_LIMITS, disagreement=False, **run)
    return trial


def _given_a_simulated_window(total: Sum, seed: int) -> Sum:
    """Condition a sum of the toy channels on a lattice-like measurement of their true window."""
    truth = toy_channels.true_a_mu("a_mu_w")
    error = truth * _LATTICE_ERROR
    value = np.random.default_rng([seed, 6]).normal(truth, error)
    with quietly():
        return total.given("a_mu_w", value, error)


def _sum_trial(seed: int) -> Trial:
    """Sum the toy channels: as usual, given a lattice's window, and as if they were independent."""
    channels = toy_channels.simulate(seed)
    parts = [fitted_part(channel, seed=seed, ess=None, **_SHORTER_RUN) for channel in channels]
    total = Sum(tuple(parts))
    r_hat = max(part.details["r_hat"] for part in parts)

    usual = total["a_mu"]
    conditioned = _given_a_simulated_window(total, seed)["a_mu"]
    channel_errors = list(total.budget("a_mu", "channel").values())
    in_quadrature = float(np.linalg.norm(channel_errors))
    return {
        "shared errors carried": Outcome(usual.mean, usual.sd, r_hat),
        "given a simulated window": Outcome(conditioned.mean, conditioned.sd, r_hat),
        "channels independent": Outcome(usual.mean, in_quadrature, r_hat),
    }


def _scan_trial(designs: dict[str, Design], seed: int) -> Trial:
    """Fit one repeat of each design."""
    return {
        name: _fit_a_mu(design.simulate(seed), seed, envelope=envelope_of(design.peaks))
        for name, design in designs.items()
    }


def _coverage_of(outcomes: list[Outcome], truth: float) -> dict[str, float]:
    """Compare one method's estimates with the truth."""
    mean, sd, r_hat = np.transpose(outcomes)
    pulls = (mean - truth) / sd
    return {
        "truth": truth,
        "bias": float(mean.mean() - truth),
        "bias_error": float(mean.std(ddof=1) / np.sqrt(mean.size)),
        "mean_sd": float(sd.mean()),
        "pull_width": float(pulls.std(ddof=1)),
        "coverage_68": float(np.mean(np.abs(pulls) < Z_68)),
        "coverage_95": float(np.mean(np.abs(pulls) < Z_95)),
        "worst_r_hat": float(r_hat.max()),
    }


def coverage(trials: list[Trial], truth: float) -> dict[str, Any]:
    """Give the bias and coverage of each method that the trials compare."""
    return {
        method: _coverage_of([trial[method] for trial in trials], truth) for method in trials[0]
    }


def _two_pion_coverage(trials: list[Trial]) -> dict[str, Any]:
    truth = simulated.true_integral("a_mu", OFFSET_LIMITS, simulated.true_two_pion_r)
    return coverage(trials, truth)


def _closure_coverage(trials: list[Trial]) -> dict[str, Any]:
    return coverage(trials, simulated.true_integral("a_mu"))


def _sum_coverage(trials: list[Trial]) -> dict[str, Any]:
    return coverage(trials, toy_channels.true_a_mu())


def _scan_coverage(designs: dict[str, Design], trials: list[Trial]) -> dict[str, Any]:
    """Give each design's coverage, of the true integral over its own range."""
    results = {}
    for name, design in designs.items():
        truth = simulated.true_integral("a_mu", design.limits, simulated.true_scan_r)
        results[name] = _coverage_of([trial[name] for trial in trials], truth)
    return results


class _Study(NamedTuple):
    """What to do for each seed, and how to sum up all that it gave."""

    trial: Callable[[int], Any]
    summarise: Callable[[list[Any]], dict[str, Any]]


def _studies(designs: dict[str, Design]) -> dict[str, _Study]:
    return {
        "ranks": _Study(rank_trial, uniformity),
        "closure": _Study(_closure_trial, _closure_coverage),
        "offsets": _Study(_offset_trial, _two_pion_coverage),
        "robust_ranks": _Study(partial(rank_trial, robust=True), uniformity),
        "scans": _Study(partial(_scan_trial, designs), partial(_scan_coverage, designs)),
        "disagreement": _Study(_disagreement_trial, _two_pion_coverage),
        "channels": _Study(_sum_trial, _sum_coverage),
    }


def calibrate(
    *,
    ranks: int = 0,
    closure: int = 0,
    offsets: int = 0,
    robust_ranks: int = 0,
    scans: int = 0,
    disagreement: int = 0,
    channels: int = 0,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Test the fits on simulated data, with so many trials of each study.

    A study takes 2 trials or more, or 0 to skip it. A smaller run is the start of a larger one.

    Args:
        ranks: Data sets drawn from the paper's prior, whose truths should rank uniformly among the
            posterior's draws.
        closure: Pseudo-experiments from a closed-form R, fitted by each model.
        offsets: Sets of experiments with normalisation offsets.
        robust_ranks: As `ranks`, for the robust prior with an envelope and a normalisation error.
        scans: Repeats of three real scans, whose files it needs.
        disagreement: Sets of experiments with and without hidden errors.
        channels: Sums of channels with shared and hidden errors.
        seed: The seed of every study.
        jobs: How many cores to use. By default, all.
        scheduler: The address of a Dask cluster to run on.

    Returns:
        What `rratio calibrate --json` prints: "simulated", "seed", the number of "trials" by study,
        and each study that ran under its name. A study of ranks gives, for each quantity, the
        "counts" in ten bins and their "p_value". The others give, for each method, a_mu's "truth",
        "bias", "bias_error" and "mean_sd" in natural units, with "pull_width", "coverage_68",
        "coverage_95" and "worst_r_hat".

    Raises:
        InputError: If a study has one trial, or a count or the seed is negative.
    """
    counts = {
        "ranks": ranks,
        "closure": closure,
        "offsets": offsets,
        "robust_ranks": robust_ranks,
        "scans": scans,
        "disagreement": disagreement,
        "channels": channels,
    }
    if seed < 0 or any(count < 0 or count == 1 for count in counts.values()):
        raise InputError("Give each study 2 trials or more, or 0 to skip it, and a seed from 0 up.")

    designs = real_designs() if scans else {}
    results: dict[str, Any] = {"simulated": True, "seed": seed, "trials": counts}
    for name, study in _studies(designs).items():
        if not counts[name]:
            continue
        seeds = np.random.SeedSequence(seed).generate_state(counts[name]).tolist()
        study.trial(seeds[0])  # Compile here first, so that workers do not race on numba's cache.

        calls = [(trial_seed,) for trial_seed in seeds]
        trials = workers.run_all(study.trial, calls, jobs=jobs, scheduler=scheduler)
        progress = tqdm(trials, desc=name, total=len(calls), leave=False, disable=None)
        results[name] = study.summarise(list(progress))
    return results
