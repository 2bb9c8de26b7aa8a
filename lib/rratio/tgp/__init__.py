"""The treed Gaussian process. It fits points (x, y), and knows no physics, data format or book.

A tree cuts the range of x into leaves, and each leaf has a Gaussian process of its own. The
posterior averages over the trees. `fit` does that for any curve.

In the order in which to read them:

- `tree`, `prior`: the prior on the edges between leaves, and on each leaf's hyperparameters.
- `leaf/`: one leaf's evidence and curve, from a Kalman filter in linear time.
- `sampler/`: reversible-jump MCMC over trees. `parallel_chains` runs it, and `draws` holds them.
- `exact/`: the sum over all trees, which needs no chain.
- `posterior/`, `diagnostics`: what can be asked of the draws, and whether they have converged.
- `regression/`: any curve, with a prior that follows its units and a noise that is learned.
- `nuisances/`, `envelope`: correlated errors, bins, and a known shape to divide out.
- `inference`, `settings`, `fit_file`: a fit of `Measurements` from end to end, and what it saves.
- `compiler`, `special`: numba, and special functions for it.
"""

import lazy_loader

# The public names are in __init__.pyi. Each is imported when first used, since numba is slow to.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
