"""The calibration panel."""

from collections.abc import Mapping as Values
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ...calibration import MEASURED, METHOD, Mapping, columns, fit_table, move, points_table
from ...common import counted, quietly, warn
from ...data import TARGET, Study, as_study, calibration_in_force, table_in_force
from ...extend import Parameter
from ...pipeline import Recipe, apply_steps, declaration
from ...quality import validations_around_trials
from ...state import CALIBRATE, restarted, setting, with_setting, with_warnings
from ..frame import Controls, Shared, StagePanel, display, dropdown, on_gesture, styled
from ._calibration_plots import CalibrationDrawing, Choices
from ._calibration_position import PROBE, PositionBoxes
from ._calibration_scene import TEACHING, TEACHING_START, Pair, Teaching, level_if_flat, recorded_scene

_CAMERA = "calibration.camera"
_GIVEN = "your table"
_VIEW = {
    "overlay": Parameter(
        "Overlay",
        "Draw a second method dashed, to see where on the screen the two disagree.",
        "choice",
        choices=("none", *METHOD.choices),
    ),
    "shade": Parameter(
        "Shade by",
        'What darkens the screen: the "error" that test looks find in this mapping, or the "index of accuracy", '
        "which is half the change between the tables before and after the trial.",
        "choice",
        choices=("error", "index of accuracy"),
    ),
}
_FIRST_VIEW = {"overlay": "none", "shade": "error"}
_MOVE = ["subject", "table", "point", *MEASURED]


