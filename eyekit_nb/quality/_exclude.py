"""Excluding trials by limits on their quality."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Annotated, Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..common import (
    IN_A_STEP,
    as_table,
    capitalised,
    counted,
    extent,
    label,
    listing,
    series,
    so_many_of,
    warn,
    warn_of_unknown_subjects,
)
from ..data import (
    GRID,
    Degrees,
    Distance,
    Study,
    as_study,
    counts_by_trial,
    joined_marks,
    labels_at,
    needs_geometry,
    note,
    to_frame,
    trials_of,
    usable,
    with_exclusions,
    with_subjects_of,
    with_trials_of,
)
from ..extend import METHODS, Parameter, Told, method
from ._trials import MEASURES, SHARES, by_trial

_LOSS = Parameter(
    "Data loss",
    "Trials that lost a larger share of their samples are excluded. Lower it to be stricter about blinks and lost "
    "tracking.",
    high=1,
    slider=(0, 1),
    optional=True,
    share=True,
)
_RMS = Parameter(
    "RMS sample to sample",
    "Trials whose gaze jitters more than this from one sample to the next, within fixations, are excluded. Lower it "
    "if noise breaks up the fixations of some trials.",
    "distance",
    slider=(0, 0.3),
    optional=True,
)
_SD = Parameter(
    "SD",
    "Trials whose gaze scatters more than this within fixations are excluded. Lower it to catch slow wandering of "
    "the signal, which the RMS misses.",
    "distance",
    slider=(0, 1),
    optional=True,
)
_ACCURACY = Parameter(
    "Accuracy",
    "Trials with a larger mean error, at their targets or at the validation in force, are excluded. Lower it if your "
    "words or areas are small.",
    "distance",
    slider=(0, 4),
    optional=True,
)
_OFF_SCREEN = Parameter(
    "Gaze off the screen",
    "Trials in which a larger share of the valid samples lies well beyond the screen's edge are excluded. Lower it to "
    "be stricter about looks away, and about a tracker that followed something other than the eye.",
    high=1,
    slider=(0, 1),
    optional=True,
    share=True,
)
_TRIALS = Parameter(
    "Chosen trials",
    "Further trials to exclude, whatever their measures: a table of subject, trial and, if you like, reason.",
    "table",
    optional=True,
)
LIMITS = ("data_loss", "rms_s2s", "sd", "accuracy", "off_screen")
BY_HAND = "chosen by the analyst"
_ABOVE = {
    "data_loss": "data loss above {}",
    "rms_s2s": "RMS sample-to-sample noise above {}",
    "sd": "a standard deviation within fixations above {}",
    "accuracy": "a mean error above {}",
    "off_screen": "a share of gaze off the screen above {}",
}
_UNKNOWN = "unknown"
_EXCLUSIONS = {"quality.exclude", "trials.exclude"}


_Finding: TypeAlias = tuple[str, int, str, str]
"""A subject, a trial, the rule that it fails, and the reason in words."""


def _in_words(name: str, value: float, unit: str) -> str:
    if name in SHARES:
        return f"{value:.2%}"
    return f"{value:.3g}°" if unit == "deg" else f"{value:.3g} {unit}"


def _above_limit(quality: Callable[[bool], xr.Dataset], name: str, limit: Distance) -> Iterator[_Finding]:
    measures = quality(name in SHARES or isinstance(limit, Degrees))
    unit = measures[name].attrs["units"]
    values = to_frame(measures[[name]])[[*GRID, name]]
    if isinstance(limit, Degrees) and unit != "deg":
        # A recipe may come to a subject without geometry alone, and must treat it as it would among others.
        if not IN_A_STEP.get():
            raise needs_geometry(name, limit)
        warn(f"The limit on {MEASURES[name]} excludes nothing: it is in degrees, and the geometry is not known.")
        values[name] = np.nan
    highest = limit.value if isinstance(limit, Degrees) else limit
    for subject, trial, value in values.itertuples(index=False):
        if value > highest:
            reason = f"{MEASURES[name]} {_in_words(name, value, unit)} > {_in_words(name, highest, unit)}"
            yield subject, trial, name, reason
        elif np.isnan(value):
            yield subject, trial, _UNKNOWN, ""


def _chosen_by_hand(trials: Any) -> Iterator[_Finding]:
    for row in as_table("trials", trials, GRID).to_dict("records"):
        reason = row.get("reason")
        has_reason = pd.notna(reason) and reason
        yield label(row["subject"]), row["trial"], "by_hand", str(reason) if has_reason else BY_HAND


def _findings(quality: Callable[[bool], xr.Dataset], limits: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each trial and rule that it fails. A measure that is not known gets a row without a reason."""
    rows: list[_Finding] = []
    for name in LIMITS:
        if limits.get(name) is not None:
            rows.extend(_above_limit(quality, name, limits[name]))
    if limits.get("trials") is not None:
        rows.extend(_chosen_by_hand(limits["trials"]))
    return pd.DataFrame(rows, columns=[*GRID, "rule", "reason"])


