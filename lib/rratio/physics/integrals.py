"""Integrals of the fitted curve, with their joint covariance and error budget."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..errors import InputError, ResultWarning, unknown_name
from ..measurements import Measurements
from ..support.arrays import Floats
from ..tgp.posterior.base import DISAGREEMENT, Posterior, Sums
from . import cautions, higher_orders, quadrature
from .observables import Limits, Observable, resolve
from .resolution import Rule, rule_for, surveyed_for

Observables = Iterable[str | Observable] | str | Observable

DEFAULT_OBSERVABLES = ("a_mu", "delta_alpha")
_MOST_IN_A_REPR = 6


def resolve_all(observables: Observables) -> tuple[Observable, ...]:
    """The observables that one name or several stand for. Each must be there once."""
    if isinstance(observables, str | Observable):
        observables = [observables]
    chosen = tuple(resolve(observable) for observable in observables)

    names = [observable.name for observable in chosen]
    if not names or len(set(names)) < len(names):
        raise InputError(f"The observables are {names}. Give one or more, each name once.")
    return chosen


def position_of(observable: str | Observable, names: Sequence[str]) -> int | None:
    """Where an observable, however it is spelled, stands among some names; None if it is absent."""
    if observable in names:
        return names.index(observable)
    try:
        name = resolve(observable).name
    except InputError:
        return None
    return names.index(name) if name in names else None


def listed(names: Sequence[str], mean: Floats, sd: Floats) -> str:
    """The first few integrals with their errors, for a repr."""
    entries = [f"{name} = {mean[i]:.6g} +- {sd[i]:.2g}" for i, name in enumerate(names)]
    if len(entries) > _MOST_IN_A_REPR:
        entries[_MOST_IN_A_REPR:] = [f"and {len(entries) - _MOST_IN_A_REPR} more"]
    return ", ".join(entries)


class LinearObservables(NamedTuple):
    """Observables that are linear in R, standing in for k that need not be.

    Attributes:
        observables: The first k give the errors. Each higher order adds one more, for its mean.
        means: For each of the k, the position of the stand-in that gives its mean.
    """

    observables: tuple[Observable, ...]
    means: list[int]


def linearised(
    chosen: Sequence[Observable], areas: Callable[[], tuple[Floats, Floats]]
) -> LinearObservables:
    """Make any higher orders linear in R, about a curve.

    Args:
        chosen: The observables.
        areas: Gives the curve, as energies and the area under R that each stands for, in GeV. It
            is called only if there is a higher order.
    """
    stand_ins = list(chosen)
    means = list(range(len(chosen)))
    if not any(observable.order for observable in chosen):
        return LinearObservables(tuple(stand_ins), means)

    running = higher_orders.running(*areas())
    for index, observable in enumerate(chosen):
        if observable.order is None:
            continue
        slope, whole = observable.order.weights_about(running)
        name = observable.name
        stand_ins[index] = observable.with_weight(slope, name, is_smooth=True)
        means[index] = len(stand_ins)
        stand_ins.append(observable.with_weight(whole, f"the mean of {name}", is_smooth=True))
    return LinearObservables(tuple(stand_ins), means)


class Estimate(NamedTuple):
    """One integral, in natural units.

    Attributes:
        mean: Its posterior mean.
        sd: Its posterior standard deviation.
        mcse: The Monte Carlo error of the mean.
    """

    mean: float
    sd: float
    mcse: float


class Joint:
    """What follows from k observables' means, covariance and Monte Carlo errors.

    Indexing by name or by position gives an `Estimate`. Like a dictionary, it iterates over names.
    """

    observables: tuple[Observable, ...]
    mean: Floats
    covariance: Floats
    mcse: Floats

    def __contains__(self, observable: str | Observable) -> bool:
        return position_of(observable, self.names) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.observables)

    def __getitem__(self, observable: str | Observable | int) -> Estimate:
        i = self._index(observable)
        return Estimate(mean=float(self.mean[i]), sd=float(self.sd[i]), mcse=float(self.mcse[i]))

    @property
    def names(self) -> tuple[str, ...]:
        """The k observables' names, in the order of every array."""
        return tuple(observable.name for observable in self.observables)

    @property
    def sd(self) -> Floats:
        """Their standard deviations in natural units, shape (k,)."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlation(self) -> Floats:
        """Their correlation matrix, shape (k, k)."""
        scale = np.where(self.sd > 0, self.sd, 1.0)
        correlation = self.covariance / np.outer(scale, scale)
        np.fill_diagonal(correlation, 1.0)
        return correlation

    def _index(self, observable: str | Observable | int) -> int:
        """The place in every array of an observable, given by name or by position."""
        if isinstance(observable, int | np.integer):
            if not -len(self) <= observable < len(self):
                raise IndexError(f"There is no integral {observable}, only {self.names}.")
            return int(observable)

        position = position_of(observable, self.names)
        if position is None:
            raise unknown_name("integral", resolve(observable).name, self.names)
        return position


@dataclass(frozen=True, eq=False)
class Integrals(Joint):
    """The joint posterior of k observables, in natural units, as `integrate` returns it.

    ``result["a_mu"]`` or ``result[0]`` is an `Estimate`. As with a dictionary, ``in`` and ``for``
    go by name.
    """

    #: What was integrated. Every array follows their order.
    observables: tuple[Observable, ...]
    #: The posterior means, shape (k,).
    mean: Floats
    #: The posterior covariance, shape (k, k).
    covariance: Floats
    #: The Monte Carlo error of each mean, shape (k,).
    mcse: Floats
    #: The ends of the integrals, in GeV.
    limits: Limits
    #: Reasons to take care, each of which was also a `ResultWarning`.
    notes: tuple[str, ...]
    #: The Monte Carlo error of each `sd`, shape (k,).
    sd_mcse: Floats
    #: The 16 % and 84 % points of each integral, shape (k, 2).
    interval: Floats
    _variance_parts: dict[str, Floats] = field(repr=False)

    def __repr__(self) -> str:
        low, high = self.limits
        return f"<Integrals from {low:g} to {high:g} GeV: {listed(self.names, self.mean, self.sd)}>"

    def budget(self, observable: str | Observable) -> dict[str, float]:
        """Split an integral's error by cause.

        A source's part is how far the result would move if that source were off by its size. The
        statistical part includes the doubt about the tree, and any full covariance matrix.

        Args:
            observable: One of `observables`, or its name.

        Returns:
            The errors from "statistical", each source and any "disagreement", in natural units.
            They add in quadrature to the whole.
        """
        i = self._index(observable)
        variances = {cause: parts[i] for cause, parts in self._variance_parts.items()}
        total = sum(variances.values()) or 1.0
        return {
            cause: float(self.sd[i] * np.sqrt(max(variance, 0.0) / total))
            for cause, variance in variances.items()
        }


def integrate(
    posterior: Posterior,
    observables: Observables = DEFAULT_OBSERVABLES,
    limits: Limits | None = None,
) -> Integrals:
    """Integrate the curve against each observable's weight.

    For a GP the grid is refined until its own error is under 0.02 of the integral's. The naive
    model joins the points by straight lines, and warns if that rule's error rivals the stated one.

    Args:
        posterior: From `fit`, `load` or `stored_result`. For a sum, use `Sum.integrate`.
        observables: Names such as "a_mu" or "window:0.4:1.0", or `Observable` objects.
        limits: The exact ends in GeV. By default, the first and the last point. Limits well past
            the data give a `ResultWarning`.

    Returns:
        The integrals' joint posterior, in natural units.

    Raises:
        InputError: If the limits miss the data, or an integral diverges.

    Example:
        >>> import rratio
        >>> result = rratio.integrate(rratio.stored_result(), ["a_mu", "a_mu_w"])
        >>> mean, sd, _ = result["a_mu"]
        >>> print(f"{mean * 1e10:.0f} +- {sd * 1e10:.1f}")
        636 +- 0.8
        >>> list(result)
        ['a_mu', 'a_mu_w']
    """
    require_posterior(posterior)
    chosen = resolve_all(observables)
    ready = surveyed_for(posterior, chosen, limits)

    rule = rule_for(posterior, ready, limits)
    weights, loops = _about_mean_curve(posterior, ready, rule)
    sums = posterior.sums(weights, rule.grid)
    variance_parts = posterior.variance_parts(weights, rule.grid)

    notes = _notes(posterior, ready, rule, sums, variance_parts)
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=2)

    return Integrals(
        observables=chosen,
        mean=sums.mean + loops,
        covariance=sums.covariance,
        mcse=sums.mcse,
        limits=rule.limits,
        notes=notes,
        sd_mcse=sums.sd_mcse,
        interval=sums.interval + loops[:, None],
        _variance_parts=variance_parts,
    )


def require_posterior(posterior: object) -> None:
    """Refuse anything but the posterior of a curve, and say what to do with it."""
    if isinstance(posterior, Posterior):
        return

    if isinstance(posterior, Integrals):
        cure = "It holds integrals already: index it by name, or pass the fit that it came from."
    elif isinstance(posterior, Joint) and hasattr(posterior, "integrate"):
        cure = "A sum integrates itself, as in total.integrate(['a_mu_w', 'a_mu@0.6:0.88'])."
    elif isinstance(posterior, Joint):
        cure = (
            "It holds integrals already. For others, call rratio.total.total(observables), "
            "or pass one of its `posteriors`."
        )
    elif isinstance(posterior, Measurements):
        cure = "Fit them first, with rratio.fit(data)."
    else:
        cure = "Pass the result of rratio.fit, rratio.load or rratio.stored_result."
    raise InputError(f"This needs the posterior of a fit, not {type(posterior).__name__}. {cure}")


def _about_mean_curve(
    posterior: Posterior, observables: Sequence[Observable], rule: Rule
) -> tuple[Floats, Floats]:
    """The rule's weights with higher orders made linear, and what to add to each weighted sum.

    Several hadronic loops are a few per cent of a higher order, so the trapezoid rule serves them.
    """
    if not any(observable.order for observable in observables):
        return rule.weights, np.zeros(len(observables))

    def trapezoid_rows(some: Sequence[Observable]) -> Floats:
        return np.array([observable.weights(rule.grid, rule.limits) for observable in some])

    curve = posterior.mean(rule.grid)
    area = quadrature.trapezoid(rule.grid, *rule.limits) * curve
    linear = linearised(observables, lambda: (rule.grid, area))

    one_loop = trapezoid_rows(observables)
    stand_ins = trapezoid_rows(linear.observables)
    slopes = stand_ins[: len(observables)]
    wholes = stand_ins[linear.means]
    return rule.weights + (slopes - one_loop), (wholes - slopes) @ curve


def _notes(
    posterior: Posterior,
    observables: Sequence[Observable],
    rule: Rule,
    sums: Sums,
    variance_parts: dict[str, Floats],
) -> tuple[str, ...]:
    """Every reason to doubt these integrals, each once."""
    limits = rule.limits
    sd = np.sqrt(np.diag(sums.covariance))

    notes = cautions.overreach(posterior.grid, limits)
    for observable in observables:
        notes += observable.cautions(limits)
    if not rule.is_resolved:
        notes.append(cautions.UNRESOLVED)
    notes += cautions.coarse_trapezoid(posterior, observables, limits, sd)

    stated_sd = _without_disagreement(sd, variance_parts)
    notes += cautions.doubtful_errors(posterior, observables, limits, sums, stated_sd)
    return tuple(dict.fromkeys(notes))


def _without_disagreement(sd: Floats, variance_parts: dict[str, Floats]) -> Floats:
    """The part of each error that does not come from disagreement between experiments."""
    total = np.clip(sum(variance_parts.values()), 1e-300, None)
    fraction = 1 - variance_parts.get(DISAGREEMENT, 0) / total
    return sd * np.sqrt(fraction.clip(0))
