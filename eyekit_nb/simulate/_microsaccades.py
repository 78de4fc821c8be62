"""Microsaccades within a simulated eye's fixations."""

from dataclasses import dataclass

import numpy as np

from ..common import Flags, Floats, Ints

_AMPLITUDES = (0.2, 0.7)
"""In degrees."""
_CALM = 100.0
"""In ms: the least time between a microsaccade and any other event."""


@dataclass(frozen=True)
class Microsaccades:
    first: Ints
    last: Ints
    steps: Floats
    """The (n, 2) displacements, in degrees."""


def plan_microsaccades(
    time: Floats, is_still: Flags, fixation: Ints, rate: float, rng: np.random.Generator
) -> Microsaccades:
    """About ``rate`` a second, as far as the still samples leave room. Each leads back toward the fixation's centre."""
    first: list[int] = []
    last: list[int] = []
    steps = []
    away = np.zeros(2)
    for onset in np.sort(rng.uniform(0, time[-1], rng.poisson(rate * time[-1] / 1000))):
        amplitude = rng.uniform(*_AMPLITUDES)
        end = onset + 14 + 14 * amplitude
        calm_from, start, stop, calm_until = np.searchsorted(time, [onset - _CALM, onset, end, end + _CALM])
        has_room = calm_from > max(last, default=0) and calm_until < len(time) and stop > start
        if not has_room or not is_still[calm_from:calm_until].all() or fixation[calm_from] != fixation[calm_until]:
            continue
        if first and fixation[first[-1]] == fixation[start]:
            angle = np.arctan2(-away[1], -away[0]) + rng.normal(0, 0.3)
        else:
            away = np.zeros(2)
            angle = rng.uniform(0, 2 * np.pi)
        steps.append(amplitude * np.array([np.cos(angle), np.sin(angle)]))
        away = away + steps[-1]
        first.append(int(start))
        last.append(int(stop) - 1)
    return Microsaccades(np.array(first, np.int64), np.array(last, np.int64), np.reshape(steps, (-1, 2)))
