"""One fit for each point of a grid of parameters, in one table and one plot."""

import csv
import itertools
import json
import math
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, quietly
from ..measurements import Measurements, labelled_digest
from ..physics.integrals import integrate
from ..physics.observables import resolve
from ..readers import read
from ..support import cache
from ..support.files import replacing
from ..support.printing import aligned, rounded
from ..support.workers import Running
from ..tgp.inference import fit
from ..tgp.settings import MODELS
from . import inputs, parameters

MAX_FITS = 10_000
MAX_LABELLED_ROWS = 60
PARAMETERS = parameters.BOOK_WIDE | {"model": parameters.choice(*MODELS)}

Row = dict[str, Any]


class Job(NamedTuple):
    """One point of the grid. `labels` holds the parameters that were set, as they were typed."""

    labels: dict[str, str]
    data: Measurements
    values: dict[str, Any]
    observables: tuple[str, ...]
    limits: tuple[float, float] | None


def _grid(axes: list[list[str]]) -> list[dict[str, str]]:
    """Every combination of the values, with the last parameter changing fastest."""
    names = [name for name, *_ in axes]
    for name, *values in axes:
        for value in values:
            parameters.check({name: value}, PARAMETERS)
        if not values:
            raise InputError(f"Give -p {name} once, followed by all of its values.")
        if names.count(name) > 1:
            raise InputError(
                f"The parameter {name} is set twice. Give -p {name} once, followed by all of its "
                "values, and no flag of that name."
            )
    if (size := math.prod(len(axis) - 1 for axis in axes)) > MAX_FITS:
        raise InputError(
            f"That grid has {size} points. Split it into sweeps of {MAX_FITS} or less."
        )
    points = itertools.product(*(values for _, *values in axes))
    return [dict(zip(names, point, strict=True)) for point in points]


def _reading_options(flags: dict[str, Any], values: parameters.Values) -> dict[str, Any]:
    """The keywords for `read`, from the flags and the parameters. Only one may set each."""
    keywords = inputs.read_keywords(values)
    for name in keywords:
        if name in flags:
            flag = "--" + name.replace("_", "-")
            parameter = "energy_range" if name == "range" else "read_options"
            raise InputError(f"{flag} and -p {parameter} both set {name}. Give only one of them.")
    return flags | keywords


def _check_disagreement(labels: dict[str, str], values: parameters.Values) -> None:
    """Refuse a row that would be labelled as without disagreement, and fitted with it."""
    is_switched_off = "disagreement" in labels and not values["disagreement"]
    if is_switched_off and values["disagreement_prior"]:
        raise InputError(
            "disagreement is false, but disagreement_prior turns disagreement on. To compare fits "
            "with and without it, give only -p disagreement_prior, with 0 among its values."
        )


def _check_scan_model_is_used(jobs: list[Job]) -> None:
    """Refuse peaks or disagreement if every fit is naive, since none would use them."""
    if any(job.values["model"] != "naive" for job in jobs):
        return
    for name in ("peaks", "disagreement", "disagreement_prior"):
        if any(job.values[name] for job in jobs):
            raise InputError(
                f"The naive model only joins the points, so it takes no {name}. "
                "Leave that out, or use model tgp."
            )


def plan(
    data: Sequence[str],
    axes: list[list[str]],
    observables: tuple[str, ...],
    limits: tuple[float, float] | None,
    reading: dict[str, Any],
) -> list[Job]:
    """Read and check all that the sweep needs, so that a mistake shows before the first fit."""
    grid = _grid(axes)
    if bool(data) == ("data" in grid[0]):
        raise InputError(
            "Name the data in one way: as DATA before the options, or as -p data A B to compare."
        )
    data_sets: dict[tuple[Any, ...], Measurements] = {}
    jobs = []
    for labels in grid:
        values = parameters.DEFAULTS | {"model": "tgp"} | parameters.check(labels, PARAMETERS)
        _check_disagreement(labels, values)
        key = tuple(values[name] for name in parameters.DATA)
        if key not in data_sets:
            options = _reading_options(reading, values)
            data_sets[key] = read(data or values["data"], **options)
            for name in observables:
                resolve(name).weights(np.union1d(data_sets[key].x, limits or ()), limits)
        inputs.prior_for(data_sets[key], values)
        jobs.append(Job(labels, data_sets[key], values, observables, limits))
    _check_scan_model_is_used(jobs)
    return jobs


def _describe(labels: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in labels.items()) or "the defaults"


