"""A user's changes to the channels: the checks on what is asked, and on each added table."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import InputError, unknown_name
from ...measurements import Measurements, across_bins
from ...readers.registry.undressing import UNDRESSING
from .channel_tables import Table, fitted_points
from .recipes import Recipe, recipe, recipes
from .sharing import sharing_notes

Additions = Measurements | Sequence[Measurements]

_HOW_TO_ADD = "add maps channels to Measurements or lists of them: add={'pipi': read('mine.csv')}."
_PLACES_IN_A_BIN = 99  # The last of them is all but at the bin's upper end.
# Two points are the same if they agree to these fractions, as after printing and reading again.
_SAME_ENERGY = 1e-7
_SAME_VALUE = 1e-5


def checked_changes(
    without: Sequence[str] | str, add: Mapping[str, Additions] | None
) -> tuple[list[str], dict[str, list[Measurements]]]:
    """Check the `without` and `add` of `sum_channels`.

    Returns:
        The names of the data sets to leave out, and a list of added tables by channel.

    Raises:
        InputError: If a name is unknown, or `add` is not such a mapping.
    """
    removed = [without] if isinstance(without, str) else list(dict.fromkeys(without))
    in_the_sum = [name for channel in recipes().values() for name in channel.data]
    for name in removed:
        if name not in in_the_sum:
            cure = "`rratio data --list` shows the data sets of each channel."
            raise unknown_name("data set of the sum", str(name), in_the_sum, cure)

    if add is None:
        return removed, {}
    if not isinstance(add, Mapping):
        raise InputError(_HOW_TO_ADD)
    return removed, {recipe(name).name: listed(tables) for name, tables in add.items()}


def listed(added: Additions | None) -> list[Measurements]:
    """Turn no table, one table or several into a list."""
    if added is None:
        return []
    tables = list(added) if isinstance(added, list | tuple) else [added]
    if not all(isinstance(table, Measurements) for table in tables):
        raise InputError(_HOW_TO_ADD)
    return tables  # type: ignore[return-value]


def added_table(
    recipe: Recipe, given: Measurements, others: Sequence[Table]
) -> tuple[Table, list[str]]:
    """Make a user's table ready to fit.

    Args:
        recipe: That of the channel which it joins.
        given: All its points.
        others: The tables that the channel has so far.

    Returns:
        The table, and what the user should know of how it was taken.

    Raises:
        InputError: If it has no point in the channel's range, or repeats another table.
    """
    name = given.name
    if any(other.name == name for other in others):
        name += f" ({len(others) + 1})"
    notes = [f"{name}: {note}" for note in given.notes]

    data = fitted_points(recipe, given)
    outside = len(given) - len(data)
    if outside:
        notes.append(
            f"{name} has {outside} points outside the range in which {recipe.name} is fitted."
        )

    is_below = across_bins(data, _PLACES_IN_A_BIN)[:, -1] < recipe.threshold
    if is_below.any():
        energies = ", ".join(f"{energy:g}" for energy in data.x[is_below])
        notes.append(
            f"{name} has points below the threshold of {recipe.name}, {recipe.threshold:g} GeV, "
            f"which are left out: at {energies} GeV. Check the channel."
        )
        data = data.subset(~is_below)

    for other in others:
        _refuse_if_repeated(data, other, is_registered=other.name in recipe.data)

    if not _has_correlated_error(data):
        notes.append(f"{name} has no correlated error. If it should, give --normalisation.")
    notes += sharing_notes(name, data)
    return Table(name, data), notes


def _has_correlated_error(data: Measurements) -> bool:
    """Whether the user gave a covariance, or a source besides that of undressing."""
    has_source = any(source.name != UNDRESSING for source in data.sources)
    return has_source or data.covariance is not None


def _refuse_if_repeated(data: Measurements, other: Table, is_registered: bool) -> None:
    """Refuse a table if over half of its points, and more than one, are in the other table."""
    same_energy = np.isclose(data.x[:, None], other.data.x, rtol=_SAME_ENERGY, atol=0)
    same_value = np.isclose(data.y[:, None], other.data.y, rtol=_SAME_VALUE, atol=0)
    repeats = (same_energy & same_value).any(axis=1).sum()
    if repeats <= max(len(data) / 2, 1):
        return

    if is_registered:
        cure = f"To put it in that one's place, give --without {other.name} too."
    else:
        cure = "Give only one of them."
    raise InputError(
        f"{data.name} repeats the points of {other.name}, which would count twice. {cure}"
    )
