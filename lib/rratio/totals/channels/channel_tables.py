"""A channel's tables, and how they become one set of points with shared errors."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...measurements import Measurements, Source, combine, within
from ...physics.peaks import envelope_of
from ...physics.theory import on_narrow_state
from ...readers.registry.undressing import UNDRESSING
from ...tgp.nuisances.disagreement import chosen_disagreement
from ...tgp.scatter import Learner, Widened, learn_scatter, widen_by_scatter
from ..parts.curves import RADIATION, SYSTEMATICS, Nuisance
from .recipes import ENERGY_ERROR, RULES, Recipe, Rules
from .sharing import SHARED, is_shared

#: The last note on a channel's points, by which a saved fit is known to be of a channel.
AS_MEASURED = (
    "These are a channel's points as measured. The sum also gives it a stretch down to threshold, "
    "an error for radiation, and its multiple."
)


class Table(NamedTuple):
    """One data set of a channel.

    Attributes:
        name: Its name in the registry, or what the user called it.
        data: Its points, as R against GeV, labelled by their experiment.
        unchecked: Which of its facts ("systematic", "dressing", "error") are not known for sure.
    """

    name: str
    data: Measurements
    unchecked: tuple[str, ...] = ()

    @property
    def experiment(self) -> str:
        """The label of the experiment that made it."""
        return str(self.data.experiment[0])


@dataclass(frozen=True, eq=False)
class Channel:
    """A recipe with its tables.

    Attributes:
        recipe: How it is fitted and counted.
        tables: Its data sets, cut to the points that are fitted.
        notes: What was left out or assumed in gathering them.
        rules: The choices that all channels have in common.
        added: The names of the tables that are a user's.
        is_suspect: Whether one of those is likelier a mistake than a measurement.
    """

    recipe: Recipe
    tables: tuple[Table, ...]
    notes: tuple[str, ...] = ()
    rules: Rules = RULES
    added: tuple[str, ...] = ()
    is_suspect: bool = False

    @property
    def added_tables(self) -> list[Table]:
        """The user's tables, less any that had no point worth fitting."""
        return [table for table in self.tables if table.name in self.added]

    def points(self) -> tuple[Measurements, dict[str, Nuisance]]:
        """Combine the tables.

        Returns:
            One data set, and by the name of each of its sources the nuisance that it is in a sum.
        """
        causes = {UNDRESSING: Nuisance(RADIATION, UNDRESSING)}
        data_sets = []
        for table in self.tables:
            data, normalisation = _with_common_error(table, self.rules.common)
            data_sets.append(data)
            for source in data.sources:
                cause = self._cause(source, table, causes.get(source.name))
                if source.name == normalisation:
                    cause = cause._replace(size=source.size[0])
                causes[source.name] = cause
        data = combine(*data_sets)

        if self.recipe.peaks:
            stated = data.energy_error
            data = replace(data, energy_error=np.where(stated > 0, stated, ENERGY_ERROR))

        notes = (*data.notes, *self.notes, AS_MEASURED)
        return replace(data, name=self.recipe.name, notes=notes), causes

    def _cause(self, source: Source, table: Table, earlier: Nuisance | None) -> Nuisance:
        """The nuisance behind a table's source. `earlier` is what another table made of it."""
        if source.name == UNDRESSING:
            return Nuisance(RADIATION, UNDRESSING)
        if is_shared(source):
            return Nuisance(SYSTEMATICS, source.name, experiment=SHARED)

        # Nuisances of one key move together, so a key with no channel in it ties channels.
        is_common = source.name == _common_error_name(table)
        key = source.name if is_common else f"{self.recipe.name}: {source.name}"

        unchecked = set(table.unchecked)
        if earlier is not None:
            unchecked.update(earlier.unchecked)
        return Nuisance(SYSTEMATICS, key, table.experiment, unchecked=tuple(sorted(unchecked)))

    @property
    def table_of_point(self) -> np.ndarray:
        """The name of the table that each of `points` comes from, shape (n,)."""
        names = np.concatenate([[table.name] * len(table.data) for table in self.tables])
        energies = np.concatenate([table.data.x for table in self.tables])
        return names[np.argsort(energies, kind="stable")]

    def widened(
        self, data: Measurements, learn: Learner = learn_scatter, **options: Any
    ) -> Widened:
        """Add each table's learned scatter to the errors of `data`, which are this one's `points`.

        A likely mistake is passed over: it should be seen to fit badly, and not be made to fit.

        Args:
            data: The points.
            learn: As for `widen_by_scatter`.
            options: Arguments of the fit that will follow, in place of the recipe's. The scatter is
                learned under its prior, envelope and disagreement. But a disagreement that is
                switched off stays on for this, or a smooth conflict would count as scatter.
        """
        if not self.rules.scatter:
            return Widened(data, {})

        tables = self.table_of_point
        usual = self.fit_options(data)
        options = usual | options
        # Chosen from all the points, since those that take part may not overlap.
        disagreement = chosen_disagreement(data, options["disagreement"]) or usual["disagreement"]
        return widen_by_scatter(
            data,
            tables,
            prior=options["prior"],
            envelope=options["envelope"],
            disagreement=disagreement,
            exempt=np.isin(tables, self.added) if self.is_suspect else None,
            learn=learn,
        )

    def fit_options(self, data: Measurements, draws: int | None = None) -> dict[str, Any]:
        """Give the arguments of `rratio.fit` for this channel. One model serves every channel.

        Args:
            data: The points to be fitted. No option depends on them.
            draws: If the caller fixes the number of draws, the recipe's `ess` is not asked for.

        Returns:
            Keyword arguments, without `draws` itself.
        """
        return {
            "prior": "robust",
            "envelope": envelope_of(self.recipe.peaks),
            "disagreement": self.rules.disagreement or False,
            "ess": None if draws else self.recipe.ess,
            "thin": 2,
            "burn_in": 40,
        }

    def alone(self, experiment: str, ess: int) -> "Channel":
        """Keep one experiment's largest table, and its other tables that meet that one.

        Args:
            experiment: Its label, such as "BaBar".
            ess: The effective samples to ask of the fit.

        Returns:
            The channel as that experiment measures it, with no deviation.
        """
        its_tables = [table for table in self.tables if table.experiment == experiment]
        largest = max(its_tables, key=lambda table: len(table.data))
        low, high = reach(largest.data)
        meeting = [t for t in its_tables if t.data.x[0] <= high and t.data.x[-1] >= low]
        return Channel(
            recipe=replace(self.recipe, ess=ess),
            tables=tuple(meeting),
            rules=self.rules._replace(disagreement=None),
        )


