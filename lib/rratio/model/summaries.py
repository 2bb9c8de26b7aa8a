"""Weighted sums of the curve over a mixture's draws: their posterior, and their error budget."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..engine.draws import Draw
from ..engine.leaf import Range
from ..engine.pulls import ErrorModel
from ..engine.smoother import Conditional, add_covariance, covariance_times
from ..engine.spreads import Normal
from ..engine.survey import Survey
from ..support.arrays import Floats, Ints
from .diagnostics import mcse
from .posterior import TAILS, Projection, Sums

_BISECTIONS = 32


def joined(surveys: Iterable[Survey]) -> Survey:
    """The surveys of consecutive stretches of draws, as one."""
    centres, variances, totals = [], [], [np.zeros(())] * 3
    for part in surveys:
        centres.append(part.centres)
        variances.append(part.variances)
        totals = [total + more for total, more in zip(totals, part[2:], strict=True)]
    return Survey(np.concatenate(centres), np.concatenate(variances), *totals)


def sums(found: Survey, shape: tuple[int, int]) -> Sums:
    """Each row times the curve is normal in each draw. `shape` is (chains, draws)."""
    mean, within = found.centres.mean(axis=0), found.covariance
    offsets, own = (found.centres - mean).T, found.variances.T.clip(0)
    covariance = ((within + within.T) / 2 + offsets @ offsets.T) / len(found.centres)
    of_mean, of_variance = (
        np.array([mcse(trace.reshape(shape)) for trace in traces])
        for traces in (offsets, own + offsets**2)
    )
    of_sd = of_variance / (2 * np.sqrt(np.diag(covariance)).clip(1e-300))
    interval = mean[:, None] + list(map(_quantiles, offsets, np.sqrt(own)))
    return Sums(mean, covariance, of_mean, of_sd, interval)


def _quantiles(means: Floats, sds: Floats) -> list[float]:
    """The 16 % and 84 % points of an even mixture of normals."""
    from scipy.special import ndtr

    low, high = np.full(2, (means - 2 * sds).min()), np.full(2, (means + 2 * sds).max())
    if not (sds > 0).all() or low[0] == high[0]:
        return np.quantile(means, TAILS).tolist()
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_past = ndtr((middle[:, None] - means) / sds).mean(axis=1) > TAILS
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return middle.tolist()


class Crossed(NamedTuple):
    """For some draws' curves less an origin: each row's sum by draw, and totals over the draws."""

    sums: list[Floats]
    curve: Floats
    products: Floats  # Of each row's sum and the curve.


def crossed(curves: Iterable[Conditional], origin: Floats, rows: Floats) -> Crossed:
    sums, curve, products = [], np.zeros(origin.size), np.zeros(rows.shape)
    for given in curves:
        offset = given.mean - origin
        sums.append(rows @ offset)
        curve += offset
        products += covariance_times(given, rows) + sums[-1][:, None] * offset
    return Crossed(sums, curve, products)


def projection(stretches: Iterable[Crossed], rows: Floats, shape: tuple[int, int]) -> Projection:
    """Of the curve less the origin, from consecutive stretches of draws."""
    sums, curve, products = [], np.zeros(rows.shape[1]), np.zeros(rows.shape)
    for part in stretches:
        sums += part.sums
        curve, products = curve + part.curve, products + part.products
    mean = np.mean(sums, axis=0)
    with_curve = (products - np.outer(mean, curve)) / len(sums)
    covariance = rows @ with_curve.T
    errors = [mcse(trace.reshape(shape)) for trace in np.transpose(sums)]
    return Projection(mean, (covariance + covariance.T) / 2, np.array(errors), with_curve)


def _pushes(errors: ErrorModel, mean: Range, draw: Draw) -> tuple[Floats, Normal]:
    """A row for each pull, and the pulls' normal posterior.

    Anything linear in the curve moves with a pull by that row times its covariance with the curve
    at the points. A source also takes its `common` fraction off.
    """
    linear = errors.anchor_at(draw.tree, draw.pulls, mean).linearised(draw.tree)
    scale = -errors.series(draw.pulls).noise * errors.level(draw.pulls)
    return linear.design.T / scale, linear.posterior(draw.spread)


def response(
    errors: ErrorModel,
    mean: Range,
    draws: Iterable[tuple[Draw, Conditional]],
    nodes: Floats,
    wanted: Ints,
    importance: Floats,
) -> tuple[Floats, Floats]:
    """The curve's statistical covariance at the wanted nodes, and its shift by each source.

    It is `budget` for a whole curve. Shifts vary among the draws, so each is the mean one,
    stretched to their mean square over the nodes of most `importance`.
    """
    upper, through_pulls = np.zeros((2, wanted.size, wanted.size))
    shifts, squares, centres = np.zeros((errors.sources, wanted.size)), np.zeros(errors.sources), []
    points = nodes.searchsorted(errors.x)
    for draw, given in draws:
        pushes, normal = _pushes(errors, mean, draw)
        on_nodes = np.zeros((errors.count, nodes.size))
        np.add.at(on_nodes.T, points, pushes.T)
        slopes = covariance_times(given, on_nodes)[:, wanted]
        slopes[: errors.sources] -= np.outer(errors.common, given.mean[wanted])
        with_pulls = normal.covariance_times(slopes)
        own = (with_pulls * np.sqrt(normal.prior_precision)[:, None])[: errors.sources]
        add_covariance(given, wanted, upper)
        through_pulls += slopes.T @ with_pulls - own.T @ own
        shifts, squares = shifts + own, squares + own**2 @ importance
        centres.append(given.mean[wanted] + (normal.centre - draw.pulls) @ slopes)
    within = (np.triu(upper) + np.triu(upper, 1).T + through_pulls) / len(centres)
    stretch = np.sqrt(squares / len(centres) / (shifts**2 @ importance).clip(1e-300))
    return within + np.cov(centres, rowvar=False), shifts * stretch[:, None]


def budget(
    errors: ErrorModel,
    mean: Range,
    draws: Iterable[tuple[Draw, Conditional]],
    nodes: Floats,
    rows: Floats,
) -> tuple[Floats, Floats]:
    """Each row's statistical variance, and that from each source.

    By linear response: a source's part is the shift that moving it by its size causes.
    """
    points = np.searchsorted(nodes, errors.x)
    parts, totals, centres = [], [], []
    for draw, given in draws:
        (pushes, normal), cross = _pushes(errors, mean, draw), covariance_times(given, rows)
        slopes = cross[:, points] @ pushes.T
        slopes[:, : errors.sources] -= np.outer(rows @ given.mean, errors.common)
        with_pulls = normal.covariance_times(slopes.T).T
        parts.append((with_pulls**2 * normal.prior_precision)[:, : errors.sources])
        totals.append((rows * cross).sum(axis=1) + (slopes * with_pulls).sum(axis=1))
        centres.append(rows @ given.mean + slopes @ (normal.centre - draw.pulls))
    by_source = np.mean(parts, axis=0).T
    return np.mean(totals, axis=0) + np.var(centres, axis=0) - by_source.sum(axis=0), by_source
