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
_PLACES_IN_A_BIN = 200

# The even scans of `simulate`: their ends in GeV, and their numbers of points.
_SCANS = (
    (*RANGE, 290),
    (0.501, 1.101, 290),  # the rho
    (0.7602, 0.8052, 70),  # the omega
    (1.0003, 1.0403, 100),  # the phi
    (1.0141, 1.0251, 109),  # its top
)

# A seed gives the experiments' offsets and their noise from separate streams.
_OFFSET_STREAM = 1
_NOISE_STREAM = 2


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
        truth = curve(energy)
        error = self.statistical * truth
        y = rng.normal(truth * np.exp(offset), error)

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
    """The velocity of each of two pions; zero below threshold."""
    return np.sqrt(1 - (_THRESHOLD / np.maximum(energy, _THRESHOLD)) ** 2)


def _amplitude(energy: Floats, mass: float, width: Floats | float) -> np.ndarray:
    """A Breit-Wigner amplitude."""
    return mass**2 / (mass**2 - energy**2 - 1j * mass * width)


def _p_wave(energy: Floats, mass: float, width: float) -> np.ndarray:
    """A Breit-Wigner amplitude whose width runs as that of a decay to two pions."""
    running_width = width * (energy / mass) ** 2 * (_velocity(energy) / _velocity(mass)) ** 3
    return _amplitude(energy, mass, running_width)


def _peak(energy: Floats, mass: float, width: float, height: float) -> Floats:
    """A Breit-Wigner peak, damped so that its tails vanish at threshold."""
    shape = np.abs(_amplitude(energy, mass, width) * width / mass) ** 2
    return height * shape * (_velocity(energy) / _velocity(mass)) ** 3


def true_two_pion_r(energy: ArrayLike) -> Floats:
    """Compute the two-pion part of `true_r`: a rho, mixed with the omega, and a heavier rho.

    Args:
        energy: In GeV, of any shape.

    Returns:
        R, of the same shape.
    """
    energy = np.asarray(energy, dtype=np.float64)
    rho = _p_wave(energy, mass=0.773, width=0.142)
    heavier_rho = _p_wave(energy, mass=1.4, width=0.5)
    omega = _amplitude(energy, mass=0.7827, width=0.0085)

    mixing = 1 + 0.0018 * (energy / 0.7827) ** 2 * omega
    form_factor = (rho * mixing - 0.16 * heavier_rho) / 0.84  # It is 1 at zero energy.
    return _velocity(energy) ** 3 * np.abs(form_factor) ** 2 / 4


def true_r(energy: ArrayLike) -> Floats:
    """Compute the closed-form R: two pions, the omega, the phi, and a continuum with a bump.

    Args:
        energy: In GeV, of any shape.

    Returns:
        R, of the same shape.
    """
    energy = np.asarray(energy, dtype=np.float64)
    omega = _peak(energy, mass=0.7827, width=0.0085, height=11.5)
    phi = _peak(energy, mass=1.0195, width=0.0043, height=48.0)
    continuum = (1 + np.tanh((energy - 1.26) / 0.28)) * _velocity(energy) ** 3
    bump = _peak(energy, mass=1.64, width=0.3, height=0.6)
    return true_two_pion_r(energy) + (omega + phi) + continuum + bump


def true_scan_r(energy: ArrayLike) -> Floats:
    """Compute a channel whose narrow omega and phi interfere with each other and with a rho.

    It is not the envelope of those peaks: its masses and widths are a little off, its widths run,
    and it has phase space.

    Args:
        energy: In GeV, of any shape.

    Returns:
        The channel's R, of the same shape.
    """
    energy = np.asarray(energy, dtype=np.float64)
    omega = _p_wave(energy, mass=0.78255, width=0.0085)
    phi = _p_wave(energy, mass=1.0194, width=0.00431)
    rho = _p_wave(energy, mass=0.773, width=0.142)

    amplitude = 0.035 * omega - (0.01 + 0.003j) * phi + 0.02j * rho
    return (energy / 0.78) ** 3 * _velocity(energy) ** 3 * np.abs(amplitude) ** 2


