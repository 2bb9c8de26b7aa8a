"""Envelopes, bins, the robust prior, energy scales and runs to a given ESS."""

from dataclasses import replace

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

import rratio
from rratio import Measurements, Source
from rratio.physics import simulated
from rratio.physics.constants import RESONANCES
from rratio.physics.observables import resolve
from rratio.physics.peaks import envelope_of
from rratio.tgp import inference as fitting
from rratio.tgp.envelope import Envelope

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
SHORT = {"chains": 2, "draws": 150, "burn_in": 40, "thin": 1}
PHI = 1.0195 + np.array([-15, -9, -6, -4, -2.5, -1, 0, 1, 2.5, 4, 6, 9, 14, 21, 30, 40]) / 1e3


def scan(x, error, seed=0, shift=0.0, **more):
    return simulated.simulate_like(Measurements(x, 1 + 0 * x, error, **more), seed, shift)


def a_mu(data, limits=None, **options):
    return rratio.integrate(rratio.fit(data, **SHORT | options), "a_mu", limits)


def test_an_envelope_equals_a_dense_gp_seen_through_it():
    def h(x):
        return 1 + 5 / (1 + ((x - 1.4) / 0.1) ** 2)

    x, places = np.linspace(1, 2, 9), np.array([1.05, 1.38, 1.5, 1.9])
    data = Measurements(x, h(x) * (2 + np.sin(4 * x)), 0.2)
    prior = rratio.Prior(alpha=1e-12, scale=(1, 1), length=(0.5, 0.5))
    posterior = rratio.fit(data, prior=prior, envelope=h, method="exact", draws=500)
    leaf = dense.Leaf(x, data.y, data.error**2, 1, 0.5, factor=h(x))
    mean, covariance = leaf.predict(places)
    covariance = covariance * np.outer(h(places), h(places))
    assert_allclose(posterior.mean(places), h(places) * mean, rtol=3e-4)
    assert_allclose(posterior.sd(places) ** 2, np.diag(covariance), rtol=1e-3)
    assert_allclose(posterior.covariance(places), covariance, rtol=1e-3)
    assert_allclose(posterior.project(np.eye(4), places).with_curve, covariance, rtol=1e-3)
    assert_allclose(posterior.sample_curves(900, places).std(axis=0), posterior.sd(places), 0.1)
    assert posterior.log_evidence == pytest.approx(leaf.log_likelihood(), abs=1e-3)


def test_a_tabulated_envelope_follows_its_function_and_the_pdg():
    from particle import Particle

    x, peaks = np.linspace(0.6, 3.2, 100_001), envelope_of("omega,phi,3.0969:0.0001")
    assert_allclose(Envelope.of(peaks, x)(x), peaks(x), rtol=3e-4)
    for name, code in {"rho": 113, "omega": 223, "phi": 333}.items():
        found = Particle.from_pdgid(code)
        assert RESONANCES[name][0] * 1e3 == pytest.approx(found.mass, abs=0.02)
        assert RESONANCES[name][1] * 1e3 == pytest.approx(found.width, rel=0.015)


def test_the_papers_model_fails_on_a_sparse_scan_says_so_and_is_cured():
    data, truth = (
        scan(PHI, 0.01),
        simulated.true_integral("a_mu", PHI[[0, -1]], simulated.true_scan_r),
    )
    plain, cured = a_mu(data), a_mu(data, peaks="phi")
    assert any("times what" in note and "--peaks phi" in note for note in plain.notes)
    assert not cured.notes and cured.sd[0] < 0.01 * truth < plain.sd[0]
    assert abs(cured.mean[0] - truth) < 3 * cured.sd[0]


def test_design_works_with_an_envelope():
    data, prior = scan(PHI, 0.01), rratio.Prior(0, 2, (0, 1), (0.003, 0.003), (0.1, 0.1))
    posterior = rratio.fit(data, peaks="phi", prior=prior, draws=4)
    variance, alm = rratio.integrate(posterior, "a_mu").sd[0] ** 2, rratio.alm(posterior)
    assert np.trapezoid(alm.value, alm.x) == pytest.approx(variance, rel=0.02)
    planned = rratio.plan(posterior, count=1, precision=0.002)
    y = posterior.mean(planned.x)
    more = rratio.combine(data, Measurements(planned.x, y, 0.002 * y))
    assert a_mu(more, peaks="phi", prior=prior).sd[0] == pytest.approx(planned.sd[1], rel=0.02)


