"""Stampe's (1993) heuristic filter."""

import math
from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..data import Study
from ..data._arrays import Flags, Floats, kernel
from ..data._parameters import METHODS, Parameter, method
from ..data._study import as_samples
from ..data._told import Told
from ..data._trace import Trace, transform_trials

_LEVEL = Parameter(
    "Filter level", "1 removes one-sample spikes, 2 two-sample ones too; 0 is off.", "choice", choices=(0, 1, 2)
)
_BLOCK = 2048
"""Both stages take so many samples in turn, which then stay in the processor's nearest cache."""


@kernel
def _without_spike(before: float, raw_before: float, value: float, after: float, broken: bool) -> float:
    """Stage 1. The nearer neighbour of a peak or trough is the median of the three samples."""
    usable = not (broken | np.isnan(raw_before + value + after))
    low, high = min(value, after) if usable else value, max(value, after) if usable else value
    raised = before if before > low else low
    return raised if raised < high else high


@kernel
def _remove_pulses(signal: Floats, after_break: Flags, is_pair: Flags, pairs: NDArray[np.uint32]) -> None:
    """Stage 2, in place. Replacing a pair never makes a new one, so all can be found first, which is faster."""
    for n in range(len(signal) - 3):
        stands_out = (abs(signal[n + 1] - signal[n]) > 0) & (abs(signal[n + 2] - signal[n + 3]) > 0)
        broken = after_break[n + 1] | after_break[n + 2] | after_break[n + 3]
        is_pair[n] = (signal[n + 1] == signal[n + 2]) & stands_out & ~broken
    count = np.uint32(0)
    for n in range(len(signal) - 3):
        pairs[count] = n
        count += np.uint32(is_pair[n])
    for n in pairs[:count]:
        after_is_nearer = abs(signal[n + 1] - signal[n + 3]) < abs(signal[n + 1] - signal[n])
        signal[n + 1] = signal[n + 2] = signal[n + 3 * after_is_nearer]


@kernel
def _filter(x: Floats, y: Floats, pupil: Floats, after_break: Flags, level: int, out: Floats) -> None:
    """Each value waits for the one before it, so the three signals go together and share the wait."""
    is_pair, pairs = np.empty(_BLOCK + 3, np.bool_), np.empty(_BLOCK + 3, np.uint32)
    out[:, 0], out[:, -1] = (x[0], y[0], pupil[0]), (x[-1], y[-1], pupil[-1])
    across, down, size = x[0], y[0], pupil[0]
    for start in range(0, len(x) - 2, _BLOCK):
        rows = slice(start, start + _BLOCK + 2)
        xs, ys, ps, breaks = x[rows], y[rows], pupil[rows], after_break[rows]
        new_x, new_y, new_p = out[0][rows], out[1][rows], out[2][rows]
        for n in range(len(xs) - 2):
            broken = breaks[n + 1] | breaks[n + 2]
            new_x[n + 1] = across = _without_spike(across, xs[n], xs[n + 1], xs[n + 2], broken)
            new_y[n + 1] = down = _without_spike(down, ys[n], ys[n + 1], ys[n + 2], broken)
            new_p[n + 1] = size = _without_spike(size, ps[n], ps[n + 1], ps[n + 2], broken)
        done = slice(max(start - 2, 0), start + _BLOCK + 1 if start + _BLOCK + 2 < len(x) else len(x))
        for signal in range(3 if level == 2 else 0):
            _remove_pulses(out[signal][done], after_break[done], is_pair, pairs)


def filter_trace(trace: Trace, level: int) -> list[Floats]:
    """Filtered x, y and pupil."""
    if not level or not len(trace.time):
        return [signal.copy() for signal in (trace.x, trace.y, trace.pupil)]
    _filter(trace.x, trace.y, trace.pupil, trace.after_break, level, out := np.empty((3, len(trace.time))))
    return list(out)


def _describe(told: Told) -> str:
    return (
        "Samples were not filtered.",
        "Samples were passed through the first stage of the heuristic filter of Stampe (1993), which removes "
        "one-sample spikes.",
        "Samples were passed through both stages of the heuristic filter of Stampe (1993), which remove one- and "
        "two-sample spikes.",
    )[int(told["level"])]


@method("filters.heuristic", "Heuristic filter", _describe)
def heuristic(samples: Study | xr.Dataset, *, level: Annotated[int, _LEVEL] = 2) -> xr.Dataset:
    """Remove one- and two-sample noise from x, y and pupil without blurring saccades (Stampe, 1993).

    There is no delay. Lost samples stay lost, and nothing is filtered across them or across a pause.

    >>> import eyekit_nb as ek
    >>> spiky = ek.make_samples([5, 5, 5, 9, 8, 5, 5, 5], [0] * 8, rate=60)
    >>> heuristic(spiky, level=1).x.values.ravel()
    array([5., 5., 5., 8., 8., 5., 5., 5.])
    >>> heuristic(spiky, level=2).x.values.ravel()
    array([5., 5., 5., 5., 5., 5., 5., 5.])
    """
    return transform_trials(as_samples(samples), partial(filter_trace, level=level), ("x", "y", "pupil"))


class HeuristicStream:
    """The heuristic filter, a sample at a time, for one signal. Use one each for x, y and pupil.

    It gives the values of ``heuristic``, ``delay`` samples late: 1 at level 1 and 3 at level 2.

    >>> stream = HeuristicStream(level=1)
    >>> [stream.push(value) for value in (5, 5, 9, 5)], stream.flush()
    ([None, 5.0, 5.0, 5.0], [5.0])
    """

    def __init__(self, *, level: int = 2) -> None:
        self._level = METHODS["filters.heuristic"].check({"level": level})["level"]
        self.delay = (0, 1, 3)[self._level]
        self._recent = [math.nan] * 5
        self._count = 0

    def push(self, value: float) -> float | None:
        """Take the next sample (NaN if lost). Returns the one ``delay`` earlier, or None until there is one."""
        recent = self._recent = [*self._recent[1:], float(value)]
        self._count += 1
        before, middle, after = recent[2:]
        if self._level >= 1 and ((middle > before and middle > after) or (middle < before and middle < after)):
            recent[3] = min(before, after, key=lambda neighbour: abs(neighbour - middle))
        # Stage 2 changes samples 1 and 2 only, so stage 1 has already used them as they were.
        before, first, second, after = recent[:4]
        if self._level == 2 and first == second and abs(first - before) > 0 and abs(first - after) > 0:
            recent[1] = recent[2] = min(before, after, key=lambda neighbour: abs(neighbour - first))
        return recent[4 - self.delay] if self._count > self.delay else None

    def flush(self) -> list[float]:
        """The samples still held back. Call it at the end of a trial or at a pause; the stream starts afresh."""
        held = [self.push(math.nan) for _ in range(self.delay)]
        self._recent, self._count = [math.nan] * 5, 0
        return [value for value in held if value is not None]
