"""A table of named columns, from text or from a DataFrame. Cells are parsed when a column is asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..common import Floats, Ints, ReadError, label
from ._cells import Cells, Numbers, Texts
from ._limits import MOST_COLUMNS

Column = Callable[[Any], Cells | Floats]
"""Gives the cells of some rows: an array of their positions, or a slice."""


@dataclass(frozen=True)
class Sheet:
    file: str
    names: list[str]
    columns: list[Column]
    lines: Ints
    """Where each row stands in the file."""
    widths: Ints | None = None
    """How many cells each row has, if some have fewer than the header."""
    decimal: str = ""
    """The decimal marks that the file uses, as ``Cells.numbers`` takes them."""
    preamble: Mapping[str, str] = field(default_factory=dict)
    """What the lines above the header say as "name: value", by lower-case name."""
    row_word: str = "line"
    """What errors call a row."""
    rows: Ints | None = None
    """The chosen rows of the columns; None for all."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Any) -> "Sheet":
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            if rows.all():
                return self
            rows = np.flatnonzero(rows)
        chosen = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else np.asarray(rows, np.int64)
        return replace(
            self,
            lines=self.lines[chosen],
            widths=None if self.widths is None else self.widths[chosen],
            rows=chosen if self.rows is None else self.rows[chosen],
        )

    def with_column(self, name: str, values: Floats) -> "Sheet":
        """One more column, for a sheet that still has all its rows."""
        widths = None if self.widths is None else self.widths + (self.widths >= len(self.names))
        return replace(self, names=[*self.names, name], columns=[*self.columns, values.__getitem__], widths=widths)

    def cells(self, column: int) -> Cells | Floats:
        return self.columns[column](slice(None) if self.rows is None else self.rows)

    def coded(self, column: int) -> tuple[list[str], Ints]:
        """A column's texts, of which some may be equal, and each row's index among them."""
        cells = self.cells(column)
        if isinstance(cells, Cells):
            return cells.distinct()
        codes, distinct = pd.factorize(cells)
        return [*map(label, distinct.tolist()), ""], codes

    def text(self, column: int) -> Texts:
        texts, codes = self.coded(column)
        return np.array(texts, object)[codes]

    def parse(self, column: int) -> Numbers:
        cells = self.cells(column)
        if isinstance(cells, Cells):
            return cells.numbers(self.decimal)
        return Numbers(np.where(np.isinf(cells), np.nan, cells), np.isnan(cells), np.zeros(len(cells), bool))

    def numbers(self, column: int) -> Floats:
        """A column that must hold numbers, with NaN for missing ones."""
        return self.checked(column, self.parse(column))

    def checked(self, column: int, parsed: Numbers) -> Floats:
        if parsed.wrong.any():
            row = int(np.argmax(parsed.wrong))
            raise self.error(
                row,
                f"column {self.names[column]!r} holds {self.cell(row, column)[:60]!r}, which is not a number. Mend "
                "the cell or empty it; if this is the wrong column, name the right one with columns=.",
            )
        if parsed.unclear is not None:
            raise self.error(
                parsed.unclear,
                f"the comma in {self.cell(parsed.unclear, column)!r} (column {self.names[column]!r}) may be a decimal "
                "comma or part the thousands. Save the file with decimal points and without thousands separators.",
            )
        return parsed.values

    def cell(self, row: int, column: int) -> str:
        return str(self.take([row]).text(column)[0])

    def error(self, row: int, fault: str) -> ReadError:
        return ReadError(f"{self.file}, {self.row_word} {self.lines[row]}: {fault}")


def check_width(file: str, width: int) -> None:
    if width > MOST_COLUMNS:
        raise ReadError(
            f"{file}: it has {width:,} columns; the limit is {MOST_COLUMNS:,}. A table needs a row for each sample "
            "or fixation; if these run across the columns, transpose it."
        )


def _frame_column(name: str, column: Any) -> tuple[str, Column]:
    if isinstance(column.dtype, pd.DatetimeTZDtype) or column.dtype.kind == "M":
        column = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
    if column.dtype.kind == "m":
        name = f"{name} [ms]"
        column = column / pd.Timedelta(1, "ms")
    if column.dtype.kind in "biuf":
        return name, column.to_numpy(np.float64, na_value=np.nan).__getitem__
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists and the like
        codes, distinct = pd.factorize(column.map(str))
    # The quotes keep any that the text has of its own.
    cells = Cells.of([*('"' + str(value).replace('"', '""') + '"' for value in distinct), ""])
    return name, lambda rows: Cells(cells.content, cells.begins[codes[rows]], cells.ends[codes[rows]])


def frame_sheet(frame: pd.DataFrame, file: str) -> Sheet:
    check_width(file, frame.shape[1])
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    names = []
    columns = []
    for heading, values in frame.items():
        text = " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading).strip()
        name, column = _frame_column(text, values)
        names.append(name)
        columns.append(column)
    return Sheet(file, names, columns, np.arange(len(frame)), row_word="row")
