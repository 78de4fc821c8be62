"""Whose recording each subject is: the coordinates ``participant`` and ``session``.

They lie along ``subject``. Where the files have a trial variable of one of these names, it stays on (subject, trial),
and serves as that coordinate for every subject in whom it never changes.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..common import counted, label
from ._layout import GRID, PEOPLE, trial_values


def _unstated(dataset: xr.Dataset, name: str) -> NDArray[Any]:
    """Where nothing else is known, a subject is a participant of its own, in a session without a name."""
    subjects = dataset.variables["subject"].values.astype(object)
    return subjects if name == "participant" else np.full(len(subjects), "", object)


def labels_of(dataset: xr.Dataset, name: str) -> NDArray[Any]:
    """Each subject's "participant" or "session"."""
    labels = _unstated(dataset, name)
    variable = dataset.variables.get(name)
    if variable is None or variable.dims not in (GRID[:1], GRID):
        return labels
    for index, values in enumerate(variable.values):
        stated = {label(value) for value in np.ravel(values).tolist() if pd.notna(value)} - {""}
        if len(stated) == 1:
            labels[index] = stated.pop()
    return labels


def with_people(dataset: xr.Dataset, stated: Mapping[str, Sequence[str]] | None = None) -> xr.Dataset:
    """The dataset with both coordinates. ``stated`` has each subject's label, which is empty if it is not known."""
    coords: dict[str, Any] = {}
    for name in PEOPLE:
        unstated = _unstated(dataset, name)
        given = np.array(stated[name], object) if stated else unstated
        labels = np.where(given == "", unstated, given)
        variable = dataset.variables.get(name)
        if variable is None:
            coords[name] = "subject", labels
        elif variable.dims == GRID and variable.dtype == object:  # some of the files may lack this trial variable
            lacks_it = (variable.values == "").all(axis=1) & (labels != unstated)
            to_fill = lacks_it[:, None] & trial_values(dataset, "recorded")
            coords[name] = GRID, np.where(to_fill, labels[:, None], variable.values)
    return dataset.assign_coords(coords)


def people_columns(dataset: xr.Dataset) -> dict[str, NDArray[Any]]:
    """Those of the two that say more than ``subject`` does, and are no trial variables, with each subject's label."""
    columns = {}
    for name in PEOPLE:
        if name in dataset.variables and dataset.variables[name].dims == GRID[:1]:
            labels = labels_of(dataset, name)
            if (labels != _unstated(dataset, name)).any():
                columns[name] = labels
    return columns


def people_in_words(participants: int, recordings: int) -> str:
    """The number of people, and that of their recordings if it is another.

    >>> people_in_words(1, 2), people_in_words(2, 2)
    ('1 participant in 2 recordings', '2 participants')
    """
    people = counted(participants, "participant")
    return people if participants == recordings else f"{people} in {counted(recordings, 'recording')}"
