"""The calibration panel."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..calibration import Mapping
from ..calibration._fit import METHOD
from ..calibration._moving import move
from ..calibration._recordings import MEASURED, columns, fit_table, points_table, table_in_force
from ..data import Study
from ..data._arrays import Floats
from ..data._errors import counted
from ..data._layout import KEPT, rows_at, scale_at
from ..data._looks import TARGET, calibration_in_force
from ..data._parameters import Parameter
from ..data._study import as_study
from ..plot._calibration import NO_POINTS, CalibrationPlots
from ..plot._fields import cell_centres
from ..plot._theme import extent_of, on_top, screen_extent
from ..quality._index import Uncertainty, between_validations, brackets
from ..tuning._steps import Step, apply_steps, declaration
from ._calibration_scene import (
    TEACHING,
    TEACHING_START,
    Pair,
    Teaching,
    level_if_flat,
    recorded_scene,
    sources_of,
)
from ._controls import Controls
from ._panel import Panel
from ._picker import Picker
from ._style import colour_key, dropdown, figures_line, help_line, styled, table

_STEP = "calibration.apply"
_VIEW = {
    "overlay": Parameter("Overlay", "A second method, dashed.", "choice", choices=("none", *METHOD.choices)),
    "shade": Parameter("Shade by", "", "choice", choices=("error", "index of accuracy")),
}
_REACH = 22
"""How near to a point, in pixels, a drag must begin."""
_DARKEST = 1.5
"""In degrees."""
_PROBE = -1


class CalibrationPanel(Panel):
    """Refit, compare and probe a calibration. Drag its points, or the probe, in the tracker's space.

    It opens on the calibrations and validations that ``study`` logged, on its samples' targets, or on ``points``
    of your own. Without a study it simulates a camera, with sliders for its distortions; ``panel.study`` then holds
    the uncalibrated data. Further keywords are those of ``set``.
    """

    _title = "Calibration panel"

    def __init__(
        self, study: Study | None = None, *, points: Any = None, _picker: Picker | None = None, **settings: Any
    ) -> None:
        self._teaching = Teaching() if study is None else None
        study = self._teaching.ideal if self._teaching else as_study(study)  # type: ignore[arg-type]
        self._sources = {"simulated": None} if self._teaching else sources_of(study)
        if points is not None:
            points_table(study, points)
            self._sources = {points if isinstance(points, str) else "given": points} | self._sources
        if not self._sources:
            raise ValueError("These data hold no calibration, validation or targets. Give points= a table of your own.")
        super().__init__(study, _picker)
        self._moved: dict[tuple[str, str, int, int], tuple[float, float]] = {}
        self._held: int | None = None
        self._pair: Pair | None = None
        self._scale, self._unit = np.ones(2), ""
        self._in_force, self._brackets = calibration_in_force(study), brackets(study)
        self._build_controls()
        self._start = settings
        self._restart()
        self._plots = CalibrationPlots(screen_extent(study.samples, self._picker.place) or (0, 0, 4, 3))
        for plot in (self._plots.tracker, self._plots.screen):
            on_top(plot, *(renderer.data_source for renderer in plot.renderers))
        for event, action in (("panstart", self._grab), ("pan", self._drag), ("panend", self._drag)):
            self._plots.tracker.on_event(event, lambda event, action=action: action(event.x, event.y))
        self._key, self._tables = widgets.HTML(), widgets.HTML()
        self._assemble(self._plots.layout, below=[self._status, self._key, self._tables])

    def _build_controls(self) -> None:
        self._source = styled(dropdown("Points", list(self._sources), 224), "ek-points")
        self._table = styled(dropdown("Table", {}, 224), "ek-table-number")
        declared = declaration(_STEP).parameters
        self._own = Controls(
            {name: declared[name] for name in ("method", "degree", "recentre")}, self._settings_changed
        )
        self._looks, self._camera = Controls(_VIEW, self._request), Controls(TEACHING, self._camera_changed)
        self._source.observe(lambda _: self._settings_changed(), "value")
        self._table.observe(lambda _: self._request(), "value")
        own, looks = [*self._own.each.values()], [*self._looks.each.values()]
        parts = [self._source, self._table, *own, *looks]
        self._controls.children = [*parts, *self._camera.each.values()]
        for hidden in (self._source, self._table, own[2]) if self._teaching else self._camera.each.values():
            hidden.layout.display = "none"

    # Settings

    def _restart(self) -> None:
        self._moved.clear()
        self._drawn.clear()
        self._camera.show(TEACHING_START)
        self._source.index = 0
        first = next(iter(self._logged().groupby(["subject", "table"])))[1]
        self._own.show({**declaration(_STEP).defaults, "method": "biquadratic" if len(first) == 9 else "polynomial"})
        self._looks.show({"overlay": "none", "shade": "error"})
        self._set(self._start)

    def _set(self, settings: dict[str, Any]) -> None:
        for controls in (self._own, self._looks, *[self._camera] * bool(self._teaching)):
            controls.check_and_show({name: value for name, value in settings.items() if name in controls.each})
            settings = {name: value for name, value in settings.items() if name not in controls.each}
        if settings:
            raise ValueError(f"The calibration panel has no setting {next(iter(settings))!r}. See help(panel.set).")

    def set(self, **settings: Any) -> None:
        """Change ``method``, ``degree``, ``recentre``, ``overlay`` or ``shade`` as the controls would.

        A simulated camera also has ``layout``, ``rotation``, ``keystone``, ``curvature``, ``scatter`` and ``slip``.
        """
        self._set(settings)
        self._settings_changed()

    def reset(self) -> None:
        self._restart()
        self._settings_changed()

    def move(self, point: int, x: float, y: float) -> None:
        """Give a point of the table on show another measured position, as dragging it would."""
        self._frame()
        rows = self._scene.points
        if point not in rows["point"].tolist():
            raise ValueError(f"point must be one of {rows['point'].tolist()}; got {point!r}.")
        self._moved[self._source.value, rows["subject"].iloc[0], self._table.value, point] = float(x), float(y)
        self._settings_changed()

    def _camera_changed(self) -> None:
        self._moved.clear()
        self._settings_changed()

    def _grab(self, x: float, y: float) -> None:
        plot, points = self._plots.tracker, self._points()
        per_pixel = np.array(
            [(r.end - r.start) / n for r, n in ((plot.x_range, plot.frame_width), (plot.y_range, plot.frame_height))]
        )
        distance = np.hypot(*((np.vstack([columns(points)[0], self._probe]) - (x, y)) / per_pixel).T)
        self._held = [*points["point"], _PROBE][distance.argmin()] if distance.min() < _REACH else None

    def _drag(self, x: float | None, y: float | None) -> None:
        if self._held is None or x is None or y is None:
            return
        if self._held == _PROBE:
            self._probe = np.array([[x, y]])
            self._request()
        else:
            self.move(self._held, float(f"{x:.5g}"), float(f"{y:.5g}"))

    def _given(self) -> Any:
        if self._teaching:
            return self._teaching.scene(self._camera.values).points[[*MEASURED, *TARGET]]
        return self._sources[self._source.value]

    def _moves(self) -> pd.DataFrame | None:
        rows = [(*key[1:], *place) for key, place in self._moved.items() if key[0] == self._source.value]
        return pd.DataFrame(rows, columns=["subject", "table", "point", *MEASURED]) if rows else None

    def _steps(self) -> list[Step]:
        return [Step(_STEP, {"points": self._given(), **self._own.values, "moved": self._moves()})]

    def _adopt_steps(self, steps: Sequence[Step]) -> None:
        values = steps[0].parameters
        name = values["points"] if isinstance(values["points"], str) else "given"
        self._sources[name] = values["points"]
        self._source.options, self._source.value = list(self._sources), name
        self._own.show(values)
        moves = pd.DataFrame(values["moved"], columns=["subject", "table", "point", *MEASURED]).itertuples(index=False)
        self._moved = {(name, subject, number, point): (x, y) for subject, number, point, x, y in moves}
        self._drawn.clear()
        self._settings_changed()

    @property
    def params(self) -> dict[str, Any]:
        """The keywords of ``ek.calibration.apply``."""
        return dict(self._steps()[0].parameters)

    @property
    def study(self) -> Study:
        """The data before this calibration."""
        if not self._teaching:
            return self._input()
        camera = SimpleNamespace(map=self._teaching.camera(self._camera.values), outside=lambda points: False)
        return as_study(move(self._study, lambda subject, trial: camera, ("signal", "signal")))

    @property
    def mapping(self) -> Mapping:
        """The fit to the table on show."""
        self._frame()
        return self._fit(self._points())

    @property
    def result(self) -> Study:
        """The whole study, each trial mapped by the table in force for it."""
        return apply_steps(self._steps(), self.study)

    # Drawing

    def _logged(self) -> pd.DataFrame:
        return points_table(self._study, self._given())

    def _points(self) -> pd.DataFrame:
        points = self._scene.points
        places = columns(points)[0].copy()
        for row, point in enumerate(points["point"]):
            places[row] = self._moved.get(
                (self._source.value, self._picker.labels[0], self._table.value, point), places[row]
            )
        return points.assign(measured_x=places[:, 0], measured_y=places[:, 1])

    def _fit(self, points: pd.DataFrame, method: Any = None) -> Mapping:
        return fit_table(points, method or self._own.values["method"], self._own.values["degree"])

    def _input_changed(self) -> None:
        self._drawn.pop("scene", None)
        super()._input_changed()

    def _list_tables(self) -> None:
        subject, trial = self._picker.labels
        own = (logged := self._logged())[logged["subject"] == subject]
        in_force = table_in_force(own, trial, int(self._in_force.loc[subject, trial]))
        self._table.options = {
            f"{number}: {counted(len(rows), 'point')}{', in force' * (number == in_force)}": number
            for number, rows in own.groupby("table")
        }
        self._table.value = in_force or (own["table"].min() if len(own) else None)

    def _frame(self) -> None:
        """Work out all that no drag changes."""
        (subject, trial), place = self._picker.labels, self._picker.place
        if self._changed("tables", (self._source.value, place)):
            self._list_tables()
        key = self._source.value, place, self._table.value, self._camera.values
        if self._drawn.get("scene") == key:
            return
        if self._table.value is None:
            raise ValueError(
                f"There are no {self._source.value} of {subject!r}. Choose other points, or another subject."
            )
        if self._teaching:
            scene, self._pair = self._teaching.scene(self._camera.values), self._teaching.pair(self._camera.values)
        else:
            logged = self._logged()
            points = logged[(logged["subject"] == subject) & (logged["table"] == self._table.value)]
            scene = recorded_scene(self._study, self._source.value, level_if_flat(points))
            self._pair = self._brackets.get((subject, trial)) if scene.recorded else None
        self._scene, (measured, targets) = scene, columns(scene.points)
        screen = screen_extent(self._study.samples, place) if scene.recorded else None
        self._extent = screen or extent_of(targets[:, 0], targets[:, 1], margin=0.12)
        self._places = cell_centres(self._extent)
        self._true_signal = scene.truth(self._places.reshape(-1, 2)) if scene.truth else None
        self._probe = measured.min(axis=0, keepdims=True) + np.ptp(measured, axis=0) * (0.7, 0.3)
        scale = np.array(scale_at(self._study.samples, place))
        self._scale, self._unit = (
            (scale, "°") if scene.recorded and scale[0] > 0 else (np.ones(2), " " + scene.points["unit"].iloc[0])
        )
        rows = rows_at(self._input(subject, trial).events.fixations, (0, 0))
        seen = np.column_stack([rows["x"], rows["y"]])[rows["status"] == KEPT]
        self._fixations = scene.recorded(seen) if scene.recorded else NO_POINTS
        self._plots.frame(self._extent, measured, scene.points["unit"].iloc[0])
        self._drawn["scene"] = key

    def _shades(self, mapping: Mapping) -> tuple[Floats | None, str]:
        """Distances over the screen, and what they are."""
        if self._looks.values["shade"] == "error":
            if self._true_signal is None:
                return None, "No later validation tests this table, so the error between its points is not known."
            errors = mapping.map(self._true_signal).reshape(self._places.shape) - self._places
            return errors, f"Error, judged by {self._scene.tested_by}"
        if self._pair is None:
            return None, "The index of accuracy needs a validation after this trial, with no calibration in between."
        if self._teaching:
            index, signal = Uncertainty(mapping, self._fit(self._pair[1])), self._true_signal
        else:
            index, signal = between_validations(self._pair), self._places
        return index.map(np.reshape(signal, self._places.shape)), "Index of accuracy"  # type: ignore[arg-type]

    def _show_tables(self, points: pd.DataFrame) -> None:
        if self._pair is None or self._looks.values["shade"] == "error":
            self._plots.show(after=NO_POINTS)
            self._tables.value = ""
            return
        (before, targets), (after, _) = columns(points if self._teaching else self._pair[0]), columns(self._pair[1])
        self._plots.show(after=after if self._teaching or not self._scene.recorded else self._scene.recorded(after))
        parts = {"target": targets, "before": before, "after": after, "change": after - before}
        cells = {f"{name} {axis}": part[:, k] for name, part in parts.items() for k, axis in enumerate("xy")}
        self._tables.value = table(pd.DataFrame(cells), digits=1)

    def _draw(self) -> None:
        self._own.each["degree"].layout.display = None if self._own.values["method"] == "polynomial" else "none"
        self._frame()
        scene, points = self._scene, self._points()
        measured, targets = columns(points)
        self._plots.show(points=measured, probe=self._probe)  # first, so that a drag which folds the grid can be undone
        mapping, overlay = self._fit(points), self._looks.values["overlay"]
        signal, wanted = (scene.test_signal, scene.test_targets) if scene.tested_by else (measured, targets)
        landed = mapping.map(signal)
        self._plots.show(targets=wanted, scanpath=mapping.map(self._fixations), mapped_probe=mapping.map(self._probe))
        self._plots.arrows.show(wanted, landed)
        distances, meaning = self._shades(mapping)
        darkest = _DARKEST if self._unit == "°" else (self._extent[2] - self._extent[0]) / 20
        shares = None if distances is None else np.linalg.norm(distances / self._scale, axis=-1) / darkest
        self._plots.heat.show(self._extent, shares)
        key = help_line(meaning) if shares is None else colour_key(meaning, "0", f"{darkest:.3g}{self._unit}", 0.55)
        self._key.value = key + help_line(
            "The data are simulated. " * bool(self._teaching) + "Drag a point or the probe."
        )
        self._show_tables(points)
        other = None if overlay == "none" else self._fit(points, overlay)
        self._plots.show_mappings(mapping, other)
        self._write_figures(mapping, other, np.hypot(*((landed - wanted) / self._scale).T))

    def _write_figures(self, mapping: Mapping, other: Mapping | None, errors: Floats) -> None:
        figures = {"mean": f"{errors.mean():.2f}{self._unit}", "largest": f"{errors.max():.2f}{self._unit}"}
        figures["fixations outside the grid"] = f"{mapping.outside(self._fixations).sum()} of {len(self._fixations)}"
        probed = {}
        for each in filter(None, (mapping, other)):
            x, y = each.map(self._probe)[0]
            probed[each.method] = f"{x:.1f}, {y:.1f}"
        where = f"error at {self._scene.tested_by or 'the fitted points'}:"
        outside = ", extrapolated" * bool(mapping.outside(self._probe)[0])
        self._figures.value = figures_line(figures, where) + figures_line(probed, f"probe{outside}:")
