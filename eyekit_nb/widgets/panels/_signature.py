"""The signature panel."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import xarray as xr

from ...common import counted
from ...data import Distance, Events, Study, as_study, deg, position_unit, stand_in_for, trial_values
from ...pipeline import Recipe, Writer, call, declaration
from ...plot import Extent, extent_of, own_images, screen_extent
from ...signature import METHOD, RADIUS, available, locations, monitor
from ...state import CORRECT, methods_of, setting, with_setting
from ..frame import Controls, Scale, Shared, StagePanel, display, dropdown, on_gesture, styled
from ._signature_plots import METHODS, Choices, SignaturePlots
from ._signature_subject import NONE, SubjectView
from ._signature_validations import ValidationBoxes

_RADIUS = "signature.radius"
_SOURCES = {
    "auto": "Automatic",
    "targets": "Targets beside the samples",
    "CLICK": "CLICK messages",
    "logged": "Validations and drift checks",
    "validations": "Validations",
    "drift_checks": "Drift checks",
}
_LEFT_OUT = ["subject", "validation"]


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
        self._unit = position_unit(study.samples)
        self._views: dict[str, SubjectView] = {}
        self._build_controls()
        if radius:
            params["radius"] = radius
        self._begin(**params, method=method)
        self._build_plots(own_images(image, self._study))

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
        self._method = styled(dropdown("", METHODS, 224), "ek-method")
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

    def _build_plots(self, image: Any) -> None:
        self._plots = SignaturePlots(self._study, self._state.source.subjects, self._picker, self._extent, image)
        self._plots.timeline.figure.on_event("tap", lambda event: self._acting(self._go_to_trial)(event.x))
        self._plots.tiles.figure.on_event("tap", lambda event: self._acting(self._go_to_subject)(event.x, event.y))
        buttons = []
        if self._study.samples.sizes["subject"] > 1:
            buttons.append(styled(self._everyone, "ek-everyone"))
        self._assemble(self._plots.layout, buttons, [self._plots.explanation], draw=self._alone)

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
            self._plots.forget_the_trial()
        if subject not in self._views:
            self._views[subject] = SubjectView(self._input(subject))
        return self._views[subject]

    def _clear(self) -> None:
        self._plots.clear()
        super()._clear()

    def _draw(self) -> None:
        choices = Choices(self._state.step(CORRECT), self.method, self._watch(), self.radius)
        subject = self._picker.labels[0]
        view = self._view_of(subject)
        self._validations.show(subject, view.table(choices.finding(subject)), self._study)
        if self._everyone.value:
            self._figures.value = self._plots.draw_everyone(choices, self._view_of)
        else:
            self._figures.value = self._plots.draw_subject(choices, view)

    def _go_to_trial(self, near: float) -> None:
        samples = self._study.samples
        subject_index, _ = self._picker.grid_index
        trials = samples["trial"].values[trial_values(samples, "recorded")[subject_index]]
        self.select(trial=int(trials[np.abs(trials - near).argmin()]))

    def _go_to_subject(self, x: float, y: float) -> None:
        if subject := self._plots.tiles.subject_at(x, y):
            self.select(subject=subject)
            self.show_all(False)
