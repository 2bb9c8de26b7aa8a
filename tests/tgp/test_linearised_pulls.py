"""The pulls' expansion, normal posterior and response, against dense algebra."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

from rratio import Measurements, Source
from rratio.tgp.draws import Draw, Draws
from rratio.tgp.nuisances.error_model import ErrorModel
from rratio.tgp.nuisances.expansion import linearised
from rratio.tgp.nuisances.normal_pulls import Linearisation, NormalPulls
from rratio.tgp.nuisances.response import respond
from rratio.tgp.tree import Tree

X = np.linspace(1, 2, 8)
Y = 5 + np.sin(4 * X)
SIZES = np.array([0.1 * X, np.tile([0, 0.2], 4), 0.3 * (X > 1.5)])
DATA = Measurements(X, Y, 0.5, sources=list(map(Source, "abc", SIZES)))
SCALE = 1.5
LENGTH = 0.4
TREE = Tree(np.empty(0), np.array([SCALE]), np.array([LENGTH]))
TIES = np.array([[2.0, -1.0, 0.0]])
DRAWS = 6


def test_the_expansion_has_the_gradient_of_the_dense_likelihood():
    bend = 0.05 * np.cos(np.outer(X, [1, 2, 3]))
    pulls = np.array([0.7, -1.2, 0.4])

    def log_likelihood(b):
        factor = np.exp(b @ SIZES + bend @ b**2 / 2)
        leaf = dense.Leaf(X, Y, DATA.error**2, SCALE, LENGTH, (-50, 50), factor)
        return leaf.log_likelihood() - (TIES[0] @ b) ** 2 / 2

    steps = 1e-5 * np.eye(3)
    gradient = [(log_likelihood(pulls + h) - log_likelihood(pulls - h)) / 2e-5 for h in steps]

    expansion = ErrorModel(DATA, bend, ties=TIES).expand_at(TREE, pulls, (-50.0, 50.0))
    information, score = linearised(expansion, TREE)
    assert_allclose(score - information @ pulls, gradient, rtol=1e-5)


class Invented:
    """A normal likelihood of three pulls, and draws in which the last two have learned spreads."""

    def __init__(self, as_measured=False):
        rng = np.random.default_rng(0)
        design = rng.normal(size=(5, 3))
        self.information = design.T @ design + TIES.T @ TIES
        self.score = rng.normal(size=3)
        self.slopes = rng.normal(size=(3, 2))

        self.drawn = rng.normal(size=(DRAWS, 3))
        spreads = np.column_stack([np.ones(DRAWS), rng.lognormal(size=(DRAWS, 2))])
        self.covariances = np.linalg.inv([self.information + np.diag(s**-2) for s in spreads])
        self.centres = self.covariances @ self.score

        draws = Draws.of([[Draw(TREE, b, s) for b, s in zip(self.drawn, spreads, strict=True)]])
        errors = ErrorModel(DATA, as_measured=as_measured, ties=TIES)
        linear = Linearisation(self.information, self.score, self.slopes)
        gradients = self.score - self.drawn @ design.T @ design
        self.pulls = NormalPulls(errors, linear, draws, gradients)


def test_one_newton_step_reaches_the_mean_of_a_normal_posterior():
    model = Invented()
    assert_allclose(model.pulls.centres, model.centres)
    assert_allclose(model.drawn + model.pulls.steps, model.centres)


def test_a_draws_gain_is_its_mean_level():
    model = Invented(as_measured=True)
    rng = np.random.default_rng(1)
    levels = []
    for centre, covariance in zip(model.centres, model.covariances, strict=True):
        pulls = rng.multivariate_normal(centre, covariance, 50_000)
        levels.append(np.exp(-pulls @ SIZES.mean(axis=1)).mean())
    assert np.ptp(levels) > 0.02
    assert_allclose(model.pulls.gains(), levels / np.mean(levels), rtol=2e-3)


def test_only_the_noise_of_the_points_is_statistical():
    model = Invented()
    weights = np.random.default_rng(2).dirichlet(np.full(DRAWS, 5))
    response = respond(model.pulls, model.drawn @ model.slopes, model.slopes, weights)

    by_draw = model.covariances @ model.information @ model.covariances
    from_noise = np.average(by_draw, axis=0, weights=weights)
    # The means vary only with the learned pulls, so none of their scatter is statistical.
    assert_allclose(response.statistical, model.slopes.T @ from_noise @ model.slopes, rtol=1e-6)

    shifts = np.vstack([response.shifts, *response.varied.values()])
    whole = np.average(model.covariances, axis=0, weights=weights)
    whole += np.cov(model.centres.T, bias=True, aweights=weights)
    assert shifts.T @ shifts + response.statistical == pytest.approx(
        model.slopes.T @ whole @ model.slopes, rel=1e-3
    )
