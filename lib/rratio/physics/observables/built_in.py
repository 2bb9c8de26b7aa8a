"""The observables that physics names: anomalies, windows, the running of alpha, and correlators.

Each weight is a function of this module with its parameters bound, so that it pickles.
"""

import math
from functools import partial

import numpy as np

from ...errors import InputError
from ...measurements import within
from ...support.arrays import Floats
from .. import higher_orders, quadrature
from ..constants import ALPHA, HBAR_C, M_E, M_MU, M_PI, M_TAU, M_Z
from ..qed_kernels import qed_kernel, window_share
from .ranges import Limits, as_number, ordered, spelled
from .weighting import Observable, Smooth

# In GeV. From about here up, Z exchange adds more than a few parts in a thousand to measured R.
Z_EXCHANGE_FROM = 25.0

_BELOW_THRESHOLD = 2 * M_PI * (1 - 1e-3)  # In GeV. A rounded threshold does not count as below.
_USUAL_EDGE = 0.15  # The width of a window's edges, in fm.
_NARROWEST_SMEARING = 0.01  # Of the energy. A sum's nodes would miss a narrower Gaussian.
_DISTANT_POLE = 10  # So many times a grid's span above its end, a pole is a smooth factor.
_A_MU_UNIT = 1e-10
_DELTA_ALPHA_UNIT = 1e-4


class _Dispersive(Smooth):
    """A vacuum-polarisation integral: its R is that of one photon, at positive energy."""

    def cautions(self, limits: Limits) -> list[str]:
        low, high = self._range(limits)
        notes = super().cautions(limits)
        if low < _BELOW_THRESHOLD:
            notes.append(
                f"The integral starts below the two-pion threshold, {2 * M_PI:.3f} GeV, where R "
                "all but vanishes and the weight is large. A fitted curve does not know that: "
                "start the integral at the threshold or above."
            )
        if high > Z_EXCHANGE_FROM:
            notes.append(
                f"Above about {Z_EXCHANGE_FROM:g} GeV measured R includes Z exchange, which does "
                "not belong in a vacuum-polarisation integral. Unless it was removed from these "
                "data, stop lower and use perturbative QCD beyond, as `rratio total` does."
            )
        return notes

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

    def __init__(self, name: str, q2: float, label: str) -> None:
        super().__init__(name, partial(_running_weight, q2=q2), label, _DELTA_ALPHA_UNIT)
        self.pole = math.sqrt(q2)

    def cautions(self, limits: Limits) -> list[str]:
        notes = super().cautions(limits)
        if self.pole and within(self.pole, *self._range(limits)):
            notes.append(
                f"{self.name} is a principal value about {self.pole:g} GeV. It depends on the "
                "slope of R there, so it needs points that resolve R near that energy."
            )
        return notes

    def _weights(self, grid: Floats, low: float, high: float) -> Floats:
        pole = self.pole
        if pole is None:  # `with_weight` has replaced the weight.
            return super()._weights(grid, low, high)
        if any(math.isclose(pole, end, rel_tol=1e-9) for end in (low, high)):
            raise InputError(
                f"{self.name} has its pole at {pole:g} GeV, an end of the range, where the "
                "integral diverges. Move q^2 or that end, so that the pole is inside or outside."
            )
        if pole - grid[-1] > _DISTANT_POLE * (grid[-1] - grid[0]):
            return super()._weights(grid, low, high)

        # The rule holds the factor 1 / (pole - E), and the rest of the weight is smooth.
        weights = quadrature.principal_value(grid, low, high, pole)
        used = weights != 0
        energy = grid[used]
        self._require_positive(energy)
        weights[used] *= 2 * ALPHA * pole**2 / (3 * np.pi * energy * (pole + energy))
        return weights


def window(t0: float, t1: float, width: float = _USUAL_EDGE) -> Observable:
    """Take the part of a_mu that comes from Euclidean times between `t0` and `t1`.

    Windows that meet end to end add up to a_mu.

    Args:
        t0: The window's lower edge, in fm. At 0 there is none.
        t1: Its upper edge, in fm. At infinity there is none.
        width: The width of the tanh edges, in fm. At 0 they are sharp.

    Returns:
        An observable to pass to `integrate` or `Sum.integrate`.

    Example:
        >>> from rratio import window
        >>> whole = window(0, float("inf"))
        >>> print(f"{window(0.4, 1.0).weight(0.775) / whole.weight(0.775):.3f}")
        0.348
    """
    t0, t1 = ordered(t0, t1, "The window")
    width = as_number(width, "The window's width")
    if t0 < 0 or not 0 <= width < math.inf:
        raise InputError(
            f"The window starts at {t0:g} fm and has edges {width:g} fm wide. "
            "Give finite values of zero or more, as in window:0.4:1.0:0.15."
        )

    name = f"window:{spelled(t0)}:{spelled(t1)}"
    if width != _USUAL_EDGE:
        name += f":{spelled(width)}"
    label = rf"a_\mu({t0:g}, {t1:g}\,\mathrm{{fm}})".replace("inf", r"\infty")
    return _window(name, label, t0, t1, width)


