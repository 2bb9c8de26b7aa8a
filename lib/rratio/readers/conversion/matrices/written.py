"""A matrix as its file has it: entries, labels and text, before any of them is interpreted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....errors import InputError
from ....measurements import MAX_COVARIANCE_POINTS
from ....support.arrays import Floats
from ...formats import text
from ...formats.table import TextTable
from .labels import parse_label

#: A number, with either decimal mark, perhaps in per cent.
ENTRY = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)? ?%?", re.I)
#: What people put in the empty triangle.
GAP = re.compile(r"[-\N{EM DASH}.·…*]*|-?nan|n/?a|null|none|\\[cl]?dots?|\(merged\)", re.I)


@dataclass
class WrittenMatrix(TextTable):
    """A table of a file that holds a matrix. Its `name` and `around` are its own text.

    Attributes:
        entries: Shape (rows, columns), with NaN where the file has none.
        left, top: The labels of the rows and of the columns; empty if there are none.
        label_heading: What the file calls the labels, which may give their unit.
        heading: The text that stands nearest to the entries.
        is_per_cent: Whether the cells themselves carry per cent signs.
    """

    entries: Floats = field(default_factory=lambda: np.empty((0, 0)))
    left: Sequence[str] = ()
    top: Sequence[str] = ()
    label_heading: str = ""
    heading: str = ""
    is_per_cent: bool = False


def entry_values(cells: Sequence[str], lines: Sequence[int]) -> tuple[Floats, bool]:
    """The cells' numbers, with NaN for a gap, and whether they are in per cent."""
    values = np.full(len(cells), np.nan)
    is_marked = np.array([cell.endswith("%") for cell in cells], dtype=bool)
    has_points = any("." in cell for cell in cells if not GAP.fullmatch(cell))

    for index, cell in enumerate(cells):
        if GAP.fullmatch(cell):
            continue
        digits = cell.removesuffix("%").strip()
        if not has_points:
            digits = digits.replace(",", ".")
        values[index] = text.number(digits, lines[index], "an entry")

    is_bare = ~is_marked & (np.nan_to_num(values) != 0)
    if is_marked.any() and is_bare.any():
        # Only a diagonal of plain ones can stand among cells in per cent.
        if (values[is_bare] != 1).any():
            line = lines[int(np.argmax(is_bare & (values != 1)))]
            raise InputError(f"line {line}: only some entries are in per cent. Write all alike.")
        values[is_bare] = 100
    return values, bool(is_marked.any())


def from_list(
    row_labels: Sequence[str],
    column_labels: Sequence[str],
    cells: Sequence[str],
    lines: Sequence[int],
) -> WrittenMatrix:
    """A matrix from a list of its entries in any order, each with its two labels."""
    left = _distinct(row_labels)
    top = _distinct(column_labels)
    if left.keys() & top.keys():  # In a triangle, one axis alone may lack a label.
        left = top = left | top
    if max(len(left), len(top)) > MAX_COVARIANCE_POINTS:
        raise InputError(
            f"It has more than {MAX_COVARIANCE_POINTS} different labels. Give a smaller matrix, "
            "as rows of (i, j, entry)."
        )

    values, is_per_cent = entry_values(cells, lines)
    rows = _indices(row_labels, left)
    columns = _indices(column_labels, top)
    _refuse_repeats(rows, columns, lines)
    entries = np.full((len(left), len(top)), np.nan)
    entries[rows, columns] = values
    return WrittenMatrix(
        "matrix",
        [],
        entries=entries,
        left=list(left.values()),
        top=list(top.values()),
        is_per_cent=is_per_cent,
    )


def meaning_of(label: str) -> object:
    """What makes two labels the same, though one is 0.7 and the other 0.70."""
    return parse_label(label) or label


def _distinct(labels: Sequence[str]) -> dict[object, str]:
    return {meaning_of(label): label for label in dict.fromkeys(labels)}


def _indices(labels: Sequence[str], distinct: dict[object, str]) -> list[int]:
    by_meaning = {meaning: index for index, meaning in enumerate(distinct)}
    by_label = {label: by_meaning[meaning_of(label)] for label in set(labels)}
    return [by_label[label] for label in labels]


def _refuse_repeats(rows: list[int], columns: list[int], lines: Sequence[int]) -> None:
    seen = set()
    for row, column, line in zip(rows, columns, lines, strict=True):
        if (row, column) in seen:
            raise InputError(
                f"line {line}: this pair of labels has an entry already. Give every entry once, "
                "and number the rows if two points have one energy."
            )
        seen.add((row, column))
