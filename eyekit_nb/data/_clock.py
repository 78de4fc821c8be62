"""A trial as detectors see it: the same samples, whether the file leaves out its lost rows or leaves them empty.

All is worked out from the time stamps of the samples that have a position:

- Where the tracker ran slowly for a while, as a busy webcam does, those samples are neighbours, and each stands for
  the longer interval.
- Anywhere else, a step of more than one interval is a loss, and gets an empty row for each sample that was due.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common import Floats, Ints, kernel
from ._trace import Trace

_STEPS_AROUND = 4
"""A step is slow, and no loss, if most of those within so many steps on either side are about as long."""
_SLOW_STEPS = (40.0, 250.0)
"""In ms: the steps of a slow stretch. Shorter ones are brief losses, and longer ones can hide a whole fixation."""
_MOST_ABSENT = 10_000.0
"""In ms. No row is added for a longer gap. It counts as a pause, so that a wrong time stamp cannot fill the memory."""


@kernel
def _longest_steps(time: Floats, x: Floats) -> tuple[float, bool]:
    """The longest step between rows, and whether long steps between positions are many and close enough to be slow."""
    longest = 0.0
    long_steps = 0
    steps_since_long = len(time) + 2 * _STEPS_AROUND
    are_close = False
    last_seen = np.nan
    for n in range(len(time)):
        if n > 0:
            longest = max(longest, time[n] - time[n - 1])
        if not np.isnan(x[n]):
            steps_since_long += 1
            if time[n] - last_seen > _SLOW_STEPS[0]:
                long_steps += 1
                are_close = are_close or steps_since_long <= 2 * _STEPS_AROUND
                steps_since_long = 0
            last_seen = time[n]
    return longest, are_close and long_steps > _STEPS_AROUND


def _local_intervals(steps: Floats, interval: float) -> Floats:
    """For each step between samples with a position, the time that was usual there."""
    around = sliding_window_view(np.pad(steps, _STEPS_AROUND, mode="reflect"), 2 * _STEPS_AROUND + 1)
    candidates = np.flatnonzero(steps > max(1.5 * interval, _SLOW_STEPS[0]))
    usual = np.median(around[candidates], axis=1)
    is_slow = (usual > max(1.5 * interval, _SLOW_STEPS[0])) & (usual <= _SLOW_STEPS[1])
    intervals = np.full(len(steps), interval)
    intervals[candidates[is_slow]] = usual[is_slow]
    return intervals


def _without_rows_of_slow_steps(trace: Trace) -> Trace:
    """Take out the empty rows between the samples of slow stretches, and note each sample's interval."""
    seen = np.flatnonzero(~trace.lost)
    steps = np.diff(trace.time[seen])
    local = _local_intervals(steps, trace.interval)
    pauses_so_far = np.cumsum(trace.after_pause)[seen]
    is_slow = (local > trace.interval) & (steps <= 1.75 * local) & (np.diff(pauses_so_far) == 0)
    if not is_slow.any():
        return trace
    # A sample stands for half of the step before it and half of the step after it.
    covered = np.where(is_slow, steps, trace.interval)
    intervals = np.full(len(trace.time), trace.interval)
    intervals[seen] = (np.append(covered[0], covered) + np.append(covered, covered[-1])) / 2
    follows_slow_step = np.zeros(len(trace.time), bool)
    follows_slow_step[seen[1:]] = is_slow

    next_seen = seen[np.searchsorted(seen, np.arange(len(trace.time))).clip(max=len(seen) - 1)]
    is_within_slow_step = trace.lost & follows_slow_step[next_seen] & (next_seen > np.arange(len(trace.time)))
    kept = ~is_within_slow_step
    signals = {name: getattr(trace, name)[kept] for name in ("time", "x", "y", "pupil", "after_pause")}
    extra = {name: values[kept] for name, values in trace._extra.items()}
    return replace(trace, **signals, _extra=extra, _intervals=intervals[kept], _after_slow_step=follows_slow_step[kept])


def _rows_due(trace: Trace) -> Ints:
    """How many rows are absent before each row."""
    steps = np.diff(trace.time, prepend=trace.time[0])
    due = np.rint(steps / trace.interval) - 1
    # A late stamp followed by an early one is jitter, and so is a step of 2 ms for 1.2 in stamps rounded to the ms.
    is_absent = (steps > 1.5 * trace.interval) & (steps <= _MOST_ABSENT) & ~trace.after_pause
    is_absent &= steps + np.append(steps[1:], trace.interval) > 2.5 * trace.interval
    if trace._after_slow_step is not None:
        is_absent &= ~trace._after_slow_step
    return np.where(is_absent, due, 0).astype(np.int64)


def _with_empty_rows(trace: Trace) -> Trace:
    due = _rows_due(trace)
    if not due.any():
        return trace
    rows = np.arange(len(due)) + np.cumsum(due)
    length = rows[-1] + 1

    def spread(values: np.ndarray, filler: float) -> np.ndarray:
        result = np.full(length, filler, values.dtype)
        result[rows] = values
        return result

    return replace(
        trace,
        time=np.interp(np.arange(length), rows, trace.time),
        x=spread(trace.x, np.nan),
        y=spread(trace.y, np.nan),
        pupil=spread(trace.pupil, np.nan),
        after_pause=spread(trace.after_pause, False),
        _extra={name: spread(values, np.nan) for name, values in trace._extra.items()},
        _intervals=None if trace._intervals is None else spread(trace._intervals, trace.interval),
        _after_slow_step=None if trace._after_slow_step is None else spread(trace._after_slow_step, False),
    )


def on_its_clock(trace: Trace) -> Trace:
    """The trial by the two rules at the top of this file. Most trials meet neither, and come back as they are."""
    longest_step, may_run_slowly = _longest_steps(trace.time, trace.x)
    if may_run_slowly:
        trace = _without_rows_of_slow_steps(trace)
    if longest_step > 1.5 * trace.interval:
        trace = _with_empty_rows(trace)
    return trace


def intervals_of(trace: Trace, samples: Ints) -> Floats:
    """The time in ms that each of these samples stands for."""
    if trace._intervals is None:
        return np.full(len(samples), trace.interval)
    return trace._intervals[samples]
