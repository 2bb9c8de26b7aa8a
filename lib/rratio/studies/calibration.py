"""Do the fits mean what they say? Seeded studies on simulated data."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from ..errors import InputError, quietly
from ..measurements import Measurements, Source, combine
from ..physics import simulated
from ..physics.integrals import integrate
from ..physics.observables import resolve
from ..physics.peaks import envelope_of
from ..readers import read
from ..support import workers
from ..support.arrays import Floats
from ..tgp.inference import fit
from ..tgp.posterior.mixture import prediction_grid
from ..tgp.prior import Prior, fewest_places
from ..totals.channel_sum import Sum
from ..totals.contributions.measured import fitted_part
from . import toy_channels

RANKED = ("a_mu", "curve", "leaves", "scale", "length")
RANK_DRAWS, RANK_BINS = 99, 10
OFFSET_LIMITS = (0.6, 0.88)
_RANK_POINTS = 40
_ON_ONE_CORE: dict[str, Any] = {"jobs": 1, "progress": False}
_LATTICE_ERROR = 0.002  # As a fraction, about that of the real intermediate window.
_SHORT_RUN: dict[str, Any] = _ON_ONE_CORE | {"chains": 2, "draws": 250, "burn_in": 100, "thin": 2}
_SHORTER: dict[str, Any] = {"draws": 100, "burn_in": 40}  # For trials of many fits.


def draw_edges(prior: Prior, x: Floats, rng: np.random.Generator) -> Floats:
    """The edges of a tree grown from the prior, tried again until no leaf is too small."""

    def grow(low: float, high: float, depth: int) -> list[float]:
        if rng.random() >= prior.alpha * (1 + depth) ** -prior.beta:
            return []
        edge = rng.uniform(low, high)
        return [*grow(low, edge, depth + 1), edge, *grow(edge, high, depth + 1)]

    places = np.unique(x)
    least = fewest_places(prior, places)
    while True:
        edges = np.array(grow(x[0], x[-1], 0))
        if np.diff([0, *np.searchsorted(places, edges), places.size]).min() >= least:
            return edges


def _draw_curve(prior: Prior, grid: Floats, edges: Floats, rng: np.random.Generator) -> tuple:
    """The curve, and each leaf's (scale, length), by dense algebra that no fit uses."""
    pieces, hyperparameters = [], []
    for x in np.split(grid, np.searchsorted(grid, edges)):
        mean, scale, length = (rng.uniform(*r) for r in (prior.mean, prior.scale, prior.length))
        z = np.sqrt(3) * np.abs(x[:, None] - x) / length
        values, vectors = np.linalg.eigh((1 + z) * np.exp(-z))
        pieces.append(mean + scale * vectors @ rng.normal(0, np.sqrt(values.clip(0))))
        hyperparameters.append((scale, length))
    return np.concatenate(pieces), hyperparameters


@quietly()  # The chain is short on purpose.
def _rank_trial(seed: int, robust: bool = False) -> dict[str, int]:
    """Where the truth falls among posterior draws, for one data set drawn from the prior.

    The robust prior is tried bushy, so that its rule on leaves matters, with an envelope and a
    normalisation error.
    """
    prior = Prior(0.9, 1.0, robust=True) if robust else Prior()
    rng = np.random.default_rng([seed, 3])
    x = np.sort(rng.uniform(*simulated.RANGE, _RANK_POINTS))
    grid, edges = prediction_grid(x), draw_edges(prior, x, rng)
    curve, hyperparameters = _draw_curve(prior, grid, edges, rng)
    error = np.exp(rng.uniform(np.log(1), np.log(200)))  # From plain trees to doubtful ones.
    data = Measurements(x, rng.normal(curve[::3], error), error, simulated=True)
    envelope = envelope_of("1:0.2" if robust else None)
    if envelope:
        height, gain = envelope(x), Source("gain", 0.15)
        data = replace(data, y=data.y * height, error=data.error * height, sources=(gain,))
        curve = curve * envelope(grid) * np.exp(-gain.size * rng.normal())
    run: dict[str, Any] = {"chains": 1, "draws": RANK_DRAWS, "thin": 8, "burn_in": 50}
    posterior = fit(data, seed=seed, prior=prior, envelope=envelope, **_ON_ONE_CORE, **run)
    curves, traces = posterior.sample_curves(RANK_DRAWS, grid, seed), posterior.traces()
    weights, middle = resolve("a_mu").weights(grid), grid.size // 2
    pairs = {
        "a_mu": (weights @ curve, curves @ weights),
        "curve": (curve[middle], curves[:, middle]),
        "leaves": (edges.size + 1, traces["leaves"][0]),
        "scale": (hyperparameters[0][0], traces["scale"][0, :, 0]),
        "length": (hyperparameters[0][1], traces["length"][0, :, 0]),
    }
    return {
        name: int((draws < truth).sum() + rng.integers((draws == truth).sum() + 1))
        for name, (truth, draws) in pairs.items()
    }


