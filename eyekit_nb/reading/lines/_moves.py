"""How readers move from one fixation to the next: p(line, x | where the reader was), in the model of _auto.py.

Positions run in the direction of reading, in widths of the text. The density is a sum over the kinds of move that
could have led there, each being its chance times the density of its landing position:

| move                                        | chance                                | lands                          |
|---------------------------------------------|---------------------------------------|--------------------------------|
| along the line                              | 1 − p_sweep                           | mostly one ``step`` on         |
| a return sweep to the next line             | p_sweep × (1 − 3 × lapse)             | mostly near that line's start  |
| a sweep that repeats, skips or goes up      | p_sweep × lapse, less for each line   | the same                       |
| back to the start of the line, or the text  | _RESTART_LINE, _RESTART_TEXT          | near that start                |
| back to the line before                     | _BACK_TO_LINE_BEFORE, from the start  | mostly near its end            |
| up to a line already read                   | _LOOK_BACK × lapse / lines²           | anywhere                       |
| down again to the furthest line reached     | _RESUME × lapse                       | anywhere                       |
| no reading at all                           | roaming                               | anywhere, on any line          |

p_sweep (``sweep_chance``) rises as the reader nears the line's end. The chances are round figures, meant to be of
the right order for any reader, and they need not sum to exactly 1. The reader's ``step`` comes from the trial itself.
"""

import math

from ...common import Floats, compiled_kernel

NO_LINE = -1
"""The line of a reader who has not looked at the text yet."""

_OVERHANG = 0.04
"""In text widths: how far beyond its line's ends a fixation may well fall."""
_FAR_OUTSIDE = 0.003
"""The weight that is left far beyond a line's ends, so that no position is impossible."""
_END_ZONE = 0.1
"""In text widths: the usual distance between a line's end and a sweep that leaves from it or lands on it."""
_SWEEP_FROM_MIDDLE = 0.0005
_SWEEP_FROM_END = 0.6
"""The chance of a return sweep from anywhere, and what is added to it at the line's end."""
_BEGINS_AT_TOP = 0.8
_BEGINS_LOWER = 0.15
_BEGINS_ANYWHERE = 0.05
"""The chances of the first look: at the text's start, at a lower line's start (halved with each line), or anywhere."""
_FINISHES = 0.95
_STOPS_ANYWHERE = 0.05
"""The chances that a trial ends with the last line reached, or on whichever line."""
_RESTART_LINE = 0.002
_RESTART_TEXT = 0.001
_BACK_TO_LINE_BEFORE = 0.006
_LOOK_BACK = 0.15
_RESUME = 10
"""In multiples of ``lapse``. Few readers look back, but those who did mostly go on from where they left."""
_HIGHEST_RESUMING_LAPSE = 0.02
"""Resuming stops growing here, at a chance of 0.2, which leaves room for reading on."""


@compiled_kernel
def cauchy_density(distance: float, scale: float) -> float:
    """A bell whose tails leave room for the occasional long saccade."""
    return 1 / (math.pi * scale * (1 + (distance / scale) ** 2))


@compiled_kernel
def _near_end(inward: float, zone: float) -> float:
    """The density of being this far inside one end of a line: flat within the zone, and then falling."""
    return math.exp(-max(inward - zone, 0.0) / zone) / (2 * zone + _OVERHANG)


@compiled_kernel
def _within_line(x: float, start: float, end: float) -> float:
    """About 1 within a line, and falling away outside it."""
    outside = max(start - x, x - end, 0.0)
    return 1 / (1 + (outside / _OVERHANG) ** 4) + _FAR_OUTSIDE


@compiled_kernel
def move_density(
    origin: tuple[int, float, int], line: int, x: float, extents: Floats, step: float, lapse: float, roaming: float
) -> float:
    """The density of going from ``origin`` to ``x`` on ``line``.

    ``origin`` is the line that the reader was on, the position on it, and the furthest line reached so far.
    ``extents`` has each line's start and end. ``lapse`` and ``roaming`` are those of the Model.
    """
    from_line, from_x, furthest_line = origin
    line_count = len(extents)
    start = extents[line, 0]
    end = extents[line, 1]
    zone = max(_END_ZONE, step)
    near_start = _near_end(x - start, zone)
    within = _within_line(x, start, end)
    near_text_start = near_start if line == 0 else 0.0

    if from_line == NO_LINE:
        at_a_start = _BEGINS_AT_TOP if line == 0 else _BEGINS_LOWER / 2**line
        return within * (at_a_start * near_start + (_BEGINS_ANYWHERE + roaming) / line_count)

    # The chance of a sweep is a logistic curve that is half way up one zone before the line's end.
    before_zone = extents[from_line, 1] - from_x - zone
    sweep_chance = _SWEEP_FROM_MIDDLE + _SWEEP_FROM_END / (1 + math.exp(min(before_zone / (0.5 * zone), 50.0)))
    stay_chance = 1.0 if from_line == line_count - 1 else 1 - sweep_chance  # the last line has no next one
    sweep_landing = 0.95 * near_start
    if x < from_x - zone:  # one sweep in 20 falls short, anywhere on the way
        sweep_landing += 0.05
    sweep = sweep_chance * sweep_landing
    anywhere = 0.5 + 0.5 * cauchy_density(x - from_x, 2 * step)  # half of these moves are nearly vertical

    density = _RESTART_TEXT * near_text_start
    lines_down = line - from_line
    if lines_down == 0:
        # Three quarters go a step forward, a fifth stay near or regress, and the rest go anywhere on the line.
        along = 0.75 * cauchy_density(x - from_x - step, 0.6 * step) + 0.2 * cauchy_density(x - from_x, step) + 0.05
        density += stay_chance * along + lapse * sweep + _RESTART_LINE * near_start
    elif lines_down == 1:
        density += (1 - 3 * lapse) * sweep
    else:
        density += lapse * sweep / max(abs(lines_down) - 1, 1) ** 2

    if lines_down == -1:
        from_start = _near_end(from_x - extents[from_line, 0], zone)
        density += _BACK_TO_LINE_BEFORE * from_start * (0.7 * _near_end(end - x, zone) + 0.3)
    if lines_down < 0:
        density += _LOOK_BACK * lapse * anywhere / lines_down**2
    elif lines_down > 0 and line == furthest_line:
        density += _RESUME * min(lapse, _HIGHEST_RESUMING_LAPSE) * anywhere
    return within * ((1 - roaming) * density + roaming * anywhere / line_count)


@compiled_kernel
def ending_density(line: int, x: float, furthest_line: int, extents: Floats, step: float) -> float:
    """The density of a trial's ending with the reader at ``x`` on ``line``."""
    last_line = len(extents) - 1
    density = _STOPS_ANYWHERE / len(extents)
    if furthest_line == last_line:
        density += _FINISHES / 2
    if line == last_line:  # half of those who finish are still at the text's end
        density += _FINISHES / 2 * _near_end(extents[line, 1] - x, max(_END_ZONE, step))
    return density
