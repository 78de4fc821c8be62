"""Giving a user's function data that it cannot harm, and making its result a proper part of a study."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Flags, listing
from ..data import (
    EXCLUDED,
    GRID,
    KEPT,
    TABLES,
    Events,
    Study,
    as_samples,
    as_study,
    counts_by_trial,
    events_of,
    note,
    trial_marks,
    usable,
)

_EXPECTED = {
    "samples": "a Dataset of samples",
    "events": "Events, or a Dataset of fixations",
    "fixations": "a Dataset of fixations, such as study.events.fixations.assign(...) or ek.from_frame(table)",
    "study": "a Study, such as study.replace(...)",
    "measures": "a DataFrame with the columns subject and trial, such as study.measures.assign(...)",
}


def private_study(study: Study) -> Study:
    """A copy that may be changed in place. Samples that are on disk stay there."""
    tables = {name: getattr(study, name).copy() for name in TABLES}
    return replace(
        study,
        samples=study.samples.copy(deep=True),
        events=study.events._map(lambda dataset: dataset.copy(deep=True)),
        measures=None if study.measures is None else study.measures.copy(),
        results={name: table.copy() for name, table in study.results.items()},
        **tables,
    )


def _is_expected(gives: str, result: Any) -> bool:
    if isinstance(result, xr.Dataset):
        return ("sample" if gives == "samples" else "fixation") in result.dims and gives not in ("study", "measures")
    if isinstance(result, pd.DataFrame):
        return gives == "measures" and all(name in result for name in GRID)
    return isinstance(result, {"study": Study, "events": Events}.get(gives, ()))


def _with_proper_rows(name: str, fixations: xr.Dataset) -> xr.Dataset:
    """A trial's fixations are followed by padding, which arithmetic on whole arrays fills in like any row."""
    if "start" not in fixations or "status" not in fixations:
        raise ValueError(f"{name} must keep the variables 'start' and 'status'. Use .assign(...) to change some.")
    is_fixation = fixations["start"].notnull()
    if (is_fixation.values[..., 1:] & ~is_fixation.values[..., :-1]).any():
        raise ValueError(f"{name} has emptied rows between others. To leave fixations out, change their status.")
    statuses = fixations["status"].values[is_fixation.values]
    if not all(isinstance(status, str) and status for status in statuses):
        raise ValueError(
            f'{name} must give each fixation a status in words: "kept", or why it is not. Give .where(...) a second '
            'argument, as in fixations.status.where(keep, "removed").'
        )
    proper = fixations.copy()
    for variable, values in fixations.data_vars.items():
        if "fixation" in values.dims and values.dtype.kind in "fOUT":
            is_number = values.dtype.kind == "f"
            with_room = values if is_number else values.astype(object)
            proper[variable] = with_room.where(is_fixation, np.nan if is_number else "").assign_attrs(values.attrs)
    if "n_fixations" in proper.variables:
        proper["n_fixations"] = proper["n_fixations"].copy(data=is_fixation.values.sum(axis=2))
    return proper


def _as_before(name: str, result: xr.Dataset, before: xr.Dataset) -> xr.Dataset:
    """The result with what xarray's arithmetic drops or reorders, and with the record of the step's input.

    The record leaves out any methods that the function called, since a recipe knows it as one step.
    """
    for dim in GRID:
        if dim not in result.dims or result[dim].values.tolist() != before[dim].values.tolist():
            raise ValueError(
                f"{name} must return every {dim} that it was given, in the same order. To leave trials out, return "
                'ek.quality.exclude(study, trials=...) with gives="study". To leave fixations out, change their status.'
            )
    restored = result.transpose(*GRID, ...).copy()
    for variable in restored.variables.keys() & before.variables.keys():
        if restored[variable].ndim > before[variable].ndim:
            raise ValueError(
                f"{name} has spread {variable} over the rows, as Dataset.where does. To leave fixations out, change "
                'their status, as in fixations.assign(status=fixations.status.where(keep, "removed")).'
            )
    if "fixation" in restored.dims:
        restored = _with_proper_rows(name, restored)
    if set(restored.dims) == set(before.dims):
        if missing := [variable for variable in before.data_vars if variable not in restored.variables]:
            raise ValueError(f"{name} must keep the variables {listing(missing)}. Use .assign(...) to change some.")
        for variable in before.data_vars:
            restored[variable].attrs = {**before[variable].attrs, **restored[variable].attrs}
    restored.attrs = {**before.attrs, **restored.attrs, "steps": before.attrs.get("steps", "[]")}
    return restored


