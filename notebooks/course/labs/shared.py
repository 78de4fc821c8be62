"""What several labs need."""

import numpy as np
import xarray as xr

import eyekit_nb as ek

WRONG_DATA = "These are not of this lab's data. Make them from study, in this notebook."


def without_truth(study):
    """A simulated study as a tracker would give it: with its samples, and without the true events."""
    empty = ek.detect.auto(study.samples.isel(sample=slice(0)))
    # Nothing was detected, so the record of steps must not say so.
    kinds = [kind.assign_attrs(steps="[]") for kind in (empty.fixations, empty.saccades, empty.blinks)]
    return study.replace(events=ek.Events(*kinds))


def fixations_in(lab, answer):
    """From a panel, a Study, a detector's result or its fixations."""
    answer = getattr(answer, "result", answer)
    lab.expect(answer, ek.Study, ek.Events, xr.Dataset)
    fixations = getattr(getattr(answer, "events", answer), "fixations", answer)
    if "fixation" not in fixations.dims:
        raise ValueError("These are samples. Give the result of a detector, such as ek.detect.auto(study).")
    return fixations


def judge_fixations(found, truth, needed):
    """Whether they match the true ones, and if not, in which way they differ."""
    if not set(ek.to_frame(truth.events).trial) <= set(found.trial.values.tolist()):
        return False, "Some trials are missing. Detect the fixations of the whole study."
    scores = ek.agreement(found, truth)
    counts = f"You found {scores.n_found:.0f} fixations, and there are {scores.n_reference:.0f}."
    if scores.f1 >= needed:
        return True, f"{counts} {scores.f1:.0%} of them match."
    pieces = len(ek.to_frame(found))  # with those that are too short to count
    if pieces > 1.05 * scores.n_reference:
        why = "Noise breaks fixations into pieces. Raise the threshold."
    elif scores.n_found < 0.95 * scores.n_reference:
        why = "Fixations merge if the threshold is too high. If it is far too low, the eye never counts as still."
    else:
        why = "The number is about right, but not their times. Are they of this lab's data?"
    return False, f"{counts} Only {np.floor(100 * scores.f1):.0f}% match, and {needed:.0%} are needed. {why}"


def first_story():
    """The example's first trial, from when the text came on. Its second story is not fit for a class."""
    study = ek.datasets.load("stories").sel(trial=[1])
    period = ek.trials.proposed_period(study)
    return ek.period(study, **period) if period else study
