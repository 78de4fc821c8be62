"""Colouring the words of the trial on show by one of their measures."""

import numpy as np
import pandas as pd

from ...common import Floats
from ...data import units
from ...reading import RELEASED_MEASURES
from ...stimulus import Page

COLOURINGS = [
    ("nothing", ""),
    *((name.replace("_", " "), name) for name in (*RELEASED_MEASURES, "right_bounded_duration")),
]


def value_of_each_word(table: pd.DataFrame, measure: str, page: Page) -> Floats:
    """From one trial's table. A region's words all get its value, and a word that has no row gets NaN."""
    values = np.full(len(page.boxes), np.nan)
    last_words = table["last_word" if "region_id" in table else "word"]
    for first, last, value in zip(table["word"], last_words, table[measure], strict=True):
        values[first - 1 : last] = value
    return values


def scale_title(table: pd.DataFrame, measure: str) -> str:
    unit = units(table).get(measure)
    name = measure.replace("_", " ") + (f" ({unit})" if unit else "")
    return f"{name}; a word without a colour has no value"
