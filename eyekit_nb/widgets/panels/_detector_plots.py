"""The detector panel's plots and figures. Each part is drawn again only when what it depends on has changed."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import column, row

from ...common import Floats, Table, quietly
from ...data import (
    EXCLUDED,
    KEPT,
    NO_PERIOD,
    OTHER_EYE,
    PERIOD,
    Events,
    Trace,
    as_study,
    is_outside,
    labels_at,
    make_samples,
    period_limits,
    position_unit,
    rows_at,
    trace_at,
    trace_in_period,
    trial_marks,
)
from ...extend import Marks, Method
from ...pipeline import Step, declaration, parameters_for
from ...plot import DurationPlot, MainSequencePlot, ReplayCursor, Row, ScanpathPlot, TrialPlots, on_top, screen_extent
from ...quality import loss_of
from ...state import State, keys_of, trial_steps
from ...tuning import Intervals, changes, kept_intervals
from ..frame import Later, figures_line, help_line
from ._detector_reference import Reference, scores_against

_SIDE_WIDTH = 250
_REST = 0.12
"""In seconds: how long a slider must stand still for the two small plots to follow."""
_CODING_SPAN = 8.0
"""In ms: the time over which speed is measured for a coder, whatever the detector."""
_MOST_INPUTS = 8
_SIGNALS = ("time", "x", "y", "pupil", "after_pause", *OTHER_EYE)


@dataclass(frozen=True)
class View:
    """What the panel's present view adds to the detector's events, or shows in their place."""

    key: object = None
    """Equal for views that look the same, apart from the pointer and the detectors' settings."""
    rows: Mapping[str, Row] = field(default_factory=dict)
    pointer: Sequence[float] = ()
    earlier: Sequence[Step] | None = None
    """The steps before the latest change, whose effect is marked."""
    coded: dict[str, Table] | None = None
    """A coder's events, by kind."""
    stretch: tuple[float, float] | None = None
    is_blind: bool = False
    detectors: Mapping[str, Sequence[Step]] | None = None
    """Those that are compared, each with all its steps."""
    has_reference: bool = True


@dataclass(frozen=True)
class _Input:
    """The trial on show as a detector gets it, which no detector's slider changes."""

    samples: xr.Dataset
    trace: Trace


@dataclass(frozen=True)
class _OnShow:
    """What the plots show, from which the figures below them are worked out."""

    trace: Trace
    events: dict[str, Table]
    """By kind."""
    marks: Marks
    pinned_steps: Sequence[Step]
    pinned_fixations: Table | None
    changed: Mapping[str, Intervals]


def _slimmed(samples: xr.Dataset) -> xr.Dataset:
    """One trial without its trial variables, record and padding, which would slow every move of a slider."""
    coordinates = {"subject", "trial", "rate", "px_per_deg_x", "px_per_deg_y", "screen_width", "screen_height"}
    coordinates.update(PERIOD)
    signals = samples[[name for name in _SIGNALS if name in samples]]
    signals = signals.drop_vars(set(signals.coords) - coordinates).compute()
    signals.attrs = {name: value for name, value in samples.attrs.items() if name != "steps"}
    length = int(np.flatnonzero(~np.isnan(signals["time"].values)).max(initial=-1)) + 1
    return signals.isel(sample=slice(length))


def _marks_of(declared: Method, values: Mapping[str, Any], trace: Trace) -> Marks:
    if declared.marks is None or not len(trace.time):
        return Marks()
    found = declared.marks(trace, **values)
    if not isinstance(found, Marks):
        raise ValueError(f"The marks function of {declared.name} must return ek.extend.Marks(...); got {found!r}.")
    if found.pupil_limit is not None and np.shape(found.pupil_limit) != trace.time.shape:
        raise ValueError(f"The pupil_limit in the marks of {declared.name} must have a value for each sample.")
    return found


