"""Integrals of the fitted curve, with their joint covariance and error budget."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..errors import InputError, ResultWarning, unknown_name
from ..measurements import Measurements
from ..support.arrays import Floats
from ..tgp.posterior.base import DISAGREEMENT, Posterior
from . import cautions, higher_orders, quadrature
from .observables import Limits, Observable, resolve
from .resolution import rule_for, surveyed_for

DEFAULT_OBSERVABLES = ("a_mu", "delta_alpha")
_MOST_LISTED = 6
Observables = Iterable[str | Observable] | str | Observable


def resolve_all(observables: Observables) -> tuple[Observable, ...]:
    given = [observables] if isinstance(observables, str | Observable) else list(observables)
    chosen = tuple(map(resolve, given))
    names = [observable.name for observable in chosen]
    if not names or len(set(names)) < len(names):
        raise InputError(f"The observables are {names}. Give one or more, each name once.")
    return chosen


class LinearObservables(NamedTuple):
    """Observables that are linear in R, standing in for some that need not be.

    The first, one for each of those, give the errors. `means` says which give the means.
    """

    observables: tuple[Observable, ...]
    means: list[int]


def linearised(
    chosen: Sequence[Observable], areas: Callable[[], tuple[Floats, Floats]]
) -> LinearObservables:
    """The linear stand-ins. `areas` gives energies and the area under R that each stands for."""
    found, means = list(chosen), list(range(len(chosen)))
    running = higher_orders.running(*areas()) if any(o.order for o in chosen) else np.empty(0)
    for index, observable in enumerate(chosen):
        if observable.order:
            slope, whole = observable.order.weights_about(running)
            found[index], means[index] = observable.with_weight(slope, observable.name), len(found)
            found.append(observable.with_weight(whole, f"the mean of {observable.name}"))
            found[index].is_smooth = found[-1].is_smooth = True
    return LinearObservables(tuple(found), means)


class Estimate(NamedTuple):
    """A posterior mean and standard deviation, and the Monte Carlo error of that mean."""

    mean: float
    sd: float
    mcse: float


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
    if len(entries) > _MOST_LISTED:
        entries[_MOST_LISTED:] = [f"and {len(entries) - _MOST_LISTED} more"]
    return ", ".join(entries)


class Joint:
    """What follows from some observables' means, covariance and Monte Carlo errors."""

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
        return Estimate(float(self.mean[i]), float(self.sd[i]), float(self.mcse[i]))

    @property
    def names(self) -> tuple[str, ...]:
        """The observables' names."""
        return tuple(observable.name for observable in self.observables)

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

    @property
    def sd(self) -> Floats:
        """Their standard deviations."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlation(self) -> Floats:
        """Their correlation matrix."""
        scale = np.where(self.sd > 0, self.sd, 1.0)
        return np.where(np.eye(scale.size), 1.0, self.covariance / np.outer(scale, scale))


@dataclass(frozen=True, eq=False)
class Integrals(Joint):
    """The joint posterior of some observables, in natural units. Index it by name."""

    observables: tuple[Observable, ...]
    mean: Floats
    covariance: Floats
    mcse: Floats
    limits: Limits
    notes: tuple[str, ...]
    #: The Monte Carlo error of each `sd`.
    sd_mcse: Floats
    #: The 16 % and 84 % points of each integral, shape (k, 2).
    interval: Floats
    _shares: dict[str, Floats] = field(repr=False)

    def __repr__(self) -> str:
        low, high = self.limits
        return f"<Integrals from {low:g} to {high:g} GeV: {listed(self.names, self.mean, self.sd)}>"

    def budget(self, observable: str | Observable) -> dict[str, float]:
        """The error's parts, "statistical", each source and "disagreement", in quadrature.

        A source's part is how far the result would move if that source were off by its size. The
        statistical part includes the doubt about the tree, and any full covariance matrix.
        """
        i = self._index(observable)
        total = sum(share[i] for share in self._shares.values()) or 1.0
        return {
            name: float(self.sd[i] * np.sqrt(max(share[i], 0.0) / total))
            for name, share in self._shares.items()
        }


def integrate(
    posterior: Posterior,
    observables: Observables = DEFAULT_OBSERVABLES,
    limits: Limits | None = None,
) -> Integrals:
    """Integrate the curve against each observable's weight.

    For a GP the grid is refined until its own error is under 0.02 of the integral's. The naive
    model is the trapezoid rule, and warns if that rule's error rivals the stated one.

    Args:
        posterior: From `fit`, `load` or `stored_result`.
        observables: Names such as "a_mu" or "window:0.4:1.0", or `Observable` objects.
        limits: The exact ends in GeV. By default, the first and the last point. Limits well past
            the data give a `ResultWarning`.
    """
    require_posterior(posterior)
    given = resolve_all(observables)
    chosen = surveyed_for(posterior, given, limits)
    grid, weights, limits, is_resolved = rule_for(posterior, chosen, limits)
    shift = np.zeros(len(chosen))
    if any(observable.order for observable in chosen):
        weights, shift = _with_loops(posterior, chosen, grid, weights, limits)
    sums, shares = posterior.sums(weights, grid), posterior.variance_parts(weights, grid)
    sd = np.sqrt(np.diag(sums.covariance))
    agreed = 1 - shares.get(DISAGREEMENT, 0) / np.clip(sum(shares.values()), 1e-300, None)
    found = cautions.overreach(posterior.grid, limits)
    found += [caution for observable in chosen for caution in observable.cautions(limits)]
    found += [] if is_resolved else [cautions.UNRESOLVED]
    found += cautions.coarse_trapezoid(posterior, chosen, limits, sd)
    found += cautions.doubtful_errors(posterior, chosen, limits, sums, sd * np.sqrt(agreed.clip(0)))
    notes = tuple(dict.fromkeys(found))
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    sums = sums._replace(mean=sums.mean + shift, interval=sums.interval + shift[:, None])
    return Integrals(given, *sums[:3], limits, notes, *sums[3:], shares)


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


def _with_loops(
    posterior: Posterior, chosen: Sequence[Observable], grid: Floats, linear: Floats, limits: Limits
) -> tuple[Floats, Floats]:
    """The weights about the mean curve, and what to add to their sums.

    Several hadronic loops are a few per cent of a higher order, so the trapezoid rule serves them.
    """
    curve = posterior.mean(grid)
    stand_ins, means = linearised(
        chosen, lambda: (grid, quadrature.trapezoid(grid, *limits) * curve)
    )
    before, after = (
        np.array([o.weights(grid, limits) for o in some]) for some in (chosen, stand_ins)
    )
    slopes = after[: len(chosen)]
    return linear + (slopes - before), (after[means] - slopes) @ curve
