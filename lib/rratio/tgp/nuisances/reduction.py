"""From measurements to the points that the engine fits: values of g = y / h at single places.

A bin measures its mean of h, times g at its h-weighted centre, plus a term in the curvature of g.
An error on the scale of x is a source that moves h g sideways. The curvature and the slope of g are
small corrections, so they are taken from a rough first fit and then held fixed.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...measurements import Measurements
from ...support import netcdf
from ...support.arrays import Floats, Ints
from .. import fit_file
from ..envelope import FLAT, Envelope
from .disagreement import Disagreement
from .energy_scales import CommonShift, energy_scales
from .error_model import NO_WINDOWS, Windows
from .pull_scales import NO_DEVIATIONS, Hierarchy

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_PREFIX = "reduced_"
_IN_JSON = ("scatter", "log_jacobian", "common_shifts")
# A file leaves out empty arrays, and an older one has no windows.
_ABSENT = NO_DEVIATIONS._asdict() | {f"window_{k}": v for k, v in NO_WINDOWS._asdict().items()}


class Reduction(NamedTuple):
    """The engine's points, and how they came from the measurements.

    Their sources are the measurements' own, then the energy scales, then the deviations.
    """

    points: Measurements
    order: Ints  # Which measurement each point is.
    envelope: Envelope = FLAT
    bend: Floats | None = None  # Each source's second derivative, by point and source.
    hierarchy: Hierarchy = NO_DEVIATIONS
    scatter: float = 0.0  # The mean of tau's prior.
    log_jacobian: float = 0.0  # log p(measurements) less log p(points).
    ties: Floats | None = None  # Among the energy scales' pulls.
    common_shifts: tuple[CommonShift, ...] = ()
    windows: Windows = NO_WINDOWS

    @classmethod
    def plain(cls, data: Measurements) -> "Reduction":
        return cls(data, np.arange(len(data)))

    @property
    def deviations(self) -> int:
        """How many of the sources are deviations."""
        return len(self.hierarchy.ceiling)

    @property
    def named_sources(self) -> list[str]:
        """Every source but the deviations."""
        sources = self.points.sources
        return [source.name for source in sources[: len(sources) - self.deviations]]

    def packed(self) -> netcdf.Contents:
        arrays, details = fit_file.packed(self.points)
        arrays = {_PREFIX + name: array for name, array in arrays.items()}
        arrays |= {"order": self.order, "bend": self.bend, "ties": self.ties}
        arrays |= self.hierarchy._asdict()
        arrays |= {"envelope_x": self.envelope.nodes, "envelope_log": self.envelope.logs}
        arrays |= {"window_shares": self.windows.shares, "window_centres": self.windows.centres}
        details["window_length"] = self.windows.length
        details |= {name: getattr(self, name) for name in _IN_JSON}
        return arrays, {"reduction": details | {"envelope": self.envelope.name}}

    @classmethod
    def unpacked(cls, arrays: dict[str, Any], details: dict[str, Any]) -> "Reduction":
        own = {k.removeprefix(_PREFIX): a for k, a in arrays.items() if k.startswith(_PREFIX)}
        envelope = Envelope(arrays["envelope_x"], arrays["envelope_log"], details["envelope"])
        saved = _ABSENT | arrays | details
        hierarchy = Hierarchy(*(np.array(saved[name], order="C") for name in Hierarchy._fields))
        windows = Windows(*(saved[f"window_{name}"] for name in Windows._fields))
        return cls(
            fit_file.unpacked(own, details),
            arrays["order"],
            envelope,
            arrays.get("bend"),
            hierarchy,
            details["scatter"],
            details["log_jacobian"],
            arrays.get("ties"),
            tuple(CommonShift(*shift) for shift in details.get("common_shifts", ())),
            windows,
        )


def reduce(
    data: Measurements,
    envelope: Envelope,
    disagreement: Disagreement | None,
    rough_fit: Callable[[Reduction], Floats],
) -> Reduction:
    """The points that the engine fits. `rough_fit` estimates g at a reduction's points."""
    needs_fit = data.averaged.any() or data.energy_error.any()
    if envelope is FLAT and not (disagreement or needs_fit):
        return Reduction.plain(data)
    first = _reduction(data, envelope, disagreement, None)
    if not needs_fit:
        return first
    return _reduction(data, envelope, disagreement, rough_fit(first)[np.argsort(first.order)])


