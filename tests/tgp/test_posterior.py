"""A posterior's summaries against a dense mixture, and its integrals and priors."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import rratio

pytestmark = pytest.mark.filterwarnings("ignore:This fit has not converged")
PLACES = np.array([1.7, 0.9, 1.0, 1.31, 1.34, 1.34, 1.5, 2.2])


@pytest.fixture(scope="module")
def posterior():
    prior = rratio.Prior(0.8, 1, (0, 5), (0, 3), (0, 1))
    return rratio.fit(dense.step_data(points=20, error=0.4), prior=prior, draws=15, burn_in=20)


def dense_mixture(posterior, places):
    data, traces, order = posterior.data, posterior.traces(), np.argsort(places)
    means, covariances = [], []
    for index in np.ndindex(traces["leaves"].shape):
        edges, scales, lengths = (traces[name][index] for name in ("edges", "scale", "length"))
        edges, parts = edges[np.isfinite(edges)], []
        for leaf in range(edges.size + 1):
            held, asked = (np.searchsorted(edges, x) == leaf for x in (data.x, places[order]))
            points = data.x[held], data.y[held], data.error[held] ** 2
            model = dense.Leaf(*points, scales[leaf], lengths[leaf], posterior.prior.mean)
            parts.append(model.predict(places[order][asked]))
        means.append(np.concatenate([mean for mean, _ in parts]))
        covariances.append(block_diag(*(c for _, c in parts if c.size)))
    covariance = np.mean(covariances, axis=0) + np.cov(np.transpose(means), bias=True)
    back = np.argsort(order)
    return np.mean(means, axis=0)[back], covariance[np.ix_(back, back)]


def test_summaries_equal_a_dense_mixture(posterior):
    mean, covariance = dense_mixture(posterior, PLACES)
    assert len(posterior.leaf_counts()) > 1
    assert_allclose(posterior.mean(PLACES), mean)
    assert_allclose(posterior.covariance(PLACES), covariance, atol=1e-9)
    assert_allclose(posterior.band(PLACES, 2)[1], mean + 2 * np.sqrt(np.diag(covariance)))
    weights = np.random.default_rng(0).normal(size=(3, PLACES.size))
    projection = posterior.project(weights, PLACES)
    assert_allclose(projection.mean, weights @ mean)
    assert_allclose(projection.covariance, weights @ covariance @ weights.T)
    assert_allclose(projection.with_curve, weights @ covariance, atol=1e-9)


def test_sample_curves_have_that_mean_and_covariance(posterior):
    curves, sd = posterior.sample_curves(2400, PLACES), posterior.sd(PLACES)
    assert_allclose((curves.mean(axis=0) - posterior.mean(PLACES)) / sd, 0, atol=0.08)
    offsets = curves - posterior.mean(PLACES)
    products = offsets[:, :, None] * offsets[:, None]  # A mixture's have long tails.
    misses = np.abs(products.mean(axis=0) - posterior.covariance(PLACES))
    assert (misses < 4 * products.std(axis=0) / np.sqrt(len(curves))).all()


def test_the_edge_histogram_counts_every_edge(posterior):
    leaves = sum(count * chance for count, chance in posterior.leaf_counts().items())
    assert posterior.edge_histogram(7)[0].sum() == pytest.approx(leaves - 1)


@pytest.mark.slow
def test_the_monte_carlo_error_matches_the_scatter_between_seeds():
    data = dense.step_data(points=20, error=0.4)
    fits = [
        rratio.fit(data, seed=seed, chains=2, draws=60, thin=1, burn_in=20) for seed in range(60)
    ]
    mean, _, mcse = np.transpose([rratio.integrate(posterior)["a_mu"] for posterior in fits])
    assert mean.std(ddof=1) / np.sqrt(np.mean(mcse**2)) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("model", ["tgp", "naive"])
def test_limits_are_exact(model):
    x = np.linspace(1, 2, 11)
    posterior = rratio.fit(rratio.Measurements(x, 3 * x, 1e-5), model=model, draws=20, burn_in=20)
    area = rratio.integrate(posterior, rratio.Observable("area", np.ones_like), (1.234, 1.789))
    assert area["area"].mean == pytest.approx(1.5 * (1.789**2 - 1.234**2), rel=1e-4)


def test_limits_past_the_data(posterior):
    assert not rratio.integrate(posterior, limits=(0.98, 2.02)).notes
    with pytest.warns(rratio.ResultWarning, match="well past the data"):
        far = rratio.integrate(posterior, limits=(0.6, 2))
    assert far["a_mu"].sd > 3 * rratio.integrate(posterior)["a_mu"].sd
    for limits, cause in [((600, 880), "misses the data"), ((2, 1), "lower first")]:
        with pytest.raises(rratio.InputError, match=cause):
            rratio.integrate(posterior, limits=limits)


def test_the_naive_model_keeps_repeated_energies_in_order():
    data = rratio.Measurements([1, 2, 2, 4], [1, 2, 5, 7], [0.1, 0.2, 0.3, 0.4])
    naive = rratio.fit(data, model="naive")
    area = rratio.integrate(naive, rratio.Observable("area", np.ones_like))["area"]
    assert area.mean == pytest.approx(np.trapezoid(data.y, data.x))
    assert area.sd == pytest.approx(np.linalg.norm([0.5, 0.5, 1, 1] * data.error))
    assert_allclose(naive.mean([3, 1.5, 0]), [6, 1.5, 1])


def test_priors_scale_to_data_outside_the_papers():
    assert rratio.Prior.for_data(rratio.read("simulated")) == rratio.Prior()
    x = np.linspace(80, 100, 40)
    truth = 4000 / (1 + ((x - 91.2) / 1.25) ** 2)
    data = rratio.Measurements(x, np.random.default_rng(0).normal(truth, 20), 20)
    posterior = rratio.fit(data, draws=50, thin=1)
    assert posterior.prior.scale[1] == pytest.approx(10 * data.y.max())
    assert posterior.prior.length[1] == pytest.approx(60)
    assert sum("scaled to" in note for note in posterior.notes) == 3
    assert np.abs(posterior.mean(x) - truth).max() < 80


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda data: rratio.Prior(alpha=1), "alpha is 1"),
        (lambda data: rratio.Prior(scale=(5, 1)), "prior on the scale"),
        (lambda data: rratio.Prior.for_data(data, lenght=(0, 1)), "Did you mean 'length'"),
        (lambda data: rratio.fit(data, model="tpg"), "Did you mean 'tgp'"),
        (lambda data: rratio.fit(data, draws=1e3), "whole number"),
        (lambda data: rratio.fit(data, jobs=0), "jobs is 0"),
        (lambda data: rratio.fit(data.select(1, 1)), "too few points"),
        (lambda data: rratio.fit("paper"), r"fit\(read"),
        (lambda data: rratio.Measurements([1, 2], [1, np.nan], 1), "y is not finite at index 1"),
        (lambda data: rratio.Measurements([1, 2], [1, 1], [1, 0]), "must be positive"),
        (lambda data: rratio.combine(data, data), "given twice"),
    ],
)
def test_mistakes_get_one_clear_error(call, cause):
    with pytest.raises(rratio.InputError, match=cause):
        call(dense.step_data())
