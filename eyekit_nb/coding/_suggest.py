"""A short and varied set of stretches for a person to code."""

import itertools
from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from ..data import Study, Trace, as_samples, labels_at, period_limits, trace_at, trace_in_period, usable, with_units
from ..extend import Parameter

_COUNT = Parameter("", "", "integer", low=1)
_SECONDS = Parameter("", "", unit="s", low=0.5)
_MOST_TRIALS = 300
_MOST_LOSS = 0.5
_WANTED = (
    ("typical", "noise", 0.5),
    ("noisy", "noise", 0.95),
    ("with losses", "loss", 0.95),
    ("small movements", "reach", 0.1),
    ("large movements", "reach", 0.9),
    ("clean", "noise", 0.05),
)
"""What a stretch is chosen for: a feature, and its rank among all stretches. No detector has a say in it."""
_OF_A_NEW_SUBJECT = 0.15
"""By so much in rank a stretch may be worse, if its subject has had one fewer."""


def _candidates(trace: Trace, length: float) -> list[dict[str, float]]:
    """A trial that is shorter than the length is one stretch."""
    count = max(1, int((trace.time[-1] - trace.time[0]) // length))
    borders = np.searchsorted(trace.time, trace.time[0] + length * np.arange(count + 1))
    found = []
    for first, stop in itertools.pairwise(borders):
        gaze = np.column_stack([trace.x[first:stop], trace.y[first:stop]]) / trace.scale
        steps = np.hypot(*np.diff(gaze, axis=0).T)
        if np.isfinite(steps).sum() < 10 or (loss := trace.lost[first:stop].mean()) > _MOST_LOSS:
            continue
        reach = np.hypot(*np.ptp(np.nanquantile(gaze, [0.05, 0.95], axis=0), axis=0))
        times = {"start": trace.time[first], "end": trace.time[stop - 1]}
        found.append({**times, "noise": np.nanmedian(steps), "loss": loss, "reach": reach})
    return found


def stretches(study: Study | xr.Dataset, *, count: int = 6, seconds: float = 3) -> pd.DataFrame:
    """Propose stretches to code by hand that differ in noise, losses and the size of movements, and in their subject.

    The same data always give the same stretches, so that a class codes the same ones.

    Parameters
    ----------
    study : a Study, or its samples
        Excluded trials and time outside a period are passed over.
    count : a whole number, at least 1; default 6
        So many, if the data have them.
    seconds : a number, at least 0.5; default 3
        The length of each.

    Returns
    -------
    DataFrame
        ``subject``, ``trial``, ``start`` and ``end`` in ms, and ``why`` it was chosen.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.coding.stretches(ek.simulate.reading(subjects=2), count=2).why.tolist()
    ['typical', 'noisy']
    """
    count = _COUNT.check("count", count)
    length = 1000 * _SECONDS.check("seconds", seconds)
    samples = as_samples(study)
    starts, ends = period_limits(samples)
    trials = np.argwhere(usable(samples)).tolist()
    rows = []
    for subject_index, trial_index in trials[:: len(trials) // _MOST_TRIALS + 1]:
        index = subject_index, trial_index
        trace = trace_in_period(trace_at(samples, index), starts[index], ends[index])
        if len(trace.time):
            subject, trial = labels_at(samples, index)
            rows += [{"subject": subject, "trial": trial, **each} for each in _candidates(trace, length)]
    candidates = pd.DataFrame(rows, columns=["subject", "trial", "start", "end", "noise", "loss", "reach"])
    ranks = candidates[["noise", "loss", "reach"]].rank(pct=True)
    chosen: dict[int, str] = {}
    had = Counter[str]()
    for number in range(min(count, len(candidates))):
        why, feature, rank = _WANTED[number % len(_WANTED)]
        distance = (ranks[feature] - rank).abs() + _OF_A_NEW_SUBJECT * candidates["subject"].map(had)
        distance = distance.drop(list(chosen))
        if feature == "loss" and (has_loss := candidates["loss"][distance.index] > 0).any():
            distance = distance[has_loss]
        elif feature == "loss":
            why = "typical"
        best = int(distance.index[int(distance.argmin())])
        chosen[best] = why
        had[str(candidates["subject"][best])] += 1
    table = candidates.loc[list(chosen), ["subject", "trial", "start", "end"]].assign(why=list(chosen.values()))
    table.attrs = with_units({"start": "ms", "end": "ms"})
    return table.reset_index(drop=True)
