"""Controls for a moment, and for the period between two."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from ...common import listing
from ...data import Moment, Study, as_moment, is_edge, readable, trial_variables
from ...extend import Parameter
from ...pipeline import declaration
from ...sheets import spelled_number
from ...state import PERIOD
from ...trials import common_headings
from ..frame import display, dropdown, help_line, on_gesture, styled
from ._rows import Acting, text_box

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


def _titled(name: str, parameter: Parameter, *controls: Any) -> Any:
    label = widgets.HTML(f'<b class="ek-title">{parameter.label}</b>{help_line(parameter.help)}')
    return styled(widgets.VBox([label, *controls]), "ek-control", f"ek-{name}")


class MomentChooser:
    """A list of messages and buttons, and a box for the time to add. ``with_variables`` gives the present data."""

    def __init__(
        self,
        name: str,
        parameter: Parameter,
        without: str,
        study: Study,
        chosen: Callable[[Moment | str | None], None],
        acting: Acting,
        with_variables: Callable[[], Study],
    ) -> None:
        """``without`` says what holds if no message is chosen."""
        self._without = without
        self._chosen = chosen
        self._with_variables = with_variables
        self._offered = moments_on_offer(study)
        self._shown = Moment()
        self._list = on_gesture(dropdown("", [], 224), acting(self._anchor_chosen))
        self._offset = on_gesture(text_box("plus", "ms, or a trial variable"), acting(self._offset_typed))
        self.widget = _titled(name, parameter, self._list, self._offset)

    def _anchor_chosen(self, anchor: Moment) -> None:
        self._chosen(plainest(replace(anchor, plus=self._shown.plus)))

    def _offset_typed(self, typed: str) -> None:
        typed = typed.strip()
        variables = trial_variables(self._with_variables().samples)
        number = spelled_number(typed.removesuffix("ms").strip() or "0")
        if typed not in variables and (number is None or re.fullmatch(r"-?\d{1,3},\d{3}", typed)):
            known = f", or one of the trial variables {listing(variables, 12)}" if variables else ""
            raise ValueError(f"“{typed}” cannot be added to a moment. Type a number of ms, such as 1500{known}.")
        self._chosen(plainest(replace(self._shown, plus=typed if typed in variables or number is None else number)))

    def show(self, value: Any) -> None:
        self._shown = as_moment(value or Moment())
        anchor = replace(self._shown, plus=0)
        offered = self._offered if is_edge(anchor) or anchor in self._offered else [*self._offered, anchor]
        display(self._list, anchor, [(self._without, Moment()), *((moment_label(each), each) for each in offered)])
        display(self._offset, str(self._shown.plus or ""))


class PeriodControls:
    """``chosen`` takes new values for some parameters of ``ek.period``."""

    def __init__(
        self,
        study: Study,
        chosen: Callable[[Mapping[str, Any]], None],
        acting: Acting,
        with_variables: Callable[[], Study],
    ) -> None:
        declared = declaration(PERIOD).parameters

        def chosen_for(name: str) -> Callable[[Any], None]:
            return lambda value: chosen({name: value})

        self._edges = {
            edge: MomentChooser(edge, declared[edge], without, study, chosen_for(edge), acting, with_variables)
            for edge, without in _EDGES.items()
        }
        self.widgets = [chooser.widget for chooser in self._edges.values()]
        self._rules = {"straddling": dropdown("", _STRADDLING, 224), "missing": dropdown("", _MISSING, 224)}
        for name, chooser in self._rules.items():
            on_gesture(chooser, acting(chosen_for(name)))
            self.widgets.append(_titled(name, declared[name], chooser))

    def show(self, values: Mapping[str, Any]) -> None:
        for edge, chooser in self._edges.items():
            chooser.show(values[edge])
        for name, rule in self._rules.items():
            display(rule, values[name])
