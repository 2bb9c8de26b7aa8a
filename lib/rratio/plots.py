"""One style for every figure, and the plots of points and fits that recur."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .measurements import Measurements, within
from .support.files import PICTURE_MARK
from .tgp.posterior.base import Posterior
from .totals.channel_sum import Sum
from .totals.channels.channel_tables import Channel
from .totals.output.tables import marks
from .totals.parts.curves import CHANNEL, ESTIMATE, Part

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#555555"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

#: Inches. At this width the style's labels are still about 10 pixels high on a phone.
WIDTH = 5.6
ENERGY_LABEL = r"$\sqrt{s}$ (GeV)"
_EVERYWHERE = -np.inf, np.inf
STYLE: dict[Any, Any] = {
    "figure.figsize": (WIDTH, 3.7),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "font.size": 11.5,
    "axes.titlesize": 11.5,
    "axes.prop_cycle": plt.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
    "legend.fontsize": 10.5,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "image.cmap": "cividis",
}


def use_style() -> None:
    """Make the book's style matplotlib's default."""
    # Choosing the backend now keeps Jupyter's own figure settings from overwriting these later.
    plt.switch_backend(plt.get_backend())
    plt.rcParams.update(STYLE)


def plain(text: object) -> str:
    """A label that matplotlib will draw as it is: not as maths, and not hidden from a legend."""
    label = " ".join(str(text).split()).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def _label_axes(ax: Axes) -> None:
    ax.set(xlabel=ax.get_xlabel() or ENERGY_LABEL, ylabel=ax.get_ylabel() or "$R$")


def _over(style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """The caller's style laid over the defaults, where `ms` also replaces `markersize`."""
    return defaults | normalize_kwargs(style, Line2D)


def plot_points(
    ax: Axes,
    data: Measurements,
    *,
    error_scale: float = 1.0,
    limits: tuple[float, float] | None = None,
    **style: Any,
) -> None:
    """Draw points with their total errors times `error_scale`, between `limits` in x if given.

    `style` goes to `errorbar`. Axes with no labels get those of R against energy.
    """
    shown = within(data.x, *limits or _EVERYWHERE)
    error = error_scale * data.uncorrelated().error[shown]
    label = "Simulated data" if data.simulated else "Data"
    style = _over(style, fmt="o", markersize=2, elinewidth=0.7, color=GREY, label=label)
    ax.errorbar(data.x[shown], data.y[shown], error, **style)
    _label_axes(ax)


def plot_fit(
    ax: Axes,
    posterior: Posterior,
    *,
    error_scale: float = 1.0,
    limits: tuple[float, float] | None = None,
    color: str = BLUE,
    **style: Any,
) -> None:
    """Draw the mean and a band of `error_scale` standard deviations, between `limits` if given.

    `style` goes to `plot`. A stored result serves as well as a posterior.
    """
    shown = within(posterior.grid, *limits or _EVERYWHERE)
    x, mean = posterior.grid[shown], posterior.mean()[shown]
    spread = error_scale * posterior.sd()[shown]
    ax.fill_between(x, mean - spread, mean + spread, color=color, alpha=0.3, linewidth=0, zorder=2)
    ax.plot(x, mean, **_over(style, color=color, linewidth=1.2, zorder=3, label="Fit"))
    _label_axes(ax)


def overview(posteriors: Sequence[Posterior]) -> Figure:
    """The data, the fit and its band above the residuals. Each experiment has a colour."""
    figure = Figure(figsize=(8, 5.5))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    labels = list(dict.fromkeys(label for p in posteriors for label in p.data.experiment))
    is_few = len(labels) <= len(COLOURS)
    for number, posterior in enumerate(posteriors):
        data, residuals = posterior.data, posterior.residuals()
        plot_fit(top, posterior, color="black", linewidth=0.8, label=None if number else "Fit ± 1σ")
        groups = [data.experiment == label for label in labels] if is_few else [data.x < np.inf]
        for chosen, label, colour, marker in zip(groups, labels, COLOURS, MARKERS, strict=False):
            if chosen.any():
                name = None if number else plain(label) if is_few else "Data"
                plot_points(top, data.subset(chosen), color=colour, fmt=marker, label=name)
                bottom.plot(data.x[chosen], residuals[chosen], marker, color=colour, markersize=2)
    title = plain(", ".join(posterior.data.name for posterior in posteriors))[:70]
    is_simulated = any(posterior.data.simulated for posterior in posteriors)
    top.set(xlabel="", title=title + " (SIMULATED)" * is_simulated)
    values = np.concatenate([posterior.data.y for posterior in posteriors])
    if values.min() > 0 and values.max() > 100 * values.min():
        top.set(yscale="log", ylim=(values.min() / 2, values.max() * 2))
    top.legend(markerscale=2)
    bottom.axhspan(-1, 1, color=SKY, alpha=0.3, linewidth=0)
    bottom.set(xlabel=ENERGY_LABEL, ylabel="Residual / error")
    return figure


def plot_ratio(ax: Axes, part: Part, data: Measurements, **style: Any) -> None:
    """Draw points as published, with their independent errors, over a channel's curve.

    A bin is divided by the curve's average over it. `style` goes to `errorbar`.
    """
    curve = part.seen_by(data)[0]
    shown = curve > 0
    ratio, error = np.array([data.y, data.error])[:, shown] / curve[shown]
    style = _over(style, marker="o", linestyle="", markersize=2, elinewidth=0.5, color=GREY)
    ax.errorbar(data.x[shown], ratio, error, **style)


