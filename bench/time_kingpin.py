"""Time kingpin on the paper's job. Runs in kingpin's own environment, on arrays from run.py."""

import json
import sys
import time

import kingpin
import numpy as np

WARM_UP_STEPS = 2000
TIMED_STEPS = 400


def main(path: str) -> None:
    job = np.load(path)
    model = kingpin.Celerite2(job["x"], job["y"], noise=job["error"], x_predict=job["grid"])
    prior = kingpin.Independent(*(kingpin.Uniform(*limits) for limits in job["bounds"]))
    chain = kingpin.RJMCMC(model, prior, seed=0)

    # Predictions cost most while the tree is small, so it grows before the clock starts.
    chain.walk(n_iter=WARM_UP_STEPS, n_burn=WARM_UP_STEPS, n_iter_params=1)

    started = time.process_time()
    chain.walk(n_iter=TIMED_STEPS, n_burn=0, thin=4, n_iter_params=1)
    seconds = time.process_time() - started
    print(json.dumps({"steps": TIMED_STEPS, "steps_per_second": TIMED_STEPS / seconds}))


if __name__ == "__main__":
    main(sys.argv[1])
