"""Reading a student's answer as a number, in whichever fair form it comes."""

import math
import re
from numbers import Real
from typing import Any

import numpy as np

from ..data import Degrees

_NUMBER_AND_UNIT = re.compile(r"\s*([-+−]?\d+(?:[.,]\d+)?)\s*(%|°|[A-Za-z]*)\s*")
_OTHER_NAMES = {"°": "deg", "degree": "deg", "degrees": "deg", "pixel": "px", "pixels": "px", "hz": "Hz"}


def _from_text(text: str, unit: str) -> float:
    found = _NUMBER_AND_UNIT.fullmatch(text)
    if found is None:
        raise TypeError
    value = float(found[1].replace("−", "-").replace(",", "."))
    given = _OTHER_NAMES.get(found[2].lower(), found[2].lower())
    if given == "%" and unit == "share":
        return value / 100
    if given == "s" and unit == "ms":
        return value * 1000
    if given not in ("", unit):
        raise TypeError
    return value


def as_number(answer: Any, unit: str) -> float:
    """A number, a text such as "12 ms", ``ek.deg(...)``, or an array or table with one cell. Else a TypeError."""
    if isinstance(answer, Degrees) and unit == "deg":
        return float(answer.value)
    if isinstance(answer, str):
        return _from_text(answer, unit)
    if not isinstance(answer, Real):
        cells = np.asarray(answer if isinstance(answer, list | tuple) or hasattr(answer, "shape") else [])
        if cells.size != 1 or cells.dtype.kind not in "iuf":
            raise TypeError
        answer = cells.item()
    if isinstance(answer, bool):
        raise TypeError
    if math.isnan(answer):
        raise ValueError("Your answer is NaN, which means that no row had a value. Look at the rows that you chose.")
    value = float(answer)
    return value / 100 if unit == "share" and 1 < abs(value) <= 100 else value
