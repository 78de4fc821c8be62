"""The shape of the datasets: a grid of subjects and trials, with rows padded to equal length."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..common import Flags, Table

GRID = ("subject", "trial")
PEOPLE = ("participant", "session")
"""The coordinates along ``subject``."""
KEPT = "kept"
EXCLUDED = "excluded"
CORRECTED_BY = "corrected_by"
PERIOD_START = "period_start"
PERIOD_END = "period_end"
NO_PERIOD = "no_period"
PERIOD = (PERIOD_START, PERIOD_END, NO_PERIOD)
_ON_GRID = {(), GRID[:1], GRID[1:], GRID, GRID[::-1]}

_TIMES = ("start", "end", "duration")
_OF_A_MOVEMENT = (*_TIMES, "x_start", "y_start", "x_end", "y_end", "amplitude", "direction", "peak_velocity")

COLUMNS = {
    "sample": ("time", "x", "y", "pupil", "after_pause"),
    "fixation": ("start", "end", "duration", "x", "y", "pupil", "status"),
    "saccade": _OF_A_MOVEMENT,
    "blink": _TIMES,
    "dropout": _TIMES,
    "oscillation": _OF_A_MOVEMENT,
    "pursuit": _OF_A_MOVEMENT,
    "microsaccade": _OF_A_MOVEMENT,
    "cluster": ("size", "x", "y", "pupil", "flag", "start", "end"),
}
"""The variables that each kind of dataset always has, by its row dimension."""

EVENT_KINDS = ("fixation", "saccade", "blink")
"""The kinds that all Events have."""
FURTHER_KINDS = ("dropout", "oscillation", "pursuit", "microsaccade")
"""The kinds that only some detectors look for."""
ALL_EVENT_KINDS = (*EVENT_KINDS, *FURTHER_KINDS)
MOVEMENTS = ("saccade", "oscillation", "pursuit", "microsaccade")
"""The kinds that lead from one position to another."""
SACCADE_FLAGS = ("has_loss", "undersampled")
"""What a detector says of each saccade whose measures cannot all be trusted."""
OTHER_EYE = ("other_x", "other_y")
"""The variables of the samples that hold the eye which was recorded too, and is not analysed."""

TRIAL_FACTS: dict[str, Any] = {
    "recorded": False,
    "trial_id": "",
    "eye": "",
    "rate": math.nan,
    "px_per_deg_x": math.nan,
    "px_per_deg_y": math.nan,
    "screen_width": math.nan,
    "screen_height": math.nan,
}
"""Coordinates of every trial, with the value they have where a subject has no such trial."""

RESERVED = {
    *GRID,
    "sample",
    "cluster",
    *EVENT_KINDS,
    *TRIAL_FACTS,
    *(name for names in COLUMNS.values() for name in names),
    *(f"n_{kind}s" for kind in COLUMNS),
    *OTHER_EYE,
    *SACCADE_FLAGS,
    "pupil_limit",
    "line",
    "confidence",
    "outside",
    EXCLUDED,
    CORRECTED_BY,
    *PERIOD,
    "whole_start",
    "whole_end",
}
"""Names that a file's own trial variables may not take."""

_POSITIONS = ("x", "y", *OTHER_EYE, "x_start", "y_start", "x_end", "y_end")
_UNITS = {
    **dict.fromkeys(("time", "start", "end", "duration"), "ms"),
    **dict.fromkeys(("amplitude", "direction"), "deg"),
    **dict.fromkeys(("px_per_deg_x", "px_per_deg_y"), "px/deg"),
    **dict.fromkeys(("screen_width", "screen_height"), "px"),
    "peak_velocity": "deg/s",
    "pupil": "arbitrary",
    "rate": "Hz",
}
_NO_ROWS = np.empty(0)
_TEXT_KINDS = "OUT"
"""NumPy's letters for the types that hold text."""
_KINDS = {"after_pause": "b", "status": "O"}
"""NumPy's letter for the type of those of COLUMNS that hold no floats."""


def filler(values: NDArray[Any]) -> Any:
    """What pads an array of this type: False, empty text or NaN."""
    if values.dtype == bool:
        return False
    return "" if values.dtype.kind in _TEXT_KINDS else math.nan


