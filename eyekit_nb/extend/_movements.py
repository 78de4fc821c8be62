"""The tables of saccades, and of the other kinds of event that lead from one position to another."""

import numpy as np

from ..common import Flags, Floats, Ints, Table, kernel
from ..data import Geometry, Trace, direction, intervals_of, stand_in_degree
from ._losses import Losses, at_most, durations
from ._spans import Movements, any_between

PEAK_SPAN = 4.0
"""In ms. Peak velocity is measured over this time, so that noise at high rates does not inflate it."""
LONGEST_LOSS_IN_SACCADE = 150.0
"""In ms. In a longer loss the eye may have made a fixation and a second saccade."""
LEAST_AMPLITUDE_WITH_LOSS = 1.0
"""In degrees. Gaze that comes back nearer than this may have stayed where it was."""
FEWEST_SAMPLES = 3
"""A saccade with fewer samples in flight is undersampled: its peak velocity is too low, and its duration coarse."""
LONGEST_INTERVAL = 12.0
"""In ms. At longer intervals any saccade is undersampled, however long a tracker's smoothing makes it seem."""


@kernel
def _speed_windows(before: Ints, after: Ints, span: int) -> tuple[Ints, Ints, Ints]:
    """Every window of ``span`` steps from sample ``before`` a saccade to sample ``after`` it.

    The result is the first and last sample of each window, and the index of each saccade's first window.
    """
    first = np.empty((after - before).sum() + len(before), np.int64)
    last = np.empty_like(first)
    first_window = np.empty(len(before), np.int64)
    count = 0
    for saccade in range(len(before)):
        first_window[saccade] = count
        steps = min(span, after[saccade] - before[saccade])
        for n in range(before[saccade], after[saccade] - steps + 1):
            first[count] = n
            last[count] = n + steps
            count += 1
    return first[:count], last[:count], first_window


def _peak_velocities(trace: Trace, before: Ints, after: Ints, geometry: Geometry, span: float) -> Floats:
    first, last, first_window = _speed_windows(before, after, trace.samples_in(span))
    start = np.column_stack([trace.x[first], trace.y[first]])
    end = np.column_stack([trace.x[last], trace.y[last]])
    seconds = (trace.time[last] - trace.time[first]) / 1000
    seconds[seconds == 0] = np.inf  # samples that share a time stamp show no speed
    peaks: Floats = np.fmax.reduceat(geometry.angle(start, end) / seconds, first_window)
    return peaks


@kernel
def _outside(lost: Flags, after_break: Flags, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The sample before and the sample after each movement, or its own first or last where there is none."""
    before = first.copy()
    after = last.copy()
    for movement in range(len(first)):
        if first[movement] > 0 and not (lost[first[movement] - 1] or after_break[first[movement]]):
            before[movement] -= 1
        if last[movement] + 1 < len(lost) and not (lost[last[movement] + 1] or after_break[last[movement] + 1]):
            after[movement] += 1
    return before, after


def movement_table(trace: Trace, movements: Movements, geometry: Geometry) -> Table:
    """The times and measures of one kind. ``last`` is ``first`` − 1 for a saccade between two samples."""
    first, last, launch, landing, peak_span = movements
    start = trace.time[first]
    end = trace.time[last]
    duration = durations(trace, first, last)
    if (unsampled := last < first).any():  # it is placed midway, and lasts one interval
        start[unsampled] = end[unsampled] = (start + end)[unsampled] / 2
        duration[unsampled] = intervals_of(trace, first[unsampled])
    before, after = _outside(trace.lost, trace.after_break, first, last)
    return {
        "start": start,
        "end": end,
        "duration": duration,
        "x_start": launch[:, 0],
        "y_start": launch[:, 1],
        "x_end": landing[:, 0],
        "y_end": landing[:, 1],
        "amplitude": geometry.angle(launch, landing),
        "direction": direction(launch, landing),
        "peak_velocity": _peak_velocities(trace, before, after, geometry, peak_span or PEAK_SPAN),
    }


def saccade_table(trace: Trace, saccades: Movements, closed: Flags, geometry: Geometry) -> Table:
    table = movement_table(trace, saccades, geometry)
    table["has_loss"] = any_between(closed, saccades.first - 1, saccades.last)
    has_few_samples = (saccades.last - saccades.first + 1 < FEWEST_SAMPLES) & ~table["has_loss"]
    table["undersampled"] = has_few_samples | (intervals_of(trace, saccades.first) > LONGEST_INTERVAL)
    table["peak_velocity"][table["has_loss"]] = np.nan  # the peak may lie in the loss
    return table


def may_hold_a_saccade(losses: Losses) -> Flags:
    return ~losses.is_blink & ~losses.shows_lid & at_most(losses.duration, LONGEST_LOSS_IN_SACCADE)


def between_fixations(trace: Trace, first: Ints, last: Ints, positions: Floats, losses: Losses) -> Movements:
    """A saccade from each fixation's position to the next one's, unless a pause, blink or long loss divides them."""
    before = last[:-1]
    after = first[1:]
    launch = positions[:-1]
    landing = positions[1:]
    is_saccade = ~any_between(trace.after_break, before, after)
    if len(losses.first):
        gap = np.searchsorted(after, losses.first)  # the gap that each loss lies in, or the one after its fixation
        is_in_gap = gap < len(after)
        is_in_gap[is_in_gap] = losses.last[is_in_gap] > before[gap[is_in_gap]]
        gap = gap[is_in_gap]
        lost_time = np.bincount(gap, losses.duration[is_in_gap], len(after)).astype(np.float64)
        blinks = np.bincount(gap, (losses.is_blink | losses.shows_lid)[is_in_gap], len(after))
        degree = trace.px_per_deg if trace.has_degrees else stand_in_degree([trace])
        has_moved = np.hypot(*((landing - launch) / degree).T) >= LEAST_AMPLITUDE_WITH_LOSS
        is_saccade &= (lost_time == 0) | (has_moved & (blinks == 0) & at_most(lost_time, LONGEST_LOSS_IN_SACCADE))
    return Movements(before[is_saccade] + 1, after[is_saccade] - 1, launch[is_saccade], landing[is_saccade])
