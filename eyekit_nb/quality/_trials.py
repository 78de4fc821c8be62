"""Today's measures of quality, for each trial and for each look at a target."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Floats, warn
from ..data import (
    CORRECTED_BY,
    GRID,
    OWN_TARGETS,
    TARGET,
    Events,
    Study,
    Trace,
    absent_rows,
    as_study,
    beyond_the_edge,
    calibration_in_force,
    grid_of,
    has_targets,
    looks,
    of_used_eye,
    parts_of,
    position_unit,
    screen_size_in,
    table_in_force,
    trial_marks,
    trial_values,
    with_targets,
)
from ..extend import Parameter
from ._steady import Steady, error_at_target, has_degrees, precision, steady_trials

MEASURES = {
    "data_loss": "data loss",
    "rms_s2s": "RMS sample to sample",
    "sd": "SD",
    "bcea": "BCEA",
    "accuracy": "accuracy",
    "drift_check": "drift check",
    "effective_rate": "effective rate",
    "off_screen": "gaze off the screen",
}
SHARES = ("data_loss", "off_screen")
OFF_SCREEN = 0.1
"""In widths or heights of the screen. Gaze less far beyond its edge may be a look at the edge, measured badly."""
_DOUBTFUL_ERROR = 2.0
"""In degrees: more than a laboratory's tracker is off."""
_COUNTS = ("n_expected", "n_lost", "n_absent")
_SETTLE = Parameter("", "", unit="ms")


def loss_of(trace: Trace, rows: slice = slice(None)) -> dict[str, float]:
    time = trace.time[rows]
    if not len(time):
        return {}
    after_pause = trace.after_pause[rows]
    lost = int(trace.lost[rows].sum())
    absent = absent_rows(time, after_pause, trace.interval)
    expected = len(time) + absent
    # Pauses do not count as recording time, and the last sample of each block lasts one interval.
    block_count = 1 + after_pause[1:].sum()
    seconds = (np.diff(time)[~after_pause[1:]].sum() + block_count * trace.interval) / 1000
    return {
        "n_expected": expected,
        "n_lost": lost,
        "n_absent": absent,
        "data_loss": (lost + absent) / expected,
        "effective_rate": (len(time) - lost) / seconds,
    }


def _off_screen(trial: Steady, samples: xr.Dataset) -> float:
    width, height = (trial_values(samples, name)[trial.grid_index] for name in ("screen_width", "screen_height"))
    beyond = beyond_the_edge(trial.trace.x, trial.trace.y, screen_size_in(position_unit(samples), (width, height)))
    known = beyond[np.isfinite(beyond)]
    return float((known > OFF_SCREEN).mean()) if len(known) else math.nan


def _target_accuracy(trial: Steady) -> float:
    """The mean error over the trial's looks at targets, or NaN if it has none."""
    errors = []
    for rows, target in looks(trial.trace):
        stretch = trial.stretch[rows]
        is_steady = stretch >= 0
        # A fixation that began before the target came is still on the one before.
        earlier_stretch = trial.stretch[rows.start - 1] if rows.start else -1
        began_since = is_steady & (stretch != earlier_stretch)
        used = began_since if began_since.any() else is_steady
        gaze = np.column_stack([trial.trace.x[rows], trial.trace.y[rows]])
        errors.append(error_at_target(gaze[used], target, trial.geometry)["accuracy"])
    known = [error for error in errors if not math.isnan(error)]
    return float(np.mean(known)) if known else math.nan


def _with_error(logged: pd.DataFrame, degrees: bool) -> pd.DataFrame:
    if degrees:
        return logged.assign(error=logged["offset_deg"])
    return logged.assign(error=np.hypot(logged["offset_x"], logged["offset_y"]))