def make_grid(trials: Mapping[str, Sequence[Mapping[str, Any]]]) -> xr.Dataset:
    """Coordinates on (subject, trial), from each subject's list of facts about its trials."""
    shape = len(trials), max((len(rows) for rows in trials.values()), default=0)
    absent = dict(TRIAL_FACTS)
    for rows in trials.values():
        for facts in rows:
            for name, value in facts.items():
                absent.setdefault(name, "" if isinstance(value, str) else math.nan)
    values = {
        name: np.full(shape, value, object if isinstance(value, str) else type(value)) for name, value in absent.items()
    }
    for subject_index, rows in enumerate(trials.values()):
        for trial_index, facts in enumerate(rows):
            for name, value in {"recorded": True, "trial_id": str(trial_index + 1), **facts}.items():
                values[name][subject_index, trial_index] = value
    coords: dict[str, Any] = {
        "subject": np.array(list(trials), dtype=object),
        "trial": np.arange(1, shape[1] + 1),
    }
    for name, array in values.items():
        coords[name] = (GRID, array, {"units": _UNITS[name]} if name in _UNITS else {})
    return xr.Dataset(coords=coords)


def _assembled(data: Mapping[Any, xr.Variable], like: xr.Dataset, attrs: Mapping[Hashable, Any]) -> xr.Dataset:
    """A dataset of these variables, with the coordinates on subject and trial that ``like`` has."""
    coords = {name: coord for name, coord in like.coords.variables.items() if coord.dims in _ON_GRID}
    for name in PEOPLE:
        if name in data:  # a file's own column of this name, which changes from row to row
            coords.pop(name, None)
    for kind in FURTHER_KINDS:
        if f"n_{kind}s" in data and kind in coords:  # an experiment may well have a variable named "pursuit"
            coords[f"var_{kind}"] = coords.pop(kind)
    return xr.Dataset(data, coords, dict(attrs))


def grid_of(dataset: xr.Dataset) -> xr.Dataset:
    """A dataset's coordinates on subject and trial, without its data."""
    return _assembled({}, dataset, dataset.attrs)


def _stacked(columns: Mapping[tuple[int, int], NDArray[Any]], shape: tuple[int, ...], kinds: set[str]) -> NDArray[Any]:
    """One variable's columns as a padded array, of the plainest type that holds all these ``kinds`` of value."""
    values: NDArray[Any]
    if kinds == {"b"}:
        values = np.empty(shape, np.bool_)
    elif kinds.isdisjoint(_TEXT_KINDS):
        values = np.empty(shape, np.float64)
    else:
        values = np.empty(shape, object)
    padding = filler(values)
    for subject_index in range(shape[0]):
        for trial_index in range(shape[1]):
            column = columns.get((subject_index, trial_index), _NO_ROWS)
            values[subject_index, trial_index, : len(column)] = column
            values[subject_index, trial_index, len(column) :] = padding
    return values


def pad(
    kind: str,
    tables: Mapping[tuple[int, int], Table],
    grid: xr.Dataset,
    *,
    attrs: Mapping[Hashable, Any],
    position_unit: str = "px",
    units: Mapping[str, str] | None = None,
    flags: Sequence[str] = (),
) -> xr.Dataset:
    """Stack trials' tables, keyed by their place in the grid, into one padded dataset.

    It has the variables of its kind and the named ``flags``, even if there is no table.
    """
    counts = np.zeros((grid.sizes["subject"], grid.sizes["trial"]), np.int64)
    columns: dict[str, dict[tuple[int, int], NDArray[Any]]] = {name: {} for name in (*COLUMNS[kind], *flags)}
    for grid_index, table in tables.items():
        for name, column in table.items():
            columns.setdefault(name, {})[grid_index] = column
            counts[grid_index] = len(column)
    known_units = {**_UNITS, **dict.fromkeys(_POSITIONS, position_unit), **(units or {})}
    shape = (*counts.shape, int(counts.max(initial=0)))
    variables: dict[str, Any] = {}
    for name, by_trial_index in columns.items():
        kinds: set[str] = {column.dtype.kind for column in by_trial_index.values()}
        if name in COLUMNS[kind]:
            kinds.add(_KINDS.get(name, "f"))
        elif name in flags:
            kinds.add("b")
        unit = {"units": known_units[name]} if name in known_units else {}
        variables[name] = xr.Variable((*GRID, kind), _stacked(by_trial_index, shape, kinds), unit, fastpath=True)
    variables[f"n_{kind}s"] = xr.Variable(GRID, counts, fastpath=True)
    if CORRECTED_BY in grid.data_vars:  # what is found in corrected samples is corrected too
        variables[CORRECTED_BY] = grid.variables[CORRECTED_BY]
    return _assembled(variables, grid, attrs)


def kind_of(dataset: xr.Dataset) -> str | None:
    """The dimension that counts a dataset's rows, if it has one."""
    return next((kind for kind in COLUMNS if kind in dataset.dims), None)


