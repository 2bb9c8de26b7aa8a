"""Observables: integrals of R against a known weight, I = int weight(E) R(E) dE, E = sqrt(s)."""

import math
from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, unknown_name
from ...measurements import within
from ...support.arrays import Floats
from .. import higher_orders, quadrature
from ..constants import ALPHA, HBAR_C, M_E, M_MU, M_PI, M_TAU, M_Z
from ..qed_kernels import qed_kernel, window_share
from .survey import Survey, survey_of

Limits = tuple[float, float]

# In GeV. From about here up, Z exchange adds more than a few parts in a thousand to measured R.
Z_EXCHANGE_FROM = 25.0
_ENERGIES_AT_A_TIME = 20_000  # A user's weight may make a large array for each.
_NARROWEST_SMEARING = 0.01  # Of the energy. A sum's nodes would miss a narrower Gaussian.


class Observable:
    """An integral of R against a weight function.

    Args:
        name: What results call it.
        weight: The weight per GeV: a function from an array of sqrt(s) in GeV to an array.
        label: Its symbol in TeX, without dollars. By default, the name.
        unit: The power of ten in which tables show it. Results are always in natural units.
    """

    #: Where the weight has a pole, in GeV: only for Delta alpha at time-like q^2.
    pole: float | None = None
    #: The sub-range set by `between`, in GeV.
    support: Limits = (-math.inf, math.inf)
    #: For a higher order, what adds the parts not linear in R. `weight` leaves them out.
    order: higher_orders.Order | None = None
    #: Whether the weight is known to be smooth between a curve's nodes, as the built-in ones are.
    is_smooth = False
    #: How any other weight is integrated. Only the copies made by `surveyed` have one.
    survey: Survey | None = None

    def __init__(
        self,
        name: str,
        weight: Callable[[Floats], ArrayLike],
        label: str | None = None,
        unit: float = 1.0,
    ) -> None:
        if not isinstance(name, str) or not name or not callable(weight):
            raise InputError(
                "An observable takes a name and then a function of energy, "
                "as in Observable('moment', lambda energy: energy**-3)."
            )
        if not 0 < as_number(unit, f"The unit of {name}") < math.inf:
            raise InputError(f"The unit of {name} is {unit}; give a power of ten, such as 1e-10.")
        self.name = name
        self.label = _as_tex(name) if label is None else label
        self.unit = float(unit)
        self._function = weight

    def __repr__(self) -> str:
        return f"<Observable {self.name}>"

    def weight(self, energy: ArrayLike) -> Floats:
        """The weight per GeV at each energy; zero outside a sub-range set by `between`."""
        energy = np.asarray(energy, dtype=np.float64)
        inside = ~((energy < self.support[0]) | (energy > self.support[1]))
        weight = np.zeros(energy.shape)
        weight[inside] = self._evaluate(energy[inside])
        return weight

    def weights(self, grid: ArrayLike, limits: Limits | None = None) -> Floats:
        """Quadrature weights w on a sorted grid, such that the integral is w @ R(grid).

        The rule is the trapezoid's, from the first node to the last or between `limits`, where
        the integrand is interpolated. A pole of Delta alpha is integrated as a principal value.
        """
        grid = _checked_grid(grid)
        (low, high), first, last = checked_limits(limits, grid), grid[0], grid[-1]
        if not within(np.array([low, high]), first, last).all():
            raise InputError(
                f"The limits {low:g} to {high:g} reach outside the grid, {first:g} to {last:g}. "
                "Choose limits inside it."
            )
        low, high = self._range((max(low, first), min(high, last)))
        if self.survey:
            return self.survey.line_weights(grid, low, high)
        return self._weights(grid, low, high)

    def between(self, low: float, high: float) -> "Observable":
        """The part of this observable from low to high, in GeV. An infinite end is left open."""
        low, high = _ordered(low, high, f"The sub-range of {self.name}")
        part = copy(self)
        part.support = _ordered(
            max(low, self.support[0]),
            min(high, self.support[1]),
            f"The overlap of {self.name} with {low:g} to {high:g}",
        )
        part.name = f"{self.name}@{_spell(low)}:{_spell(high)}"
        part.label = rf"{self.label}\,[{low:g}, {high:g}]".replace("inf]", r"\infty]")
        return part

    def with_weight(self, weight: Callable[[Floats], ArrayLike], name: str) -> "Observable":
        """The same range and unit, with another weight that is the whole of it."""
        other = copy(self)
        vars(other).update(name=name, order=None, _function=weight)
        vars(other).update(pole=None, is_smooth=False, survey=None)
        return other

    def surveyed(self, limits: Limits) -> "Observable":
        """This observable, ready to be integrated between limits however its weight varies."""
        if self.is_smooth or self.survey:
            return self
        low = max(limits[0], self.support[0])
        high = min(limits[1], self.support[1])
        ready = copy(self)
        ready.survey = survey_of(self._evaluate_anywhere, self.name, low, high)
        return ready

    def cautions(self, limits: Limits) -> list[str]:
        """What a reader should know before trusting this integral between these limits."""
        return list(self.survey.notes) if self.survey else []

    def _weights(self, grid: Floats, low: float, high: float) -> Floats:
        weights = quadrature.trapezoid(grid, low, high)
        used = weights != 0
        weights[used] *= self._evaluate(grid[used])
        return weights

    def _range(self, limits: Limits) -> Limits:
        """The limits, narrowed to the sub-range. Half a sub-range must not pass for all of it."""
        low, high = max(limits[0], self.support[0]), min(limits[1], self.support[1])
        if low > high or not all(within(e, *limits) for e in self.support if math.isfinite(e)):
            raise InputError(
                f"{self.name} reaches outside the range of integration, {limits[0]:g} to "
                f"{limits[1]:g}. Choose a sub-range inside that, or widen the limits."
            )
        return low, high

    def _evaluate_anywhere(self, energy: Floats) -> Floats:
        """The weight at very many energies. Any that hits a singular point steps just past it."""
        flat = energy.ravel()
        weight = np.empty(flat.size)
        for start in range(0, flat.size, _ENERGIES_AT_A_TIME):
            block = slice(start, start + _ENERGIES_AT_A_TIME)
            weight[block] = self._call(flat[block])

        is_singular = ~np.isfinite(weight)
        if is_singular.any():
            weight[is_singular] = self._evaluate(flat[is_singular] * (1 + 1e-14))
        return weight.reshape(energy.shape)

    def _call(self, energy: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                weight = np.asarray(self._function(energy.copy()))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The weight of {self.name} failed on an array of energies ({error}). "
                "Write it with NumPy functions, or wrap it in numpy.vectorize."
            ) from error
        if weight.dtype.kind not in "biuf" or weight.shape not in ((), energy.shape):
            raise InputError(
                f"The weight of {self.name} gave {weight.dtype} values of shape {weight.shape} "
                f"for {energy.size} energies. Make it return one real number for each energy."
            )
        return np.broadcast_to(weight, energy.shape).astype(np.float64)

    def _evaluate(self, energy: Floats) -> Floats:
        weight = self._call(energy)
        if not np.isfinite(weight).all():
            raise InputError(
                f"The weight of {self.name} is not finite at "
                f"{energy[~np.isfinite(weight)][0]:g}. Integrate over a range that leaves it out."
            )
        return weight