class CalibrationPanel(StagePanel):
    """Refit, compare and probe a calibration. Drag its points, or the probe, in the tracker's space.

    Parameters
    ----------
    study : Study; default None
        Recordings with logged calibrations or validations, or with targets beside their samples. Without a study, the
        panel simulates a camera, with sliders for its distortions; ``panel.study`` then holds the uncalibrated data.
    points : "validations", "calibrations", "targets" or DataFrame; default None
        The points to open on, as in ``ek.calibration.apply``. By default the panel chooses among those of the study.
    **settings
        Starting values for the controls: the keywords of ``set``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> panel = ek.widgets.CalibrationPanel(method="bilinear", rotation=20)
    >>> panel.mapping
    <Mapping: bilinear, 9 points>
    """

    _title, _stage = "Calibration panel", "calibration"

    def __init__(
        self, study: Study | None = None, *, points: Any = None, _shared: Shared | None = None, **settings: Any
    ) -> None:
        self._teaching = Teaching() if study is None else None
        study = self._teaching.ideal if self._teaching else as_study(study)  # type: ignore[arg-type]
        super().__init__(_shared or Shared.alone(study), alone=_shared is None)
        if points is not None:
            with quietly():
                points_table(study, points)
        elif self._alone and not (self._teaching or self._state.source.point_sources):
            raise ValueError("These data hold no calibration, validation or targets. Give points= a table of your own.")
        self._first_points = points
        self._held: int | None = None
        self._in_force = calibration_in_force(study)
        self._brackets = validations_around_trials(study)
        self._tables_of: dict[tuple[Any, ...], tuple[pd.DataFrame, list[str]]] = {}
        self._view_settings = dict(_FIRST_VIEW)
        self._build_controls()
        self._begin(**self._without_view(settings))
        self._first_view = dict(self._view_settings)
        position = PositionBoxes(self._place, self._acting)
        self._picture = CalibrationDrawing(study, self._picker.grid_index, position, teaching=bool(self._teaching))
        plots = self._picture.plots
        for event, action in (("panstart", self._grab), ("pan", self._drag), ("panend", self._drag)):
            plots.tracker.on_event(event, lambda event, action=action: self._acting(action)(event.x, event.y))
        below = [position, self._status, self._picture.key, self._picture.tables]
        self._assemble(plots.layout, below=below, draw=self._alone)

    def _build_controls(self) -> None:
        self._source = styled(dropdown("Points", [], 224), "ek-points")
        self._table = styled(dropdown("Table", [], 224), "ek-table-number")
        declared = declaration(CALIBRATE).parameters
        chosen = self._chosen(CALIBRATE)
        self._own = Controls({name: declared[name] for name in ("method", "degree", "recentre")}, chosen)
        self._looks = Controls(_VIEW, lambda name, value, _: self.set(**{name: value}))
        self._camera = Controls(TEACHING, chosen)
        on_gesture(self._source, self._acting(self._source_chosen))
        on_gesture(self._table, lambda _: self._request())
        self._controls.children = [
            self._scope,
            self._source,
            self._table,
            *self._own.each.values(),
            *self._looks.each.values(),
            *self._camera.each.values(),
        ]
        for_recordings = [self._source, self._table, self._own.each["recentre"]]
        hidden = for_recordings if self._teaching else list(self._camera.each.values())
        for control in hidden:
            control.layout.display = "none"

    # Settings

    def _camera_settings(self, recipe: Recipe | None = None) -> dict[str, Any]:
        return {**TEACHING_START, **setting(recipe or self._state.recipe, _CAMERA, {})}

    def _without_view(self, settings: Values[str, Any]) -> dict[str, Any]:
        """Take those that change the plots alone, once all are found to be allowed. They are no part of a recipe."""
        view = self._looks.checked({name: value for name, value in settings.items() if name in _VIEW})
        rest = {name: value for name, value in settings.items() if name not in _VIEW}
        self._with_settings(self._state.recipe, rest)
        self._view_settings |= view
        return rest

    def _with_camera(self, recipe: Recipe, values: Values[str, Any]) -> Recipe:
        assert self._teaching is not None
        camera = {**self._camera_settings(recipe), **values}
        points = self._teaching.scene(camera).points[[*MEASURED, *TARGET]]
        return self._given(with_setting(recipe, _CAMERA, camera), CALIBRATE, {"points": points, "moved": None})

    def _with_settings(self, recipe: Recipe, settings: Values[str, Any]) -> Recipe:
        of_camera = {name: value for name, value in settings.items() if self._teaching and name in TEACHING}
        of_step = {name: value for name, value in settings.items() if name not in of_camera}
        if unknown := [name for name in of_step if name not in self._own.each]:
            raise ValueError(f"The calibration panel has no setting {unknown[0]!r}. See help(panel.set).")
        if of_camera:
            recipe = self._with_camera(recipe, self._camera.checked(of_camera))
        return self._given(recipe, CALIBRATE, self._own.checked(of_step)) if of_step else recipe

    def _restarted(self, recipe: Recipe) -> Recipe:
        recipe = restarted(recipe, self._state.source, self._stage)
        if self._teaching:
            recipe = self._given(self._with_camera(recipe, {}), CALIBRATE, {"method": "biquadratic"})
        elif self._first_points is not None:
            recipe = self._given(recipe, CALIBRATE, self._state.source.calibration_by(self._first_points))
        return self._with_settings(recipe, self._start)

    def set(self, **settings: Any) -> None:
        """Change settings as the controls would.

        Parameters
        ----------
        **settings
            ``method``, ``degree`` and ``recentre``, as in ``ek.calibration.apply``. ``overlay`` is a second method to
            draw, or "none", and ``shade`` is "error" or "index of accuracy". A simulated camera also has ``layout``,
            ``rotation``, ``keystone``, ``curvature``, ``scatter`` and ``slip``.
        """
        self._set(self._without_view(settings))

    def reset(self) -> None:
        self._view_settings = dict(self._first_view)
        super().reset()

    def _source_chosen(self, name: str) -> None:
        points = self._first_points if name == _GIVEN else name
        had_moves = self._values(CALIBRATE)["moved"] is not None
        recipe = self._given(self._state.recipe, CALIBRATE, {"points": points, "moved": None})
        self._state.change(
            recipe, "Points", "The points that were dragged belonged to the other tables." if had_moves else ""
        )

    def _moves(self) -> dict[tuple[str, int, int], tuple[float, float]]:
        moved = pd.DataFrame(self._values(CALIBRATE)["moved"], columns=_MOVE).itertuples(index=False)
        return {(subject, number, point): (x, y) for subject, number, point, x, y in moved}

    def _move(self, point: int, x: float, y: float, *, dragging: bool) -> None:
        self._frame()
        rows = self._picture.scene.points
        if point not in rows["point"].tolist():
            raise ValueError(f"point must be one of {rows['point'].tolist()}; got {point!r}.")
        key = self._picker.labels[0], int(self._table.value), int(point)
        moves = {**self._moves(), key: (float(x), float(y))}
        moved = pd.DataFrame(
            [(*moved_point, *position) for moved_point, position in sorted(moves.items())], columns=_MOVE
        )
        recipe = self._given(self._state.recipe, CALIBRATE, {"moved": moved})
        self._state.change(recipe, f"Moving point {point}", burst=key if dragging else None)

    def move(self, point: int, x: float, y: float) -> None:
        """Give a point of the table on show another measured position, as dragging it would.

        Parameters
        ----------
        point : whole number
            The point's number in its table, as in ``ek.calibration.tables``.
        x, y : numbers, in the tracker's units
            Its new position.
        """
        self._move(point, x, y, dragging=False)

    def _grab(self, x: float, y: float) -> None:
        self._held = self._picture.within_reach(self._points(), x, y)

    def _drag(self, x: float | None, y: float | None) -> None:
        if self._held is None or x is None or y is None:
            return
        self._place(self._held, float(f"{x:.5g}"), float(f"{y:.5g}"), dragging=True)

    def _place(self, point: int, x: float, y: float, *, dragging: bool = False) -> None:
        if point == PROBE:
            self._picture.probe = np.array([[x, y]])
            self._request()
        else:
            self._move(point, x, y, dragging=dragging)

    def _source_name(self) -> str:
        points = self._values(CALIBRATE)["points"]
        return points if isinstance(points, str) else _GIVEN

    def _show_controls(self) -> None:
        values = self._values(CALIBRATE)
        name = self._source_name()
        given = [] if isinstance(self._first_points, str | None) else [_GIVEN]
        display(self._source, name, list(dict.fromkeys([*given, *self._state.source.point_sources, name])))
        self._own.show(values)
        self._looks.show(self._view_settings)
        self._camera.show(self._camera_settings())
        self._own.each["degree"].layout.display = None if values["method"] == "polynomial" else "none"

    @property
    def params(self) -> dict[str, Any]:
        """The keywords of ``ek.calibration.apply``."""
        return self._params_of(CALIBRATE)

    @property
    def study(self) -> Study:
        """The data before this calibration."""
        if not self._teaching:
            return self._input()
        camera = SimpleNamespace(map=self._teaching.camera(self._camera_settings()), outside=lambda points: False)
        return as_study(move(self._study, lambda subject, trial: camera, ("signal", "signal")))

    @property
    def mapping(self) -> Mapping:
        """The fit to the table on show."""
        self._frame()
        return self._fit(self._points())

    @property
    def result(self) -> Study:
        """The whole study, each trial mapped by the table in force for it."""
        return apply_steps(self._steps(), self.study) if self._teaching else self._output()

    def _data_for_code(self) -> Study | None:
        return self.study if self._teaching else None

    # Drawing

    def _points_key(self) -> tuple[Any, ...]:
        return repr(self._values(CALIBRATE)["points"]), self._picker.labels[0], self._input_key()

    def _logged(self) -> pd.DataFrame:
        """The tables of the subject on show."""
        key = self._points_key()
        subject, _ = self._picker.labels
        if key not in self._tables_of:
            points = self._values(CALIBRATE)["points"]
            self._tables_of = {key: with_warnings(lambda: points_table(self._input(subject), points))}
        logged = self._tables_of[key][0]
        return logged[logged["subject"] == subject]

    def _points(self) -> pd.DataFrame:
        """The table on show, with the points that were dragged in their new positions."""
        points = self._picture.scene.points
        moves = self._moves()
        measured = columns(points)[0].copy()
        for row, point in enumerate(points["point"]):
            measured[row] = moves.get((self._picker.labels[0], self._table.value, point), measured[row])
        return points.assign(measured_x=measured[:, 0], measured_y=measured[:, 1])

    def _fit(self, points: pd.DataFrame, method: Any = None) -> Mapping:
        values = self._values(CALIBRATE)
        return fit_table(points, method or values["method"], values["degree"])

    def _list_tables(self) -> None:
        points = self._logged()
        subject, trial = self._picker.labels
        self._table_in_force = table_in_force(points, trial, int(self._in_force.loc[subject, trial]))
        options = []
        for number, rows in points.groupby("table"):
            label = f"{number}: {counted(len(rows), 'point')}"
            if number == self._table_in_force:
                label += ", in force"
            options.append((label, number))
        first = options[0][1] if options else None
        display(self._table, self._table_in_force or first, options)

    def _frame(self) -> None:
        """Give the plots the table and the trial on show, unless they have them."""
        subject, trial = self._picker.labels
        grid_index = self._picker.grid_index
        if self._drawn.get("tables") != (self._points_key(), grid_index):
            self._list_tables()
            self._drawn["tables"] = self._points_key(), grid_index
        key = self._points_key(), grid_index, self._table.value, self._camera_settings()
        if self._drawn.get("scene") == key:
            return
        if self._table.value is None:
            raise ValueError(f"There are no such points of {subject!r}. Choose other points, or another subject.")
        if self._teaching:
            scene = self._teaching.scene(self._camera_settings())
            pair: Pair | None = self._teaching.pair(self._camera_settings())
        else:
            logged = self._logged()
            points = logged[logged["table"] == self._table.value]
            scene = recorded_scene(self._study, self._source_name(), level_if_flat(points))
            pair = self._brackets.get((subject, trial)) if scene.recorded else None
        self._picture.frame(scene, pair, grid_index, self._input(subject, trial))
        self._drawn["scene"] = key

    def _clear(self) -> None:
        """The measured points stay, so that a drag which folded the grid can be taken back."""
        self._picture.clear(with_points=self._table.value is None)

    def _draw(self) -> None:
        self._frame()
        for message in self._tables_of[self._points_key()][1]:
            warn(message)
        choices = Choices(self._fit, self._source_name(), self._values(CALIBRATE)["recentre"], **self._view_settings)
        self._figures.value = self._picture.draw(self._points(), choices)
        if self._table.value != self._table_in_force:
            warn("This table is not in force for the trial on show, so the result does not map the trial by it.")