def is_row(dataset: xr.Dataset) -> Flags:
    """Where a dataset holds a row and not padding."""
    padding: Flags = np.isnan(dataset["time" if "sample" in dataset.dims else "start"].values)
    return ~padding


def position_unit(dataset: xr.Dataset) -> str:
    name = "x_start" if kind_of(dataset) in MOVEMENTS else "x"
    if name not in dataset.variables:  # blinks have no position
        return "px"
    return str(dataset.variables[name].attrs.get("units", "px"))


def on_grid(dataset: xr.Dataset) -> xr.Dataset:
    """Give back the subject and trial dimensions that ``sel`` or ``groupby`` took away."""
    kind = kind_of(dataset)
    order = (*GRID, kind) if kind else GRID
    if all(dataset.variables[name].dims in (GRID, order) for name in dataset.data_vars):
        return dataset
    stacked = [dim for dim in dataset.dims if set(dataset.xindexes.get_all_coords(dim, "ignore")) >= set(GRID)]
    if stacked:
        dataset = dataset.unstack(stacked)
    for dim, label in zip(GRID, ("s01", 1), strict=True):
        if dim not in dataset.dims:
            dataset = dataset.expand_dims(dim) if dim in dataset.coords else dataset.expand_dims({dim: [label]})
    sizes = {dim: dataset.sizes[dim] for dim in GRID}
    spread = {
        name: coord.variable.set_dims(sizes).copy()
        for name, coord in dataset.coords.items()
        if name not in GRID and set(coord.dims) < set(GRID)
    }
    for name in PEOPLE:
        if name in spread and "trial" not in dataset[name].dims:
            spread[name] = xr.Variable("subject", np.resize(dataset[name].values, sizes["subject"]))
    return dataset.assign_coords(spread).transpose(*order, ...)


def trial_values(dataset: xr.Dataset, name: str) -> NDArray[Any]:
    """One of TRIAL_FACTS as a (subject, trial) array, also for a dataset built without it."""
    if name not in dataset.variables:
        absent = True if name == "recorded" else TRIAL_FACTS[name]
        return np.full((dataset.sizes["subject"], dataset.sizes["trial"]), absent)
    variable = dataset.variables[name]
    values: NDArray[Any] = (variable[:, :, 0] if variable.ndim == 3 else variable).values
    if name == "recorded":  # xarray's ``where`` turns flags into numbers
        return np.asarray(values == 1)
    return values


def scale_at(dataset: xr.Dataset, grid_index: tuple[int, int]) -> tuple[float, float]:
    """Horizontal and vertical data units in a degree for one trial; NaN where not known."""
    return float(trial_values(dataset, "px_per_deg_x")[grid_index]), float(
        trial_values(dataset, "px_per_deg_y")[grid_index]
    )


def trial_variables(dataset: xr.Dataset) -> list[str]:
    """The names of the file's own trial variables."""
    built_in = {*TRIAL_FACTS, EXCLUDED, CORRECTED_BY, *PERIOD}
    return [str(name) for name, coord in dataset.coords.items() if coord.dims == GRID and name not in built_in]


def rows_at(dataset: xr.Dataset, grid_index: tuple[int, int]) -> Table:
    """One trial's rows, without padding."""
    columns = {
        str(name): np.asarray(variable.data[grid_index])
        for name, variable in dataset.variables.items()
        if variable.ndim == 3
    }
    present = ~np.isnan(columns["time" if "time" in columns else "start"])
    return {name: values[present] for name, values in columns.items()}


def trials_of(dataset: xr.Dataset) -> list[tuple[int, int]]:
    """The places in the grid that hold a recorded trial."""
    return [(int(subject), int(trial)) for subject, trial in np.argwhere(trial_values(dataset, "recorded"))]


def labels_at(dataset: xr.Dataset, grid_index: tuple[int, int]) -> tuple[str, int]:
    """The subject and trial at a place in the grid."""
    return str(dataset.variables["subject"].values[grid_index[0]]), int(
        dataset.variables["trial"].values[grid_index[1]]
    )


def recorded_trials(dataset: xr.Dataset) -> list[tuple[str, int]]:
    """The subject and trial of each recorded trial."""
    return [labels_at(dataset, grid_index) for grid_index in trials_of(dataset)]


def trial_index_of(dataset: xr.Dataset, subject: str, trial: int) -> tuple[int, int]:
    return dataset.indexes["subject"].tolist().index(subject), dataset.indexes["trial"].tolist().index(trial)
