"""A trial's messages over its gaze, with the period that counts."""

from collections.abc import Sequence

import numpy as np
from bokeh.layouts import column
from bokeh.models import BoxZoomTool, HoverTool

from ..common import BLUE, GREEN, GREY, INK, RED, Floats, Table
from ..data import Trace
from ._envelope import envelope
from ._keys import add_key, swatch
from ._sources import fill, source
from ._theme import FONT, new_figure, set_range, short_unit, without_mathematics

_ROWS = 8
_LONGEST_LABEL = 28
_LABEL_SHARE = 0.011
"""The share of the plot's width that a label's character takes, at most."""


class TimelinePlot:
    """Times are shown in seconds from the trial's first data."""

    def __init__(self, unit: str, width: int) -> None:
        self.messages = new_figure("", "", height=112, width=width, title=" ", name="timeline")
        self.gaze = new_figure("time (s)", f"gaze ({short_unit(unit)})", height=105, width=width)
        self.gaze.x_range = self.messages.x_range
        self.messages.axis.visible = False
        self.messages.ygrid.visible = False
        set_range(self.messages.y_range, _ROWS - 0.4, -0.6)
        self._marks = source("time", "row", "label", "align", "offset", "colour", "text", name="messages")
        self._outside = source("start", "end", name="outside_period")
        self._lines = {axis: source("time", "value") for axis in "xy"}
        shade = {"fill_color": GREY, "fill_alpha": 0.3, "line_color": None}
        for plot in (self.messages, self.gaze):
            plot.vstrip("start", "end", source=self._outside, **shade)
            plot.vspan("time", source=self._marks, line_color="colour", line_alpha=0.25)
        dots = self.messages.scatter("time", "row", source=self._marks, color="colour", size=7)
        lettering = {"text_font_size": "11px", "text_font": {"value": FONT}, "text_baseline": "middle"}
        self.messages.text(
            "time",
            "row",
            "label",
            source=self._marks,
            text_align="align",
            x_offset="offset",
            text_color=INK,
            **lettering,
        )
        self.messages.add_tools(HoverTool(renderers=[dots], tooltips=[("at", "@time{0.000} s"), ("", "@text")]))
        zoom = BoxZoomTool(dimensions="width")
        self.gaze.add_tools(zoom)
        self.gaze.toolbar.active_drag = zoom
        keys = {
            "message": swatch(self.messages, color=BLUE, size=7),
            "button": swatch(self.messages, color=GREEN, size=7),
            "does not count": swatch(self.messages, marker="square", size=9, **shade),
        }
        add_key(self.messages, keys)
        lines = {
            axis: self.gaze.line("time", "value", source=self._lines[axis], color=colour)
            for axis, colour in (("x", BLUE), ("y", RED))
        }
        add_key(self.gaze, lines)
        self.layout = column(self.messages, self.gaze)
        self._zero = 0.0
        self._span = (0.0, 1.0)

    def _seconds(self, times: Floats) -> Floats:
        return (np.asarray(times, np.float64) - self._zero) / 1000

    def show_trial(self, title: str, trace: Trace, fixations: Table, span: tuple[float, float]) -> None:
        """Without samples, each fixation is a level line. ``span`` is the time to show, in ms."""
        self.messages.title.text = without_mathematics(title)
        first_times = np.concatenate([trace.time[:1], fixations["start"][:1], [span[0]]])
        self._zero = float(first_times[0])
        shown = []
        for axis, line in self._lines.items():
            if len(trace.time):
                time, values = envelope(trace.time, getattr(trace, axis), -np.inf, np.inf)
            else:
                time = np.column_stack([fixations["start"], fixations["end"], fixations["end"]]).ravel()
                values = np.column_stack([fixations[axis], fixations[axis], fixations[axis] * np.nan]).ravel()
            fill(line, time=self._seconds(time), value=values)
            shown.append(values[np.isfinite(values)])
        low, high = np.quantile(np.concatenate(shown), [0.01, 0.99]) if sum(map(len, shown)) else (0, 1)
        margin = 0.1 * (high - low) or 1
        set_range(self.gaze.y_range, low - margin, high + margin)
        start, end = self._seconds(np.array(span))
        room = 0.02 * (end - start) or 0.5
        self._span = start - room, end + room
        set_range(self.messages.x_range, *self._span)

    def show_marks(self, times: Floats, texts: Sequence[str], is_button: Sequence[bool]) -> None:
        """Neighbours in time go on different rows, and a label near the right edge goes to the left of its mark."""
        seconds = self._seconds(times)
        start, end = self._span
        labels = [text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…" for text in texts]
        reach = np.array([len(label) + 1 for label in labels]) * _LABEL_SHARE * (end - start)
        goes_left = seconds + reach > end
        fill(
            self._marks,
            time=seconds,
            row=np.arange(len(texts), dtype=np.float64) % _ROWS,
            label=[without_mathematics(label) for label in labels],
            align=["right" if left else "left" for left in goes_left],
            offset=np.where(goes_left, -7.0, 7.0),
            colour=[GREEN if each else BLUE for each in is_button],
            text=list(texts),
        )

    def show_period(self, start: float, end: float) -> None:
        """In ms. Either may be infinite."""
        opens, closes = np.clip(self._seconds(np.array([start, end])), *self._span)
        fill(self._outside, start=np.array([self._span[0], max(opens, closes)]), end=np.array([opens, self._span[1]]))

    def mark_at(self, seconds: float, row: float) -> int | None:
        """The index of the mark whose dot or label is at this place."""
        marks = self._marks.data
        if not len(marks["time"]):
            return None
        in_view = self.messages.x_range.end - self.messages.x_range.start
        reach = np.array([len(label) + 1 for label in marks["label"]]) * _LABEL_SHARE * in_view
        along = (seconds - marks["time"]) * np.sign(marks["offset"])
        distance = np.abs(along - along.clip(0, reach))
        near = np.flatnonzero((marks["row"] == round(row)) & (distance < 0.02 * in_view))
        return int(near[np.abs(along[near]).argmin()]) if len(near) else None
