"""The Areas tab: areas of interest on the stimulus, and what they measure."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...areas import TrialAreas, each_trial, fixations_in_doubt
from ...common import counted, on_part_of_study, quantity, quietly
from ...data import Degrees, Study, position_unit, trial_labels, trial_values, trial_variables, units, usable
from ...pipeline import Recipe, Step, declaration
from ...plot import HEAT_WIDTH, AreaPlot, density, image_at, image_labels, kept_rows, screen_extent, shared_image
from ...state import (
    AREA_MEASURES,
    DEFINE,
    DOUBT,
    TrialShapes,
    areas_of,
    give_areas,
    keys_of,
    set_roles,
    with_area_values,
    with_design,
)
from ...stimulus import Area
from ..frame import (
    PAUSE,
    Controls,
    Later,
    Shared,
    StagePanel,
    dropdown,
    figures_line,
    help_line,
    on_gesture,
    scale_of,
    styled,
    table,
)
from ._area_drawing import TOOLS, Canvas, Drawing, new_shape
from ._areas_controls import AreaForm, AreaSources
from ._rows import offer

_ONLY_TRIAL = (0, 0)
_WIDTH = 600
_HINTS = {
    "move": "Drag an area to move it, or its corner to resize it. A click chooses it.",
    "rectangle": "Drag across the plot to draw a rectangle.",
    "ellipse": "Drag across the plot to draw an ellipse.",
    "polygon": "Click each corner, and then the first one again.",
}
_HEADINGS = {
    "area": "area",
    "role": "role",
    "dwell_time": "dwell (ms)",
    "dwell_share": "share",
    "fixation_count": "fixations",
    "visit_count": "visits",
    "time_to_first_fixation": "first at (ms)",
    "first_fixation_duration": "first (ms)",
    "first_visit_duration": "first visit (ms)",
}
_THIS_TRIAL = ("subject", "trial")
_LEFT_OUT = object()


class AreasPanel(StagePanel):
    """Draw areas of interest, and see what they measure. It is ``bench["areas"]``.

    ``area_measures``, ``fixation_areas``, ``transitions`` and ``area_doubt`` are the tables of the whole study.
    """

    _title = "Areas panel"
    _stage = "areas"

    def __init__(self, shared: Shared, images: Any) -> None:
        super().__init__(shared, alone=False)
        self._images = images
        self._chosen_shape: int | None = None
        self._heat_width: Any = Degrees(1) if (scale := scale_of(self._state.source)).has_degrees else scale.degree
        self._of_subject: tuple[Any, pd.Series[Any]] | None = None
        self._judge_later = Later(self._request)
        fixations = self._study.events.fixations
        unit = position_unit(self._study.samples if self._study.samples.sizes["sample"] else fixations)
        self._extent = screen_extent(self._study.samples, self._picker.grid_index) or (0, 0, 4, 3)
        self._plot = AreaPlot(self._extent, _WIDTH, unit)
        self._plot.figure.frame_height = min(self._plot.figure.frame_height, 290)
        self._drawing_tools = Drawing(
            self._plot, Canvas(self._shapes, self._choose, self._add_shape, self._change_shape), self._acting
        )
        self._build_controls(scale)
        self._table = widgets.HTML()
        self._sources = AreaSources(self._state, self._acting)
        self._assemble(self._plot.figure, below=[self._status, self._table, self._sources], draw=False)

    def _build_controls(self, scale: Any) -> None:
        self._tool = on_gesture(styled(dropdown("Mouse", list(TOOLS), 224), "ek-tool"), self._tool_chosen)
        self._new_for = styled(dropdown("New for", [], 224), "ek-new-for")
        self._hint = widgets.HTML()
        self._form = AreaForm(self._acting, self._choose, self._change_chosen, self._add_in_the_middle)
        declared = {
            "margin": declaration(AREA_MEASURES).parameters["margin"],
            "accuracy": declaration(DOUBT).parameters["accuracy"],
        }
        usual_accuracy = {"accuracy": lambda: Degrees(0.5) if scale.has_degrees else scale.degree / 2}
        self._sliders = Controls(declared, self._acting(self._slid), scale, usual_accuracy)
        self._heat = on_gesture(styled(dropdown("Show", [], 224), "ek-show"), lambda _: self._request())
        self._width = Controls({"width": HEAT_WIDTH}, self._width_chosen, scale)
        self._controls.children = [
            self._tool,
            self._new_for,
            self._hint,
            *self._form.widgets,
            *self._sliders.each.values(),
            self._heat,
            self._width.each["width"],
        ]

    # Settings and results

    def _with_settings(self, recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
        return with_area_values(recipe, self._state.source, self._sliders.checked(settings))

    def _slid(self, name: str, value: Any, sliding: bool) -> None:
        self._set({name: value}, self._sliders.each[name].parameter.label, sliding=sliding)

    def _width_chosen(self, name: str, value: Any, sliding: bool) -> None:
        self._heat_width = value
        self._request()

    def _tool_chosen(self, tool: str) -> None:
        self._drawing_tools.cancel()
        self._drawing_tools.tool = tool
        self._hint.value = help_line(_HINTS[tool])

    def set(self, *, table: Any = None, by: Any = None, roles: Any = _LEFT_OUT, **settings: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(margin=ek.deg(0.5))``.

        Parameters
        ----------
        table, by, roles : as for ``ek.areas.Areas.from_table``; default as they are
            A table takes the place of all areas, and is copied into the recipe.
        **settings
            ``margin``, and the ``accuracy`` to assume where none was measured.
        """
        if table is not None:
            give_areas(self._state, table, by)
        if roles is not _LEFT_OUT:
            set_roles(self._state, roles)
        if settings:
            self._set(settings)

    @property
    def params(self) -> dict[str, Any]:
        """The keywords of ``ek.areas.measures``."""
        return self._params_of(AREA_MEASURES)

    @property
    def result(self) -> Study:
        """The whole study with its areas, and with their tables in ``results``."""
        return self._output()

    def _result_table(self, name: str) -> pd.DataFrame:
        return self.result.results.get(name, pd.DataFrame())

    @property
    def area_measures(self) -> pd.DataFrame:
        """A row for each trial and area. It is empty without areas, as the other tables are."""
        return self._result_table("area_measures")

    @property
    def fixation_areas(self) -> pd.DataFrame:
        """A row for each kept fixation."""
        return self._result_table("fixation_areas")

    @property
    def transitions(self) -> pd.DataFrame:
        """A row for each trial and move between two areas."""
        return self._result_table("transitions")

    @property
    def area_doubt(self) -> pd.DataFrame:
        """A row for each subject."""
        return self._result_table("area_doubt")

    # What the mouse and the form work on

    def _shapes_on_show(self) -> TrialShapes:
        return TrialShapes(self._state, self._picker.grid_index)

    def _shapes(self) -> Sequence[Area]:
        return self._shapes_on_show().shapes

    def _choose(self, index: int | None) -> None:
        self._chosen_shape = index
        self._request()

    def _add_shape(self, shape: Area) -> None:
        on_show = self._shapes_on_show()
        taken = {each.label for each in on_show.shapes}
        name = next(f"area {number}" for number in range(1, len(taken) + 2) if f"area {number}" not in taken)
        self._choose(on_show.add(shape._replace(label=name), self._new_for.value))

    def _change_shape(self, index: int, shape: Area | None, label: str) -> None:
        self._chosen_shape = index if shape else None
        self._shapes_on_show().change(index, shape, label)

    def _change_chosen(self, shape: Area | None, label: str) -> None:
        if self._chosen_shape is not None:
            self._change_shape(self._chosen_shape, shape, label)

    def _add_in_the_middle(self) -> None:
        left, top, right, bottom = self._extent
        x, y, half = (left + right) / 2, (top + bottom) / 2, (bottom - top) / 8
        shape = "ellipse" if self._tool.value == "ellipse" else "rectangle"
        self._add_shape(new_shape(shape, (x - half, y - half, x + half, y + half)))

    def _picked(self) -> None:
        self._drawing_tools.cancel()
        super()._picked()

    # Drawing

    def _show_controls(self) -> None:
        values = {**self._values(DOUBT), "margin": self.params["margin"]}
        if not values["margin"] and self._sliders.each["margin"]._scale.has_degrees:
            values["margin"] = Degrees(0)  # so that the slider runs in degrees
        self._sliders.show(values)
        self._width.show({"width": self._heat_width})
        self._width.each["width"].layout.display = None if self._heat.value else "none"
        self._hint.value = help_line(_HINTS[self._drawing_tools.tool])
        areas = areas_of(self._state.recipe, self._state.source)
        self._sources.show(areas._roles if areas else {})
        if not self._on_show:
            return
        variables = trial_variables(with_design(self._state).samples)
        try:
            on_show = self._shapes_on_show()
        except ValueError:  # the areas go by a variable that is gone, which the drawing reports
            return
        if self._chosen_shape is not None and self._chosen_shape >= len(on_show.shapes):
            self._chosen_shape = None
        self._form.show(on_show.shapes, self._chosen_shape)
        scopes = [on_show.by] if on_show.by else [_THIS_TRIAL, *((name,) for name in (*variables, "trial_id"))]
        options = [("this trial" if by == _THIS_TRIAL else f"trials of this {' and '.join(by)}", by) for by in scopes]
        offer(self._new_for, [("all trials", ()), *options])
        maps = [
            (f"heat map of this {name}", name)
            for name in dict.fromkeys([*(["image"] if self._images else []), "subject", *variables])
        ]
        offer(self._heat, [("this trial's fixations", ""), ("heat map of all trials", " "), *maps])

    def _defining(self) -> list[Step]:
        return [*self._split()[0], *(step for step in self._steps() if step.method == DEFINE)]

    def _clear(self) -> None:
        self._table.value = ""
        self._drawn.clear()
        super()._clear()

    def _draw(self) -> None:
        labels = self._picker.labels
        trial = self._state.source.chain.after(self._defining(), *labels)
        fixations = kept_rows(trial.events.fixations, _ONLY_TRIAL)
        margin = self.params["margin"]
        with on_part_of_study():
            found = list(each_trial(trial.events.fixations, trial.areas, margin)) if trial.areas else []
        areas = found[0] if found else TrialAreas(_ONLY_TRIAL, [], (0, 0))
        if self._changed("scene", (labels, self._input_key(), self._heat.value, self._heat_width)):
            self._draw_scene(trial, fixations)
        self._plot.show_areas(areas, self._chosen_shape)
        in_doubt = self._draw_doubt(trial, areas, fixations) if found and self._runs(DOUBT) else None
        self._plot.show_fixations(
            areas, None if self._heat.value else fixations, None if self._heat.value else in_doubt
        )
        if not found:
            self._figures.value = ""
            self._table.value = help_line("This trial has no areas yet. Draw some, or give a table below.")
            return
        with on_part_of_study(), quietly():  # its warnings are those of each_trial
            measured = declaration(AREA_MEASURES).function(trial, margin=margin)
        self._table.value = _measures_table(measured)

    def _draw_scene(self, trial: Study, fixations: Any) -> None:
        title = "{}, trial {}".format(*self._picker.labels)
        screen = screen_extent(trial.samples, _ONLY_TRIAL)
        image = image_at(self._images, trial.samples, _ONLY_TRIAL)
        if not self._heat.value:
            self._extent = self._plot.show_scene(title, screen, fixations, image)
            self._plot.heat.hide()
            return
        study = self._input()
        dataset = study.events.fixations
        same = usable(dataset)
        for name in ("screen_width", "screen_height"):
            sizes = np.nan_to_num(trial_values(dataset, name))
            same &= sizes == sizes[self._picker.grid_index]
        if name := self._heat.value.strip():
            is_of_images = name == "image" and name not in dataset.variables
            values = image_labels(self._images, dataset) if is_of_images else trial_labels(dataset, name)
            same &= values == values[self._picker.grid_index]
        indices = [(subject, index) for subject, index in np.argwhere(same).tolist()]
        if not indices:
            raise ValueError("None of these trials counts, so there is nothing to map.")
        title = f"Heat map of {counted(len(indices), 'trial')}, with the areas of {title}"
        self._extent = self._plot.show_scene(title, screen, fixations, shared_image(self._images, dataset, indices))
        heat, scale_title = density(dataset, same, self._extent, self._heat_width)
        self._plot.heat.show(self._extent, heat, heat.max(), scale_title)

    def _draw_doubt(self, trial: Study, areas: TrialAreas, fixations: Any) -> Any:
        """The subject's figures follow when a slider rests, since they need all of its trials."""
        subject = self._picker.labels[0]
        steps = [*self._defining(), self._state.step(DOUBT)]
        key = subject, keys_of(steps)
        is_at_rest = not self._state.is_sliding or not self._changed("slid to", key)
        if is_at_rest or self._of_subject is None or self._of_subject[0] != subject:
            judged = self._state.source.chain.after(steps, subject).results["area_doubt"]
            self._of_subject = subject, judged.iloc[0]
            self._unit = units(judged)["accuracy"]
            self._figures.value = _doubt_figures(judged.iloc[0], self._unit)
        else:
            self._judge_later.request(PAUSE)
        row = self._of_subject[1]
        error = float(np.hypot(row["accuracy"], np.nan_to_num(row["precision"])))
        scale = [
            trial_values(trial.samples, f"px_per_deg_{axis}").item() if self._unit == "deg" else 1 for axis in "xy"
        ]
        return (
            fixations_in_doubt(areas, fixations, (error * scale[0], error * scale[1]))
            if np.isfinite(error * scale[0])
            else None
        )

    def close(self) -> None:
        if hasattr(self, "_judge_later"):
            self._judge_later.cancel()
        super().close()


def _measures_table(measured: pd.DataFrame) -> str:
    if reason := measured["excluded"].iloc[0]:
        return figures_line({"this trial is excluded:": reason})
    shown = measured[[name for name in _HEADINGS if name != "role" or measured["role"].any()]]
    shown = shown.assign(dwell_share=shown["dwell_share"].map("{:.0%}".format, na_action="ignore"))
    return table(shown.rename(columns=_HEADINGS), digits=0)


def _doubt_figures(row: "pd.Series[Any]", unit: str) -> str:
    if not row["fixations"]:
        return help_line("No accuracy was measured for this subject. Assume one, to see which fixations are in doubt.")
    sizes = {
        name: quantity(row[name], "°" if unit == "deg" else unit, 2)
        for name in ("accuracy", "precision")
        if pd.notna(row[name])
    }
    figures = {"in doubt": f"{row['share_in_doubt']:.0%} of {counted(int(row['fixations']), 'fixation')}", **sizes}
    return figures_line(
        figures, "This subject", "A fixation is in doubt if a move by the tracker's error could change its area."
    )
