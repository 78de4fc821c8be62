"""The images that a trial showed, each at its place on the screen."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..common import may_read

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp")
PLACEMENTS = ("center", "fill", "top_left")


class Placed(NamedTuple):
    """An image, and how it lay on the screen. A number that is None comes from the screen, or from the image."""

    image: Any
    placement: str = "center"
    x: float | None = None
    y: float | None = None
    width: float | None = None
    height: float | None = None


def box_of(
    placed: Placed, size: tuple[int, int], screen: tuple[float, float] | None
) -> tuple[float, float, float, float]:
    """Left, top, width and height, given the image's own size and the screen's."""
    if placed.placement == "fill":
        full_width, full_height = screen or size
        return 0, 0, full_width, full_height
    width, height = placed.width or size[0], placed.height or size[1]
    if placed.placement == "top_left":
        return placed.x or 0, placed.y or 0, width, height
    screen_width, screen_height = screen or (width, height)
    x = screen_width / 2 if placed.x is None else placed.x
    y = screen_height / 2 if placed.y is None else placed.y
    return x - width / 2, y - height / 2, width, height


class Scenes:
    """The rows of ``study.images``, by trial."""

    def __init__(self, images: pd.DataFrame) -> None:
        self._table = images
        self._rows: Any = images.groupby(["subject", "trial"]).indices

    def of(self, subject: str, trial: int, start: float, end: float) -> tuple[Placed, ...]:
        """What was on the screen in the middle of the image that was shown longest between these times."""
        rows = self._table.iloc[self._rows.get((subject, trial), [])]
        if rows.empty:
            return ()
        shown = rows["start"].fillna(-math.inf).clip(lower=start)
        hidden = rows["end"].fillna(math.inf).clip(upper=end)
        if (hidden > shown).any():  # otherwise they were logged after the trial, as some programs do
            longest = (hidden - shown).to_numpy().argmax()
            middle = (shown.iloc[longest] + hidden.iloc[longest]) / 2
            rows = rows[(shown <= middle) & (middle < hidden)] if math.isfinite(middle) else rows
        scene = []
        for path, placement, *numbers in rows[["path", "placement", "x", "y", "width", "height"]].itertuples(
            index=False
        ):
            # A saved study may come from anyone, and may name any file.
            if Path(path).suffix.lower() in IMAGE_SUFFIXES and may_read(Path(path)) and Path(path).is_file():
                scene.append(Placed(path, placement, *(None if math.isnan(each) else each for each in numbers)))
        return tuple(scene)
