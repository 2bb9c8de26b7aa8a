"""A fixed, positive function h. The treed GP fits g = y / h, and the result is h g."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support.arrays import Floats

Function = Callable[[Floats], ArrayLike]

_TOLERANCE, _FIRST_NODES, _HALVINGS, _MOST_NODES = 1e-4, 400, 16, 200_000
_SPARSER = 8  # Every eighth node still draws h to within a per cent.


@dataclass(frozen=True, eq=False)
class Envelope:
    """h as straight lines through its logarithm, flat past the ends. A saved fit holds it whole."""

    nodes: Floats
    logs: Floats
    name: str

    @classmethod
    def of(cls, function: Function | None, x: Floats) -> "Envelope":
        """Tabulate a function finely, over the points x and a little beyond them."""
        if function is None or isinstance(function, Envelope):
            return FLAT if function is None else function
        if not callable(function):
            raise InputError("envelope must be a function of x, such as lambda x: 1 / x**2.")
        margin = (x[-1] - x[0]) / 2
        nodes = np.linspace(x[0] - margin, x[-1] + margin, 2 * _FIRST_NODES + 1)
        with np.errstate(all="ignore"):
            nodes = np.union1d(nodes, [x[0], x[-1]])
            among_points = (nodes >= x[0]) & (nodes <= x[-1])
            nodes = nodes[among_points | np.isfinite(_logs(function, nodes))]
            logs = _logs(function, nodes)
            for _ in range(_HALVINGS):
                middles = (nodes[1:] + nodes[:-1]) / 2
                between = _logs(function, middles)
                is_fine = np.abs(between - (logs[1:] + logs[:-1]) / 2) < _TOLERANCE
                coarse = np.flatnonzero(~is_fine)
                if not coarse.size or nodes.size > _MOST_NODES:
                    break
                nodes = np.insert(nodes, coarse + 1, middles[coarse])
                logs = np.insert(logs, coarse + 1, between[coarse])
        if not np.isfinite(logs).all():
            raise InputError(
                f"The envelope is not positive and finite at {nodes[~np.isfinite(logs)][0]:g}. "
                "Give a function that is, wherever there are data."
            )
        return cls(nodes, logs, getattr(function, "name", "a function"))

    def __call__(self, x: ArrayLike) -> Floats:
        return np.exp(np.interp(np.asarray(x, dtype=float), self.nodes, self.logs))

    def outline(self, low: float, high: float) -> Floats:
        """Places between low and high that are enough to draw h."""
        nodes = self.nodes[_SPARSER::_SPARSER]
        return nodes[(nodes > low) & (nodes < high)]

    def valleys(self) -> Floats:
        """The places of h's local minima, which part its peaks."""
        slope = np.diff(self.logs)
        return self.nodes[1:-1][(slope[:-1] < 0) & (slope[1:] >= 0)]


FLAT = Envelope(np.zeros(1), np.zeros(1), "")


def _logs(function: Function, x: Floats) -> Floats:
    try:
        return np.log(np.broadcast_to(np.asarray(function(x.copy()), dtype=float), x.shape))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The envelope failed on an array ({error}). Write it with NumPy functions."
        ) from error
