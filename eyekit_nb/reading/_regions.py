"""What the rows of a table of measures are: a page's words, or its regions of several words."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from ..common import Flags, Ints, label, listing
from ..stimulus import Page

BY_WORDING = "_by_wording"


@dataclass(frozen=True, eq=False)
class Regions:
    """A page cut into runs of words. Without a column to name them, each word is a run of its own."""

    of_word: Ints
    """For each word, the index of its region."""
    first_word: Ints
    is_named: Flags
    """A run without a name counts in the order of reading, and has no row."""
    rows: pd.DataFrame
    """What the table says of each named region."""


def _text_id(page: Page) -> str:
    """The same wording gives the same name, in any trial and any file. It begins with a letter, and so stays text."""
    wording = " ".join(word.strip() for word in page.words["text"].tolist())
    return "t" + hashlib.sha256(wording.encode(errors="replace")).hexdigest()[:8]


def _with_ids(rows: pd.DataFrame, page: Page, name: str) -> pd.DataFrame:
    """They go under marked names at first, since the user's own columns have the first claim to the plain ones."""
    text_id = _text_id(page)
    ids = {"text_id": text_id, name: [f"{text_id}-{number}" for number in rows["word"]]}
    return rows.assign(**{f"{plain}{BY_WORDING}": values for plain, values in ids.items()})


def _names(page: Page, column: str) -> list[str]:
    if column not in page.words:
        raise ValueError(
            f"regions={column!r} is no column of the word table, which has {listing(page.words.columns, 20)}. Add "
            'such a column, or mark the regions in the sentence with Text.from_string(..., region_mark="|").'
        )
    return ["" if pd.isna(name) else label(name).strip() for name in page.words[column].tolist()]


def _joined_rows(page: Page, first_word: Ints, names: list[str]) -> pd.DataFrame:
    """A row for each run. A column whose value differs between the words of a run is empty there."""
    run = np.repeat(np.arange(len(first_word)), np.diff(first_word, append=len(names)))
    by_run = page.words.groupby(run)
    rows = by_run.first().where(by_run.nunique() <= 1)
    space = " " if page.is_spaced else ""
    return rows.assign(
        word=by_run["word"].first(),
        line=by_run["line"].first(),
        text=by_run["text"].agg(lambda words: space.join(word.strip() for word in words)),
        region=[names[word] for word in first_word],
        last_word=by_run["word"].last(),
    )


@lru_cache(maxsize=1024)  # most pages are shown to every reader
def regions_of(page: Page, column: str | None) -> Regions:
    """Neighbouring words with the same value in the column make one region."""
    if column is None:
        each = np.arange(len(page.boxes))
        rows = _with_ids(page.words, page, "word_id")
        return Regions(each, each, np.ones(len(each), bool), rows)
    names = _names(page, column)
    begins = np.array([index == 0 or name != names[index - 1] for index, name in enumerate(names)])
    first_word = np.flatnonzero(begins)
    rows = _joined_rows(page, first_word, names)
    is_named = (rows["region"] != "").to_numpy()
    rows = _with_ids(rows, page, "region_id")
    return Regions(np.cumsum(begins.astype(np.int64)) - 1, first_word, is_named, rows[is_named])
