"""A sum as tables of text: for event generators, and R by channel."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...physics import theory
from ...physics.constants import ALPHA, M_E, M_K_D_B, M_MU, M_PI0, M_TAU, RESONANCES
from ...physics.vacuum_polarisation import leptonic
from ...support.arrays import Floats
from ...support.files import writing
from ..parts.curves import CHANNEL, ESTIMATE, SPIKE, Part, panels

#: Generators read exactly so many rows, as F. Ignatov's table has, up to this s in GeV^2.
ROWS, HIGHEST_S = 7360, 1e6
#: What a table for generators starts with, if it is ours.
TABLE_PATTERN = rb"\A(0\.0{11}e\+00 ){7}0\.0{11}e\+00\r?\n1\.0{11}e-10 "
_LOWEST_S, _DIGITS = 1e-10, "%.11e"
# The usual step between rows, as a fraction of the energy, at some energies in GeV.
_STEPS = {1e-4: 0.05, 0.01: 0.01, 0.2: 0.004, 0.6: 0.0015, 4.5: 0.0015, 12: 0.004, 30: 0.02}
# Where R bends, over what width, and how many rows that width gets.
_FEATURES = (
    *((threshold, 1e-4 * threshold, 15) for threshold in (2 * M_E, 2 * M_MU, 2 * M_TAU)),
    *((threshold, 1e-4, 15) for threshold in (M_PI0, theory.THRESHOLD, 2 * M_K_D_B[0])),
    *((mass, width / 2, 50) for mass, width in (RESONANCES["omega"], RESONANCES["phi"])),
    *((energy, 0.01, 20) for energy in (1.877, 3.773, 10.62)),  # Protons, charm and bottom.
    *((energy, 0.1, 30) for energy in (4.05, 10.95)),  # The broad states above the last two.
)


@cache
def generator_grid() -> Floats:
    """The s of each row. It depends on no sum, so any table goes with any twin for the leptons.

    Rows are closest where Delta alpha bends most: near thresholds, peaks and both poles of a state.
    """
    features = [*_FEATURES]
    for state in theory.narrow_states():
        below = 1.5 * state.electron_width * theory.undressing(state.mass) ** 0.5 / ALPHA
        features += [(state.mass, state.width, 15), (state.mass - below, state.width, 22)]
    offsets = np.geomspace(1e-8, 1e3, 4000)
    around = [centre + side * offsets for centre, *_ in features for side in (-1, 1)]
    energy = np.unique(np.append(offsets, around).clip(_LOWEST_S**0.5, HIGHEST_S**0.5))
    step = energy * np.interp(np.log(energy), np.log([*_STEPS]), [*_STEPS.values()])
    for centre, width, rows in features:
        step = np.minimum(step, (width + np.abs(energy - centre)) / rows)
    count = np.append(0, np.cumsum(np.diff(energy) / step[1:]))
    energy, kinks = np.interp(np.linspace(0, count[-1], ROWS - 1), count, energy), panels(0.3, 12)
    # R can turn sharply where two panels meet, so the nearest row is put there.
    energy[((energy[1:] + energy[:-1]) / 2).searchsorted(kinks)] = kinks
    return np.array([0, *(float(f"{s:.8e}") for s in energy**2)])


def generator_table(space_like: Any, time_like: Any, errors: Floats) -> Floats:
    """The eight columns, from the hadrons' Delta alpha at -s and at s, and the last four."""
    s = generator_grid()
    space_like, time_like = space_like + leptonic(-s), time_like + leptonic(s)
    rows = np.column_stack([s, space_like.real, time_like.real, time_like.imag, *errors])
    rows[0] = 0
    return rows + 0.0  # No zero has a sign.


def write_table(path: Path, rows: Floats, header: str = "", digits: str = _DIGITS) -> None:
    """With a header the table is a CSV file, and without one it is as generators read it."""
    with writing(path) as scratch:
        np.savetxt(scratch, rows, digits, "," if header else " ", header=header, comments="")


def marks(simulated: bool, conditioned: bool = False) -> str:
    """What a heading must say of a curve."""
    return " (simulated)" * simulated + " (conditioned)" * conditioned


def write_curve(path: Path, curve: Sequence[Floats], marks: str, more: Mapping[str, Any]) -> None:
    """Write energy, R and its error, and then the mean and error of each of `more`."""
    header = ",".join([f"energy,mean{marks},error", *(f"{name},{name}_error" for name in more)])
    rows = np.vstack([*curve, *more.values()]).T
    rows = rows[np.unique(rows, axis=0, return_index=True)[1]]

    # The last energy gets an exponent of four digits, as in 1.937e+0000. Any reader takes it for
    # the same number, and a later run knows by it that the file is ours to replace.
    cells = np.char.mod("%.10g", rows).astype(object)
    cells[-1, 0] = np.format_float_scientific(float(cells[-1, 0]), trim="0", exp_digits=4)
    write_table(path, cells, header, "%s")


def write_sum_curve(path: Path, total: Any, by_channel: bool) -> None:
    """Write a sum's R, and perhaps each channel's and each group's. The groups add up to it."""
    columns: dict[str, list[Part]] = {}
    parts = [part for part in total.parts if by_channel and part.method != SPIKE]
    for part in parts:
        columns.setdefault("group_" + re.sub(r"\W+", "_", part.group.lower()), []).append(part)
    columns |= {part.name: [part] for part in parts if part.method in (CHANNEL, ESTIMATE)}
    more = {name: total.curve(parts=own)[1:] for name, own in columns.items()}
    write_curve(path, total.curve(), marks(total.is_simulated, bool(total.conditions)), more)
