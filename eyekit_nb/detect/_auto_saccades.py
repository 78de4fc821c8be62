"""Following each saccade of ``detect.auto`` from its onset to its end, and on through its oscillation.

Positions are in degrees, velocities in °/s, and lengths of time in samples unless a unit is given.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common import Floats, Ints, kernel
from ._auto_constants import AutoConstants

_DURATION_EXPONENT = 0.4
"""A saccade's duration is taken to grow with this power of its amplitude."""
_LEVEL_TIME = 40.0
"""In ms: the time on each side of a movement that shows whether it has left gaze somewhere else."""
_WOBBLE_SPAN = 0.4
"""The span for the speed of an oscillation, as a share of that for saccades, which would average it away."""
_LEVELLED = 0.25
"""Of the peak speed. An overdue saccade whose speed stops falling below this has ended."""
_HALF_A_WOBBLE = 12.0
"""In ms: the time from one turn of an oscillation to the next."""
_SMALL_STEP = 0.5
"""In degrees: a swing that even a small saccade's oscillation may have."""
_WIDEST_WOBBLE = 4.0
"""In degrees."""
_SLOWEST_FOR_WOBBLE = 5.6
"""In ms. A longer interval between samples cannot show an oscillation's turns."""

ONSET, OFFSET, SETTLED, WOBBLE_END = range(4)
"""A saccade's row: its first and last sample, the last before the fixation, and the last of a visible oscillation."""


class Signal(NamedTuple):
    """One trial, as the loops below read it. The noise and the glide are on blocks of ``block_length`` samples."""

    x: Floats
    y: Floats
    x_velocity: Floats
    y_velocity: Floats
    peak_ratio: Floats
    edge_ratio: Floats
    noise: Floats
    glide: Floats
    block_length: int
    span: int
    interval: float
    noisiness: float


@kernel
def _length(horizontal: float, vertical: float) -> float:
    return math.sqrt(horizontal * horizontal + vertical * vertical)


@kernel
def _distance(signal: Signal, one: int, other: int) -> float:
    return _length(signal.x[other] - signal.x[one], signal.y[other] - signal.y[one])


@kernel
def _go_the_same_way(signal: Signal, one: int, other: int) -> bool:
    horizontal = signal.x_velocity[one] * signal.x_velocity[other]
    return bool(horizontal + signal.y_velocity[one] * signal.y_velocity[other] > 0)


@kernel
def _speed_away_from(signal: Signal, origin: int, n: int) -> float:
    """The part of sample n's velocity that leads on along the line from the origin."""
    along = signal.x_velocity[n] * (signal.x[n] - signal.x[origin])
    along += signal.y_velocity[n] * (signal.y[n] - signal.y[origin])
    return float(along / max(_distance(signal, origin, n), 1e-9))


@kernel
def _top(signal: Signal, n: int, end: int) -> int:
    """The sample at which the speed stops rising."""
    while n < end and signal.edge_ratio[n + 1] > signal.edge_ratio[n] and _go_the_same_way(signal, n, n + 1):
        n += 1
    return n


@kernel
def _onset(signal: Signal, top: int, earliest: int, share: float) -> int:
    """Go back from the top to where the speed rises through the onset's threshold."""
    threshold = 1 + share * share * signal.edge_ratio[top]
    onset = top
    while onset > earliest and signal.edge_ratio[onset - 1] > threshold and _go_the_same_way(signal, onset - 1, top):
        onset -= 1
    return onset


@kernel
def _offset(
    signal: Signal, origin: int, top: int, end: int, overdue: float, constants: AutoConstants
) -> tuple[int, float]:
    """The saccade's last sample, and its peak speed along its own direction."""
    peak = _length(signal.x_velocity[top], signal.y_velocity[top])
    end_share = constants.end_share + constants.noisy_share * signal.noisiness
    may_falter = round(constants.resume_time / signal.interval)
    offset = top
    earlier = peak  # the speed at the offset so far
    n = top + 1
    while n <= min(end, offset + 1 + may_falter):
        along = _speed_away_from(signal, origin, n)
        # Real saccades falter on their way. Only one that is overdue must keep slowing down.
        is_overdue = (n - origin) * signal.interval > overdue * (21 + 2.2 * _distance(signal, origin, n))
        if n == offset + 1:
            is_above_noise = signal.edge_ratio[n] > constants.end_edge * constants.end_edge
            has_levelled = is_overdue and earlier <= along < _LEVELLED * peak  # as when pursuit takes over
            goes_on = is_above_noise and along > end_share * peak and not has_levelled
        else:
            goes_on = signal.peak_ratio[n] > 1 and along > constants.resume_share * peak and not is_overdue
        if goes_on:
            offset = n
            earlier = along
            peak = max(peak, along)
        n += 1
    return offset, peak


@kernel
def _wobble_speed(signal: Signal, n: int, span: int, begin: int, end: int) -> float:
    before = max(n - span, begin)
    after = min(n + span, end)
    return _distance(signal, before, after) * 1000 / (max(after - before, 1) * signal.interval)


