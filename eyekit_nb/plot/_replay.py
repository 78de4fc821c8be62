"""Replaying a trial: a cursor that runs through the time plots, with a dot at the gaze of that moment.

It runs in the browser, so it is smooth however far away the kernel is.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS

from ..common import HALO, RED
from ..data import Trace
from ._sources import source
from ._theme import Figure, on_top

_MOST_SAMPLES = 60_000

_RUN = """
const [speed] = control.data.speed
const run = (control.latest_run ?? 0) + 1  // a new order ends the run before it
control.latest_run = run
const {time, x, y} = gaze.data
if (!time.length) cursor.setv({data: {time: [], x: [], y: []}}, {sync: false})
if (!speed || !time.length) return

const end = time[time.length - 1]
const [paused_at] = cursor.data.time
const is_in_view = paused_at >= view.start && paused_at <= view.end && paused_at < end
let now = is_in_view ? paused_at : Math.max(time[0], view.start < end ? view.start : 0)
let sample = 0
let clock = performance.now()

function frame() {
  if (control.latest_run !== run || !control.document) return
  const elapsed = Math.min(performance.now() - clock, 250)  // a hidden tab gets no frames
  clock = performance.now()
  now = Math.min(now + speed * elapsed / 1000, end)
  while (sample + 1 < time.length && time[sample + 1] <= now) sample += 1
  cursor.setv({data: {time: [now], x: [x[sample]], y: [y[sample]]}}, {sync: false})
  if (now > view.end) view.setv({start: now, end: now + view.end - view.start})
  if (now < end) requestAnimationFrame(frame)
  else control.data = {speed: [0]}
}
requestAnimationFrame(frame)
"""


class ReplayCursor:
    def __init__(self, against_time: Sequence[Figure], scanpath: Figure, time_range: Any) -> None:
        self._cursor = source("time", "x", "y", name="replay_cursor")
        self._gaze = source("time", "x", "y")
        self._control = ColumnDataSource({"speed": [0]})
        for plot in against_time:
            plot.vspan("time", source=self._cursor, color=RED, line_width=2)
            on_top(plot, self._cursor)
        scanpath.scatter("x", "y", source=self._cursor, size=11, fill_color=RED, line_color=HALO)
        on_top(scanpath, self._cursor)
        models = {"control": self._control, "gaze": self._gaze, "cursor": self._cursor, "view": time_range}
        run = CustomJS(args=models, code=_RUN)
        self._control.js_on_change("data", run)
        self._gaze.js_on_change("data", run)
        self._cursor.js_on_change("tags", run)  # never called: a model reaches the browser only if a plot leads to it

    def on_stop(self, action: Callable[[], None]) -> None:
        """Call it when the cursor reaches the trial's end, or is stopped."""
        self._control.on_change("data", lambda attr, old, new: None if new["speed"][0] else action())

    def play(self, trace: Trace, speed: float) -> None:
        """Run on from where the cursor stands, or from the left edge of the view. A speed of 1 is real time."""
        if len(trace.time) and not len(self._gaze.data["time"]):
            thinned = slice(None, None, len(trace.time) // _MOST_SAMPLES + 1)
            seconds = (trace.time[thinned] - trace.time[0]) / 1000
            self._gaze.data = {"time": seconds, "x": np.float32(trace.x[thinned]), "y": np.float32(trace.y[thinned])}
        self._control.data = {"speed": [speed]}

    def pause(self) -> None:
        self._control.data = {"speed": [0]}

    def clear(self) -> None:
        """Stop, and take the cursor away, as for another trial."""
        if len(self._gaze.data["time"]):
            self.pause()
            self._gaze.data = {"time": [], "x": [], "y": []}
