"""These corrections to the errors need facts that only the user or the registry has."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...measurements import Measurements, Source, windows
from ...support.arrays import Floats
from ..options import spelled

_NEGLIGIBLE = 1e-9


def without_counted(
    data: Measurements, sources: list[Source], least: float = 0.0, is_in_matrix: bool = False
) -> Measurements:
    """Take out of the errors some sources that they already hold.

    A share `least` of each error always stays. A full covariance holds the sources whole if
    `is_in_matrix`, and otherwise on its diagonal alone, as it does beside a statistical matrix.
    """
    shifts = np.array([source.size * data.y for source in sources])
    variance = np.maximum(data.error**2 - (shifts**2).sum(axis=0), (least * data.error) ** 2)
    if (variance <= 0).any():
        energy = data.x[np.argmax(variance <= 0)]
        raise InputError(
            f"At {energy:g} GeV the error is no larger than the normalisation error alone, so "
            f"it cannot include it. Leave out {spelled('error_is_total')}, or correct the size."
        )
    if data.covariance is None:
        return replace(data, error=np.sqrt(variance))

    counted = shifts.T @ shifts
    matrices = list(data.matrices)
    if not is_in_matrix:
        counted = np.diag(np.diag(counted))
    elif matrices:
        largest = int(np.argmax([np.trace(matrix.covariance) for matrix in matrices]))
        reduced = matrices[largest].covariance - counted
        matrices[largest] = matrices[largest]._replace(covariance=reduced)
    covariance = data.covariance - counted
    return replace(data, error=np.sqrt(variance), covariance=covariance, matrices=tuple(matrices))


def decorrelated(sources: list[Source], energy: Floats, owner: str, length: float) -> list[Source]:
    """Split each source into a flat part, and a rest of finite correlation length.

    Taken as one exact shape, such a source would calibrate itself: the fit would see that the shape
    is absent, and shrink the whole error. So each keeps its smallest size as a flat normalisation.
    What is left of them all, in quadrature, goes to overlapping windows `length` apart. Their
    squares add up to one, so every point keeps its variance.
    """
    if not sources:
        return []
    sizes = np.array([np.broadcast_to(source.size, energy.shape) for source in sources])
    keeps_sign = (sizes > 0).all(axis=1) | (sizes < 0).all(axis=1)
    floors = np.where(keeps_sign, np.abs(sizes).min(axis=1) * np.sign(sizes[:, 0]), 0)
    rest = np.sqrt((sizes**2 - floors[:, None] ** 2).sum(axis=0))

    parts = []
    for source, floor in zip(sources, floors, strict=True):
        if floor:
            parts.append(replace(source, size=floor))
    for centre, window in windows(energy, length).items():
        if (rest * window).max() > _NEGLIGIBLE:
            parts.append(Source(f"{owner}: varying part near {centre:.6g} GeV", rest * window))
    return parts