def _fit_one(job: Job, running: Running) -> bytes:
    """The job's row, in JSON."""
    keywords = inputs.fit_keywords(job.data, job.values, model=job.values["model"])
    with quietly():  # They go into the row instead.
        try:
            posterior = fit(job.data, jobs=running.jobs, progress=False, **keywords)
            integrals = integrate(posterior, job.observables, job.limits)
        except InputError as error:
            raise InputError(f"With {_describe(job.labels)}: {error}") from None
    row: Row = {"n_points": len(job.data), "simulated": job.data.simulated}
    for name in job.observables:
        for part in ("mean", "sd", "mcse"):
            row[f"{name}_{part}"] = float(getattr(integrals[name], part))
    for name in ("ess_bulk", "r_hat"):
        row[name] = getattr(posterior.diagnostics, name, None)
    doubts = [*posterior.doubts, *integrals.notes]
    row |= {"log_evidence": posterior.log_evidence, "warnings": " ".join(doubts)}
    for name, sd_mcse, (low, high) in zip(
        job.observables, integrals.sd_mcse.tolist(), integrals.interval.tolist(), strict=True
    ):
        row |= {f"{name}_sd_mcse": sd_mcse, f"{name}_low": low, f"{name}_high": high}
    return json.dumps(row).encode()


def results(jobs: list[Job], running: Running) -> list[Row]:
    """The sweep's rows, through the cache, so that an interrupted sweep loses none."""
    keys = ((labelled_digest(j.data), j.values, j.observables, j.limits) for j in jobs)
    names = [f"sweeps/{cache.digest(key, cache.code_digest())}.json" for key in keys]
    work = {name: partial(_fit_one, job) for name, job in zip(names, jobs, strict=True)}
    missing = sum(not cache.holds(name) for name in work)
    print(f"{len(jobs)} fits, {missing} still to make", file=sys.stderr)
    found = cache.contents(work, running)
    return [json.loads(found[name]) for name in names]


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run a label that starts like a formula; an apostrophe makes it text."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def write_table(path: Path, jobs: list[Job], rows: list[Row]) -> None:
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*jobs[0].labels, *rows[0]])
        for job, row in zip(jobs, rows, strict=True):
            writer.writerow(map(_as_text, [*job.labels.values(), *row.values()]))


def _remarks(row: Row) -> str:
    flags = {"simulated": row["simulated"], "see warning": row["warnings"]}
    return ", ".join(remark for remark, applies in flags.items() if applies)


def print_table(jobs: list[Job], rows: list[Row]) -> None:
    units = {name: resolve(name).unit for name in jobs[0].observables}
    lines = [[*jobs[0].labels, "points", *(f"{n} / {unit:.0e}" for n, unit in units.items()), ""]]
    for job, row in zip(jobs, rows, strict=True):
        labels = [text if text.isprintable() else ascii(text) for text in job.labels.values()]
        numbers = [rounded(row[f"{n}_mean"], row[f"{n}_sd"], unit) for n, unit in units.items()]
        lines.append([*labels, str(row["n_points"]), *numbers, _remarks(row)])
        if row["warnings"]:
            print(f"Warning, with {_describe(job.labels)}: {row['warnings']}", file=sys.stderr)
    print(*aligned(lines), sep="\n")


def _row_labels(jobs: list[Job], rows: list[Row]) -> Sequence[str]:
    """The parameters that differ between rows, and any remark."""
    varied = [name for name in jobs[0].labels if len({job.labels[name] for job in jobs}) > 1]
    labels = [_describe({name: job.labels[name] for name in varied or job.labels}) for job in jobs]
    remarks = [f" ({remark})" if remark else "" for remark in map(_remarks, rows)]
    return [label + remark for label, remark in zip(labels, remarks, strict=True)]


def write_plot(path: Path, jobs: list[Job], rows: list[Row]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from .. import plots

    names, numbers = jobs[0].observables, range(1, len(rows) + 1)
    size = 2.8 * len(names), 0.8 + 0.3 * min(len(rows), MAX_LABELLED_ROWS)
    with rc_context(plots.STYLE), replacing(path) as scratch:
        # The axes keep their size, and the saved image grows to hold labels of any length.
        figure = Figure(figsize=size)
        figure.set_layout_engine("none")
        axes = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
        for ax, name in zip(axes, names, strict=True):
            unit, label = resolve(name).unit, resolve(name).label
            mean, sd = ([row[f"{name}_{part}"] / unit for row in rows] for part in ("mean", "sd"))
            ax.errorbar(mean, numbers, xerr=sd, fmt="o", markersize=4)
            ax.set_xlabel(rf"${label} \times 10^{{{-round(math.log10(unit))}}}$")
            ax.locator_params(axis="x", nbins=3)
        axes[0].set_ylim(len(rows) + 0.5, 0.5)
        if len(rows) <= MAX_LABELLED_ROWS:
            axes[0].set_yticks(numbers, map(plots.plain, _row_labels(jobs, rows)))
        else:
            simulated = any(row["simulated"] for row in rows)
            axes[0].set_ylabel("Row of the table" + " (includes simulated data)" * simulated)
        plots.save(figure, scratch, bbox_inches="tight")
