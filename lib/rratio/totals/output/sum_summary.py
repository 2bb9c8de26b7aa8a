"""A sum's results as plain numbers, in natural units: the JSON that the command line prints."""

from collections.abc import Sequence
from typing import Any

from ...support.arrays import Floats
from ..parts.curves import CHANNEL, ESTIMATE, INFINITY, JOIN, Part
from ..parts.summation import Share, SumOfParts
from .added_tables import own_integrals
from .history import earlier_sums

#: A summary, or one entry of it. book/api.md lists the keys.
Summary = dict[str, Any]

# The details of a part that only the library reads.
_INTERNAL_DETAILS = {
    "simulated",
    "doubts",
    "cautions",
    "chain_notes",
    "mcse_over_sd",
    "sd_mcse_over_sd",
}
# The methods whose parts make one piece together, and that piece's name.
_POOLED = {CHANNEL: "Measured channels", ESTIMATE: "Estimated channels", JOIN: "Handovers"}


def totals(total: SumOfParts, sd_mcse: Floats) -> Summary:
    """The keys that every sum of parts has, given the Monte Carlo error of each total's error."""
    integrals = {}
    for index, name in enumerate(total.names):
        integrals[name] = total[name]._asdict() | {
            "sd_mcse": float(sd_mcse[index]),
            "interval": total.interval[index].tolist(),
        }

    return {
        "integrals": integrals,
        "units": {observable.name: observable.unit for observable in total.observables},
        "correlation": total.correlation.tolist(),
        "pieces": _pieces(total),
    }


def each_part(total: SumOfParts, method: str) -> dict[str, Summary]:
    """An entry for each part that is known by this method, by name."""
    return {part.name: _entry(total, [part]) for part in total.parts if part.method == method}


def two_pion(
    names: Sequence[str], alone: Sequence[Part], shares: dict[str, Share]
) -> dict[str, Summary]:
    """Each two-pion experiment's range and the totals with it, from its part and its share."""
    return {
        part.title: {"range": list(part.limits), "integrals": _integrals(names, shares[part.title])}
        for part in alone
    }


def worst_diagnostics(parts: Sequence[Part]) -> Summary:
    """The worst of each check among those parts that were fitted."""
    fits = [part.details for part in parts if "chi2" in part.details]
    return {
        "ess_bulk": min((fit["ess_bulk"] for fit in fits), default=None),
        "r_hat": max((fit["r_hat"] for fit in fits), default=None),
        "converged": all(fit["converged"] for fit in fits),
    }


def with_changes(total: Any, summary: Summary) -> Summary:
    """A `Sum`'s summary, with what its history says of the user's changes."""
    history = total.history
    if not history.steps:
        return summary

    entries = fits_in(summary)
    changed = [name for name in history.record["changed"] if name in entries]
    for step, earlier in earlier_sums(total).items():
        summary[step] = {name: earlier[name]._asdict() for name in earlier.names}
        for name in changed:
            entries[name][step] = _integrals(earlier.names, earlier.share(name))

    tables = {(table.group, table.name): table for table in history.tables}
    for name in changed:
        if "added" in entries[name]:
            entries[name]["added"] = [
                added | {"integrals": own_integrals(tables[name, added["name"]], total.observables)}
                for added in entries[name]["added"]
            ]

    record = history.record
    changes = {"left_out": record["left_out"], "scaled": record["scaled"], "channels": changed}
    return summary | {"changes": changes}


def fits_in(summary: Summary) -> dict[str, Summary]:
    """The entry of each fitted channel and range of inclusive R, by the name that --add takes."""
    inclusive = {piece["part"]: piece for piece in summary["pieces"] if "part" in piece}
    return inclusive | summary.get("channels", {})


def _pieces(total: SumOfParts) -> list[Summary]:
    """The rows that add up to the total."""
    pieces: dict[str, list[Part]] = {}
    for part in total.parts:
        name = _POOLED.get(part.method, part.title)
        pieces.setdefault(name, []).append(part)

    return [
        {"name": name, "method": parts[0].method, **_entry(total, parts)}
        for name, parts in pieces.items()
    ]


def _entry(total: SumOfParts, parts: Sequence[Part]) -> Summary:
    """The range and integrals of some parts, with the details of a single one."""
    low = min(part.limits[0] for part in parts)
    high = max(part.limits[1] for part in parts)
    entry: Summary = {
        "range": [low, high if high < INFINITY else None],
        "integrals": _integrals(total.names, total.share(parts)),
    }

    if len(parts) == 1:
        details = parts[0].details
        entry["part"] = parts[0].name
        entry["title"] = parts[0].title
        entry |= {key: value for key, value in details.items() if key not in _INTERNAL_DETAILS}
    return entry


def _integrals(names: Sequence[str], share: Share) -> dict[str, dict[str, float]]:
    columns = zip(names, share.mean.tolist(), share.sd.tolist(), strict=True)
    return {name: {"mean": mean, "sd": sd} for name, mean, sd in columns}
