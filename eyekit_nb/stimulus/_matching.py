"""Which of a text's pages a trial showed."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common import IN_A_STEP, Key, Keys, is_trial_number, label, listing, loosely, warn
from ._page import Page
from ._text import Text

_STIMULUS_NAME = re.compile(
    r"(?:var_)?(?:item|sentence|text|stim(?:ulus)?|picture|image|story|passage|page)(?:_?(?:id|name|file|nr|no|num|number))?"
)
_STIMULUS_FILE = re.compile(r".+\.(?:png|jpe?g|bmp|gif|tiff?|txt|ias)")


def value_at(dataset: Any, name: str, trial_index: tuple[int, int]) -> Any:
    indices = dict(zip(("subject", "trial"), trial_index, strict=True))
    variable = dataset.variables[name]
    return variable.values[tuple(indices[dim] for dim in variable.dims)]


def _of_recorded(dataset: Any, name: str) -> list[str]:
    """A variable's label in each recorded trial."""
    sizes = {dim: dataset.sizes[dim] for dim in ("subject", "trial")}
    values: NDArray[Any] = dataset.variables[name].set_dims(sizes).values
    if "recorded" in dataset.variables:
        values = values[dataset.variables["recorded"].set_dims(sizes).values == 1]
    return [label(value) for value in values.ravel().tolist()]


def key_at(keys: Keys, by: Sequence[str], dataset: Any, trial_index: tuple[int, int], what: str) -> Key | None:
    """The key that a trial's values of ``by`` find. ``what`` is "texts" or "areas", for the error."""
    if absent := [name for name in by if name not in dataset.variables]:
        raise ValueError(
            f"The {what} are told apart by {absent[0]!r}, but the data have no such trial variable. They have "
            f"{listing(dataset.coords, 30)}. Rename the table's column to one of those."
        )
    labels = tuple(label(value_at(dataset, name, trial_index)) for name in by)
    key = keys.find(labels)
    for name, own, in_table in zip(by, labels, key or labels, strict=True):
        values = dataset.variables[name].values
        if own != in_table and values.dtype == object and (values == in_table).any():  # the data have both 9 and 09
            return None
    return key


def _key_at(text: Text, dataset: Any, trial_index: tuple[int, int]) -> Key | None:
    return key_at(text._keys, text._by, dataset, trial_index, "texts")


def _shown_longest(displays: Sequence[Page], dataset: Any, trial_index: tuple[int, int]) -> Page:
    """Of a trial's displays, that which filled most of its period. Without a start to that, it is the first."""
    if "period_start" not in dataset.variables or math.isnan(start := value_at(dataset, "period_start", trial_index)):
        return displays[0]
    end = value_at(dataset, "period_end", trial_index)
    if math.isnan(end):  # the last display would never end, so the first that stays for a while is taken
        end = start + 1000
    return max(displays, key=lambda page: min(page.shown[1], end) - max(page.shown[0], start))


def page_at(text: Text, dataset: Any, trial_index: tuple[int, int]) -> Page | None:
    """The page that a trial showed during its period, if the text has one for it."""
    key = _key_at(text, dataset, trial_index)
    if key is None:
        return None
    return _shown_longest(text._displays[key], dataset, trial_index) if key in text._displays else text._pages[key]


def for_periods(text: Text, dataset: Any) -> Text:
    """The text whose ``words`` are those of the displays that showed during the trials' periods."""
    if not text._displays or not set(text._by) <= set(dataset.variables):
        return text
    pages = dict(text._pages)
    for subject, trial in np.ndindex(dataset.sizes["subject"], dataset.sizes["trial"]):
        if (key := _key_at(text, dataset, (subject, trial))) in text._displays:
            assert key is not None
            pages[key] = _shown_longest(text._displays[key], dataset, (subject, trial))
    if pages == text._pages:
        return text
    chosen = Text(pages, text._by)
    chosen._displays = text._displays
    return chosen


def trial_column_reading(in_table: Sequence[str], dataset: Any) -> str:
    """What a table's column "trial" holds: "order", "id", or if the data cannot tell, "either" or "shuffled".

    "shuffled" says that the ids are the numbers from 1 in another order.
    """
    if not all(map(is_trial_number, in_table)):
        return "id"
    if "trial_id" not in dataset.variables:
        return "order"
    ids = [loosely(each) for each in _of_recorded(dataset, "trial_id")]
    numbers = _of_recorded(dataset, "trial")
    keys = Keys((each,) for each in in_table)
    has_row_by_id, has_row_by_order = ([keys.find((each,)) is not None for each in both] for both in (ids, numbers))
    if ids == numbers or not any(has_row_by_id) or (all(has_row_by_order) and not all(has_row_by_id)):
        return "order"
    return "shuffled" if sorted(ids) == sorted(numbers) else "either"


def _by_id(text: Text) -> Text:
    displays = {
        key: [replace(page, words=page.words.rename(columns={"trial": "trial_id"})) for page in pages]
        for key, pages in text._all_displays.items()
    }
    return Text._of_displays(displays, ["trial_id" if name == "trial" else name for name in text._by])


def settled(text: Text, dataset: Any) -> Text:
    """A text for these data, in which it is known whether a column "trial" holds their ids or their order."""
    if not text._trial_column:
        return text
    reading = trial_column_reading([key[text._by.index("trial")] for key in text._pages], dataset)
    if reading == "shuffled" and text._trial_column == "in a file":
        warn(
            'The word table\'s column "trial" was taken for the number that the recording gives each trial '
            '(trial_id), which is not the order of recording. Say which you mean with by="trial_id" or by="trial".'
        )
        reading = "id"
    elif reading in ("either", "shuffled"):
        warn(
            'The word table\'s column "trial" was taken for the order of recording, counted from 1, which is not the '
            "number that the recording gives each trial (trial_id). "
            'Say which you mean with by="trial" or by="trial_id".'
        )
    return _by_id(text) if reading == "id" else Text._of_displays(text._all_displays, text._by)


def stimulus_variables(dataset: Any) -> dict[str, list[str]]:
    """The trial variables that seem to name a stimulus and differ between trials, with their values."""
    found = {}
    for name, variable in dataset.coords.variables.items():
        if variable.dims == ("subject", "trial") and variable.dtype == object:
            values = [each for each in dict.fromkeys(_of_recorded(dataset, name)) if each not in ("", ".")]
            are_files = all(_STIMULUS_FILE.fullmatch(each.lower()) for each in values)
            if len(values) > 1 and (are_files or _STIMULUS_NAME.fullmatch(str(name).lower())):
                found[str(name)] = values
    return found


def warn_of_one_text(text: Text, dataset: Any) -> None:
    """Lines alone may well be the same for all stimuli, but words are not."""
    if len(text._pages) != 1 or text._by or not text._has_words:
        return
    for name, values in list(stimulus_variables(dataset).items())[:1]:
        warn(
            f"One text is used for every trial, but {name!r} differs between them ({listing(values, 3)}). If they "
            f"showed different texts, give one for each, as in ek.reading.Text.from_texts(files, by={name!r})."
        )


def fitted(text: Text, dataset: Any) -> Text:
    """A text as it is first put beside data. Within a step, that has been done on more of the data."""
    text = settled(text, dataset)
    if not IN_A_STEP.get():
        warn_of_one_text(text, dataset)
    return for_periods(text, dataset)
