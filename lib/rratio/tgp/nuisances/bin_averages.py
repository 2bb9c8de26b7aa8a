"""What a point sees of the curve h g, if it is an average over a bin. Here h is the envelope.

    mean(h g) = mean(h) [g(centre) + curvature term],

where the centre is the bin's h-weighted mean x, about which the term in g's slope vanishes.
"""

from typing import NamedTuple

import numpy as np

from ...measurements import Measurements
from ...support.arrays import Floats
from ..envelope import Envelope

_LEGENDRE_NODES, _LEGENDRE_WEIGHTS = np.polynomial.legendre.leggauss(48)  # On (-1, 1).
_ROUNDING = 1e-9  # Of a bin's width.
_FEWEST_BINS = 3  # Fewer show no curvature.


class PointView(NamedTuple):
    """How each point sees g. One that is no average sees it at its x, times h there.

    Attributes:
        height: The mean of h over its bin.
        place: Its bin's h-weighted centre.
    """

    height: Floats
    place: Floats


def view_through(data: Measurements, envelope: Envelope, shift: Floats | float = 0.0) -> PointView:
    """Find how each point would see g, were its true x higher by `shift`."""
    nodes, weights = _quadrature(data, envelope, shift)

    height = envelope(data.x + shift)
    height[data.averaged] = weights.sum(axis=1)

    # A centre that differs from x only by rounding must not count as a new place.
    stated = data.x[data.averaged]
    centres = (weights * nodes).sum(axis=1) / weights.sum(axis=1)
    is_moved = np.abs(centres - stated) > _ROUNDING * np.ptp(nodes, axis=1)
    place = data.x.copy()
    place[data.averaged] = np.where(is_moved, centres, stated)
    return PointView(height, place)


def curvature_term(data: Measurements, envelope: Envelope, place: Floats, g: Floats) -> Floats:
    """Each bin's h-weighted mean of g, less g at its centre. It is zero for other points.

    Within a bin, g is taken as a spline through that experiment's bins, plus the finer detail that
    other experiments' points show.

    Args:
        data: The points.
        envelope: The function h.
        place: Each point's centre, from `view_through`.
        g: A rough estimate of g there.
    """
    from scipy.interpolate import CubicSpline

    nodes, weights = _quadrature(data, envelope, 0.0)
    all_places, all_g = _distinct(place, g)
    binned = np.flatnonzero(data.averaged)

    term = np.zeros(len(data))
    for label in np.unique(data.experiment[binned]):
        bins = data.experiment[binned] == label
        points = binned[bins]
        knots, g_at_knots = _distinct(place[points], g[points])
        if knots.size < _FEWEST_BINS:
            continue

        spline = CubicSpline(knots, g_at_knots)
        is_inside = (all_places >= knots[0]) & (all_places <= knots[-1])
        detail = np.where(is_inside, all_g - spline(all_places), 0)
        g_at_nodes = spline(nodes[bins]) + np.interp(nodes[bins], all_places, detail)

        means = np.average(g_at_nodes, axis=1, weights=weights[bins])
        term[points] = means - spline(place[points])
    return term


def log_slope(place: Floats, g: Floats, error: Floats) -> Floats:
    """d ln g / dx at each place, across a typical gap between places."""
    places, g_at_places = _distinct(place, g)
    step = np.median(np.diff(places))
    below = (place - step).clip(places[0], places[-1])
    above = (place + step).clip(places[0], places[-1])

    rise = np.interp(above, places, g_at_places) - np.interp(below, places, g_at_places)
    slope = rise / (above - below)
    # This is slope / g, but it fades to zero where g is lost in the noise.
    return slope * g / (g**2 + error**2)


def _quadrature(
    data: Measurements, envelope: Envelope, shift: Floats | float
) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes in each averaged bin, and their weights times h. A bin is a row."""
    bins = data.bins[data.averaged]
    low = bins[:, :1]
    high = bins[:, 1:]
    nodes = low + (high - low) * (1 + _LEGENDRE_NODES) / 2

    shift_of_bin = np.broadcast_to(shift, len(data))[data.averaged, None]
    return nodes, _LEGENDRE_WEIGHTS / 2 * envelope(nodes + shift_of_bin)


def _distinct(place: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The distinct places, rising, and the first value at each."""
    places, first = np.unique(place, return_index=True)
    return places, values[first]
