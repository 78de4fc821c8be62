"""What the signature panel draws: one subject in four plots, or all subjects side by side."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from bokeh.layouts import column, row

from ...common import counted, warn
from ...data import TARGET, Distance, Study, position_unit, rows_at, trial_index_of
from ...pipeline import Step, parameters_for
from ...plot import BeforeAfter, ErrorBars, Extent, SignatureMap, Tile, Timeline, area_of, screen_extent
from ...signature import (
    OUTLIER,
    Settings,
    Signature,
    already_corrected_message,
    correction_warning,
    is_worse,
    kept,
    vectors,
)
from ..frame import Picker, display, dropdown, figures_line, help_line, on_gesture, styled
from ._signature_subject import NONE, SubjectView

METHODS = {
    "No correction": NONE,
    "Mean offset": "mean",
    "Four quadrants (the paper)": "quadrants",
    "Smooth field": "smooth",
}
_FINDING = ("locations", "until", "outlier_limit", "leave_out")
_NO_FIXATION = -1
_WIDTH = 400
_HEIGHT = 275


@dataclass(frozen=True)
class Choices:
    """The settings to draw. ``method`` is None if nothing is corrected, and ``watch`` has the monitor's keywords."""

    step: Step
    method: str | None
    watch: Mapping[str, Any]
    radius: Distance

    def values(self, subject: str) -> dict[str, Any]:
        return parameters_for(self.step, subject)

    def finding(self, subject: str) -> dict[str, Any]:
        values = self.values(subject)
        return {name: values[name] for name in _FINDING}

    def settings(self, subject: str, method: str | None = None) -> Settings:
        """Without a correction, the plots show the smooth signature."""
        values = self.values(subject)
        return Settings(method or (values["method"] if self.method else "smooth"), values["per"], values["smoothness"])


