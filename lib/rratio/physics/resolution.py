"""The grid and the weights of an integral, as fine as its error needs.

The paper's rule, the trapezoid with three steps in each gap, is kept wherever it is good enough.
Elsewhere Simpson's rule takes over, on panels that are halved where it errs most. A few of the
posterior's draws decide.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..support.arrays import Floats
from ..tgp.posterior.base import Posterior
from .observables import Limits, Observable, checked_limits

# How far an integral's mean and error may be from those on a finer grid, in units of that error.
_PAPERS_RULE, _REFINED = (0.01, 0.025), (0.003, 0.005)
_MOST_ROUNDS, _MOST_NODES, _PILOT_NODES, _PILOT_DRAWS = 30, 100_000, 3_000_000, (8, 300)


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
    low, high = checked_limits(limits, grid := posterior.grid)
    if high <= grid[0] or low >= grid[-1]:
        raise InputError(
            f"The integral from {low:g} to {high:g} misses the data, which run from {grid[0]:g} "
            f"to {grid[-1]:g}. Choose limits that overlap them, in GeV."
        )
    grid = posterior.grid_over(low, high)
    return Rule(grid, np.array([o.weights(grid, (low, high)) for o in observables]), (low, high))


def halved(nodes: Floats) -> Floats:
    return np.append(np.column_stack([nodes[:-1], (nodes[:-1] + nodes[1:]) / 2]), nodes[-1])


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
    pilot = posterior.thinned(int(np.clip(_PILOT_NODES / (4 * plain.grid.size), *_PILOT_DRAWS)))
    if pilot is None:  # Its curve is defined as straight lines between its nodes.
        return plain
    ends = panel_ends(plain.grid, observables, plain.limits)
    rule, tolerance = plain, _PAPERS_RULE
    is_surveyed = np.array([observable.survey is not None for observable in observables])
    for _ in range(_MOST_ROUNDS):
        finer = Rule(halved(halved(ends)), simpson(observables, halved(ends)), plain.limits)
        agrees, blame = _compare(pilot, rule, finer, tolerance, is_surveyed)
        if agrees:
            return rule
        if finer.grid.size > _MOST_NODES + 4 * plain.grid.size:
            break
        if rule is not plain:
            worst = np.argsort(-blame)
            chosen = worst[: 1 + np.searchsorted(np.cumsum(blame[worst]), 0.9 * blame.sum())]
            ends = np.union1d(ends, (ends[chosen] + ends[chosen + 1]) / 2)
        rule, tolerance = Rule(halved(ends), simpson(observables, ends), plain.limits), _REFINED
    return rule._replace(is_resolved=False)


def _interpolation_errors(weights: Floats, curves: Floats) -> Floats:
    """Each panel's error if the weight is integrated exactly: it goes as a third difference."""
    by_panel = len(weights), -1, 4
    weight_in_panel = np.abs(weights[:, :-1]).reshape(by_panel).sum(axis=2)
    third = np.abs(np.diff(curves, 3))
    return weight_in_panel * (third[:, ::4] + third[:, 1::4])


def _compare(
    pilot: Posterior,
    rule: Rule,
    finer: Rule,
    tolerance: tuple[float, float],
    is_surveyed: np.ndarray,
) -> tuple[bool, Floats]:
    """Whether two rules agree, and about how much each panel adds to their difference."""
    count, size = finer.weights.shape
    weights = np.zeros((2 * count, size + rule.grid.size))
    weights[:count, :size], weights[count:, size:] = finer.weights, rule.weights
    found = pilot.project(weights, np.append(finer.grid, rule.grid))
    mean, sd = found.mean.reshape(2, -1), np.sqrt(np.diag(found.covariance).clip(0)).reshape(2, -1)
    unit = np.maximum(sd[0], 1e-12 * np.abs(mean[0])).clip(1e-300)[:, None]
    misses = np.abs([mean[1] - mean[0], sd[1] - sd[0]]).T / unit / tolerance
    if misses.max() <= 1:
        return True, np.empty(0)
    # A panel's error goes as the fourth difference of the integrand: the mean's or the variance's.
    steps, blame = np.diff(finer.grid), np.zeros(size // 4)
    per_energy = finer.weights / ((np.append(steps, 0) + np.append(0, steps)) / 3).clip(1e-300)
    per_energy[:, 1::2] /= 2
    curves = pilot.mean(finer.grid), found.with_curve[:count, :size] / unit
    for curve, fails in zip(curves, misses.T > 1, strict=True):
        blame += _interpolation_errors(finer.weights, curve / unit)[fails & is_surveyed].sum(axis=0)
        integrands = (per_energy * curve / unit)[fails & ~is_surveyed]
        blame += (np.abs(np.diff(integrands, 4)[:, ::4]) * steps[::4]).sum(axis=0)
    return False, blame
