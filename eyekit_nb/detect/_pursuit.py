"""Smooth pursuit in ``detect.auto``: the parts of the time between saccades in which gaze glides on.

A straight line is fitted to gaze in a long window around each sample. The sample is in pursuit if the line's speed is
above

    √(pursuit_speed² + (pursuit_distance / the window's duration)² + (3 × the speed's standard error)²)

So slow pursuit must go on for a while, and brief pursuit must be fast. A line in a short window must have some of that
speed too, which shows where the pursuit begins and ends. A window stops at a saccade, and keeps its length where
there is room. Positions are in degrees.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common import Flags, Floats, Ints, kernel
from ._auto_constants import AutoConstants

_STANDARD_ERRORS = 3.0
_FASTEST_PURSUIT = 40.0
"""In °/s."""
_SHORT_WINDOW = 200.0
"""In ms."""
_INDEPENDENT = 16.0
"""In ms. Trackers smooth their output, so samples that are nearer than this share their noise."""


@kernel
def _line(sums: Floats, n: int, window: int, length: int) -> tuple[float, float]:
    """The squares of the slope and of its standard error, in the window around sample n of a stretch.

    ``sums`` has the running sums of x, y, n × x, n × y and x² + y².
    """
    count = min(max(window, 3), length)
    start = min(max(n - count // 2, 0), length - count)
    stop = start + count
    middle = (start + stop - 1) / 2
    spread = count * (count * count - 1) / 12  # the sum of (n − middle)²
    squared_slope = 0.0
    residual = sums[stop, 4] - sums[start, 4]
    for axis in range(2):
        total = sums[stop, axis] - sums[start, axis]
        slope = (sums[stop, axis + 2] - sums[start, axis + 2] - middle * total) / spread
        squared_slope += slope * slope
        residual -= total * total / count + slope * slope * spread
    return squared_slope, max(residual, 0.0) / (count - 2) / spread


@kernel
def in_pursuit(x: Floats, y: Floats, first: Ints, last: Ints, interval: float, constants: AutoConstants) -> Flags:
    """For each sample of the trial, whether it is in pursuit. Only these still stretches are searched."""
    glides = np.zeros(len(x), np.bool_)
    shortest = max(3, round(constants.shortest_pursuit / interval))
    long_window = round(constants.pursuit_window / interval)
    short_window = round(_SHORT_WINDOW / interval)
    slope_for_speed = constants.pursuit_speed * interval / 1000
    error_weight = _STANDARD_ERRORS * _STANDARD_ERRORS * max(_INDEPENDENT / interval, 1.0)
    sums = np.zeros((len(x) + 1, 5))
    for stretch in range(len(first)):
        begin = first[stretch]
        length = last[stretch] - begin + 1
        if length < shortest:
            continue
        for n in range(length):
            # Measured from the first sample, the squares stay small and lose no digits.
            horizontal = x[begin + n] - x[begin]
            vertical = y[begin + n] - y[begin]
            sums[n + 1, 0] = sums[n, 0] + horizontal
            sums[n + 1, 1] = sums[n, 1] + vertical
            sums[n + 1, 2] = sums[n, 2] + n * horizontal
            sums[n + 1, 3] = sums[n, 3] + n * vertical
            sums[n + 1, 4] = sums[n, 4] + horizontal * horizontal + vertical * vertical
        slope_for_distance = constants.pursuit_distance / min(long_window, length)
        least = slope_for_speed * slope_for_speed + slope_for_distance * slope_for_distance
        for n in range(length):
            squared_slope, squared_error = _line(sums, n, long_window, length)
            if squared_slope > least + error_weight * squared_error:
                nearby, _ = _line(sums, n, short_window, length)
                glides[begin + n] = nearby > constants.pursuit_share * constants.pursuit_share * squared_slope
        stretch_glides = glides[begin : begin + length]
        _turn_brief_runs(stretch_glides, False, shortest)
        _turn_brief_runs(stretch_glides, True, shortest)
    return glides


@kernel
def _turn_brief_runs(flags: Flags, value: bool, shortest: int) -> None:
    """Give the runs of ``value`` with fewer than ``shortest`` samples the other value."""
    run = 0
    for n in range(len(flags) + 1):
        if n < len(flags) and flags[n] == value:
            run += 1
            continue
        if run < shortest:
            flags[n - run : n] = not value
        run = 0


def without_glide(velocity: Floats, block_length: int) -> tuple[Floats, Floats]:
    """The velocity on one axis less each block's median, and for each block the speed of any glide that reaches it.

    A saccade fills less than half of a block, and even a large one less than two. So a glide is what two blocks in a
    row have.
    """
    blocks = np.append(velocity, np.full(-len(velocity) % block_length, np.nan)).reshape(-1, block_length)
    middle = np.isfinite(blocks).sum(axis=1) // 2
    medians = np.nan_to_num(np.sort(blocks, axis=1)[np.arange(len(blocks)), middle])  # NaN sorts last
    speeds = np.pad(np.abs(medians), 2)
    in_both = np.minimum(speeds[:-1], speeds[1:])
    glide = sliding_window_view(in_both, 4).max(axis=1)
    return velocity - np.repeat(medians, block_length)[: len(velocity)], np.minimum(glide, _FASTEST_PURSUIT)
