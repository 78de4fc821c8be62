"""Telling what a save may replace from recordings and word tables, which it never may."""

import filecmp
import re
from pathlib import Path

INPUTS: set[Path] = set()
"""The files that this process has read, which no slip of a file's name may overwrite."""
_SAVED: dict[Path, tuple[int, int]] = {}
"""The size and time of each file that this process has saved, as they were then."""

_TIME_WORDS = {"t", "time", "timestamp", "start", "onset", "ms"}
_WORD_WORDS = {"word", "text", "label"}


def _size_and_time(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def remember_saved(path: Path) -> None:
    _SAVED[path] = _size_and_time(path)


def _columns(path: Path) -> list[str]:
    with path.open("rb") as file:
        start = file.read(20_000)
    encoding = "utf-16" if start.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    header = start.decode(encoding, "replace").partition("\n")[0]
    return [name.strip('"\r ') for name in re.split(r"[,;\t]", header)]


def _has_gaze_or_boxes(columns: list[str]) -> bool:
    names = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(columns)).lower()
    words = set(re.findall(r"[a-z]+", names))
    has_position = {"x", "y"} <= words or {"left", "top"} <= words or bool(words & {"gaze", "fpogx", "bpogx"})
    is_about_words = bool(words & _WORD_WORDS)
    is_of_measures = is_about_words and "subject" in columns
    return has_position and (bool(words & _TIME_WORDS) or is_about_words) and not is_of_measures


def is_input(old: Path, new: Path) -> bool:
    """Whether ``old`` is a recording or a word table, and not an earlier save of what ``new`` holds."""
    if not old.is_file() or not old.stat().st_size:
        return False
    was_read = old in INPUTS
    if old.suffix.lower() in (".asc", ".edf", ".ias"):
        return True
    if old.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx"):
        return was_read
    if _SAVED.get(old) == _size_and_time(old) or filecmp.cmp(old, new, shallow=False):
        return False
    if old.suffix.lower() == ".xlsx":
        return was_read
    columns = _columns(old)
    is_same_table = columns == _columns(new)
    is_of_our_events = {"subject", "trial", "start", "end", "status"} <= set(columns)
    if was_read:
        return not (is_same_table and is_of_our_events)
    return _has_gaze_or_boxes(columns) and not is_same_table and not is_of_our_events
