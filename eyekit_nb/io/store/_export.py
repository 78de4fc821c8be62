"""Tables for spreadsheets, in which text stays text."""

import csv
import math
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...common import PathLike, listing, replacing
from ...data import Events, Study, to_frame
from ...sheets import FORMULA, needs_guard
from ._replacing_tables import check_may_replace, remember_saved

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SHEET_ROWS = 1_048_575
_SHEET_COLUMNS = 16_384
_CELL_CHARACTERS = 32_767


def _as_text(value: Any) -> Any:
    """A CSV file has no types; a leading apostrophe is what keeps a spreadsheet from running a cell."""
    risky = isinstance(value, str) and needs_guard(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def _write_text(frame: pd.DataFrame, path: Path, separator: str) -> None:
    safe = frame.copy(deep=False)
    safe.columns = pd.Index([_as_text(name) for name in frame.columns])
    texts = [str(name) for name in frame.columns]
    for position, (_, column) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(column):
            distinct = set(map(str, column.to_numpy(object)))
            texts += distinct
            if any(_as_text(text) != text for text in distinct):
                safe.isetitem(position, column.astype(object).map(_as_text).to_numpy())
    # A spreadsheet set to another separator would start a new cell in the middle of an unquoted text.
    splits = any(re.search(r"\r|[;,\t]\s*[=+\-@]", text) for text in texts)
    # Quotation marks also tell a reader that a space belongs to its word.
    has_outer_spaces = any(text != text.strip() for text in texts)
    quoting: Any = csv.QUOTE_NONNUMERIC if splits or has_outer_spaces else csv.QUOTE_MINIMAL
    # Excel takes a file without a byte-order mark for the Windows code page.
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    safe.to_csv(path, sep=separator, index=False, encoding=encoding, errors="replace", quoting=quoting)


def _write_sheet(frame: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("table")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if pd.isna(value) is True:
            return None
        if isinstance(value, int | float) and math.isfinite(value):
            return value
        if isinstance(value, datetime) and not value.tzinfo:  # Excel has no time zones
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
        text.data_type = "s"
        if FORMULA.match(text.value):
            text.quotePrefix = True  # it stays text when someone edits the cell
        return text

    sheet.append([cell(str(name)) for name in frame.columns])
    for row in frame.itertuples(index=False, name=None):
        sheet.append([cell(value) for value in row])
    book.save(path)


def _check_fits_sheet(frame: pd.DataFrame, path: Path) -> None:
    texts = (column for _, column in frame.items() if not pd.api.types.is_numeric_dtype(column))
    longest = max((len(str(value)) for column in texts for value in column), default=0)
    for what, size, most in (
        ("rows", len(frame), _SHEET_ROWS),
        ("columns", frame.shape[1], _SHEET_COLUMNS),
        ("characters in a cell", longest, _CELL_CHARACTERS),
    ):
        if size > most:
            raise ValueError(f'{path}: the table has {size:,} {what}, and Excel holds {most:,}. Save it as ".csv".')


def save_table(table: pd.DataFrame | xr.Dataset | Study | Events, path: PathLike) -> Path:
    """Write a table for a spreadsheet or a statistics program.

    Text such as ``=1+1`` never becomes a formula: Excel files mark it as text, and text files put an apostrophe
    before it. An index is written if it has a name or holds labels. A recording or word table is never overwritten.

    Parameters
    ----------
    table : DataFrame, Dataset, Study or Events
        What to write. Anything but a DataFrame goes through ``ek.to_frame``.
    path : text or Path
        The file, whose name ends in ".csv", ".xlsx", or ".tsv" or ".txt" for tabs.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> import tempfile
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> table = pd.DataFrame({"word": ["=1+1"], "x": [-2.5]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ek.save_table(table, f"{folder}/words.csv").read_text().split()
    ['word,x', "'=1+1,-2.5"]
    """
    target = Path(path).expanduser()
    suffix = target.suffix.lower()
    if suffix not in (*_SEPARATORS, ".xlsx"):
        raise ValueError(f"{target}: a table's name must end in one of {listing([*_SEPARATORS, '.xlsx'])}.")
    if not isinstance(table, pd.DataFrame | xr.Dataset | Study | Events):
        raise TypeError(f"save_table takes a DataFrame, Dataset, Study or Events; got {type(table).__name__}.")
    frame = table if isinstance(table, pd.DataFrame) else to_frame(table)
    if any(frame.index.names) or (len(frame) and not pd.api.types.is_integer_dtype(frame.index)):
        frame = frame.reset_index(allow_duplicates=True)
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([" ".join(map(str, names)).strip() for names in frame.columns], axis=1)
    with replacing(target, own=True) as scratch:
        if suffix == ".xlsx":
            _check_fits_sheet(frame, target)
            _write_sheet(frame, scratch)
        else:
            _write_text(frame, scratch, _SEPARATORS[suffix])
        check_may_replace(target, scratch)
    remember_saved(target)
    return target
