"""Fixations as a data source that several plots share, so that selecting one marks it in all."""

from typing import Any

import numpy as np
from bokeh.models import HoverTool, TapTool

from ..common import GREEN, GREY, Floats, Table
from ..data import KEPT
from ._sources import fill, source
from ._theme import Figure

_COLUMNS = ("start", "end", "duration", "x", "y", "status", "left", "right", "size", "colour")


def as_number(colour: str) -> np.uint32:
    """A "#rrggbb" as an RGBA number, which the browser need not parse anew for each plot."""
    return np.uint32(int(f"{colour[1:]}ff", 16))


_KEPT_SHADES = [as_number(GREEN), as_number("#5fc7a9")]
"""Fixations take turns at two shades, so that two with no sample between them still look like two."""
_NOT_KEPT = as_number(GREY)


def fixation_source(name: str | None = None) -> Any:
    return source(*_COLUMNS, name=name)


def diameter(duration: Any) -> Any:
    """A marker's size in pixels, so that its area shows the duration."""
    return np.clip(0.5 * np.sqrt(np.nan_to_num(duration, nan=200)), 3, 22)


def seconds(events: Table, zero: float) -> dict[str, Any]:
    """Events' edges in seconds. Each reaches half a sample beyond its first and last."""
    half_sample = np.nan_to_num(events["duration"] - events["end"] + events["start"]) / 2
    return {"left": (events["start"] - half_sample - zero) / 1000, "right": (events["end"] + half_sample - zero) / 1000}


def fill_fixations(target: Any, fixations: Table, zero: float = 0) -> None:
    """``zero`` is the time, in ms, from which the plots count their seconds."""
    shades = np.resize(_KEPT_SHADES, len(fixations["x"]))
    fill(
        target,
        **{name: fixations[name] for name in ("start", "end", "duration", "x", "y")},
        **seconds(fixations, zero),
        status=fixations["status"].tolist(),
        size=diameter(fixations["duration"]),
        colour=np.where(fixations["status"] == KEPT, shades, _NOT_KEPT),
    )


def make_selectable(plot: Figure, renderer: Any, *, hover: bool = True) -> None:
    plot.add_tools(TapTool(renderers=[renderer], visible=False))
    tooltips = [("duration", "@duration{0} ms"), ("x, y", "@x{0.[0]}, @y{0.[0]}"), ("status", "@status")]
    if hover:
        plot.add_tools(HoverTool(renderers=[renderer], tooltips=tooltips, visible=False))


def outside_period(period: tuple[float, float], time: Floats) -> dict[str, Floats]:
    """The stretches of a trial before and after its period, in seconds from its first sample."""
    if not len(time):
        return {"start": np.empty(0), "end": np.empty(0)}
    opens, closes = (np.clip(period, time[0], time[-1]) - time[0]) / 1000
    start = np.array([0, max(opens, closes)])
    end = np.array([opens, (time[-1] - time[0]) / 1000])
    return {"start": start[end > start], "end": end[end > start]}
