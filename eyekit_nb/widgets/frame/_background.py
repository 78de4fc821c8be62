"""Long work in a thread of its own, so that the sliders stay live while it runs."""

import asyncio
import threading
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from ...common import Work, collecting_warnings, on_part_of_study
from ._job import Job, Outcome, failed, succeeded

_LOOK_EVERY = 0.3
"""In seconds."""


class _Task:
    """Work with what has come of it so far. It touches no widget, which only the kernel's own thread may."""

    def __init__(self, work: Work[Any]) -> None:
        self.share_done = 0.0
        self.outcome: Outcome | None = None
        self.is_cancelled = False
        self.thread = threading.Thread(target=self.run, daemon=True)
        self._work = work

    def run(self) -> None:
        with collecting_warnings() as warnings, on_part_of_study():
            try:
                while not self.is_cancelled:
                    self.share_done = next(self._work)
                self._work.close()
            except StopIteration as end:
                self.outcome = partial(succeeded, end.value, list(dict.fromkeys(warnings)))
            except Exception as error:
                traceback.clear_frames(error.__traceback__)
                self.outcome = partial(failed, error)


class BackgroundJob(Job):
    """The work must use nothing that a gesture may change meanwhile. In a script, it ends at once."""

    def __init__(self, stopped: Callable[[], None], on_progress: Callable[[], None] | None = None) -> None:
        super().__init__(stopped)
        self._on_progress = on_progress
        self._task: _Task | None = None

    @property
    def is_running(self) -> bool:
        return self._task is not None

    def start(
        self, title: str, work: Work[Any], when_done: Callable[[Outcome], None], *, show_at_once: bool = False
    ) -> None:
        self.cancel()
        self._task = _Task(work)
        self._when_done = when_done
        self._bar.description = title
        self._bar.value = 0
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            self._task.run()
            self._look()
            return
        if show_at_once:
            self.layout.display = None
        self._task.thread.start()
        self._timer = loop.call_later(_LOOK_EVERY / 3, self._look)

    def _look(self) -> None:
        if (task := self._task) is None:
            return
        if task.outcome is not None:
            self.cancel()
            self._when_done(task.outcome)
            return
        self.layout.display = None
        self._timer = asyncio.get_running_loop().call_later(_LOOK_EVERY, self._look)
        if task.share_done != self._bar.value:
            self._bar.value = task.share_done
            if self._on_progress is not None:
                self._on_progress()

    def finish(self) -> None:
        if self._task is not None:
            self._task.thread.join()
            self._look()

    def cancel(self) -> None:
        """The thread ends after the part that it is working on."""
        if (task := getattr(self, "_task", None)) is not None:
            task.is_cancelled = True
        self._task = None
        super().cancel()
