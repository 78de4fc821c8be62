"""What a coder does to the marks of a stretch. Each function gives new marks, which lie on the samples at ``time``."""

from collections.abc import Sequence

import numpy as np

from ..common import Floats
from ._stretch import Mark

Marks = tuple[Mark, ...]


def nearest_sample(time: Floats, moment: float) -> int:
    return int(np.abs(time - moment).argmin())


def mark_at(marks: Sequence[Mark], moment: float) -> Mark | None:
    return next((mark for mark in marks if mark.start <= moment <= mark.end), None)


def with_mark(marks: Sequence[Mark], time: Floats, kind: str, one_end: float, other_end: float) -> Marks:
    """The new mark takes its samples from any that had them."""
    first, last = sorted(nearest_sample(time, moment) for moment in (one_end, other_end))
    new = Mark(float(time[first]), float(time[last]), kind)
    kept = [new]
    for mark in marks:
        if mark.start < new.start:
            kept.append(mark._replace(end=min(mark.end, float(time[first - 1]))))
        if mark.end > new.end:
            kept.append(mark._replace(start=max(mark.start, float(time[last + 1]))))
    return tuple(sorted(kept))


def deleted(marks: Sequence[Mark], mark: Mark) -> Marks:
    return tuple(other for other in marks if other != mark)


def with_edge(marks: Sequence[Mark], time: Floats, mark: Mark, edge: str, moment: float) -> Marks:
    """Move a mark's "start" or "end". A neighbour that touches it there follows, so that no gap opens between them."""
    first, last = nearest_sample(time, mark.start), nearest_sample(time, mark.end)
    target = nearest_sample(time, moment)
    others = deleted(marks, mark)
    if edge == "start":
        target = min(target, last)
        if first > 0 and target > first and (neighbour := mark_at(others, time[first - 1])):
            others = with_mark(others, time, neighbour.kind, neighbour.start, time[target - 1])
        return with_mark(others, time, mark.kind, time[target], mark.end)
    target = max(target, first)
    if last + 1 < len(time) and target < last and (neighbour := mark_at(others, time[last + 1])):
        others = with_mark(others, time, neighbour.kind, time[target + 1], neighbour.end)
    return with_mark(others, time, mark.kind, mark.start, time[target])


def split(marks: Sequence[Mark], time: Floats, mark: Mark, moment: float) -> Marks:
    """The second part begins with the sample at that moment."""
    if time[nearest_sample(time, moment)] <= mark.start:
        raise ValueError("The cursor is on this event's first sample. Move it to where the second part should begin.")
    return with_mark(marks, time, mark.kind, moment, mark.end)


def merged(marks: Sequence[Mark], time: Floats, mark: Mark) -> Marks:
    """One mark from this one to the next of its kind, in place of all that lay between them."""
    following = next((other for other in marks if other.kind == mark.kind and other.start > mark.end), None)
    if following is None:
        raise ValueError(f"No {mark.kind} follows this one in the stretch. Put the cursor on the earlier of the two.")
    return with_mark(marks, time, mark.kind, mark.start, following.end)
