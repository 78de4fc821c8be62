"""What all detectors share: from stretches of samples to fixations, saccades and blinks."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, TypeAlias

import numpy as np
import xarray as xr

from ..common import Flags, Floats, Ints, Table, kernel, listing, warn
from ..data import (
    EVENT_KINDS,
    EXCLUDED,
    IN_DATA_UNITS,
    KEPT,
    Events,
    Geometry,
    Study,
    Trace,
    as_samples,
    counts_by_trial,
    direction,
    geometry_of,
    has_period,
    is_row,
    map_trials,
    no_degrees_for,
    note,
    on_grid,
    pad,
    position_unit,
    set_aside_excluded,
    trial_values,
    under_period,
)
from ._parameter import Parameter
from ._spans import Spans, any_between, check_spans, span_means, unbroken_runs

SHORTEST_STOP = 30.0
"""In ms. A briefer halt is part of a movement, and gets no row even as a short fixation."""
SHORTEST_BLINK = 30.0
"""In ms. A briefer loss is the tracker's, since no lid is that fast."""
PEAK_SPAN = 4.0
"""In ms. Peak velocity is measured over this time, so that noise at high rates does not inflate it."""

_SHORT = "short"

MinDuration: TypeAlias = Annotated[
    float,
    Parameter(
        "Minimum duration",
        'Shorter fixations get the status "short" and do not count. Raise it if brief halts within saccades pass for '
        "fixations, and lower it if real fixations are set aside.",
        unit="ms",
        slider=(0, 300),
    ),
]


def at_least(duration: Floats, limit: float) -> Flags:
    """Six samples at 60 Hz are 100 ms, whatever rounding the time stamps have had."""
    return duration >= limit - 0.49


def _timed(trace: Trace, first: Ints, last: Ints) -> Table:
    start, end = trace.time[first], trace.time[last]
    return {"start": start, "end": end, "duration": end - start + trace.interval}


def _stops(trace: Trace, spans: Spans, min_duration: float) -> Ints:
    """The indices of the stretches that last long enough to get a row."""
    if at_least(np.array(trace.interval), min_duration):
        stops = np.arange(len(spans.first))
    else:  # one sample is no stop, and most stretches are the single samples of saccades
        stops = np.flatnonzero(spans.last > spans.first)
    duration = _timed(trace, spans.first[stops], spans.last[stops])["duration"]
    return stops[at_least(duration, min(min_duration, SHORTEST_STOP))]


def _fixations(trace: Trace, spans: Spans, stops: Ints, min_duration: float) -> Table:
    first, last = spans.first[stops], spans.last[stops]
    if spans._means is None:
        ignored = spans.closed if spans.noise is None else spans.closed | spans.noise
        x, y, pupil = span_means(first, last, trace.x, trace.y, trace.pupil, ignored)
    else:
        x, y, pupil = spans._means[:, stops]
    timed = _timed(trace, first, last)
    status = np.full(len(stops), KEPT, dtype=object)
    status[~at_least(timed["duration"], min_duration)] = _SHORT
    extra = {name: values[stops] for name, values in spans._extra.items()}
    return {**timed, "x": x, "y": y, "pupil": pupil, "status": status, **extra}


@kernel
def _speed_windows(before: Ints, after: Ints, span: int) -> tuple[Ints, Ints, Ints]:
    """Every window of ``span`` steps from sample ``before`` a saccade to sample ``after`` it.

    The result is the first and last sample of each window, and the index of each saccade's first window.
    """
    first = np.empty((after - before).sum(), np.int64)
    last = np.empty_like(first)
    first_window = np.empty(len(before), np.int64)
    count = 0
    for saccade in range(len(before)):
        first_window[saccade] = count
        steps = min(span, after[saccade] - before[saccade])
        for n in range(before[saccade], after[saccade] - steps + 1):
            first[count] = n
            last[count] = n + steps
            count += 1
    return first[:count], last[:count], first_window


def _peak_velocities(trace: Trace, before: Ints, after: Ints, geometry: Geometry) -> Floats:
    first, last, first_window = _speed_windows(before, after, trace.samples_in(PEAK_SPAN))
    start = np.column_stack([trace.x[first], trace.y[first]])
    end = np.column_stack([trace.x[last], trace.y[last]])
    seconds = (trace.time[last] - trace.time[first]) / 1000
    seconds[seconds == 0] = np.inf  # samples that share a time stamp show no speed
    peaks: Floats = np.fmax.reduceat(geometry.angle(start, end) / seconds, first_window)
    return peaks


