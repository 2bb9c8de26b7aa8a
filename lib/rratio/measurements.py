"""Measurements of a curve: points, their errors, and the systematics they share."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .support.arrays import Floats

MAX_COVARIANCE_POINTS = 2000
#: In GeV: about the width of the rho, and of the bands in which BaBar gives its systematics.
CORRELATION_LENGTH = 0.2
_BY_POINT = ("x", "y", "error", "experiment", "bins", "averaged", "energy_error")


def within(x: Floats | float, low: float, high: float) -> NDArray[np.bool_]:
    """Whether low <= x <= high, but for the rounding error that a change of units can leave."""
    return np.logical_and(x >= low - 1e-12 * abs(low), x <= high + 1e-12 * abs(high))


def _frozen(values: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> Floats:
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries. Fill them, or mask those points in y.")
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers.") from None
    if shape is not None and array.ndim == 0 and len(shape) == 1:
        array = np.full(shape, array)
    if shape is not None and array.shape != shape:
        raise InputError(f"{what} has shape {array.shape}; give it shape {shape}, to match x.")
    if not np.isfinite(array).all():
        point = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0][0]
        raise InputError(f"{what} is not finite at index {point}. Correct or remove that point.")
    array.flags.writeable = False
    return array


def _unmasked(*arrays: Any) -> tuple[list[Any], list[Any]]:
    """The masks, and the arrays with a harmless number under each, to be dropped later."""
    masks = [np.ma.getmaskarray(array) for array in arrays if np.ma.is_masked(array)]
    return masks, [array.filled(1) if np.ma.is_masked(array) else array for array in arrays]


@dataclass(frozen=True, eq=False, init=False)
class Source:
    """One systematic error, fully correlated among the points it touches.

    A pull b ~ N(0, 1) multiplies the true curve at point i by exp(b size[i]).

    Args:
        name: Sources of one name are one source when measurements are combined.
        size: A fraction of the true value: one number, or one per point (zero where untouched).
        uncertainty: The error on the error: the fraction by which `size` is itself uncertain.
    """

    name: str
    size: Floats
    uncertainty: float

    def __init__(self, name: str, size: ArrayLike, uncertainty: float = 0.0) -> None:
        if not 0 <= uncertainty <= 1:
            raise InputError(
                f"The error on the error of {name!r} is {uncertainty}; "
                "give a fraction from 0 to 1, such as 0.3 for 30 %."
            )
        vars(self).update(
            name=name, size=_frozen(size, f"The size of {name!r}"), uncertainty=float(uncertainty)
        )


class BookedMatrix(NamedTuple):
    """A part of a full covariance that has its own line in an error budget.

    Attributes:
        name: What the budget calls it.
        is_systematic: If not, it holds statistical and systematic errors together.
        covariance: In the square of y's unit, shape (n, n).
    """

    name: str
    is_systematic: bool
    covariance: Floats

    def among(self, points: np.ndarray) -> "BookedMatrix":
        """The matrix of some of the points, given by a mask or by their indices."""
        return self._replace(covariance=self.covariance[np.ix_(points, points)])


@dataclass(frozen=True, eq=False, init=False)
class Measurements:
    """Points (x, y, error), held sorted by x with ties in the order given.

    For the R-ratio, x is the centre-of-mass energy in GeV and y is R.

    Args:
        x, y: The points. Any that a NumPy mask hides, here or in `error`, are left out.
        error: Gaussian errors, independent from point to point; `sources` come on top.
        covariance: A full covariance matrix of y, given instead of `error`.
        sources: Correlated systematic errors.
        experiment: A label for all points, or one per point. By default, `name`.
        bins: Lower and upper ends of each point's bin, shape (n, 2).
        averaged: Whether a point is the average over its bin. By default, where an experiment has
            three or more bins end to end; other widths are often errors on the energy.
        energy_error: The error on its experiment's scale of x, for all points or for each.
        name: What to call the data set.
        simulated: Whether any point is pseudo-data.
        notes: What was understood or assumed in reading it.
        matrices: The parts of `covariance` that are not statistical, as `read` finds them. They
            change the error budget, and not the likelihood.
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
        masks, (x, y, error) = _unmasked(x, y, error)
        x = _frozen(x, "x")
        if x.ndim != 1 or x.size == 0:
            raise InputError(f"x has shape {x.shape}; give a one-dimensional array of points.")
        order, count = np.argsort(x, kind="stable"), x.size
        if masks and all(mask.shape == x.shape for mask in masks):
            order = order[~np.any(masks, axis=0)[order]]
            notes = [*notes, f"{count - order.size} masked points are left out."]
        if not order.size or any(mask.shape != x.shape for mask in masks):
            raise InputError("Every point is masked, or a mask does not match x. Correct the mask.")

        def ordered(values: ArrayLike, what: str, *more: int) -> Floats:
            return _frozen(_frozen(values, what, (count, *more))[order], what)

        if covariance is not None:
            covariance = _checked_covariance(covariance, x.size)
            error = _error_of(covariance, error)
            covariance = _frozen(covariance[np.ix_(order, order)], "The covariance")
        if error is None:
            raise InputError("The points have no errors. Give `error` or `covariance`.")
        error = _frozen(error, "error", x.shape)
        if (error <= 0).any():
            point = int(np.argmax(error <= 0))
            raise InputError(
                f"The error at index {point} (x = {x[point]:g}) is {error[point]:g}. "
                "Errors must be positive: correct or remove that point."
            )
        labels = np.asarray(name if experiment is None else experiment, dtype=str)
        if labels.shape not in ((), x.shape):
            raise InputError("Give `experiment` as one label, or as one label per point.")
        if len({source.name for source in sources}) < len(sources):
            raise InputError("Two sources have one name. Rename one, or add up their sizes.")
        vars(self).update(
            x=ordered(x, "x"),
            y=ordered(y, "y"),
            error=ordered(error, "error"),
            covariance=covariance,
            sources=tuple(
                replace(s, size=ordered(s.size, f"The size of {s.name!r}")) for s in sources
            ),
            experiment=np.broadcast_to(labels, x.shape)[order],
            bins=ordered(np.column_stack([x, x]) if bins is None else bins, "bins", 2),
            name=name,
            simulated=bool(simulated),
            notes=tuple(notes),
            matrices=() if covariance is None else tuple(m.among(order) for m in matrices),
            energy_error=ordered(energy_error, "energy_error"),
        )
        if (self.energy_error < 0).any():
            raise InputError("energy_error is negative. Give its size, in the units of x.")
        is_average = _tiling(self) if averaged is None else ordered(averaged, "averaged") != 0
        vars(self)["averaged"] = (
            is_average & (self.bins[:, 0] < self.x) & (self.x < self.bins[:, 1])
        )

    def __len__(self) -> int:
        return self.x.size

    def __repr__(self) -> str:
        kind = "simulated points" if self.simulated else "points"
        return (
            f"<Measurements {self.name!r}: {len(self)} {kind} from {self.x[0]:g} to "
            f"{self.x[-1]:g}, {len(self.sources)} systematic sources>"
        )

    def select(self, low: float, high: float) -> "Measurements":
        """The points with low <= x <= high, and the sources that touch them."""
        keep = within(self.x, low, high)
        if not keep.any():
            raise InputError(
                f"{self.name} has no points from {low:g} to {high:g}. Its points run from "
                f"{self.x[0]:g} to {self.x[-1]:g}: choose a range in there, low end first."
            )
        return self.subset(keep)

    def subset(self, keep: NDArray[np.bool_]) -> "Measurements":
        """The points where `keep` is true, and the sources that touch them."""
        points = {name: getattr(self, name)[keep] for name in _BY_POINT}
        covariance = None if self.covariance is None else self.covariance[np.ix_(keep, keep)]
        sources = tuple(replace(s, size=s.size[keep]) for s in self.sources if s.size[keep].any())
        matrices = [matrix.among(keep) for matrix in self.matrices]
        matrices = [matrix for matrix in matrices if matrix.covariance.any()]
        return replace(
            self, **points, covariance=covariance, sources=sources, matrices=tuple(matrices)
        )

    def scaled(self, factor: ArrayLike) -> "Measurements":
        """The values and their errors times a positive factor: one number, or one per point."""
        factor = np.broadcast_to(np.asarray(factor, dtype=float), self.x.shape)
        squared = np.outer(factor, factor) if self.covariance is not None else 1.0
        return replace(
            self,
            y=self.y * factor,
            error=self.error * factor,
            covariance=None if self.covariance is None else self.covariance * squared,
            matrices=tuple(m._replace(covariance=m.covariance * squared) for m in self.matrices),
        )

    def uncorrelated(self) -> "Measurements":
        """The same points with every error added in quadrature and treated as independent."""
        variance = self.error**2 + sum((s.size * self.y) ** 2 for s in self.sources)
        return replace(self, error=np.sqrt(variance), covariance=None, sources=())

    def with_error_on_error(self, uncertainty: float) -> "Measurements":
        """The same points with every source's size uncertain by this fraction."""
        if uncertainty and not self.sources:
            raise InputError(
                f"{self.name} has no systematic sources for an error on the error to act on. "
                "Add a source, or leave the error on the error out."
            )
        sources = tuple(replace(s, uncertainty=uncertainty) for s in self.sources)
        return replace(self, sources=sources)

    def digest(self) -> str:
        """A SHA-256 hash of everything that a fit depends on."""
        parts = [self.x, self.y, self.error]
        parts += [] if self.covariance is None else [self.covariance]
        parts += [matrix.covariance for matrix in self.matrices]
        parts += [np.append(s.size, s.uncertainty) for s in self.sources]
        parts += [self.bins * self.averaged[:, None]] if self.averaged.any() else []
        parts += [self.energy_error] if self.energy_error.any() else []
        return hashlib.sha256(b"|".join(p.astype("<f8").tobytes() for p in parts)).hexdigest()


