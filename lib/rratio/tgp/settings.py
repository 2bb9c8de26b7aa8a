"""How a fit is run."""

from dataclasses import dataclass

from ..errors import unknown_name, whole_number

MODELS = ("tgp", "gp", "naive")
METHODS = ("rjmcmc", "exact")
#: The whole numbers that set up the chains: the least value of each, and what it means.
COUNTS = {
    "seed": (0, "the seed of the random numbers"),
    "chains": (1, "the number of chains"),
    "draws": (1, "draws kept from each chain"),
    "burn_in": (0, "sweeps discarded at the start of each chain"),
    "thin": (1, "sweeps between kept draws"),
}
_LEAST = {name: least for name, (least, _) in COUNTS.items()} | {"ess": 0}
#: A run to a given ESS stops here, unless `draws` is larger.
MOST_DRAWS = 20_000
PRIORS = ("paper", "robust")


@dataclass(frozen=True)
class Settings:
    """The arguments of `fit` that decide its result, besides the data and the prior."""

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
        for name, least in _LEAST.items():
            vars(self)[name] = whole_number(name, getattr(self, name), least)
