"""What all detectors share: from stretches of samples to the tables of events."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from ..common import Ints, Table, counted, listing, warn
from ..data import (
    EVENT_KINDS,
    EXCLUDED,
    IN_DATA_UNITS,
    KEPT,
    SACCADE_FLAGS,
    Events,
    Study,
    Trace,
    as_samples,
    counts_by_trial,
    events_of,
    geometry_of,
    has_period,
    in_period,
    is_row,
    labels_at,
    map_trials,
    no_degrees_for,
    note,
    on_grid,
    on_its_clock,
    pad,
    position_unit,
    set_aside_excluded,
    trial_values,
    under_period,
)
from ._losses import SHORTEST_BLINK, at_least, durations, losses_in
from ._movements import between_fixations, movement_table, saccade_table
from ._parameter import Parameter
from ._slow_stretches import causes_of_slow_steps, found_at_each_rate
from ._spans import Spans, span_means

SHORTEST_STOP = 30.0
"""In ms. A briefer halt is part of a movement, and gets no row even as a short fixation."""

_RATE_FOR_SACCADES = 200
"""In Hz. Above it, a saccade has few samples only if the detector has given the others to the fixations."""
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


def _timed(trace: Trace, first: Ints, last: Ints) -> Table:
    return {"start": trace.time[first], "end": trace.time[last], "duration": durations(trace, first, last)}


def _stops(trace: Trace, spans: Spans, min_duration: float) -> Ints:
    """The indices of the stretches that last long enough to get a row."""
    if trace._intervals is not None:
        fills_a_stop = at_least(trace._intervals[spans.first], min_duration)
        stops = np.flatnonzero((spans.last > spans.first) | fills_a_stop)
    elif at_least(np.array(trace.interval), min_duration):
        stops = np.arange(len(spans.first))
    else:  # one sample is no stop, and most stretches are the single samples of saccades
        stops = np.flatnonzero(spans.last > spans.first)
    duration = durations(trace, spans.first[stops], spans.last[stops])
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


class _Found(NamedTuple):
    tables: dict[str, Table]
    """By kind."""
    slowest_rate: float
    """In Hz, if the tracker ran slowly for a part of the trial; otherwise NaN."""
    is_patchy: bool
    """Whether the tracker kept its rate for a part of the trial, and found gaze in only some of the samples."""
    has_absent_rows: bool


def _events(find: Callable[[Trace], Spans], min_duration: float, in_degrees: bool, recorded: Trace) -> _Found:
    trace = on_its_clock(recorded)
    spans = found_at_each_rate(find, trace)
    stops = _stops(trace, spans, min_duration)
    fixations = _fixations(trace, spans, stops, min_duration)
    geometry = geometry_of(trace) if in_degrees else IN_DATA_UNITS
    losses = losses_in(trace, spans.closed)
    movements = dict(spans._movements)
    if "saccade" not in movements:
        positions = np.column_stack([fixations["x"], fixations["y"]])
        movements["saccade"] = between_fixations(trace, spans.first[stops], spans.last[stops], positions, losses)
    tables = {
        "fixation": fixations,
        "saccade": saccade_table(trace, movements.pop("saccade"), spans.closed, geometry),
        "blink": _timed(trace, losses.first[losses.is_blink], losses.last[losses.is_blink]),
        "dropout": _timed(trace, losses.first[~losses.is_blink], losses.last[~losses.is_blink]),
        **{kind: movement_table(trace, found, geometry) for kind, found in movements.items()},
    }
    return _Found(tables, *causes_of_slow_steps(trace, recorded), len(trace.time) > len(recorded.time))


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


def _warn_of_slow_stretches(samples: xr.Dataset, found: Mapping[tuple[int, int], _Found]) -> None:
    slow = {grid_index: trial.slowest_rate for grid_index, trial in found.items() if trial.slowest_rate > 0}
    if not slow:
        return
    subject, trial = labels_at(samples, min(slow, key=slow.__getitem__))
    warn(
        f"The sampling rate falls for a while in {counted(len(slow), 'trial')}, to as little as "
        f"{min(slow.values()):.0f} Hz in trial {trial} of {subject!r}. Fixations are found there too, but their times "
        "are only as fine as the steps between samples, and saccades are marked as undersampled."
    )


def _warn_of_patchy_stretches(samples: xr.Dataset, found: Mapping[tuple[int, int], _Found]) -> None:
    patchy = [grid_index for grid_index, trial in found.items() if trial.is_patchy]
    if not patchy:
        return
    subject, trial = labels_at(samples, patchy[0])
    warn(
        f"Gaze was found in only some of the samples for a while in {counted(len(patchy), 'trial')}, as in trial "
        f"{trial} of {subject!r}. Such a stretch is taken for a recording at a lower rate, so its fixations go on "
        "across the lost samples. To leave these trials out, set a limit on data loss."
    )


def _note_counts(
    events: Events, samples: xr.Dataset, found: Mapping[tuple[int, int], _Found], min_duration: float
) -> None:
    """Record what the methods text tells of each trial."""
    status = events.fixations.variables["status"].values
    saccades = events.saccades.variables
    counts_of = {kind: in_period(dataset) for kind, dataset in events._datasets().items()}
    dropouts = events._datasets()["dropout"].variables
    is_long = at_least(dropouts["duration"].values, SHORTEST_BLINK) & counts_of["dropout"]
    is_lone = dropouts["start"].values == dropouts["end"].values
    is_slow = np.zeros(status.shape[:2], bool)
    is_patchy = np.zeros(status.shape[:2], bool)
    has_absent_rows = np.zeros(status.shape[:2], bool)
    for grid_index, trial in found.items():
        is_slow[grid_index] = trial.slowest_rate > 0
        is_patchy[grid_index] = trial.is_patchy
        has_absent_rows[grid_index] = trial.has_absent_rows
    is_kept = status == KEPT
    is_long_enough = at_least(events.fixations.variables["duration"].values, min_duration)
    counts = {
        "kept": is_kept.sum(axis=2),
        "trimmed_short": (is_kept & ~is_long_enough).sum(axis=2),
        "short": (status == _SHORT).sum(axis=2),
        "has_pupil": (events.fixations.variables["pupil"].values > 0).any(axis=2),
        **{f"{kind}s": is_counted.sum(axis=2) for kind, is_counted in counts_of.items()},
        "saccades_with_loss": (saccades["has_loss"].values & counts_of["saccade"]).sum(axis=2),
        "long_dropouts": (is_long & ~is_lone).sum(axis=2),
        "lone_losses": (is_long & is_lone).sum(axis=2),
        "undersampled": (saccades["undersampled"].values & counts_of["saccade"]).sum(axis=2),
        "low_rate": trial_values(samples, "rate") < _RATE_FOR_SACCADES,
        "rate_falls": is_slow,
        "patchy": is_patchy,
        "absent_rows": has_absent_rows,
    }
    del counts["fixations"]
    note(counts_by_trial(samples, **counts))


def detect(
    data: Study | xr.Dataset,
    find: Callable[[Trace], Spans],
    min_duration: float,
    further: Iterable[str] = (),
    extra: Sequence[str] = (),
    *,
    threads: bool = True,
) -> Events:
    """Run a detector over every trial.

    ``further`` names the kinds of movement that it finds beside saccades, and ``extra`` the further signals it reads.
    """
    samples = as_samples(data)
    in_degrees = bool(np.isfinite(trial_values(samples, "px_per_deg_x")).any())
    found = map_trials(samples, partial(_events, find, min_duration, in_degrees), extra, threads=threads)
    if in_degrees:
        _warn_of_unknown_scale(samples, found)
    _warn_of_slow_stretches(samples, found)
    _warn_of_patchy_stretches(samples, found)
    with_samples = {subject_index for subject_index, _ in found}
    if isinstance(data, Study) and len(with_samples) < samples.sizes["subject"]:
        _warn_of_lost_events(data, with_samples)

    unit = position_unit(samples)
    units = {} if in_degrees else {"amplitude": unit, "peak_velocity": f"{unit}/s"}
    if "pupil" in samples:
        units["pupil"] = samples.variables["pupil"].attrs.get("units", "arbitrary")
    datasets = {}
    for kind in (*EVENT_KINDS, "dropout", *further):
        tables = {grid_index: trial.tables[kind] for grid_index, trial in found.items()}
        flags = SACCADE_FLAGS if kind == "saccade" else ()
        datasets[kind] = pad(kind, tables, samples, attrs=samples.attrs, position_unit=unit, units=units, flags=flags)
    if has_period(samples):
        datasets = {kind: under_period(dataset, samples) for kind, dataset in datasets.items()}
    events = events_of(datasets)

    _note_counts(events, samples, found, min_duration)
    if EXCLUDED in samples.variables:
        set_aside_excluded(events.fixations.variables["status"].values, samples)
    return events
