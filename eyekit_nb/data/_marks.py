"""What is true of each trial: whether it is excluded, and by what its positions were corrected.

Both hold text on (subject, trial), so they stay with the data through selecting, detecting and saving, and both are
absent until a step sets them. ``excluded`` is a coordinate, to select by. ``corrected_by`` is a variable, so that
positions which did not move still equal the recorded ones.
"""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ..common import Flags
from ._layout import CORRECTED_BY, EXCLUDED, GRID, KEPT, NO_PERIOD, labels_at, trial_values

_SEPARATOR = "; "


def trial_marks(dataset: xr.Dataset, name: str) -> NDArray[Any]:
    """A mark's text on (subject, trial). It is empty for a trial without the mark."""
    if name not in dataset.variables:
        return np.full((dataset.sizes["subject"], dataset.sizes["trial"]), "", object)
    values = trial_values(dataset, name)
    if values.dtype.kind in "biuf":  # a column of the user's own, which says whether and not why
        return np.where(values > 0, name, "").astype(object)
    # Selecting with xarray's ``where`` leaves NaN in the trials that it masks.
    return np.where(pd.isna(values), "", values).astype(object)


def usable(dataset: xr.Dataset) -> Flags:
    """On (subject, trial): the trials that were recorded, are not excluded and lack no period. Only these count."""
    is_usable: Flags = trial_values(dataset, "recorded") & (trial_marks(dataset, EXCLUDED) == "")
    if NO_PERIOD in dataset.variables:
        is_usable &= trial_marks(dataset, NO_PERIOD) == ""
    return is_usable


def usable_trials(dataset: xr.Dataset) -> list[tuple[str, int]]:
    """The subject and trial of each usable trial."""
    return [labels_at(dataset, (subject, trial)) for subject, trial in np.argwhere(usable(dataset))]


def parts_of(mark: str) -> list[str]:
    return [part for part in mark.split(_SEPARATOR) if part]


def joined_marks(*texts: str) -> str:
    """One mark that says all that these do, and nothing twice."""
    return _SEPARATOR.join(dict.fromkeys(part for text in texts for part in parts_of(text)))


def marked(dataset: xr.Dataset, name: str, added: NDArray[Any]) -> xr.Dataset:
    """The dataset with further text in a mark. No mark is ever taken away."""
    values = trial_marks(dataset, name).copy()
    for subject, trial in np.argwhere((added != "") & (added != values)):
        values[subject, trial] = joined_marks(values[subject, trial], added[subject, trial])
    if name == EXCLUDED:
        return dataset.assign_coords({name: (GRID, values)})
    return dataset.drop_vars(name, errors="ignore").assign({name: (GRID, values)})


def set_aside_excluded(status: NDArray[Any], dataset: xr.Dataset) -> None:
    """In place, give the status "excluded" to every fixation of an excluded trial that would otherwise count."""
    status[(status == KEPT) & (trial_marks(dataset, EXCLUDED) != "")[:, :, None]] = EXCLUDED


def with_exclusions(dataset: xr.Dataset, reasons: NDArray[Any]) -> xr.Dataset:
    """A dataset of any kind, in which the trials that have a reason are excluded."""
    dataset = marked(dataset, EXCLUDED, reasons)
    if "status" not in dataset:
        return dataset
    status = dataset["status"].values.astype(object)
    set_aside_excluded(status, dataset)
    return dataset.assign(status=dataset.variables["status"].copy(data=status))


def corrections(datasets: Iterable[xr.Dataset]) -> dict[str, set[str]]:
    """For each subject whose positions were corrected: the sources of the corrections, such as "validations"."""
    found: dict[str, set[str]] = {}
    for dataset in datasets:
        for subject, of_trials in zip(dataset["subject"].values, trial_marks(dataset, CORRECTED_BY), strict=True):
            if sources := parts_of(joined_marks(*of_trials)):
                found.setdefault(str(subject), set()).update(sources)
    return found


def source_named(noun: str, numbers: ArrayLike) -> str:
    """A name for a table that the user gave, such as "points 3fa2c1". The same numbers give the same name."""
    rounded = np.round(np.asarray(numbers, np.float64), 3) + 0.0  # adding zero turns -0.0 into 0.0
    return f"{noun} {hashlib.sha256(np.nan_to_num(rounded).tobytes()).hexdigest()[:6]}"
