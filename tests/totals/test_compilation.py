"""Totals over all energies: the bookkeeping on a known curve, and the PDG's table."""

import json
import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import rratio
from rratio import InputError, Measurements, Observable, Source
from rratio.cli import main
from rratio.cli import total as command
from rratio.physics import theory
from rratio.physics.constants import M_PI
from rratio.physics.observables import NAMES, resolve
from rratio.totals import compilation
from rratio.totals.compilation import select_points, total

naive = partial(rratio.fit, model="naive")


@pytest.fixture(scope="module")
def flat():
    """R = 3 everywhere, with a normalisation error of 2 % above 2 GeV."""
    energy = np.sort(np.r_[np.geomspace(0.3, 12, 1500), 1.937, 1.93701])
    return Measurements(
        energy,
        np.full(energy.size, 3.0),
        1e-3,
        sources=[Source("scale", 0.02 * (energy > 1.937))],
        name="flat",
        simulated=True,
    )


@pytest.fixture(scope="module")
def flat_total(flat):
    return total(NAMES, data=flat, fit=naive)


def fitted_rows(result):
    return [row for row, piece in enumerate(result.pieces) if piece.method == "fit"]


def test_the_ranges_cover_every_energy_once(flat_total):
    ends = np.array([(p.low, p.high) for p in flat_total.pieces if p.low < p.high])
    assert_allclose(ends[1:, 0], ends[:-1, 1], rtol=0)
    assert (ends[0, 0], ends[-1, 1]) == (2 * M_PI, np.inf)


def test_fitted_pieces_equal_their_integrals(flat_total):
    for row in fitted_rows(flat_total):
        piece = flat_total.pieces[row]
        exact = [3 * quad(resolve(name).weight, piece.low, piece.high)[0] for name in NAMES]
        assert_allclose(piece.mean, exact, rtol=1e-4)


def test_the_perturbative_piece_equals_an_adaptive_integral(flat_total):
    def integrand(inverse):
        energy = np.array([1 / inverse])
        return (resolve("a_tau").weight(energy) * theory.perturbative_r(energy).value)[
            0
        ] / inverse**2

    exact = quad(integrand, 0, 1 / 11.2, epsrel=1e-4, epsabs=0)[0]
    assert_allclose(flat_total.pieces[-1].mean[NAMES.index("a_tau")], exact, rtol=1e-4)


def test_a_shared_normalisation_correlates_the_pieces(flat_total):
    upper = fitted_rows(flat_total)[1:]
    mean = sum(flat_total.pieces[row].mean[0] for row in upper)
    variance = flat_total.piece_covariance[:, 0, :, 0][np.ix_(upper, upper)].sum()
    assert_allclose(np.sqrt(variance), 0.02 * mean, rtol=0.01)


def test_the_windows_add_up_to_a_mu_with_their_covariance(flat_total):
    windows = np.array([name.startswith("a_mu_") for name in NAMES], dtype=float)
    assert_allclose(windows @ flat_total.mean, flat_total.mean[0], rtol=1e-7)
    assert_allclose(windows @ flat_total.covariance @ windows, flat_total.sd[0] ** 2, rtol=1e-6)


def test_sub_ranges_add_up_to_the_total(flat, flat_total):
    parts = total(["a_mu@0:0.29", "a_mu@0.29:3.3", "a_mu@3.3:inf"], data=flat, fit=naive)
    assert_allclose(parts.mean.sum(), flat_total.mean[0], rtol=1e-9)
    assert_allclose(parts.covariance.sum(), flat_total.sd[0] ** 2, rtol=1e-6)


def test_monte_carlo_errors_add_within_a_fit_and_in_quadrature_between_fits(flat, monkeypatch):
    def noisy(*arguments):
        integrals = rratio.integrate(*arguments)
        ones = np.ones(len(integrals.names))
        return replace(integrals, mcse=ones, sd_mcse=2 * ones)

    monkeypatch.setattr(compilation, "integrate", noisy)
    result = total(["a_mu", "a_mu@4:5"], data=flat, fit=naive)
    assert_allclose(result.mcse, [np.hypot(1, 4), 2])  # So many ranges of each fit count.
    assert_allclose(result.sd_mcse, 2 * result.mcse)


