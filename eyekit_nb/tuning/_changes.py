"""What a change of settings has done to the fixations."""

import numpy as np

from ..common import Ints
from ._tally import Intervals

CHANGES = ("split", "merged", "removed", "new")


def _overlapping(some: Intervals, others: Intervals) -> Ints:
    """For each of some, how many of the others share a sample with it."""
    return np.searchsorted(others[0], some[1], "right") - np.searchsorted(others[1], some[0], "left")


def _holding(some: Intervals, others: Intervals) -> Ints:
    """For each of some, how many of the others have their middle in it. An edge that has moved a little adds none."""
    middles = (others[0] + others[1]) / 2
    return _overlapping(some, (middles, middles))


def changes(before: Intervals, after: Intervals) -> dict[str, Intervals]:
    """The earlier fixations that were split or removed, and the present ones that are merged from several or new."""
    chosen = [
        (before, _holding(before, after) > 1),
        (after, _holding(after, before) > 1),
        (before, _overlapping(before, after) == 0),
        (after, _overlapping(after, before) == 0),
    ]
    return {name: (times[0][which], times[1][which]) for name, (times, which) in zip(CHANGES, chosen, strict=True)}
