"""The opening screen's controls for how files are read."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import ipywidgets as widgets

from ...data import Screen
from ..frame import dropdown, help_line
from ._loader_columns import typed_number
from ._rows import row

_NO_CODES = "none"


def _box(hint: str, width: int = 112) -> Any:
    return widgets.Text(placeholder=hint, tooltip=hint, layout={"width": f"{width}px"})


def _hint(text: str) -> Any:
    return widgets.HTML(help_line(text))


def _screen_as_typed(screen: Screen | None) -> list[str]:
    """What the four boxes show for a screen."""
    if screen is None:
        return ["", "", "", ""]
    width_mm = screen.size_mm[0] if screen.size_mm else None
    return [f"{size:.15g}" if size else "" for size in (*screen.size_px, width_mm, screen.distance_mm)]


def _as_typed(options: Mapping[str, Any]) -> dict[str, list[Any]]:
    """What each option's controls show for it."""
    codes = options.get("missing")
    shown: dict[str, list[Any]] = {
        "eye": [options.get("eye", "auto")],
        "areas": [options.get("areas", "auto")],
        "screen": _screen_as_typed(options.get("screen")),
        "missing": ["" if codes is None else " ".join(f"{code:.15g}" for code in codes) or _NO_CODES],
        "on_error": [options.get("on_error") == "skip"],
    }
    for name in ("trial_start", "trial_end", "labels"):
        message = options.get(name) or ""
        shown[name] = [message.pattern if isinstance(message, re.Pattern) else message]
    return shown


def _typed_screen(boxes: list[Any]) -> Screen | None:
    width, height, width_mm, distance = map(typed_number, boxes)
    if not (width or height or width_mm or distance):
        return None
    if not (width and height) or bool(width_mm) != bool(distance):
        raise ValueError("Give the screen's width and height in pixels, and for degrees both of the other two.")
    size_mm = (width_mm, width_mm * height / width) if width_mm else None  # pixels are taken to be square
    return Screen((width, height), size_mm, distance)


def _typed_codes(text: str) -> list[float] | None:
    if not text.strip():
        return None
    if text.strip().lower() == _NO_CODES:
        return []
    try:
        codes = [float(word.removesuffix(",")) for word in text.split()]
    except ValueError:
        codes = [math.nan]
    if not all(map(math.isfinite, codes)):
        raise ValueError(f'Lost takes numbers with spaces between them, such as 0 -1, or "none"; got {text!r}.')
    return codes


class ReadingOptions(widgets.VBox):  # type: ignore[misc]
    """The controls show options of ``ek.read``, and one overrides its option only once someone has changed it."""

    def __init__(self) -> None:
        self.eye = dropdown("", ["auto", "left", "right", "mean", "combined"], 112)
        self.areas = dropdown("", ["auto", "text", "pictures"], 112)
        self.screen = [_box(hint) for hint in ("width (px)", "height (px)", "width (mm)", "distance (mm)")]
        self.trial_start = _box("start message")
        self.trial_end = _box("end message")
        self.missing = _box("such as 0 -1")
        self.labels = _box("such as {participant}/day{session}.asc", 228)
        self.skip = widgets.Checkbox(description="Leave out unreadable files", indent=False, layout={"width": "200px"})
        self._controls = {
            "eye": [self.eye],
            "areas": [self.areas],
            "screen": self.screen,
            "trial_start": [self.trial_start],
            "trial_end": [self.trial_end],
            "missing": [self.missing],
            "labels": [self.labels],
            "on_error": [self.skip],
        }
        self.given: dict[str, Any] = {}
        """The options that the controls were last set from."""
        about_trials = "Optional. The words that begin those messages, if the files' own trials are not yours."
        about_people = "Optional. Where the names of files and folders tell who was recorded, and in which session."
        super().__init__(
            [
                row("Screen", *self.screen, _hint("Optional. The sizes in mm allow settings in degrees.")),
                row("Eye", self.eye, _hint("Where both were recorded, auto takes the one with less loss.")),
                row("Trials", self.trial_start, self.trial_end, _hint(about_trials)),
                row("People", self.labels, _hint(about_people)),
                row("Areas", self.areas, _hint("What an EyeLink's interest areas are, if auto gets that wrong.")),
                row("Lost", self.missing, _hint("Optional. The numbers that mark a lost position in a table.")),
            ]
        )

    def changed(self) -> list[str]:
        shown = _as_typed(self.given)
        return [name for name, controls in self._controls.items() if [each.value for each in controls] != shown[name]]

    def show(self, options: Mapping[str, Any], keeping: Collection[str] = ()) -> None:
        """The controls of the options named in ``keeping`` stay as someone has set them."""
        self.given = dict(options)
        for name, values in _as_typed(options).items():
            if name not in keeping:
                for control, value in zip(self._controls[name], values, strict=True):
                    control.value = value

    def _typed(self, name: str) -> Any:
        if name == "screen":
            return _typed_screen(self.screen)
        if name == "missing":
            return _typed_codes(self.missing.value)
        if name == "on_error":
            return "skip" if self.skip.value else "raise"
        return self._controls[name][0].value.strip() or None

    def options(self) -> dict[str, Any]:
        """Keywords for ``ek.read``."""
        return {**self.given, **{name: self._typed(name) for name in self.changed()}}
