"""The dispersion detector of Hornof & Halverson (2002)."""

from functools import partial
from typing import Annotated, Any

import numpy as np
import xarray as xr

from ..common import Flags, Floats, Ints, kernel
from ..data import Distance, Events, Study, Trace, deg
from ..extend import Marks, MinDuration, Noise, Parameter, Spans, Told, detect, method, what_was_found

_RADIUS = Parameter(
    "Radius",
    "How far a sample may lie from the fixation's centre. Raise it if one fixation breaks into several, and "
    "lower it if "
    "neighbouring fixations merge.",
    "distance",
    exclude_low=True,
    slider=(0.05, 2),
)
_MAX_LOSS = Parameter(
    "Bridged loss",
    "A briefer loss of the signal does not end a fixation if gaze comes back to it. Raise it if dropouts "
    "split fixations.",
    unit="ms",
    slider=(0, 300),
    matched=False,
)


@kernel
def _is_within_radius(x: float, y: float, sum_x: float, sum_y: float, count: int, radius: Floats) -> bool:
    """Whether a position is within the radius of the running mean, (sum_x / count, sum_y / count).

    ``radius`` is in the data's units along x and y, which differ where pixels are not square. Both sides of the
    comparison are multiplied by the count, so that the mean need not be rounded.
    """
    horizontal = (x * count - sum_x) * (1 / radius[0])
    vertical = (y * count - sum_y) * (1 / radius[1])
    return bool(horizontal * horizontal + vertical * vertical <= count * count)


@kernel
def _fixations(
    time: Floats, x: Floats, y: Floats, after_break: Flags, radius: Floats, longest_step: float
) -> tuple[Ints, Ints, Flags]:
    """Each fixation's first and last sample, and the single samples that strayed from one.

    ``longest_step`` is the time between two valid samples that ends a fixation.
    """
    firsts = np.empty(len(x), np.int64)
    lasts = np.empty(len(x), np.int64)
    is_noise = np.zeros(len(x), np.bool_)
    fixations = 0
    first = 0
    while first < len(x):
        if np.isnan(x[first] + y[first]):
            first += 1
            continue
        sum_x = x[first]
        sum_y = y[first]
        count = 1
        last = first  # the latest sample within the radius
        last_valid = first
        for n in range(first + 1, len(x)):
            is_lost_since = n > last_valid + 1 or np.isnan(x[n] + y[n])
            if after_break[n] or (is_lost_since and time[n] - time[last_valid] >= longest_step):
                break
            if np.isnan(x[n] + y[n]):
                continue
            one_has_strayed = last_valid != last
            if _is_within_radius(x[n], y[n], sum_x, sum_y, count, radius):
                if one_has_strayed:
                    is_noise[last_valid] = True
                sum_x += x[n]
                sum_y += y[n]
                count += 1
                last = n
            elif one_has_strayed:  # this is the second in a row
                break
            last_valid = n
        firsts[fixations] = first
        lasts[fixations] = last
        fixations += 1
        first = last + 1
    return firsts[:fixations].copy(), lasts[:fixations].copy(), is_noise


def _find(radius: Distance, max_loss: float, trace: Trace) -> Spans:
    # A loss of exactly max_loss is not "shorter", however its time stamps were rounded.
    longest = max(max_loss - min(0.49, trace.interval / 2), trace.interval / 2) + trace.interval
    half_axes = np.array(trace.distance("radius", radius))
    first, last, noise = _fixations(trace.time, trace.x, trace.y, trace.after_break, half_axes, longest)
    return Spans(first, last, trace.lost, noise)


def _suggest(noise: Noise) -> tuple[dict[str, Any], str]:
    radius = max(0.5, 4.5 * noise.larger)
    return {"radius": noise.distance(radius)}, "the radius clears 4.5 SDs of it"


def _marks(trace: Trace, radius: Distance, **others: Any) -> Marks:
    return Marks(window=trace.distance("radius", radius))


def _describe(told: Told) -> str:
    bridged = f", bridging losses of the signal up to {told.value('max_loss')}" if told["max_loss"] else ""
    return (
        "Fixations were detected with the dispersion method of Hornof and Halverson (2002), as runs of samples within "
        f"{told.value('radius')} of their running mean{bridged}. {what_was_found(told)}"
    )


@method(
    "detect.dispersion",
    takes="samples",
    gives="events",
    needs="trial",
    title="Dispersion (Hornof & Halverson)",
    sentence=_describe,
    suggest=_suggest,
    marks=_marks,
)
def dispersion(
    samples: Study | xr.Dataset,
    *,
    radius: Annotated[Distance, _RADIUS] = deg(0.5),
    min_duration: MinDuration = 100,
    max_loss: Annotated[float, _MAX_LOSS] = 100,
) -> Events:
    """Detect fixations as samples within a radius of their running mean (Hornof & Halverson, 2002).

    One outlying sample stays in if the next is back inside. So does a brief loss, which is then a blink too.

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
    Hornof & Halverson (2002). https://doi.org/10.3758/BF03195487

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> samples = ek.make_samples([0, 1, 90, 0, 1, 0], [0] * 6, rate=50)
    >>> ek.detect.dispersion(samples, radius=19).fixations.duration.values.ravel()
    array([120.])
    """
    return detect(samples, partial(_find, radius, max_loss), min_duration)
