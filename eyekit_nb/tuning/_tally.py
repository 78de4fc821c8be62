"""Counting how far two sets of events agree in one trial, and the measures that follow from the counts."""

import math
from typing import NamedTuple

import numpy as np

from ..common import Flags, Floats, Table
from ..data import KEPT

Intervals = tuple[Floats, Floats]
SLACK = 0.02
"""In ms: event times are often stored with fewer decimals than the samples'."""


def kept_intervals(fixations: Table) -> Intervals:
    kept = fixations["status"] == KEPT
    return fixations["start"][kept], fixations["end"][kept]


class Tally(NamedTuple):
    """Counts and sums of one trial. They add up over trials, which the measures do not."""

    samples: float = 0
    agreeing_samples: float = 0
    samples_in_found: float = 0
    samples_in_reference: float = 0
    n_found: float = 0
    n_reference: float = 0
    n_matched: float = 0
    onset_error: float = 0
    offset_error: float = 0
    onset_bias: float = 0
    offset_bias: float = 0


def inside(time: Floats, intervals: Intervals) -> Flags:
    """Which of the sorted times fall within an interval."""
    starts, ends = intervals
    # The running sum of +1 at each start and -1 after each end is the number of intervals that are open.
    edges = np.zeros(len(time) + 1, np.int32)
    np.add.at(edges, np.searchsorted(time, starts - SLACK), 1)
    np.add.at(edges, np.searchsorted(time, ends + SLACK, "right"), -1)
    return np.cumsum(edges[:-1], dtype=np.int32) > 0


def _pairs(found: Intervals, reference: Intervals) -> tuple[Flags, Intervals]:
    """Whether each found event has a partner, and each one's candidate.

    Partners share over half of their joint time, which makes them unique.
    """
    start, end = found
    reference_starts, reference_ends = reference
    if not len(start) or not len(reference_starts):
        return np.zeros(len(start), bool), found
    # Such a partner must cover the middle of the fixation.
    partner = (np.searchsorted(reference_starts, (start + end) / 2, "right") - 1).clip(0)
    partner_start = reference_starts[partner]
    partner_end = reference_ends[partner]
    shared = np.minimum(end, partner_end) - np.maximum(start, partner_start)
    joint = np.maximum(end, partner_end) - np.minimum(start, partner_start)
    return (shared > joint / 2) | (joint == 0), (partner_start, partner_end)


def has_partner(found: Intervals, reference: Intervals) -> Flags:
    return _pairs(found, reference)[0]


def _partners(found: Intervals, reference: Intervals) -> tuple[Floats, Floats]:
    """The differences between partners in onset and in offset."""
    is_pair, partners = _pairs(found, reference)
    return (found[0] - partners[0])[is_pair], (found[1] - partners[1])[is_pair]


def tally(time: Floats, found: Intervals, reference: Intervals, counts: Floats | None = None) -> Tally:
    """``counts`` says how many samples each time stands for, where that is not one."""

    def count(flags: Flags) -> int:
        return int(np.count_nonzero(flags) if counts is None else counts[flags].sum())

    in_found = inside(time, found)
    in_reference = inside(time, reference)
    onsets, offsets = _partners(found, reference)
    return Tally(
        samples=len(time) if counts is None else int(counts.sum()),
        agreeing_samples=count(in_found == in_reference),
        samples_in_found=count(in_found),
        samples_in_reference=count(in_reference),
        n_found=len(found[0]),
        n_reference=len(reference[0]),
        n_matched=len(onsets),
        onset_error=np.abs(onsets).sum(),
        offset_error=np.abs(offsets).sum(),
        onset_bias=onsets.sum(),
        offset_bias=offsets.sum(),
    )


def scores_from(total: Tally) -> dict[str, float]:
    """The measures, from one tally or from a sum of them."""
    samples = max(total.samples, 1)
    observed = total.agreeing_samples / samples
    share_found = total.samples_in_found / samples
    share_reference = total.samples_in_reference / samples
    by_chance = share_found * share_reference + (1 - share_found) * (1 - share_reference)
    fixations = total.n_found + total.n_reference
    pairs = total.n_matched or math.nan
    return {
        "kappa": (observed - by_chance) / (1 - by_chance) if by_chance < 1 else math.nan,
        "f1": 2 * total.n_matched / fixations if fixations else math.nan,
        "onset_error": total.onset_error / pairs,
        "offset_error": total.offset_error / pairs,
        "onset_bias": total.onset_bias / pairs,
        "offset_bias": total.offset_bias / pairs,
        "n_found": total.n_found,
        "n_reference": total.n_reference,
        "n_matched": total.n_matched,
    }
