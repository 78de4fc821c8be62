"""Telling formats apart by their content."""

from pathlib import Path

from ..data import ReadError
from ._asc import is_asc, read_asc
from ._recording import Options, Recording
from ._source import as_lines, read_bytes


class NotARecordingError(ReadError):
    """A file is of some other kind. In a folder that is no fault, unless its name promises a recording."""


def read_file(path: Path, options: Options) -> list[Recording]:
    content = as_lines(read_bytes(path))
    if is_asc(content):
        return read_asc(content, path, options)
    raise NotARecordingError(f"{path}: this is not an EyeLink ASC file. Convert EDF files with edf2asc.")