def labelled_digest(data: Measurements) -> str:
    """A hash of the numbers and also of the labels, which a saved fit carries with it."""
    source_names = [source.name for source in data.sources]
    source_names += [f"{matrix.name} {matrix.is_systematic}" for matrix in data.matrices]
    labels = data.name, data.simulated, data.notes, source_names, data.experiment.tolist()
    return hashlib.sha256(repr((data.digest(), labels, data.bins.tolist())).encode()).hexdigest()


def across_bins(data: Measurements, count: int) -> Floats:
    """For each point, a row of places to average over: through its bin, or else all at its x."""
    across = data.bins[:, :1] + np.diff(data.bins) * (np.arange(count) + 0.5) / count
    return np.where(data.averaged[:, None], across, data.x[:, None])


def window(x: Floats, centre: float, length: float) -> Floats:
    """Half a wave of a cosine. The squares of such windows, `length` apart, add up to one."""
    distance = np.abs(x - centre) / length
    return np.where(distance < 1, np.cos(np.pi / 2 * distance), 0)


def windows(x: Floats, length: float) -> dict[float, Floats]:
    """The windows that reach x, by their centres at the multiples of `length`."""
    steps = np.unique(np.floor(x / length))
    every = {at: window(x, at, length) for at in (np.union1d(steps, steps + 1) * length).tolist()}
    return {at: shape for at, shape in every.items() if shape.max() > 1e-9}


