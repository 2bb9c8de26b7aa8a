"""A sum's results, as the JSON and the text that the command line prints."""

from collections.abc import Iterable
from typing import Any

from ..support.printing import aligned, rounded, wrapped
from .parts import CHANNEL, ESTIMATE, JOIN, Part
from .pieces import INFINITY

_OWN_USE = {"simulated", "doubts", "mcse_over_sd", "sd_mcse_over_sd"}
_TOGETHER = {CHANNEL: "Measured channels", ESTIMATE: "Estimated channels", JOIN: "Handovers"}


def _integrals(names: Iterable[str], share: Any) -> dict[str, dict[str, float]]:
    columns = zip(names, share.mean.tolist(), share.sd.tolist(), strict=True)
    return {name: {"mean": mean, "sd": sd} for name, mean, sd in columns}


def summary(total: Any) -> dict[str, Any]:
    """Of a `Sum`, in natural units. The last piece's upper end is None."""

    def entry(parts: list[Part]) -> dict[str, Any]:
        low, high = min(p.limits[0] for p in parts), max(p.limits[1] for p in parts)
        own = {"title": parts[0].title, **parts[0].details} if len(parts) == 1 else {}
        return {
            "range": [low, high if high < INFINITY else None],
            "integrals": _integrals(total.names, total.share(parts)),
            **{key: value for key, value in own.items() if key not in _OWN_USE},
        }

    pieces: dict[str, list[Part]] = {}
    for part in total.parts:
        pieces.setdefault(_TOGETHER.get(part.method, part.title), []).append(part)
    fits = [part.details for part in (*total.parts, *total.alone) if "chi2" in part.details]
    return {
        "n_points": sum(part.details.get("n_points", 0) for part in total.parts),
        "simulated": any(details["simulated"] for details in fits),
        "integrals": {
            name: {
                **total[name]._asdict(),
                "sd_mcse": float(total.sd_mcse[i]),
                "interval": total.interval[i].tolist(),
                "budget": total.budget(name),
                "budget_by_experiment": total.budget(name, "experiment"),
                "unchecked": total.unchecked(name),
            }
            for i, name in enumerate(total.names)
        },
        "units": {observable.name: observable.unit for observable in total.observables},
        "correlation": total.correlation.tolist(),
        "channels": {name: entry([part]) for name, part in total.channels.items()},
        "estimates": {part.name: entry([part]) for part in total.parts if part.method == ESTIMATE},
        "pieces": [{"name": n, "method": own[0].method, **entry(own)} for n, own in pieces.items()],
        "two_pion": {
            name: {"range": list(part.limits), "integrals": _integrals(total.names, share)}
            for part, (name, share) in zip(
                total.alone, total.with_each_two_pion_experiment().items(), strict=True
            )
        },
        "diagnostics": {  # of the worst fit
            "ess_bulk": min(details["ess_bulk"] for details in fits),
            "r_hat": max(details["r_hat"] for details in fits),
            "converged": all(details["converged"] for details in fits),
        },
        "notes": list(total.notes),
    }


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

    channels = [["Channel", "Tables", "chi^2 / points", *heads]]
    for name, own in result["channels"].items():
        quality = f"{own['chi2']:.0f} / {own['n_points']}"
        channels.append([name, str(len(own["data"])), quality, *cells(own)])
    channels += [[name, "0", "estimate", *cells(own)] for name, own in result["estimates"].items()]
    pieces = [[own["name"], span(own), own["method"], *cells(own)] for own in result["pieces"]]
    alone = [[name, span(own), *cells(own)] for name, own in result["two_pion"].items()]
    tables = [
        channels,
        errors("Error by kind", "budget"),
        errors("Systematics and disagreement by experiment", "budget_by_experiment"),
        [["The total with two pions from", "GeV", *heads], *alone] * bool(alone),
        [["Piece", "GeV", "Method", *heads], *pieces, ["Total", "", "", *cells(result)]],
    ]
    blocks = ["\n".join(aligned(rows)) for rows in tables if rows]
    notes = [*_headlines(result), *map(wrapped, result["notes"])]
    return "\n\n".join(
        ["The fitted points are SIMULATED."] * result["simulated"] + [*blocks, "\n".join(notes)]
    )


def _headlines(result: dict[str, Any]) -> list[str]:
    lines = []
    for name, unit in result["units"].items():
        own = result["integrals"][name]
        doubted = {key: f"{size / unit:.3g}" for key, size in own["unchecked"].items()}
        lines += [
            f"{name} = ({rounded(own['mean'], own['sd'], unit)}) x {unit:g}",
            f"    Monte Carlo error {own['mcse'] / unit:.1g}. Unchecked systematics give "
            f"{doubted['systematics']}; if doubled, the error is {doubted['sd_if_doubled']}.",
        ]
        if each := {k: v["integrals"][name]["mean"] for k, v in result["two_pion"].items()}:
            (lowest, low), *_, (highest, high) = sorted([*each.items()] * 2, key=lambda i: i[1])
            low, high = (rounded(end, own["sd"], unit).split()[0] for end in (low, high))
            lines.append(
                f"    With two pions from one experiment: {low} ({lowest}) to {high} ({highest})."
            )
        if before := result.get("before", {}).get(name):
            was, change = rounded(before["mean"], before["sd"], unit), own["mean"] - before["mean"]
            lines.append(f"    Before the new data it was {was}: a change of {change / unit:+.3g}.")
    return [*lines, ""]
