"""A sum's results, as the JSON and the text that the command line prints."""

from collections.abc import Iterable
from typing import Any

from ...support.printing import aligned, rounded, wrapped
from ..parts.curves import CHANNEL, ESTIMATE, INFINITY, JOIN, Part

_OWN_USE = {"simulated", "doubts", "cautions", "mcse_over_sd", "sd_mcse_over_sd"}
_TOGETHER = {CHANNEL: "Measured channels", ESTIMATE: "Estimated channels", JOIN: "Handovers"}


def _integrals(names: Iterable[str], share: Any) -> dict[str, dict[str, float]]:
    columns = zip(names, share.mean.tolist(), share.sd.tolist(), strict=True)
    return {name: {"mean": mean, "sd": sd} for name, mean, sd in columns}


def _entry(total: Any, parts: list[Part]) -> dict[str, Any]:
    low, high = min(p.limits[0] for p in parts), max(p.limits[1] for p in parts)
    own = {"title": parts[0].title, **parts[0].details} if len(parts) == 1 else {}
    return {
        "range": [low, high if high < INFINITY else None],
        "integrals": _integrals(total.names, total.share(parts)),
        **{key: value for key, value in own.items() if key not in _OWN_USE},
    }


def totals(total: Any) -> dict[str, Any]:
    """The keys that every sum of parts has, in natural units. The last piece ends at None."""
    pieces: dict[str, list[Part]] = {}
    for part in total.parts:
        pieces.setdefault(_TOGETHER.get(part.method, part.title), []).append(part)
    columns = zip(total.names, total.sd_mcse.tolist(), total.interval.tolist(), strict=True)
    return {
        "integrals": {
            name: total[name]._asdict() | {"sd_mcse": sd_mcse, "interval": interval}
            for name, sd_mcse, interval in columns
        },
        "units": {observable.name: observable.unit for observable in total.observables},
        "correlation": total.correlation.tolist(),
        "pieces": [
            {"name": name, "method": own[0].method, **_entry(total, own)}
            for name, own in pieces.items()
        ],
    }


def summary(total: Any) -> dict[str, Any]:
    """The totals of a `Sum`, with its channels and its budget."""
    found = totals(total)
    for name, own in found["integrals"].items():
        own["budget"], own["unchecked"] = total.budget(name), total.unchecked(name)
        own["budget_by_experiment"] = total.budget(name, "experiment")
    fits = [part.details for part in (*total.parts, *total.alone) if "chi2" in part.details]
    return found | {
        "n_points": sum(part.details.get("n_points", 0) for part in total.parts),
        "simulated": total.is_simulated,
        "given": total.conditioning() if total.conditions else None,
        "channels": {name: _entry(total, [part]) for name, part in total.channels.items()},
        "estimates": {p.name: _entry(total, [p]) for p in total.parts if p.method == ESTIMATE},
        "two_pion": {
            name: {"range": list(part.limits), "integrals": _integrals(total.names, share)}
            for part, (name, share) in zip(
                total.alone, total.with_each_two_pion_experiment().items(), strict=True
            )
        },
        "diagnostics": {  # of the worst fit
            "ess_bulk": min((details["ess_bulk"] for details in fits), default=None),
            "r_hat": max((details["r_hat"] for details in fits), default=None),
            "converged": all(details["converged"] for details in fits),
        },
        "notes": list(total.notes),
    }


def with_before(after: Any, before: Any) -> dict[str, Any]:
    """The summary of a sum, with the totals and each changed fit's integrals from before it."""
    found, parts = summary(after), {part.name: part for part in before.parts}
    for own in (*found["channels"].values(), *found["pieces"]):
        for table in own.get("added", ()):
            own["before"] = _integrals(before.names, before.share([parts[table["channel"]]]))
    return found | {"before": {name: before[name]._asdict() for name in before.names}}


