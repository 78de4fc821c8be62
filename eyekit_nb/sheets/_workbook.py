"""Excel workbooks, whose sheets are turned into text and then read as any other table."""

import csv
import io
import warnings
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from ..common import ReadError
from ._limits import MOST_BYTES, MOST_CELLS, MOST_UNPACKING
from ._sheet import check_width
from ._source import NotARecordingError, too_large

ZIP = b"PK\x03\x04"


def _cell_as_text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        if value.is_integer():
            return text.removesuffix(".0")
        has_three_decimals = text[-4:-3] == "."
        return f"{text}e0" if has_three_decimals else text  # so that 1.234 cannot be taken for 1234
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        return f"{value.days} days {(datetime.min + value % timedelta(1)).time().isoformat('microseconds')}"
    return "" if value is None else " ".join(str(value).splitlines())


def _as_text(sheet: Any, path: Path) -> bytes:
    text = io.StringIO()
    cells = 0
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    sheet.reset_dimensions()  # other programs state the size wrongly
    rows: list[list[str]] = []
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 1
        if cells > MOST_CELLS or len(rows) > 2**20:
            raise ReadError(f"{path}: sheet {sheet.title!r} is over the limit of {MOST_CELLS:,} cells. Save it as CSV.")
        rows.append([_cell_as_text(value) for value in row])
        while rows[-1] and not rows[-1][-1]:
            rows[-1].pop()
        check_width(str(path), len(rows[-1]))
    width = max(map(len, rows), default=0)
    if width == 1:  # a CSV file that Excel did not split
        return "".join(f"{''.join(row)}\n" for row in rows).encode(errors="replace")
    writer.writerows(row + [""] * (width - len(row)) if row else row for row in rows)
    return text.getvalue().encode(errors="replace")


def sheets_as_text(content: bytes, path: Path) -> dict[str, bytes]:
    """The sheets that hold anything, by title. Each row keeps its number as a line."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise NotARecordingError(f"{path}: this is a zip archive. Unpack it, and read the folder.")
            limit = min(MOST_BYTES, max(2**24, MOST_UNPACKING // 5 * len(content)))
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise too_large(path, limit)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            texts = {sheet.title: _as_text(sheet, path) for sheet in book.worksheets}
    except ReadError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl raise nearly every kind for a damaged file
        raise ReadError(
            f"{path}: the workbook is damaged or cut short ({type(error).__name__}: {str(error)[:200]}). "
            "Open it in a spreadsheet program and save it again, or save it as CSV."
        ) from None
    return {title: text for title, text in texts.items() if text.strip()}
