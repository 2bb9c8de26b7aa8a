"""From measurements to the points that are fitted: values of g = y / h at single places.

A bin measures its mean of h, times g at its h-weighted centre, plus a term in the curvature of g.
An error on the scale of x is a source that moves h g sideways. The curvature and the slope of g are
small corrections, so they are taken from a rough first fit and then held fixed.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...measurements import Measurements, Source
from ...support import netcdf
from ...support.arrays import Floats, Ints
from .. import fit_file
from ..envelope import FLAT, Envelope
from .bin_averages import PointView, curvature_term, log_slope, view_through
from .disagreement import Disagreement
from .energy_scales import CommonShift, EnergyScales, energy_scales
from .error_model import NO_WINDOWS, Windows
from .pull_scales import NO_DEVIATIONS, Hierarchy


class Reduction(NamedTuple):
    """The points that are fitted, and how they came from the measurements.

    Attributes:
        points: Values of g. Their sources are those of the measurements, then those of the errors
            on x, and then the deviations.
        order: Which measurement each point is. Moving bins to their centres can reorder them.
        envelope: The function h.
        bend: The second derivative of each source's exponent, shape (points, sources), if any.
        hierarchy: The prior on the deviations' spreads.
        scatter: The mean of tau's prior.
        log_jacobian: log p(measurements) less log p(points).
        ties: What holds each peak's mean shift of x at zero, shape (peaks, first sources).
        common_shifts: The errors of those means, which are added after the fit.
        windows: The part of the deviations that is common to all experiments.
    """

    points: Measurements
    order: Ints
    envelope: Envelope = FLAT
    bend: Floats | None = None
    hierarchy: Hierarchy = NO_DEVIATIONS
    scatter: float = 0.0
    log_jacobian: float = 0.0
    ties: Floats | None = None
    common_shifts: tuple[CommonShift, ...] = ()
    windows: Windows = NO_WINDOWS

    @classmethod
    def plain(cls, data: Measurements) -> "Reduction":
        """The reduction of measurements that are fitted as they stand."""
        return cls(points=data, order=np.arange(len(data)))

    @property
    def deviations(self) -> int:
        """How many of the sources are deviations."""
        return len(self.hierarchy.ceiling)

    @property
    def named_sources(self) -> list[str]:
        """The name of every source but the deviations."""
        names = [source.name for source in self.points.sources]
        return names[: len(names) - self.deviations]

    def in_measured_order(self, by_point: Floats) -> Floats:
        """A value for each point, put back in the order of the measurements."""
        return by_point[np.argsort(self.order)]

    def packed(self) -> netcdf.Contents:
        """The arrays and the details that a saved fit holds of this reduction."""
        point_arrays, details = fit_file.packed(self.points)
        arrays = {fit_file.REDUCED + name: array for name, array in point_arrays.items()}
        arrays |= {
            "order": self.order,
            "bend": self.bend,
            "ties": self.ties,
            "members": self.hierarchy.members,
            "ceiling": self.hierarchy.ceiling,
            "envelope_x": self.envelope.nodes,
            "envelope_log": self.envelope.logs,
            "window_shares": self.windows.shares,
            "window_centres": self.windows.centres,
        }
        details |= {
            "window_length": self.windows.length,
            "scatter": self.scatter,
            "log_jacobian": self.log_jacobian,
            "common_shifts": self.common_shifts,
            "envelope": self.envelope.name,
        }
        return arrays, {"reduction": details}

    @classmethod
    def unpacked(cls, arrays: dict[str, Any], details: dict[str, Any]) -> "Reduction":
        """Undo `packed`, given a saved fit's arrays and its details under "reduction"."""
        point_arrays = {
            name.removeprefix(fit_file.REDUCED): array
            for name, array in arrays.items()
            if name.startswith(fit_file.REDUCED)
        }
        # A file leaves out empty arrays, and an older one has no windows.
        hierarchy = Hierarchy(
            members=np.array(arrays.get("members", NO_DEVIATIONS.members), order="C"),
            ceiling=np.array(arrays.get("ceiling", NO_DEVIATIONS.ceiling), order="C"),
        )
        windows = Windows(
            shares=arrays.get("window_shares", NO_WINDOWS.shares),
            centres=arrays.get("window_centres", NO_WINDOWS.centres),
            length=details.get("window_length", NO_WINDOWS.length),
        )
        return cls(
            points=fit_file.unpacked(point_arrays, details),
            order=arrays["order"],
            envelope=Envelope(arrays["envelope_x"], arrays["envelope_log"], details["envelope"]),
            bend=arrays.get("bend"),
            hierarchy=hierarchy,
            scatter=details["scatter"],
            log_jacobian=details["log_jacobian"],
            ties=arrays.get("ties"),
            common_shifts=tuple(CommonShift(*shift) for shift in details.get("common_shifts", ())),
            windows=windows,
        )


