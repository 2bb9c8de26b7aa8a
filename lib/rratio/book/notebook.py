"""Everything a chapter needs. book/rerun.md describes how to write one."""

import sys
import warnings
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from functools import cached_property
from typing import Any

from .. import plots
from ..errors import ResultWarning, quietly
from ..measurements import Measurements
from ..physics.integrals import DEFAULT_OBSERVABLES, Observables
from ..readers import read
from ..studies import inputs, parameters
from ..studies.cached_fits import fit
from ..support.printing import rounded
from ..tgp.posterior.base import Posterior
from ..tgp.prior import Prior
from ..totals.channel_sum import Sum
from .outputs import banner, folded_table, plain, say, show, table, zoomable

__all__ = [
    "banner",
    "fit",
    "folded_table",
    "plain",
    "rounded",
    "say",
    "show",
    "start",
    "table",
    "zoomable",
]
_STORED_SUM = """The experiments' files are out of reach, so this page shows the project's stored
sum, which holds no points. To fit them, run again with a network, or with RRATIO_DATA_DIR set to a
folder that holds them. scripts/remake.py remakes the stored sum."""


class Chapter:
    """The data and the fits that a chapter's parameters describe."""

    def __init__(self, declared: parameters.Values) -> None:
        self._declared = declared
        self._values = parameters.DEFAULTS | dict(declared)

    def _require(self, names: Iterable[str]) -> None:
        # A parameter used but not declared would keep its default while the rest of a book moved.
        if missing := [name for name in names if name not in self._declared]:
            raise NameError(f"Declare {', '.join(missing)} in the chapter's parameters cell.")

    @cached_property
    def selection(self) -> inputs.Selection:
        self._require(parameters.DATA)
        return inputs.select(self._values)

    @property
    def data(self) -> Measurements:
        """The selected points."""
        return self.selection.data

    @property
    def source(self) -> str:
        """The registry name or path they were read from: "simulated" after a fallback."""
        return self.selection.source

    @property
    def label(self) -> str:
        """The data in a few words of Markdown, to follow "for" or "to" in a sentence."""
        if self.source == "simulated":
            return "the simulated data"
        if self._has_paper_data:
            return "the paper's data"
        kind = "simulated data set" if self.data.simulated else "data set"
        return f"the {kind} “{plain(self.data.name)}”"

    @cached_property
    def _has_paper_data(self) -> bool:
        return self.source == "paper" and self.data.digest() == read("paper").digest()

    @property
    def is_paper(self) -> bool:
        """Whether these are the paper's data, with the paper's range and priors."""
        is_plain = self._has_paper_data and not self._values["peaks"]
        return is_plain and self.prior == inputs.prior_for(self.data, parameters.DEFAULTS)

    @property
    def prior(self) -> Prior:
        """The prior of the chapter's own fit."""
        return inputs.prior_for(self.data, self._values)

    @cached_property
    def posterior(self) -> Posterior:
        """The treed GP fitted to the data. Chapters share it through the cache."""
        self._require(parameters.SHARED)
        return self.fit(self.data)

    def fit(self, data: Measurements, quiet: bool = False, **options: Any) -> Posterior:
        """A cached `rratio.fit` whose defaults are the chapter's sampler and prior parameters.

        With `quiet` it gives no warning, and the chapter must report convergence itself.
        """
        with quietly() if quiet else nullcontext():
            return fit(data, **inputs.fit_keywords(data, self._values, **options))

    def sum(self, observables: Observables = DEFAULT_OBSERVABLES, *also_without: str) -> Sum:
        """The sum of channels, with any changes that the chapter's parameters ask for.

        If there are none and the tables are out of reach, it is the stored sum, under a banner.
        """
        total = inputs.chosen_sum(self._values, observables, *also_without)
        if total.is_stored:
            banner(_STORED_SUM, title="Stored result")
        return total


def _declared_and_injected(namespace: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The parameters cell's defaults and the names papermill set, from the cells run so far."""
    if "In" not in namespace:  # A chapter run as a script has no cells.
        simple = bool | int | float | str | list | tuple
        return {k: v for k, v in namespace.items() if k[0] != "_" and isinstance(v, simple)}, []
    declared: dict[str, Any] = {}
    injected: list[str] = []
    started = False
    for source in namespace["In"]:
        started |= bool(declared) and "start(globals())" in source
        with suppress(SyntaxError, ValueError):
            if declared and source.startswith("# Parameters\n"):  # papermill's own heading.
                injected += parameters.assignments(source)
                continue
            defaults = parameters.defaults_in(source)
            # After the start, only an edited copy of the parameters cell declares anything.
            if not started or defaults.keys() >= declared.keys():
                declared |= {name: defaults[name] for name in defaults if name not in declared}
    return declared, injected


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, ResultWarning):
        banner(str(message), title="Take care")
    else:
        print(f"{category.__name__}: {message}", file=sys.stderr)


def start(namespace: dict[str, Any]) -> Chapter:
    """Check the parameters in `globals()`, set the plot style, and read the data if declared."""
    declared, injected = _declared_and_injected(namespace)
    given = {name: namespace[name] for name in [*injected, *declared]}
    values = parameters.check(given, parameters.declare(declared))
    namespace.update(values)
    warnings.showwarning = _show_warning
    plots.use_style()
    chapter = Chapter(values)
    if "data" in values and chapter.data.simulated:
        chosen = "The numbers and figures on this page come from simulated data, not measurements."
        banner(inputs.STAND_IN if chapter.selection.stand_in else chosen)
    return chapter
