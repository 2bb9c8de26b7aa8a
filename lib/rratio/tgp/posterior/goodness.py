"""How well a fit describes its points: each table's chi^2, and notes on what lies far off."""

import numpy as np

from ...measurements import Measurements
from ...support.arrays import Floats

_FAR, _UNLIKELY, _MOST_NAMED = 5.0, 1e-3, 5


def chi_squared(data: Measurements, residuals: Floats, own: np.ndarray) -> float:
    """The chi^2 of some points, from their residuals in units of their errors."""
    z = weighted = residuals[own]
    if data.covariance is not None:
        scale = np.outer(data.error[own], data.error[own])
        weighted = np.linalg.solve(data.covariance[np.ix_(own, own)] / scale, z)
    return float(z @ weighted)


def misfits(data: Measurements, residuals: Floats, tables: np.ndarray) -> list[str]:
    """Notes on points over five errors from the fit, and on tables with too large a chi^2."""
    from scipy.special import chdtrc

    notes = []
    for name in dict.fromkeys(tables.tolist()):
        own = tables == name
        far = np.flatnonzero(own & (np.abs(residuals) > _FAR))
        if far.size:
            worst = far[np.argsort(-np.abs(residuals[far]))[:_MOST_NAMED]]
            listed = ", ".join(f"{residuals[i]:+.1f} at {data.x[i]:.5g}" for i in worst)
            count = "1 point" if far.size == 1 else f"{far.size} points"
            notes.append(f"{name} has {count} more than {_FAR:g} errors from the fit: {listed}.")
        chi2 = chi_squared(data, residuals, own)
        if chdtrc(own.sum(), chi2) < _UNLIKELY:
            notes.append(
                f"{name} has chi^2 {chi2:.0f} for {own.sum()} points, which chance gives less than "
                f"once in {1 / _UNLIKELY:.0f}. It scatters more than its errors allow."
            )
    return notes
