"""Choosing subjects and trials: by their labels, and by their variables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Flags, listing
from ._layout import GRID, filler, trial_values
from ._trial_table import has_value, trial_labels

Labels = str | int | slice | Sequence[Any] | None


def chosen_labels(dataset: xr.Dataset, subject: Labels, trial: Labels) -> dict[str, list[Any]]:
    chosen = {}
    for dim, wanted in zip(GRID, (subject, trial), strict=True):
        known = dataset[dim].values.tolist()
        if isinstance(wanted, slice):
            chosen[dim] = dataset[dim].sel({dim: wanted}).values.tolist()
        elif wanted is not None:
            chosen[dim] = np.atleast_1d(np.asarray(wanted, dtype=object)).tolist()
            if unknown := [label for label in chosen[dim] if label not in known]:
                raise KeyError(f"There is no {dim} {listing(unknown)}. Choose from {listing(known)}.")
    return chosen


def as_lists(variables: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values that are asked for, as plain Python."""
    lists = {}
    for name, wanted in variables.items():
        several = isinstance(wanted, list | tuple | set | np.ndarray | pd.Series | range)
        lists[name] = [
            each.item() if isinstance(each, np.generic) else each for each in (wanted if several else [wanted])
        ]
    return lists


def chosen_trials(dataset: xr.Dataset, variables: Mapping[str, list[Any]]) -> Flags:
    """On (subject, trial): the trials that have one of the values of every variable."""
    is_recorded = trial_values(dataset, "recorded")
    is_chosen = is_recorded.copy()
    for name, values in variables.items():
        try:
            has_each = [has_value(dataset, name, value) for value in values]
        except ValueError as error:
            raise KeyError(str(error)) from None
        if unknown := [value for value, has_it in zip(values, has_each, strict=True) if not has_it.any()]:
            known = dict.fromkeys(trial_labels(dataset, name)[is_recorded])
            raise KeyError(f"No trial's {name} is {listing(unknown)}. Choose from {listing(known)}.")
        is_chosen &= np.any(has_each, axis=0)
    if not is_chosen.any():
        raise KeyError(f"No trial has these values of {listing(variables)} together. Look at study.trials.")
    return is_chosen


def only_trials(dataset: xr.Dataset, is_chosen: Flags) -> xr.Dataset:
    """Subjects keep their trials' numbers. So a trial that only others have is left as one that was not recorded."""
    subjects, trials = is_chosen.any(axis=1), is_chosen.any(axis=0)
    dataset = dataset.isel(subject=subjects, trial=trials)
    is_chosen = is_chosen[subjects][:, trials]
    is_recorded = trial_values(dataset, "recorded")
    if np.array_equal(is_chosen, is_recorded):
        return dataset
    emptied = {}
    for name, variable in dataset.variables.items():
        if variable.dims[:2] == GRID:
            blank = 0 if variable.dtype.kind in "iu" else filler(np.empty(0, variable.dtype))
            where = is_chosen if variable.ndim == 2 else is_chosen[:, :, None]
            emptied[name] = variable.copy(data=np.where(where, variable.data, np.array(blank, variable.dtype)))
    coords = {name: emptied.pop(name) for name in dataset.coords if name in emptied}
    return dataset.assign(emptied).assign_coords({**coords, "recorded": (GRID, is_chosen)})


def rows_of_trials(table: pd.DataFrame, dataset: xr.Dataset) -> pd.DataFrame:
    """The rows of a table that belong to a recorded trial of the dataset."""
    subject_index = dataset.indexes["subject"].get_indexer(pd.Index(table["subject"]))
    trial_index = dataset.indexes["trial"].get_indexer(pd.Index(table["trial"]))
    is_recorded = trial_values(dataset, "recorded")[subject_index, trial_index]
    rows: pd.DataFrame = table[(subject_index >= 0) & (trial_index >= 0) & is_recorded]
    return rows.reset_index(drop=True)
