"""The Trials tab's controls for the period."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...common import listing
from ...data import Moment, Study, as_moment, is_edge, readable, trial_variables
from ...pipeline import declaration
from ...sheets import spelled_number
from ...state import PERIOD
from ...trials import common_headings
from ..frame import display, dropdown, help_line, on_gesture, styled

_EDGES = {"start": "the trial's beginning", "end": "the trial's end"}
_STRADDLING = [("trim them", "trim"), ("keep them whole", "keep"), ("leave them out", "drop")]
_MISSING = [("leave them out", "drop"), ("take the trial's own edge", "keep")]
_MOST_OFFERED = 40


def moment_label(moment: Moment) -> str:
    if isinstance(moment.pattern, re.Pattern):
        return readable(moment.pattern) or f"like {moment.pattern.pattern}"
    if moment.pattern is not None:
        return moment.pattern
    return "any button" if moment.button == "any" else f"button {moment.button}"


def moments_on_offer(study: Study) -> list[Moment]:
    """The messages that most trials have, and the buttons."""
    buttons = sorted(set(study.inputs.loc[study.inputs["kind"] == "button", "button"].tolist()))
    offered = [Moment(str(heading)) for heading in common_headings(study, _MOST_OFFERED).index]
    return [*offered, *(Moment(button=button) for button in (["any", *buttons] if buttons else []))]


def plainest(moment: Moment) -> Moment | str | None:
    """The form in which a person would write it, which is what the generated code shows."""
    if moment == Moment():
        return None
    return moment.pattern if isinstance(moment.pattern, str) and not moment.plus else moment


def _titled(name: str, *controls: Any) -> Any:
    parameter = declaration(PERIOD).parameters[name]
    label = widgets.HTML(f'<b class="ek-title">{parameter.label}</b>{help_line(parameter.help)}')
    return styled(widgets.VBox([label, *controls]), "ek-control", f"ek-{name}")


class PeriodControls:
    """``chosen`` takes new values for some parameters of ``ek.period``, and ``variables`` gives the data's now."""

    def __init__(
        self,
        study: Study,
        chosen: Callable[[Mapping[str, Any]], None],
        acting: Callable[[Callable[..., None]], Callable[..., None]],
        with_variables: Callable[[], Study],
    ) -> None:
        self._chosen = chosen
        self._with_variables = with_variables
        self._offered = moments_on_offer(study)
        self._shown = {edge: Moment() for edge in _EDGES}
        self._lists = {edge: dropdown("", [], 224) for edge in _EDGES}
        self._offsets = {}
        self.widgets = []
        for edge in _EDGES:
            self._offsets[edge] = widgets.Text(
                description="plus",
                placeholder="ms, or a trial variable",
                continuous_update=False,
                layout={"width": "224px"},
                style={"description_width": "auto"},
            )
            on_gesture(self._lists[edge], acting(partial(self._anchor_chosen, edge)))
            on_gesture(self._offsets[edge], acting(partial(self._offset_typed, edge)))
            self.widgets.append(_titled(edge, self._lists[edge], self._offsets[edge]))
        self._rules = {"straddling": dropdown("", _STRADDLING, 224), "missing": dropdown("", _MISSING, 224)}
        for name, chooser in self._rules.items():
            on_gesture(chooser, acting(lambda value, name=name: chosen({name: value})))
            self.widgets.append(_titled(name, chooser))

    def _anchor_chosen(self, edge: str, anchor: Moment) -> None:
        self._chosen({edge: plainest(replace(anchor, plus=self._shown[edge].plus))})

    def _offset_typed(self, edge: str, typed: str) -> None:
        typed = typed.strip()
        variables = trial_variables(self._with_variables().samples)
        number = spelled_number(typed.removesuffix("ms").strip() or "0")
        if typed not in variables and (number is None or re.fullmatch(r"-?\d{1,3},\d{3}", typed)):
            known = f", or one of the trial variables {listing(variables, 12)}" if variables else ""
            raise ValueError(f"“{typed}” cannot be added to a moment. Type a number of ms, such as 1500{known}.")
        plus = typed if typed in variables or number is None else number
        self._chosen({edge: plainest(replace(self._shown[edge], plus=plus))})

    def show(self, values: Mapping[str, Any]) -> None:
        for edge, own_edge in _EDGES.items():
            self._shown[edge] = moment = as_moment(values[edge] or Moment())
            anchor = replace(moment, plus=0)
            offered = self._offered if is_edge(anchor) or anchor in self._offered else [*self._offered, anchor]
            display(
                self._lists[edge], anchor, [(own_edge, Moment()), *((moment_label(each), each) for each in offered)]
            )
            display(self._offsets[edge], str(moment.plus or ""))
        for name, chooser in self._rules.items():
            display(chooser, values[name])
