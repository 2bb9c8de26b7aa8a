"""The channels of the sum: what data/channels.yaml says of each, and its points ready to fit."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, ResultWarning, unknown_name
from ...fitting import fit
from ...measurements import CORRELATION_LENGTH, Measurements, Source, across_bins, combine, within
from ...physics.peaks import envelope_of
from ...physics.theory import on_narrow_state
from ...readers import registry
from ...readers.options import Options
from ...readers.registry.named import read_named
from ...readers.registry.undressing import UNDRESSING
from ...support.arrays import Floats
from ...support.paths import data_table
from ...tgp.nuisances.disagreement import Disagreement
from ...tgp.posterior.base import Posterior
from ..parts.curves import RADIATION, SYSTEMATICS, Nuisance
from .sanity import table_doubts
from .sharing import SHARED, is_shared, shared_sources, sharing_notes, with_marked_sources

#: In GeV: where the sum of channels hands over to inclusive R.
HANDOVER = 1.937
#: The fraction of each table's normalisation error that its experiment's other tables share.
COMMON = 0.5
#: In GeV: each experiment's energy scale, in channels with a narrow peak.
ENERGY_ERROR = 0.0002
_REACH = 0.05  # In GeV: how far past its ends a table still speaks for the curve.
_USELESS, _NEIGHBOURS = 10, 5
_HOW_TO_ADD = "add maps channels to Measurements or lists of them: add={'pipi': read('mine.csv')}."
_MEASURED = (
    "These are a channel's points as measured. The sum also gives it a stretch down to threshold, "
    "an error for radiation, and its multiple."
)

Additions = Measurements | Sequence[Measurements]


class Rules(NamedTuple):
    """The choices that are the same for every channel. scripts/vary_rules.py tries others."""

    disagreement: Disagreement | None = Disagreement()
    common: float = COMMON
    correlation_length: float = CORRELATION_LENGTH


RULES = Rules()


@dataclass(frozen=True)
class Recipe:
    """How one channel is fitted and counted.

    Attributes:
        name: What the command line calls it.
        title, group: What tables and figures call it, and its kind.
        data: Its data sets in the registry.
        threshold: In GeV. Inclusive R has none.
        power: Below the first point, R falls as this power of the energy above threshold.
        theory: Or it follows a prediction: "two pions" or "pion and photon".
        peaks: The narrow resonances of its envelope.
        fitted: The range of the points that are fitted, in GeV.
        counted: The range that enters the sum.
        multiple, why: What it is multiplied by in the sum, and the reason.
        radiation: The share of final-state radiation that is in doubt.
        doubt: A further fractional error, for radiative corrections that were not made.
        ess: The effective samples that keep its Monte Carlo error small in the total.
    """

    name: str
    title: str
    group: str
    data: Sequence[str] = ()
    threshold: float = 0.0
    power: float = 0.0
    theory: str = ""
    peaks: str = ""
    fitted: Sequence[float] = (0.0, 2.2)
    counted: Sequence[float] = (0.0, HANDOVER)
    multiple: float = 1.0
    why: str = ""
    radiation: float = 1.0
    doubt: float = 0.0
    ess: int = 500


@cache
def recipes() -> dict[str, Recipe]:
    """Every channel's recipe, by name."""
    table = data_table("channels")
    return {name: Recipe(name, **table["usual"] | own) for name, own in table["channels"].items()}


def recipe(name: str) -> Recipe:
    if name not in recipes() and name in data_table("channels")["estimates"]:
        raise InputError(
            f"{name} is estimated from other channels and has no fit, so no table can join it. To "
            "measure it instead, move it among the channels of data/channels.yaml."
        )
    if name not in recipes():
        raise unknown_name("channel", str(name), recipes())
    return recipes()[name]


class Table(NamedTuple):
    """One data set of a channel, labelled by its experiment, and its unchecked facts."""

    name: str
    data: Measurements
    unchecked: tuple[str, ...] = ()

    @property
    def experiment(self) -> str:
        return str(self.data.experiment[0])


