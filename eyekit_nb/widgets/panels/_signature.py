"""The signature panel."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import xarray as xr
from bokeh.layouts import column, row

from ...common import counted, warn
from ...data import (
    TARGET,
    Distance,
    Events,
    Study,
    as_study,
    deg,
    position_unit,
    rows_at,
    stand_in_for,
    trial_index_of,
    trial_values,
)
from ...pipeline import Recipe, Writer, call, declaration, parameters_for
from ...plot import BeforeAfter, ErrorBars, Extent, SignatureMap, Tile, Timeline, area_of, extent_of, screen_extent
from ...signature import (
    METHOD,
    OUTLIER,
    RADIUS,
    Settings,
    Signature,
    already_corrected_message,
    available,
    correction_warning,
    is_worse,
    kept,
    locations,
    monitor,
    vectors,
)
from ...state import CORRECT, methods_of, setting, with_setting
from ..frame import Controls, Scale, Shared, StagePanel, display, dropdown, figures_line, help_line, on_gesture, styled
from ._signature_subject import NONE, SubjectView
from ._signature_validations import ValidationBoxes

_RADIUS = "signature.radius"
_METHODS = {
    "No correction": NONE,
    "Mean offset": "mean",
    "Four quadrants (the paper)": "quadrants",
    "Smooth field": "smooth",
}
_SOURCES = {
    "auto": "Automatic",
    "targets": "Targets beside the samples",
    "CLICK": "CLICK messages",
    "logged": "Validations and drift checks",
    "validations": "Validations",
    "drift_checks": "Drift checks",
}
_FINDING = ("locations", "until", "outlier_limit", "leave_out")
_LEFT_OUT = ["subject", "validation"]
_NO_FIXATION = -1
_WIDTH = 400
_HEIGHT = 275


class SignaturePanel(StagePanel):
    """See each subject's systematic error, choose a correction, and see what it is worth on left-out targets.

    Parameters
    ----------
    study : Study, Events or Dataset
        Recordings with required fixation locations, such as clicks, targets or validations.
    method : "smooth", "quadrants", "mean" or None; default "smooth"
        The correction, as in ``ek.signature.correct``. None shows the signature and corrects nothing.
    radius : number or ek.deg(...), above 0; default None
        The trigger radius of ``ek.signature.monitor``, by default 2°. It changes no data.
    image : the stimulus; default None
        A picture to draw behind the trial, as for ``DetectorPanel``.
    **params
        Starting values for the other keywords of ``ek.signature.correct``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.search(trials=30, offsets=(30, 40), tracker=ek.simulate.Tracker(rate=60))
    >>> panel = ek.widgets.SignaturePanel(study, method="mean")
    >>> panel.set(method="quadrants")
    >>> panel.params["method"]
    'quadrants'
    """

    _title, _stage = "Signature panel", "signature"

    def __init__(
        self,
        study: Study | Events | xr.Dataset,
        *,
        method: str | None = "smooth",
        radius: Distance | None = None,
        image: Any = None,
        _shared: Shared | None = None,
        **params: Any,
    ) -> None:
        study = as_study(study)
        params = declaration(CORRECT).check(params)
        if _shared is None:  # on its own, a panel with nothing to show is a mistake
            locations(study, locations=params.get("locations", "auto"), until=params.get("until"))
        super().__init__(_shared or Shared.alone(study), alone=_shared is None)
        self._image = image
        self._unit = position_unit(study.samples)
        self._views: dict[str, SubjectView] = {}
        self._signature: Signature | None = None
        self._scene: tuple[Any, ...] = ()
        self._build_controls()
        if radius:
            params["radius"] = radius
        self._begin(**params, method=method)
        self._build_plots()

    def _build_controls(self) -> None:
        samples = self._study.samples
        fixations = self._study.events.fixations
        positions = fixations if fixations.sizes["fixation"] else samples.isel(subject=self._picker.grid_index[0])
        self._extent: Extent = screen_extent(samples, self._picker.grid_index) or extent_of(
            positions["x"], positions["y"]
        )
        scale = trial_values(samples, "px_per_deg_x")[trial_values(samples, "recorded")]
        self._has_degrees = bool(np.isfinite(scale).all())
        self._degree = float(scale.mean()) if self._has_degrees else self._stand_in_degree()
        declared = declaration(CORRECT).parameters
        shown = {name: declared[name] for name in ("per", "smoothness", "outlier_limit", "skip_worse")}
        when_on = {"smoothness": lambda: 1, "outlier_limit": lambda: self._distance(3)}
        scale = Scale(self._unit, self._degree, self._has_degrees)
        self._sliders = Controls({**shown, "radius": RADIUS}, self._chosen(CORRECT), scale, when_on)
        self._method = styled(dropdown("", _METHODS, 224), "ek-method")
        self._sources = [{"locations": name, "until": None} for name in ("auto", *available(self._study))]
        self._source = styled(dropdown("", [], 224), "ek-locations")
        self._validations = ValidationBoxes(self._acting(self._validation_switched))
        self._everyone = widgets.ToggleButton(
            description="All subjects", icon="th", tooltip="Every signature, side by side", layout={"width": "auto"}
        )
        on_gesture(
            self._method, self._acting(lambda name: self._set({"method": None if name == NONE else name}, "Correction"))
        )
        on_gesture(self._source, self._acting(lambda index: self._set(self._sources[index], "Locations")))
        self._everyone.observe(lambda _: self._request(), "value")
        titles = [widgets.HTML(f"<b>{title}</b>") for title in ("Required fixation locations", "Correction")]
        sliders = self._sliders.each.values()
        self._controls.children = [
            self._scope,
            titles[0],
            self._source,
            titles[1],
            self._method,
            *sliders,
            self._validations,
        ]

    def _stand_in_degree(self) -> float:
        """That of the other panels. Without samples to go by, the eye is taken to have ranged over the whole plot."""
        if self._study.samples.sizes["sample"]:
            return self._state.source.noise.degree
        return stand_in_for(self._extent[2] - self._extent[0])

    def _distance(self, degrees: float) -> Distance:
        return deg(degrees) if self._has_degrees else float(f"{degrees * self._degree:.2g}")

    def _build_plots(self) -> None:
        self._map = SignatureMap(self._extent, _WIDTH, self._unit)
        self._path = BeforeAfter(self._extent, _WIDTH, self._unit, " ")
        self._map.figure.frame_height = self._path.figure.frame_height = min(_HEIGHT, self._map.figure.frame_height)
        height = 350 - self._map.figure.frame_height
        self._timeline = Timeline(580, height + 8, self._unit)
        self._bars = ErrorBars(list(_METHODS.values()), 210, height, self._unit)
        self._tiles = SignatureMap(self._extent, 860, self._unit, name="signatures")
        self._tiles.figure.frame_height = 440
        self._one = column(row(self._map.figure, self._path.figure), row(self._timeline.figure, self._bars.figure))
        self._path.fixations.selected.on_change("indices", lambda attr, old, new: self._explain())
        self._timeline.figure.on_event("tap", lambda event: self._acting(self._go_to_trial)(event.x))
        self._tiles.figure.on_event("tap", lambda event: self._acting(self._go_to_subject)(event.x, event.y))
        self._hint = widgets.HTML()
        self._fixation = styled(dropdown("Fixation", [], 130), "ek-explained")
        on_gesture(self._fixation, self._acting(self._fixation_chosen))
        self._fixation.layout.flex = "0 0 auto"
        explanation = widgets.HBox([self._fixation, self._hint], layout={"align_items": "center"})
        buttons = []
        if self._study.samples.sizes["subject"] > 1:
            buttons.append(styled(self._everyone, "ek-everyone"))
        self._assemble(column(self._one, self._tiles.figure), buttons, [explanation], draw=self._alone)

    # Settings

    def _with_settings(self, recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
        values = dict(settings)
        if "radius" in values:
            recipe = with_setting(recipe, _RADIUS, RADIUS.check("radius", values.pop("radius")))
        on = CORRECT in methods_of(recipe, self._stage)
        if "method" in values:
            on = replace(METHOD, optional=True).check("method", values["method"]) is not None
            if not on:  # the step keeps its method, for when it is switched on again
                del values["method"]
        if "locations" in values:
            values.setdefault("until", None)
        return self._given(recipe, CORRECT, declaration(CORRECT).check(values), on=on)

    def _validation_switched(self, number: int, on: bool) -> None:
        subject = self._picker.labels[0]
        rows = set(
            pd.DataFrame(self._values(CORRECT)["leave_out"], columns=_LEFT_OUT).itertuples(index=False, name=None)
        )
        rows = rows - {(subject, number)} if on else rows | {(subject, number)}
        table = pd.DataFrame(sorted(rows), columns=_LEFT_OUT) if rows else None
        self._set({"leave_out": table}, f"{'Using' if on else 'Leaving out'} validation {number}")

    def _show_controls(self) -> None:
        if self._watch() not in self._sources:
            self._sources.append(self._watch())
        options = [(self._name_of(source), index) for index, source in enumerate(self._sources)]
        display(self._source, self._sources.index(self._watch()), options)
        display(self._method, self.method or NONE)
        self._sliders.show({**self._values(CORRECT), "radius": self.radius})
        self._sliders.each["smoothness"].layout.display = None if self.method in (None, "smooth") else "none"

    @staticmethod
    def _name_of(source: dict[str, Any]) -> str:
        given, until = source["locations"], source["until"]
        if not isinstance(given, str):
            first_column = next(iter(given.values()), ())
            return f"Your table ({counted(len(first_column), 'row')})"
        return f"{given} until {until}" if until else _SOURCES.get(given, f"{given} messages")

    def set(self, **params: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(method="quadrants", radius=ek.deg(1))``.

        Parameters
        ----------
        **params
            The keywords of ``ek.signature.correct``, and ``radius``. ``method=None`` switches the correction off.
        """
        self._set(params)

    def reset(self) -> None:
        self._everyone.value = False
        super().reset()

    def show_all(self, on: bool = True) -> None:
        """Show every subject's signature side by side, or go back to one.

        Parameters
        ----------
        on : True or False; default True
            False goes back to the chosen subject.
        """
        self._everyone.value = on

    @property
    def method(self) -> str | None:
        """The correction that is chosen, or None if there is none."""
        return str(self._values(CORRECT)["method"]) if self._runs(CORRECT) else None

    @property
    def radius(self) -> Distance:
        """The monitor's trigger radius. It changes no data."""
        radius: Distance = setting(self._state.recipe, _RADIUS, self._distance(2))
        return radius

    @property
    def params(self) -> dict[str, Any]:
        """The keywords for ``ek.signature.correct(study, **params)``. With no correction, ``method`` is None."""
        return {**self._params_of(CORRECT), "method": self.method}

    def _watch(self) -> dict[str, Any]:
        return {name: self._values(CORRECT)[name] for name in ("locations", "until")}

    @property
    def result(self) -> Study:
        """The whole study, corrected at the present settings."""
        return self._output() if self._through() else self._study

    @property
    def triggers(self) -> pd.DataFrame:
        """The table of ``ek.signature.monitor`` for the whole study, at the present radius."""
        return monitor(self._input(), **self._watch(), radius=self.radius)

    def _statements(self, writer: Writer) -> list[str]:
        earlier = self._split()[0]
        step = self._state.step(CORRECT)
        before = [*writer.statements(earlier, whole=True), "uncorrected = result"] if earlier else []
        given = "uncorrected" if earlier else "study"
        watch = [
            f"{name}={writer.table(step, name)}"
            for name in self._watch()
            if step.parameters[name] not in ("auto", None)
        ]
        triggers = call("triggers", "ek.signature.monitor", [given, *watch, f"radius={self.radius!r}"])
        return [*before, *writer.statements(self._steps(), whole=True, base=given), triggers]

    # Drawing

    def _view_of(self, subject: str) -> SubjectView:
        if self._changed("input", self._input_key()):
            self._views = {}
            self._scene = ()
        if subject not in self._views:
            self._views[subject] = SubjectView(self._input(subject))
        return self._views[subject]

    def _finding(self, subject: str) -> dict[str, Any]:
        values = parameters_for(self._state.step(CORRECT), subject)
        return {name: values[name] for name in _FINDING}

    def _settings(self, subject: str, method: str | None = None) -> Settings:
        """Without a correction, the plots show the smooth signature."""
        values = parameters_for(self._state.step(CORRECT), subject)
        return Settings(method or (values["method"] if self.method else "smooth"), values["per"], values["smoothness"])

    def _area(self, table: pd.DataFrame) -> Extent:
        return screen_extent(self._study.samples, self._picker.grid_index) or (
            area_of(table) if len(table) else self._extent
        )

    def _clear(self) -> None:
        self._hint.value = ""
        self._fixation.layout.display = "none"
        super()._clear()

    def _draw(self) -> None:
        everyone = self._everyone.value
        self._one.visible = not everyone
        self._tiles.figure.visible = everyone
        subject = self._picker.labels[0]
        self._validations.show(subject, self._view_of(subject).table(self._finding(subject)), self._study)
        if everyone:
            self._draw_everyone()
        else:
            self._draw_subject()

    def _draw_everyone(self) -> None:
        tiles = []
        tables = []
        worse = 0
        for subject in self._state.source.subjects:
            view = self._view_of(subject)
            finding = self._finding(subject)
            settings = self._settings(subject)
            tables.append(view.table(finding))
            model = view.model(finding, settings)
            before = view.error(finding, self._settings(subject, NONE))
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
        title = f"Mean error in {self._unit}: as recorded → on left-out targets ({self.method or 'smooth'})"
        self._tiles.show(tiles, area, title)
        self._figures.value = figures_line({"subjects": str(len(tiles)), "made worse by the correction": str(worse)})
        self._fixation.layout.display = "none"
        self._hint.value = help_line("Click a signature to open that subject.")

    def _draw_subject(self) -> None:
        subject, trial = self._picker.labels
        view = self._view_of(subject)
        finding = self._finding(subject)
        chosen = self.method or NONE
        table = view.table(finding)
        calibration = view.calibrations[trial]
        errors = {name: view.error(finding, self._settings(subject, name)) for name in _METHODS.values()}
        before, after = errors[NONE], errors[chosen]
        settings = self._settings(subject)
        model = view.model(finding, settings)
        signature = model.signature(calibration) if model else None
        skipped = self._values(CORRECT)["skip_worse"] and is_worse(before, after)
        self._signature = None if skipped or not self.method else signature
        rows = table
        title = "Error signature"
        if signature is not None and len(signature.targets) < len(kept(table)):  # fitted to this calibration alone
            rows = table[table["calibration"] == calibration]
            title += f", calibration {calibration}"
        self._map.show([Tile(subject, vectors(rows), signature)], self._area(table), title)
        self._bars.show(errors, chosen, is_worse(before, after))
        self._draw_trial(view, table)
        self._timeline.show(table, trials=(min(view.calibrations), max(view.calibrations)))
        self._timeline.show_trial(trial)
        figures = self._counts(table, before, after) | self._draw_triggers(view)
        if smoothness := getattr(signature, "smoothness", None):
            figures["smoothness"] = f"{smoothness:.2g}"
        self._figures.value = figures_line(figures)
        if view.is_spent(finding):
            warn(
                f"{already_corrected_message(subject)} They can neither test a further correction nor make "
                "one, so use one of the two."
            )
        elif model is None:
            warn(view.problem or f"Subject {subject!r} has no usable look at a required fixation location.")
        elif self.method:
            if warning := correction_warning(subject, before, after, self._unit):
                warn(f"{warning} That subject is left unchanged." if skipped else warning)
            for note in model.notes([calibration]):
                warn(note)

    def _counts(self, table: pd.DataFrame, before: float, after: float) -> dict[str, str]:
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
        if good and self.method and not np.isnan(after):
            figures["corrected, left out"] = f"{after:.3g} {self._unit}"
        return figures

    def _draw_triggers(self, view: SubjectView) -> dict[str, str]:
        found = view.triggers(self._watch(), self.radius)
        if found is None:
            self._timeline.show_triggers(np.empty(0))
            return {}
        trials = found["trial"][found["recalibrate"]].unique()
        self._timeline.show_triggers(np.asarray(trials))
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

    def _go_to_trial(self, near: float) -> None:
        samples = self._study.samples
        subject_index, _ = self._picker.grid_index
        trials = samples["trial"].values[trial_values(samples, "recorded")[subject_index]]
        self.select(trial=int(trials[np.abs(trials - near).argmin()]))

    def _go_to_subject(self, x: float, y: float) -> None:
        if subject := self._tiles.subject_at(x, y):
            self.select(subject=subject)
            self.show_all(False)
