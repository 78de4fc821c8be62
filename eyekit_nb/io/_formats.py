"""Telling formats apart by their content."""

import io
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ..common import ReadError
from ..data import HDF5, is_saved_study
from ..sheets import (
    GZIP,
    ZIP,
    NotARecordingError,
    Sheet,
    as_lines,
    find_header,
    frame_sheet,
    read_bytes,
    read_start,
    sheets_as_text,
    split_rows,
    unwrapped,
    wide_encoding,
)
from ._jspsych import is_jspsych, read_jspsych
from ._own_formats import read_own_format, readers_for
from ._recording import Options, Recording
from .eyelink import is_asc, is_edf, read_asc, read_edf
from .tables import best_reading, is_bids, is_header, is_smi_events, may_be_read, read_bids, read_sheet, read_smi_events

_PREVIEW_BYTES = 2**21
_PARQUET = b"PAR1"
_JSON = rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"'
_OTHER_KINDS = {
    rb"\x89PNG|\xff\xd8\xff|GIF8|BM....\0\0|II\*\0|MM\0\*|RIFF|....ftyp": "an image, a sound or a video. Leave it out",
    rb"\xd0\xcf\x11\xe0": "an old Excel or Office file. Save it as .xlsx or CSV",
    rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": "an archive. Unpack it, and read the folder",
    rb"ARROW1": "an Arrow file. Open it with pandas, and pass the DataFrame to ek.read",
    rb"MATLAB \d": "a MATLAB file. Export its samples as CSV",
    rb"0       .{160}\d\d\.\d\d\.\d\d": "in the European Data Format for biosignals, not EyeLink's. Export it as CSV",
    rb"%PDF|(\xef\xbb\xbf)?\s*<[!?a-zA-Z]": "a document, not a recording. Export the samples or fixations as CSV",
    _JSON: "JSON. If it holds gaze, make a DataFrame of it and pass that to ek.read",
}
"""What a file is, and what to do with it, by an expression for its first bytes."""


def _refuse_other_kinds(path: Path, start: bytes) -> None:
    """Decided from the first bytes, so that a folder's videos are never loaded."""
    if start.startswith(HDF5) or path.is_dir():
        if is_saved_study(path):
            raise NotARecordingError(f"{path}: this is a saved study. Open it alone, with ek.load.")
        raise NotARecordingError(f"{path}: this is an HDF5, netCDF or Zarr store. Export its samples as CSV.")
    for signature, kind in _OTHER_KINDS.items():
        if re.match(signature, start, re.DOTALL):
            raise NotARecordingError(f"{path}: this is {kind}.")
    control_bytes = re.findall(rb"[\0-\x08\x0e-\x19]", start.rstrip(b"\0"))
    is_binary = len(control_bytes) > 8 or start.startswith(b"\0" * 8)
    is_known = start.startswith((ZIP, GZIP)) or is_edf(start) or wide_encoding(start)
    if is_binary and not is_known:
        raise NotARecordingError(
            f"{path}: this is a binary file of no known kind. Export the samples or fixations as text, with the "
            "tracker's own software."
        )


def _sheet(content: bytes, options: Options, log: Recording) -> Sheet:
    content = unwrapped(content)
    header = find_header(content, log.file, partial(is_header, options=options))
    if not header.names:
        raise NotARecordingError(f"{log.file}: it is empty. Copy or export it again.")
    if may_be_read(header.names, options):
        return split_rows(content, header, log)
    # The first rows of some other table are enough to say why it is not read, whatever their shape.
    return split_rows(content[: header.end + 65536] + b"\n", header, log, ragged=True)


def _read_text(content: bytes, path: Path, options: Options, file: str) -> list[Recording]:
    if is_smi_events(content):
        return read_smi_events(content, file, options)
    if is_asc(content):
        return read_asc(content, path, options)
    log = Recording(file)
    return read_sheet(_sheet(content, options, log), options, log)


