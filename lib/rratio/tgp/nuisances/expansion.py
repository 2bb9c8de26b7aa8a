"""The likelihood of the pulls, made linear about some of their values so that it is normal."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...support.arrays import Floats
from ..compiler import inner
from ..leaf.kalman import Series
from ..tree import Tree
from .removal import whiten
from .shared_information import NOT_SHARED, SharedInformation


class Expansion(NamedTuple):
    """The model made linear in the pulls p, about some pulls p0.

    Let y0 be the points with the effects of p0 removed, and D the slopes of the points in the
    pulls. To first order, y0 + D p0 = f + D p + noise: a regression on D, with errors from a GP.

    Attributes:
        pulls: p0.
        series: The points y0 and their noise.
        columns: D, and last y0 + D p0. Shape (points, pulls + 1).
        leverage: What the regression misses of the score. A source multiplies the curve's doubt
            as well as its mean, which adds -sum(size Var(f) / noise) to its pull's gradient.
        ties: Each row, times the pulls, is observed to be 0 +- 1.
        shared: An information to serve any tree that it suits.
    """

    pulls: Floats
    series: Series
    columns: Floats
    leverage: Floats
    ties: Floats
    shared: SharedInformation = NOT_SHARED


#: It has no pulls. Compiled code would be compiled a second time for None.
NO_EXPANSION = Expansion(
    pulls=np.empty(0),
    series=Series(np.empty(0), np.empty(0), np.empty(0)),
    columns=np.empty((0, 0)),
    leverage=np.empty(0),
    ties=np.empty((0, 0)),
)


@inner
def linearised(expansion: Expansion, tree: Tree) -> tuple[Floats, Floats]:
    """The information and the score in log p(y | p) = score p - p information p / 2 + const.

    With the curve integrated out the points have a covariance K, and these are the two sides of
    generalised least squares: D' K^-1 D, and D' K^-1 (y0 + D p0).
    """
    whitened = whiten(expansion.series, tree, expansion.columns)
    products = whitened.T @ whitened

    information = products[:-1, :-1] + expansion.ties.T @ expansion.ties
    score = products[:-1, -1] - expansion.leverage
    return information, score


def normal_posterior(expansion: Expansion, tree: Tree, spread: Floats) -> tuple[Floats, Floats]:
    """The pulls' mean under that likelihood, and their precision's upper Cholesky factor."""
    information, score = linearised(expansion, tree)
    prior_precision = np.ones(score.size)
    prior_precision[: spread.size] = spread**-2

    factor = linalg.cholesky(information + np.diag(prior_precision), check_finite=False)
    mean = linalg.cho_solve((factor, False), score, check_finite=False)
    return mean, factor
