"""Taking each subject's error signature out of a whole study."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..calibration import correct_by
from ..common import counted, listing, quantity, series, warn, was
from ..data import (
    Distance,
    Events,
    Study,
    as_study,
    calibration_in_force,
    counts_by_trial,
    joined_marks,
    labels_at,
    note,
    parts_of,
    position_unit,
    trial_values,
)
from ..extend import Parameter, Told, method
from ._deviations import (
    LEAVE_OUT,
    LEFT_OUT,
    OUTLIER,
    OUTLIER_LIMIT,
    POOR,
    already_corrected_message,
    deviations,
    kept,
    sources_of,
)
from ._fit import METHOD, SMOOTHNESS, MethodName
from ._locations import CLICK, LOCATIONS, UNTIL, NoLocationsError, Source
from ._model import PER, Model, Per, Settings, correction_warning, is_worse, left_out_errors
from ._signature import Signature

_SKIP_WORSE = Parameter(
    "Only where it helps",
    "Leave a subject uncorrected whose error on left-out targets would rise. Turn it on if some "
    "subjects were well calibrated or have few targets.",
    "flag",
)
_NOTHING_DONE = {
    "moved": False,
    "worse": False,
    "looks": 0,
    "outliers": 0,
    "poor": 0,
    "left_out": 0,
    "before": np.nan,
    "after": np.nan,
}
_SIGNATURES = {
    "smooth": "as a smooth field, by robust Gaussian-process regression",
    "quadrants": "with the four-quadrant method of Hornof and Halverson (2002)",
    "mean": "as a constant offset",
}
_SOURCES = {
    "validations": "validations",
    "drift_checks": "drift checks",
    "targets": "displayed targets",
    CLICK: "clicks",
}


def _how(told: Told, methods: Collection[str], corrected_count: int | None = None) -> str:
    """``corrected_count`` is the number of subjects who were corrected, if that is not all."""
    if corrected_count is None:
        fitted_to = "each calibration" if told["per"] == "calibration" else f"each {told.subject_noun}"
    elif told["per"] == "calibration":
        fitted_to = f"each calibration of {corrected_count} of the {told.subject_noun}s"
    else:
        fitted_to = f"{corrected_count} of the {told.subject_noun}s"
    how = " or, where targets were too few, ".join(_SIGNATURES[name] for name in _SIGNATURES if name in methods)
    if "smooth" in methods and told.is_set("smoothness"):
        how += f" (with a length scale of {told.value('smoothness')} times the span of the targets)"
    return f"systematic error was estimated for {fitted_to} {how}, and subtracted"


def _unused_looks(told: Told, corrected: pd.DataFrame) -> list[str]:
    sentences = []
    if outliers := int(corrected["outliers"].sum()):
        if told.is_set("outlier_limit"):
            fault = f"more than {told.value('outlier_limit')} off"
        else:
            fault = "an outlier" if outliers == 1 else "outliers"
        sentences.append(f"{counted(outliers, 'further look')} had been left out for being {fault}.")
    for column, which in (("poor", "that the tracker graded poor"), ("left_out", "chosen by hand")):
        if count := int(corrected[column].sum()):
            sentences.append(f"{counted(count, 'validation')} {which} {was(count)} not used.")
    return sentences


def _left_out_error(told: Told, checked: pd.DataFrame) -> str:
    before = quantity(checked["before"].mean(), told.unit, 3)
    after = quantity(checked["after"].mean(), told.unit, 3)
    averaged = f", averaged over {counted(len(checked), told.subject_noun)}" if len(checked) > 1 else ""
    return f"On targets left out of the fit, the mean error was {before} before and {after} after this{averaged}."


def _not_corrected(told: Told, count: int, why: str) -> str:
    return f"The positions of {counted(count, told.subject_noun)} were not corrected for systematic error, {why}."


def _describe(told: Told) -> str:
    if told.did is None:
        helping = " and the correction did not raise the error on left-out targets" if told["skip_worse"] else ""
        return f"Wherever there were required fixation locations{helping}, {_how(told, [told['method']])}."
    subjects = told.did.drop_duplicates("subject")
    corrected = subjects[subjects["moved"]]
    uncorrected = subjects[~subjects["moved"]]
    sentences = []
    if len(corrected):
        sources = parts_of(joined_marks(*corrected["source"]))
        names = dict.fromkeys(_SOURCES.get(source, "other required fixation locations") for source in sources)
        how = _how(told, told.did["method"].tolist(), len(corrected) if len(uncorrected) else None)
        looks = counted(int(corrected["looks"].sum()), "look")
        sentences.append(f"From {looks} at known positions ({series(names)}), {how}.")
        sentences.extend(_unused_looks(told, corrected))
    checked = corrected.dropna(subset="after")
    if len(checked):
        sentences.append(_left_out_error(told, checked))
    skipped = int(uncorrected["worse"].sum())
    if skipped:
        sentences.append(
            _not_corrected(told, skipped, "because the correction would have raised the error on left-out targets")
        )
    without_looks = len(uncorrected) - skipped
    if without_looks and len(corrected):
        sentences.append(_not_corrected(told, without_looks, "for lack of usable looks"))
    return " ".join(sentences)


def _idle(values: Mapping[str, Any]) -> tuple[str, ...]:
    return () if values["method"] == "smooth" else ("smoothness",)


def _fitted(
    subject: str, table: pd.DataFrame, settings: Settings, skip_worse: bool, unit: str
) -> tuple[Model | None, dict[str, Any]]:
    """One subject's model, unless it is skipped, and the figures for the record."""
    rows = kept(table)
    before = rows["deviation"].mean()
    after = left_out_errors(rows, settings).mean()
    worse = is_worse(before, after)
    is_skipped = worse and skip_worse
    warning = correction_warning(subject, before, after, unit)
    if is_skipped:
        warn(f"{warning} That subject is unchanged.")
    elif worse:
        warn(f"{warning} Pass skip_worse=True to leave such a subject alone.")
    elif warning:
        warn(warning)
    figures = {
        "looks": len(rows),
        "outliers": int((table["status"] == OUTLIER).sum()),
        "poor": table["validation"][table["status"] == POOR].nunique(),
        "left_out": table["validation"][table["status"] == LEFT_OUT].nunique(),
        "before": round(before, 6),
        "after": round(after, 6),
        "worse": worse,
    }
    model = None if is_skipped else Model.of(rows, settings)
    return model, figures