@dataclass(frozen=True, eq=False)
class Channel:
    """A recipe with its tables."""

    recipe: Recipe
    tables: tuple[Table, ...]
    notes: tuple[str, ...] = ()
    rules: Rules = RULES
    added: tuple[str, ...] = ()  # The names of the tables that are a user's.
    is_suspect: bool = False  # Whether one of those is likelier a mistake than a measurement.

    def points(self) -> tuple[Measurements, dict[str, Nuisance]]:
        """All the tables as one data set, and what each of its sources stands for in a sum."""
        causes: dict[str, Nuisance] = {}
        data = combine(*(self._with_common_error(table, causes) for table in self.tables))
        if self.recipe.peaks:
            given = data.energy_error
            data = replace(data, energy_error=np.where(given > 0, given, ENERGY_ERROR))
        notes = *data.notes, *self.notes, _MEASURED
        return replace(data, name=self.recipe.name, notes=notes), causes

    @property
    def table_of_point(self) -> np.ndarray:
        """The name of the table that each of `points` comes from."""
        names = np.concatenate([[table.name] * len(table.data) for table in self.tables])
        return names[np.argsort(np.concatenate([t.data.x for t in self.tables]), kind="stable")]

    def _with_common_error(self, table: Table, causes: dict[str, Nuisance]) -> Measurements:
        """The flat sources become two: the table's own, and its experiment's."""
        data, unchecked = table.data, table.unchecked
        plain = [s for s in data.sources if s.name != UNDRESSING and not s.uncertainty]
        flat = [source for source in plain if np.ptp(source.size) == 0 and not is_shared(source)]
        sources = [source for source in data.sources if source not in flat]
        common, own_size = f"{table.experiment}: common error", 0.0
        if flat:
            size = float(np.linalg.norm([source.size[0] for source in flat]))
            own = flat[0].name.rpartition(": ")[0] or table.name
            shared_size, own_size = (
                size * self.rules.common,
                size * np.sqrt(1 - self.rules.common**2),
            )
            sources += [Source(common, shared_size), Source(f"{own}: normalisation", own_size)]
        for source in sources:
            if is_shared(source):
                causes[source.name] = Nuisance(SYSTEMATICS, source.name, SHARED)
                continue
            key = source.name if source.name == common else f"{self.recipe.name}: {source.name}"
            before = causes.get(source.name, Nuisance("", "")).unchecked
            cause = Nuisance(
                SYSTEMATICS, key, table.experiment, tuple(sorted({*before, *unchecked}))
            )
            causes[source.name] = cause._replace(size=own_size * (source is sources[-1]))
        causes[UNDRESSING] = Nuisance(RADIATION, UNDRESSING)
        return replace(data, sources=tuple(sources))

    def fit_options(self, data: Measurements, draws: int | None = None) -> dict[str, Any]:
        """The arguments of `fit`: one model for every channel. A number of draws replaces `ess`."""
        model = {"prior": "robust", "envelope": envelope_of(self.recipe.peaks)}
        ess = None if draws else self.recipe.ess
        return model | {
            "disagreement": self.rules.disagreement or False,
            "ess": ess,
            "thin": 2,
            "burn_in": 40,
        }

    def alone(self, experiment: str, ess: int) -> "Channel":
        """The same channel from one experiment: its largest table, and those that meet it.

        It has its stated errors, and no deviation.
        """
        own = [table for table in self.tables if table.experiment == experiment]
        low, high = reach(max(own, key=lambda table: len(table.data)).data)
        tables = tuple(t for t in own if t.data.x[0] <= high and t.data.x[-1] >= low)
        return Channel(
            replace(self.recipe, ess=ess), tables, (), self.rules._replace(disagreement=None)
        )


def reach(data: Measurements) -> tuple[float, float]:
    """The range from the first point to the last, or to the far ends of their bins."""
    ends = np.where(data.averaged[:, None], data.bins, data.x[:, None])
    return float(ends.min()), float(ends.max())


