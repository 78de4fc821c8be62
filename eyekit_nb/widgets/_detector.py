"""The detector panel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr
from bokeh.layouts import column, row

from ..data import Events, Study
from ..data._arrays import Table
from ..data._errors import listing
from ..data._layout import KEPT, position_unit, rows_at
from ..data._study import as_study
from ..data._trace import Trace, trace_at
from ..plot._events import DurationPlot, MainSequencePlot
from ..plot._scanpath import ScanpathPlot
from ..plot._theme import on_top, screen_extent
from ..plot._trial import TrialPlots
from ..tuning._agreement import kept_intervals, scores_from, tally
from ..tuning._noise import measure_noise
from ..tuning._steps import FLOW, Step, apply_steps, declaration, parameters_for
from ..tuning._suggest import RULES, from_noise, suggest
from ._controls import Controls
from ._detector_marks import marks_of
from ._panel import Panel, close_tree
from ._picker import Picker
from ._style import button, dropdown, figures_line, help_line, styled

_SIDE = 250


@dataclass(frozen=True)
class _Shown:
    """The trial on show after the filter, which no detector's slider changes."""

    key: tuple[Any, ...]
    samples: xr.Dataset
    trace: Trace


def _summary(fixations: Table, time: Any, reference: Table | None) -> dict[str, str]:
    kept = fixations["duration"][fixations["status"] == KEPT]
    figures = {"fixations": str(len(kept)), "short": str(len(fixations["status"]) - len(kept))}
    figures["median"] = f"{np.median(kept):.0f} ms" if len(kept) else "none"
    if reference is not None and len(time):
        scores = scores_from(tally(time, kept_intervals(fixations), kept_intervals(reference)))
        figures |= {"kappa": f"{scores['kappa']:.2f}", "F1": f"{scores['f1']:.2f}"}
    return figures


