"""Which files a path, pattern, folder or list stands for, and what to call their subjects."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..data import ReadError
from ..data._files import PathLike
from ._recording import Recording


def natural(path: Path) -> list[tuple[int, str]]:
    """A sort key that puts s2 before s10."""
    return [(int(part), "") if part.isdecimal() else (-1, part.lower()) for part in re.split(r"(\d+)", str(path))]


def _within(folder: Path) -> list[Path]:
    visible = (
        path
        for path in folder.rglob("*")
        if not any(part.startswith((".", "~$", "__MACOSX")) for part in path.relative_to(folder).parts)
    )
    return sorted((path for path in visible if path.is_file()), key=natural)


def find_files(source: PathLike | Iterable[PathLike]) -> dict[Path, bool]:
    """The files to read, each with whether the user named it and not just its folder."""
    if not isinstance(source, str | os.PathLike | Iterable):
        raise TypeError(f"Expected a file, folder, pattern or a list of them; got {type(source).__name__}.")
    files: dict[Path, bool] = {}
    for item in [source] if isinstance(source, str | os.PathLike) else source:
        if not isinstance(item, str | os.PathLike) or not str(item).strip():
            raise ReadError(f"{item!r} is not a path. Give a file, a folder, or a pattern such as 'data/*.asc'.")
        path = Path(item).expanduser()
        found = [path] if path.exists() else [Path(name) for name in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        if not found:
            start = "" if path.is_absolute() else f" (a relative path starts from {Path.cwd()})"
            raise ReadError(f"{path}: no file or folder has this name or fits it as a pattern. Check it{start}.")
        for match in sorted(found, key=natural):
            files |= (dict.fromkeys(_within(match), False) | files) if match.is_dir() else {match: True}
    if not files:
        raise ReadError(f"{source}: there are no files here. Give the folder that holds the recordings.")
    return files


def stem(path: Path) -> str:
    """A file's name without its extension, and without ".gz"."""
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def name_subjects(recordings: Sequence[Recording]) -> None:
    """Label subjects by the file's own word or its name. Where labels clash, add as much path as it takes."""
    wanted = [recording.subject or stem(Path(recording.file)) for recording in recordings]
    options = []
    for label, recording in zip(wanted, recordings, strict=True):
        path = Path(recording.file).absolute()
        parts = [*path.parent.parts[1:], *[stem(path)] * (label != stem(path)), label]
        options.append(["/".join(parts[-depth:]) for depth in range(1, len(parts) + 1)])
    labels = list(wanted)
    for label in [label for label, count in Counter(wanted).items() if count > 1]:
        clashing = [index for index, other in enumerate(wanted) if other == label]
        attempts = [[options[i][min(depth, len(options[i]) - 1)] for i in clashing] for depth in range(1, 40)]
        attempts.append([f"{label} ({Path(recordings[i].file).name})" for i in clashing])
        attempts.append([f"{label} ({i + 1})" for i in clashing])
        for index, distinct in zip(clashing, next(a for a in attempts if len(set(a)) == len(a)), strict=True):
            labels[index] = distinct
    for recording, label in zip(recordings, labels, strict=True):
        recording.subject = label