def beyond_limits(quality: Callable[[bool], xr.Dataset], limits: Mapping[str, Any]) -> pd.DataFrame:
    """``quality`` gives the trials' measures, in degrees or not."""
    found = _findings(quality, limits)
    return found[found["rule"] != _UNKNOWN].groupby(list(GRID))["reason"].agg("; ".join).reset_index()


def _measuring(study: Study | xr.Dataset) -> Callable[[bool], xr.Dataset]:
    return cache(lambda degrees: by_trial(study, degrees=degrees))


def exclusions(study: Study | xr.Dataset, **limits: Any) -> pd.DataFrame:
    """List the trials that ``exclude`` would mark, without marking them.

    Parameters
    ----------
    study : Study or Dataset of samples
        The recordings.
    **limits
        The keywords of ``ek.quality.exclude``: ``data_loss``, ``rms_s2s``, ``sd``, ``accuracy``, ``off_screen``
        and ``trials``.

    Returns
    -------
    DataFrame, a row for each such trial
        ``subject``, ``trial`` and the ``reason`` in words.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> samples = ek.make_samples([1, 2, float("nan"), 2], [1, 1, 1, 1], rate=60)
    >>> ek.quality.exclusions(samples, data_loss=0.2).reason.tolist()
    ['data loss 25.00% > 20.00%']
    """
    return beyond_limits(_measuring(study), METHODS["quality.exclude"].check(limits))


def _excluded_sentences(told: Told, rules: Mapping[str, str], counts: Mapping[str, int]) -> list[str]:
    """How many trials were excluded, and why."""
    assert told.did is not None
    excluded = told.total("excluded")
    if not excluded:
        return []
    causes = {name: f"for {rule}" for name, rule in rules.items()}
    reasons = [f"“{reason}”" for reason in told.did["reason"].unique() if reason not in ("", BY_HAND)]
    causes["by_hand"] = f"by hand (noted as {series(reasons, 'or', 4)})" if reasons else "by hand"
    applied = [name for name in counts if counts[name]]
    noun = "remaining trial" if _EXCLUSIONS & set(told.earlier) else "trial"
    share = capitalised(so_many_of(excluded, len(told.did), noun))
    if len(applied) == 1:
        sentences = [f"{share} excluded {causes[applied[0]]}."]
    else:
        by_cause = series(f"{counts[name]:,} {causes[name]}" for name in applied)
        overlap = " (a trial can have several causes)" if sum(counts.values()) > excluded else ""
        sentences = [f"{share} excluded: {by_cause}{overlap}."]
    if told.did["subject"].nunique() > 1:
        by_subject = told.did.groupby("subject")["excluded"].sum().tolist()
        sentences.append(f"That is {extent(by_subject)} per {told.subject_noun}.")
    return sentences


