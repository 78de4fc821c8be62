"""Plots of the screen, in which a unit is as long horizontally as vertically, and y grows downward."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr
from bokeh.models import WheelZoomTool

from ..data import trial_values
from ._theme import Figure, new_figure, set_range, short_unit

Extent = tuple[float, float, float, float]
"""Left, top, right, bottom."""

_MANY_POINTS = 400
_SHOWN = WeakKeyDictionary[Figure, Extent]()
"""The area that each plot of a screen was last asked to show."""


def screen_figure(extent: Extent, width: int, *, unit: str = "px", title: str = "", tools: str = "") -> Figure:
    """A figure that shows this part of the screen, and has its shape unless that is very flat or very tall."""
    left, top, right, bottom = extent
    height = round(width * float(np.clip((bottom - top) / (right - left), 0.4, 1.1)))
    unit = short_unit(unit)
    plot = new_figure(f"x ({unit})", f"y ({unit})", height=height, width=width, title=title, tools=f"pan,reset,{tools}")
    plot.add_tools(WheelZoomTool(zoom_on_axis=False))
    plot.update(toolbar_location="right", toolbar_inner=True)
    plot.xaxis.ticker.desired_num_ticks = max(3, width // 80)
    plot.grid.visible = False
    show_extent(plot, extent)
    return plot


def show_extent(plot: Figure, extent: Extent) -> None:
    """Show at least this area, with 1% of room around it, and keep its shape."""
    _SHOWN[plot] = extent
    left, top, right, bottom = extent
    scale = max((right - left) / plot.frame_width, (bottom - top) / plot.frame_height)
    half_width = 0.51 * scale * plot.frame_width
    half_height = 0.51 * scale * plot.frame_height
    x = (left + right) / 2
    y = (top + bottom) / 2
    set_range(plot.x_range, x - half_width, x + half_width)
    set_range(plot.y_range, y + half_height, y - half_height)


def is_of_a_screen(plot: Figure) -> bool:
    return plot in _SHOWN


def keep_shape(plot: Figure) -> None:
    """Show the same area again, after the plot has changed its size."""
    show_extent(plot, _SHOWN[plot])


def units_per_pixel(plot: Figure) -> float:
    return float(abs(plot.x_range.end - plot.x_range.start) / plot.frame_width)


def extent_of(x: Any, y: Any, margin: float = 0.08) -> Extent:
    """An area around the points. Where there are many, the outermost 0.5% on each side may fall outside it."""
    points = np.column_stack([np.ravel(x), np.ravel(y)])
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return 0, 0, 4, 3
    low, high = np.quantile(points, [0.005, 0.995] if len(points) > _MANY_POINTS else [0, 1], axis=0)
    room = margin * ((high - low).max() or 10)
    return low[0] - room, low[1] - room, high[0] + room, high[1] + room


def screen_extent(dataset: xr.Dataset, trial_index: tuple[int, int]) -> Extent | None:
    """The screen of a trial, if it is known and positions are pixels on it."""
    width = float(trial_values(dataset, "screen_width")[trial_index])
    height = float(trial_values(dataset, "screen_height")[trial_index])
    is_in_pixels = "px" in dataset["x"].attrs.get("units", "px")
    return (0, 0, width, height) if width > 0 and is_in_pixels else None
