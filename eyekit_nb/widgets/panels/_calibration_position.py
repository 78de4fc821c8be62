"""Typing the position of a calibration's point or probe, for those who do not drag it."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import ipywidgets as widgets

from ..frame import display, dropdown, help_line, on_gesture, styled

PROBE = -1
"""Stands for the probe among the numbers of the points."""
Action = Callable[..., None]


def _number_in(text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"A position must be a number on the axis of the left plot; got {text!r}.")
    return number


class PositionBoxes(widgets.HBox):  # type: ignore[misc]
    def __init__(self, place: Callable[[int, float, float], None], acting: Callable[[Action], Action]) -> None:
        """``place`` takes a point's number, or PROBE, and its new x and y."""
        self._place = place
        self._positions: Mapping[int, tuple[float, float]] = {}
        self.choice = styled(dropdown("Move", [], 140), "ek-moved-point")
        on_gesture(self.choice, lambda _: self._show_position())
        self.boxes = []
        for axis, name in enumerate("xy"):
            box = widgets.Text(
                description=name,
                continuous_update=False,
                tooltip="Type a position in the tracker's space, then press Enter",
                style={"description_width": "auto"},
                layout={"width": "100px"},
            )
            self.boxes.append(on_gesture(styled(box, f"ek-moved-{name}"), acting(partial(self._typed, axis))))
        hint = widgets.HTML(help_line("Drag a point or the probe, or type its position."))
        super().__init__([self.choice, *self.boxes, hint], layout={"display": "none"})
        styled(self, "ek-bar")

    def _typed(self, axis: int, text: str) -> None:
        position = list(self._positions[self.choice.value])
        try:
            position[axis] = _number_in(text)
            self._place(self.choice.value, position[0], position[1])
        except ValueError:
            self._show_position()
            raise

    def _show_position(self) -> None:
        for box, value in zip(self.boxes, self._positions[self.choice.value], strict=True):
            display(box, f"{value:.7g}")

    def show(self, positions: Mapping[int, tuple[float, float]]) -> None:
        """By the points' numbers. Without any, the boxes are hidden."""
        self._positions = positions
        self.layout.display = None if positions else "none"
        if positions:
            options = [("the probe" if number == PROBE else f"point {number}", number) for number in positions]
            display(self.choice, self.choice.value if self.choice.value in positions else PROBE, options)
            self._show_position()
