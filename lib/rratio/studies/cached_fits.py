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

_NOT_IN_A_RESULT = {"jobs", "scheduler", "progress", "checkpoint"}


def saved_fit(data: Measurements, **options: Any) -> Path:
    """The file of a fit, which is made once for given data, settings and library code."""
    options.setdefault("progress", False)

    def make(path: Path) -> None:
        with quietly():  # `fit` warns instead, so that a reused fit does too.
            inference.fit(data, **options).save(path, for_arviz=False)

    settings = sorted((name, options[name]) for name in options.keys() - _NOT_IN_A_RESULT)
    key = cache.digest(labelled_digest(data), settings, cache.code_digest())
    return cache.entry(f"fits/{key}.nc", make)[0]


def fit(data: Measurements, **options: Any) -> Posterior:
    """`rratio.fit`, through the cache."""
    posterior = load(saved_fit(data, **options))
    for doubt in posterior.doubts:
        warnings.warn(doubt, ResultWarning, stacklevel=2)
    return posterior
