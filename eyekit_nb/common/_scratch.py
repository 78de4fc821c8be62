"""The scratch files that a save writes first, and what a failed or killed save needs."""

import errno
import os
import platform
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_NAME = re.compile(r"\.(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-[0-9a-f]{12}\.partial(\..+)?")
_LONGEST_SAVE = 7 * 24 * 3600
"""In seconds. A scratch file that is older is a leftover, also where its process cannot be asked."""


def _this_machine() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _has_ended(process: int) -> bool:
    if os.name != "posix":  # on Windows, signal 0 is more than a question
        return False
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _is_leftover(path: Path) -> bool:
    writer = _NAME.fullmatch(path.name)
    if writer is None:
        return False
    if writer["machine"] == _this_machine() and _has_ended(int(writer["process"])):
        return True
    return time.time() - path.lstat().st_mtime > _LONGEST_SAVE


def scratch_beside(target: Path, suffix: str = "") -> Path:
    """A new name that says which process writes it. Clears away what ended processes left in the folder."""
    for path in target.parent.glob(".*.partial*"):
        with suppress(OSError):  # it may be another user's, or just gone
            if not _is_leftover(path):
                continue
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
    return target.with_name(f".{_this_machine()}-{os.getpid()}-{uuid.uuid4().hex[:12]}.partial{suffix}")


@contextmanager
def explaining_failure(target: Path) -> Iterator[None]:
    """Reword the system's errors, which name the scratch file, to name the user's file and a remedy."""
    try:
        yield
    except OSError as error:
        is_about_another_file = isinstance(error, FileNotFoundError) and ".partial" not in str(error.filename)
        if error.errno is None or is_about_another_file:
            raise
        if isinstance(error, PermissionError):
            remedy = "If it is open in Excel or another program, close it there. Otherwise save in another folder."
        elif error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Make room on the disk, or save on another."
        elif error.errno in (errno.EEXIST, errno.ENOTDIR):
            remedy = "One of the folders in its path is a file. Choose another folder."
        else:
            remedy = "Choose another name or folder."
        explained = type(error)(f"{target} could not be saved: {os.strerror(error.errno)}. {remedy}")
        explained.errno = error.errno
        raise explained from error