@method(
    "signature.correct",
    takes="study",
    gives="study",
    needs="subject",
    title="Error signature (Hornof & Halverson)",
    sentence=_describe,
    idle=_idle,
)
def correct(
    study: Study | Events | xr.Dataset,
    *,
    locations: Annotated[Source, LOCATIONS] = "auto",
    until: Annotated[str | None, UNTIL] = None,
    method: Annotated[MethodName, METHOD] = "smooth",
    per: Annotated[Per, PER] = "subject",
    smoothness: Annotated[float | None, SMOOTHNESS] = None,
    outlier_limit: Annotated[Distance | None, OUTLIER_LIMIT] = None,
    skip_worse: Annotated[bool, _SKIP_WORSE] = False,
    leave_out: Annotated[pd.DataFrame | None, LEAVE_OUT] = None,
) -> Study:
    """Find each subject's error signature, and take it out of all samples and events (Hornof & Halverson, 2002).

    The correction is checked on targets left out of the fit, with a warning for a subject whom it makes worse. A
    subject without locations stays unchanged, also with a warning. No source of locations moves a trial twice.

    Parameters
    ----------
    study : Study, Events or Dataset
        The recordings.

    Returns
    -------
    Study
        The corrected data. ``corrected_by`` names the source of the locations in each trial that moved, and ``outside``
        marks the samples and fixations that lie beyond the targets.

    References
    ----------
    Hornof & Halverson (2002). https://doi.org/10.3758/BF03195487

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.search(trials=30, offsets=(30, 40))
    >>> fixations = ek.signature.correct(study).events.fixations
    >>> bool(abs(fixations.y - fixations.true_y).max() < 5)
    True
    """
    study = as_study(study)
    settings = Settings(method, per, smoothness)
    try:
        table = deviations(study, locations=locations, until=until, outlier_limit=outlier_limit, leave_out=leave_out)
    except NoLocationsError as error:
        # Not an error, since a recipe may come to such a subject alone, and must treat it as it would among others.
        warn(f"Nothing was corrected. {error}")
        table = None
    calibrations = calibration_in_force(study).values
    recorded = trial_values(study.samples, "recorded")
    did: dict[str, Any] = {name: np.full(recorded.shape, absent) for name, absent in _NOTHING_DONE.items()}
    did |= {name: np.full(recorded.shape, "", object) for name in ("method", "source")}
    signatures: dict[tuple[str, int], Signature] = {}
    lacking = []
    for subject_index, subject in enumerate(study.samples["subject"].values.tolist()):
        if table is None:
            break
        rows = table[table["subject"] == subject]
        if subject in table.attrs["spent"]:
            warn(f"{already_corrected_message(subject)} They are not moved again.")
            continue
        if kept(rows).empty:
            lacking.append(subject)
            continue
        model, figures = _fitted(subject, rows, settings, skip_worse, position_unit(study.samples))
        for name, figure in figures.items():
            did[name][subject_index] = figure
        if model is None:
            continue
        trial_indices = np.flatnonzero(recorded[subject_index]).tolist()
        for remark in model.notes(np.unique(calibrations[subject_index, trial_indices]).tolist()):
            warn(f"Subject {subject!r}: {remark}")
        did["moved"][subject_index] = True
        did["source"][subject_index, trial_indices] = joined_marks(*sources_of(rows))
        for trial_index in trial_indices:
            grid_index = subject_index, trial_index
            signature = model.signature(int(calibrations[grid_index]))
            signatures[labels_at(study.samples, grid_index)] = signature
            did["method"][grid_index] = signature.method
    if lacking:
        warn(f"Subject {listing(lacking)}: no usable look at a required fixation location, so nothing was corrected.")
    note(counts_by_trial(study.samples, **did))
    result: Study = correct_by(study, lambda subject, trial: signatures.get((subject, trial)), None, did["source"])
    return result
