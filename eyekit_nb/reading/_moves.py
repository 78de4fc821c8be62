"""How readers move from one fixation to the next, on a line and between lines.

Positions run in the direction of reading, in widths of the text. The chances are round figures, meant to be of
the right order for any reader; how far this reader moves at a step comes from the trial itself.
"""

import math

from ..data._arrays import Floats, kernel

_EDGE = 0.04
"""How far outside its line a fixation may well fall."""
_LANDING = 0.1
"""The usual distance between a line's end and a sweep that leaves from it or lands on it."""


@kernel
def _bell(distance: float, scale: float) -> float:
    """Cauchy's density, whose tails leave room for the occasional long saccade."""
    return 1 / (math.pi * scale * (1 + (distance / scale) ** 2))


@kernel
def _near(inward: float, scale: float) -> float:
    """The density of landing this far inside one end of a line."""
    return math.exp(-max(inward - scale, 0.0) / scale) / (2 * scale + _EDGE)


@kernel
def on_line(at: float, start: float, end: float) -> float:
    """1 within a line, and falling away outside it."""
    return 1 / (1 + (max(start - at, at - end, 0.0) / _EDGE) ** 4) + 0.003


@kernel
def move_density(
    left: int, source: float, line: int, at: float, starts: Floats, ends: Floats, step: float, roaming: float
) -> float:
    """The density of going from ``source`` on the line ``left`` to ``at`` on ``line``.

    ``left`` is -1 before the first look at the text. ``roaming`` is the chance of a move that is not reading.
    """
    lines, down, scale = len(starts), line - left, max(_LANDING, step)
    at_start, inside = _near(at - starts[line], scale), on_line(at, starts[line], ends[line])
    if left < 0:
        return inside * (0.9 * at_start * (line == 0) + (0.1 + roaming) / lines)
    leaving = 0.002 + 0.6 / (1 + math.exp(min((ends[left] - source - scale) / (0.5 * scale), 50.0)))
    sweep = leaving * (0.9 * at_start + 0.1 * (at < source))
    density = roaming / lines * (1 + at_start * (1 + lines * (line == 0)) / 2)
    if down == 0:
        density += (1 - leaving) * (0.8 * _bell(at - source - step, 0.6 * step) + 0.2 * _bell(at - source, step))
        density += 0.02 * sweep + 0.002 * at_start
    elif down == 1:
        density += 0.93 * sweep
    else:
        density += 0.02 * sweep / max(abs(down) - 1, 1) ** 2
    if down == -1:  # back to the end of the line before, most often just after leaving it
        density += 0.006 * _near(source - starts[left], scale) * (0.7 * _near(ends[line] - at, scale) + 0.3)
    if down != 0:  # a glance up or down
        density += roaming * _bell(at - source, 2 * step) / down**2
    return inside * density
