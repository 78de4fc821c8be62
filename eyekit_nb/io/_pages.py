"""The words or pictures that each trial showed, from Data Viewer's interest areas or EyeTrack's characters."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

from ..common import counted, listing
from ..data import Screen
from ..stimulus import (
    Area,
    Display,
    are_pictures,
    as_boxes,
    displays_of,
    interest_area,
    make_page,
    read_areas,
    with_distinct_names,
    without_regions,
    word_areas,
    words_of_characters,
)
from ._named_files import find_named_file
from ._recording import Recording, Row, Trial
from ._region_files import add_region_files
from .eyelink import Coordinates

_AREA = re.compile(r"!V\s+IAREA\s+(?P<file>FILE\s+)?")
_CLEAR = re.compile(r"!V\s+CLEAR\b")
_CHARACTER = "REGION CHAR"


def _from_top_left(area: Area, coordinates: Coordinates | None) -> Area:
    """Areas are logged in the coordinates of the gaze, and move with it."""
    if coordinates is None or coordinates.from_top_left:
        return area
    left, right = sorted([coordinates.x(area.left), coordinates.x(area.right)])
    top, bottom = sorted([coordinates.y(area.top), coordinates.y(area.bottom)])
    corners = tuple((coordinates.x(x), coordinates.y(y)) for x, y in area.corners)
    return area._replace(left=left, top=top, right=right, bottom=bottom, corners=corners)


def _logged_areas(messages: Sequence[Row], folder: Path, files_read: set[Path]) -> list[Area]:
    """A trial's areas, at the tracker's times. A file that gave some joins ``files_read``."""
    areas: list[Area] = []
    for message in messages:
        if not (found := _AREA.match(message["text"])):
            continue
        rest = message["text"][found.end() :]
        if not found["file"]:
            logged = [interest_area(rest)]
        elif file := find_named_file(rest, folder, [".ias"]):
            files_read.add(file)
            logged = read_areas(file)
        elif areas:  # a later display's file is missed only by those who choose that display
            logged = [Area("", 0, 0, 0, 0)]
        else:
            raise FileNotFoundError(rest)
        for area in logged:
            timed = area._replace(shown=message["time"] + area.shown, hidden=message["time"] + area.hidden)
            areas.append(_from_top_left(timed, message.get("coordinates")))
    return areas


def _displays(messages: Sequence[Row], folder: Path, files_read: set[Path]) -> tuple[list[Display], bool]:
    """A trial's displays, and whether it had further ones of which the times are not known."""
    if characters := [message for message in messages if message["text"].startswith(_CHARACTER)]:
        words, has_more = words_of_characters(message["text"] for message in characters)
        moved = [_from_top_left(word, characters[0].get("coordinates")) for word in words]
        return [Display(characters[0]["time"], areas=moved)], has_more
    cleared = [message["time"] for message in messages if _CLEAR.match(message["text"])]
    displays: list[Display] = []
    for display in displays_of(_logged_areas(messages, folder, files_read), cleared):
        if displays and [area[:6] for area in displays[-1].areas] == [area[:6] for area in display.areas]:
            displays[-1].end = display.end  # the same display was drawn again
        else:
            displays.append(display)
    return displays, False


def _last_time(trial: Trial) -> float:
    ends = [block.time[-1] for block in trial.blocks if len(block.time)]
    return float(max([*ends, *(table["end"].max() for table in trial.events.values() if len(table["end"]))], default=0))


def _note_trials(recording: Recording, found: dict[int, Row], problem: str, *, affects_results: bool) -> None:
    """One row for all the trials that have a problem, which ``{trials}`` names."""
    if found:
        first = next(iter(found.values()))
        trials = f"trial {listing(found)}" if len(found) <= 3 else f"{len(found):,} trials ({listing(found, 3)})"
        line = first.get("line", 0)
        # The folder of an .ias file says nothing about its areas, and a table that is passed on should not show it.
        text = re.sub(r"(?<=FILE )\s*.*[/\\]", "", first["text"])
        recording.note(problem.format(trials=trials), line, text, affects_results=affects_results)


