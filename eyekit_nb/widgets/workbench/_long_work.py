"""The Recipe tab's long work, in parts between which it can be stopped."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

import ipywidgets as widgets

from ...common import Work, quietly
from ...state import State, is_same
from ..frame import Job, Outcome, help_line, shown_in

_Result = TypeVar("_Result")


def part_of(work: Work[_Result], start: float, end: float) -> Work[_Result]:
    """The work as that part of a larger one which lies between these two shares."""
    with closing(work):
        while True:
            try:
                share_done = next(work)
            except StopIteration as finished:
                result: _Result = finished.value
                return result
            yield start + share_done * (end - start)


def running_the_study(state: State) -> Work[None]:
    """A step at a time. The state remembers each result, so whatever asks for the whole result next has it at once."""
    state.catch_up()
    steps = [step._copy() for step in state.recipe.steps]  # of the present definitions
    for count in range(1, len(steps) + 1):
        with quietly():  # whoever takes the result gets its warnings
            state.source.chain.after(steps[:count])
        yield count / len(steps)


def after_running(state: State, finish: Callable[[], _Result]) -> Work[_Result]:
    yield from part_of(running_the_study(state), 0, 0.8)
    return finish()


class _SettingsChangedError(Exception):
    """The work was given up for that reason."""


def _at_one_setting(state: State, work: Work[_Result]) -> Work[_Result]:
    """A file must not mix the results of two settings, and a person can change one whenever the work pauses."""
    state.catch_up()
    recipe = state.recipe
    source = state.source
    with closing(work):
        while state.source is source and is_same(state.recipe, recipe):
            try:
                share_done = next(work)
            except StopIteration as finished:
                result: _Result = finished.value
                return result
            yield share_done
    raise _SettingsChangedError


class FileMaker(widgets.VBox):  # type: ignore[misc]
    """Makes one file at a time, with its progress and a Stop button."""

    def __init__(self, state: State, status: Any) -> None:
        """``status`` is the HTML widget for errors and warnings."""
        self._state = state
        self._status = status
        self._job = Job(self._stopped)
        self._note = widgets.HTML()
        super().__init__([self._job, self._note])

    def make(self, work: Work[Any], when_made: Callable[[Any], None] = lambda _: None) -> bool:
        """Whether the work was taken on."""
        if self._job.is_running:
            self._note.value = help_line("Another file is still being made. Wait for it, or press Stop.")
            return False
        self._note.value = ""
        self._status.value = ""
        when_done = partial(self._done, when_made)
        self._job.start("Making the file", _at_one_setting(self._state, work), when_done, show_at_once=True)
        return True

    def cancel(self) -> None:
        self._job.cancel()

    def _done(self, when_made: Callable[[Any], None], outcome: Outcome) -> None:
        self._note.value = ""
        with shown_in(self._status):
            try:
                when_made(outcome())
            except _SettingsChangedError:  # a note, since the run that follows a change takes the status line
                self._note.value = help_line(
                    "The settings changed meanwhile, so no file was made. Press its button again."
                )

    def _stopped(self) -> None:
        self._note.value = help_line("The work was stopped, and no file was made.")
