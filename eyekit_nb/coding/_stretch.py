"""A stretch of one trial, as one person has coded it. Times are those of samples, in ms on the tracker's clock."""

import hashlib
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common import Table, listing
from ..data import KEPT, Trace

KINDS = ("fixation", "saccade")


class Mark(NamedTuple):
    start: float
    end: float
    """Its last sample, which belongs to it."""
    kind: str


@dataclass(frozen=True)
class Stretch:
    coder: str
    subject: str
    trial: int
    start: float
    end: float
    marks: tuple[Mark, ...] = ()
    is_finished: bool = False
    """Only then does a sample without a mark mean that the coder saw no event there."""
    began_from: str = ""
    """The detector whose events the coder started with, if any."""
    was_blind: bool = False
    """Whether all other events were hidden whenever it was worked on."""
    digest: str = ""
    """Of the recorded samples, which tells it from a trial of the same name in another study."""

    def __post_init__(self) -> None:
        where = f"In {self.coder}'s coding of {self.subject}, trial {self.trial}"
        if not -math.inf < self.start < self.end < math.inf:
            raise ValueError(
                f"{where}, a stretch runs from {self.start} to {self.end} ms. It must end after its start."
            )
        for mark in self.marks:
            if mark.kind not in KINDS:
                raise ValueError(f"{where}, an event is a {mark.kind!r}. The kinds are {listing(KINDS)}.")
            if not self.start <= mark.start <= mark.end <= self.end:
                raise ValueError(
                    f"{where}, an event runs from {mark.start} to {mark.end} ms. It must lie within its stretch, from "
                    f"{self.start} to {self.end} ms."
                )
        for one, following in itertools.pairwise(self.marks):
            if following.start <= one.end:
                raise ValueError(f"{where}, two events overlap at {following.start} ms. A sample can be in one only.")

    @property
    def key(self) -> tuple[str, str, int, float]:
        return self.coder, self.subject, self.trial, self.start

    def overlaps(self, subject: str, trial: int, start: float, end: float) -> bool:
        return (self.subject, self.trial) == (subject, trial) and self.start <= end and start <= self.end


def digest_of(trace: Trace, start: float, end: float) -> str:
    """Positions count to two decimals, so that a file's rounding changes nothing."""
    rows = slice(np.searchsorted(trace.time, start - 0.02), np.searchsorted(trace.time, end + 0.02))
    positions = np.column_stack([trace.x[rows], trace.y[rows]])[~trace.lost[rows]]
    return hashlib.sha256(np.floor(positions * 100 + 0.3183).astype("<i8").tobytes()).hexdigest()[:12]


def marks_of(events: Mapping[str, Table], time: np.ndarray) -> tuple[Mark, ...]:
    """A detector's events as marks on the samples at these times. Where two share a sample, the earlier keeps it."""
    found = []
    for kind in KINDS:
        table = events[kind]
        counts = table["status"] == KEPT if "status" in table else np.ones(len(table["start"]), bool)
        first = np.searchsorted(time, table["start"][counts] - 0.02)
        last = np.searchsorted(time, table["end"][counts] + 0.02) - 1
        found += [(start, end, kind) for start, end in zip(first.tolist(), last.tolist(), strict=True)]
    marks = []
    free = 0
    for start, end, kind in sorted(found):
        if (start := max(start, free)) <= end:
            marks.append(Mark(float(time[start]), float(time[end]), kind))
            free = end + 1
    return tuple(marks)
