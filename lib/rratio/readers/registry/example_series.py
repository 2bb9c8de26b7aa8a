"""Series that are not physics: the registered ones, and simulated stand-ins for them."""

import json
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from . import example, fetch


class ExampleSeries(NamedTuple):
    """Points with no errors, and the words for a figure of them.

    Attributes:
        x, y: Shape (n,), in the file's order and in the units that their labels name.
        label: What to call the series. It says so if the points are simulated.
        x_label, y_label: What to call the axes.
        simulated: Whether the points are pseudo-data.
    """

    x: Floats
    y: Floats
    label: str
    x_label: str = "x"
    y_label: str = "y"
    simulated: bool = False


def measured(name: str) -> ExampleSeries:
    """Read a registered series.

    Raises:
        Unavailable: If its file is out of reach.
    """
    entry = example(name)
    path = fetch(entry.file)

    if path.suffix == ".json":  # The layout of the Turing Change Point Dataset.
        record = json.loads(path.read_text(encoding="utf-8"))
        x = np.array(record["time"]["raw"], dtype=float)
        y = np.array(record["series"][0]["raw"], dtype=float)
    else:
        x, y = np.loadtxt(path, unpack=True)

    return ExampleSeries(x, y, entry.label, entry.x_label, entry.y_label)


def stand_in(name: str) -> ExampleSeries:
    """Simulate a series of the same kind as a registered one. It is the same at every call."""
    entry = example(name)
    x, curve, noise = _TRUTHS[name]()
    y = np.random.default_rng(0).normal(curve, noise)
    label = f"{entry.label} (simulated)"
    return ExampleSeries(x, y, label, entry.x_label, entry.y_label, simulated=True)


def _jolt() -> tuple[Floats, Floats, Floats]:
    """Times in ms, and an acceleration and its noise in g: quiet, and then a damped swing."""
    time = np.linspace(2, 58, 130)
    since_jolt = np.clip(time - 14, 0, None)
    swing = -200 * np.exp(-since_jolt / 10) * np.sin(since_jolt / 4)
    return time, swing, np.where(since_jolt > 0, 20.0, 2.0)


def _fall_in_level() -> tuple[Floats, Floats, Floats]:
    """Years, and a volume and its noise in 1e8 m^3: one level up to 1898, and then a lower one."""
    year = np.arange(1871.0, 1971.0)
    level = np.where(year <= 1898, 1100.0, 800.0)
    return year, level, np.full(year.size, 120.0)


_TRUTHS = {"motorcycle": _jolt, "nile": _fall_in_level}
