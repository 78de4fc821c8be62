"""One signal from two eyes, which goes on while either of them is tracked."""

import numpy as np

from ..common import Flags, Floats, Ints, runs

DISPARITY_SPAN = 100.0
"""In ms. The eyes' difference is a median over this time, since the last samples before a loss are the least true."""


def _medians(values: Floats, firsts: Ints, count: int) -> Floats:
    """The median of ``count`` values from each first one. A window that would pass an end is moved inside."""
    count = min(count, len(values))
    windows = np.lib.stride_tricks.sliding_window_view(values, count)
    medians: Floats = np.median(windows[np.clip(firsts, 0, len(windows) - 1)], axis=1)
    return medians


def _disparity(difference: Floats, has_both: Flags, count: int) -> Floats:
    """Left minus right where an eye is lost: it runs evenly from its value before the loss to that after it."""
    measured = difference[has_both]
    if not len(measured):
        return np.zeros(len(difference))
    first, last = runs(~has_both)
    measured_before = np.cumsum(has_both.astype(np.int64))[first]
    before = _medians(measured, measured_before - count, count)
    after = _medians(measured, measured_before, count)
    edges = np.column_stack([first, last]).ravel()
    disparity: Floats = np.interp(np.arange(len(difference)), edges, np.column_stack([before, after]).ravel())
    return disparity


def combined(left: Floats, right: Floats, rate: float) -> Floats:
    """The mean of the eyes. Where one is lost, the other stands in, moved by half of what lay between them.

    Without that, each change between one eye and two would look like a small saccade.

    >>> nan = float("nan")
    >>> combined(np.array([10, nan, 12, nan]), np.array([20, 21, 22, nan]), 1000).tolist()
    [15.0, 16.0, 17.0, nan]
    """
    has_left = np.isfinite(left)
    has_right = np.isfinite(right)
    mean = (left + right) / 2
    if (has_left == has_right).all():
        return mean
    count = max(1, round(DISPARITY_SPAN * rate / 1000)) if rate > 0 else 1
    half = _disparity(left - right, has_left & has_right, count) / 2
    one_eye = np.where(has_left, left - half, right + half)
    return np.where(has_left & has_right, mean, one_eye)
