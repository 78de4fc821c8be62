"""The files that a reading depends on: those that it read, and those that it looked for in vain."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ..common import may_read, out_of_reach

_NO_FILE = Path(os.devnull, "absent")
_CONSULTED = ContextVar[set[Path] | None]("_CONSULTED", default=None)


@contextmanager
def noting_consulted_files() -> Iterator[set[Path]]:
    """Gives the absolute paths that the readers consult within the block. One with a * is a pattern."""
    paths: set[Path] = set()
    token = _CONSULTED.set(paths)
    try:
        yield paths
    finally:
        _CONSULTED.reset(token)


def consult(path: Path) -> Path:
    """Note a file, and give the path at which to look for it. A file that is out of reach is not found there."""
    is_pattern = path.name.startswith("*") and path.suffix == ".json"  # as for BIDS, whose reader opens every match
    if is_pattern and not all(may_read(match) for match in path.parent.glob(path.name)):
        raise out_of_reach(path.name)
    if not may_read(path):
        return _NO_FILE
    if (paths := _CONSULTED.get()) is not None:
        paths.add(path.absolute())
    return path
