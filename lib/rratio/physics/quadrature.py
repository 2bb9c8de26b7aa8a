"""Quadrature weights: w such that w @ f(grid) is an integral of f."""

import numpy as np

from ..measurements import within
from ..support.arrays import Floats

_SERIES_BELOW = 1e-2  # An interval's half-width over its distance from a pole.


def trapezoid(grid: Floats, low: float, high: float) -> Floats:
    """Weights for the integral from low to high of the straight lines through f(grid)."""
    half_width = np.diff(grid.clip(low, high)) / 2
    return _onto_nodes(grid, low, high, of_left=half_width, of_right=half_width)


def principal_value(grid: Floats, low: float, high: float, pole: float) -> Floats:
    """Weights for the principal value of the integral of f(x) / (pole - x) from low to high.

    Only f is taken as straight between nodes; the pole is integrated exactly (product
    integration). It may lie anywhere, on a node too, except at low or high.
    """
    ends = grid.clip(low, high)
    on_pole = within(ends, pole, pole)
    distance = np.where(on_pole, 0, pole - ends)

    of_left, of_right = pole_moments(distance)
    weights = _onto_nodes(grid, low, high, of_left, of_right)
    if on_pole.any():
        # A jump at the pole has no principal value, so repeated nodes there are averaged.
        weights[on_pole] = weights[on_pole].mean()
    return weights


def gauss_legendre(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights of a Gauss-Legendre rule on each panel between sorted edges."""
    unit_nodes, unit_weights = np.polynomial.legendre.leggauss(order)
    half_width = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + half_width * (1 + unit_nodes)
    weights = half_width * unit_weights
    return nodes.ravel(), weights.ravel()


def pole_moments(distance: Floats) -> tuple[Floats, Floats]:
    """Integrate a straight f(x) over pole - x, exactly, on each interval between nodes.

    Args:
        distance: The pole less each node, shape (..., n).

    Returns:
        The weights of f at each interval's left end, and at its right, each shape (..., n - 1).
    """
    left = distance[..., :-1]
    right = distance[..., 1:]
    width = left - right
    is_near = width > _SERIES_BELOW * np.abs(left + right)

    # log 0 enters the intervals on either side of a node with opposite signs, so it is dropped.
    log_ratio = -np.diff(np.log(np.where(distance == 0, 1, np.abs(distance))))
    slope = log_ratio / np.where(is_near, width, 1)

    # Far from the pole that closed form cancels, and the series of artanh(z) takes over.
    z = np.divide(width, left + right, out=np.zeros_like(width), where=~is_near & (width > 0))
    even = z**2 * (1 / 3 + z**2 * (1 / 5 + z**2 / 7))
    odd = z * (1 + even)

    of_left = np.where(is_near, 1 - right * slope, odd - even)
    of_right = np.where(is_near, left * slope - 1, odd + even)
    return of_left, of_right


def _onto_nodes(grid: Floats, low: float, high: float, of_left: Floats, of_right: Floats) -> Floats:
    """Pass the weights of the ends of each interval, as cut by the limits, to its two nodes."""
    ends = grid.clip(low, high)
    width = np.diff(grid)
    width[width == 0] = 1  # Such an interval has no weight.

    # Where the cut interval starts and stops, from 0 to 1 along the whole one.
    start = (ends[:-1] - grid[:-1]) / width
    stop = (ends[1:] - grid[:-1]) / width

    weights = np.zeros(grid.size)
    weights[:-1] += of_left * (1 - start) + of_right * (1 - stop)
    weights[1:] += of_left * start + of_right * stop
    return weights