def _proper(name: str, gives: str, result: Any, study: Study) -> Any:
    if not _is_expected(gives, result):
        got = "None, as if it had no return statement" if result is None else f"a {type(result).__name__}"
        raise ValueError(
            f'{name} is declared with gives="{gives}", so it must return {_EXPECTED[gives]}; it gave {got}.'
        )
    if gives == "samples":
        return _as_before(name, result, study.samples)
    if gives == "fixations":
        return _as_before(name, result, study.events.fixations)
    if gives == "events":
        events = as_study(result).events._map(lambda dataset: _as_before(name, dataset, study.samples))
        return study.replace(events=events).events  # an excluded trial stays so
    if gives == "measures":
        earlier = study.events.fixations.attrs if study.measures is None else study.measures.attrs
        table = result.reset_index(drop=True)
        table.attrs = {**(table.attrs if study.measures is None else earlier), "steps": earlier.get("steps", "[]")}
        return table
    before = study._datasets()
    parts = {kind: _as_before(name, part, before.get(kind, study.samples)) for kind, part in result._datasets().items()}
    changed = result.replace(samples=parts["sample"], events=events_of(parts))
    is_untouched = not _changed_trials(changed, study).any()
    return replace(changed, measures=result.measures, results=result.results) if is_untouched else changed


def _differs(after: xr.Dataset, before: xr.Dataset) -> Flags:
    """For each trial, whether any of its values is new or another."""
    differs = np.zeros([before.sizes[dim] for dim in GRID], bool)
    for name, variable in after.variables.items():
        earlier = before.variables.get(name)
        if name == EXCLUDED:  # a study in which no trial is excluded may lack it
            differs |= trial_marks(after, EXCLUDED) != trial_marks(before, EXCLUDED)
            continue
        if earlier is None or earlier.sizes != variable.sizes:
            return ~differs
        if variable.dims[:2] == GRID:
            is_other = (variable != earlier) & (variable.notnull() | earlier.notnull())
            differs |= is_other.any(variable.dims[2:]).values
    return differs


def _changed_trials(after: Study, before: Study) -> Flags:
    if after._datasets().keys() != before._datasets().keys():
        return np.ones([before.samples.sizes[dim] for dim in GRID], bool)
    pairs = zip(after._datasets().values(), before._datasets().values(), strict=True)
    differences = [_differs(new, old) for new, old in pairs if new is not old]
    changed: Flags = np.any(differences, axis=0)
    if not all(getattr(after, name).equals(getattr(before, name)) for name in TABLES) or after.text is not before.text:
        return np.ones_like(changed)
    return changed


def _kept(fixations: xr.Dataset) -> Any:
    return (fixations.variables["status"].values == KEPT).sum(axis=2)


def note_filtering(after: xr.Dataset, before: xr.Dataset) -> None:
    """A filter that fills gaps or makes new ones changes the data loss, so the methods paragraph must say so."""
    if before.variables["x"].chunks:  # counting would go through all of a study that is on disk
        return
    had_position = np.isfinite(before.variables["x"].values)
    has_position = np.isfinite(after.variables["x"].values)
    if had_position.shape == has_position.shape:
        filled = (has_position & ~had_position).sum(axis=2)
        removed = (had_position & ~has_position).sum(axis=2)
        note(counts_by_trial(before, filled=filled, removed=removed))


def _note_effect(gives: str, result: Any, study: Study) -> None:
    if gives == "samples":
        note_filtering(result, study.samples)
    elif gives == "events":
        note(counts_by_trial(study.samples, kept=_kept(result.fixations)))
    elif gives != "measures":
        after = result if gives == "study" else study.replace(fixations=result)
        kept = {"kept_before": _kept(study.events.fixations), "kept": _kept(after.events.fixations)}
        excluded = ~usable(after.events.fixations)
        changed = _changed_trials(after, study)
        note(counts_by_trial(study.samples, usable(study.samples), changed=changed, excluded=excluded, **kept))


def run_on_the_whole(name: str, function: Callable[[Any], Any], takes: str, gives: str, data: Any) -> Any:
    """The result of a function that takes all samples, or a study."""
    study = as_study(as_samples(data) if takes == "samples" else data)
    if gives == "measures" and study.measures is None:
        raise ValueError(f"{name} works on the word table, and this study has none. Run ek.reading.measures before it.")
    given = study.samples.copy(deep=True) if takes == "samples" else private_study(study)
    result = _proper(name, gives, function(given), study)
    _note_effect(gives, result, study)
    return result
