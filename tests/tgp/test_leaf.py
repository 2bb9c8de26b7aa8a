"""The O(n) leaf against dense algebra, mpmath and celerite2."""

import dense
import mpmath
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from rratio.tgp import special
from rratio.tgp.exact.ordinary import celerite_log_likelihood
from rratio.tgp.leaf import smoother
from rratio.tgp.leaf.filter_bank import LANES, Nodes, exact_scan, rough_scan
from rratio.tgp.leaf.kalman import Series, log_likelihood
from rratio.tgp.tree import Tree

MEAN = (0.0, 150.0)
EDGES_OF_THE_PRIOR = [(500.0, 5.0), (500.0, 1e-6), (1e-6, 5.0), (1e-6, 1e-6), (3.0, 0.1)]


def points(seed, size, repeats=True, level=2.0):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.uniform(0.3, 2, size))
    if repeats and size > 3:
        x[1], x[-2] = x[0], x[-1]
    error = rng.uniform(0.05, 0.3, size)
    return Series(x, rng.normal(level + np.sin(5 * x), error), error**2)


def check_leaf(series, scale, length):
    leaf = dense.Leaf(*series, scale, length)
    ours = log_likelihood(series, 0, series.x.size, scale, length, MEAN)
    assert ours == pytest.approx(leaf.log_likelihood(), rel=1e-7, abs=1e-6)

    nodes = np.union1d(series.x, np.linspace(0.2, 2.1, 17))
    mean, covariance = leaf.predict(nodes)
    sd = np.sqrt(np.diag(covariance))
    tree = Tree(np.empty(0), np.array([scale]), np.array([length]))
    conditional = smoother.condition(series, nodes, tree, MEAN)
    assert_allclose(conditional.mean / sd, mean / sd, atol=1e-5)
    assert_allclose(np.sqrt(conditional.variance), sd, rtol=1e-4)
    times_identity = smoother.covariance_times(conditional, np.eye(nodes.size))
    assert_allclose(times_identity / np.outer(sd, sd), covariance / np.outer(sd, sd), atol=1e-4)


@given(
    st.integers(0, 999), st.integers(1, 30), st.floats(-4, 6.2), st.floats(-7, 1.6), st.booleans()
)
def test_leaf_equals_dense_cholesky(seed, size, log_scale, log_length, repeats):
    check_leaf(points(seed, size, repeats), np.exp(log_scale), np.exp(log_length))


@pytest.mark.parametrize("size", [1, 2, 25])
@pytest.mark.parametrize(("scale", "length"), EDGES_OF_THE_PRIOR)
def test_leaf_at_the_edges_of_the_prior(size, scale, length):
    check_leaf(points(1, size), scale, length)


@pytest.mark.parametrize("level", [-1.0, 0.0, 151.0])
def test_leaf_whose_mean_presses_on_its_bounds(level):
    check_leaf(points(2, 12, level=level), 0.5, 0.2)


@pytest.mark.slow
def test_likelihood_where_doubles_cannot_do_the_dense_sum():
    x = 1 + 1e-5 * np.arange(12.0)
    series = Series(x, 40 + np.random.default_rng(0).normal(0, 1e-4, 12), np.full(12, 1e-8))
    with mpmath.workdps(50):
        z = [[mpmath.sqrt(3) * abs(mpmath.mpf(a) - b) / 5 for a in x] for b in x]
        matrix = mpmath.matrix([[500**2 * (1 + r) * mpmath.exp(-r) for r in row] for row in z])
        matrix += mpmath.eye(12) * 1e-8
        inverse, norm = matrix**-1, mpmath.sqrt(mpmath.det(2 * mpmath.pi * matrix))

        def density(mean):
            miss = mpmath.matrix(series.y.tolist()) - mean
            return mpmath.exp(-(miss.T * inverse * miss)[0] / 2) / norm / 150

        expected = float(mpmath.log(mpmath.quad(density, [0, 150], method="gauss-legendre")))
    assert log_likelihood(series, 0, 12, 500.0, 5.0, MEAN) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("scale", "length"), [(1.0, 0.3), (20.0, 0.005), (100.0, 3.0)])
def test_celerite_gives_the_same_likelihood(scale, length):
    series = points(3, 300)
    expected = celerite_log_likelihood(series, scale, length, MEAN)
    assert log_likelihood(series, 0, 300, scale, length, MEAN) == pytest.approx(expected, abs=2e-3)


def test_scans_give_every_segment():
    series = points(4, 20, level=40.0)
    scales, lengths = np.geomspace(0.01, 500, LANES), np.geomspace(0.01, 5, LANES)
    nodes, stops = Nodes(scales, lengths, np.zeros(LANES)), np.arange(4, 21)

    def one_by_one(spans):
        pairs = list(zip(scales, lengths, strict=True))
        return [[log_likelihood(series, *span, *pair, MEAN) for pair in pairs] for span in spans]

    table = exact_scan(series, 3, stops, np.full(stops.size, -np.inf), nodes, MEAN)
    assert_allclose(table, one_by_one((3, stop) for stop in stops), rtol=1e-10)
    backwards = np.empty((20, LANES))
    rough_scan(series, 19, -1, scales, lengths, MEAN, backwards)
    assert_allclose(backwards, one_by_one((19 - k, 20) for k in range(20)), atol=0.4)


@numba.njit
def compiled_exp(x):
    return special.exp(x)


@given(st.floats(-199, 0))
def test_exp(x):
    assert compiled_exp(x) == pytest.approx(np.exp(x), rel=1e-13, abs=0)


@given(st.floats(-60, 60), st.floats(0.01, 100))
def test_truncated_normal(low, width):
    reference, at = stats.truncnorm(low, low + width), low + width / 2
    log_mass = stats.norm.logpdf(at) - reference.logpdf(at)
    assert special.log_normal_mass(low, low + width) == pytest.approx(log_mass, rel=1e-8, abs=1e-9)
    assert special.truncated_moments(low, low + width)[0] == pytest.approx(
        reference.mean(), abs=1e-6
    )
