"""``measures``: the word table."""

from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Table, counted
from ..data import (
    EXCLUDED,
    GRID,
    KEPT,
    NO_PERIOD,
    as_fixations,
    as_numbers,
    counts_by_trial,
    note,
    people_columns,
    trial_marks,
    trial_values,
    trial_variables,
    with_units,
)
from ..extend import Parameter, Told, method
from ..stimulus import BOX, Text
from ._assign_words import MARGIN, SPACES
from ._fit_checks import warn_of_misfit
from ._losses import across_set_aside, blink_flags
from ._regions import BY_WORDING, Regions, regions_of
from ._trials import Data, TrialIndex, each_trial, needed_text, warn_of_no_text
from ._words import MEASURES, NO_WORD, lines_by_height, word_measures, words_under

_PROGRESSIVE = Parameter(
    "First pass only",
    "A word that is first fixated after a later word has no first pass, and so no gaze duration. Turn it off to "
    "take the first visit to such a word as its first pass.",
    "flag",
)
_REGIONS = Parameter(
    "Regions",
    "A column of the word table. Neighbouring words with the same value in it are measured as one region, and words "
    "without a value get no row. None measures each word.",
    "text",
    optional=True,
)
_NUMBERS = Parameter(
    "Numbers as numbers",
    "Turn it on to have the trial variables that hold only numbers as numbers in the table, and not as text.",
    "flag",
)
_UNITS = {
    **{name: "ms" for name in MEASURES if name.endswith("_duration")},
    "landing_position": "characters",
    "launch_site": "characters",
}
_NOTHING_READ = "no fixation on a word"


@lru_cache(maxsize=1)  # each pipeline of a sweep has the same words
def _all_rows(pages: tuple[Regions, ...]) -> pd.DataFrame:
    if not pages:
        return pd.DataFrame(columns=["word", "line", "text"])
    words = pd.concat([page.rows for page in pages])
    return pd.DataFrame({name: words[name].to_numpy() for name in words})


def _table(
    fixations: xr.Dataset,
    pages: dict[TrialIndex, Regions],
    trial_measures: list[Table],
    reasons: list[str],
    text_keys: tuple[str, ...],
) -> pd.DataFrame:
    """The trials' variables, their words and the words' measures, side by side. A name that is taken gets a prefix."""
    subject_index, trial_index = np.array(list(pages), np.int64).reshape(-1, 2).T
    trial_of_word = np.repeat(np.arange(len(pages)), [len(page.rows) for page in pages.values()])
    words = _all_rows(tuple(pages.values())).drop(columns=[*BOX, *GRID, "trial_id", *text_keys], errors="ignore")

    def for_each_word(of_trials: Any) -> "pd.Series[Any]":
        # pandas checks each text that it is given, so it is given a trial's only once.
        return pd.Series(of_trials).take(trial_of_word).reset_index(drop=True)

    columns: dict[str, Any] = {
        "subject": for_each_word(fixations["subject"].values[subject_index]),
        "trial": for_each_word(fixations["trial"].values[trial_index]),
        **{name: for_each_word(labels[subject_index]) for name, labels in people_columns(fixations).items()},
        "trial_id": for_each_word(trial_values(fixations, "trial_id")[subject_index, trial_index]),
    }
    for name in trial_variables(fixations):
        is_taken = name in (*words, *MEASURES)
        columns[f"var_{name}" if is_taken else name] = for_each_word(fixations[name].values[subject_index, trial_index])
    for name in dict.fromkeys(("word", "line", "text", *words)):
        is_taken = name in (*columns, *MEASURES, "excluded")
        columns[f"word_{name}" if is_taken else name] = words[name]
    for name in MEASURES:
        columns[name] = np.concatenate([trial[name] for trial in trial_measures]) if pages else np.empty(0)
    columns["excluded"] = for_each_word(np.array(reasons, object))
    plain_names = {name: str(name).removesuffix(BY_WORDING) for name in columns if str(name).endswith(BY_WORDING)}
    return pd.DataFrame(columns).rename(
        columns={name: plain for name, plain in plain_names.items() if plain not in columns}
    )


def _describe(told: Told) -> str:
    if told["spaces"] == "following":
        rules = "A space counted with the word after it"
    else:
        rules = "A space counted half with the word on either side"
    if told.did is not None and (abutting := told.total("boxes_abut")):
        are_all = abutting == (told.did["words"] > 0).sum()
        by_boxes = "The borders between words were those of their interest areas"
        rules = by_boxes if are_all else f"{by_boxes} where these abutted. Elsewhere, {rules[0].lower()}{rules[1:]}"
    if told["margin"]:
        rules += f", and the first and last word of a line reached {told.value('margin')} outward"
    if told["progressive"]:
        rules += ". A word that was first fixated after a later word counted as skipped."
    else:
        rules += ". The first visit to a word counted as its first pass, also if a later word had been fixated before."
    unit = "word"
    if told["regions"]:
        unit = "region"
        rules += f" Neighbouring words with the same “{told['regions']}” made a region, which was measured as one word."
    if told.did is None:
        return f"Reading measures were computed for each {unit}. {rules}"
    measured_trials = int((told.did["words"] > 0).sum())
    if not measured_trials:
        return "No trial had a fixation on a word, so there are no reading measures."
    words = f"{counted(told.total('words'), unit)} in {counted(measured_trials, 'trial')}"
    sentences = [f"Reading measures were computed for {words}{told.by_subject(told.did['words'])}."]
    if other_trials := len(told.did) - measured_trials:
        sentences.append(f"{counted(other_trials, 'trial')} had no text, or no fixation on a word.")
    return " ".join([*sentences, rules])


