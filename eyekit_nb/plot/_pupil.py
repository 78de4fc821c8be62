"""One trial's pupil, as recorded and as cleaned."""

import numpy as np
from bokeh.models import BoxZoomTool

from ..common import BLUE, GREY, ORANGE, Flags, runs
from ..data import Trace
from ._envelope import envelope
from ._keys import add_key, swatch
from ._sources import fill, source
from ._theme import new_figure, set_range, without_mathematics

_MOST_GAPS = 300


class PupilPlot:
    def __init__(self, width: int, height: int) -> None:
        self.figure = plot = new_figure("time from zero (ms)", "pupil", height=height, width=width, title=" ")
        self._filled = source("start", "end", name="filled_in")
        self._lines = {name: source("time", "value", name=f"pupil_{name}") for name in ("recorded", "cleaned")}
        shade = {"fill_color": ORANGE, "fill_alpha": 0.25, "line_color": None}
        plot.vstrip("start", "end", source=self._filled, **shade)
        plot.vspan([0], line_color=GREY)
        recorded = plot.line("time", "value", source=self._lines["recorded"], color=GREY)
        cleaned = plot.line("time", "value", source=self._lines["cleaned"], color=BLUE, line_width=1.5)
        add_key(
            plot,
            {"recorded": recorded, "cleaned": cleaned, "filled in": swatch(plot, marker="square", size=9, **shade)},
        )
        zoom = BoxZoomTool(dimensions="width")
        plot.add_tools(zoom)
        plot.toolbar.active_drag = zoom

    def show_trial(self, title: str, recorded: Trace, zero: float) -> None:
        self.figure.title.text = without_mathematics(title)
        time, values = envelope(recorded.time - zero, recorded.pupil, -np.inf, np.inf, 2000)
        fill(self._lines["recorded"], time=time, value=values)
        known = recorded.pupil[recorded.pupil > 0]
        low, high = np.quantile(known, [0.03, 0.995]) if len(known) else (0, 1)
        room = 0.25 * (high - low) or 1  # so that the start of a blink's dip shows
        set_range(self.figure.y_range, low - room, high + room / 2)
        set_range(self.figure.x_range, time.min(initial=0), max(time.max(initial=1), 1))

    def show_cleaned(self, cleaned: Trace, is_filled: Flags, zero: float) -> None:
        since_zero = cleaned.time - zero
        time, values = envelope(since_zero, cleaned.pupil, -np.inf, np.inf, 2000)
        fill(self._lines["cleaned"], time=time, value=values)
        firsts, lasts = runs(is_filled)
        longest = np.argsort(firsts - lasts)[:_MOST_GAPS]
        fill(self._filled, start=since_zero[firsts[longest]], end=since_zero[lasts[longest]] + cleaned.interval)
