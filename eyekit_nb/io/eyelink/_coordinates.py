"""The screen that GAZE_COORDS or DISPLAY_COORDS describes, and positions counted from its top left."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

from ...common import ASC_NUMBER, asc_numbers
from .._recording import Recording
from ._blocks import BlockInFile

_N = f"({ASC_NUMBER})"
_KEYWORD = re.compile(r"(GAZE|DISPLAY)[_ ]COORDS\b")
# GAZE_COORDS 0.00 0.00 1023.00 767.00
_COORDS = re.compile(rf"(GAZE|DISPLAY)[_ ]COORDS[\s=]+{_N}[\s,]+{_N}[\s,]+{_N}[\s,]+{_N}")
_FEWEST_PIXELS = 100
_MOST_PIXELS = 100_000
_LATEST_MS = 100
"""So long after a block's start, a message can still be part of its set-up."""


def _even(span: float) -> int:
    """Most programs name the last pixel (1023), some the size (1024). No screen has an odd size."""
    pixels = round(abs(span))
    return pixels + pixels % 2


@dataclass(frozen=True)
class Coordinates:
    """What the file calls the screen's four edges."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def size(self) -> tuple[int, int]:
        return _even(self.right - self.left), _even(self.bottom - self.top)

    @property
    def from_top_left(self) -> bool:
        return self.left == self.top == 0 and self.right > 0 and self.bottom > 0

    def x(self, logged: Any) -> Any:
        return logged - self.left if self.right > self.left else self.left - logged

    def y(self, logged: Any) -> Any:
        return logged - self.top if self.bottom > self.top else self.top - logged


def _logged(recording: Recording) -> list[tuple[int, float, Coordinates]]:
    """The line, time and content of each usable message. Gaze is reported in GAZE_COORDS, so those win."""
    by_keyword: dict[str, list[tuple[int, float, Coordinates]]] = {"GAZE": [], "DISPLAY": []}
    faulty: dict[str, int] = {}
    for message in recording.rows("messages"):
        if not _KEYWORD.match(message["text"]):
            continue
        if found := _COORDS.match(message["text"]):
            edges = Coordinates(*asc_numbers(list(found.groups()[1:])))
            spans = abs(edges.right - edges.left), abs(edges.bottom - edges.top)
            if all(_FEWEST_PIXELS - 1 <= span <= _MOST_PIXELS for span in spans):
                by_keyword[found[1]].append((message["line"], message["time"], edges))
                continue
        faulty.setdefault(message["text"], message["line"])
    for text, line in faulty.items():
        is_needed = text.startswith("GAZE") or not by_keyword["GAZE"]
        problem = "these are not the edges of a screen in pixels, and were not used"
        recording.note(problem, line, text, affects_results=is_needed)
    return by_keyword["GAZE"] or by_keyword["DISPLAY"]


def coordinates_of_blocks(recording: Recording, blocks: list[BlockInFile]) -> list[Coordinates]:
    """Those in force in each block; one for a file without blocks, and none if the file does not say."""
    logged = _logged(recording)
    if not logged:
        return []
    lines = [line for line, _, _ in logged]
    in_force = []
    for in_file in blocks:
        before = bisect_left(lines, in_file.line)
        _, _, coordinates = logged[max(before - 1, 0)]
        for line, time, later in logged[before : bisect_left(lines, in_file.end_line)]:
            if time <= min(in_file.start_time + _LATEST_MS, in_file.end_time):
                coordinates = later
            elif later != coordinates and time < in_file.end_time:
                recording.note("the screen changes during a recording block, which keeps its first screen", line)
                break
        in_force.append(coordinates)
    in_force = in_force or [logged[0][2]]
    for edges in dict.fromkeys(in_force):
        if not edges.from_top_left:
            problem = (
                f"the file calls the screen's top left ({edges.left:g}, {edges.top:g}); gaze, the tracker's targets "
                "and interest areas were moved to an origin there, but not numbers in other messages"
            )
            recording.note(problem, affects_results=False)
    if len(sizes := dict.fromkeys(edges.size for edges in in_force)) > 1:
        named = ", ".join(f"{width} × {height}" for width, height in sizes)
        recording.note(f"the screen changes between blocks ({named}); each trial has its own", affects_results=False)
    return in_force
