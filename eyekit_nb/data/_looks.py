"""Looks at known targets: those beside the samples, and those that a tracker logged."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..common import Flags, Floats, listing
from ._layout import position_unit, trial_values
from ._marks import corrections, usable
from ._study import Study, as_samples
from ._trace import Trace, map_trials

TARGET = ("target_x", "target_y")
OWN_TARGETS = "targets"
"""The source of a correction that was fitted to the targets beside the samples."""
LOGS_DO_NOT_HOLD = (
    "The logged calibrations, validations and drift checks describe the tracker's own pixels, and these positions "
    "have been corrected or are in other units."
)


def corrected_by(study: Study) -> dict[str, set[str]]:
    """For each subject whose samples or fixations were corrected, the sources of the corrections."""
    return corrections([study.samples, study.events.fixations])


def logs_hold(study: Study) -> bool:
    """A tracker's log is of its own pixels, and says nothing of positions that have been moved since."""
    return not corrected_by(study) and position_unit(study.samples) == "px"


def has_targets(samples: xr.Dataset) -> bool:
    return all(name in samples.variables for name in TARGET)


def with_targets(data: Study | xr.Dataset) -> xr.Dataset:
    """Samples with a target for each, also where there is one for a whole trial."""
    samples = as_samples(data)
    if not has_targets(samples):
        raise ValueError(
            f"These samples do not say where the target was; they have {listing(samples.data_vars)}. Add the "
            'variables target_x and target_y, or read them with columns={"target_x": ..., "target_y": ...}.'
        )
    for name in TARGET:
        if samples[name].ndim == 3:
            continue
        values = pd.to_numeric(samples[name].values.ravel(), errors="coerce").reshape(*samples[name].shape, 1)
        samples = samples.drop_vars(name).assign(
            {name: (samples["time"].dims, np.broadcast_to(values, samples["time"].shape))}
        )
    return samples


def looks(trace: Trace) -> list[tuple[slice, Floats]]:
    """Each stretch of samples in which one target stood still, with that target."""
    if not trace._extra:
        return []
    targets = np.column_stack([trace._extra[name] for name in TARGET]).astype(np.float64)
    known = np.isfinite(targets.sum(axis=1))
    changes = (targets[1:] != targets[:-1]).any(axis=1) & (known[1:] | known[:-1])
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(targets)]
    return [(slice(start, stop), targets[start]) for start, stop in pairwise(edges) if stop > start and known[start]]


def are_own_targets(samples: xr.Dataset, targets: Floats) -> bool:
    """Whether these (n, 2) targets are all among those beside the samples, so that a fit to them has seen these."""
    if "sample" not in samples.dims or not has_targets(samples) or np.ndim(targets) != 2:
        return False
    found = map_trials(with_targets(samples), lambda trace: [target for _, target in looks(trace)], TARGET)
    shown = {tuple(target.round(2)) for in_trial in found.values() for target in in_trial}
    return {tuple(target) for target in targets.round(2)} <= shown


def with_measured(logged: pd.DataFrame) -> pd.DataFrame:
    """Validation points or drift checks, with the place where each look was recorded."""
    return logged.assign(**{f"measured_{axis}": logged[f"target_{axis}"] + logged[f"offset_{axis}"] for axis in "xy"})


OF_BOTH_EYES = ("mean", "combined")
"""The labels of a signal that is made from two eyes."""


