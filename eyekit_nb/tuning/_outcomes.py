"""What a sweep reports of each run. Every outcome is made of sums, so that subjects can be run apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Floats, label, listing
from ..data import GRID, KEPT, Events, Study, in_period, labels_of, trial_values, trial_variables, usable
from ._agreement import Marked, tallies
from ._effects import Contrast, Effect, difference_across
from ._tally import Tally, scores_from

WORD_MEASURES = {
    "first_fixation_duration": "ms",
    "gaze_duration": "ms",
    "go_past_duration": "ms",
    "total_duration": "ms",
    "skipped": "share",
    "regression_out": "share",
}
UNITS = {
    "mean_duration": "ms",
    "onset_error": "ms",
    "offset_error": "ms",
    "kept_share": "share",
    "changed_share": "share",
    "filled_share": "share",
    "saccade_latency": "ms",
    "shift_latency": "ms",
    **WORD_MEASURES,
}
_OF_RESULTS = {
    "area_measures": {name: name for name in ("dwell_time", "dwell_share", "time_to_first_fixation")},
    "looks": {"proportion": "looks"},
    "epochs": {"pupil": "mean_pupil", "filled_share": "filled_share"},
    "first_saccades": {"latency": "saccade_latency"},
    "first_shifts": {"latency": "shift_latency"},
}
"""For each of a study's further tables, its columns that are outcomes, with the outcomes' names."""
_BY_AREA = ("area_measures", "looks")
_BY_AREA_UNITS = {"dwell_time": "ms", "dwell_share": "share", "time_to_first_fixation": "ms", "looks": "share"}
_MOST_AREAS = 12
"""With more areas than this, an outcome is the mean over all of them."""
_SCORES = ("kappa", "f1", "onset_error", "offset_error")
_TALLY = [f"tally {name}" for name in Tally._fields]
_DIVISOR = " divisor"
"""Ends the name of a column by whose sum that of an outcome is divided. An outcome without one is a total."""
_CONDITION = "contrast condition"
"""The column that is 1 for a trial of the first condition, -1 for one of the second, and else 0."""


def _of_a_filter(before: xr.Dataset, after: xr.Dataset) -> dict[str, Any]:
    is_valid = after["x"].notnull()
    is_changed = is_valid & ((after["x"] != before["x"]) | (after["y"] != before["y"]))
    return {"changed_share": is_changed.values.sum(axis=2), f"changed_share{_DIVISOR}": is_valid.values.sum(axis=2)}


def _of_events(events: Events) -> dict[str, Any]:
    is_kept = events.fixations["status"].values == KEPT
    kept = is_kept.sum(axis=2)
    others = {kind: dataset for kind, dataset in events._datasets().items() if kind != "fixation"}
    return {
        "n_fixations": kept,
        "mean_duration": np.where(is_kept, events.fixations["duration"].values, 0).sum(axis=2),
        f"mean_duration{_DIVISOR}": kept,
        "kept_share": kept,
        f"kept_share{_DIVISOR}": in_period(events.fixations).sum(axis=2),
        **{f"n_{kind}s": in_period(dataset).sum(axis=2) for kind, dataset in others.items()},
    }


def _of_results(results: Mapping[str, pd.DataFrame]) -> dict[str, "pd.Series[Any]"]:
    """Each trial's mean of some columns, from time zero on. Areas have one for each role, or else each name."""
    found = {}
    for name, columns in _OF_RESULTS.items():
        if (table := results.get(name)) is None:
            continue
        if "time" in table:
            table = table[table["time"] >= 0]
        if "order" in table:
            table = table[table["order"] == 1]
        groups = pd.Series("", table.index)
        if name in _BY_AREA:
            groups = "_" + table["role" if table["role"].any() else "area"].replace("", "other")
        if groups.nunique() > _MOST_AREAS:
            groups = pd.Series("", table.index)
        for suffix, rows in table.groupby(groups, sort=False):
            for column, outcome in columns.items():
                found[f"{outcome}{suffix}"] = rows.groupby(list(GRID))[column].mean()
    return found


def unit_of_outcome(name: str) -> str | None:
    plain = name.removesuffix("_low").removesuffix("_high").removesuffix("_difference")
    return UNITS.get(plain) or next((unit for start, unit in _BY_AREA_UNITS.items() if plain.startswith(start)), None)