_NOTES = {
    "later text": (
        "several texts were shown during the recording of {trials}; only the first is in study.text. Set a period "
        "with ek.period, and the text that showed during it is taken",
        True,
    ),
    "text afterwards": ("several texts were shown in {trials}; only the first is in study.text", False),
    "untimed text": ("several texts were shown in {trials}; only the first is in study.text", True),
    "shapes beside text": ("left out of study.text: ELLIPSE or FREEHAND areas outside the lines of {trials}", True),
    "shapes alone": ("left out of study.text: the ELLIPSE or FREEHAND areas of {trials}", False),
    "pictures": (
        "the interest areas of {trials} were taken for pictures, and are in study.areas; if they are words, "
        'pass areas="text"',
        False,
    ),
    "regions": ("boxes that lie on top of whole words became the words' column 'region' in {trials}", False),
}
"""What can be said of trials, and whether it affects results."""


def _as_pictures(displays: Sequence[Display], is_only_display: bool) -> list[Area]:
    """The times of a trial's only display say nothing, since many programs log its areas after it."""
    areas: list[Area] = []
    for display in displays:
        shown, hidden = (-math.inf, math.inf) if is_only_display else (display.start, display.end)
        with_a_size = [area for area in display.areas if area.left < area.right and area.top < area.bottom]
        areas += [area._replace(shown=shown, hidden=hidden) for area in with_distinct_names(with_a_size)]
    return areas


def _add_displays(trial: Trial, displays: Sequence[Display], kind: str, screen: Screen | None) -> set[str]:
    """Give a trial its pages and its areas. The result holds the keys of the _NOTES that are true of it."""
    notes = set()
    height = screen.size_px[1] if screen else None
    is_of_pictures = [kind == "pictures" or (kind == "auto" and are_pictures(each.areas, height)) for each in displays]
    trial.areas = _as_pictures(list(compress(displays, is_of_pictures)), len(displays) == 1)
    if trial.areas and kind == "auto":
        notes.add("pictures")
    for display in compress(displays, [not each for each in is_of_pictures]):
        words, other_shapes = word_areas(display.areas)
        has_text = any(word.label for word in words)
        if other_shapes:
            notes.add("shapes beside text" if has_text else "shapes alone")
        if has_text:
            boxes, regions = without_regions(as_boxes(words))
            trial.pages.append(replace(make_page(boxes), shown=(display.start, display.end)))
            if regions:
                notes.add("regions")
    if trial.pages and len(displays) > 1:
        notes.add("later text" if displays[1].start < _last_time(trial) else "text afterwards")
    return notes


def add_pages(recording: Recording, path: Path, kind: str) -> None:
    """Set ``trial.pages`` and ``trial.areas``. ``kind`` is the option ``areas``. What goes wrong is listed."""
    by_trial: dict[int, list[Row]] = {}
    for message in recording.rows("messages"):
        text = message["text"]
        if text.startswith(_CHARACTER) or _AREA.match(text) or _CLEAR.match(text):
            by_trial.setdefault(max(message.get("trial", 1), 1), []).append(message)
    missing = []
    noted: dict[str, dict[int, Row]] = {key: {} for key in _NOTES}
    for number, messages in by_trial.items():
        first = next((message for message in messages if not _CLEAR.match(message["text"])), None)
        if first is None or number > len(recording.trials):
            continue
        line_and_text = first.get("line", 0), first["text"]
        try:
            displays, has_more = _displays(messages, path.absolute().parent, recording.also_read)
            trial = recording.trials[number - 1]
            are_letters = kind == "auto" and first["text"].startswith(_CHARACTER)
            notes = _add_displays(trial, displays, "text" if are_letters else kind, trial.screen or recording.screen)
        except FileNotFoundError:
            missing.append(line_and_text)
        except ValueError as error:
            recording.note(f"the text of trial {number} is not in study.text: {error}", *line_and_text)
        else:
            for key in (notes | {"untimed text"}) if has_more else notes:
                noted[key][number] = first
    for key, (problem, affects_results) in _NOTES.items():
        _note_trials(recording, noted[key], problem, affects_results=affects_results)
    has_text = any(trial.pages or trial.areas for trial in recording.trials)
    if missing:
        problem = f"no text for {counted(len(missing), 'trial')}: the .ias files are not where the messages say"
        # Without any text there is no reading measure that could lack these trials.
        recording.note(problem, *missing[0], affects_results=has_text)
    elif not has_text and kind != "pictures":
        add_region_files(recording, path)
