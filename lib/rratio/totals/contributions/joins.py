"""Where one description of R hands over to the next, the two are bent to meet halfway.

Either might have been right, so the error is the shift from halfway to either. Each error of the
two descriptions is joined in the same way, and so no draw of the errors has a jump.
"""

from collections.abc import Sequence

import numpy as np

from ...physics.resolution import halved
from ...support.arrays import Floats
from ..parts.curves import HANDOVERS, JOIN, SPIKE, Nuisance, Part, compressed

#: In GeV: how far from a handover the curves are bent, unless the next one is nearer.
JOIN_WIDTH = 0.1
_PANELS = 4


def joining_parts(parts: Sequence[Part], energies: Sequence[float]) -> list[Part]:
    """A part for each of these energies, which closes the jump that the parts leave there."""
    apart = np.abs(np.subtract.outer(energies, energies)) + np.diag([np.inf] * len(energies))
    widths = np.minimum(apart.min(axis=1, initial=np.inf) / 2, JOIN_WIDTH)
    return [_join(parts, *place) for place in zip(energies, widths.tolist(), strict=True)]


def _join(parts: Sequence[Part], at: float, width: float) -> Part:
    gap, jumps = 0.0, dict[Nuisance, float]()
    for part in parts:
        if part.method != SPIKE and at in part.limits:
            mean, shifts = part.at(np.array([np.nextafter(at, 0), at]))
            gap += mean[1] - mean[0]
            for cause, (below, above) in zip(part.row_causes, shifts, strict=True):
                jumps[cause] = jumps.get(cause, 0.0) + above - below
    jumps = {cause: jump for cause, jump in jumps.items() if jump}
    side: Floats = halved(np.linspace(0, 1, _PANELS + 1))
    # An empty panel parts the two sides, so that this curve may jump.
    energy = at + width * np.concatenate([side - 1, [0], side])
    bend = np.concatenate([side, [0], side - 1]) / 2
    tent = np.concatenate([side, [1], 1 - side]) / 2
    name = f"Handover at {at:g} GeV"
    causes = (Nuisance(HANDOVERS, name), *jumps)
    errors = compressed(np.vstack([gap * tent, np.outer(list(jumps.values()), bend)]))
    limits, curve = (at - width, at + width), (energy, gap * bend, *errors)
    return Part(name, name, "Handovers", JOIN, limits, *curve, causes, {"gap": float(gap)})