class Smooth(Observable):
    """An observable whose weight needs no survey."""

    is_smooth = True


class _Dispersive(Smooth):
    """A vacuum-polarisation integral: its R is that of one photon, at positive energy."""

    def cautions(self, limits: Limits) -> list[str]:
        low, high = self._range(limits)
        found = super().cautions(limits)
        if low < 2 * M_PI * (1 - 1e-3):
            found.append(
                f"The integral starts below the two-pion threshold, {2 * M_PI:.3f} GeV, where R "
                "all but vanishes and the weight is large. A fitted curve does not know that: "
                "start the integral at the threshold or above."
            )
        if high > Z_EXCHANGE_FROM:
            found.append(
                f"Above about {Z_EXCHANGE_FROM:g} GeV measured R includes Z exchange, which does "
                "not belong in a vacuum-polarisation integral. Unless it was removed from these "
                "data, stop lower and use perturbative QCD beyond, as `rratio total` does."
            )
        return found

    def _evaluate(self, energy: Floats) -> Floats:
        self._require_positive(energy)
        return super()._evaluate(energy)

    def _require_positive(self, energy: Floats) -> None:
        if (energy <= 0).any():
            raise InputError(
                f"{self.name} needs positive energies, but these reach {energy.min():g} GeV. "
                "Integrate over a range above zero, or give a weight function of your own."
            )


