"""Fits that are made once, and then read from the cache."""

import warnings
from pathlib import Path
from typing import Any

from ..errors import ResultWarning, quietly
from ..measurements import Measurements, labelled_digest
from ..support import cache
from ..tgp import inference
from ..tgp.posterior.base import Posterior
from ..tgp.posterior.loading import load

# These say where and how visibly a fit runs. They do not change its result.
_RUNNING_OPTIONS = {"jobs", "scheduler", "progress", "checkpoint"}


def saved_fit(data: Measurements, **options: Any) -> Path:
    """Return the file of a fit, which is made once for given data, settings and library code."""
    options.setdefault("progress", False)

    def make(path: Path) -> None:
        with quietly():  # `fit` warns instead, so that a reused fit does too.
            posterior = inference.fit(data, **options)
            posterior.save(path, for_arviz=False)

    settings = [(name, options[name]) for name in sorted(options) if name not in _RUNNING_OPTIONS]
    key = cache.digest(labelled_digest(data), settings, cache.code_digest())
    path, _was_made = cache.entry(f"fits/{key}.nc", make)
    return path


def fit(data: Measurements, **options: Any) -> Posterior:
    """Fit the data as `rratio.fit` does, or read that fit from the cache.

    Args:
        data: The points to fit.
        options: Arguments of `rratio.fit`. Give peaks as an `envelope`.

    Returns:
        The posterior. If it has not converged, it gives a `ResultWarning` each time it is read.
    """
    posterior = load(saved_fit(data, **options))
    for doubt in posterior.doubts:
        warnings.warn(doubt, ResultWarning, stacklevel=2)
    return posterior
