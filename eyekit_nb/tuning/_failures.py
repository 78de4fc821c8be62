"""Cells of a sweep whose run failed. They get no number, and the others go on."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import xarray as xr

from ..common import counted, with_notes

_Result = TypeVar("_Result")
FAILURE = "failure"
"""The coordinate with each cell's reason, which is empty where the run worked. A sweep without failures lacks it."""
_MOST_REASONS = 3


@dataclass(frozen=True)
class Failure:
    error: Exception

    @property
    def reason(self) -> str:
        message = with_notes(self.error)
        is_for_people = isinstance(self.error, ValueError) and message
        return message if is_for_people else f"{type(self.error).__name__}: {message}"


def attempted(run: Callable[[], _Result]) -> _Result | Failure:
    try:
        return run()
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # their variables may hold a copy of the study
        return Failure(error)


def failures_in_words(reasons: xr.DataArray) -> str:
    """How many cells failed, and each of the first reasons with the first cell that had it."""
    cells = np.argwhere(reasons.values != "")
    places: dict[str, str] = {}
    for cell in cells:
        values = [
            f"{reasons[dim].attrs.get('long_name', dim)} {reasons[dim].values[index]}"
            for dim, index in zip(reasons.dims, cell, strict=True)
        ]
        places.setdefault(reasons.values[tuple(cell)], ", ".join(values))
    sentences = [f"The sweep has no number for {len(cells)} of {counted(reasons.size, 'cell')}, whose run failed."]
    sentences += [f"At {place}: {reason.rstrip('.')}." for reason, place in list(places.items())[:_MOST_REASONS]]
    if len(places) > _MOST_REASONS:
        sentences.append(f"The column “{FAILURE}” of the sweep's table has all the reasons.")
    return " ".join(sentences)
