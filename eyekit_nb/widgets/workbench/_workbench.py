"""The workbench: the panels as views of one recipe."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ...common import PathLike, listing, warn
from ...data import Study
from ...extend import all_steps
from ...pipeline import Recipe, write_notebook
from ...plot import Figure, own_images
from ...state import (
    IMAGES,
    OWN,
    Analysis,
    CodingStore,
    absent_images,
    images_of,
    is_used,
    mismatches,
    reading_lacks_a_period,
    setting,
    stage_of,
    switched,
    whole_code,
)
from ...stimulus import Text
from ..frame import (
    PAUSE,
    Later,
    Panel,
    PanelPage,
    Picker,
    Shared,
    close_tree,
    display,
    display_bundle,
    handed_out,
    note_box,
    on_gesture,
    shown_in,
    style_sheet,
    styled,
    switch_step,
    warning_boxes,
)
from ..panels import (
    CalibrationPanel,
    DetectorPanel,
    LinePanel,
    OwnStepsPanel,
    QualityPanel,
    SignaturePanel,
    SweepPanel,
    own_steps,
)
from ._areas_tab import AreasPanel
from ._course_tab import CoursePanel
from ._drafts import DraftOffer
from ._multiverse_tab import MultiversePanel
from ._pages import Page
from ._recipe_tab import RecipeTab
from ._trials_tab import TrialDetails, TrialsPanel

_WITHOUT_A_SWITCH = ("trials", "areas", "course")
"""These tabs have steps only once someone has given them something to do."""


def _title_of(tab: str) -> str:
    return {OWN: "Your steps", "course": "Time course"}.get(tab, tab.capitalize())


class Workbench(widgets.VBox):  # type: ignore[misc]
    """What ``ek.explore`` gives: a tab for each step that the data allow, each fed by those before it.

    ``bench["detect"]`` is a tab's panel. The others are "trials", "quality", "calibration", "signature", "lines",
    "areas", "course", "sweep", "multiverse", and "own" once you have defined a step of your own.
    """

    def __init__(
        self,
        study: Study,
        *,
        own_text: bool = False,
        image: Any = None,
        edits: PathLike | None = None,
        text: Text | None = None,
        recipe: Recipe | None = None,
        keep: PathLike | None = None,
        codings: PathLike | None = None,
    ) -> None:
        super().__init__()
        self._analysis = Analysis(
            study, text=text or (study.text if own_text else None), recipe=recipe, keep=keep, edits=edits
        )
        self._state = self._analysis.state
        if codings is not None:
            self._state.coding_store = CodingStore(codings)
        self._given_image = image
        self._trial_details: TrialDetails | None = None
        self._status = widgets.HTML()
        self._notices = widgets.HTML()
        self._offer = DraftOffer(self._analysis, self._status)
        self._save = Later(self._save_now)
        self._unsaved = ""
        above = widgets.VBox([self._offer, self._notices, self._status])
        self._above = [style_sheet(), styled(above, "ek-panel", "tex2jax_ignore", "mathjax_ignore")]
        styled(self, "ek-workbench")
        self._build()
        self._state.listeners.append(self._state_changed)
        self._state_changed()
        self._warn_of_the_opening()

    def _tab_names(self) -> list[str]:
        names = list(self._state.source.stages)
        running = {stage_of(step.method) for step in self._state.recipe.steps}
        names += [name for name in ("areas", "course") if name in running and name not in names]
        if own_steps():
            names.append(OWN)
        if {"detect", "lines", "areas", OWN} & set(names):
            names += ["sweep", "multiverse"]
        return [*names, "recipe"]

    def _first_tab(self) -> str:
        """Trials, if word measures would be wrong without a look at it, and else the first that has sliders."""
        needs_a_period = reading_lacks_a_period(self._state) and self._state.source.proposed_period
        is_simulated = self._source.study.samples.attrs.get("simulated")
        return "trials" if needs_a_period and not is_simulated else self._names[1]

    def _trials_panel(self) -> Panel:
        self._trial_details = self._trial_details or TrialDetails(self._state)
        return TrialsPanel(self._shared, self._trial_details)

    def _build(self) -> None:
        """The tabs, for the data that are open now. A panel is made when it is first asked for."""
        self._source = self._state.source
        self._image_setting = setting(self._state.recipe, IMAGES)
        self._image = images_of(self._state) or own_images(self._given_image, self._source.study)
        self._shared = Shared(self._state, Picker.of(self._source.study))
        self._used = {name: self._switch(name) for name in self._source.stages if name not in _WITHOUT_A_SWITCH}
        self._names = self._tab_names()
        self._boxes = {name: widgets.VBox() for name in self._names}
        self._recipe_tab = RecipeTab(self, self._analysis, self._shared, partial(self._save_now, with_results=True))
        self._boxes["recipe"].children = [self._recipe_tab]
        self._panels: dict[str, Panel] = {}
        self._pages: dict[str, Page] = {"recipe": self._recipe_tab}
        self._tabs = widgets.Tab(list(self._boxes.values()), selected_index=self._names.index(self._first_tab()))
        self._tabs.observe(lambda _: self._show_tab(), "selected_index")
        self._by_program = False
        self.children = [*self._above, self._tabs]
        self._show_tab()

    def _take_down(self) -> None:
        for page in self._pages.values():
            page.close()
        for widget in (self._shared.picker, *self._used.values(), self._tabs):
            close_tree(widget)

    def _rebuild(self) -> None:
        """The data were read anew, or given other stimuli. The tab and the trial on show stay, if they can."""
        tab = self._shown
        labels = self._shared.picker.labels
        was_picked = self._shared.picker.was_used
        self._take_down()
        self._build()
        if was_picked and self._shared.picker.has(*labels):
            said = self._state.said
            self._shared.picker.select(*labels)
            self._state.said = said
        if tab in self._names:
            self.show(tab)

    def _follow_the_definitions(self) -> None:
        """A user's first step brings a tab with it. The panels that are open stay, since the user may hold them."""
        shown = self._shown
        self._names = list(dict.fromkeys([*self._tab_names()[:-1], *self._names]))
        for name in self._names:
            if name not in self._boxes:
                self._boxes[name] = widgets.VBox()
        with self._as_a_program(), self._tabs.hold_trait_notifications():
            self._tabs.children = [self._boxes[name] for name in self._names]
            self._tabs.selected_index = self._names.index(shown)

    def _switch(self, name: str) -> Any:
        tip = "Whether later tabs and the recipe get this step's result"
        box = widgets.Checkbox(description="Use this step", indent=False, tooltip=tip, layout={"width": "108px"})
        return on_gesture(styled(box, f"ek-use-{name}"), partial(self.use, name))

    def __getitem__(self, name: str) -> Any:
        if name not in self._names[:-1]:
            raise KeyError(f"These data allow the panels {listing(self._names[:-1])}; got {name!r}.")
        if name not in self._panels:
            study = self._source.study
            shared = self._shared
            makers: dict[str, Callable[[], Panel]] = {
                "trials": self._trials_panel,
                "detect": partial(DetectorPanel, study, image=self._image, _shared=shared),
                "quality": partial(QualityPanel, study, _shared=shared),
                "calibration": partial(CalibrationPanel, study, _shared=shared),
                "signature": partial(SignaturePanel, study, image=self._image, _shared=shared),
                "lines": partial(LinePanel, study, image=self._image, _shared=shared),
                "areas": partial(AreasPanel, shared, self._image),
                "course": partial(CoursePanel, shared),
                OWN: partial(OwnStepsPanel, shared, self._image),
                "sweep": partial(SweepPanel, self),
                "multiverse": partial(MultiversePanel, shared),
            }
            panel = makers[name]()
            self._panels[name] = panel
            self._pages[name] = PanelPage(panel, self._used.get(name))
            self._boxes[name].children = [panel]
        return self._panels[name]

    def _panel_titles(self) -> dict[str, str]:
        return {name: _title_of(name) for name in self._names[:-1]}

    def _figure_of(self, name: str) -> Figure:
        """A tab's plots, for the Recipe tab. A panel that is made for this stays at the back."""
        figure = self[name].figure
        self._pages[name].bring_forward(name == self._shown)
        return figure

    @property
    def _shown(self) -> str:
        return str(self._names[self._tabs.selected_index or 0])

    @contextmanager
    def _as_a_program(self) -> Iterator[None]:
        """A tab that comes to the front within the block was not opened by a person."""
        self._by_program = True
        try:
            yield
        finally:
            self._by_program = False

    def _show_tab(self) -> None:
        with shown_in(self._status):
            if self._shown not in self._pages:
                self[self._shown]  # makes the panel
            if not self._by_program:
                self._pages[self._shown].opened_by_a_person()
        for name, page in self._pages.items():
            page.bring_forward(name == self._shown)

    def _state_changed(self) -> None:
        if self._state.source is not self._source or setting(self._state.recipe, IMAGES) != self._image_setting:
            self._rebuild()
        elif OWN not in self._names and own_steps():
            self._follow_the_definitions()
        recipe = self._state.recipe
        running = {stage_of(step.method) for step in recipe.steps}
        titles = [_title_of(name) for name in self._names]
        self._tabs.titles = [
            f"{title} ✓" if name in running else title for name, title in zip(self._names, titles, strict=True)
        ]
        for name, box in self._used.items():
            display(box, is_used(recipe, name))
        if self._state.is_sliding:
            self._save.request(PAUSE)
        else:
            self._save_now()

    def _troubles(self) -> list[str]:
        unsaved = [self._unsaved] if self._unsaved else []
        return [*unsaved, *self._analysis.troubles(), *mismatches(self._state), *absent_images(self._state.recipe)]

    def _save_now(self, *, with_results: bool = False) -> None:
        self._save.cancel()
        try:
            merged = self._analysis.save(with_results=with_results)
            self._unsaved = ""
        except OSError as error:
            merged = False
            self._unsaved = f"The settings could not be saved, so a restart would lose them: {error}"
        if merged:
            self._state.say(self._state.said)
        self._offer.show()
        self._notices.value = "".join(map(note_box, self._analysis.notes())) + warning_boxes(self._troubles())

    def _warn_of_the_opening(self) -> None:
        """A program has no screen to look at."""
        for message in self._troubles():
            warn(message)

    def adopt(self, recipe: Recipe) -> None:
        """Set every panel as a recipe says, and read the data its way, as one step that can be undone.

        Parameters
        ----------
        recipe : Recipe
            Such as one from ``ek.Recipe.load``.
        """
        self._analysis.adopt(recipe, "the recipe")
        self._warn_of_the_opening()

    def show(self, name: str) -> None:
        """Bring a tab to the front.

        Parameters
        ----------
        name : text
            The name of a panel, or "recipe".
        """
        if name not in self._names:
            raise ValueError(f"name must be one of {listing(self._names)}; got {name!r}.")
        with self._as_a_program():
            self._tabs.selected_index = self._names.index(name)

    def use(self, name: str | Callable[..., Any], on: bool = True) -> None:
        """Put a step into the chain, or take it out, as its tick box does.

        Parameters
        ----------
        name : text or a function
            A tab's name, such as "signature", or a filter or a step of your own.
        on : True or False; default True
            Whether to use it.
        """
        if not isinstance(name, str) or name not in self._used:
            optional = [each for each in all_steps() if each.is_own and not each.is_detector]
            chosen = next((each for each in optional if name in (each.name, each.function)), None)
            if chosen is None:
                known = listing([*self._used, *(each.name for each in optional)])
                raise ValueError(
                    f"name must be one of {known}; got {getattr(name, '__name__', name)!r}. A detector is chosen with "
                    'bench["detect"].set(method=...).'
                )
            if chosen.is_filter and "detect" not in self._used:
                raise ValueError(f"These data hold no samples for {chosen.name} to filter.")
            switch_step(self._state, chosen, bool(on))
            return
        recipe = switched(self._state.recipe, name, bool(on), self._source.start)
        self._state.change(recipe, f"Switching {name.capitalize()} {'on' if on else 'off'}")

    def select(self, *, subject: str | None = None, trial: int | None = None) -> None:
        """Show another subject or trial in every tab.

        Parameters
        ----------
        subject : text; default the one on show
            The subject's label.
        trial : a whole number; default the subject's first
            The trial's number.
        """
        self._shared.picker.select(subject, trial)

    def reset(self) -> None:
        """Go back to the starting values in every tab, as one step that can be undone. Edits stay."""
        if "sweep" in self._panels:
            self._panels["sweep"].reset()
        self._analysis.reset()

    def undo(self) -> None:
        """Take back the last change, in whichever tab it was made."""
        self._shared.travel(back=True)

    def redo(self) -> None:
        """Make the change again that was last taken back."""
        self._shared.travel(back=False)

    @property
    def recipe(self) -> Recipe:
        """The whole chain at the present settings. Its ``methods`` and ``save`` know what it does to these data."""
        return self._state.bound()

    @property
    def params(self) -> dict[str, dict[str, Any]]:
        """The keywords of each step, by its name."""
        return {step.method: copy.deepcopy(dict(step.parameters)) for step in self._state.recipe.steps}

    @property
    def result(self) -> Study:
        """The whole study after every step."""
        self._save_now()  # what another workbench saved belongs to the result
        result = handed_out(self._state.result())
        self._save_now(with_results=True)
        return result

    @property
    def figure(self) -> Figure:
        """The plots of the tab in front, for ``ek.plot.save``."""
        return self[self._names[1] if self._shown == "recipe" else self._shown].figure

    def code(self, *, whole: bool = False) -> str:
        """Python that gives ``result`` from a variable ``study``, which it reads from its files if there is none.

        Parameters
        ----------
        whole : True or False; default False
            Whether to give the code on show, which opens its data in any case.
        """
        steps = self._state.recipe.steps
        return whole_code(self._state, lambda writer: list(writer.statements(steps, whole=True)), None, whole=whole)

    def export(self, path: PathLike) -> Path:
        """Write a notebook that repeats the analysis without widgets. It holds the definitions of your own methods.

        Parameters
        ----------
        path : a path that ends in ".ipynb"
            Data that no files hold, and large tables, are saved beside it.
        """
        return write_notebook(self.recipe, self._source.read, path)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        if self._shown in self._pages:
            self._pages[self._shown].opened_by_a_person()
        figure = self.figure
        for page in self._pages.values():
            page.take_snapshot()
        return display_bundle(super()._repr_mimebundle_(**options), figure, repr(self))

    def __repr__(self) -> str:
        return "<Workbench: live in Jupyter>"

    def close(self) -> None:
        """Free the widgets and data."""
        if self.comm and hasattr(self, "_tabs"):
            if self._state_changed in self._state.listeners:
                self._state.listeners.remove(self._state_changed)
            if self._state.is_sliding:
                self._save_now()
            self._take_down()
            if self._trial_details is not None:
                self._trial_details.close()
            for child in self.children:
                close_tree(child)
        super().close()
