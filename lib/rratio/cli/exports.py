"""The files that a command exports: a plot, the curve, and for a sum much more."""

import csv
import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ..errors import InputError, whole_number
from ..physics.observables import Observable, as_number, resolve
from ..readers.formats import CURVE_HEADER
from ..support.arrays import Floats
from ..support.files import PICTURE, check_ours, writing
from ..support.netcdf import check_replaceable
from ..support.streams import is_stream, takes_several_outputs
from ..tgp.posterior.base import Posterior
from ..tgp.regression.fitted_curve import Regression
from ..totals.channel_sum import Sum
from ..totals.output import sum_file, tables
from .options import flag

_IMAGES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")
_COVARIANCE_HEADER = "# The covariance of R"

# A curve's header is that of many a user's file. Ours also end in a row like 1.937e+0000,2.1,0.03.
_MARKED_LAST_ROW = rb"(?s:.*)\n-?\d\.\d+e[+-]\d{4},[^\n]*\s*\Z"
_CURVE_PATTERN = CURVE_HEADER.encode() + _MARKED_LAST_ROW
_REGRESSION_HEADER = rb'\A(?>.*?,"?mean )(?>.*?,"?sd )(?>.*?,"?noise )'  # t,mean y,sd y,noise y
# The two tables for generators start alike. Only the leptons' ends in four errors of zero.
_ENDS_WITHOUT_ERRORS = rb"(?s:.*)( 0\.0{11}e\+00){4}\s*\Z"
_ALPHA_PATTERN = tables.TABLE_PATTERN + rb"(?!" + _ENDS_WITHOUT_ERRORS + rb")"
_LEPTON_PATTERN = tables.TABLE_PATTERN + _ENDS_WITHOUT_ERRORS

# For each option, what its file is called and the pattern by which it is known.
_OUTPUTS = {
    "plot": PICTURE,
    "curve": ("a fitted curve that rratio marked as its own", _CURVE_PATTERN),
    "curve_covariance": ("a covariance of R", rb"\A" + _COVARIANCE_HEADER.encode()),
    "alpha_table": ("a table that rratio wrote for --alpha-table", _ALPHA_PATTERN),
    "lepton_table": ("a table that rratio wrote for --lepton-table", _LEPTON_PATTERN),
}
_REGRESSION_CURVE = (
    "a regression's curve that rratio marked as its own",
    _REGRESSION_HEADER + _MARKED_LAST_ROW,
)

#: The options of `add_for_sums`, which a command refuses unless its result is a sum.
FOR_SUMS = [
    "given",
    "out",
    "by_channel",
    "replica",
    "curve_covariance",
    "alpha_table",
    "lepton_table",
]
# Options that write no file of their own, and the option whose file each one changes.
_CHANGES_FILE_OF = {"by_channel": "curve", "replica": "alpha_table"}


def add_arguments(parser: ArgumentParser) -> None:
    """Add the outputs that every result has."""
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw the data, the fit, its band and the residuals, as PNG, PDF or SVG",
    )
    parser.add_argument(
        "--curve",
        type=Path,
        metavar="FILE.csv",
        help="write the fitted curve: energy in GeV, and the mean and error of R",
    )


def add_for_sums(parser: ArgumentParser) -> None:
    """Add the options that only a sum of experiments takes."""
    group = parser.add_argument_group("for a sum of experiments")
    group.add_argument(
        "--given",
        nargs=3,
        action="append",
        metavar=("OBSERVABLE", "VALUE", "ERROR"),
        help="take an outside result, in natural units, as a measurement; may be repeated",
    )
    group.add_argument("--out", type=Path, metavar="SUM.nc", help="save the sum, for rratio show")
    group.add_argument(
        "--by-channel",
        action="store_true",
        default=None,
        help="with --curve, add the mean and error of each channel and each group",
    )
    group.add_argument(
        "--curve-covariance",
        type=Path,
        metavar="FILE.csv",
        help="write the covariance of R among the energies of --curve",
    )
    group.add_argument(
        "--alpha-table",
        type=Path,
        metavar="FILE",
        help="write Delta alpha for an event generator, in the format of F. Ignatov's table",
    )
    group.add_argument(
        "--lepton-table", type=Path, metavar="FILE", help="write its twin, for the leptons alone"
    )
    group.add_argument(
        "--replica",
        type=int,
        metavar="N",
        help="make --alpha-table for the draw of all the errors that has this seed",
    )


def check(arguments: Namespace, is_regression: bool = False) -> None:
    """Fail before the fit if an output cannot be written, or would replace another file."""
    given = vars(arguments)
    outputs = {name: given[name] for name in ("out", *_OUTPUTS) if given.get(name)}

    _check_distinct(outputs.values())
    if arguments.plot:
        _image_suffix(arguments.plot)

    kinds = dict(_OUTPUTS)
    if is_regression:
        kinds["curve"] = _REGRESSION_CURVE
    for name, (what, pattern) in kinds.items():
        if name in outputs:
            check_ours(outputs[name], what, pattern)

    inputs = _input_files(arguments)
    for path in outputs.values():
        if os.path.isfile(path) and any(map(path.samefile, inputs)):
            raise InputError(f"{path} is read, so it cannot be written. Choose another name.")


