"""Files that are read by a function which a user or a package registered with ``ek.extend.reader``."""

from contextvars import ContextVar
from pathlib import Path

import pandas as pd

from ..common import ReadError, listing
from ..data import is_saved_study
from ..extend import Reader, own_readers
from ..sheets import as_lines, decode, frame_sheet, read_start
from ._recording import Options, Recording
from .tables import read_sheet

_IN_A_READER = ContextVar("_IN_A_READER", default=False)
"""A reader may call ``ek.read`` on its own file, and then means the built-in formats."""


def _fits(reader: Reader, path: Path) -> bool:
    if reader.suffixes and not path.name.lower().endswith(reader.suffixes):
        return False
    if reader.header is None:
        return True
    if isinstance(reader.header, bytes):
        return reader.header in read_start(path)
    start = as_lines(read_start(path))
    # The cut may have split a UTF-8 character, which would make decode take the text for another encoding.
    return reader.header.encode() in start or reader.header in decode(start)


def readers_for(path: Path) -> list[Reader]:
    """The registered readers that fit a file, the latest first. A saved study is never theirs."""
    if _IN_A_READER.get() or path.is_dir():
        return []
    fitting = [reader for reader in reversed(own_readers().values()) if _fits(reader, path)]
    return [] if fitting and is_saved_study(path) else fitting


def _table_from(reader: Reader, path: Path) -> pd.DataFrame:
    token = _IN_A_READER.set(True)
    try:
        table = reader.function(path)
    except Exception as error:  # it is the user's code, and may raise anything
        raise ReadError(
            f"{path}: the reader {reader.name!r} failed with {type(error).__name__}: {str(error).rstrip('.')}. "
            "Mend the file or the reader; if this file is not of its format, narrow its suffix= or header=."
        ) from error
    finally:
        _IN_A_READER.reset(token)
    if not isinstance(table, pd.DataFrame):
        raise ReadError(
            f"{path}: the reader {reader.name!r} returned {type(table).__name__}. Make it return a DataFrame, with "
            "columns such as time, x and y."
        )
    return table


def read_own_format(path: Path, readers: list[Reader], options: Options) -> list[Recording]:
    """Read a file with the first of the readers that fit it."""
    reader, *others = readers
    table = _table_from(reader, path)
    try:
        recordings = read_sheet(frame_sheet(table, str(path)), options, Recording(str(path)))
    except ReadError as error:
        # The reader has claimed the file, so even a table without gaze is a failure, and not a file of another kind.
        raise ReadError(f"{error} This is about the table that the reader {reader.name!r} returned.") from None
    for recording in recordings:
        recording.readers = {path.name: reader.name}
    if others:
        also = listing(other.name for other in others)
        recordings[0].note(f"read by the reader {reader.name!r}, which was registered after {also}; each fits it")
    return recordings
