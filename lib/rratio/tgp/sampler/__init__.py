"""The reversible-jump Markov chain over trees.

The curve and the leaves' means are integrated out, so a state is only the edges, and each leaf's
scale and length. A move returns a proposal, and one place accepts or rejects it. Read in this
order:

    moves           the target, what a proposal is, and the simplest move: a random walk
    metropolis      rounds of moves, and their acceptance
    split_merge     the move that adds, removes or shifts one edge
    span_proposal   the move that draws several neighbouring leaves afresh
    step            new pulls, and then some rounds of moves
    chain           one chain: its start, burn-in, tuning and draws
"""
