"""Faults that an added table shows by itself, before it meets any curve."""

import numpy as np

from ...measurements import Measurements
from ...readers.repeats import repeats_note

_NEARLY_ALL = 0.8  # As a share of the points. No registered table has 0.4 at or below zero.
_SIGNIFICANT = 3  # In standard deviations.


def values_note(data: Measurements) -> str:
    """Say so if nearly all the values are zero or negative. Otherwise the note is empty."""
    zeros = int(np.sum(data.y == 0))
    negatives = int(np.sum(data.y < 0))
    if zeros + negatives < _NEARLY_ALL * len(data):
        return ""

    # Where R is small beside its errors, a few points may all fall below zero by chance.
    significance = np.sum(data.y / data.error) / np.sqrt(len(data))
    if not zeros and significance > -_SIGNIFICANT:
        return ""

    if not negatives:
        fault = "zero"
    elif not zeros:
        fault = "negative"
    else:
        fault = "zero or negative"
    return (
        f"{zeros + negatives} of the {len(data)} values are {fault}, and are fitted as they "
        "stand. Check their sign, and that the right column was read."
    )


def table_doubts(name: str, data: Measurements) -> list[str]:
    """The warnings that an added table earns by its own rows."""
    return [f"{name}: {note}" for note in (values_note(data), repeats_note(data)) if note]
