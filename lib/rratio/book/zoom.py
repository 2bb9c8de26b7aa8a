"""A figure of the fit that can be zoomed, as one HTML document that needs no network."""

import html
from contextlib import suppress

from .. import plots
from ..errors import InputError
from ..tgp.posterior.base import Posterior

# Zooming acts on energy alone; R then rescales to fit whatever is in view.
_FOLLOW = """
let [low, high] = [Infinity, -Infinity]
for (const {data} of sources)
  data.x.forEach((energy, i) => {
    if (energy < x.start || energy > x.end) return
    low = Math.min(low, data.low[i])
    high = Math.max(high, data.high[i])
  })
if (low < high) y.setv({start: low - 0.05 * (high - low), end: high + 0.05 * (high - low)})
"""


def frame(title: str, **source: str) -> str:
    """An iframe for the document, given as `src` or `srcdoc`."""
    attributes = " ".join(f'{k}="{html.escape(v)}"' for k, v in {"title": title, **source}.items())
    return f'<iframe class="plot" width="100%" height="400" style="border:0" {attributes}></iframe>'


def document(posterior: Posterior, error_scale: float) -> str:
    """The page: Bokeh's JavaScript, the curve with its band, and the points if there are any."""
    from bokeh.embed import file_html
    from bokeh.models import BasicTicker, ColumnDataSource, CustomJS, Range1d, WheelZoomTool
    from bokeh.plotting import figure
    from bokeh.resources import Resources

    curves = [(posterior.grid, posterior.mean(), posterior.sd())]
    with suppress(InputError):  # A stored result holds no measurements.
        data = posterior.data
        curves.append((data.x, data.y, data.uncorrelated().error))
    sources = [
        ColumnDataSource({"x": x, "y": y, "low": y - error_scale * e, "high": y + error_scale * e})
        for x, y, e in curves
    ]
    # With Ctrl required, the wheel alone still scrolls the page. A pinch needs no key.
    wheel = WheelZoomTool(dimensions="width", modifiers="ctrl", visible=False)
    plot = figure(
        sizing_mode="stretch_both",
        x_range=Range1d(posterior.grid[0], posterior.grid[-1], bounds="auto"),
        x_axis_label="√s (GeV)",
        y_axis_label="R",
        tools=["xbox_zoom", "xpan", wheel, "xzoom_in", "xzoom_out", "reset"],
        active_drag="xbox_zoom",
        active_scroll=wheel,
        toolbar_location="above",
    )
    plot.toolbar.logo = None
    plot.grid.visible = False
    plot.axis.axis_label_text_font_size = plot.axis.major_label_text_font_size = "14px"
    plot.xaxis.ticker = BasicTicker(desired_num_ticks=4)
    for points in sources[1:]:
        label = "Simulated data" if posterior.data.simulated else "Data"
        plot.segment("x", "low", "x", "high", source=points, color=plots.GREY)
        plot.scatter("x", "y", source=points, size=3, color=plots.GREY, legend_label=label)
    plot.varea("x", "low", "high", source=sources[0], color=plots.BLUE, alpha=0.3)
    label = "Fit" if len(sources) > 1 else "Stored fit"
    plot.line("x", "y", source=sources[0], color=plots.BLUE, line_width=2, legend_label=label)
    follow = CustomJS(args={"sources": sources, "x": plot.x_range, "y": plot.y_range}, code=_FOLLOW)
    for end in ("start", "end"):
        plot.x_range.js_on_change(end, follow)
    return file_html(plot, Resources("inline", log_level="warn"), title="R against energy")