def _saccades(trace: Trace, spans: Spans, stops: Ints, fixations: Table, geometry: Geometry) -> Table:
    """A saccade between each two fixations that no blink, loss or break divides."""
    before = spans.last[stops[:-1]]
    after = spans.first[stops[1:]]
    is_seen = ~any_between(spans.closed, before, after) & ~any_between(trace.after_break, before, after)
    before, after = before[is_seen], after[is_seen]
    start, end = trace.time[before + 1], trace.time[after - 1]
    # At low rates a saccade can fall between two samples. It is placed midway, and lasts one interval.
    unsampled = after == before + 1
    start[unsampled] = end[unsampled] = (start + end)[unsampled] / 2
    positions = np.column_stack([fixations["x"], fixations["y"]])
    launch = positions[:-1][is_seen]
    landing = positions[1:][is_seen]
    return {
        "start": start,
        "end": end,
        "duration": end - start + trace.interval,
        "x_start": launch[:, 0],
        "y_start": launch[:, 1],
        "x_end": landing[:, 0],
        "y_end": landing[:, 1],
        "amplitude": geometry.angle(launch, landing),
        "direction": direction(launch, landing),
        "peak_velocity": _peak_velocities(trace, before, after, geometry),
    }


def _blinks(trace: Trace, closed: Flags) -> Table:
    first, last = unbroken_runs(closed, trace.after_break)
    losses = _timed(trace, first, last)
    is_blink = at_least(losses["duration"], SHORTEST_BLINK) & (last > first)
    return {name: values[is_blink] for name, values in losses.items()}


def _events(find: Callable[[Trace], Spans], min_duration: float, in_degrees: bool, trace: Trace) -> dict[str, Table]:
    spans = find(trace)
    check_spans(spans, trace)
    stops = _stops(trace, spans, min_duration)
    fixations = _fixations(trace, spans, stops, min_duration)
    geometry = geometry_of(trace) if in_degrees else IN_DATA_UNITS
    return {
        "fixation": fixations,
        "saccade": _saccades(trace, spans, stops, fixations, geometry),
        "blink": _blinks(trace, spans.closed),
    }


def _warn_of_lost_events(study: Study, with_samples: set[int]) -> None:
    has_events = is_row(on_grid(study.events.fixations)).any(axis=(1, 2))
    subjects = study.events.fixations["subject"].values.ravel()
    if lost := [subjects[index] for index in np.flatnonzero(has_events) if index not in with_samples]:
        warn(f"There are events but no samples of {listing(lost)}, so nothing is detected. Use their own events.")


def _warn_of_unknown_scale(samples: xr.Dataset, grid_indices: Iterable[tuple[int, int]]) -> None:
    scales = trial_values(samples, "px_per_deg_x")
    subjects = samples.variables["subject"].values
    if lacking := dict.fromkeys(
        subjects[grid_index[0]] for grid_index in grid_indices if math.isnan(scales[grid_index])
    ):
        warn(no_degrees_for(lacking))


def _note_counts(fixations: xr.Dataset, samples: xr.Dataset) -> None:
    """Record what the methods text tells of each trial."""
    status = fixations.variables["status"].values
    kept = (status == KEPT).sum(axis=2)
    short = (status == _SHORT).sum(axis=2)
    has_pupil = (fixations.variables["pupil"].values > 0).any(axis=2)
    note(counts_by_trial(samples, kept=kept, short=short, has_pupil=has_pupil))


def detect(data: Study | xr.Dataset, find: Callable[[Trace], Spans], min_duration: float) -> Events:
    """Run a detector over every trial."""
    samples = as_samples(data)
    in_degrees = bool(np.isfinite(trial_values(samples, "px_per_deg_x")).any())
    found = map_trials(samples, partial(_events, find, min_duration, in_degrees))
    if in_degrees:
        _warn_of_unknown_scale(samples, found)
    with_samples = {subject_index for subject_index, _ in found}
    if isinstance(data, Study) and len(with_samples) < samples.sizes["subject"]:
        _warn_of_lost_events(data, with_samples)

    unit = position_unit(samples)
    units = {} if in_degrees else {"amplitude": unit, "peak_velocity": f"{unit}/s"}
    if "pupil" in samples:
        units["pupil"] = samples.variables["pupil"].attrs.get("units", "arbitrary")
    datasets = []
    for kind in EVENT_KINDS:
        tables = {grid_index: tables_by_kind[kind] for grid_index, tables_by_kind in found.items()}
        datasets.append(pad(kind, tables, samples, attrs=samples.attrs, position_unit=unit, units=units))
    if has_period(samples):
        datasets = [under_period(dataset, samples) for dataset in datasets]
    events = Events(*datasets)

    _note_counts(events.fixations, samples)
    if EXCLUDED in samples.variables:
        set_aside_excluded(events.fixations.variables["status"].values, samples)
    return events
