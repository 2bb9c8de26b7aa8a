"""The solvers that need no chain. They give independent draws, and the evidence p(y).

Leaves are independent given the edges, so the sum over all trees is a recursion over segments, the
runs of neighbouring points. Read in this order:

    recursion       that sum, the chance that a segment is a leaf, and draws of trees
    segment_grids   each segment's evidence, on grids of scale and length that can be refined
    solver          the two in turn, until neither the grids nor the depth matter
    products        the first and largest sum again, faster, as products of matrices
    ordinary        the ordinary GP, which has one leaf and so needs only a grid
"""
