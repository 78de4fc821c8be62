"""The text that each trial showed, from Data Viewer's interest areas or EyeTrack's characters."""

import re
from pathlib import Path

from ..common import counted, listing
from ..sheets import consult
from ..stimulus import Area, as_words, interest_area, make_page, read_areas, words_of_characters
from ._recording import Recording, Row
from .eyelink import Coordinates

_AREA = re.compile(r"!V\s+IAREA\s+(?P<file>FILE\s+)?")
_OTHER_SHAPE = re.compile(r"!V\s+IAREA\s+(?:-?\d+\s+){0,2}(ELLIPSE|FREEHAND)\b")
_LEVELS_UP = 3


def _find_ias_file(name: str, folder: Path) -> Path | None:
    """An .ias file where the message says, or by the same folders near a recording that has been moved."""
    named = Path(name.strip().strip('"').replace("\\", "/"))
    if named.suffix.lower() != ".ias" or named.as_posix().startswith("//"):  # never a network share
        return None
    parts = [part for part in named.parts if part not in ("..", named.anchor)]
    candidates = [folder / named] + [near.joinpath(*parts) for near in [folder, *folder.parents[:_LEVELS_UP]]]
    try:
        return next((candidate for candidate in candidates if consult(candidate).is_file()), None)
    except OSError:
        return None


def _first_display(messages: list[Row], folder: Path, files_read: set[Path]) -> tuple[list[Area], bool]:
    """The words of a trial's first display, and whether it had more. A file that gave them joins ``files_read``."""
    texts = [message["text"] for message in messages]
    if characters := [text for text in texts if text.startswith("REGION CHAR")]:
        return words_of_characters(characters)
    file_names = []
    shapes = []
    for text in texts:
        if found := _AREA.match(text):
            if found["file"]:
                file_names.append(text[found.end() :])
            else:
                shapes.append(text[found.end() :])
    if not file_names:
        return [area for shape in shapes if (area := interest_area(shape))], False
    file = _find_ias_file(file_names[0], folder)
    if file is None:
        raise FileNotFoundError(file_names[0])
    files_read.add(file)
    return read_areas(file), len(set(file_names)) > 1


def _from_top_left(areas: list[Area], coordinates: Coordinates | None) -> list[Area]:
    """Areas are logged in the coordinates of the gaze, and move with it."""
    if coordinates is None or coordinates.from_top_left:
        return areas
    moved = []
    for area in areas:
        left, right = sorted([coordinates.x(area.left), coordinates.x(area.right)])
        top, bottom = sorted([coordinates.y(area.top), coordinates.y(area.bottom)])
        moved.append(area._replace(left=left, top=top, right=right, bottom=bottom))
    return moved


def _note_other_shapes(recording: Recording, by_trial: dict[int, list[Row]]) -> None:
    """List the areas in messages that are no rectangles. Beside a text, such an area may be one of its words."""
    left_out = [
        (number, message)
        for number, messages in by_trial.items()
        for message in messages
        if _OTHER_SHAPE.match(message["text"])
    ]
    if not left_out:
        return
    numbers = sorted({number for number, _ in left_out})
    problem = (
        f"left out of study.text, which takes only rectangles: {counted(len(left_out), 'ELLIPSE or FREEHAND area')} "
        f"in trial {listing(numbers)}"
    )
    beside_text = any(trial.page for number in numbers for trial in recording.trials[number - 1 : number])
    _, first = left_out[0]
    recording.note(problem, first.get("line", 0), first["text"], affects_results=beside_text)


def add_pages(recording: Recording, path: Path) -> None:
    """Set ``trial.page`` where the recording's messages describe a text. What goes wrong is listed, not raised."""
    by_trial: dict[int, list[Row]] = {}
    for message in recording.rows("messages"):
        if message["text"].startswith("REGION CHAR") or _AREA.match(message["text"]):
            by_trial.setdefault(max(message.get("trial", 1), 1), []).append(message)
    missing = []
    for number, messages in by_trial.items():
        line_and_text = messages[0].get("line", 0), messages[0]["text"]
        try:
            areas, has_more = _first_display(messages, path.absolute().parent, recording.also_read)
            areas = _from_top_left(areas, messages[0].get("coordinates"))
            if number <= len(recording.trials) and any(area.label for area in areas):
                recording.trials[number - 1].page = make_page(as_words(areas))
            if has_more:
                recording.note(f"trial {number} shows several texts; only the first is in study.text", *line_and_text)
        except FileNotFoundError:
            missing.append(line_and_text)
        except ValueError as error:
            recording.note(f"the text of trial {number} is not in study.text: {error}", *line_and_text)
    if missing:
        problem = f"no text for {counted(len(missing), 'trial')}: the .ias files are not where the messages say"
        # Without any text there is no reading measure that could lack these trials.
        recording.note(problem, *missing[0], affects_results=any(trial.page for trial in recording.trials))
    _note_other_shapes(recording, by_trial)
