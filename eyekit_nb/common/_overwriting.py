"""Telling what a save may replace from recordings and word tables, which it never may.

This is the rule for every file that is no table. ``save_table`` has a finer one, in io/store.
"""

import filecmp
import re
from pathlib import Path

INPUTS: set[Path] = set()
"""The files that this process has read, which no slip of a file's name may overwrite."""

_NEVER_DATA = {".html", ".htm", ".ipynb", ".md", ".py", ".pdf", ".png", ".svg"}
_ALWAYS_DATA = {".asc", ".edf", ".ias"}
_STAMP = re.compile(rb'"format":\s*"eyekit_nb ')
_NUMBER = re.compile(rb"\b\d+(?:\.\d+)?")
_FEWEST_NUMBERS = 3
"""One sample has a time, an x and a y."""


def may_hold_data(path: Path) -> bool:
    """Whether a file could be a recording or word table of any format, including one that needs the user's reader."""
    suffix = path.suffix.lower()
    if suffix in _NEVER_DATA:
        return False
    with path.open("rb") as file:
        start = file.read(2**16)
    if _STAMP.search(start):
        return False
    is_binary = b"\0" in start
    return suffix in _ALWAYS_DATA or is_binary or len(_NUMBER.findall(start)) >= _FEWEST_NUMBERS


def has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def never_overwritten(target: Path, reason: str) -> FileExistsError:
    return FileExistsError(
        f"{target} {reason}, and is never overwritten. Choose another name, or delete the file if you are sure that "
        "you do not need it."
    )


def check_not_an_input(target: Path, new: Path) -> None:
    """Refuse to put the file ``new`` in the place of ``target`` if data would be lost."""
    old = target.resolve()
    if not has_content(old) or filecmp.cmp(old, new, shallow=False):
        return
    if old in INPUTS:
        raise never_overwritten(target, "was read as an input")
    if may_hold_data(old):
        raise never_overwritten(target, "may be a recording or a word table")
