"""Several data sets as one."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.arrays import Floats
from .correlated_errors import BookedMatrix, Source
from .point_set import BY_POINT, Measurements


def combine(*parts: Any) -> Measurements:
    """Join data sets into one, to be fitted together.

    Each point keeps its experiment's label. Sources of one name become one source, which is fully
    correlated between the data sets. All their other errors are independent of each other.

    Args:
        *parts: Several `Measurements`, or one list of them.

    Returns:
        All their points, sorted by x. One data set alone is returned as it is.

    Raises:
        InputError: If there is no data set, one is given twice, or a shared source has different
            errors on its error.

    Example:
        >>> from rratio import Measurements, Source, combine
        >>> theory = Source("theory", 0.01)
        >>> a = Measurements([1, 3], [5, 6], 0.1, sources=[theory], name="A")
        >>> b = Measurements([2], [7], 0.2, sources=[theory], name="B")
        >>> both = combine(a, b)
        >>> both.experiment.tolist()
        ['A', 'B', 'A']
        >>> both.sources
        (<Source 'theory': 1 % on 3 of 3 points>,)
    """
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

    by_point = {name: np.concatenate([getattr(part, name) for part in parts]) for name in BY_POINT}
    source_names = dict.fromkeys(source.name for part in parts for source in part.sources)
    return Measurements(
        **by_point,
        covariance=_joined_covariance(parts),
        sources=[_joined_source(name, parts) for name in source_names],
        matrices=_joined_matrices(parts),
        name=" + ".join(part.name for part in parts),
        simulated=any(part.simulated for part in parts),
        notes=[f"{part.name}: {note}" for part in parts for note in part.notes],
    )


def _joined_covariance(parts: Sequence[Measurements]) -> Floats | None:
    """A block on the diagonal for each data set, or None if none has a full covariance."""
    if all(part.covariance is None for part in parts):
        return None

    from scipy.linalg import block_diag

    blocks = [
        np.diag(part.error**2) if part.covariance is None else part.covariance for part in parts
    ]
    return block_diag(*blocks)


def _joined_source(name: str, parts: Sequence[Measurements]) -> Source:
    """The source of this name over all the points, with no size in a data set that lacks it."""
    sizes = []
    uncertainties = set()
    for part in parts:
        source = next((source for source in part.sources if source.name == name), None)
        if source is None:
            sizes.append(np.zeros(len(part)))
        else:
            sizes.append(source.size)
            uncertainties.add(source.uncertainty)

    if len(uncertainties) > 1:
        raise InputError(
            f"The shared source {name!r} has different errors on the error in different data "
            "sets. Give it one, or rename it in each if it is not shared."
        )
    return Source(name, np.concatenate(sizes), uncertainties.pop())


def _joined_matrices(parts: Sequence[Measurements]) -> list[BookedMatrix]:
    """Each data set's matrices, padded to all the points. Those of one name become one."""
    size = sum(map(len, parts))
    joined: dict[str, BookedMatrix] = {}
    start = 0
    for part in parts:
        block = slice(start, start + len(part))
        for matrix in part.matrices:
            if matrix.name not in joined:
                joined[matrix.name] = matrix._replace(covariance=np.zeros((size, size)))
            joined[matrix.name].covariance[block, block] += matrix.covariance
        start = block.stop
    return list(joined.values())
