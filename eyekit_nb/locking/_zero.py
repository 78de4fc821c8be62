"""Each trial's time zero, and the bins that are counted from it."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from ..common import IN_A_STEP, Flags, Floats, Ints, counted, warn
from ..data import (
    MessagePattern,
    Moment,
    Study,
    as_moment,
    earliest,
    grid_of,
    is_edge,
    matches_of,
    moment_in_words,
    offsets_of,
    period_limits,
    recorded_span,
    trial_values,
    usable,
)
from ..extend import Parameter, Told
from ..trials import refuse_unknown, trials_in_words

Zero: TypeAlias = Moment | MessagePattern | None

ZERO = Parameter(
    "Time zero",
    "The moment from which time is counted, such as the message at which a word or a cue began. None is the start of "
    "the trial's period, or else of its recording.",
    "moment",
    optional=True,
)
WINDOW = Parameter(
    "Window",
    "The times before and after zero that are wanted. It holds its start, and not its end.",
    "interval",
    "ms",
    low=-math.inf,
    slider=(-1000, 5000),
)
BIN = Parameter(
    "Bin",
    "The time over which samples are pooled. Widen it for a smoother curve, and keep it above the sample interval.",
    unit="ms",
    exclude_low=True,
    slider=(10, 250),
)
_ROUNDING = 1e-6
"""In ms. A sample that is this much before a bin's start was meant to be at it."""
_MOST_CELLS = 3e8


def trial_starts(study: Study) -> Floats:
    """On (subject, trial): the start of the period, or else of the recording."""
    opens = period_limits(study.samples)[0]
    return np.where(np.isfinite(opens), opens, recorded_span(study)[0])


@dataclass(frozen=True)
class Locked:
    """On (subject, trial). ``zero`` is NaN in a trial that does not count, or that lacks the moment."""

    zero: Floats
    lacks_zero: Flags
    opens: Floats
    closes: Floats
    """The limits of the period."""


def locked(study: Study, zero: Zero) -> Locked:
    """A warning names the trials that lack the moment."""
    grid = study.samples
    moment = as_moment(zero or Moment())
    if not IN_A_STEP.get():
        refuse_unknown(study, "zero", moment)
    if zero is None:
        anchors = trial_starts(study)
    elif is_edge(moment):
        anchors = recorded_span(study)[0]
    else:
        anchors = earliest(grid, *matches_of(moment, study.messages, study.inputs, grid))
    times = anchors + offsets_of(moment, grid)
    lacks_zero = usable(grid) & np.isnan(times)
    if lacks_zero.any():
        trials = trials_in_words(grid, lacks_zero)
        wanted = moment_in_words(moment, "beginning")
        warn(f"There is no time zero in {trials}, whose results are empty. It was to be {wanted}.")
    return Locked(np.where(usable(grid), times, np.nan), lacks_zero, *period_limits(grid))


def zero_in_words(told: Told) -> str:
    if told["zero"] is not None:
        return moment_in_words(as_moment(told["zero"]), "beginning")
    return "the start of the trial's period" if "period" in told.earlier else "the beginning of the trial"


def lacking_in_words(told: Told) -> str:
    count = told.total("no_zero")
    return f" {counted(count, 'trial')} lacked that moment." if count else ""


def covered(study: Study, lock: Locked, window: tuple[float, float]) -> dict[str, Any]:
    """For a step's record: the times from zero that are left of a window which the period or the recording cuts."""
    first, last = recorded_span(study)
    start = (np.maximum(first, lock.opens) - lock.zero).clip(*window)
    end = (np.minimum(last, lock.closes) - lock.zero).clip(start, window[1])
    interval = np.fmax(1000 / trial_values(study.samples, "rate"), 1)
    is_cut = (start > window[0] + interval) | (end < window[1] - interval)
    return {"cut_start": np.where(is_cut, start, np.nan), "cut_end": np.where(is_cut, end, np.nan)}


def cut_in_words(told: Told) -> str:
    if told.did is None or "cut_start" not in told.did:
        return ""
    cut = told.did[["cut_start", "cut_end"]].dropna()
    if cut.empty:
        return ""
    start, end = (round(edge) for edge in cut.astype(float).median())
    median = "at the median, " if len(cut) > 1 else ""
    return (
        f" In {counted(len(cut), 'trial')}, the period or the recording covered only a part of that time "
        f"({median}from {start} to {end} ms)."
    )


def bin_starts(window: tuple[float, float], width: float) -> Floats:
    """The last bin is shorter if the window does not hold a whole number of them."""
    if window[0] == window[1]:
        raise ValueError(f"window must have its start before its end; got {window!r}.")
    count = math.ceil((window[1] - window[0]) / width - _ROUNDING)
    check_size([count], "Make the window shorter or the bins wider.")
    return np.asarray(window[0] + width * np.arange(count), np.float64)


def bin_of(since_zero: Floats, window: tuple[float, float], width: float) -> Ints:
    """The index of each time's bin, or -1 outside the window."""
    time = since_zero + _ROUNDING
    is_within = (time >= window[0]) & (time < window[1])
    return np.where(is_within, (time - window[0]) // width, -1).astype(np.int64)


def check_size(shape: Any, remedy: str) -> None:
    if math.prod(shape) > _MOST_CELLS:
        raise ValueError(
            f"The time course would have {math.prod(shape):,} values, and the limit is {_MOST_CELLS:,.0f}. {remedy}"
        )


def course_grid(study: Study, times: Floats) -> xr.Dataset:
    """An empty dataset with the trials' coordinates, and ``time``."""
    grid = grid_of(study.samples).assign_coords(
        recorded=(("subject", "trial"), trial_values(study.samples, "recorded"))
    )
    return grid.assign_coords(time=("time", times, {"units": "ms"}))
