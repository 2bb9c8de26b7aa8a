"""Compile the engine, by fitting a few simulated points in every way."""

import warnings

import dense

import rratio

if __name__ == "__main__":
    warnings.simplefilter("ignore", rratio.ResultWarning)
    step = dense.step_data(points=8)
    sources = [rratio.Source("gain", 0.01, 0.3)]
    rratio.fit(rratio.Measurements(step.x, step.y, step.error, sources=sources), draws=2)
    rratio.fit(step, model="gp", draws=2)
    posterior = rratio.fit(step, method="exact", draws=2)
    rratio.plan(posterior)
    posterior.sample_curves(1)
    for method in ("exact", "rjmcmc"):
        rratio.tgp.fit(step.x, step.y, method=method, draws=2, burn_in=0).mean()
