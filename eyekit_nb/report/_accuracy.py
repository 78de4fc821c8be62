"""Part C of McConkie's (1981) Table 1: the accuracy of the eye position data."""

from functools import partial

import numpy as np
import pandas as pd

from ..calibration import MEASURED
from ..common import Floats, counted, floats
from ..data import TARGET, has_targets, position_unit, rows_among, to_frame
from ..quality import (
    WHOLE,
    before_and_after,
    error_distribution,
    index_of_accuracy,
    long_term_repeatability,
    repeatability_by_region,
    short_term_repeatability,
    target_regions,
)
from . import _plots as plots
from ._evidence import Evidence
from ._item import Item, absent


def _stacked(by_subject: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(by_subject, names=["subject", "axis"]).reset_index()


def _short_term(evidence: Evidence) -> Item:
    title = "1. Short-term repeatability"
    by_subject = {}
    for subject, looks in evidence.repeats.groupby("subject", sort=False):
        # Looks are compared where their targets are equal, so a group's number stands in for both x and y.
        groups = looks[["group", "group"]]
        by_subject[str(subject)] = short_term_repeatability(looks[MEASURED], groups, tinker=evidence.size)
    if not by_subject:
        return absent(title, "No target was looked at twice in a row.")
    text = f"Differences between repeated looks at one target, in {evidence.look_unit}. Their SD is the index."
    return Item(title, text, _stacked(by_subject))


def _short_term_by_region(evidence: Evidence) -> Item | None:
    looks = evidence.repeats.dropna(subset=list(TARGET))
    if not len(looks):
        return None
    samples = evidence.study.samples
    are_in_pixels = not has_targets(samples) or position_unit(samples) == "px"
    screen = evidence.study.screen if are_in_pixels else None
    regions = target_regions(looks[list(TARGET)].to_numpy(np.float64), screen)
    measured = looks[MEASURED].to_numpy(np.float64)
    groups = looks[["group"]].to_numpy(np.float64)
    table = repeatability_by_region(measured, groups, regions, floats(evidence.size)).drop(WHOLE)
    whole = "the screen" if screen else "the range of the repeated targets"
    text = f"The same differences in each ninth of {whole} that has any, pooled over {evidence.subject_noun}s."
    return Item("Repeatability by region", text, table.reset_index())


def _mapping(evidence: Evidence) -> Item:
    title = "2. Accuracy of the mapping function"
    looks = evidence.looks
    if not len(looks):
        return absent(title, "The data hold no looks at targets that test the positions.")
    errors = looks[list(TARGET)].to_numpy() - looks[MEASURED].to_numpy()
    table = error_distribution(errors, floats(evidence.size))
    horizontal, vertical = table["mean_absolute"]
    text = (
        f"At {counted(len(errors), 'look')} that the tracker's mapping was not fitted to, the mean absolute "
        f"error is {horizontal:.3g} horizontally and {vertical:.3g} vertically, in {evidence.look_unit}."
    )
    if not has_targets(evidence.study.samples):
        text += (
            " They are those of the validations in force for the analysed trials. A validation often repeats the "
            "calibration's targets, and then does not test the midpoints."
        )
    text += " The table has the distribution of the errors, each the target minus the recorded position."
    screen = evidence.study.screen
    draw = partial(plots.errors, looks, screen.size_px if screen else None)
    return Item(title, text, table.reset_index(names="axis"), draw)


def _longer_term(evidence: Evidence) -> Item:
    title = "3. Longer term repeatability"
    if not evidence.brackets:
        return absent(title, "No trial is followed by a validation of its calibration.")
    # Many trials lie between the same two validations. Each pair counts once, so it is filed under its table numbers.
    pairs: dict[str, dict[tuple[int, int], tuple[Floats, Floats]]] = {}
    for (subject, _), (earlier, later) in evidence.brackets.items():
        table_numbers = earlier["table"].iloc[0], later["table"].iloc[0]
        pairs.setdefault(subject, {})[table_numbers] = before_and_after((earlier, later))
    by_subject = {}
    for subject, looks in pairs.items():
        before = np.concatenate([first for first, _ in looks.values()])
        after = np.concatenate([second for _, second in looks.values()])
        by_subject[subject] = long_term_repeatability(before, after, tinker=evidence.size)
    text = f"The validation after the trials minus that before them, in {evidence.look_unit}."
    return Item(title, text, _stacked(by_subject))


def _index_of_accuracy(evidence: Evidence) -> Item | None:
    if not evidence.brackets or position_unit(evidence.study.events.fixations) != "px":
        return None
    fixations = to_frame(index_of_accuracy(evidence.study)).dropna(subset="ia_x")
    if not len(fixations):
        return None
    fixations = fixations[rows_among(fixations, evidence.in_force, "trial")]
    index = fixations[["ia_x", "ia_y"]].div(list(evidence.size))
    table = index.groupby(fixations["subject"]).agg(["median", "max"])
    table = table.set_axis(["median_x", "largest_x", "median_y", "largest_y"], axis=1).reset_index()
    text = (
        f"How far each fixation may be off either way, in {evidence.look_unit}. The validations before and after it "
        "were each fitted with a polynomial of at most the second degree, or piece by piece if they lay on one line."
    )
    return Item("Index of accuracy", text, table)


def accuracy_items(evidence: Evidence) -> list[Item]:
    items = [
        _short_term(evidence),
        _short_term_by_region(evidence),
        _mapping(evidence),
        _longer_term(evidence),
        _index_of_accuracy(evidence),
    ]
    return [item for item in items if item]
