"""Tables whose rows are finer than trials, with their trials' variables beside them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..common import Ints
from ._layout import EXCLUDED, GRID, NO_PERIOD, trial_values, trial_variables
from ._marks import trial_marks
from ._people import people_columns

RESULTS = (
    "area_measures",
    "fixation_areas",
    "transitions",
    "area_doubt",
    "looks",
    "first_shifts",
    "first_saccades",
    "epochs",
)
"""The tables that steps put in ``study.results``."""
UNITS_KEY = "eyekit_nb"
"""The key in ``DataFrame.attrs`` for what columns cannot say: units, and which of them describe rows and not trials."""


def reasons_not_to_count(dataset: xr.Dataset) -> NDArray[Any]:
    """On (subject, trial): why a trial is excluded or has no period. It is empty for one that counts."""
    excluded = trial_marks(dataset, EXCLUDED)
    return np.where(excluded == "", trial_marks(dataset, NO_PERIOD), excluded)


def beside_trials(
    dataset: xr.Dataset, index: tuple[Ints, Ints], columns: Mapping[str, Any], units: Mapping[str, str]
) -> pd.DataFrame:
    """``index`` has each row's place in the grid. A trial variable whose name is taken gets a prefix."""
    table: dict[str, Any] = {dim: dataset[dim].values[index[axis]] for axis, dim in enumerate(GRID)}
    table |= {name: labels[index[0]] for name, labels in people_columns(dataset).items()}
    table["trial_id"] = trial_values(dataset, "trial_id")[index]
    for name in trial_variables(dataset):
        table[f"var_{name}" if name in columns else name] = trial_values(dataset, name)[index]
    frame = pd.DataFrame({**table, **columns, EXCLUDED: reasons_not_to_count(dataset)[index]})
    frame.attrs = {"steps": dataset.attrs.get("steps", "[]"), UNITS_KEY: {"units": dict(units)}}
    return frame


def is_time_course(dataset: xr.Dataset) -> bool:
    return {"subject", "trial", "time"} <= set(dataset.dims)


def time_course_table(course: xr.Dataset) -> pd.DataFrame:
    """A row for each time of each recorded trial, and for each of its areas if it has any."""
    dims = [dim for dim in (*GRID, "area", "time") if dim in course.dims]
    is_row = trial_values(course, "recorded")
    if "area" in course.dims:
        is_row = is_row[:, :, None] & course["present"].transpose(*dims[:3]).values
    index = np.nonzero(np.broadcast_to(is_row[..., None], [course.sizes[dim] for dim in dims]))
    at = dict(zip(dims, index, strict=True))
    finer = [name for name, coord in course.coords.items() if {"area", "time"} & set(coord.dims) and name != "present"]
    names = [*dims[2:-1], *(name for name in finer if name not in dims), "time", *course.data_vars]
    columns = {str(name): course[name].values[tuple(at[str(dim)] for dim in course[name].dims)] for name in names}
    units = {name: course[name].attrs["units"] for name in columns if "units" in course[name].attrs}
    return beside_trials(course, (index[0], index[1]), columns, units)
