"""Fitting every channel, side by side and through the cache, and adding them up."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import ResultWarning
from ..measurements import Measurements
from ..model.sampling import Running
from ..model.settings import Settings
from ..physics.integrals import DEFAULT_OBSERVABLES, Observables, resolve_all
from ..readers.registry import Unavailable
from ..support.paths import PACKAGE
from ..support.workers import workers
from ..totals import sum_file
from ..totals.channel_sum import Sum
from ..totals.contributions import fitted_part, whole_sum
from ..totals.parts import Part
from ..totals.recipes import Added, Channel, Table, channel, checked_changes, recipes
from ..totals.summation import refuse_unusable
from . import cache

LACKING = (
    "No registered table has a covariance matrix; a smooth error stands in for it where the error "
    "of an integral is published. "
    "Belle II and data after 2023 are not in the sum. The top quark is left out."
)
_ALONE_ESS, _FEW = 400, 2
_SUSPECT = 0.2  # An added table that deviates by more is likelier misread than in conflict.
_MAKERS = [PACKAGE / "totals" / f"{name}.py" for name in ("contributions", "parts", "recipes")]


class _Job(NamedTuple):
    """A channel to fit, or the part of one that an experiment measures alone."""

    channel: Channel
    seed: int
    experiment: str = ""

    def file(self, code: object) -> str:
        own = self.channel.tables
        tables = [(table.name, cache.data_digest(table.data), table.unchecked) for table in own]
        model = self.channel.recipe, self.channel.rules
        return f"parts/{cache.digest(model, tables, self[1:], code)}.nc"

    @property
    def cost(self) -> int:
        return self.channel.recipe.ess * sum(len(table.data) for table in self.channel.tables)


class _Addition(NamedTuple):
    """A user's measurement, with its channel and that channel's fit."""

    part: Part
    channel: Channel
    data: Measurements

    @property
    def table(self) -> Table:
        return next(table for table in self.channel.tables if table.name == self.data.name)

    @property
    def quality(self) -> dict[str, float]:
        return self.part.details["experiments"][self.table.experiment]

    def note(self, channels: Iterable[Channel]) -> str:
        table, own = self.table, self.quality
        known = {t.experiment for found in channels for t in found.tables if t is not table}
        new = " It counts as a new experiment; to share an old one's errors, give --experiment."
        return (
            f"Added to {self.part.name}: {len(table.data)} of the {len(self.data)} points of "
            f"{table.name}. In the fit {table.experiment} has chi^2 {own['chi2']:.0f} for "
            f"{own['n_points']} points, after a deviation of {100 * own['deviation']:+.1f} % "
            f"beyond its stated errors.{new * (table.experiment not in known)}"
        )

    @property
    def doubts(self) -> list[str]:
        every = [own["deviation"] for own in self.part.details["experiments"].values()]
        if (
            abs(deviation := max((self.quality["deviation"] - d for d in every), key=abs))
            < _SUSPECT
        ):
            return []
        return [
            f"{self.data.name} lies far {'above' if deviation > 0 else 'below'} the other tables "
            f"of {self.part.name}, and the fit has split the difference. Check its unit, and that "
            "it measures this channel and no multiple of it."
        ]


def _write(part: Part, path: Path) -> None:
    sum_file.write(path, [part], [], [])


def _kept(
    job: _Job, file: str, jobs: int | None = 1, progress: bool | None = False
) -> tuple[str, Part]:
    """The job's part, from the cache or put there."""

    def make(path: Path) -> None:
        run = {"seed": job.seed, "jobs": jobs, "progress": progress}
        part = fitted_part(job.channel, whole=not job.experiment, **run)
        if job.experiment:
            part = replace(part, name=f"{part.name} from {job.experiment}", title=job.experiment)
        _write(part, path)

    return file, sum_file.read(cache.entry(file, make)[0])[0][0]


def _fitted(work: Sequence[_Job], running: Running) -> list[Part]:
    code = cache.code_digest(fit_only=True), cache.files_digest(_MAKERS)
    files = {job.file(code): job for job in work}
    found = dict(_kept(job, file) for file, job in files.items() if cache.holds(file))
    missing = sorted(files.keys() - found.keys(), key=lambda file: (-files[file].cost, file))
    # The longest starts at once. Beside it go the quick ones, so that an early stop loses little.
    half = len(missing) // 2 + 1
    missing = missing[:1] + missing[half:] + missing[1:half]
    if len(missing) <= _FEW and not running.scheduler:  # Then the cores share each fit's chains.
        found.update(_kept(files[file], file, running.jobs, running.progress) for file in missing)
    elif missing:
        with running.bar(len(files), len(found), "fit") as bar:
            # The least is done here, so that the workers do not race to compile the engine.
            missing.remove(least := min(missing, key=lambda file: files[file].cost))
            found.update([_kept(files[least], least)])
            bar.update()
            with workers(running.jobs, running.scheduler, ordered=False) as run:
                for file, part in run(_kept, [(files[file], file) for file in missing]):
                    found[file] = part
                    # A worker on another machine has a cache of its own.
                    cache.entry(file, partial(_write, part))
                    bar.update()
    return [found[file] for file in files]


def fitted_parts(channels: Iterable[Channel], seed: int = 0) -> list[Part]:
    """The part that each channel gives to a sum."""
    return _fitted([_Job(found, seed) for found in channels], Running())


def sum_channels(
    observables: Observables = DEFAULT_OBSERVABLES,
    *,
    without: Sequence[str] | str = (),
    add: Added | None = None,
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
        add: Further measurements by channel, as in ``{"pipi": rratio.read("mine.csv")}``.
        seed, jobs, scheduler, progress: As for `rratio.fit`.

    Raises:
        rratio.registry.Unavailable: If a table is out of reach. None is ever passed over.
    """
    chosen, (removed, added) = resolve_all(observables), checked_changes(without, add)
    refuse_unusable(chosen)
    Settings(seed=seed)
    try:
        channels = {name: channel(name, removed, added.get(name)) for name in recipes()}
    except Unavailable as error:
        raise Unavailable(f"{error} Nor does the stored sum: rratio total stored.") from None
    pions = channels["pipi"]
    experiments = dict.fromkeys(t.experiment for t in pions.tables if t.name not in removed)
    work = [_Job(found, seed) for found in channels.values()]
    work += [_Job(pions.alone(name, _ALONE_ESS), seed, name) for name in experiments]
    parts = _fitted(work, Running(jobs, scheduler, None, progress))
    measured = dict(zip(channels, parts, strict=False))
    doubts = [f"{part.name}: {doubt}" for part in parts for doubt in part.details["doubts"]]
    additions = [_Addition(measured[name], channels[name], data) for name, data in added.items()]
    additions = [a for a in additions if a.data.name in a.part.details["data"]]
    doubts += [doubt for addition in additions for doubt in addition.doubts]
    for doubt in doubts:
        warnings.warn(doubt, ResultWarning, stacklevel=2)
    notes = [f"Left out: {', '.join(removed)}."] * bool(removed)
    notes += [addition.note(channels.values()) for addition in additions]
    notes += [note for found in channels.values() for note in found.notes]
    notes += [f"{name}: {note}" for name, p in measured.items() for note in p.details["notes"]]
    return Sum(
        whole_sum(measured), tuple(parts[len(channels) :]), (*notes, *doubts, LACKING), chosen
    )
