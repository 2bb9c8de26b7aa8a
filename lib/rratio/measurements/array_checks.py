"""Checks on the arrays of a data set, each with a message that names the fault."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..support.arrays import Floats

MAX_COVARIANCE_POINTS = 2000
_MOST_ASYMMETRY = 1e-6  # Of a correlation.
_LEAST_EIGENVALUE = 1e-10  # Of a correlation matrix.
_ROUNDING = 1e-9  # The fraction by which an error may differ from the covariance's.


def frozen_array(values: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> Floats:
    """A read-only copy of finite numbers.

    Args:
        values: The numbers.
        what: What to call them in a message.
        shape: The shape that they must have. If it has one axis, a lone number fills it.
    """
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries. Fill them, or mask those points in y.")
    try:
        array = np.array(values, dtype=np.float64, copy=None if _is_frozen(values) else True)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers.") from None

    if shape is not None:
        if array.ndim == 0 and len(shape) == 1:
            array = np.full(shape, array)
        if array.shape != shape:
            raise InputError(f"{what} has shape {array.shape}; give it shape {shape}, to match x.")

    is_finite = np.isfinite(np.atleast_1d(array))
    if not is_finite.all():
        point = np.argwhere(~is_finite)[0][0]
        raise InputError(f"{what} is not finite at index {point}. Correct or remove that point.")

    array.flags.writeable = False
    return array


def _is_frozen(values: ArrayLike) -> bool:
    """Whether an array is read-only and no view of another, so that it needs no copy."""
    return isinstance(values, np.ndarray) and values.flags.owndata and not values.flags.writeable


def filled(values: Any) -> Any:
    """The values with a harmless number under any mask, for a point that will be left out."""
    return values.filled(1) if np.ma.is_masked(values) else values


def masked_points(count: int, *arrays: Any) -> NDArray[np.bool_]:
    """Whether each of so many points is masked in any of the arrays."""
    masks = [np.ma.getmaskarray(array) for array in arrays if np.ma.is_masked(array)]
    if not masks:
        return np.zeros(count, dtype=bool)
    if any(mask.shape != (count,) for mask in masks) or np.any(masks, axis=0).all():
        raise InputError("Every point is masked, or a mask does not match x. Correct the mask.")
    return np.any(masks, axis=0)


def checked_errors(x: Floats, error: ArrayLike | None, covariance: Floats | None) -> Floats:
    """Each point's error: as given, or from the diagonal of a covariance that has been checked."""
    if covariance is not None:
        return _errors_on_diagonal(covariance, error)
    if error is None:
        raise InputError("The points have no errors. Give `error` or `covariance`.")

    error = frozen_array(error, "error", x.shape)
    if (error <= 0).any():
        point = int(np.argmax(error <= 0))
        raise InputError(
            f"The error at index {point} (x = {x[point]:g}) is {error[point]:g}. "
            "Errors must be positive: correct or remove that point."
        )
    return error


def _errors_on_diagonal(covariance: Floats, error: ArrayLike | None) -> Floats:
    """The roots of the diagonal. Errors may be given too, as `replace` does, if they agree."""
    sd = np.sqrt(np.diag(covariance))
    if error is None:
        return sd
    if not np.allclose(frozen_array(error, "error", sd.shape), sd, rtol=_ROUNDING, atol=0):
        raise InputError(
            "`error` differs from the covariance's diagonal. "
            "Give the covariance alone, with every error it should hold added in."
        )
    return sd


def require_covariance_size(size: int) -> None:
    """Refuse a full covariance of more points than a fit can take."""
    if size > MAX_COVARIANCE_POINTS:
        raise InputError(
            f"A full covariance may span {MAX_COVARIANCE_POINTS} points, not {size}. "
            "Select a range first, or describe the correlations as sources."
        )


def checked_covariance(covariance: ArrayLike, size: int) -> Floats:
    """A positive definite matrix of so many points, made exactly symmetric and read-only."""
    require_covariance_size(size)
    matrix = frozen_array(covariance, "The covariance", (size, size))

    variances = np.diag(matrix)
    if (variances <= 0).any():
        raise InputError(
            "The covariance is not positive definite: its diagonal is not positive at index "
            f"{np.argmax(variances <= 0)}. Correct or remove that point."
        )

    # A point that is correlated with no other adds an eigenvalue of 1, and needs no check.
    is_entry = matrix != 0
    np.fill_diagonal(is_entry, False)
    tied = np.flatnonzero(is_entry.any(axis=0) | is_entry.any(axis=1))
    block = matrix[np.ix_(tied, tied)]
    sd = np.sqrt(variances[tied])
    correlation = block / np.outer(sd, sd)
    if not np.allclose(correlation, correlation.T, rtol=0, atol=_MOST_ASYMMETRY):
        raise InputError("The covariance is not symmetric. Give the whole matrix, both triangles.")

    smallest = np.linalg.eigvalsh(correlation).min(initial=1.0)
    if smallest < _LEAST_EIGENVALUE:
        raise InputError(
            "The covariance is not positive definite: its correlation matrix has an eigenvalue of "
            f"{smallest:.3g}. Check that it includes the statistical errors and was not rounded."
        )

    if np.array_equal(block, block.T):
        return matrix
    symmetric = matrix.copy()
    symmetric[np.ix_(tied, tied)] = (block + block.T) / 2
    return frozen_array(symmetric, "The covariance")
