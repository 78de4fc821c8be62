"""Which fixations lie next to a blink or a loss of the signal, where a fixation may have gone unseen."""

import numpy as np
import xarray as xr

from ..common import Floats, Table, runs
from ..data import Study, as_fixations, as_study, on_its_clock, rows_at, trace_at, trials_of
from ..extend import SHORTEST_BLINK
from ._trials import Data, TrialIndex

BLINK_FLAGS = ("blink_before", "blink_during", "blink_after")
_AT_THE_EDGE = 100.0
"""In ms: how far before a trial's first fixation, or after its last, a blink is still next to it."""


def _losses(study: Study, trial_index: TrialIndex) -> tuple[Floats, Floats] | None:
    """The start and end of each blink and each run of lost samples. None if the data could not show any."""
    blinks = rows_at(study.events.blinks, trial_index)
    trace = trace_at(study.samples, trial_index)
    if not (len(trace.time) or len(blinks["start"]) or len(rows_at(study.events.saccades, trial_index)["start"])):
        return None
    trace = on_its_clock(trace)
    first, last = runs(trace.lost)
    is_long = trace.time[last] - trace.time[first] + trace.interval >= SHORTEST_BLINK
    return np.append(blinks["start"], trace.time[first[is_long]]), np.append(blinks["end"], trace.time[last[is_long]])


def _any_within(starts: Floats, ends: Floats, opens: Floats, closes: Floats) -> Floats:
    """For each stretch from ``opens`` to ``closes``, 1 if a loss lies partly within it."""
    begun = np.searchsorted(np.sort(starts), closes, "left")
    over = np.searchsorted(np.sort(ends), opens, "right")
    return (begun > over).astype(np.float64)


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
    for trial_index in trials_of(fixations):
        losses = _losses(study, trial_index)
        rows = np.flatnonzero(~np.isnan(fixations["start"].values[trial_index]))
        if losses is None or not len(rows):
            continue
        start, end = (fixations[name].values[trial_index][rows] for name in ("start", "end"))
        previous_end = np.append(start[0] - _AT_THE_EDGE, end[:-1])
        next_start = np.append(start[1:], end[-1] + _AT_THE_EDGE)
        for name, stretch in zip(BLINK_FLAGS, [(previous_end, start), (start, end), (end, next_start)], strict=True):
            flags[name][trial_index][rows] = _any_within(*losses, *stretch)
    return flags
