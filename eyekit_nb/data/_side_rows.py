"""The rows of a user's table, with the subjects and trials that the data know."""

from typing import Any

import pandas as pd
import xarray as xr

from ..common import IN_A_STEP, Keys, is_trial_number, label, listing, warn
from ..sheets import OF_TRIALS, names_a_table, renamed, side_table
from ..stimulus import trial_column_reading
from ._layout import labels_at, trial_values, trials_of

_COLUMNS = {
    **OF_TRIALS,
    "subject": (*OF_TRIALS["subject"], "participant", "participant_id"),
    "target_x": ("x_target", "tar_x"),
    "target_y": ("y_target", "tar_y"),
    "measured_x": ("x_measured",),
    "measured_y": ("y_measured",),
    "time": ("timestamp", "time_ms"),
    "start": ("onset", "start_time", "start_ms"),
    "end": ("end_time", "end_ms"),
    **dict.fromkeys(("x", "y", "correct", "reason", "table", "point"), ()),
}
"""Those of the package's own tables of targets, calibration points and trials."""


def usual_table(given: Any) -> Any:
    """A file's table or a DataFrame, with the package's names for its columns. Anything else stays as it is."""
    if names_a_table(given):
        return side_table(given, _COLUMNS, keys=["subject", "trial_id"]).reset_index(drop=True)
    return renamed(given, _COLUMNS) if isinstance(given, pd.DataFrame) else given


def with_subjects_of(table: pd.DataFrame, grid: xr.Dataset) -> pd.DataFrame:
    """The table with its subjects spelled as the data spell them, as when a spreadsheet has made 9 of 09."""
    written = [label(subject) for subject in table["subject"].tolist()]
    found = Keys((each,) for each in written).find_each((str(each),) for each in grid["subject"].values)
    spelled = {key[0]: labels[0] for labels, key in found.items() if key is not None}
    return table.assign(subject=[spelled.get(each, each) for each in written])


def warn_of_unclear_trials(name: str, in_table: list[str], grid: xr.Dataset) -> None:
    """For a column "trial" that is taken as the order of recording. A step may see too few trials to tell."""
    if not IN_A_STEP.get() and trial_column_reading(in_table, grid) in ("either", "shuffled"):
        warn(
            f'In {name}, the column "trial" was taken for the order of recording, counted from 1. The recording '
            'numbers its trials otherwise. If you mean its numbers, call the column "trial_id".'
        )


def holds_ids(in_table: list[str]) -> bool:
    """Whether a column "trial" cannot be the order of recording, as when it counts from 0."""
    return not all(map(is_trial_number, in_table))


def with_trials_of(name: str, table: pd.DataFrame, grid: xr.Dataset) -> pd.DataFrame:
    """The table with ``subject`` as in the data, and ``trial`` as the order of recording. ``name`` is for messages.

    Rows that name a trial by an id that the data lack are left out.
    """
    table = with_subjects_of(table, grid)
    column = "trial" if "trial" in table else "trial_id"
    written = [label(trial) for trial in table[column].tolist()]
    if column == "trial" and ("trial_id" in table or table[column].isna().any() or not holds_ids(written)):
        if "trial_id" not in table and table[column].notna().all():
            warn_of_unclear_trials(name, written, grid)
        return table
    keys = list(zip(table["subject"], written, strict=True))
    ids = trial_values(grid, "trial_id")
    in_table = Keys(keys)
    numbers: dict[tuple[str, ...], list[int]] = {}
    for index in trials_of(grid):
        subject, trial = labels_at(grid, index)
        if key := in_table.find((subject, str(ids[index]))):
            numbers.setdefault(key, []).append(trial)
    if repeated := [" ".join(key) for key, trials in numbers.items() if len(trials) > 1]:
        raise ValueError(
            f"{name} names trials by their id, but several have the id {listing(repeated, 4)}. Give it a column "
            '"trial" with the order of recording, counted from 1.'
        )
    subjects = set(grid["subject"].values)
    if (absent := [" ".join(key) for key in keys if key not in numbers and key[0] in subjects]) and not IN_A_STEP.get():
        warn(f"The data lack some trials of {name}, whose rows were left out: {listing(dict.fromkeys(absent), 4)}.")
    is_known = [key in numbers for key in keys]
    return table[is_known].assign(trial=[numbers[key][0] for key in keys if key in numbers]).reset_index(drop=True)
