"""The period of each trial that counts, and what it does to events.

A period is held in three coordinates on (subject, trial), which are absent until one is set. ``period_start`` and
``period_end`` are times, or NaN where there is no limit. ``no_period`` says why a trial has none, and is else empty.
Like a range in Python, a period holds its start and not its end. An event lasts from ``start`` to one sample interval
after ``end``.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..common import Flags, Floats
from ._layout import GRID, KEPT, NO_PERIOD, PERIOD_END, PERIOD_START, is_row, kind_of, trial_values
from ._marks import set_aside_excluded, trial_marks
from ._trace import Trace

OUTSIDE = "outside period"
PARTLY_OUTSIDE = "partly outside period"
STRADDLING = ("trim", "keep", "drop")
_ROUNDING = 1e-3
"""In ms. Times that differ by less are the same."""
_RULE = "straddling"
"""The attribute that says what becomes of an event that lies across an edge."""


def has_period(dataset: xr.Dataset) -> bool:
    return PERIOD_START in dataset.variables


def _rule_of(dataset: xr.Dataset) -> str:
    return str(dataset.attrs.get(_RULE, "trim"))


def period_limits(dataset: xr.Dataset) -> tuple[Floats, Floats]:
    """Each trial's start and end. They are infinite where there is no limit, and hold no time without a period."""
    shape = dataset.sizes["subject"], dataset.sizes["trial"]
    if not has_period(dataset):
        return np.full(shape, -np.inf), np.full(shape, np.inf)
    start = np.nan_to_num(trial_values(dataset, PERIOD_START), nan=-np.inf)
    end = np.nan_to_num(trial_values(dataset, PERIOD_END), nan=np.inf)
    return np.where(trial_marks(dataset, NO_PERIOD) == "", start, np.inf), end


def with_limits(dataset: xr.Dataset, start: Floats, end: Floats, lacking: NDArray[Any], straddling: str) -> xr.Dataset:
    """A dataset that states this period. Its rows are as they were."""
    in_ms = {"units": "ms"}
    coordinates = {PERIOD_START: (GRID, start, in_ms), PERIOD_END: (GRID, end, in_ms), NO_PERIOD: (GRID, lacking)}
    return dataset.assign_coords(coordinates).assign_attrs({_RULE: straddling})


def with_limits_of(dataset: xr.Dataset, source: xr.Dataset) -> xr.Dataset:
    start, end = (trial_values(source, name) for name in (PERIOD_START, PERIOD_END))
    return with_limits(dataset, start, end, trial_marks(source, NO_PERIOD), _rule_of(source))


def in_period(events: xr.Dataset) -> Flags:
    """Where a dataset of events has a row that the period has not set aside."""
    if not has_period(events) or "status" not in events:
        return is_row(events)
    return is_row(events) & ~is_outside(events["status"].values)


def is_outside(status: NDArray[Any]) -> Flags:
    """Whether each status is one that a period gave."""
    given = [each for each in set(status.flat) if str(each).startswith((OUTSIDE, PARTLY_OUTSIDE))]
    return np.isin(status, given) if given else np.zeros(status.shape, bool)


def trace_in_period(trace: Trace, start: float, end: float) -> Trace:
    """The samples from ``start`` up to ``end``."""
    first, stop = np.searchsorted(trace.time, [start, end])
    if first == 0 and stop == len(trace.time):
        return trace
    rows = slice(first, stop)
    signals: dict[str, Any] = {name: getattr(trace, name)[rows] for name in ("time", "x", "y", "pupil", "after_pause")}
    return replace(trace, **signals, _extra={name: values[rows] for name, values in trace._extra.items()})


def _set_aside(status: NDArray[Any], which: Flags, reason: str) -> None:
    """An earlier reason is kept in brackets, so that another period can give it back."""
    status[which] = [reason if earlier == KEPT else f"{reason} ({earlier})" for earlier in status[which]]


def _earlier_status(status: str) -> str:
    return status.partition(" (")[2].removesuffix(")") or KEPT


def _without_period(events: xr.Dataset) -> dict[str, NDArray[Any]]:
    """Copies of the events' times and statuses, as they were before any period."""
    columns = {name: events[name].values.copy() for name in ("start", "end", "duration")}
    if "status" in events:
        status = events["status"].values.astype(object)
        was_outside = is_outside(status)
        status[was_outside] = [_earlier_status(each) for each in status[was_outside]]
        status[is_row(events) & (status == "")] = KEPT
    else:
        status = np.where(is_row(events), KEPT, "").astype(object)
    for edge, name, sign in (("start", "whole_start", 1), ("end", "whole_end", -1)):
        if name in events:
            whole = np.where(np.isnan(events[name].values), columns[edge], events[name].values)
            columns["duration"] += sign * (columns[edge] - whole)
            columns[edge] = whole
    return {**columns, "status": status}


def _last_intervals(columns: dict[str, NDArray[Any]], events: xr.Dataset) -> Floats:
    """How long each event goes on after its last sample. Merged fixations have a longer duration than that explains."""
    beyond = np.nan_to_num(columns["duration"] - (columns["end"] - columns["start"])).clip(min=0)
    with np.errstate(divide="ignore"):
        intervals: Floats = np.fmin(beyond, 1000 / trial_values(events, "rate")[:, :, None])
    return intervals


def under_period(events: xr.Dataset, source: xr.Dataset) -> xr.Dataset:
    """Events of any kind under the period that ``source`` states, in place of any that they had."""
    rule = _rule_of(source)
    opens, closes = (limit[:, :, None] for limit in period_limits(source))
    columns = _without_period(events)
    start, end, status = columns["start"], columns["end"], columns["status"]
    is_event = is_row(events)
    before = np.where(is_event, (opens - start).clip(min=0), 0)
    after = np.where(is_event, (end + _last_intervals(columns, events) - closes).clip(min=0), 0)
    # An event of which less than one sample is left is outside, as is one that only touches an edge.
    is_cut = before + after > _ROUNDING
    is_gone = (before + after > end - start + _ROUNDING) | (before + after >= columns["duration"])
    is_outside_now = (is_cut & is_gone) | (start >= closes)
    straddles = is_cut & ~is_outside_now
    _set_aside(status, is_outside_now, OUTSIDE)
    if rule == "drop":
        _set_aside(status, straddles, PARTLY_OUTSIDE)
    set_aside_excluded(status, events)

    is_trimmed = straddles & (rule == "trim")
    before = np.where(is_trimmed, before, 0)
    after = np.where(is_trimmed, after, 0)
    changed = {
        "start": start + before,
        "end": end - after,
        "duration": columns["duration"] - before - after,
        "whole_start": np.where(is_trimmed, start, np.nan),
        "whole_end": np.where(is_trimmed, end, np.nan),
    }
    dims = (*GRID, kind_of(events))
    variables = {name: xr.Variable(dims, values, {"units": "ms"}) for name, values in changed.items()}
    variables["status"] = xr.Variable(dims, status, fastpath=True)  # or xarray would search the texts for dates
    return with_limits_of(events.assign(variables), source)


def follows_period(events: xr.Dataset, source: xr.Dataset) -> bool:
    """Whether the period of ``source`` has been applied to these events already."""
    if not has_period(events) or "whole_start" not in events or _rule_of(events) != _rule_of(source):
        return False
    return all(map(np.array_equal, period_limits(events), period_limits(source)))