def _common_error_name(table: Table) -> str:
    return f"{table.experiment}: common error"


def _is_normalisation(source: Source) -> bool:
    """Whether a source is one known fraction at every point, and is the table's to divide."""
    if source.name == UNDRESSING or is_shared(source) or source.uncertainty:
        return False
    return bool(np.ptp(source.size) == 0)


def _with_common_error(table: Table, common: float) -> tuple[Measurements, str | None]:
    """Merge a table's flat sources, and divide them into its experiment's part and its own.

    Also returns the name of the table's own part, if it has one.
    """
    flat = [source for source in table.data.sources if _is_normalisation(source)]
    if not flat:
        return table.data, None

    size = float(np.linalg.norm([source.size[0] for source in flat]))
    owner = flat[0].name.rpartition(": ")[0] or table.name
    common_error = Source(_common_error_name(table), size * common)
    normalisation = Source(f"{owner}: normalisation", size * np.sqrt(1 - common**2))

    others = [source for source in table.data.sources if source not in flat]
    return replace(table.data, sources=(*others, common_error, normalisation)), normalisation.name


def reach(data: Measurements) -> tuple[float, float]:
    """Return the range from the first point to the last, or to the far ends of their bins."""
    ends = np.where(data.averaged[:, None], data.bins, data.x[:, None])
    return float(ends.min()), float(ends.max())


def fitted_points(recipe: Recipe, data: Measurements) -> Measurements:
    """Keep the points in a recipe's fitted range, and off the narrow states.

    Raises:
        InputError: If that leaves none above the threshold.
    """
    low, high = recipe.fitted
    is_fitted = within(data.x, low, high) & ~on_narrow_state(data.x)
    is_above_threshold = within(data.x, recipe.threshold, np.inf)
    if not (is_fitted & is_above_threshold).any():
        raise InputError(
            f"{data.name} runs from {data.x[0]:g} to {data.x[-1]:g} GeV, and {recipe.name} is "
            f"fitted from {max(low, recipe.threshold):g} to {high:g}. "
            "Check the channel and the unit of energy."
        )
    return data.subset(is_fitted)
