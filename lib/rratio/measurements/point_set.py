"""A data set: points with their errors, checked once and then never changed."""

import hashlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, ResultWarning
from ..support.arrays import Floats
from .array_checks import checked_covariance, checked_errors, filled, frozen_array, masked_points
from .correlated_errors import BookedMatrix, Source

#: The fields of `Measurements` that have an entry for each point.
BY_POINT = ("x", "y", "error", "experiment", "bins", "averaged", "energy_error")
_ROUNDING = 1e-12  # The fraction by which a change of units may move an x.
_WIDEST_JOINT = 0.02  # Two bins meet if their ends are within this fraction of the narrower.
_SHORTEST_RUN = 3
_MATRICES_ALONE = (
    "`matrices` only name parts of `covariance`, and there is none, so they add no error and are "
    "left out. Give the whole covariance with them, or give matrices=()."
)


@dataclass(frozen=True, eq=False, init=False)
class Measurements:
    """n points (x, y, error), held sorted by x with ties in the order given.

    For the R-ratio, x is the centre-of-mass energy in GeV and y is R. Each argument becomes an
    attribute, sorted with the points and with a lone number repeated for each. To change one, use
    `dataclasses.replace`.

    Args:
        x: The places, shape (n,).
        y: The values there. A point that a NumPy mask hides, in x, y or `error`, is left out.
        error: Gaussian errors in the unit of y, independent from point to point: one number, or
            shape (n,). Any `sources` come on top.
        covariance: A full covariance of y, shape (n, n), given instead of `error`. It may span up
            to 2000 points.
        sources: Correlated systematic errors, each a `Source` with its own name.
        experiment: A label for all points, or one for each. By default, `name`.
        bins: The lower and upper end of each point's bin, shape (n, 2).
        averaged: Whether a point is the average over its bin. By default, where an experiment has
            three or more bins end to end; other widths are often errors on the energy.
        energy_error: The error on its experiment's scale of x, in the unit of x: one number, or
            shape (n,).
        name: What to call the data set.
        simulated: Whether any point is pseudo-data.
        notes: What was understood or assumed in reading it.
        matrices: The parts of `covariance` that are not statistical, as `read` finds them. They
            change the error budget, and not the likelihood. Without a covariance they are left
            out, with a `ResultWarning`.

    Raises:
        InputError: If shapes differ, a number is not finite, an error is not positive, or the
            covariance is not symmetric and positive definite.

    Example:
        >>> from rratio import Measurements, Source
        >>> gain = Source("gain", 0.02)
        >>> data = Measurements([3, 1, 2], [6, 5, 7], 0.1, sources=[gain], name="mine")
        >>> data
        <Measurements 'mine': 3 points from 1 to 3, 1 systematic sources>
        >>> data.y
        array([5., 7., 6.])
        >>> data.select(1.5, 3).x
        array([2., 3.])
    """

    x: Floats
    y: Floats
    error: Floats
    covariance: Floats | None
    sources: tuple[Source, ...]
    experiment: NDArray[np.str_]
    bins: Floats
    averaged: NDArray[np.bool_]
    energy_error: Floats
    name: str
    simulated: bool
    notes: tuple[str, ...]
    matrices: tuple[BookedMatrix, ...]

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        error: ArrayLike | None = None,
        *,
        covariance: ArrayLike | None = None,
        sources: tuple[Source, ...] | list[Source] = (),
        experiment: ArrayLike | None = None,
        bins: ArrayLike | None = None,
        averaged: ArrayLike | None = None,
        energy_error: ArrayLike = 0.0,
        name: str = "data",
        simulated: bool = False,
        notes: tuple[str, ...] | list[str] = (),
        matrices: Iterable[BookedMatrix] = (),
    ) -> None:
        places = frozen_array(filled(x), "x")
        if places.ndim != 1 or places.size == 0:
            raise InputError(f"x has shape {places.shape}; give a one-dimensional array of points.")

        is_masked = masked_points(places.size, x, y, error)
        if is_masked.any():
            notes = [*notes, f"{is_masked.sum()} masked points are left out."]
        order = _Order(places, is_masked)

        if covariance is not None:
            covariance = checked_covariance(covariance, places.size)
        error = checked_errors(places, filled(error), covariance)
        if bins is None:
            bins = np.column_stack([places, places])

        self._set(
            name=name,
            simulated=bool(simulated),
            notes=tuple(notes),
            experiment=order.labels(name if experiment is None else experiment),
            x=order.numbers(places, "x"),
            y=order.numbers(filled(y), "y"),
            error=order.numbers(error, "error"),
            sources=order.sources(sources),
            bins=order.numbers(bins, "bins", columns=2),
            energy_error=order.numbers(energy_error, "energy_error"),
        )
        if (self.energy_error < 0).any():
            raise InputError("energy_error is negative. Give its size, in the units of x.")

        if covariance is None:
            if tuple(matrices):
                warnings.warn(_MATRICES_ALONE, ResultWarning, stacklevel=2)
            self._set(covariance=None, matrices=())
        else:
            self._set(
                covariance=order.matrix(covariance),
                matrices=order.booked(matrices),
            )

        if averaged is None:
            is_average = _in_runs_of_bins(self.bins, self.experiment)
        else:
            is_average = order.numbers(averaged, "averaged") != 0
        is_inside_bin = (self.bins[:, 0] < self.x) & (self.x < self.bins[:, 1])
        self._set(averaged=is_average & is_inside_bin)

    def _set(self, **fields: object) -> None:
        """Assign to fields while the frozen instance is being made."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def __len__(self) -> int:
        return self.x.size

    def __repr__(self) -> str:
        kind = "simulated points" if self.simulated else "points"
        return (
            f"<Measurements {self.name!r}: {len(self)} {kind} from {self.x[0]:g} to "
            f"{self.x[-1]:g}, {len(self.sources)} systematic sources>"
        )

    def select(self, low: float, high: float) -> "Measurements":
        """Keep the points in a range of x.

        Args:
            low: The least x to keep.
            high: The greatest.

        Returns:
            Those points, with the sources that touch them.

        Raises:
            InputError: If there are none.
        """
        keep = within(self.x, low, high)
        if not keep.any():
            raise InputError(
                f"{self.name} has no points from {low:g} to {high:g}. Its points run from "
                f"{self.x[0]:g} to {self.x[-1]:g}: choose a range in there, low end first."
            )
        return self.subset(keep)

    def subset(self, keep: NDArray[np.bool_]) -> "Measurements":
        """Keep any of the points.

        Args:
            keep: Whether to keep each, shape (n,), in the order of `x`.

        Returns:
            Those points, with the sources and the matrices that touch them.
        """
        by_point = {name: getattr(self, name)[keep] for name in BY_POINT}
        covariance = None if self.covariance is None else self.covariance[np.ix_(keep, keep)]
        sources = [replace(source, size=source.size[keep]) for source in self.sources]
        matrices = [matrix.among(keep) for matrix in self.matrices]
        return replace(
            self,
            **by_point,
            covariance=covariance,
            sources=tuple(source for source in sources if source.size.any()),
            matrices=tuple(matrix for matrix in matrices if matrix.covariance.any()),
        )

    def scaled(self, factor: ArrayLike) -> "Measurements":
        """Multiply the values and their errors. Sources are fractions, so they stay as they are.

        Args:
            factor: Positive: one number, or one for each point, in the order of `x`.

        Returns:
            The scaled points.
        """
        factor = np.broadcast_to(np.asarray(factor, dtype=float), self.x.shape)
        covariance = None
        matrices = []
        if self.covariance is not None:
            products = np.outer(factor, factor)
            covariance = self.covariance * products
            for matrix in self.matrices:
                matrices.append(matrix._replace(covariance=matrix.covariance * products))

        return replace(
            self,
            y=self.y * factor,
            error=self.error * factor,
            covariance=covariance,
            matrices=tuple(matrices),
        )

    def uncorrelated(self) -> "Measurements":
        """Forget the correlations.

        Returns:
            The same points with no sources and no covariance. Each error is the point's own and
            its sources', added in quadrature.
        """
        from_sources = sum((source.size * self.y) ** 2 for source in self.sources)
        error = np.sqrt(self.error**2 + from_sources)
        return replace(self, error=error, covariance=None, sources=(), matrices=())

    def with_error_on_error(self, uncertainty: float) -> "Measurements":
        """Doubt the size of every source, so that a conflict widens the fit's error.

        Args:
            uncertainty: The fraction by which each size is uncertain, from 0 to 1.

        Returns:
            The same points, with that `uncertainty` on each source.

        Raises:
            InputError: If there are no sources for it to act on.
        """
        if uncertainty and not self.sources:
            raise InputError(
                f"{self.name} has no systematic sources for an error on the error to act on. "
                "Add a source, or leave the error on the error out."
            )
        sources = tuple(replace(source, uncertainty=uncertainty) for source in self.sources)
        return replace(self, sources=sources)

    def digest(self) -> str:
        """Hash the numbers that a fit depends on. Names, labels and notes do not count.

        Returns:
            Their SHA-256, as 64 hexadecimal digits.
        """
        # What a data set lacks is left out, so that a saved fit keeps its hash as fields are added.
        arrays = [self.x, self.y, self.error]
        if self.covariance is not None:
            arrays.append(self.covariance)
        arrays += [matrix.covariance for matrix in self.matrices]
        arrays += [np.append(source.size, source.uncertainty) for source in self.sources]
        if self.averaged.any():
            arrays.append(self.bins * self.averaged[:, None])
        if self.energy_error.any():
            arrays.append(self.energy_error)

        as_bytes = [array.astype("<f8").tobytes() for array in arrays]
        return hashlib.sha256(b"|".join(as_bytes)).hexdigest()


class _Order:
    """Checks each argument against the points as given, then sorts it and drops the masked ones."""

    def __init__(self, x: Floats, is_masked: NDArray[np.bool_]) -> None:
        by_x = np.argsort(x, kind="stable")
        self.kept = by_x[~is_masked[by_x]]
        self.count = x.size

    def numbers(self, values: ArrayLike, what: str, columns: int | None = None) -> Floats:
        shape = (self.count,) if columns is None else (self.count, columns)
        return _frozen(frozen_array(values, what, shape)[self.kept])

    def matrix(self, checked: Floats) -> Floats:
        if np.array_equal(self.kept, np.arange(self.count)):
            return checked
        return _frozen(checked.take(self.kept, axis=0).take(self.kept, axis=1))

    def labels(self, experiment: ArrayLike) -> NDArray[np.str_]:
        labels = np.asarray(experiment, dtype=str)
        if labels.shape not in ((), (self.count,)):
            raise InputError("Give `experiment` as one label, or as one label per point.")
        return np.broadcast_to(labels, self.count)[self.kept]

    def sources(self, sources: Sequence[Source]) -> tuple[Source, ...]:
        if len({source.name for source in sources}) < len(sources):
            raise InputError("Two sources have one name. Rename one, or add up their sizes.")
        return tuple(
            replace(source, size=self.numbers(source.size, f"The size of {source.name!r}"))
            for source in sources
        )

    def booked(self, matrices: Iterable[BookedMatrix]) -> tuple[BookedMatrix, ...]:
        booked = []
        for matrix in matrices:
            shape = (self.count, self.count)
            checked = frozen_array(matrix.covariance, f"Matrix {matrix.name!r}", shape)
            booked.append(matrix._replace(covariance=self.matrix(checked)))
        return tuple(booked)


def _frozen(array: Floats) -> Floats:
    """A new array of checked numbers, made read-only."""
    array.flags.writeable = False
    return array


def _in_runs_of_bins(bins: Floats, experiment: NDArray[np.str_]) -> NDArray[np.bool_]:
    """Which bins belong to a run of three or more of one experiment, end to end."""
    by_experiment = np.argsort(experiment, kind="stable")
    labels = experiment[by_experiment]
    low, high = bins[by_experiment].T
    width = high - low

    gap_to_next = np.abs(low[1:] - high[:-1])
    narrower = np.minimum(width[1:], width[:-1])
    meets_next = (gap_to_next < _WIDEST_JOINT * narrower) & (labels[1:] == labels[:-1])

    starts_run = np.append(True, ~meets_next)
    run_of_bin = np.cumsum(starts_run)
    length_of_run = np.bincount(run_of_bin)[run_of_bin]
    return (length_of_run >= _SHORTEST_RUN)[np.argsort(by_experiment)]


def within(x: Floats | float, low: float, high: float) -> NDArray[np.bool_]:
    """Whether low <= x <= high, but for the rounding error that a change of units can leave."""
    return np.logical_and(x >= low - _ROUNDING * abs(low), x <= high + _ROUNDING * abs(high))


def labelled_digest(data: Measurements) -> str:
    """A hash of the numbers and also of the labels, which a saved fit carries with it."""
    error_names = [source.name for source in data.sources]
    error_names += [f"{matrix.name} {matrix.is_systematic}" for matrix in data.matrices]
    labels = data.name, data.simulated, data.notes, error_names, data.experiment.tolist()
    everything = data.digest(), labels, data.bins.tolist()
    return hashlib.sha256(repr(everything).encode()).hexdigest()


def across_bins(data: Measurements, count: int) -> Floats:
    """List the places that each point averages over, to compare a curve with binned points.

    Args:
        data: n points.
        count: How many places to give each.

    Returns:
        Shape (n, count): the middles of equal parts of a point's bin, or its x over and over if
        it is no average.
    """
    low = data.bins[:, :1]
    width = np.diff(data.bins)
    through_bin = low + width * (np.arange(count) + 0.5) / count
    return np.where(data.averaged[:, None], through_bin, data.x[:, None])