def _summary(fixations: Table, time: Floats, reference: Row | None) -> dict[str, str]:
    kept = fixations["duration"][fixations["status"] == KEPT]
    outside = int(is_outside(fixations["status"]).sum())
    figures = {"fixations": str(len(kept)), "short": str(len(fixations["status"]) - len(kept) - outside)}
    if outside:
        figures["outside the period"] = str(outside)
    figures["median"] = f"{np.median(kept):.0f} ms" if len(kept) else "none"
    if reference is not None and (scores := scores_against(kept_intervals(fixations), reference, time)):
        figures |= {"kappa": f"{scores['kappa']:.2f}", "F1": f"{scores['f1']:.2f}"}
    return figures


def _changes_in_words(changed: Mapping[str, Intervals]) -> str:
    signs = {"split": "▼", "merged": "◆", "removed": "×", "new": "+"}
    counts = {f"{signs[name]} {name}": str(len(starts)) for name, (starts, _) in changed.items() if len(starts)}
    return figures_line(counts, "The last change, in this trial:") if counts else ""


def _count_in_period(events: Table) -> str:
    outside = is_outside(events["status"]).sum() if "status" in events else 0
    return str(len(events["start"]) - outside)


def _key_to(drawn: Marks) -> str:
    """What the marks that depend on the detector mean. A legend would cost time at each move of a slider."""
    sentences = []
    if drawn.speed is not None:
        sentences.append("The dashed line is the speed threshold.")
    if drawn.pupil_limit is not None:
        sentences.append("In the pupil's plot, below the red line the eye counts as covered.")
    if drawn._flagged is not None and len(drawn._flagged["flag"]):
        sentences.append("A triangle is a cluster that is lost or below it, and a cross one that dips below it.")
    if drawn.window is not None:
        sentences.append("The outlines in the scanpath are the window.")
    return " ".join(sentences)


def _on_the_rate(saccades: Table, trace: Trace) -> str:
    undersampled = saccades.get("undersampled", np.zeros(0, bool))
    if undersampled.sum() <= len(undersampled) / 2 or trace.interval <= 5:  # then it is the detector's doing
        return ""
    return " The sampling rate is too low for the duration and peak velocity of most saccades."


def _kept_durations(fixations: Table) -> Floats:
    durations: Floats = fixations["duration"][fixations["status"] == KEPT]
    return durations