@kernel
def _wobble_end(signal: Signal, origin: int, offset: int, end: int, peak: float, constants: AutoConstants) -> int:
    """The last sample of the oscillation after a saccade. It is the saccade's own last sample if there is none."""
    if signal.interval > _SLOWEST_FOR_WOBBLE:
        return offset
    span = max(1, round(_WOBBLE_SPAN * signal.span))
    # The noise was measured over the saccades' longer span, and grows as the span shrinks.
    noise = signal.noise[offset // signal.block_length] * max(signal.span, 1) / span
    threshold = _length(constants.wobble_floor, _length(constants.wobble_factor * noise, constants.wobble_share * peak))
    threshold += signal.glide[offset // signal.block_length]
    halt = max(1, round(constants.longest_halt / signal.interval))
    reach = min(constants.wobble_reach * _distance(signal, origin, offset) + _SMALL_STEP, _WIDEST_WOBBLE)
    latest = min(end, offset + round(constants.longest_wobble / signal.interval))

    last = offset
    previous_speed = 0.0
    n = offset + 1
    # The eye turns round at the end of the saccade, which makes the first halt the longest.
    while n <= min(latest, last + 1 + (2 * halt if last == offset else halt)):
        if _distance(signal, offset, n) > reach:
            return offset
        speed = _wobble_speed(signal, n, span, origin, end)
        if speed > threshold and previous_speed > 0.8 * threshold:  # one fast sample alone is noise
            last = n
        previous_speed = speed
        n += 1
    return last if (last - offset) * signal.interval >= constants.shortest_wobble else offset


@kernel
def mean_of(values: Floats) -> float:
    """NumPy's own adds in another order than Numba's, so its last digit would depend on whether this is compiled."""
    total = 0.0
    for value in values:
        total += value
    return float(np.divide(total, len(values)))


@kernel
def _level(signal: Signal, start: int, stop: int) -> tuple[float, float, float]:
    """The mean x and y of some samples, and their SD around that position."""
    x = mean_of(signal.x[start:stop])
    y = mean_of(signal.y[start:stop])
    squares = 0.0
    for n in range(start, stop):
        squares += (signal.x[n] - x) * (signal.x[n] - x) + (signal.y[n] - y) * (signal.y[n] - y)
    return x, y, math.sqrt(squares / (stop - start))


@kernel
def _change_of_level(signal: Signal, earliest: int, first: int, last: int, end: int) -> tuple[float, float]:
    """How far the mean position after a movement is from that before it, and the SD on the steadier side."""
    side = max(1, round(_LEVEL_TIME / signal.interval))
    x_before, y_before, sd_before = _level(signal, max(first - side, earliest), first)
    x_after, y_after, sd_after = _level(signal, last + 1, min(last + side, end) + 1)
    return _length(x_after - x_before, y_after - y_before), min(sd_before, sd_after)


@kernel
def follow_saccades(signal: Signal, begins: Ints, ends: Ints, constants: AutoConstants) -> Ints:
    """A row for each saccade within stretches of good samples, with the columns named at the top of this file."""
    found = np.empty((len(signal.x), 4), np.int64)
    count = 0
    for stretch in range(len(begins)):
        begin = begins[stretch]
        end = ends[stretch]
        earliest = begin  # the first sample that no saccade has taken
        n = begin
        while n <= end:
            if not signal.peak_ratio[n] > 1:
                n += 1
                continue
            top = _top(signal, n, end)
            onset = _onset(signal, top, earliest, constants.onset_share + constants.noisy_share * signal.noisiness)
            origin = max(onset - 1, begin)
            may_be_the_lid = begin > 0 and (onset - begin) * signal.interval <= constants.lid_opening
            overdue = np.inf if may_be_the_lid else constants.overdue  # the lid opens slowly
            offset, peak = _offset(signal, origin, top, end, overdue, constants)
            last = _wobble_end(signal, origin, offset, end, peak, constants)
            wobble_end = last

            follows_at_once = earliest > begin and (onset - earliest) * signal.interval < _HALF_A_WOBBLE
            if (
                follows_at_once
                and _distance(signal, origin, offset) < _SMALL_STEP
                and signal.interval <= _SLOWEST_FOR_WOBBLE
            ):
                found[count - 1, SETTLED] = found[count - 1, WOBBLE_END] = last  # it is one more swing of that one
                n = earliest = last + 1
                continue

            if earliest < onset and last < end:  # only then is there a level on both sides
                amplitude, scatter = _change_of_level(signal, earliest, onset, last, end)
                if amplitude < _length(constants.least_amplitude, scatter):
                    n = last + 1
                    continue
                expected_duration = constants.one_degree_duration * amplitude**_DURATION_EXPONENT / signal.interval
                weight = constants.duration_weight * signal.noisiness
                drawn = min(last + round(weight * (onset + expected_duration - 1 - last)), end)
                last = max(drawn, offset)

            found[count, ONSET] = onset
            found[count, OFFSET] = offset
            found[count, SETTLED] = last
            found[count, WOBBLE_END] = min(wobble_end, last)
            count += 1
            earliest = last + 1
            n = earliest
    return found[:count].copy()
