"""Integrating a weight of which nothing is known: it may peak, jump, oscillate or have poles.

A survey cuts the range into cells, on each of which the weight is close to a polynomial. The weight
is then integrated on those cells against the lines or parabolas that join a curve's nodes (product
integration). So the nodes must resolve the curve, and need not resolve the weight.
"""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...errors import InputError, ResultWarning
from ...support.arrays import Floats
from ..quadrature import gauss_legendre

Weight = Callable[[Floats], Floats]

#: The largest error that passes without a note, as a fraction of the integral of |weight|.
ACCURACY = 1e-5

# The weight is first scanned in these steps, as fractions of the energy. What lies wholly between
# two steps may be missed.
_FINE_STEP = 5e-5
_COARSE_STEP = 1e-3
_COARSE_FROM = 100.0  # GeV
_FEWEST_STEPS = 20_000
_MOST_STEPS = 200_000
_STEPS_PER_FIRST_CELL = 500

_ORDER = 8  # Gauss-Legendre nodes in a cell.
_MISFIT = 1e-6  # How far a cell's polynomial may stray, as a fraction of its mean |weight|.
_NEGLIGIBLE = 1e-10  # An error that any one cell may have, as a fraction of the whole.
_NARROWEST_CELL = 1e-12  # Of the energy.
_MOST_HALVINGS = 60
_MOST_CELLS_AT_ONCE = 50_000

_POLE_GAP = 1e-8  # A principal value leaves out this fraction of the energy on each side.
_DIVERGES = 1e-3  # A point that holds this fraction of the whole is taken not to be integrable.
_RESIDUE_SPREAD = 1e-3  # How far weight times distance may vary beside a simple pole.
_MOST_POLES_NAMED = 5


class Survey(NamedTuple):
    """A weight, and the cells on which it can be integrated.

    Attributes:
        weight: The function of energy in GeV.
        edges: The cells' ends, sorted.
        poles: The energies of its simple poles, which are integrated as principal values.
        size: The integral of |weight|.
        notes: Any reasons to doubt its integral.
    """

    weight: Weight
    edges: Floats
    poles: tuple[float, ...]
    size: float
    notes: tuple[str, ...]

    def warn(self, stacklevel: int) -> None:
        """Give each note as a warning, with the caller's own `stacklevel`."""
        for note in self.notes:
            warnings.warn(note, ResultWarning, stacklevel=stacklevel + 1)

    def line_weights(self, grid: Floats, low: float, high: float) -> Floats:
        """Weights on the grid, for the integral from low to high of a curve of straight lines."""
        panel, along, amount = self._samples(grid, low, high)
        of_left = np.bincount(panel, amount * (1 - along), grid.size)
        of_right = np.bincount(panel + 1, amount * along, grid.size)
        return (of_left + of_right).astype(np.float64)

    def parabola_weights(self, ends: Floats, low: float, high: float) -> Floats:
        """Weights on panels' ends and middles, for a curve that is a parabola in each panel."""
        panel, along, amount = self._samples(ends, low, high)
        shapes = (
            (1 - along) * (1 - 2 * along),
            4 * along * (1 - along),
            along * (2 * along - 1),
        )
        weights = np.zeros(2 * ends.size - 1)
        for node, shape in enumerate(shapes):
            weights += np.bincount(2 * panel + node, amount * shape, weights.size)
        return weights

    def _samples(self, ends: Floats, low: float, high: float) -> tuple[np.ndarray, Floats, Floats]:
        """Each quadrature node's panel, its place in it from 0 to 1, and its part of the weight."""
        low = max(low, ends[0])
        high = min(high, ends[-1])
        cuts = np.unique(np.concatenate([ends, self.edges]).clip(low, high))
        energy, step = gauss_legendre(cuts, _ORDER)
        panel = np.repeat(ends.searchsorted(cuts[:-1], "right") - 1, _ORDER)

        counts = ~_near_any(energy, self.poles)
        energy = energy[counts]
        panel = panel[counts]

        along = (energy - ends[panel]) / np.diff(ends)[panel]
        return panel, along, step[counts] * self.weight(energy)


class _Cells(NamedTuple):
    """Some cells, with the integral of |weight| over each and a bound on its error."""

    left: Floats
    right: Floats
    size: Floats
    error: Floats

    def where(self, chosen: np.ndarray) -> "_Cells":
        return _Cells(*(column[chosen] for column in self))


