"""These corrections to the errors need facts that only the user or the registry has."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...measurements import Measurements, Source, windows
from ...support.arrays import Floats
from ..options import spelled


def without_counted(
    data: Measurements, sources: list[Source], least: float = 0.0, is_in_matrix: bool = False
) -> Measurements:
    """Sources that the errors already hold are taken out, but a `least` share always stays."""
    shifts = np.array([source.size * data.y for source in sources])
    variance = np.maximum(data.error**2 - (shifts**2).sum(axis=0), (least * data.error) ** 2)
    for i in np.flatnonzero(variance <= 0)[:1]:
        raise InputError(
            f"At {data.x[i]:g} GeV the error is no larger than the normalisation error alone, so "
            f"it cannot include it. Leave out {spelled('error_is_total')}, or correct the size."
        )
    covariance = data.covariance
    if covariance is not None:  # Beside a statistical matrix, they are on its diagonal alone.
        covariance = covariance - shifts.T @ shifts * (1 if is_in_matrix else np.eye(len(data)))
    return replace(data, error=np.sqrt(variance), covariance=covariance)


def decorrelated(sources: list[Source], energy: Floats, owner: str, length: float) -> list[Source]:
    """Sources whose size varies become a flat part each, and a rest of finite correlation length.

    Taken as one exact shape, such a source would calibrate itself: the fit would see that the shape
    is absent, and shrink the whole error. So each keeps its smallest size as a flat normalisation.
    What is left of them all, in quadrature, goes to overlapping windows `length` apart. Their
    squares add up to one, so every point keeps its variance.
    """
    if not sources:
        return []
    sizes = np.array([np.broadcast_to(source.size, energy.shape) for source in sources])
    keeps_sign = (sizes > 0).all(axis=1) | (sizes < 0).all(axis=1)
    floors = np.abs(sizes).min(axis=1) * np.sign(sizes[:, 0]) * keeps_sign
    rest = np.sqrt((sizes**2 - floors[:, None] ** 2).sum(axis=0))
    found = [replace(s, size=floor) for s, floor in zip(sources, floors, strict=True) if floor]
    for centre, window in windows(energy, length).items():
        if (rest * window).max() > 1e-9:
            found.append(Source(f"{owner}: varying part near {centre:.6g} GeV", rest * window))
    return found
