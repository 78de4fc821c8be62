"""Checking what ``fix_align`` is given: the lines' starts, the files and the bounds."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common import Floats, PathLike, ReadError, counted, floats
from ...io import find_files, stem
from ...stimulus import Text, start_points_of

_RECORDING = re.compile(r"(?<!_fa)\.asc(\.gz)?$", re.IGNORECASE)
"""The name of an ASC file that is not a corrected copy."""


def line_starts(start_pts: ArrayLike | PathLike | Text) -> Floats:
    """The (x, y) at which each line starts."""
    if isinstance(start_pts, Text):
        if len(start_pts._pages) > 1:
            raise ValueError("start_pts must be a single text. For a text a trial, use ek.reading.assign_lines.")
        (page,) = start_pts._pages.values()
        return np.column_stack([page.start, page.y])
    points = start_points_of(start_pts)
    try:
        starts = np.atleast_2d(floats(points))
    except (TypeError, ValueError):
        starts = np.empty(0)
    if starts.ndim != 2 or starts.shape[1] != 2 or not len(starts) or not np.isfinite(starts).all():
        raise ValueError(
            f"start_pts must be an (x, y) for each line, as in [(100, 200), (100, 260)]; got {start_pts!r}."
        )
    return starts


def _recordings_at(path: Path) -> list[Path]:
    """A folder gives its own ASC files, or else those of its subfolders."""
    if not path.is_dir():
        return list(find_files(path))
    recordings = [file for file in find_files(path) if _RECORDING.search(file.name)]
    directly_inside = [file for file in recordings if file.parent == path]
    return directly_inside or recordings


def copy_paths(asc_files: PathLike | Iterable[PathLike], folder: Path) -> dict[Path, Path]:
    """Each input file, with the path of its corrected copy in ``folder``."""
    paths = [asc_files] if isinstance(asc_files, str | os.PathLike) else asc_files
    files = [file for path in paths for file in _recordings_at(Path(path).expanduser())]
    if not files:
        raise ReadError(f"{asc_files}: there is no .asc file here. Name the files, or the folder that holds them.")
    copies = {file: folder / f"{stem(file)}_fa.asc" for file in files}
    inputs = {file.resolve() for file in files}
    uses_of_name = Counter(copy.name.lower() for copy in copies.values())  # some file systems ignore case
    for file, copy in copies.items():
        if copy.resolve() in inputs or uses_of_name[copy.name.lower()] > 1:
            raise ValueError(
                f"The copy of {file} would be {copy}, which is another input or its copy. Give it its own fa_dir."
            )
    return copies


def bounds_by_trial(xy_bounds: Any, file: Path, trials: int) -> list[Floats | None]:
    """An (x-min, x-max, y-min, y-max), or None, for each of a file's trials."""
    if xy_bounds is None:
        return [None] * trials
    if np.ndim(xy_bounds) == 1:
        return [floats(xy_bounds)] * trials
    if len(xy_bounds) != trials:
        raise ValueError(
            f"xy_bounds has {len(xy_bounds)} rows, but {file} has {counted(trials, 'trial')}. Give one, or one a trial."
        )
    return list(floats(xy_bounds))
