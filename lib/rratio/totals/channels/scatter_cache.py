"""The tables' scatter, kept in the cache once learned.

It depends on no seed, and a table with a covariance matrix takes no part in learning it. So a sum
with another seed, or with such a table added, finds it ready.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...measurements import Measurements
from ...support import cache
from ...tgp.envelope import Envelope
from ...tgp.scatter import Learned, TrialModel, learn_scatter


def cached_scatter(stated: Measurements, tables: np.ndarray, model: TrialModel) -> Learned:
    """Give what `learn_scatter` gives."""
    points = (stated.digest(), stated.experiment.tolist(), tables.tolist())
    envelope = Envelope.of(model.envelope, stated.x)  # A table has a repr of its values.
    key = cache.digest(points, model._replace(envelope=envelope), cache.code_digest())

    write = partial(_write, stated=stated, tables=tables, model=model)
    try:
        path, _ = cache.entry(f"scatter/{key}.json", write)
    except InputError:  # A cluster's worker may have no cache. Any other fault comes again.
        return learn_scatter(stated, tables, model)

    scatter, extra_error = json.loads(path.read_bytes())
    return Learned(scatter, np.array(extra_error))


def _write(path: Path, stated: Measurements, tables: np.ndarray, model: TrialModel) -> None:
    scatter, extra_error = learn_scatter(stated, tables, model)
    path.write_text(json.dumps([scatter, extra_error.tolist()]), encoding="utf-8")
