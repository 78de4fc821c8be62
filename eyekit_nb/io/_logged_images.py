"""The images that a recording's messages name: ``!V IMGLOAD``, also within the files of ``!V DRAW_LIST``."""

import math
import os
import re
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from ..common import ReadError, counted, listing
from ..sheets import as_lines, decode, read_bytes
from ..stimulus import IMAGE_SUFFIXES
from ._named_files import find_named_file
from ._recording import Recording, Row

_COMMAND = re.compile(r"!V\s+(IMGLOAD|DRAW_LIST|CLEAR)\b\s*(.*)")
_IN_A_LIST = re.compile(r"\s*(-?\d+\s+)?(?:!V\s+)?(IMGLOAD|CLEAR)\b\s*(.*)")
_IMAGE = re.compile(r"(FILL|CENTER|TOP_LEFT)\s+(.+?)((?:\s+-?[\d.]+){0,4})\s*")


def _in_draw_list(file: Path) -> list[tuple[float, str, str]]:
    """Each command with its delay in ms."""
    try:
        lines = decode(as_lines(read_bytes(file))).split("\n")
    except ReadError:
        return []
    return [(-float(found[1] or 0), found[2], found[3]) for line in lines if (found := _IN_A_LIST.match(line))]


def _commands(recording: Recording, folder: Path, absent: list[str]) -> Iterator[tuple[Row, float, str, str]]:
    """The message, the time, the command and its arguments."""
    for message in recording.rows("messages"):
        if not message["text"].startswith("!V") or not (found := _COMMAND.match(message["text"])):
            continue
        if found[1] != "DRAW_LIST":
            yield message, message["time"], found[1], found[2]
        elif file := find_named_file(found[2], folder, (".vcl", ".dlf")):
            recording.also_read.add(file)
            yield from ((message, message["time"] + delay, *rest) for delay, *rest in _in_draw_list(file))  # type: ignore[misc]
        else:
            absent.append(found[2])


def _placement(kind: str, written: str, message: Row) -> Row:
    numbers = [float(each) for each in re.findall(r"-?\d+\.?\d*", written)]
    x, y, width, height = [*numbers, *[math.nan] * 4][:4]
    coordinates = message.get("coordinates")
    if coordinates is not None and not coordinates.from_top_left:  # positions move with the gaze
        x, y = coordinates.x(x), coordinates.y(y)
    return {"placement": kind.lower(), "x": x, "y": y, "width": width, "height": height}


def add_images(recording: Recording, path: Path) -> None:
    """Fill the table ``images``. An image lasts until the screen is cleared, or filled by another."""
    folder = path.absolute().parent
    find = cache(partial(find_named_file, folder=folder, suffixes=IMAGE_SUFFIXES, last_parts=True))
    absent: list[str] = []
    on_screen: list[Row] = []
    for message, time, command, arguments in _commands(recording, folder, absent):
        image = _IMAGE.fullmatch(arguments) if command == "IMGLOAD" else None
        trial = max(message.get("trial", 1), 1)
        is_next_trial = bool(on_screen) and on_screen[0]["trial"] != trial
        if command == "CLEAR" or (image and image[1] == "FILL") or is_next_trial:
            for row in on_screen:
                row["end"] = time
            on_screen = []
        if image is None:
            continue
        if (file := find(image[2])) is None:
            absent.append(image[2])
        else:
            recording.also_read.add(file)
        name = re.split(r"[/\\]", image[2].strip('"'))[-1]
        row = {"trial": trial, "image": name, "path": os.path.normpath(file) if file else "", "start": time}
        on_screen.append(row | _placement(image[1], image[3], message))
        recording.rows("images").append(on_screen[-1])
    if absent and recording.rows("images"):
        names = list(dict.fromkeys(re.split(r"[/\\]", name)[-1] for name in absent))
        problem = f"plots will lack {counted(len(names), 'image')} that the messages name: {listing(names, 3)}"
        recording.note(problem, affects_results=False)
