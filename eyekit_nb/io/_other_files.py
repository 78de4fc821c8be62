"""The files in a folder that were not read: which of them may be recordings, and a short account of the rest."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..common import ReadError, counted, listing
from ..sheets import read_start
from ._formats import preview
from ._paths import stem
from ._recording import Row
from .tables import is_bids

_MAY_HOLD_GAZE = {".asc", ".edf", ".idf", ".gazedata", ".pldata", ".xdf", ".hdf5", ".h5", ".mat", ".parquet", ".xls"}
_ARCHIVES = {".zip", ".7z", ".rar", ".tar", ".tgz", ".bz2", ".xz", ".zst"}
_SHEETS = {".csv", ".tsv", ".xlsx"}
_OF_DISPLAYS = {".ias", ".vcl", ".dlf"}
"""Data Viewer's areas and drawing lists, which are tables of numbers too."""
_NEVER_GAZE = {*_OF_DISPLAYS, ".log", ".md", ".py", ".ipynb", ".png", ".jpg", ".bmp", ".wav", ".mp4"}
_JSON_WITH_GAZE = re.compile(rb'"[^"]*gaze[^"]*"\s*:\s*\[|"x"\s*:.*"y"\s*:', re.IGNORECASE | re.DOTALL)
_OF_EXPERIMENT_BUILDER = re.compile(r"actual_.*|.*datasource.*|results?_file.*|eb_messages|warning|library")
"""The names under which it keeps its trial lists, responses, logs and program."""
_PROGRAM_FOLDERS = ("runtime", "library", "datasets")
"""Those that it puts beside "results"."""
_OF_PUPIL_LABS = {"imu.csv", "world_timestamps.csv", "sections.csv", "surface_positions.csv"}
_OF_BIDS = re.compile(r"participants|sub-.*_(events|scans|sessions|beh|channels)")
_GAZE_WORDS = re.compile(r"(gaze|fix|eye)\S*[xy]\b|pupil", re.IGNORECASE)
_WORD_COLUMNS = {"word", "words", "text", "sentence", "label"}
_FEWEST_SAMPLES = 20
_MOST_LISTED_APART = 3
"""More files of one kind than this become one row."""


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _looks_like_gaze(path: Path) -> bool:
    """Whether a table's names speak of gaze, or its rows are mostly numbers, with a column that could be a clock."""
    start = preview(path, rows=200)
    if start is None:
        return False
    table, roles = start
    if _WORD_COLUMNS & {str(name).lower() for name in table.columns}:
        return False
    has_time = bool({"time", "start"} & set(roles))
    has_position = bool({"x", "y", "left_x", "right_x"} & set(roles))
    columns = [pd.to_numeric(column.str.replace(",", "."), errors="coerce").dropna() for _, column in table.items()]
    names_of_numbers = " ".join(re.sub(r"[\W_]", "", str(column.name)) for column in columns if len(column))
    if (has_time and has_position) or _GAZE_WORDS.search(names_of_numbers):
        return True
    numeric = [column for column in columns if len(column) >= _FEWEST_SAMPLES]
    has_clock = any((column.diff() > 0).mean() > 0.8 for column in numeric)
    has_signals = len(numeric) >= 2 and len(numeric) > len(columns) / 2
    return has_signals and (has_clock or has_position)


def _is_side_file(path: Path) -> bool:
    """Whether its name or place is one that Experiment Builder, BIDS or Pupil Labs gives to other files."""
    if path.name in _OF_PUPIL_LABS:
        return True
    name = stem(path).lower()
    if _OF_EXPERIMENT_BUILDER.fullmatch(name) or (_suffix(path) == ".tsv" and _OF_BIDS.fullmatch(name)):
        return True
    experiments = [folder.parent for folder in path.absolute().parents if folder.name in _PROGRAM_FOLDERS]
    return any((folder / "results").is_dir() and (folder / "runtime").is_dir() for folder in experiments)


def may_be_recording(path: Path) -> bool:
    """Whether a file that was refused could hold someone's gaze all the same."""
    suffix = _suffix(path)
    if not path.is_file() or is_bids(path) or _is_side_file(path):
        return False
    if suffix in _MAY_HOLD_GAZE | _ARCHIVES:
        return True
    if suffix in _SHEETS and path.stat().st_size == 0:  # a copy that failed
        return True
    try:
        start = read_start(path)
    except ReadError:  # nothing can be told of it
        return True
    if start.lstrip().startswith((b"{", b"[")) and _JSON_WITH_GAZE.search(start):
        return True
    return suffix not in _NEVER_GAZE and _looks_like_gaze(path)


def other_file(path: Path, reason: object) -> Row:
    """The row of ``study.problems`` for a file that merely lay in a folder, and was not read as a recording."""
    return {"file": str(path), "problem": f"left out: {reason}", "affects_results": may_be_recording(path)}


def _one_row(paths: list[Path], suffix: str) -> Row:
    if len(paths) == 1:
        return {
            "file": str(paths[0]),
            "problem": "left out: it was not taken for a recording",
            "affects_results": False,
        }
    kind = f"ending in {suffix}" if suffix else "without an extension"
    try:
        folder = Path(os.path.commonpath(paths))
    except ValueError:  # they are on different drives, or only some of the paths are absolute
        folder = paths[0].parent
    return {
        "file": str(folder / f"*{suffix}"),
        "problem": f"left out: {counted(len(paths), 'file')} {kind}, which were not taken for recordings",
        "text": listing([path.name for path in paths], 5)[:200],
        "affects_results": False,
    }


def folded(other_files: Sequence[Row]) -> list[Row]:
    """A row for each file that may be a recording, and one for each kind of the others.

    Where there are only a few of a kind that could hold data, they keep their rows, with the advice on reading them.
    """
    rows = [row for row in other_files if row["affects_results"]]
    by_suffix: dict[str, list[Row]] = {}
    for row in other_files:
        if not row["affects_results"]:
            by_suffix.setdefault(_suffix(Path(row["file"])), []).append(row)
    for suffix, of_kind in by_suffix.items():
        paths = [Path(row["file"]) for row in of_kind]
        deserves_advice = suffix not in _NEVER_GAZE and not any(map(_is_side_file, paths))
        if deserves_advice and len(paths) <= _MOST_LISTED_APART:
            rows += of_kind
        else:
            rows.append(_one_row(paths, suffix))
    return rows
