"""A treed GP for any curve: its prior follows the data's units, and each leaf may learn its noise.

In the order in which to read them:

- `observations`: the points, checked and brought to a standard unit and zero.
- `scale_free`: the prior.
- `noisy_leaf`: one leaf's evidence, for one set of hyperparameters or for many at once.
- `enumeration`: independent draws, from the sum over all trees.
- `jumps`: the reversible-jump moves. `jump_chains` runs them.
- `leaf_draws`, `prediction`: the draws, and the curve given each.
- `fitted_curve`: `Regression`, which is what a fit returns. `regression_file` saves it.
- `entry_points`: `fit`, `extend` and `load`.
"""
