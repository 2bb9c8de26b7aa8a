"""Correlated errors as nuisance parameters, the pulls, given which the points are independent.

The model, in the order in which to read it:

- `removal`: what the pulls do to the points, and the likelihood given them.
- `correlated_noise`: a full covariance matrix as independent noise plus pulls.
- `error_model`: all the pulls of a data set.
- `expansion`: their likelihood, expanded to a normal one.
- `pull_scales`: the priors on the pulls' spreads.
- `pull_update`: new pulls and spreads, by the steps in `gibbs` and `scale_walk`.
- `shared_information`: what spares most of those steps their dense algebra.

What makes more pulls, before a fit:

- `disagreement`: experiments that deviate from the curve by more than they state.
- `energy_scales`: errors on each experiment's scale of x.
- `bin_averages`: points that are the curve's average over a bin.
- `reduction`: applies these three and the envelope, and gives the points that are fitted.

What is asked of the pulls, after a fit:

- `normal_pulls`: their normal posterior given each draw, which integrates them out.
- `response`: how the curve moves with them, which splits its error by cause.
"""
