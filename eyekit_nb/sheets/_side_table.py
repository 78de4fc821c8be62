"""A table that goes beside a recording, such as one of words, targets or conditions, however it was saved."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common import INPUTS, PathLike, ReadError, may_read, out_of_reach, warn
from ._cells import MISSING
from ._consulted import consult
from ._delimited import find_header, split_rows, unwrapped
from ._sheet import Sheet, frame_sheet
from ._source import as_lines, read_bytes
from ._wording_cells import Writing, with_literal_quotes, without_guard, words_in
from ._workbook import ZIP, sheets_as_text

Columns = Mapping[str, Sequence[str]]
"""The names that are wanted, each with its usual other names."""
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
OF_TRIALS: Columns = {
    "subject": ("subj", "subject_id", "subject_nr", "subject_number", "recording_session_label"),
    "trial": ("trial_nr", "trial_no", "trial_number", "trial_num", "trial_index"),
    "trial_id": (),
}
_CODE = re.compile(r"0\d+|\d{16,}")
"""Digits that a number would not keep as they are."""
_THOUSANDS = re.compile(r"[1-9]\.\d{3}")
_FEWEST_PIXELS = 50
_TOTALS = ("total", "totals", "sum", "grand total", "summe", "gesamt")
_FLAGS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "waar", "vero"), True),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "onwaar"), False),
}
"""As spreadsheets write them, in several languages."""


@dataclass
class _Log:
    file: str

    def note_cut(self, line: int, text: str) -> None:
        raise ReadError(f"{self.file}, line {line}: this row looks cut off. If it is whole, add a line end after it.")


def plain_heading(name: str) -> str:
    """Without case, punctuation, and a unit in brackets that is the one we expect."""
    name = re.sub(r"[(\[]\s*(?:px|pixels?|ms)\s*[)\]]\s*$", "", name.casefold())
    return "".join(letter for letter in name if letter.isalnum())


def names_a_table(value: object) -> bool:
    """Whether a parameter's value is the path of a table, and not a word such as "auto"."""
    return isinstance(value, os.PathLike) or (isinstance(value, str) and value.lower().endswith(TABLE_SUFFIXES))


def wanted_names(headings: Sequence[str], columns: Columns) -> list[str]:
    """The headings, with each wanted name in the place of the one heading that comes closest to it."""
    names = list(headings)
    for name, others in columns.items():
        if name in headings:
            continue
        for spelling in map(plain_heading, (name, *others)):
            fitting = [n for n, heading in enumerate(names) if plain_heading(heading) == spelling]
            if fitting := [n for n in fitting if names[n] not in columns]:
                for n in fitting:
                    names[n] = name
                break
    return names


