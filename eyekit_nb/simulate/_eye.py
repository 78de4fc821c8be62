"""The eye's true path through a list of fixations."""

from dataclasses import dataclass

import numpy as np

from ..common import Flags, Floats, Ints, runs
from ..data import Geometry
from ._microsaccades import plan_microsaccades
from ._tracker import Tracker

_PUPIL = 1000.0
_LID_TIME = 20.0
"""In ms: how long the lid would take to close from wide open."""
_WOBBLE_PERIOD = 24.0
_WOBBLE_DECAY = 10.0
"""In ms: the time constant with which the wobble after a saccade dies away."""
_LEAST_WOBBLE = 0.02
"""In degrees. An oscillation is over when it has died away to this."""


def saccade_duration(amplitude: Floats) -> Floats:
    """The main sequence: ms for an amplitude in degrees."""
    return 21 + 2.2 * amplitude


def _progress(phase: Floats) -> Floats:
    """The share of a saccade's way that is covered at each share of its time: the minimum-jerk profile."""
    return phase**3 * (10 - 15 * phase + 6 * phase**2)


def peak_velocities(start: Floats, end: Floats, durations: Floats, geometry: Geometry) -> Floats:
    """In degrees a second, for saccades between (n, 2) points that last these ms."""
    phase = np.linspace(0, 1, 101)[:, None, None]
    instant = 1e-6
    here = start + (end - start) * _progress(phase)
    next_instant = start + (end - start) * _progress(phase + instant)
    seconds = instant * durations / 1000
    return np.asarray(geometry.angle(here, next_instant).max(axis=0) / seconds)


@dataclass(frozen=True)
class Path:
    time: Floats
    """From 0."""
    gaze: Floats
    pupil: Floats
    """NaN while the eye is shut."""
    onsets: Floats
    """When each planned fixation begins."""
    fixations: tuple[Ints, Ints, Ints]
    """First sample, last sample and planned fixation. A blink splits a planned fixation in two."""
    saccades: tuple[Floats, Floats]
    """Onset and duration."""
    blinks: tuple[Ints, Ints]
    """First and last sample."""
    openness: Floats
    """The share of the pupil that the lid leaves free."""
    oscillations: tuple[Ints, Ints]
    """First and last sample. An oscillation lies at the start of its fixation."""
    microsaccades: tuple[Ints, Ints]
    """First and last sample."""
    displaced: Floats
    """For each sample, the (n, 2) pixels by which microsaccades have moved the eye from its planned position."""


def _blink_depth(time: Floats, onsets: Floats, durations: Floats, rate: float, rng: np.random.Generator) -> Floats:
    """How far the lid is down, from 0 to 1. Blinks fall within fixations that have room for them."""
    depth = np.zeros(len(time))
    long_enough = np.flatnonzero(durations >= 260)
    blink_count = min(rng.poisson(rate * time[-1] / 1000), len(long_enough))
    for fixation in rng.choice(long_enough, blink_count, replace=False):
        # At least 80 ms of the fixation are left on either side.
        length = rng.uniform(100, min(200, float(durations[fixation]) - 160))
        start = onsets[fixation] + rng.uniform(80, durations[fixation] - length - 80 + 1e-9)
        end = start + length
        rows = slice(*np.searchsorted(time, [start, end]))
        from_either_end = np.minimum(time[rows] - start, end - time[rows])
        depth[rows] = np.clip(0.3 + from_either_end / _LID_TIME, 0, 1)
    return depth


def _still_stretches(still: Flags, fixation: Ints) -> tuple[Ints, Ints, Ints]:
    """First sample, last sample and planned fixation of each run of still samples within one planned fixation."""
    continues = still[1:] & still[:-1] & (fixation[1:] == fixation[:-1])
    first = np.flatnonzero(still & ~np.append(False, continues))
    last = np.flatnonzero(still & ~np.append(continues, False))
    return first, last, fixation[first]


def _displacement(first: Ints, last: Ints, steps: Floats, fixation: Ints) -> Floats:
    """For each sample, the sum of the microsaccades that its fixation has had so far."""
    displaced = np.zeros((len(fixation), 2))
    for start, end, step in zip(first, last, steps, strict=True):
        samples = np.arange(start, np.searchsorted(fixation, fixation[start], "right"))
        displaced[samples] += step * _progress(np.minimum((samples - start + 1) / (end - start + 2), 1))[:, None]
    return displaced


def trace_path(
    points: Floats,
    durations: Floats,
    tracker: Tracker,
    scale: Floats,
    rng: np.random.Generator,
    glides: Floats | None = None,
) -> Path:
    """Sample a path that rests on each of the (n, 2) points for its duration in ms, or ``glides`` so far from it."""
    glides = np.zeros_like(points) if glides is None else glides
    steps = np.diff(points, axis=0, append=points[-1:] + glides[-1:]) - glides
    # The main sequence is only a rule of thumb, so the scale at the centre of the screen will do for it.
    flight_times = saccade_duration(np.hypot(*(steps / scale).T))
    onsets = np.concatenate([[0], np.cumsum(durations + flight_times)[:-1]])
    time = np.arange(0, onsets[-1] + durations[-1], 1000 / tracker.rate)

    fixation = np.searchsorted(onsets, time, "right") - 1
    since_onset = time - onsets[fixation]
    phase = np.clip((since_onset - durations[fixation]) / flight_times[fixation], 0, 1)
    decay = np.exp((_WOBBLE_PERIOD / 4 - since_onset) / _WOBBLE_DECAY)
    wobble = decay * np.sin(2 * np.pi * since_onset / _WOBBLE_PERIOD)
    overshoots = np.roll(steps, 1, axis=0) * tracker.overshoot
    gaze = points[fixation] + steps[fixation] * _progress(phase)[:, None] + overshoots[fixation] * wobble[:, None]
    gaze += glides[fixation] * np.minimum(since_onset / durations[fixation], 1)[:, None]
    wobble_size = np.hypot(*(overshoots / scale).T)[fixation] * decay

    lid_depth = _blink_depth(time, onsets, durations, tracker.blinks, rng)
    is_still = (phase == 0) & (lid_depth == 0)
    microsaccades = np.zeros(0, np.int64), np.zeros(0, np.int64)
    displaced = np.zeros_like(gaze)
    if tracker.microsaccades:
        is_fixating = is_still & ~glides[fixation].any(axis=1)
        planned = plan_microsaccades(time, is_fixating, fixation, tracker.microsaccades, rng)
        microsaccades = planned.first, planned.last
        # The next saccade makes up for them.
        displaced = _displacement(*microsaccades, planned.steps * scale, fixation) * (1 - _progress(phase))[:, None]
        gaze += displaced
    pupil = _PUPIL * (1 + 0.04 * np.sin(time / 900 + rng.uniform(0, 6)) + rng.normal(0, 0.002, len(time)))
    pupil = np.where(lid_depth < 1, pupil * (1 - lid_depth), np.nan)
    gaze[lid_depth == 1] = np.nan

    fixations = _still_stretches(is_still, fixation)
    saccades = (onsets + durations)[:-1], flight_times[:-1]
    blinks = runs(lid_depth > 0)
    oscillations = _still_stretches(is_still & (wobble_size > _LEAST_WOBBLE), fixation)[:2]
    return Path(
        time, gaze, pupil, onsets, fixations, saccades, blinks, 1 - lid_depth, oscillations, microsaccades, displaced
    )