def _check_distinct(outputs: Iterable[Path]) -> None:
    """Refuse two outputs that lead to one place, unless it is such as /dev/null."""
    places = [os.path.realpath(path) for path in outputs if not takes_several_outputs(path)]
    if len(set(places)) < len(places):
        raise InputError("Two outputs have one name. Give each its own.")


def _image_suffix(path: Path) -> str:
    """The suffix that says how to draw a plot. A stream with none, such as a pipe, gets a PNG."""
    if not path.suffix and is_stream(path):
        return ".png"
    if path.suffix.lower() not in _IMAGES:
        raise InputError(f"--plot {path} names no kind of image. End it in {', '.join(_IMAGES)}.")
    return path.suffix


def _input_files(arguments: Namespace) -> list[str | Path]:
    """The files that a command reads: its data, matrices, added tables, and saved fit or sum."""
    given = vars(arguments)
    names = [file for _channel, file in given.get("add") or ()]

    for option in ("data", "covariance", "fit"):
        value = given.get(option) or []
        if isinstance(value, str | Path):
            names.append(value)
        else:
            names.extend(value)

    return [name for name in names if os.path.isfile(name)]


def check_for_sum(arguments: Namespace) -> list[tuple[Observable, float, float]]:
    """Check the options of `add_for_sums`, before any fit.

    Returns:
        The observable, value and error of each --given.
    """
    for option, output in _CHANGES_FILE_OF.items():
        if getattr(arguments, option) is not None and not getattr(arguments, output):
            raise InputError(f"{flag(option)} changes the file of {flag(output)}. Give that too.")

    if arguments.replica is not None:
        whole_number("replica", arguments.replica)
    if arguments.out:
        check_replaceable(arguments.out, sum_file.FORMAT)

    return [_outside_result(name, value, error) for name, value, error in arguments.given or ()]


def _outside_result(name: str, value: str, error: str) -> tuple[Observable, float, float]:
    what = f"Each value of --given {name}"
    return resolve(name), as_number(value, what), as_number(error, what)


def write(
    arguments: Namespace, posteriors: Sequence[Posterior], curve: Callable[[], Sequence[Floats]]
) -> None:
    """Write the files that were asked of a result which is not a sum of experiments.

    Args:
        arguments: The parsed command.
        posteriors: The fits to draw.
        curve: Computes the energies in GeV, and the mean and error of R at each.
    """
    if arguments.curve:
        is_simulated = any(posterior.data.simulated for posterior in posteriors)
        tables.write_curve(arguments.curve, curve(), tables.marks(is_simulated), {})
    if arguments.plot:
        _draw(arguments.plot, lambda plots: plots.overview(posteriors))


def write_regression(arguments: Namespace, posterior: Regression) -> None:
    """Write the files that were asked of a regression."""
    if arguments.curve:
        _write_regression_curve(arguments.curve, posterior)
    if arguments.plot:
        _draw(arguments.plot, lambda plots: plots.plot_regression(posterior))


def _write_regression_curve(path: Path, posterior: Regression) -> None:
    data = posterior.data
    x_label, y_label = (" ".join(label.split()) for label in (data.x_label, data.y_label))
    mean = "mean" + tables.marks(data.simulated)
    header = [x_label, f"{mean} {y_label}", f"sd {y_label}", f"noise {y_label}"]

    # Every digit is kept, since x or y may vary little about a distant zero.
    rows = np.column_stack([*posterior.curve(), posterior.noise()]).tolist()
    rows[-1][0] = np.format_float_scientific(rows[-1][0], trim="0", exp_digits=4)  # Our mark.
    with writing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_sum(arguments: Namespace, total: Sum, change: Any) -> None:
    """Write the files that were asked of a sum of experiments.

    Args:
        arguments: The parsed command.
        total: The sum, after any outside results.
        change: The result of `changed_sum` if tables were added, and otherwise None.
    """
    if arguments.out:
        total.save(arguments.out)

    if arguments.alpha_table:
        tables.write_table(arguments.alpha_table, total.alpha_table(arguments.replica))
    if arguments.lepton_table:
        tables.write_table(arguments.lepton_table, total.lepton_table())

    if arguments.curve:
        tables.write_sum_curve(arguments.curve, total, by_channel=bool(arguments.by_channel))
    if arguments.curve_covariance:
        _write_covariance(arguments.curve_covariance, total)

    if arguments.plot and change:
        _draw(
            arguments.plot,
            lambda plots: plots.additions(change.after, change.before, change.channels),
        )
    elif arguments.plot:
        _draw(arguments.plot, lambda plots: plots.sum_overview(total))


def _write_covariance(path: Path, total: Sum) -> None:
    marks = tables.marks(total.is_simulated, conditioned=bool(total.conditions))
    header = f"{_COVARIANCE_HEADER}{marks}, at the energies of --curve"
    tables.write_table(path, total.curve_covariance(), header, digits="%.8g")


def _draw(path: Path, make_figure: Callable[[ModuleType], Any]) -> None:
    """Save a figure. Its maker is handed the module `plots`, which is slow to import."""
    with writing(path, _image_suffix(path)) as scratch:
        from matplotlib import rc_context

        from .. import plots

        with rc_context(plots.STYLE):
            plots.save(make_figure(plots), scratch)
