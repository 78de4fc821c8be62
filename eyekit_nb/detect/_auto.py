"""A detector whose thresholds follow the noise, on each axis and from moment to moment.

For each trial, in degrees, and with brief losses bridged by straight lines:

1. The trial's noisiness q runs from 0 to 1. The velocity v on each axis is measured between the means of a span before
   and after each sample, where span = ``span`` + q × ``noisy_span``.
2. The noise σ on each axis is the usual speed in the second or so around each block of 100 ms.
3. There are two thresholds on each axis, T = √(floor² + (factor × σ)²). A sample is above one if

       r = (v_x / T_x)² + (v_y / T_y)² > 1

   The high *peak* threshold says whether the eye moved, and the low *edge* threshold says when.
4. A saccade has a sample above the peak threshold. It begins where the edge threshold's r rises through
   1 + ``onset_share``² × its r at the top. It ends where its speed along its own direction falls to ``end_share`` of
   the peak. Its oscillation lasts while the eye goes on moving in any direction (_auto_saccades.py).
5. Movements next to a blink are the lid's. A loss that is no blink may lie within a saccade (_auto_losses.py).
6. Where noise or a slow tracker hides the speed of small saccades, they are found as shifts (_shifts.py).
7. What is left are the fixations. On request, their gliding parts are pursuit (_pursuit.py).

| symbol | variable                 | unit | computed in _auto_kernels.py by |
|--------|--------------------------|------|---------------------------------|
| q      | noisiness                |      | noisiness_of                    |
| v      | x_velocity, y_velocity   | °/s  | velocity_of                     |
| σ      | noise, on (axis, block)  | °/s  | local_noise                     |
| r      | peak_ratio, edge_ratio   |      | threshold_ratio                 |
"""

from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr

from ..common import Floats, Ints, counted
from ..data import Events, Study, Trace, stand_in_degree
from ..extend import Movements, Parameter, Spans, Told, detect, losses_in, method, unbroken_runs, what_was_found
from ._auto_constants import AutoConstants
from ._auto_kernels import bridged, local_noise, noisiness_of, threshold_ratio, velocity_of
from ._auto_losses import (
    on_recorded_samples,
    positions_beside,
    saccades_into_blinks,
    shut_samples,
    sorted_losses,
    still_between,
    with_saccades_across,
    without_the_lid,
)
from ._auto_saccades import Signal, follow_saccades
from ._pursuit import in_pursuit, without_glide
from ._shifts import shifts_within

SHORTEST_FIXATION = 40.0
"""In ms."""
_BLOCK = 100.0
"""In ms: the time over which the thresholds stay the same. Most saccades fill less than half of it."""
_SHIFT_GAP = 25.0
"""In ms: the room for a saccade that is found by its shift, which is a small one."""
_SHIFT_SIDE = 90.0
"""In ms: the time that gives the position on each side of such a saccade. It fits into a short fixation."""
_SHOWS_EVERY_SACCADE = (6.0, 0.3)
"""With an interval in ms and a noisiness below these, even a small saccade stands out by its speed."""
_WHOLE_SACCADE = 50.0
"""In ms: an interval between samples that most saccades fit into."""
_STEP_FACTOR = 5.0
"""In multiples of the steps' lower quartile. One step in a thousand of white noise is larger."""
_GLIDE_AT_EDGES = 0.6
"""The share of a glide's speed that is added to the thresholds for a saccade's edges and its oscillation."""
_PURSUIT_PEAK_SPAN = 100.0
"""In ms: the time over which the peak velocity of pursuit is measured. Over a shorter one it would be the noise's."""

_PURSUIT = Parameter(
    "Smooth pursuit",
    "Turn it on if the stimulus moved, as in a video. Gaze that glides is then pursuit, and no longer a fixation. "
    "Leave it off for still pictures and text, where a drifting fixation could pass for pursuit.",
    "flag",
    matched=False,
)


