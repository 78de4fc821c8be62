"""Stampe's (1993) saccade detector."""

import math
from functools import partial
from typing import Annotated, Any

import numpy as np
import xarray as xr

from ..common import Flags, Floats, Ints, kernel
from ..data import Distance, Events, Study, Trace, deg, in_data_units
from ..extend import (
    SHORTEST_BLINK,
    Marks,
    MinDuration,
    Noise,
    Parameter,
    Spans,
    Told,
    detect,
    join_across_loss,
    method,
    pupil_rule,
    unbroken_runs,
    what_was_found,
)

_T_SACC = Parameter(
    "T_sacc",
    "A saccade needs a change this large over two spans. Raise it if noise breaks up fixations, and lower it if small "
    "saccades are missed.",
    "distance",
    exclude_low=True,
    slider=(0.05, 2),
)
_T_FIX = Parameter(
    "T_fix",
    "A saccade ends when the change over one span is smaller than this. Raise it if fixations begin too late.",
    "distance",
    slider=(0, 1),
)
_T_SACC_Y = Parameter(
    "Vertical T_sacc",
    "Without it, T_sacc serves both axes. Raise it if vertical noise alone breaks up fixations. The panel's speed plot "
    "marks only the horizontal threshold.",
    "distance",
    exclude_low=True,
    slider=(0.05, 2),
    optional=True,
    _follows="t_sacc",
)
_T_FIX_Y = Parameter(
    "Vertical T_fix",
    "Without it, T_fix serves both axes. Raise it if vertical noise makes fixations begin too late.",
    "distance",
    slider=(0, 1),
    optional=True,
    _follows="t_fix",
)
_SPAN = Parameter(
    "Span",
    "The time between the samples that are compared, rounded to whole samples. Raise it if slow saccades are missed.",
    unit="ms",
    exclude_low=True,
    slider=(1, 40),
)
_PUPIL_DROP = Parameter(
    "Pupil drop",
    "A sudden drop of the pupil's size by this much is a blink. Lower it if half-closed lids pass as eye movements.",
    unit="%",
    high=100,
    slider=(1, 100),
    matched=False,
)
_JOIN = Parameter(
    "Join across blinks",
    "Raise it to join the fixations before and after a blink that is briefer than this, if they are at one place.",
    unit="ms",
    slider=(0, 500),
    matched=False,
)

PUPIL_MEMORY = 100.0
"""In ms: the time constant of the recent pupil size, against which a drop is sudden."""
LONGEST_DROP = 500.0
"""In ms. A pupil that is seen to stay small for longer has a new size, and the eye is open."""


@kernel
def _blinks(pupil: Floats, lost: Flags, after_break: Flags, share: float, interval: float) -> tuple[Flags, Floats]:
    """The samples that are lost or whose pupil has dropped below ``share`` of its recent size, and that limit."""
    closed = np.zeros(len(pupil), np.bool_)
    limits = np.full(len(pupil), np.nan)
    memory = math.exp(-interval / PUPIL_MEMORY)
    recent_size = 0.0  # zero while there is none yet
    small_samples = 0
    for n in range(len(pupil)):
        if after_break[n] or small_samples > int(LONGEST_DROP / interval):
            recent_size = 0.0
            small_samples = 0
        if recent_size > 0:
            limits[n] = recent_size * share
        closed[n] = lost[n] or pupil[n] < limits[n]
        if lost[n] or not pupil[n] > 0:
            continue
        if closed[n]:
            small_samples += 1
            continue
        small_samples = 0
        if recent_size > 0:
            recent_size = memory * recent_size + (1 - memory) * pupil[n]
        else:
            recent_size = pupil[n]
    return closed, limits


