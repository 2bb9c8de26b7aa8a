"""The next two orders, against reference values from other forms of their kernels."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import rratio
from rratio.physics import higher_orders, theory
from rratio.physics.constants import ALPHA, M_MU
from rratio.physics.integrals import linearised, resolve_all
from rratio.physics.observables import resolve

ENERGIES = np.array([0.28, 0.775, 2, 100])
# Class 4a is from its time-like closed form, which the library does not use.
KERNELS = {
    "4a": [-2.218520055e-01, -6.647463636e-02, -1.636922369e-02, -1.767543620e-05],
    "4b_e": [1.899019023e-01, 3.580421118e-02, 6.040068991e-03, 2.521194092e-06],
    "4b_tau": [5.660193719e-05, 1.858679596e-05, 4.718988686e-06, 3.212842026e-09],
    "6a": [2.461737177e00, 9.864548340e-01, 3.420007293e-01, 8.852635105e-04],
    "6b": [-1.064737991e00, -5.358464529e-01, -1.622331102e-01, -2.646290664e-04],
    "6bll": [4.127474936e00, 1.216337351e00, 3.258622227e-01, 5.603108995e-04],
}
ORDERS = ["a_mu_nlo", "a_mu_nnlo"]


@pytest.mark.parametrize("name", KERNELS)
def test_kernels(name):
    assert_allclose(higher_orders.kernel(name, ENERGIES**2), KERNELS[name], rtol=1e-7)


def test_the_papers_points_give_the_reference_integrals(real):
    found = rratio.integrate(rratio.fit(real("paper"), model="naive"), ["a_mu", *ORDERS])
    assert_allclose(found.mean * 1e10, [637.72533520, -7.94976941, 1.02462242], rtol=1e-7)


def value_and_slope(name, energy, area):
    (slope, whole), _ = linearised(resolve_all(name), lambda: (energy, area))
    return whole.weight(energy) @ area, slope.weight(energy)


def test_two_hadronic_loops_on_a_spike_are_one_plain_integral():
    energy, area = np.array([0.8]), np.array([2.0])
    ratio = (energy[0] / M_MU) ** 2
    kernel = quad(lambda x: x**4 * (1 - x) / (x**2 + (1 - x) * ratio) ** 2, 0, 1, epsabs=0)[0]
    loops = value_and_slope("a_mu_nlo", energy, area)[0] - resolve("a_mu_nlo").weight(energy) @ area
    assert loops == pytest.approx((ALPHA / np.pi) ** 3 / 9 * (2 * 2 / 0.8) ** 2 * kernel, 1e-8, 0)


@pytest.mark.parametrize("name", ORDERS)
def test_the_weight_of_the_error_is_the_slope_of_the_value(name):
    energy, area = np.array([0.5, 0.8, 3.0]), np.array([3.0, 20.0, 50.0])
    ends = [
        [value_and_slope(name, energy, area + way * step)[0] for step in 1e-3 * np.eye(3)]
        for way in (1, -1)
    ]
    assert_allclose(np.subtract(*ends) / 2e-3, value_and_slope(name, energy, area)[1], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
def test_a_fit_s_errors_are_those_of_its_curves():
    step = dense.step_data()
    data = rratio.Measurements(step.x, 40 * step.y, 40 * step.error)  # So that loops matter.
    posterior = rratio.fit(data, method="exact", draws=100)
    found, grid = rratio.integrate(posterior, ["a_mu", "a_mu_nlo"]), posterior.grid
    areas = posterior.sample_curves(1500) * rratio.Observable("area", np.ones_like).weights(grid)
    values = [value_and_slope("a_mu_nlo", grid, area)[0] for area in areas]
    assert found.mean[1] == pytest.approx(np.mean(values), abs=0.15 * found.sd[1])
    assert found.sd[1] == pytest.approx(np.std(values), rel=0.08, abs=0)
    leading = areas @ resolve("a_mu").weight(grid)
    assert found.correlation[0, 1] == pytest.approx(np.corrcoef(leading, values)[0, 1], abs=0.06)


@pytest.mark.parametrize(("flavours", "energy", "quarks"), [(3, 3.0, 2), (4, 10.0, 10 / 3)])
def test_fewer_flavours_are_their_quarks_and_a_gluon(flavours, energy, quarks):
    alpha_s = 4 * np.pi / 9 / np.log((energy / 0.18) ** 2)  # One loop, as a rough guide.
    found = theory.perturbative_r(np.array([energy]), flavours).value
    assert found / quarks - 1 == pytest.approx(alpha_s / np.pi, rel=0.1)
