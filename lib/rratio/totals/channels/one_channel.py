"""One channel fitted by itself, outside a sum."""

import warnings
from collections.abc import Sequence
from typing import Any

from ...errors import ResultWarning, unknown_name
from ...fitting import fit
from ...measurements import Measurements
from ...physics.peaks import envelope_of
from ...tgp.posterior.base import Posterior
from .additions import Additions, checked_changes
from .channel_tables import AS_MEASURED, Channel, reach
from .gathering import addition_doubts, channel
from .recipes import recipe, recipes


def fit_channel(
    name: str, *, without: Sequence[str] | str = (), add: Additions | None = None, **options: Any
) -> Posterior:
    """Fit one channel's measured cross section, as R, by its recipe.

    With the registered tables in reach::

        import rratio

        kaons = rratio.fit_channel("kk", without="snd2007_kk")
        print(rratio.integrate(kaons, "a_mu", (1.0, 1.8)))

    Args:
        name: Such as "pipi", "pipipi0", "4pi", "pipi2pi0", "kk", "kskl" or "pi0gamma".
        without: Registered data sets of this channel to leave out.
        add: A further measurement, as R against GeV, or a list of them. One that is nearly all
            zeros or negative, or has many repeated rows, gives a `ResultWarning`.
        options: Arguments of `rratio.fit`, in place of the recipe's. Each table's scatter is
            learned under them, but always with disagreement, as `with_scatter` advises.

    Returns:
        The posterior of the channel's R against GeV. It lacks what a sum adds: the stretch down
        to threshold, the error for radiation, and the channel's multiple.

    Raises:
        InputError: If a name is unknown, or an added table is unusable.
        rratio.registry.Unavailable: If a registered table is out of reach.
    """
    gathered = own_channel(name, without, add)
    for doubt in addition_doubts(gathered):
        warnings.warn(doubt, ResultWarning, stacklevel=2)

    stated, _ = gathered.points()
    if options.get("peaks") and options.get("envelope") is None:
        options["envelope"] = envelope_of(options.pop("peaks"))
    data, _ = gathered.widened(stated, **options)
    return fit(data, **gathered.fit_options(data, options.get("draws")) | options)


def own_channel(name: str, without: Sequence[str] | str, add: Additions | None) -> Channel:
    """Read a channel, and refuse to leave out a data set that is not one of its own."""
    removed, _ = checked_changes(without, None if add is None else {name: add})
    data_sets = recipe(name).data
    for data_set in removed:
        if data_set not in data_sets:
            raise unknown_name(f"data set of {name}", data_set, data_sets)
    return channel(name, removed, add)


def counted_range(data: Measurements) -> tuple[float, float] | None:
    """Return the part of a channel's measured range that enters the sum; None for other data."""
    if data.name not in recipes() or AS_MEASURED not in data.notes:
        return None

    chosen = recipe(data.name)
    first, last = reach(data)
    low = max(first, chosen.threshold, chosen.counted[0])
    high = min(last, chosen.counted[1])
    return (low, high) if low < high else None