SCANS = [
    ("SND_2016_I1418483", "d01-x01-y05", "omega,phi", False, 4.45, 0.04),
    ("SND_2006_I717778", "d01-x01-y01", "omega,phi", False, 0.674, 0.014),
    ("SND_2003_I619011", "d01-x01-y01", "omega", False, 38.81, 0.26),
    ("SND_2003_I619011", "d01-x01-y01", "omega", True, 37.20, 0.25),
    ("CMD3_2016_I1444990", "d01-x01-y06", "phi", False, 12.646, 0.038),
    ("CMD3_2016_I1444990", "d01-x01-y06", "phi", True, 12.11, 0.05),
]


@pytest.mark.slow
@pytest.mark.parametrize(("file", "table", "peaks", "dressed", "mean", "sd"), SCANS)
def test_real_scans_give_the_reference_values(shared_file, file, table, peaks, dressed, mean, sd):
    units = {"energy_unit": "MeV", "value_unit": "nb", "dressed": dressed}
    found = a_mu(rratio.read(shared_file(f"data/{file}.yoda"), table=table, **units), peaks=peaks)
    assert found.mean[0] * 1e10 == pytest.approx(mean, abs=sd / 2)
    assert found.sd[0] * 1e10 == pytest.approx(sd, rel=0.35)


@pytest.mark.parametrize("method", ["rjmcmc", "exact"])
def test_the_robust_prior_has_no_unit_and_no_small_leaf(method):
    data = dense.step_data(points=30)
    data = replace(data, y=data.y + 4 * (np.arange(30) == 14))  # It would have a leaf to itself.
    scaled = replace(data, y=1000 * data.y, error=1000 * data.error)
    one, other = (rratio.fit(d, prior="robust", method=method, **SHORT) for d in (data, scaled))
    assert_allclose([other.mean() / 1000, other.sd() / 1000], [one.mean(), one.sd()], rtol=1e-6)
    for edges in one.traces()["edges"].reshape(300, -1):
        assert np.diff([0, *np.searchsorted(data.x, edges[np.isfinite(edges)]), 30]).min() >= 4


@pytest.mark.slow
def test_a_flat_normalisation_error_does_not_lift_the_robust_mean():
    data = dense.step_data(points=30)
    doubted = replace(data, sources=[Source("gain", 0.15)])
    plain, robust = (a_mu(d, prior="robust", draws=1500) for d in (data, doubted))
    assert robust.mean[0] == pytest.approx(
        plain.mean[0] * np.exp(0.15**2 / 2), abs=3 * robust.mcse[0]
    )
    assert abs(robust.mean[0] - plain.mean[0]) < 0.12 * robust.sd[0]
    assert robust.budget("a_mu")["gain"] == pytest.approx(0.15 * robust.mean[0], rel=0.05)
    assert_allclose(robust.interval[0] / plain.mean[0], np.exp([-0.15, 0.15]), rtol=0.015)
    assert a_mu(doubted, draws=300).mean[0] - plain.mean[0] > 0.5 * robust.sd[0]


def test_the_exact_solver_carries_a_source_too_small_to_measure():
    data = replace(scan(PHI, 0.004), sources=[Source("small", np.linspace(0.002, 0.003, PHI.size))])
    exact, chain = (a_mu(data, peaks="phi", method=m, draws=600) for m in ("exact", "rjmcmc"))
    assert abs(exact.mean[0] - chain.mean[0]) < 4 * np.hypot(exact.mcse[0], chain.mcse[0])
    assert exact.sd[0] == pytest.approx(chain.sd[0], rel=0.08)
    assert exact.sd[0] > 1.5 * a_mu(replace(data, sources=()), peaks="phi").sd[0]


@pytest.mark.slow
def test_seeds_agree_on_the_error_in_the_charm_region(real):
    data = real("pdg2018", range=(3.75, 4.8))
    errors = [a_mu(data, prior="robust", seed=seed).sd[0] for seed in range(8)]
    assert max(errors) < 1.1 * min(errors)


@pytest.mark.parametrize("peaks", [None, "1.5:0.2"])
def test_bins_are_averages(peaks):
    def curve(x):
        return 1 + 4 / (1 + ((x - 1.52) / 0.15) ** 2)

    ends = np.linspace(1, 2, 16)
    bins = np.column_stack([ends[:-1], ends[1:]])
    y = [quad(curve, *both)[0] / np.ptp(both) for both in bins]
    data = Measurements(bins.mean(axis=1), y, 0.002, bins=bins)
    misses = [
        np.abs(rratio.fit(d, peaks=peaks, **SHORT).mean(data.x) - curve(data.x)).max()
        for d in (data, replace(data, averaged=False))
    ]
    assert misses[0] < 0.25 * misses[1]


