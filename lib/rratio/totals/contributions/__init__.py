"""Where each part of the sum comes from."""

from .assembly import FINAL_STATE_RADIATION, fitted_part, perturbative_part, whole_sum
from .joins import JOIN_WIDTH

__all__ = ["FINAL_STATE_RADIATION", "JOIN_WIDTH", "fitted_part", "perturbative_part", "whole_sum"]
