"""Finding a maker's further columns, and putting worked-out numbers in a column's place."""

from dataclasses import replace

import numpy as np

from ...common import Floats
from ...sheets import Sheet, split_name


def numbers_named(sheet: Sheet, key: str, *units: str) -> Floats:
    """The column of this key in one of these units, or NaN if there is none. Tobii may add DACS to the key."""
    for column, name in enumerate(sheet.names):
        found = split_name(name)
        if found.key in (key, f"{key}dacs") and found.unit in units:
            return sheet.parse(column).values
    return np.full(len(sheet), np.nan)


def in_all_rows(sheet: Sheet, values: Floats) -> Floats:
    """A value for each of the sheet's rows, laid out as its columns are, which also hold the rows left out."""
    if sheet.rows is None:
        return values
    spread = np.full(sheet.rows.max(initial=0) + 1, np.nan)
    spread[sheet.rows] = values
    return spread


def with_values(sheet: Sheet, column: int, values: Floats) -> Sheet:
    columns = list(sheet.columns)
    columns[column] = in_all_rows(sheet, values).__getitem__
    return replace(sheet, columns=columns)
