"""The exact solver against brute force, and RJ-MCMC against the exact solver."""

from collections import Counter
from itertools import pairwise

import dense
import numpy as np
import pytest
from scipy import integrate

import rratio
from rratio.studies.calibration import draw_edges
from rratio.support.workers import workers
from rratio.tgp.diagnostics import mcse
from rratio.tgp.exact import solver as exact
from rratio.tgp.exact.products import sum_by_products
from rratio.tgp.leaf.kalman import log_likelihood
from rratio.tgp.parallel_chains import target_of

FIXED = rratio.Prior(0.8, 1.0, mean=(0, 5), scale=(0.2, 0.2), length=(0.3, 0.3))
pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")


@pytest.fixture(scope="module")
def dozen():
    rng = np.random.default_rng(3)
    x = np.sort(rng.uniform(1, 2, 12))
    x[5] = x[4]
    data = rratio.Measurements(x, rng.normal(2 + 0.9 * (x > 1.5), 0.3), 0.3)
    places, starts = np.unique(x, return_index=True)
    starts, evidence = [*starts, 12], {}
    for a in range(places.size):
        for b in range(a + 1, places.size + 1):
            part = slice(starts[a], starts[b])
            leaf = dense.Leaf(x[part], data.y[part], data.error[part] ** 2, 0.2, 0.3, FIXED.mean)
            evidence[a, b] = np.exp(leaf.log_likelihood())
    return data, places, evidence


def test_the_recursion_equals_a_sum_over_all_trees(dozen):
    data, places, evidence = dozen
    ends = [places[0], *(places[1:] + places[:-1]) / 2, places[-1]]
    by_leaves = Counter()
    for chance, segments in dense.all_trees(ends, np.diff(places), FIXED.alpha, FIXED.beta):
        by_leaves[len(segments)] += chance * np.prod([evidence[s] for s in segments])
    posterior = rratio.fit(data, method="exact", prior=FIXED)
    at_midpoints = posterior.log_evidence - posterior.accuracy["midpoint_correction"]
    assert at_midpoints == pytest.approx(np.log(by_leaves.total()), abs=1e-5)
    for leaves, chance in posterior.leaf_counts().items():
        assert chance == pytest.approx(by_leaves[leaves] / by_leaves.total(), abs=0.025)


def test_the_midpoint_correction_restores_the_continuous_prior():
    # Tight clusters far apart, where midpoints misjudge the widths badly.
    x = np.array([1.0, 1.5, 1.52, 2.0])
    data = rratio.Measurements(x, [1.0, 2.0, 3.0, 4.0], 0.05)
    prior = rratio.Prior(0.8, 1.0, mean=(0, 5), scale=(1e-3, 1e-3), length=(1, 1))
    p0, p1, p2, p3 = (0.8 / (1 + depth) for depth in range(4))

    def density(c, b, a):
        """The five trees with edges a < b < c."""
        pair = (1 - p1) * p1 * (1 - p2) * p2 * (1 - p3) ** 2
        a_first = pair / (2 - a) * (1 / (2 - b) + 1 / (c - a))
        c_first = pair / (c - 1) * (1 / (b - 1) + 1 / (c - a))
        return p0 * (a_first + c_first + p1**2 * (1 - p2) ** 4 / (b - 1) / (2 - b))

    mass = integrate.tplquad(density, 1, 1.5, 1.5, 1.52, 1.52, 2, epsrel=1e-4)[0]
    posterior = rratio.fit(data, method="exact", prior=prior)
    assert posterior.accuracy["midpoint_correction"] > 0.02
    assert posterior.log_evidence == pytest.approx(np.log(mass / 5**4), abs=0.005)


@pytest.mark.parametrize("model", ["tgp", "gp"])
def test_the_quadrature_equals_scipys(model):
    x = np.linspace(1, 2, 15)
    data = rratio.Measurements(x, np.random.default_rng(0).normal(3 + np.sin(6 * x), 0.1), 0.1)
    prior = rratio.Prior(alpha=1e-12)
    series = target_of(data, prior).series
    posterior = rratio.fit(data, model=model, method="exact", prior=prior, draws=10)

    def density(log_length, log_scale):
        log = log_likelihood(series, 0, 15, np.exp(log_scale), np.exp(log_length), prior.mean)
        return np.exp(log + log_scale + log_length - posterior.log_evidence) / (500 * 5)

    ratio = integrate.dblquad(density, -4, np.log(500), -6, np.log(5), epsabs=1e-4)[0]
    assert ratio == pytest.approx(1, abs=0.01)


