"""The second stage of reading turns a table of text into `Measurements`, in GeV and R."""

import hashlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...measurements import Measurements, Source, require_covariance_size, within
from ...support.arrays import Floats
from ..formats import CURVE, containers, pdg, text
from ..formats.table import TextTable
from ..formats.text import is_numeric, listed, printable, shown
from ..options import NotAPdgTable, Options, spelled
from . import corrections, units
from .matrix import covariance_from, read_matrix
from .roles import find_table
from .uncertainties import find, in_quadrature, read_errors

MIN_POINTS = 2
NORMALISATION = "overall normalisation"


def read_file(source: Any, options: Options) -> Measurements:
    """A file or DataFrame gives its points in the range. Other rows need only an energy."""
    if containers.is_frame(source):
        members = [containers.frame_member(source)]
        path = Path(f"DataFrame {hashlib.sha256(members[0].content).hexdigest()[:6]}")
    else:
        members, path = [], Path(source)
    with text.naming(path):
        whole = find_table(members or containers.members(path), options)
        notes = [f"Read as a {whole.format}{f', table {whole.name!r}' if whole.name else ''}."]
        notes += whole.notes
        abscissa = whole.centres()
        _refuse(whole, abscissa <= 0, "the energy is not positive")
        unit = _units(whole, abscissa, options, notes)
        rows = select(unit.to_gev(abscissa), options.range, notes)
        table, energy = whole.take(rows), unit.to_gev(abscissa[rows])

        value = table.having("value")[0].numbers()
        errors, shifts = _errors(table, value, unit.value, options, notes)
        to_r = unit.r_per_value(energy)
        error = covariance = rest = None
        if options.covariance:
            require_covariance_size(len(rows))
            matrix = read_matrix(options, abscissa)[np.ix_(rows, rows)]
            matrix, rest = covariance_from(matrix, errors, options, notes)
            covariance = (matrix + np.diag(rest)) * np.outer(to_r, to_r)
        else:
            may_be_exact = bool(options.relative_error) or table.format == CURVE
            error = _independent_error(table, errors, may_be_exact & (value == 0), notes) * to_r

        # The whole path keeps apart the sources of two files with one name.
        suffix = f" ({printable(whole.name[:60])})" if whole.name else ""
        owner = options.experiment or f"{path}{suffix}"
        sources = [Source(f"{owner}: {printable(name)}", size) for name, size in shifts.items()]
        if options.correlation_length:
            sources = corrections.decorrelated(sources, energy, owner, options.correlation_length)
        sources += _pdg_normalisations(table, options, notes)
        if options.normalisation:
            sources.append(Source(f"{owner}: {NORMALISATION}", options.normalisation))
        name = options.experiment or f"{path.name}{suffix}"
        labels = [[printable(cell) or name for cell in c.cells] for c in table.having("experiment")]
        if labels and name in labels[0] and table.format != pdg.FORMAT:
            is_blank = np.array(table.having("experiment")[0].cells) == ""
            _refuse(table, is_blank & ~is_blank.all(), "the experiment has no label, as others do")
        if options.error_is_total:
            notes.append("The normalisation error is taken out of the file's.")
        data = Measurements(
            energy,
            value * to_r,
            error,
            covariance=covariance,
            sources=sources,
            experiment=labels[0] if labels else name,
            bins=_given_bins(abscissa[rows], unit, options.bin_width)
            if options.bin_width
            else _bins(table, abscissa[rows], unit),
            averaged=True if options.bin_width else None,
            name=name,
            simulated=whole.simulated,
            notes=list(map(printable, notes)),
        )
        if not options.error_is_total:
            return data
        held = (options.normalisation or 0) * value
        is_in_matrix = rest is not None and bool(2 * rest.sum() < held @ held)
        return corrections.without_counted(data, [data.sources[-1]], is_in_matrix=is_in_matrix)


def select(energy: Floats, limits: tuple[float, float] | None, notes: list[str]) -> list[int]:
    """A row is selected if it is within the limits, both ends included."""
    low, high = limits or (0.0, np.inf)
    rows = np.flatnonzero(within(energy, low, high)).tolist()
    if energy.size < MIN_POINTS:
        raise InputError(f"There is only one point. Give a table of at least {MIN_POINTS}.")
    if len(rows) < MIN_POINTS:
        raise InputError(
            f"The range {low:g} to {high:g} GeV holds {len(rows) or 'none'} of the {energy.size} "
            f"points, which run from {energy.min():g} to {energy.max():g} GeV. "
            f"Give a {spelled('range')} in GeV that holds at least {MIN_POINTS}."
        )
    if limits:
        notes.append(f"{len(rows)} of {energy.size} points are from {low:g} to {high:g} GeV.")
    return rows


def _refuse(table: TextTable, is_bad: np.ndarray, problem: str) -> None:
    for i in np.flatnonzero(is_bad)[:1]:
        line = table.having("value")[0].lines[i]
        raise InputError(f"line {line}: {problem}. Correct it, or remove that point.")