def checked_changes(
    without: Sequence[str] | str, add: Mapping[str, Additions] | None
) -> tuple[list[str], dict[str, list[Measurements]]]:
    names = [without] if isinstance(without, str) else list(dict.fromkeys(without))
    used = [name for found in recipes().values() for name in found.data]
    for name in set(names) - set(used):
        cure = "`rratio data --list` shows the data sets of each channel."
        raise unknown_name("data set of the sum", str(name), used, cure)
    if not isinstance(add, Mapping | None):
        raise InputError(_HOW_TO_ADD)
    return names, {recipe(name).name: _listed(tables) for name, tables in (add or {}).items()}


def _listed(added: Additions | None) -> list[Measurements]:
    tables = list(added) if isinstance(added, list | tuple) else [] if added is None else [added]
    if not all(isinstance(table, Measurements) for table in tables):
        raise InputError(_HOW_TO_ADD)
    return tables  # type: ignore[return-value]


def channel(
    name: str,
    without: Sequence[str] = (),
    added: Additions | None = None,
    rules: Rules = RULES,
    *,
    shared: Mapping[str, str] | None = None,
) -> Channel:
    """Read a channel's tables. Any that cannot be read is an error."""
    chosen = recipe(name)
    tables = [_registered(chosen, table, rules) for table in chosen.data if table not in without]
    notes = [
        f"{table.name} is fitted without its point at {energy:g} GeV: {reason}."
        for table in tables
        if table.name in registry.names()
        for energy, reason in registry.entry(table.name).dropped.items()
    ]
    first = len(tables)
    if shared is None:
        shared = shared_sources(_listed(added))
    for data in _listed(added):
        tables.append(_checked_addition(chosen, with_marked_sources(data, shared), tables, notes))
    own = tuple(table.name for table in tables[first:])
    if not tables:
        raise InputError(
            f"Without {', '.join(chosen.data)} nothing measures the channel {name}, and the sum "
            f"would lack it. Keep one, or give other data with --add {name} FILE."
        )
    for removed in (table for table in chosen.data if table in without):
        table = _registered(chosen, removed, rules)
        keep = _unreached(table.data.x, tables, chosen.counted[1])
        if keep.any():
            tables.append(table._replace(data=table.data.subset(keep)))
            notes.append(
                f"{removed} is left out but for {keep.sum()} of its {keep.size} points, at "
                f"energies where no other table of {name} reaches."
            )
    kept = []
    for table in tables:
        useless = _useless(table, tables)
        kept += [] if useless.all() else [table._replace(data=table.data.subset(~useless))]
        if useless.any():
            notes.append(
                f"{table.name} has {useless.sum()} of its {useless.size} points left out of "
                f"{name}: their errors are over {_USELESS} times R there, so they say nothing."
            )
    notes += [doubt for t in kept if t.name in own for doubt in table_doubts(t.name, t.data)]
    return Channel(chosen, tuple(kept), tuple(notes), rules, own)


def _useless(table: Table, tables: list[Table]) -> np.ndarray:
    """The points whose errors dwarf their own values, and their neighbours' values and errors.

    Kept, they would stretch the measured range, and count among the points that a leaf must hold.
    """
    data, others = table.data, [other.data for other in tables if other is not table]
    useless = (data.error > _USELESS * np.abs(data.y)) & bool(others)
    if useless.any():
        x, size = np.hstack([[d.x, np.maximum(np.abs(d.y), d.error)] for d in others])
        nearest = np.argsort(np.abs(data.x[:, None] - x))[:, :_NEIGHBOURS]
        useless &= data.error > _USELESS * size[nearest].max(axis=1)
    return useless


def _unreached(x: Floats, tables: list[Table], end: float) -> np.ndarray:
    low, high = np.transpose([reach(table.data) for table in tables])
    is_far = ((x[:, None] < low - _REACH) | (x[:, None] > high + _REACH)).all(axis=1)
    return is_far & ((x < end) | (high.max() + _REACH < end))


