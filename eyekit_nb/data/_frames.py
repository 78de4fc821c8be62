"""Datasets to tidy DataFrames and back."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..common import Table, listing
from ._events import Events
from ._layout import (
    COLUMNS,
    CORRECTED_BY,
    FURTHER_KINDS,
    GRID,
    KEPT,
    PEOPLE,
    TRIAL_FACTS,
    filler,
    is_row,
    kind_of,
    on_grid,
    pad,
    trial_values,
    trial_variables,
)
from ._long_tables import UNITS_KEY, is_time_course, time_course_table
from ._make import check_order, mark_lost
from ._numbers import as_numbers
from ._people import people_columns, with_people
from ._screen import Screen, check_screen, screen_attrs, screen_columns
from ._study import Study
from ._timing import estimate_rate

_NEEDS = {
    "sample": {"time", "x", "y"},
    "saccade": {"start", "end", "x_start", "x_end"},
    "fixation": {"start", "end", "x", "y"},
    "blink": {"start", "end"},
    **{kind: {"start", "end"} for kind in FURTHER_KINDS},
}


def units(table: pd.DataFrame | xr.Dataset) -> dict[str, str]:
    """Look up the units of a table or dataset that this package made.

    Parameters
    ----------
    table : DataFrame or Dataset
        A result, such as ``ek.to_frame(events)``.

    Returns
    -------
    dict
        The unit of each column or variable that has one.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> fixations = ek.make_fixations([1], [2], start=[0], end=[200])
    >>> ek.units(ek.to_frame(fixations))["duration"]
    'ms'
    """
    if isinstance(table, xr.Dataset):
        return {
            str(name): variable.attrs["units"]
            for name, variable in table.variables.items()
            if "units" in variable.attrs
        }
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"units takes a DataFrame or a Dataset; got {type(table).__name__}.")
    return {name: unit for name, unit in table.attrs.get(UNITS_KEY, {}).get("units", {}).items() if name in table}


def with_units(by_column: dict[str, str]) -> dict[Any, Any]:
    """The attributes that state a table's units."""
    return {UNITS_KEY: {"units": by_column}}


def _cells(dataset: xr.Dataset) -> pd.DataFrame:
    """A dataset on other dimensions than subject and trial, with a row for each cell."""
    frame = dataset.to_dataframe().reset_index() if dataset.dims else dataset.expand_dims("row").to_dataframe()
    frame = frame.reset_index(drop=True)
    frame.attrs = {**dataset.attrs, **with_units(units(dataset))}
    return frame


def to_frame(dataset: pd.DataFrame | xr.Dataset | Study | Events, *, numbers: bool = False) -> pd.DataFrame:
    """Turn a dataset into a tidy DataFrame, without its padding.

    Parameters
    ----------
    dataset : Dataset, Study or Events
        A Study gives its samples, and Events their fixations.
    numbers : True or False; default False
        Whether the trial variables that hold only numbers become numbers. Files hold them as text.

    Returns
    -------
    DataFrame
        A row for each sample or event, with ``subject``, ``trial``, its variables and those of its trial, and with
        ``participant`` and ``session`` where they say more than ``subject``. A Dataset on (subject, trial) gives a row
        for each trial, and a sweep one for each combination of values. ``ek.units`` tells the columns' units.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.to_frame(ek.make_samples([10, 11], [5, 5], rate=500))[["subject", "trial", "time", "x"]]
      subject  trial  time     x
    0     s01      1   0.0  10.0
    1     s01      1   2.0  11.0
    """
    if isinstance(dataset, pd.DataFrame):  # some results are tables already
        return dataset.copy()
    if isinstance(dataset, Study | Events):
        dataset = dataset.samples if isinstance(dataset, Study) else dataset.fixations
    if not isinstance(dataset, xr.Dataset):
        raise TypeError(f"to_frame takes a Dataset, Study or Events; got {type(dataset).__name__}.")
    if is_time_course(dataset):
        return time_course_table(dataset)
    if "trial" not in dataset.variables and kind_of(dataset) is None:
        return _cells(dataset)
    dataset = on_grid(dataset)
    kind = kind_of(dataset)
    index = np.nonzero(is_row(dataset) if kind else trial_values(dataset, "recorded"))
    columns: dict[Any, Any] = {dim: dataset[dim].values[index[axis]] for axis, dim in enumerate(GRID)}
    people = people_columns(dataset)
    columns |= {name: labels[index[0]] for name, labels in people.items()}
    if kind:
        columns[kind] = index[2]
    of_rows = []
    for name in (*dataset.data_vars, *dataset.coords):
        variable = dataset.variables[name]
        if name not in ("recorded", f"n_{kind}s") and variable.dims in (GRID, (*GRID, kind)):
            columns[name] = variable.values[index[: variable.ndim]]
            if variable.ndim == 3:
                of_rows.append(str(name))
    if numbers:
        columns |= {name: as_numbers(columns[name]) for name in trial_variables(dataset) if name not in PEOPLE}
    frame = pd.DataFrame(columns)
    frame.attrs = {
        **dataset.attrs,
        UNITS_KEY: {"units": units(dataset), "of_rows": of_rows, "of_subjects": list(people)},
    }
    return frame


