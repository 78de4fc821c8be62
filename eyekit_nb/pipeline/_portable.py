"""A folder with a notebook and all that it needs, which runs on another computer and names no path of this one."""

import ast
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..common import reading_only, write_file
from ..data import Origin, Study, state_of
from ._cluster import is_lazy
from ._definitions import definitions_in, reader_definitions, what_is_needed
from ._notebook import write_notebook
from ._reading import can_open_again
from ._recipe import Recipe

NOTEBOOK = "analysis.ipynb"
MOST_DATA_BYTES = 500_000_000
"""More data than this are left out. docs/formats.md repeats it."""
_DATA = "data"
_MOST_LEVELS = 3
"""Readers look so many folders up for side files. To join files that lie further apart would spell out their paths."""


def problems_without_folders(study: Study) -> pd.DataFrame:
    """``study.problems``, with each file given by its name alone."""
    problems = study.problems.copy()
    files = set(problems["file"])
    if study._origin:  # a problem's text may name a side file
        texts = "\n".join(problems["problem"])
        files.update(str(path) for path in study._origin.files if str(path) in texts)
    for file in sorted(files, key=len, reverse=True):
        name = re.split(r"[/\\]", file)[-1]
        if name != file:
            for column in ("file", "problem"):
                problems[column] = problems[column].str.replace(file, name, regex=False)
    return problems


def _normalised(path: Path) -> Path:
    """Without "..", but with its links, since a subject is named after the path by which it was read."""
    return Path(os.path.normpath(path))


def _starting_folder(source: Path) -> Path:
    """The innermost folder that holds all that a file, a folder or a pattern stands for."""
    return next(folder for folder in (source, *source.parents) if folder.is_dir())


def _common_folder(origin: Origin, files: list[Path]) -> Path | None:
    """The folder that becomes ``data``, or None if the files lie too far apart."""
    starts = [_starting_folder(_normalised(source)) for source in origin.paths]
    try:
        common = Path(os.path.commonpath([*starts, *(file.parent for file in files)]))
    except ValueError:  # they are on different drives
        return None
    is_near = all(len(start.relative_to(common).parts) <= _MOST_LEVELS for start in starts)
    return common if is_near and common != common.parent else None


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _copy_recordings(origin: Origin, folder: Path) -> Origin | None:
    """Copy the recordings and their side files as they lie to each other, and give the copies' origin."""
    files = list(dict.fromkeys(_normalised(path) for path, state in origin.files.items() if state is not None))
    common = _common_folder(origin, files)
    if common is None or not all(file.is_file() for file in files):
        return None
    copies = [folder / _DATA / file.relative_to(common) for file in files]
    for file, copy in zip(files, copies, strict=True):
        _copy(file, copy)
    sources = tuple(Path(_DATA, _normalised(source).relative_to(common)).as_posix() for source in origin.paths)
    states = {copy: state_of(copy) for copy in copies}
    return replace(origin, source=sources, folder=folder, files=states, listed=frozenset(copies))


def _write_with_recordings(recipe: Recipe, study: Study, origin: Origin, folder: Path) -> bool:
    """Write a notebook that reads copies of the files. False if those alone do not give the same study."""
    moved = _copy_recordings(origin, folder)
    if moved is None:
        return False
    try:
        with reading_only(folder):  # or a side file that is named by its whole path would be found where it was
            notebook = write_notebook(recipe, study.replace(_origin=moved), folder / NOTEBOOK)
    except (ValueError, OSError):
        return False
    # write_notebook reads the copies and compares. If they differ, it saves the study beside the notebook instead.
    return not notebook.with_suffix(".nc").exists()