class _TimeLike(_Dispersive):
    """Delta alpha at q^2 > 0, whose weight has a pole at E = sqrt(q^2)."""

    pole: float

    def __init__(self, name: str, q2: float, label: str) -> None:
        super().__init__(name, partial(_running_weight, q2=q2), label, 1e-4)
        self.pole = math.sqrt(q2)

    def cautions(self, limits: Limits) -> list[str]:
        found = super().cautions(limits)
        if self.pole and within(self.pole, *self._range(limits)):
            found.append(
                f"{self.name} is a principal value about {self.pole:g} GeV. It depends on the "
                "slope of R there, so it needs points that resolve R near that energy."
            )
        return found

    def _weights(self, grid: Floats, low: float, high: float) -> Floats:
        pole = self.pole
        if any(math.isclose(pole, end, rel_tol=1e-9) for end in (low, high)):
            raise InputError(
                f"{self.name} has its pole at {pole:g} GeV, an end of the range, where the "
                "integral diverges. Move q^2 or that end, so that the pole is inside or outside."
            )
        if pole - grid[-1] > 10 * (grid[-1] - grid[0]):
            return super()._weights(grid, low, high)  # so distant a pole is a smooth factor
        weights = quadrature.principal_value(grid, low, high, pole)
        used = weights != 0
        self._require_positive(grid[used])
        weights[used] *= 2 * ALPHA * pole**2 / (3 * np.pi * grid[used] * (pole + grid[used]))
        return weights


def window(t0: float, t1: float, width: float = 0.15) -> Observable:
    """The part of a_mu from Euclidean times t0 to t1, with tanh edges of this width, all in fm.

    With t0 = 0 there is no lower edge and with t1 = inf no upper one, so windows that meet
    end to end add up to a_mu. A width of 0 gives sharp edges.
    """
    t0, t1 = _ordered(t0, t1, "The window")
    width = as_number(width, "The window's width")
    if t0 < 0 or not 0 <= width < math.inf:
        raise InputError(
            f"The window starts at {t0:g} fm and has edges {width:g} fm wide. "
            "Give finite values of zero or more, as in window:0.4:1.0:0.15."
        )
    name = f"window:{_spell(t0)}:{_spell(t1)}" + ("" if width == 0.15 else f":{_spell(width)}")
    label = rf"a_\mu({t0:g}, {t1:g}\,\mathrm{{fm}})".replace("inf", r"\infty")
    return _window(name, label, t0, t1, width)


def delta_alpha_at(q2: float) -> Observable:
    """The hadronic running of alpha at q^2 in GeV^2: space-like if negative, else time-like.

    At time-like q^2 it is the real part, a principal value.
    """
    q2 = as_number(q2, "q^2")
    if math.isinf(q2):
        raise InputError(f"q^2 is {q2:g}. Give a finite value in GeV^2, negative if space-like.")
    name = f"delta_alpha:{_spell(q2)}"
    label = rf"\Delta\alpha_\mathrm{{had}}({q2:g}\,\mathrm{{GeV}}^2)"
    if q2 > 0:
        return _TimeLike(name, q2, label)
    return _Dispersive(name, partial(_running_weight, q2=q2), label, 1e-4)