def test_a_total_pickles_and_has_a_short_repr(flat):
    result = total(["a_mu", "a_mu_nlo", "a_mu_w"], data=flat, fit=naive)
    summary = result.summary()
    assert pickle.loads(pickle.dumps(result)).summary() == summary

    assert "a_mu" in result and len(repr(result)) < 300 and len(repr(result.pieces)) < 1600
    assert result.share("Light hadrons")["a_mu"].sd == result.pieces[1].sd[0]


def test_the_higher_orders_use_the_whole_curve(real):
    """The reference is the same trapezoid, with the classes summed by other code."""
    real("pdg2020")
    found = total(["a_mu", "a_mu_nlo", "a_mu_nnlo"], fit=naive)
    assert_allclose(found.mean * 1e10, [691.5861, -9.7940, 1.2302], rtol=1e-4)
    assert found.correlation[0, 1] < -0.5 < 0.5 < found.correlation[0, 2]


def test_a_peak_in_the_data_is_not_counted_twice(flat, flat_total):
    peak = Measurements([3.0965, 3.097, 3.0975], [500, 2000, 500], 20.0)
    result = total(NAMES, data=rratio.combine(flat, peak), fit=naive)
    assert_allclose(result.mean, flat_total.mean, rtol=1e-9)
    assert "3.097" in result.notes[0]


def test_the_command_writes_the_whole_curve_and_a_plot(flat_total, monkeypatch, tmp_path):
    monkeypatch.setattr(command, "total", lambda *_, **__: flat_total)
    monkeypatch.chdir(tmp_path)
    assert main(["total", "--curve", "r.csv", "--plot", "r.pdf"]) == 0
    energy, mean, _ = np.loadtxt("r.csv", delimiter=",", skiprows=1).T
    assert (np.diff(energy) > 0).all() and (energy[0], mean[0]) == pytest.approx((2 * M_PI, 0))
    assert mean[-1] == pytest.approx(11 / 3, rel=0.05)
    assert "simulated" in (tmp_path / "r.csv").read_text()
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


def test_the_command_prints_a_table_or_json(flat_total, monkeypatch, capsys):
    monkeypatch.setattr(command, "total", lambda *_, **__: flat_total)
    assert main(["total"]) == 0
    text = capsys.readouterr().out
    assert all(word in text for word in ("J/psi", "Total", "floor", "SIMULATED"))
    assert main(["total", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    added = sum(piece["integrals"]["a_e"]["mean"] for piece in printed["pieces"])
    assert_allclose(added, printed["integrals"]["a_e"]["mean"])
    assert printed["simulated"]
    assert np.shape(printed["correlation"]) == (len(NAMES),) * 2


@pytest.mark.parametrize(
    ("observables", "message"),
    [
        ([], "one or more"),
        (["a_mu", "a_mu"], "each name once"),
        (Observable("logarithm", lambda energy: 1 / energy), "has not converged"),
        (f"delta_alpha:{4.8**2}", "diverges"),
    ],
)
def test_an_impossible_observable_is_refused_before_any_fit(flat, observables, message):
    with pytest.raises(InputError, match=message):
        total(observables, data=flat, fit=pytest.fail)


def test_data_that_stop_short_are_refused():
    with pytest.raises(InputError, match="Give a whole table"):
        total(data="simulated", fit=pytest.fail)


@pytest.mark.parametrize("edition", ["pdg2018", "pdg2020"])
def test_the_pdg_table_holds_only_the_continuum_near_narrow_states(real, edition):
    _, heavy, _ = select_points(real(edition, range=(0.3, 12)))
    for state in theory.narrow_states():
        near = heavy.select(state.mass - 0.1, state.mass + (0.04 if state.mass < 4 else 0.6))
        assert near.y.max() < (2.6 if state.mass < 4 else 4.0)


def test_totals_from_the_pdg_table_are_near_the_published_ones(real):
    real("pdg2020")
    with pytest.warns(rratio.ResultWarning):  # chains this short do not converge
        result = total(fit=partial(rratio.fit, chains=2, draws=30, burn_in=60, jobs=1))
    assert_allclose(result.mean[0], 693.1e-10, rtol=0.01)
    assert_allclose(result.mean[1], 276.0e-4, rtol=0.015)
