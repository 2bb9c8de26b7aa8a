"""A fit's results, as the JSON and the text that the command line prints."""

import math
from dataclasses import asdict, fields
from typing import Any

from ..physics.integrals import DEFAULT_OBSERVABLES, Integrals, Observables, integrate
from ..physics.observables import Limits, resolve
from ..support.printing import aligned, rounded, wrapped
from ..tgp.diagnostics import Diagnostics
from ..tgp.posterior.base import Posterior

_PER_CENT = 0.01
_LEAST_SHOWN_CHANCE = 0.001  # A rarer number of leaves is left out of the text.


def _diagnostics(posterior: Posterior) -> dict[str, Any]:
    """Give every diagnostic, as None where it does not apply or JSON could not hold it."""
    diagnostics = posterior.diagnostics
    if diagnostics is None:
        return {field.name: None for field in fields(Diagnostics)} | {"converged": True}

    values = {
        name: None if value == math.inf else value for name, value in asdict(diagnostics).items()
    }
    failures = diagnostics.failures(posterior.settings.ess)
    return values | {"converged": not failures}


def _integrals(integrals: Integrals) -> dict[str, dict[str, Any]]:
    """Give each integral with its errors, its interval and its budget."""
    return {
        name: {
            **integrals[name]._asdict(),
            "sd_mcse": float(integrals.sd_mcse[index]),
            "interval": integrals.interval[index].tolist(),
            "budget": integrals.budget(name),
        }
        for index, name in enumerate(integrals.names)
    }


def summary(
    posterior: Posterior,
    observables: Observables = DEFAULT_OBSERVABLES,
    limits: Limits | None = None,
) -> dict[str, Any]:
    """Integrate a fit, and gather all that `--json` prints.

    Args:
        posterior: A fit that holds its data.
        observables: Names or `Observable` objects.
        limits: The ends of the integrals, in GeV. By default the first and last point.

    Returns:
        Plain numbers in natural units, under the keys that book/api.md lists.
    """
    integrals = integrate(posterior, observables, limits)
    data = posterior.data
    tau = posterior.disagreement()
    return {
        "data": data.name,
        "data_sha256": data.digest(),
        "n_points": len(data),
        "simulated": data.simulated,
        "limits": list(integrals.limits),
        "integrals": _integrals(integrals),
        "correlation": integrals.correlation.tolist(),
        "leaves": {str(leaves): chance for leaves, chance in posterior.leaf_counts().items()},
        "pulls": {name: pull._asdict() for name, pull in posterior.pulls().items()},
        "experiments": {
            name: agreement._asdict() for name, agreement in posterior.experiments().items()
        },
        "disagreement": tau._asdict() if tau else None,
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


def _heading(result: dict[str, Any]) -> str:
    """Say what was fitted, by which model, and where it was integrated."""
    points = "SIMULATED points" if result["simulated"] else "points"
    clauses = [f"{result['n_points']} {points}", f"model {result['settings']['model']}"]
    if result["prior"]["robust"]:
        clauses.append("robust prior")
    if result["envelope"]:
        clauses.append(f"envelope of {result['envelope']}")

    low, high = result["limits"]
    clauses.append(f"integrated from {low:g} to {high:g} GeV")
    return f"{result['data']}: {', '.join(clauses)}"


def _rounded_like(value: float, error: float, unit: float) -> str:
    """Write a value alone, to the digits that it would have beside this error."""
    return rounded(value, error, unit).partition(" ")[0]


def _integral_lines(name: str, integral: dict[str, Any]) -> list[str]:
    """Write one integral, its interval if it comes from draws, and its budget if that has parts."""
    unit = resolve(name).unit
    lines = [f"{name} = ({rounded(integral['mean'], integral['sd'], unit)}) x {unit:g}"]

    if integral["mcse"] or integral["sd_mcse"]:
        low, high = (_rounded_like(end, integral["sd"], unit) for end in integral["interval"])
        lines.append(
            f"    68 % from {low} to {high}; Monte Carlo error {integral['mcse'] / unit:.1g}, "
            f"and {integral['sd_mcse'] / unit:.1g} on the error"
        )

    if len(integral["budget"]) > 1:
        for source, error in integral["budget"].items():
            lines.append(f"    {error / unit:9.3g}  {source}")
    return lines


def leaves_line(result: dict[str, Any]) -> str:
    """Write the probability of each likely number of leaves."""
    likely = [
        f"{leaves} ({chance:.1%})"
        for leaves, chance in result["leaves"].items()
        if chance >= _LEAST_SHOWN_CHANCE
    ]
    return f"Leaves: {', '.join(likely)}"


def inference_lines(result: dict[str, Any]) -> list[str]:
    """Write the evidence, the rates of acceptance and the diagnostics, as far as there are any."""
    lines = []
    if result["log_evidence"] is not None:
        error = result["accuracy"]["quadrature"]
        lines.append(f"Log evidence: {result['log_evidence']:.2f}, quadrature error {error:.1g}")

    if result["acceptance"]:
        rates = [f"{move} {rate:.0%}" for move, rate in result["acceptance"].items()]
        lines.append(f"Accepted: {', '.join(rates)}")

    diagnostics = result["diagnostics"]
    if diagnostics["r_hat"] is not None:
        lines.append(
            f"R-hat {diagnostics['r_hat']:.3f}, bulk ESS {diagnostics['ess_bulk']:.0f}, "
            f"leaf-count ESS {diagnostics['ess_leaves']:.0f}"
        )
    return lines


def _fit_lines(result: dict[str, Any]) -> list[str]:
    """Write whatever this kind of fit can say of its tree, its chains and its pulls."""
    lines = []
    if len(result["correlation"]) == 2:
        lines.append(f"Correlation: {result['correlation'][0][1]:.3f}")

    if result["leaves"]:
        lines.append(leaves_line(result))
    lines += inference_lines(result)

    for source, pull in result["pulls"].items():
        lines.append(f"Pull {pull['mean']:+.2f} ± {pull['sd']:.2f}  {source}")
    return lines


def _disagreement_lines(result: dict[str, Any]) -> list[str]:
    """Write tau and a table of the experiments, if their disagreement was fitted."""
    tau = result["disagreement"]
    if not tau:
        return []

    size = rounded(tau["mean"], tau["sd"], _PER_CENT)
    prior_mean = 100 * tau["prior_mean"]
    heading = f"Disagreement: tau = {size} %, from a prior of mean {prior_mean:.2g} %"

    rows = [["Experiment", "Points", "chi^2", "Deviation (%)"]]
    for name, agreement in result["experiments"].items():
        deviation = rounded(agreement["deviation"], agreement["deviation_sd"], _PER_CENT)
        rows.append([name, str(agreement["n_points"]), f"{agreement['chi2']:.1f}", deviation])
    return [heading, *aligned(rows)]


def render(result: dict[str, Any]) -> str:
    """Write what `summary` returned as text, in blocks parted by blank lines."""
    integrals = []
    for name, integral in result["integrals"].items():
        integrals += _integral_lines(name, integral)

    notes = [wrapped(note, "Data") for note in result["data_notes"]]
    notes += [wrapped(note) for note in result["notes"]]

    blocks = [[_heading(result)], integrals, _fit_lines(result), _disagreement_lines(result), notes]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)
