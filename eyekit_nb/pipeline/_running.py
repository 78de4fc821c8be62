"""Applying a step to a study, with other values for some subjects."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common import IN_A_STEP, Keys, label, listing, on_part_of_study, warn, warn_of_unknown_subjects
from ..data import (
    RESULTS,
    Events,
    Study,
    concat_subjects,
    empty_like,
    events_of,
    is_row,
    joined_records,
    no_degrees_for,
    to_frame,
    whole_record,
)
from ..trials import trials_in_words
from ._step import Step, declaration, own_values, parameters_for, step_as_json

_DECISIONS_BY_SUBJECT = ("trials", "edits", "moved", "leave_out", "codings")
"""The tables among the parameters whose rows were chosen by hand for a subject."""
SACCADE_UNITS = {"amplitude": "deg", "peak_velocity": "deg/s"}


def _datasets(result: Any) -> dict[str, xr.Dataset]:
    return result._datasets() if isinstance(result, Study | Events) else {"only": result}


def _of_each_subject(kind: str, results: Sequence[Any]) -> list[xr.Dataset]:
    """A subject for whom a kind of event was not looked for, such as pursuit, gets no rows of it."""
    each = map(_datasets, results)
    return [datasets[kind] if kind in datasets else empty_like(kind, datasets["saccade"]) for datasets in each]


def _lacks_degrees(dataset: xr.Dataset) -> bool:
    return "amplitude" in dataset and dataset["amplitude"].attrs["units"] != "deg"


def _without_sizes(saccades: xr.Dataset) -> xr.Dataset:
    unknown = {name: (saccades[name] * np.nan).assign_attrs(units=unit) for name, unit in SACCADE_UNITS.items()}
    return saccades.assign(unknown)


def _in_one_unit(datasets: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Saccades are in degrees if any subject's are, as when the subjects are run together."""
    lacking = [dataset["subject"].item() for dataset in datasets if _lacks_degrees(dataset)]
    if len(lacking) in (0, len(datasets)):
        return list(datasets)
    warn(no_degrees_for(lacking))
    return [_without_sizes(dataset) if _lacks_degrees(dataset) else dataset for dataset in datasets]


def _rejoined(results: Sequence[Any], step: Step, study: Study) -> Any:
    """Subjects' results as one, whose record names the overrides."""
    parts: dict[str, Any]
    if isinstance(results[0], pd.DataFrame):
        parts = {"only": pd.concat(results, ignore_index=True)}
        parts["only"].attrs = dict(results[0].attrs)
    else:
        kinds = dict.fromkeys(kind for result in results for kind in _datasets(result))
        parts = {kind: concat_subjects(_in_one_unit(_of_each_subject(kind, results))) for kind in kinds}
    first_kind = next(iter(parts))
    latest_records = [whole_record(_datasets(result)[first_kind])[-1] for result in results]
    entry = {**joined_records(latest_records), **step_as_json(step)}
    for part in parts.values():
        part.attrs["steps"] = json.dumps([*whole_record(part)[:-1], entry])
    if isinstance(results[0], Study):
        return study.replace(samples=parts["sample"], events=events_of(parts))
    return events_of(parts) if isinstance(results[0], Events) else parts["only"]


def _tables_by_subject(step: Step) -> list[Mapping[str, Any]]:
    tables = [step.parameters.get(name) for name in _DECISIONS_BY_SUBJECT]
    return [table for table in tables if isinstance(table, Mapping) and "subject" in table]


def _spelled_as(subjects: Sequence[str], written: Iterable[Any]) -> list[str]:
    known = Keys((subject,) for subject in subjects)
    return [(known.find((each,)) or (each,))[0] for each in map(label, written)]


def warn_of_absent(steps: Sequence[Step], trials: Iterable[tuple[str, int]]) -> None:
    """Of subjects and trials that steps name, and that are not among these. A step alone cannot tell."""
    if IN_A_STEP.get():
        return
    present = set(trials)
    subjects = sorted({subject for subject, _ in present})
    named = [subject for step in steps for subject in own_values(step)]
    for step in steps:
        for table in _tables_by_subject(step):
            named.extend(_spelled_as(subjects, table["subject"]))
    warn_of_unknown_subjects(named, subjects)
    for step in steps:
        if step.method == "quality.exclude":
            for table in _tables_by_subject(step):
                _warn_of_absent_exclusions(table, subjects, present)


def _warn_of_absent_exclusions(table: Mapping[str, Any], subjects: list[str], present: set[tuple[str, int]]) -> None:
    absent = []
    for subject, trial in zip(_spelled_as(subjects, table["subject"]), table.get("trial", ()), strict=False):
        if subject in subjects and (subject, trial) not in present:
            absent.append(f"{subject} trial {trial}")
    if absent:
        warn(f"{listing(absent)} should be excluded, but there is no such trial. Check the numbers.")


def _warn_of_trials_without_samples(study: Study) -> None:
    """Some experiments record samples in a few trials only, and the tracker's events in all."""
    has_fixations = is_row(study.events.fixations).any(axis=2)
    if (loses_them := has_fixations & (study.samples["n_samples"].values == 0)).any():
        warn(
            f"There are no samples in {trials_in_words(study.samples, loses_them)}, so detection takes their "
            "fixations away. To keep the tracker's fixations, leave the detector out."
        )


def apply_step(step: Step, study: Study) -> Study:
    declared = declaration(step.method)
    subjects = study.samples["subject"].values.tolist()
    with on_part_of_study():
        if own_values(step).keys() & set(subjects):
            results = [declared.function(study.sel(subject=each), **parameters_for(step, each)) for each in subjects]
            if declared.gives in RESULTS:  # a time course is joined as its table
                results = [each if isinstance(each, pd.DataFrame) else to_frame(each) for each in results]
            result = _rejoined(results, step, study)
        else:
            result = declared.function(study, **step.parameters)
        if declared.is_detector:
            _warn_of_trials_without_samples(study)
        return result if isinstance(result, Study) else study.replace(**{declared.gives: result})


def apply_steps(steps: Sequence[Step], study: Study) -> Study:
    for step in steps:
        study = apply_step(step, study)
    return study
