"""One update of a draw's pulls, spreads and scales, given its tree.

It finds a normal likelihood for the tree, and hands that to the steps in `gibbs`.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ..compiler import inner
from ..draws import Draw
from ..leaf.kalman import Range
from ..tree import Tree
from .expansion import Expansion, linearised
from .gibbs import Likelihood, draw_pulls, eliminate, excess, gibbs_steps
from .pull_scales import Hierarchy, draw_spread, spread_of
from .removal import Systematics, add_multiple, gradient_given_pulls
from .shared_information import suits


class PullModel(NamedTuple):
    """What compiled code needs of an `ErrorModel`.

    Attributes:
        systematics: The points, and each pull's effect on them.
        places: The distinct x, rising.
        hierarchy: The prior on the spreads of the deviations, which are the last sources.
        uncertainty: Each source's error on its error.
        has_errors_on_errors: Whether any of those is above zero.
        order: The indices of the pulls in the order of their elimination, with the z first.
        visits: How many the walk of the deviations' scales makes.
    """

    systematics: Systematics
    places: Floats
    hierarchy: Hierarchy
    uncertainty: Floats
    has_errors_on_errors: bool
    order: Ints
    visits: int


@inner
def _likelihood(
    model: PullModel, expansion: Expansion, is_shared: bool, tree: Tree, mean: Range
) -> Likelihood:
    """The pulls' likelihood for a tree, with the shared information or else its own."""
    if is_shared:
        information = expansion.shared.information
        score = gradient_given_pulls(
            model.systematics, tree, expansion.pulls, expansion.series, model.places, mean
        )
        add_multiple(score, 1.0, expansion.shared.offset)
    else:
        information, score = linearised(expansion, tree)
    return Likelihood(model.systematics, tree, mean, expansion.ties, information, score)


@inner
def _set_deviations(spread: Floats, hierarchy: Hierarchy, log_scales: Floats) -> None:
    """Give the last of the sources' spreads, the deviations', the values for these scales."""
    of_deviations = spread_of(hierarchy, log_scales)
    first = spread.size - of_deviations.size
    for k in range(of_deviations.size):
        spread[first + k] = of_deviations[k]


@inner
def _jump_with_errors_on_errors(
    likelihood: Likelihood,
    spread: Floats,
    pulls: Floats,
    uncertainty: Floats,
    rng: np.random.Generator,
) -> Floats:
    """A Metropolis step of the b, proposed by many Gibbs steps under the normal likelihood.

    Those steps are reversible for the normal likelihood times the prior. So the acceptance ratio
    holds only the excess of the true likelihood over the normal one.
    """
    trial_b = gibbs_steps(likelihood, spread, pulls, uncertainty, rng)
    trial = pulls.copy()
    for k in range(trial_b.size):
        trial[k] = trial_b[k]

    log_uniform = -rng.exponential()
    if excess(likelihood, trial) > excess(likelihood, pulls) + log_uniform:
        return trial
    return pulls


@inner
def update(
    model: PullModel, expansion: Expansion, draw: Draw, mean: Range, rng: np.random.Generator
) -> Draw:
    """Draw new pulls, spreads and scales, given the draw's tree.

    The expansion must not depend on the draw's pulls, or its proposals would bias the chain.
    """
    hierarchy = model.hierarchy
    z_count = model.systematics.pulled.size
    is_shared = suits(expansion.shared, expansion.series, draw.tree, z_count)
    likelihood = _likelihood(model, expansion, is_shared, draw.tree, mean)

    log_scales = np.log(draw.scales)
    pulls = draw.pulls
    spread = np.ones(model.uncertainty.size)
    if model.has_errors_on_errors:
        _set_deviations(spread, hierarchy, log_scales)
        pulls = _jump_with_errors_on_errors(likelihood, spread, pulls, model.uncertainty, rng)
        spread = draw_spread(pulls, model.uncertainty, rng)

    if is_shared and not model.has_errors_on_errors:
        elimination = expansion.shared.elimination
    else:
        fixed = pulls.size - hierarchy.ceiling.size
        elimination = eliminate(likelihood.information, spread, model.order, fixed)

    held = z_count if is_shared else 0
    pulls, log_scales = draw_pulls(
        likelihood, elimination, hierarchy, pulls, log_scales, model.visits, held, rng
    )
    _set_deviations(spread, hierarchy, log_scales)
    return Draw(draw.tree, pulls, spread, np.exp(log_scales))
