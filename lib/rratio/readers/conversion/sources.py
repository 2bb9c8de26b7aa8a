"""The correlated errors of a table: its columns, its normalisation, and the PDG's."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...measurements import BookedMatrix, Source, require_covariance_size
from ...support.arrays import Floats
from ..formats import pdg
from ..formats.headings import key
from ..formats.table import TextTable
from ..formats.text import printable, shown
from ..options import NotAPdgTable, Options, spelled
from . import corrections
from .matrices.error_columns import TableErrors
from .matrices.stated import Values
from .roles import refuse_rows

NORMALISATION = "overall normalisation"
#: It stands between the name of a shared error and that of one of its parts.
PART_MARK = " / "
_SIGNIFICANT = 3  # A value so many independent errors from zero is no chance result.


class Correlated(NamedTuple):
    """Correlated errors: as fractions of the true value, or as shifts of a fixed size."""

    sources: list[Source]
    matrices: list[BookedMatrix]  # In the square of the values' unit.


def correlated_errors(
    table: TextTable,
    values: Values,
    errors: TableErrors,
    owner: str,
    options: Options,
    notes: list[str],
) -> Correlated:
    """Every correlated error but those of the user's matrices. A normalisation comes last."""
    sources = []
    matrices = []
    for column, shift in errors.correlated.items():
        name = f"{owner}: {printable(column)}"
        is_past_value = (np.abs(shift) >= np.abs(values.value)) & (shift != 0)
        if is_past_value.any():
            _require_chance(table, column, is_past_value, values, errors, options)
            matrices.append(_fixed_shift(name, shift, values.energy, options))
            notes.append(
                f"The correlated error {shown(column)} passes a value that is near zero by chance, "
                "so it is taken as a shift of fixed size, and not as a fraction."
            )
        else:
            sources.append(Source(name, shift / np.where(shift == 0, 1, np.abs(values.value))))

    if options.correlation_length:
        sources = _decorrelated(sources, values.energy, owner, options)
    sources += _pdg_normalisations(table, options, notes)
    if options.normalisation:
        sources.append(Source(f"{owner}: {NORMALISATION}", options.normalisation))
    return Correlated(sources, matrices)


def _decorrelated(
    sources: list[Source], energy: Floats, owner: str, options: Options
) -> list[Source]:
    """The sources' flat and varying parts. A shared source keeps its varying part to itself."""
    assert options.correlation_length
    length = options.correlation_length
    shared_keys = [key(name) for name in options.shared]
    shared = [s for s in sources if key(s.name.removeprefix(f"{owner}: ")) in shared_keys]
    unshared = [source for source in sources if source not in shared]

    parts = corrections.decorrelated(unshared, energy, owner, length)
    for source in shared:
        for part in corrections.decorrelated([source], energy, source.name, length):
            name = part.name.replace(f"{source.name}: ", source.name + PART_MARK)
            parts.append(replace(part, name=name))
    return parts


def _require_chance(
    table: TextTable,
    column: str,
    is_past_value: np.ndarray,
    values: Values,
    errors: TableErrors,
    options: Options,
) -> None:
    """Refuse an error that passes many values, or one far from zero: its unit must be wrong."""
    is_near_zero = np.abs(values.value) < _SIGNIFICANT * errors.together(errors.independent)
    is_rare = 2 * is_past_value.sum() < is_past_value.size
    problem = f"the correlated error {shown(column)} must be a fraction of the value, under 1"
    refuse_rows(table, is_past_value & ~(is_near_zero & is_rare), problem)

    if key(column) in map(key, options.shared):
        point = values.energy[np.argmax(is_past_value)]
        raise InputError(
            f"The error {shown(column)} is no fraction of the value at {point:g} GeV, so "
            f"{spelled('shared')} cannot share it. Give it in per cent, or remove that point."
        )


def _fixed_shift(name: str, shift: Floats, energy: Floats, options: Options) -> BookedMatrix:
    require_covariance_size(shift.size)
    shapes = [Source(name, shift)]
    if options.correlation_length:
        shapes = corrections.decorrelated(shapes, energy, name, options.correlation_length)
    rows = np.array([np.broadcast_to(shape.size, shift.shape) for shape in shapes])
    return BookedMatrix(name, is_systematic=True, covariance=rows.T @ rows)


def _pdg_normalisations(table: TextTable, options: Options, notes: list[str]) -> list[Source]:
    if not options.pdg_normalisation:
        if table.format == pdg.FORMAT:
            notes.append("The PDG's normalisation errors are left out.")
        return []
    if table.format != pdg.FORMAT or not table.having("experiment"):
        raise NotAPdgTable(
            f"{spelled('pdg_normalisation')} needs a PDG table with its short codes, such as "
            "pdg2020. Use one, or leave the option out."
        )

    size = table.having("normalisation")[0].numbers() / 100
    codes = np.array([printable(cell) for cell in table.having("experiment")[0].cells])
    affected = dict.fromkeys(codes[size != 0].tolist())
    notes.append(
        f"The PDG gives a normalisation error for {np.count_nonzero(size)} of these "
        f"{len(table)} points, from {len(affected)} experiments."
    )
    return [Source(f"{code}: normalisation", np.where(codes == code, size, 0)) for code in affected]
