"""Weights for the draws that take out much of their luck.

A *control* is a function of a draw whose posterior mean is known to be zero. Its mean over the
draws is then pure Monte Carlo error, and a result that follows the control shares in that error.
So the draws get the weights, as nearly equal as can be, under which every control averages to zero.
A weighted mean is then the intercept of a regression on the controls, and only the residuals of
that regression are left to make its Monte Carlo error.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..diagnostics import mcse

_FEWEST_DRAWS_PER_CONTROL = 20  # With fewer, the regression would follow the noise.


class Weighting(NamedTuple):
    """Weights for all the draws of a fit, chain after chain.

    Attributes:
        weights: Shape (draws,). They add up to 1.
        offsets: The controls less their plain means, shape (draws, controls).
    """

    weights: Floats
    offsets: Floats

    @classmethod
    def equal(cls, draws: int) -> "Weighting":
        """That of no controls."""
        return cls(np.full(draws, 1 / draws), np.empty((draws, 0)))

    @classmethod
    def of(cls, controls: Floats) -> "Weighting":
        """Balance some controls, of shape (draws, controls), if the draws are enough."""
        draws, count = controls.shape
        if count == 0 or draws < _FEWEST_DRAWS_PER_CONTROL * count:
            return cls.equal(draws)

        luck = controls.mean(axis=0)
        offsets = controls - luck
        least_change = np.linalg.lstsq(offsets.T, -luck)[0]

        # A far outlier could get a negative weight, and with it a variance could.
        weights = (1 / draws + least_change).clip(min=0)
        return cls(weights / weights.sum(), offsets)

    def mcse(self, values: Floats, chains: int) -> float:
        """The Monte Carlo error of the weighted mean of a value in each draw."""
        slopes = np.linalg.lstsq(self.offsets, values - values.mean())[0]
        residuals = values - self.offsets @ slopes
        return mcse(residuals.reshape(chains, -1))
