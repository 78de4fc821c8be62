"""Long work in a panel, done a little at a time so that it can show its progress and be stopped."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...common import Work, on_part_of_study, warn
from ...state import with_warnings
from ._style import button, styled

_SLICE = 0.15
"""In seconds: how long the kernel works before it listens to the browser again."""
_PAUSE = 0.02
"""In seconds. The kernel needs several turns of its event loop to take in a click."""

Outcome = Callable[[], Any]
"""Gives the work's result with its warnings, or raises its error."""


def succeeded(result: Any, warnings: list[str]) -> Any:
    for message in warnings:
        warn(message)
    return result


def failed(error: Exception) -> Any:
    raise error


class Job(widgets.HBox):  # type: ignore[misc]
    """It is hidden unless there is work that did not end at once. In a script, all work ends at once."""

    def __init__(self, stopped: Callable[[], None]) -> None:
        """``stopped`` is called when a person has pressed Stop."""
        self._stopped = stopped
        self._bar = widgets.FloatProgress(max=1, style={"description_width": "auto"}, layout={"width": "340px"})
        stop = styled(button("Stop", self._stop, "Stop this work. No setting changes.", icon="stop"), "ek-stop")
        super().__init__([self._bar, stop], layout={"display": "none"})
        self._work: Work[Any] | None = None
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_running(self) -> bool:
        return self._work is not None

    def start(
        self, title: str, work: Work[Any], when_done: Callable[[Outcome], None], *, show_at_once: bool = False
    ) -> None:
        """``show_at_once`` is for work whose very first part may take long."""
        self.cancel()
        self._work = work
        self._when_done = when_done
        self._warnings: list[str] = []
        self._bar.description = title
        self._bar.value = 0
        if show_at_once:
            self.layout.display = None
        self._continue()

    def _work_until(self, deadline: float) -> Outcome | None:
        """None while there is more to do."""
        try:
            with on_part_of_study():
                while self._work is not None and time.monotonic() < deadline:
                    self._bar.value = next(self._work)
        except StopIteration as end:
            return partial(succeeded, end.value, self._warnings)
        except Exception as error:
            return partial(failed, error)
        return None

    def _continue(self, *, to_the_end: bool = False) -> None:
        try:
            loop = None if to_the_end else asyncio.get_running_loop()
        except RuntimeError:
            loop = None
        deadline = math.inf if loop is None else time.monotonic() + _SLICE
        outcome, warnings = with_warnings(partial(self._work_until, deadline))
        self._warnings.extend(warnings)
        if outcome is not None:
            self.cancel()
            self._when_done(outcome)
        elif loop is not None and self.is_running:
            self.layout.display = None
            self._timer = loop.call_later(_PAUSE, self._continue)

    def finish(self) -> None:
        """Do the rest now, for a program that asks for the result."""
        if self.is_running:
            self._continue(to_the_end=True)

    def cancel(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if self._work is not None:
            with suppress(ValueError):  # the work itself may be what has led here
                self._work.close()  # so that it clears away what it has begun
        self._work = None
        if self.comm:
            self.layout.display = "none"

    def _stop(self) -> None:
        if self.is_running:
            self.cancel()
            self._stopped()

    def close(self) -> None:
        if hasattr(self, "_timer"):
            self.cancel()
        super().close()
