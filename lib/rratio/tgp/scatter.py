"""How far each table's points scatter beyond their independent errors.

Errors that are too small make a GP follow the noise. So each table may have a further independent
error, the same fraction of the curve at all its points. It is learned by maximum likelihood, in
turns: a short chain draws trees and pulls, and the fractions are then chosen to make the points
likeliest under those draws, with the curve integrated out.

A fraction stays at zero unless the points clearly ask for it. So no error ever shrinks, and a table
that is as good as it states is fitted as it stands. With no second table to compare, scatter looks
like structure; so a lone table is tested only if some of its errors are far below their neighbours.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import quietly
from ..measurements import Measurements
from ..support.arrays import Floats
from .draws import Draw
from .envelope import Function
from .inference import fit
from .nuisances.correlated_noise import is_correlated
from .nuisances.disagreement import Disagreement
from .nuisances.removal import log_likelihood_given_pulls
from .posterior.mixture import MixturePosterior
from .prior import Prior

#: The fractions that are tried, a tenth apart. Beyond the last, a table is wrong and not noisy.
FRACTIONS = np.geomspace(3e-4, 0.3, 73)
#: How much a fraction must raise the log likelihood. Chance does so once in 140 sound tables.
LEAST_GAIN = 3.0

_FEWEST_POINTS = 5  # In a smaller table, scatter cannot be told from one stray point.
_NEIGHBOURS = 4  # On each side.
_MOST_TURNS = 4
_SETTLED = 0.25  # The turns end when no fraction changes by more than this much of itself.
_DRAWS_USED = 6
_COARSE_STEP = 6  # Every sixth fraction is tried first, and then the neighbours of the best.


class Widened(NamedTuple):
    """Points whose errors hold their tables' scatter.

    Attributes:
        data: The points, with the scatter added to their errors in quadrature, and notes on it.
        scatter: The fraction, by the name of each table that has any.
    """

    data: Measurements
    scatter: dict[str, float]


class TrialModel(NamedTuple):
    """The arguments of `fit` under which scatter is learned."""

    prior: Prior | str | None
    envelope: Function | None
    disagreement: bool | float | Disagreement


class Learned(NamedTuple):
    """The fraction of each table that has any scatter, and the further error of each point."""

    scatter: dict[str, float]
    extra_error: Floats


#: `learn_scatter`, or something that remembers what it gives.
Learner = Callable[[Measurements, np.ndarray, TrialModel], Learned]


def learn_scatter(stated: Measurements, tables: np.ndarray, model: TrialModel) -> Learned:
    """Learn the scatter of n points with no covariance, given the name of each one's table."""
    extra_error = _even_start(stated, tables)
    is_lone_table = np.unique(tables).size == 1
    if is_lone_table and not extra_error.any():
        return Learned({}, extra_error)

    scatter: dict[str, float] = {}
    for _turn in range(_MOST_TURNS):
        points = _with_extra_error(stated, extra_error)
        trial = _Trial(_short_fit(points, model), stated.error)

        earlier = scatter
        scatter = trial.likeliest_scatter(tables, earlier)
        extra_error = _by_point(scatter, tables) * trial.expected
        if _has_settled(earlier, scatter):
            break
    return Learned(scatter, extra_error)


def widen_by_scatter(
    data: Measurements,
    tables: np.ndarray,
    *,
    prior: Prior | str | None = None,
    envelope: Function | None = None,
    disagreement: bool | float | Disagreement = False,
    exempt: np.ndarray | None = None,
    learn: Learner = learn_scatter,
) -> Widened:
    """Learn each table's scatter, and add it to the errors. The result depends on no seed.

    Args:
        data: n points.
        tables: The name of each one's table, shape (n,).
        prior: As for `fit`.
        envelope: Likewise.
        disagreement: Likewise. Without it, a smooth conflict between tables counts as scatter.
        exempt: Whether each point is to be passed over, shape (n,). Points that a covariance matrix
            ties to others always are: it already says how they scatter.
        learn: What finds the scatter of the other points.
    """
    is_used = np.full(len(data), True)
    if data.covariance is not None:
        is_used &= ~is_correlated(data.covariance)
    if exempt is not None:
        is_used &= ~exempt
    if np.unique(data.x[is_used]).size < _FEWEST_POINTS:
        return Widened(data, {})

    stated = replace(data.subset(is_used), covariance=None, matrices=())
    model = TrialModel(prior, envelope, disagreement)
    scatter, extra_error = learn(stated, tables[is_used], model)
    if not scatter:
        return Widened(data, {})

    extra_everywhere = np.zeros(len(data))
    extra_everywhere[is_used] = extra_error
    widened = _with_extra_error(data, extra_everywhere)
    return Widened(replace(widened, notes=(*data.notes, *scatter_notes(scatter))), scatter)


def scatter_notes(scatter: dict[str, float]) -> list[str]:
    """A sentence for each table whose errors were widened."""
    return [
        f"{table} scatters more than its independent errors allow, so {100 * fraction:.2g} % of "
        "the curve was added to each in quadrature."
        for table, fraction in scatter.items()
    ]


