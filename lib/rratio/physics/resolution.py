"""The grid and the weights of an integral, as fine as its error needs.

The paper's rule, the trapezoid with three steps in each gap, is kept wherever it is good enough.
Elsewhere Simpson's rule takes over, on panels that are halved where it errs most. A few of the
posterior's draws, the pilot, decide.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..support.arrays import Floats
from ..tgp.posterior.base import Posterior
from .observables import Limits, Observable, checked_limits


class _Tolerance(NamedTuple):
    """How far an integral's mean and sd may be from those on a finer grid, in units of that sd."""

    mean: float
    sd: float


_FOR_PAPERS_RULE = _Tolerance(mean=0.01, sd=0.025)
_FOR_REFINED_RULE = _Tolerance(mean=0.003, sd=0.005)

_STEPS = 4  # The finer rule has so many steps in each panel.
_BLAME_TO_HALVE = 0.9  # Each round halves the worst panels, which hold this much of the blame.
_MOST_ROUNDS = 30
_MOST_ADDED_NODES = 100_000

_PILOT_BUDGET = 3_000_000  # Draws times nodes.
_FEWEST_PILOT_DRAWS = 8
_MOST_PILOT_DRAWS = 300


class Rule(NamedTuple):
    """Each observable's integral is its row of `weights` times the curve on `grid`."""

    grid: Floats
    weights: Floats
    limits: Limits
    is_resolved: bool = True


def surveyed_for(
    posterior: Posterior, observables: Iterable[Observable], limits: Limits | None
) -> list[Observable]:
    """The observables, ready to be integrated between the limits, or over the whole curve."""
    limits = checked_limits(limits, posterior.grid)
    return [observable.surveyed(limits) for observable in observables]


def plain_rule(
    posterior: Posterior, observables: Iterable[Observable], limits: Limits | None
) -> Rule:
    """The trapezoid rule on the posterior's own grid, made to cover the limits."""
    low, high = checked_limits(limits, posterior.grid)
    first, last = posterior.grid[[0, -1]]
    if high <= first or low >= last:
        raise InputError(
            f"The integral from {low:g} to {high:g} misses the data, which run from {first:g} "
            f"to {last:g}. Choose limits that overlap them, in GeV."
        )

    grid = posterior.grid_over(low, high)
    weights = np.array([observable.weights(grid, (low, high)) for observable in observables])
    return Rule(grid, weights, limits=(low, high))


def halved(nodes: Floats) -> Floats:
    """The nodes, with one more in the middle of each gap."""
    middles = (nodes[:-1] + nodes[1:]) / 2
    return np.append(np.column_stack([nodes[:-1], middles]), nodes[-1])


def panel_ends(grid: Floats, observables: Sequence[Observable], limits: Limits) -> Floats:
    """The grid between the limits, with a node wherever a weight starts or stops."""
    ends = [end for observable in observables for end in observable.support]
    return np.unique(np.concatenate([grid, ends]).clip(*limits))


def simpson(observables: Sequence[Observable], ends: Floats) -> Floats:
    """Weights on halved(ends), a row for each observable, with a parabola in each panel."""
    return np.array([_simpson_row(observable, ends) for observable in observables])


def _simpson_row(observable: Observable, ends: Floats) -> Floats:
    if observable.survey:
        return observable.survey.parabola_weights(ends, *observable.support)

    # Richardson's step from the trapezoid is Simpson's rule, and serves a known pole too.
    weights = 4 / 3 * observable.weights(halved(ends))
    weights[::2] -= observable.weights(ends) / 3
    return weights


def rule_for(
    posterior: Posterior, observables: Sequence[Observable], limits: Limits | None
) -> Rule:
    """A rule whose own error is a small part of each integral's."""
    plain = plain_rule(posterior, observables, limits)
    draws = _PILOT_BUDGET / (_STEPS * plain.grid.size)
    pilot = posterior.thinned(int(np.clip(draws, _FEWEST_PILOT_DRAWS, _MOST_PILOT_DRAWS)))
    if pilot is None:  # Its curve is defined as straight lines between its nodes.
        return plain

    def simpsons_rule(ends: Floats) -> Rule:
        return Rule(halved(ends), simpson(observables, ends), plain.limits)

    most_nodes = _MOST_ADDED_NODES + _STEPS * plain.grid.size
    ends = panel_ends(plain.grid, observables, plain.limits)
    rule = plain
    for _ in range(_MOST_ROUNDS):
        finer = simpsons_rule(halved(ends))
        tolerance = _FOR_PAPERS_RULE if rule is plain else _FOR_REFINED_RULE
        trial = _tried(pilot, rule, finer, tolerance)
        if trial.agrees:
            return rule
        if finer.grid.size > most_nodes:
            break

        if rule is not plain:  # Simpson's rule is first tried on the paper's own panels.
            ends = _with_worst_halved(ends, _blame(pilot, observables, finer, trial))
        rule = simpsons_rule(ends)
    return rule._replace(is_resolved=False)


