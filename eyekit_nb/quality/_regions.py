"""The ninths of the display, by which McConkie's (1981) measures are given where they vary over it."""

import numpy as np

from ..common import Floats, Ints
from ..data import Screen, Study
from ..extend import Parameter

BY_REGION = Parameter("", "", "flag")
WHOLE = "all"
REGIONS = ("top left", "top", "top right", "left", "centre", "right", "bottom left", "bottom", "bottom right")


def gaze_regions(positions: Floats, study: Study) -> Ints:
    """The index in REGIONS of each position's ninth of the screen, or of the range of gaze."""
    if study.screen and study.samples["x"].attrs.get("units") == "px":
        low = np.zeros(2)
        high = np.array(study.screen.size_px)
    else:
        low, high = np.quantile(positions, [0.01, 0.99], axis=0)
    thirds = (positions - low) * 3 // np.maximum(high - low, 1e-9)
    column, row = np.clip(thirds, 0, 2).astype(np.int64).T
    return np.asarray(row * 3 + column)


def target_regions(targets: Floats, screen: Screen | None) -> Ints:
    """The index in REGIONS of each target's ninth of the screen, or of the range of the targets.

    Targets in one dimension are in the middle row.
    """
    dimensions = targets.shape[1]
    if screen:
        low = np.zeros(dimensions)
        high = np.array(screen.size_px[:dimensions])
    else:
        low = np.nanmin(targets, axis=0)
        high = np.nanmax(targets, axis=0)
    from_middle = targets - (low + high) / 2
    # A grid of four columns has two on the borders. Both go to the middle third, which keeps the sides alike.
    is_outer = np.abs(from_middle) > (high - low) / 6 * (1 + 1e-9)
    thirds = np.where(is_outer, 1 + np.sign(from_middle), 1).astype(np.int64)
    row = thirds[:, 1] if dimensions == 2 else 1
    return np.asarray(row * 3 + thirds[:, 0])