def reduce(
    data: Measurements,
    envelope: Envelope,
    disagreement: Disagreement | None,
    rough_fit: Callable[[Reduction], Floats],
) -> Reduction:
    """Turn measurements into the points that are fitted.

    Args:
        data: The measurements.
        envelope: The function h.
        disagreement: The prior on the experiments' deviations, if they may have any.
        rough_fit: Estimates g at a reduction's points. Only bins and errors on x call for it.
    """
    needs_rough_fit = data.averaged.any() or data.energy_error.any()
    if envelope is FLAT and disagreement is None and not needs_rough_fit:
        return Reduction.plain(data)

    uncorrected = _reduction(data, envelope, disagreement, g=None)
    if not needs_rough_fit:
        return uncorrected

    g = uncorrected.in_measured_order(rough_fit(uncorrected))
    return _reduction(data, envelope, disagreement, g)


def _reduction(
    data: Measurements, envelope: Envelope, disagreement: Disagreement | None, g: Floats | None
) -> Reduction:
    """The reduction given a rough g at each measurement. With none, g is taken as flat."""
    view = view_through(data, envelope)
    y = data.y / view.height
    slope_of_log_g = np.zeros(len(data))
    if g is not None:
        y -= curvature_term(data, envelope, view.place, g)
        slope_of_log_g = log_slope(view.place, g, data.error / view.height)

    reduction = Reduction(
        points=_points_of_g(data, view, y),
        order=np.argsort(view.place, kind="stable"),
        envelope=envelope,
        log_jacobian=-float(np.log(view.height).sum()),
    )
    # The deviations follow the precision that is stated for y, without the errors on x.
    stated_points = reduction.points

    if data.energy_error.any():

        def log_curve(shift: Floats) -> Floats:
            return np.log(view_through(data, envelope, shift).height) + shift * slope_of_log_g

        reduction = _with_errors_on_x(reduction, energy_scales(data, envelope, log_curve))

    if disagreement is not None:
        sources, hierarchy, windows = disagreement.deviations(stated_points)
        reduction = _with_sources(reduction, sources)._replace(
            hierarchy=hierarchy, windows=windows, scatter=disagreement.tau(data)
        )
    return reduction


def _points_of_g(data: Measurements, view: PointView, y: Floats) -> Measurements:
    """The measurements moved to their centres, with these values and their errors over h."""
    covariance = None
    matrices = []
    if data.covariance is not None:
        heights = np.outer(view.height, view.height)
        covariance = data.covariance / heights
        for matrix in data.matrices:
            matrices.append(matrix._replace(covariance=matrix.covariance / heights))

    return replace(
        data,
        x=view.place,
        y=y,
        error=data.error / view.height,
        covariance=covariance,
        matrices=tuple(matrices),
        averaged=np.full(len(data), False),
    )


def _with_errors_on_x(reduction: Reduction, scales: EnergyScales) -> Reduction:
    """Add the sources of the errors on x, which come in the order of the measurements."""
    order = reduction.order
    earlier_sources = [(0, 0), (len(reduction.points.sources), 0)]

    bend = None
    if np.any(scales.bend):
        bend = np.pad(np.transpose(scales.bend)[order], earlier_sources)

    sources = [replace(source, size=source.size[order]) for source in scales.sources]
    return _with_sources(reduction, sources)._replace(
        bend=bend, ties=np.pad(scales.ties, earlier_sources), common_shifts=scales.common
    )


def _with_sources(reduction: Reduction, sources: list[Source]) -> Reduction:
    """Add sources that have no bend, and whose sizes come in the order of the points."""
    points = replace(reduction.points, sources=(*reduction.points.sources, *sources))
    bend = reduction.bend
    if bend is not None:
        bend = np.pad(bend, [(0, 0), (0, len(sources))])
    return reduction._replace(points=points, bend=bend)