class _LoggedErrors:
    """The errors that the tracker logged, by trial."""

    def __init__(self, study: Study, degrees: bool) -> None:
        self._calibration_in_force = calibration_in_force(study)
        points = _with_error(of_used_eye(study, "validation_points"), degrees)
        means = points.groupby(["subject", "validation", "calibration", "trial"], as_index=False)[["error"]].mean()
        if degrees:  # some trackers log only the mean of a validation's points
            logged = of_used_eye(study, "validations").rename(columns={"avg_deg": "error"})
            without_points = logged[~logged["subject"].isin(means["subject"])]
            if len(without_points):
                means = pd.concat([means, without_points[means.columns]], ignore_index=True)
        self._validations = dict(list(means.rename(columns={"validation": "table"}).groupby("subject")))
        checks = _with_error(of_used_eye(study, "drift_checks"), degrees)
        self._drift_checks = checks.groupby(["subject", "trial"])["error"].last().to_dict()

    def at_drift_check(self, subject: str, trial: int) -> float:
        return float(self._drift_checks.get((subject, trial), math.nan))

    def at_validation(self, subject: str, trial: int) -> float:
        if subject not in self._validations:
            return math.nan
        validations = self._validations[subject]
        number = table_in_force(validations, trial, int(self._calibration_in_force.loc[subject, trial]))
        return float(validations["error"][validations["table"] == number].mean())


def _accuracy(trial: Steady, logged: _LoggedErrors, corrected_by: str) -> float:
    if OWN_TARGETS in parts_of(corrected_by):  # targets that the positions were fitted to no longer test them
        return math.nan
    at_targets = _target_accuracy(trial)
    return logged.at_validation(trial.subject, trial.trial) if math.isnan(at_targets) else at_targets


def _warn_of_doubtful_targets(samples: xr.Dataset, accuracy: Floats) -> None:
    """In a saccade or search task, trial variables of these names are seldom where the eye was meant to rest."""
    if not has_targets(samples) or "sample" in samples[TARGET[0]].dims:
        return
    known = accuracy[~np.isnan(accuracy)]
    if len(known) and np.median(known) > _DOUBTFUL_ERROR:
        warn(
            "The trial variables target_x and target_y are taken for the place that was looked at throughout each "
            f"trial, but gaze was typically {np.median(known):.1f}° away from it. If they mean something else, that is "
            'no measure of accuracy: take them out with study.replace(samples=study.samples.drop_vars(["target_x", '
            '"target_y"])), or give them other names in your design table.'
        )


def by_trial(study: Study | xr.Dataset, *, events: Events | None = None, degrees: bool = True) -> xr.Dataset:
    """Measure each trial's data loss, precision and accuracy.

    Precision is the scatter of gaze while the eye rests, and accuracy is its distance from a known target. Measure
    precision before you filter, if you report on the tracker.

    Parameters
    ----------
    study : Study or Dataset of samples
        The recordings.
    events : Events; default None
        The fixations within which precision is measured; by default the study's own. In a trial without any, each
        look that keeps within 2° of one place is used, and otherwise fixations are detected.
    degrees : True or False; default True
        Give degrees where the screen's geometry is known. Otherwise sizes are in the data's units.

    Returns
    -------
    Dataset on (subject, trial)
        - ``data_loss``, 0 to 1: the share of the ``n_expected`` samples that are lost (``n_lost``) or absent from
          the file (``n_absent``).
        - ``effective_rate``, Hz: valid samples a second.
        - ``off_screen``, 0 to 1: the share of the valid samples that lie beyond the screen's edge by more than a
          tenth of its width or height. It is NaN where the screen's size is not known.
        - ``rms_s2s`` and ``sd``, degrees: the root mean square of the steps between samples, and the scatter about
          each fixation's mean. ``bcea``, square degrees: the ellipse that holds 68 % of the samples. ``basis`` says
          within what stretches these three were measured.
        - ``accuracy``, degrees: the mean error at the samples' own targets, or else that which the tracker logged
          at the validation in force. It is NaN where the positions were corrected by those same targets.
        - ``drift_check``, degrees: the error that the tracker logged at the last drift check before the trial.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> samples = ek.make_samples([1, 2, float("nan"), 2], [1, 1, 1, 1], rate=60)
    >>> ek.quality.by_trial(samples).data_loss.item()
    0.25
    """
    study = as_study(study)
    has_samples = study.samples.sizes["sample"] > 0
    if has_samples and not has_degrees(study):  # without samples there are only logged errors, which have degrees
        degrees = False
    logged = _LoggedErrors(study, degrees)
    corrected_by = trial_marks(study.samples, CORRECTED_BY)
    shape = study.samples.sizes["subject"], study.samples.sizes["trial"]
    values: dict[str, Any] = {name: np.full(shape, np.nan) for name in (*MEASURES, *_COUNTS)}
    values["basis"] = np.full(shape, "", object)
    for trial in steady_trials(study, events, degrees=degrees):
        measures = {
            **loss_of(trial.trace),
            **precision(trial.gaze, trial.stretch, trial.geometry),
            "accuracy": _accuracy(trial, logged, corrected_by[trial.grid_index]),
            "drift_check": logged.at_drift_check(trial.subject, trial.trial),
            "off_screen": _off_screen(trial, study.samples),
            "basis": trial.basis,
        }
        for name, value in measures.items():
            values[name][trial.grid_index] = value

    if degrees:
        _warn_of_doubtful_targets(study.samples, values["accuracy"])

    unit = "deg" if degrees else position_unit(study.samples)
    units = {
        **dict.fromkeys(MEASURES, unit),
        "bcea": f"{unit}²",
        **dict.fromkeys(SHARES, "share"),
        "effective_rate": "Hz",
    }
    variables = {name: (GRID, values[name], {"units": units[name]} if name in units else {}) for name in values}
    return grid_of(study.samples).assign(variables)


