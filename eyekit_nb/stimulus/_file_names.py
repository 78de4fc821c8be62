"""Files that are named after the stimulus that they describe."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..common import listing


def _plain(name: str) -> str:
    return name.lstrip("0") or "0" if name.isdecimal() else name.casefold()


def _names_of(text: str) -> list[str]:
    """A file's name with ever fewer of its extensions, as in story.region.csv, story.region and story."""
    names = [re.split(r"[/\\]", text.strip())[-1]]
    while extension := re.search(r"(?<=.)\.[A-Za-z]\w*$", names[-1]):
        names.append(names[-1][: extension.start()])
    return [_plain(name) for name in names if name]


def named_after(files: Sequence[Path], values: Iterable[str]) -> dict[str, Path]:
    """For each value of a trial variable, the file that is named after it, if there is one."""
    by_name: dict[str, list[Path]] = {}
    for file in files:
        for name in _names_of(file.name):
            by_name.setdefault(name, []).append(file)
    matched = {}
    for value in dict.fromkeys(values):
        # The longest name decides, so that a.png is not given a.jpg while there is an a.png.
        fitting = next((by_name[name] for name in _names_of(value) if name in by_name), [])
        if len(fitting) > 1:
            raise ValueError(f"{listing(map(str, fitting))} are all named after {value!r}. Give only one of them.")
        if fitting:
            matched[value] = fitting[0]
    return matched