def _tiling(data: Measurements) -> NDArray[np.bool_]:
    """Which bins belong to a run of three or more of one experiment, end to end."""
    order = np.argsort(data.experiment, kind="stable")
    (low, high), labels = data.bins[order].T, data.experiment[order]
    narrower = np.minimum((high - low)[1:], (high - low)[:-1])
    meets = (np.abs(low[1:] - high[:-1]) < 0.02 * narrower) & (labels[1:] == labels[:-1])
    run = np.cumsum(np.append(True, ~meets))
    return (np.bincount(run)[run] >= 3)[np.argsort(order)]


def require_covariance_size(size: int) -> None:
    if size > MAX_COVARIANCE_POINTS:
        raise InputError(
            f"A full covariance may span {MAX_COVARIANCE_POINTS} points, not {size}. "
            "Select a range first, or describe the correlations as sources."
        )


def _checked_covariance(covariance: ArrayLike, size: int) -> Floats:
    require_covariance_size(size)
    matrix = _frozen(covariance, "The covariance", (size, size))
    if (np.diag(matrix) <= 0).any():
        raise InputError(
            "The covariance is not positive definite: its diagonal is not positive at index "
            f"{np.argmax(np.diag(matrix) <= 0)}. Correct or remove that point."
        )
    sd = np.sqrt(np.diag(matrix))
    correlation = matrix / np.outer(sd, sd)
    if not np.allclose(correlation, correlation.T, rtol=0, atol=1e-6):
        raise InputError("The covariance is not symmetric. Give the whole matrix, both triangles.")
    smallest = np.linalg.eigvalsh(correlation)[0]
    if smallest < 1e-10:
        raise InputError(
            "The covariance is not positive definite: its correlation matrix has an eigenvalue of "
            f"{smallest:.3g}. Check that it includes the statistical errors and was not rounded."
        )
    return (matrix + matrix.T) / 2