def render(result: dict[str, Any]) -> str:
    """A summary as text."""
    units, totals = result["units"], result["integrals"]
    heads = [f"{name} / {unit:.0e}" for name, unit in units.items()]

    def cells(own: dict[str, Any]) -> list[str]:
        found = own["integrals"]
        return [rounded(found[n]["mean"], found[n]["sd"], unit) for n, unit in units.items()]

    def span(own: dict[str, Any]) -> str:
        return " to ".join(dict.fromkeys(f"{end or float('inf'):.4g}" for end in own["range"]))

    def errors(title: str, key: str) -> list[list[str]]:
        first = next(iter(totals.values()))[key]
        names = sorted(first, key=first.get, reverse=True) if "experiment" in key else first
        rows = [[n, *(f"{totals[o][key][n] / u:.3g}" for o, u in units.items())] for n in names]
        return [[title, *heads], *rows]

    pieces = [[own["name"], span(own), own["method"], *cells(own)] for own in result["pieces"]]
    tables = [[["Piece", "GeV", "Method", *heads], *pieces, ["Total", "", "", *cells(result)]]]
    if "channels" in result:
        channels = [["Channel", "Tables", "chi^2 / points", *heads]]
        for name, own in result["channels"].items():
            quality = f"{own['chi2']:.0f} / {own['n_points']}"
            channels.append([name, str(len(own["data"])), quality, *cells(own)])
        channels += [[n, "0", "estimate", *cells(own)] for n, own in result["estimates"].items()]
        alone = [[name, span(own), *cells(own)] for name, own in result["two_pion"].items()]
        tables[:0] = [
            channels,
            errors("Error by kind", "budget"),
            errors("Systematics and disagreement by experiment", "budget_by_experiment"),
            [["The total with two pions from", "GeV", *heads], *alone] * bool(alone),
        ]
    blocks = ["\n".join(aligned(rows)) for rows in tables if rows]
    changes, notes = [*_conditioning(result), *_changes(result)], map(wrapped, result["notes"])
    last = [*(_headlines(result) if "channels" in result else ())]
    last += [note for note in notes if not any(note in block for block in changes)]
    warning = ["The fitted points are SIMULATED."] * result["simulated"]
    return "\n\n".join([*warning, *changes, *blocks, "\n".join(last)])


def _changes(result: dict[str, Any]) -> list[str]:
    """The blocks of text that say what added tables have moved, and how each compares."""
    if "before" not in result:
        return []
    fits = result["channels"] | {own["name"]: own for own in result["pieces"]}
    fits = {own["added"][0]["channel"]: own for own in fits.values() if own.get("added")}
    moved = {"total": (result["before"], result["integrals"])}
    moved |= {name: (own["before"], own["integrals"]) for name, own in fits.items()}
    rows = [["With the new data", "Before", "After", "Change"]]
    for name, unit in result["units"].items():
        for what, both in moved.items():
            before, after = (own[name] for own in both)
            change = rounded(after["mean"] - before["mean"], after["sd"], unit).split()[0]
            values = (rounded(own["mean"], own["sd"], unit) for own in (before, after))
            rows.append(
                [f"{name} / {unit:.0e}, {what}", *values, "+" * change[0].isdigit() + change]
            )
    notes = [wrapped(note) for own in fits.values() for t in own["added"] for note in t["notes"]]
    return ["\n".join(lines) for lines in (aligned(rows), notes) if lines]


def _conditioning(result: dict[str, Any]) -> list[str]:
    """The blocks of text that give the tension with outside results, and then what they move."""
    if not (given := result.get("given")):
        return []
    units = result["units"]
    tension = [["CONDITIONED on", "Given", "The sum before", "Tension in errors"]]
    for own in given["results"]:
        values = (own["value"], own["error"]), own["before"].values()
        cells = (rounded(mean, sd, own["unit"]) for mean, sd in values)
        tension.append([f"{own['name']} / {own['unit']:.0e}", *cells, f"{own['tension']:+.1f}"])
    if (count := len(given["results"])) > 1:
        tension.append(
            ["Together, as independent", "", "", f"chi^2 {given['chi2']:.1f} for {count}"]
        )
    moved = [["Errors that move", "By how many", *(f"{n} / {u:.0e}" for n, u in units.items())]]
    for name, own in given["moved"].items():
        shifts = (f"{own['shift'][n] / unit:+z.2f}" for n, unit in units.items())
        moved += [[name, f"{own['pull']:.2f}", *shifts]] * (own["pull"] > 0.005)
    for label, own in (("Before", given["before"]), ("After", result["integrals"])):
        moved.append(
            [label, "", *(rounded(own[n]["mean"], own[n]["sd"], u) for n, u in units.items())]
        )
    return ["\n".join(aligned(rows)) for rows in (tension, moved)]


def _headlines(result: dict[str, Any]) -> list[str]:
    lines = []
    for name, unit in result["units"].items():
        own = result["integrals"][name]
        doubted = {key: f"{size / unit:.3g}" for key, size in own["unchecked"].items()}
        lines += [
            f"{name} = ({rounded(own['mean'], own['sd'], unit)}) x {unit:g}"
            + ", conditioned" * bool(result["given"]),
            f"    Monte Carlo error {own['mcse'] / unit:.1g}. Unchecked systematics give "
            f"{doubted['systematics']}; if doubled, the error is {doubted['sd_if_doubled']}.",
        ]
        if each := {k: v["integrals"][name]["mean"] for k, v in result["two_pion"].items()}:
            (lowest, low), *_, (highest, high) = sorted([*each.items()] * 2, key=lambda i: i[1])
            low, high = (rounded(end, own["sd"], unit).split()[0] for end in (low, high))
            lines.append(
                f"    With two pions from one experiment: {low} ({lowest}) to {high} ({highest})."
            )
    return [*lines, ""]
