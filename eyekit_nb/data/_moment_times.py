"""Finding a moment's time in every trial."""

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Floats, listing
from ._layout import trial_values, trial_variables
from ._messages import which_match
from ._moment import ANY_BUTTON, Moment


def _rows_of(moment: Moment, messages: pd.DataFrame, inputs: pd.DataFrame) -> pd.DataFrame:
    if moment.pattern is not None:
        codes, texts = pd.factorize(messages["text"])  # most texts recur in every trial
        return messages[which_match(moment.pattern, texts)[codes]]
    presses = inputs[(inputs["kind"] == "button") & (inputs["value"] == 1)]
    return presses if moment.button == ANY_BUTTON else presses[presses["button"] == moment.button]


def matches_of(
    moment: Moment, messages: pd.DataFrame, inputs: pd.DataFrame, grid: xr.Dataset
) -> tuple[tuple[np.ndarray, np.ndarray], Floats]:
    """Every message or press that fits: the index of its trial in the grid, and its time without the ``plus``."""
    rows = _rows_of(moment, messages, inputs)
    subject_index = grid.indexes["subject"].get_indexer(pd.Index(rows["subject"]))
    trial_index = grid.indexes["trial"].get_indexer(pd.Index(rows["trial"]))
    is_here = (subject_index >= 0) & (trial_index >= 0)
    return (subject_index[is_here], trial_index[is_here]), rows["time"].to_numpy(np.float64)[is_here]


def earliest(grid: xr.Dataset, index: tuple[np.ndarray, np.ndarray], times: Floats) -> Floats:
    """On (subject, trial): the first of the times that fall to each trial, or NaN."""
    first = np.full((grid.sizes["subject"], grid.sizes["trial"]), np.nan)
    np.fmin.at(first, index, times)
    return first


def offsets_of(moment: Moment, grid: xr.Dataset) -> Floats:
    """On (subject, trial): the moment's ``plus`` in ms. It is NaN where its trial variable holds no number."""
    shape = grid.sizes["subject"], grid.sizes["trial"]
    if not isinstance(moment.plus, str):
        return np.full(shape, float(moment.plus))
    if moment.plus not in trial_variables(grid):
        return np.full(shape, np.nan)
    values = pd.to_numeric(pd.Series(trial_values(grid, moment.plus).ravel()), errors="coerce").to_numpy(np.float64)
    return np.where(np.isfinite(values), values, np.nan).reshape(shape)


def check_offset(moment: Moment, grid: xr.Dataset) -> None:
    if isinstance(moment.plus, str) and moment.plus not in trial_variables(grid):
        raise ValueError(
            f"plus={moment.plus!r} is no trial variable; there are {listing(trial_variables(grid), 20) or 'none'}. "
            "Give a number of ms, or first join a table that has this column with study.with_trials."
        )
