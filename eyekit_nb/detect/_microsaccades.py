"""The microsaccade detector of Engbert & Kliegl (2003).

1. The velocity on each axis is v[n] = (x[n+2] + x[n+1] − x[n−1] − x[n−2]) / (6 Δt).
2. Its spread in the trial is σ = √(median(v²) − median(v)²), which the few fast samples hardly change.
3. A movement is a run of samples outside the ellipse (v_x / λσ_x)² + (v_y / λσ_y)² = 1 that lasts long enough.
4. It counts if the other eye has such a movement at the same time.
5. A small movement is a microsaccade, and lies within a fixation. A larger one is a saccade, and ends the fixation.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import xarray as xr

from ..common import Flags, Floats, Ints, counted, warn
from ..data import OTHER_EYE, Distance, Events, Study, Trace, as_samples, counts_by_trial, deg, note, trial_values
from ..extend import (
    Marks,
    MinDuration,
    Movements,
    Parameter,
    Spans,
    Told,
    at_least,
    detect,
    losses_in,
    method,
    unbroken_runs,
    what_was_found,
)

_THRESHOLD = Parameter(
    "Threshold λ",
    "In multiples of the trial's median-based SD of velocity. Raise it if noise passes for microsaccades, and lower it "
    "if they are missed.",
    exclude_low=True,
    slider=(2, 15),
)
_SHORTEST = Parameter(
    "Shortest movement",
    "Velocity must stay above the threshold this long, and for three samples. Raise it if noise passes for "
    "microsaccades.",
    unit="ms",
    slider=(2, 30),
)
_LARGEST = Parameter(
    "Largest microsaccade",
    "A larger movement is a saccade, and ends the fixation.",
    "distance",
    exclude_low=True,
    slider=(0.3, 3),
)
_BOTH_EYES = Parameter(
    "Both eyes must agree",
    "Where the other eye was recorded too, a microsaccade counts only if that eye moved at the same time. Turn it off "
    "to see those of one eye alone.",
    "flag",
    matched=False,
)
_REST = Parameter(
    "Rest after a movement",
    "A small movement that begins sooner after another is its overshoot, and does not count. The paper has no such "
    "rule: 0 turns it off.",
    unit="ms",
    slider=(0, 100),
    matched=False,
)
_FEWEST_SAMPLES = 3
"""As in the paper, whose tracker took them in 12 ms."""
_LID_TIME = 60.0
"""In ms. A movement this near to a blink may be the lid's."""
_LOWEST_RATE = 200
"""In Hz. A microsaccade lasts about 10 to 25 ms, so a slower tracker has too few samples of it."""


def _velocity(position: Floats, trace: Trace) -> Floats:
    """Step 1, in the data's units a second. It is NaN within two samples of a loss or a break."""
    velocity = np.full(len(position), np.nan)
    velocity[2:-2] = (position[4:] + position[3:-1] - position[1:-3] - position[:-4]) / (6 * trace.interval / 1000)
    for n in np.flatnonzero(trace.after_break):
        velocity[max(n - 2, 0) : n + 2] = np.nan
    velocity[np.isnan(position)] = np.nan
    return velocity


def _spread(velocity: Floats) -> float:
    """Step 2. It is never 0, so that in a signal without noise every movement is above the threshold."""
    known = velocity[np.isfinite(velocity)]
    if not len(known):
        return np.nan
    return float(np.sqrt(max(np.median(known**2) - np.median(known) ** 2, 1e-12)))


def _fast_runs(x: Floats, y: Floats, trace: Trace, threshold: float, shortest: float) -> tuple[Ints, Ints]:
    """Step 3: the first and last sample of each movement of one eye."""
    x_velocity = _velocity(x, trace)
    y_velocity = _velocity(y, trace)
    ratio = (x_velocity / _spread(x_velocity)) ** 2 + (y_velocity / _spread(y_velocity)) ** 2
    first, last = unbroken_runs(ratio > threshold**2, trace.after_break)
    samples = last - first + 1
    is_long = (samples >= _FEWEST_SAMPLES) & at_least(samples * trace.interval, shortest)
    return first[is_long], last[is_long]


def _overlap(first: Ints, last: Ints, other_first: Ints, other_last: Ints) -> Flags:
    """For each run, whether it shares a sample with one of the others, which are in order."""
    return np.searchsorted(other_first, last, "right") > np.searchsorted(other_last, first, "left")


def _has_other_eye(trace: Trace) -> bool:
    return OTHER_EYE[0] in trace._extra and bool(np.isfinite(trace._extra[OTHER_EYE[0]]).any())


@dataclass(frozen=True)
class _Settings:
    threshold: float
    shortest: float
    largest: Distance
    rest: float


