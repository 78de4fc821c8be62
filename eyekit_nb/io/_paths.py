"""Which files a path, pattern, folder or list stands for, and what to call their subjects."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ..common import PathLike, ReadError, check_readable, lies_in, may_read, out_of_reach, visitor_folder
from ..data import HDF5
from ..sheets import read_start
from ._recording import Recording, Row
from ._results import is_run_folder, results_among


def _natural_order(path: Path) -> list[tuple[int, str]]:
    """A sort key that puts s2 before s10."""
    return [(int(part), "") if part.isdecimal() else (-1, part.lower()) for part in re.split(r"(\d+)", str(path))]


def is_zarr(path: Path) -> bool:
    return (path / "zarr.json").is_file()


def _files_below(folder: Path) -> list[Path]:
    """The visible files below a folder. A Zarr store counts as one."""
    found = []
    for parent, folders, names in os.walk(folder):
        visible = [Path(parent, name) for name in (*folders, *names) if not name.startswith((".", "~$", "__MACOSX"))]
        found += [path for path in visible if path.is_file() or is_zarr(path)]
        folders[:] = [path.name for path in visible if path.is_dir() and not is_zarr(path)]
    return sorted(found, key=_natural_order)


def _expand_pattern(path: Path) -> list[Path]:
    try:
        return [path] if path.exists() else [Path(name) for name in glob.glob(str(path), recursive=True)]  # noqa: PTH207
    except (OSError, ValueError):  # a name that no file can have
        return []


def _check_within_reach(file: Path) -> None:
    """A file in a folder may be a link, and an HDF5 or Zarr store can take its content from any other file."""
    if not may_read(file):
        raise out_of_reach(file)
    if lies_in(file, visitor_folder()) and (file.is_dir() or read_start(file).startswith(HDF5)):
        raise ReadError(
            f"{file}: a saved study, or any HDF5 or Zarr store, is not opened from a visitor's folder on this server. "
            "Upload the recordings without it."
        )


def find_files(source: PathLike | Iterable[PathLike]) -> dict[Path, bool]:
    """The files to read, each with whether the user named it and not just its folder."""
    sources = [source] if isinstance(source, str | os.PathLike) else list(source)
    files: dict[Path, bool] = {}
    for item in sources:
        if not isinstance(item, str | os.PathLike) or not str(item).strip():
            raise ReadError(f"{item!r:.60} is not a path. Give a file, a folder, or a pattern such as 'data/*.asc'.")
        check_readable(item)
        path = Path(os.path.expanduser(item))  # noqa: PTH111 - leaves "~$book.xlsx" alone
        if not (found := _expand_pattern(path)):
            start = "" if path.is_absolute() else f" (a relative path starts from {Path.cwd()})"
            raise ReadError(f"{path}: no file or folder has this name or fits it as a pattern. Check it{start}.")
        if not all(may_read(match) for match in found):
            raise out_of_reach(item)
        for match in sorted(found, key=_natural_order):
            if match.is_dir() and not is_zarr(match):
                for file in _files_below(match):
                    files.setdefault(file, False)
            elif match.is_dir() or match.is_file():
                files[match] = True
            else:
                raise ReadError(f"{match}: this is a device, a pipe or a broken link. Give an ordinary file.")
    if not files:
        where = ", ".join(map(str, sources)) or "The list is empty"
        raise ReadError(f"{where}: there are no files here. Give the folder that holds the recordings.")
    for file in files:
        _check_within_reach(file)
    return files


def converted_twins(files: dict[Path, bool]) -> dict[Path, Path]:
    """The EDF files that were found in a folder beside an ASC file of the same name, with that file."""
    asc_files = {(path.parent, stem(path).lower()): path for path in files if ".asc" in path.name.lower()}
    twins = {}
    for path, named in files.items():
        key = path.parent, stem(path).lower()
        if path.suffix.lower() == ".edf" and not named and key in asc_files:
            twins[path] = asc_files[key]
    return twins


def promises_recording(recordings: Iterable[Path]) -> Callable[[Path], bool]:
    """A test for names that only a recording would have: an EyeLink's, or s03.csv beside s01.csv and s02.csv."""

    def without_numbers(path: Path) -> str:
        return re.sub(r"\d+", "0", path.name)

    numbered = {without_numbers(path) for path in recordings if re.search(r"\d", path.name)}

    def promises(path: Path) -> bool:
        return path.name.lower().endswith((".asc", ".edf", ".asc.gz", ".edf.gz")) or without_numbers(path) in numbered

    return promises


def stem(path: Path) -> str:
    """A file's name without its extension, and without ".gz"."""
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _with_path(label: str, recording: Recording, depth: int) -> str:
    """The label after as much of the file's path as makes ``depth`` parts."""
    path = Path(recording.file).absolute()
    parts = list(path.parent.parts[1:])
    if label != stem(path):
        parts.append(stem(path))
    return "/".join([*parts, label][-depth:])


def _distinct_labels(label: str, clashing: dict[int, Recording]) -> list[str]:
    """Labels for recordings that want the same one, which are given by their positions among all."""
    attempts = [[_with_path(label, recording, depth) for recording in clashing.values()] for depth in range(2, 41)]
    attempts.append([f"{label} ({Path(recording.file).name})" for recording in clashing.values()])
    attempts.append([f"{label} ({index + 1})" for index in clashing])
    return next(labels for labels in attempts if len(set(labels)) == len(labels))


def name_subjects(recordings: Sequence[Recording]) -> None:
    """Label subjects as their files do, or by the files' names. Where labels clash, add as much path as it takes."""
    by_label: dict[str, dict[int, Recording]] = {}
    for index, recording in enumerate(recordings):
        by_label.setdefault(recording.subject or stem(Path(recording.file)), {})[index] = recording
    for label, sharing in by_label.items():
        labels = [label] if len(sharing) == 1 else _distinct_labels(label, sharing)
        for recording, distinct in zip(sharing.values(), labels, strict=True):
            recording.subject = distinct


def find_recordings(source: PathLike | Iterable[PathLike]) -> tuple[dict[Path, bool], list[Path]]:
    """As ``find_files``, with this package's own results apart. A result is read if it or its folder is asked for."""
    sources = [source] if isinstance(source, str | os.PathLike) else list(source)
    files = find_files(sources)
    asked = {Path(item).expanduser() for item in sources}
    results = results_among(files) - asked
    if len(results) == len(files) or all(path.parent in asked and is_run_folder(path.parent) for path in files):
        return files, []
    return {path: named for path, named in files.items() if path not in results}, sorted(results, key=_natural_order)


def left_out_as_results(paths: Iterable[Path]) -> list[Row]:
    problem = "left out: it is a result that eyekit_nb wrote"
    return [{"file": str(path), "problem": problem, "affects_results": False} for path in paths]
