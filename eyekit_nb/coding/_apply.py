"""The step that puts a person's events in place of the detector's, within the coded stretches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Ints, Table, counted, listing, warn, warn_of_unknown_subjects
from ..data import (
    IN_DATA_UNITS,
    KEPT,
    MOVEMENTS,
    SACCADE_FLAGS,
    Study,
    Trace,
    counts_by_trial,
    events_of,
    filler,
    geometry_of,
    has_period,
    note,
    pad,
    position_unit,
    recorded_trials,
    rows_at,
    trace_at,
    trial_index_of,
    trials_of,
    under_period,
)
from ..extend import Movements, Parameter, Told, method, saccade_table, span_means
from ._codings import Codings
from ._stretch import Stretch

_SLACK = 0.02
"""In ms: times are often stored with fewer decimals than the samples have."""


@dataclass(frozen=True)
class _CodingsParameter(Parameter):
    def check(self, name: str, value: Any) -> Any:
        """A recipe holds the events themselves, so that it does not change with their file."""
        if value is None:
            return None
        if isinstance(value, dict):
            value = pd.DataFrame(value)
        if not isinstance(value, Codings):
            is_table = isinstance(value, pd.DataFrame) or str(value).endswith((".csv", ".tsv", ".xlsx"))
            value = Codings.from_table(value) if is_table else Codings.load(value)
        if not value.coders:
            raise ValueError(f"{name} has no finished stretch. Tick Finished for those that are.")
        for one in value._finished:
            for other in value._finished:
                if one is not other and one.overlaps(other.subject, other.trial, other.start, other.end):
                    raise ValueError(
                        f"{name} has two codings of {one.subject}, trial {one.trial}, by {one.coder} and "
                        f"{other.coder}. "
                        f"Choose one, as in codings.of({one.coder!r})."
                    )
        return super().check(name, value.table)


_CODINGS = _CodingsParameter(
    "Codings",
    "An ek.coding.Codings, its file or its table. No two of its stretches may overlap.",
    "table",
    optional=True,
)


def _measured(kind: str, trace: Trace, first: Ints, last: Ints, in_degrees: bool) -> Table:
    """The rows of events from these first to these last samples. A movement is measured between its own ends."""
    if kind == "fixation":
        x, y, pupil = span_means(first, last, trace.x, trace.y, trace.pupil, trace.lost)
        start, end = trace.time[first], trace.time[last]
        return {"start": start, "end": end, "duration": end - start + trace.interval, "x": x, "y": y, "pupil": pupil}
    gaze = np.column_stack([trace.x, trace.y])
    movements = Movements(first, last, gaze[np.maximum(first - 1, 0)], gaze[np.minimum(last + 1, len(gaze) - 1)])
    return saccade_table(trace, movements, trace.lost, geometry_of(trace) if in_degrees else IN_DATA_UNITS)


def _samples_of(trace: Trace, start: Any, end: Any) -> tuple[Any, Any]:
    return np.searchsorted(trace.time, start - _SLACK), np.searchsorted(trace.time, end + _SLACK) - 1


def _with_stretch(kind: str, rows: Table, trace: Trace, stretch: Stretch, in_degrees: bool) -> Table:
    """An event across an edge is cut there, and joins the coded one of its kind that reaches the edge."""
    opens, closes = _samples_of(trace, stretch.start, stretch.end)
    start = np.fmin(rows["start"], rows.get("whole_start", np.nan))  # as they were before a period cut them
    end = np.fmax(rows["end"], rows.get("whole_end", np.nan))
    first, last = _samples_of(trace, start, end)
    is_touched = (start <= stretch.end + _SLACK) & (end >= stretch.start - _SLACK)
    coded = [list(_samples_of(trace, mark.start, mark.end)) for mark in stretch.marks if mark.kind == kind]
    new = [run for run in coded if run[0] <= run[1]]
    for earlier in first[is_touched & (first < opens)]:
        if new and new[0][0] == opens:
            new[0][0] = earlier
        else:
            new.insert(0, [earlier, opens - 1])
    for later in last[is_touched & (last > closes)]:
        if new and new[-1][1] == closes:
            new[-1][1] = later
        else:
            new.append([closes + 1, later])
    new_first, new_last = np.array(new, np.int64).reshape(-1, 2).T.copy()
    added = {**_measured(kind, trace, new_first, new_last, in_degrees), "status": np.full(len(new), KEPT, object)}
    joined = {
        name: np.append(values[~is_touched], added.get(name, np.full(len(new), filler(values), values.dtype)))
        for name, values in rows.items()
    }
    order = np.argsort(joined["start"], kind="stable")
    return {name: values[order] for name, values in joined.items()}


def _with_stretches(kind: str, events: xr.Dataset, samples: xr.Dataset, stretches: Sequence[Stretch]) -> xr.Dataset:
    tables = {index: rows_at(events, index) for index in trials_of(events)}
    units = {str(name): values.attrs["units"] for name, values in events.data_vars.items() if "units" in values.attrs}
    for stretch in stretches:
        index = trial_index_of(samples, stretch.subject, stretch.trial)
        in_degrees = units.get("amplitude") == "deg"
        tables[index] = _with_stretch(kind, tables[index], trace_at(samples, index), stretch, in_degrees)
    flags = [name for name in SACCADE_FLAGS if name in events]
    unit = position_unit(events)
    changed = pad(kind, tables, events, attrs=events.attrs, position_unit=unit, units=units, flags=flags)
    return under_period(changed, events) if has_period(events) else changed


def _fitting(codings: Codings, study: Study) -> list[Stretch]:
    samples = study.samples
    subjects = samples["subject"].values.tolist()
    warn_of_unknown_subjects((stretch.subject for stretch in codings._finished), subjects, "codings")
    present = set(recorded_trials(samples))
    fitting = []
    misfits = []
    for stretch in codings._finished:
        if (stretch.subject, stretch.trial) in present:
            trace = trace_at(samples, trial_index_of(samples, stretch.subject, stretch.trial))
            edges = np.array([stretch.start, stretch.end])
            covers_it = len(trace.time) and (np.abs(trace.time[:, None] - edges).min(axis=0) <= trace.interval).all()
            if covers_it:
                fitting.append(stretch)
            else:
                misfits.append(f"{stretch.subject} trial {stretch.trial} at {stretch.start:.0f} ms")
    if misfits:
        warn(
            f"Not applied: the codings of {listing(misfits, 4)}, where the trial has no samples. Are they of "
            "these data?"
        )
    return fitting


def _describe(told: Told) -> str:
    rule = "fixations and saccades that had been marked or checked by hand took the place of the detected events"
    if any(name.startswith("detect.") for name in told.later):  # which has found all events anew
        return ""
    if told.did is None:
        return f"In the coded stretches, {rule}." if told["codings"] else ""
    if not told.total("stretches"):
        return ""
    stretches = counted(told.total("stretches"), "stretch", "stretches")
    trials = counted(int((told.did["stretches"] > 0).sum()), "trial")
    return (
        f"In {stretches} of {trials} ({told.total('coded_ms') / 1000:.1f} s in all), {rule}, after those were counted."
    )


@method("coding.apply", takes="study", gives="study", needs="trial", title="Coding by hand", sentence=_describe)
def apply(study: Study, *, codings: Annotated[Any, _CODINGS] = None) -> Study:
    """Put a person's fixations and saccades in place of the study's, within the finished stretches.

    Positions are measured on the study's samples. An event across a stretch's edge is cut there, or joins the coded
    one that continues it. Other movements within a stretch are taken out; blinks and dropouts stay.

    Parameters
    ----------
    study : Study
        With its samples and events, as in ``study.replace(events=ek.detect.auto(study))``.

    Returns
    -------
    Study
        With the new events.

    Examples
    --------
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> samples = ek.make_samples([0] * 10 + [5] * 10, [0] * 20, rate=50)
    >>> study = ek.Recipe([ek.Step("detect.velocity", {"threshold": 1000})]).run(samples)
    >>> where = {"coder": "A", "subject": "s01", "trial": 1, "stretch_start": 0, "stretch_end": 380}
    >>> marks = pd.DataFrame({**where, "kind": "fixation", "start": [0, 200], "end": [180, 380]})
    >>> ek.coding.apply(study, codings=marks).events.fixations.x.values.ravel()
    array([0., 5.])
    """
    if not isinstance(study, Study):
        raise TypeError(f"study must be a Study, as from study.replace(events=events); got {type(study).__name__}.")
    # The step is noted on the result's datasets, which must therefore not be the input's own.
    study = study.replace(samples=study.samples.copy(), events=study.events._map(xr.Dataset.copy))
    if codings is None:
        return study
    if "line" in study.events.fixations:
        raise ValueError("These fixations have been assigned to lines. Apply the codings before that.")
    stretches = _fitting(Codings.from_table(codings), study)
    counts = np.zeros(study.samples["n_samples"].shape, np.int64)
    time = np.zeros(counts.shape)
    for stretch in stretches:
        index = trial_index_of(study.samples, stretch.subject, stretch.trial)
        counts[index] += 1
        time[index] += stretch.end - stretch.start
    note(counts_by_trial(study.samples, stretches=counts, coded_ms=time))
    if not stretches:
        return study
    datasets = study.events._datasets()
    for kind in datasets.keys() & {"fixation", *MOVEMENTS}:
        datasets[kind] = _with_stretches(kind, datasets[kind], study.samples, stretches)
    return study.replace(events=events_of(datasets))
