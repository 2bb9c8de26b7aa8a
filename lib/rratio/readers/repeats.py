"""Rows that a table holds more than once, as when it was pasted twice."""

import numpy as np

from ..measurements import Measurements

# Two runs at one energy may give one rounded value by chance, but not often.
_MANY_ROWS = 5
_LARGE_SHARE = 0.2


def repeats_note(data: Measurements) -> str:
    """Say so if many rows repeat another row exactly, in both energy and value.

    Args:
        data: The points of one table.

    Returns:
        A note that names the cause and the cure. It is empty if fewer than five rows, and under a
        fifth of all, are repeats.

    Example:
        >>> from rratio import Measurements
        >>> from rratio.readers.repeats import repeats_note
        >>> repeats_note(Measurements([1.0, 1.0, 1.1], [2.0, 2.1, 2.0], 0.1))
        ''
        >>> print(repeats_note(Measurements([1.0, 1.1] * 2, [2.0, 2.1] * 2, 0.1)))
        2 of the 4 rows repeat another row exactly, in energy and value, first at 1 GeV.
        Each copy counts as a measurement. If they were pasted twice, remove the copies.
    """
    distinct, copies = np.unique(np.column_stack([data.x, data.y]), axis=0, return_counts=True)
    repeats = len(data) - len(distinct)
    if repeats < _MANY_ROWS and repeats < _LARGE_SHARE * len(data):
        return ""

    first_energy = distinct[copies > 1][0, 0]
    return (
        f"{repeats} of the {len(data)} rows repeat another row exactly, in energy and value, "
        f"first at {first_energy:g} GeV. Each copy counts as a measurement. "
        "If they were pasted twice, remove the copies."
    )