def _reduction(
    data: Measurements, envelope: Envelope, disagreement: Disagreement | None, g: Floats | None
) -> Reduction:
    height, place = _seen(data, envelope, 0.0)
    y, slope = data.y / height, np.zeros(len(data))
    if g is not None:
        y -= _curvature_term(data, envelope, place, g)
        slope = _log_slope(place, g, data.error / height)
    sources, bend, ties = list(data.sources), [0 * y] * len(data.sources), None
    common: tuple[CommonShift, ...] = ()
    if data.energy_error.any():
        scales = energy_scales(
            data, envelope, lambda shift: np.log(_seen(data, envelope, shift)[0]) + shift * slope
        )
        ties, common = np.pad(scales.ties, [(0, 0), (len(sources), 0)]), scales.common
        sources, bend = sources + scales.sources, bend + scales.bend
    covariance = None if data.covariance is None else data.covariance / np.outer(height, height)
    points = replace(
        data,
        x=place,
        y=y,
        error=data.error / height,
        covariance=covariance,
        matrices=tuple(
            matrix._replace(covariance=matrix.covariance / np.outer(height, height))
            for matrix in data.matrices
        ),
        sources=tuple(sources),
        averaged=np.full(len(data), False),
    )
    order, log_jacobian = np.argsort(place, kind="stable"), -float(np.log(height).sum())
    hierarchy, windows, scatter = NO_DEVIATIONS, NO_WINDOWS, 0.0
    if disagreement:
        own = points.sources[: len(data.sources)]
        deviations, hierarchy, windows = disagreement.deviations(replace(points, sources=own))
        points = replace(points, sources=(*points.sources, *deviations))
        bend, scatter = bend + [0 * y] * len(deviations), disagreement.tau(data)
    bent = np.transpose(bend)[order] if np.any(bend) else None
    return Reduction(
        points, order, envelope, bent, hierarchy, scatter, log_jacobian, ties, common, windows
    )


def _in_bins(
    data: Measurements, envelope: Envelope, shift: Floats | float
) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes in each averaged bin, and their weights times h there."""
    low, high = data.bins[data.averaged].T[:, :, None]
    nodes = low + (high - low) * (1 + _NODES) / 2
    moved = nodes + np.broadcast_to(shift, len(data))[data.averaged, None]
    return nodes, _WEIGHTS / 2 * envelope(moved)


def _seen(data: Measurements, envelope: Envelope, shift: Floats | float) -> tuple[Floats, Floats]:
    """Each point's mean of h and its h-weighted centre, were its true x higher by `shift`."""
    height, place = envelope(data.x + shift), data.x.copy()
    nodes, weights = _in_bins(data, envelope, shift)
    height[data.averaged] = weights.sum(axis=1)
    centres = (weights * nodes).sum(axis=1) / weights.sum(axis=1)
    # A centre that differs only by rounding must not count as a new place.
    is_moved = np.abs(centres - place[data.averaged]) > 1e-9 * np.ptp(nodes, axis=1)
    place[data.averaged] = np.where(is_moved, centres, place[data.averaged])
    return height, place


def _curvature_term(data: Measurements, envelope: Envelope, place: Floats, g: Floats) -> Floats:
    """Each bin's h-weighted mean of g, less g at its centre.

    g is a spline through one experiment's bins, plus the finer detail that others' points show.
    """
    from scipy.interpolate import CubicSpline

    nodes, weights = _in_bins(data, envelope, 0.0)
    everywhere, firsts = np.unique(place, return_index=True)
    term, binned = np.zeros(len(data)), np.flatnonzero(data.averaged)
    for label in np.unique(data.experiment[binned]):
        own = data.experiment[binned] == label
        places, first = np.unique(place[binned[own]], return_index=True)
        if places.size >= 3:
            spline = CubicSpline(places, g[binned[own]][first])
            inside = (everywhere >= places[0]) & (everywhere <= places[-1])
            detail = np.interp(nodes[own], everywhere, (g[firsts] - spline(everywhere)) * inside)
            means = np.average(spline(nodes[own]) + detail, axis=1, weights=weights[own])
            term[binned[own]] = means - spline(place[binned[own]])
    return term


def _log_slope(place: Floats, g: Floats, error: Floats) -> Floats:
    """d ln g / dx across a typical gap, fading to zero where g is lost in the noise."""
    places, first = np.unique(place, return_index=True)
    step = np.median(np.diff(places))
    below, above = (place + np.array([[-step], [step]])).clip(places[0], places[-1])
    rise = np.interp(above, places, g[first]) - np.interp(below, places, g[first])
    return rise / (above - below) * g / (g**2 + error**2)
