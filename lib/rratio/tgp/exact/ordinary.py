"""The ordinary GP: celerite2's likelihood, with scale and length integrated on a zooming grid.

The grid covers a box in roughness and slide, the coordinates of `leaf.coordinates`. A box is an
array of shape (2, 2): a row for each coordinate, with its lower and its upper side.
"""

import math
from typing import NamedTuple

import numpy as np
from celerite2 import GaussianProcess, terms

from ...support import interrupts
from ...support.arrays import Floats
from ..leaf.coordinates import Shape, log_shape_prior, to_hyperparameters
from ..leaf.evidence import reach
from ..leaf.kalman import Bounds, FilterSums, Range, Series, log_likelihood, log_marginal
from ..leaf.transitions import SQRT_3
from ..special import LOG_2, LOG_2PI, log_sum_exp
from ..tree import Tree
from .solver import Solution

# The cells along each side of a box.
_SEARCH_CELLS = 16
_FINAL_CELLS = 32
_CHECK_CELLS = 24  # The difference from the final grid is taken as its error.

_MOST_ZOOMS = 20
_WEIGHTLESS = 12.0  # A cell so far below the peak in log density may be left out.
_GROWTH_CELLS = 5  # A side that the posterior touches moves out by so many.
_SETTLED = 0.5  # The zooming ends once a box keeps this fraction of its width and height.
_LEAST_SLIDE = (1, 0)  # That entry of a box. The prior keeps it from being negative.

# celerite2 replaces the kernel by one that is off by eps^2, and loses digits as 1 / eps.
_EPS = 1e-3
_MOST_SIGNAL_TO_NOISE = 1e10  # In variance. Beyond it our own filter takes over.


class _Cells(NamedTuple):
    """The posterior on a grid."""

    shapes: Floats  # The roughness and the slide at each cell's centre, shape (cells, 2).
    log_densities: Floats  # The prior times the likelihood there.
    log_evidence: float


def celerite_log_likelihood(series: Series, scale: float, length: float, mean: Range) -> float:
    """log p(y | scale, length), with the mean integrated over its uniform prior."""
    kernel = terms.Matern32Term(sigma=scale, rho=length, eps=_EPS * SQRT_3 / length)
    process = GaussianProcess(kernel, t=series.x - series.x[0], diag=series.noise)

    count = series.y.size
    origin = series.y[0]
    y_and_ones = np.column_stack([series.y - origin, np.ones(count)])
    products = y_and_ones.T @ process.apply_inverse(y_and_ones)
    # With y = 0 there is no chi^2, and only the normalisation is left.
    log_det = -2 * process.log_likelihood(np.zeros(count)) - count * LOG_2PI

    sums = FilterSums(
        yy=products[0, 0],
        y_one=products[0, 1],
        one_one=products[1, 1],
        mantissa=1.0,
        power=log_det / LOG_2,
    )
    return log_marginal(sums, count, origin, mean)


def _log_density(series: Series, bounds: Bounds, shape: Shape) -> float:
    """The log of the prior times the likelihood."""
    interrupts.check()
    scale, length = to_hyperparameters(shape, bounds)
    if scale**2 < _MOST_SIGNAL_TO_NOISE * series.noise.min():
        of_points = celerite_log_likelihood(series, scale, length, bounds.mean)
    else:
        of_points = log_likelihood(series, 0, series.x.size, scale, length, bounds.mean)
    return log_shape_prior(shape) + of_points


def _integrate(series: Series, bounds: Bounds, box: Floats, cells_per_side: int) -> _Cells:
    """Apply the midpoint rule over a box."""
    lower, upper = box.T
    widths = (upper - lower) / cells_per_side
    centres = np.arange(cells_per_side) + 0.5
    roughness, slide = np.meshgrid(lower[0] + widths[0] * centres, lower[1] + widths[1] * centres)
    shapes = np.column_stack([roughness.ravel(), slide.ravel()])

    log_densities = np.array(
        [_log_density(series, bounds, Shape(*shape)) for shape in shapes.tolist()]
    )
    log_evidence = log_sum_exp(log_densities) + math.log(widths.prod())
    return _Cells(shapes, log_densities, log_evidence)


def _widest_box(series: Series, bounds: Bounds) -> Floats:
    """The box of all the scales and lengths that the data could tell apart."""
    scale_depth, length_depth = reach(series, bounds)
    roughness = [-2 * scale_depth, 3 * length_depth]
    slide = [0, max(scale_depth / 3, length_depth / 2)]
    return np.array([roughness, slide])


def _box_around_weight(cells: _Cells) -> Floats:
    """The smallest box that holds the centre of every cell with any weight."""
    has_weight = cells.log_densities > cells.log_densities.max() - _WEIGHTLESS
    shapes = cells.shapes[has_weight]
    return np.column_stack([shapes.min(axis=0), shapes.max(axis=0)])


def _find_box(series: Series, bounds: Bounds) -> Floats:
    """Shrink a box onto the posterior, growing it again wherever the posterior meets its side."""
    outwards = np.array([-1, 1])
    box = _widest_box(series, bounds)

    for _ in range(_MOST_ZOOMS):
        tight = _box_around_weight(_integrate(series, bounds, box, _SEARCH_CELLS))
        old_widths = np.diff(box)
        cell_widths = old_widths / _SEARCH_CELLS

        touches = np.abs(tight - box) < cell_widths
        if box[_LEAST_SLIDE] == 0:  # There is nothing beyond that side.
            touches[_LEAST_SLIDE] = False

        margin = np.where(touches, _GROWTH_CELLS, 1) * cell_widths
        box = tight + margin * outwards
        box[_LEAST_SLIDE] = max(box[_LEAST_SLIDE], 0)

        has_settled = (np.diff(box) > _SETTLED * old_widths).all()
        if has_settled and not touches.any():
            break
    return box


def solve_ordinary(
    series: Series, bounds: Bounds, count: int, rng: np.random.Generator
) -> Solution:
    """Draw from the posterior of a single leaf, and find its evidence.

    Args:
        series: The points.
        bounds: The ranges of the leaf's mean, scale and length.
        count: How many draws to make.
        rng: The source of random numbers.
    """
    box = _find_box(series, bounds)
    check = _integrate(series, bounds, box, _CHECK_CELLS)
    cells = _integrate(series, bounds, box, _FINAL_CELLS)

    mass = np.exp(cells.log_densities - cells.log_densities.max())
    shapes = rng.choice(cells.shapes, count, p=mass / mass.sum())
    trees = []
    for roughness, slide in shapes.tolist():
        scale, length = to_hyperparameters(Shape(roughness, slide), bounds)
        trees.append(Tree(edges=np.empty(0), scale=np.array([scale]), length=np.array([length])))

    accuracy = {"quadrature": abs(cells.log_evidence - check.log_evidence)}
    return Solution(trees, cells.log_evidence, accuracy)
