"""Hold the sum's fits, with pulls integrated out, to long plain runs and to their own scatter."""

import json
from dataclasses import replace

import numpy as np

import rratio
from rratio.errors import quietly
from rratio.support.workers import run_all
from rratio.totals.channels.gathering import channel
from rratio.totals.contributions.measured import fitted_part

CHANNELS = ("pipi", "kk", "ksklpi0")  # The last has normalisation errors of 12 % and 15 %.
SEEDS, LONG = range(20), 6000


def as_in_the_sum(name: str, seed: int) -> list[float]:
    """a_mu over the measured range and its error, each with its Monte Carlo error; the range."""
    found = channel(name)
    found = replace(found, recipe=replace(found.recipe, radiation=0, doubt=0, multiple=1))
    part = fitted_part(found, whole=False, seed=seed, jobs=1, progress=False)
    total = rratio.Sum((part,))
    return [total.mean[0], total.mcse[0], total.sd[0], total.sd_mcse[0], *part.limits]


def compared(name: str) -> dict[str, dict[str, float]]:
    runs = np.array(list(run_all(as_in_the_sum, [(name, seed) for seed in SEEDS])))
    with quietly():
        posterior = rratio.fit_channel(name, draws=LONG, seed=len(SEEDS))
        plain = rratio.integrate(posterior, "a_mu", tuple(runs[0, 4:]))
    long = {"mean": (plain.mean[0], plain.mcse[0]), "sd": (plain.sd[0], plain.sd_mcse[0])}
    return {
        what: {
            "fast": runs[:, column].mean(),
            "scatter": runs[:, column].std(ddof=1),
            "stated": np.sqrt(np.mean(runs[:, column + 1] ** 2)),
            "plain": long[what][0],
            "plain_mcse": long[what][1],
        }
        for what, column in (("mean", 0), ("sd", 2))
    }


if __name__ == "__main__":
    found = {name: compared(name) for name in CHANNELS}
    print(json.dumps({"seeds": len(SEEDS), "draws": LONG, "channels": found}))
