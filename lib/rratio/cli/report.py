"""A fit's results, as the JSON and the text that the command line prints."""

import math
from dataclasses import asdict, fields
from typing import Any

from ..physics.integrals import DEFAULT_OBSERVABLES, Observables, integrate
from ..physics.observables import Limits, resolve
from ..support.printing import aligned, rounded, wrapped
from ..tgp.diagnostics import Diagnostics
from ..tgp.posterior.base import Posterior


def _diagnostics(posterior: Posterior) -> dict[str, Any]:
    if posterior.diagnostics is None:
        return {field.name: None for field in fields(Diagnostics)} | {"converged": True}
    values = {k: None if v == math.inf else v for k, v in asdict(posterior.diagnostics).items()}
    return {**values, "converged": not posterior.diagnostics.failures(posterior.settings.ess)}


def summary(
    posterior: Posterior,
    observables: Observables = DEFAULT_OBSERVABLES,
    limits: Limits | None = None,
) -> dict[str, Any]:
    """What `--json` prints, in natural units."""
    integrals, data = integrate(posterior, observables, limits), posterior.data
    return {
        "data": data.name,
        "data_sha256": data.digest(),
        "n_points": len(data),
        "simulated": data.simulated,
        "limits": list(integrals.limits),
        "integrals": {
            name: {
                **integrals[name]._asdict(),
                "sd_mcse": float(integrals.sd_mcse[i]),
                "interval": integrals.interval[i].tolist(),
                "budget": integrals.budget(name),
            }
            for i, name in enumerate(integrals.names)
        },
        "correlation": integrals.correlation.tolist(),
        "leaves": {str(leaves): chance for leaves, chance in posterior.leaf_counts().items()},
        "pulls": {name: pull._asdict() for name, pull in posterior.pulls().items()},
        "experiments": {name: found._asdict() for name, found in posterior.experiments().items()},
        "disagreement": scatter._asdict() if (scatter := posterior.disagreement()) else None,
        "envelope": posterior.envelope.name or None,
        "diagnostics": _diagnostics(posterior),
        "acceptance": posterior.acceptance(),
        "log_evidence": posterior.log_evidence,
        "accuracy": posterior.accuracy,
        "settings": asdict(posterior.settings),
        "prior": asdict(posterior.prior),
        "data_notes": list(data.notes),
        "notes": [*posterior.notes, *integrals.notes],
    }


def _integral_lines(name: str, integral: dict[str, Any]) -> list[str]:
    unit = resolve(name).unit
    lines = [f"{name} = ({rounded(integral['mean'], integral['sd'], unit)}) x {unit:g}"]
    if integral["mcse"] or integral["sd_mcse"]:
        low, high = (
            rounded(end, integral["sd"], unit).split(" ")[0] for end in integral["interval"]
        )
        lines.append(
            f"    68 % from {low} to {high}; Monte Carlo error {integral['mcse'] / unit:.1g}, "
            f"and {integral['sd_mcse'] / unit:.1g} on the error"
        )
    parts = integral["budget"] if len(integral["budget"]) > 1 else {}
    return [*lines, *(f"    {part / unit:9.3g}  {source}" for source, part in parts.items())]


def _fit_lines(result: dict[str, Any]) -> list[str]:
    lines, diagnostics = [], result["diagnostics"]
    if len(result["correlation"]) == 2:
        lines.append(f"Correlation: {result['correlation'][0][1]:.3f}")
    if result["leaves"]:
        likely = (f"{k} ({p:.1%})" for k, p in result["leaves"].items() if p >= 0.001)
        lines.append(f"Leaves: {', '.join(likely)}")
    if result["log_evidence"] is not None:
        error = result["accuracy"]["quadrature"]
        lines.append(f"Log evidence: {result['log_evidence']:.2f}, quadrature error {error:.1g}")
    if result["acceptance"]:
        rates = (f"{move} {rate:.0%}" for move, rate in result["acceptance"].items())
        lines.append(f"Accepted: {', '.join(rates)}")
    if diagnostics["r_hat"] is not None:
        lines.append(
            f"R-hat {diagnostics['r_hat']:.3f}, bulk ESS {diagnostics['ess_bulk']:.0f}, "
            f"leaf-count ESS {diagnostics['ess_leaves']:.0f}"
        )
    return lines + [
        f"Pull {p['mean']:+.2f} ± {p['sd']:.2f}  {n}" for n, p in result["pulls"].items()
    ]


def _experiment_lines(result: dict[str, Any]) -> list[str]:
    if not (tau := result["disagreement"]):
        return []
    rows = [["Experiment", "Points", "chi^2", "Deviation (%)"]]
    for name, found in result["experiments"].items():
        deviation = rounded(found["deviation"], found["deviation_sd"], 0.01)
        rows.append([name, str(found["n_points"]), f"{found['chi2']:.1f}", deviation])
    size, prior = rounded(tau["mean"], tau["sd"], 0.01), 100 * tau["prior_mean"]
    return [f"Disagreement: tau = {size} %, from a prior of mean {prior:.2g} %", *aligned(rows)]


def render(result: dict[str, Any]) -> str:
    """A summary as text."""
    kind = "SIMULATED points" if result["simulated"] else "points"
    low, high = result["limits"]
    model = f"model {result['settings']['model']}" + ", robust prior" * result["prior"]["robust"]
    model += f", envelope of {result['envelope']}" if result["envelope"] else ""
    heading = (
        f"{result['data']}: {result['n_points']} {kind}, {model}, "
        f"integrated from {low:g} to {high:g} GeV"
    )
    integrals = [line for item in result["integrals"].items() for line in _integral_lines(*item)]
    notes = [wrapped(note, "Data") for note in result["data_notes"]]
    notes += map(wrapped, result["notes"])
    blocks = [heading], integrals, _fit_lines(result), _experiment_lines(result), notes
    return "\n\n".join("\n".join(block) for block in blocks if block)
