"""A part of R(s), and how parts add up."""

from .curves import ESTIMATE, INFINITY, KINDS, SPIKE, Nuisance, Part
from .summation import Share

__all__ = ["ESTIMATE", "INFINITY", "KINDS", "SPIKE", "Nuisance", "Part", "Share"]
