"""``eyekit-nb course``."""

import argparse
from pathlib import Path

from ..common import counted, write_file
from ._shipped import shipped

_PLACES = {"course": Path(), "class": Path("short")}
"""Where each of the notebooks' folders goes."""


def _is_for_the_lecturer(name: Path) -> bool:
    return any(part.startswith(("solutions", "lecturer")) for part in name.parts)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where the course is written")
    parser.add_argument("--solutions", action="store_true", help="add the solutions and the notes for the lecturer")


def run(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.folder.expanduser()
    files = {
        _PLACES[name.parts[0]].joinpath(*name.parts[1:]): path
        for name, path in shipped().items()
        if name.parts[0] in _PLACES
    }
    if not arguments.solutions:
        if present := [name for name in files if _is_for_the_lecturer(name) and (folder / name).exists()]:
            raise FileExistsError(f"{folder} holds {present[0]}, which is not for students. Give a new folder.")
        files = {name: path for name, path in files.items() if not _is_for_the_lecturer(name)}
    absent = {name: path for name, path in files.items() if not (folder / name).exists()}
    for name, path in absent.items():
        write_file(folder / name, path.read_bytes())
    print(f"{folder}: wrote {counted(len(absent), 'file')}, and left {len(files) - len(absent)} as they were.")
    print("It holds the solutions." if arguments.solutions else "It holds no solutions. Students begin with README.md.")
