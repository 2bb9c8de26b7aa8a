"""Simulated repeats of real channels. `make calibrate` stores the result in data/closure.json.

Each trial keeps the tables' energies, bins and errors, and draws every stated error afresh.
"""

import json
from dataclasses import replace

import numpy as np

import rratio
from rratio.errors import quietly
from rratio.measurements import across_bins
from rratio.physics import simulated
from rratio.physics.constants import RESONANCES
from rratio.studies.calibration import coverage
from rratio.support.paths import PROJECT
from rratio.support.workers import run_all
from rratio.tgp.nuisances.disagreement import precisions
from rratio.totals.channels.gathering import channel
from rratio.totals.channels.recipes import ENERGY_ERROR
from rratio.totals.contributions.measured import fitted_part

TRIALS = 200
RUN = {"ess": None, "chains": 1, "draws": 100, "burn_in": 30, "jobs": 1, "progress": False}
#: The size of each experiment's hidden offset and slope, from all their stated precisions.
HIDDEN = {
    "none": lambda p, rng: 0 * p,
    "each experiment's own p": lambda p, rng: p,
    "twice that": lambda p, rng: 2 * p,
    "one experiment, 6 p": lambda p, rng: 6 * p * (np.arange(p.size) == rng.integers(p.size)),
    "twice the median p for all": lambda p, rng: np.full(p.size, 2 * np.median(p)),
}
MASS, WIDTH = RESONANCES["phi"]
#: In GeV: how far the true peak lies below the envelope's. The toy's own is at 1.0194.
MASS_SHIFT = 0.0005
_TOY_SHIFT = 1.0194 - (MASS - MASS_SHIFT)


def channel_trial(design, truth, case, seed):
    """The mean and error of a_mu less its true value, as the sum would find them."""
    rng, data = np.random.default_rng([seed, list(HIDDEN).index(case)]), design.points()[0]
    stated, y = precisions(data), np.empty(len(data))
    for label, size in zip(stated, HIDDEN[case](np.array([*stated.values()]), rng), strict=True):
        own = data.subset(data.experiment == label)
        seen = across_bins(own, 25) + rng.normal() * own.energy_error[:, None]
        own = replace(own, y=np.interp(seen, *truth).mean(axis=1))
        y[data.experiment == label] = simulated.with_hidden_errors(own, size, rng).y
    y = rng.normal(y * np.exp(sum(rng.normal() * s.size for s in data.sources)), data.error)
    tables = [
        table._replace(data=replace(table.data, y=y[design.table_of_point == table.name]))
        for table in design.tables
    ]
    part = fitted_part(replace(design, tables=tuple(tables)), whole=False, seed=seed, **RUN)
    mean, sd, _ = rratio.Sum((part,))["a_mu"]
    true = simulated.true_integral("a_mu", part.limits, lambda x: np.interp(x, *truth))
    return {case: [mean - true, sd, part.details["r_hat"]]}


def channel_closure(name):
    """The truth is the channel's own fitted curve."""
    design = channel(name)
    design = replace(design, recipe=replace(design.recipe, radiation=0))
    energy = np.arange(design.recipe.threshold, 2.3, 1e-4)
    with quietly():
        truth = energy, rratio.fit_channel(name, draws=100).mean(energy)
    found = {}
    for case in HIDDEN:
        calls = [(design, truth, case, seed) for seed in range(TRIALS)]
        found |= coverage(list(run_all(channel_trial, calls)), 0.0)
    return found


def flank_trial(tables, seed):
    """Whether the band holds the true R at half a width and one width on each side of the phi."""
    rng = np.random.default_rng([seed, 9])
    shifts = {name: rng.normal(0, ENERGY_ERROR) for name in sorted({t.experiment for t in tables})}
    scans = [
        simulated.simulate_like(t.data, rng.integers(2**31), _TOY_SHIFT + shifts[t.experiment])
        for t in tables
    ]
    data = replace(rratio.combine(*scans), energy_error=ENERGY_ERROR)
    flanks = MASS - MASS_SHIFT + WIDTH * np.array([-1, -0.5, 0.5, 1])
    with quietly():
        low, high = rratio.fit(data, peaks="phi", seed=seed, **RUN).band(flanks, 0.9945)
    truth = simulated.true_scan_r(flanks + _TOY_SHIFT)
    return np.mean((low < truth) & (truth < high))


def flank_closure(name, without=()):
    tables = [table for table in channel(name).tables if table.data.x[0] < MASS]
    tables = [t._replace(data=t.data.select(0.99, 1.07)) for t in tables if t.name not in without]
    return float(np.mean(list(run_all(flank_trial, [(tables, seed) for seed in range(TRIALS)]))))


if __name__ == "__main__":
    results = {"simulated": True, "trials": TRIALS, "mass_shift": MASS_SHIFT}
    results["flanks"] = {
        "one scan": flank_closure("kk", ["babar_kk"]),
        "bins and a scan": flank_closure("kk"),
        "two experiments' scans": flank_closure("kskl"),
    }
    print(results, flush=True)
    results["channels"] = {}
    for name in ("4pi", "kk", "pipi"):
        results["channels"][name] = channel_closure(name)
        print(name, {case: own["coverage_68"] for case, own in results["channels"][name].items()})
    (PROJECT / "data" / "closure.json").write_text(json.dumps(results, indent=1) + "\n")
