"""What ``detect.auto`` does at a loss of the signal: bridge it, keep a saccade across it, or set the lid's sweep aside.

Saccades are rows as ``follow_saccades`` gives them.
"""

import numpy as np

from ..common import Flags, Floats, Ints, kernel
from ..data import Trace
from ..extend import LEAST_AMPLITUDE_WITH_LOSS, Losses, Movements, any_between, at_least, may_hold_a_saccade
from ._auto_constants import AutoConstants
from ._auto_saccades import OFFSET, ONSET, SETTLED

BRIDGED_LOSS = 40.0
"""In ms. A shorter loss in which the lid does not show does not end a fixation."""
_FLICKER_TIME = 40.0
"""In ms."""
_FEWEST_FOR_FLICKER = 10
_LEAST_SHIFT_IN_BLINK = 3.0
"""In degrees. The lid alone can leave gaze a degree or two from where it was."""
_SIDEWAYS = 2.0
"""In degrees: further than the lid moves gaze to the side."""
_LONGEST_UNSEEN = 700.0
"""In ms, from one fixation to the next. In a longer time the eye may have looked at several places."""


def _is_inside_recording(trace: Trace, losses: Losses) -> Flags:
    """Whether each loss has a sample on both sides."""
    is_inside = (losses.first > 0) & (losses.last < len(trace.time) - 1)
    is_inside[is_inside] = ~trace.after_break[losses.first[is_inside]] & ~trace.after_break[losses.last[is_inside] + 1]
    return is_inside


def _is_in_flicker(trace: Trace, losses: Losses) -> Flags:
    """Whether most samples are lost on a side of each loss. The few others there are too wild to draw lines between."""
    side = max(_FEWEST_FOR_FLICKER, trace.samples_in(_FLICKER_TIME))
    lost = np.flatnonzero(trace.lost)
    before = np.searchsorted(lost, losses.first) - np.searchsorted(lost, losses.first - side)
    after = np.searchsorted(lost, losses.last + 1 + side) - np.searchsorted(lost, losses.last + 1)
    return np.asarray(np.maximum(before, after) > 0.7 * side)


def sorted_losses(trace: Trace, losses: Losses, degree: tuple[float, float]) -> tuple[Flags, Flags]:
    """The losses that are bridged by a straight line, and those of them in which the eye has made a saccade."""
    is_inside = _is_inside_recording(trace, losses)
    is_brief = (~at_least(losses.duration, BRIDGED_LOSS) | (losses.first == losses.last)) & ~losses.shows_lid
    has_moved = np.zeros(len(is_inside), bool)
    before = losses.first[is_inside] - 1
    after = losses.last[is_inside] + 1
    distance = np.hypot((trace.x[after] - trace.x[before]) / degree[0], (trace.y[after] - trace.y[before]) / degree[1])
    has_moved[is_inside] = distance >= LEAST_AMPLITUDE_WITH_LOSS
    holds_saccade = has_moved & ~is_brief & may_hold_a_saccade(losses)
    return (is_inside & is_brief & ~_is_in_flicker(trace, losses)) | holds_saccade, holds_saccade


def shut_samples(trace: Trace, losses: Losses) -> Flags:
    """The first and last sample of each loss that the lid may have caused."""
    is_shut = np.zeros(len(trace.time), bool)
    is_the_lids = losses.may_be_the_lids | _is_in_flicker(trace, losses)
    is_shut[losses.first[is_the_lids & ~trace.after_break[losses.first]]] = True
    is_shut[losses.last[is_the_lids]] = True
    return is_shut


def with_saccades_across(saccades: Ints, first: Ints, last: Ints) -> Ints:
    """Make each of these losses part of one saccade, together with the saccades that reach it."""
    for loss_first, loss_last in zip(first, last, strict=True):
        reaches = (saccades[:, ONSET] <= loss_last + 1) & (saccades[:, SETTLED] >= loss_first - 1)
        onset = saccades[reaches, ONSET].min(initial=loss_first)
        offset = saccades[reaches, OFFSET].max(initial=loss_last)
        joined = [onset, offset, *saccades[reaches, SETTLED:].max(axis=0, initial=offset)]
        others = saccades[~reaches]
        saccades = np.insert(others, np.searchsorted(others[:, ONSET], onset), joined, axis=0)
    return saccades


@kernel
def without_the_lid(
    saccades: Ints, begins: Ints, ends: Ints, is_shut: Flags, interval: float, constants: AutoConstants
) -> tuple[Flags, Ints, Ints]:
    """Which saccades are the eye's, and the first and last sample of each stretch in which the lid is out of the way.

    As the lid sweeps over the pupil, gaze seems to leap down and to come back. Such movements lie next to the loss.
    """
    is_the_eyes = np.ones(len(saccades), np.bool_)
    open_from = begins.copy()
    open_until = ends.copy()
    for stretch in range(len(begins)):
        begin = begins[stretch]
        end = ends[stretch]
        first_inside = np.searchsorted(saccades[:, ONSET], begin)
        last_inside = np.searchsorted(saccades[:, ONSET], end, "right") - 1
        if begin > 0 and is_shut[begin - 1]:
            moved_until = begin - 1
            for saccade in range(first_inside, last_inside + 1):
                if (saccades[saccade, ONSET] - moved_until - 1) * interval > constants.lid_opening:
                    break
                is_the_eyes[saccade] = False
                moved_until = saccades[saccade, SETTLED]
            open_from[stretch] = max(moved_until + 1, begin + round(constants.lid_time / interval))
        if end + 1 < len(is_shut) and is_shut[end + 1]:
            for saccade in range(last_inside, first_inside - 1, -1):
                if (end - saccades[saccade, SETTLED]) * interval > constants.lid_closing:
                    break
                is_the_eyes[saccade] = False
                open_until[stretch] = saccades[saccade, ONSET] - 1
    return is_the_eyes, open_from, open_until


