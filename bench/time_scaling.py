"""Fit so many simulated points, with so many sources, by a short chain; and time its moves."""

import json
import sys
import time

import numpy as np

import rratio
from rratio.errors import quietly
from rratio.physics import simulated
from rratio.tgp.leaf.filter_bank import LANES
from rratio.tgp.nuisances.pull_update import update
from rratio.tgp.parallel_chains import target_of
from rratio.tgp.posterior.curve_mixture import error_model
from rratio.tgp.posterior.mixture import MixturePosterior
from rratio.tgp.sampler.metropolis import MoveCounts, advance
from rratio.tgp.sampler.moves import MOVES
from rratio.tgp.sampler.span_proposal import NO_SPANS

ROUNDS = 300
UPDATES = 20


def simulate(points: int, sources: int, rng: np.random.Generator) -> rratio.Measurements:
    """Draw points that are spread, and as precise, as the usual simulated ones."""
    usual = simulated.simulate()
    x = np.quantile(usual.x, np.linspace(0, 1, points))
    error = np.interp(x, usual.x, usual.error)
    y = rng.normal(simulated.true_r(x), error)

    # As if that many experiments took turns, each with its own normalisation.
    normalisations = [
        rratio.Source(str(owner), np.where(np.arange(points) % sources == owner, 0.01, 0))
        for owner in range(sources)
    ]
    return rratio.Measurements(x, y, error, sources=normalisations, simulated=True)


def seconds_per_move(posterior: MixturePosterior, rng: np.random.Generator) -> float:
    """Time the moves of the tree, from the chain's last draw."""
    draw = posterior.draws.at(0, -1)
    errors = error_model(posterior.reduction, posterior.prior)
    target = target_of(posterior.data, posterior.prior)._replace(series=errors.series(draw.pulls))
    scratch = np.empty((2, len(posterior.data), LANES))
    tally = np.zeros((len(MOVES), 2), dtype=np.int64)  # How often each is proposed and accepted.

    started = time.process_time()
    advance(target, NO_SPANS, draw.tree, MoveCounts(ROUNDS), scratch, tally, rng)
    return (time.process_time() - started) / tally[:, 0].sum()


def seconds_per_update(posterior: MixturePosterior, rng: np.random.Generator) -> float:
    """Time the update of all the pulls, from the chain's last draw."""
    draw = posterior.draws.at(0, -1)
    prior = posterior.prior
    errors = error_model(posterior.reduction, prior)
    expansion = errors.shared_among(errors.expand_at_mode(draw.tree, prior.mean), [draw.tree])

    started = time.process_time()
    for _ in range(UPDATES):
        draw = update(errors.pull_model, expansion, draw, prior.mean, rng)
    return (time.process_time() - started) / UPDATES


def main(points: int, sources: int) -> None:
    rng = np.random.default_rng(0)
    data = simulate(points, sources, rng)
    with quietly():
        posterior = rratio.fit(data, chains=1, draws=10, burn_in=40, thin=1, jobs=1)
        rratio.integrate(posterior)  # So that the process's time and memory are a whole fit's.
    assert isinstance(posterior, MixturePosterior)

    timing = {
        "points": points,
        "sources": sources,
        "leaves": posterior.draws.at(0, -1).tree.scale.size,
        "seconds_per_move": seconds_per_move(posterior, rng),
    }
    if sources:
        timing["seconds_per_update"] = seconds_per_update(posterior, rng)
    print(json.dumps(timing))


if __name__ == "__main__":
    main(points=int(sys.argv[1]), sources=int(sys.argv[2]))
