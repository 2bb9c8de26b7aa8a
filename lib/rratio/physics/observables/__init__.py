"""Observables: integrals of R against a known weight, I = int weight(E) R(E) dE, E = sqrt(s).

`weighting` has the class, `built_in` the weights that physics names, `spellings` their names on the
command line, and `survey` the integration of any other weight.
"""

from .built_in import HIGHER_ORDERS, NAMES, correlator, delta_alpha_at, smeared, window
from .ranges import Limits, as_number, checked_limits
from .spellings import SPELLINGS, resolve
from .weighting import Observable, Smooth

__all__ = [
    "HIGHER_ORDERS",
    "NAMES",
    "SPELLINGS",
    "Limits",
    "Observable",
    "Smooth",
    "as_number",
    "checked_limits",
    "correlator",
    "delta_alpha_at",
    "resolve",
    "smeared",
    "window",
]
