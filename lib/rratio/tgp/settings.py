"""How a fit is run."""

from dataclasses import dataclass
from typing import NamedTuple

from ..errors import unknown_name, whole_number

MODELS = ("tgp", "gp", "naive")
METHODS = ("rjmcmc", "exact")
PRIORS = ("paper", "robust")
#: A run to a given ESS stops at so many draws in each chain, unless `draws` is larger.
MOST_DRAWS = 20_000


class _Count(NamedTuple):
    least: int
    meaning: str


#: The whole numbers that set up the chains.
COUNTS = {
    "seed": _Count(least=0, meaning="the seed of the random numbers"),
    "chains": _Count(least=1, meaning="the number of chains"),
    "draws": _Count(least=1, meaning="draws kept from each chain"),
    "burn_in": _Count(least=0, meaning="sweeps discarded at the start of each chain"),
    "thin": _Count(least=1, meaning="sweeps between kept draws"),
}


@dataclass(frozen=True)
class Settings:
    """The arguments of `fit` that decide its result, besides the data and the prior.

    Attributes:
        model: One of `MODELS`.
        method: One of `METHODS`.
        seed: The seed of the random numbers.
        chains: The number of chains.
        draws: How many draws are kept from each chain.
        burn_in: How many sweeps are discarded at the start of each chain.
        thin: How many sweeps lie between kept draws.
        ess: The effective sample size to run until, or 0 to run for just `draws`.
    """

    model: str = "tgp"
    method: str = "rjmcmc"
    seed: int = 0
    chains: int = 4
    draws: int = 2000
    burn_in: int = 200
    thin: int = 4
    ess: int = 0

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise unknown_name("model", str(self.model), MODELS)
        if self.method not in METHODS:
            raise unknown_name("method", str(self.method), METHODS)

        # Each is stored as a plain int, since a NumPy one cannot be saved as JSON.
        for name, count in COUNTS.items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), count.least))
        object.__setattr__(self, "ess", whole_number("ess", self.ess, 0))
