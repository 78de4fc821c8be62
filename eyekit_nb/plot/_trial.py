"""One trial against time: events, gaze, speed and pupil."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import column
from bokeh.models import BoxZoomTool, Range1d

from ..common import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, YELLOW, Floats, Table, span_of
from ..data import (
    OTHER_EYE,
    Events,
    Study,
    Trace,
    as_samples,
    labels_at,
    position_unit,
    rows_at,
    trace_at,
    trial_index_of,
)
from ..detect import speeds
from ._envelope import envelope
from ._keys import add_key, swatch
from ._marks import as_number, fill_fixations, fixation_source, make_selectable, outside_period, seconds
from ._pick import pick_trial
from ._sources import fill, has_rows, source
from ._strips import Row, StripRows
from ._theme import Figure, new_figure, on_top, set_range, short_unit

_SIGNALS = ("raw_x", "raw_y", *OTHER_EYE, "x", "y", "speed", "pupil", "limit")
_ENOUGH_FOR_QUANTILES = 20_000
_KIND_COLOURS = {
    "blink": PURPLE,
    "dropout": BLUE,
    "oscillation": RED,
    "pursuit": YELLOW,
    "microsaccade": RED,
    "coded saccade": ORANGE,
}
"""The kinds that are shaded beside fixations. Saccades are left white, and are dark in the strip."""
_CHANGE_MARKERS = {"split": "inverted_triangle", "merged": "diamond", "removed": "x", "new": "plus"}
_MOST_DOTS = 150
"""With no more samples in view, each is drawn as a dot."""


def _robust_span(*signals: Floats, share: float = 0.002) -> tuple[float, float]:
    """A range without this share of the samples at each end, so that the wild ones around a blink do not stretch it."""
    limits = []
    for signal in signals:
        thinned = signal[:: len(signal) // _ENOUGH_FOR_QUANTILES + 1]
        finite = thinned[np.isfinite(thinned)]
        if len(finite):
            limits.append(np.quantile(finite, [share, 1 - share]))
    return span_of(limits, margin=0.1)


class TrialPlots:
    """Four plots on one time axis. The samples stay here; the browser gets what the zoom can show."""

    def __init__(self, unit: str, *, name: str | None = None) -> None:
        """With a ``name`` the data sources and the time range are named too, so that tests can find them."""
        self._unit = short_unit(unit)
        self._zero = 0.0
        self._outside = source("start", "end")
        self._time: Floats = np.empty(0)
        self._signals: dict[str, Floats] = {}
        self._shifts: dict[str, float] = {}
        """What is taken off each position in a close view."""
        self.fixations = fixation_source(name)
        self._lines = {
            signal: source("time", "value", name=f"signal_{signal}" if name else None) for signal in _SIGNALS
        }
        self._shaded = source("left", "right", "colour", name="other_kinds" if name else None)
        self._saccades = source("left", "right")
        self._changes = source("time", "marker", name="changes" if name else None)
        self._pointer = source("time", name="pointer" if name else None)
        self._flags = source("time", "value", "marker")
        self._threshold = source("value")
        self.time_range = Range1d(0, 1, name="time_range" if name else None)
        self.strip = self._plot("", 48)
        self.gaze = self._plot(f"position ({self._unit})", 178)
        self.gaze.name = "gaze" if name else None
        self.speed = self._plot("speed", 90)
        self.pupil = self._plot("pupil", 80, "time in the trial (s)")
        self._draw_strip()
        self._draw_signals()
        self.layout = column(self.strip, self.gaze, self.speed, self.pupil, sizing_mode="stretch_width")

    def _plot(self, label: str, height: int, x_label: str = "") -> Figure:
        plot = new_figure(x_label, label, height=height, x_range=self.time_range, tools="xpan,xwheel_zoom,reset")
        zoom = BoxZoomTool(dimensions="width")
        plot.add_tools(zoom)
        plot.toolbar.active_drag = zoom
        plot.xaxis.visible = bool(x_label)
        plot.grid.visible = False
        plot.min_border_left = 62
        return plot

    def _draw_strip(self) -> None:
        self._rows = StripRows(self.strip, "found")
        found = self.strip.quad(
            left="left",
            right="right",
            top=0.1,
            bottom=0.9,
            source=self.fixations,
            fill_color="colour",
            line_color=None,
            selection_fill_color=RED,
            nonselection_fill_alpha=1,
        )
        self.strip.quad("left", "right", 0.1, 0.9, source=self._shaded, fill_color="colour", line_color=None)
        self.strip.quad("left", "right", 0.35, 0.65, source=self._saccades, fill_color=INK, line_color=None)
        make_selectable(self.strip, found)
        self.strip.scatter("time", 0.5, marker="marker", source=self._changes, size=10, color=RED, line_width=2)

    def _line(self, plot: Figure, signal: str, colour: str, **options: Any) -> Any:
        return plot.line("time", "value", source=self._lines[signal], color=colour, line_join="bevel", **options)

    def _shade_events(self, plot: Figure) -> None:
        fixations = plot.vstrip(
            "left",
            "right",
            source=self.fixations,
            fill_color="colour",
            fill_alpha=0.2,
            line_color=None,
            selection_fill_color=YELLOW,
            selection_fill_alpha=0.55,
            nonselection_fill_alpha=0.2,
        )
        make_selectable(plot, fixations, hover=False)
        plot.vstrip("left", "right", source=self._shaded, fill_color="colour", fill_alpha=0.4, line_color=None)
        plot.vstrip("start", "end", source=self._outside, fill_color=GREY, fill_alpha=0.25, line_color=None)

    def _draw_signals(self) -> None:
        for plot in (self.gaze, self.speed, self.pupil):
            self._shade_events(plot)
        for plot in (self.strip, self.gaze, self.speed):
            plot.vspan("time", source=self._pointer, color=RED, line_width=1.5)
        raw = self._line(self.gaze, "raw_x", GREY)
        self._line(self.gaze, "raw_y", GREY)
        other_eye = self._line(self.gaze, "other_x", SKY)
        self._line(self.gaze, "other_y", ORANGE)
        shaded = {"fixation": GREEN, **_KIND_COLOURS}
        entries = {
            "x": self._line(self.gaze, "x", BLUE, line_width=1.3),
            "y": self._line(self.gaze, "y", RED, line_width=1.3),
            "other eye (paler)": other_eye,
            "before filtering": raw,
        }
        swatches = {kind: swatch(self.gaze, marker="square", size=10, color=shaded[kind], alpha=0.5) for kind in shaded}
        self._key = add_key(self.gaze, entries) | add_key(self.gaze, swatches)
        self._kinds_key = self.gaze.above[-1]
        for label in (*_KIND_COLOURS, "other eye (paler)"):
            self._key[label].visible = False
        self.gaze.update(toolbar_location="right", toolbar_inner=True)
        self._line(self.speed, "speed", INK)
        self.speed.hspan("value", source=self._threshold, color=RED, line_dash="dashed", line_width=1.5)
        self._line(self.pupil, "pupil", INK)
        self._line(self.pupil, "limit", RED)
        self.pupil.scatter("time", "value", marker="marker", source=self._flags, size=8, color=RED)
        dotted = [(self.gaze, "x", BLUE), (self.gaze, "y", RED), (self.speed, "speed", INK), (self.pupil, "pupil", INK)]
        self._dots = [
            plot.scatter("time", "value", source=self._lines[signal], size=4, color=colour, visible=False)
            for plot, signal, colour in dotted
        ]

    def expect_changes(self) -> None:
        """Make the events and limits quick to redraw."""
        for plot in (self.strip, self.gaze, self.speed, self.pupil):
            on_top(
                plot,
                self._changes,
                self._pointer,
                self.fixations,
                self._shaded,
                self._saccades,
                self._flags,
                self._threshold,
                self._lines["limit"],
            )

    def show_period(self, period: tuple[float, float], time: Floats) -> None:
        """Shade what does not count. ``time`` is that of the samples on show."""
        fill(self._outside, **outside_period(period, time))

    def show_trial(self, raw: Trace, zero: float, length: float) -> None:
        """Begin a trial, zoomed out. Times are shown in seconds from ``zero``, which like ``length`` is in ms."""
        self._zero = zero
        self._signals = {}
        # A gap in the lines, and not a slope, belongs where recording paused.
        self._pauses = np.flatnonzero(raw.after_break)
        self._time = (np.insert(raw.time, self._pauses, raw.time[self._pauses - 1]) - zero) / 1000
        self._raw = raw
        set_range(self.time_range, 0, max(length, 1) / 1000)
        set_range(self.gaze.y_range, *_robust_span(raw.x, raw.y))
        low, high = _robust_span(raw.pupil, share=0.02)
        set_range(self.pupil.y_range, min(low, 0.6 * high), high * 1.03)
        self.speed.yaxis.axis_label = f"speed ({'°' if raw.has_degrees else self._unit}/s)"

    def zoom_to_start(self, seconds: float) -> None:
        """Show the first seconds of a long trial, where single fixations can be told apart."""
        if self.time_range.end > 2 * seconds:
            self.time_range.end = seconds

    def follow_the_zoom(self) -> None:
        """Send what is now in view, and fit the position axis to it. A few samples are each drawn as a dot."""
        is_in_view = (self._time >= self.time_range.start) & (self._time <= self.time_range.end)
        is_close = 0 < is_in_view.sum() <= _MOST_DOTS
        in_view = {axis: self._signals[axis][is_in_view] for axis in "xy"}
        in_view = {axis: values[np.isfinite(values)] for axis, values in in_view.items()}
        self._shifts = {}
        label = f"position ({self._unit})"
        if is_close and all(map(len, in_view.values())):
            # On one axis, x and y would be two flat lines far apart.
            for axis, values in in_view.items():
                self._shifts[axis] = self._shifts[f"raw_{axis}"] = float(np.median(values))
                other = self._signals.get(f"other_{axis}", np.empty(0))
                if len(other) and np.isfinite(other[is_in_view]).any():
                    self._shifts[f"other_{axis}"] = float(np.nanmedian(other[is_in_view]))
            label = f"from the median in view ({self._unit})"
        if self._shifts:
            low, high = span_of(*(values - self._shifts[axis] for axis, values in in_view.items()), margin=0.1)
        elif is_in_view.all() or not len(in_view["x"]):
            low, high = self.gaze.y_range.reset_start, self.gaze.y_range.reset_end
        else:
            low, high = _robust_span(*in_view.values())
        self.gaze.y_range.update(start=low, end=high)
        self.gaze.yaxis.axis_label = label
        for dots in self._dots:
            dots.visible = bool(is_close)
        self.redraw()

    def _set(self, **signals: Floats | None) -> None:
        for name, values in signals.items():
            self._signals[name] = np.empty(0) if values is None else np.insert(values, self._pauses, np.nan)
        self.redraw(*signals)

    def redraw(self, *names: str) -> None:
        """Send the part of the signals that is in view."""
        for name in names or self._signals:
            values = self._signals[name]
            time, values = envelope(self._time[: len(values)], values, self.time_range.start, self.time_range.end)
            values = values - self._shifts.get(name, 0)
            fill(self._lines[name], time=time, value=values.astype(np.float32))

    def show_signals(self, trace: Trace) -> None:
        """The samples that the detector sees, over the raw ones if a filter came between."""
        # A period or a design table also comes between, and changes no sample.
        pairs = ((trace.x, self._raw.x), (trace.y, self._raw.y))
        filtered = not all(np.array_equal(after, before, equal_nan=True) for after, before in pairs)
        self._key["before filtering"].visible = filtered
        self._set(x=trace.x, y=trace.y, pupil=trace.pupil)
        if filtered:
            self._set(raw_x=self._raw.x, raw_y=self._raw.y)
        else:
            self._set(raw_x=None, raw_y=None)

    def show_other_eye(self, x: Floats | None, y: Floats | None) -> None:
        self._key["other eye (paler)"].visible = x is not None
        self._set(other_x=x, other_y=y)

    def show_speed(self, trace: Trace, span: float) -> None:
        speed = speeds(trace, span, trace.scale)
        set_range(self.speed.y_range, 0, max(_robust_span(speed, share=0.01)[1], 1e-6))
        self._set(speed=speed)

    def show_limits(self, threshold: float | None, pupil_limit: Floats | None, flagged: Table | None) -> None:
        """Draw a detector's speed threshold, its limit for the pupil, and the clusters that it flagged by the pupil."""
        fill(self._threshold, value=[] if threshold is None else [threshold])
        self._set(limit=pupil_limit)
        flagged = flagged or dict.fromkeys(("start", "end", "flag"), np.empty(0))
        low, high = self.pupil.y_range.reset_start, self.pupil.y_range.reset_end
        fill(
            self._flags,
            time=((flagged["start"] + flagged["end"]) / 2 - self._zero) / 1000,
            value=np.full(len(flagged["flag"]), low + 0.08 * (high - low)),
            marker=np.where(flagged["flag"] == 50, "triangle", "x").tolist(),
        )

    def _show_other_kinds(self, found: Mapping[str, Table]) -> None:
        edges = {kind: seconds(found[kind], self._zero) for kind in _KIND_COLOURS if kind in found}
        for kind in _KIND_COLOURS:
            self._key[kind].visible = kind in edges and len(edges[kind]["left"]) > 0
        columns = {side: np.concatenate([each[side] for each in edges.values()]) for side in ("left", "right")}
        colours = [np.full(len(each["left"]), as_number(_KIND_COLOURS[kind])) for kind, each in edges.items()]
        fill(self._shaded, **columns, colour=np.concatenate(colours))
        fill(self._saccades, **seconds(found["saccade"], self._zero))

    def show_events(self, found: Mapping[str, Table]) -> None:
        """By kind."""
        fill_fixations(self.fixations, found["fixation"], self._zero)
        self._show_other_kinds(found)

    def show_rows(self, rows: Mapping[str, Row], first_row: str | None) -> None:
        """The fixations of other sources in the strip. ``first_row`` names the row of the events, if they have one."""
        self._rows.first_row = first_row
        last_time = self._raw.time[-1] if len(self._raw.time) else self._zero
        self._rows.show(rows, self._zero, self._raw.interval, last_time)

    def show_changes(self, changes: Mapping[str, tuple[Floats, Floats]]) -> None:
        """Mark the fixations that were split, merged or removed, or are new."""
        middles = [(starts + ends) / 2 for starts, ends in changes.values()]
        markers = [_CHANGE_MARKERS[name] for name, (starts, _) in changes.items() for _ in starts]
        fill(self._changes, time=(np.concatenate([[], *middles]) - self._zero) / 1000, marker=markers)

    def show_pointer(self, *moments: float) -> None:
        """Upright lines at these times in ms."""
        fill(self._pointer, time=[(moment - self._zero) / 1000 for moment in moments])

    def show_gaze_alone(self, alone: bool) -> None:
        self.speed.visible = self.pupil.visible = not alone
        self._kinds_key.visible = not alone
        self.gaze.xaxis.update(visible=alone, axis_label=self.pupil.xaxis[0].axis_label)

    def let_drags_zoom(self, zoom: bool) -> None:
        for plot in (self.gaze, self.speed):
            plot.toolbar.active_drag = plot.select_one(BoxZoomTool) if zoom else None

    def moment_at(self, seconds: float) -> float:
        """The tracker's time in ms at a place on the time axis."""
        return self._zero + 1000 * seconds

    @property
    def in_view(self) -> tuple[float, float]:
        return self.moment_at(self.time_range.start), self.moment_at(self.time_range.end)

    def zoom_to(self, start: float, end: float) -> None:
        self.time_range.update(start=(start - self._zero) / 1000, end=(end - self._zero) / 1000)


