"""A full covariance matrix of y, as independent noise plus unit normal pulls z.

If covariance = diag(noise) + loading loading', the errors are loading z + independent noise.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...measurements import BookedMatrix, Measurements
from ...support.arrays import Floats, Ints

# Of the most noise that could be taken out. With all of it, the remainder would be singular.
_NOISE_SHARE = 0.99


class SplitNoise(NamedTuple):
    """A covariance as independent noise and pulls.

    Attributes:
        noise: Each point's independent variance.
        pulled: The indices of the points that the z move. There is a z for each.
        loading: Their rows of the loading, shape (pulled, pulled). It is lower triangular.
    """

    noise: Floats
    pulled: Ints
    loading: Floats


def is_correlated(covariance: Floats) -> np.ndarray:
    """Whether a covariance ties each point to any other."""
    return np.count_nonzero(covariance, axis=1) > 1


def split_noise(data: Measurements) -> SplitNoise:
    """Split the errors of some points, leaving out their sources."""
    if data.covariance is None:
        return SplitNoise(data.error**2, np.zeros(0, dtype=np.int64), np.zeros((0, 0)))

    # A booked matrix is traced through the pulls, so its points need some even if it is diagonal.
    is_booked = np.zeros(len(data), dtype=bool)
    for matrix in data.matrices:
        is_booked |= matrix.covariance.any(axis=1)
    return split_covariance(data.covariance, is_booked)


def split_covariance(covariance: Floats, always: np.ndarray | bool = False) -> SplitNoise:
    """Find (noise, loading) with covariance = diag(noise) + loading loading'.

    The more noise there is, the more freely the tree moves. Let A hold each point's variance given
    all the others. Then covariance - t A stays positive definite until t reaches the least
    eigenvalue of A^(-1/2) covariance A^(-1/2), and the noise is just short of that multiple of A.
    Saved pulls depend on this rule.

    Args:
        covariance: Shape (n, n).
        always: The points that get a pull even if they are correlated with no other.
    """
    pulled = np.flatnonzero(is_correlated(covariance) | always)
    noise = np.diag(covariance).copy()
    if not pulled.size:
        return SplitNoise(noise, pulled, np.zeros((0, 0)))

    block = covariance[np.ix_(pulled, pulled)]
    given_others = 1 / np.diag(linalg.inv(block))
    standardised = block / np.sqrt(np.outer(given_others, given_others))
    largest_multiple = linalg.eigvalsh(standardised)[0]

    noise[pulled] = _NOISE_SHARE * given_others * largest_multiple
    loading = linalg.cholesky(block - np.diag(noise[pulled]), lower=True)
    return SplitNoise(noise, pulled, loading)


def modes_in_pulls(matrix: BookedMatrix, pulled: Ints, loading: Floats) -> Floats:
    """Express a part of the covariance as independent shifts of the z, one to a row.

    The matrix is a sum of outer products s s' of shifts of the points, its eigenmodes. The shift m
    of the z that moves the points by s solves loading m = s.
    """
    # In units of each point's error, so that small values of y are not lost beside large ones.
    sd = np.linalg.norm(loading, axis=1)
    variances, directions = linalg.eigh(matrix.among(pulled).covariance / np.outer(sd, sd))
    shifts_of_points = sd[:, None] * directions * np.sqrt(variances.clip(0))
    return linalg.solve_triangular(loading, shifts_of_points, lower=True).T
