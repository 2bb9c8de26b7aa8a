"""Simulated channels, whose experiments share some errors and hide others."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..measurements import combine
from ..physics import simulated
from ..physics.simulated import EXPERIMENTS, Experiment
from ..support.arrays import Floats
from ..tgp.nuisances.disagreement import Disagreement
from ..totals.channels.channel_tables import Channel, Table
from ..totals.channels.recipes import COMMON, Recipe

#: In the harder tests, each experiment hides an offset and a slope this many times its own error.
HIDDEN = 2


class Toy(NamedTuple):
    """A channel's true R, the range that counts, and who measures it."""

    name: str
    curve: simulated.Curve
    limits: tuple[float, float]
    experiments: tuple[Experiment, ...]
    peaks: str = ""


def _bump(mass: float, energy: Floats) -> Floats:
    return (
        0.9 * (energy - 1) ** 2 / ((energy - 1) ** 2 + 0.05) / (1 + ((energy - mass) / 0.25) ** 2)
    )


_SCANS = (
    Experiment("Simulated A", 0.74, 0.83, 37, 0.03, 0.013),
    Experiment("Simulated B", 0.735, 0.835, 29, 0.02, 0.02),
)
_BROAD = (Experiment("Simulated A", 1.1, 2.0, 25, 0.06, 0.08),)
TOYS = (
    Toy("two pions", simulated.true_two_pion_r, (0.6, 0.88), EXPERIMENTS),
    Toy("narrow", simulated.true_scan_r, (0.745, 0.825), _SCANS, "omega"),
    *(Toy(f"broad {n}", partial(_bump, 1.3 + n / 10), (1.15, 1.937), _BROAD) for n in range(6)),
)


def true_a_mu(window: str = "a_mu") -> float:
    return sum(simulated.true_integral(window, toy.limits, toy.curve) for toy in TOYS)


def simulate(seed: int) -> list[Channel]:
    """One set of all the experiments, each with a deviation drawn from the prior."""
    rng = np.random.default_rng([seed, 5])
    common = {design.label: rng.normal() for design in EXPERIMENTS}

    def measured(toy: Toy, design: Experiment) -> Table:
        pull = COMMON * common[design.label] + np.sqrt(1 - COMMON**2) * rng.normal()
        return Table(design.label, design.measure(toy.curve, design.normalisation * pull, rng))

    def channel(toy: Toy) -> Channel:
        name, _, limits, _, peaks = toy
        recipe = Recipe(name, name, name, (), limits[0], peaks=peaks, counted=limits, radiation=0)
        tables = [measured(toy, design) for design in toy.experiments]
        stated = combine(*(table.data for table in tables))
        y = stated.y * np.exp(Disagreement().draw(stated, rng))
        own = (t._replace(data=replace(t.data, y=y[stated.experiment == t.name])) for t in tables)
        return Channel(recipe, tuple(own))

    return list(map(channel, TOYS))
