"""Where an observable's variance comes from, and what further measurements would buy."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, ResultWarning, whole_number
from ..support.arrays import Floats
from ..tgp.posterior.base import Posterior
from .integrals import require_posterior
from .observables import Limits, Observable, resolve
from .resolution import halved, plain_rule, rule_for, surveyed_for

_MOST_CANDIDATES = 900


class Profile(NamedTuple):
    """A quantity as a function of energy."""

    x: Floats
    value: Floats

    def __repr__(self) -> str:
        span = f"{self.x.size} energies from {self.x.min():g} to {self.x.max():g} GeV"
        return f"<Profile at {span}, largest at {self.peak:g}>"

    @property
    def peak(self) -> float:
        """Where it is largest."""
        return float(self.x[np.argmax(self.value)])


class Plan(NamedTuple):
    """Energies in the order to measure them; sd[k] is the expected error after the first k."""

    x: Floats
    sd: Floats

    def __repr__(self) -> str:
        energies = np.array2string(self.x, precision=4, threshold=10, separator=", ")
        return (
            f"<Plan: points at {energies} GeV take sd from {self.sd[0]:.3g} to {self.sd[-1]:.3g}>"
        )


def alm(
    posterior: Posterior,
    observable: str | Observable = "a_mu",
    *,
    per_energy: bool = True,
    limits: Limits | None = None,
) -> Profile:
    """Each energy's contribution to an integral's variance: weight(x) Cov(R(x), integral).

    Args:
        per_energy: Per GeV, so that the curve integrates to the variance. If False, per grid
            point, as Fowlie and Li's scripts have it: the values then sum to the variance, and
            depend on the grid's spacing.
        limits: The integral's ends, as for `integrate`.
    """
    observable = _ready(posterior, observable, limits)
    rule = rule_for if per_energy else plain_rule
    grid, weights, (low, high), _ = rule(posterior, [observable], limits)
    if per_energy and observable.survey:  # The profile must show what the grid would miss.
        places = np.union1d(grid, halved(observable.survey.edges))
        places = places[(places >= low) & (places <= high)]
        places = places[~np.isin(places, observable.survey.poles)]
        padded = np.pad(weights, ((0, 0), (0, places.size)))
        with_curve = posterior.project(padded, np.append(grid, places)).with_curve[0, grid.size :]
        return Profile(places, observable.weight(places) * with_curve)
    with_curve = posterior.project(weights, grid).with_curve[0]
    if not per_energy:
        return Profile(grid, weights[0] * with_curve)
    inside = (grid >= low) & (grid <= high)
    return Profile(grid[inside], observable.weight(grid[inside]) * with_curve[inside])


def _ready(posterior: Posterior, observable: str | Observable, limits: Limits | None) -> Observable:
    """The observable, ready to be integrated, with a warning for any doubt about its weight."""
    require_posterior(posterior)
    (ready,) = surveyed_for(posterior, [resolve(observable)], limits)
    if ready.survey:
        for note in ready.survey.notes:
            warnings.warn(note, ResultWarning, stacklevel=3)
    return ready


def _with_candidates(
    posterior: Posterior, observable: str | Observable, x: Floats, limits: Limits | None
) -> tuple[float, Floats]:
    """The integral's variance, and its covariance with the curve at x."""
    grid, weights, *_ = rule_for(posterior, [_ready(posterior, observable, limits)], limits)
    projection = posterior.project(np.pad(weights, ((0, 0), (0, x.size))), np.append(grid, x))
    return float(projection.covariance[0, 0]), projection.with_curve[0, grid.size :]


def _check_errors(precision: float, correlated: float) -> None:
    if not (0 < precision <= 1 and 0 <= correlated <= 1):
        raise InputError(
            f"precision is {precision} and correlated is {correlated}. Give fractions of R, such "
            "as 0.01 for 1 %; the precision must be above zero."
        )


def variance_fall(
    posterior: Posterior,
    observable: str | Observable = "a_mu",
    x: ArrayLike | None = None,
    *,
    precision: float = 0.01,
    correlated: float = 0.0,
    limits: Limits | None = None,
) -> Profile:
    """The expected fall in an integral's variance from one new point at each x.

    It is Cov(R(x), integral)^2 / (Var R(x) + error^2). That is exact for a Gaussian posterior, and
    otherwise a lower bound, which a refit can beat where the point would also settle the tree.

    Args:
        x: The energies to try. By default, the grid.
        precision: The new point's independent error, as a fraction of R.
        correlated: The new experiment's normalisation error, as a fraction of R.
        limits: The integral's ends, as for `integrate`.
    """
    _check_errors(precision, correlated)
    places = posterior.checked_places(x)
    _, with_curve = _with_candidates(posterior, observable, places, limits)
    noise = (precision**2 + correlated**2) * posterior.mean(places) ** 2
    return Profile(places, with_curve**2 / (posterior.sd(places) ** 2 + noise))


def plan(
    posterior: Posterior,
    observable: str | Observable = "a_mu",
    count: int = 10,
    x: ArrayLike | None = None,
    *,
    precision: float = 0.01,
    correlated: float = 0.0,
    limits: Limits | None = None,
) -> Plan:
    """The next `count` points, each the one that `variance_fall` favours given those before it.

    The points come from one experiment: they share its normalisation error, `correlated`. The
    candidates `x` are by default up to 900 places of the grid, and may be chosen more than once.
    """
    _check_errors(precision, correlated)
    whole_number("count", count, 1)
    every = -(-posterior.grid.size // _MOST_CANDIDATES)
    places = posterior.checked_places(posterior.grid[::every] if x is None else x)
    variance, with_point = _with_candidates(posterior, observable, places, limits)
    curve = posterior.mean(places)
    among = posterior.covariance(places) + correlated**2 * np.outer(curve, curve)
    chosen, variances = [], [variance]
    for _ in range(count):
        spread = np.diag(among) + (precision * curve) ** 2
        best = np.argmax(with_point**2 / spread)
        chosen.append(places[best])
        variances.append(variances[-1] - with_point[best] ** 2 / spread[best])
        gain = among[best] / spread[best]
        with_point = with_point - gain * with_point[best]
        among = among - np.outer(gain, among[best])
    return Plan(np.array(chosen), np.sqrt(variances))