def correlator(time: float) -> Observable:
    """The lattice's G(t) = int dE E^2 R exp(-E t) / 12 pi^2, in GeV^3, at a time in fm."""
    if not 0 < time < math.inf:
        raise InputError(f"The correlator's time is {time:g} fm. Give one above 0: correlator:1.")

    weight = partial(_correlator_weight, time=time)
    size = float(weight(np.array(max(2 * HBAR_C / time, 2 * M_PI)))) * HBAR_C / time
    unit = 10.0 ** math.floor(math.log10(max(size, 1e-100)))
    return _Dispersive(f"correlator:{_spell(time)}", weight, rf"G({time:g}\,\mathrm{{fm}})", unit)


def smeared(centre: float, width: float) -> Observable:
    """R under a Gaussian in the energy, of unit area. Its centre and width are in GeV."""
    narrowest = centre * _NARROWEST_SMEARING * (1 - 1e-12)  # The product may be rounded up.
    if not 0 < narrowest <= width < math.inf:
        raise InputError(
            f"R is smeared at {centre:g} GeV over {width:g}. Give a positive energy, and a width "
            f"of {100 * _NARROWEST_SMEARING:g} % of it or more; for less, use the curve itself."
        )

    weight = partial(_gaussian, centre=centre, width=width)
    label = rf"R({centre:g} \pm {width:g}\,\mathrm{{GeV}})"
    return Smooth(f"smeared:{_spell(centre)}:{_spell(width)}", weight, label)


def resolve(observable: str | Observable) -> Observable:
    """An observable from its name or its spelling on the command line.

    Besides the names: ``window:T0:T1[:WIDTH]`` and ``correlator:T`` in fm, ``delta_alpha:Q2`` in
    GeV^2, ``smeared:E:WIDTH`` in GeV, and any of these followed by ``@LOW:HIGH``, for a sub-range
    in GeV. A window's end may be left blank, to leave it open.
    """
    if isinstance(observable, Observable):
        return observable
    if not isinstance(observable, str):
        raise InputError(
            f"An observable is a name or an Observable, not a {type(observable).__name__}. "
            "Wrap a weight function as Observable('name', function)."
        )
    if observable in _NAMED:
        return _NAMED[observable]
    whole, at, ends = observable.rpartition("@")
    if at:
        return resolve(whole).between(*_arguments(observable, ends, (2,), "a_mu@0.6:0.88"))
    family, _, rest = observable.partition(":")
    if family == "window" and ":" in rest:
        start, end, *width = rest.split(":")
        rest = ":".join([start or "0", end or "inf", *width])
    if family not in _FAMILIES:
        raise unknown_name("observable", observable, [*_NAMED, *SPELLINGS, "NAME@LOW:HIGH"])
    function, counts, example = _FAMILIES[family]
    return function(*_arguments(observable, rest, counts, f"{family}:{example}"))


def _anomaly_weight(energy: Floats, mass: float) -> Floats:
    return 2 * ALPHA**2 / (3 * np.pi**2) * qed_kernel(energy**2, mass) / energy


def _running_weight(energy: Floats, q2: float) -> Floats:
    return 2 * ALPHA * q2 / (3 * np.pi * energy * (q2 - energy**2))


def _window_weight(energy: Floats, t0: float, t1: float, width: float) -> Floats:
    return _anomaly_weight(energy, M_MU) * window_share(t0, t1, width)(energy)


def _correlator_weight(energy: Floats, time: float) -> Floats:
    return energy**2 * np.exp(-energy * time / HBAR_C) / (12 * np.pi**2)


def _gaussian(energy: Floats, centre: float, width: float) -> Floats:
    return np.exp(-(((energy - centre) / width) ** 2) / 2) / (width * math.sqrt(2 * math.pi))


def _anomaly(name: str, label: str, mass: float, unit: float) -> Observable:
    return _Dispersive(name, partial(_anomaly_weight, mass=mass), label, unit)


def _higher(name: str, label: str, order: higher_orders.Order) -> Observable:
    observable = _Dispersive(name, order.linear_weight, label, 1e-10)
    observable.order = order
    return observable


