"""Telling a blink from lost tracking, by the loss's duration and by signs of the lid on either side of it.

As the lid comes down it hides some of the pupil. The pupil then seems smaller, and gaze seems to sweep away vertically
and to come back. Slow trackers miss those moments, and some that model the eye correct for them, so it says little by
itself if the lid does not show.

| the loss lasts | it is a blink                                                                       |
|----------------|-------------------------------------------------------------------------------------|
| under 30 ms    | never                                                                               |
| 30 to 75 ms    | if the lid shows                                                                    |
| 75 to 500 ms   | if the lid shows, or unless a tracker of 250 Hz or more saw a steady pupil round it |
| 500 to 1000 ms | if the lid shows                                                                    |
| longer         | never                                                                               |
"""

from typing import NamedTuple

import numpy as np

from ..common import Flags, Floats, Ints, kernel
from ..data import Trace, intervals_of
from ._spans import unbroken_runs

SHORTEST_BLINK = 30.0
"""In ms. A briefer loss is the tracker's, since no lid is that fast."""
USUAL_BLINK = (75.0, 500.0)
"""In ms: the losses that are taken for blinks on their duration alone."""
LONGEST_BLINK = 1000.0
_ROUNDING = 0.49
"""In ms: just under the interval of the fastest trackers."""
_SHRUNK = 0.15
"""The share by which a pupil must be smaller next to a loss. No pupil contracts so far in so short a time."""
_STEADY = 0.03
"""The share by which a steady pupil may differ there."""
_SWEEP = 2.0
"""In degrees: how far gaze must be displaced, up or down alike, at both ends of a loss."""
_NEXT_TO_LOSS = 10.0
_PUPIL_AROUND = 200.0
_GAZE_AROUND = 70.0
"""In ms: a signal's mean in the first time is compared with its median in one of the others. Gaze has the shorter,
since it may have been elsewhere a moment before."""
_SEES_THE_LID = 4.0
"""In ms: the longest interval at which a tracker is sure to take several samples while the lid comes down."""


class Losses(NamedTuple):
    first: Ints
    last: Ints
    duration: Floats
    is_blink: Flags
    shows_lid: Flags
    may_be_the_lids: Flags
    """Also the long losses, unless the pupil was seen to be steady. Gaze next to those cannot be trusted either."""


def at_least(duration: Floats, limit: float) -> Flags:
    """Six samples at 60 Hz are 100 ms, whatever rounding the time stamps have had."""
    return duration >= limit - _ROUNDING


def at_most(duration: Floats, limit: float) -> Flags:
    """Nor are they more than 100 ms."""
    return duration <= limit + _ROUNDING


def durations(trace: Trace, first: Ints, last: Ints) -> Floats:
    """Of runs of samples, in ms. A run reaches half an interval beyond its first sample, and half beyond its last."""
    if trace._intervals is None:
        return trace.time[last] - trace.time[first] + trace.interval
    return trace.time[last] - trace.time[first] + (intervals_of(trace, first) + intervals_of(trace, last)) / 2


@kernel
def _levels(signal: Floats, lost: Flags, nearest: Ints, step: int, near: int, around: int) -> tuple[Floats, Floats]:
    """A signal next to each loss and around it, on the side that ``step`` leads to. NaN where too little was seen."""
    next_to = np.full(len(nearest), np.nan)
    usual = np.full(len(nearest), np.nan)
    values = np.empty(around)
    stride = max(1, near // 2)  # the median needs no more
    for loss in range(len(nearest)):
        count = 0
        n = nearest[loss]
        while 0 <= n < len(signal) and abs(n - nearest[loss]) < around:
            if not (lost[n] or np.isnan(signal[n])):
                values[count] = signal[n]
                count += 1
            n += step
        if count > 2 * near:
            total = 0.0
            for value in values[:near]:
                total += value
            next_to[loss] = total / near
            usual[loss] = np.sort(values[:count:stride])[(count - 1) // stride // 2]
    return next_to, usual


def _at_both_ends(trace: Trace, signal: Floats, first: Ints, last: Ints, around: float) -> tuple[Floats, Floats]:
    """Those two levels, each with a row for before the losses and a row for after them."""
    windows = trace.samples_in(_NEXT_TO_LOSS), trace.samples_in(around)
    before = _levels(signal, trace.lost, first - 1, -1, *windows)
    after = _levels(signal, trace.lost, last + 1, 1, *windows)
    return np.array([before[0], after[0]]), np.array([before[1], after[1]])


def _is_measured(pupil: Floats) -> bool:
    """A size that is always the same number is a placeholder."""
    sizes = pupil[pupil > 0]
    return bool(len(sizes)) and bool(sizes.min() < sizes.max())


def losses_in(trace: Trace, closed: Flags) -> Losses:
    """The runs of ``closed`` samples. Those that are not lost were closed by a detector, for the size of the pupil."""
    first, last = unbroken_runs(closed, trace.after_break)
    duration = durations(trace, first, last)
    if not len(first):
        return Losses(first, last, duration, *np.zeros((3, 0), bool))

    size, usual_size = _at_both_ends(trace, trace.pupil, first, last, _PUPIL_AROUND)
    pupil_change = np.where(size > 0, size, np.nan) / np.where(usual_size > 0, usual_size, np.nan) - 1
    has_shrunk = (pupil_change < -_SHRUNK).any(axis=0) | ~trace.lost[first] | ~trace.lost[last]
    height, usual_height = _at_both_ends(trace, trace.y, first, last, _GAZE_AROUND)
    displacement = (height - usual_height) / trace.px_per_deg[1]
    has_swept = (displacement > _SWEEP).all(axis=0) | (displacement < -_SWEEP).all(axis=0)
    shows_lid = (has_shrunk | has_swept) & (last > first)

    stayed_open = (np.abs(pupil_change) < _STEADY).all(axis=0)
    if stayed_open.any() and not (trace.interval <= _SEES_THE_LID and _is_measured(trace.pupil)):
        stayed_open = np.zeros(len(first), bool)
    is_usual = at_least(duration, USUAL_BLINK[0]) & at_most(duration, USUAL_BLINK[1]) & (last > first)
    is_possible = at_least(duration, SHORTEST_BLINK) & at_most(duration, LONGEST_BLINK)
    is_blink = (is_possible & shows_lid) | (is_usual & ~stayed_open)
    is_long = ~at_most(duration, USUAL_BLINK[1]) & ~stayed_open
    return Losses(first, last, duration, is_blink, shows_lid, is_blink | shows_lid | is_long)
