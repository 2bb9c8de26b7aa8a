"""What a fit returns: the posterior of the curve f(x).

In the order in which to read them:

- `base`: `Posterior`, all that can be asked of any fit. `small_results` holds its answers' types.
- `gridded`: the simplest posterior, a mean and a covariance on a grid.
- `mixture`: the posterior of a GP, held as draws of trees and pulls.
- `curve_mixture`: its curve, an average over the draws. `averages` is the compiled loop.
- `by_cause`: its error, split into statistics and each source.
- `control_variates`: weights for the draws, which shrink the Monte Carlo error of that split.
- `goodness`: chi^2, and notes on points that lie far from the fit.
- `loading`: a saved fit, opened.
"""
