"""A sum's summary as the text that the command line prints."""

import math
from collections.abc import Mapping

from ...support.printing import aligned, rounded, wrapped
from .sum_summary import Summary

_Rows = list[list[str]]  # A table's cells. The first row holds the headings.
_Units = Mapping[str, float]  # The power of ten in which each observable is shown, by name.

_LEAST_PULL = 0.005  # A smaller one would be printed as 0.00.


def render(result: Summary) -> str:
    """The summary of a `Sum` or a `Total` as text. What has changed the sum comes first."""
    has_channels = "channels" in result

    blocks = []
    if result["simulated"]:
        blocks.append("The fitted points are SIMULATED.")
    if result.get("given"):
        blocks += [_table(_tensions(result["given"])), _table(_errors_that_move(result))]
    if "before" in result:
        blocks += _added_tables(result)
    opening = "\n".join(blocks)

    if has_channels:
        blocks += [_table(rows) for rows in _tables_of_channels(result)]
    blocks.append(_table(_pieces(result)))

    closing = []
    if has_channels:
        for name in result["units"]:
            closing += _headline(result, name)
        closing.append("")
    closing += [note for note in map(wrapped, result["notes"]) if note not in opening]
    return "\n\n".join([*blocks, "\n".join(closing)])


def _table(rows: _Rows) -> str:
    return "\n".join(aligned(rows))


def _heading(name: str, unit: float) -> str:
    return f"{name} / {unit:.0e}"


def _headings(units: _Units) -> list[str]:
    return [_heading(name, unit) for name, unit in units.items()]


def _cell(integral: Summary, unit: float) -> str:
    return rounded(integral["mean"], integral["sd"], unit)


def _cells(integrals: Summary, units: _Units) -> list[str]:
    return [_cell(integrals[name], unit) for name, unit in units.items()]


def _without_error(value: float, error: float, unit: float) -> str:
    """A value alone, rounded as it would be beside this error."""
    return rounded(value, error, unit).split()[0]


def _span(entry: Summary) -> str:
    """An entry's range of energy, or a narrow state's mass."""
    low, high = (f"{end or math.inf:.4g}" for end in entry["range"])
    return low if low == high else f"{low} to {high}"


def _pieces(result: Summary) -> _Rows:
    units = result["units"]
    rows = [["Piece", "GeV", "Method", *_headings(units)]]
    for piece in result["pieces"]:
        cells = _cells(piece["integrals"], units)
        rows.append([piece["name"], _span(piece), piece["method"], *cells])
    rows.append(["Total", "", "", *_cells(result["integrals"], units)])
    return rows


def _tables_of_channels(result: Summary) -> list[_Rows]:
    """The tables that only a sum of channels has."""
    first = next(iter(result["integrals"].values()))
    kinds = list(first["budget"])
    by_experiment = first["budget_by_experiment"]
    experiments = sorted(by_experiment, key=by_experiment.get, reverse=True)

    title = "Systematics and disagreement by experiment"
    tables = [
        _channels(result),
        _budget(result, "Error by kind", "budget", kinds),
        _budget(result, title, "budget_by_experiment", experiments),
    ]
    if result["two_pion"]:
        tables.append(_two_pion(result))
    return tables


def _channels(result: Summary) -> _Rows:
    units = result["units"]
    rows = [["Channel", "Tables", "chi^2 / points", *_headings(units)]]
    for name, channel in result["channels"].items():
        quality = f"{channel['chi2']:.0f} / {channel['n_points']}"
        cells = _cells(channel["integrals"], units)
        rows.append([name, str(len(channel["data"])), quality, *cells])
    for name, estimate in result["estimates"].items():
        rows.append([name, "0", "estimate", *_cells(estimate["integrals"], units)])
    return rows


def _budget(result: Summary, title: str, key: str, causes: list[str]) -> _Rows:
    """The error from each of these causes, as each integral holds it under `key`."""
    units = result["units"]
    rows = [[title, *_headings(units)]]
    for cause in causes:
        errors = [result["integrals"][name][key][cause] / unit for name, unit in units.items()]
        rows.append([cause, *(f"{error:.3g}" for error in errors)])
    return rows


