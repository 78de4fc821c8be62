"""Trial variables as numbers. Files hold them as text, and so do datasets."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_NO_VALUE = {"", ".", "na", "n/a", "nan", "none", "null", "undefined", "undefinednull"}
"""How experiments write that a trial has no value, in lower case."""
# With a zero in front, as in 007, digits are a code. With very many, a float would change them.
_NUMBER = re.compile(r"[-+]?(?:(?:0|[1-9]\d{0,14})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?")


def as_numbers(values: NDArray[Any]) -> NDArray[Any]:
    """A column as numbers if all its values are numbers, and else as it is.

    They are whole numbers if all are written so, and none is missing.

    >>> as_numbers(np.array(["3", "12"], object)), as_numbers(np.array(["3", "."], object))
    (array([ 3, 12]), array([ 3., nan]))
    >>> as_numbers(np.array(["09", "10"], object))
    array(['09', '10'], dtype=object)
    """
    if values.dtype.kind == "f" and np.all((values == np.round(values)) & (np.abs(values) < 2**53)):
        return values.astype(np.int64)
    if values.dtype.kind not in "OUT":
        return values
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    texts = ["" if pd.isna(value) else str(value).strip() for value in distinct]
    given = [text for text in texts if text.lower() not in _NO_VALUE]
    if not given or not all(map(_NUMBER.fullmatch, given)):
        return values
    if len(given) == len(texts) and all(text.lstrip("+-").isdecimal() for text in texts):
        return np.array([int(text) for text in texts])[codes]
    return np.array([np.nan if text.lower() in _NO_VALUE else float(text) for text in texts])[codes]
