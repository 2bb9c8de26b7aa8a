"""Pseudo-data drawn from a closed-form R, so that the truth and its integrals are known.

The curve has the shape and size of the real one, but it is a toy: no result about nature
follows from it.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import unknown_name
from ..measurements import Measurements, Source, across_bins
from ..support.arrays import Floats
from .observables import Limits, Observable, resolve

Curve = Callable[[Floats], Floats]

#: The energies in GeV that `simulate` spans.
RANGE = (0.3, 1.937)

_THRESHOLD = 0.279
_QUADRATURE_POINTS = 200_001


class Experiment(NamedTuple):
    """The design of a pseudo-experiment: an even scan in GeV, with its errors as fractions."""

    label: str
    low: float
    high: float
    points: int
    statistical: float
    normalisation: float

    def measure(self, curve: Curve, offset: float, rng: np.random.Generator) -> Measurements:
        """The experiment's scan of a true curve, which it sees multiplied by exp(offset)."""
        energy = np.linspace(self.low, self.high, self.points)
        error = self.statistical * curve(energy)
        y = rng.normal(curve(energy) * np.exp(offset), error)
        sources = [Source(f"{self.label}: normalisation", self.normalisation)]
        return Measurements(energy, y, error, sources=sources, name=self.label, simulated=True)


#: The pseudo-experiments of `simulate_experiments`.
EXPERIMENTS = (
    Experiment("Simulated A", 0.550, 0.950, 101, 0.015, 0.005),
    Experiment("Simulated B", 0.560, 0.945, 56, 0.006, 0.006),
    Experiment("Simulated C", 0.590, 0.910, 65, 0.025, 0.009),
    Experiment("Simulated D", 0.555, 0.935, 45, 0.012, 0.013),
)


def _velocity(energy: Floats | float) -> Floats:
    return np.sqrt(1 - (_THRESHOLD / np.maximum(energy, _THRESHOLD)) ** 2)


def _amplitude(energy: Floats, mass: float, width: Floats | float) -> np.ndarray:
    return mass**2 / (mass**2 - energy**2 - 1j * mass * width)


def _p_wave(energy: Floats, mass: float, width: float) -> np.ndarray:
    running = width * (energy / mass) ** 2 * (_velocity(energy) / _velocity(mass)) ** 3
    return _amplitude(energy, mass, running)


def _peak(energy: Floats, mass: float, width: float, height: float) -> Floats:
    """A Breit-Wigner peak, damped so that its tails vanish at threshold."""
    shape = np.abs(_amplitude(energy, mass, width) * width / mass) ** 2
    return height * shape * (_velocity(energy) / _velocity(mass)) ** 3


def true_two_pion_r(energy: ArrayLike) -> Floats:
    """The two-pion part of `true_r`: a rho, its interference with the omega, and a heavier rho."""
    energy = np.asarray(energy, dtype=np.float64)
    mixing = 1 + 0.0018 * (energy / 0.7827) ** 2 * _amplitude(energy, 0.7827, 0.0085)
    form_factor = (_p_wave(energy, 0.773, 0.142) * mixing - 0.16 * _p_wave(energy, 1.4, 0.5)) / 0.84
    return _velocity(energy) ** 3 * np.abs(form_factor) ** 2 / 4


def true_r(energy: ArrayLike) -> Floats:
    """The closed-form R at energies in GeV: two pions, the omega, the phi and a continuum."""
    energy = np.asarray(energy, dtype=np.float64)
    narrow = _peak(energy, 0.7827, 0.0085, 11.5) + _peak(energy, 1.0195, 0.0043, 48.0)
    continuum = (1 + np.tanh((energy - 1.26) / 0.28)) * _velocity(energy) ** 3
    return true_two_pion_r(energy) + narrow + continuum + _peak(energy, 1.64, 0.3, 0.6)


def true_scan_r(energy: ArrayLike) -> Floats:
    """A channel with a narrow omega and phi, which interfere with each other and with a rho.

    It is not the envelope of those peaks: its masses and widths are a little off, its widths run,
    and it has phase space.
    """
    energy = np.asarray(energy, dtype=np.float64)
    omega, phi = _p_wave(energy, 0.78255, 0.0085), _p_wave(energy, 1.0194, 0.00431)
    amplitude = 0.035 * omega - (0.01 + 0.003j) * phi + 0.02j * _p_wave(energy, 0.773, 0.142)
    return (energy / 0.78) ** 3 * _velocity(energy) ** 3 * np.abs(amplitude) ** 2