def _read_workbook(content: bytes, path: Path, options: Options) -> list[Recording]:
    sheets = sheets_as_text(content, path)
    by_sheet: dict[str, list[Recording]] = {}
    refusals = []
    for title, text in sheets.items():
        name = f"{path}, sheet {title!r}" if len(sheets) > 1 else str(path)
        try:
            by_sheet[title] = _read_text(text, path, options, name)
        except NotARecordingError as error:
            refusals.append(error)
    if not by_sheet:
        raise refusals[0] if refusals else NotARecordingError(f"{path}: it is empty. Copy or export it again.")
    kinds_of_sheets = [found[0].holds for found in by_sheet.values()]
    recordings = []
    for title, found in by_sheet.items():
        for recording in found:
            # Several sheets of one kind are subjects. Sheets of different kinds are parts of one recording.
            is_one_of_several = kinds_of_sheets.count(recording.holds) > 1
            subject = recording.subject or (title if is_one_of_several else "")
            recordings.append(replace(recording, file=str(path), subject=subject))
    for refusal in refusals:
        recordings[0].note(f"left out: {refusal}")
    return recordings


def _read_parquet(path: Path, options: Options) -> list[Recording]:
    if re.fullmatch(r"\w+=.+", path.parent.name):  # the folder's name holds a column that the file lacks
        raise ReadError(
            f"{path}: this is one part of a partitioned Parquet table. Read the whole of it with "
            "ek.read(pandas.read_parquet(folder)), where folder is the one that holds all the parts."
        )
    content = read_bytes(path)
    try:
        frame = pd.read_parquet(io.BytesIO(content))
    except ImportError as error:
        raise ReadError(f"{path}: reading Parquet needs pyarrow. Install it with: pip install pyarrow") from error
    except (ValueError, OSError, NotImplementedError) as error:
        raise ReadError(f"{path}: this Parquet file is damaged or cut off. Copy or export it again.") from error
    return read_frame(frame, options, str(path))


def read_file(path: Path, options: Options) -> list[Recording]:
    if readers := readers_for(path):
        return read_own_format(path, readers, options)
    start = b"" if path.is_dir() else read_start(path)
    if start.startswith(_PARQUET):
        return _read_parquet(path, options)
    if not re.match(_JSON, start):  # only the whole of a JSON file tells whether it holds gaze
        _refuse_other_kinds(path, start)
    content = read_bytes(path, salvage=True)
    if is_jspsych(content):
        return read_jspsych(content, str(path))
    if is_edf(content):
        return read_edf(content, path, options)
    if content.startswith(ZIP):
        return _read_workbook(content, path, options)
    _refuse_other_kinds(path, content[:1024])  # now unpacked
    content = as_lines(content)
    if is_bids(path) and not is_header(find_header(content, str(path), lambda _: False).names, options):
        return read_bids(content, path, options)
    return _read_text(content, path, options, str(path))


def read_frame(frame: pd.DataFrame, options: Options, name: str) -> list[Recording]:
    return read_sheet(frame_sheet(frame, name), options, Recording(name))


def _start_of_table(path: Path) -> Sheet | None:
    if readers_for(path):  # its columns are the reader's, not the file's
        return None
    _refuse_other_kinds(path, read_start(path))
    content = read_bytes(path)
    if content.startswith(_PARQUET) or is_jspsych(content):
        return None
    texts = list(sheets_as_text(content, path).values()) if content.startswith(ZIP) else [as_lines(content)]
    if not texts or is_edf(content) or is_asc(texts[0]) or is_smi_events(texts[0]):
        return None
    text = texts[0]
    line_end = text.find(b"\n", _PREVIEW_BYTES)
    if line_end >= 0:
        text = text[: line_end + 1]
    text = unwrapped(text) + b"\n"
    header = find_header(text, str(path), partial(is_header, options=Options()))
    if len(header.names) < 2:
        return None
    return split_rows(text, header, Recording(str(path)), ragged=True)


def preview(path: Path, rows: int = 6) -> tuple[pd.DataFrame, dict[str, int]] | None:
    """A table's first rows as text, and the columns that were recognised by role; None if it is no table."""
    try:
        sheet = _start_of_table(path)
    except ReadError:
        return None
    if not sheet:
        return None
    roles = best_reading(sheet, Options())
    head = sheet.take(slice(rows))
    frame = pd.DataFrame({column: head.text(column) for column in range(len(sheet.names))})
    return frame.set_axis(sheet.names, axis=1), {role: roles[role] for role in roles.candidates}