def _window(name: str, label: str, t0: float, t1: float, width: float = 0.15) -> Observable:
    weight = partial(_window_weight, t0=t0, t1=t1, width=width)
    return _Dispersive(name, weight, label, 1e-10)


def _arguments(spelling: str, text: str, counts: tuple[int, ...], example: str) -> list[float]:
    parts = text.replace("\N{MINUS SIGN}", "-").split(":")
    if len(parts) not in counts or not all(parts):
        raise InputError(f"Cannot read the observable {spelling!r}. Write it like {example}.")
    return [as_number(part, f"Each value in {spelling!r}") for part in parts]


def as_number(value: float | str, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if math.isnan(number):
        raise InputError(f"{what} must be a number, not {value!r}.")
    return number


def _ordered(low: float, high: float, what: str) -> Limits:
    low, high = as_number(low, f"{what}'s start"), as_number(high, f"{what}'s end")
    if low >= high:
        raise InputError(f"{what} runs from {low:g} to {high:g}. Give a low end, then a higher.")
    return low, high


def _checked_grid(values: ArrayLike) -> Floats:
    grid = np.asarray(values, dtype=np.float64)
    if grid.ndim != 1 or not np.isfinite(grid).all() or (np.diff(grid) < 0).any():
        raise InputError("The grid must be one row of finite energies, sorted from low to high.")
    if grid.size < 2 or grid[0] == grid[-1]:
        raise InputError("An integral needs at least two different energies. Widen the range.")
    return grid


def checked_limits(limits: Limits | None, grid: Floats) -> Limits:
    """The limits of an integral, which by default are the grid's ends."""
    limits = (grid[0], grid[-1]) if limits is None else limits
    if isinstance(limits, str) or not np.iterable(limits) or len(ends := tuple(limits)) != 2:
        raise InputError(f"The limits are {limits!r}. Give two numbers: (low, high).")
    low, high = (as_number(end, "Each limit") for end in ends)
    if not -math.inf < low < high < math.inf:
        raise InputError(f"The limits are {low:g} to {high:g}. Give finite ones, the lower first.")
    return low, high


def _spell(number: float) -> str:
    """The number as a name holds it: short, yet distinct from its neighbours."""
    return f"{number:.12g}"


def _as_tex(name: str) -> str:
    plain = "".join(c if c.isalnum() or c in ".,:+-()" else " " for c in name)
    return r"\mathrm{" + r"\ ".join(plain.split() or ["I"]) + "}"


_NAMED = {
    observable.name: observable
    for observable in (
        _anomaly("a_mu", r"a_\mu", M_MU, 1e-10),
        _TimeLike("delta_alpha", M_Z**2, r"\Delta\alpha_\mathrm{had}"),
        _anomaly("a_e", "a_e", M_E, 1e-14),
        _anomaly("a_tau", r"a_\tau", M_TAU, 1e-8),
        _window("a_mu_sd", r"a_\mu^\mathrm{SD}", 0.0, 0.4),
        _window("a_mu_w", r"a_\mu^\mathrm{W}", 0.4, 1.0),
        _window("a_mu_ld", r"a_\mu^\mathrm{LD}", 1.0, math.inf),
        _higher("a_mu_nlo", r"a_\mu^\mathrm{NLO}", higher_orders.NLO),
        _higher("a_mu_nnlo", r"a_\mu^\mathrm{NNLO}", higher_orders.NNLO),
    )
}
#: The observables that are linear in R, and those that are not.
NAMES = tuple(name for name, observable in _NAMED.items() if not observable.order)
HIGHER_ORDERS = tuple(name for name in _NAMED if name not in NAMES)
_FAMILIES: dict[str, tuple[Callable[..., Observable], tuple[int, ...], str]] = {
    "window": (window, (2, 3), "0.4:1.0"),
    "delta_alpha": (delta_alpha_at, (1,), "-1.0"),
    "correlator": (correlator, (1,), "1.0"),
    "smeared": (smeared, (2,), "0.8:0.44"),
}
SPELLINGS = ("window:T0:T1", "delta_alpha:Q2", "correlator:T", "smeared:E:WIDTH")