def _find(settings: _Settings, trace: Trace) -> Spans:
    first, last = _fast_runs(trace.x, trace.y, trace, settings.threshold, settings.shortest)
    gaze = np.column_stack([trace.x, trace.y])
    launch = gaze[first - 1]
    landing = gaze[last + 1]
    is_small = np.hypot(*((landing - launch) / trace.distance("largest", settings.largest)).T) <= 1

    losses = losses_in(trace, trace.lost)
    has_lid = losses.may_be_the_lids
    margin = trace.samples_in(_LID_TIME)
    is_the_lids = _overlap(first, last, losses.first[has_lid] - margin, losses.last[has_lid] + margin)
    since_the_last = (first - np.append(-np.inf, last[:-1]) - 1) * trace.interval
    is_microsaccade = is_small & ~is_the_lids & at_least(since_the_last, settings.rest)
    if _has_other_eye(trace):  # step 4
        other_x, other_y = (trace._extra[name] for name in OTHER_EYE)
        of_the_other = _fast_runs(other_x, other_y, trace, settings.threshold, settings.shortest)
        is_microsaccade &= _overlap(first, last, *of_the_other)

    # Step 5
    is_still = np.ones(len(trace.time), bool)
    for run_first, run_last in zip(first[~is_small], last[~is_small], strict=True):
        is_still[run_first : run_last + 1] = False
    movements = {
        kind: Movements(first[chosen], last[chosen], launch[chosen], landing[chosen])
        for kind, chosen in {"saccade": ~is_small & ~is_the_lids, "microsaccade": is_microsaccade}.items()
    }
    return replace(Spans.where(is_still, trace), _movements=movements)


def _marks(trace: Trace, threshold: float, **others: Any) -> Marks:
    horizontal = threshold * _spread(_velocity(trace.x, trace))
    return Marks(speed=horizontal if horizontal > 0 else None, span=3 * trace.interval)


def _eyes_in_words(told: Told) -> str:
    if not told["both_eyes"]:
        return "The two eyes were not compared."
    rule = "microsaccade counted only if the other eye made a movement that overlapped it in time."
    if told.did is None:
        return f"Where both eyes were recorded, a {rule}"
    with_both = told.total("has_other_eye")
    if not with_both:
        return "The samples held a single gaze position, so the eyes could not be compared."
    if with_both == len(told.did):
        return f"A {rule}"
    return f"In the {counted(with_both, 'trial')} with both eyes, a {rule}"


def _describe(told: Told) -> str:
    rest = f", unless it began within {told.value('rest')} of another movement" if told["rest"] else ""
    found = "" if told.did is None else f"The method found {counted(told.total('microsaccades'), 'microsaccade')}."
    return (
        "Movements were detected with the method of Engbert and Kliegl (2003), as velocities above "
        f"{told.value('threshold')} median-based SDs of the trial for at least three samples and "
        f"{told.value('shortest')}. "
        f"One of up to "
        f"{told.value('largest')} was a microsaccade{rest}, and fixations lay between the larger ones. "
        f"{_eyes_in_words(told)} {found} {what_was_found(told, own_ends=True)}"
    )


@method(
    "detect.microsaccades",
    takes="samples",
    gives="events",
    needs="trial",
    title="Microsaccades (Engbert & Kliegl)",
    sentence=_describe,
    marks=_marks,
    finds=lambda values: ["dropouts", "microsaccades"],
)
def microsaccades(
    samples: Study | xr.Dataset,
    *,
    threshold: Annotated[float, _THRESHOLD] = 6,
    shortest: Annotated[float, _SHORTEST] = 6,
    largest: Annotated[Distance, _LARGEST] = deg(1),
    both_eyes: Annotated[bool, _BOTH_EYES] = True,
    rest: Annotated[float, _REST] = 20,
    min_duration: MinDuration = 50,
) -> Events:
    """Detect microsaccades by a median-based velocity threshold (Engbert & Kliegl, 2003).

    It needs 200 Hz or more and a precise tracker. Amplitude and direction are those from the sample before a movement
    to the sample after it.

    Parameters
    ----------
    samples : a Study, or its samples
        The recordings. For a file with both eyes, ``ek.read`` keeps the second in ``other_x`` and ``other_y``.

    Returns
    -------
    Events
        ``microsaccades``, the larger ``saccades``, the ``fixations`` between those, ``blinks`` and ``dropouts``.

    References
    ----------
    Engbert & Kliegl (2003). https://doi.org/10.1016/S0042-6989(03)00084-1

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.grid(tracker=ek.simulate.Tracker(noise=0.005, microsaccades=1, eyes=2))
    >>> found = ek.detect.microsaccades(study).microsaccades
    >>> found.n_microsaccades.item() == study.events.microsaccades.n_microsaccades.item()
    True
    """
    grid = as_samples(samples)
    slowest = np.fmin.reduce(trial_values(grid, "rate"), axis=None, initial=np.inf)
    if slowest < _LOWEST_RATE:
        warn(
            f"At {slowest:.0f} Hz a microsaccade has too few samples to be told from noise, so do not trust their "
            f"number or their measures. This method needs {_LOWEST_RATE} Hz or more."
        )
    other_eye = OTHER_EYE if both_eyes and OTHER_EYE[0] in grid.variables else ()
    if other_eye:
        note(counts_by_trial(grid, has_other_eye=grid[OTHER_EYE[0]].notnull().any("sample").values))
    find = partial(_find, _Settings(threshold, shortest, largest, rest))
    return detect(samples, find, min_duration, ["microsaccade"], other_eye)
