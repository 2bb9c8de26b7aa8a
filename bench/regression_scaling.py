"""Time a regression of so many simulated points, under options given as JSON, and print JSON."""

import json
import sys
import time
from typing import Any

import numpy as np
from regression_rratio import warm_up

from rratio import tgp
from rratio.errors import quietly


def simulate(points: int) -> tuple[np.ndarray, np.ndarray]:
    """A wave, and then a line with thrice the noise."""
    x = np.linspace(0, 20, points)
    is_wave = x < 10
    curve = np.where(is_wave, np.sin(x), x / 10)
    noise = np.where(is_wave, 0.1, 0.3)
    return x, np.random.default_rng(0).normal(curve, noise)


def main(points: int, options: dict[str, Any]) -> None:
    x, y = simulate(points)
    warm_up(options.get("method"))

    started = time.process_time()
    posterior = tgp.fit(x, y, jobs=1, **options)
    fitted = time.process_time()
    posterior.mean()
    finished = time.process_time()

    leaf_counts = posterior.leaf_counts()
    timing = {
        "points": points,
        "draws": posterior.settings.chains * posterior.settings.draws,
        "seconds": finished - started,
        "mean_seconds": finished - fitted,
        "leaves": sum(leaves * share for leaves, share in leaf_counts.items()),
        "converged": posterior.diagnostics.converged,
    }
    print(json.dumps(timing))


if __name__ == "__main__":
    with quietly():
        main(points=int(sys.argv[1]), options=json.loads(sys.argv[2]))