def simulate_like(design: Measurements, seed: int, shift: float = 0.0) -> Measurements:
    """Simulate `true_scan_r` as a real data set would have measured it.

    Args:
        design: The data whose energies, bins and relative errors are copied.
        seed: Draws the noise.
        shift: How far the true energies lie above the stated ones, in GeV.

    Returns:
        As many points, with independent errors, marked as simulated.
    """
    truth = true_scan_r(across_bins(design, _PLACES_IN_A_BIN) + shift).mean(axis=1)
    error = truth * design.error / np.maximum(np.abs(design.y), design.error)  # At most 100 %.
    rng = np.random.default_rng([seed, len(design)])
    return replace(
        design.uncorrelated(),
        y=rng.normal(truth, error),
        error=error,
        name=f"simulated like {design.name}",
        simulated=True,
        notes=("Simulated from a closed-form R. These are not measurements.",),
    )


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
    """Integrate a closed-form curve, on a very fine grid.

    Args:
        observable: A name such as "a_mu", or an `Observable`.
        limits: The integral's ends, in GeV.
        curve: A function from energies in GeV to R.

    Returns:
        The integral, in natural units.

    Example:
        >>> from rratio.physics.simulated import true_integral
        >>> print(f"{true_integral('a_mu') * 1e10:.0f}")
        659
    """
    ready = resolve(observable).surveyed(limits)
    if ready.survey:
        ready.survey.warn(stacklevel=2)

    grid = np.linspace(*limits, _QUADRATURE_POINTS)
    return float(ready.weights(grid) @ curve(grid))


def simulate(seed: int = 0) -> Measurements:
    """Scatter points about `true_r`, with independent Gaussian errors of 1 to 3 %.

    Args:
        seed: Draws the noise. The energies and errors are the same for every seed.

    Returns:
        859 points from 0.3 to 1.937 GeV, marked as simulated.

    Example:
        >>> from rratio.physics.simulated import simulate
        >>> len(simulate(seed=1))
        859
    """
    energy = np.sort(np.concatenate([np.linspace(*scan) for scan in _SCANS]))
    truth = true_r(energy)

    # Steps of the golden ratio mix precise and rough points evenly, as overlapping scans do.
    roughness = np.arange(energy.size) * (np.sqrt(5) - 1) / 2 % 1
    relative_error = 0.008 * 3.5**roughness
    error = np.hypot(0.006, relative_error * truth)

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
    rng = np.random.default_rng([seed, _OFFSET_STREAM])
    return {design.label: rng.normal(0, design.normalisation) for design in EXPERIMENTS}


def simulate_experiments(
    seed: int = 0, offsets: Mapping[str, float] | None = None
) -> list[Measurements]:
    """Simulate the `EXPERIMENTS`, each measuring `true_two_pion_r` times exp(its offset).

    Args:
        seed: Draws the noise, and the offsets unless they are given.
        offsets: Fractions by label, zero for a label left out. By default `draw_offsets(seed)`.

    Returns:
        One data set for each experiment, with one source, named "<label>: normalisation".
    """
    if offsets is None:
        offsets = draw_offsets(seed)
    labels = [design.label for design in EXPERIMENTS]
    for label in offsets:
        if label not in labels:
            raise unknown_name("pseudo-experiment", label, labels)

    rng = np.random.default_rng([seed, _NOISE_STREAM])
    data_sets = []
    for design in EXPERIMENTS:
        offset = offsets.get(design.label, 0.0)
        data = design.measure(true_two_pion_r, offset, rng)
        note = f"Simulated from a closed-form two-pion R, offset by {100 * offset:+.2f} %."
        data_sets.append(replace(data, notes=(note,)))
    return data_sets
