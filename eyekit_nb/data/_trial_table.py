"""What is known of each trial, as a table and as labels to match."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..common import Flags, label, listing, loosely
from ._layout import EXCLUDED, GRID, PEOPLE, PERIOD, trial_values, trial_variables
from ._numbers import as_numbers
from ._people import labels_of, people_columns


def variable_names(dataset: xr.Dataset) -> list[str]:
    """All that a trial can be known by."""
    return list(dict.fromkeys([*GRID, "trial_id", *PEOPLE, *trial_variables(dataset)]))


def trial_labels(dataset: xr.Dataset, name: str) -> NDArray[Any]:
    """On (subject, trial): a variable's values as text, which is empty where a trial has none."""
    shape = dataset.sizes["subject"], dataset.sizes["trial"]
    variable = dataset.variables.get(name)
    if name in PEOPLE and (variable is None or variable.dims != GRID):
        variable = xr.Variable("subject", labels_of(dataset, name))
    if variable is None or not set(variable.dims) <= set(GRID):
        raise ValueError(f"There is no trial variable {name!r}. The data have {listing(variable_names(dataset), 30)}.")
    values = np.broadcast_to(variable.values[:, None] if variable.dims == GRID[:1] else variable.values, shape)
    codes, distinct = pd.factorize(values.ravel())  # a missing value has the code -1
    labels: NDArray[Any] = np.array([*map(label, distinct.tolist()), ""], object)[codes]
    return labels.reshape(values.shape)


def has_value(dataset: xr.Dataset, name: str, wanted: Any) -> Flags:
    """On (subject, trial): the recorded trials in which a variable has this value, or one in a list of them.

    A value that no trial has just so may be written a little otherwise, as 2 for "2" or "Hard" for "hard".
    """
    labels = trial_labels(dataset, name)
    present = set(labels.flat)
    chosen = set()
    for value in wanted if isinstance(wanted, list | tuple | set | np.ndarray | pd.Series | range) else [wanted]:
        written = "" if value is None else label(value)
        near = {loosely(written)}
        if isinstance(value, bool | np.bool_):
            near.add(str(int(value)))
        chosen |= {written} if written in present else {each for each in present if loosely(each) in near}
    is_chosen: Flags = np.isin(labels, list(chosen)) & trial_values(dataset, "recorded")
    return is_chosen


def trial_table(dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each recorded trial."""
    index = np.nonzero(trial_values(dataset, "recorded"))
    columns: dict[str, Any] = {dim: dataset[dim].values[index[axis]] for axis, dim in enumerate(GRID)}
    columns |= {name: labels[index[0]] for name, labels in people_columns(dataset).items()}
    columns["trial_id"] = trial_values(dataset, "trial_id")[index]
    for name in trial_variables(dataset):
        values = trial_values(dataset, name)[index]
        columns[name] = values if name in PEOPLE else as_numbers(values)
    for name in (*PERIOD, EXCLUDED):
        if name in dataset.variables:
            columns[name] = trial_values(dataset, name)[index]
    return pd.DataFrame(columns)


def with_variables(dataset: xr.Dataset, variables: dict[str, NDArray[Any]]) -> xr.Dataset:
    """The dataset with these trial variables, unless it has a variable of that name for each of its rows."""
    coords = {
        # The fast path keeps xarray from searching the texts for dates.
        f"var_{name}" if name in dataset.dims else name: xr.Variable(GRID, values, fastpath=True)
        for name, values in variables.items()
        if name not in dataset.data_vars
    }
    return dataset.assign_coords(coords)
