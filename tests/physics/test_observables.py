"""Weights and kernels, against quadrature, closed forms, g2tools and the reference values."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from rratio.errors import InputError
from rratio.physics.constants import ALPHA, GEV2_TO_NB, HBAR_C, M_E, M_MU, M_TAU, M_Z
from rratio.physics.observables import NAMES, Observable, delta_alpha_at, resolve, window
from rratio.physics.qed_kernels import qed_kernel, time_kernel
from rratio.physics.simulated import true_r

ENERGY = np.linspace(0.3, 1.937, 4001)
grids = st.lists(st.integers(1, 60), min_size=2, max_size=30).filter(lambda v: min(v) < max(v))


def running_of_constant_r(q2, low, high):
    """Delta alpha for R = 1 from low to high: a principal value if the pole is between them."""
    return ALPHA / (3 * np.pi) * np.log(abs(high**2 * (q2 - low**2) / (low**2 * (q2 - high**2))))


@pytest.mark.parametrize(
    ("name", "mean", "sd", "sd_digit"),
    [
        ("a_mu", 637.7253e-10, 0.8392e-10, 1e-14),
        ("delta_alpha", 57.40767e-4, 0.04981e-4, 1e-9),
        ("a_e", 1.72882e-12, 2.516e-15, 1e-18),
        ("a_tau", 2.51220e-6, 2.373e-9, 1e-12),
        ("a_mu_sd", 31.494e-10, 0.027e-10, 1e-13),
        ("a_mu_w", 212.243e-10, 0.188e-10, 1e-13),
        ("a_mu_ld", 393.988e-10, 0.688e-10, 1e-13),
    ],
)
def test_naive_integrals_of_the_papers_data(real, name, mean, sd, sd_digit):
    data = real("paper")
    weights = resolve(name).weights(data.x)
    assert_allclose(weights @ data.y, mean, rtol=3e-6)
    assert_allclose(np.linalg.norm(weights * data.error), sd, rtol=0, atol=sd_digit / 2)


def test_the_conversion_to_nanobarns():
    assert_allclose(GEV2_TO_NB, 389379.372, rtol=1e-8)


@pytest.mark.parametrize(
    "ratio", [1e-8, 0.025, 1, 4 - 1e-9, 4, 4 + 1e-9, 11.99, 12, 1e3, 1e8, 1e16]
)
def test_the_kernel_equals_its_integral(ratio):
    with mpmath.workdps(30):
        breaks = [0, *(10.0**-n for n in range(5, 0, -1)), *(1 - 10.0**-n for n in range(1, 9)), 1]
        exact = mpmath.quad(lambda x: x**2 * (1 - x) / (x**2 + (1 - x) * ratio), breaks)
    assert_allclose(qed_kernel(ratio, mass=1.0), float(exact), rtol=1e-10)


@pytest.mark.parametrize(("name", "mass"), [("a_e", M_E), ("a_mu", M_MU), ("a_tau", M_TAU)])
def test_anomalies_agree_with_g2tools(name, mass):
    g2tools = pytest.importorskip("g2tools")
    theirs = g2tools.R2a_mu(ENERGY, true_r(ENERGY), mmu=mass, alpha=ALPHA, spline=False)
    assert_allclose(resolve(name).weights(ENERGY) @ true_r(ENERGY), theirs, rtol=1e-5)


@pytest.mark.parametrize("energy", [0.1, 0.77, 5.0])
def test_the_time_kernel_is_the_laplace_partner_of_the_energy_kernel(energy):
    time = np.geomspace(1e-3, 60, 600) / energy
    transform = np.trapezoid(time * time_kernel(time) * np.exp(-energy * time), np.log(time))
    assert_allclose(energy**3 * transform / 2, qed_kernel(energy**2), rtol=1e-6)


@pytest.mark.parametrize(("t0", "t1", "width"), [(0.4, 1.0, 0.15), (1.5, 1.9, 0.02), (0.3, 2.8, 0)])
def test_a_window_equals_its_integral_over_time(t0, t1, width):
    def integrand(time):
        edges = np.tanh((time - np.array([t0, t1])) / (width or 1e-12))
        decay = time_kernel(np.array([time / HBAR_C]))[0] * np.exp(-0.77 * time / HBAR_C)
        return (edges[0] - edges[1]) / 2 * decay / HBAR_C

    transform = quad(integrand, 1e-4, 12, points=[t0, t1], epsrel=1e-8, epsabs=0)[0]
    exact = ALPHA**2 / (3 * np.pi**2) * 0.77**2 * transform
    assert_allclose(window(t0, t1, width).weight(0.77), exact, rtol=1e-6)


def test_windows_that_meet_add_up_to_a_mu():
    energy = np.geomspace(1e-4, 1e6, 3000)
    whole = resolve("a_mu").weight(energy)
    for names in (["a_mu_sd", "a_mu_w", "a_mu_ld"], ["window:0:0.7:0.05", "window:0.7:inf:0.05"]):
        assert_allclose(sum(resolve(name).weight(energy) for name in names), whole, rtol=1e-7)


@pytest.mark.parametrize("q2", [-100.0, -1.0, 0.01, 0.2999**2, 0.5, ENERGY[1500] ** 2, 1.93701**2])
def test_delta_alpha_of_a_constant_r_has_its_closed_form(q2):
    found = delta_alpha_at(q2).weights(ENERGY).sum()
    assert_allclose(found, running_of_constant_r(q2, 0.3, 1.937), rtol=2e-6)


@pytest.mark.parametrize("pole", [0.5, 0.75, ENERGY[1700], ENERGY[1700] + 1e-10, 1.5])
def test_the_principal_value_of_a_resonance_equals_quadpacks(pole):
    def numerator(energy):
        r = 1 / (1 + ((energy - 0.77) / 0.07) ** 2)
        return -2 * ALPHA * pole**2 * r / (3 * np.pi * energy * (pole + energy))

    exact = quad(numerator, 0.3, 1.937, weight="cauchy", wvar=pole, epsabs=1e-12)[0]
    r = 1 / (1 + ((ENERGY - 0.77) / 0.07) ** 2)
    assert_allclose(delta_alpha_at(pole**2).weights(ENERGY) @ r, exact, rtol=1e-4)


@pytest.mark.parametrize("limits", [None, (60.03, 91.1), (91.15, 91.3), (91.19, 150.0)])
def test_a_range_across_or_beside_the_z_pole(limits):
    grid = np.sort(np.r_[np.linspace(50, 200, 601), M_Z, M_Z, 70.0])
    found = resolve("delta_alpha").weights(grid, limits).sum()
    assert_allclose(found, running_of_constant_r(M_Z**2, *limits or (50, 200)), rtol=2e-5)


def test_points_repeated_on_the_pole_share_its_weight():
    weights = delta_alpha_at(4.0).weights([1.0, 2.0, 2.0, 2.5])
    assert weights[1] == weights[2]
    assert_allclose(2 * weights[1], delta_alpha_at(4.0).weights([1.0, 2.0, 2.5])[1])


@given(grids, st.floats(0, 0.45), st.floats(0.55, 1))
def test_limits_are_exact_for_a_straight_integrand(nodes, start, stop):
    grid = np.sort(nodes) / 10
    low, high = grid[0] + np.ptp(grid) * np.array([start, stop])
    weights = Observable("area", lambda energy: 1).weights(grid, (low, high))
    assert_allclose(weights @ (2 * grid + 1), high**2 + high - low**2 - low)


@given(grids, st.floats(0.01, 0.99), st.sampled_from(["a_tau", "delta_alpha:7.654321"]))
def test_sub_ranges_add_up_to_the_whole(nodes, share, name):
    grid, whole = np.sort(nodes) / 10, resolve(name)
    cut = grid[0] + share * np.ptp(grid)
    parts = whole.between(-np.inf, cut).weights(grid) + whole.between(cut, np.inf).weights(grid)
    assert_allclose(parts, whole.weights(grid), rtol=1e-7, atol=1e-16)


def test_a_sub_range_has_no_weight_outside_itself():
    whole, part = resolve("a_mu"), resolve("a_mu@0.6:0.88")
    assert_allclose(part.weight([0.5, 0.7, 0.9]), [0, whole.weight(0.7), 0])
    assert_allclose(part.weights(ENERGY), whole.weights(ENERGY, (0.6, 0.88)))


@pytest.mark.parametrize("spelling", [*NAMES, "window:0.4:1.0", "delta_alpha:-1.0", "a_e@1:inf"])
def test_an_observables_name_resolves_to_it(spelling):
    observable = resolve(spelling)
    assert_allclose(resolve(observable.name).weights(ENERGY), observable.weights(ENERGY))


def test_cautions_name_the_threshold_the_z_and_the_pole():
    assert resolve("a_mu").cautions((0.3, 11.0)) == []
    assert "threshold" in resolve("a_mu").cautions((0.1, 1.0))[0]
    z_exchange, pole = resolve("delta_alpha").cautions((50, 200))
    assert "Z exchange" in z_exchange
    assert "principal value" in pole
    assert resolve("a_mu@1:2").cautions((0.1, 200)) == []
    assert Observable("area", np.ones_like).cautions((0.1, 200)) == []


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: resolve("amu"), "Did you mean 'a_mu'"),
        (lambda: resolve(np.sqrt), "Wrap a weight function"),
        (lambda: resolve("window:0.4"), "Write it like window:0.4:1.0"),
        (lambda: resolve("window:1:0.4"), "low end, then a higher"),
        (lambda: resolve("window:0.4:1:-1"), "zero or more"),
        (lambda: resolve("delta_alpha:nan"), "must be a number"),
        (lambda: resolve("delta_alpha:inf"), "a finite value"),
        (lambda: resolve("correlator:0"), "above 0"),
        (lambda: resolve("smeared:0.8"), "like smeared:0.8:0.44"),
        (lambda: resolve("smeared:0.8:0.001"), "1 % of it or more"),
        (lambda: resolve("a_mu@1:2@3:4"), "overlap"),
        (lambda: resolve("a_mu@0.6:5").weights(ENERGY), "reaches outside"),
        (lambda: resolve("a_mu@3:inf").weights(ENERGY), "reaches outside"),
        (lambda: resolve("a_mu").weights(ENERGY, (0.2, 1)), "outside the grid"),
        (lambda: resolve("a_mu").weights([0.5, 3.0], "12"), "Give two numbers"),
        (lambda: resolve("a_mu").weights(ENERGY[::-1]), "sorted"),
        (lambda: resolve("a_mu").weights([1.0, 1.0]), "two different energies"),
        (lambda: resolve("a_mu").weights([0.0, 1.0]), "positive energies"),
        (lambda: resolve("delta_alpha:1").weights([-1.0, 2.0]), "positive energies"),
        (lambda: resolve("delta_alpha").weights([80.0, M_Z]), "diverges"),
        (lambda: resolve("delta_alpha:1").weights(ENERGY, (1.0, 1.5)), "diverges"),
        (lambda: Observable(np.sqrt, "root"), "a name and then a function"),
        (lambda: Observable("f", lambda e: 1 / (e - 0.3)).weights(ENERGY), "not finite at 0.3"),
        (lambda: Observable("f", lambda e: e[1:]).weights(ENERGY), "one real number for each"),
        (lambda: Observable("f", lambda e: 1j * e).weights(ENERGY), "one real number for each"),
        (lambda: Observable("f", lambda e: 1 if e > 1 else 0).weights(ENERGY), "NumPy"),
    ],
)
def test_a_mistake_is_refused_with_its_cure(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
