"""The detector panel."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import ipywidgets as widgets
import xarray as xr

from ...coding import Codings
from ...common import PathLike, counted, listing
from ...data import OTHER_EYE, Events, Study, as_study
from ...extend import Method
from ...pipeline import CODED, Recipe, Step, Writer, declaration
from ...plot import own_images
from ...state import (
    FILTER,
    CodingStore,
    detector_of,
    keys_of,
    matching,
    stretches_in_use,
    trial_steps,
    up_to_detector,
    with_own_values,
    with_step,
    with_suggestions,
)
from ...tuning import matched_parameters
from ..frame import (
    Controls,
    Outcome,
    Scale,
    Shared,
    StagePanel,
    StepList,
    button,
    close_tree,
    display,
    dropdown,
    help_line,
    on_gesture,
    styled,
    warning_boxes,
)
from ._detector_comparing import ComparingControls
from ._detector_effect import WholeStudyEffect
from ._detector_methods import Filters, detector_called, detectors_by_name, further_filters, with_filters
from ._detector_plots import DetectorPlots, View
from ._detector_reference import References
from ._detector_viewing import ViewingBar
from ._hand_coder import HandCoder
from ._hand_controls import HandControls

_VIEWS = {"tune": "Tune", "by hand": "By hand", "compare": "Compare"}
_HINT = "Drag across a time plot to zoom in; double-click for the whole trial. Click a fixation to mark it."


def _is_rare(declared: Method, name: str) -> bool:
    """Match leaves such a setting alone. A switch says what kind of data these are, so it stays in sight."""
    parameter = declared.parameters[name]
    return not (parameter.matched or declared.is_own or parameter.kind == "flag")


class DetectorPanel(StagePanel):
    """Tune a fixation detector, and the filters before it, on one trial at a time.

    Parameters
    ----------
    study : a Study, or its samples
        The recordings.
    method : text or a function; default "window"
        The detector: "window", "stampe", "dispersion", "velocity", "auto", "microsaccades", or one of your own.
    level : 0, 1 or 2; default 0
        The level of the heuristic filter before the detector. At 0 it is off.
    filters : a list of functions, names or ``ek.Step``; default none
        Further filters, such as your own, in the order in which they run.
    reference : Events or fixations; default the study's own
        Events to compare with.
    image : a file or an array, or a dict of them; default None
        The stimulus. A dict has one for each trial number, or for each (subject, trial).
    codings : a folder; default "codings"
        Where codings by hand are saved as they are made, in a file for each coder.
    view : "tune", "by hand" or "compare"; default "tune"
        The view that it opens in.
    **params
        The detector's own keywords. Those left out start from the noise in the data.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> panel = ek.widgets.DetectorPanel(ek.simulate.reading(trials=1), method="dispersion")
    >>> panel.set(radius=ek.deg(0.6))
    >>> panel.params["radius"]
    ek.deg(0.6)
    """

    _title = "Detector panel"
    _stage = "detect"

    def __init__(
        self,
        study: Study | xr.Dataset,
        *,
        method: str | Callable[..., Any] = "window",
        level: int = 0,
        filters: Filters = (),
        reference: Events | xr.Dataset | None = None,
        image: Any = None,
        codings: PathLike | None = None,
        view: str = "tune",
        _shared: Shared | None = None,
        **params: Any,
    ) -> None:
        study = as_study(study)
        if not study.samples.sizes["sample"]:
            raise ValueError("These data hold no samples to detect fixations in. Export the recording with samples.")
        super().__init__(_shared or Shared.alone(study), alone=_shared is None)
        self._image = own_images(image, study)
        self._references = References(self._state, study, reference)
        if codings is not None:
            self._state.coding_store = CodingStore(codings)
        if view not in _VIEWS:
            raise ValueError(f"view must be one of {listing(_VIEWS)}; got {view!r}.")
        self._shown_view = view
        self._pinned: list[Step] | None = None
        self._pinned_methods: list[Method] = []
        self._viewing: list[ViewingBar] = []
        self._build_controls()
        self._begin(method=method, level=level, filters=filters, **params)
        self._build_plots()

    def _build_controls(self) -> None:
        noise = self._state.source.noise
        self._scale = Scale(noise.unit, noise.degree, noise.has_degrees)
        self._method = styled(dropdown("", [], 224), "ek-method")
        self._sliders: dict[Method, Controls] = {}
        """Each detector's controls, made when it is first chosen."""
        self._filters = StepList(self._state, self._set_of, self._acting, self._scale)
        self._filter_order = widgets.HTML()
        self._hint = widgets.HTML(help_line(_HINT))
        self._more = styled(widgets.ToggleButton(description="More settings", icon="ellipsis-h"), "ek-more")
        self._more.observe(lambda _: self._show_controls(), "value")
        self._filter = Controls(declaration(FILTER).parameters, self._chosen(FILTER))
        self._own = widgets.Checkbox(description="Own values for this subject", indent=False, layout={"width": "224px"})
        self._own.layout.display = None if len(self._state.source.subjects) > 1 else "none"
        views = [(title, name) for name, title in _VIEWS.items()]
        self._views = styled(widgets.ToggleButtons(options=views, style={"button_width": "70px"}), "ek-view")
        on_gesture(self._views, self._redrawing(self._switch_view))
        self._against = styled(dropdown("Reference", [], 224), "ek-reference")
        on_gesture(self._against, self._redrawing(self._references.choose))
        self._on_codings = widgets.HTML()
        self._changes = widgets.HTML()
        self._effect = WholeStudyEffect()
        on_gesture(self._method, self._acting(lambda name: self._set({"method": name}, "Detector")))
        on_gesture(styled(self._own, "ek-own"), self._acting(self._own_switched))

    def _build_plots(self) -> None:
        self._plots = DetectorPlots(
            self._state, self._picker.grid_index, self._references.own, self._image, self._frame
        )
        self._plots.on_zoom(self._request)
        self._pin = widgets.ToggleButton(
            description="Pin",
            icon="thumb-tack",
            tooltip="Keep this setting in view, to compare",
            layout={"width": "auto"},
        )
        self._pin.observe(lambda _: self.pin(self._pin.value), "value")
        tip = "Search for the values that agree best with the reference, and test them on other stretches"
        self._proposing = [
            button("Suggest", self._acting(self.suggest), "Values from each subject's noise", icon="magic"),
            button("Match", self._acting(self._match), tip, icon="crosshairs"),
        ]
        buttons = [styled(self._pin, "ek-pin"), *self._proposing]
        self._viewing.append(ViewingBar(self._plots, self._frame, self._request, OTHER_EYE[0] in self._study.samples))
        coder = HandCoder(self._shared, lambda: (self.method, self._plots.events_of(self._up_to_detector())))
        self._by_hand = HandControls(self._shared, self._plots, coder, self._redrawing)
        self._comparing = ComparingControls(
            self._shared, self._plots, detectors_by_name, self._references.own, self._redrawing
        )
        below = [self._comparing.job, self._comparing.figures]
        self._assemble(self._plots.layout, buttons, below, draw=self._alone)

    def _frame(self) -> AbstractContextManager[None]:
        return self._view.frame()

    def _redrawing(self, action: Callable[..., None]) -> Callable[..., None]:
        """For a gesture that may change what is seen and not the state."""

        def act(*arguments: Any) -> None:
            action(*arguments)
            self._request()

        return self._acting(act)

    # Views

    def _switch_view(self, view: str) -> None:
        self._shown_view = view
        self._state.coding_store.look_again()
        self._state.said = ""

    def _earlier_steps(self) -> list[Step] | None:
        """Those before the latest change, if that was one of the detector or its filters."""
        if (earlier := self._state.earlier_recipe) is None:
            return None
        before, now = up_to_detector(earlier, self._state.source.start), self._up_to_detector()
        is_of_the_detector = keys_of(before) != keys_of(now) and keys_of(trial_steps(before)) == keys_of(
            trial_steps(now)
        )
        return before if is_of_the_detector else None

    def _present_view(self) -> View:
        if self._shown_view == "by hand":
            return self._by_hand.view()
        if self._shown_view == "compare":
            return self._comparing.view()
        return View(earlier=self._earlier_steps())

    @property
    def codings(self) -> Codings:
        """Everybody's codings of these data, as the folder holds them now."""
        self._state.coding_store.look_again()
        return self._state.codings

    # Settings

    def _detector(self) -> str:
        return detector_of(self._state.recipe)

    def _with_settings(self, recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
        values = dict(settings)
        method = values.pop("method", None)
        level = values.pop("level", None)
        filters = values.pop("filters", None)
        declared = declaration(detector_of(recipe)) if method is None else detector_called(method)
        values = declared.check(values)
        recipe = with_step(recipe, self._state.step(declared.name, recipe))
        if level is not None:
            recipe = self._given(recipe, FILTER, declaration(FILTER).check({"level": level}))
        if filters is not None:
            recipe = with_filters(self._state, recipe, filters)
        return self._given(recipe, declared.name, values) if values else recipe

    def set(
        self,
        *,
        method: str | Callable[..., Any] | None = None,
        level: int | None = None,
        filters: Filters | None = None,
        **params: Any,
    ) -> None:
        """Change settings as the controls would, as in ``panel.set(xdelta=ek.deg(0.4))``.

        Parameters
        ----------
        method, level, filters : as for the panel; default as they are
            ``filters=[]`` switches all further filters off.
        **params
            The detector's own keywords.
        """
        given = {"method": method, "level": level, "filters": filters}
        self._set({**{name: value for name, value in given.items() if value is not None}, **params})

    def reset(self) -> None:
        self._pin.value = False
        super().reset()

    def pin(self, on: bool = True) -> None:
        """Keep the present setting in view beside the next, or let it go.

        Parameters
        ----------
        on : True or False; default True
            Whether to keep it.
        """
        self._pinned = self._up_to_detector() if on else None
        self._pinned_methods = [declaration(step.method) for step in self._pinned or ()]
        self._pin.value = on
        self._request()

    def suggest(self) -> None:
        """Give each subject the values that follow from its noise, but for those who have values of their own.

        If the subject on show has values of its own, it is the only one to get new ones.
        """
        with_suggestions(self._state, self._detector(), self._picker.labels[0])

    def _match(self) -> None:
        """A coder's few stretches are spread over subjects, so they give values for all."""
        subject = self._picker.labels[0]
        reference = self._references.chosen
        shared = reference.is_a_coder and self._whom() is None
        self._matching_for = self._state.recipe
        filters = self._up_to_detector()[:-1]
        work = matching(
            self._state, self._detector(), subject, filters, reference.labelling, reference.name, shared=shared
        )
        self._job.start("Matching" if shared else f"Matching {subject}", work, self._acting(self._matched))

    def _matched(self, outcome: Outcome) -> None:
        gesture = outcome()
        if self._state.recipe is self._matching_for:
            gesture()
        else:
            self._state.say("Match changed nothing, since a setting was changed while it searched.")

    def _own_switched(self, on: bool) -> None:
        with_own_values(self._state, self._detector(), self._picker.labels[0], on)

    def _sliders_of(self, declared: Method) -> Controls:
        if declared not in self._sliders:
            # A setting that is off by default is switched on at the value that suits the noise, if there is one.
            start = self._state.source.start(declared.name).parameters
            when_on = {name: partial(start.get, name) for name in start if start[name] not in (None, math.inf)}
            self._sliders[declared] = Controls(declared.parameters, self._chosen(declared.name), self._scale, when_on)
        return self._sliders[declared]

    def _fold_rare_settings(self, declared: Method, sliders: Controls) -> list[str]:
        """One that someone has changed is never out of sight."""
        rare = [name for name in sliders.each if _is_rare(declared, name)]
        values = self._values(declared.name)
        start = self._state.source.start(declared.name).parameters
        self._more.layout.display = None if rare else "none"
        for name in rare:
            sliders.each[name].layout.display = None if self._more.value or values[name] != start[name] else "none"
        return rare

    def _show_codings(self) -> None:
        in_use = len(stretches_in_use(self._state))
        said = f"In the results, codings replace the detector's events in {counted(in_use, 'stretch', 'stretches')}."
        trouble = self._state.coding_store.trouble
        self._on_codings.value = (help_line(said) if in_use else "") + warning_boxes([trouble] if trouble else [])

    def _show_controls(self) -> None:
        display(self._views, self._shown_view)
        references = self._references.on_offer()
        self._show_codings()
        is_tuning = self._shown_view == "tune"
        for each in (self._pin, *self._proposing):
            each.layout.display = None if is_tuning else "none"
        if not is_tuning:
            controls = self._by_hand if self._shown_view == "by hand" else self._comparing
            controls.show()
            self._controls.children = [self._views, controls, self._on_codings]
            return
        self._proposing[1].layout.display = None if references else "none"
        display(self._against, self._references.chosen.name if references else None, list(references))
        self._against.layout.display = None if len(references) > 1 else "none"
        declared = declaration(self._detector())
        sliders = self._sliders_of(declared)
        display(self._method, self.method, [(each.title, name) for name, each in detectors_by_name().items()])
        sliders.show(self._values(declared.name))
        self._filter.show(self._values(FILTER))
        self._filters.show(further_filters(), self._picker.labels[0])
        titles = [declaration(step.method).title for step in self._steps() if declaration(step.method).is_filter]
        self._filter_order.value = (
            help_line(f"The filters run in this order: {' → '.join(titles)}.") if titles[1:] else ""
        )
        display(self._own, self._whom() is not None)
        suggest_button, match_button = self._proposing
        suggest_button.disabled = declared.suggest is None
        match_button.disabled = not matched_parameters(declared)
        rare = self._fold_rare_settings(declared, sliders)
        self._controls.children = [
            self._views,
            self._scope,
            self._own,
            self._method,
            *(control for control in sliders.each.values() if control.name not in rare),
            self._filter.each["level"],
            self._filters,
            self._filter_order,
            self._more,
            *(sliders.each[name] for name in rare),
            self._changes,
            self._effect,
            self._against,
            *self._viewing,
            self._hint,
            self._on_codings,
        ]

    def _up_to_detector(self) -> list[Step]:
        return up_to_detector(self._state.recipe, self._state.source.start)

    def _with_codings(self) -> list[Step]:
        return [*self._up_to_detector(), *(step for step in self._steps() if step.method == CODED)]

    @property
    def params(self) -> dict[str, Any]:
        """The detector's keywords for the subject on show, ready for ``ek.detect.<method>(samples, **params)``."""
        return self._params_of(self._detector())

    @property
    def method(self) -> str:
        """The detector's name, as ``set`` takes it."""
        return next(name for name, declared in detectors_by_name().items() if declared.name == self._detector())

    @property
    def result(self) -> Events:
        """The events of the whole study at the present settings."""
        return self._output(self._with_codings()).events

    def _statements(self, writer: Writer) -> list[str]:
        statements = writer.statements(self._with_codings())
        if not statements[-1].startswith("events = "):
            statements.append("events = result.events")
        return [*statements, *self._comparing.statements(writer)] if self._shown_view == "compare" else statements

    def _draw(self) -> None:
        if any(declaration(pinned.name) is not pinned for pinned in self._pinned_methods):
            self._pin.value = False
            self._state.said += " The pinned setting was let go, as it came from the old definition."
        is_tuning = self._shown_view == "tune"
        self._by_hand.is_active = self._shown_view == "by hand"
        self._plots.reference = self._references.chosen if is_tuning else self._references.own
        view = self._present_view()
        steps = self._up_to_detector()
        self._effect.follow(self._study, self._picker.labels[0], view.earlier, steps)
        self._comparing.figures.value = ""
        self._plots.show(self._picker.grid_index, steps, self._pinned, view)
        if self._shown_view == "compare":
            self._comparing.draw()

    def _show_state(self) -> None:
        super()._show_state()
        if hasattr(self, "_plots"):
            self._figures.value = self._plots.figures()
            self._changes.value = self._plots.changes()

    def _tuning_controls(self) -> list[Any]:
        """They are not on the page while another view is."""
        others = [self._filters, self._filter_order, self._more, self._against, self._hint, *self._filter.each.values()]
        return [self._scope, self._own, self._method, self._changes, self._effect, *others]

    def _clear(self) -> None:
        self._plots.clear()

    def close(self) -> None:
        if self.comm and hasattr(self, "_plots"):
            self._plots.close()
            for part in (self._by_hand, self._comparing, *self._viewing, *self._tuning_controls()):
                close_tree(part)
            for controls in self._sliders.values():
                for control in controls.each.values():
                    close_tree(control)
        super().close()
