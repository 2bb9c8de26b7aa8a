"""The sum of every experiment's channels, with the tables that a user adds, scales or omits."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any, NamedTuple

from ..errors import ResultWarning, whole_number
from ..measurements import Measurements
from ..physics.integrals import DEFAULT_OBSERVABLES, Observables, resolve_all
from ..physics.observables import Observable
from ..readers.registry import Unavailable
from ..support import cache
from ..support.workers import Running, one_blas_thread
from .channel_sum import Sum
from .channels.additions import Additions, checked_changes
from .channels.channel_tables import Channel
from .channels.comparison import compare
from .channels.gathering import channel as read_channel
from .channels.recipes import recipe, recipes
from .channels.scaling import Scaling, checked_factors, scaled_channel, scaling_of
from .channels.sharing import shared_sources
from .channels.verdicts import Changes, Comparisons, Verdict, has_suspect_table, verdict_on
from .contributions.assembly import refuse_unknown_parts, whole_sum
from .output.added_tables import table_part
from .output.history import BEFORE, WITHOUT, History, history_of
from .part_cache import ChannelJob, cached_parts
from .parts.curves import Part
from .parts.summation import refuse_unusable

#: The last note of every sum.
LACKING = (
    "No registered table has a covariance matrix; a smooth error stands in for it where the error "
    "of an integral is published. "
    "Belle II and data after 2023 are not in the sum. The top quark is left out."
)
_ALONE_ESS = 400  # The effective samples of each two-pion experiment's own fit.


class _Request(NamedTuple):
    """The checked arguments of a sum, and the channels that they ask for."""

    observables: tuple[Observable, ...]
    removed: list[str]
    scaling: Scaling
    channels: dict[str, Channel]
    earlier: dict[str, Channel]  # Each channel that is added to, with all other changes made.
    standing: dict[str, Channel]  # Each channel that is changed in any way, as it was.
    seed: int


class _Baseline(NamedTuple):
    """The fits without the added tables, and those tables against them. Both are by channel."""

    parts: dict[str, Part]
    comparisons: dict[str, Comparisons]


class _Fits(NamedTuple):
    """The channels as they were fitted, and their parts."""

    channels: dict[str, Channel]
    parts: dict[str, Part]
    alone: list[Part]  # Of each two-pion experiment.
    standing: dict[str, Part]  # Of each changed channel, as it was.


def sum_channels(
    observables: Observables = DEFAULT_OBSERVABLES,
    *,
    without: Sequence[str] | str = (),
    add: Mapping[str, Additions] | None = None,
    scale: Mapping[str, float] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Sum:
    """Integrate from threshold to infinity, from the experiments' own measurements.

    Each channel's fit is cached as it ends. So a stopped run goes on, and a change refits only the
    channel that it touches. A channel that does not converge gives a `ResultWarning`.

    With the registered tables in reach (`stored_sum` needs none)::

        import rratio

        mine = rratio.read("mine.csv", normalisation="0.5%")
        total = rratio.sum_channels("a_mu", without="cmd3", add={"pipi": mine})
        print(total["a_mu"], total.budget("a_mu"))

    Args:
        observables: Names or `Observable` objects.
        without: Registered data sets to leave out, such as "cmd3". Where no other table of the
            channel reaches, their points stay, and a note says so.
        add: Further measurements by channel, as R against GeV: one for each, or a list. Each is
            compared with the curve before it, in the notes, and a likely mistake gives a
            `ResultWarning`. A source that several of them have is one error, in any channels,
            unless its name starts with their experiment's, as in "BaBar: normalisation".
        scale: A factor on the values and errors of a registered table, such as "babar", or of all
            an experiment's, such as "BaBar". ``{"babar": 0.99}`` makes that table 1 % lower.
        seed: The seed of every fit.
        jobs: How many channels to fit at once, as for `rratio.fit`.
        scheduler: The address of a Dask scheduler to fit them on.
        progress: Whether to show a progress bar, as for `rratio.fit`.

    Returns:
        The sum: each observable in natural units, its error budget, and R at every energy. If
        anything is changed, its `summary` and its text also give the sum as it stood.

    Raises:
        InputError: If a name is unknown, or an added table or an observable is unusable.
        rratio.registry.Unavailable: If a table is out of reach. None is ever passed over.
    """
    running = Running(jobs=jobs, scheduler=scheduler, progress=progress)
    with one_blas_thread():
        request = _read_request(observables, without, add, scale, seed)
        baseline = _compare_with_earlier_fits(request, running)
        fits = _fit_channels(request, baseline, running)
        verdicts = _judge_additions(request, baseline, fits)
        return _add_up(request, baseline, fits, verdicts)


def fitted_parts(channels: Iterable[Channel], seed: int = 0) -> list[Part]:
    """Fit some channels side by side, or take their fits from the cache.

    Args:
        channels: Each as `rratio.totals.recipes.channel` gives it.
        seed: The seed of every fit.

    Returns:
        The part that each gives to a sum, in the same order.
    """
    return cached_parts([ChannelJob(channel, seed) for channel in channels], Running())


def _read_request(
    observables: Observables,
    without: Sequence[str] | str,
    add: Mapping[str, Additions] | None,
    scale: Mapping[str, float] | None,
    seed: int,
) -> _Request:
    """Check the arguments and read every table, so that a mistake shows before any fit."""
    chosen = resolve_all(observables)
    removed, added = checked_changes(without, add)
    factors = checked_factors(scale)
    refuse_unusable(chosen)
    refuse_unknown_parts(chosen)
    seed = whole_number("seed", seed)

    try:
        channels = _read_channels(removed, added)
        earlier = {name: _read_earlier_channel(name, removed) for name in added}
    except Unavailable as error:
        raise Unavailable(f"{error} Nor does the stored sum: rratio total stored.") from None

    scaling = scaling_of(factors, channels.values(), removed)
    touched = {*removed, *scaling.factors}
    changed = [name for name in channels if name in added or touched & {*recipe(name).data}]
    return _Request(
        observables=chosen,
        removed=removed,
        scaling=scaling,
        channels={name: scaled_channel(one, scaling.factors) for name, one in channels.items()},
        earlier={name: scaled_channel(one, scaling.factors) for name, one in earlier.items()},
        standing={name: read_channel(name) for name in changed},
        seed=seed,
    )


def _read_channels(removed: list[str], added: dict[str, list[Measurements]]) -> dict[str, Channel]:
    shared = shared_sources(data for tables in added.values() for data in tables)
    return {name: read_channel(name, removed, added.get(name), shared=shared) for name in recipes()}


def _read_earlier_channel(name: str, removed: list[str]) -> Channel:
    """A channel without its added tables. If they replace all its own, it has those back."""
    if _is_replaced(name, removed):
        return read_channel(name)
    return read_channel(name, removed)


def _is_replaced(name: str, removed: list[str]) -> bool:
    """Whether every registered table of a channel is left out."""
    return all(data_set in removed for data_set in recipe(name).data)


def _compare_with_earlier_fits(request: _Request, running: Running) -> _Baseline:
    """Fit the channels without the added tables, and set each of those against the curves."""
    if not request.earlier:
        return _Baseline(parts={}, comparisons={})

    channels = request.channels | request.earlier
    jobs = [ChannelJob(channel, request.seed) for channel in channels.values()]
    parts = dict(zip(channels, cached_parts(jobs, running), strict=True))

    comparisons: dict[str, Comparisons] = {}
    for name in request.earlier:
        tables = request.channels[name].added_tables
        comparisons[name] = {table.name: compare(table.data, name, parts) for table in tables}
    return _Baseline(parts, comparisons)


def _fit_channels(request: _Request, baseline: _Baseline, running: Running) -> _Fits:
    """Fit every channel, the changed ones as they stood, and two pions from each experiment."""
    channels = dict(request.channels)
    for name, comparisons in baseline.comparisons.items():
        is_suspect = has_suspect_table(channels[name], comparisons)
        channels[name] = replace(channels[name], is_suspect=is_suspect)

    jobs = {}
    for name, channel in channels.items():
        if name in request.earlier or name not in baseline.parts:
            jobs["joint", name] = ChannelJob(channel, request.seed)
    for name, channel in request.standing.items():
        jobs["standing", name] = ChannelJob(channel, request.seed)

    pions = channels["pipi"]
    experiments = [table.experiment for table in pions.tables if table.name not in request.removed]
    for experiment in dict.fromkeys(experiments):
        alone = pions.alone(experiment, _ALONE_ESS)
        jobs["alone", experiment] = ChannelJob(alone, request.seed, experiment)

    parts: dict[str, dict[str, Part]] = {"joint": dict(baseline.parts), "standing": {}, "alone": {}}
    for (role, name), part in zip(jobs, cached_parts([*jobs.values()], running), strict=True):
        parts[role][name] = part
    return _Fits(channels, parts["joint"], [*parts["alone"].values()], parts["standing"])


def _judge_additions(request: _Request, baseline: _Baseline, fits: _Fits) -> dict[str, Verdict]:
    """Say, for each channel that is added to, how the new tables were taken."""
    known_experiments = {
        table.experiment
        for channel in fits.channels.values()
        for table in channel.tables
        if table.name not in channel.added
    }
    return {
        name: verdict_on(
            fits.channels[name],
            comparisons,
            before=None if _is_replaced(name, request.removed) else baseline.parts[name],
            after=fits.parts[name],
            known_experiments=known_experiments,
            changes=_changes_in(name, request),
        )
        for name, comparisons in baseline.comparisons.items()
    }


def _changes_in(name: str, request: _Request) -> Changes:
    """How the curve that a channel's added tables are compared with differs from the usual one."""
    tables = [] if _is_replaced(name, request.removed) else recipe(name).data
    return Changes(
        removed=[table for table in tables if table in request.removed],
        scaled=[table for table in tables if table in request.scaling.factors],
    )


