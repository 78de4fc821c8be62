"""The Multiverse tab's list of choices: a tick box for each, and the levels of the one that is being edited."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...data import Degrees
from ...tuning import Axis, ParameterAxis
from ..frame import Scale, close_tree, display, dropdown, from_text, on_gesture, styled
from ._multiverse_asked import Asked

Acting = Callable[[Callable[..., None]], Callable[..., None]]


class ChoiceList(widgets.VBox):  # type: ignore[misc]
    def __init__(self, change: Callable[[Asked, str], None], acting: Acting, scale: Scale) -> None:
        """``change`` takes what is now asked for, and a name for the gesture."""
        self._change = change
        self._acting = acting
        self._scale = scale
        self._axes: dict[str, Axis] = {}
        self._asked = Asked()
        self._choices = widgets.VBox()
        self._levels = widgets.VBox()
        self._edited = on_gesture(styled(dropdown("Edit", [], 220), "ek-edited"), lambda _: self._show_levels())
        self._adding = widgets.Text(
            placeholder="Add a value, then Enter", continuous_update=False, layout={"width": "220px"}
        )
        on_gesture(styled(self._adding, "ek-add"), acting(self._add))
        super().__init__(
            [widgets.HTML("<b>Choices to vary</b>"), self._choices, self._edited, self._levels, self._adding]
        )

    def _show_boxes(self, holder: Any, boxes: dict[str, tuple[str, bool]], ticked: Callable[[str, bool], None]) -> None:
        """``boxes`` has a label and a value for each name. They are made anew only if the names are others."""
        if [box.tooltip for box in holder.children] != list(boxes):
            old = holder.children
            made = [styled(widgets.Checkbox(indent=False, tooltip=name), "ek-switch", "ek-close") for name in boxes]
            holder.children = [on_gesture(box, self._acting(partial(ticked, box.tooltip))) for box in made]
            for box in old:
                close_tree(box)
        for box, (label, value) in zip(holder.children, boxes.values(), strict=True):
            box.description = label
            display(box, value)

    def _vary(self, keyword: str, on: bool) -> None:
        others = tuple(each for each in self._asked.fixed if each != keyword)
        self._change(replace(self._asked, fixed=others if on else (*others, keyword)), "A choice of the multiverse")

    def _include(self, label: str, on: bool) -> None:
        keyword = self._edited.value
        others = [each for each in self._asked.left_out.get(keyword, ()) if each != label]
        left_out = {**self._asked.left_out, keyword: others if on else [*others, label]}
        self._change(
            replace(self._asked, left_out={key: each for key, each in left_out.items() if each}), "A level of a choice"
        )

    def _add(self, text: str) -> None:
        axis = self._axes[self._edited.value]
        if not text.strip() or not isinstance(axis, ParameterAxis):
            return
        value = from_text(text, axis.parameter, isinstance(axis.levels[-1], Degrees), self._scale)
        added = {**self._asked.added, axis.keyword: [*self._asked.added.get(axis.keyword, ()), value]}
        self._change(replace(self._asked, added=added), "A new level of a choice")

    def _show_levels(self) -> None:
        axis = self._axes.get(self._edited.value)
        left_out = self._asked.left_out.get(self._edited.value, ())
        labels = axis.labels(self._scale.unit) if axis else []
        self._show_boxes(self._levels, {label: (label, label not in left_out) for label in labels}, self._include)
        takes_values = isinstance(axis, ParameterAxis) and axis.parameter.kind not in ("choice", "flag")
        self._adding.layout.display = None if takes_values else "none"
        display(self._adding, "")

    def show(self, axes: list[Axis], asked: Asked) -> None:
        self._axes = {axis.keyword: axis for axis in axes if len(axis.levels) > 1}
        self._asked = asked
        boxes = {}
        for keyword, axis in self._axes.items():
            count = len(set(axis.labels(self._scale.unit)) - set(asked.left_out.get(keyword, ())))
            boxes[keyword] = f"{axis.title} ({count})", keyword not in asked.fixed
        self._show_boxes(self._choices, boxes, self._vary)
        edited = self._edited.value if self._edited.value in self._axes else ""
        display(
            self._edited, edited, [("nothing", ""), *((axis.title, keyword) for keyword, axis in self._axes.items())]
        )
        self._show_levels()
