"""The workbench: the panels as one chain."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..data import Study
from ..data._errors import listing, warn
from ..data._files import PathLike
from ..data._looks import has_targets
from ..plot._theme import Figure
from ..signature._locations import has_locations
from ..tuning import Recipe
from ..tuning._notebook import write_notebook
from ..tuning._steps import Step
from ._bridge import with_picture
from ._calibration import CalibrationPanel
from ._chain import Chain
from ._detector import DetectorPanel
from ._lines import LinePanel
from ._panel import Panel, close_tree, picker_for, shown_in
from ._quality import QualityPanel
from ._recipe_tab import RecipeTab
from ._signature import SignaturePanel
from ._style import style_sheet, styled
from ._sweep import SweepPanel

_STAGES = {
    "detect": ("filters.", "detect."),
    "quality": ("quality.",),
    "calibration": ("calibration.",),
    "signature": ("signature.",),
    "lines": ("reading.",),
}
"""In the order in which they run, with the steps that each one's panel stands for."""
_USED_AT_FIRST = ("detect", "quality", "lines")


def _offered(study: Study) -> list[str]:
    has_samples, has_fixations = bool(study.samples.sizes["sample"]), bool(study.events.fixations.sizes["fixation"])
    logged = len(study.calibration_points) or len(study.validation_points)
    allowed = {
        "detect": has_samples,
        "quality": True,
        "calibration": logged or has_targets(study.samples),
        "signature": (has_samples or has_fixations) and has_locations(study),
        "lines": (has_samples or has_fixations) and study.text is not None,
    }
    return [name for name in _STAGES if allowed[name]]


