"""Drawing, moving and resizing areas with the mouse."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...plot import AreaPlot, units_per_pixel
from ...stimulus import NO_AREA, Area, areas_under, outline_of

Point = tuple[float, float]
TOOLS = ("move", "rectangle", "ellipse", "polygon")
_GRIP = 9
"""In pixels of the plot: how near a corner the mouse must be to take it. A shorter drag draws nothing."""


class Canvas(NamedTuple):
    """What the mouse works on: the shapes on show, and what can be done with one of them."""

    shapes: Callable[[], Sequence[Area]]
    choose: Callable[[int | None], None]
    add_shape: Callable[[Area], None]
    change_shape: Callable[[int, Area, str], None]


def with_box(area: Area, left: float, top: float, right: float, bottom: float) -> Area:
    """The area with other sides. A polygon is stretched to them."""
    scale_x = (right - left) / (area.right - area.left)
    scale_y = (bottom - top) / (area.bottom - area.top)
    corners = tuple((left + (x - area.left) * scale_x, top + (y - area.top) * scale_y) for x, y in area.corners)
    return area._replace(left=left, top=top, right=right, bottom=bottom, corners=corners)


def _between(first: Point, second: Point) -> tuple[float, float, float, float]:
    (left, right), (top, bottom) = (sorted(pair) for pair in zip(first, second, strict=True))
    return left, top, right, bottom


def _polygon(area: Area, corners: Sequence[Point]) -> Area:
    xs, ys = zip(*corners, strict=True)
    return area._replace(left=min(xs), top=min(ys), right=max(xs), bottom=max(ys), corners=tuple(corners))


def new_shape(shape: str, box: tuple[float, float, float, float]) -> Area:
    return Area("", *box, shape, shown=-math.inf)


def _grips(area: Area) -> list[Point]:
    """A polygon is taken by its corners, and any other shape by those of its box."""
    box = [(area.left, area.top), (area.right, area.top), (area.right, area.bottom), (area.left, area.bottom)]
    return list(area.corners) or box


class Drawing:
    def __init__(
        self, plot: AreaPlot, canvas: Canvas, acting: Callable[[Callable[..., None]], Callable[..., None]]
    ) -> None:
        self.tool = TOOLS[0]
        self._plot = plot
        self._canvas = canvas
        self._start: Point | None = None
        self._held: tuple[int, int | None] | None = None
        """The shape that is being dragged, and its corner if that is what was taken."""
        self._corners: list[Point] = []
        plot.figure.toolbar.active_drag = None
        actions = {"panstart": self._press, "pan": self._drag, "panend": self._release, "tap": self._click}
        for name, action in actions.items():
            plot.figure.on_event(name, lambda event, action=action: acting(action)(self._rounded(event.x, event.y)))

    @property
    def _reach(self) -> float:
        return _GRIP * units_per_pixel(self._plot.figure)

    def _rounded(self, x: float, y: float) -> Point:
        """To whole pixels, or to as many digits as a mouse can mean in other units."""
        digits = max(0, -math.floor(math.log10(self._reach)))
        return float(round(x, digits + (digits > 0))), float(round(y, digits + (digits > 0)))

    def cancel(self) -> None:
        self._start = self._held = None
        self._corners = []
        self._plot.show_draft([])

    def _shape_at(self, point: Point) -> int | None:
        index = int(areas_under(self._canvas.shapes(), np.array(point[:1]), np.array(point[1:]))[0])
        return None if index == NO_AREA else index

    def _press(self, point: Point) -> None:
        is_panning = self._plot.figure.toolbar.active_drag is not None
        self._start = None if is_panning or self.tool == "polygon" else point
        self._held = None
        if self.tool != "move":
            return
        for index, shape in enumerate(self._canvas.shapes()):
            for corner, grip in enumerate(_grips(shape)):
                if math.dist(grip, point) <= self._reach:
                    self._held = index, corner
        if self._held is None and (within := self._shape_at(point)) is not None:
            self._held = within, None

    def _dragged_to(self, point: Point) -> Area | None:
        if self._start is None:
            return None
        if self.tool != "move":
            return new_shape(self.tool, _between(self._start, point))
        if self._held is None:
            return None
        index, corner = self._held
        shape = self._canvas.shapes()[index]
        if corner is None:
            dx, dy = point[0] - self._start[0], point[1] - self._start[1]
            return with_box(shape, shape.left + dx, shape.top + dy, shape.right + dx, shape.bottom + dy)
        grips = _grips(shape)
        if shape.corners:
            return _polygon(shape, [point if number == corner else grip for number, grip in enumerate(grips)])
        return with_box(shape, *_between(grips[corner - 2], point))  # the opposite corner stays

    def _drag(self, point: Point) -> None:
        if shape := self._dragged_to(point):
            outline = outline_of(shape)
            self._plot.show_draft(np.vstack([outline, outline[:1]]))

    def _release(self, point: Point) -> None:
        shape = self._dragged_to(point)
        held = self._held
        if self._start is not None:
            self.cancel()
        if shape is None or min(shape.right - shape.left, shape.bottom - shape.top) < self._reach / 2:
            return
        if held is None:
            self._canvas.add_shape(shape)
        else:
            self._canvas.change_shape(held[0], shape, f"Moving {shape.label}")

    def _click(self, point: Point) -> None:
        if self.tool != "polygon":
            self._canvas.choose(self._shape_at(point))
            return
        is_closing = len(self._corners) >= 3 and math.dist(point, self._corners[0]) <= self._reach
        if not is_closing:
            self._corners.append(point)
            self._plot.show_draft(self._corners)
            return
        shape = _polygon(new_shape("polygon", (0, 0, 1, 1)), self._corners)
        self.cancel()
        self._canvas.add_shape(shape)
