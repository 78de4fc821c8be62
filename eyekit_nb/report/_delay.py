"""The delay of the signal in the four parts of item A2 of McConkie's (1981) Table 1."""

import math
from typing import Any

import numpy as np

from ..common import quantity, series
from ..data import is_number

_PARTS = (
    "to obtain the information on the eye's position",
    "until that position was available for sampling",
    "until it was sampled",
    "to convert the sample to a usable form",
)
WHAT_TO_SUPPLY = (
    "It matters if the display changed with the gaze. It is the sum of four times: to obtain the information on the "
    "eye's position, to make that position available, to sample it, and to convert the sample to a usable form."
)


def delay_as_detail(delay: Any) -> Any:
    """Four parts become the words that end "The delay of the signal was". Anything else is a detail as it is."""
    if not isinstance(delay, list | tuple | np.ndarray):
        return delay
    if len(delay) != len(_PARTS) or not all(is_number(time) and 0 <= time < math.inf for time in delay):
        raise ValueError(
            "delay in parts must be four numbers in ms, each at least 0: to obtain the information, to make the "
            f"position available, to sample it, and to convert it; got {delay!r}. If you do not know them all, give "
            "the total as one number, or say what you know as text."
        )
    parts = [f"{quantity(time, 'ms')} {what}" for time, what in zip(delay, _PARTS, strict=True)]
    return f"{quantity(sum(delay), 'ms')}: {series(parts)}"
