"""Giving trials their variables without code: design tables, fields, responses, and exclusion by any of them."""

from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...common import counted, label, listing, quietly, series
from ...data import Study, as_moment, trial_labels, trial_values, trial_variables, variable_names
from ...pipeline import Step
from ...state import (
    EXCLUDE_BY,
    FIELDS,
    JOIN,
    PERIOD,
    RESPONSES,
    TABLE_SUFFIXES,
    State,
    add_design,
    add_fields,
    design_file,
    keys_of,
    remove_step,
    set_exclusion,
    set_responses,
    trial_steps,
    values_of,
)
from ..frame import Uploader, button, close_tree, dropdown, help_line, on_gesture, styled
from ._period_controls import moment_label, moments_on_offer, plainest
from ._rows import offer, on_enter, row, typed_path
from ._screen_words import shown_in_screen_words
from ._uploads import UPLOADS, keep_uploads

_MOST_VALUES = 200
_HELP = (
    "A design table has a row for each item, subject or trial. Fields are parts of a trial's id or of a message: "
    "{kind}{condition}I{item}D{part} takes P1I1D2 apart, and QUESTION_ANSWER {answer} gives the right button."
)


def _in_words(step: Step) -> str:
    values = step.parameters
    if step.method == FIELDS:
        return f"Fields by {values['pattern']}"
    if step.method == JOIN:
        table = pd.DataFrame(values["table"])
        on = values["on"]
        keys = [on] if isinstance(on, str) else list(on or ())
        joined_by = f", by {listing(keys)}" if keys else ""
        added = listing(table.columns.difference(keys, sort=False), 5)
        return f"A table of {counted(len(table), 'row')}{joined_by}: {added}"
    if step.method == RESPONSES:
        start = (
            f", timed from {moment_label(as_moment(values['start']))}"
            if values["start"]
            else ", timed from the period's start, or without one from the recording's"
        )
        return f"Responses by button{start}" + (f", scored by {values['answer']!r}" if values["answer"] else "")
    rules = [f"{name} is {series(map(label, each), 'or')}" for name, each in (values["where"] or {}).items()]
    return f"Trials are excluded if {series(rules, 'or')}"


def _options(first: str, names: list[str]) -> list[tuple[str, Any]]:
    return [(first, ""), *((name, name) for name in names)]


class Design(widgets.VBox):  # type: ignore[misc]
    """The lists and boxes only prepare a gesture. What is in force stands below them, a line for each step."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._shown: tuple[Any, ...] = ()
        self._study = state.source.study
        self._paths: list[str] = []
        self.status = widgets.HTML()
        self._steps = styled(widgets.VBox(), "ek-design-steps")
        self._responses = self._response_row()
        rows = [self._table_row(), self._field_row(), self._responses, self._exclusion_row()]
        super().__init__([*rows, self.status, self._steps, widgets.HTML(help_line(_HELP))])

    def _act(self, action: Callable[[], None]) -> Callable[[], None]:
        def act() -> None:
            with shown_in_screen_words(self.status):
                action()

        return act

    def _table_row(self) -> Any:
        self._path = widgets.Text(placeholder="a path on the server", layout={"width": "150px"})
        accept = ",".join(TABLE_SUFFIXES)
        upload = Uploader(UPLOADS, self._uploaded, self.status, label="Choose a file", accept=accept)
        self._key = dropdown("by", [], 170)
        on_gesture(self._key, lambda _: self._act(self._join)() if self._paths else None)
        join = self._act(self._path_given)
        on_enter(self._path, join)
        return styled(
            row("Table", upload, self._path, self._key, button("Join", join, "Join the table in the box")), "ek-join"
        )

    def _field_row(self) -> Any:
        pattern = widgets.Text(placeholder="E{condition}I{item}D{part}", layout={"width": "290px"})
        add = self._act(lambda: add_fields(self._state, pattern.value.strip() or pattern.placeholder))
        on_enter(pattern, add)
        return styled(
            row("Fields", pattern, button("Add", add, "Make a trial variable of each name in braces")), "ek-fields"
        )

    def _response_row(self) -> Any:
        self._timed_from = dropdown("from", [], 160)
        self._answer = dropdown("right", [], 140)
        self._shared_by = dropdown("for", [], 150)
        take = button("Take", self._act(self._take_responses), "Add response, response_time and correct")
        return styled(row("Responses", self._timed_from, self._answer, self._shared_by, take), "ek-responses")

    def _exclusion_row(self) -> Any:
        self._variable = on_gesture(dropdown("if", [], 160), lambda _: self._show_values())
        self._value = dropdown("is", [], 160)
        exclude = button("Exclude", self._act(self._exclude), "Leave out the trials that have this value")
        return styled(row("Exclude", self._variable, self._value, exclude), "ek-exclude-by")

    def _path_given(self) -> None:
        self._paths = [typed_path(self._path)]
        self._join()

    def _uploaded(self, files: list[Path]) -> None:
        def join() -> None:
            self._paths = [str(path) for path in keep_uploads(files)]
            self._join()

        self._act(join)()

    def _join(self) -> None:
        """A table that was refused is remembered, so that another key can be tried on it."""
        file = design_file(self._paths)
        add_design(self._state, file, self._key.value or None)
        self._paths = []

    def _take_responses(self) -> None:
        start = plainest(self._timed_from.value) if self._timed_from.value else None
        names = {"answer": self._answer.value or None, "shared_by": self._shared_by.value or None}
        set_responses(self._state, {"start": start, **names})

    def _exclude(self) -> None:
        where = dict(values_of(self._state, EXCLUDE_BY)["where"] or {})
        where[self._variable.value] = list(dict.fromkeys([*where.get(self._variable.value, []), self._value.value]))
        set_exclusion(self._state, where)

    def _show_values(self) -> None:
        grid = self._study.samples
        values = sorted(
            set(trial_labels(grid, self._variable.value)[trial_values(grid, "recorded")]),
            key=lambda each: (len(each), each),
        )
        offer(self._value, [(value[:40] or "empty", value) for value in values[:_MOST_VALUES]])

    def _with_variables(self) -> Study:
        """The study after as many of the steps as work, so that a failing one can still be removed here."""
        steps = trial_steps(self._state.recipe.steps)
        for count in range(len(steps), 0, -1):
            try:
                with quietly():
                    return self._state.source.chain.after(steps[:count])
            except ValueError:
                continue
        return self._state.source.study

    def show(self) -> None:
        state = self._state
        steps = trial_steps(state.recipe.steps)
        if self._shown == (state.source, keys_of(steps)):
            return
        self._shown = state.source, keys_of(steps)
        self._study = study = self._with_variables()
        variables = trial_variables(study.samples)
        everything = list(dict.fromkeys([*variables, *variable_names(study.samples)]))
        offer(self._key, _options("shared columns", everything))
        offer(self._variable, [(name, name) for name in everything])
        self._show_values()
        moments = [(moment_label(each), each) for each in moments_on_offer(study) if each.button is None]
        offer(self._timed_from, [("the period's start", ""), *moments])
        offer(self._answer, _options("not scored", variables))
        offer(self._shared_by, _options("its own trial", variables))
        self._responses.layout.display = None if (study.inputs["kind"] == "button").any() else "none"
        earlier = self._steps.children
        self._steps.children = [self._step_row(step) for step in steps if step.method != PERIOD]
        for each in earlier:
            close_tree(each)

    def _step_row(self, step: Step) -> Any:
        remove = button("Remove", self._act(partial(remove_step, self._state, step)), "Go on without this")
        return widgets.HBox([remove, widgets.HTML(escape(_in_words(step)))], layout={"align_items": "center"})