@kernel
def _saccade_detector(signal: Floats, begins: Ints, ends: Ints, t_sacc: float, t_fix: float, span: int) -> Flags:
    """The paper's detector for one axis, within stretches of good samples. ``span`` is 1 at its 60 Hz."""
    in_saccade = np.zeros(len(signal), np.bool_)
    for stretch in range(len(begins)):
        for n in range(begins[stretch], ends[stretch] + 1):
            # A stretch's first and last sample stand in for those beyond it.
            before = signal[max(n - span, begins[stretch])]
            after = signal[min(n + span, ends[stretch])]
            has_moved = abs(after - before) >= t_sacc
            is_still_moving = abs(after - signal[n]) >= t_fix
            in_saccade[n] = has_moved and is_still_moving
    return in_saccade


@kernel
def _between_saccades(
    x: Floats, y: Floats, begins: Ints, ends: Ints, onsets: Ints, offsets: Ints, t_fix: Floats, span: int
) -> tuple[Ints, Ints]:
    """The first and last sample of each fixation that the saccades leave within stretches of good samples."""
    first = np.empty(len(begins) + len(onsets), np.int64)
    last = np.empty(len(begins) + len(onsets), np.int64)
    fixations = 0
    saccade = 0
    for stretch in range(len(begins)):
        end = ends[stretch]
        first[fixations] = begins[stretch]
        last[fixations] = end
        fixations += 1
        while saccade < len(onsets) and onsets[saccade] <= end:
            onset = onsets[saccade]
            offset = offsets[saccade]
            saccade += 1
            # The detector sees a saccade one span early. Samples that have not moved yet go back to the fixation.
            last_still = onset
            for n in range(onset + 1, min(onset + span - 1, end) + 1):
                if abs(x[n] - x[onset]) < t_fix[0] and abs(y[n] - y[onset]) < t_fix[1]:
                    last_still = n
            if last_still > offset:  # nothing is left of it
                continue
            last[fixations - 1] = last_still
            if offset < end:
                first[fixations] = offset + 1
                last[fixations] = end
                fixations += 1
    return first[:fixations].copy(), last[:fixations].copy()


def _closed_and_limits(trace: Trace, pupil_drop: float) -> tuple[Flags, Floats]:
    return _blinks(trace.pupil, trace.lost, trace.after_break, 1 - pupil_drop / 100, trace.interval)


def on_each_axis(
    name: str, horizontal: Distance, vertical: Distance | None, px_per_deg: tuple[float, float]
) -> tuple[float, float]:
    """A threshold for x and for y, in the data's units. Without a vertical one, the horizontal one serves both."""
    for_x, for_y = in_data_units(name, horizontal, px_per_deg)
    if vertical is not None:
        _, for_y = in_data_units(f"{name}_y", vertical, px_per_deg)
    return for_x, for_y


def _find(
    t_sacc: Distance,
    t_fix: Distance,
    t_sacc_y: Distance | None,
    t_fix_y: Distance | None,
    span: float,
    pupil_drop: float,
    join_blinks: float,
    trace: Trace,
) -> Spans:
    closed = _closed_and_limits(trace, pupil_drop)[0]
    begins, ends = unbroken_runs(~closed, trace.after_break)
    span_in_samples = trace.samples_in(span)
    t_sacc_xy = on_each_axis("t_sacc", t_sacc, t_sacc_y, trace.px_per_deg)
    t_fix_xy = np.array(on_each_axis("t_fix", t_fix, t_fix_y, trace.px_per_deg))
    horizontal = _saccade_detector(trace.x, begins, ends, t_sacc_xy[0], t_fix_xy[0], span_in_samples)
    vertical = _saccade_detector(trace.y, begins, ends, t_sacc_xy[1], t_fix_xy[1], span_in_samples)
    onsets, offsets = unbroken_runs(horizontal | vertical, trace.after_break)
    first, last = _between_saccades(trace.x, trace.y, begins, ends, onsets, offsets, t_fix_xy, span_in_samples)
    return join_across_loss(trace, Spans(first, last, closed), max(join_blinks, SHORTEST_BLINK), t_sacc_xy)


