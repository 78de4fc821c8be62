"""Putting subjects that were handled apart back together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ._geometry import measured_screens, with_other_screens
from ._layout import ALL_EVENT_KINDS, EXCLUDED, KEPT, PEOPLE, filler, kind_of
from ._people import labels_of, with_people


def _all_padding(example: xr.Variable, shape: Sequence[int], padding: Any) -> xr.Variable:
    return xr.Variable(example.dims, np.broadcast_to(np.array(padding, example.dtype), shape), example.attrs)


def _widened(variable: xr.Variable, sizes: dict[Any, int], padding: Any) -> Any:
    """The variable, padded to these sizes along every dimension but ``subject``."""
    shape = tuple(variable.sizes[dim] if dim == "subject" else sizes[dim] for dim in variable.dims)
    if shape == variable.shape:
        return variable
    if not variable.size:  # Dask cannot pad what is empty
        return _all_padding(variable, shape, padding)
    if variable.dtype == object:  # NumPy would pad with a string type of its own, which Zarr does not take
        values = np.full(shape, padding, object)
        values[tuple(slice(size) for size in variable.shape)] = variable.values
        return xr.Variable(variable.dims, values, variable.attrs)
    missing = {dim: (0, sizes[dim] - variable.sizes[dim]) for dim in variable.dims if dim != "subject"}
    return variable.pad(missing, constant_values=padding, keep_attrs=True)


def _joined(datasets: Sequence[xr.Dataset], name: Any, example: xr.Variable, sizes: dict[Any, int]) -> Any:
    """One variable of all the datasets. Those that lack it get padding."""
    padding = 0 if example.dtype.kind == "i" else filler(np.empty(0, example.dtype))
    parts = []
    for dataset in datasets:
        absent = _all_padding(example, [dataset.sizes[dim] for dim in example.dims], padding)
        parts.append(_widened(dataset.variables.get(name, absent), sizes, padding))
    return parts[0].concat(parts, "subject")


def _without_people(dataset: xr.Dataset) -> xr.Dataset:
    """A trial variable of the same name stays."""
    return dataset.drop_vars([name for name in PEOPLE if name in dataset.coords and dataset[name].ndim == 1])


def _with_every_status(status: xr.Variable, start: xr.Variable, excluded: xr.Variable | None) -> xr.Variable:
    values = status.values.copy()
    values[(values == "") & ~np.isnan(start.values)] = KEPT
    if excluded is not None:
        values[(values == KEPT) & (excluded.values != "")[:, :, None]] = EXCLUDED
    return status.copy(data=values)


def concat_subjects(datasets: Sequence[xr.Dataset]) -> xr.Dataset:
    """Datasets of different subjects as one. Each one's trials must begin as those of the longest do."""
    people = {name: [label for dataset in datasets for label in labels_of(dataset, name)] for name in PEOPLE}
    datasets = [_without_people(dataset) for dataset in datasets]
    longest = max(datasets, key=lambda dataset: dataset.sizes["trial"])
    sizes = {"trial": longest.sizes["trial"]}
    if kind := kind_of(longest):
        sizes[kind] = max(dataset.sizes[kind] for dataset in datasets)

    examples: dict[Any, xr.Variable] = {}
    for dataset in reversed(datasets):  # so that the first to have a variable gives its type and units
        examples |= {name: variable for name, variable in dataset.variables.items() if variable.ndim > 1}
    coordinate_names = {name for dataset in datasets for name in dataset.coords}
    subjects = np.concatenate([dataset["subject"].values for dataset in datasets]).astype(object)
    coords: dict[Any, Any] = {"subject": subjects, "trial": longest["trial"].values}
    data = {}
    for name, example in examples.items():
        if name in coordinate_names:
            coords[name] = _joined(datasets, name, example, sizes)
        else:
            data[name] = _joined(datasets, name, example, sizes)

    if kind in ALL_EVENT_KINDS and kind != "fixation" and "status" in data:  # only those under a period had one
        data["status"] = _with_every_status(data["status"], data["start"], coords.get(EXCLUDED))

    screens = [screen for dataset in datasets for screen in measured_screens(dataset.attrs)]
    return with_people(xr.Dataset(data, coords, with_other_screens(datasets[0].attrs, screens)), people)
