"""The line panel's settings, on four pages."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...data import Study
from ...extend import Parameter
from ...pipeline import declaration
from ...stimulus import BOX, Text
from ...trials import common_headings
from ..frame import Control, display, dropdown, help_line, on_gesture, styled
from ._lines_settings import DECLARED
from ._lines_words import COLOURINGS

_ASSIGN = declaration("reading.assign_lines")
_CLEAN = declaration("reading.clean")
_WHEN_SWITCHED_ON = {**_ASSIGN.defaults, **_CLEAN.defaults, "den_sd_cutoff": 3, "den_ratio_cutoff": 5}
_AXES = ("x_bounds", "y_bounds")
"""The two sliders that make up ``xy_bounds``."""
_FLAGS = ("start_flag", "end_flag")
_PAGES = {
    "Lines": ["method", "den_sd_cutoff", "den_ratio_cutoff", "use_run_rule", "keep_y_var", "original"],
    "Bounds": [*_FLAGS, "x_bounds", "y_bounds", "k_bounds", "o_bounds", "s_bounds"],
    "Cleaning": ["clean", *_CLEAN.parameters],
    "Words": ["colour_by", "regions", "spaces", "margin", "progressive"],
}
_OF_EVERY_TEXT = ("line", "word", "text", "subject", "trial", "trial_id", *BOX)
_MOST_MESSAGES = 30


def _slider_ends(study: Study, text: Text) -> list[float]:
    """The largest x and y worth a bound."""
    width, height = study.screen.size_px if study.screen else (1920, 1080)
    text_right = text.words["x_right"].max()
    text_bottom = text.words["y_bottom"].max()
    return [float(max(width, 1.1 * text_right)), float(max(height, 1.1 * text_bottom))]


def _axis_bounds(box: Any, axis: int) -> tuple[float, float] | None:
    """One axis of ``xy_bounds``, unless it is open at both ends or differs from trial to trial."""
    if np.ndim(box) != 1:
        return None
    low, high = box[2 * axis : 2 * axis + 2]
    if np.isinf(low) and np.isinf(high):
        return None
    return low, high


class _Edges(Parameter):
    def check(self, name: str, value: Any) -> Any:
        """Either end may be open."""
        if not value[0] < value[1]:
            raise ValueError(f"{name} must have its lower end first.")
        return value


class LineControls:
    """``chosen`` takes the name of one of DECLARED, its new value, and whether that came from sliding."""

    def __init__(self, study: Study, text: Text, chosen: Callable[[str, Any, bool], None]) -> None:
        self._chosen = chosen
        self._shown: dict[str, Any] = {}
        self.each = {
            name: Control(name, parameter, partial(chosen, name), when_on=partial(_WHEN_SWITCHED_ON.get, name))
            for name, parameter in DECLARED.items()
            if name not in ("xy_bounds", "regions", *_FLAGS)
        }
        for axis, (name, slider_end) in enumerate(zip(_AXES, _slider_ends(study, text), strict=True)):
            edges = _Edges(
                f"xy_bounds: {name[0]}",
                "Fixations outside this range are set aside. Narrow it to leave out looks away from the text.",
                "interval",
                "px",
                -np.inf,
                slider=(0, slider_end),
                optional=True,
            )
            self.each[name] = Control(name, edges, partial(self._bounds_chosen, axis))
        self._messages = {
            message: re.escape(message).replace("\\ ", " ")
            for message in map(str, common_headings(study, _MOST_MESSAGES).index)
        }
        self.flags = {name: dropdown("", [], 224) for name in _FLAGS}
        self._parts: dict[str, Any] = dict(self.each)
        for name, chooser in self.flags.items():
            on_gesture(chooser, partial(self._flag_chosen, name))
            label = widgets.HTML(f"<b>{name}</b>{help_line(DECLARED[name].help)}")
            self._parts[name] = styled(widgets.VBox([label, chooser]), "ek-control", f"ek-{name}")
        self._region_columns = [name for name in text.words if name not in (*_OF_EVERY_TEXT, *text._by)]
        self._regions = on_gesture(dropdown("", [], 224), lambda name: chosen("regions", name or None, False))
        self.colour_by = dropdown("", COLOURINGS, 224)
        about_colour = "The words of the trial on show get the colour of this measure. It changes no result."
        for name, title, about, chooser in (
            ("colour_by", "Colour the words by", about_colour, self.colour_by),
            ("regions", "Regions", DECLARED["regions"].help, self._regions),
        ):
            label = widgets.HTML(f"<b>{title}</b>{help_line(about)}")
            self._parts[name] = styled(widgets.VBox([label, chooser]), "ek-control", f"ek-{name}")
        pages = [page for page in _PAGES if page != "Words" or text._has_words]
        self._page = widgets.ToggleButtons(options=pages, style={"button_width": "auto"})
        self._page.observe(lambda _: self._lay_out(), "value")
        self.widgets = [styled(self._page, "ek-page")]
        for names in _PAGES.values():
            self.widgets += [self._parts[name] for name in names]

    def _lay_out(self) -> None:
        """Show the controls of the chosen page that have an effect."""
        idle = set(_ASSIGN.idle(self._shown))
        if self._shown["clean"]:
            idle.update(_CLEAN.idle(self._shown))
        else:
            idle.update(_CLEAN.parameters)
        for name, part in self._parts.items():
            is_shown = name in _PAGES[self._page.value] and name not in idle
            part.layout.display = None if is_shown else "none"

    def _flag_chosen(self, name: str, pattern: str) -> None:
        self._chosen(name, pattern or None, False)

    def _bounds_chosen(self, axis: int, pair: Any, sliding: bool) -> None:
        pairs = [_axis_bounds(self._shown["xy_bounds"], 0), _axis_bounds(self._shown["xy_bounds"], 1)]
        pairs[axis] = pair
        x_bounds, y_bounds = pairs
        if x_bounds or y_bounds:
            unbounded = (-np.inf, np.inf)
            self._chosen("xy_bounds", [*(x_bounds or unbounded), *(y_bounds or unbounded)], sliding)
        else:
            self._chosen("xy_bounds", None, sliding)

    def show(self, values: Mapping[str, Any]) -> None:
        self._shown = dict(values)
        pairs = {name: _axis_bounds(values["xy_bounds"], axis) for axis, name in enumerate(_AXES)}
        for name, control in self.each.items():
            control.show(pairs[name] if name in pairs else values[name])
        for name, chooser in self.flags.items():
            flag = values[name] or ""
            options = [("none", ""), *self._messages.items()]
            if flag and flag not in self._messages.values():  # one that was given in Python
                options.append((flag, flag))
            display(chooser, flag, options)
        columns = dict.fromkeys([*self._region_columns, *filter(None, [values["regions"]])])
        display(
            self._regions, values["regions"] or "", [("none: single words", ""), *((name, name) for name in columns)]
        )
        self._lay_out()