def _describe(told: Told) -> str:
    rules = {name: _ABOVE[name].format(told.value(name)) for name in LIMITS if told.is_set(name)}
    if told.did is None:
        sentences = []
        if rules:
            sentences.append(f"Any trial with {series(rules.values(), 'or')} was excluded.")
        if told["trials"]:
            sentences.append("Any trial on a list made by hand was excluded.")
        return " ".join(sentences)

    counts = {name: told.total(name) for name in (*rules, "by_hand")}
    sentences = _excluded_sentences(told, rules, counts)
    unknown = told.total(_UNKNOWN)
    if never_failed := [rule for name, rule in rules.items() if not counts[name]]:
        trial = "further trial" if _EXCLUSIONS & set(told.earlier) else "trial"
        had = "was found to have" if unknown else "had"
        limits = "limit" if len(never_failed) == 1 else "limits"
        sentences.append(f"No {trial} {had} {series(never_failed, 'or')}, the {limits} set for exclusion.")
    if unknown:
        sentences.append(f"In {counted(unknown, 'trial')} a limit could not be checked, as its measure was not known.")
    return " ".join(sentences)


@method("quality.exclude", takes="study", gives="study", needs="trial", title="Exclusion", sentence=_describe)
def exclude(
    study: Study | xr.Dataset,
    *,
    data_loss: Annotated[float | None, _LOSS] = None,
    rms_s2s: Annotated[Distance | None, _RMS] = None,
    sd: Annotated[Distance | None, _SD] = None,
    accuracy: Annotated[Distance | None, _ACCURACY] = None,
    trials: Annotated[pd.DataFrame | None, _TRIALS] = None,
    off_screen: Annotated[float | None, _OFF_SCREEN] = None,
) -> Study:
    """Mark the trials whose measures in ``by_trial`` are above a limit.

    Nothing is deleted, but no later step brings such a trial back or counts it. A measure that is not known passes. A
    word table is dropped, as it was made with those trials' fixations.

    Parameters
    ----------
    study : Study or Dataset of samples
        The recordings.

    Returns
    -------
    Study
        The trial variable ``excluded`` has each trial's reason, or is empty. The fixations of an excluded trial have
        the status "excluded".

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.grid(subjects=2, offsets=[(0, 0), (80, 0)])
    >>> result = ek.quality.exclude(study, accuracy=ek.deg(1))
    >>> (result.samples.excluded != "").values.tolist()
    [[False], [True]]
    """
    study = as_study(study)
    limits = {
        "data_loss": data_loss,
        "rms_s2s": rms_s2s,
        "sd": sd,
        "accuracy": accuracy,
        "off_screen": off_screen,
        "trials": trials,
    }
    if trials is not None:
        chosen = as_table("trials", trials, ["subject"])
        has_ids = "trial_id" in chosen and "trial" not in chosen
        limits["trials"] = (
            with_trials_of("trials", chosen, study.samples) if has_ids else with_subjects_of(chosen, study.samples)
        )
    found = _findings(_measuring(study), limits)
    grid_indices = {labels_at(study.samples, grid_index): grid_index for grid_index in trials_of(study.samples)}
    shape = study.samples["n_samples"].shape
    subjects = study.samples["subject"].values.tolist()
    reasons = np.full(shape, "", object)
    did: dict[str, Any] = {name: np.zeros(shape, bool) for name in (*LIMITS, "by_hand", _UNKNOWN)}
    did["reason"] = np.full(shape, "", object)
    warn_of_unknown_subjects(found["subject"], subjects)
    for subject, trial, rule, reason in found.itertuples(index=False):
        if (subject, trial) in grid_indices:
            grid_index = grid_indices[subject, trial]
            reasons[grid_index] = joined_marks(reasons[grid_index], reason)
            did[rule][grid_index] = True
            if rule == "by_hand":
                did["reason"][grid_index] = reason
        elif subject in subjects and not IN_A_STEP.get() and study.samples.sizes["trial"] > 1:
            known = listing(number for name, number in grid_indices if name == subject)
            raise ValueError(f"trials names trial {trial!r} of {subject!r}, who has the trials {known}.")
    # Trials that an earlier step excluded are that step's to count.
    note(counts_by_trial(study.samples, usable(study.samples), excluded=reasons != "", **did))
    events = study.events._map(lambda dataset: with_exclusions(dataset, reasons))
    return study.replace(samples=with_exclusions(study.samples, reasons), events=events)