class _Trial(NamedTuple):
    """How k integrals by one rule compare with those by a finer rule of n nodes."""

    mean_fails: np.ndarray  # Shape (k,).
    sd_fails: np.ndarray  # Shape (k,).
    unit: Floats  # Each integral's sd, shape (k, 1).
    with_curve: Floats  # Each integral's covariance with the curve, shape (k, n).

    @property
    def agrees(self) -> bool:
        return not (self.mean_fails.any() or self.sd_fails.any())


def _tried(pilot: Posterior, rule: Rule, finer: Rule, tolerance: _Tolerance) -> _Trial:
    """Integrate by both rules, in one pass over the pilot's draws."""
    count, nodes = finer.weights.shape
    weights = np.zeros((2 * count, nodes + rule.grid.size))
    weights[:count, :nodes] = finer.weights
    weights[count:, nodes:] = rule.weights
    both = pilot.project(weights, np.append(finer.grid, rule.grid))

    finer_mean, mean = both.mean.reshape(2, count)
    finer_sd, sd = np.sqrt(np.diag(both.covariance).clip(0)).reshape(2, count)
    rounding_error = 1e-12 * np.abs(finer_mean)
    unit = np.maximum(finer_sd, rounding_error).clip(1e-300)
    return _Trial(
        mean_fails=np.abs(mean - finer_mean) / unit > tolerance.mean,
        sd_fails=np.abs(sd - finer_sd) / unit > tolerance.sd,
        unit=unit[:, None],
        with_curve=both.with_curve[:count, :nodes],
    )


def _blame(
    pilot: Posterior, observables: Sequence[Observable], finer: Rule, trial: _Trial
) -> Floats:
    """About how much each panel adds to the errors of the integrals that fail.

    A mean is an integral of the mean curve, and a variance is one of the covariance with the curve.
    """
    is_surveyed = np.array([observable.survey is not None for observable in observables])
    checks = (
        (pilot.mean(finer.grid), trial.mean_fails),
        (trial.with_curve / trial.unit, trial.sd_fails),
    )

    blame = np.zeros(finer.grid.size // _STEPS)
    for curve, fails in checks:
        blame += _parabola_errors(finer, curve, trial.unit)[fails & is_surveyed].sum(axis=0)
        blame += _simpson_errors(finer, curve, trial.unit)[fails & ~is_surveyed].sum(axis=0)
    return blame


def _simpson_errors(finer: Rule, curve: Floats, unit: Floats) -> Floats:
    """Each panel's error under Simpson's rule, which goes as the integrand's fourth difference."""
    steps = np.diff(finer.grid)
    unweighted = (np.append(steps, 0) + np.append(0, steps)) / 3
    weight = finer.weights / unweighted.clip(1e-300)
    weight[:, 1::2] /= 2  # The rule counts a middle node twice as much as an end.

    fourth = np.abs(np.diff(weight * curve / unit, 4))
    return fourth[:, ::_STEPS] * steps[::_STEPS]


def _parabola_errors(finer: Rule, curve: Floats, unit: Floats) -> Floats:
    """Each panel's error with a surveyed weight, which goes as the curve's third difference."""
    by_panel = np.abs(finer.weights[:, :-1]).reshape(len(unit), -1, _STEPS)
    third = np.abs(np.diff(curve / unit, 3))
    return by_panel.sum(axis=2) * (third[:, ::_STEPS] + third[:, 1::_STEPS])


def _with_worst_halved(ends: Floats, blame: Floats) -> Floats:
    """The panels' ends, with a new one in the middle of each panel that is most to blame."""
    worst_first = np.argsort(-blame)
    count = 1 + np.searchsorted(np.cumsum(blame[worst_first]), _BLAME_TO_HALVE * blame.sum())
    worst = worst_first[:count]
    return np.union1d(ends, (ends[worst] + ends[worst + 1]) / 2)
