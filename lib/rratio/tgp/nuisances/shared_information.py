"""One information for many trees, so that the dense algebra of the pulls is done once.

The pulls are proposed from a normal whose information depends on the tree. To find and factorise it
costs points x pulls^2, which with a full covariance is nearly all of a draw. But it differs little
between likely trees. So the mean of a few serves for others, with each tree's own gradient, which
costs only points x pulls. The true likelihood still accepts or rejects: the posterior stays exact.

Only the acceptance suffers. In units of the pulls' precision, let a tree's information differ from
the shared one by the matrix A. The log of the acceptance ratio's terms then has the variance
trace(A^2) / 2, the *mismatch*. For independent standard normal vectors u and v, the mean square of
u'Av is trace(A^2). So a few such probes estimate the mismatch, and a tree for which it is large
gets its own information. That choice does not depend on the pulls, and so biases nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...support.arrays import Floats
from ..compiler import inner
from ..leaf.kalman import Series
from ..tree import Tree
from .gibbs import Elimination
from .removal import whiten

#: With fewer pulls, a tree's own information costs no more than to check the shared one.
FEWEST_PULLS = 40

_PROBES = 8
_PAIRS = _PROBES * (_PROBES - 1) // 2
# So much mismatch is borne. The z make a tree's own information far dearer, and are moved by the
# slice step, which a mismatch slows less. So each of them adds to it, up to a limit.
_BEARABLE = 0.3
_BEARABLE_PER_Z = 0.015
_MOST_BEARABLE = 5.0


class Probes(NamedTuple):
    """Draws from the pulls' normal, about its centre.

    Attributes:
        shifts: How each moves the points, shape (points, probes).
        products: u' information v for each pair of them, without the ties. Shape (probes, probes).
    """

    shifts: Floats
    products: Floats


class SharedInformation(NamedTuple):
    """The mean information of a few trees, ready to serve others.

    Attributes:
        information: Shape (pulls, pulls), with the ties.
        elimination: Its factor, if every source's error is known.
        offset: A tree's score is its gradient at the expansion's pulls, plus this.
        probes: What tells whether it suits a tree.
    """

    information: Floats
    elimination: Elimination
    offset: Floats
    probes: Probes


#: It has no pulls, and suits no tree.
NOT_SHARED = SharedInformation(
    information=np.empty((0, 0)),
    elimination=Elimination(np.empty(0, np.int64), np.empty((0, 0)), np.empty((0, 0))),
    offset=np.empty(0),
    probes=Probes(np.empty((0, 0)), np.empty((0, 0))),
)


@inner
def mismatch(probes: Probes, series: Series, tree: Tree) -> float:
    """Estimate the mismatch with a tree's own information, for the expansion's points."""
    whitened = whiten(series, tree, probes.shifts)
    products = whitened.T @ whitened

    total = 0.0
    for u in range(_PROBES):
        for v in range(u):
            total += (products[u, v] - probes.products[u, v]) ** 2
    return total / (2 * _PAIRS)


@inner
def suits(shared: SharedInformation, series: Series, tree: Tree, z_count: int) -> bool:
    """Whether it will propose pulls, so many of which are z, well enough for this tree."""
    if shared.offset.size == 0:
        return False
    bearable = min(_BEARABLE + _BEARABLE_PER_Z * z_count, _MOST_BEARABLE)
    return mismatch(shared.probes, series, tree) < bearable


def draw_probes(slopes: Floats, information: Floats, ties: Floats) -> Probes:
    """Draw the probes, always the same, given the points' slopes, shape (points, pulls)."""
    count = len(information)
    factor = linalg.cholesky(information + np.eye(count), check_finite=False)
    normals = np.random.default_rng(0).standard_normal((count, _PROBES))
    probes = linalg.solve_triangular(factor, normals, check_finite=False)

    products = probes.T @ (information - ties.T @ ties) @ probes
    return Probes(shifts=slopes @ probes, products=products)
