"""Everything a chapter needs. book/rerun.md describes how to write one."""

import json
import sys
import warnings
from collections.abc import Iterable
from contextlib import nullcontext
from functools import cached_property
from typing import Any

from .. import plots
from ..errors import ResultWarning, quietly
from ..measurements import Measurements
from ..physics.integrals import DEFAULT_OBSERVABLES, Observables
from ..physics.published import Published
from ..readers import read, registry
from ..readers.registry.example_series import ExampleSeries, measured, stand_in
from ..studies import inputs, parameters
from ..studies.cached_fits import fit
from ..support.paths import PROJECT
from ..support.printing import rounded
from ..tgp.posterior.base import Posterior
from ..tgp.prior import Prior
from ..totals.channel_sum import Sum
from .outputs import banner, folded_table, plain, say, show, table, zoomable

__all__ = [
    "ExampleSeries",
    "banner",
    "cited",
    "example_series",
    "fit",
    "folded_table",
    "plain",
    "rounded",
    "say",
    "show",
    "signed",
    "start",
    "stored_record",
    "table",
    "zoomable",
]

_STORED_SUM = """The experiments' files are out of reach, so this page shows the project's stored
sum, which holds no points. To fit them, run again with a network, or with RRATIO_DATA_DIR set to a
folder that holds them. scripts/remake.py remakes the stored sum."""
_SIMULATED = "The numbers and figures on this page come from simulated data, not measurements."
_SERIES_STAND_IN = """The file {file} is out of reach, so a simulated series stands in for it. For
the real one, run again with a network, or with RRATIO_DATA_DIR set to a folder that holds it."""
_PAPERMILL_HEADING = "# Parameters\n"  # It begins the cell that papermill injects.
_PARAMETER_TYPES = (bool, int, float, str, list, tuple)


class Chapter:
    """The data and the fits that a chapter's parameters describe. `start` makes one.

    Args:
        declared: The checked value of each parameter that the chapter declares. The other
            book-wide ones keep their defaults.
    """

    def __init__(self, declared: parameters.Values) -> None:
        self._declared = declared
        self._values = parameters.DEFAULTS | dict(declared)

    def _require(self, names: Iterable[str]) -> None:
        """Refuse to use an undeclared parameter, which would not move with the rest of a book."""
        missing = [name for name in names if name not in self._declared]
        if missing:
            raise NameError(f"Declare {', '.join(missing)} in the chapter's parameters cell.")

    @cached_property
    def selection(self) -> inputs.Selection:
        """The points, where they came from, and whether they stand in for the paper's.

        The chapter must declare `data`, `read_options` and `energy_range`.
        """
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
        if not self._has_paper_data or self._values["peaks"]:
            return False
        return self.prior == inputs.prior_for(self.data, parameters.DEFAULTS)

    @property
    def prior(self) -> Prior:
        """The prior of the chapter's own fit."""
        return inputs.prior_for(self.data, self._values)

    @cached_property
    def posterior(self) -> Posterior:
        """The treed GP fitted to the data. Chapters share it through the cache.

        The chapter must declare the book-wide parameters of the data, the sampler and the prior.
        """
        self._require(parameters.SHARED)
        return self.fit(self.data)

    def fit(self, data: Measurements, quiet: bool = False, **options: Any) -> Posterior:
        """Fit any points through the cache, with the chapter's sampler and prior.

        Args:
            data: The points to fit.
            quiet: Give no warning. The chapter must then report convergence itself.
            options: Arguments of `rratio.fit`, in place of the chapter's parameters.

        Returns:
            The posterior.
        """
        with quietly() if quiet else nullcontext():
            keywords = inputs.fit_keywords(data, self._values, **options)
            return fit(data, **keywords)

    def sum(self, observables: Observables = DEFAULT_OBSERVABLES, *also_without: str) -> Sum:
        """Sum the channels, with any changes that the chapter's parameters ask for.

        Args:
            observables: Names or `Observable` objects.
            also_without: Further registered data sets to leave out, such as "cmd3".

        Returns:
            The sum. If nothing is changed and the tables are out of reach, it is the stored sum,
            and a banner says so.

        Raises:
            rratio.registry.Unavailable: If a change is asked for and a table is out of reach.
        """
        total = inputs.chosen_sum(self._values, observables, *also_without)
        if total.is_stored:
            banner(_STORED_SUM, title="Stored result")
        return total