def _signal(
    constants: AutoConstants, trace: Trace, x: Floats, y: Floats, begins: Ints, ends: Ints, pursuit: bool
) -> Signal:
    """Steps 1 to 3."""
    noisiness = noisiness_of(x, y)
    span = round((constants.span + constants.noisy_span * noisiness) / trace.interval)
    x_velocity = velocity_of(x, begins, ends, span, 1000 / trace.interval)
    y_velocity = velocity_of(y, begins, ends, span, 1000 / trace.interval)

    block_length = trace.samples_in(_BLOCK)
    velocities: tuple[Floats, ...] = x_velocity, y_velocity
    glide = np.zeros((2, 1))
    if pursuit:  # it is no noise, and no saccade either
        velocities, glides = zip(*(without_glide(velocity, block_length) for velocity in velocities), strict=True)
        glide = np.array(glides)
    noise = np.array([local_noise(velocity, trace.lost, block_length) for velocity in velocities])
    peak_thresholds = np.hypot(constants.peak_floor, constants.peak_factor * noise) + constants.glide_factor * glide
    edge_thresholds = np.hypot(constants.edge_floor, constants.edge_factor * noise) + _GLIDE_AT_EDGES * glide
    return Signal(
        x,
        y,
        x_velocity,
        y_velocity,
        peak_ratio=threshold_ratio(x_velocity, y_velocity, peak_thresholds, block_length),
        edge_ratio=threshold_ratio(x_velocity, y_velocity, edge_thresholds, block_length),
        noise=np.hypot(noise[0], noise[1]),
        glide=_GLIDE_AT_EDGES * np.broadcast_to(np.hypot(glide[0], glide[1]), noise.shape[1]),
        block_length=block_length,
        span=span,
        interval=trace.interval,
        noisiness=noisiness,
    )


def _large_steps(signal: Signal, trace: Trace, least: float) -> Ints:
    """Saccades as rows, where each falls between two samples. Up to half of all steps may be one."""
    steps = np.hypot(np.diff(signal.x), np.diff(signal.y))
    steps[trace.after_break[1:]] = np.nan
    noise = np.nanquantile(steps, 0.25) if np.isfinite(steps).any() else 0.0
    after = np.flatnonzero(steps > np.hypot(least, _STEP_FACTOR * noise)) + 1
    return np.column_stack([after, after - 1, after - 1, after - 1])


def _with_shifts(constants: AutoConstants, signal: Signal, saccades: Ints, first: Ints, last: Ints) -> Ints:
    """Step 6, within the still stretches from ``first`` to ``last``."""
    gap = int(_SHIFT_GAP / signal.interval)
    side = max(3, round(_SHIFT_SIDE / signal.interval))  # fewer samples give no useful variance
    shift_first, shift_last = shifts_within(signal.x, signal.y, first, last, gap, side, constants.least_shift)
    saccades = np.concatenate([saccades, np.column_stack([shift_first, shift_last, shift_last, shift_last])])
    return saccades[np.argsort(saccades[:, 0], kind="stable")]


def _movements(trace: Trace, first: Ints, last: Ints, span: int, peak_span: float | None = None) -> Movements:
    """Each leads from the position just before its first sample to the position just after its last."""
    launch = positions_beside(trace.x, trace.y, trace.after_break, first, -1, max(span, 1))
    landing = positions_beside(trace.x, trace.y, trace.after_break, last, 1, max(span, 1))
    return Movements(first, last, launch, landing, peak_span)


def _in_order(some: Movements, others: Movements) -> Movements:
    order = np.argsort(np.append(some.first, others.first), kind="stable")
    return Movements(
        np.append(some.first, others.first)[order],
        np.append(some.last, others.last)[order],
        np.vstack([some.launch, others.launch])[order],
        np.vstack([some.landing, others.landing])[order],
    )