def test_the_depth_grows_until_it_does_not_matter(monkeypatch):
    x = np.linspace(1, 2, 18)
    data = rratio.Measurements(x, 1 + 3 * (np.arange(18) // 2 % 2), 0.05)
    usual = rratio.fit(data, method="exact", prior=FIXED, draws=200)
    monkeypatch.setattr(exact, "_FIRST_DEPTH", 2)
    grown = rratio.fit(data, method="exact", prior=FIXED, draws=200)
    assert grown.accuracy["depth_limit"] > 2
    assert grown.log_evidence == pytest.approx(usual.log_evidence, abs=0.01)


def noise():
    return rratio.Measurements(
        np.linspace(1, 2, 80), np.random.default_rng(1).normal(2, 0.1, 80), 0.1
    )


def doubtful_tree():
    rng = np.random.default_rng(4)
    x = np.sort(rng.uniform(1, 2, 30))
    levels = rng.uniform(1, 4, 30)[np.searchsorted(draw_edges(FIXED, x, rng), x)]
    return rratio.Measurements(x, rng.normal(levels, 0.4), 0.4)


UNLIKE = {
    "step": lambda real: (dense.step_data(), None),
    "noise": lambda real: (noise(), None),
    "doubtful tree": lambda real: (doubtful_tree(), rratio.Prior(0.9, 1, (0, 5), (0, 1), (0, 1))),
    "simulated phi": lambda real: (rratio.read("simulated", range=(1.03, 1.25)), None),
    "robust, doubtful": lambda real: (
        doubtful_tree(),
        rratio.Prior(0.9, 1, (0, 5), (0, 1), (0, 1), robust=True),
    ),
    "robust charm": lambda real: (real("pdg2018", range=(3.75, 4.8)), "robust"),
    "charm": lambda real: (real("pdg2020", range=(3.7, 5)), None),
    "rpp2018": lambda real: (real("pdg2018"), None),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", UNLIKE)
def test_rjmcmc_agrees_with_the_exact_solver(name, real):
    data, prior = UNLIKE[name](real)
    fits = [rratio.fit(data, prior=prior, method=m, draws=500, thin=2) for m in ("rjmcmc", "exact")]
    chain, truth = (rratio.integrate(posterior) for posterior in fits)
    assert (np.abs(chain.mean - truth.mean) < 4 * np.hypot(chain.mcse, truth.mcse)).all()
    assert np.diff(chain.interval) == pytest.approx(np.diff(truth.interval), rel=0.08)
    # Under the paper's prior one rare draw can carry much of an sd, in either method.
    unsettled = 3 * np.hypot(chain.sd_mcse, truth.sd_mcse)
    assert (np.abs(chain.sd - truth.sd) < np.maximum(0.08 * truth.sd, unsettled)).all()

    traces = [posterior.traces() for posterior in fits]
    bins = np.quantile(data.x, np.linspace(0, 1, 7))
    for low, high in pairwise(bins):
        a, b = (((t["edges"] > low) & (t["edges"] < high)).sum(axis=2) for t in traces)
        assert abs(a.mean() - b.mean()) < 4 * np.hypot(mcse(a), mcse(b)) + 0.01
    a, b = (t["leaves"] for t in traces)
    assert abs(a.mean() - b.mean()) < 4 * np.hypot(mcse(a), mcse(b)) + 0.01


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (rratio.Measurements(np.arange(1501), np.ones(1501), 1), "up to 3000 points at 1500"),
        (rratio.Measurements([1, 2], [1, 1], 1, sources=[rratio.Source("s", 0.1)]), "correlated"),
    ],
)
def test_the_exact_solver_refuses_and_points_to_rjmcmc(data, cause):
    with pytest.raises(rratio.InputError, match=f"{cause}.*rjmcmc"):
        rratio.fit(data, method="exact")


@pytest.mark.parametrize(
    ("beta", "least", "is_in_range"), [(2, 1, True), (0, 4, True), (300, 1, False)]
)
def test_matrix_products_give_the_sum_in_logarithms_or_decline(beta, least, is_in_range):
    data = dense.step_data(points=60, error=0.01)
    series, bounds, *_ = target_of(data, rratio.Prior())
    with workers(1, None, threads=True) as run:
        solver = exact.Solver(series, bounds, 0.5, beta, least, run)
        solver.prune_segments(lambda _: None)
        by_products = sum_by_products(solver.segments, solver.log_onward, solver.depth, run)
        expected = np.zeros((solver.depth + 1, 61, 61))
        exact.sum_over_depths(solver.segments, expected, np.ones(expected.shape, dtype=bool), run)
        assert (by_products is not None) == is_in_range
        for node in (0, 0, 60), (1, 0, 20), (1, 60, 20), (2, 20, 40):
            assert solver._first_sum()[node] == pytest.approx(expected[node], abs=1e-9)