def survey_of(weight: Weight, name: str, low: float, high: float) -> Survey:
    """Find the cells on which a weight can be integrated from low to high, in GeV.

    Raises:
        InputError: If the integral diverges, even as a principal value.
    """
    if low >= high:
        return Survey(weight, edges=np.empty(0), poles=(), size=0.0, notes=())

    cells = _resolving_cells(weight, low, high)
    size = float(cells.size.sum())
    poles = _simple_poles(weight, cells, name, (low, high))

    gaps = np.outer(poles, [1 - _POLE_GAP, 1 + _POLE_GAP])
    beside_poles = cells.where(~_near_any(cells.left, poles))
    edges = np.union1d(beside_poles.left, np.append(gaps, high))

    notes = _notes(name, beside_poles, size, poles, (low, high))
    return Survey(weight, edges=edges, poles=poles, size=size, notes=notes)


def _near_any(energy: Floats, poles: tuple[float, ...]) -> np.ndarray:
    """Whether each energy lies in the gap that is left about a pole."""
    is_near = np.zeros(energy.shape, dtype=bool)
    for pole in poles:
        is_near |= np.abs(energy - pole) < _POLE_GAP * abs(pole)
    return is_near


def _scan_steps(low: float, high: float) -> Floats:
    """The ends of the first scan's steps."""
    if low <= 0:
        return np.linspace(low, high, _MOST_STEPS)

    middle = float(np.clip(_COARSE_FROM, low, high))
    fine = np.clip(math.log(middle / low) / _FINE_STEP, _FEWEST_STEPS, _MOST_STEPS)
    coarse = np.clip(math.log(high / middle) / _COARSE_STEP, _FEWEST_STEPS, _MOST_STEPS)
    steps = np.append(np.geomspace(low, middle, int(fine)), np.geomspace(middle, high, int(coarse)))
    return np.unique(steps.clip(low, high))


def _resolving_cells(weight: Weight, low: float, high: float) -> _Cells:
    """Halve cells until each one's polynomial predicts the weight, or no more can be done."""
    steps = _scan_steps(low, high)
    scan = (steps[:-1] + steps[1:]) / 2
    scanned = weight(scan)

    left = steps[:-1:_STEPS_PER_FIRST_CELL]
    right = np.append(left[1:], high)
    finished: list[_Cells] = []
    finished_size = 0.0

    for halvings_left in reversed(range(_MOST_HALVINGS)):
        # Only the scan's points in these cells are still of use.
        cell = left.searchsorted(scan, "right") - 1
        is_inside = (cell >= 0) & (scan < right[cell])
        scan, scanned, cell = scan[is_inside], scanned[is_inside], cell[is_inside]
        cells = _fitted_cells(weight, left, right, cell, scan, scanned)

        # A wide cell cannot be negligible: its slight misfit may be the tail of a narrow peak.
        is_narrow = np.bincount(cell, minlength=left.size) <= 1
        is_negligible = cells.error <= _NEGLIGIBLE * (finished_size + cells.size.sum())
        is_done = (cells.error <= _MISFIT * cells.size) | (is_narrow & is_negligible)
        is_done |= _is_narrowest(cells)
        if not halvings_left or 2 * np.count_nonzero(~is_done) > _MOST_CELLS_AT_ONCE:
            is_done[:] = True

        finished.append(cells.where(is_done))
        finished_size += cells.size[is_done].sum()
        if is_done.all():
            break
        left, right = _halves(left[~is_done], right[~is_done])

    cells = _Cells(*np.hstack(finished))
    return cells.where(np.argsort(cells.left))


