"""Bringing what an earlier release stored up to date."""

import numpy as np
import pandas as pd
import xarray as xr

from ...data import CORRECTED_BY, joined_marks, marked, trial_values, whole_record


def with_corrections_marked(dataset: xr.Dataset) -> xr.Dataset:
    """Release 1 noted a correction in the record of steps alone. It is taken to have moved every trial."""
    if CORRECTED_BY in dataset.variables:
        return dataset
    sources = []
    for step in whole_record(dataset):
        if step["method"].startswith(("calibration.", "signature.")) and "did" not in step:
            source = step["parameters"].get("points", step["parameters"].get("locations"))
            is_named = isinstance(source, str) and source not in ("auto", "logged")
            sources.append(source if is_named else "an earlier version")
    if not sources:
        return dataset
    return marked(dataset, CORRECTED_BY, np.where(trial_values(dataset, "recorded"), joined_marks(*sources), ""))


def with_problems_weighed(problems: pd.DataFrame) -> pd.DataFrame:
    """Release 1 did not tell mere notes from problems, so any of its rows may affect results."""
    if "affects_results" in problems:
        return problems
    return problems.assign(affects_results=True)
