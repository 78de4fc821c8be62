"""The sentences of the methods text that all detectors share."""

from ..common import counted, percentage, was
from ._told import Told


def pupil_rule(told: Told, drop: str) -> str:
    """The sentence on a ``drop`` in pupil size, unless no trial has a pupil."""
    if told.did is not None:
        if not told.total("has_pupil"):
            return ""
        has_fixations = told.did["kept"] > 0
        if told.did["has_pupil"][has_fixations].all():
            return f"A {drop} counted as a blink."
    return f"Where the pupil was recorded, a {drop} counted as a blink."


def _saccades_and_losses(told: Told, own_ends: bool) -> str:
    """An earlier release counted none of this, and had other rules, so nothing is said of its results."""
    if told.did is None or "dropouts" not in told.did:
        return ""
    sentences = []
    if saccades := told.total("saccades"):
        ends = "its own ends" if own_ends else "the positions of the fixations on either side"
        sentences.append(f"There {was(saccades)} {counted(saccades, 'saccade')}, each measured between {ends}.")
    if with_loss := told.total("saccades_with_loss"):
        measured = "measured from where gaze was seen before and after the loss, and have no peak velocity"
        sentences.append(f"Those with a loss of the signal inside ({with_loss:,}) were {measured}.")
    if (undersampled := told.total("undersampled")) > saccades / 2:
        share = percentage(undersampled, saccades)
        if told.total("low_rate") > len(told.did) / 2:
            sentences.append(
                f"In {share} of them, the sampling rate was too low for their durations and peak velocities."
            )
        else:
            sentences.append(
                f"Of all, {share} had too few samples for their durations and peak velocities to be trusted."
            )
    if told.total("dropouts") or told.total("blinks"):
        blinks, dropouts = counted(told.total("blinks"), "blink"), counted(told.total("dropouts"), "dropout")
        evidence = "their duration and the pupil" if told.total("has_pupil") else "their duration"
        sentences.append(f"Losses were sorted, mainly by {evidence}, into {blinks} and {dropouts}.")
    if slow := told.total("rate_falls"):
        sentences.append(f"The sampling rate fell for a while in {counted(slow, 'trial')}.")
    if patchy := told.total("patchy"):
        sentences.append(
            f"In {counted(patchy, 'trial')}, gaze was for a while found in only some of the samples; these stretches "
            "were analysed as recordings at a lower rate."
        )
    return " ".join(sentences)


def what_was_found(told: Told, shortest: str | None = None, *, own_ends: bool = False) -> str:
    """The sentences that follow a detector's own. ``shortest`` is its minimum duration, if that is no parameter."""
    return f"{_fixations_found(told, shortest)}{_trimmed_short(told)} {_saccades_and_losses(told, own_ends)}"


def _trimmed_short(told: Told) -> str:
    count = told.total("trimmed_short")
    if not count:
        return ""
    return (
        f" That minimum applied before trimming at the period's edges, which left {counted(count, 'fixation')} shorter."
    )


def _fixations_found(told: Told, shortest: str | None) -> str:
    if not shortest and told["min_duration"]:
        shortest = told.value("min_duration")
    if told.did is None:
        return f"Any fixation shorter than {shortest} was set aside." if shortest else ""
    kept, short = told.total("kept"), told.total("short")
    found = counted(kept, "fixation") + told.by_subject(told.did["kept"])
    if not shortest:
        return f"This gave {found}."
    if not short:
        return f"This gave {found}, with a minimum duration of {shortest}."
    return (
        f"This gave {found}, after {short:,} ({percentage(short, kept + short)}) had been set aside for lasting less "
        f"than the minimum of {shortest}."
    )
