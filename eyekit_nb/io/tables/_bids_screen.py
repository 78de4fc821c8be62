"""The screen of a BIDS recording, and its positions in that screen's pixels from the top left."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ...common import Floats
from ...data import Screen
from ...sheets import UNITS
from .._recording import Block, Recording
from ._bids_sidecar import stated_numbers, stated_word

_MM_IN = {"m": 1000, "meter": 1000, "metre": 1000, "cm": 10, "centimeter": 10, "centimetre": 10}
_MM_IN |= {"millimeter": 1, "millimetre": 1}
_DEGREES_IN = {"rad": 180 / math.pi, "radian": 180 / math.pi, "°": 1, "arcmin": 1 / 60}
_PLAUSIBLE_METRES = (0.03, 10)
"""From a headset's display to a cinema's. A desktop's measures in cm or mm lie beyond."""
_TOP_LEFT = ("top", "left")


def position_unit(stated: str) -> tuple[str, float]:
    """The unit that positions are read in, and how many of it the stated one is. An unknown unit gives ""."""
    singular = stated.removesuffix("s") if len(stated) > 2 else stated
    if singular in _MM_IN:
        return "mm", _MM_IN[singular]
    if singular in _DEGREES_IN:
        return "deg", _DEGREES_IN[singular]
    unit = UNITS.get(stated, "")
    return (unit if unit in ("px", "fraction", "deg", "mm") else ""), 1


def _millimetres(presentation: dict[str, Any], key: str, log: Recording) -> list[float]:
    """The screen's width and height, or its distance. The list is empty if they are not given, or cannot be right."""
    stated = presentation.get(key)
    if not stated_word(stated):
        return []
    metres = stated_numbers(stated)
    if key == "ScreenDistance" and len(metres) == 3:  # x, y and z from the eye to the screen's centre
        metres = [abs(metres[2])]
    shortest, longest = _PLAUSIBLE_METRES
    count = 1 if key == "ScreenDistance" else 2
    if len(metres) == count and all(shortest <= length <= longest for length in metres):
        return [length * 1000 for length in metres]
    log.note(f"the sidecar's {key} of {stated!r:.40} is not plausible in metres, and was not used. Mend it there")
    return []


def stated_screen(presentation: dict[str, Any], log: Recording) -> Screen | None:
    stated = presentation.get("ScreenResolution")
    if not stated_word(stated):
        return None
    pixels = stated_numbers(stated.lower().split("x") if isinstance(stated, str) else stated)
    if len(pixels) != 2 or min(pixels) < 16:
        log.note(
            f"the sidecar's ScreenResolution of {stated!r:.40} is no width and height in pixels, and was not used. "
            "Mend it there"
        )
        return None
    size_px = pixels[0], pixels[1]
    size = _millimetres(presentation, "ScreenSize", log)
    distance = _millimetres(presentation, "ScreenDistance", log)
    if size and distance:
        return Screen(size_px, (size[0], size[1]), distance[0])
    return Screen(size_px)


def stated_origin(presentation: dict[str, Any], log: Recording) -> tuple[str, str]:
    """Where positions are counted from: "top", "bottom" or "center", and then "left", "right" or "center"."""
    stated = presentation.get("ScreenOrigin")
    if not stated_word(stated):
        return _TOP_LEFT
    parts = stated if isinstance(stated, list) else str(stated).replace("-", " ").split()
    words = [stated_word(part).replace("centre", "center") for part in parts]
    if words == ["center"]:
        words = ["center", "center"]
    for order in (words, words[::-1]):
        if len(order) == 2 and order[0] in ("top", "bottom", "center") and order[1] in ("left", "right", "center"):
            return order[0], order[1]
    log.note(
        f"the sidecar's ScreenOrigin of {stated!r:.40} was not understood, so positions were taken to start at the top "
        'left. Give two words, such as ["bottom", "left"]'
    )
    return _TOP_LEFT


@dataclass(frozen=True)
class Axis:
    """How the file's numbers on one axis become positions."""

    scale: float
    offset: float = 0

    def from_edge(self, origin: str, size: float) -> "Axis":
        """Counted from the left or top edge of a screen of this size."""
        if origin in ("right", "bottom"):
            return Axis(-self.scale, size)
        return Axis(self.scale, size / 2 if origin == "center" else 0)

    def apply(self, values: Floats) -> Floats:
        return values * self.scale + self.offset


def on_screen(
    recording: Recording, horizontal: Axis, vertical: Axis, screen: Screen | None, origin: tuple[str, str]
) -> tuple[Axis, Axis]:
    """The axes that lead to the screen's pixels, as far as its size is known. It sets the recording's unit."""
    if screen and screen.size_mm and recording.sample_unit == "mm":
        horizontal = Axis(horizontal.scale * screen.size_px[0] / screen.size_mm[0])
        vertical = Axis(vertical.scale * screen.size_px[1] / screen.size_mm[1])
        recording.sample_unit = recording.event_unit = "px"
    if origin == _TOP_LEFT:
        return horizontal, vertical
    if screen is None or recording.sample_unit != "px":
        problem = f"positions are still counted from the screen's {' '.join(origin)}, and not from its top left"
        if recording.sample_unit != "deg":
            problem += ". To convert them, pass screen=ek.Screen(...)"
        recording.note(problem)
        return horizontal, vertical
    if origin[0] == "center":
        recording.note("y is counted from the screen's centre and was taken to grow downward, which BIDS leaves open")
    width, height = screen.size_px
    return horizontal.from_edge(origin[1], width), vertical.from_edge(origin[0], height)


def converted(block: Block, horizontal: Axis, vertical: Axis) -> Block:
    gaze = {eye: (horizontal.apply(x), vertical.apply(y), pupil) for eye, (x, y, pupil) in block.gaze.items()}
    return replace(block, gaze=gaze)
