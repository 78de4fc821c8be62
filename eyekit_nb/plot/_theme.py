"""The one look of every figure."""

from typing import Any

from bokeh.models import CustomJS, Range1d
from bokeh.plotting import figure

from ..common import FAINT, GREY, INK, LABEL, PAPER

FONT = "helvetica, sans-serif"
"""Bokeh names Helvetica alone, for which Firefox takes a font with serifs where that is not installed."""
Figure = Any
"""Bokeh's figures set their attributes at run time, where a type checker cannot follow."""


def _style_axes(plot: Figure, height: int) -> None:
    for axis in plot.axis:
        axis.update(
            axis_label_text_font_style="normal",
            axis_label_text_font_size="11px",
            axis_label_text_font=FONT,
            axis_label_text_color=LABEL,
            axis_label_standoff=2,
            axis_line_color=None,
            major_label_text_font_size="10px",
            major_label_text_font=FONT,
            major_label_text_color=LABEL,
            major_tick_line_color=GREY,
            major_tick_in=0,
            major_tick_out=3,
            minor_tick_line_color=None,
        )
    plot.grid.grid_line_color = FAINT
    plot.yaxis.ticker.desired_num_ticks = max(2, height // 45)


def new_figure(
    x_label: str, y_label: str, *, height: int, width: int | None = None, title: str = "", **options: Any
) -> Figure:
    """A figure whose axes enclose ``height`` by ``width`` pixels. Without a width it fills the room that it has."""
    settings: dict[str, Any] = {
        "frame_height": height,
        "title": title or None,
        "x_axis_label": x_label or None,
        "y_axis_label": y_label or None,
        "x_range": Range1d(0, 1),
        "y_range": Range1d(0, 1),
        "tools": "",
        "toolbar_location": None,
    }
    if width:
        settings["frame_width"] = width
    else:
        settings.update(sizing_mode="stretch_width", width=460, min_width=260)
    plot: Figure = figure(**(settings | options))
    plot.update(min_border_left=54, min_border_right=12, min_border_top=6, min_border_bottom=4)
    plot.update(background_fill_color=PAPER, border_fill_color=PAPER, outline_line_color=GREY)
    _style_axes(plot, height)
    if title:
        plot.title.update(text_font=FONT, text_font_size="12px", text_color=INK, standoff=2)
    plot.toolbar.update(logo=None, autohide=True)
    plot.js_on_event("doubletap", CustomJS(args={"plot": plot}, code="plot.reset.emit()"))
    return plot


def short_unit(unit: str) -> str:
    """A unit that fits beside a low plot: "fraction" for "fraction of screen"."""
    return unit.partition(" of ")[0] if unit.startswith("fraction of ") and " or " not in unit else unit


def on_top(plot: Figure, *sources: Any) -> None:
    """Draw these sources on Bokeh's upper canvas, so that a change of theirs repaints neither axes nor other marks."""
    for renderer in plot.renderers:
        if renderer.data_source in sources:
            renderer.level = "overlay"


def set_range(axis_range: Any, start: float, end: float) -> None:
    """Set what an axis shows, and what a reset of the zoom goes back to."""
    axis_range.update(start=float(start), end=float(end), reset_start=float(start), reset_end=float(end))


def without_mathematics(text: str) -> str:
    """A label that Bokeh shows as it is. It would typeset what stands between $$, so an invisible space parts them."""
    return text.replace("$", "$\u200b")
