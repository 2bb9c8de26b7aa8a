"""The figure of a regression, in its data's own names and units."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..support.arrays import Floats, Ints
from ..tgp.regression.fitted_curve import Regression
from ..tgp.regression.observations import Observations
from .style import BLUE, GREEN, GREY, LONGEST_TITLE, RED, SKY, plain

_BAND_SIGMAS = 2
_FEW_POINTS = 300  # More are drawn smaller and fainter, and as pixels.
_MOST_MARKERS = 5000
_MOST_ERROR_BARS = 1000
_ERROR_GROUPS = 20  # The typical stated error is the median in each of so many groups of points.
_EDGE_BINS = 50
_Y_LABEL_WIDTH = 36  # In characters.


def plot_regression(posterior: Regression) -> Figure:
    """Draw a regression: its points and curve, above its noise and the probability of an edge.

    The dark band is the curve's, and the pale one is where a new point would fall. Each reaches two
    standard deviations. Where errors are stated, the new point has the error that is typical there.

    Args:
        posterior: From `rratio.tgp.fit`, or a saved regression.

    Returns:
        A figure with three axes that share x: the curve, the noise and the edges.
    """
    data = posterior.data
    figure = Figure(figsize=(7, 6.5), layout="constrained")
    curve_axes, noise_axes, edge_axes = figure.subplots(3, sharex=True, height_ratios=(3.2, 1, 1))

    _plot_observations(curve_axes, data)
    _plot_curve(curve_axes, posterior)
    _plot_noise(noise_axes, posterior)
    _plot_edges(edge_axes, posterior)

    title = plain(data.name[:LONGEST_TITLE])
    if data.simulated:
        title += " (simulated)"
    y_label = "\n".join(map(plain, textwrap.wrap(data.y_label, _Y_LABEL_WIDTH, max_lines=3)))
    curve_axes.set(title=title, ylabel=y_label)
    edge_axes.set(xlabel=plain(data.x_label))

    handles, labels = curve_axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), columnspacing=1)
    figure.align_ylabels()
    return figure


def _thinned(data: Observations, most: int) -> Ints:
    """Choose at most so many points. A regular step could fall in with a period of the data."""
    if len(data) <= most:
        return np.arange(len(data))
    return np.random.default_rng(0).choice(len(data), most, replace=False)


def _plot_observations(ax: Axes, data: Observations) -> None:
    """Draw the points with any stated errors, or a sample of them if they would hide each other."""
    shown = _thinned(data, _MOST_MARKERS if data.error is None else _MOST_ERROR_BARS)
    label = "Data"
    if shown.size < len(data):
        label = f"{shown.size:,} of {len(data):,} points"

    style: dict[str, Any] = {"markersize": 3.5, "elinewidth": 0.7}
    if shown.size > _FEW_POINTS:
        style = {"markersize": 1.8, "elinewidth": 0.3, "alpha": 0.5, "rasterized": True}
    error = None if data.error is None else data.error[shown]
    ax.errorbar(
        data.x[shown], data.y[shown], error, fmt="o", color=GREY, mew=0, label=label, **style
    )


def _typical_error(data: Observations, x: Floats) -> Floats:
    """The median stated error of the points near each x, or zero if none is stated."""
    if data.error is None:
        return np.zeros_like(x)
    groups = np.array_split(data.order, min(_ERROR_GROUPS, len(data)))
    places = [np.median(data.x[group]) for group in groups]
    errors = [np.median(data.error[group]) for group in groups]
    return np.interp(x, places, errors)


def _plot_curve(ax: Axes, posterior: Regression) -> None:
    """Draw the mean in its own band, and in the wider band of a new point."""
    x, mean, sd = posterior.curve()
    scatter = np.hypot(posterior.noise(), _typical_error(posterior.data, x))
    curve_reach = _BAND_SIGMAS * sd
    point_reach = _BAND_SIGMAS * np.hypot(sd, scatter)

    ax.plot(x, mean, color=BLUE, linewidth=1.4, zorder=4, label="Mean")
    label = f"Curve ± {_BAND_SIGMAS}σ"
    low, high = mean - curve_reach, mean + curve_reach
    ax.fill_between(x, low, high, color=BLUE, alpha=0.35, linewidth=0, zorder=1.5, label=label)
    label = f"New point ± {_BAND_SIGMAS}σ"
    low, high = mean - point_reach, mean + point_reach
    ax.fill_between(x, low, high, color=SKY, alpha=0.25, linewidth=0, zorder=1, label=label)


def _plot_noise(ax: Axes, posterior: Regression) -> None:
    """Draw the learned noise, beside the typical stated error if there is one."""
    x = posterior.grid
    noise = posterior.noise()
    stated = _typical_error(posterior.data, x)

    if noise.any():
        ax.plot(x, noise, color=RED, label="Learned")
    if stated.any():
        label = "Stated" if noise.any() else "Stated; none is learned"
        ax.plot(x, stated, color=GREY, linestyle="--", linewidth=1, label=label)
        ax.legend(loc="upper left", ncols=2, borderpad=0, borderaxespad=0.3)

    headroom = 1.6 if stated.any() else 1.15  # For the legend.
    ax.set(ylabel="Noise (sd)", ylim=(0, headroom * max(noise.max(), stated.max())))


def _plot_edges(ax: Axes, posterior: Regression) -> None:
    probability, ends = posterior.edge_histogram(_EDGE_BINS)
    ax.stairs(probability, ends, fill=True, color=GREEN)
    ax.set(ylabel="P(edge\nin a bin)", ylim=(0, 1))