@method(
    "reading.measures",
    takes="study",
    gives="measures",
    needs="trial",
    title="Word measures",
    sentence=_describe,
    idle=lambda values: ("numbers",),
)
def measures(
    fixations: Data,
    text: Text | None = None,
    *,
    spaces: Annotated[Literal["following", "halved"], SPACES] = "following",
    margin: Annotated[float, MARGIN] = 3,
    progressive: Annotated[bool, _PROGRESSIVE] = True,
    regions: Annotated[str | None, _REGIONS] = None,
    numbers: Annotated[bool, _NUMBERS] = False,
) -> pd.DataFrame:
    """Compute the standard reading measures for every word of every trial.

    Only kept fixations count. A word's first pass is its first run of consecutive fixations, provided that no later
    word was fixated before. docs/reading.md defines each measure in full.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The result of ``assign_lines``. Fixations that have no ``line`` variable are taken where they were recorded.
    text : Text, optional
        Where the words stood. By default it is the Study's own.

    Returns
    -------
    DataFrame
        A row for each ``subject``, ``trial`` and ``word``, with the trial's variables and the word's columns, and:

        - in ms: ``first_fixation_duration``, ``single_fixation_duration``, ``gaze_duration``, ``go_past_duration``,
          ``right_bounded_duration``, ``rereading_duration`` and ``total_duration``;
        - ``fixation_count``, and as 0 or 1: ``skipped``, ``reached``, ``regression_in`` and ``regression_out``;
        - in characters: ``landing_position`` and ``launch_site``;
        - as 0 or 1, and NaN without the study's blinks or samples: ``blink_on`` and ``blink_next_to``;
        - ``text_id`` and ``word_id``, which are the same wherever the same text was shown, for a mixed model;
        - ``excluded``: why all of a trial's measures are NaN, if they are.

        With ``regions``, a row is a ``region`` from ``word`` to ``last_word``, and has a ``region_id``.
        The measures of the first pass are NaN for a word that has none.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> text = ek.reading.Text.from_string("Read me now", start=(0, 50), character_width=10, line_height=40)
    >>> looks = ek.make_fixations([15, 95, 60], [50, 52, 49], start=[0, 230, 500], end=[200, 480, 680])
    >>> words = ek.reading.measures(ek.reading.assign_lines(looks, text), text)
    >>> words[["text", "gaze_duration", "total_duration", "skipped"]]
       text  gaze_duration  total_duration  skipped
    0  Read          200.0           200.0      0.0
    1    me            NaN           180.0      1.0
    2   now          250.0           250.0      0.0
    """
    text = needed_text(fixations, text)
    flags = blink_flags(fixations)
    fixations = as_fixations(fixations)
    if not text._has_words:
        raise ValueError("This text has only line starts. For word measures, use Text.from_words or Text.from_string.")
    if "line" not in fixations:  # otherwise the assignment has looked
        warn_of_misfit(fixations, text)
    variables = {name: fixations[name].values for name in ("x", "y", "duration", "line") if name in fixations}
    is_kept = fixations["status"].values == KEPT
    variables |= across_set_aside(flags, is_kept)
    exclusions = trial_marks(fixations, EXCLUDED)
    exclusions = np.where(exclusions == "", trial_marks(fixations, NO_PERIOD), exclusions)
    words_measured = np.zeros(exclusions.shape, np.int64)
    boxes_abut = np.zeros(exclusions.shape, bool)
    described: dict[TrialIndex, Regions] = {}
    trial_measures = []
    reasons = []
    without_text = []
    for trial_index, rows, page in each_trial(fixations, text):
        if page is None or not page.character:
            if len(rows):
                without_text.append(trial_index)
            continue
        kept_rows = rows[is_kept[trial_index][rows]]
        kept = {name: values[trial_index][kept_rows] for name, values in variables.items()}
        if "line" not in kept:
            kept["line"] = lines_by_height(kept["y"], page)
        word = words_under(kept["x"], kept["line"], page, spaces, margin)
        reason = exclusions[trial_index]
        if not reason and (word == NO_WORD).all():
            reason = _NOTHING_READ
        parts = regions_of(page, regions)
        word_count = len(parts.rows)
        if reason:
            measured = dict.fromkeys(MEASURES, np.full(word_count, np.nan))
        else:
            measured = word_measures(word, kept, page, parts, progressive)
            if not parts.is_named.all():
                measured = {name: values[parts.is_named] for name, values in measured.items()}
            words_measured[trial_index] = word_count
            boxes_abut[trial_index] = page.boxes_abut
        described[trial_index] = parts
        trial_measures.append(measured)
        reasons.append(reason)
    warn_of_no_text(fixations, without_text, text, "the table has no rows for them")
    table = _table(fixations, described, trial_measures, reasons, text._by)
    if numbers:
        of_trials = [name for name in map(str, table) if name.removeprefix("var_") in trial_variables(fixations)]
        table = table.assign(**{name: as_numbers(table[name].to_numpy()) for name in of_trials})
    table.attrs = {"steps": fixations.attrs.get("steps", "[]"), **with_units(_UNITS)}
    note(counts_by_trial(fixations, words=words_measured, boxes_abut=boxes_abut))
    return table
