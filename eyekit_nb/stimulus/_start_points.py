"""The points at which lines start, from a table or its file."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..common import listing
from ..sheets import names_a_table, renamed, side_table

_COLUMNS = {
    "x": ("start_x", "x_start", "x_left", "left", "x_pos"),
    "y": ("start_y", "y_start", "y_pos"),
    "line": ("line_no", "line_nr", "line_number"),
}


def start_points_of(given: Any) -> Any:
    """A table's columns x and y, in this order and by its column ``line`` if it has one. A list stays as it is."""
    if names_a_table(given):
        table = side_table(given, _COLUMNS, numbers=tuple(_COLUMNS))
    elif isinstance(given, pd.DataFrame | Mapping):
        table = renamed(pd.DataFrame(given), _COLUMNS)
    else:
        return given
    if {"x", "y"} <= set(table):
        return (table.sort_values("line") if "line" in table else table)[["x", "y"]].to_numpy()
    if table.shape[1] == 2 and not set(_COLUMNS) & set(table):
        return table.to_numpy()
    raise ValueError(f"A table of start points needs the columns x and y; this one has {listing(table.columns)}.")
