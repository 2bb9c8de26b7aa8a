"""The treed Gaussian process. It knows no physics: it fits (x, y, error)."""
