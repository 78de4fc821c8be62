"""Interest areas as Data Viewer writes them, in .ias files and in messages, and EyeTrack's single characters."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..common import ASC_NUMBER, INPUTS, PathLike, ReadError, asc_number, may_read, out_of_reach
from ..sheets import as_lines, consult, decode, read_bytes


class Area(NamedTuple):
    """A shape with its bounding box. ``shown`` and ``hidden`` are in ms after the message that brought it."""

    label: str
    left: float
    top: float
    right: float
    bottom: float
    shape: str = "rectangle"
    id: str = ""
    corners: tuple[tuple[float, float], ...] = ()
    """Those of a polygon."""
    shown: float = 0.0
    hidden: float = math.inf
    role: str = ""


_NUMBER = rf"\s+({ASC_NUMBER})"
_SHAPE = re.compile(r"\s*(?:(-?\d+)\s+)?(?:(-?\d+)\s+)?(RECTANGLE|ELLIPSE|FREEHAND)\s+(\S+)")
_BOX = re.compile(rf"{_NUMBER * 4}(?:\s+(.*))?$")
_CORNER = r"\s+(-?\d+(?:\.\d*)?)\s*,\s*(-?\d+(?:\.\d*)?)"
_POLYGON = re.compile(rf"(?P<corners>(?:{_CORNER}){{3,}})(?:\s+(?P<label>.*))?$")
_CHARACTER = re.compile(rf"REGION CHAR\s+(\d+)\s+\d+(?:\s+(\S+))?{_NUMBER * 4}\s*$")


def interest_area(line: str) -> Area:
    """The area in a line of an .ias file, or after ``!V IAREA``.

    >>> interest_area("-20 -99 FREEHAND 3 0,0 40,0 20,30 roof")[:6]
    ('roof', 0.0, 0.0, 40.0, 30.0, 'polygon')
    """
    start = _SHAPE.match(line)
    is_polygon = bool(start and start[3] == "FREEHAND")
    found = (_POLYGON if is_polygon else _BOX).match(line.rstrip(), start.end()) if start else None
    if not start or not found:
        form = "FREEHAND, an id, three or more x,y" if is_polygon else "RECTANGLE, an id, left, top, right, bottom"
        raise ValueError(f"expected {form} and a label; got {line[:60]!r}")
    # As in every EyeLink message, an offset is subtracted, so that a negative one lies later.
    shown = -float(start[1] or 0) + 0.0
    hidden = -float(start[2]) if start[2] and -float(start[2]) > shown else math.inf
    if is_polygon:
        corners = tuple((float(x), float(y)) for x, y in re.findall(_CORNER, found["corners"]))
        xs, ys = zip(*corners, strict=True)
        return Area(
            found["label"] or "", min(xs), min(ys), max(xs), max(ys), "polygon", start[4], corners, shown, hidden
        )
    x1, y1, x2, y2 = map(asc_number, found.groups()[:4])
    box = min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)
    return Area(found[5] or "", *box, start[3].lower(), start[4], (), shown, hidden)


def read_areas(path: PathLike) -> list[Area]:
    """The areas of an .ias file."""
    file = Path(path).expanduser()
    if not may_read(file):
        raise out_of_reach(file.name)
    if not consult(file).is_file():
        raise ReadError(f"{path}: there is no such file. Check the path.")
    INPUTS.add(file.resolve())
    areas = []
    for number, line in enumerate(decode(as_lines(read_bytes(file))).split("\n"), start=1):
        if line.strip() and not line.lstrip().startswith(("#", ";", "//")):
            try:
                areas.append(interest_area(line))
            except ValueError as error:
                raise ReadError(f"{path}, line {number}: {error}. Mend that line.") from None
    return areas


def _extended(word: Area, letter: Area) -> Area:
    return Area(
        word.label + letter.label,
        min(letter.left, word.left),
        min(letter.top, word.top),
        max(letter.right, word.right),
        max(letter.bottom, word.bottom),
    )


def words_of_characters(messages: Iterable[str]) -> tuple[list[Area], bool]:
    """The words of the first display in EyeTrack's REGION CHAR messages, and whether another followed."""
    words: list[Area] = []
    last_index = -1
    in_word = False
    for message in messages:
        if not (found := _CHARACTER.match(message)):
            raise ValueError(f"expected REGION CHAR, two numbers, a character and its box; got {message[:60]!r}")
        if int(found[1]) <= last_index:  # each display numbers its characters afresh
            return words, True
        last_index = int(found[1])
        if not found[2]:  # a space
            in_word = False
            continue
        left, top, right, bottom = map(asc_number, found.groups()[2:])
        letter = Area(found[2], left, top, right, bottom)
        if in_word and letter.top < (words[-1].top + words[-1].bottom) / 2 < letter.bottom:
            words[-1] = _extended(words[-1], letter)
        else:
            words.append(letter)
        in_word = True
    return words, False
