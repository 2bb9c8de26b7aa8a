"""The solvers that need no chain: a sum over all trees, and the ordinary GP's grid."""
