"""Stampe's (1993) saccade detector."""

import math
from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr

from ..data import Events, Study, deg
from ..data._arrays import Flags, Floats, Ints, kernel, summing_kernel
from ..data._parameters import Parameter, method
from ..data._screen import Distance
from ..data._told import Told
from ..data._trace import Trace
from ._events import (
    SHORTEST_BLINK,
    MinDuration,
    Spans,
    detect,
    join_across_loss,
    pupil_rule,
    unbroken_runs,
    what_was_found,
)

_T_SACC = Parameter(
    "T_sacc", "A change this large over two spans is a saccade.", "distance", exclude_low=True, slider=(0.05, 2)
)
_T_FIX = Parameter("T_fix", "A smaller change over one span ends the saccade.", "distance", slider=(0, 1))
_SPAN = Parameter(
    "Span", "Time between compared samples; at least one sample.", unit="ms", exclude_low=True, slider=(1, 40)
)
_PUPIL_DROP = Parameter("Pupil drop", "A sudden drop this large is a blink.", unit="%", high=100, slider=(1, 100))
_JOIN = Parameter("Join across blinks", "Join fixations that a briefer blink split.", unit="ms", slider=(0, 500))

PUPIL_MEMORY = 100.0
"""In ms: the time constant of the recent pupil size, against which a drop is sudden."""
LONGEST_DROP = 500.0
"""In ms. A pupil that is seen to stay small for longer has a new size, and the eye is open."""


@summing_kernel
def _blinks(pupil: Floats, lost: Flags, after_break: Flags, share: float, interval: float, limits: Floats) -> Flags:
    """Samples that are lost, or whose pupil has suddenly dropped. Fills ``limits``, unless that is empty."""
    closed = np.zeros(len(pupil), np.bool_)
    kept, patience = math.exp(-interval / PUPIL_MEMORY), int(LONGEST_DROP / interval)
    recent, low, n = 0.0, 0, 0
    while n < len(pupil):
        if after_break[n] or low > patience:
            recent, low = 0.0, 0
        if len(limits):
            limits[n] = recent * share if recent else np.nan
        closed[n] = lost[n] | ((pupil[n] < recent * share) & (recent > 0))
        seen = pupil[n] > 0 and not lost[n]
        if seen and closed[n]:
            low += 1
        elif seen:
            recent, low = kept * recent + (1 - kept) * pupil[n] if recent else pupil[n], 0
        n += 1
        if seen and not low and not len(limits):  # the open eye is the usual case, and gets a lean loop
            sizes, unseen, broken = pupil[n:], lost[n:], after_break[n:]
            for ahead in range(len(sizes)):
                if unseen[ahead] or broken[ahead] or not sizes[ahead] > recent * share:
                    break
                recent, n = kept * recent + (1 - kept) * sizes[ahead], n + 1
    return closed


@kernel
def _mark(before: Floats, now: Floats, after: Floats, t_sacc: float, t_fix: float, marked: Flags) -> None:
    for n in range(len(marked)):
        marked[n] |= (abs(after[n] - before[n]) >= t_sacc) & (abs(after[n] - now[n]) >= t_fix)


@kernel
def _marks(x: Floats, y: Floats, begins: Ints, ends: Ints, t_sacc: Floats, t_fix: Floats, span: int) -> Flags:
    """The detector's output within stretches of good samples, whose end samples stand in for those beyond."""
    marked = np.zeros(len(x), np.bool_)
    for stretch in range(len(begins)):
        begin, stop = begins[stretch], ends[stretch] + 1
        inner = min(begin + span, stop)
        outer = max(stop - span, inner)
        for axis, signal in enumerate((x, y)):
            _mark(
                signal[begin:], signal[inner:], signal[inner + span :], t_sacc[axis], t_fix[axis], marked[inner:outer]
            )
            for first, last in ((begin, inner), (outer, stop)):
                for n in range(first, last):
                    before, after = max(n - span, begin), min(n + span, stop - 1)
                    _mark(signal[before:], signal[n:], signal[after:], t_sacc[axis], t_fix[axis], marked[n : n + 1])
    return marked


