"""What the calibration panel draws for one table of points and one trial."""

from collections.abc import Callable
from dataclasses import dataclass

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...calibration import Mapping, Remap, columns, drift_check_before, moves_nothing, trackers_own
from ...common import Floats
from ...data import IN_DATA_UNITS, KEPT, Study, geometries_by_trial, labels_at, rows_at
from ...plot import NO_POINTS, CalibrationPlots, cell_centres, extent_of, on_top, screen_extent
from ...quality import Uncertainty, between_validations
from ..frame import help_line, table
from ._calibration_figures import error_figures, probe_figures, trial_figures
from ._calibration_position import PROBE, PositionBoxes
from ._calibration_scene import Pair, Scene

_GRAB_RADIUS = 22
"""How near to a point, in pixels, a drag must begin."""
_DARKEST = 1.5
"""In degrees: the error that gets the darkest shade."""


@dataclass(frozen=True)
class Choices:
    """The settings to draw. ``fit`` takes a table of points and, to use another than the chosen one, a method."""

    fit: Callable[..., Mapping]
    source: str
    recentre: bool
    overlay: str
    shade: str


class CalibrationDrawing:
    def __init__(self, study: Study, grid_index: tuple[int, int], position: PositionBoxes, *, teaching: bool) -> None:
        self._study = study
        self._position = position
        self._teaching = teaching
        self.plots = CalibrationPlots(screen_extent(study.samples, grid_index) or (0, 0, 4, 3))
        for plot in (self.plots.tracker, self.plots.screen):
            on_top(plot, *(renderer.data_source for renderer in plot.renderers))
        self.key = widgets.HTML()
        self.tables = widgets.HTML()

    def frame(self, scene: Scene, pair: Pair | None, grid_index: tuple[int, int], of_trial: Study) -> None:
        """Work out all that no drag changes. ``pair`` has the tables before and after the trial."""
        subject, trial = labels_at(self._study.samples, grid_index)
        self._pair = pair
        self.scene = scene
        measured, targets = columns(scene.points)
        screen = screen_extent(self._study.samples, grid_index) if scene.recorded else None
        self._extent = screen or extent_of(targets[:, 0], targets[:, 1], margin=0.12)
        self._cell_centres = cell_centres(self._extent)
        self._true_signal = scene.truth(self._cell_centres.reshape(-1, 2)) if scene.truth else None
        self.probe = measured.min(axis=0, keepdims=True) + np.ptp(measured, axis=0) * (0.7, 0.3)
        self._geometry = geometries_by_trial(self._study.samples)[grid_index]
        self._unit = "°"
        if not (scene.recorded and self._geometry.has_degrees):
            self._geometry = IN_DATA_UNITS
            self._unit = " " + scene.points["unit"].iloc[0]
        rows = rows_at(of_trial.events.fixations, (0, 0))
        positions = np.column_stack([rows["x"], rows["y"]])[rows["status"] == KEPT]
        self._fixations = scene.recorded(positions) if scene.recorded else NO_POINTS
        self.plots.frame(self._extent, measured, scene.points["unit"].iloc[0])
        self._drift_check = drift_check_before(self._study, subject, trial)

    def within_reach(self, points: pd.DataFrame, x: float, y: float) -> int | None:
        """The number of the point, or PROBE, that is nearest to where a drag begins."""
        plot = self.plots.tracker
        units_per_pixel = (
            (plot.x_range.end - plot.x_range.start) / plot.frame_width,
            (plot.y_range.end - plot.y_range.start) / plot.frame_height,
        )
        numbers = [*points["point"], PROBE]
        positions = np.vstack([columns(points)[0], self.probe])
        distance = np.hypot(*((positions - (x, y)) / units_per_pixel).T)
        return int(numbers[distance.argmin()]) if distance.min() < _GRAB_RADIUS else None

    def clear(self, *, with_points: bool) -> None:
        self.key.value = self.tables.value = ""
        self.plots.clear_mapping()
        if with_points:
            self.plots.show(points=NO_POINTS, probe=NO_POINTS)
            self._position.show({})

    def _shades(self, mapping: Mapping, choices: Choices) -> tuple[Floats | None, str]:
        """Distances over the screen, and what they are."""
        if choices.shade == "error":
            if self._true_signal is None:
                return None, "No later validation tests this table, so the error between its points is not known."
            errors = mapping.map(self._true_signal).reshape(self._cell_centres.shape) - self._cell_centres
            return errors, f"Error, judged by {self.scene.tested_by}"
        if self._pair is None:
            return None, "The index of accuracy needs a validation after this trial, with no calibration in between."
        if self._teaching:
            index = Uncertainty(mapping, choices.fit(self._pair[1]))
            signal = self._true_signal
        else:
            index = between_validations(self._pair)
            signal = self._cell_centres
        return index.map(np.reshape(signal, self._cell_centres.shape)), "Index of accuracy"  # type: ignore[arg-type]

    def _show_tables(self, points: pd.DataFrame, choices: Choices) -> None:
        if self._pair is None or choices.shade == "error":
            self.plots.show(after=NO_POINTS)
            self.tables.value = ""
            return
        before, targets = columns(points if self._teaching else self._pair[0])
        after, _ = columns(self._pair[1])
        if self.scene.recorded and not self._teaching:  # a validation is in pixels, and the plot in the table's units
            self.plots.show(after=self.scene.recorded(after))
        else:
            self.plots.show(after=after)
        cells = {}
        for name, values in (("target", targets), ("before", before), ("after", after), ("change", after - before)):
            cells[f"{name} x"], cells[f"{name} y"] = values.T
        self.tables.value = table(pd.DataFrame(cells), digits=1)

    def _for_the_trial(self, mapping: Mapping, choices: Choices) -> tuple[Mapping, str]:
        """The mapping as the trial on show gets it, and a figure for its recentring."""
        if not choices.recentre or self.scene.recorded is None:
            return mapping, ""
        if self._drift_check is None:
            return mapping, "no, since no drift check came before this trial"
        measured, target = self._drift_check
        signal = self.scene.recorded(measured[None])
        shift = self._geometry.offsets(mapping.map(signal)[0], target)
        return mapping.recentre(signal[0], target), f"by {shift[0]:+.2f}, {shift[1]:+.2f}{self._unit}"

    def draw(self, points: pd.DataFrame, choices: Choices) -> str:
        """``points`` are the scene's, as they were dragged. Gives the figures, as HTML."""
        scene = self.scene
        measured, targets = columns(points)
        self.plots.show(points=measured, probe=self.probe)
        positions = zip([PROBE, *points["point"].tolist()], np.vstack([self.probe, measured]), strict=True)
        self._position.show({number: (x, y) for number, (x, y) in positions})
        mapping = choices.fit(points)
        signal, test_targets = (scene.test_signal, scene.test_targets) if scene.tested_by else (measured, targets)
        landed = mapping.map(signal)
        recentred, shift = self._for_the_trial(mapping, choices)
        self.plots.show(
            targets=test_targets, scanpath=recentred.map(self._fixations), mapped_probe=mapping.map(self.probe)
        )
        self.plots.arrows.show(test_targets, landed)
        distances, meaning = self._shades(mapping, choices)
        darkest = _DARKEST if self._unit == "°" else (self._extent[2] - self._extent[0]) / 20
        shares = (
            None
            if distances is None
            else self._geometry.angle(self._cell_centres, self._cell_centres + distances) / darkest
        )
        self.plots.heat.show(self._extent, shares)
        if shares is not None:
            self.plots.heat.scale.show(f"{meaning} ({self._unit.strip()})", 0, darkest)
        key = help_line(meaning) if shares is None else ""
        self.key.value = key + (help_line("The data are simulated.") if self._teaching else "")
        self._show_tables(points, choices)
        other = None if choices.overlay == "none" else choices.fit(points, choices.overlay)
        self.plots.show_mappings(mapping, other)
        errors = error_figures(scene, points, mapping, choices.fit, self._geometry, self._unit)
        figures = errors + trial_figures(recentred, self._fixations, shift)
        figures += probe_figures(self.probe, [mapping, other] if other else [mapping])
        if (
            choices.source == "calibrations"
            and scene.recorded
            and moves_nothing(Remap(trackers_own(scene.points), recentred), targets)
        ):
            self.key.value += help_line(
                "This is the tracker's own mapping, so it moves nothing. Try another, or other points."
            )
        return figures
