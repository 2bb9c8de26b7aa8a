"""Where an observable's variance comes from, and what further measurements would buy."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, whole_number
from ..support.arrays import Floats
from ..tgp.posterior.base import Posterior
from .integrals import require_posterior
from .observables import Limits, Observable, resolve
from .resolution import Rule, halved, plain_rule, rule_for, surveyed_for

_MOST_CANDIDATES = 900


class Profile(NamedTuple):
    """A quantity as a function of energy.

    Attributes:
        x: The energies in GeV, shape (n,).
        value: The quantity at each, shape (n,).
    """

    x: Floats
    value: Floats

    def __repr__(self) -> str:
        span = f"{self.x.size} energies from {self.x.min():g} to {self.x.max():g} GeV"
        return f"<Profile at {span}, largest at {self.peak:g}>"

    @property
    def peak(self) -> float:
        """The energy at which it is largest, in GeV."""
        return float(self.x[np.argmax(self.value)])


class Plan(NamedTuple):
    """Where to measure next, and what that would buy.

    Attributes:
        x: The energies in GeV, in the order to measure them, shape (count,).
        sd: The integral's expected error after none, one, ... of them, in natural units, shape
            (count + 1,).
    """

    x: Floats
    sd: Floats

    def __repr__(self) -> str:
        energies = np.array2string(self.x, precision=4, threshold=10, separator=", ")
        gain = f"sd from {self.sd[0]:.3g} to {self.sd[-1]:.3g}"
        return f"<Plan: points at {energies} GeV take {gain}>"


def alm(
    posterior: Posterior,
    observable: str | Observable = "a_mu",
    *,
    per_energy: bool = True,
    limits: Limits | None = None,
) -> Profile:
    """Find each energy's contribution to an integral's variance: weight(x) Cov(R(x), integral).

    Args:
        posterior: From `fit`, `load` or `stored_result`.
        observable: A name such as "a_mu", or an `Observable`.
        per_energy: Per GeV, so that the curve integrates to the variance. If False, per grid
            point, as Fowlie and Li's scripts have it: the values then sum to the variance, and
            depend on the grid's spacing.
        limits: The integral's ends in GeV, as for `integrate`.

    Returns:
        The contributions, in the observable's natural units squared, per GeV or per point.

    Example:
        >>> import rratio
        >>> profile = rratio.alm(rratio.stored_result(), "a_mu")
        >>> print(f"{profile.peak:.1f} GeV")
        0.8 GeV
    """
    observable = _ready(posterior, observable, limits)
    if not per_energy:
        rule = plain_rule(posterior, [observable], limits)
        return Profile(rule.grid, rule.weights[0] * _with_curve_on_grid(posterior, rule))

    rule = rule_for(posterior, [observable], limits)
    if observable.survey:  # The profile must show what the grid alone would miss.
        energy = np.union1d(rule.grid, halved(observable.survey.edges))
        energy = np.setdiff1d(energy, observable.survey.poles)
        _, with_curve = _variance_and_covariances(posterior, rule, energy)
    else:
        energy = rule.grid
        with_curve = _with_curve_on_grid(posterior, rule)

    low, high = rule.limits
    inside = (energy >= low) & (energy <= high)
    return Profile(energy[inside], observable.weight(energy[inside]) * with_curve[inside])


def variance_fall(
    posterior: Posterior,
    observable: str | Observable = "a_mu",
    x: ArrayLike | None = None,
    *,
    precision: float = 0.01,
    correlated: float = 0.0,
    limits: Limits | None = None,
) -> Profile:
    """Find the expected fall in an integral's variance from one new point at each energy.

    It is Cov(R(x), integral)^2 / (Var R(x) + error^2). That is exact for a Gaussian posterior, and
    otherwise a lower bound, which a refit can beat where the point would also settle the tree.

    Args:
        posterior: From `fit`, `load` or `stored_result`.
        observable: A name such as "a_mu", or an `Observable`.
        x: The energies to try in GeV, shape (n,). By default, the grid.
        precision: The new point's independent error, as a fraction of R.
        correlated: The new experiment's normalisation error, as a fraction of R.
        limits: The integral's ends in GeV, as for `integrate`.

    Returns:
        The fall at each energy, in the observable's natural units squared.

    Example:
        >>> import rratio
        >>> rratio.variance_fall(rratio.stored_result(), x=[0.4, 1.2, 1.8]).peak
        0.4
    """
    _check_errors(precision, correlated)
    observable = _ready(posterior, observable, limits)
    candidates = posterior.checked_places(x)

    rule = rule_for(posterior, [observable], limits)
    _, with_point = _variance_and_covariances(posterior, rule, candidates)
    noise = (precision**2 + correlated**2) * posterior.mean(candidates) ** 2
    return Profile(candidates, with_point**2 / (posterior.sd(candidates) ** 2 + noise))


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
    """Choose the next points, each the one that `variance_fall` favours given those before it.

    Args:
        posterior: From `fit`, `load` or `stored_result`.
        observable: A name such as "a_mu", or an `Observable`.
        count: How many points to choose.
        x: The candidates in GeV, shape (n,), each of which may be chosen more than once. By
            default, up to 900 places of the grid.
        precision: Each new point's independent error, as a fraction of R.
        correlated: The normalisation error that all the new points share, as a fraction of R.
        limits: The integral's ends in GeV, as for `integrate`.

    Returns:
        The energies in order, and the integral's error as each is measured.

    Example:
        >>> import rratio
        >>> planned = rratio.plan(rratio.stored_result(), count=2, x=[0.4, 1.2, 1.8])
        >>> print(planned.x[0], planned.sd[2] < planned.sd[0])
        0.4 True
    """
    _check_errors(precision, correlated)
    whole_number("count", count, 1)
    observable = _ready(posterior, observable, limits)
    if x is None:
        x = posterior.grid[:: math.ceil(posterior.grid.size / _MOST_CANDIDATES)]
    candidates = posterior.checked_places(x)

    rule = rule_for(posterior, [observable], limits)
    variance, with_point = _variance_and_covariances(posterior, rule, candidates)
    curve = posterior.mean(candidates)
    among_points = posterior.covariance(candidates) + correlated**2 * np.outer(curve, curve)
    noise = (precision * curve) ** 2

    chosen = []
    variances = [variance]
    for _ in range(count):
        point_variance = np.diag(among_points) + noise
        fall = with_point**2 / point_variance
        best = np.argmax(fall)
        chosen.append(candidates[best])
        variances.append(variances[-1] - fall[best])

        # Condition on that point, as a Kalman filter would.
        gain = among_points[best] / point_variance[best]
        with_point = with_point - gain * with_point[best]
        among_points = among_points - np.outer(gain, among_points[best])
    return Plan(x=np.array(chosen), sd=np.sqrt(variances))


def _ready(posterior: Posterior, observable: str | Observable, limits: Limits | None) -> Observable:
    """The observable, ready to be integrated, with a warning for any doubt about its weight."""
    require_posterior(posterior)
    (ready,) = surveyed_for(posterior, [resolve(observable)], limits)
    if ready.survey:
        ready.survey.warn(stacklevel=3)
    return ready


def _with_curve_on_grid(posterior: Posterior, rule: Rule) -> Floats:
    """The covariance of the rule's one integral with the curve at each of its nodes."""
    return posterior.project(rule.weights, rule.grid).with_curve[0]


def _variance_and_covariances(posterior: Posterior, rule: Rule, x: Floats) -> tuple[float, Floats]:
    """The variance of the rule's one integral, and its covariance with the curve at x."""
    weights = np.append(rule.weights[0], np.zeros(x.size))
    projection = posterior.project(weights, np.append(rule.grid, x))
    return float(projection.covariance[0, 0]), projection.with_curve[0, rule.grid.size :]


def _check_errors(precision: float, correlated: float) -> None:
    if not (0 < precision <= 1 and 0 <= correlated <= 1):
        raise InputError(
            f"precision is {precision} and correlated is {correlated}. Give fractions of R, such "
            "as 0.01 for 1 %; the precision must be above zero."
        )
