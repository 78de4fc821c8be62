"""Whether fixations and a text can belong together at all."""

import numpy as np
import xarray as xr

from ..common import Floats, warn
from ..data import KEPT, position_unit
from ..stimulus import Page, Text
from ._trials import each_trial, trial_names

_LARGEST_IN = {"fraction": 3, "deg": 360}
"""No text on a screen reaches so far in these units, and any text in pixels does."""
_TOO_MANY_OUTSIDE = ((4, 0.25), (20, 0.1))
"""Counts and shares. A long trial shows a misfit at a smaller share than a short one, in which a glance weighs much."""
_SIDEWAYS = 8
"""In characters: how far beside its line a reader's fixation may be recorded."""
_UP_OR_DOWN = 1.25
"""The same in line spacings, above and below."""


def _units_in_words(unit: str, x: Floats, page: Page) -> str:
    """Nothing if the units may be the same."""
    reach = np.abs(page.boxes).max()
    largest = _LARGEST_IN.get(unit.split()[0], np.inf)
    if reach > largest and np.abs(x).max() < largest:
        return f"The fixations are in {unit}, but the text reaches to {reach:g}, and so seems to be in pixels"
    if unit == "px" and reach <= _LARGEST_IN["fraction"] and np.median(np.abs(x)) > 10 * _LARGEST_IN["fraction"]:
        return f"The fixations are in pixels, but the text reaches only to {reach:g}, as in fractions of the screen"
    return ""


def _is_misfit(x: Floats, y: Floats, page: Page) -> bool:
    """Whether too many fixations are near none of the lines."""
    sideways = _SIDEWAYS * page.character
    up_or_down = max(_UP_OR_DOWN * page.spacing, sideways)
    is_near = (np.abs(y[:, None] - page.y) <= up_or_down) & (x[:, None] >= page.left - sideways)
    is_near &= x[:, None] <= page.right + sideways
    outside = np.count_nonzero(~is_near.any(axis=1))
    return any(outside >= count and outside > share * len(x) for count, share in _TOO_MANY_OUTSIDE)


def warn_of_misfit(fixations: xr.Dataset, text: Text) -> None:
    """Lines and words would be found all the same, and look as sure as the right ones."""
    is_kept = fixations["status"].values == KEPT
    all_x, all_y = fixations["x"].values, fixations["y"].values
    unit = position_unit(fixations)
    misfits = []
    for trial_index, _, page in each_trial(fixations, text):
        rows = is_kept[trial_index] & np.isfinite(all_x[trial_index] + all_y[trial_index])
        if page is None or not rows.any():
            continue
        x, y = all_x[trial_index][rows], all_y[trial_index][rows]
        if sentence := _units_in_words(unit, x, page):
            warn(f"{sentence}. Give the text in the unit of the gaze, or read the gaze with screen= to have pixels.")
            return
        if page.character and _is_misfit(x, y, page):
            misfits.append(trial_index)
    if misfits:
        warn(
            f"The fixations do not fit their text in {trial_names(fixations, misfits)}: many lie far "
            "from every line. Check that each trial has the text that it showed, and set a period for the time when "
            "it was on the screen."
        )
