"""The curve given each draw of a regression, in standard units."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ...support import interrupts
from ...support.arrays import Floats, Ints
from ...support.workers import workers
from ..compiler import compiled, inner
from ..leaf.kalman import Series
from ..leaf.smoother import condition
from ..tree import Tree, first_points
from .leaf_draws import LeafDraws
from .noisy_leaf import NoisyTarget

Summary = TypeVar("Summary")

_NODES_AT_A_TIME = 200_000  # Times draws. It is fixed, so that sums keep one order.
_WIDE = 1e4  # A flat prior so much wider than anything in a draw cuts nothing off.


class Curves(NamedTuple):
    """For each draw and place: the curve's mean and variance, and the learned noise's sd."""

    mean: Floats
    variance: Floats
    noise: Floats


def summaries(
    target: NoisyTarget,
    draws: LeafDraws,
    places: Floats,
    summarise: Callable[[Curves], Summary],
    jobs: int | None,
) -> Iterator[Summary]:
    """A summary of the curves at some places, for one run of draws after another."""
    nodes, index = np.unique(np.append(places, target.series.x), return_inverse=True)
    wanted = index[: places.size].copy()
    length = max(_NODES_AT_A_TIME // max(nodes.size, places.size), 1)

    def of_run(start: int) -> Summary:
        interrupts.check()
        return summarise(_curves(target, draws.at(slice(start, start + length)), nodes, wanted))

    # In batches, so that the threads do not pile up results faster than they are added up.
    starts = range(0, draws.size, length)
    for batch in range(0, len(starts), 32):
        with workers(jobs, None, threads=True) as run:
            results = list(run(of_run, [(start,) for start in starts[batch : batch + 32]]))
        yield from results


@compiled
def _curves(target: NoisyTarget, draws: LeafDraws, nodes: Floats, wanted: Ints) -> Curves:
    shape = (len(draws.left), wanted.size)
    curves = Curves(mean=np.empty(shape), variance=np.empty(shape), noise=np.empty(shape))
    for draw in range(len(draws.left)):
        leaves = 1
        while leaves < draws.left.shape[1] and not np.isnan(draws.left[draw, leaves]):
            leaves += 1
        tree = Tree(
            draws.left[draw][1:leaves], draws.scale[draw][:leaves], draws.length[draw][:leaves]
        )
        mean, variance, noise = _curve(target, tree, draws.noise[draw], nodes)
        for k in range(wanted.size):
            curves.mean[draw, k] = mean[wanted[k]]
            curves.variance[draw, k] = variance[wanted[k]]
            curves.noise[draw, k] = noise[wanted[k]]
    return curves


@inner
def _curve(
    target: NoisyTarget, tree: Tree, leaf_noise: Floats, nodes: Floats
) -> tuple[Floats, Floats, Floats]:
    """The curve's mean and variance at the nodes, and the learned noise there, given one draw.

    The smoother gives each leaf's mean a flat prior. The normal prior is then one more measurement
    of that mean, and the curve follows it along the smoother's lever.
    """
    bound = 1.0
    for leaf in range(tree.scale.size):
        bound = max(bound, _WIDE * (1 + tree.scale[leaf] + leaf_noise[leaf]))
    given = condition(_with_noise(target, tree, leaf_noise), nodes, tree, (-bound, bound))

    noise = np.empty(nodes.size)
    for leaf in range(tree.scale.size):
        low = given.cuts[leaf, 0]
        high = given.cuts[leaf, 1]
        sd = 2 * bound / (high - low)
        centre_over_sd = -(low + high) / 2
        prior_variance = target.mean_variance
        if target.integrates_noise:
            prior_variance *= leaf_noise[leaf] ** 2
        gain = sd**2 / (sd**2 + prior_variance)

        for node in range(given.starts[leaf], given.starts[leaf + 1]):
            given.mean[node] -= gain * centre_over_sd * given.lever[node]
            given.variance[node] -= gain * given.lever[node] ** 2
            noise[node] = leaf_noise[leaf]
    return given.mean, given.variance, noise


@inner
def _with_noise(target: NoisyTarget, tree: Tree, leaf_noise: Floats) -> Series:
    """The points, each with its stated variance and that of its leaf's noise."""
    series = target.series
    starts = first_points(series.x, tree.edges)
    variances = np.empty(series.x.size)
    for leaf in range(tree.scale.size):
        for point in range(starts[leaf], starts[leaf + 1]):
            stated = 0.0 if target.integrates_noise else series.noise[point]
            variances[point] = stated + leaf_noise[leaf] ** 2
    return Series(series.x, series.y, variances)