def find_auto(constants: AutoConstants, trace: Trace, pursuit: bool = False) -> Spans:
    """One trial's fixations and movements, by the steps at the top of this file."""
    degree = trace.px_per_deg if trace.has_degrees else (stand_in_degree([trace]),) * 2
    losses = losses_in(trace, trace.lost)
    is_bridged, holds_saccade = sorted_losses(trace, losses, degree)
    x = bridged(trace.x, degree[0], trace.time, losses.first[is_bridged], losses.last[is_bridged])
    y = bridged(trace.y, degree[1], trace.time, losses.first[is_bridged], losses.last[is_bridged])
    begins, ends = unbroken_runs(np.isfinite(x + y), trace.after_break)
    signal = _signal(constants, trace, x, y, begins, ends, pursuit)

    # Steps 4 and 5
    if trace.interval > _WHOLE_SACCADE:
        saccades = _large_steps(signal, trace, constants.least_shift)
    else:
        saccades = follow_saccades(signal, begins, ends, constants)
    saccades = with_saccades_across(saccades, losses.first[holds_saccade], losses.last[holds_saccade])
    is_shut = shut_samples(trace, losses)
    is_the_eyes, *lid_is_open = without_the_lid(saccades, begins, ends, is_shut, trace.interval, constants)
    saccades = saccades[is_the_eyes]
    first, last = still_between(saccades, *lid_is_open)

    # Step 6
    if trace.interval > _SHOWS_EVERY_SACCADE[0] or signal.noisiness > _SHOWS_EVERY_SACCADE[1]:
        saccades = _with_shifts(constants, signal, saccades, first, last)
        first, last = still_between(saccades, *lid_is_open)

    span = signal.span
    onset, offset, _, wobble_end = saccades.T.copy()
    wobbles = wobble_end > offset
    movements = {
        "saccade": _movements(trace, onset, offset, span),
        "oscillation": _movements(trace, offset[wobbles] + 1, wobble_end[wobbles], span),
    }
    if is_shut.any():
        is_long = (last - first + 1) * trace.interval >= SHORTEST_FIXATION / 2
        hidden = saccades_into_blinks(trace, degree, is_shut, first[is_long], last[is_long], saccades, max(span, 1))
        movements["saccade"] = _in_order(movements["saccade"], hidden)

    # Step 7
    if pursuit:
        glides = in_pursuit(x, y, first, last, trace.interval, constants)
        is_still = np.zeros(len(x), bool)
        is_first = np.zeros(len(x), bool)
        for run_first, run_last in zip(first, last, strict=True):
            is_still[run_first : run_last + 1] = True
        is_first[first] = True
        pursuits = on_recorded_samples(*unbroken_runs(glides, is_first), trace.lost)
        movements["pursuit"] = _movements(trace, *pursuits, span, _PURSUIT_PEAK_SPAN)
        first, last = unbroken_runs(is_still & ~glides, is_first)
    return Spans(*on_recorded_samples(first, last, trace.lost), trace.lost, _movements=movements)


def _describe(told: Told) -> str:
    if told.did is not None and not told.total("oscillations"):
        wobble = ""
    else:
        wobble = "Any oscillation after a saccade counted as part of neither the saccade nor the fixation."
    pursuit = ""
    if told["pursuit"]:
        count = "" if told.did is None else f" ({counted(told.total('pursuits'), 'stretch', 'stretches')})"
        pursuit = f"Gaze that glided between saccades was labelled smooth pursuit{count}, and was no fixation."
    return (
        "Fixations were detected with the package's adaptive speed detector, which has no thresholds to set. On each "
        "axis it estimates the noise in the speed over about a second, takes a speed well above that noise for a "
        "saccade, and ends the saccade where its speed along its own direction has fallen to a small share of the "
        f"peak. {wobble} {pursuit} {what_was_found(told, f'{SHORTEST_FIXATION:g} ms', own_ends=True)}"
    )


@method(
    "detect.auto",
    takes="samples",
    gives="events",
    needs="trial",
    title="Automatic (follows the noise)",
    sentence=_describe,
    finds=lambda values: ["dropouts", "oscillations", *(["pursuits"] if values["pursuit"] else [])],
)
def auto(samples: Study | xr.Dataset, *, pursuit: Annotated[bool, _PURSUIT] = False) -> Events:
    """Detect fixations, saccades, their oscillations and blinks without any threshold to set, from 30 to 2000 Hz.

    The thresholds on the eye's speed follow the noise on each axis from second to second, so the same call serves
    laboratory data and infants'. A saccade's amplitude and direction are measured between its own ends. A loss of less
    than 40 ms does not end a fixation, and a fixation of less than 40 ms is marked as short.

    Parameters
    ----------
    samples : Study or Dataset of samples
        They need no filter. Give them with the screen's geometry if you have it. Without that, the size of a degree is
        guessed from the range of gaze.

    Returns
    -------
    Events
        ``fixations``, ``saccades``, ``oscillations``, ``blinks``, ``dropouts`` and, on request, ``pursuits``. Each is
        a Dataset with ``start``, ``end`` and ``duration`` in ms. No oscillation is looked for below 180 Hz.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(trials=1)
    >>> events = ek.detect.auto(study)
    >>> bool(ek.agreement(events, study)["f1"] > 0.95)  # against the simulation's true fixations
    True
    """
    further = ("oscillation", "pursuit") if pursuit else ("oscillation",)
    return detect(samples, partial(find_auto, AutoConstants(), pursuit=pursuit), SHORTEST_FIXATION, further)
