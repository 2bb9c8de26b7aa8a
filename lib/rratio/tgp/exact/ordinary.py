"""The ordinary GP: celerite2's likelihood, with scale and length integrated on a zooming grid."""

import math

import numpy as np
from celerite2 import GaussianProcess, terms

from ...support import interrupts
from ...support.arrays import Floats
from ..leaf.coordinates import Shape, log_shape_prior, to_hyperparameters
from ..leaf.evidence import reach
from ..leaf.kalman import SQRT_3, Bounds, FilterSums, Range, Series, log_likelihood, log_marginal
from ..special import LOG_2, LOG_2PI, log_sum_exp
from ..tree import Tree
from .solver import Solution

_SEARCH_CELLS, _FINAL_CELLS, _MOST_ZOOMS, _DROP = 16, 32, 20, 12.0
# celerite2 replaces the kernel by one that is off by eps^2, and loses digits as 1 / eps.
_EPS, _MOST_SIGNAL_TO_NOISE = 1e-3, 1e10


def celerite_log_likelihood(series: Series, scale: float, length: float, mean: Range) -> float:
    """log p(y | scale, length), with the mean integrated over its uniform prior."""
    kernel = terms.Matern32Term(sigma=scale, rho=length, eps=_EPS * SQRT_3 / length)
    process = GaussianProcess(kernel, t=series.x - series.x[0], diag=series.noise)
    columns = np.column_stack([series.y - series.y[0], np.ones_like(series.y)])
    products = columns.T @ process.apply_inverse(columns)
    log_det = -2 * process.log_likelihood(0 * series.y) - series.y.size * LOG_2PI
    sums = FilterSums(products[0, 0], products[0, 1], products[1, 1], 1.0, log_det / LOG_2)
    return log_marginal(sums, series.y.size, series.y[0], mean)


def _log_density(series: Series, bounds: Bounds, shape: Shape) -> float:
    interrupts.check()
    scale, length = to_hyperparameters(shape, bounds)
    if scale**2 < _MOST_SIGNAL_TO_NOISE * series.noise.min():
        return log_shape_prior(shape) + celerite_log_likelihood(series, scale, length, bounds.mean)
    exact = log_likelihood(series, 0, series.x.size, scale, length, bounds.mean)
    return log_shape_prior(shape) + exact


def _grid(series: Series, bounds: Bounds, box: Floats, cells: int) -> tuple[Floats, Floats, float]:
    """Cell centres in the box (rows: roughness, slide), their log densities, and log p(y)."""
    widths = (box[:, 1] - box[:, 0]) / cells
    axes = box[:, :1] + widths[:, None] * (np.arange(cells) + 0.5)
    shapes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    logs = np.array([_log_density(series, bounds, Shape(*shape)) for shape in shapes.tolist()])
    return shapes, logs, log_sum_exp(logs) + math.log(widths.prod())


def _find_box(series: Series, bounds: Bounds) -> Floats:
    """Shrink a box onto the posterior, growing it again wherever the posterior meets its side."""
    a, b = reach(series, bounds)
    box = np.array([[-2 * a, 3 * b], [0, max(a / 3, b / 2)]])
    for _ in range(_MOST_ZOOMS):
        shapes, logs, _ = _grid(series, bounds, box, _SEARCH_CELLS)
        kept, cell = shapes[logs > logs.max() - _DROP], np.diff(box) / _SEARCH_CELLS
        tight = np.column_stack([kept.min(axis=0), kept.max(axis=0)])
        touches = np.abs(tight - box) < cell
        touches[1, 0] &= box[1, 0] > 0
        old, box = box, tight + np.where(touches, 5, 1) * cell * [-1, 1]
        box[1, 0] = max(box[1, 0], 0)
        if not touches.any() and (np.diff(box) > 0.5 * np.diff(old)).all():
            break
    return box


def solve_ordinary(
    series: Series, bounds: Bounds, count: int, rng: np.random.Generator
) -> Solution:
    """Independent draws of the one leaf's hyperparameters."""
    box = _find_box(series, bounds)
    coarse = _grid(series, bounds, box, 3 * _FINAL_CELLS // 4)[2]
    shapes, logs, log_evidence = _grid(series, bounds, box, _FINAL_CELLS)
    mass = np.exp(logs - logs.max())
    picks = rng.choice(shapes, count, p=mass / mass.sum())
    values = np.array([to_hyperparameters(Shape(*shape), bounds) for shape in picks.tolist()])
    trees = [Tree(np.empty(0), value[:1], value[1:]) for value in values]
    return Solution(trees, log_evidence, {"quadrature": abs(log_evidence - coarse)})
