"""What every step of a reading analysis does first: find the text, and each trial's page and rows."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..common import Ints, counted, listing, warn
from ..data import Events, Study, as_fixations, labels_at, trials_of
from ..stimulus import Page, Text, fitted, page_at

Data = Study | Events | xr.Dataset
TrialIndex = tuple[int, int]
"""A trial's position along ``subject`` and along ``trial``."""


def optional_text(data: Data, text: Text | None) -> Text | None:
    """The text given, or else a Study's own, if there is one."""
    if text is None:
        return data.text if isinstance(data, Study) else None
    if not isinstance(text, Text):
        raise TypeError(f"text must be an ek.reading.Text, as from Text.from_words(table); got {type(text).__name__}.")
    is_its_own = isinstance(data, Study) and text is data.text
    return text if is_its_own else fitted(text, as_fixations(data))


def needed_text(data: Data, text: Text | None) -> Text:
    """The text given, or else a Study's own. It is an error if there is neither."""
    if found := optional_text(data, text):
        return found
    if isinstance(data, Study) and data.areas is not None:
        raise ValueError(
            "The interest areas of these data are pictures, which have no lines. Measure them with ek.areas.measures, "
            'or read the files with areas="text" if they are words.'
        )
    raise ValueError(
        "These data do not say where the text stood. Pass text=, made with ek.reading.Text.from_words, from_file, "
        "from_string or from_lines, or attach it with study.replace(text=text)."
    )


def each_trial(fixations: xr.Dataset, text: Text | None) -> Iterator[tuple[TrialIndex, Ints, Page | None]]:
    """Each recorded trial's index, the rows that hold its fixations and are not padding, and its page."""
    is_fixation = ~np.isnan(fixations["start"].values)
    for trial_index in trials_of(fixations):
        page = page_at(text, fixations, trial_index) if text else None
        yield trial_index, np.flatnonzero(is_fixation[trial_index]), page


def trial_names(fixations: xr.Dataset, trial_indices: list[TrialIndex]) -> str:
    """How many trials these are and the first few by name, for a message."""
    names = []
    for trial_index in trial_indices:
        subject, trial = labels_at(fixations, trial_index)
        names.append(f"{subject} trial {trial}")
    return f"{counted(len(names), 'trial')} ({listing(names, 4)})"


def warn_of_no_text(fixations: xr.Dataset, trial_indices: list[TrialIndex], text: Text, outcome: str) -> None:
    if not trial_indices:
        return
    trials = trial_names(fixations, trial_indices)
    if not text._pages:
        warn(f"The files hold no text for {trials}, so {outcome}. Are its .ias files in place?")
        return
    known = [" ".join(key) for key in text._pages]
    warn(
        f"There is no text for {trials}, so {outcome}. The texts are told apart by {listing(text._by)}, and there "
        f"is one for {listing(known, 4)}."
    )
