"""How well a fit describes its points: each group's chi^2, and notes on what lies far off."""

import numpy as np

from ...measurements import Measurements
from ...support.arrays import Floats

_FAR = 5.0  # In errors.
_UNLIKELY = 1e-3  # The chance of so large a chi^2.
_MOST_NAMED = 5


def chi_squared(data: Measurements, residuals: Floats, is_member: np.ndarray) -> float:
    """The chi^2 of some points: z' R^-1 z, for their residuals z and their correlation matrix R.

    Args:
        data: All the points.
        residuals: Each one's distance from the fit, over its error.
        is_member: Whether each one counts.
    """
    z = residuals[is_member]
    if data.covariance is None:
        return float(z @ z)

    error = data.error[is_member]
    correlation = data.covariance[np.ix_(is_member, is_member)] / np.outer(error, error)
    return float(z @ np.linalg.solve(correlation, z))


def misfits(data: Measurements, residuals: Floats, tables: np.ndarray) -> list[str]:
    """Write notes on points over five errors from the fit, and on groups with too large a chi^2.

    Args:
        data: The points.
        residuals: Each one's distance from the fit, over its error.
        tables: The name of each one's group.
    """
    from scipy.special import chdtrc

    notes = []
    for name in dict.fromkeys(tables.tolist()):
        is_member = tables == name
        is_far = is_member & (np.abs(residuals) > _FAR)
        if is_far.any():
            notes.append(_far_points_note(name, data.x[is_far], residuals[is_far]))

        count = is_member.sum()
        chi2 = chi_squared(data, residuals, is_member)
        if chdtrc(count, chi2) < _UNLIKELY:
            notes.append(
                f"{name} has chi^2 {chi2:.0f} for {count} points, which chance gives less than "
                f"once in {1 / _UNLIKELY:.0f}. It scatters more than its errors allow."
            )
    return notes


def _far_points_note(name: str, x: Floats, residuals: Floats) -> str:
    """A sentence that counts one group's far points, and lists the worst."""
    worst = np.argsort(-np.abs(residuals))[:_MOST_NAMED]
    listed = ", ".join(f"{residuals[i]:+.1f} at {x[i]:.5g}" for i in worst)
    count = "1 point" if x.size == 1 else f"{x.size} points"
    return f"{name} has {count} more than {_FAR:g} errors from the fit: {listed}."
