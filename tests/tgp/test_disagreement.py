"""Experiments that differ by more than they admit."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio import Measurements, Source
from rratio.physics import simulated
from rratio.tgp.nuisances.disagreement import Disagreement, precisions

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
SHORT = {"chains": 2, "draws": 200, "burn_in": 40, "thin": 1}


@pytest.mark.slow
def test_a_constant_equals_a_dense_sum_over_the_scales():
    """The scales are drawn from their prior, and weighted by a dense normal likelihood."""
    x, offsets = np.tile(np.linspace(1, 1.3, 6), 3), np.repeat([-0.004, 0.001, 0.005], 6)
    y = np.random.default_rng(0).normal(10 * (1 + offsets), 0.01)
    labels = np.repeat(list("ABC"), 6)
    gains = [Source(k, size * (labels == k)) for k, size in {"A": 0.002, "B": 0.001}.items()]
    data = Measurements(x, y, 0.01, experiment=labels, sources=gains)
    constant = rratio.Prior(alpha=0, scale=(1e-9, 1e-9))
    posterior = rratio.fit(data, prior=constant, disagreement=True, **SHORT | {"draws": 2000})

    rng, count = np.random.default_rng(1), 40_000
    own = np.array([data.experiment == label for label in "ABC"], dtype=float)
    p = np.hypot([0.002, 0.001, 0], 0.001 / np.sqrt(6))
    kappa, (mu_0, mu_1, *lambdas) = (
        rng.exponential(1.5, count),
        rng.lognormal(-0.36, 0.6, (5, count)),
    )
    size = kappa[:, None] * (np.transpose(lambdas) * p) @ own
    windows = np.cos(np.pi / 2 * (np.abs(data.x - [[1.0], [1.2], [1.4]]) / 0.2).clip(max=1))
    weights = windows**2 * (data.y / data.error) ** 2
    shares = own.T @ (own @ weights.T / weights.sum(axis=1))  # By point and window.
    # The constant is the curve as the experiments of each window see it on average.
    by_window = [(own - (own @ shares[:, [w]]) / 6) * c for w, c in enumerate(windows)]
    per_experiment = size @ own.T / 6
    shapes = np.einsum("ne,wei,wej->nij", per_experiment**2, by_window, by_window)
    hidden = 0.75 * mu_0[:, None, None] ** 2 * size[:, None] * size[..., None] * (own.T @ own)
    hidden += 0.25 * mu_1[:, None, None] ** 2 * shapes
    stated = np.diag(data.error**2) + 100 * sum(np.outer(s.size, s.size) for s in data.sources)
    precision = np.linalg.inv(stated + 100 * hidden)
    total = precision.sum(axis=(1, 2))
    means = precision.sum(axis=1) @ data.y / total
    misses = data.y - means[:, None]
    logs = np.linalg.slogdet(precision)[1] - np.einsum("ni,nij,nj->n", misses, precision, misses)
    chance = np.exp((logs - logs.max()) / 2) / np.sqrt(total)
    tau = np.average(kappa, weights=chance) * np.median(p)
    assert posterior.disagreement().mean == pytest.approx(tau, rel=0.05)
    assert posterior.disagreement().prior_mean == pytest.approx(1.5 * np.median(p), rel=0.01)
    assert_allclose(posterior.draws.scales[:, :, 1].mean(), np.average(mu_0, weights=chance), 0.05)
    sd = np.sqrt(np.average(1 / total + (means - means.mean()) ** 2, weights=chance))
    assert posterior.mean(1.9)[0] == pytest.approx(np.average(means, weights=chance), abs=0.1 * sd)


def test_each_experiment_deviates_by_its_own_precision_whoever_it_meets():
    x = np.linspace(1, 2, 50)
    parts = [
        Measurements(x + shift, x, 1e-6, sources=[Source(name, size)], name=name)
        for name, shift, size in [("A", 0, 0.01), ("B", 0.1, 0.04), ("C", 5, 0.02)]
    ]
    data = rratio.combine(*parts)
    variance = sum(source.size**2 for source in Disagreement(1.0).deviations(data)[0])
    assert_allclose(np.sqrt(variance), sum(source.size for source in data.sources), rtol=1e-6)
    rng = np.random.default_rng(0)
    drawn = np.array([Disagreement(0.1).draw(parts[0], rng)[7] for _ in range(3000)])
    assert drawn.std() == pytest.approx(0.1 * np.sqrt(2) * 0.01, rel=0.1)


def test_a_lone_experiment_keeps_its_curve_and_gains_the_prior_s_error():
    """A deviation must not be "measured" by how well it flattens a peak."""
    x = np.linspace(1.3, 2, 36)
    truth = 1 / (1 + ((x - 1.65) / 0.1) ** 2)
    y = np.random.default_rng(0).normal(truth, 0.03 * truth)
    data = Measurements(x, y, 0.03 * truth, sources=[Source("gain", 0.03)])
    run = SHORT | {"draws": 1500, "prior": "robust"}
    plain, loose = (rratio.fit(data, disagreement=d, **run) for d in (False, Disagreement()))
    assert_allclose(loose.mean(x) / plain.mean(x), 1, atol=0.01)
    assert loose.disagreement().mean == pytest.approx(1.5 * precisions(data)["data"], rel=0.08)
    added = np.sqrt(loose.sd(1.65) ** 2 - plain.sd(1.65) ** 2)
    assert added[0] == pytest.approx(1.5 * np.sqrt(2) * 0.03, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("error_on_error", [0, 0.3])
def test_a_hidden_offset_is_found_and_widens_the_error(error_on_error):
    def fitted(offsets, **options):
        data = rratio.combine(*simulated.simulate_experiments(0, offsets)).select(0.6, 0.75)
        return rratio.fit(data.with_error_on_error(error_on_error), **SHORT, **options)

    agreeing, hiding = (fitted(o, disagreement=True) for o in ({}, {"Simulated B": 0.06}))
    plain, calm, wide = (rratio.integrate(p, "a_mu") for p in (fitted({}), agreeing, hiding))
    assert calm.sd[0] < 1.5 * plain.sd[0] < wide.sd[0]
    found = hiding.experiments()
    assert max(found, key=lambda name: found[name].deviation) == "Simulated B"
    assert all(each.chi2 < 2 * each.n_points for each in found.values())
    assert wide.budget("a_mu")["disagreement"] > calm.budget("a_mu")["disagreement"]


def test_a_far_point_and_a_scattered_table_get_notes():
    x, rng = np.linspace(1, 2, 40), np.random.default_rng(0)
    sound = Measurements(x, rng.normal(2, 0.01, 40), 0.01, name="sound")
    slipped = replace(sound, y=2 + 0.3 * (np.arange(40) == 13), error=0.04, experiment="slipped")
    noisy = Measurements(x, rng.normal(2, 0.06, 40), 0.03, name="noisy")
    notes = rratio.fit(rratio.combine(sound, slipped, noisy), prior="robust", **SHORT).notes
    assert any(n.startswith("slipped has 1 point more than 5") and "1.3333" in n for n in notes)
    assert any(note.startswith("noisy has chi^2") for note in notes)
    assert not any(note.startswith("sound") for note in notes)


def test_the_seven_two_pion_experiments(real):
    data = real(
        ["babar", "kloe", "besiii", "cmd2", "snd2005", "snd2020", "cmd3"], range=(0.5, 0.98)
    )
    posterior = rratio.fit(data, disagreement=True, **SHORT)
    mean, sd, _ = rratio.integrate(posterior, "a_mu", (0.6, 0.88))["a_mu"]
    assert mean * 1e10 == pytest.approx(367.2, abs=1.5)
    assert 2.0 < sd * 1e10 < 3.6
