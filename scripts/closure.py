"""Simulated repeats of real channels. `make calibrate` stores the result in data/closure.json.

Each trial keeps the tables' energies, bins and errors, and draws every stated error afresh. One
study asks whether a channel's error covers its true a_mu when experiments hide errors. A second
asks whether the band holds the true R on the steep flanks of the phi, and a third whether a table's
scatter is found when it is there, and only then.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import rratio
from rratio.errors import quietly
from rratio.measurements import Measurements, across_bins
from rratio.physics import simulated
from rratio.physics.constants import RESONANCES
from rratio.studies.calibration import Z_68, Outcome, Trial, coverage
from rratio.support.arrays import Floats
from rratio.support.paths import PROJECT
from rratio.support.workers import run_all
from rratio.tgp.nuisances.disagreement import precisions
from rratio.totals.channels.channel_tables import Channel, Table
from rratio.totals.channels.gathering import channel
from rratio.totals.channels.recipes import ENERGY_ERROR, recipe
from rratio.totals.contributions.measured import fitted_part

RESULTS = PROJECT / "data" / "closure.json"
TRIALS = 200
CHANNELS = ("4pi", "kk", "pipi")
RUN: dict[str, Any] = {
    "ess": None,
    "chains": 1,
    "draws": 100,
    "burn_in": 30,
    "jobs": 1,
    "progress": False,
}

#: The size of each experiment's hidden offset and slope, from all their stated precisions p.
#: A case's place in this list seeds its trials, so a new one goes last.
HIDDEN: dict[str, Callable[[Floats, np.random.Generator], Floats]] = {
    "none": lambda p, rng: np.zeros(p.size),
    "each experiment's own p": lambda p, rng: p,
    "twice that": lambda p, rng: 2 * p,
    "one experiment, 6 p": lambda p, rng: np.where(
        np.arange(p.size) == rng.integers(p.size), 6 * p, 0
    ),
    "twice the median p for all": lambda p, rng: np.full(p.size, 2 * np.median(p)),
}
PLACES_PER_BIN = 25
#: The table that scatters more than it states in the third study, and by what fraction.
NOISY_TABLE = "kloe"
HIDDEN_SCATTER = 0.005

# The rest are in GeV.
TRUTH_END = 2.3
TRUTH_STEP = 1e-4
PHI_RANGE = (0.99, 1.07)
PHI_MASS, PHI_WIDTH = RESONANCES["phi"]
#: How far the true peak lies below the envelope's.
MASS_SHIFT = 0.0005
TRUE_MASS = PHI_MASS - MASS_SHIFT
#: Added to an energy, this moves the phi of `simulated.true_scan_r` from 1.0194 to the true mass.
TOY_SHIFT = 1.0194 - TRUE_MASS


class Truth(NamedTuple):
    """A true R, tabulated so finely that straight lines serve between its energies in GeV."""

    energy: Floats
    r: Floats

    def at(self, energy: Floats) -> Floats:
        return np.interp(energy, self.energy, self.r)


def expected_values(
    points: Measurements, truth: Truth, hidden: float, rng: np.random.Generator
) -> Floats:
    """Draw what one experiment would see without noise: off in energy, and by a hidden error."""
    energy_shift = rng.normal() * points.energy_error[:, None]
    energy = across_bins(points, PLACES_PER_BIN) + energy_shift
    exact = replace(points, y=truth.at(energy).mean(axis=1))
    return simulated.with_hidden_errors(exact, hidden, rng).y


def simulate_channel(design: Channel, truth: Truth, case: str, rng: np.random.Generator) -> Channel:
    """Measure the truth afresh at a channel's points, with one case of hidden errors."""
    data, _causes = design.points()
    stated = precisions(data)
    hidden = HIDDEN[case](np.array(list(stated.values())), rng)

    expected = np.empty(len(data))
    for experiment, size in zip(stated, hidden, strict=True):
        rows = data.experiment == experiment
        expected[rows] = expected_values(data.subset(rows), truth, size, rng)

    log_factor = sum(rng.normal() * source.size for source in data.sources)
    y = rng.normal(expected * np.exp(log_factor), data.error)

    tables = [
        table._replace(data=replace(table.data, y=y[design.table_of_point == table.name]))
        for table in design.tables
    ]
    return replace(design, tables=tuple(tables))


def channel_trial(design: Channel, truth: Truth, case: str, seed: int) -> Trial:
    """Fit one repeat as the sum would. The outcome's mean is a_mu less its true value."""
    rng = np.random.default_rng([seed, list(HIDDEN).index(case)])
    repeat = simulate_channel(design, truth, case, rng)
    part = fitted_part(repeat, whole=False, seed=seed, **RUN)

    a_mu = rratio.Sum((part,))["a_mu"]
    true_a_mu = simulated.true_integral("a_mu", part.limits, truth.at)
    return {case: Outcome(mean=a_mu.mean - true_a_mu, sd=a_mu.sd, r_hat=part.details["r_hat"])}


