"""Locking a trial's data to a moment: what looks, pupil epochs and first movements have in common."""

from ..common import publish
from ._epochs import epochs
from ._zero import (
    BIN as BIN,
    WINDOW as WINDOW,
    ZERO as ZERO,
    Zero as Zero,
    bin_of as bin_of,
    bin_starts as bin_starts,
    check_size as check_size,
    course_grid as course_grid,
    covered as covered,
    cut_in_words as cut_in_words,
    lacking_in_words as lacking_in_words,
    locked as locked,
    trial_starts as trial_starts,
    zero_in_words as zero_in_words,
)

__all__ = ["epochs"]

publish(__name__)