@kernel
def _between_saccades(
    x: Floats, y: Floats, begins: Ints, ends: Ints, onsets: Ints, offsets: Ints, t_fix: Floats, span: int
) -> tuple[Ints, Ints]:
    """The fixations that runs of marked samples leave within stretches of good ones."""
    first, last = np.empty(len(begins) + len(onsets), np.int64), np.empty(len(begins) + len(onsets), np.int64)
    count, run = 0, 0
    for stretch in range(len(begins)):
        end = ends[stretch]
        first[count], last[count], count = begins[stretch], end, count + 1
        while run < len(onsets) and onsets[run] <= end:
            # The detector sees a saccade one span early. Samples that have not moved yet go back.
            held = onset = onsets[run]
            for ahead in range(onset + 1, min(onset + span - 1, end) + 1):
                if abs(x[ahead] - x[onset]) < t_fix[0] and abs(y[ahead] - y[onset]) < t_fix[1]:
                    held = ahead
            if held <= offsets[run]:
                last[count - 1] = held
                if offsets[run] < end:
                    first[count], last[count], count = offsets[run] + 1, end, count + 1
            run += 1
    return first[:count].copy(), last[:count].copy()


def _closed(trace: Trace, pupil_drop: float, limits: Floats) -> Flags:
    return _blinks(trace.pupil, trace.lost, trace.after_break, 1 - pupil_drop / 100, trace.interval, limits)


def blink_limits(trace: Trace, pupil_drop: float) -> Floats:
    """For each sample, the pupil size below which it belongs to a blink."""
    _closed(trace, pupil_drop, limits := np.empty(len(trace.time)))
    return limits


def _find(t_sacc: Distance, t_fix: Distance, span: float, drop: float, join: float, trace: Trace) -> Spans:
    closed, lag = _closed(trace, drop, np.empty(0)), trace.samples_in(span)
    saccadic, steady = trace.distance("t_sacc", t_sacc), np.array(trace.distance("t_fix", t_fix))
    stretches = unbroken_runs(~closed, trace.after_break)
    marked = _marks(trace.x, trace.y, *stretches, np.array(saccadic), steady, lag)
    first, last = _between_saccades(
        trace.x, trace.y, *stretches, *unbroken_runs(marked, trace.after_break), steady, lag
    )
    return join_across_loss(trace, Spans(first, last, closed), max(join, SHORTEST_BLINK), saccadic)


def _describe(told: Told) -> str:
    joining = ""
    if told["join_blinks"]:
        joining = f"Any fixation that a blink shorter than {told.value('join_blinks')} had split was rejoined."
    blinks = pupil_rule(told, f"sudden drop in pupil size of {told.value('pupil_drop')}")
    return (
        f"Fixations were detected with the method of Stampe (1993), using a saccade threshold of "
        f"{told.value('t_sacc')}, a fixation threshold of {told.value('t_fix')} and a span of {told.value('span')}, "
        f"rounded to whole samples. {blinks} {joining} {what_was_found(told)}"
    )


@method("detect.stampe", "T_sacc and T_fix (Stampe)", _describe)
def stampe(
    samples: Study | xr.Dataset,
    *,
    t_sacc: Annotated[Distance, _T_SACC] = deg(0.6),
    t_fix: Annotated[Distance, _T_FIX] = deg(0.12),
    span: Annotated[float, _SPAN] = 12,
    pupil_drop: Annotated[float, _PUPIL_DROP] = 25,
    join_blinks: Annotated[float, _JOIN] = 0,
    min_duration: MinDuration = 50,
) -> Events:
    """Detect events with the saccade detector of Stampe (1993). It is meant for filtered samples.

    Sample n is in a saccade when, on either axis, ``|x[n+k] - x[n-k]| >= t_sacc`` and
    ``|x[n+k] - x[n]| >= t_fix``, where k is ``span`` in samples (1 at the paper's 60 Hz).

    >>> import eyekit_nb as ek
    >>> step = ek.make_samples([0] * 6 + [10] * 6, [0] * 12, rate=50)
    >>> stampe(step, t_sacc=5, t_fix=1).fixations.duration.values.ravel()
    array([120., 120.])
    """
    return detect(samples, partial(_find, t_sacc, t_fix, span, pupil_drop, join_blinks), min_duration)