def plot_band(ax: Axes, part: Part, over: Part | None = None, **style: Any) -> None:
    """Draw a channel's band of one standard deviation over its own curve, or over another's."""
    curve = part.mean if over is None else np.interp(part.energy, over.energy, over.mean, 0, 0)
    shown = curve > 0
    low, high = np.array([part.mean - part.sd, part.mean + part.sd])[:, shown] / curve[shown]
    ax.fill_between(part.energy[shown], low, high, **_over(style, color=GREY, alpha=0.3, lw=0))


def plot_addition(
    ax: Axes, before: Part, after: Part, new: Measurements, others: Sequence[Measurements] = ()
) -> None:
    """Draw a new table and the others over a channel's earlier curve, with both fits' bands."""
    plot_band(ax, before, label="Before")
    plot_band(ax, after, over=before, color=BLUE, label="After")
    low, high = new.x[[0, -1]] + np.array([-0.05, 0.05]) * (np.ptp(new.x) or new.x[0])
    near = [data.select(low, high) for data in others if within(data.x, low, high).any()]
    labels = list(dict.fromkeys(data.experiment[0] for data in near))
    for data in near:
        number, label = labels.index(data.experiment[0]), plain(data.experiment[0])
        style = {"color": COLOURS[number % 7], "marker": MARKERS[number % 7], "alpha": 0.4}
        is_named = label in ax.get_legend_handles_labels()[1]
        plot_ratio(ax, before, data, label=None if is_named else label, **style)
    label = plain(new.name) + " (simulated)" * new.simulated
    plot_ratio(
        ax, before, new, color="black", markersize=3.5, elinewidth=0.9, zorder=5, label=label
    )
    curve, shifts = before.seen_by(new)
    ends = np.ravel([new.y - new.error, new.y + new.error]) / np.tile(curve.clip(1e-300), 2)
    reach = 2 * np.nanmedian(np.append(np.abs(ends - 1), 0.01)) + 0.02
    band = np.append(np.linalg.norm(shifts, axis=0)[curve > 0] / curve[curve > 0], 0)
    reach = max(reach, min(1.2 * np.quantile(band, 0.9), 1))
    top = np.nanquantile(np.append(ends, 1), [0.03, 0.97])
    ax.set(xlim=(low, high), ylim=(min(top[0], max(1 - reach, 0)), max(top[1], 1 + reach)))
    ax.set(xlabel=ENERGY_LABEL, ylabel="Over the curve before")


def additions(after: Sum, before: Sum, channels: Mapping[str, Channel]) -> Figure:
    """A panel of `plot_addition` for each added table."""
    fits = [{part.name: part for part in total.parts} for total in (before, after)]
    new = [(name, t) for name, c in channels.items() for t in c.tables if t.name in c.added]
    figure = Figure(figsize=(8, 4 * max(len(new), 1)))
    for number, (name, table) in enumerate(new, start=1):
        ax = figure.add_subplot(len(new), 1, number, title=fits[0][name].title)
        others = [other.data for other in channels[name].tables if other is not table]
        plot_addition(ax, fits[0][name], fits[1][name], table.data, others)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=1.5)
    return figure if new else sum_overview(after)


def save(figure: Figure, path: Path, **options: Any) -> None:
    """Write a picture with our mark in it, so that a later run knows that it may replace it."""
    mark: dict[str, Any] = {"metadata": {"Creator": PICTURE_MARK}}
    if path.suffix.lower() in (".jpg", ".jpeg"):
        mark = {"pil_kwargs": {"comment": PICTURE_MARK}}
    figure.savefig(path, dpi=150, **mark, **options)


def plot_stack(ax: Axes, total: Sum, limits: tuple[float, float]) -> None:
    """Stack a sum's channels by their group, between `limits` in GeV."""
    energy = np.linspace(*limits, 2000, endpoint=False)
    groups: dict[str, list[Part]] = {}
    for part in total.parts:
        if part.method in (CHANNEL, ESTIMATE):
            groups.setdefault(part.group, []).append(part)
    curves = [total.curve(energy, parts)[1] for parts in groups.values()]
    colours = (*COLOURS[:6], "#F0E442", "#999999")
    ax.stackplot(energy, *curves, labels=list(groups), colors=colours, linewidth=0)
    ax.set(xlim=limits)
    _label_axes(ax)


def sum_overview(total: Sum) -> Figure:
    """The stacked channels, above the whole of R with its band."""
    figure = Figure(figsize=(8, 7))
    top, bottom = figure.subplots(2)
    plot_stack(top, total, (0.28, max(part.limits[1] for part in total.channels.values())))
    title = "The sum of channels" + marks(total.is_simulated, bool(total.conditions)).upper()
    top.set(yscale="log", ylim=(0.01, 80), title=title)
    top.legend(ncols=2, loc="upper right")
    energy, mean, sd = total.curve()
    bottom.fill_between(energy, mean - sd, mean + sd, color=BLUE, alpha=0.3, linewidth=0)
    bottom.plot(energy, mean, color=BLUE, linewidth=0.8, label="Sum ± 1σ, without narrow states")
    bottom.set(xscale="log", yscale="log", xlim=(0.28, 200), ylim=(0.01, 80))
    bottom.legend()
    _label_axes(bottom)
    return figure
