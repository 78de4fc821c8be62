"""Moving every position in a dataset, by a map that may differ from trial to trial."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ..common import Flags, Floats
from ..data import (
    CORRECTED_BY,
    GRID,
    IN_DATA_UNITS,
    MOVEMENTS,
    Events,
    Study,
    direction,
    geometries_by_trial,
    kind_of,
    labels_at,
    marked,
    on_grid,
    trials_of,
)


class Map(Protocol):
    def map(self, points: ArrayLike) -> Floats: ...
    def outside(self, points: ArrayLike) -> Flags: ...


MapOf: TypeAlias = Callable[[str, int], Map | None]
"""Gives the map for a subject and trial, or None to leave that trial alone."""
_TEXT_UNITS = ("character", "line")
_GEOMETRY = ("px_per_deg_x", "px_per_deg_y", "screen_width", "screen_height")


def _each_trial(maps: Sequence[Map | None], map_index: Any, x: Floats, y: Floats) -> tuple[Floats, Floats, Flags]:
    x, y = x.astype(np.float64), y.astype(np.float64)
    outside = np.zeros(x.shape, bool)
    for grid_index in np.ndindex(map_index.shape):
        trial_map = maps[map_index[grid_index]]
        if trial_map is not None:
            valid = np.isfinite(x[grid_index] + y[grid_index])
            points = np.column_stack([x[grid_index][valid], y[grid_index][valid]])
            x[grid_index][valid], y[grid_index][valid] = trial_map.map(points).T
            outside[grid_index][valid] = trial_map.outside(points)
    return x, y, outside


def _moved_variables(dataset: xr.Dataset, map_of: MapOf, units: tuple[str, str] | None) -> dict[str, Any]:
    """Every pair of coordinates, mapped, and for samples and fixations which of them were ``outside``."""
    # Dask can hand each chunk only arrays, so the maps go in a list and each trial gets its index there.
    maps: list[Map | None] = [None]
    map_index = np.zeros([dataset.sizes[dim] for dim in GRID], np.int64)
    for grid_index in trials_of(dataset):
        map_index[grid_index] = len(maps)
        maps.append(map_of(*labels_at(dataset, grid_index)))

    kind = kind_of(dataset)
    variables: dict[str, Any] = {}
    for names in (("x", "y"), ("x_start", "y_start"), ("x_end", "y_end")):
        if names[0] not in dataset:
            continue
        positions = [dataset.variables[name] for name in names]
        *moved, outside = xr.apply_ufunc(
            partial(_each_trial, maps),
            xr.Variable(GRID, map_index),
            *(variable.chunk({kind: -1}) if variable.chunks else variable for variable in positions),
            input_core_dims=[[], [kind], [kind]],
            output_core_dims=[[kind]] * 3,
            output_dtypes=[np.float64, np.float64, np.bool_],
            dask="parallelized",
            keep_attrs=False,
        )
        for axis, name in enumerate(names):
            variables[name] = moved[axis]
            variables[name].attrs = dict(dataset[name].attrs)
            if units:
                variables[name].attrs["units"] = units[axis]
        if names == ("x", "y"):
            variables["outside"] = outside
    return variables


def _move_dataset(dataset: xr.Dataset, map_of: MapOf, units: tuple[str, str] | None) -> xr.Dataset:
    dataset = on_grid(dataset)
    moved = dataset.assign(_moved_variables(dataset, map_of, units))
    if units and units[0] in _TEXT_UNITS:  # the screen's size and scale are in pixels, and no longer apply
        shape = [dataset.sizes[dim] for dim in GRID]
        names = [name for name in _GEOMETRY if name in dataset.coords]
        return moved.assign_coords({name: (GRID, np.full(shape, np.nan), dataset[name].attrs) for name in names})
    if kind_of(dataset) in MOVEMENTS:
        return _remeasure(dataset, moved)
    return moved


def _ends(saccades: xr.Dataset) -> tuple[Floats, Floats]:
    """Where saccades start and end, on (subject, trial, saccade, axis)."""
    start = np.stack([saccades["x_start"].values, saccades["y_start"].values], axis=-1)
    end = np.stack([saccades["x_end"].values, saccades["y_end"].values], axis=-1)
    return start, end


def _lengths(saccades: xr.Dataset) -> Floats:
    """The angle between each saccade's ends, or their distance in a trial without geometry."""
    start, end = _ends(saccades)
    lengths = np.full(start.shape[:-1], np.nan)
    for grid_index, geometry in geometries_by_trial(saccades).items():
        if not geometry.has_degrees:
            geometry = IN_DATA_UNITS
        lengths[grid_index] = geometry.angle(start[grid_index], end[grid_index])
    return lengths


def _remeasure(before: xr.Dataset, after: xr.Dataset) -> xr.Dataset:
    """Saccades' sizes and speeds grow as the angle between their ends did.

    They are scaled, and not measured anew, since a tracker has its own rule for them.
    """
    old_length, new_length = _lengths(before), _lengths(after)
    growth = np.divide(new_length, old_length, out=np.ones(old_length.shape), where=old_length > 0)
    values = {
        "amplitude": before["amplitude"].values * growth,
        "peak_velocity": before["peak_velocity"].values * growth,
        "direction": direction(*_ends(after)),
    }
    return after.assign({name: before.variables[name].copy(data=data) for name, data in values.items()})


def grid_in(data: Any) -> xr.Dataset:
    """A dataset that has the trials of samples, fixations, Events or a Study."""
    dataset = data
    if isinstance(data, Study):
        dataset = data.samples
    elif isinstance(data, Events):
        dataset = data.fixations
    if not isinstance(dataset, xr.Dataset) or kind_of(dataset) is None:
        raise TypeError(f"apply takes samples, fixations, Events or a Study; got {type(data).__name__}. Try .map.")
    return on_grid(dataset)


def _each_dataset(data: Any, change: Callable[[xr.Dataset], xr.Dataset]) -> Any:
    if isinstance(data, Study):
        return data.replace(samples=change(data.samples), events=data.events._map(change))
    return data._map(change) if isinstance(data, Events) else change(data)


def correct_by(data: Any, map_of: MapOf, units: tuple[str, str] | None, sources: NDArray[Any]) -> Any:
    """Move the positions, and mark each trial as corrected by its text in ``sources``, on (subject, trial)."""
    return _each_dataset(data, lambda dataset: marked(_move_dataset(dataset, map_of, units), CORRECTED_BY, sources))


def move(data: Any, map_of: MapOf, units: tuple[str, str] | None) -> Any:
    """``map_of`` takes a subject and trial; where it gives None, nothing moves. ``units`` are the new ones."""
    return _each_dataset(data, lambda dataset: _move_dataset(dataset, map_of, units))