@dataclass(frozen=True)
class Scoring:
    """What to report of each run."""

    reference: Marked | None
    contrast: Contrast | None
    of_samples: bool
    """Whether the run ends with a filter, so that events say nothing of it."""
    of_words: bool
    """Whether the run makes the word table."""

    def check(self, study: Study) -> None:
        if self.contrast is None:
            return
        names = trial_variables(study.samples)
        if not isinstance(self.contrast, tuple | list) or len(self.contrast) != 3 or self.contrast[0] not in names:
            raise ValueError(
                f"contrast must be a trial variable and two of its values, as in ('condition', 'hard', 'easy'); got "
                f"{self.contrast!r}. The trial variables are {listing(names) or 'none'}."
            )
        levels = dict.fromkeys(
            map(label, study.samples[self.contrast[0]].values[trial_values(study.samples, "recorded")])
        )
        if unknown := [level for level in self.contrast[1:] if label(level) not in levels]:
            raise ValueError(f"{self.contrast[0]} is never {listing(unknown)}; it is {listing(levels)}.")

    def sums(self, before: Study, after: Study) -> pd.DataFrame:
        """A row for each trial that counts."""
        samples = after.samples
        columns = _of_a_filter(before.samples, samples) if self.of_samples else _of_events(after.events)
        index = pd.MultiIndex.from_product([samples[dim].values for dim in GRID], names=GRID)
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
        if self.reference is not None:
            by_trial = tallies(after.events.fixations, self.reference, samples if samples.sizes["sample"] else None)
            table[_TALLY] = np.array([by_trial.get(labels, Tally()) for labels in index], float)
        if after.measures is not None and self.of_words:
            present = [name for name in WORD_MEASURES if name in after.measures]  # a user's step may have dropped some
            words = after.measures.set_index(list(GRID))[present].astype(float).groupby(list(GRID))
            table = table.join(words.sum()).join(words.count().add_suffix(_DIVISOR))
        for name, means in _of_results(after.results).items():
            table = table.join(means.rename(name)).assign(
                **{name + _DIVISOR: lambda rows, name=name: rows[name].notna()}
            )
        if self.contrast:
            variable, first, second = self.contrast
            levels = np.array([label(value) for value in samples[variable].values.ravel()])
            table[_CONDITION] = (levels == label(first)).astype(int) - (levels == label(second))
        participants = np.repeat(labels_of(samples, "participant"), samples.sizes["trial"])
        table = table.set_index(pd.Index(participants, name="participant"), append=True)
        return table[usable(samples).ravel()]

    def outcomes(self, sums: pd.DataFrame) -> dict[str, float]:
        found = _pooled(sums)
        if self.contrast:
            means = [_by_participant(sums, sign) for sign in (1, -1)]
            for name in [name for name in found if name not in _SCORES]:
                found |= with_interval(f"{name}_difference", difference_across(means[0][name], means[1][name]))
        return found


def with_interval(name: str, effect: Effect) -> dict[str, float]:
    return {name: effect.estimate, f"{name}_low": effect.low, f"{name}_high": effect.high}


def is_an_interval(name: str) -> bool:
    return name.endswith(("_difference_low", "_difference_high"))


def _by_participant(sums: pd.DataFrame, condition: int) -> dict[str, Floats]:
    """Each outcome for each participant, in one condition. Counts are by trial, as one condition may have more."""
    person, people = pd.factorize(sums.index.get_level_values("participant"))
    is_in = sums[_CONDITION].to_numpy() == condition
    values = np.nan_to_num(sums.to_numpy(np.float64))[is_in]
    totals = {
        name: np.bincount(person[is_in], column, len(people)) for name, column in zip(sums, values.T, strict=True)
    }
    trials = np.bincount(person[is_in], minlength=len(people))
    with np.errstate(invalid="ignore", divide="ignore"):
        return {str(name): total / totals.get(f"{name}{_DIVISOR}", trials) for name, total in totals.items()}


def _pooled(sums: pd.DataFrame) -> dict[str, float]:
    total = dict(zip(sums.columns, np.nansum(sums.to_numpy(np.float64), axis=0), strict=True))
    found = {}
    for name in total:
        if name in (_CONDITION, *_TALLY) or name.endswith(_DIVISOR):
            continue
        divisor = total.get(name + _DIVISOR, 1)
        found[name] = total[name] / divisor if divisor else math.nan
    if _TALLY[0] in total:
        scores = scores_from(Tally(*(total[name] for name in _TALLY)))
        found |= {name: scores[name] for name in _SCORES}
    return found