@quietly()  # The chains are short, and their R-hat is reported.
def _a_mu(data: Measurements, seed: int, limits: Any = None, **options: Any) -> list[float]:
    posterior = fit(data, seed=seed, **_SHORT_RUN | options)
    estimate, diagnostics = integrate(posterior, "a_mu", limits)["a_mu"], posterior.diagnostics
    return [estimate.mean, estimate.sd, diagnostics.r_hat if diagnostics else 1.0]


def _closure_trial(seed: int) -> dict[str, list[float]]:
    data = simulated.simulate(seed)
    return {model: _a_mu(data, seed, model=model) for model in ("tgp", "gp", "naive")}


def _offset_trial(seed: int) -> dict[str, list[float]]:
    data = combine(*simulated.simulate_experiments(seed))
    return {
        "correlated": _a_mu(data, seed, OFFSET_LIMITS),
        "independent": _a_mu(data.uncorrelated(), seed, OFFSET_LIMITS),
    }


def _disagreement_trial(seed: int) -> dict[str, list[float]]:
    """Experiments with and without hidden errors of twice their stated ones."""
    agreeing, rng = simulated.simulate_experiments(seed), np.random.default_rng([seed, 4])
    hiding = [simulated.with_hidden_errors(s, 2 * s.sources[0].size[0], rng) for s in agreeing]
    return {
        f"{kind}, {name}": _a_mu(
            combine(*sets), seed, OFFSET_LIMITS, prior="robust", disagreement=is_on, **_SHORTER
        )
        for kind, sets in (("hidden errors", hiding), ("agreeing", agreeing))
        for name, is_on in (("learned", True), ("ignored", False))
    }


def _sum_trial(seed: int) -> dict[str, list[float]]:
    """The whole sum; with its channels' errors as if independent; and given a lattice's window."""
    run: dict[str, Any] = _SHORT_RUN | _SHORTER | {"seed": seed, "ess": None}
    total = Sum(tuple(fitted_part(channel, **run) for channel in toy_channels.simulate(seed)))
    (mean, sd, _), r_hat = total["a_mu"], max(part.details["r_hat"] for part in total.parts)
    apart = float(np.linalg.norm(list(total.budget("a_mu", "channel").values())))
    window = toy_channels.true_a_mu("a_mu_w")
    error = window * _LATTICE_ERROR
    with quietly():
        given = total.given("a_mu_w", np.random.default_rng([seed, 6]).normal(window, error), error)
    return {
        "shared errors carried": [mean, sd, r_hat],
        "given a simulated window": [*given["a_mu"][:2], r_hat],
        "channels independent": [mean, apart, r_hat],
    }


class Design(NamedTuple):
    """Data sets to imitate, each with the shift of its true energies in GeV, and their peaks."""

    parts: list[tuple[Measurements, float]]
    peaks: str

    @property
    def limits(self) -> tuple[float, float]:
        return min(part.x[0] for part, _ in self.parts), max(part.x[-1] for part, _ in self.parts)

    def simulate(self, seed: int) -> Measurements:
        made = [(simulated.simulate_like(part, seed, shift), shift) for part, shift in self.parts]
        return combine(
            *(replace(data, energy_error=np.full(len(data), abs(s))) for data, s in made)
        )


