"""The files that a command exports: --plot, --curve and --curve-covariance."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.posterior import Posterior
from ..support.arrays import Floats
from ..support.files import check_ours, check_picture, writing
from ..totals.channel_sum import Sum

_IMAGES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")
_HEADER, _MATRIX = "energy,mean", "# The covariance of R"


def add_arguments(parser: ArgumentParser) -> None:
    text = "draw the data, the fit, its band and the residuals, as PNG, PDF or SVG"
    parser.add_argument("--plot", type=Path, metavar="FILE", help=text)
    text = "write the fitted curve: energy in GeV, and the mean and error of R"
    parser.add_argument("--curve", type=Path, metavar="FILE.csv", help=text)


def add_covariance(parser: ArgumentParser) -> None:
    text = "for a sum, write the covariance of R among the energies of --curve"
    parser.add_argument("--curve-covariance", type=Path, metavar="FILE.csv", help=text)


def check(arguments: Namespace) -> None:
    """Fail before the fit, and never write over the user's data."""
    given = vars(arguments)
    plot, curve, matrix = arguments.plot, arguments.curve, given.get("curve_covariance")
    outputs = [os.path.realpath(path) for path in (plot, curve, matrix, given.get("out")) if path]
    if len(set(outputs)) < len(outputs):
        raise InputError("Two outputs have one name. Give each its own.")
    if plot and plot.suffix.lower() not in _IMAGES:
        raise InputError(f"--plot {plot} names no kind of image. End it in {', '.join(_IMAGES)}.")
    if plot:
        check_picture(plot)
    if curve:
        check_ours(curve, "a fitted curve", rf"\A{_HEADER}( \(simulated\))?,error\n".encode())
        inputs = [*np.ravel(given.get("data") or []), *np.ravel(given.get("add") or [])]
        if os.path.realpath(curve) in map(os.path.realpath, filter(os.path.isfile, inputs)):
            raise InputError(f"{curve} is read, so it cannot be written. Choose another name.")
    if matrix:
        check_ours(matrix, "a covariance of R", rf"\A{_MATRIX}".encode())


def _write_curve(path: Path, curve: Sequence[Floats], is_simulated: bool) -> None:
    header, rows = f"{_HEADER}{' (simulated)' * is_simulated},error", np.column_stack(curve)
    rows = rows[np.unique(rows, axis=0, return_index=True)[1]]
    with writing(path) as scratch:
        np.savetxt(scratch, rows, "%.10g", ",", header=header, comments="")


def _draw(path: Path, figure: str, *subjects: object) -> None:
    """Draw a figure, given the name of its function in `plots`, which is slow to import."""
    with writing(path) as scratch:
        from matplotlib import rc_context

        from .. import plots

        with rc_context(plots.STYLE):
            plots.save(getattr(plots, figure)(*subjects), scratch)


def write(
    arguments: Namespace, posteriors: Sequence[Posterior], curve: Callable[[], Sequence[Floats]]
) -> None:
    if arguments.curve:
        _write_curve(arguments.curve, curve(), any(p.data.simulated for p in posteriors))
    if arguments.plot:
        _draw(arguments.plot, "overview", posteriors)


def write_sum(arguments: Namespace, total: Sum, is_simulated: bool, change: Any) -> None:
    if arguments.curve:
        _write_curve(arguments.curve, total.curve(), is_simulated)
    if arguments.curve_covariance:
        header = f"{_MATRIX}{' (simulated)' * is_simulated}, at the energies of --curve"
        with writing(arguments.curve_covariance) as scratch:
            np.savetxt(scratch, total.curve_covariance(), "%.8g", ",", header=header, comments="")
    if arguments.plot and change:
        _draw(arguments.plot, "additions", *change)
    elif arguments.plot:
        _draw(arguments.plot, "sum_overview", total)