class _Trial:
    """The likelihood of the fractions, under a few draws of a fit.

    Args:
        posterior: A fit of the points, whose errors may already hold some scatter.
        stated_error: Each point's error without that, shape (n,).

    Attributes:
        expected: What the fit expects of each point. Scatter is a fraction of this and not of y,
            or points that fell low by chance would get smaller errors.
    """

    def __init__(self, posterior: MixturePosterior, stated_error: Floats) -> None:
        data = posterior.data
        few = posterior.thinned(_DRAWS_USED)
        self.expected = np.abs(data.y - few.residuals() * data.error)

        self._draws: list[Draw] = list(few.draws.each())
        self._mean = posterior.prior.mean
        self._systematics = posterior.errors.systematics

        # The fit sees the points in another order, and divided by the envelope.
        self._order = posterior.reduction.order
        per_height = posterior.reduction.points.error / data.error[self._order]
        self._stated_error = stated_error[self._order] * per_height
        self._expected = self.expected[self._order] * per_height

    def likeliest_scatter(self, tables: np.ndarray, start: dict[str, float]) -> dict[str, float]:
        """Choose each table's fraction in turn, with the others held where they are."""
        scatter = dict(start)
        for table in dict.fromkeys(tables.tolist()):
            is_member = tables == table
            if is_member.sum() < _FEWEST_POINTS:
                continue

            scatter.pop(table, None)
            fraction = self._likeliest_fraction(is_member, _by_point(scatter, tables))
            if fraction:
                scatter[table] = fraction
        return scatter

    def _likeliest_fraction(self, is_member: np.ndarray, others: Floats) -> float:
        """The best fraction for some points, or 0 if it gains too little."""

        def log_likelihood_at(step: int) -> float:
            return self._log_likelihood(others + FRACTIONS[step] * is_member)

        coarse = max(range(0, FRACTIONS.size, _COARSE_STEP), key=log_likelihood_at)
        first = max(coarse - _COARSE_STEP // 2, 0)
        last = min(coarse + _COARSE_STEP // 2, FRACTIONS.size - 1)
        best = max(range(first, last + 1), key=log_likelihood_at)

        gain = log_likelihood_at(best) - self._log_likelihood(others)
        return float(FRACTIONS[best]) if gain > LEAST_GAIN else 0.0

    def _log_likelihood(self, fractions: Floats) -> float:
        """The draws' mean log likelihood, given a fraction for each point."""
        noise = self._stated_error**2 + (fractions[self._order] * self._expected) ** 2
        points = self._systematics.points._replace(noise=noise)
        systematics = self._systematics._replace(points=points)

        by_draw = [
            log_likelihood_given_pulls(systematics, draw.tree, draw.pulls, self._mean)
            for draw in self._draws
        ]
        return float(np.mean(by_draw))


def _even_start(data: Measurements, tables: np.ndarray) -> Floats:
    """The further errors that raise any that is under half its neighbours' to their level.

    Started from a few tiny errors, the curve could follow the noise so well that none is left over.
    """
    extra_error = np.zeros(len(data))
    for table in set(tables.tolist()):
        is_member = tables == table
        error = data.error[is_member]
        fraction = error / np.maximum(np.abs(data.y[is_member]), error)

        # On a steep curve, an ordinary error may be small in one of these two ways.
        is_tiny = (error < _level_nearby(error) / 2) & (fraction < _level_nearby(fraction) / 2)
        raised = np.where(is_tiny, _level_nearby(error), error)
        extra_error[is_member] = np.sqrt(raised**2 - error**2)
    return extra_error


def _level_nearby(errors: Floats) -> Floats:
    """The upper quartile of each error and its neighbours."""
    padded = np.pad(errors, _NEIGHBOURS, "edge")
    return np.quantile(sliding_window_view(padded, 2 * _NEIGHBOURS + 1), 0.75, axis=1)


def _short_fit(data: Measurements, model: TrialModel) -> MixturePosterior:
    """One short chain, whose seed is always the same."""
    with quietly():
        posterior = fit(
            data,
            prior=model.prior,
            envelope=model.envelope,
            disagreement=model.disagreement,
            chains=1,
            draws=12,
            burn_in=24,
            thin=1,
            jobs=1,
            progress=False,
        )
    assert isinstance(posterior, MixturePosterior)
    return posterior


def _by_point(scatter: dict[str, float], tables: np.ndarray) -> Floats:
    return np.array([scatter.get(table, 0.0) for table in tables.tolist()])


def _has_settled(earlier: dict[str, float], scatter: dict[str, float]) -> bool:
    if earlier.keys() != scatter.keys():
        return False
    return all(abs(scatter[table] / earlier[table] - 1) <= _SETTLED for table in scatter)


def _with_extra_error(data: Measurements, extra_error: Floats) -> Measurements:
    """The points, with a further independent error each."""
    error = np.hypot(data.error, extra_error)
    if data.covariance is None:
        return replace(data, error=error)
    return replace(data, error=error, covariance=data.covariance + np.diag(extra_error**2))
