"""Coding by hand in the detector panel: what each gesture does. Its controls are in _hand_controls.py."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...coding import (
    Mark,
    Stretch,
    deleted,
    digest_of,
    mark_at,
    marks_of,
    merged,
    nearest_sample,
    split,
    stretches,
    with_edge,
    with_mark,
)
from ...common import Floats, Table, quietly
from ...data import Trace, trace_at
from ...state import change_stretch, trial_steps
from ..frame import Shared

Place = tuple[str, int, float, float]
"""A subject, a trial, and the times of a stretch's first and last sample."""
_FEWEST_SAMPLES = 5


class HandCoder:
    """It holds what changes no result: who is coding, which stretch is open, and where the cursor stands."""

    def __init__(self, shared: Shared, detected: Callable[[], tuple[str, dict[str, Table]]]) -> None:
        """``detected`` gives the detector's name, and its events in the trial on show."""
        self._state = shared.state
        self._picker = shared.picker
        self._detected = detected
        self.name = ""
        self.kind = "fixation"
        """What a drag marks."""
        self.is_blind = True
        self.cursor = 0.0
        self._place: Place | None = None
        self._trace: tuple[tuple[int, int], Trace] | None = None

    # What is open

    @cached_property
    def suggested(self) -> dict[Place, str]:
        """Each with why it was chosen."""
        with quietly():
            study = self._state.source.chain.after(trial_steps(self._state.recipe.steps))
        return {(row[0], int(row[1]), row[2], row[3]): row[4] for row in stretches(study).itertuples(index=False)}

    @property
    def own(self) -> dict[Place, Stretch]:
        mine = (each for each in self._state.codings._stretches if each.coder == self.name)
        return {(each.subject, each.trial, each.start, each.end): each for each in mine}

    @property
    def place(self) -> Place | None:
        """None while another trial is on show."""
        return self._place if self._place and self._place[:2] == self._picker.labels else None

    @property
    def stretch(self) -> Stretch | None:
        """None until the open place has its first mark."""
        return self.own.get(self.place) if self.place else None

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self.stretch.marks if self.stretch else ()

    @property
    def trace(self) -> Trace:
        """The trial on show, as it was recorded."""
        if self._trace is None or self._trace[0] != self._picker.grid_index:
            self._trace = self._picker.grid_index, trace_at(self._state.source.study.samples, self._picker.grid_index)
        return self._trace[1]

    @property
    def time(self) -> Floats:
        """That of the open stretch's samples."""
        if self.place is None:
            raise ValueError("Choose a stretch from the list first, or zoom in and press Code this view.")
        time = self.trace.time
        return time[np.searchsorted(time, self.place[2] - 0.02) : np.searchsorted(time, self.place[3] + 0.02)]

    def open(self, place: Place) -> None:
        """Where it overlaps one that this coder has begun, that one is opened."""
        self._place = next((begun for begun, stretch in self.own.items() if stretch.overlaps(*place)), place)
        self.cursor = self._place[2]
        self._picker.select(*place[:2])

    def open_between(self, start: float, end: float) -> None:
        time = self.trace.time[(self.trace.time >= start) & (self.trace.time <= end)]
        if len(time) < _FEWEST_SAMPLES:
            raise ValueError("This view has too few samples to code. Zoom out a little.")
        self.open((*self._picker.labels, float(time[0]), float(time[-1])))

    # Changing it

    def _begun(self) -> Stretch:
        if not self.name:
            raise ValueError("Type your name first. Your codings are saved under it.")
        time = self.time
        assert self.place is not None
        digest = digest_of(self.trace, time[0], time[-1])
        return self.stretch or Stretch(self.name, *self.place, was_blind=True, digest=digest)

    def _change(self, label: str, said: str = "", **changes: object) -> None:
        begun = self._begun()
        new = replace(begun, **changes)  # type: ignore[arg-type]
        if new.marks != begun.marks and not self.is_blind:
            new = replace(new, was_blind=False)
        if new != self.stretch:
            change_stretch(self._state, self.stretch, new, label, said)

    def _under_the_cursor(self) -> Mark:
        if (mark := mark_at(self.marks, self.time[nearest_sample(self.time, self.cursor)])) is None:
            raise ValueError("The cursor is on no event. Click one, or move there with the arrow keys.")
        return mark

    def put_cursor(self, moment: float) -> None:
        self.cursor = float(self.time[nearest_sample(self.time, moment)])

    def step(self, samples: int) -> None:
        time = self.time
        self.cursor = float(time[np.clip(nearest_sample(time, self.cursor) + samples, 0, len(time) - 1)])

    def to_edge(self, direction: int) -> None:
        """Move the cursor to the next start or end of an event, or to the previous one."""
        edges = sorted({*self.time[[0, -1]], *(edge for mark in self.marks for edge in mark[:2])})[::direction]
        self.cursor = next((edge for edge in edges if (edge - self.cursor) * direction > 0), self.cursor)

    def mark(self, kind: str, one_end: float, other_end: float) -> None:
        self._change(f"A new {kind}", marks=with_mark(self.marks, self.time, kind, one_end, other_end))

    def mark_up_to_cursor(self, kind: str) -> None:
        """From the end of the event before the cursor, or else from the stretch's start."""
        time = self.time
        earlier = [mark.end for mark in self.marks if mark.end < self.cursor]
        self.mark(kind, time[nearest_sample(time, earlier[-1]) + 1] if earlier else time[0], self.cursor)

    def dragged(self, start: float, end: float, reach: float) -> None:
        """A drag that begins within ``reach`` ms of an edge moves it, and any other marks an event.

        From an edge that has no neighbour, a drag away from an event of the other kind marks the next event.
        """
        time = self.time
        edges = [(abs(getattr(mark, edge) - start), mark, edge) for mark in self.marks for edge in ("start", "end")]
        distance, mark, edge = min(edges, default=(np.inf, None, ""))
        if mark is None or distance > reach:
            self.mark(self.kind, start, end)
        else:
            outward = 1 if edge == "end" else -1
            beside = nearest_sample(time, getattr(mark, edge)) + outward
            is_free = 0 <= beside < len(time) and mark_at(self.marks, time[beside]) is None
            if is_free and mark.kind != self.kind and (end - time[beside]) * outward >= 0:
                self.mark(self.kind, time[beside], end)
            else:
                self._change("The move of an edge", marks=with_edge(self.marks, time, mark, edge, end))
        self.put_cursor(end)

    def move_edge(self, edge: str) -> None:
        """Bring the start of the event under or after the cursor to it, or the end of that under or before it."""
        if edge == "start":
            mark = next((mark for mark in self.marks if mark.end >= self.cursor), None)
        else:
            mark = next((mark for mark in reversed(self.marks) if mark.start <= self.cursor), None)
        mark = mark or self._under_the_cursor()
        self._change("The move of an edge", marks=with_edge(self.marks, self.time, mark, edge, self.cursor))

    def split(self) -> None:
        self._change("A split", marks=split(self.marks, self.time, self._under_the_cursor(), self.cursor))
        self.step(-1)  # into the first part, where Merge joins the two again

    def merge(self) -> None:
        self._change("A merge", marks=merged(self.marks, self.time, self._under_the_cursor()))

    def delete(self) -> None:
        self._change("The deletion of an event", marks=deleted(self.marks, self._under_the_cursor()))

    def copy_detector(self) -> None:
        name, events = self._detected()
        said = f"This stretch now has the events of {name}, to correct. It no longer counts as coded blind."
        self._change("The detector's events", said, marks=marks_of(events, self.time), began_from=name, was_blind=False)

    def finish(self, is_finished: bool) -> None:
        if is_finished and not self.marks:
            raise ValueError("This stretch has no event yet. Mark its fixations first.")
        said = "This stretch now counts as a reference." if is_finished else "This stretch no longer counts."
        self._change("Finished", said, is_finished=is_finished)

    def discard(self) -> None:
        if self.stretch is not None:
            change_stretch(
                self._state, self.stretch, None, "Discarding a coding", "Your coding of this stretch is gone."
            )
