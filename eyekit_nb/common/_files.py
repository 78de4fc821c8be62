"""Writing files so that a failure leaves what was there before."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from ._overwriting import check_not_an_input
from ._scratch import explaining_failure, scratch_beside

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike, *, own: bool = False) -> Iterator[Path]:
    """Give a scratch path that takes the place of ``path`` only if the block succeeds.

    ``own`` says that the caller has made sure that what is there is no input, such as a recording.
    """
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder. Give the name of a file to write.")
    if target.exists() and not target.is_file():
        raise FileExistsError(f"{target} is a device or a pipe, which saving would replace. Give the name of a file.")
    real = target.resolve()  # a link stays a link, and the file behind it is replaced
    with explaining_failure(target):
        real.parent.mkdir(parents=True, exist_ok=True)
        scratch = scratch_beside(real, target.suffix)
        try:
            yield scratch
            if not own:
                check_not_an_input(target, scratch)
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            with suppress(OSError):  # the file may be new, or on a disk without modes
                shutil.copymode(real, scratch)
            scratch.replace(real)
        finally:
            with suppress(OSError):
                scratch.unlink()


def write_file(path: PathLike, content: str | bytes, *, own: bool = False) -> Path:
    """Write bytes, or text as UTF-8, atomically."""
    with replacing(path, own=own) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(path).expanduser()


def safe_name(label: str) -> str:
    """A label as a file's name, on any system."""
    return re.sub(r"[^\w.+-]+", "_", label).strip(".") or "_"


def unused_name(path: Path) -> Path:
    """The path, or one with "-2", "-3"... if a file of that name exists."""
    path = path.expanduser()
    candidate = path
    number = 1
    while candidate.exists():
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate
