"""A curve with its errors, while it is being built into a part of the sum."""

from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Floats
from ..parts.curves import Nuisance, Part, compressed


class Draft(NamedTuple):
    """A curve that can still be lengthened, or given more errors.

    Attributes:
        energy: The ends and middles of its panels, in GeV, shape (nodes,).
        rows: The mean of R, then its shift for each cause, and then its statistical modes.
            Shape (1 + causes + modes, nodes).
        causes: What the shifts stand for.
    """

    energy: Floats
    rows: Floats
    causes: list[Nuisance]

    @property
    def mean(self) -> Floats:
        """R at each node."""
        return self.rows[0]

    @property
    def shifts(self) -> Floats:
        """How R moves with each independent error, the statistical modes included."""
        return self.rows[1:]

    def with_error(self, cause: Nuisance, shift: Floats) -> "Draft":
        """Return the curve with one more error, which comes first among its shifts."""
        rows = np.insert(self.rows, 1, shift, axis=0)
        return Draft(self.energy, rows, [cause, *self.causes])

    def extended(self, energy: Floats, rows: Floats) -> "Draft":
        """Return the curve with more panels at one end.

        The node where they meet is repeated, to make an empty panel across which it may jump.
        """
        if energy[0] < self.energy[0]:
            energies = [energy, energy[-1:], self.energy]
            blocks = [rows, rows[:, -1:], self.rows]
        else:
            energies = [self.energy, energy[:1], energy]
            blocks = [self.rows, rows[:, :1], rows]
        return Draft(np.concatenate(energies), np.hstack(blocks), self.causes)

    def part(self, name: str, group: str, method: str, title: str = "", **details: Any) -> Part:
        """Finish the curve as a part that counts over its whole range."""
        sd, steps = compressed(self.shifts)
        return Part(
            name=name,
            title=title or name,
            group=group,
            method=method,
            limits=(float(self.energy[0]), float(self.energy[-1])),
            energy=self.energy,
            mean=self.mean,
            sd=sd,
            steps=steps,
            causes=tuple(self.causes),
            details=details,
        )