def renamed(table: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """A user's DataFrame with the wanted names."""
    names = wanted_names([str(name) for name in table.columns], columns)
    return table.set_axis(names, axis=1) if len(set(names)) == len(names) else table


def _file_sheet(path: Path, columns: Columns, has_words: bool) -> tuple[Sheet, Writing]:
    if not may_read(path):
        raise out_of_reach(path.name)
    if not consult(path).is_file():
        raise ReadError(f"{path}: there is no such file. Check the path.")
    content = read_bytes(path)
    INPUTS.add(path.resolve())
    is_workbook = content.startswith(ZIP)
    if is_workbook:
        sheets = sheets_as_text(content, path)
        if len(sheets) > 1:
            warn(f"{path.name} has {len(sheets)} sheets. Only the first, {next(iter(sheets))!r}, was read.")
        content = next(iter(sheets.values()), b"")
    content = unwrapped(as_lines(content))
    known = {plain_heading(spelling) for name, others in columns.items() for spelling in (name, *others)}
    header = find_header(content, path.name, lambda names: sum(plain_heading(name) in known for name in names) >= 2)
    if not header.names:
        raise ReadError(f"{path.name} has no rows. Give it a header, and its rows below that.")
    header_line = content[: header.end].rstrip(b"\r\n").rpartition(b"\n")[2]
    if has_words and header.separator == "\t" and not is_workbook and not header_line.startswith(b'"'):
        content = content[: header.end] + with_literal_quotes(content[header.end :])
    separator = header.separator.encode()
    is_padded = separator + b" " in header_line or b" " + separator in header_line or separator == b" "
    sheet = split_rows(content, header, _Log(path.name))
    if is_workbook:
        return sheet, "workbook"
    return sheet, "padded" if is_padded else "plain"


def _values(sheet: Sheet, column: int, is_key: bool, writing: Writing, may_be_code: bool = True) -> NDArray[Any]:
    """Numbers or flags if all the cells are such, and else text, with None for an empty cell."""
    texts = sheet.text(column)
    given = {text for text in texts if not MISSING.fullmatch(text)}
    if (
        not is_key
        and given
        and all(text.lower() in _FLAGS and (text.isupper() or text.lower() in ("true", "false")) for text in texts)
    ):
        return np.array([_FLAGS[text.lower()] for text in texts])
    parsed = sheet.parse(column)
    may_be_numbers = bool(given) or set(texts) <= {"", "NA", "NaN", "nan"}
    has_codes = may_be_code and any(map(_CODE.fullmatch, given))
    if not is_key and may_be_numbers and not parsed.wrong.any() and not has_codes:
        numbers = sheet.checked(column, parsed)
        are_whole = np.all((numbers == np.round(numbers)) & (np.abs(numbers) < 2**53))
        has_decimals = all(re.search(r"[.,]\d\d?$", text) for text in given)
        return numbers.astype(np.int64) if are_whole and not has_decimals else numbers
    return np.array([without_guard(text, writing) or None for text in texts], object)


def _numbers(sheet: Sheet, column: int) -> NDArray[Any]:
    with_points = [text for text in sheet.text(column) if "." in text]
    may_be_thousands = with_points and all(map(_THOUSANDS.fullmatch, with_points))
    if may_be_thousands and (sheet.parse(column).values >= _FEWEST_PIXELS).any():  # 1.020 among whole pixels is 1020
        is_grouped = np.array(["." in text for text in sheet.text(column)])
        values = sheet.numbers(column)
        return np.where(is_grouped & (values < _FEWEST_PIXELS), np.round(values * 1000), values)
    parsed = sheet.parse(column)
    if np.isnan(parsed.values).any():
        row = int(np.argmax(np.isnan(parsed.values)))
        cell = sheet.cell(row, column)[:60]
        raise sheet.error(row, f"column {sheet.names[column]!r} holds {cell!r}, which is no number. Mend that cell.")
    return sheet.checked(column, parsed)


def _without_totals(sheet: Sheet) -> Sheet:
    """A spreadsheet's last row is one of totals if it is called so, and holds the sum of a column."""
    if len(sheet) < 3 or sheet.cell(len(sheet) - 1, 0).casefold().rstrip(":") not in _TOTALS:
        return sheet
    columns = (sheet.parse(column).values for column in range(len(sheet.names)))
    if not any(values[-1] and np.isclose(np.nansum(values[:-1]), values[-1]) for values in columns):
        return sheet
    warn(f"{sheet.file}, line {sheet.lines[-1]}: this row holds totals, and was left out.")
    return sheet.take(slice(-1))


def side_table(
    path: PathLike | pd.DataFrame,
    columns: Columns,
    *,
    keys: Collection[str] = (),
    numbers: Collection[str] = (),
    measurements: Collection[str] = (),
    words: str = "",
    rename: bool = True,
) -> pd.DataFrame:
    """The table in a file. Its index holds the line on which each row stands, for errors.

    The ``keys`` stay text, so that 09 is 09, and the ``numbers`` must be numbers. The column that ``words`` names is
    taken letter by letter. Any other becomes numbers if all its cells are numbers. Without ``rename``, the
    ``columns`` only help to find the header.

    Digits such as 007, or more than a float holds, are a code and stay text, except in the ``measurements``: a time
    stamp in nanoseconds has 19. Unlike the ``numbers``, these may have empty cells.
    """
    writing: Writing
    if isinstance(path, pd.DataFrame):
        sheet, writing = frame_sheet(path, "The table"), "workbook"
    else:
        sheet, writing = _file_sheet(Path(path).expanduser(), columns, bool(words))
    if not len(sheet):
        raise ReadError(f"{sheet.file} has no rows. Give it a header, and its rows below that.")
    sheet = _without_totals(sheet)
    table = {}
    for column, name in enumerate(
        wanted_names([without_guard(name, writing) for name in sheet.names], columns if rename else {})
    ):
        if name in table:
            raise ReadError(f"{sheet.file}: two of its columns stand for {name!r}. Rename or remove one.")
        if name and name == words:
            table[name] = words_in(sheet.cells(column), writing)
        elif name in numbers:
            table[name] = _numbers(sheet, column)
        elif name:
            table[name] = _values(sheet, column, name in keys, writing, may_be_code=name not in measurements)
        elif column and any(sheet.text(column)):  # without a name, the first holds the row numbers of R or pandas
            table[f"column {column + 1}"] = _values(sheet, column, False, writing)
    return pd.DataFrame(table, index=pd.Index(sheet.lines))