class DetectorPanel(Panel):
    """Tune a fixation detector on one trial at a time.

    ``method`` is a detector's name, ``level`` that of the heuristic filter before it, and further keywords
    are the detector's own; those left out start from the noise in the data. ``reference`` are events to
    compare with, by default the study's. ``image`` is the stimulus: a file or array, or a dict of them by
    trial number or by (subject, trial).
    """

    _title = "Detector panel"

    def __init__(
        self,
        study: Study | xr.Dataset,
        *,
        method: str = "window",
        level: int = 0,
        reference: Events | xr.Dataset | None = None,
        image: Any = None,
        _picker: Picker | None = None,
        **params: Any,
    ) -> None:
        study = as_study(study)
        if not study.samples.sizes["sample"]:
            raise ValueError("These data hold no samples to detect fixations in. Export the recording with samples.")
        super().__init__(study, _picker)
        self._image, self._reference = image, (study if reference is None else as_study(reference)).events.fixations
        self._reference_name = "truth" if study.samples.attrs.get("simulated") else "tracker"
        self._reference_name = self._reference_name if reference is None else "reference"
        self._noise = measure_noise(study.samples, self._picker.place[0])
        self._pinned: list[Step] | None = None
        self._shown: _Shown | None = None
        self._raw: _Shown | None = None
        self._pinned_rows: dict[Any, Table] = {}
        self._build_controls()
        self._start = {"method": method, "level": level, **params}
        self._restart()
        self._build_plots()
        self._warm_up()

    def _build_controls(self) -> None:
        methods = {name.split(".")[1]: declaration(name) for name in FLOW if name.startswith("detect.")}
        self._method = styled(dropdown("", {m.title: name for name, m in methods.items()}, 224), "ek-method")
        self._sliders = {
            name: Controls(declared.parameters, self._slider_moved, self._noise.unit, self._noise.degree)
            for name, declared in methods.items()
        }
        self._filter = Controls(declaration("filters.heuristic").parameters, self._settings_changed)
        self._own = widgets.Checkbox(description="Own values for this subject", indent=False, layout={"width": "224px"})
        self._own.layout.display = None if self._study.samples.sizes["subject"] > 1 else "none"
        self._reason = widgets.HTML()
        self._method.observe(lambda _: self._values_changed(), "value")
        self._own.observe(self._own_switched, "value")

    def _build_plots(self) -> None:
        samples, unit = self._study.samples, position_unit(self._study.samples)
        self._plots = TrialPlots(unit, name="fixations")
        extent = screen_extent(samples, self._picker.place) or (0, 0, 4, 3)
        self._scanpath = ScanpathPlot(extent, _SIDE, unit, self._plots.fixations)
        height = (400 - self._scanpath.figure.frame_height) // 2 - 20
        self._durations, self._sequence = DurationPlot(_SIDE, height), MainSequencePlot(_SIDE, height)
        self._plots.time_range.on_change("start", lambda attr, old, new: self._request())
        self._plots.time_range.on_change("end", lambda attr, old, new: self._request())
        self._plots.expect_changes()
        on_top(self._scanpath.figure, self._plots.fixations)
        for plot in (self._durations.figure, self._sequence.figure):
            on_top(plot, *(renderer.data_source for renderer in plot.renderers))
        side = column(self._scanpath.figure, self._durations.figure, self._sequence.figure)
        self._pin = widgets.ToggleButton(
            description="Pin",
            icon="thumb-tack",
            tooltip="Keep this setting in view, to compare",
            layout={"width": "auto"},
        )
        self._pin.observe(lambda _: self.pin(self._pin.value), "value")
        buttons = [
            styled(self._pin, "ek-pin"),
            button("Suggest", lambda: self._acting(self.suggest)(), "Values from each subject's noise", icon="magic"),
        ]
        if self._reference.sizes["fixation"]:
            tip = f"Search for the values that agree best with the {self._reference_name}, for this subject"
            buttons.append(button("Match", lambda: self._acting(self._match)(), tip, icon="crosshairs"))
        hint = help_line(
            "Drag across a time plot to zoom in; double-click for the whole trial. Click a fixation to mark it."
        )
        self._assemble(row(self._plots.layout, side, sizing_mode="stretch_width"), buttons, [widgets.HTML(hint)])

    def _warm_up(self) -> None:
        """Run every kernel now, so that no first move waits for the compiler."""
        from ..simulate import Tracker, grid

        tiny = declaration("filters.heuristic").function(grid(rows=1, columns=2, dwell=400, tracker=Tracker(rate=100)))
        for name in self._sliders:
            declaration(f"detect.{name}").function(tiny)

    # Settings

    def _restart(self) -> None:
        self._values: dict[str, dict[str, Any]] = {}
        self._overrides: dict[str, dict[str, dict[str, Any]]] = {name: {} for name in self._sliders}
        for name in self._sliders:
            suggested = from_noise(f"detect.{name}", self._noise).params if f"detect.{name}" in RULES else {}
            self._values[name] = {**declaration(f"detect.{name}").defaults, **suggested}
        self._reason.value = ""
        self._set(**self._start)

    def _set(self, *, method: str | None = None, level: int | None = None, **params: Any) -> None:
        method = self._method.value if method is None else method
        if method not in self._sliders:
            raise ValueError(f"method must be one of {listing(self._sliders)}; got {method!r}.")
        params = declaration(f"detect.{method}").check(params)
        if level is not None:
            self._filter.show(declaration("filters.heuristic").check({"level": level}))
        self._overrides[method].get(self._picker.labels[0], self._values[method]).update(params)
        self._method.value = method

    def set(self, *, method: str | None = None, level: int | None = None, **params: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(xdelta=ek.deg(0.4))``."""
        self._set(method=method, level=level, **params)
        self._values_changed()

    def reset(self) -> None:
        self._restart()
        self._pin.value = False
        self._values_changed()

    def pin(self, on: bool = True) -> None:
        """Keep the present setting in view beside the next, or let it go."""
        self._pinned, self._pinned_rows, self._pin.value = self._steps() if on else None, {}, on
        self._request()

    def suggest(self) -> None:
        """Give each subject the values that follow from its noise."""
        name = f"detect.{self._method.value}"
        if name in RULES:
            self._adopt(suggest(declaration(name).function, self._study))
        else:
            self._reason.value = help_line("This method adapts to each trial's noise by itself.")

    def _match(self) -> None:
        own = apply_steps(self._steps()[:-1], self._study.sel(subject=self._picker.labels[0]))
        self._adopt(suggest(declaration(f"detect.{self._method.value}").function, own, reference=self._reference))

    def _adopt(self, suggestions: dict[str, Any]) -> None:
        method, alone = self._method.value, self._study.samples.sizes["subject"] == 1
        for subject, suggestion in suggestions.items():
            own = self._values[method] if alone else self._overrides[method].setdefault(subject, {})
            own.update(suggestion.params)
        self._reason.value = help_line(suggestions[self._picker.labels[0]].reason)
        self._values_changed()

    def _values_changed(self) -> None:
        self._drawn.pop("controls", None)
        if hasattr(self, "_view"):
            self._show_controls()
            self._settings_changed()

    def _slider_moved(self) -> None:
        method = self._method.value
        self._overrides[method].get(self._picker.labels[0], self._values[method]).update(self._sliders[method].values)
        self._settings_changed()

    def _own_switched(self, _: Any) -> None:
        overrides, subject = self._overrides[self._method.value], self._picker.labels[0]
        if self._own.value != (subject in overrides):
            overrides.setdefault(subject, {}) if self._own.value else overrides.pop(subject)
            self._values_changed()

    def _show_controls(self) -> None:
        method, subject = self._method.value, self._picker.labels[0]
        if self._changed("controls", (method, subject)):
            self._sliders[method].show(self.params)
            self._own.value = subject in self._overrides[method]
            parts = (*self._sliders[method].each.values(), self._filter.each["level"], self._own, self._reason)
            self._controls.children = [self._method, *parts]

    def _steps(self) -> list[Step]:
        method, level = self._method.value, self._filter.values["level"]
        shared = self._values[method]
        differing = {
            subject: differs
            for subject, own in self._overrides[method].items()
            if (differs := {name: value for name, value in own.items() if value != shared[name]})
        }
        return [
            *[Step("filters.heuristic", {"level": level})] * bool(level),
            Step(f"detect.{method}", shared, differing),
        ]

    def _adopt_steps(self, steps: Sequence[Step]) -> None:
        self._filter.show({"level": 0})
        for step in steps:
            if step.method == "filters.heuristic":
                self._filter.show(step.parameters)
            else:
                method = step.method.split(".")[1]
                self._values[method] = dict(step.parameters)
                self._overrides[method] = {subject: dict(own) for subject, own in step.overrides.items()}
                self._method.value = method
        self._values_changed()

    @property
    def params(self) -> dict[str, Any]:
        """The detector's keywords for the subject on show, ready for ``ek.detect.<method>(samples, **params)``."""
        return parameters_for(self._steps()[-1], self._picker.labels[0])

    @property
    def method(self) -> str:
        return str(self._method.value)

    @property
    def result(self) -> Events:
        """The events of the whole study at the present settings."""
        return apply_steps(self._steps(), self._study).events

    def code(self) -> str:
        return super().code() + "events = result.events\n" * bool(self._steps()[-1].overrides)

    # Drawing

    def _trial(self, level: int) -> _Shown:
        place = self._picker.place
        if self._raw is None or self._raw.key != (place, 0):
            samples = self._study.samples.isel(subject=[place[0]], trial=[place[1]])
            # Trial variables and padding would only slow every step that follows.
            needed = [name for name in ("time", "x", "y", "pupil", "after_pause") if name in samples]
            facts = {"subject", "trial", "rate", "px_per_deg_x", "px_per_deg_y"}
            samples = samples[needed].drop_vars(set(samples.coords) - facts).compute()
            samples = samples.isel(
                sample=slice(int(np.flatnonzero(~np.isnan(samples["time"].values)).max(initial=-1)) + 1)
            )
            self._raw = _Shown((place, 0), samples, trace_at(samples, (0, 0)))
        if level and (self._shown is None or self._shown.key != (place, level)):
            samples = declaration("filters.heuristic").function(self._raw.samples, level=level)
            self._shown = _Shown((place, level), samples, trace_at(samples, (0, 0)))
        return self._shown if level and self._shown else self._raw

    def _detect(self, steps: list[Step]) -> Events:
        samples = self._trial(steps[0].parameters.get("level", 0)).samples
        events: Events = declaration(steps[-1].method).function(
            samples, **parameters_for(steps[-1], self._picker.labels[0])
        )
        return events

    def _draw_trial(self) -> None:
        raw, (subject, trial) = self._trial(0).trace, self._picker.labels
        known = subject in self._reference.indexes["subject"] and trial in self._reference.indexes["trial"]
        rows = rows_at(self._reference.sel(subject=[subject], trial=[trial]), (0, 0)) if known else {"start": ()}
        self._reference_rows: Table | None = rows if len(rows["start"]) else None  # type: ignore[assignment]
        times = raw.time if len(raw.time) else np.array([*rows["start"], *rows.get("end", ())] or [0])
        self._plots.show_trial(raw, times.min(), np.ptp(times))
        self._plots.zoom_to_start(5)
        self._scanpath.show_scene(
            self._study.samples, self._picker.place, {"x": raw.x, "y": raw.y}, self._study.text, self._image
        )

    def _draw(self) -> None:
        self._show_controls()
        steps, place = self._steps(), self._picker.place
        if self._drawn.get("trial") != place:
            self._draw_trial()
            self._drawn = {"controls": self._drawn["controls"], "trial": place}
        shown = self._trial(self._filter.values["level"])
        if self._changed("signals", shown.key):
            self._plots.show_signals(shown.trace)
        if self._changed("zoom", (self._plots.time_range.start, self._plots.time_range.end)):
            self._plots.redraw()
        if self._drawn.get("events") != (steps, self._pinned):
            self._draw_events(steps, shown)
            self._drawn["events"] = steps, self._pinned

    def _draw_events(self, steps: list[Step], shown: _Shown) -> None:
        others = {} if self._reference_rows is None else {self._reference_name: self._reference_rows}
        if self._pinned:
            if self._picker.place not in self._pinned_rows:
                self._pinned_rows = {self._picker.place: rows_at(self._detect(self._pinned).fixations, (0, 0))}
            others["pinned"] = self._pinned_rows[self._picker.place]
        events = self._detect(steps)
        fixations, saccades, blinks = (rows_at(dataset, (0, 0)) for dataset in events._datasets().values())
        marks = marks_of(self._method.value, self.params, shown.trace)
        if self._changed("speed", (shown.key, marks.span)):
            self._plots.show_speed(shown.trace, marks.span)
        self._plots.show_limits(marks.threshold, marks.pupil_limit, marks.flagged)
        self._plots.show_events(fixations, blinks, others)
        self._scanpath.show_window(*marks.window)
        lengths = [t["duration"][t["status"] == KEPT] for t in (fixations, others.get("pinned")) if t is not None]
        self._durations.show(*lengths)
        self._sequence.show(
            saccades["amplitude"], saccades["peak_velocity"], events.saccades["amplitude"].attrs["units"]
        )

        time = shown.trace.time
        figures = _summary(fixations, time, self._reference_rows)
        if self._reference_rows is not None:
            figures["fixations"] += f" ({self._reference_name}: {len(self._reference_rows['start'])})"
        figures |= {"saccades": str(len(saccades["start"])), "blinks": str(len(blinks["start"]))}
        figures["lost"] = f"{shown.trace.lost.mean():.1%}" if len(time) else "no samples in this trial"
        self._figures.value = figures_line(figures)
        if self._pinned:
            settings = parameters_for(self._pinned[-1], self._picker.labels[0]).items()
            pinned = self._pinned[-1].method + "".join(f", {name}={value!r}" for name, value in settings)
            self._figures.value += figures_line(
                _summary(others["pinned"], time, self._reference_rows), "pinned:"
            ) + help_line(pinned)

    def close(self) -> None:
        for controls in getattr(self, "_sliders", {}).values() if self.comm else ():
            for control in controls.each.values():
                close_tree(control)
        super().close()
