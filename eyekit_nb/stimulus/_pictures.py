"""Telling whether a display's interest areas are words or pictures."""

import re
from collections.abc import Sequence

import numpy as np

from ._shapes import Area

_IMAGE_FILE = re.compile(r".*\.(?:png|jpe?g|bmp|gif|tiff?|webp)\s*", re.IGNORECASE)
_TALLEST_LINE = 0.17
"""As a share of the screen's height. Experiment Builder pads a single line to about a tenth."""
_SMALLEST_PICTURE = 0.05
"""As a share of the screen's height. A lone box that is lower holds a letter or a short word."""
_USUAL_SCREEN_HEIGHT = 1080
_SQUARISH = 1.5
"""A box that is less than so many times as wide as high is no single word, and a row of equal ones no sentence."""


def are_pictures(areas: Sequence[Area], screen_height: float | None) -> bool:
    """Words are low, labelled rectangles that stand close beside or below each other."""
    rectangles = [area for area in areas if area.shape == "rectangle"]
    labels = [area.label for area in rectangles if area.label.strip()]
    if (
        len(rectangles) < len(areas) / 2
        or not labels
        or 2 * sum(map(bool, map(_IMAGE_FILE.fullmatch, labels))) >= len(labels)
    ):
        return True
    left, top, right, bottom = np.array([area[1:5] for area in rectangles]).T
    width, height = right - left, bottom - top
    share_of_screen = np.median(height) / (screen_height or _USUAL_SCREEN_HEIGHT)
    if share_of_screen > _TALLEST_LINE:
        return True
    is_squarish = np.median(width / np.maximum(height, 1e-9)) < _SQUARISH
    if len(rectangles) == 1:
        return bool(is_squarish and share_of_screen >= _SMALLEST_PICTURE)
    if is_squarish and np.ptp(width) <= 2 and (len(rectangles) >= 4 or len(set(map(len, labels))) > 1):
        # Chinese and Japanese are set in equal squares too, with a character in each.
        return any(len(label.strip()) > 1 and label.isascii() for label in labels)
    # Words are logged in their order, so each is next to the one before it, or begins the line below.
    gap_beside = np.maximum(left[1:] - right[:-1], left[:-1] - right[1:])
    gap_below = np.maximum(top[1:] - bottom[:-1], top[:-1] - bottom[1:])
    is_beside = (gap_below < 0) & (gap_beside <= 1.5 * height[1:])
    is_below = (gap_below >= -height[1:] / 2) & (gap_below <= 2 * height[1:]) & (not is_squarish)
    return bool(np.mean(is_beside | is_below) < 0.5)