def trial(
    samples: Study | xr.Dataset,
    events: Events | None = None,
    *,
    subject: str | None = None,
    trial: int | None = None,
    seconds: tuple[float, float] | None = None,
    raw: Study | xr.Dataset | None = None,
) -> Figure:
    """Plot one trial's gaze, speed and pupil against time, with its fixations and other events shaded.

    The speed is taken over 16 ms. A stretch of more than 1,200 samples is drawn as the lowest and the highest sample
    in each of 600 bins, so no spike is lost; to see single samples, give ``seconds``.

    Parameters
    ----------
    samples : Study or Dataset of samples
        The data.
    events : Events; default None
        The events to shade, such as a detector's result. By default they are a Study's own.
    subject : str; default None
        Whose trial to show. By default it is the first subject who has data for it.
    trial : int; default None
        The trial's number. By default it is the first that has data.
    seconds : (float, float), s from the trial's first sample; default None
        The stretch to show. By default it is the whole trial.
    raw : Study or Dataset of samples; default None
        The same samples before filtering, which are drawn in grey behind.

    Returns
    -------
    Bokeh layout
        Three plots on one time axis, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> figure = ek.plot.trial(ek.simulate.reading(), trial=2, seconds=(0, 1.5))
    """
    if not events and isinstance(samples, Study):
        events = samples.events
    samples = as_samples(samples)
    trial_index = pick_trial(samples, subject, trial)
    labels = labels_at(samples, trial_index)
    trace = trace_at(samples, trial_index)
    before = trace
    if raw is not None:
        raw = as_samples(raw)
        before = trace_at(raw, trial_index_of(raw, *labels))

    plots = TrialPlots(position_unit(samples))
    zero, end = trace.time[[0, -1]] if len(trace.time) else (0, 0)
    plots.show_trial(before, zero, end - zero)
    if seconds:
        set_range(plots.time_range, *seconds)
        shown = (trace.time - zero >= seconds[0] * 1000) & (trace.time - zero <= seconds[1] * 1000)
        set_range(plots.gaze.y_range, *span_of(before.x[shown], before.y[shown]))
    plots.show_signals(trace)
    plots.show_speed(trace, span=16)
    if events:
        datasets = events._datasets()
        plots.show_events({kind: rows_at(each, trial_index_of(each, *labels)) for kind, each in datasets.items()})
    plots._key["fixation"].visible = has_rows(plots.fixations)
    plots.layout.children = [plots.gaze, plots.speed, plots.pupil]  # the strip is for comparing detectors in the panel
    return plots.layout
