"""A fitted curve's covariance, broken down into independent shifts that each have a cause.

Modes are found in units of the statistical error at each node. That keeps the errors of small
values of R as well as those of peaks.
"""

from collections.abc import Mapping

import numpy as np

from ...measurements import BookedMatrix, Measurements
from ...support.arrays import Floats
from ...tgp.nuisances.energy_scales import EVERYONE
from ...tgp.posterior.mixture import MixturePosterior, SplitCurve
from ..parts.curves import DISAGREEMENT, SYSTEMATICS, Nuisance
from .draft import Draft

#: The kind of error of a matrix that does not tell statistics from systematics.
TOTAL_MATRICES = "total matrices"
_DROPPED = 0.002  # The share of the statistical variance that the modes kept may miss.
_LEAST_SHARE = 1e-6  # A matrix's share of a mode's variance counts from here.


def broken_down(
    posterior: MixturePosterior,
    curve: SplitCurve,
    energy: Floats,
    source_causes: Mapping[str, Nuisance],
) -> Draft:
    """Give a channel's fitted curve a shift for each independent error.

    Args:
        posterior: The fit of the channel's points, which bear its name.
        curve: Its `split_curve` at `energy`.
        energy: The nodes, in GeV.
        source_causes: The nuisance behind each source of the points, by the source's name.
    """
    data = posterior.data
    noise = np.sqrt(np.diag(curve.statistical))

    blocks = [curve.mean, curve.shifts]
    causes = _causes_of_shifts(posterior, source_causes)

    for (kind, experiment), variations in _variations_by_owner(curve, causes).items():
        modes = _modes_of_shifts(variations / noise)
        blocks.append(modes * noise)
        key = f"{data.name}: {experiment}: {kind}"
        causes += [Nuisance(kind, f"{key} {number}", experiment) for number in range(len(modes))]

    correlation = curve.statistical / np.outer(noise, noise)
    statistical = _leading_modes(*np.linalg.eigh(correlation))
    for matrix in data.matrices:
        modes, statistical = _taken_out(curve.by_matrix[matrix.name] / noise, statistical)
        blocks.append(modes * noise)
        causes += _matrix_causes(matrix, data, len(modes))

    blocks.append(statistical * noise)
    return Draft(energy, np.vstack(blocks), causes)


def _causes_of_shifts(
    posterior: MixturePosterior, source_causes: Mapping[str, Nuisance]
) -> list[Nuisance]:
    """The nuisance behind each source, the fit's energy scales and deviations among them."""
    reduction = posterior.reduction
    source_names = [source.name for source in reduction.points.sources]
    peak_shift_names = [shift.name for shift in reduction.common_shifts]
    stated = {*reduction.named_sources, *peak_shift_names}

    causes = []
    for name in source_names + peak_shift_names:
        if name in source_causes:
            causes.append(source_causes[name])
        else:
            kind = SYSTEMATICS if name in stated else DISAGREEMENT
            experiment = name.rpartition(": ")[0]
            causes.append(Nuisance(kind, f"{posterior.data.name}: {name}", experiment))
    return causes


def _variations_by_owner(
    curve: SplitCurve, causes: list[Nuisance]
) -> dict[tuple[str, str], Floats]:
    """How the sources' shifts vary from draw to draw, gathered by kind of error and experiment."""
    blocks: dict[tuple[str, str], list[Floats]] = {}
    for source, variations in curve.varied.items():
        if source < 0:  # The doubt about which experiment to trust.
            owner = (DISAGREEMENT, EVERYONE)
        else:
            owner = (causes[source].kind, causes[source].experiment)
        blocks.setdefault(owner, []).append(variations)
    return {owner: np.vstack(its_blocks) for owner, its_blocks in blocks.items()}


def _modes_of_shifts(shifts: Floats) -> Floats:
    """A few rows with nearly the covariance of many."""
    _, sizes, directions = np.linalg.svd(shifts, full_matrices=False)
    return _leading_modes(sizes[::-1] ** 2, directions[::-1].T)


def _leading_modes(variances: Floats, directions: Floats) -> Floats:
    """A row for each mode that matters, largest first.

    It takes rising variances and a column for each direction, as `eigh` gives them.
    """
    statistical_variance = len(directions)  # In these units it is one at each node.
    is_kept = np.cumsum(variances.clip(0)) > _DROPPED * statistical_variance
    modes = directions[:, is_kept] * np.sqrt(variances[is_kept])
    return modes.T[::-1]


def _taken_out(shifts: Floats, modes: Floats) -> tuple[Floats, Floats]:
    """Divide `modes` into a set with the covariance of `shifts`, and a set with the rest.

    The two covariances add up exactly, though the shifts are only linearised.
    """
    # Turn the modes until the shifts hold a separate share of each one's variance.
    coefficients = np.linalg.lstsq(modes.T, shifts.T)[0]
    shares, rotation = np.linalg.eigh(coefficients @ coefficients.T)
    shares = np.where(shares > _LEAST_SHARE, shares.clip(max=1), 0)
    turned = rotation.T @ modes

    taken = np.sqrt(shares)[:, None] * turned
    rest = np.sqrt(1 - shares)[:, None] * turned
    return taken[shares > 0], rest


def _matrix_causes(matrix: BookedMatrix, data: Measurements, count: int) -> list[Nuisance]:
    """A nuisance for each of a booked matrix's modes."""
    keys = [f"{data.name}: {matrix.name} {number}" for number in range(count)]
    if not matrix.is_systematic:
        return [Nuisance(TOTAL_MATRICES, key) for key in keys]

    first_point = np.argmax(matrix.covariance.any(axis=1))
    experiment = str(data.experiment[first_point])
    return [Nuisance(SYSTEMATICS, key, experiment) for key in keys]
