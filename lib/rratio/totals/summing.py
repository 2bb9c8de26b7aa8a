"""Fitting every channel, side by side and through the cache, and adding them up."""

import io
import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import ResultWarning, whole_number
from ..measurements import labelled_digest
from ..physics.integrals import DEFAULT_OBSERVABLES, Observables, resolve_all
from ..readers.registry import Unavailable
from ..support import cache
from ..support.printing import rounded
from ..support.workers import Running
from .channel_sum import Sum
from .channels.comparison import compare
from .channels.recipes import Additions, Channel, Table, channel, checked_changes, reach, recipes
from .channels.sanity import table_doubts, values_note
from .channels.sharing import shared_sources
from .channels.side_effects import side_effect_notes
from .contributions.assembly import fitted_part, whole_sum
from .output import sum_file
from .parts.curves import Part
from .parts.summation import refuse_unusable

LACKING = (
    "No registered table has a covariance matrix; a smooth error stands in for it where the error "
    "of an integral is published. "
    "Belle II and data after 2023 are not in the sum. The top quark is left out."
)
_ALONE_ESS = 400


class _Job(NamedTuple):
    """A channel to fit, or the part of one that an experiment measures alone."""

    channel: Channel
    seed: int
    experiment: str = ""

    @property
    def file(self) -> str:
        own = self.channel.tables
        tables = [(table.name, labelled_digest(table.data), table.unchecked) for table in own]
        model = self.channel.recipe, self.channel.rules, self.channel.is_suspect
        return f"parts/{cache.digest(model, tables, self[1:], cache.code_digest())}.npz"

    @property
    def cost(self) -> int:
        return self.channel.recipe.ess * sum(len(table.data) for table in self.channel.tables)

    def fitted(self, running: Running) -> bytes:
        """The part in NumPy's format, which opens far faster than netCDF."""
        run = {"seed": self.seed, "jobs": running.jobs, "progress": running.progress}
        part = fitted_part(self.channel, whole=not self.experiment, **run)
        if self.experiment:
            part = replace(part, name=f"{part.name} from {self.experiment}", title=self.experiment)
        arrays, details = sum_file.packed([part])
        np.savez(content := io.BytesIO(), details=json.dumps(details).encode(), **arrays)
        return content.getvalue()


class Change(NamedTuple):
    """A sum, the same without any added tables, and the channels that it was made from."""

    after: Sum
    before: Sum
    channels: dict[str, Channel]


def _fitted(work: Sequence[_Job], running: Running) -> list[Part]:
    names = [job.file for job in work]
    files = dict(zip(names, work, strict=True))
    ranked, half = sorted(files, key=lambda file: -files[file].cost), len(files) // 2 + 1
    # The least compiles the engine. The longest then starts at once, and beside it the quick ones,
    # so that an early stop loses little.
    order = ranked[-1:] + ranked[:1] + ranked[half:] + ranked[1:half]
    found = cache.contents({file: files[file].fitted for file in order}, running)
    saved = (np.load(io.BytesIO(found[file])) for file in names)
    return [sum_file.unpacked(own, json.loads(own["details"].item()))[0] for own in saved]


def fitted_parts(channels: Iterable[Channel], seed: int = 0) -> list[Part]:
    """The part that each channel gives to a sum."""
    return _fitted([_Job(found, seed) for found in channels], Running())


