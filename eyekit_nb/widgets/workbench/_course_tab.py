"""The Time course tab: looks, the pupil and first movements, locked to a moment."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from bokeh.layouts import column

from ...common import counted, listing, on_part_of_study, quietly
from ...data import Study, recorded_span, trace_at, trial_variables
from ...locking import locked
from ...pipeline import Recipe, Step, Writer, declaration
from ...plot import Curves, PupilPlot, TimeCoursePlot, mean_curves
from ...state import (
    CLEAN_PUPIL,
    EPOCHS,
    FIRST_SACCADE,
    FIRST_SHIFT,
    LOOKS,
    areas_of,
    keys_of,
    setting,
    with_design,
    with_setting,
)
from ..frame import (
    PAUSE,
    Controls,
    Later,
    Shared,
    StagePanel,
    display,
    dropdown,
    figures_line,
    on_gesture,
    scale_of,
    styled,
    warning_boxes,
)
from ._period_controls import MomentChooser

_VIEWS = {
    "looks": ("Looks to areas", [LOOKS]),
    "pupil": ("Pupil", [CLEAN_PUPIL, EPOCHS]),
    "first_saccade": ("First saccade", [FIRST_SACCADE]),
    "first_shift": ("First shift between areas", [FIRST_SHIFT]),
}
"""Each with its title and its steps."""
_PAGES = {"Epochs": EPOCHS, "Cleaning": CLEAN_PUPIL}
_GROUP = "course.by"
_VIEW = "course.view"
_WIDTH = 720
_HEIGHT = 200
_ONLY_TRIAL = (0, 0)
_MOST_STEPS = 60
_LEFT_OUT = object()


def _latency_curves(movements: pd.DataFrame, by: str | None) -> Curves:
    """For each time, the share of the trials whose first movement has begun, by where it led."""
    first = movements[movements["excluded"] == ""]
    if "order" in first:
        first = first[~(first["order"] > 1)]  # a trial without a movement has no order, and counts
    goal = first["role"].replace("", "other") if first["role"].any() else first["area"].replace("", "no area")
    times = np.linspace(0, np.nan_to_num(first["latency"].quantile(0.98), nan=1000) * 1.1, _MOST_STEPS)
    has_areas = bool(first["area"].any())
    goals = list(dict.fromkeys(goal[first["latency"].notna()])) if has_areas else [""]
    columns = [name for name in dict.fromkeys(("subject", "trial", "participant", by)) if name in first]
    tables = [
        first[columns].assign(
            area=name,
            time=time,
            proportion=(((goal == name) | (not has_areas)) & (first["latency"] <= time)).astype(float),
        )
        for name in goals
        for time in times
    ]
    curves = mean_curves(
        pd.concat(tables, ignore_index=True) if tables else first[columns].assign(time=0, proportion=np.nan), by
    )
    return replace(curves, y_label="share of trials that have moved")


class CoursePanel(StagePanel):
    """Lock looks, the pupil or the first movement to a moment, and compare conditions. It is ``bench["course"]``.

    ``result`` is the study, with the tables of the views that are in use in its ``results``.
    """

    _title = "Time course panel"
    _stage = "course"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared, alone=False)
        state = self._state
        self._draw_later = Later(self._request)
        scale = scale_of(state.source)
        self._view_list = on_gesture(
            styled(dropdown("", [], 224), "ek-view"), self._acting(lambda view: self.set(view=view))
        )
        self._in_use = widgets.Checkbox(description="Have this in the results", indent=False, layout={"width": "224px"})
        on_gesture(styled(self._in_use, "ek-in-use"), self._acting(lambda on: self.set(used=on)))
        self._zero = MomentChooser(
            "zero",
            declaration(LOOKS).parameters["zero"],
            "the period's start",
            self._study,
            lambda zero: self.set(zero=zero),
            self._acting,
            lambda: with_design(state),
        )
        self._group = on_gesture(
            styled(dropdown("Compare", [], 224), "ek-group"), self._acting(lambda by: self.set(by=by or None))
        )
        self._page = styled(widgets.ToggleButtons(options=list(_PAGES), style={"button_width": "auto"}), "ek-page")
        self._page.observe(lambda _: self._show_controls(), "value")
        when_on = {"baseline": lambda: (-200, 0), "bin": lambda: 20, "most_missing": lambda: 0.5}
        self._sliders = {}
        for _, methods in _VIEWS.values():
            for method in methods:
                declared = {name: each for name, each in declaration(method).parameters.items() if name != "margin"}
                self._sliders[method] = Controls(declared, self._chosen(method), scale, when_on)
        self._preview = widgets.HTML()
        every_slider = [control for sliders in self._sliders.values() for control in sliders.each.values()]
        self._controls.children = [
            self._view_list,
            self._in_use,
            self._zero.widget,
            self._group,
            self._page,
            *every_slider,
        ]
        self._curves = TimeCoursePlot(_WIDTH, _HEIGHT)
        self._pupil = PupilPlot(_WIDTH, 120)
        self._assemble(column(self._curves.figure, self._pupil.figure), below=[self._status, self._preview], draw=False)

    # Settings and results

    def _views(self) -> list[str]:
        """Those that the data and the areas allow."""
        has_areas = areas_of(self._state.recipe, self._state.source) is not None
        has_saccades = bool(self._study.events.saccades.sizes["saccade"]) or "detect" in self._state.source.stages
        allowed = {
            "looks": has_areas,
            "pupil": self._state.source.has_pupil,
            "first_saccade": has_saccades,
            "first_shift": has_areas,
        }
        return [view for view in _VIEWS if allowed[view]]

    def _view_of(self, recipe: Recipe) -> str:
        views = self._views()
        if not views:
            raise ValueError(
                "These data have no pupil and no saccades. Draw areas in the Areas tab, to follow the looks."
            )
        running = [view for view in views if any(step.method == _VIEWS[view][1][-1] for step in recipe.steps)]
        chosen = setting(recipe, _VIEW)
        return str(chosen) if chosen in views else (running or views)[0]

    @property
    def _methods(self) -> list[str]:
        return _VIEWS[self._view_of(self._state.recipe)][1]

    def _with_settings(self, recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
        values = dict(settings)
        if "view" in values:
            if (view := values.pop("view")) not in self._views():
                raise ValueError(f"view must be one of {listing(self._views())}; got {view!r}.")
            recipe = with_setting(recipe, _VIEW, view)
        if "by" in values:
            if (by := values.pop("by")) not in (None, *self._variables()):
                raise ValueError(f"by must be one of {listing(self._variables(), 30)}, or None; got {by!r}.")
            recipe = with_setting(recipe, _GROUP, by)
        if not values:
            return recipe
        methods = _VIEWS[self._view_of(recipe)][1]
        used = values.pop("used", True)
        known = [name for method in methods for name in declaration(method).parameters if name != "margin"]
        if unknown := [name for name in values if name not in known]:
            raise ValueError(f"This view has no setting {listing(unknown)}; it has {listing(known, 20)}.")
        if "zero" in values:
            with quietly():  # it refuses a moment that no trial has
                locked(with_design(self._state), declaration(LOOKS).check({"zero": values["zero"]})["zero"])
            # A view that is not in use starts from the same moment.
            for other in (LOOKS, EPOCHS, FIRST_SACCADE, FIRST_SHIFT):
                if other not in methods and all(step.method != other for step in recipe.steps):
                    recipe = self._given(recipe, other, {"zero": values["zero"]}, on=False)
        for method in methods:
            own = {name: value for name, value in values.items() if name in declaration(method).parameters}
            recipe = self._given(recipe, method, own, on=used)
        return recipe

    def set(self, **settings: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(view="looks", zero="audio_onset", by="condition")``.

        Parameters
        ----------
        **settings
            ``view`` is "looks", "pupil", "first_saccade" or "first_shift", and ``by`` the trial variable to compare by.
            The others are keywords of that view's functions, and put it in use. ``used`` says whether it is.
        """
        self._set(settings)

    def _variables(self) -> list[str]:
        return [*trial_variables(with_design(self._state).samples), "subject"]

    @property
    def params(self) -> dict[str, Any]:
        """The keywords of the view's function; for the pupil, those of ``ek.epochs``."""
        return self._params_of(self._methods[-1])

    @property
    def result(self) -> Study:
        """The whole study after this tab."""
        return self._output()

    def _view_steps(self) -> list[Step]:
        """Those before this tab that the view needs, and its own. Other tables would only cost time."""
        earlier = [
            step
            for step in self._split()[0]
            if declaration(step.method).gives in ("samples", "events", "fixations", "study")
        ]
        return [*earlier, *map(self._state.step, self._methods)]

    def _statements(self, writer: Writer) -> list[str]:
        statements = list(writer.statements(self._through(), whole=True))
        for step in self._steps():
            if step.method in (LOOKS, EPOCHS):
                table = f"result.results[{declaration(step.method).gives!r}]"
                statements.append(f"figure = ek.plot.time_course({table}, by={self._by()!r})")
        return statements

    # Drawing

    def _by(self) -> str | None:
        by = setting(self._state.recipe, _GROUP)
        return str(by) if by in self._variables() else None

    def _show_controls(self) -> None:
        views = self._views()
        if not views:
            return
        view = self._view_of(self._state.recipe)
        methods = self._methods
        display(self._view_list, view, [(_VIEWS[each][0], each) for each in views])
        is_used = self._runs(methods[-1])
        display(self._in_use, is_used)
        self._preview.value = (
            ""
            if is_used
            else warning_boxes(["This is a preview. Any change, or the tick box, puts it in the results."])
        )
        self._zero.show(self._values(methods[-1])["zero"])
        if self._on_show:
            display(self._group, self._by() or "", [("nothing", ""), *((name, name) for name in self._variables())])
        self._page.layout.display = None if view == "pupil" else "none"
        on_page = _PAGES[self._page.value] if view == "pupil" else methods[0]
        for method, sliders in self._sliders.items():
            if method == on_page:
                sliders.show(self._values(method))
            for control in sliders.each.values():
                control.layout.display = None if method == on_page else "none"

    def _clear(self) -> None:
        self._drawn.clear()
        super()._clear()

    def _draw(self) -> None:
        steps = self._view_steps()
        self._pupil.figure.visible = steps[-1].method == EPOCHS
        if steps[-1].method == EPOCHS:
            self._draw_pupil(steps)
        key = keys_of(steps), self._by()
        # The curves need the whole study, so they follow when a slider rests.
        if self._state.is_sliding and self._changed("slid to", key) and "curves" in self._drawn:
            self._draw_later.request(PAUSE)
            return
        found = self._state.source.chain.after(steps).results[declaration(steps[-1].method).gives]
        if self._changed("curves", key):
            by = self._by()
            column_name = f"var_{by}" if f"var_{by}" in found else by
            is_a_course = "time" in found and steps[-1].method in (LOOKS, EPOCHS)
            self._curves.show(mean_curves(found, column_name) if is_a_course else _latency_curves(found, column_name))
            self._counts = _figures(found, steps[-1].method)
        self._figures.value = self._counts

    def _draw_pupil(self, steps: list[Step]) -> None:
        labels = self._picker.labels
        chain = self._state.source.chain
        cleaned = chain.after(steps[:-1], *labels)
        with on_part_of_study(), quietly():  # the curves' warnings name every trial that lacks it
            zero = locked(cleaned, steps[-1].parameters["zero"]).zero.item()
        title = "{}, trial {}".format(*labels)
        if np.isnan(zero):
            zero = np.nan_to_num(recorded_span(cleaned)[0].item())
            title += ", which is left out; zero is its beginning"
        if self._changed("trial", (labels, zero, keys_of(steps[:-2]))):
            self._pupil.show_trial(title, trace_at(chain.after(steps[:-2], *labels).samples, _ONLY_TRIAL), zero)
        trace = trace_at(cleaned.samples, _ONLY_TRIAL, ["pupil_filled"])
        self._pupil.show_cleaned(trace, trace._extra["pupil_filled"], zero)

    def close(self) -> None:
        if hasattr(self, "_draw_later"):
            self._draw_later.cancel()
        super().close()


def _figures(found: pd.DataFrame, method: str) -> str:
    variable = {LOOKS: "proportion", EPOCHS: "pupil"}.get(method, "latency")
    counting = found[found["excluded"] == ""]
    with_values = counting[counting[variable].notna()].drop_duplicates(["subject", "trial"])
    total = counted(len(counting.drop_duplicates(["subject", "trial"])), "trial")
    figures = {"with a value": f"{len(with_values):,} of {total}"}
    if method == EPOCHS and len(with_values):
        figures["filled in"] = f"{with_values['filled_share'].mean():.1%}"
    elif variable == "latency" and len(with_values):
        figures["median latency"] = f"{with_values['latency'].median():.0f} ms"
        figures["with a blink"] = f"{with_values['has_blink'].sum():,.0f}"
    return figures_line(figures, "Study", "Over the trials that are not excluded.")
