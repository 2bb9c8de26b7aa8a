"""The project's own result for the paper's data, which needs neither the data nor a fit."""

import json

from .errors import InputError
from .measurements import Measurements
from .support.paths import PROJECT
from .tgp.posterior.base import Posterior
from .tgp.posterior.gridded import GridPosterior
from .tgp.prior import Prior
from .tgp.settings import Settings

PATH = PROJECT / "data" / "paper_posterior.nc"
STEPS = 32767  # The factor over the curve's sd lies within ±1, and is kept in 16 bits.
_NO_DATA = "The stored result holds no measurements. For those, use fit(read('paper'))."


class StoredPosterior(GridPosterior):
    """A mean, and a covariance cut to its leading eigenvectors with the diagonal kept whole."""

    def __init__(self) -> None:
        import xarray

        stored = xarray.load_dataset(PATH, engine="h5netcdf")
        sd = stored["sd"].values
        factor = sd[:, None] * stored["factor"].values / STEPS
        missed_variance = (sd**2 - (factor**2).sum(axis=1)).clip(0)
        super().__init__(stored["grid"].values, stored["mean"].values, missed_variance, factor)

        details = json.loads(stored.attrs["description"])
        self.prior = Prior(**details["prior"])
        self.settings = Settings(**details["settings"])
        self._leaves = {int(leaves): chance for leaves, chance in details["leaves"].items()}

    def __repr__(self) -> str:
        return "<Posterior: the stored result for the paper's data>"

    @property
    def data(self) -> Measurements:  # type: ignore[override]
        raise InputError(_NO_DATA)

    @property
    def notes(self) -> tuple[str, ...]:
        return ("This is the stored result for the paper's data; it was not computed just now.",)

    def leaf_counts(self) -> dict[int, float]:
        return dict(self._leaves)


def stored_result() -> Posterior:
    """Open the treed GP's posterior for the paper's data, as shipped with the project.

    Returns:
        A posterior from 0.3 to 1.937 GeV. It gives the curve, its covariance and any integral, but
        holds no measurements and no draws.

    Example:
        >>> import rratio
        >>> posterior = rratio.stored_result()
        >>> print(f"R(1.5 GeV) = {posterior.mean(1.5)[0]:.1f}")
        R(1.5 GeV) = 2.1
    """
    return StoredPosterior()
