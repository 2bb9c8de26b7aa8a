"""Weighted sums of the curve over a mixture's draws, and their posterior."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..engine.smoother import Conditional, covariance_times
from ..engine.survey import Survey
from ..support.arrays import Floats
from .diagnostics import mcse
from .posterior import TAILS, Projection, Sums

_BISECTIONS = 32


def joined(surveys: Iterable[Survey]) -> Survey:
    """The surveys of consecutive stretches of draws, as one."""
    by_draw, totals = [], [np.zeros(())] * 4
    for part in surveys:
        by_draw.append(part[:4])
        totals = [total + more for total, more in zip(totals, part[4:], strict=True)]
    return Survey(*map(np.concatenate, zip(*by_draw, strict=True)), *totals)


def sums(centres: Floats, variances: Floats, within: Floats, shape: tuple[int, int]) -> Sums:
    """From each draw's means and variances, and the draws' mean covariance.

    Each sum is normal in each draw. `shape` is (chains, draws).
    """
    mean = centres.mean(axis=0)
    offsets, own = (centres - mean).T, variances.T.clip(0)
    covariance = (within + within.T) / 2 + offsets @ offsets.T / len(centres)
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
