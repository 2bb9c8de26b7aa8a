"""From a channel's recipe to its points, ready to fit.

`recipes` says how each channel is treated, `gathering` reads its tables through `table_cache`, and
`channel_tables` makes them one set of points, with the scatter that `scatter_cache` keeps.
`one_channel` fits those outside a sum.

The rest is about a user's tables. `additions` takes them in, `sharing` finds their common errors,
and `sanity` checks their rows. `comparison` sets each against the earlier curve, `side_effects`
finds what they move elsewhere, `tensions` sets each against the other experiments, and `verdicts`
puts all that into words. `scaling` makes a registered table higher or lower.
"""