def _error_of(covariance: Floats, error: ArrayLike | None) -> Floats:
    sd = np.sqrt(np.diag(covariance))
    if error is not None and not np.allclose(_frozen(error, "error", sd.shape), sd, 1e-9, 0):
        raise InputError(
            "`error` differs from the covariance's diagonal. "
            "Give the covariance alone, with every error it should hold added in."
        )
    return sd


def combine(*parts: Any) -> Measurements:
    """Data sets, or a list of them, become one. Sources of one name become one shared source."""
    if len(parts) == 1 and isinstance(parts[0], Iterable):
        parts = tuple(parts[0])
    if not all(isinstance(part, Measurements) for part in parts):
        raise InputError("Only Measurements can be combined. Give files or names to `read`.")
    if not parts:
        raise InputError("There is nothing to combine. Give at least one data set.")
    if len(parts) == 1:
        return parts[0]
    if len({part.digest() for part in parts}) < len(parts):
        raise InputError(
            "The same data set is given twice, which would count its points twice. Give it once."
        )
    covariance = None
    if any(part.covariance is not None for part in parts):
        from scipy.linalg import block_diag

        covariance = block_diag(
            *(np.diag(p.error**2) if p.covariance is None else p.covariance for p in parts)
        )
    names = dict.fromkeys(source.name for part in parts for source in part.sources)
    points = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _BY_POINT}
    return Measurements(
        **points,
        covariance=covariance,
        sources=[_shared_source(name, parts) for name in names],
        matrices=_placed_matrices(parts),
        name=" + ".join(part.name for part in parts),
        simulated=any(part.simulated for part in parts),
        notes=[f"{part.name}: {note}" for part in parts for note in part.notes],
    )


def _placed_matrices(parts: tuple[Measurements, ...]) -> list[BookedMatrix]:
    """Each data set's matrices, padded to all the points. Those of one name become one."""
    size = sum(map(len, parts))
    placed: dict[str, BookedMatrix] = {}
    start = 0
    for part in parts:
        block = slice(start, start + len(part))
        for matrix in part.matrices:
            if matrix.name not in placed:
                placed[matrix.name] = matrix._replace(covariance=np.zeros((size, size)))
            placed[matrix.name].covariance[block, block] += matrix.covariance
        start += len(part)
    return list(placed.values())


def _shared_source(name: str, parts: tuple[Measurements, ...]) -> Source:
    found = [next((s for s in part.sources if s.name == name), None) for part in parts]
    uncertainties = {source.uncertainty for source in found if source}
    if len(uncertainties) > 1:
        raise InputError(
            f"The shared source {name!r} has different errors on the error in different data "
            "sets. Give it one, or rename it in each if it is not shared."
        )
    sizes = [s.size if s else np.zeros(len(part)) for s, part in zip(found, parts, strict=True)]
    return Source(name, np.concatenate(sizes), uncertainties.pop())
