"""A chain's step is the same however it is run, and its parts agree with dense algebra."""

from dataclasses import replace

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio.tgp.nuisances.gibbs import eliminate
from rratio.tgp.parallel_chains import _chains_of
from rratio.tgp.sampler import chain, step

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")


@pytest.fixture(scope="module")
def posterior():
    points = dense.step_data(points=20)
    sources = [rratio.Source("gain", 0.02, 0.3), rratio.Source("tilt", 0.02 * points.x)]
    data = replace(points, sources=sources, experiment=np.tile(["A", "B"], 10))
    return rratio.fit(data, prior="robust", disagreement=True, chains=2, draws=10, burn_in=20)


def later_draws(posterior):
    first = _chains_of(posterior.reduction, posterior.prior, posterior.settings)[0]
    draws, _tally = chain.run_chain(first, posterior.tuning, posterior.draws.at(0, -1), 10, 5)
    return np.concatenate([[*draw.pulls, *draw.spread, *draw.tree.scale] for draw in draws])


def test_a_specialised_step_is_the_usual_one(posterior, monkeypatch):
    usual = later_draws(posterior)
    monkeypatch.setattr(chain, "_FEWEST_STEPS_TO_SPECIALISE", 1)
    assert later_draws(posterior).tolist() == usual.tolist()


@pytest.mark.slow
def test_the_compiled_step_is_the_one_that_python_runs(posterior, monkeypatch):
    compiled = later_draws(posterior)
    monkeypatch.setattr(chain, "step_with_pulls", step.step_with_pulls.__wrapped__)
    assert_allclose(later_draws(posterior), compiled, rtol=1e-6)


def test_elimination_leaves_the_schur_complement():
    design = np.random.default_rng(0).normal(size=(9, 6))
    information = design.T @ design
    spread = np.array([0.5, 2.0, 7.0, 9.0])  # Of two fixed sources, and of two deviations.
    order = np.array([4, 5, 0, 1, 2, 3])
    _, columns, remainder = eliminate(information, spread, order, 4)

    ordered = information[np.ix_(order, order)]
    fixed = ordered[:4, :4] + np.diag([1, 1, 4, 0.25])
    explained = ordered[4:, :4] @ np.linalg.solve(fixed, ordered[:4, 4:])
    assert_allclose(columns[:4], np.linalg.cholesky(fixed))
    assert_allclose(columns[4:] @ columns[:4].T, ordered[4:, :4])
    assert_allclose(remainder, ordered[4:, 4:] - explained)


def test_a_fit_kept_at_a_few_places_has_the_same_curve(posterior):
    x = np.linspace(posterior.grid[0], posterior.grid[-1], 7)
    few = posterior.kept_at(x)
    assert_allclose(few.mean(x), posterior.mean(x), rtol=1e-9)
    assert_allclose(few.sd(), posterior.sd(), rtol=1e-7)
