"""Edits of lines by the fixation that they name, and the file that keeps them as they are made."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from ..common import PathLike
from ..pipeline import EDITS, Step
from ..reading import COLUMNS, checked_edits, load_edits, save_edits

USUAL_FILE = "line_edits.json"
Key = tuple[str, int, float, float, float, float]
"""Subject, trial, start, end, x and y."""
Lines = Mapping[Key, int]
"""A line for each edited fixation. 0 discards it."""


def lines_in(step: Step) -> dict[Key, int]:
    columns = step.parameters["edits"] or {}
    return {tuple(row[:-1]): row[-1] for row in zip(*columns.values(), strict=True)}


def as_table(lines: Lines) -> pd.DataFrame:
    return checked_edits(pd.DataFrame([(*key, line) for key, line in sorted(lines.items())], columns=list(COLUMNS)))


def as_step(lines: Lines) -> Step:
    return Step(EDITS, {"edits": as_table(lines) if lines else None})


class EditsFile:
    """Other panels may share it, and it may hold edits of other data, so only what changes is written."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).expanduser().absolute()

    def stored(self) -> dict[Key, int]:
        return lines_in(Step(EDITS, {"edits": load_edits(self.path)})) if self.path.exists() else {}

    def of(self, trials: Iterable[tuple[str, int]]) -> dict[Key, int]:
        known = set(trials)
        return {key: line for key, line in self.stored().items() if key[:2] in known}

    def update(self, before: Step, after: Step) -> None:
        old = lines_in(before)
        new = lines_in(after)
        lines = {**new, **self.stored()}  # another panel's edit of a fixation holds, unless this one changes it now
        for key in old.keys() - new.keys():
            lines.pop(key, None)
        for key, line in new.items():
            if old.get(key) != line:
                lines[key] = line
        save_edits(as_table(lines), self.path)
