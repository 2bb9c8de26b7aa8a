"""Fit so many simulated points, with so many sources, by a short chain; and time its moves."""

import json
import sys
import time

import numpy as np

import rratio
from rratio.errors import quietly
from rratio.physics import simulated
from rratio.tgp.leaf.filter_bank import LANES
from rratio.tgp.parallel_chains import target_of
from rratio.tgp.posterior.mixture import error_model
from rratio.tgp.sampler.metropolis import MoveCounts, advance
from rratio.tgp.sampler.moves import MOVES
from rratio.tgp.sampler.span_proposal import NO_SPANS

ROUNDS, UPDATES = 300, 20


def main(points: int, sources: int) -> None:
    rng, usual = np.random.default_rng(0), simulated.simulate()
    x = np.quantile(usual.x, np.linspace(0, 1, points))
    error = np.interp(x, usual.x, usual.error)
    # As if that many experiments took turns, each with its own normalisation.
    owned = [
        rratio.Source(str(k), 0.01 * (np.arange(points) % sources == k)) for k in range(sources)
    ]
    y = rng.normal(simulated.true_r(x), error)
    data = rratio.Measurements(x, y, error, sources=owned, simulated=True)
    with quietly():
        posterior = rratio.fit(data, chains=1, draws=10, burn_in=40, thin=1, jobs=1)
        rratio.integrate(posterior)

    draw, prior = posterior.draws.at(0, -1), posterior.prior
    tree, pulls = draw.tree, draw.pulls
    errors = error_model(posterior.reduction, prior)
    target = target_of(data, prior)._replace(series=errors.series(pulls))
    scratch, tally = np.empty((2, points, LANES)), np.zeros((len(MOVES), 2), dtype=np.int64)
    started = time.process_time()
    advance(target, NO_SPANS, tree, MoveCounts(ROUNDS), scratch, tally, rng)
    found = {"points": points, "sources": sources, "leaves": tree.scale.size}
    found["seconds_per_move"] = (time.process_time() - started) / tally[:, 0].sum()
    if sources:
        expansion, started = errors.expand_at_mode(tree, prior.mean), time.process_time()
        for _ in range(UPDATES):
            draw = errors.update(expansion, draw, prior.mean, rng)
        found["seconds_per_update"] = (time.process_time() - started) / UPDATES
    print(json.dumps(found))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