def real_designs() -> dict[str, Design]:
    bins = read("babar_3pi", range=(0.66, 0.97))
    return {
        "phi scan": Design([(read("cmd3_kskl"), 0.0)], "phi"),
        "omega-phi scan": Design([(read("snd2016_pi0gamma"), 0.0)], "omega,phi"),
        "bins and a shifted scan": Design([(bins, 0.0), (read("snd2003_3pi"), 2e-4)], "omega"),
    }


def _scan_trial(designs: dict[str, Design], seed: int) -> dict[str, list[float]]:
    return {
        name: _a_mu(design.simulate(seed), seed, envelope=envelope_of(design.peaks))
        for name, design in designs.items()
    }


def _scan_coverage(designs: dict[str, Design], trials: list[dict[str, Any]]) -> dict[str, Any]:
    truth = partial(simulated.true_integral, "a_mu", curve=simulated.true_scan_r)
    return {name: coverage(trials, truth(design.limits))[name] for name, design in designs.items()}


def _uniformity(trials: list[dict[str, int]]) -> dict[str, Any]:
    from scipy.stats import chisquare

    results = {}
    for name in RANKED:
        bins = [trial[name] * RANK_BINS // (RANK_DRAWS + 1) for trial in trials]
        counts = np.bincount(bins, minlength=RANK_BINS)
        results[name] = {"counts": counts.tolist(), "p_value": float(chisquare(counts).pvalue)}
    return results


def coverage(trials: list[dict[str, list[float]]], truth: float) -> dict[str, Any]:
    """Bias and coverage by method, from each trial's mean, error and R-hat."""
    results = {}
    for name in trials[0]:
        mean, sd, r_hat = np.transpose([trial[name] for trial in trials])
        pulls = (mean - truth) / sd
        results[name] = {
            "truth": truth,
            "bias": float(mean.mean() - truth),
            "bias_error": float(mean.std(ddof=1) / np.sqrt(mean.size)),
            "mean_sd": float(sd.mean()),
            "pull_width": float(pulls.std(ddof=1)),
            "coverage_68": float(np.mean(np.abs(pulls) < 0.9945)),
            "coverage_95": float(np.mean(np.abs(pulls) < 1.96)),
            "worst_r_hat": float(r_hat.max()),
        }
    return results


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
    """Run so many trials of each study. A smaller run is the start of a larger one."""
    counts = {"ranks": ranks, "closure": closure, "offsets": offsets}
    counts |= {"robust_ranks": robust_ranks, "scans": scans, "disagreement": disagreement}
    counts["channels"] = channels
    if seed < 0 or any(count < 0 or count == 1 for count in counts.values()):
        raise InputError("Give each study 2 trials or more, or 0 to skip it, and a seed from 0 up.")
    whole = simulated.true_integral("a_mu")
    two_pion = simulated.true_integral("a_mu", OFFSET_LIMITS, simulated.true_two_pion_r)
    designs = real_designs() if scans else {}
    studies: dict[str, tuple[Callable[[int], Any], Callable[[list[Any]], Any]]] = {
        "ranks": (_rank_trial, _uniformity),
        "closure": (_closure_trial, partial(coverage, truth=whole)),
        "offsets": (_offset_trial, partial(coverage, truth=two_pion)),
        "robust_ranks": (partial(_rank_trial, robust=True), _uniformity),
        "scans": (partial(_scan_trial, designs), partial(_scan_coverage, designs)),
        "disagreement": (_disagreement_trial, partial(coverage, truth=two_pion)),
        "channels": (_sum_trial, lambda trials: coverage(trials, toy_channels.true_a_mu())),
    }
    results: dict[str, Any] = {"simulated": True, "seed": seed, "trials": counts}
    for name, (trial, gather) in studies.items():
        if counts[name]:
            calls = [(int(s),) for s in np.random.SeedSequence(seed).generate_state(counts[name])]
            trial(*calls[0])  # Compile here first, so that workers do not race on numba's cache.
            trials = workers.run_all(trial, calls, jobs=jobs, scheduler=scheduler)
            results[name] = gather(list(tqdm(trials, name, len(calls), leave=False, disable=None)))
    return results
