"""Which fixations lie next to a blink or a loss of the signal, where a fixation may have gone unseen."""

import numpy as np
import xarray as xr

from ..common import Flags, Floats, Table, floats, kernel, runs
from ..data import Study, as_fixations, as_study, on_its_clock, trace_at, trial_values, trials_of
from ..extend import SHORTEST_BLINK, at_least
from ._trials import Data, TrialIndex

BLINK_FLAGS = ("blink_before", "blink_during", "blink_after")
_ALWAYS_STEADY = 100
"""In Hz. Slower trackers have late frames, which are no losses."""
_MANY_LOSSES = 5
"""So many in a trial may be the steps of a tracker that has slowed down."""
_AT_THE_EDGE = 100.0
"""In ms: how far before a trial's first fixation, or after its last, a blink is still next to it."""


@kernel
def _between_positions(time: Floats, x: Floats, interval: float) -> tuple[Floats, Floats]:
    """The start and end of each stretch without a position, empty or absent, that is as long as a blink can be."""
    starts = np.empty(len(time) + 1)
    ends = np.empty(len(time) + 1)
    count = 0
    lost_from = time[0]
    lost_until = time[0]
    for n in range(len(time) + 1):
        is_over = n == len(time) or np.isnan(time[n])
        if not is_over and np.isnan(x[n]):
            lost_until = time[n]
            continue
        if not is_over:
            lost_until = time[n] - interval
        if lost_until - lost_from + interval >= SHORTEST_BLINK - 0.49:
            starts[count] = lost_from
            ends[count] = lost_until
            count += 1
        if is_over:
            break
        lost_from = time[n] + interval
        lost_until = time[n]
    return starts[:count].copy(), ends[:count].copy()


def _lost_stretches(samples: xr.Dataset, trial_index: TrialIndex) -> tuple[Floats, Floats] | None:
    """None for a trial without samples."""
    time, x = (floats(samples.variables[name].data[trial_index]) for name in ("time", "x"))
    rate = trial_values(samples, "rate")[trial_index]
    if len(time) and not np.isnan(time[0]) and rate > _ALWAYS_STEADY and not _has_pauses(samples, trial_index):
        starts, ends = _between_positions(time, x, 1000 / rate)
        if len(starts) < _MANY_LOSSES:  # as in most trials, which are thus spared the slower way below
            return starts, ends
    trace = on_its_clock(trace_at(samples, trial_index))
    first, last = runs(trace.lost)
    is_long = at_least(trace.time[last] - trace.time[first] + trace.interval, SHORTEST_BLINK)
    return (trace.time[first[is_long]], trace.time[last[is_long]]) if len(trace.time) else None


def _has_pauses(samples: xr.Dataset, trial_index: TrialIndex) -> bool:
    if "after_pause" not in samples.variables:
        return False
    after_pause = samples.variables["after_pause"].data[trial_index]
    # xarray's ``where`` turns flags into numbers, with NaN among them.
    return bool(np.any(after_pause if after_pause.dtype == bool else after_pause == 1))


def _losses(study: Study, trial_index: TrialIndex) -> tuple[Floats, Floats] | None:
    """The start and end of each blink and each run of lost samples. None if the data could not show any."""
    starts, ends = (study.events.blinks.variables[name].values[trial_index] for name in ("start", "end"))
    starts, ends = starts[~np.isnan(starts)], ends[~np.isnan(starts)]
    lost = _lost_stretches(study.samples, trial_index)
    if lost is not None:
        return np.append(starts, lost[0]), np.append(ends, lost[1])
    has_saccades = not np.isnan(study.events.saccades.variables["start"].values[trial_index]).all()
    return (starts, ends) if len(starts) or has_saccades else None


@kernel
def _flags_of_trial(start: Floats, end: Floats, lost_from: Floats, lost_until: Floats) -> Floats:
    """A row for each of BLINK_FLAGS: 1 if a loss lies partly before, within or after each fixation."""
    flags = np.zeros((3, len(start)))
    for n in range(len(start)):
        previous_end = end[n - 1] if n > 0 else start[n] - _AT_THE_EDGE
        next_start = start[n + 1] if n + 1 < len(start) else end[n] + _AT_THE_EDGE
        edges = (previous_end, start[n], end[n], next_start)
        for loss in range(len(lost_from)):
            for flag in range(3):
                if lost_from[loss] < edges[flag + 1] and lost_until[loss] > edges[flag]:
                    flags[flag, n] = 1
    return flags


def blink_flags(data: Data) -> Table:
    """On (subject, trial, fixation), each of BLINK_FLAGS as 0 or 1, and NaN where it is not known.

    Fixations that come without their study keep the flags that they have.
    """
    fixations = as_fixations(data)
    shape = fixations["start"].shape
    flags = {
        name: fixations[name].values.copy() if name in fixations else np.full(shape, np.nan) for name in BLINK_FLAGS
    }
    if isinstance(data, xr.Dataset):
        return flags
    study = as_study(data)
    starts, ends = (fixations[name].values for name in ("start", "end"))
    for trial_index in trials_of(fixations):
        losses = _losses(study, trial_index)
        rows = np.flatnonzero(~np.isnan(starts[trial_index]))
        if losses is None or not len(rows):
            continue
        found = _flags_of_trial(*map(floats, (starts[trial_index][rows], ends[trial_index][rows], *losses)))
        for name, values in zip(BLINK_FLAGS, found, strict=True):
            flags[name][trial_index][rows] = values
    return flags


def across_set_aside(flags: Table, is_kept: Flags) -> Table:
    """Fixations that were set aside are ignored, so a loss among them lies between the kept ones on either side."""
    has_loss = np.any([flags[name] > 0 for name in BLINK_FLAGS], axis=0)
    losses_so_far = np.cumsum(has_loss & ~is_kept)
    kept = np.flatnonzero(is_kept)
    trial_of_kept = kept // max(is_kept.shape[2], 1)
    is_followed_by_loss = (np.diff(losses_so_far[kept]) > 0) & (np.diff(trial_of_kept) == 0)
    after = flags["blink_after"].copy()
    after.flat[kept[:-1][is_followed_by_loss]] = 1
    return {**flags, "blink_after": after}
