"""How well two sets of fixations agree."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from ..data import Events, Study
from ..data._arrays import Flags, Floats, Table
from ..data._layout import KEPT, labels_at, rows_at, trials_of
from ..data._study import as_fixations, as_samples
from ..data._trace import trace_at

Intervals = tuple[Floats, Floats]
_SLACK = 0.02
"""In ms: event times are often stored with fewer decimals than the samples'."""


def kept_intervals(fixations: Table) -> Intervals:
    kept = fixations["status"] == KEPT
    return fixations["start"][kept], fixations["end"][kept]


def inside(time: Floats, intervals: Intervals) -> Flags:
    """Which of the sorted times fall within an interval."""
    edges = np.zeros(len(time) + 1, np.int32)
    np.add.at(edges, np.searchsorted(time, intervals[0] - _SLACK), 1)
    np.add.at(edges, np.searchsorted(time, intervals[1] + _SLACK, "right"), -1)
    return np.cumsum(edges[:-1], dtype=np.int32) > 0


def _matches(found: Intervals, reference: Intervals) -> Floats:
    """Onset and offset differences of pairs that share over half of their joint time, which makes them unique."""
    if not len(found[0]) or not len(reference[0]):
        return np.empty((0, 2))
    # Such a partner must cover the middle of the fixation.
    partner = (np.searchsorted(reference[0], (found[0] + found[1]) / 2, "right") - 1).clip(0)
    start, end = reference[0][partner], reference[1][partner]
    shared = np.minimum(found[1], end) - np.maximum(found[0], start)
    joint = np.maximum(found[1], end) - np.minimum(found[0], start)
    pairs: Floats = np.column_stack([found[0] - start, found[1] - end])[(shared > joint / 2) | (joint == 0)]
    return pairs


def score(trials: Iterable[tuple[Floats, Intervals, Intervals]]) -> dict[str, float]:
    """Pool the measures over trials, each given as its sample times, found fixations and reference ones."""
    counts, differences, n_found, n_reference = np.zeros(4), [np.empty((0, 2))], 0, 0
    for time, found, reference in trials:
        ours, theirs = inside(time, found), inside(time, reference)
        counts += np.array([len(time), *map(np.count_nonzero, (ours == theirs, ours, theirs))])
        differences.append(_matches(found, reference))
        n_found, n_reference = n_found + len(found[0]), n_reference + len(reference[0])
    observed, first, second = counts[1:] / max(counts[0], 1)
    chance = first * second + (1 - first) * (1 - second)
    pairs = np.concatenate(differences)
    errors = [*np.abs(pairs).mean(axis=0), *pairs.mean(axis=0)] if len(pairs) else [math.nan] * 4
    return {
        "kappa": (observed - chance) / (1 - chance) if chance < 1 else math.nan,
        "f1": 2 * len(pairs) / (n_found + n_reference) if n_found + n_reference else math.nan,
        **dict(zip(("onset_error", "offset_error", "onset_bias", "offset_bias"), errors, strict=True)),
        **{"n_found": n_found, "n_reference": n_reference, "n_matched": len(pairs)},
    }


def agreement(
    events: Study | Events | xr.Dataset,
    reference: Study | Events | xr.Dataset,
    samples: Study | xr.Dataset | None = None,
) -> "pd.Series[float]":
    """Compare kept fixations with reference ones, pooled over the trials that both have.

    - ``kappa``: Cohen's kappa of fixation against everything else, by sample. The samples are those given, or
      those of a ``reference`` Study; without any, time is cut into milliseconds.
    - ``f1``: the share of fixations that have a partner, one that overlaps over half of their joint time.
    - ``onset_error``, ``offset_error``: partners' mean absolute difference in ms. ``onset_bias`` and
      ``offset_bias`` are signed, positive where ``events`` is later.

    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(trials=1)
    >>> agreement(study.events, study)[["kappa", "f1"]].tolist()
    [1.0, 1.0]
    """
    if samples is None and isinstance(reference, Study) and reference.samples.sizes["sample"]:
        samples = reference
    datasets = [as_fixations(events), as_fixations(reference), *([] if samples is None else [as_samples(samples)])]
    places = [{labels_at(dataset, place): place for place in trials_of(dataset)} for dataset in datasets]
    shared = [labels for labels in places[0] if all(labels in known for known in places)]
    if not shared:
        raise ValueError("events and reference have no subject and trial in common. Give them the same labels.")

    def trial(labels: tuple[str, int]) -> tuple[Floats, Intervals, Intervals]:
        found, wanted = (kept_intervals(rows_at(datasets[k], places[k][labels])) for k in (0, 1))
        if samples is not None:
            return trace_at(datasets[2], places[2][labels]).time, found, wanted
        edges = np.concatenate([*found, *wanted])
        return np.arange(edges.min(), edges.max() + 1) if len(edges) else edges, found, wanted

    return pd.Series(score(map(trial, shared)), dtype=float)
