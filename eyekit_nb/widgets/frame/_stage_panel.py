"""A panel that shows and changes one stage of the recipe."""

import copy
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets

from ...common import counted, series
from ...data import Study
from ...extend import Method
from ...pipeline import Recipe, Step, Writer, declaration, parameters_for
from ...state import (
    is_same,
    is_used,
    keys_of,
    own_values_in_words,
    owners,
    restarted,
    split,
    switched,
    whom_for,
    with_step,
    with_values_for,
)
from ._panel import Panel, Shared
from ._style import styled, warning_boxes

_MADE_BY_HAND = {
    "trials": "the exclusions by hand",
    "moved": "the dragged points",
    "codings": "the use of codings, which stay saved",
    "leave_out": "the choice of validations",
}


class StagePanel(Panel):
    _stage = ""

    def __init__(self, shared: Shared, *, alone: bool) -> None:
        super().__init__(shared, owns_picker=alone)
        self._alone = alone
        self._start: dict[str, Any] = {}
        """The settings that a panel on its own was opened with."""
        self._scope = styled(widgets.HTML(), "ek-scope")
        self._parts: tuple[Recipe, list[Step], list[Step]] | None = None

    def _begin(self, **settings: Any) -> None:
        """On its own, a panel gives the state its first recipe."""
        if self._alone:
            self._start = settings
            on = switched(self._state.recipe, self._stage, True, self._state.source.start)
            first = self._restarted(on)
            self._state.rewrite(lambda _: first)

    # Reading the state

    def _split(self) -> tuple[list[Step], list[Step]]:
        """The steps before this stage, and its own."""
        recipe = self._state.recipe
        if self._parts is None or self._parts[0] is not recipe:
            self._parts = recipe, *split(recipe, self._stage, self._state.source.start)
        return self._parts[1], self._parts[2]

    def _steps(self) -> list[Step]:
        return self._split()[1]

    def _through(self) -> list[Step]:
        return [*self._split()[0], *self._steps()]

    def _runs(self, method: str) -> bool:
        return any(step.method == method for step in self._steps())

    def _values(self, method: str) -> dict[str, Any]:
        """A method's parameters for the subject on show."""
        return parameters_for(self._state.step(method), self._picker.labels[0])

    def _params_of(self, method: str) -> dict[str, Any]:
        return copy.deepcopy(self._values(method))

    def _input(self, subject: str | None = None, trial: int | None = None) -> Study:
        """The study, or a subject or trial of it, as the earlier steps leave it."""
        return self._state.source.chain.after(self._split()[0], subject, trial)

    def _input_key(self) -> tuple[str, ...]:
        return keys_of(self._split()[0])

    def _output(self, steps: Sequence[Step] | None = None) -> Study:
        """The whole study after this stage. The panels go on using it, so the user gets copies to change."""
        self._state.catch_up()
        present = [step._copy() for step in (self._through() if steps is None else steps)]  # of the present definitions
        return handed_out(self._state.source.chain.after(present))

    def _statements(self, writer: Writer) -> list[str]:
        return list(writer.statements(self._through(), whole=True))

    # Changing it

    def _whom(self, recipe: Recipe | None = None) -> str | None:
        return whom_for(recipe or self._state.recipe, self._stage, self._picker.labels[0], self._state.source.start)

    def _given(
        self, recipe: Recipe, method: str, values: Mapping[str, Any], *, on: bool = True, to_all: bool = False
    ) -> Recipe:
        """The recipe with values for whomever the sliders move."""
        recipe, step = with_values_for(
            recipe, self._state.step(method, recipe), values, None if to_all else self._whom(recipe)
        )
        return with_step(recipe, step, on=on)

    def _with_settings(self, recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
        """The recipe after ``set(**settings)``. It raises unless all of them are allowed."""
        raise NotImplementedError

    def _set(self, settings: Mapping[str, Any], label: str = "", *, sliding: bool = False) -> None:
        label = label or ", ".join(settings)
        if subject := self._whom():
            label += f" of {subject}"
        recipe = self._with_settings(self._state.recipe, settings)
        self._state.change(recipe, label, burst=(self._stage, label) if sliding else None)

    def _chosen(self, method: str) -> Callable[[str, Any, bool], None]:
        """What a method's controls call."""

        def chosen(name: str, value: Any, sliding: bool) -> None:
            declared = declaration(method).parameters
            self._set({name: value}, declared[name].label if name in declared else name, sliding=sliding)

        return self._acting(chosen)

    def _set_of(self, declared: Method, name: str, value: Any, sliding: bool) -> None:
        """What the controls of a StepList call."""
        label = f"{declared.parameters[name].label} of {declared.title}"
        recipe = self._given(self._state.recipe, declared.name, {name: value})
        self._state.change(recipe, label, burst=(declared.name, name, self._whom()) if sliding else None)

    def _restarted(self, recipe: Recipe) -> Recipe:
        return self._with_settings(restarted(recipe, self._state.source, self._stage), self._start)

    def reset(self) -> None:
        """Go back to the starting values, as one step that can be undone."""
        subjects = self._state.source.subjects
        with_own = owners(self._state.recipe, self._steps())
        whose = subjects[0] if len(subjects) == 1 else f"all {len(subjects)} subjects"
        gone = [f"the own values of {series(with_own, most=3)}"] if with_own else []
        gone += [
            words for name, words in _MADE_BY_HAND.items() if any(step.parameters.get(name) for step in self._steps())
        ]
        said = f"Reset put {self._stage.capitalize()} back to its starting values for {whose}"
        said += f", and dropped {series(gone)}." if gone else "."
        recipe = self._restarted(self._state.recipe)
        if is_same(recipe, self._state.recipe):
            said = f"{self._stage.capitalize()} is at its starting values already."
        self._state.change(recipe, f"Reset of {self._stage.capitalize()}", said)

    def _show_state(self) -> None:
        super()._show_state()
        subjects = self._state.source.subjects
        if subject := self._whom():
            scope = f"The controls change <b>{escape(subject)} alone</b>."
        elif len(subjects) > 1:
            others = own_values_in_words(self._state.recipe, self._steps(), subjects)
            scope = f"The controls change <b>all {counted(len(subjects), 'subject')}</b>"
            scope += f", except for the own values of {escape(others)}." if others else "."
        else:
            scope = ""
        if not is_used(self._state.recipe, self._stage):
            scope = warning_boxes(["This is a preview. Tick “Use this step” to have it in the results."]) + scope
        self._scope.value = scope


def handed_out(study: Study) -> Study:
    measures = None if study.measures is None else study.measures.copy()
    results = {name: table.copy() for name, table in study.results.items()}
    events = study.events._map(lambda dataset: dataset.copy(deep=True))
    return study.replace(events=events, measures=measures, results=results)
