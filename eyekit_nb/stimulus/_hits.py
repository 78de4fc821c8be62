"""Which area a point is in.

- A rectangle or a polygon holds its left and top edges, and not its right and bottom ones. So two that abut share no
  point and leave no gap.
- Where areas overlap, the smallest has the point. Of equal ones, the first does.
- A point that is in none goes to the nearest area, if that is within the margin.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..common import Flags, Floats, Ints, compiled_kernel, floats
from ._shapes import Area

NO_AREA = -1
_ELLIPSE_CORNERS = 96
"""For distances and drawing, an ellipse is a polygon of so many corners. That is within 0.06 % of its radius."""


def outline_of(area: Area) -> Floats:
    """The corners, on (corner, 2)."""
    if area.shape == "polygon":
        return np.array(area.corners, np.float64)
    if area.shape == "rectangle":
        xs, ys = (area.left, area.right, area.right, area.left), (area.top, area.top, area.bottom, area.bottom)
        return np.column_stack([xs, ys]).astype(np.float64)
    angle = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
    x = (area.left + area.right + (area.right - area.left) * np.cos(angle)) / 2
    y = (area.top + area.bottom + (area.bottom - area.top) * np.sin(angle)) / 2
    return np.column_stack([x, y])


@lru_cache(maxsize=4096)  # it is asked for again in every trial that has the area
def size_of(area: Area) -> float:
    """Its surface."""
    box = (area.right - area.left) * (area.bottom - area.top)
    if area.shape != "polygon":
        return box if area.shape == "rectangle" else box * math.pi / 4
    x, y = outline_of(area).T
    return float(abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2)


@compiled_kernel
def _in_polygon(corners: Floats, x: Floats, y: Floats) -> Flags:
    """A ray to the right from a point within crosses the outline an odd number of times."""
    is_inside = np.zeros(len(x), np.bool_)
    for corner in range(len(corners)):
        x1, y1 = corners[corner - 1]
        x2, y2 = corners[corner]
        if y1 == y2:
            continue
        slant = (x2 - x1) / (y2 - y1)
        for n in range(len(x)):
            is_level_with_edge = (y1 <= y[n]) != (y2 <= y[n])
            if is_level_with_edge and x[n] < x1 + (y[n] - y1) * slant:
                is_inside[n] = not is_inside[n]
    return is_inside


def _in_shape(area: Area, x: Floats, y: Floats) -> Flags:
    """For points that are within its bounding box."""
    if area.shape == "polygon":
        return _in_polygon(outline_of(area), floats(x), floats(y))
    if area.shape == "rectangle":
        return np.ones(len(x), bool)
    across = (2 * x - area.left - area.right) / (area.right - area.left)
    down = (2 * y - area.top - area.bottom) / (area.bottom - area.top)
    return np.asarray(across**2 + down**2 <= 1)


def distance_to(outline: Floats, x: Floats, y: Floats) -> Floats:
    """From each point to the nearest place on a closed outline."""
    nearest = np.full(len(x), np.inf)
    for (x1, y1), (x2, y2) in zip(outline.tolist(), np.roll(outline, -1, axis=0).tolist(), strict=True):
        length_squared = (x2 - x1) ** 2 + (y2 - y1) ** 2 or 1
        along = np.clip(((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / length_squared, 0, 1)
        nearest = np.minimum(nearest, np.hypot(x - x1 - along * (x2 - x1), y - y1 - along * (y2 - y1)))
    return nearest


def _candidates(area: Area, x: Floats, y: Floats, time: Floats | None, room: tuple[float, float]) -> Ints:
    """The points that lie in its bounding box, with some room around, while it was shown."""
    rows = np.flatnonzero((x >= area.left - room[0]) & (x < area.right + room[0]))
    rows = rows[(y[rows] >= area.top - room[1]) & (y[rows] < area.bottom + room[1])]
    if time is not None and (math.isfinite(area.shown) or math.isfinite(area.hidden)):
        rows = rows[(time[rows] >= area.shown) & (time[rows] < area.hidden)]
    return rows


def areas_under(
    areas: Sequence[Area], x: Floats, y: Floats, time: Floats | None = None, margin: tuple[float, float] = (0, 0)
) -> Ints:
    """Each point's area as an index, or NO_AREA. ``margin`` is in the data's units, along x and along y."""
    found = np.full(len(x), NO_AREA)
    smallest_first = sorted(range(len(areas)), key=lambda index: size_of(areas[index]))
    for index in reversed(smallest_first):
        rows = _candidates(areas[index], x, y, time, (0, 0))
        if len(rows):
            found[rows[_in_shape(areas[index], x[rows], y[rows])]] = index
    if min(margin) <= 0:
        return found
    is_outside = found == NO_AREA
    nearest = np.full(len(x), np.nextafter(1, 2))  # in margins
    for index in smallest_first:
        rows = _candidates(areas[index], x, y, time, (2 * margin[0], 2 * margin[1]))
        rows = rows[is_outside[rows]]
        distance = distance_to(outline_of(areas[index]) / margin, x[rows] / margin[0], y[rows] / margin[1])
        is_nearer = distance < nearest[rows]
        found[rows[is_nearer]] = index
        nearest[rows[is_nearer]] = distance[is_nearer]
    return found
