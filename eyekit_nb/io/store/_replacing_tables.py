"""Which file a table may replace. An exported table of fixations looks just like a recording, so this takes care."""

import csv
import filecmp
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from itertools import islice, zip_longest
from pathlib import Path

import pandas as pd

from ...common import INPUTS, has_content, may_hold_data, never_overwritten
from ...data import FURTHER_KINDS
from ...sheets import ZIP, as_lines, decode
from .._formats import preview
from .._other_files import may_be_recording

_SAVED: dict[Path, tuple[int, int]] = {}
"""The size and time of each table that this process has saved, as they were then."""

_EXPORTS = {
    "samples": {"subject", "trial", "sample", "time", "after_pause"},
    "fixations": {"subject", "trial", "fixation", "start", "end", "duration", "status"},
    "saccades": {"subject", "trial", "saccade", "start", "end", "x_start", "x_end"},
    "blinks": {"subject", "trial", "blink", "start", "end", "duration"},
    **{f"{kind}s": {"subject", "trial", kind, "start", "end", "duration"} for kind in FURTHER_KINDS},
    "measures": {"subject", "trial", "first_fixation_duration", "gaze_duration"},
    "area_measures": {"subject", "trial", "area", "dwell_time", "excluded"},
    "fixation_areas": {"subject", "trial", "fixation", "area", "role", "excluded"},
    "first movements": {"subject", "trial", "from_area", "area", "role", "excluded"},
    "looks": {"subject", "trial", "area", "time", "proportion", "n_valid"},
    "epochs": {"subject", "trial", "time", "pupil", "filled_share"},
}
"""The columns by which this package's own tables are known."""
_BOXES = (
    {"xleft", "xright"},
    {"x1pos", "x2pos"},
    {"left", "right", "top"},
    {"ialeft", "iaright"},
    {"targetx", "targety"},
)
_FEWEST_SAMPLES = 20


def _size_and_time(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def remember_saved(path: Path) -> None:
    _SAVED[path.resolve()] = _size_and_time(path)


def _sheet_sums(path: Path) -> dict[str, int]:
    with zipfile.ZipFile(path) as book:
        return {member.filename: member.CRC for member in book.infolist() if member.filename.startswith("xl/")}


def _is_same(old: Path, new: Path) -> bool:
    if zipfile.is_zipfile(old) and zipfile.is_zipfile(new):  # a workbook also holds the time at which it was saved
        return _sheet_sums(old) == _sheet_sums(new)
    return filecmp.cmp(old, new, shallow=False)


def _top_of_workbook(path: Path) -> list[list[str]]:
    from openpyxl import load_workbook

    content = io.BytesIO(path.read_bytes())  # openpyxl may leave a file open, and Windows then cannot replace it
    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(content, read_only=True)
            return [list(map(str, row)) for row in islice(book.worksheets[0].iter_rows(values_only=True), 2)]
    except Exception:  # zipfile, the XML parser and openpyxl raise nearly every kind for a damaged file
        return []


def _first_row(path: Path) -> dict[str, str]:
    """The cells of a table's first row, by column, if it is laid out as ``save_table`` does it."""
    with path.open("rb") as file:
        start = file.read(2**16)
    if start.startswith(ZIP):
        rows = _top_of_workbook(path)
    else:
        lines = decode(as_lines(start)).splitlines()[:2]
        rows = list(csv.reader(lines, delimiter="\t" if b"\t" in start.partition(b"\n")[0] else ","))
    names = rows[0] if rows else []
    cells = rows[1] if len(rows) > 1 else []
    return dict(zip_longest(names, cells[: len(names)], fillvalue=""))


def _kind_of_export(row: dict[str, str]) -> str | None:
    return next((kind for kind, columns in _EXPORTS.items() if columns <= set(row)), None)


def _has_boxes(table: pd.DataFrame) -> bool:
    names = {re.sub(r"[\W_]", "", str(name)).lower() for name in table}
    return any(sides <= names for sides in _BOXES)


def _has_gaze(table: pd.DataFrame, roles: Collection[str]) -> bool:
    has_position = any(role in roles for role in ("x", "left_x", "right_x"))
    has_time = any(role in roles for role in ("time", "start", "duration"))
    return has_position and (has_time or len(table) >= _FEWEST_SAMPLES)


def _has_a_row_a_trial(table: pd.DataFrame) -> bool:
    keys = table.loc[:, table.columns.isin(["subject", "trial"])]
    return "subject" in keys and not keys.duplicated().any()


def _what_it_holds(path: Path, has_same_columns: bool) -> str:
    """Why a file that is none of this package's exports must be kept; empty if it need not be."""
    start = preview(path, rows=200)
    if start is None:  # it is an ASC file, say, or has one column
        is_one_column = has_same_columns and len(_first_row(path)) == 1
        return "may be a recording" if may_hold_data(path) and not is_one_column else ""
    table, roles = start
    if _has_boxes(table):
        return "holds the boxes of words or areas"
    if _has_gaze(table, roles):
        return "holds gaze positions"
    # The signs that are left are weak, and a result can show them too.
    if has_same_columns or _has_a_row_a_trial(table):
        return ""
    has_a_trackers_clock = any("timestamp" in str(name).lower() for name in table)  # as Pupil's blinks.csv has
    return "may be a recording" if has_a_trackers_clock or may_be_recording(path) else ""


def check_may_replace(target: Path, new: Path) -> None:
    """Refuse to put the table ``new`` in the place of ``target``, if that is a recording or a word table."""
    old = target.resolve()
    if not has_content(old):
        return
    old_row = _first_row(old)
    new_row = _first_row(new)
    kind = _kind_of_export(old_row)
    is_same_kind = kind is not None and kind == _kind_of_export(new_row)
    was_saved_here = _SAVED.get(old) == _size_and_time(old)
    is_cell_run_again = was_saved_here and (is_same_kind or set(old_row) <= set(new_row))
    if is_cell_run_again or _is_same(old, new):
        return
    if old in INPUTS:
        raise never_overwritten(target, "was read as an input")
    if kind == "samples":
        is_of_same_subject = is_same_kind and old_row["subject"] == new_row["subject"]
        if not was_saved_here and not is_of_same_subject:
            raise never_overwritten(target, "holds gaze positions")
    elif kind is None and (reason := _what_it_holds(old, list(old_row) == list(new_row))):
        raise never_overwritten(target, reason)