def _two_pion(result: Summary) -> _Rows:
    units = result["units"]
    rows = [["The total with two pions from", "GeV", *_headings(units)]]
    for experiment, entry in result["two_pion"].items():
        rows.append([experiment, _span(entry), *_cells(entry["integrals"], units)])
    return rows


def _added_tables(result: Summary) -> list[str]:
    """The blocks of text that say what added tables have moved, and how each compares."""
    entries = result["channels"] | {piece["name"]: piece for piece in result["pieces"]}
    changed = {fit["added"][0]["channel"]: fit for fit in entries.values() if fit.get("added")}
    blocks = [_table(_changes(result, changed))]

    tables = [table for fit in changed.values() for table in fit["added"]]
    notes = [wrapped(note) for table in tables for note in table["notes"]]
    if notes:
        blocks.append("\n".join(notes))
    return blocks


def _changes(result: Summary, changed: dict[str, Summary]) -> _Rows:
    """Each observable before and after, in the total and in each fit that has changed."""
    entries = {"total": result} | changed
    rows = [["With the new data", "Before", "After", "Change"]]
    for name, unit in result["units"].items():
        for where, entry in entries.items():
            before = entry["before"][name]
            after = entry["integrals"][name]

            change = _without_error(after["mean"] - before["mean"], after["sd"], unit)
            if change[0].isdigit():
                change = f"+{change}"

            label = f"{_heading(name, unit)}, {where}"
            rows.append([label, _cell(before, unit), _cell(after, unit), change])
    return rows


def _tensions(given: Summary) -> _Rows:
    """Each outside result beside the sum as it was fitted."""
    results = given["results"]
    rows = [["CONDITIONED on", "Given", "The sum before", "Tension in errors"]]
    for outside in results:
        unit = outside["unit"]
        theirs = rounded(outside["value"], outside["error"], unit)
        ours = _cell(outside["before"], unit)
        rows.append([_heading(outside["name"], unit), theirs, ours, f"{outside['tension']:+.1f}"])

    if len(results) > 1:
        chi2 = f"chi^2 {given['chi2']:.1f} for {len(results)}"
        rows.append(["Together, as independent", "", "", chi2])
    return rows


def _errors_that_move(result: Summary) -> _Rows:
    """Whose errors the outside results pull, and what that adds to each total."""
    units = result["units"]
    given = result["given"]

    rows = [["Errors that move", "By how many", *_headings(units)]]
    for owner, move in given["moved"].items():
        if move["pull"] > _LEAST_PULL:
            shifts = [f"{move['shift'][name] / unit:+z.2f}" for name, unit in units.items()]
            rows.append([owner, f"{move['pull']:.2f}", *shifts])

    rows.append(["Before", "", *_cells(given["before"], units)])
    rows.append(["After", "", *_cells(result["integrals"], units)])
    return rows


def _headline(result: Summary, name: str) -> list[str]:
    """The lines that give one total, and how far to trust it."""
    unit = result["units"][name]
    integral = result["integrals"][name]
    unchecked = integral["unchecked"]

    value = f"{name} = ({_cell(integral, unit)}) x {unit:g}"
    if result["given"]:
        value += ", conditioned"

    lines = [
        value,
        f"    Monte Carlo error {integral['mcse'] / unit:.1g}. "
        f"Unchecked systematics give {unchecked['systematics'] / unit:.3g}; "
        f"if doubled, the error is {unchecked['sd_if_doubled'] / unit:.3g}.",
    ]
    if result["two_pion"]:
        lines.append(f"    With two pions from one experiment: {_two_pion_spread(result, name)}.")
    return lines


def _two_pion_spread(result: Summary, name: str) -> str:
    """The lowest and the highest total that any one two-pion experiment gives."""
    means = {who: entry["integrals"][name]["mean"] for who, entry in result["two_pion"].items()}
    ranked = sorted(means, key=lambda who: means[who])
    lowest, highest = ranked[0], ranked[-1]

    sd = result["integrals"][name]["sd"]
    unit = result["units"][name]
    low = _without_error(means[lowest], sd, unit)
    high = _without_error(means[highest], sd, unit)
    return f"{low} ({lowest}) to {high} ({highest})"
