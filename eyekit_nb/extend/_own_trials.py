"""Running a user's function on each trial. What it returns is checked, since compiled loops trust their input."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..common import Floats, floats
from ..data import Events, Study, Trace, as_samples, transform_trials
from ._detection import detect
from ._spans import Spans

OfATrace = Callable[[Trace], Any]


def _private_copy(trace: Trace) -> Trace:
    """The function may write into its arrays without changing the study."""
    signals = {name: getattr(trace, name).copy() for name in ("time", "x", "y", "pupil", "after_pause")}
    return replace(trace, **signals)


def _in_words(result: Any) -> str:
    if isinstance(result, np.ndarray):
        return f"an array of {result.dtype} with the shape {result.shape}"
    return "None, as if it had no return statement" if result is None else f"a {type(result).__name__}"


def _flags(name: str, what: str, values: Any, trace: Trace) -> Any:
    flags = np.asarray(values)
    if flags.dtype != bool or flags.shape != trace.time.shape:
        hint = ""
        if flags.shape == (len(trace.time) - 1,):
            hint = " After np.diff, one value is missing: use np.diff(trace.x, prepend=trace.x[0])."
        elif flags.shape == trace.time.shape:
            hint = " A comparison gives those, as in speed < limit."
        raise ValueError(
            f"{name} must give {what} as True or False for each of the trial's {len(trace.time)} samples; it gave "
            f"{_in_words(values)}.{hint}"
        )
    return np.array(flags, order="C")


def _checked_spans(name: str, spans: Spans, trace: Trace) -> Spans:
    first = spans.first
    last = spans.last
    is_inside = (first >= 0) & (first <= last) & (last < len(trace.time))
    if not is_inside.all() or (first[1:] <= last[:-1]).any():
        raise ValueError(
            f"The Spans of {name} must be in order, must not overlap, and must lie within the samples 0 to "
            f"{len(trace.time) - 1}. Note that last is a fixation's last sample, and not the one after it."
        )
    pauses_so_far = np.cumsum(trace.after_pause)
    if (pauses_so_far[last] != pauses_so_far[first]).any():
        raise ValueError(
            f"A fixation of {name} runs across a pause in the recording. End it before each sample at which "
            "trace.after_break is True."
        )
    closed = _flags(name, "Spans.closed", spans.closed, trace) | trace.lost
    noise = None if spans.noise is None else _flags(name, "Spans.noise", spans.noise, trace)
    return Spans(first, last, closed, noise)


def _spans_of(name: str, function: OfATrace, trace: Trace) -> Spans:
    result = function(_private_copy(trace))
    if isinstance(result, Spans):
        return _checked_spans(name, result, trace)
    return Spans.where(_flags(name, "the samples at which the eye was still", result, trace), trace)


def detect_in_each_trial(name: str, function: OfATrace, data: Study | xr.Dataset, min_duration: float) -> Events:
    return detect(data, partial(_spans_of, name, function), min_duration, threads=False)


def _signals_of(name: str, function: OfATrace, trace: Trace) -> list[Floats]:
    if not len(trace.time):
        return [trace.x, trace.y, trace.pupil]
    result = function(_private_copy(trace))
    if not isinstance(result, tuple | list) or len(result) not in (2, 3):
        raise ValueError(f"{name} must return x and y, or x, y and pupil; it returned {_in_words(result)}.")
    signals = [floats(signal) for signal in result]
    for signal_name, signal in zip(("x", "y", "pupil"), signals, strict=False):
        if signal.shape != trace.time.shape:
            raise ValueError(
                f"{name} must return a value of {signal_name} for each of the trial's {len(trace.time)} samples; it "
                f'returned {_in_words(signal)}. With np.convolve, use mode="same".'
            )
    if len(signals) == 2:
        signals.append(trace.pupil.copy())
    # A sample has a position on both axes or on neither.
    is_lost = ~np.isfinite(signals[0] + signals[1])
    return [np.where(is_lost, np.nan, signals[0]), np.where(is_lost, np.nan, signals[1]), signals[2]]


def filter_each_trial(name: str, function: OfATrace, data: Study | xr.Dataset) -> xr.Dataset:
    return transform_trials(as_samples(data), partial(_signals_of, name, function), ("x", "y", "pupil"), threads=False)
