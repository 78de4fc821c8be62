"""Gaze beyond the edges of the screen."""

import math

import numpy as np

from ..common import Floats


def screen_size_in(unit: str, size_px: tuple[float, float]) -> tuple[float, float]:
    """The screen's width and height in the unit of the positions. They are NaN where that cannot be told."""
    if unit == "px":
        return size_px
    if unit == "fraction of screen":
        return 1.0, 1.0
    return math.nan, math.nan


def beyond_the_edge(x: Floats, y: Floats, size: tuple[float, float]) -> Floats:
    """How far each position lies outside the screen, in widths or heights of it. It is 0 inside, and NaN if lost."""
    width, height = size
    horizontal = np.abs(x / width - 0.5) - 0.5
    vertical = np.abs(y / height - 0.5) - 0.5
    beyond: Floats = np.maximum(np.maximum(horizontal, vertical), 0)
    return beyond