class DetectorPlots:
    def __init__(
        self,
        state: State,
        trial_index: tuple[int, int],
        reference: Reference,
        image: Any,
        frame: Callable[[], AbstractContextManager[None]],
    ) -> None:
        """Changes that are made within ``frame()`` reach the browser together."""
        self._state = state
        self._study = state.source.study
        self.reference = reference
        self._zoom: tuple[float, float] | None = None
        self._image = image
        self._frame = frame
        self._drawn: dict[str, Any] = {}
        self._inputs: dict[tuple[str, ...], _Input] = {}
        """By the steps that the trial has been through."""
        self._other_fixations: dict[tuple[str, ...], Table] = {}
        self._on_show: _OnShow | None = None
        self._for_summaries: tuple[list[Floats], Table, str] = [], {}, ""
        self._summarise = Later(self._draw_summaries)

        unit = position_unit(self._study.samples)
        self.against_time = TrialPlots(unit, name="fixations")
        extent = screen_extent(self._study.samples, trial_index) or (0, 0, 4, 3)
        self._scanpath = ScanpathPlot(extent, _SIDE_WIDTH, unit, self.against_time.fixations)
        height = (400 - self._scanpath.figure.frame_height) // 2 - 20
        self._durations = DurationPlot(_SIDE_WIDTH, height)
        self._sequence = MainSequencePlot(_SIDE_WIDTH, height)
        self.against_time.expect_changes()
        on_top(self._scanpath.figure, self.against_time.fixations)
        for plot in (self._durations.figure, self._sequence.figure):
            on_top(plot, *(renderer.data_source for renderer in plot.renderers))
        time_plots = self.against_time.layout.children
        self.replay = ReplayCursor(time_plots, self._scanpath.figure, self.against_time.time_range)
        self.shows_other_eye = False
        self._side = column(self._scanpath.figure, self._durations.figure, self._sequence.figure)
        self.layout = row(self.against_time.layout, self._side, sizing_mode="stretch_width")

    def on_zoom(self, action: Callable[[], None]) -> None:
        for edge in ("start", "end"):
            self.against_time.time_range.on_change(edge, lambda attr, old, new: action())

    def _changed(self, part: str, key: Any) -> bool:
        """Whether a part was last drawn for something other than ``key``."""
        changed: bool = part not in self._drawn or self._drawn[part] != key
        self._drawn[part] = key
        return changed

    # Running the steps on the trial

    def _input(self, earlier: Sequence[Step]) -> _Input:
        key = keys_of(earlier)
        if key not in self._inputs:
            if len(self._inputs) > _MOST_INPUTS:  # a filter's slider makes a new one at each stop
                self._inputs.clear()
            samples = _slimmed(self._state.source.chain.after(earlier, *self._labels).samples)
            self._inputs[key] = _Input(samples, trace_at(samples, (0, 0)))
        return self._inputs[key]

    def _detect(self, steps: Sequence[Step]) -> Events:
        declared = declaration(steps[-1].method)
        if declared.is_own and declared.takes != "trial":  # it may use anything that the samples hold
            return self._state.source.chain.after(steps, *self._labels).events
        values = parameters_for(steps[-1], self._labels[0])
        events: Events = declared.function(self._input(steps[:-1]).samples, **values)
        return events

    def _fixations_of(self, steps: Sequence[Step]) -> Table:
        """For settings other than the present ones. They are remembered, since a slider's move changes none of them."""
        key = keys_of(steps)
        if key not in self._other_fixations:
            if len(self._other_fixations) > 2 * _MOST_INPUTS:
                self._other_fixations.clear()
            self._other_fixations[key] = rows_at(self._detect(steps).fixations, (0, 0))
        return self._other_fixations[key]

    def events_of(self, steps: Sequence[Step]) -> dict[str, Table]:
        """By kind, in the trial on show."""
        return {kind: rows_at(dataset, (0, 0)) for kind, dataset in self._detect(steps)._datasets().items()}

    # Drawing

    def show(
        self, trial_index: tuple[int, int], steps: Sequence[Step], pinned: Sequence[Step] | None, view: View
    ) -> None:
        """``steps`` end with the detector."""
        of_trials = trial_steps(steps)
        if self._drawn.get("trial") != (trial_index, keys_of(of_trials)):
            self._draw_trial(trial_index, of_trials)
            self._drawn = {"trial": (trial_index, keys_of(of_trials))}
        trace = self._input(steps[:-1]).trace
        if self._changed("signals", keys_of(steps[:-1])):
            self.against_time.show_signals(trace)
            self._loss = loss_of(trace_in_period(trace, *self._period)).get("data_loss")  # a filter may have changed it
        if self._changed("reference", self.reference):
            self._reference_rows = self.reference.of_trial(*self._labels, self._trial_samples)
        if self._zoom is not None:
            self.against_time.zoom_to(*self._zoom)
            self._zoom = None
        if self._changed("other eye", (keys_of(steps[:-1]), self.shows_other_eye)):
            self._draw_other_eye(self._input(steps[:-1]).samples)
        in_view = self.against_time.time_range.start, self.against_time.time_range.end
        if self._changed("zoom", (in_view, keys_of(steps[:-1]), self.shows_other_eye)):
            self.against_time.follow_the_zoom()
        compared = [keys_of(each) for each in (view.detectors or {}).values()]
        settings = (
            keys_of(steps),
            keys_of(pinned or ()),
            keys_of(view.earlier or ()),
            compared,
            view.key,
            self.reference,
        )
        if self._drawn.get("events") != settings:
            self._arrange(view)
            if view.coded is not None:
                self._draw_coding(steps, view, trace)
            elif view.detectors is not None:
                self._draw_comparison(view)
            else:
                self._draw_events(steps, pinned, view, trace)
            self._drawn["events"] = settings
        self.against_time.show_pointer(*view.pointer)

    def zoom_to(self, start: float, end: float) -> None:
        """At the next drawing, which may be of another trial. The times are in ms."""
        self._zoom = start, end

    def _arrange(self, view: View) -> None:
        is_comparing = view.detectors is not None
        if self._changed("layout", (is_comparing, view.coded is None)):
            self.against_time.show_gaze_alone(is_comparing)
            self._side.visible = not is_comparing
            self.against_time.let_drags_zoom(view.coded is None)
        counting = view.stretch or (self._period[0], self._period[1])
        self.against_time.show_period(counting, self._input([]).trace.time)

    def _reference_row(self) -> dict[str, Row]:
        return {} if self._reference_rows is None else {self.reference.name: self._reference_rows}

    def _draw_coding(self, steps: Sequence[Step], view: View, trace: Trace) -> None:
        assert view.coded is not None
        self.clear()
        if self._changed("speed", (keys_of(steps[:-1]), _CODING_SPAN)):
            self.against_time.show_speed(trace, _CODING_SPAN)
        rows = {}
        if not view.is_blind:
            rows = {"detector": Row(*kept_intervals(self._fixations_of(steps))), **self._reference_row(), **view.rows}
        self.against_time.show_events(view.coded)
        self.against_time.show_rows(rows, "yours")
        self._durations.show(view.coded["fixation"]["duration"])

    def _draw_comparison(self, view: View) -> None:
        self.clear()
        detectors = view.detectors or {}
        rows = {name: Row(*kept_intervals(self._fixations_of(steps))) for name, steps in detectors.items()}
        self.against_time.show_rows(
            {**rows, **(self._reference_row() if view.has_reference else {}), **view.rows}, None
        )

    def _draw_other_eye(self, samples: xr.Dataset) -> None:
        if self.shows_other_eye and OTHER_EYE[0] in samples:
            signals = trace_at(samples, (0, 0), OTHER_EYE)._extra
            self.against_time.show_other_eye(*(signals[name] for name in OTHER_EYE))
        else:
            self.against_time.show_other_eye(None, None)

    def play(self, speed: float) -> None:
        self.replay.play(self._input([]).trace, speed)

    def _draw_trial(self, trial_index: tuple[int, int], of_trials: Sequence[Step]) -> None:
        self._labels = labels_at(self._study.samples, trial_index)
        samples = self._state.source.chain.after(of_trials, *self._labels).samples
        self._period = [float(limit.item()) for limit in period_limits(samples)]
        self._inputs = {}
        self._other_fixations = {}
        self.replay.clear()
        recorded = self._input([]).trace
        self._trial_samples = samples
        self._reference_rows = self.reference.of_trial(*self._labels, samples)
        self._exclusion = trial_marks(samples, EXCLUDED).item() or trial_marks(samples, NO_PERIOD).item()
        if len(recorded.time):
            times = recorded.time
        elif self._reference_rows is not None and len(self._reference_rows.starts):
            times = np.concatenate([self._reference_rows.starts, self._reference_rows.ends])
        else:
            times = np.zeros(1)
        self.against_time.show_trial(recorded, times.min(), np.ptp(times))
        self.against_time.zoom_to_start(5)
        positions = {"x": recorded.x, "y": recorded.y}
        self._scanpath.show_scene(samples, (0, 0), positions, self._study.text, self._image)

    def _draw_marks(self, steps: Sequence[Step], trace: Trace) -> Marks:
        drawn = _marks_of(declaration(steps[-1].method), parameters_for(steps[-1], self._labels[0]), trace)
        if self._changed("speed", (keys_of(steps[:-1]), drawn.span)):
            self.against_time.show_speed(trace, drawn.span)
        speed = None if drawn.speed is None else drawn.speed / trace.scale[0]
        self.against_time.show_limits(speed, drawn.pupil_limit, drawn._flagged)
        if drawn.window is None:
            self._scanpath.show_window(None)
        else:
            self._scanpath.show_window(drawn.shape, *drawn.window)
        return drawn

    def _draw_events(self, steps: Sequence[Step], pinned: Sequence[Step] | None, view: View, trace: Trace) -> None:
        rows = {**self._reference_row(), **view.rows}
        events = self._detect(steps)
        found = {kind: rows_at(dataset, (0, 0)) for kind, dataset in events._datasets().items()}
        saccades = found["saccade"]
        if "microsaccade" in found:  # they lie on the same main sequence, which is the usual check of them
            measures = [name for name in ("amplitude", "peak_velocity", "status") if name in saccades]
            saccades = {name: np.append(saccades[name], found["microsaccade"][name]) for name in measures}
        durations = [_kept_durations(found["fixation"])]
        pinned_fixations = self._fixations_of(pinned) if pinned else None
        if pinned_fixations is not None:
            rows["pinned"] = Row(*kept_intervals(pinned_fixations))
            durations.append(_kept_durations(pinned_fixations))
        changed = {}
        if view.earlier is not None:
            with suppress(ValueError), quietly():  # the earlier setting may be one that failed
                changed = changes(kept_intervals(self._fixations_of(view.earlier)), kept_intervals(found["fixation"]))
        drawn = self._draw_marks(steps, trace)
        self.against_time.show_events(found)
        self.against_time.show_rows(rows, "found")
        self.against_time.show_changes(changed)
        in_period = ~is_outside(saccades["status"]) if "status" in saccades else slice(None)
        counting = {name: values[in_period] for name, values in saccades.items()}
        self._for_summaries = durations, counting, events.saccades.variables["amplitude"].attrs["units"]
        if self._state.is_sliding:
            self._summarise.request(_REST)
        else:
            self._draw_summaries()

        self._on_show = _OnShow(trace, found, drawn, pinned or (), pinned_fixations, changed)

    def figures(self) -> str:
        """The counts and scores of the events on show, as HTML."""
        found = self._on_show
        if found is None:
            return ""
        time = trace_in_period(found.trace, *self._period).time
        figures = _summary(found.events["fixation"], time, self._reference_rows)
        if self._reference_rows is not None and not self.reference.is_a_coder:
            figures["fixations"] += f" ({self.reference.name}: {len(self._reference_rows.starts)})"
        for kind, table in found.events.items():
            if kind != "fixation" and (kind != "dropout" or len(table["start"])):
                figures[f"{kind}s"] = _count_in_period(table)
        figures["data loss"] = "no samples in this trial" if self._loss is None else f"{self._loss:.1%}"
        if self._exclusion:
            figures["this trial is excluded:"] = self._exclusion
        shading = "Time outside the period is shaded grey. " if len(time) < len(found.trace.time) else ""
        shown = figures_line(figures) + help_line(
            shading + _key_to(found.marks) + _on_the_rate(found.events["saccade"], found.trace)
        )
        if found.pinned_fixations is None:
            return shown
        pinned = found.pinned_steps[-1]
        values = parameters_for(pinned, self._labels[0])
        setting = ", ".join([pinned.method, *(f"{name}={value!r}" for name, value in values.items())])
        pinned_figures = _summary(found.pinned_fixations, time, self._reference_rows)
        return shown + figures_line(pinned_figures, "pinned:") + help_line(setting)

    def changes(self) -> str:
        """What the latest change of settings did to this trial, as HTML."""
        return "" if self._on_show is None else _changes_in_words(self._on_show.changed)

    def _draw_summaries(self) -> None:
        """The two small plots. They would slow every move of a slider, so they follow when it rests."""
        self._summarise.cancel()
        durations, saccades, unit = self._for_summaries
        with self._frame():
            self._durations.show(*durations)
            self._sequence.show(saccades["amplitude"], saccades["peak_velocity"], unit)

    def clear(self) -> None:
        """Take the events away. The signals are still true."""
        self._drawn.pop("events", None)
        self._on_show = None
        nothing = as_study(make_samples([0], [0], rate=1)).events
        found = {kind: rows_at(dataset, (0, 0)) for kind, dataset in nothing._datasets().items()}
        self.against_time.show_limits(None, None, None)
        self.against_time.show_events(found)
        self.against_time.show_rows({}, "found")
        self.against_time.show_changes({})
        self._scanpath.show_window(None)
        self._for_summaries = [found["fixation"]["duration"]], found["saccade"], "deg"
        self._draw_summaries()

    def close(self) -> None:
        self._summarise.cancel()