def _fitted_points(chosen: Recipe, data: Measurements) -> Measurements:
    keep = within(data.x, *chosen.fitted) & ~on_narrow_state(data.x)
    if not (keep & within(data.x, chosen.threshold, np.inf)).any():
        raise InputError(
            f"{data.name} runs from {data.x[0]:g} to {data.x[-1]:g} GeV, and {chosen.name} is "
            f"fitted from {max(chosen.fitted[0], chosen.threshold):g} to {chosen.fitted[1]:g}. "
            "Check the channel and the unit of energy."
        )
    return data.subset(keep)


def _registered(chosen: Recipe, name: str, rules: Rules) -> Table:
    entry = registry.entry(name)
    data = _fitted_points(chosen, read_named(name, Options(), rules.correlation_length))
    return Table(name, replace(data, experiment=np.array(entry.experiment)), entry.unchecked)


def _checked_addition(
    chosen: Recipe, added: Measurements, tables: list[Table], notes: list[str]
) -> Table:
    """A user's table, ready to fit. What the user should know of it goes into `notes`."""
    data, name = _fitted_points(chosen, added), added.name
    if name in (table.name for table in tables):
        name += f" ({len(tables) + 1})"
    notes += [f"{name}: {note}" for note in added.notes]
    if outside := len(added) - len(data):
        notes.append(
            f"{name} has {outside} points outside the range in which {chosen.name} is fitted."
        )
    if (below := across_bins(data, 99)[:, -1] < chosen.threshold).any():
        notes.append(
            f"{name} has points below the threshold of {chosen.name}, {chosen.threshold:g} GeV, "
            f"which are left out: at {', '.join(f'{x:g}' for x in data.x[below])} GeV. "
            "Check the channel."
        )
        data = data.subset(~below)
    if data.covariance is None and all(source.name == UNDRESSING for source in data.sources):
        notes.append(f"{name} has no correlated error. If it should, give --normalisation.")
    for table in tables:
        same = np.isclose(data.x[:, None], table.data.x, 1e-7, 0)
        same &= np.isclose(data.y[:, None], table.data.y, 1e-5, 0)
        if same.any(axis=1).sum() > max(len(data) / 2, 1):
            cure = f"To put it in that one's place, give --without {table.name} too."
            raise InputError(
                f"{added.name} repeats the points of {table.name}, which would count twice. "
                + (cure if table.name in chosen.data else "Give only one of them.")
            )
    notes += sharing_notes(name, data)
    return Table(name, data)


def fit_channel(
    name: str, *, without: Sequence[str] | str = (), add: Additions | None = None, **options: Any
) -> Posterior:
    """Fit one channel's measured cross section, as R, by its recipe.

    Args:
        name: Such as "pipi", "pipipi0", "4pi", "pipi2pi0", "kk", "kskl" or "pi0gamma".
        without: Registered data sets to leave out.
        add: A further measurement, or a list of them.
        options: Arguments of `fit`, in place of the recipe's.
    """
    found = own_channel(name, without, add)
    for table in found.tables:
        if table.name in found.added:
            for doubt in table_doubts(table.name, table.data):
                warnings.warn(doubt, ResultWarning, stacklevel=2)
    data = found.points()[0]
    usual = found.fit_options(data, options.get("draws"))
    if options.get("peaks"):
        usual["envelope"] = None
    return fit(data, **usual | options)


def own_channel(name: str, without: Sequence[str] | str, add: Additions | None) -> Channel:
    """Read a channel, and refuse to leave out a data set that is not one of its own."""
    removed, _ = checked_changes(without, None if add is None else {name: add})
    for other in set(removed) - set(recipe(name).data):
        raise unknown_name(f"data set of {name}", other, recipe(name).data)
    return channel(name, removed, add)


def counted_range(data: Measurements) -> tuple[float, float] | None:
    """The part of a channel's measured range that enters the sum; None for other data."""
    if data.name not in recipes() or _MEASURED not in data.notes:
        return None
    (first, last), chosen = reach(data), recipe(data.name)
    low, high = max(first, chosen.threshold, chosen.counted[0]), min(last, chosen.counted[1])
    return (low, high) if low < high else None