def _units(table: TextTable, abscissa: Floats, options: Options, notes: list[str]) -> units.Units:
    energies = [column.heading for column in table.having("energy") + table.having("low", "high")]
    stated = {units.canonical(heading.unit) for heading in energies} - {""}
    if len(stated) > 1:
        raise InputError(f"The energy and its bins are in {listed(sorted(stated))}. Use one unit.")
    energy = energies[0]._replace(unit=stated.pop() if stated else "")
    value = table.having("value")[0].heading
    unit = units.decide(energy, value, abscissa, options, notes)
    meaning = "R" if unit.value == "R" else f"in {unit.value}, divided by 4 pi alpha^2 / 3s for R"
    if unit.value == units.FORM_FACTOR:
        meaning = "the pion's |F|^2, times beta^3 / 4 and final-state radiation for R"
    notes.append(
        f"The energy is {shown(energy.name)}, in {unit.energy}{', doubled' * (unit.beams - 1)}. "
        f"The value is {shown(value.name)}, {meaning}."
    )
    if unit.value != "R" and not options.dressed:
        notes.append(
            "The values are taken as bare. If they include vacuum polarisation, give --dressed."
        )
    return unit


def _errors(
    table: TextTable, value: Floats, unit: str, options: Options, notes: list[str]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Independent errors come in the value's unit, and correlated ones as fractions of it."""
    names = list(dict.fromkeys(column.heading.name for column in table.having("error", "doubtful")))
    correlated = [find(name, names, "correlated") for name in options.correlated]
    errors = read_errors(table, value, unit, correlated, notes)
    shifts = {}
    for name in dict.fromkeys(correlated):
        shift = errors.pop(find(name, list(errors), "correlated"))
        problem = f"the correlated error {shown(name)} must be a fraction of the value, under 1"
        _refuse(table, (np.abs(shift) >= np.abs(value)) & (shift != 0), problem)
        shifts[name] = shift / np.where(value == 0, 1, np.abs(value))
    if options.relative_error and errors:
        raise InputError(
            f"The table has errors of its own: {listed(map(shown, errors))}. Leave out "
            f"{spelled('relative_error')}, or skip them with {spelled('columns')}."
        )
    if options.relative_error:
        errors[f"{100 * options.relative_error:g} %"] = options.relative_error * np.abs(value)
    return errors, shifts


def _independent_error(
    table: TextTable, errors: dict[str, Floats], is_zero: np.ndarray, notes: list[str]
) -> Floats:
    if not errors:
        raise InputError(
            f"There are no independent errors among {table.headings()}. Add a column of them, name "
            f"one with {spelled('columns')}, give a matrix with {spelled('covariance')}, or assume "
            f"them with {spelled('relative_error', '2%')}."
        )
    error = in_quadrature(list(errors.values()), len(table))
    if (is_zero & (error == 0)).any() and error.any():
        error[is_zero & (error == 0)] = error[error > 0].min()
        notes.append("Where the value is zero, the smallest error of the other points is used.")
    _refuse(table, error == 0, "the error is zero")
    notes.append(
        "Errors taken as independent from point to point"
        f"{', in quadrature' if len(errors) > 1 else ''}: {listed(map(shown, errors))}."
    )
    return error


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
    codes = np.array(list(map(printable, table.having("experiment")[0].cells)))
    affected = dict.fromkeys(codes[size != 0].tolist())
    notes.append(
        f"The PDG gives a normalisation error for {np.count_nonzero(size)} of these "
        f"{len(table)} points, from {len(affected)} experiments."
    )
    return [Source(f"{code}: normalisation", size * (codes == code)) for code in affected]


def _given_bins(abscissa: Floats, unit: units.Units, given: str) -> Floats:
    """Every point gets a bin of one width, which is in the file's unit unless it has its own."""
    match = re.fullmatch(r"\s*([\d.]+(?:e-?\d+)?)\s*([GM]eV)?\s*", given)
    if not match or not is_numeric(match[1]):
        raise InputError(f"{spelled('bin_width')} is {given!r}. Give a width, such as 5MeV.")
    own = units.Units(match[2] or unit.energy, unit.value)
    per_gev, power = units.ENERGY_UNITS[own.energy]
    centres, width = unit.to_gev(abscissa) ** power * per_gev, float(match[1])
    spacing = np.median(np.diff(np.unique(centres))) if np.ptp(centres) else width
    if not (0.02 * spacing < width < 1.05 * spacing and width < 2 * centres.min()):
        raise InputError(
            f"Bins {width:g} {own.energy} wide do not suit points {spacing:.3g} {own.energy} "
            f"apart. Give {spelled('bin_width')} in the file's unit, or with its own, as in 5MeV."
        )
    return own.to_gev(centres[:, None] + np.array([-0.5, 0.5]) * width)


def _bins(table: TextTable, abscissa: Floats, unit: units.Units) -> Floats | None:
    if not table.having("low"):
        return None
    low, high = (table.having(role)[0].numbers() for role in ("low", "high"))
    slack = 1e-9 * abscissa
    is_inside = (low >= 0) & (low <= abscissa + slack) & (abscissa - slack <= high)
    _refuse(table, ~is_inside, "the energy is not between the low and high ends of its bin")
    return unit.to_gev(np.column_stack([low, high]))
