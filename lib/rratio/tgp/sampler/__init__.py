"""The reversible-jump chain over trees: its moves, and their acceptance."""