def _suggest(noise: Noise) -> tuple[dict[str, Any], str]:
    """Each axis by its own noise. While a vertical threshold is off, the larger of the two is proposed for both."""
    values = {
        "t_sacc": noise.distance(max(0.4, 6 * noise.x)),
        "t_fix": noise.distance(max(0.1, 2 * noise.x)),
        "t_sacc_y": noise.distance(max(0.4, 6 * noise.y)),
        "t_fix_y": noise.distance(max(0.1, 2 * noise.y)),
    }
    return values, "T_sacc clears 6 SDs of it and T_fix 2"


def _marks(trace: Trace, t_sacc: Distance, span: float, pupil_drop: float, **others: Any) -> Marks:
    """T_sacc is a distance over two spans, and so a speed."""
    two_spans = 2 * trace.samples_in(span) * trace.interval
    speed = trace.distance("t_sacc", t_sacc)[0] / two_spans * 1000
    _, pupil_limits = _closed_and_limits(trace, pupil_drop)
    return Marks(speed=speed, span=two_spans, pupil_limit=pupil_limits)


def _threshold_in_words(told: Told, name: str) -> str:
    if not told.is_set(f"{name}_y"):
        return told.value(name)
    return f"{told.value(name)} horizontally and {told.value(f'{name}_y')} vertically"


def _describe(told: Told) -> str:
    joining = ""
    if told["join_blinks"]:
        joining = f"Any fixation that a blink shorter than {told.value('join_blinks')} had split was rejoined."
    blinks = pupil_rule(told, f"sudden drop in pupil size of {told.value('pupil_drop')}")
    return (
        f"Fixations were detected with the method of Stampe (1993), using a saccade threshold of "
        f"{_threshold_in_words(told, 't_sacc')}, a fixation threshold of {_threshold_in_words(told, 't_fix')} "
        f"and a span of {told.value('span')}, rounded to whole samples. {blinks} {joining} {what_was_found(told)}"
    )


@method(
    "detect.stampe",
    takes="samples",
    gives="events",
    needs="trial",
    title="T_sacc and T_fix (Stampe)",
    sentence=_describe,
    suggest=_suggest,
    marks=_marks,
)
def stampe(
    samples: Study | xr.Dataset,
    *,
    t_sacc: Annotated[Distance, _T_SACC] = deg(0.6),
    t_fix: Annotated[Distance, _T_FIX] = deg(0.12),
    t_sacc_y: Annotated[Distance | None, _T_SACC_Y] = None,
    t_fix_y: Annotated[Distance | None, _T_FIX_Y] = None,
    span: Annotated[float, _SPAN] = 12,
    pupil_drop: Annotated[float, _PUPIL_DROP] = 25,
    join_blinks: Annotated[float, _JOIN] = 0,
    min_duration: MinDuration = 50,
) -> Events:
    """Detect events with the saccade detector of Stampe (1993). It is meant for filtered samples.

    Sample n is in a saccade when, on either axis, ``|x[n+k] - x[n-k]| >= t_sacc`` and
    ``|x[n+k] - x[n]| >= t_fix``, where k is ``span`` in samples (1 at the paper's 60 Hz). Each axis has a
    detector of its own, and the vertical one takes ``t_sacc_y`` and ``t_fix_y`` if they are given.

    Parameters
    ----------
    samples : a Study, or its samples
        The recordings to detect events in.

    Returns
    -------
    Events
        Fixations, saccades and blinks, each a Dataset on (subject, trial, event). Times are in ms, and positions in
        the data's units.

    References
    ----------
    Stampe (1993). https://doi.org/10.3758/BF03204486

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> step = ek.make_samples([0] * 6 + [10] * 6, [0] * 12, rate=50)
    >>> ek.detect.stampe(step, t_sacc=5, t_fix=1).fixations.duration.values.ravel()
    array([120., 120.])
    """
    find = partial(_find, t_sacc, t_fix, t_sacc_y, t_fix_y, span, pupil_drop, join_blinks)
    return detect(samples, find, min_duration)