def _add_up(
    request: _Request, baseline: _Baseline, fits: _Fits, verdicts: dict[str, Verdict]
) -> Sum:
    """Make the sum, with its history, and warn of every doubt."""
    doubts = _doubts(baseline, fits, verdicts)
    for doubt in doubts:
        warnings.warn(doubt, ResultWarning, stacklevel=3)  # At the caller of `sum_channels`.
    notes = dict.fromkeys([*_notes(request, fits, verdicts), *doubts, LACKING])

    fitted = dict(fits.parts)
    for name, verdict in verdicts.items():
        details = fitted[name].details | {"added": verdict.entries}
        fitted[name] = replace(fitted[name], details=details)

    parts = whole_sum(fitted)
    return Sum(
        parts,
        alone=tuple(fits.alone),
        notes=tuple(notes),
        observables=request.observables,
        history=_history(request, baseline, fits, parts),
    )


def _history(request: _Request, baseline: _Baseline, fits: _Fits, parts: Sequence[Part]) -> History:
    """Remember the changes, the sum as it stood, and any step between the two."""
    earlier = {}
    if fits.standing:
        earlier[BEFORE] = whole_sum(fits.parts | fits.standing)
    is_changed_first = any(any(_changes_in(name, request)) for name in request.standing)
    if request.earlier and is_changed_first:
        earlier[WITHOUT] = whole_sum(baseline.parts)

    tables = [
        table_part(table.name, name, table.data)
        for name, channel in fits.channels.items()
        for table in channel.added_tables
    ]
    return history_of(
        parts,
        earlier,
        tables,
        left_out=request.removed,
        scaled=request.scaling.factors,
        changed=list(request.standing),
        origin=_origin(request),
    )


