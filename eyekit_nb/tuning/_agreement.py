"""How well two sets of fixations agree."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..coding import Codings
from ..common import Floats
from ..data import (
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
from ._labelling import Labelling, labelling_of, tallies_where_shared
from ._tally import SLACK, Intervals, Tally, kept_intervals, scores_from, tally

Marked = Study | Events | xr.Dataset | Codings | Labelling
NOTHING_SHARED = (
    "The data and the reference have no subject and trial in common that is not excluded. Give them the same labels, "
    "and periods that overlap if they have any."
)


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
    first_inside = np.ceil(starts - SLACK - first)
    first_after = np.floor(ends + SLACK - first) + 1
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


def tallies(found: Marked, reference: Marked, samples: xr.Dataset | None) -> dict[tuple[str, int], Tally]:
    """For each trial that all of them have, and none excludes. Only the time within all their periods counts."""
    if isinstance(found, Codings | Labelling) or isinstance(reference, Codings | Labelling):
        return tallies_where_shared(labelling_of(found, samples), labelling_of(reference, samples), samples)
    found = as_fixations(found)
    reference = as_fixations(reference)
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
    events: Marked,
    reference: Marked,
    samples: Study | xr.Dataset | None = None,
) -> "pd.Series[float]":
    """Compare kept fixations with reference ones, pooled over the trials that both have and neither excludes.

    If either has a period, both are cut to it, and only the time within it counts.

    Parameters
    ----------
    events : a Study, Events or fixations
        What a detector found.
    reference : a Study, Events, fixations, or one coder's ``ek.coding.Codings``
        What is taken as right. With codings on either side, only their finished stretches count.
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
    if (
        samples is None
        and isinstance(reference, Codings)
        and isinstance(events, Study)
        and events.samples.sizes["sample"]
    ):
        samples = events
    each = tallies(events, reference, None if samples is None else as_samples(samples))
    if not each:
        raise ValueError(NOTHING_SHARED)
    return pd.Series(scores_from(Tally(*np.sum(list(each.values()), axis=0))), dtype=float)
