"""One leaf's Gaussian process, as a Kalman filter and its smoother. Everything costs O(points).

In a leaf, y = mean + f(x) + noise, where f is a Matern-3/2 process with a scale and a length.
Read the modules in this order:

    transitions     f and its slope as a Markov chain along x
    kalman          the filter, and the likelihood with the mean integrated out
    backward_step   the 2 x 2 algebra of one step of the smoother
    smoother        the curve given a tree: its mean, its covariance, and draws of it

The rest serve the search over trees, which needs the likelihoods of very many segments:

    coordinates     coordinates for (scale, length) that follow the likelihood's ridge
    filter_bank     sixteen filters at once, read off after every point
    evidence        the grids on which scale and length are integrated out
    pruning         which segments could be a leaf at all
"""
