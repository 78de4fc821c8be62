"""A table that goes beside a recording, such as one of targets, however it was saved."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common import INPUTS, ReadError, may_read, out_of_reach, warn
from ._consulted import consult
from ._delimited import find_header, split_rows, unwrapped
from ._sheet import Sheet, frame_sheet
from ._source import as_lines, read_bytes
from ._workbook import ZIP, sheets_as_text


@dataclass
class _Log:
    file: str

    def note_cut(self, line: int, text: str) -> None:
        raise ReadError(f"{self.file}, line {line}: this row looks cut off. If it is whole, add a line end after it.")


def _plain(name: str) -> str:
    return "".join(letter for letter in name.casefold() if letter.isalnum())


def _file_sheet(path: Path, known: Collection[str]) -> Sheet:
    if not may_read(path):
        raise out_of_reach(path.name)
    content = read_bytes(consult(path))
    INPUTS.add(path.resolve())
    if content.startswith(ZIP):
        sheets = sheets_as_text(content, path)
        if len(sheets) > 1:
            warn(f"{path.name} has {len(sheets)} sheets. Only the first, {next(iter(sheets))!r}, was read.")
        content = next(iter(sheets.values()), b"")
    content = unwrapped(as_lines(content))
    header = find_header(content, path.name, lambda names: sum(_plain(name) in known for name in names) >= 2)
    if not header.names:
        raise ReadError(f"{path.name} has no rows. Give it a header, and its rows below that.")
    return split_rows(content, header, _Log(path.name))


def _values(sheet: Sheet, column: int, is_key: bool) -> NDArray[Any]:
    if not is_key and not (parsed := sheet.parse(column)).wrong.any():
        numbers = sheet.checked(column, parsed)
        are_whole = np.all((numbers == np.round(numbers)) & (np.abs(numbers) < 2**53))
        return numbers.astype(np.int64) if are_whole else numbers
    texts = sheet.text(column)
    texts[texts == ""] = None
    return texts


def side_table(
    source: Path | pd.DataFrame, columns: Mapping[str, Sequence[str]], *, keys: Collection[str] = ()
) -> pd.DataFrame:
    """The table in a file or DataFrame. ``columns`` gives the wanted names, each with its usual other names.

    The ``keys`` stay text, so that 09 is 09. Any other column becomes numbers if all its cells are numbers.
    """
    wanted = {_plain(spelling): name for name, others in columns.items() for spelling in (*others, name)}
    sheet = frame_sheet(source, "The table") if isinstance(source, pd.DataFrame) else _file_sheet(source, wanted)
    if not len(sheet):
        raise ReadError(f"{sheet.file} has no rows. Give it a header, and its rows below that.")
    table = {}
    for column, heading in enumerate(sheet.names):
        name = wanted.get(_plain(heading), heading) or f"column {column + 1}"
        if name != heading and name in sheet.names:  # the column with the very name comes first
            name = heading
        if name in table:
            raise ReadError(f"{sheet.file}: two of its columns stand for {name!r}. Rename or remove one.")
        table[name] = _values(sheet, column, name in keys)
    return pd.DataFrame(table)
