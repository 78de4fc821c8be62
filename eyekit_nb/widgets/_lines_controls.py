"""The line panel's settings, on three pages."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np

from ..data import Study
from ..data._errors import listing
from ..data._parameters import Parameter
from ..data._text import Text
from ..reading._options import OF_REGRESSION
from ..tuning._steps import declaration
from ._controls import Control
from ._style import dropdown, help_line, styled

_ASSIGN, _CLEAN = declaration("reading.assign_lines"), declaration("reading.clean")
_SWITCH = Parameter("Clean", "Merge or set aside extreme durations.", "flag")
_WHEN_SWITCHED_ON = {"den_sd_cutoff": 3, "den_ratio_cutoff": 5}
_FLAGS = ("start_flag", "end_flag")
_PAGES = {
    "Lines": ["method", "den_sd_cutoff", "den_ratio_cutoff", "use_run_rule", "keep_y_var", "original"],
    "Bounds": [*_FLAGS, "x_bounds", "y_bounds", "k_bounds", "o_bounds", "s_bounds"],
    "Cleaning": ["clean", *_CLEAN.parameters],
}
_OF_THE_TRACKER = re.compile(r"!|[A-Z]+CFG|ELCL_|GAZE_COORDS|THRESHOLDS|PUPIL_DATA|CAMERA_|REGION CHAR|DELAY|TRIAL")


def _common_messages(study: Study) -> list[str]:
    """The experiment's own messages, as patterns, those that occur in most trials first."""
    sent = zip(study.messages["subject"], study.messages["trial"], study.messages["text"], strict=True)
    own = dict.fromkeys(
        (s, t, re.split(r"\s+[-\d]", text)[0]) for s, t, text in sent if t and not _OF_THE_TRACKER.match(text)
    )
    return [text for text, _ in Counter(text for *_, text in own).most_common(30) if text]


def _reach(study: Study, text: Text) -> list[float]:
    """The largest x and y worth a bound."""
    screen = study.screen.size_px if study.screen else (1920, 1080)
    return [
        float(max(size, 1.1 * edge))
        for size, edge in zip(screen, text.words[["x_right", "y_bottom"]].max(), strict=True)
    ]


class LineControls:
    """``values`` holds the keywords of ``assign_lines`` and of ``clean``, and whether to ``clean``."""

    def __init__(self, study: Study, text: Text, changed: Callable[[], None]) -> None:
        self._report, self._quiet = changed, False
        self.declared = {**_ASSIGN.parameters, **_CLEAN.parameters, "clean": _SWITCH}
        self.defaults = {**_ASSIGN.defaults, **_CLEAN.defaults, "clean": False}
        self.values = dict(self.defaults)
        sliding = {name: p for name, p in self.declared.items() if name not in ("xy_bounds", *_FLAGS)}
        self._reach = _reach(study, text)
        for axis, reach in zip("xy", self._reach, strict=True):
            label, tip = f"xy_bounds: {axis}", "Fixations outside are set aside."
            sliding[f"{axis}_bounds"] = replace(self.declared["o_bounds"], label=label, help=tip, slider=(0, reach))
        self._each = {name: Control(name, p, partial(self._moved, name)) for name, p in sliding.items()}
        for name, value in {
            **_WHEN_SWITCHED_ON,
            "x_bounds": (0, self._reach[0]),
            "y_bounds": (0, self._reach[1]),
        }.items():
            self._each[name].show(value)
        for name in (name for name, parameter in sliding.items() if parameter.kind == "interval"):
            styled(self._each[name], "ek-range")
        self._flags = {}
        self._choices = {
            "none": "",
            **{message: re.escape(message).replace("\\ ", " ") for message in _common_messages(study)},
        }
        self._parts: dict[str, Any] = dict(self._each)
        for name in _FLAGS:
            self._flags[name] = chooser = dropdown("", self._choices, 224)
            chooser.observe(lambda _, name=name: self._moved(name), "value")
            label = widgets.HTML(f"<b>{name}</b>{help_line(self.declared[name].help)}")
            self._parts[name] = styled(widgets.VBox([label, chooser]), "ek-control", f"ek-{name}")
        self._page = widgets.ToggleButtons(options=list(_PAGES), style={"button_width": "68px"})
        self._page.observe(lambda _: self._lay_out(), "value")
        self.widgets = [
            styled(self._page, "ek-page"),
            *(self._parts[name] for page in _PAGES.values() for name in page),
        ]

    def _lay_out(self) -> None:
        idle = [*OF_REGRESSION] * (self.values["method"] == "auto") + [*_CLEAN.parameters] * (not self.values["clean"])
        for name, part in self._parts.items():
            part.layout.display = None if name in _PAGES[self._page.value] and name not in idle else "none"

    def _moved(self, name: str) -> None:
        if self._quiet:
            return
        if name in ("x_bounds", "y_bounds"):
            x, y = (self._each[axis].value for axis in ("x_bounds", "y_bounds"))
            edges = [round(edge, 6) for pair in (x, y) for edge in pair or (-np.inf, np.inf)]
            if edges[0] == edges[1] or edges[2] == edges[3]:
                return
            self.values["xy_bounds"] = edges if x or y else None
        else:
            value = (self._flags if name in _FLAGS else self._each)[name].value
            value = (value or None) if name in _FLAGS else value
            self.values[name] = tuple(round(end, 6) for end in value) if isinstance(value, tuple) else value
        self._lay_out()
        self._report()

    def show(self, given: Mapping[str, Any]) -> None:
        """Take values without reporting a change. None is taken unless all are allowed."""
        if unknown := [name for name in given if name not in self.declared]:
            raise ValueError(f"There is no setting {listing(unknown)}; there are {listing(self.declared, 20)}.")
        self.values |= {name: self.declared[name].check(name, value) for name, value in given.items()}
        box = self.values["xy_bounds"]
        pairs = [
            tuple(box[k : k + 2]) if np.ndim(box) == 1 and np.isfinite(box[k : k + 2]).all() else None for k in (0, 2)
        ]
        for name, control in self._each.items():
            control.show({**self.values, "x_bounds": pairs[0], "y_bounds": pairs[1]}[name])
        self._quiet = True
        for name, chooser in self._flags.items():
            if (flag := self.values[name] or "") not in self._choices.values():
                self._choices[flag] = flag
            chooser.options, chooser.value = dict(self._choices), flag
        self._quiet = False
        self._lay_out()

    @property
    def assigning(self) -> dict[str, Any]:
        idle = OF_REGRESSION if self.values["method"] == "auto" else ()
        return {name: self.values[name] for name in _ASSIGN.parameters if name not in idle}

    @property
    def cleaning(self) -> dict[str, Any] | None:
        return {name: self.values[name] for name in _CLEAN.parameters} if self.values["clean"] else None
