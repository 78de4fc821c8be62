"""Putting subjects that were handled apart back together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ._layout import filler, kind_of


def _widened(variable: xr.Variable, sizes: dict[Any, int], padding: Any) -> Any:
    missing = {dim: (0, sizes[dim] - variable.sizes[dim]) for dim in variable.dims if dim != "subject"}
    if not any(after for _, after in missing.values()):
        return variable
    if not variable.size:  # Dask cannot pad what is empty
        shape = [variable.sizes[dim] if dim == "subject" else sizes[dim] for dim in variable.dims]
        return xr.Variable(variable.dims, np.broadcast_to(np.array(padding, variable.dtype), shape), variable.attrs)
    if variable.dtype == object:  # NumPy would pad with a string type of its own, which Zarr does not take
        values = np.full(
            [variable.sizes[dim] if dim == "subject" else sizes[dim] for dim in variable.dims], padding, object
        )
        values[tuple(map(slice, variable.shape))] = variable.values
        return xr.Variable(variable.dims, values, variable.attrs)
    return variable.pad(missing, constant_values=padding, keep_attrs=True)


def concat_subjects(datasets: Sequence[xr.Dataset]) -> xr.Dataset:
    """Datasets of different subjects as one. Each one's trials must begin as those of the longest do."""
    longest = max(datasets, key=lambda dataset: dataset.sizes["trial"])
    sizes = {"trial": longest.sizes["trial"]}
    if kind := kind_of(longest):
        sizes[kind] = max(dataset.sizes[kind] for dataset in datasets)
    examples = {name: v for dataset in reversed(datasets) for name, v in dataset.variables.items() if v.ndim > 1}
    joined = {}
    for name, example in examples.items():
        padding = 0 if example.dtype.kind == "i" else filler(np.empty(0, example.dtype))
        parts = []
        for dataset in datasets:
            shape = [dataset.sizes[dim] for dim in example.dims]
            absent = xr.Variable(example.dims, np.broadcast_to(np.array(padding, example.dtype), shape), example.attrs)
            parts.append(_widened(dataset.variables.get(name, absent), sizes, padding))
        joined[name] = parts[0].concat(parts, "subject")
    is_coord = {name for dataset in datasets for name in dataset.coords}
    subjects = pd.Index(np.concatenate([dataset["subject"].values for dataset in datasets]), dtype=object)
    return xr.Dataset(
        {name: variable for name, variable in joined.items() if name not in is_coord},
        {
            "subject": subjects.to_numpy(),
            "trial": longest["trial"].values,
            **{n: joined[n] for n in joined if n in is_coord},
        },
        dict(datasets[0].attrs),
    )