def simulate_like(design: Measurements, seed: int, shift: float = 0.0) -> Measurements:
    """`true_scan_r` at a data set's energies, in its bins and with its relative errors.

    The true energies are higher than the stated ones by `shift`, in GeV.
    """
    truth = true_scan_r(across_bins(design, 200) + shift).mean(axis=1)
    error = truth * design.error / np.maximum(np.abs(design.y), design.error)
    y = np.random.default_rng([seed, len(design)]).normal(truth, error)
    notes = ("Simulated from a closed-form R. These are not measurements.",)
    name = f"simulated like {design.name}"
    return replace(design.uncorrelated(), y=y, error=error, name=name, simulated=True, notes=notes)


def with_hidden_errors(data: Measurements, size: float, rng: np.random.Generator) -> Measurements:
    """The data times an offset and a slope that they do not own up to.

    Each is normal with this fractional size; the slope's is its effect at either end.
    """
    offset, slope = rng.normal(0, size, 2)
    along = np.interp(data.x, data.x[[0, -1]], [-1, 1])
    return replace(data, y=data.y * np.exp(offset + slope * along))


def true_integral(
    observable: str | Observable, limits: Limits = RANGE, curve: Curve = true_r
) -> float:
    """An observable's integral of `curve` between `limits` in GeV, on a very fine grid."""
    grid = np.linspace(*limits, _QUADRATURE_POINTS)
    return float(resolve(observable).surveyed(limits).weights(grid) @ curve(grid))


def _scan_energies() -> Floats:
    """A coarse scan of the whole range, with finer scans of the rho, the omega and the phi."""
    scans = [
        (*RANGE, 290),
        (0.501, 1.101, 290),
        (0.7602, 0.8052, 70),
        (1.0003, 1.0403, 100),
        (1.0141, 1.0251, 109),
    ]
    return np.sort(np.concatenate([np.linspace(*scan) for scan in scans]))


def simulate(seed: int = 0) -> Measurements:
    """859 points scattered about `true_r`, with independent Gaussian errors of 1 to 3 %.

    The energies and errors are the same for every seed; the seed draws the noise.
    """
    energy = _scan_energies()
    truth = true_r(energy)
    # Steps of the golden ratio mix precise and rough points evenly, as overlapping scans do.
    roughness = np.arange(energy.size) * (np.sqrt(5) - 1) / 2 % 1
    error = np.hypot(0.006, 0.008 * 3.5**roughness * truth)
    return Measurements(
        energy,
        np.random.default_rng(seed).normal(truth, error),
        error,
        name="simulated",
        simulated=True,
        notes=[f"Simulated from a closed-form R with seed {seed}. These are not measurements."],
    )


def draw_offsets(seed: int = 0) -> dict[str, float]:
    """Each pseudo-experiment's offset, pull times size, as `simulate_experiments` draws it."""
    rng = np.random.default_rng([seed, 1])
    return {design.label: rng.normal(0, design.normalisation) for design in EXPERIMENTS}


def simulate_experiments(
    seed: int = 0, offsets: Mapping[str, float] | None = None
) -> list[Measurements]:
    """The `EXPERIMENTS`, each measuring `true_two_pion_r` times exp(its offset).

    Each carries one source, named "<label>: normalisation".

    Args:
        seed: Draws the noise, and the offsets unless they are given.
        offsets: Fractions by label, zero for a label left out. By default `draw_offsets(seed)`.
    """
    offsets = draw_offsets(seed) if offsets is None else offsets
    labels = [design.label for design in EXPERIMENTS]
    for label in offsets:
        if label not in labels:
            raise unknown_name("pseudo-experiment", label, labels)
    rng, sets = np.random.default_rng([seed, 2]), []
    for design in EXPERIMENTS:
        offset = offsets.get(design.label, 0.0)
        note = f"Simulated from a closed-form two-pion R, offset by {100 * offset:+.2f} %."
        sets.append(replace(design.measure(true_two_pion_r, offset, rng), notes=(note,)))
    return sets
