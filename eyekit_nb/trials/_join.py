"""``ek.trials.join``: a design table's columns as trial variables."""

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..common import IN_A_STEP, Ints, Key, Keys, PathLike, as_table, counted, label, listing, loosely, series, warn
from ..data import (
    GRID,
    Study,
    counts_by_trial,
    holds_ids,
    note,
    trial_labels,
    trial_values,
    trial_variables,
    usable,
    variable_names,
    warn_of_unclear_trials,
)
from ..extend import Parameter, Told, method
from ..sheets import OF_TRIALS, plain_heading, side_table
from ._variables import checked_study, free_name, trials_in_words, with_trial_variables

_NO_ROW = -1
_USUAL_COLUMNS = dict.fromkeys(("subject", "trial", "item", "condition", "participant"), ())
"""They only help to tell the header from a title above it."""


class _Table(Parameter):
    def _allowed_values(self) -> str:
        return "a DataFrame or the path of a table"

    def check(self, name: str, value: Any) -> Any:
        """A file is read at once, so that a recipe and a result's record hold the table itself."""
        if isinstance(value, str | os.PathLike):
            value = side_table(value, _USUAL_COLUMNS, rename=False)
        elif isinstance(value, pd.DataFrame) and any(value.index.names):
            value = value.reset_index([name for name in value.index.names if name and name not in value])
        return super().check(name, value)


class _On(Parameter):
    def _allowed_values(self) -> str:
        return "a name, a list of names, or a dict from the table's columns to trial variables"

    def check(self, name: str, value: Any) -> Any:
        names = [*value, *value.values()] if isinstance(value, Mapping) else value
        if isinstance(value, list | tuple | Mapping) and value and all(isinstance(each, str) for each in names):
            return dict(value) if isinstance(value, Mapping) else list(value)
        return super().check(name, value)


_TABLE = _Table("Table", "A row for each item, subject or trial, as a DataFrame or a file.", "table", optional=True)
_ON = _On(
    "Keys",
    "The columns that tell which row belongs to a trial. Each is also subject, participant, trial (the order of "
    "recording), trial_id or a trial variable. None takes all the columns that the table and the data share.",
    "text",
    optional=True,
)


def _column_for(name: str, table: pd.DataFrame) -> str | None:
    """The table's column of that name, in another case if need be, or under one of its usual other names."""
    if name in table:
        return name
    spellings = [name, *OF_TRIALS.get(name, ()), *{"trial_id": ["trial"], "subject": ["participant"]}.get(name, ())]
    for spelling in spellings:
        if fitting := [column for column in table if plain_heading(str(column)) == plain_heading(spelling)]:
            return str(fitting[0])
    return None


def _shared_columns(table: pd.DataFrame, grid: xr.Dataset) -> dict[str, str]:
    by_plain_name = {plain_heading(name): name for name in reversed(variable_names(grid))}
    for name, others in OF_TRIALS.items():
        for other in others:
            by_plain_name.setdefault(plain_heading(other), name)
    shared = {str(column): by_plain_name.get(plain_heading(str(column)), "") for column in table}
    if "session" not in trial_variables(grid) and not trial_labels(grid, "session").any():  # the table is to say it
        shared = {column: name for column, name in shared.items() if name != "session"}
    return {column: name for column, name in shared.items() if name}


def key_columns(table: pd.DataFrame, on: Any, grid: xr.Dataset) -> dict[str, str]:
    """For each of the table's columns that is a key, the trial variable that it must match."""
    if on is None:
        keys = _shared_columns(table, grid)
        if not keys:
            raise ValueError(
                f"The table's columns ({listing(table.columns, 8)}) are none of the data's "
                f'({listing(variable_names(grid), 20)}). Pair them, as in on={{"stimulus": "trial_id"}}.'
            )
    elif isinstance(on, Mapping):
        keys = dict(on)
    else:
        keys = {_column_for(name, table) or name: name for name in ([on] if isinstance(on, str) else on)}
    if absent := [column for column in keys if column not in table]:
        raise ValueError(f"on names {listing(absent)}, but the table's columns are {listing(table.columns, 20)}.")
    for column, name in keys.items():
        if name not in variable_names(grid):
            raise ValueError(
                f"on names {name!r}, but the data have no such trial variable. They have "
                f"{listing(variable_names(grid), 30)}. If one of these is meant, write on={{{column!r}: 'its name'}}."
            )
        if name == "trial" and "trial_id" not in keys.values():
            written = [label(each) for each in table[column].dropna().tolist()]
            if holds_ids(written):
                keys[column] = "trial_id"
            else:
                warn_of_unclear_trials("the table", written, grid)
    return keys


def _row_of_each_key(table: pd.DataFrame, keys: Mapping[str, str]) -> dict[Key, int]:
    """Rows that lack a key belong to no trial."""
    rows: dict[Key, int] = {}
    distinct = table[table[list(keys)].notna().all(axis=1)].drop_duplicates()
    for row, *cells in distinct[list(keys)].itertuples():
        key = tuple(map(label, cells))
        if key in rows:
            first, second = table.loc[rows[key]], table.loc[row]
            differing = table.columns[(first != second) & (first.notna() | second.notna())]
            raise ValueError(
                f"The table has several rows whose {listing(keys)} is {listing(key)}, and they differ in "
                f"{listing(differing, 4)}. Remove all but one, or add the column that tells them apart to on=."
            )
        rows[key] = row
    return rows