def fitted_truth(name: str) -> Truth:
    """A channel's own fitted curve."""
    energy = np.arange(recipe(name).threshold, TRUTH_END, TRUTH_STEP)
    with quietly():
        return Truth(energy, rratio.fit_channel(name, draws=100).mean(energy))


def channel_closure(name: str) -> dict[str, Any]:
    """Give a channel's coverage in each case, with its own fitted curve as the truth."""
    design = channel(name)
    # No trial draws the error for radiation, so it must not widen the errors that are tested.
    design = replace(design, recipe=replace(design.recipe, radiation=0))
    truth = fitted_truth(name)

    by_case: dict[str, Any] = {}
    for case in HIDDEN:
        calls = [(design, truth, case, seed) for seed in range(TRIALS)]
        by_case |= coverage(list(run_all(channel_trial, calls)), truth=0.0)
    return by_case


def scatter_trial(design: Channel, truth: Truth, seed: int) -> dict[str, float]:
    """Learn the scatter of one repeat, in which only `NOISY_TABLE` has any."""
    rng = np.random.default_rng([seed, 11])
    repeat = simulate_channel(design, truth, "each experiment's own p", rng)
    data, _causes = repeat.points()

    hidden = HIDDEN_SCATTER * (repeat.table_of_point == NOISY_TABLE)
    return repeat.widened(replace(data, y=data.y * rng.normal(1, hidden))).scatter


def scatter_closure(name: str) -> dict[str, float]:
    """Give how often the hidden scatter is found, its median size, and the rate of false alarms."""
    design = channel(name)
    truth = fitted_truth(name)
    trials = list(run_all(scatter_trial, [(design, truth, seed) for seed in range(TRIALS)]))

    sizes = np.array([scatter.get(NOISY_TABLE, 0.0) for scatter in trials])
    alarms = [len(scatter.keys() - {NOISY_TABLE}) for scatter in trials]
    sound_tables = sum(table.name != NOISY_TABLE for table in design.tables)
    return {
        "hidden": HIDDEN_SCATTER,
        "found": float(np.mean(sizes > 0)),
        "median": float(np.median(sizes)),
        "false_alarms": float(np.mean(alarms) / sound_tables),
    }


def simulate_scans(tables: Sequence[Table], rng: np.random.Generator) -> Measurements:
    """Measure the toy's phi at the tables' points, with each experiment's energies a little off."""
    experiments = sorted({table.experiment for table in tables})
    energy_shifts = {experiment: rng.normal(0, ENERGY_ERROR) for experiment in experiments}

    scans = []
    for table in tables:
        noise_seed = int(rng.integers(2**31))
        shift = TOY_SHIFT + energy_shifts[table.experiment]
        scans.append(simulated.simulate_like(table.data, noise_seed, shift))
    return replace(rratio.combine(*scans), energy_error=np.array(ENERGY_ERROR))


def flank_trial(tables: Sequence[Table], seed: int) -> float:
    """Give the share of four places at which the 68 % band holds the true R.

    They lie half a width and one width from the phi, on each side.
    """
    data = simulate_scans(tables, np.random.default_rng([seed, 9]))
    flanks = TRUE_MASS + PHI_WIDTH * np.array([-1, -0.5, 0.5, 1])
    with quietly():
        posterior = rratio.fit(data, peaks="phi", seed=seed, **RUN)
        low, high = posterior.band(flanks, Z_68)

    truth = simulated.true_scan_r(flanks + TOY_SHIFT)
    return float(np.mean((low < truth) & (truth < high)))


def flank_closure(name: str, without: Sequence[str] = ()) -> float:
    """Give the band's coverage on the flanks, for those tables of a channel that cross the phi."""
    tables = [
        table._replace(data=table.data.select(*PHI_RANGE))
        for table in channel(name).tables
        if table.data.x[0] < PHI_MASS and table.name not in without
    ]
    calls = [(tables, seed) for seed in range(TRIALS)]
    return float(np.mean(list(run_all(flank_trial, calls))))


def main(path: Path = RESULTS) -> None:
    """Run the studies, printing each result as it comes, and write them as JSON."""
    results: dict[str, Any] = {
        "simulated": True,
        "trials": TRIALS,
        "mass_shift": MASS_SHIFT,
    }
    results["flanks"] = {
        "one scan": flank_closure("kk", without=["babar_kk"]),
        "bins and a scan": flank_closure("kk"),
        "two experiments' scans": flank_closure("kskl"),
    }
    results["scatter"] = scatter_closure("pipi")
    print(results, flush=True)

    results["channels"] = {}
    for name in CHANNELS:
        by_case = channel_closure(name)
        results["channels"][name] = by_case
        print(name, {case: summary["coverage_68"] for case, summary in by_case.items()})

    path.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