def test_wide_bins_take_their_shape_from_a_finer_scan():
    def curve(x):
        return 3 - np.tanh((x - 1.53) / 0.03)

    ends, x = np.linspace(1, 2, 11), np.linspace(1, 2, 90)
    bins = np.column_stack([ends[:-1], ends[1:]])
    y = [quad(curve, *both)[0] / np.ptp(both) for both in bins]
    wide = Measurements(bins.mean(axis=1), y, 0.02, bins=bins, name="wide")
    both = rratio.combine(wide, Measurements(x, curve(x), 0.005))
    assert rratio.fit(both, **SHORT).experiments()["wide"].chi2 < 1


def test_widths_are_bins_only_where_they_tile():
    x = np.array([1.0, 2, 3, 5, 6, 9])
    data = Measurements(x, x, 1, bins=x[:, None] + [-0.5, 0.5])
    assert data.averaged.tolist() == [True] * 3 + [False] * 3
    assert data.select(3, 9).averaged[0]
    assert not Measurements(x, x, 1, bins=data.bins, experiment=list("ababab")).averaged.any()


def test_an_energy_scale_is_found_and_a_common_one_moves_no_integral():
    exact = scan(PHI, 0.004, name="A")
    shifted = scan(PHI + 4e-4, 0.004, seed=1, shift=2e-4, name="B", energy_error=3e-4)
    posterior = rratio.fit(rratio.combine(exact, shifted), peaks="phi", **SHORT)
    pull = posterior.pulls()["B: energy scale"]
    assert pull.mean == pytest.approx(2 / 3, abs=3 * pull.sd) and pull.sd < 0.1
    assert sum(found.chi2 for found in posterior.experiments().values()) < 50
    plain, free = (a_mu(replace(exact, energy_error=e), peaks="phi") for e in (0, 2e-4))
    assert abs(free.mean[0] - plain.mean[0]) < 0.5 * plain.sd[0]


@pytest.mark.slow
def test_the_interval_and_the_errors_error_match_draws_and_seeds():
    data = dense.step_data(points=12, error=0.3)
    posterior = rratio.fit(data, **SHORT)
    grid = np.linspace(1, 2, 400)
    drawn = posterior.sample_curves(3000, grid) @ resolve("a_mu").weights(grid)
    found = rratio.integrate(posterior, "a_mu")
    assert_allclose(found.interval[0], np.quantile(drawn, [0.16, 0.84]), atol=0.08 * found.sd[0])
    doubted = replace(data, sources=[Source("gain", 0.1)])
    runs = [a_mu(doubted, prior="robust", seed=seed, draws=40) for seed in range(16)]
    scatter = np.std([run.sd[0] for run in runs], ddof=1)
    assert scatter / np.mean([run.sd_mcse[0] for run in runs]) == pytest.approx(1, abs=0.5)
    assert any("unsettled" in note for note in runs[0].notes)


def test_a_run_to_an_ess_converges_repeats_and_stops_at_its_cap(tmp_path, monkeypatch):
    data, run = dense.step_data(points=20, error=0.5), {"burn_in": 20, "thin": 1}
    posterior = rratio.fit(data, ess=1500, **run)
    assert posterior.diagnostics.converged and posterior.diagnostics.ess_bulk >= 1500
    extended = rratio.extend(rratio.fit(data, draws=30, jobs=1, **run), ess=1500)
    assert_array_equal(extended.traces()["scale"], posterior.traces()["scale"])
    assert rratio.extend(posterior, ess=1000) is posterior
    monkeypatch.setattr(fitting, "MOST_DRAWS", 50)
    monkeypatch.setattr("rratio.tgp.posterior.mixture.MOST_DRAWS", 50)
    with pytest.warns(rratio.ResultWarning, match="below 1500.*cap of 60 draws"):
        rratio.fit(data, ess=1500, draws=60, **run)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"peaks": "omgea"}, "Did you mean 'omega'"),
        ({"peaks": "782:8"}, "in GeV"),
        ({"peaks": "phi,phi"}, "twice"),
        ({"peaks": "phi", "envelope": np.exp}, "not both"),
        ({"peaks": "phi", "model": "naive"}, "takes no peaks"),
        ({"envelope": lambda x: x - 1.5}, "not positive"),
        ({"prior": "robost"}, "Did you mean 'robust'"),
        ({"disagreement": True}, "two experiments"),
        ({"disagreement": 2}, "fraction"),
        ({"ess": -1}, "ess is -1"),
    ],
)
def test_a_mistake_is_explained(options, cause):
    with pytest.raises(rratio.InputError, match=cause):
        rratio.fit(dense.step_data(), **options)
