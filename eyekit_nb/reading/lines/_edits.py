"""Corrections made by hand: a small table that names each fixation by its times and position."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ...common import (
    Floats,
    PathLike,
    as_table,
    columns_of,
    counted,
    label,
    listing,
    load_json,
    readable_json,
    series,
    stamp,
    warn,
    warn_of_unknown_subjects,
    was,
    write_file,
)
from ...data import GRID, KEPT, as_fixations, counts_by_trial, labels_at, note, usable
from ...extend import Parameter, Told, method
from ...stimulus import Page, Text
from .._status import DISCARDED, OF_ASSIGNMENT
from .._trials import Data, each_trial, optional_text

FIXATION_IDENTITY = ("start", "end", "x", "y")
"""What names a fixation within its trial. Its number would name another after detecting with other settings."""
COLUMNS = (*GRID, *FIXATION_IDENTITY, "line")
STALE_EDITS = "whose fixation or line is gone or was set aside"
"""The words by which a multiverse knows the warning about such edits."""
_DISCARD = 0
"""The line of an edit that discards its fixation."""
_KIND = "file of line edits"
_VERSION = 1
_EFFECTS = ("moved", "restored", "discarded", "confirmed", "not_applied")
_TOLERANCE = 0.01
"""In ms and in the data's units: room for a table that was written with fewer digits."""


def checked_edits(edits: Any) -> pd.DataFrame:
    """A table of edits with just its own columns, in their types."""
    table = as_table("edits", edits, COLUMNS)[list(COLUMNS)]
    for name in ("trial", *FIXATION_IDENTITY, "line"):
        numbers = pd.to_numeric(table[name], errors="coerce").astype(float)
        must_be_whole = name in ("trial", "line")
        is_wrong = ~np.isfinite(numbers)
        if must_be_whole:
            is_wrong |= (numbers < 0) | (numbers % 1 != 0)
        if is_wrong.any():
            needed = "whole numbers from 0" if must_be_whole else "numbers"
            row = int(np.argmax(is_wrong))
            raise ValueError(f"In edits, {name!r} must hold {needed}; row {row} has {table[name].tolist()[row]!r}.")
        table[name] = numbers.astype(np.int64) if must_be_whole else numbers
    return table.assign(subject=[label(subject) for subject in table["subject"].tolist()])


def row_to_edit(
    identity: Floats, status: NDArray[Any], page: Page | None, wanted: Sequence[float], line: int
) -> int | None:
    """Among one trial's fixations, on (row, IDENTITY), the one that an edit names, if the edit can be applied."""
    if line != _DISCARD and page is not None and line not in page.numbers:
        return None
    matches = np.flatnonzero((np.abs(identity - wanted) <= _TOLERANCE).all(axis=1))
    if len(matches) and can_be_edited(status[matches[0]]):
        return int(matches[0])
    return None


def load_edits(path: PathLike) -> pd.DataFrame:
    with load_json(path, _KIND, _VERSION) as stored:
        return checked_edits(pd.DataFrame(stored["edits"], columns=stored["columns"]))


def save_edits(edits: pd.DataFrame, path: PathLike) -> None:
    """An edit a line, so that version control shows what changed."""
    rows = [list(row) for row in zip(*columns_of(edits).values(), strict=True)]
    write_file(path, readable_json({**stamp(_KIND, _VERSION), "columns": list(COLUMNS), "edits": rows}))


class _Edits(Parameter):
    def _allowed_values(self) -> str:
        return "a path or a DataFrame"

    def check(self, name: str, value: Any) -> Any:
        """A file is read at once, so that a recipe and a result's record hold the edits themselves."""
        if isinstance(value, str | os.PathLike):
            return columns_of(load_edits(Path(value)))
        return None if value is None else columns_of(checked_edits(value))


_EDITS = _Edits(
    "Edits",
    "The line panel's file of edits, or a table with the columns subject, trial, start, end, x, y and line. "
    "Line 0 discards a fixation.",
    "table",
    optional=True,
)


def _describe(told: Told) -> str:
    # Assigning lines again takes back every edit but the discards.
    edits_last = "reading.assign_lines" not in told.later
    if told.did is None:
        if told["edits"] and edits_last:
            return "Corrections made by hand were applied wherever their fixation was found."
        return ""
    verbs = {"discarded": "discarded"}
    if edits_last:
        verbs = {"moved": "moved to another line", "restored": "put back into the analysis", **verbs}
    outcomes = []
    for effect, verb in verbs.items():
        if count := told.total(effect):
            outcomes.append(f"{counted(count, 'fixation')} {was(count)} {verb}")
    return f"On inspection, {series(outcomes)} by hand." if outcomes else ""


def can_be_edited(status: str) -> bool:
    """No edit brings back what a detector, an exclusion or cleaning set aside."""
    return status in (KEPT, DISCARDED, *OF_ASSIGNMENT)


