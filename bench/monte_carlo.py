"""Hold the sum's fits, with pulls integrated out, to long plain runs and to their own scatter."""

import json
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import rratio
from rratio.errors import quietly
from rratio.support.workers import run_all
from rratio.totals.channels.gathering import channel
from rratio.totals.contributions.measured import fitted_part

CHANNELS = ("pipi", "kk", "ksklpi0")  # The last has normalisation errors of 12 % and 15 %.
SEEDS = range(20)
LONG_DRAWS = 6000


class Sampled(NamedTuple):
    """A number that comes from draws, and its Monte Carlo error."""

    value: float
    mcse: float


class Run(NamedTuple):
    """One fit's a_mu and its error, between limits in GeV."""

    mean: Sampled
    sd: Sampled
    limits: tuple[float, float]


def as_in_the_sum(name: str, seed: int) -> Run:
    """Fit a channel as the sum does, but over its measured range and with nothing added."""
    usual = channel(name)
    bare = replace(usual, recipe=replace(usual.recipe, radiation=0, doubt=0, multiple=1))
    part = fitted_part(bare, whole=False, seed=seed, jobs=1, progress=False)

    total = rratio.Sum((part,))
    return Run(
        mean=Sampled(total.mean[0], total.mcse[0]),
        sd=Sampled(total.sd[0], total.sd_mcse[0]),
        limits=part.limits,
    )


def long_plain_run(name: str, limits: tuple[float, float]) -> Run:
    """Fit a channel by long chains whose pulls are sampled, with a seed that no other run has."""
    with quietly():
        posterior = rratio.fit_channel(name, draws=LONG_DRAWS, seed=len(SEEDS))
        integrals = rratio.integrate(posterior, "a_mu", limits)
    return Run(
        mean=Sampled(integrals.mean[0], integrals.mcse[0]),
        sd=Sampled(integrals.sd[0], integrals.sd_mcse[0]),
        limits=limits,
    )


def side_by_side(fast: list[Sampled], plain: Sampled) -> dict[str, float]:
    """Set the fast runs' average beside the plain run, and their scatter beside its estimate."""
    values, mcses = np.transpose(fast)
    return {
        "fast": values.mean(),
        "scatter": values.std(ddof=1),
        "stated": np.sqrt(np.mean(mcses**2)),
        "plain": plain.value,
        "plain_mcse": plain.mcse,
    }


def compared(name: str) -> dict[str, dict[str, float]]:
    runs = list(run_all(as_in_the_sum, [(name, seed) for seed in SEEDS]))
    plain = long_plain_run(name, runs[0].limits)
    return {
        "mean": side_by_side([run.mean for run in runs], plain.mean),
        "sd": side_by_side([run.sd for run in runs], plain.sd),
    }


def main() -> None:
    channels = {name: compared(name) for name in CHANNELS}
    print(json.dumps({"seeds": len(SEEDS), "draws": LONG_DRAWS, "channels": channels}))


if __name__ == "__main__":
    main()
