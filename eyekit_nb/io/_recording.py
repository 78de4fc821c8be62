"""What every reader hands over: one subject's trials, with all eyes and without padding."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common import Floats, Table, warn
from ..data import MessagePattern, Screen
from ..stimulus import Area, Page

Row = dict[str, Any]


@dataclass(frozen=True)
class Options:
    """The user's choices in ``ek.read``."""

    eye: str = "auto"
    screen: Screen | None = None
    trial_start: MessagePattern | None = None
    trial_end: MessagePattern | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    time_unit: str | None = None
    rate: float | None = None
    position_unit: str | None = None
    missing: Sequence[float] | None = None
    labels: str | re.Pattern[str] | None = None
    areas: str = "auto"


@dataclass(frozen=True)
class Block:
    """Samples recorded without a pause."""

    time: Floats
    gaze: Mapping[str, tuple[Floats, Floats, Floats]]
    """x, y and pupil for each eye: "left", "right", or "" where the file does not say."""
    rate: float
    px_per_deg: tuple[float, float] = (math.nan, math.nan)
    extra: Table = field(default_factory=dict)

    def part(self, first: int, stop: int) -> "Block":
        rows = slice(first, stop)
        return replace(
            self,
            time=self.time[rows],
            gaze={eye: (x[rows], y[rows], pupil[rows]) for eye, (x, y, pupil) in self.gaze.items()},
            extra={name: values[rows] for name, values in self.extra.items()},
        )


@dataclass
class Trial:
    id: str = ""
    blocks: list[Block] = field(default_factory=list)
    events: dict[tuple[str, str], Table] = field(default_factory=dict)
    """Tables by kind ("fixation", "saccade" or "blink") and eye."""
    variables: dict[str, str] = field(default_factory=dict)
    pages: list[Page] = field(default_factory=list)
    """The texts that it showed, first to last."""
    areas: list[Area] = field(default_factory=list)
    """Its interest areas that are no words."""
    screen: Screen | None = None
    """Only where it differs from the recording's."""

    @property
    def start(self) -> float:
        """The time of its first sample or event."""
        times = [block.time for block in self.blocks] + [table["start"] for table in self.events.values()]
        return min((float(time[0]) for time in times if len(time)), default=math.nan)

    @property
    def eyes(self) -> set[str]:
        return {eye for block in self.blocks for eye in block.gaze} | {eye for _, eye in self.events}


@dataclass
class Recording:
    """One subject's trials from one file, with the rows that it adds to the study's tables, by the tables' names."""

    file: str
    subject: str = ""
    """Empty where the file does not name its subject, which then takes the file's name."""
    trials: list[Trial] = field(default_factory=list)
    participant: str = ""
    session: str = ""
    """The person and the sitting, where the file says more of them than ``subject`` does."""
    tables: dict[str, list[Row]] = field(default_factory=dict)
    screen: Screen | None = None
    sample_unit: str = "px"
    event_unit: str = "px"
    pupil_unit: str = "arbitrary"
    tracker: str = ""
    holds: set[str] = field(default_factory=set)
    """For a table, its kinds of row. Tables of different kinds may be parts of one recording."""
    also_read: set[Path] = field(default_factory=set)
    """Sidecars and the like, as absolute paths."""
    time_unit: str = ""
    """For a table of samples, the unit that its times were written in."""
    readers: dict[str, str] = field(default_factory=dict)
    """For each of its files that a registered reader read, by name, the name of that reader."""

    def rows(self, table: str) -> list[Row]:
        return self.tables.setdefault(table, [])

    def note(self, problem: str, line: int = 0, text: str = "", *, affects_results: bool = True) -> None:
        """List a problem. Line 0 stands for the file as a whole.

        It is a mere note, which affects no result, only if no number could be wrong or missing because of it.
        """
        row = {"file": self.file, "line": line, "problem": problem, "text": text[:200]}
        self.rows("problems").append({**row, "affects_results": affects_results})

    def note_cut(self, line: int, text: str) -> None:
        self.note("the file is cut off in this line, which was left out", line, text)
        warn(f"{self.file} is cut off in line {line}. Every whole line was read; copy it again to get the rest.")


def take(table: Table, rows: Any) -> Table:
    return {name: values[rows] for name, values in table.items()}


def join(tables: list[Table]) -> Table:
    """Tables with the same columns, end to end."""
    if len(tables) == 1:
        return tables[0]
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