def _effect(status: str, line_before: float, line: int) -> str:
    if line == _DISCARD:
        return "discarded" if status == KEPT else "confirmed"
    if status != KEPT:
        return "restored"
    return "confirmed" if line == line_before else "moved"


def _by_trial(columns: Any) -> dict[tuple[str, int], list[tuple[list[float], int]]]:
    """Each trial's edits, as a fixation's IDENTITY and its new line. The parameter's check has made plain columns."""
    edits: dict[tuple[str, int], list[tuple[list[float], int]]] = {}
    if columns:
        for subject, trial, *identity, line in zip(*columns.values(), strict=True):
            edits.setdefault((subject, trial), []).append((identity, line))
    return edits


def _height_of(line: int, page: Page | None, assigned_lines: Floats, assigned_heights: Floats) -> float:
    """Without the text, the trial's other fixations on that line show where it is."""
    if page:
        heights = page.y[page.numbers == line]
    else:
        heights = assigned_heights[assigned_lines == line]
    return float(np.median(heights)) if len(heights) else np.nan


@method("reading.apply_edits", takes="study", gives="fixations", needs="trial", title="Edits", sentence=_describe)
def apply_edits(
    fixations: Data, text: Text | None = None, *, edits: Annotated[pd.DataFrame | PathLike | None, _EDITS] = None
) -> xr.Dataset:
    """Replay corrections that were made by hand on the result of ``assign_lines``.

    An edit applies only to a fixation with the same times and position. If there is none, as after detecting
    fixations with other settings, a warning says so, as it does for a subject whom the data lack. Edits of excluded
    trials, and of trials that the data lack, are passed over.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The result of ``assign_lines``.
    text : Text, optional
        Where the lines stood. By default it is the Study's own. Without one, a line's height is taken from the
        fixations that were assigned to it.

    Returns
    -------
    Dataset
        The fixations. Those that an edit names have ``edited`` set, a ``confidence`` of 1, and either their new
        ``line`` and ``y_corrected`` with the ``status`` "kept", or the ``status`` "discarded".

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> text = ek.reading.Text.from_lines([(100, 200), (100, 260)])
    >>> looks = ek.make_fixations([110, 200], [205, 228], start=[0, 250], end=[200, 450])
    >>> lines = ek.reading.assign_lines(looks, text)
    >>> edits = ek.to_frame(lines).tail(1).assign(line=2)  # send the last fixation to line 2
    >>> ek.reading.apply_edits(lines, text, edits=edits).line.values.ravel()
    array([1., 2.])
    """
    text = optional_text(fixations, text)
    fixations = as_fixations(fixations)
    if "y_corrected" not in fixations:
        raise ValueError("apply_edits needs the result of ek.reading.assign_lines. Run that first.")
    changed = {name: fixations[name].values.copy() for name in ("line", "status", "confidence", "y_corrected")}
    if "edited" in fixations:
        changed["edited"] = fixations["edited"].values.copy()
    else:
        changed["edited"] = np.zeros_like(changed["line"], bool)
    identity = np.stack([fixations[name].values for name in FIXATION_IDENTITY], axis=-1)
    is_usable = usable(fixations)
    edits_by_trial = _by_trial(edits)
    warn_of_unknown_subjects((subject for subject, _ in edits_by_trial), fixations["subject"].values, "edits")
    counts = {effect: np.zeros(is_usable.shape, np.int64) for effect in _EFFECTS}
    stale = []
    for trial_index, _, page in each_trial(fixations, text):
        if not is_usable[trial_index]:
            continue
        subject, trial = labels_at(fixations, trial_index)
        assigned_lines = fixations["line"].values[trial_index]
        assigned_heights = fixations["y_corrected"].values[trial_index]
        for wanted, line in edits_by_trial.get((subject, trial), []):
            row = row_to_edit(identity[trial_index], changed["status"][trial_index], page, wanted, line)
            if row is None:
                stale.append(f"{subject} trial {trial} at {wanted[0]:.10g} ms")
                counts["not_applied"][trial_index] += 1
                continue
            index = (*trial_index, row)
            counts[_effect(changed["status"][index], changed["line"][index], line)][trial_index] += 1
            changed["edited"][index] = True
            changed["confidence"][index] = 1
            if line == _DISCARD:
                changed["status"][index] = DISCARDED
                changed["line"][index] = np.nan
                changed["y_corrected"][index] = np.nan
            else:
                changed["status"][index] = KEPT
                changed["line"][index] = line
                changed["y_corrected"][index] = _height_of(line, page, assigned_lines, assigned_heights)
    if stale:
        warn(
            f"Not applied: {counted(len(stale), 'edit')} {STALE_EDITS} "
            f"({listing(stale, 3)}). Go back to the settings they were made with, or review those trials again."
        )
    note(counts_by_trial(fixations, None, **counts))
    variables = {}
    for name, values in changed.items():
        attrs = fixations[name].attrs if name in fixations else {}
        variables[name] = (fixations["line"].dims, values, attrs)
    return fixations.assign(variables)
