"""How well two sets of fixations agree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Flags, Floats, Table
from ..data import (
    KEPT,
    Events,
    Study,
    as_fixations,
    as_samples,
    has_period,
    labels_at,
    period_limits,
    rows_at,
    under_period,
    usable,
    with_limits,
)

Intervals = tuple[Floats, Floats]
NOTHING_SHARED = (
    "The data and the reference have no subject and trial in common that is not excluded. Give them the same labels, "
    "and periods that overlap if they have any."
)
_SLACK = 0.02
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
    np.add.at(edges, np.searchsorted(time, starts - _SLACK), 1)
    np.add.at(edges, np.searchsorted(time, ends + _SLACK, "right"), -1)
    return np.cumsum(edges[:-1], dtype=np.int32) > 0


def _partners(found: Intervals, reference: Intervals) -> tuple[Floats, Floats]:
    """Onset and offset differences of pairs that share over half of their joint time, which makes them unique."""
    start, end = found
    reference_starts, reference_ends = reference
    if not len(start) or not len(reference_starts):
        return np.empty(0), np.empty(0)
    # Such a partner must cover the middle of the fixation.
    partner = (np.searchsorted(reference_starts, (start + end) / 2, "right") - 1).clip(0)
    partner_start = reference_starts[partner]
    partner_end = reference_ends[partner]
    shared = np.minimum(end, partner_end) - np.maximum(start, partner_start)
    joint = np.maximum(end, partner_end) - np.minimum(start, partner_start)
    is_pair = (shared > joint / 2) | (joint == 0)
    return (start - partner_start)[is_pair], (end - partner_end)[is_pair]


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


def _usable_trials(dataset: xr.Dataset) -> dict[tuple[str, int], tuple[int, int]]:
    """The indices of each trial that counts, by its labels."""
    indices = [(subject, trial) for subject, trial in np.argwhere(usable(dataset)).tolist()]
    return {labels_at(dataset, index): index for index in indices}


def _milliseconds_of(*intervals: Intervals) -> tuple[Floats, Floats]:
    """The first millisecond of each stretch in which no fixation starts or ends, and how many it has."""
    starts = np.concatenate([start for start, _ in intervals])
    ends = np.concatenate([end for _, end in intervals])
    if not len(starts):
        return starts, starts
    first = starts.min()
    total = np.ceil(ends.max() + 1 - first)
    first_inside = np.ceil(starts - _SLACK - first)
    first_after = np.floor(ends + _SLACK - first) + 1
    borders = np.unique(np.concatenate([[0, total], first_inside, first_after]).clip(0, total))
    return first + borders[:-1], np.diff(borders)


def _shared_period(fixations: xr.Dataset, sources: Sequence[xr.Dataset]) -> tuple[Floats, Floats]:
    """For each trial of ``fixations``, the start and end of the time that lies in the period of every source."""
    starts, ends = period_limits(fixations)
    own_trials = _usable_trials(fixations)
    for source in sources:
        source_starts, source_ends = period_limits(source)
        for labels, source_index in _usable_trials(source).items():
            if labels in own_trials:
                index = own_trials[labels]
                starts[index] = max(starts[index], source_starts[source_index])
                ends[index] = min(ends[index], source_ends[source_index])
    return starts, ends


def _clipped(fixations: xr.Dataset, sources: Sequence[xr.Dataset]) -> xr.Dataset:
    """Fixations cut to the period that the sources share. If one drops those across an edge, both sides must."""
    starts, ends = _shared_period(fixations, sources)
    drops = any(source.attrs.get("straddling") == "drop" for source in sources)
    lacking = np.where(starts < ends, "", "the periods do not overlap").astype(object)
    starts = np.where(np.isfinite(starts), starts, np.nan)
    ends = np.where(np.isfinite(ends), ends, np.nan)
    return under_period(fixations, with_limits(fixations, starts, ends, lacking, "drop" if drops else "trim"))


def tallies(found: xr.Dataset, reference: xr.Dataset, samples: xr.Dataset | None) -> dict[tuple[str, int], Tally]:
    """For each trial that all of them have, and none excludes. Only the time within all their periods counts."""
    with_a_period = [each for each in (found, reference, samples) if each is not None and has_period(each)]
    if with_a_period:
        found = _clipped(found, with_a_period)
        reference = _clipped(reference, with_a_period)
    period_starts, period_ends = period_limits(found)
    in_reference = _usable_trials(reference)
    in_samples = {} if samples is None else _usable_trials(samples)
    result = {}
    for labels, index in _usable_trials(found).items():
        if labels not in in_reference or (samples is not None and labels not in in_samples):
            continue
        found_intervals = kept_intervals(rows_at(found, index))
        reference_intervals = kept_intervals(rows_at(reference, in_reference[labels]))
        counts = None
        if samples is None:
            time, counts = _milliseconds_of(found_intervals, reference_intervals)
        else:
            time = np.asarray(samples.variables["time"].data[in_samples[labels]])
            time = time[(time >= period_starts[index]) & (time < period_ends[index])]  # which leaves out padding too
            if not len(time) and not len(found_intervals[0]):  # no detector could have found anything
                continue
        result[labels] = tally(time, found_intervals, reference_intervals, counts)
    return result


def agreement(
    events: Study | Events | xr.Dataset,
    reference: Study | Events | xr.Dataset,
    samples: Study | xr.Dataset | None = None,
) -> "pd.Series[float]":
    """Compare kept fixations with reference ones, pooled over the trials that both have and neither excludes.

    If either has a period, both are cut to it, and only the time within it counts.

    Parameters
    ----------
    events : a Study, Events or fixations
        What a detector found.
    reference : a Study, Events or fixations
        What is taken as right, such as a coder's labels or the tracker's events.
    samples : a Study, or its samples; default those of a ``reference`` Study
        The times at which the two are compared. Without any samples, time is cut into milliseconds.

    Returns
    -------
    Series
        ``kappa`` is Cohen's kappa of fixation against everything else, by sample. ``f1`` is the share of fixations that
        have a partner, one that overlaps over half of their joint time. ``onset_error`` and ``offset_error`` are the
        partners' mean absolute differences in ms, and ``onset_bias`` and ``offset_bias`` the signed ones, positive
        where ``events`` is later. ``n_found``, ``n_reference`` and ``n_matched`` count fixations.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(trials=1)
    >>> ek.agreement(study.events, study)[["kappa", "f1"]].tolist()
    [1.0, 1.0]
    """
    if samples is None and isinstance(reference, Study) and reference.samples.sizes["sample"]:
        samples = reference
    each = tallies(as_fixations(events), as_fixations(reference), None if samples is None else as_samples(samples))
    if not each:
        raise ValueError(NOTHING_SHARED)
    return pd.Series(scores_from(Tally(*np.sum(list(each.values()), axis=0))), dtype=float)
