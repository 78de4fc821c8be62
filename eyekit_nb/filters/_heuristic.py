"""Stampe's (1993) heuristic filter."""

import math
from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr

from ..data import Study
from ..data._arrays import Flags, Floats, kernel
from ..data._parameters import METHODS, Parameter, method
from ..data._study import as_samples
from ..data._trace import Trace, transform_trials

_LEVEL = Parameter(
    "Filter level", "1 removes one-sample spikes, 2 two-sample ones too; 0 is off.", "choice", choices=(0, 1, 2)
)


@kernel
def _remove_spikes(signal: Floats, after_break: Flags) -> Floats:
    """Stage 1. The nearer neighbour of a peak or trough is the median of the three samples."""
    out = np.empty_like(signal)
    out[0], out[-1], before = signal[0], signal[-1], signal[0]
    for n in range(len(signal) - 2):
        value, after = signal[n + 1], signal[n + 2]
        if not (after_break[n + 1] | after_break[n + 2]) and not np.isnan(signal[n] + value + after):
            value = min(max(before, min(value, after)), max(value, after))
        out[n + 1] = before = value
    return out


@kernel
def _remove_pulses(signal: Floats, after_break: Flags) -> None:
    """Stage 2, in place. Replacing a pair never makes a new one, so all can be found first, which is faster."""
    is_pair = np.empty(max(len(signal) - 3, 0), np.bool_)
    for n in range(len(is_pair)):
        stands_out = (abs(signal[n + 1] - signal[n]) > 0) & (abs(signal[n + 2] - signal[n + 3]) > 0)
        broken = after_break[n + 1] | after_break[n + 2] | after_break[n + 3]
        is_pair[n] = (signal[n + 1] == signal[n + 2]) & stands_out & ~broken
    pairs, count = np.empty(len(is_pair) // 2 + 2, np.uint32), 0
    for n in range(len(is_pair)):
        pairs[count] = n
        count += is_pair[n]
    for n in pairs[:count]:
        after_is_nearer = abs(signal[n + 1] - signal[n + 3]) < abs(signal[n + 1] - signal[n])
        signal[n + 1] = signal[n + 2] = signal[n + 3 * after_is_nearer]


def filter_trace(trace: Trace, level: int) -> list[Floats]:
    """Filtered x, y and pupil."""
    signals = [trace.x, trace.y, trace.pupil]
    if not level or not len(trace.time):
        return [signal.copy() for signal in signals]
    signals = [_remove_spikes(signal, trace.after_break) for signal in signals]
    for signal in signals if level == 2 else ():
        _remove_pulses(signal, trace.after_break)
    return signals


@method("filters.heuristic", "Heuristic filter", "Samples were cleaned with the heuristic filter of Stampe (1993)")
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