def _write_with_saved_study(recipe: Recipe, study: Study, folder: Path) -> list[str]:
    """Write a notebook that loads a saved copy of the study, and give what its reader must do first."""
    name = f"{_DATA}/study.zarr" if is_lazy(study) else f"{_DATA}/study.nc"
    stored = folder / name
    needed = []
    if study.samples.nbytes <= MOST_DATA_BYTES:
        study.replace(_origin=None, images=study.images.assign(path="")).save(stored)
    else:
        needed.append(
            f"The data are left out, since they take {_beyond_the_limit(study.samples.nbytes)}. Save them with "
            f'study.save("{name}"), and put the folder "{_DATA}" beside the notebook.'
        )
    origin = Origin((name,), {}, folder, files={stored: state_of(stored)}, stored=stored)
    write_notebook(recipe, study.replace(_origin=origin), folder / NOTEBOOK)
    return needed


def _beyond_the_limit(size: int) -> str:
    return f"{size / 1e6:,.0f} MB and the limit is {MOST_DATA_BYTES / 1e6:,.0f} MB"


def _leave_out_large_recordings(folder: Path) -> list[str]:
    """If the copies are too large, put a list of them in their place, and give what the notebook's reader must do."""
    copies = sorted(path for path in (folder / _DATA).rglob("*") if path.is_file())
    size = sum(copy.stat().st_size for copy in copies)
    if size <= MOST_DATA_BYTES:
        return []
    shutil.rmtree(folder / _DATA)
    write_file(folder / "left_out.txt", "".join(f"{copy.relative_to(folder).as_posix()}\n" for copy in copies))
    return [
        f"The recordings are left out, since they take {_beyond_the_limit(size)}. Copy them into a folder "
        f'"{_DATA}" beside the notebook, as left_out.txt lists them.'
    ]


def _imported_by(code: str | bytes) -> Iterator[str]:
    """The top-level modules that some code imports."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _own_module_files(name: str) -> dict[Path, Path]:
    """The Python files of a module that is the user's own and not installed, by their names beside a notebook."""
    file_name = getattr(sys.modules.get(name), "__file__", None)
    if name == "eyekit_nb" or not file_name or not file_name.endswith(".py"):
        return {}
    file = Path(file_name)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    if is_installed or file.is_relative_to(sysconfig.get_path("stdlib")):
        return {}
    if file.name != "__init__.py":
        return {Path(file.name): file}
    return {path.relative_to(file.parent.parent): path for path in file.parent.rglob("*.py")}


def _copy_own_modules(code: str | bytes, folder: Path) -> None:
    """Copy the user's own modules that some code imports, and those that they import in turn."""
    with suppress(SyntaxError):  # a file of a package that was never imported may hold anything
        for module in _imported_by(code):
            for name, file in _own_module_files(module).items():
                if file.is_file() and not (folder / name).exists():
                    _copy(file, folder / name)
                    _copy_own_modules(file.read_bytes(), folder)


def _add_definitions(recipe: Recipe, study: Study, folder: Path) -> list[str]:
    """Copy the modules of the user's own methods, and give what is still missing of those methods."""
    needed = []
    for name, definition in (reader_definitions(study) | definitions_in(recipe.steps)).items():
        _copy_own_modules(definition.code, folder)
        top_module = definition.module.partition(".")[0]
        is_copied = bool(top_module and _own_module_files(top_module))
        if not is_copied and (sentence := what_is_needed(name, definition)):
            needed.append(sentence)
    return needed


def write_portable(recipe: Recipe, study: Study, folder: Path) -> list[str]:
    """Make a new folder with the notebook, its data, its large tables and the user's own modules.

    The data are the recordings with their side files where those give this very study, and else a saved copy of the
    study. The result says what someone must do before the notebook runs, which is usually nothing.
    """
    origin = study._origin
    study = study.replace(problems=problems_without_folders(study), _origin=origin)
    folder.mkdir(parents=True)
    # After a selection, the files also hold subjects who are no part of the analysis.
    if origin and not origin.stored and not origin.selections and can_open_again(origin):
        if _write_with_recordings(recipe, study, origin, folder):
            return [*_leave_out_large_recordings(folder), *_add_definitions(recipe, study, folder)]
        shutil.rmtree(folder)
        folder.mkdir()
    needed = _write_with_saved_study(recipe, study, folder)
    return [*needed, *_add_definitions(recipe, study.replace(_origin=None), folder)]