def _origin(request: _Request) -> dict[str, Any]:
    """What it takes to make the same sum again."""
    tables = [table for channel in request.channels.values() for table in channel.tables]
    return {
        "version": version("rratio"),
        "seed": request.seed,
        "code_hash": cache.code_digest(),
        "data_hash": cache.digest([table.data.digest() for table in tables]),
    }


def _doubts(baseline: _Baseline, fits: _Fits, verdicts: dict[str, Verdict]) -> list[str]:
    """The reasons not to trust a fit or an added table, each given once."""
    labelled = {part.name: part for part in (*fits.parts.values(), *fits.alone)}
    labelled |= {f"{name} as it stood": part for name, part in fits.standing.items()}
    for name in baseline.comparisons:
        if baseline.parts[name].details["doubts"] != fits.standing[name].details["doubts"]:
            labelled[f"{name} without the added tables"] = baseline.parts[name]

    doubts = []
    for label, part in labelled.items():
        doubts += [f"{label}: {doubt}" for doubt in part.details["doubts"]]
    for verdict in verdicts.values():
        doubts += verdict.doubts
    return list(dict.fromkeys(doubts))


def _notes(request: _Request, fits: _Fits, verdicts: dict[str, Verdict]) -> list[str]:
    """What the user changed, then how the tables were taken, and then which of them fit badly."""
    notes = []
    if request.removed:
        notes.append(f"Left out: {', '.join(request.removed)}.")
    notes += request.scaling.notes
    for name in request.earlier:
        if _is_replaced(name, request.removed):
            notes.append(f"Nothing else measures {name}, so its tables stay until the new are in.")
    for verdict in verdicts.values():
        notes += verdict.notes
    for channel in fits.channels.values():
        notes += channel.notes
    for name, part in fits.parts.items():
        notes += [f"{name}: {note}" for note in part.details["notes"]]
    for part in fits.alone:  # Their other notes would repeat those of the joint fit.
        notes += [f"{part.name}: {note}" for note in part.details["chain_notes"]]
    return notes
