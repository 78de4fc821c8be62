"""The dispersion detector of Hornof & Halverson (2002)."""

from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr

from ..data import Events, Study, deg
from ..data._arrays import Flags, Floats, Ints, kernel
from ..data._parameters import Parameter, method
from ..data._screen import Distance
from ..data._told import Told
from ..data._trace import Trace
from ._events import MinDuration, Spans, detect, what_was_found

_RADIUS = Parameter(
    "Radius", "How far a sample may lie from the fixation's centre.", "distance", exclude_low=True, slider=(0.05, 2)
)
_MAX_LOSS = Parameter("Bridged loss", "A briefer loss stays in if gaze comes back.", unit="ms", slider=(0, 300))


@kernel
def _within_radius(
    time: Floats, x: Floats, y: Floats, after_pause: Flags, radius: Floats, longest: float
) -> tuple[Ints, Ints, Flags]:
    """``longest`` is the step between valid samples that ends a fixation."""
    size = len(x)
    first, last, noise = np.empty(size, np.int64), np.empty(size, np.int64), np.zeros(size, np.bool_)
    across, down = 1 / radius[0], 1 / radius[1]
    spans, n = 0, 0
    while n < size:
        if np.isnan(x[n] + y[n]):
            n += 1
            continue
        sum_x, sum_y, count, end, seen, outlier = x[n], y[n], 1, n, n, -1
        for ahead in range(n + 1, size):
            if after_pause[ahead] or time[ahead] - time[seen] >= longest:
                break
            if np.isnan(x[ahead] + y[ahead]):
                continue
            seen = ahead
            if ((x[ahead] * count - sum_x) * across) ** 2 + ((y[ahead] * count - sum_y) * down) ** 2 <= count**2:
                if outlier >= 0:
                    noise[outlier] = True
                sum_x, sum_y, count, end, outlier = sum_x + x[ahead], sum_y + y[ahead], count + 1, ahead, -1
            elif outlier >= 0:
                break
            else:
                outlier = ahead
        first[spans], last[spans], spans, n = n, end, spans + 1, end + 1
    return first[:spans].copy(), last[:spans].copy(), noise


def _find(radius: Distance, max_loss: float, trace: Trace) -> Spans:
    # A loss of exactly max_loss is not "shorter", however its time stamps were rounded.
    longest = max(max_loss - min(0.49, trace.interval / 2), trace.interval / 2) + trace.interval
    half_axes = np.array(trace.distance("radius", radius))
    first, last, noise = _within_radius(trace.time, trace.x, trace.y, trace.after_pause, half_axes, longest)
    return Spans(first, last, trace.lost, noise)


def _describe(told: Told) -> str:
    bridged = f", bridging losses of the signal up to {told.value('max_loss')}" if told["max_loss"] else ""
    return (
        "Fixations were detected with the dispersion method of Hornof and Halverson (2002), as runs of samples within "
        f"{told.value('radius')} of their running mean{bridged}. {what_was_found(told)}"
    )


@method("detect.dispersion", "Dispersion (Hornof & Halverson)", _describe)
def dispersion(
    samples: Study | xr.Dataset,
    *,
    radius: Annotated[Distance, _RADIUS] = deg(0.5),
    min_duration: MinDuration = 100,
    max_loss: Annotated[float, _MAX_LOSS] = 100,
) -> Events:
    """Detect fixations as samples within a radius of their running mean (Hornof & Halverson, 2002).

    One outlying sample stays in if the next is back inside. So does a brief loss, which is then a blink too.

    >>> import eyekit_nb as ek
    >>> samples = ek.make_samples([0, 1, 90, 0, 1, 0], [0] * 6, rate=50)
    >>> dispersion(samples, radius=19).fixations.duration.values.ravel()
    array([120.])
    """
    return detect(samples, partial(_find, radius, max_loss), min_duration)