def _measure_look(trial: Steady, shown: slice, target: Floats, settle: float) -> dict[str, Any]:
    trace = trial.trace
    onset = trace.time[shown.start]
    first_settled = int(np.searchsorted(trace.time, onset + settle))
    rows = slice(min(first_settled, shown.stop), shown.stop)
    gaze = np.column_stack([trace.x[rows], trace.y[rows]])
    measured_x, measured_y = pd.DataFrame(gaze).mean()
    one_stretch = np.zeros(len(gaze), np.int64)
    return {
        "subject": trial.subject,
        "trial": trial.trial,
        "start": onset,
        "target_x": target[0],
        "target_y": target[1],
        "measured_x": measured_x,
        "measured_y": measured_y,
        **error_at_target(gaze, target, trial.geometry),
        **precision(gaze, one_stretch, trial.geometry),
        **loss_of(trace, rows),
    }


def by_target(samples: Study | xr.Dataset, *, settle: float = 0, degrees: bool = True) -> pd.DataFrame:
    """Measure accuracy, precision and data loss in each look at a target.

    A look is a stretch of samples in which one target stood still. All of its samples count, not only fixations.

    Parameters
    ----------
    samples : Study or Dataset of samples
        Samples that carry ``target_x`` and ``target_y``.
    settle : number, ms, at least 0; default 0
        The time to leave out at the start of each look. Raise it if the eye is still on its way to the target then.
    degrees : True or False; default True
        Give degrees where the screen's geometry is known. Otherwise sizes are in the data's units.

    Returns
    -------
    DataFrame, a row for each look
        ``subject``, ``trial``, ``start`` (ms), ``target_x`` and ``target_y``; the mean gaze ``measured_x`` and
        ``measured_y``, in the data's units; its distance from the target ``accuracy``, with the rightward and
        downward parts ``offset_x`` and ``offset_y``, in degrees; and precision and loss as in ``by_trial``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> looks = ek.quality.by_target(ek.simulate.grid(), settle=500)
    >>> len(looks), bool(looks.accuracy.max() < 0.5)
    (9, True)
    """
    _SETTLE.check("settle", settle)
    study = as_study(samples).replace(samples=with_targets(samples))
    rows = []
    for trial in steady_trials(study, degrees=degrees):
        for shown, target in looks(trial.trace):
            rows.append(_measure_look(trial, shown, target, settle))
    if not rows:
        raise ValueError("target_x and target_y are empty in every sample. Fill them in where a target showed.")
    return pd.DataFrame(rows)
