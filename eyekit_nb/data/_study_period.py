"""Giving a whole study a period, and the one that it has by default."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common import Floats
from ..stimulus import for_periods
from ._layout import trial_values
from ._moment import Moment
from ._moment_times import matches_of
from ._periods import under_period, with_limits
from ._study import Study

TRIAL_RESULT = "TRIAL_RESULT"
"""The message at which Data Viewer ends a trial."""


def with_period(study: Study, start: Floats, end: Floats, lacking: NDArray[Any], straddling: str) -> Study:
    samples = with_limits(study.samples, start, end, lacking, straddling)
    study = study.replace(samples=samples, events=study.events._map(lambda events: under_period(events, samples)))
    return replace(study, text=for_periods(study.text, samples)) if study.text else study


def recorded_span(study: Study) -> tuple[Floats, Floats]:
    """On (subject, trial): when the data begin, and when they end. Without samples, the events tell."""
    with np.errstate(divide="ignore"):
        interval = np.nan_to_num(1000 / trial_values(study.samples, "rate"), posinf=0)
    time = study.samples.variables["time"]
    first = np.full(interval.shape, np.nan)
    last = first.copy()
    if time.shape[2]:
        first = np.asarray(time.data[:, :, 0])
        last = np.asarray(
            np.fmax.reduce(time.data, axis=2) if isinstance(time.data, np.ndarray) else time.max("sample")
        )
    has_samples = np.isfinite(first)
    for events in study.events._datasets().values():
        starts = np.fmin(events["start"].values, events.get("whole_start", events["start"]).values)
        ends = np.fmax(events["end"].values, events.get("whole_end", events["end"]).values)
        first = np.where(has_samples, first, np.fmin(first, np.fmin.reduce(starts, axis=2, initial=np.nan)))
        last = np.where(has_samples, last, np.fmax(last, np.fmax.reduce(ends, axis=2, initial=np.nan)))
    return first, last + interval


def trial_result_times(study: Study) -> Floats:
    """On (subject, trial): the time of the last TRIAL_RESULT, or NaN. An earlier one ended a drift check or a try."""
    index, times = matches_of(Moment(TRIAL_RESULT), study.messages, study.inputs, study.samples)
    last = np.full(trial_values(study.samples, "recorded").shape, np.nan)
    np.fmax.at(last, index, times)
    return last


def ended_at_results(study: Study) -> Study:
    """The study in which nothing after a trial's TRIAL_RESULT counts. Most have nothing there, and stay as they are."""
    results = trial_result_times(study)
    if np.isnan(results).all():
        return study
    first, last = recorded_span(study)
    with np.errstate(divide="ignore"):
        interval = np.nan_to_num(1000 / trial_values(study.samples, "rate"), posinf=0)
    # A result before all of a trial's data belongs to the trial before.
    has_more = (first < results) & (results < last - interval)
    if not has_more.any():
        return study
    no_limit = np.full(results.shape, np.nan)
    return with_period(study, no_limit, np.where(has_more, results, np.nan), np.full(results.shape, "", object), "trim")
