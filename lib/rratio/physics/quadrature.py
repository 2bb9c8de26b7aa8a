"""Quadrature weights: w such that w @ f(grid) is an integral of f."""

import numpy as np

from ..measurements import within
from ..support.arrays import Floats


def trapezoid(grid: Floats, low: float, high: float) -> Floats:
    """Weights for the integral from low to high of the straight lines through f(grid)."""
    half_width = np.diff(grid.clip(low, high)) / 2
    return _gather(grid, low, high, half_width, half_width)


def principal_value(grid: Floats, low: float, high: float, pole: float) -> Floats:
    """Weights for the principal value of the integral of f(x) / (pole - x) from low to high.

    Only f is taken as straight between nodes; the pole is integrated exactly (product
    integration). It may lie anywhere, on a node too, except at low or high.
    """
    distance = pole - grid.clip(low, high)
    on_pole = within(grid.clip(low, high), pole, pole)
    distance[on_pole] = 0
    weights = _gather(grid, low, high, *pole_moments(distance))
    if on_pole.any():
        # A jump at the pole has no principal value, so repeated nodes there are averaged.
        weights[on_pole] = weights[on_pole].mean()
    return weights


def gauss_legendre(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights of a Gauss-Legendre rule on each panel between sorted edges."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half_width = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half_width * (1 + nodes)).ravel(), (half_width * weights).ravel()


def pole_moments(distance: Floats) -> tuple[Floats, Floats]:
    """Each interval's weights for its left and right ends, from their distances to the pole."""
    left, right = distance[..., :-1], distance[..., 1:]
    width = left - right
    # log 0 enters the intervals on either side of a node with opposite signs, so it is dropped.
    log_ratio = -np.diff(np.log(np.where(distance == 0, 1, np.abs(distance))))
    near = width > 1e-2 * np.abs(left + right)
    slope = log_ratio / np.where(near, width, 1)
    # Far from the pole the closed form cancels, and its series takes over.
    z = np.divide(width, left + right, out=np.zeros_like(width), where=~near & (width > 0))
    even = z**2 * (1 / 3 + z**2 * (1 / 5 + z**2 / 7))
    odd = z * (1 + even)
    of_left = np.where(near, 1 - right * slope, odd - even)
    of_right = np.where(near, left * slope - 1, odd + even)
    return of_left, of_right


def _gather(grid: Floats, low: float, high: float, left: Floats, right: Floats) -> Floats:
    """Pass the weights of the ends of each interval, as cut by the limits, to its two nodes."""
    ends = grid.clip(low, high)
    width = np.diff(grid)
    width[width == 0] = 1  # such an interval has no weight
    start, stop = (ends[:-1] - grid[:-1]) / width, (ends[1:] - grid[:-1]) / width
    weights = np.zeros(grid.size)
    weights[:-1] += left * (1 - start) + right * (1 - stop)
    weights[1:] += left * start + right * stop
    return weights
