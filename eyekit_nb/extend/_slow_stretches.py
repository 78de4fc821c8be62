"""Running a detector on a trial in which the tracker slowed down: each part at its own rate."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..data import Trace, stand_in_degree
from ._spans import Movements, Spans, check_spans, span_means

_FEWEST_SAMPLES = 10
"""A briefer slow stretch, or a briefer recovery, stays a part of what is around it."""
_SAME_PLACE = 1.0
"""In degrees. Fixations that are nearer, and meet where the rate changes, are one."""


def _borders(trace: Trace) -> list[int]:
    assert trace._intervals is not None
    is_slow = trace._intervals > 1.4 * trace.interval
    borders = [0]
    for start, stop in itertools.pairwise([0, *np.flatnonzero(np.diff(is_slow)) + 1, len(is_slow)]):
        is_mostly_slow = is_slow[borders[-1] : start].mean() > 0.5 if start > borders[-1] else is_slow[start]
        if min(stop - start, start - borders[-1]) >= _FEWEST_SAMPLES and is_slow[start] != is_mostly_slow:
            borders.append(int(start))
    return [*borders, len(is_slow)]


def _part(trace: Trace, rows: slice) -> Trace:
    assert trace._intervals is not None
    assert trace._after_slow_step is not None
    return replace(
        trace,
        **{name: getattr(trace, name)[rows].copy() for name in ("time", "x", "y", "pupil", "after_pause")},
        interval=float(np.median(trace._intervals[rows])),
        _extra={name: values[rows] for name, values in trace._extra.items()},
        _intervals=trace._intervals[rows],
        _after_slow_step=trace._after_slow_step[rows],
    )


def _movements(kind: str, parts: Sequence[Spans], starts: Sequence[int]) -> Movements:
    each = [spans._movements[kind] for spans in parts]
    return Movements(
        np.concatenate([movements.first + start for movements, start in zip(each, starts, strict=True)]),
        np.concatenate([movements.last + start for movements, start in zip(each, starts, strict=True)]),
        np.vstack([movements.launch for movements in each]),
        np.vstack([movements.landing for movements in each]),
        each[0].peak_span,
    )


def _as_one(trace: Trace, parts: Sequence[Spans], starts: Sequence[int]) -> Spans:
    first = np.concatenate([spans.first + start for spans, start in zip(parts, starts, strict=True)])
    last = np.concatenate([spans.last + start for spans, start in zip(parts, starts, strict=True)])
    closed = np.concatenate([spans.closed for spans in parts])
    noise = np.concatenate([spans.closed if spans.noise is None else spans.noise for spans in parts])
    x, y, _ = span_means(first, last, trace.x, trace.y, trace.pupil, closed | noise)
    degree = trace.px_per_deg if trace.has_degrees else (stand_in_degree([trace]),) * 2
    is_near = np.hypot(np.diff(x) / degree[0], np.diff(y) / degree[1]) < _SAME_PLACE
    goes_on = is_near & np.isin(first[1:], starts) & (first[1:] == last[:-1] + 1) & ~trace.after_break[first[1:]]
    begins = np.append(True, ~goes_on)[: len(first)]
    ends = np.append(~goes_on, True)[: len(first)]
    return Spans(
        first[begins],
        last[ends],
        closed,
        noise,
        _extra={name: np.concatenate([spans._extra[name] for spans in parts])[begins] for name in parts[0]._extra},
        _movements={kind: _movements(kind, parts, starts) for kind in parts[0]._movements},
    )


def found_at_each_rate(find: Callable[[Trace], Spans], trace: Trace) -> Spans:
    """A detector turns its times into numbers of samples, so it must be told the rate of those that it is given."""
    if trace._intervals is None:
        spans = find(trace)
        check_spans(spans, trace)
        return spans
    borders = _borders(trace)
    parts = []
    for start, stop in itertools.pairwise(borders):
        part = _part(trace, slice(start, stop))
        parts.append(find(part))
        check_spans(parts[-1], part)
    return parts[0] if len(parts) == 1 else _as_one(trace, parts, borders[:-1])


def causes_of_slow_steps(trace: Trace, recorded: Trace) -> tuple[float, bool]:
    """The lowest rate in Hz at which the tracker really ran slowly, or NaN, and whether other slow steps were losses.

    Both are detected alike, but a step with empty rows inside it is no sign of a slow tracker.
    """
    if trace._intervals is None or trace._after_slow_step is None:
        return math.nan, False
    rows = np.searchsorted(recorded.time, trace.time[trace._after_slow_step])
    holds_empty_rows = recorded.lost[rows - 1]
    intervals = trace._intervals[trace._after_slow_step][~holds_empty_rows]
    slowest_rate = 1000 / intervals.max() if len(intervals) else math.nan
    return slowest_rate, bool(holds_empty_rows.any())