class SignaturePlots:
    def __init__(self, study: Study, subjects: Sequence[str], picker: Picker, extent: Extent, image: Any) -> None:
        self._study = study
        self._subjects = subjects
        self._picker = picker
        self._extent = extent
        self._image = image
        self._unit = position_unit(study.samples)
        self._signature: Signature | None = None
        self._scene: tuple[Any, ...] = ()
        self._map = SignatureMap(self._extent, _WIDTH, self._unit)
        self._path = BeforeAfter(self._extent, _WIDTH, self._unit, " ")
        self._map.figure.frame_height = self._path.figure.frame_height = min(_HEIGHT, self._map.figure.frame_height)
        height = 350 - self._map.figure.frame_height
        self.timeline = Timeline(580, height + 8, self._unit)
        self._bars = ErrorBars(list(METHODS.values()), 210, height, self._unit)
        self.tiles = SignatureMap(self._extent, 860, self._unit, name="signatures")
        self.tiles.figure.frame_height = 440
        self._one = column(row(self._map.figure, self._path.figure), row(self.timeline.figure, self._bars.figure))
        self._path.fixations.selected.on_change("indices", lambda attr, old, new: self._explain())
        self._hint = widgets.HTML()
        self._fixation = styled(dropdown("Fixation", [], 130), "ek-explained")
        on_gesture(self._fixation, self._fixation_chosen)
        self._fixation.layout.flex = "0 0 auto"
        self.explanation = widgets.HBox([self._fixation, self._hint], layout={"align_items": "center"})
        self.layout = column(self._one, self.tiles.figure)

    def forget_the_trial(self) -> None:
        """For when the data have changed, so that the trial's scene and selection no longer hold."""
        self._scene = ()

    def clear(self) -> None:
        self._hint.value = ""
        self._fixation.layout.display = "none"

    def _area(self, table: pd.DataFrame) -> Extent:
        return screen_extent(self._study.samples, self._picker.grid_index) or (
            area_of(table) if len(table) else self._extent
        )

    def draw_everyone(self, choices: Choices, view_of: Callable[[str], SubjectView]) -> str:
        """Gives the figures, as HTML."""
        self._one.visible = False
        self.tiles.figure.visible = True
        tiles = []
        tables = []
        worse = 0
        for subject in self._subjects:
            view = view_of(subject)
            finding = choices.finding(subject)
            settings = choices.settings(subject)
            tables.append(view.table(finding))
            model = view.model(finding, settings)
            before = view.error(finding, choices.settings(subject, NONE))
            after = view.error(finding, settings)
            note = "no looks to test by" if np.isnan(before) else f"{before:.3g}"
            if not np.isnan(after):
                note += f" → {after:.3g}"
            if is_worse(before, after):
                note += " worse"
                worse += 1
            signature = model.signature(None) if model else None
            tiles.append(Tile(subject, vectors(tables[-1]), signature, note))
        area = self._area(pd.concat([table for table in tables if len(table)] or tables))
        title = f"Mean error in {self._unit}: as recorded → on left-out targets ({choices.method or 'smooth'})"
        self.tiles.show(tiles, area, title)
        self._fixation.layout.display = "none"
        self._hint.value = help_line("Click a signature to open that subject.")
        return figures_line({"subjects": str(len(tiles)), "made worse by the correction": str(worse)})

    def draw_subject(self, choices: Choices, view: SubjectView) -> str:
        """Gives the figures, as HTML."""
        self._one.visible = True
        self.tiles.figure.visible = False
        subject, trial = self._picker.labels
        finding = choices.finding(subject)
        chosen = choices.method or NONE
        table = view.table(finding)
        calibration = view.calibrations[trial]
        errors = {name: view.error(finding, choices.settings(subject, name)) for name in METHODS.values()}
        before, after = errors[NONE], errors[chosen]
        settings = choices.settings(subject)
        model = view.model(finding, settings)
        signature = model.signature(calibration) if model else None
        skipped = choices.values(subject)["skip_worse"] and is_worse(before, after)
        self._signature = None if skipped or not choices.method else signature
        rows = table
        title = "Error signature"
        if signature is not None and len(signature.targets) < len(kept(table)):  # fitted to this calibration alone
            rows = table[table["calibration"] == calibration]
            title += f", calibration {calibration}"
        self._map.show([Tile(subject, vectors(rows), signature)], self._area(table), title)
        self._bars.show(errors, chosen, is_worse(before, after))
        self._draw_trial(view, table)
        self.timeline.show(table, trials=(min(view.calibrations), max(view.calibrations)))
        self.timeline.show_trial(trial)
        figures = self._counts(choices, table, before, after) | self._draw_triggers(choices, view)
        if smoothness := getattr(signature, "smoothness", None):
            figures["smoothness"] = f"{smoothness:.2g}"
        if view.is_spent(finding):
            warn(
                f"{already_corrected_message(subject)} They can neither test a further correction nor make "
                "one, so use one of the two."
            )
        elif model is None:
            warn(view.problem or f"Subject {subject!r} has no usable look at a required fixation location.")
        elif choices.method:
            if warning := correction_warning(subject, before, after, self._unit):
                warn(f"{warning} That subject is left unchanged." if skipped else warning)
            for note in model.notes([calibration]):
                warn(note)
        return figures_line(figures)

    def _counts(self, choices: Choices, table: pd.DataFrame, before: float, after: float) -> dict[str, str]:
        good = len(kept(table))
        outliers = int((table["status"] == OUTLIER).sum())
        figures = {"looks": str(good), "outliers": str(outliers)}
        if unusable := len(table) - good - outliers:
            figures["not used"] = str(unusable)
        if not np.isnan(before):
            figures["error"] = f"{before:.3g} {self._unit}"
            degrees = kept(table)["deviation_deg"].mean()
            if not np.isnan(degrees):
                figures["error"] += f" ({degrees:.2f}°)"
        if good and choices.method and not np.isnan(after):
            figures["corrected, left out"] = f"{after:.3g} {self._unit}"
        return figures

    def _draw_triggers(self, choices: Choices, view: SubjectView) -> dict[str, str]:
        found = view.triggers(choices.watch, choices.radius)
        if found is None:
            self.timeline.show_triggers(np.empty(0))
            return {}
        trials = found["trial"][found["recalibrate"]].unique()
        self.timeline.show_triggers(np.asarray(trials))
        return {"would trigger": f"{len(trials)} of {counted(found['trial'].nunique(), 'trial')}"}

    def _draw_trial(self, view: SubjectView, table: pd.DataFrame) -> None:
        fixations = view.study.events.fixations
        subject, trial = self._picker.labels
        grid_index = trial_index_of(fixations, subject, trial)
        before = rows_at(fixations, grid_index)
        self._recorded = np.column_stack([before["x"], before["y"]])
        x, y = (self._signature.map(self._recorded) if self._signature else self._recorded).T.copy()
        chosen = list(self._path.fixations.selected.indices)
        area = self._area(table)
        if self._scene != (subject, trial, area):
            self._scene = subject, trial, area
            chosen = []
            corners = {"x": np.array(area[::2]), "y": np.array(area[1::2])}
            self._path.show_scene(fixations, grid_index, corners, view.study.text, self._image)
        targets = table[(table["trial"] == trial) & (table["source"] != "validations")][list(TARGET)].to_numpy(
            np.float64
        )
        self._path.show(before, {**before, "x": x, "y": y}, targets, corrected=self._signature is not None)
        self._path.figure.title.text = (
            f"Trial {trial}" if len(x) else f"Trial {trial}: no fixations. Run a detector first."
        )
        self._path.fixations.selected.indices = chosen
        self._explain()

    def _fixation_chosen(self, index: int) -> None:
        self._path.fixations.selected.indices = [] if index == _NO_FIXATION else [index]

    def _explain(self) -> None:
        chosen = [index for index in self._path.fixations.selected.indices if index < len(self._recorded)]
        options = [("none", _NO_FIXATION), *((str(index + 1), index) for index in range(len(self._recorded)))]
        display(self._fixation, chosen[0] if chosen else _NO_FIXATION, options)
        self._fixation.layout.display = None if self._signature and len(self._recorded) else "none"
        point = self._recorded[chosen[0]] if chosen else np.full(2, np.nan)
        if self._signature is None or not np.isfinite(point).all():
            self._map.explain(None, None)
            first = "Click or choose a fixation to see what moved it" if self._signature else "Nothing is corrected"
            self._hint.value = help_line(f"{first}. Click the timeline to go to a trial.")
            return
        weights = self._signature.weights(point)
        dx, dy = -self._signature.error(point)
        self._map.explain(point, weights)
        figures = {"moved by": f"{dx:+.3g}, {dy:+.3g} {self._unit}", "from": counted(len(weights), "vector")}
        if self._signature.method != "quadrants":
            figures["standard error"] = "{:.2g}, {:.2g}".format(*self._signature.uncertainty(point))
        self._hint.value = figures_line(figures, f"Fixation {chosen[0] + 1}:")