def saccades_into_blinks(
    trace: Trace, degree: tuple[float, float], is_shut: Flags, first: Ints, last: Ints, saccades: Ints, span: int
) -> Movements:
    """The saccades during which the eye shut, so that gaze is elsewhere in the fixation after the blink.

    Such a saccade leads from one fixation to the other, clear of the lid's sweep. Its true end was not seen, so its
    row ends with the blink's first sample. It also begins there, unless the eye was seen to be on its way.
    """
    shut = np.flatnonzero(is_shut)
    gaps = np.unique(np.searchsorted(first, shut))
    gaps = gaps[(gaps > 0) & (gaps < len(first))]
    before = last[gaps - 1]
    after = first[gaps]
    blink = shut[np.searchsorted(shut, before).clip(max=len(shut) - 1)]
    launch = positions_beside(trace.x, trace.y, trace.after_break, before + 1, -1, span)
    landing = positions_beside(trace.x, trace.y, trace.after_break, after - 1, 1, span)
    shift = (landing - launch) / degree
    seen_part = (np.column_stack([trace.x[blink - 1], trace.y[blink - 1]]) - launch) / degree
    # The lid moves gaze up or down, so only a sideways movement is sure to be the eye's.
    was_on_its_way = seen_part[:, 0] * np.sign(shift[:, 0]) > np.minimum(np.abs(seen_part[:, 1]), _SIDEWAYS)
    # What moved for twice as long as such a saccade lasts was the lid.
    was_on_its_way &= trace.time[blink] - trace.time[before] <= 2 * (21 + 2.2 * np.hypot(*shift.T))
    is_saccade = (
        (np.hypot(*shift.T) >= _LEAST_SHIFT_IN_BLINK)
        & (trace.time[after] - trace.time[before] <= _LONGEST_UNSEEN)
        & ~any_between(trace.after_break, before, after)
        & (np.searchsorted(saccades[:, ONSET], before) == np.searchsorted(saccades[:, ONSET], after))  # none has a row
    )
    onset = np.where(was_on_its_way, before + 1, blink)
    return Movements(onset[is_saccade], blink[is_saccade], launch[is_saccade], landing[is_saccade])


@kernel
def still_between(saccades: Ints, open_from: Ints, open_until: Ints) -> tuple[Ints, Ints]:
    """The first and last sample of each still stretch that the saccades and their oscillations leave."""
    first = np.empty(len(saccades) + len(open_from), np.int64)
    last = np.empty_like(first)
    count = 0
    saccade = 0
    for stretch in range(len(open_from)):
        start = open_from[stretch]
        while start <= open_until[stretch]:
            while saccade < len(saccades) and saccades[saccade, ONSET] < start:
                start = max(start, saccades[saccade, SETTLED] + 1)
                saccade += 1
            stop = open_until[stretch] + 1
            resumes = stop
            if saccade < len(saccades) and saccades[saccade, ONSET] < stop:
                stop = saccades[saccade, ONSET]
                resumes = saccades[saccade, SETTLED] + 1
                saccade += 1
            if start < stop:
                first[count] = start
                last[count] = stop - 1
                count += 1
            start = max(resumes, start)
    return first[:count].copy(), last[:count].copy()


@kernel
def _first_solid(lost: Flags, start: int, limit: int, step: int) -> int:
    """From one end of a stretch inward, the first sample of the first run that outlasts the loss which follows it."""
    n = start
    while True:
        while (limit - n) * step >= 0 and lost[n]:
            n += step
        run_start = n
        while (limit - n) * step >= 0 and not lost[n]:
            n += step
        loss_start = n
        while (limit - n) * step >= 0 and lost[n]:
            n += step
        if abs(loss_start - run_start) >= abs(n - loss_start):
            return run_start


@kernel
def on_recorded_samples(first: Ints, last: Ints, lost: Flags) -> tuple[Ints, Ints]:
    """A fixation begins and ends on samples that were recorded, and not on the stray ones of a flickering signal."""
    first = first.copy()
    last = last.copy()
    for run in range(len(first)):
        if lost[first[run] : last[run] + 1].any():
            first[run] = _first_solid(lost, first[run], last[run], 1)
            last[run] = _first_solid(lost, last[run], first[run], -1)
    has_samples = first <= last
    return first[has_samples], last[has_samples]


@kernel
def positions_beside(x: Floats, y: Floats, after_break: Flags, edge: Ints, step: int, count: int) -> Floats:
    """The mean of up to ``count`` samples next to each ``edge`` sample, before it (step −1) or after it (step 1).

    Lost samples are passed over until one is found. Without any, the edge's own position stands in.
    """
    positions = np.empty((len(edge), 2))
    for movement in range(len(edge)):
        sum_x = sum_y = seen = 0.0
        n = edge[movement] + step
        while 0 <= n < len(x) and seen < count and not after_break[max(n, n - step)]:
            if not np.isnan(x[n]):
                sum_x += x[n]
                sum_y += y[n]
                seen += 1
            elif seen or not np.isnan(x[edge[movement]]):
                break
            n += step
        positions[movement, 0] = sum_x / seen if seen else x[edge[movement]]
        positions[movement, 1] = sum_y / seen if seen else y[edge[movement]]
    return positions
