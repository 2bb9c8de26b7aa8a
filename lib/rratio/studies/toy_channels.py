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
    """A channel whose truth is known.

    Attributes:
        name: Its name, title and group in a sum.
        curve: Its true R, as a function of the energy in GeV.
        limits: The range that counts, in GeV.
        experiments: Who measures it, where and how well.
        peaks: The narrow resonances of its envelope.
    """

    name: str
    curve: simulated.Curve
    limits: tuple[float, float]
    experiments: tuple[Experiment, ...]
    peaks: str = ""


def _bump(mass: float, energy: Floats) -> Floats:
    """A resonance 0.5 GeV wide and about 0.9 high, which vanishes at a threshold of 1 GeV."""
    above_threshold = (energy - 1) ** 2
    height = 0.9 * above_threshold / (above_threshold + 0.05)
    return height / (1 + ((energy - mass) / 0.25) ** 2)


_OMEGA_SCANS = (
    Experiment(
        "Simulated A", low=0.74, high=0.83, points=37, statistical=0.03, normalisation=0.013
    ),
    Experiment(
        "Simulated B", low=0.735, high=0.835, points=29, statistical=0.02, normalisation=0.02
    ),
)
_BROAD_SCAN = Experiment(
    "Simulated A", low=1.1, high=2.0, points=25, statistical=0.06, normalisation=0.08
)
_BROAD_TOYS = [
    Toy(
        name=f"broad {number}",
        curve=partial(_bump, 1.3 + number / 10),
        limits=(1.15, 1.937),
        experiments=(_BROAD_SCAN,),
    )
    for number in range(6)
]
#: As in nature, two pions dominate, and one experiment measures many small channels.
TOYS = (
    Toy("two pions", simulated.true_two_pion_r, (0.6, 0.88), EXPERIMENTS),
    Toy("narrow", simulated.true_scan_r, (0.745, 0.825), _OMEGA_SCANS, peaks="omega"),
    *_BROAD_TOYS,
)


def true_a_mu(window: str = "a_mu") -> float:
    """Sum the toys' true contributions to a_mu, or to a window of it."""
    return sum(simulated.true_integral(window, toy.limits, toy.curve) for toy in TOYS)


def _measured(toy: Toy, design: Experiment, common_pull: float, rng: np.random.Generator) -> Table:
    """Draw one table, whose normalisation is partly common to all of its experiment's."""
    pull = COMMON * common_pull + np.sqrt(1 - COMMON**2) * rng.normal()
    data = design.measure(toy.curve, design.normalisation * pull, rng)
    return Table(design.label, data)


def _with_deviations(tables: list[Table], rng: np.random.Generator) -> list[Table]:
    """Multiply each table by a deviation that it does not state, drawn from the prior."""
    points = combine(*(table.data for table in tables))
    y = points.y * np.exp(Disagreement().draw(points, rng))
    return [
        table._replace(data=replace(table.data, y=y[points.experiment == table.name]))
        for table in tables
    ]


def _recipe(toy: Toy) -> Recipe:
    return Recipe(
        name=toy.name,
        title=toy.name,
        group=toy.name,
        threshold=toy.limits[0],
        peaks=toy.peaks,
        counted=toy.limits,
        radiation=0,
    )


def simulate(seed: int) -> list[Channel]:
    """Draw one set of all the experiments, as a channel for each toy."""
    rng = np.random.default_rng([seed, 5])  # Each study has a stream of its own.
    common_pulls = {design.label: rng.normal() for design in EXPERIMENTS}

    channels = []
    for toy in TOYS:
        tables = [
            _measured(toy, design, common_pulls[design.label], rng) for design in toy.experiments
        ]
        channels.append(Channel(_recipe(toy), tuple(_with_deviations(tables, rng))))
    return channels