def rows_of_trials(table: pd.DataFrame, keys: Mapping[str, str], grid: xr.Dataset) -> tuple[Ints, list[Key]]:
    """On (subject, trial), the table's row for each trial. The second part has the keys that no trial took."""
    row_of = _row_of_each_key(table, keys)
    is_recorded = trial_values(grid, "recorded")
    of_trials = list(zip(*(trial_labels(grid, name)[is_recorded] for name in keys.values()), strict=True))
    found = Keys(row_of).find_each(of_trials)
    rows = np.full(is_recorded.shape, _NO_ROW)
    rows[is_recorded] = [_NO_ROW if (key := found[labels]) is None else row_of[key] for labels in of_trials]
    taken = set(found.values())
    return rows, [key for key in row_of if key not in taken]


def _spread(column: "pd.Series[Any]", rows: Ints) -> NDArray[Any]:
    """A column on (subject, trial), as numbers or as text. One more cell at its end serves the trials without a row."""
    column = column.infer_objects()
    are_flags = all(isinstance(cell, bool) for cell in column.dropna().tolist())
    values: NDArray[Any]
    if pd.api.types.is_numeric_dtype(column) or are_flags:
        values = np.append(column.to_numpy(np.float64, na_value=np.nan), np.nan)
    else:
        values = np.array([*("" if pd.isna(cell) else label(cell) for cell in column.tolist()), ""], object)
    spread: NDArray[Any] = values[rows]
    return spread


def _over_earlier(name: str, values: NDArray[Any], grid: xr.Dataset) -> NDArray[Any]:
    """The table has the last word on a variable that the data have too. Where it is silent, the data's value stays."""
    if name not in trial_variables(grid):
        return values
    earlier = trial_labels(grid, name)
    given = trial_labels(xr.Dataset({name: (GRID, values)}), name)
    differs = (given != "") & (earlier != "") & (given != earlier)
    differs[differs] = [loosely(new) != loosely(old) for new, old in zip(given[differs], earlier[differs], strict=True)]
    if differs.any():
        warn(
            f"The table's {name!r} took the place of another value in {trials_in_words(grid, differs)}. To have "
            "both, rename the table's column."
        )
    if values.dtype == trial_values(grid, name).dtype:
        return np.where(given == "", trial_values(grid, name), values)
    return np.where(given == "", earlier, given)


def _describe(told: Told) -> str:
    if told["table"] is None:
        return ""
    sentence = "Design variables were joined to the trials from a table"
    if told["on"] is not None:
        on = told["on"]
        names = [on] if isinstance(on, str) else list(on.values() if isinstance(on, Mapping) else on)
        sentence += f" by {series(f'“{name}”' for name in names)}"
    unmatched = told.total("no_row")
    return f"{sentence}; it had no row for {counted(unmatched, 'trial')}." if unmatched else f"{sentence}."


def _report(grid: xr.Dataset, keys: Mapping[str, str], rows: Ints, unused: list[Key]) -> None:
    is_recorded = trial_values(grid, "recorded")
    lacks_a_row = usable(grid) & (rows == _NO_ROW)
    in_table = listing((" ".join(key) for key in unused), 4)
    in_data = zip(*(trial_labels(grid, name)[lacks_a_row] for name in keys.values()), strict=True)
    theirs = listing(dict.fromkeys(" ".join(labels) for labels in in_data), 4)
    # A step may see only a few of the study's trials.
    if not IN_A_STEP.get() and lacks_a_row.any() and (rows[is_recorded] == _NO_ROW).all():
        raise ValueError(
            f"No row of the table matches a trial. Its {listing(keys)} is {in_table}, and the data's "
            f"{listing(keys.values())} is {theirs}. Write them alike, or name other columns with on=."
        )
    if lacks_a_row.any():
        warn(
            f"The table has no row for {trials_in_words(grid, lacks_a_row)}, whose {listing(keys.values())} is "
            f"{theirs}. Its variables are empty there."
        )
    if unused and not IN_A_STEP.get():
        warn(f"No trial matches {counted(len(unused), 'row')} of the table, whose {listing(keys)} is {in_table}.")


@method("trials.join", takes="study", gives="study", needs="trial", title="Design table", sentence=_describe)
def join(
    study: Study,
    *,
    table: Annotated[pd.DataFrame | PathLike | None, _TABLE] = None,
    on: Annotated[str | Sequence[str] | Mapping[str, str] | None, _ON] = None,
) -> Study:
    """Give each trial the values in its row of a design table. ``study.with_trials(table, on=...)`` does the same.

    Keys match as people write them: 9 finds "09", and "story1" finds "Story1.png", unless another is written just so.
    Warnings name the trials that have no row, and the rows that no trial has.

    Parameters
    ----------
    study : Study
        The recordings.

    Returns
    -------
    Study
        The table's other columns are trial variables of the samples and the events, and so reach every later table.
        Numbers stay numbers, and True and False become 1 and 0.

    Examples
    --------
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> design = pd.DataFrame({"trial": [1, 2], "level": ["easy", "hard"]})
    >>> ek.trials.join(ek.simulate.reading(trials=2), table=design, on="trial").trials["level"].tolist()
    ['easy', 'hard']
    """
    grid = checked_study(study, "join").samples
    if table is None:
        raise ValueError("join needs table=, a DataFrame or the path of a file.")
    design = as_table("table", table)
    keys = key_columns(design, on, grid)
    rows, unused = rows_of_trials(design, keys, grid)
    _report(grid, keys, rows, unused)
    variables = {}
    for column in design.columns.difference(list(keys), sort=False):
        name = free_name(column, study)
        variables[name] = _over_earlier(name, _spread(design[column], rows), grid)
    note(counts_by_trial(grid, no_row=rows == _NO_ROW))
    return with_trial_variables(study, variables)