def _mean_of_eyes(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each look that was logged for both eyes."""
    keys = [key for key in ("trial", "calibration", "validation", "point") if key in rows]
    repetition = rows.groupby([*keys, "eye"]).cumcount()  # a trial can have several drift checks
    same_look = [*(rows[key].to_numpy() for key in keys), repetition]
    how = {column: "mean" if rows[column].dtype == float else "first" for column in rows}
    return rows.groupby(same_look, sort=False).agg(how).assign(eye="mean")


def _rows_of_used_eye(rows: pd.DataFrame, trials: NDArray[Any], eyes: NDArray[Any]) -> pd.DataFrame:
    """Of one subject's logged rows. ``eyes`` has the eye in the samples of each of the ``trials``, if any."""
    has_eye = eyes != ""
    if rows.empty or not has_eye.any():
        return rows
    if "trial" in rows:  # the eye of the trial that followed, or else that of the last
        following = np.searchsorted(trials[has_eye], rows["trial"]).clip(max=has_eye.sum() - 1)
        used = eyes[has_eye][following]
    else:
        used = np.full(len(rows), "+".join(eyes))
    is_of_both = np.array([any(name in used_eyes for name in OF_BOTH_EYES) for used_eyes in used])
    is_of_the_one = np.array([eye in used_eyes for eye, used_eyes in zip(rows["eye"], used, strict=True)])
    rows = rows[is_of_both | is_of_the_one]
    return _mean_of_eyes(rows) if is_of_both.any() else rows


def of_used_eye(study: Study, name: str) -> pd.DataFrame:
    """The rows of a logged table that are about the eye in the samples. For a mean of the eyes, their mean."""
    table: pd.DataFrame = getattr(study, name)
    trials = study.samples["trial"].values
    parts = [table[:0]]
    for subject, eyes in zip(study.samples["subject"].values, trial_values(study.samples, "eye"), strict=True):
        parts.append(_rows_of_used_eye(table[table["subject"] == subject], trials, eyes))
    return pd.concat(parts, ignore_index=True)


def calibration_in_force(study: Study) -> xr.DataArray:
    """On (subject, trial): the number of the latest calibration before the trial, or 0."""
    logged = of_used_eye(study, "calibrations")
    subjects, trials = study.samples["subject"].values, study.samples["trial"].values
    numbers = np.zeros((len(subjects), len(trials)), np.int64)
    for subject_index, subject in enumerate(subjects):
        calibrations = logged[logged["subject"] == subject]
        count_before = np.searchsorted(calibrations["trial"], trials, "right")
        numbers[subject_index] = np.append(0, calibrations["calibration"])[count_before]
    return xr.DataArray(numbers, {"subject": subjects, "trial": trials})


def table_in_force(points: pd.DataFrame, trial: int, calibration: int) -> int | None:
    """Of one subject's tables: the latest before the trial, else the first after, never across a calibration."""
    candidates = points[points["calibration"].isin([calibration, -1])]  # -1 marks a user's table, which always holds
    if candidates.empty:
        return None
    earlier = candidates["table"][candidates["trial"] <= trial]
    return int(earlier.max() if len(earlier) else candidates["table"].min())


def in_force(study: Study) -> pd.DataFrame:
    """A row for each usable trial, with the numbers of its ``calibration`` and ``validation``. 0 stands for none."""
    calibrations = calibration_in_force(study).values
    validated = of_used_eye(study, "validation_points").rename(columns={"validation": "table"})
    validated = validated.drop_duplicates(["subject", "table"])
    is_usable = usable(study.samples)
    rows = []
    for subject_index, subject in enumerate(study.samples["subject"].values.tolist()):
        validations = validated[validated["subject"] == subject]
        for trial_index in np.flatnonzero(is_usable[subject_index]):
            trial = int(study.samples["trial"].values[trial_index])
            calibration = calibrations[subject_index, trial_index]
            validation = table_in_force(validations, trial, calibration) if len(validations) else None
            rows.append((subject, trial, calibration, validation or 0))
    return pd.DataFrame(rows, columns=["subject", "trial", "calibration", "validation"])


def rows_among(table: pd.DataFrame, others: pd.DataFrame, *keys: str) -> Flags:
    """Which rows of a table have the subject and the keys of some row of another."""
    columns = ["subject", *keys]
    known = set(others[columns].itertuples(index=False, name=None))
    return np.array([row in known for row in table[columns].itertuples(index=False, name=None)], bool)


def rejected_validations(study: Study) -> pd.DataFrame:
    """The subject and number of those that the tracker graded POOR, and that no usable trial was recorded under.

    Such a validation is more often a participant who looked elsewhere than a measure of the tracker's error.
    """
    logged = of_used_eye(study, "validations")
    poor = logged[logged["grade"] == "POOR"]
    return poor[~rows_among(poor, in_force(study), "validation")] if len(poor) else poor
