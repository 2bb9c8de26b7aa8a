"""The threshold, the narrow states and perturbative QCD, each against another calculation."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

from rratio.physics import theory
from rratio.physics.constants import ALPHA, M_PI, M_PI0, M_Z, RESONANCES
from rratio.physics.radiative import lepton_pair_r
from rratio.physics.simulated import true_two_pion_r


def test_the_threshold_opens_as_a_p_wave():
    energy = 2 * M_PI * np.array([0.9, 1, 1 + 1e-6, 1 + 4e-6])
    r = theory.threshold_r(energy).value
    assert r[0] == r[1] == 0
    assert_allclose(r[3] / r[2], 8, rtol=1e-4)


def test_the_threshold_meets_a_rho_dominated_form_factor_within_its_error():
    r = theory.threshold_r(np.array([0.3]))
    assert abs(r.value - true_two_pion_r(0.3)) < np.linalg.norm(r.shifts) < 0.1 * r.value


def test_a_narrow_states_area_is_that_of_its_breit_wigner_peak():
    for state, area in zip(theory.narrow_states(), theory.narrow_areas().value, strict=True):

        def r(offset, state=state):
            s = (state.mass + offset * state.width) ** 2
            denominator = (s - state.mass**2) ** 2 + (state.mass * state.width) ** 2
            cross_section = 12 * np.pi * state.electron_width * state.width / denominator
            return cross_section / (4 * np.pi * ALPHA**2 / (3 * s)) * state.width

        within_ten_widths = quad(r, -10, 10)[0] / (2 / np.pi * np.arctan(20))
        assert_allclose(area, within_ten_widths * theory.undressing(state.mass), rtol=1e-3)


def test_undressing_agrees_with_the_measured_vacuum_polarisation(shared_file):
    s, _, time_like = np.loadtxt(shared_file("data/vpol_all_bare_sum_v2.9.dat")).T[:3]
    for state in theory.narrow_states():
        # A state's own term is no part of its undressing. It is odd about the mass, so it cancels.
        either_side = np.interp((state.mass + np.array([-0.05, 0.05])) ** 2, s, time_like)
        measured = (1 - abs(either_side.mean())) ** 2
        assert_allclose(theory.undressing(state.mass), measured, rtol=theory.UNDRESSING_ERROR)


def test_perturbative_r_agrees_with_two_loop_massless_running():
    def beta(_, coupling):
        return -2 * (23 / 12 * coupling**2 + 29 / 12 * coupling**3)

    for energy in (40.0, M_Z, 1e4):
        run = solve_ivp(beta, (np.log(M_Z), np.log(energy) + 1e-9), [0.118 / np.pi], rtol=1e-9)
        coupling = run.y[0, -1]
        expected = 11 / 3 * (1 + coupling + 1.41 * coupling**2)
        assert_allclose(theory.perturbative_r(np.array([energy])).value, expected, rtol=1e-3)


def test_perturbative_r_has_no_z_peak_and_small_errors():
    r = theory.perturbative_r(np.geomspace(15, 1e6, 500))
    assert (np.diff(r.value) < 0).all()
    assert (np.linalg.norm(r.shifts, axis=0) < 0.003 * r.value).all()


def test_perturbative_r_agrees_with_measurements_below_the_z(real):
    data = real("pdg2020", range=(12, 30))
    pulls = (data.y - theory.perturbative_r(data.x).value) / data.uncorrelated().error
    assert np.mean(pulls**2) < 2
    assert abs(np.mean(pulls)) < 0.5


def test_a_pion_and_a_photon_follow_from_the_pions_decay_to_two_photons():
    energy, decay_width = np.array([0.25]), 7.8e-9
    pole = 1 - (energy / RESONANCES["rho"][0]) ** 2
    cross_section = 8 * np.pi * ALPHA * decay_width / (3 * M_PI0**3 * pole**2)
    cross_section *= (1 - (M_PI0 / energy) ** 2) ** 3

    r = theory.pion_photon_r(energy)
    assert_allclose(r.value, cross_section / (4 * np.pi * ALPHA**2 / (3 * energy**2)), rtol=0.02)
    assert_allclose(r.shifts, [0.2 * r.value])


def test_narrow_states_share_only_the_error_of_their_undressing():
    area, shifts = theory.narrow_areas()
    widths = [state.electron_width_error / state.electron_width for state in theory.narrow_states()]
    expected = np.diag(widths) ** 2 + 0.005**2
    assert_allclose(shifts.T @ shifts / np.outer(area, area), expected)


def test_one_gluon_on_a_heavy_quark_is_one_photon_on_a_lepton(monkeypatch):
    def r_at(coupling):
        running = np.array([coupling]), np.array([[1.0]])  # A mass of 1 GeV.
        monkeypatch.setattr(theory, "_running", lambda *_: running)
        return theory.perturbative_r(np.array([10.0]), flavours=4).value[0]

    light, charm = 2, 4 / 3
    slope = ((r_at(1e-6) - r_at(0)) / 1e-6 - light) / charm

    ratio = 0.01  # m^2 / s
    velocity = np.sqrt(1 - 4 * ratio)
    one_photon = lepton_pair_r(np.array([velocity]))[0] - velocity * (3 - velocity**2) / 2
    from_pole_mass = -24 * ratio**2 / velocity * (4 / 3 - np.log(ratio))
    assert_allclose(slope, 4 / 3 * one_photon / (ALPHA / np.pi) + from_pole_mass, rtol=2e-4)