def column_values(column: "pd.Series[Any]") -> NDArray[Any]:
    """A column as booleans, floats or text."""
    if column.dtype == bool:
        return column.to_numpy()
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    return column.astype(object).where(column.notna(), "").map(str).to_numpy(dtype=object)


def _kind(frame: pd.DataFrame) -> str:
    """What a table's rows are: what ``to_frame`` numbered them as, or else the first kind whose columns it has."""
    numbered = [kind for kind in (*_NEEDS, "cluster") if kind in frame.columns and "start" in frame]
    complete = [kind for kind, needs in _NEEDS.items() if needs <= set(frame.columns)]
    kind = next(iter(numbered + complete), None)
    if kind is None or not _NEEDS.get(kind, set()) <= set(frame.columns):
        raise ValueError(
            "from_frame needs the columns time, x and y (samples) or start, end, x and y (fixations); got "
            f"{listing(frame.columns)}. Rename them, or use ek.read(frame), which knows more names."
        )
    for name in _NEEDS.get(kind, set()):
        if len(frame) and not pd.api.types.is_numeric_dtype(frame[name]):
            raise ValueError(f"Column {name!r} must hold numbers; it holds {frame[name].dtype}. Convert it first.")
    return kind


def _trial_indices(trial: "pd.Series[Any]", subject_index: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each row's index among the trials, and the trials' numbers.

    Whole numbers from 1 up are kept. Any other labels are numbered for each subject, in the order of their first rows.
    """
    if pd.api.types.is_numeric_dtype(trial) and (trial >= 1).all() and (trial % 1 == 0).all():
        numbers, trial_index = np.unique(trial.to_numpy(dtype=np.int64), return_inverse=True)
        return trial_index, numbers
    in_order = trial.groupby(subject_index).transform(lambda labels: pd.Series(pd.factorize(labels)[0], labels.index))
    trial_index = in_order.to_numpy(np.int64)
    return trial_index, np.arange(1, trial_index.max(initial=-1) + 2)


def _trial_coordinates(
    facts: Table, grid_indices: tuple[NDArray[Any], NDArray[Any]], shape: tuple[int, int], screen: Screen | None
) -> Table:
    """Arrays on (subject, trial), from columns that are constant within each trial and each row's place in the grid."""
    where_absent = {**TRIAL_FACTS, **{name: filler(column) for name, column in facts.items()}}
    coordinates = {}
    for name, absent in where_absent.items():
        coordinates[name] = np.full(shape, absent, object if absent == "" else type(absent))
        coordinates[name][grid_indices] = facts.get(name, absent)
    if screen:
        for name, value in screen_columns(screen).items():
            coordinates[name][grid_indices] = value
    return coordinates


def _completed(table: Table, kind: str) -> Table:
    """One trial's rows, with the columns that follow from the others."""
    if kind == "sample":
        return mark_lost(table)
    table.setdefault("duration", table["end"] - table["start"])
    if kind == "fixation":
        table.setdefault("status", np.full(len(table["start"]), KEPT, dtype=object))
    return table


def from_frame(frame: pd.DataFrame, *, screen: Screen | None = None) -> xr.Dataset:
    """Turn a tidy DataFrame into a dataset: the inverse of ``to_frame``.

    For other column names and units, use ``ek.read(frame)``.

    Parameters
    ----------
    frame : DataFrame
        Samples need the columns ``time`` (ms), ``x`` and ``y``, and fixations ``start``, ``end`` (ms), ``x`` and ``y``.
        ``subject`` and ``trial`` are optional. Other columns that are constant within each trial become trial
        variables.
    screen : Screen; default None
        The display's geometry, which results and parameters in degrees need.

    Returns
    -------
    Dataset
        Samples or events on (subject, trial, row), padded to the longest trial.

    Examples
    --------
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> frame = pd.DataFrame({"trial": [1, 1, 2], "time": [0, 2, 100], "x": [10, 11, 50], "y": [5, 5, 6]})
    >>> ek.from_frame(frame).n_samples.values
    array([[2, 1]])
    """
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"from_frame takes a pandas DataFrame; got {type(frame).__name__}.")
    check_screen(screen)
    kind = _kind(frame)
    attrs = frame.attrs | screen_attrs(screen)
    notes: Any = attrs.pop(UNITS_KEY, {})
    frame = frame.reset_index(drop=True)
    frame = frame.assign(subject=frame.get("subject", "s01"), trial=frame.get("trial", 1))
    clock = "time" if kind == "sample" else "start"
    for name in (*GRID, clock):
        if len(empty := np.flatnonzero(frame[name].isna())):
            raise ValueError(f"Column {name!r} is empty at row {empty[0]}. Fill it in, or drop that row.")
    subject_index, subjects = pd.factorize(frame["subject"].astype(str))
    trial_index, trials = _trial_indices(frame["trial"], subject_index)
    by_trial = frame.groupby([subject_index, trial_index])

    columns = {str(name): column_values(frame[name]) for name in frame.columns if name not in (*GRID, kind)}
    is_constant = by_trial[list(columns)].nunique(dropna=False).max() <= 1
    always_of_rows = {*COLUMNS.get(kind, ()), *notes.get("of_rows", ())}
    facts = {name: columns.pop(name) for name in list(columns) if is_constant[name] and name not in always_of_rows}
    facts.setdefault("trial_id", frame["trial"].astype(str).to_numpy(dtype=object))
    facts["recorded"] = np.ones(len(frame), bool)
    coordinates = _trial_coordinates(facts, (subject_index, trial_index), (len(subjects), len(trials)), screen)

    tables: dict[tuple[int, int], Table] = {}
    rows_by_trial: dict[Any, Any] = by_trial.indices
    for grid_index, rows in rows_by_trial.items():
        table = {name: column[rows] for name, column in columns.items()}
        check_order(clock, table[clock], f" of subject {subjects[grid_index[0]]!r}, trial {trials[grid_index[1]]}")
        tables[grid_index] = _completed(table, kind)
        if kind == "sample" and math.isnan(coordinates["rate"][grid_index]):
            coordinates["rate"][grid_index] = estimate_rate(table["time"])

    known_units = {"rate": "Hz", **notes.get("units", {})}
    coords: dict[str, Any] = {"subject": np.asarray(subjects, dtype=object), "trial": trials}
    for name, values in coordinates.items():
        coords[name] = GRID, values, {"units": known_units[name]} if name in known_units else {}
    grid = xr.Dataset(coords=coords)
    for name in notes.get("of_subjects", ()):
        if name in facts and (frame.groupby(subject_index)[name].nunique() == 1).all():
            _, first_rows = np.unique(subject_index, return_index=True)
            grid = grid.assign_coords({name: ("subject", facts[name][first_rows])})
    grid = with_people(grid)
    if CORRECTED_BY in grid.coords:
        grid = grid.reset_coords(CORRECTED_BY)
    return pad(kind, tables, grid, attrs=attrs, units=known_units)
