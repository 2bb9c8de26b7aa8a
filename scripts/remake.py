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
from rratio.support.files import replacing
from rratio.totals.channel_sum import STORED

RANK = 520


def store(posterior: rratio.Posterior, path: Path) -> None:
    """Write a posterior in the stored result's form."""
    sd = posterior.sd()
    # Eigenvectors of the correlation, so that places where R is small are kept as well as peaks.
    values, vectors = np.linalg.eigh(posterior.covariance() / np.outer(sd, sd))
    factor = paper_result.STEPS * vectors[:, -RANK:] * np.sqrt(values[-RANK:].clip(0))
    details = {
        "prior": asdict(posterior.prior),
        "settings": asdict(posterior.settings),
        "leaves": posterior.leaf_counts(),
    }
    dataset = xarray.Dataset(
        {
            "grid": ("place", posterior.grid),
            "mean": ("place", posterior.mean()),
            "sd": ("place", sd),
            "factor": (("place", "mode"), factor.round().astype(np.int16)),
        },
        attrs={"description": json.dumps(details), "data_sha256": posterior.data.digest()},
    )
    with replacing(path) as scratch:
        dataset.to_netcdf(scratch, engine="h5netcdf", encoding={"factor": {"zlib": True}})


def draw(result: rratio.Posterior) -> None:
    plots.use_style()
    figure, ax = plt.subplots(figsize=(8, 3.6))
    plots.plot_fit(ax, result, error_scale=5)
    ax.set(yscale="log", ylim=(0.05, 80))
    for label, place in {
        r"$\rho$": (0.72, 10),
        r"$\omega$": (0.8, 20),
        r"$\phi$": (1.04, 45),
    }.items():
        ax.annotate(label, place)
    figure.savefig(paper_result.PATH.with_suffix(".png"), dpi=130, metadata={"Software": None})


if __name__ == "__main__":
    store(rratio.fit(rratio.read("paper"), draws=5000), paper_result.PATH)
    draw(rratio.stored_result())
    rratio.sum_channels().save(STORED)