def _halves(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    middle = (left + right) / 2
    return np.column_stack([left, middle]).ravel(), np.column_stack([middle, right]).ravel()


def _is_narrowest(cells: _Cells) -> np.ndarray:
    return cells.right - cells.left <= _NARROWEST_CELL * np.abs(cells.right)


def _fitted_cells(
    weight: Weight, left: Floats, right: Floats, cell: np.ndarray, scan: Floats, scanned: Floats
) -> _Cells:
    """Put a polynomial through the weight in each cell, and see how far it strays elsewhere.

    It is tried between its nodes, at its ends, and at the scan's points, which lie in cells `cell`.
    """
    nodes, node_weights = legendre.leggauss(_ORDER)
    centre = (left + right) / 2
    half_width = (right - left) / 2

    values = weight(centre + np.outer(nodes, half_width))
    series = np.linalg.solve(legendre.legvander(nodes, _ORDER - 1), values)

    # The ends are tried from just inside, so that a jump on one belongs to neither cell.
    between = centre + np.outer((nodes[:-1] + nodes[1:]) / 2, half_width)
    probes = np.vstack([np.nextafter(left, right), between, np.nextafter(right, left)])
    predicted = legendre.legval((probes - centre) / half_width, series, tensor=False)
    misfit = np.abs(predicted - weight(probes)).max(axis=0)

    along = (scan - centre[cell]) / half_width[cell]
    predicted = legendre.legval(along, series[:, cell], tensor=False)
    np.maximum.at(misfit, cell, np.abs(predicted - scanned))

    size = half_width * (node_weights @ np.abs(values))
    cells = _Cells(left, right, size, error=2 * half_width * misfit)
    # A probe may all but hit a singular point, and so overstate what the narrowest cells miss.
    return cells._replace(error=np.where(_is_narrowest(cells), size, cells.error))


def _simple_poles(
    weight: Weight, cells: _Cells, name: str, limits: tuple[float, float]
) -> tuple[float, ...]:
    """The weight's simple poles. It is refused if it diverges in any other way."""
    whole = cells.size.sum()
    singular = cells.where(_is_narrowest(cells) & (cells.size > _MISFIT * whole))

    poles: tuple[float, ...] = ()
    for index in np.argsort(-singular.size):
        place = singular.left[index]
        if _near_any(np.array(place), poles):
            continue
        pole = _pole_near(weight, place, limits)
        if pole is not None:
            poles = (*poles, pole)
        elif singular.size[index] > _DIVERGES * whole:
            raise InputError(
                f"The weight of {name} grows without bound at {place:g} GeV, and its integral "
                "diverges. Only a simple pole inside the range has a principal value: integrate "
                "over a range that leaves this energy out."
            )
    return tuple(sorted(poles))


def _pole_near(weight: Weight, place: float, limits: tuple[float, float]) -> float | None:
    """The simple pole very near this place, or None if 1 / weight is not a line through zero."""
    offsets = _POLE_GAP * abs(place) * np.array([-2, -1, 1, 2])
    energy = place + offsets
    if energy[0] <= limits[0] or energy[-1] >= limits[1]:
        return None

    values = weight(energy)
    if np.sign(values[1]) * np.sign(values[2]) >= 0:
        return None

    pole = energy[1] + (energy[2] - energy[1]) * values[2] / (values[2] - values[1])
    residues = values * (energy - pole)
    is_simple = np.ptp(residues) < _RESIDUE_SPREAD * np.abs(residues).min()
    return float(pole) if is_simple else None


def _notes(
    name: str, cells: _Cells, size: float, poles: tuple[float, ...], limits: tuple[float, float]
) -> tuple[str, ...]:
    """What a reader must know: that the weight was not found, has poles, or was not resolved."""
    notes = []
    if size == 0:
        notes.append(
            f"The weight of {name} is zero at every energy tried from {limits[0]:g} to "
            f"{limits[1]:g} GeV. If it is a very narrow peak there, give its range with "
            "`between(low, high)`."
        )
    if poles:
        energies = ", ".join(f"{pole:g}" for pole in poles[:_MOST_POLES_NAMED])
        if len(poles) > _MOST_POLES_NAMED:
            energies += ", ..."
        notes.append(
            f"The weight of {name} has a pole at {energies} GeV, which is integrated as a "
            "principal value. That depends on the slope of R there, so it needs points that "
            "resolve R near that energy."
        )
    error = cells.error.sum()
    if error > ACCURACY * size > 0:
        worst = cells.left[np.argmax(cells.error)]
        notes.append(
            f"The weight of {name} varies too fast near {worst:g} GeV to be integrated to "
            f"{ACCURACY:g}. The result may be off by {error / size:.1g} of the integral of its "
            "absolute value. Smooth it, or give a shorter range with `between(low, high)`."
        )
    return tuple(notes)