def sum_channels(
    observables: Observables = DEFAULT_OBSERVABLES,
    *,
    without: Sequence[str] | str = (),
    add: Mapping[str, Additions] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Sum:
    """Integrate from threshold to infinity, from the experiments' own measurements.

    Each channel's fit is cached as it ends. So a stopped run goes on, and a change refits only the
    channel that it touches. A channel that does not converge gives a `ResultWarning`.

    Args:
        observables: Names or `Observable` objects.
        without: Registered data sets to leave out, such as "cmd3". Where no other table of the
            channel reaches, their points stay, and a note says so.
        add: Further measurements by channel, as in ``{"pipi": rratio.read("mine.csv")}``,
            or a list of them. Each is compared with the curve before it, in the notes, and a
            likely mistake gives a `ResultWarning`.
        seed, jobs, scheduler, progress: As for `rratio.fit`.

    Raises:
        rratio.registry.Unavailable: If a table is out of reach. None is ever passed over.
    """
    running = Running(jobs, scheduler, None, progress)
    return changed_sum(observables, without, add, seed, running).after


def changed_sum(
    observables: Observables,
    without: Sequence[str] | str,
    add: Mapping[str, Additions] | None,
    seed: int,
    running: Running,
) -> Change:
    """The work of `sum_channels`. A channel whose tables are all replaced is compared with them."""
    chosen, (removed, added) = resolve_all(observables), checked_changes(without, add)
    refuse_unusable(chosen)
    whole_number("seed", seed)
    shared = shared_sources(data for tables in added.values() for data in tables)
    try:
        channels = {
            name: channel(name, removed, added.get(name), shared=shared) for name in recipes()
        }
        earlier = {n: channel(n, removed * bool({*recipes()[n].data} - {*removed})) for n in added}
    except Unavailable as error:
        raise Unavailable(f"{error} Nor does the stored sum: rratio total stored.") from None
    before, compared = {}, {}
    if added:
        work = [_Job(found, seed) for found in (channels | earlier).values()]
        before = dict(zip(channels, _fitted(work, running), strict=True))
    for name in added:
        new = [table for table in channels[name].tables if table.name in channels[name].added]
        compared[name] = [(table, compare(table.data, name, before)) for table in new]
        is_suspect = any(found["mistake"] for _, found in compared[name])
        is_suspect |= any(values_note(table.data) for table in new)
        channels[name] = replace(channels[name], is_suspect=is_suspect)
    pions = channels["pipi"]
    experiments = dict.fromkeys(t.experiment for t in pions.tables if t.name not in removed)
    alone = [_Job(pions.alone(name, _ALONE_ESS), seed, name) for name in experiments]
    work = [_Job(found, seed) for found in channels.values()]
    parts = _fitted([*work, *alone], running)
    measured = dict(zip(channels, parts, strict=False))
    doubts = [f"{p.name}: {d}" for p in (*parts, *before.values()) for d in p.details["doubts"]]
    notes = [f"Left out: {', '.join(removed)}."] * bool(removed)
    known = {t.experiment for c in channels.values() for t in c.tables if t.name not in c.added}
    for name in added:
        part = measured[name]
        judged = [_judged(table, found, part, known) for table, found in compared[name]]
        notes += [own["notes"][0] for own in judged]
        doubts += [doubt for own in judged for doubt in own["notes"][1:]]
        if judged and {*recipes()[name].data} - {*removed}:
            covered = [reach(table.data) for table, _ in compared[name]]
            side_effects = side_effect_notes(before[name], part, covered)
            judged[-1]["notes"] += side_effects
            notes += side_effects
        measured[name] = replace(part, details=part.details | {"added": judged})
        doubts += [f"{name}: {caution}" for caution in part.details["cautions"]]
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, ResultWarning, stacklevel=3)
    notes += [note for found in channels.values() for note in found.notes]
    notes += [f"{name}: {note}" for name, p in measured.items() for note in p.details["notes"]]
    notes = list(dict.fromkeys([*notes, *doubts, LACKING]))
    after = Sum(whole_sum(measured), tuple(parts[len(work) :]), tuple(notes), chosen)
    return Change(after, Sum(whole_sum(before), observables=chosen) if added else after, channels)


def _judged(table: Table, found: dict[str, Any], after: Part, known: set[str]) -> dict[str, Any]:
    """An added table's comparison with the curve before it. Notes after the first are warnings."""
    fit = after.details["experiments"]
    chi2, deviation = (fit[table.experiment][key] for key in ("chi2", "deviation"))
    note = f"Added to {after.name}: {len(table.data)} points of {table.name}. "
    if found["n_compared"]:
        note += (
            f"They are {rounded(found['ratio'], found['ratio_sd'])} times the curve before them, "
            f"with chi^2 {found['chi2']:.0f} for {found['n_compared']} points under the "
            "errors of both. "
        )
    note += (
        f"In the new fit {table.experiment} has chi^2 {chi2:.0f}, after a deviation of "
        f"{100 * deviation:+.1f} % beyond its stated errors."
    )
    if table.experiment not in known:
        note += " It counts as a new experiment; to share an old one's errors, give --experiment."
    notes = [note, *table_doubts(table.name, table.data)]
    if found["mistake"]:
        notes.append(
            f"{table.name} does not match {after.name}, and a mistake is likelier than a conflict, "
            f"so do not trust this sum. {found['mistake']}"
        )
    return {"name": table.name, "channel": after.name, **found, "notes": notes}
