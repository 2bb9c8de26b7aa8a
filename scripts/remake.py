"""Remake the stored results and the README's figure: .venv/bin/python scripts/remake.py"""

import json
from dataclasses import asdict
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray

import rratio
from rratio import plots
from rratio import stored as paper_result
from rratio.support.arrays import Floats
from rratio.support.files import writing
from rratio.totals.channel_sum import STORED

#: How many eigenvectors of the curve's correlation are kept.
RANK = 520
DRAWS = 5000
#: Where the figure names each peak: the energy in GeV, and R.
PEAK_LABELS = {r"$\rho$": (0.72, 10), r"$\omega$": (0.8, 20), r"$\phi$": (1.04, 45)}


def leading_modes(covariance: Floats, sd: Floats) -> np.ndarray:
    """Factor the correlation by its leading eigenvectors, in whole steps of 16 bits.

    The correlation keeps places where R is small as well as the peaks; the covariance would not.
    """
    variances, modes = np.linalg.eigh(covariance / np.outer(sd, sd))  # The largest come last.
    factor = paper_result.STEPS * modes[:, -RANK:] * np.sqrt(variances[-RANK:].clip(0))
    return factor.round().astype(np.int16)


def store(posterior: rratio.Posterior, path: Path) -> None:
    """Write a posterior in the form that `rratio.stored_result` reads."""
    sd = posterior.sd()
    description = {
        "prior": asdict(posterior.prior),
        "settings": asdict(posterior.settings),
        "leaves": posterior.leaf_counts(),
    }
    dataset = xarray.Dataset(
        {
            "grid": ("place", posterior.grid),
            "mean": ("place", posterior.mean()),
            "sd": ("place", sd),
            "factor": (("place", "mode"), leading_modes(posterior.covariance(), sd)),
        },
        attrs={"description": json.dumps(description), "data_sha256": posterior.data.digest()},
    )
    with writing(path) as scratch:
        dataset.to_netcdf(scratch, engine="h5netcdf", encoding={"factor": {"zlib": True}})


def draw(posterior: rratio.Posterior, path: Path) -> None:
    """Draw the README's figure: the curve, in a band of five standard deviations."""
    plots.use_style()
    figure, ax = plt.subplots(figsize=(8, 3.6))
    plots.plot_fit(ax, posterior, error_scale=5)
    ax.set(yscale="log", ylim=(0.05, 80))
    for label, place in PEAK_LABELS.items():
        ax.annotate(label, place)

    figure.savefig(path, dpi=130, metadata={"Software": None})
    plt.close(figure)


def main() -> None:
    """Fit the paper's data and sum the channels, over the stored results in data/."""
    posterior = rratio.fit(rratio.read("paper"), draws=DRAWS)
    store(posterior, paper_result.PATH)
    draw(rratio.stored_result(), paper_result.PATH.with_suffix(".png"))

    rratio.sum_channels().save(STORED)


if __name__ == "__main__":
    main()