class Workbench(widgets.VBox):  # type: ignore[misc]
    """What ``ek.explore`` gives: a tab for each step that the data allow, each fed by those before it.

    ``bench["detect"]`` is a tab's panel; the others are "quality", "calibration", "signature", "lines" and "sweep".
    """

    def __init__(
        self, study: Study, *, own_text: bool = False, image: Any = None, edits: PathLike | None = None
    ) -> None:
        super().__init__()
        self._study, self._picker, self._chain = study, picker_for(study), Chain(study)
        self._listeners: list[Callable[[], None]] = []
        # A text for each subject and trial came with the files, and other files will bring their own.
        self._own_text = own_text or not (study._origin and study.text and study.text._by == ("subject", "trial"))
        shared: dict[str, Any] = {"_picker": self._picker}
        own_edits: dict[str, Any] = {"edits": edits} if edits else {}
        self._makers: dict[str, Callable[[], Panel]] = {
            "detect": partial(DetectorPanel, study, image=image, **shared),
            "quality": partial(QualityPanel, study, **shared),
            "calibration": partial(CalibrationPanel, study, **shared),
            "signature": partial(SignaturePanel, study, **shared),
            "lines": partial(LinePanel, study, image=image, **shared, **own_edits),
            "sweep": partial(SweepPanel, self),
        }
        self._stages, self._panels = _offered(study), dict[str, Panel]()
        self._used = {name: self._switch(name) for name in self._stages}
        self._names = [*self._stages, *["sweep"] * bool({"detect", "lines"} & {*self._stages}), "recipe"]
        self._pages, self._status = {name: widgets.VBox() for name in self._names}, widgets.HTML()
        self._recipe_tab = RecipeTab(self)
        self._pages["recipe"].children = [self._recipe_tab]
        self._tabs = widgets.Tab(list(self._pages.values()), selected_index=0)
        self._tabs.observe(lambda _: self._show_tab(), "selected_index")
        self.children = [style_sheet(), styled(self._status, "ek-panel"), self._tabs]
        styled(self, "ek-workbench")
        self._name_tabs()
        self._show_tab()

    def _switch(self, name: str) -> Any:
        tip = "Whether later tabs and the recipe get this step's result"
        box = widgets.Checkbox(name in _USED_AT_FIRST, description="Use this step", indent=False, tooltip=tip)
        box.layout.width = "120px"
        box.observe(lambda _: self._changed(name), "value")
        return styled(box, f"ek-use-{name}")

    def __getitem__(self, name: str) -> Any:
        if name not in self._names[:-1]:
            raise KeyError(f"These data allow the panels {listing(self._names[:-1])}; got {name!r}.")
        if name not in self._panels:
            panel = self._makers[name]()
            if name in self._stages:
                panel._on_show = name == self._shown
                panel._listeners.append(partial(self._changed, name))
                panel._bar.children = [*panel._bar.children, self._used[name]]
                if name != "detect":
                    panel._earlier = partial(self._steps, before=name)
                    panel._feed = lambda subject, trial: self._chain.after(self._steps(before=name), subject, trial)
                    panel._input_changed()
            self._panels[name], self._pages[name].children = panel, [panel]
        return self._panels[name]

    @property
    def _shown(self) -> str:
        return str(self._names[self._tabs.selected_index or 0])

    def _name_tabs(self) -> None:
        def is_used(name: str) -> bool:
            has_steps = self._panels[name]._steps() if name in self._panels else name != "quality"
            return bool(name in self._used and self._used[name].value and has_steps)

        self._tabs.titles = [name.capitalize() + " ✓" * (name != "sweep" and is_used(name)) for name in self._names]

    def _show_tab(self) -> None:
        with shown_in(self._status):
            for name, panel in self._panels.items():
                panel._on_show = name == self._shown
            if self._shown == "recipe":
                self._recipe_tab.refresh()
            elif (panel := self[self._shown])._stale:
                panel._request()

    def _changed(self, name: str) -> None:
        for later in self._stages[self._stages.index(name) + 1 :]:
            if later in self._panels:
                self._panels[later]._input_changed()
        for listener in self._listeners:
            listener()
        self._name_tabs()

    def _own_steps(self, name: str) -> list[Step]:
        unopened = name == "quality" and name not in self._panels  # no limit is set, and measuring takes a while
        return [] if unopened or not self._used[name].value else list(self[name]._steps())

    def _steps(self, before: str | None = None) -> list[Step]:
        stages = self._stages[: self._stages.index(before)] if before else self._stages
        return [step for name in stages for step in self._own_steps(name)]

    def _adopt_steps(self, steps: Sequence[Step]) -> None:
        own = {name: [step for step in steps if step.method.startswith(_STAGES[name])] for name in self._stages}
        if lacking := [step.method for step in steps if not any(step in each for each in own.values())]:
            raise ValueError(f"These data do not allow the recipe's {listing(lacking)}. Open the data that it is for.")
        for name, wanted in own.items():
            if wanted != self._own_steps(name):
                if wanted or name == "quality":
                    self[name]._adopt_steps(wanted)
                self._used[name].value = bool(wanted) or name == "quality"

    def adopt(self, recipe: Recipe) -> None:
        """Set every panel as a recipe says."""
        self._adopt_steps(recipe.steps)
        if self._steps() != list(recipe.steps):
            warn("The panels cannot hold this recipe exactly; see the Recipe tab. recipe.run keeps it whole.")

    def show(self, name: str) -> None:
        """Bring a tab to the front."""
        if name not in self._names:
            raise ValueError(f"name must be one of {listing(self._names)}; got {name!r}.")
        self._tabs.selected_index = self._names.index(name)

    def use(self, name: str, on: bool = True) -> None:
        """Put a tab's step into the chain, or take it out, as "Use this step" does."""
        if name not in self._used:
            raise ValueError(f"name must be one of {listing(self._used)}; got {name!r}.")
        self._used[name].value = on

    def select(self, *, subject: str | None = None, trial: int | None = None) -> None:
        """Show another subject or trial in every tab."""
        self._picker.select(subject, trial)

    def reset(self) -> None:
        """Go back to the starting values in every tab."""
        for panel in list(self._panels.values()):
            panel.reset()
        for name, box in self._used.items():
            box.value = name in _USED_AT_FIRST

    @property
    def recipe(self) -> Recipe:
        """The whole chain at the present settings."""
        steps, origin = self._steps(), self._study._origin
        needs_text = self._own_text and any(step.method.startswith("reading.") for step in steps)
        return Recipe(steps, read=origin.options if origin else {}, text=self._study.text if needs_text else None)

    @property
    def params(self) -> dict[str, dict[str, Any]]:
        """The keywords of each step, by its name."""
        return {step.method: dict(step.parameters) for step in self._steps()}

    @property
    def result(self) -> Study:
        """The whole study after every step."""
        kept = self._chain.after(self._steps())  # the panels go on using it, so the user gets copies to change
        measures = None if kept.measures is None else kept.measures.copy()
        return kept.replace(events=kept.events._map(lambda dataset: dataset.copy(deep=True)), measures=measures)

    @property
    def figure(self) -> Figure:
        """The plots of the tab in front, for ``ek.plot.save``."""
        return self[self._names[0] if self._shown == "recipe" else self._shown].figure

    def code(self) -> str:
        """Python that gives ``result`` from the data in a variable called ``study``."""
        return self.recipe.code()

    def export(self, path: PathLike) -> Path:
        """Write a notebook that repeats the analysis without widgets. Data that no files hold are saved beside it."""
        return write_notebook(self.recipe, self._study, path)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        figure = self.figure
        for panel in self._panels.values():
            panel._view.take_snapshot()
        return with_picture(super()._repr_mimebundle_(**options), figure, repr(self))

    def __repr__(self) -> str:
        return "<Workbench: live in Jupyter>"

    def close(self) -> None:
        """Free the widgets and data."""
        if self.comm and hasattr(self, "_tabs"):
            for widget in (self._picker, *self._used.values()):
                close_tree(widget)
            for panel in self._panels.values():
                panel.close()
            close_tree(self._tabs)
            super().close()