def example_series(name: str) -> ExampleSeries:
    """Read a series that is not physics. Its file is found or fetched as a data set's is.

    Args:
        name: "motorcycle" or "nile".

    Returns:
        Its `x` and `y`, with `label`, `x_label` and `y_label` for a figure. If the file is out of
        reach, they are `simulated`, and a banner says so.

    Raises:
        InputError: If the name is unknown, or a local copy of the file has been changed.
    """
    try:
        return measured(name)
    except registry.Unavailable:
        banner(_SERIES_STAND_IN.format(file=registry.example(name).file.name))
        return stand_in(name)


def stored_record(name: str) -> dict[str, Any]:
    """Read a result that takes too long to make in a build. The page must say that it is stored.

    Args:
        name: That of a JSON file in the project's data/, such as "regression_benchmark".

    Returns:
        The file's top-level object.
    """
    path = PROJECT / "data" / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8"))


def cited(found: Published) -> str:
    """Write someone else's result, for text or a table's cell.

    Args:
        found: One of the values of `published`.

    Returns:
        Markdown: the value, its error and its citation. A dagger marks one that is second hand,
        which the page must explain.
    """
    places = max(len(f"{number:g}".partition(".")[2]) for number in (found.value, found.error))
    value = f"{found.value:.{places}f} ± {found.error:.{places}f}".replace("-", "−")
    dagger = "" if found.opened else "†"
    return f"{value} {{cite}}`{found.source}`{dagger}"


def signed(number: float, places: int = 1) -> str:
    """Write a change with its sign, to so many decimal places, for text outside maths."""
    return f"{number:+z.{places}f}".replace("-", "−")


def _parameters_of_script(namespace: dict[str, Any]) -> dict[str, Any]:
    """Take every public name with a plain value as a parameter, since a script has no cells."""
    return {
        name: value
        for name, value in namespace.items()
        if not name.startswith("_") and isinstance(value, _PARAMETER_TYPES)
    }


def _parameters_of_cells(cells: list[str]) -> tuple[dict[str, Any], list[str]]:
    """Find the declared defaults, and the names that papermill set, in the cells run so far."""
    declared: dict[str, Any] = {}
    injected: list[str] = []
    has_started = False
    for source in cells:
        if declared and "start(globals())" in source:
            has_started = True

        try:
            if declared and source.startswith(_PAPERMILL_HEADING):
                injected += parameters.assignments(source)
                continue
            defaults = parameters.defaults_in(source)
        except (SyntaxError, ValueError):  # A cell that computes is no parameters cell.
            continue

        # After the start, only an edited copy of the parameters cell declares anything.
        if not has_started or defaults.keys() >= declared.keys():
            for name, default in defaults.items():
                declared.setdefault(name, default)
    return declared, injected


def _checked_parameters(namespace: dict[str, Any]) -> dict[str, Any]:
    """Check the present value of each parameter against the type of its default."""
    if "In" in namespace:  # IPython's list of the cells run so far.
        declared, injected = _parameters_of_cells(namespace["In"])
    else:
        declared = _parameters_of_script(namespace)
        injected = []

    given = {name: namespace[name] for name in [*injected, *declared]}
    return parameters.check(given, parameters.declare(declared))


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Put a warning about a result on the page. Any other goes to standard error."""
    if issubclass(category, ResultWarning):
        banner(str(message), title="Take care")
    else:
        print(f"{category.__name__}: {message}", file=sys.stderr)


def start(namespace: dict[str, Any]) -> Chapter:
    """Begin a chapter, as `chapter = start(globals())` after its parameters cell.

    It checks the parameters, sets the plot style, and makes each `ResultWarning` a box on the page.
    If the chapter declares `data` it reads them, and sets a banner if they are simulated.

    Args:
        namespace: The chapter's `globals()`. Each parameter in it is given its proper type: a range
            such as "0.6,0.9" becomes a pair, and "false" becomes False.

    Returns:
        The chapter's data and fits.

    Raises:
        InputError: If a parameter is unknown or has a wrong value, or the data cannot be read.
    """
    values = _checked_parameters(namespace)
    namespace.update(values)
    warnings.showwarning = _show_warning
    plots.use_style()

    chapter = Chapter(values)
    if "data" in values and chapter.data.simulated:
        banner(inputs.STAND_IN if chapter.selection.stand_in else _SIMULATED)
    return chapter