def delta_alpha_at(q2: float) -> Observable:
    """Take the hadronic running of alpha at some q^2.

    Args:
        q2: In GeV^2, and negative if space-like. At time-like q^2 the observable is the real part,
            a principal value.

    Returns:
        An observable to pass to `integrate` or `Sum.integrate`.

    Example:
        >>> from rratio import delta_alpha_at
        >>> delta_alpha_at(-1.0)
        <Observable delta_alpha:-1>
        >>> delta_alpha_at(9.0).pole
        3.0
    """
    q2 = as_number(q2, "q^2")
    if math.isinf(q2):
        raise InputError(f"q^2 is {q2:g}. Give a finite value in GeV^2, negative if space-like.")

    name = f"delta_alpha:{spelled(q2)}"
    label = rf"\Delta\alpha_\mathrm{{had}}({q2:g}\,\mathrm{{GeV}}^2)"
    if q2 > 0:
        return _TimeLike(name, q2, label)
    return _Dispersive(name, partial(_running_weight, q2=q2), label, _DELTA_ALPHA_UNIT)


def correlator(time: float) -> Observable:
    """The lattice's G(t) = int dE E^2 R exp(-E t) / 12 pi^2, in GeV^3, at a time in fm."""
    if not 0 < time < math.inf:
        raise InputError(f"The correlator's time is {time:g} fm. Give one above 0: correlator:1.")

    weight = partial(_correlator_weight, time=time)
    label = rf"G({time:g}\,\mathrm{{fm}})"

    # The unit is near the weight's greatest height above threshold, times its width.
    peak = max(2 * HBAR_C / time, 2 * M_PI)
    size = float(weight(np.array(peak))) * HBAR_C / time
    unit = 10.0 ** math.floor(math.log10(max(size, 1e-100)))
    return _Dispersive(f"correlator:{spelled(time)}", weight, label, unit)


def smeared(centre: float, width: float) -> Observable:
    """R under a Gaussian in the energy, of unit area. Its centre and width are in GeV."""
    narrowest = centre * _NARROWEST_SMEARING * (1 - 1e-12)  # The product may be rounded up.
    if not 0 < narrowest <= width < math.inf:
        raise InputError(
            f"R is smeared at {centre:g} GeV over {width:g}. Give a positive energy, and a width "
            f"of {100 * _NARROWEST_SMEARING:g} % of it or more; for less, use the curve itself."
        )

    name = f"smeared:{spelled(centre)}:{spelled(width)}"
    label = rf"R({centre:g} \pm {width:g}\,\mathrm{{GeV}})"
    return Smooth(name, partial(_gaussian, centre=centre, width=width), label)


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


def _window(name: str, label: str, t0: float, t1: float, width: float = _USUAL_EDGE) -> Observable:
    return _Dispersive(name, partial(_window_weight, t0=t0, t1=t1, width=width), label, _A_MU_UNIT)


def _higher_order(name: str, label: str, order: higher_orders.Order) -> Observable:
    observable = _Dispersive(name, order.linear_weight, label, _A_MU_UNIT)
    observable.order = order
    return observable


#: The observables that take no arguments, by name.
NAMED = {
    observable.name: observable
    for observable in (
        _anomaly("a_mu", r"a_\mu", M_MU, unit=_A_MU_UNIT),
        _TimeLike("delta_alpha", M_Z**2, r"\Delta\alpha_\mathrm{had}"),
        _anomaly("a_e", "a_e", M_E, unit=1e-14),
        _anomaly("a_tau", r"a_\tau", M_TAU, unit=1e-8),
        _window("a_mu_sd", r"a_\mu^\mathrm{SD}", t0=0.0, t1=0.4),
        _window("a_mu_w", r"a_\mu^\mathrm{W}", t0=0.4, t1=1.0),
        _window("a_mu_ld", r"a_\mu^\mathrm{LD}", t0=1.0, t1=math.inf),
        _higher_order("a_mu_nlo", r"a_\mu^\mathrm{NLO}", higher_orders.NLO),
        _higher_order("a_mu_nnlo", r"a_\mu^\mathrm{NNLO}", higher_orders.NNLO),
    )
}
#: The names of those that are linear in R.
NAMES = tuple(name for name, observable in NAMED.items() if not observable.order)
#: The names of those that are not.
HIGHER_ORDERS = tuple(name for name in NAMED if name not in NAMES)
