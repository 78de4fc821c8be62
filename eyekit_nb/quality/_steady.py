"""A trial's steady gaze, and its precision and accuracy in degrees."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..common import Flags, Floats, Ints, Table
from ..data import (
    EXCLUDED,
    IN_DATA_UNITS,
    KEPT,
    TARGET,
    Events,
    Geometry,
    Study,
    Trace,
    as_fixations,
    geometry_of,
    has_targets,
    labels_at,
    looks,
    period_limits,
    rows_at,
    trace_at,
    trace_in_period,
    trial_values,
    trials_of,
    with_targets,
)
from ..detect import SHORTEST_FIXATION, AutoConstants, find_auto
from ..extend import Spans, losses_in

BCEA_SHARE = 0.68
"""The share of the samples that the bivariate contour ellipse holds."""
_ONE_LOOK = 2.0
"""In degrees. Gaze that is this near its median nine tenths of the time is one look, microsaccades and all."""
_UNSTEADY = -1


@dataclass(frozen=True)
class Steady:
    """A trial, with the stretches in which its gaze was steady."""

    subject: str
    trial: int
    grid_index: tuple[int, int]
    trace: Trace
    geometry: Geometry
    stretch: Ints
    """For each sample, the number of the steady stretch that it is in, or -1."""
    basis: str
    """What the stretches are, in words."""

    @property
    def gaze(self) -> Floats:
        return np.column_stack([self.trace.x, self.trace.y])


def error_at_target(gaze: Floats, target: Floats, geometry: Geometry) -> dict[str, float]:
    """How far the mean of (n, 2) positions is from the target."""
    valid = gaze[np.isfinite(gaze).all(axis=1)]
    if not len(valid):
        return dict.fromkeys(("accuracy", "offset_x", "offset_y"), math.nan)
    horizontal, vertical = geometry.offsets(target, valid.mean(axis=0)).tolist()
    return {"accuracy": math.hypot(horizontal, vertical), "offset_x": horizontal, "offset_y": vertical}


def _means_by_group(points: Floats, group: Ints) -> Floats:
    """For each of (n, 2) points, the mean of its group. Groups are numbered from 0, and none is empty."""
    counts = np.bincount(group)
    means = np.column_stack([np.bincount(group, values) / counts for values in points.T])
    return means[group]


def precision(gaze: Floats, stretch: Ints, geometry: Geometry) -> dict[str, float]:
    """Pooled over the steady stretches, each around its own mean."""
    is_used = (stretch >= 0) & np.isfinite(gaze[:, 0] + gaze[:, 1])
    is_step = is_used[1:] & is_used[:-1] & (stretch[1:] == stretch[:-1])
    if not (is_step.any() and geometry.has_degrees):
        return dict.fromkeys(("rms_s2s", "sd", "bcea"), math.nan)
    steps = geometry.angle(gaze[:-1], gaze[1:])[is_step]

    numbers, group = np.unique(stretch[is_used], return_inverse=True)
    positions = gaze[is_used]
    scatter = geometry.offsets(_means_by_group(positions, group), positions)
    sums_of_squares = scatter.T @ scatter
    covariance = sums_of_squares / (len(scatter) - len(numbers))
    determinant = max(float(np.linalg.det(covariance)), 0)  # rounding can take it below zero
    return {
        "rms_s2s": math.sqrt((steps**2).mean()),
        "sd": math.sqrt(np.trace(sums_of_squares) / len(scatter)),
        "bcea": -2 * math.pi * math.log(1 - BCEA_SHARE) * math.sqrt(determinant),
    }


def _stretch_numbers(sample_count: int, first: Ints, last: Ints) -> Ints:
    """For each sample, the index of the stretch from ``first`` to ``last`` that holds it, or -1."""
    samples = np.arange(sample_count)
    latest_begun = np.searchsorted(first, samples, "right") - 1
    its_end = np.append(last, -1)[latest_begun]  # the added end serves the samples before any stretch
    return np.where(samples <= its_end, latest_begun, _UNSTEADY).astype(np.int64)


def _distances_from_median(gaze_in_degrees: Floats) -> Floats:
    """NaN for a sample without a position."""
    is_valid = np.isfinite(gaze_in_degrees).all(axis=1)
    distances = np.full(len(gaze_in_degrees), np.nan)
    if is_valid.any():
        valid = gaze_in_degrees[is_valid]
        distances[is_valid] = np.hypot(*(valid - np.median(valid, axis=0)).T)
    return distances


def _is_one_look(distances: Floats) -> bool:
    known = distances[~np.isnan(distances)]
    return bool(len(known) and np.quantile(known, 0.9) < _ONE_LOOK)


def _under_the_lid(trace: Trace, detected: Callable[[], Spans]) -> Flags:
    """The samples on either side of a blink, up to the fixations. The lid's sweep there is not the tracker's noise."""
    covered = np.zeros(len(trace.time), bool)
    losses = losses_in(trace, trace.lost)
    has_lid = losses.is_blink | losses.shows_lid
    if not has_lid.any():
        return covered
    spans = detected()
    is_long = trace.time[spans.last] - trace.time[spans.first] >= SHORTEST_FIXATION
    ends = np.append(-1, spans.last[is_long])
    starts = np.append(spans.first[is_long], len(trace.time))
    for first, last in zip(losses.first[has_lid], losses.last[has_lid], strict=True):
        covered[ends[np.searchsorted(ends, first) - 1] + 1 : starts[np.searchsorted(starts, last)]] = True
    return covered


def _stretches_from_samples(trace: Trace) -> tuple[Ints, str]:
    """Each look at a target, or the whole trial, if gaze stays in one place in it. Otherwise its detected fixations."""
    sample_count = len(trace.time)
    pieces = [rows for rows, _ in looks(trace)]
    basis = "targets" if pieces else "whole trial"
    gaze_in_degrees = np.column_stack([trace.x, trace.y]) / trace.px_per_deg
    stretch = np.full(sample_count, _UNSTEADY)
    detected = cache(partial(find_auto, AutoConstants(), trace))  # many trials do without it
    in_fixation = None
    is_covered = _under_the_lid(trace, detected)
    gaze_in_degrees[is_covered] = np.nan
    for number, rows in enumerate(pieces or [slice(0, sample_count)]):
        distances = _distances_from_median(gaze_in_degrees[rows])
        if _is_one_look(distances):
            # The eye may still be on its way from the last target, which is not the tracker's noise.
            has_arrived = np.logical_or.accumulate(distances < _ONE_LOOK)
            stretch[rows] = np.where(has_arrived, sample_count + number, _UNSTEADY)  # no detected fixation's number
        elif not trace.lost[rows].all():
            if in_fixation is None:
                in_fixation = _stretch_numbers(sample_count, detected().first, detected().last)
                basis = "detected fixations"
            stretch[rows] = in_fixation[rows]
    stretch[is_covered] = _UNSTEADY
    return stretch, basis


def _stretches(trace: Trace, fixations: Table | None) -> tuple[Ints, str]:
    if fixations is not None:
        is_steady = np.isin(fixations["status"], [KEPT, EXCLUDED])
        if is_steady.any():
            first = np.searchsorted(trace.time, fixations["start"][is_steady])
            last = np.searchsorted(trace.time, fixations["end"][is_steady], "right") - 1
            return _stretch_numbers(len(trace.time), first, last), "fixations"
    return _stretches_from_samples(trace)


def has_degrees(study: Study) -> bool:
    return bool(np.isfinite(trial_values(study.samples, "px_per_deg_x")).any())


def steady_trials(study: Study, events: Events | None = None, *, degrees: bool = True) -> Iterator[Steady]:
    """Each trial's period, one at a time. Its kept fixations are its steady stretches, if it has any."""
    samples = study.samples
    extra: tuple[str, ...] = ()
    if has_targets(samples):
        samples = with_targets(samples)
        extra = TARGET
    fixations = as_fixations(study if events is None else events)
    index_in_fixations = {labels_at(fixations, grid_index): grid_index for grid_index in trials_of(fixations)}
    starts, ends = period_limits(samples)
    in_degrees = degrees and has_degrees(study)
    for grid_index in trials_of(samples):
        trace = trace_in_period(trace_at(samples, grid_index, extra), starts[grid_index], ends[grid_index])
        labels = labels_at(samples, grid_index)
        rows = rows_at(fixations, index_in_fixations[labels]) if labels in index_in_fixations else None
        stretch, basis = _stretches(trace, rows)
        geometry = geometry_of(trace) if in_degrees else IN_DATA_UNITS
        yield Steady(*labels, grid_index, trace, geometry, stretch, basis)
