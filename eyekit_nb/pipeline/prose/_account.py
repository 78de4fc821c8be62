"""The facts that a methods paragraph is written from. Those of recordings that were run apart can be joined."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...common import columns_of
from ...data import (
    CORRECTED_BY,
    GRID,
    Study,
    has_targets,
    in_force,
    in_period,
    is_filter,
    joined_records,
    labels_of,
    of_used_eye,
    period_limits,
    position_unit,
    stacked,
    to_frame,
    trackers_of,
    trial_marks,
    trial_values,
    usable,
    whole_record,
)
from ...quality import by_trial

_SPATIAL_MEASURES = ("rms_s2s", "sd", "bcea", "accuracy", "drift_check")
_MEASURED = ("n_expected", "n_lost", "n_absent", "effective_rate", *_SPATIAL_MEASURES)
_NUMERIC_FACTS = ("rate", "px_per_deg_x", "px_per_deg_y", "screen_width", "screen_height")
_FACTS = ("eye", *_NUMERIC_FACTS)
_NUMBERS = (*_MEASURED, *_NUMERIC_FACTS, "width_mm", "height_mm", "distance_mm")
"""The columns whose NaN becomes None in JSON, and must be made a number again."""


def _filters(step: Mapping[str, Any], subject: str) -> bool:
    """Whether a step filtered this subject's samples. Stampe's filter is off at level 0; a user's own is always on."""
    if step["method"] == "filters.heuristic":
        parameters = {**step["parameters"], **step.get("overrides", {}).get(subject, {})}
        return bool(parameters["level"] > 0)
    return is_filter(step)


@dataclass(frozen=True)
class Account:
    trials: pd.DataFrame
    """A row for each recorded trial. All that can differ between recordings is a column of it."""
    steps: Sequence[Mapping[str, Any]]
    details: Mapping[str, str | float]

    @property
    def usable(self) -> pd.DataFrame:
        return self.trials[self.trials["usable"]]

    @property
    def filtered(self) -> str:
        """Whose samples were filtered: "all", "some" or "none" of the subjects'."""
        subjects = self.usable["subject"].unique()
        is_filtered = [any(_filters(step, subject) for step in self.steps) for subject in subjects]
        if not any(is_filtered):
            return "none"
        return "all" if all(is_filtered) else "some"

    def as_json(self) -> dict[str, Any]:
        return {"trials": columns_of(self.trials), "steps": self.steps, "details": dict(self.details)}


def _trackers(dataset: xr.Dataset, subjects: "pd.Series[str]") -> Any:
    return "simulated" if dataset.attrs.get("simulated") else subjects.map(trackers_of(dataset))


def _calibrations(study: Study, trials: pd.DataFrame) -> dict[str, list[Any]]:
    """For each trial, the number of the calibration in force and its layout. They are 0 and "" if none is known."""
    calibrations = of_used_eye(study, "calibrations").drop_duplicates(["subject", "calibration"])
    layout_of = calibrations.set_index(["subject", "calibration"])["type"].to_dict()
    number_of = {(subject, trial): number for subject, trial, number, _ in in_force(study).itertuples(index=False)}
    numbers = []
    layouts = []
    for subject, trial in zip(trials["subject"], trials["trial"], strict=True):
        number = number_of.get((subject, trial), 0)
        numbers.append(number)
        layouts.append(layout_of.get((subject, number), ""))
    return {"calibration": numbers, "layout": layouts}


def account_of(study: Study, quality: xr.Dataset | None = None) -> Account:
    """``quality`` is the study's ``by_trial``, if that is at hand."""
    if quality is None:
        quality = by_trial(study)
    samples = study.samples
    fixations = study.events.fixations
    width_mm = height_mm = distance_mm = np.nan
    if study.screen and study.screen.size_mm:
        width_mm, height_mm = study.screen.size_mm
    if study.screen and study.screen.distance_mm:
        distance_mm = study.screen.distance_mm
    recorded = trial_values(samples, "recorded")
    trials = to_frame(quality)[[*GRID, *_MEASURED]]
    trials = trials.assign(**{name: trial_values(samples, name)[recorded] for name in _FACTS})
    trials = trials.assign(
        participant=labels_of(samples, "participant")[np.nonzero(recorded)[0]],
        usable=usable(samples)[recorded],
        corrected=(trial_marks(samples, CORRECTED_BY) != "")[recorded],
        fixations=in_period(fixations).sum(axis=2)[recorded],
        tracker=_trackers(samples, trials["subject"]),
        fixations_by=_trackers(fixations, trials["subject"]),
        fixations_eye=trial_values(fixations, "eye")[recorded],
        ends_early=np.isfinite(period_limits(samples)[1])[recorded],
        has_targets=has_targets(samples),
        position_unit=position_unit(samples),
        quality_unit=quality["sd"].attrs["units"],
        width_mm=width_mm,
        height_mm=height_mm,
        distance_mm=distance_mm,
        **_calibrations(study, trials),
    )
    return Account(trials, whole_record(study), study.details)


def joined_accounts(stored: Sequence[Mapping[str, Any]]) -> Account:
    """One account from those of single recordings, as JSON. A step that they share becomes one."""
    trials = pd.DataFrame(stacked([account["trials"] for account in stored])).astype(dict.fromkeys(_NUMBERS, float))
    # A recipe may make the same call twice, so the first goes with the other recordings' first, and so on.
    records_of_step: dict[tuple[str, int], list[Mapping[str, Any]]] = {}
    for account in stored:
        times_made: Counter[str] = Counter()
        for step in account["steps"]:
            call = json.dumps([step["method"], step["parameters"]])
            times_made[call] += 1
            records_of_step.setdefault((call, times_made[call]), []).append(step)
    steps = [joined_records(records) for records in records_of_step.values()]
    return Account(trials, steps, stored[0]["details"])


def subject_noun(trials: pd.DataFrame) -> str:
    """What a sentence calls a subject: a recording, if anyone was recorded more than once."""
    return "participant" if trials["participant"].nunique() == trials["subject"].nunique() else "recording"


def quality_by(trials: pd.DataFrame, column: str) -> pd.DataFrame:
    """The quality of each "participant" or "subject". Loss and rate are pooled over trials, so that the two agree."""
    in_degrees = trials["quality_unit"] == "deg"
    if in_degrees.any():  # as in one study, a recording without geometry then has no figure for a distance
        trials = trials.assign(**{name: trials[name].where(in_degrees) for name in _SPATIAL_MEASURES})
    valid = trials["n_expected"] - trials["n_lost"] - trials["n_absent"]
    seconds = (valid / trials["effective_rate"]).fillna(trials["n_expected"] / trials["rate"])
    groups = trials.assign(valid=valid, seconds=seconds).groupby(column, sort=False)
    sums = groups[["valid", "seconds", "n_expected"]].sum(min_count=1)
    table = pd.DataFrame({"rate": groups["rate"].median(), "effective_rate": sums["valid"] / sums["seconds"]})
    table["data_loss"] = (sums["n_expected"] - sums["valid"]) / sums["n_expected"]
    return table.join(groups[["rms_s2s", "sd", "bcea"]].median()).join(groups[["accuracy", "drift_check"]].mean())
