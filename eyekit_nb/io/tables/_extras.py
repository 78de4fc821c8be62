"""A table's other columns: variables of trials where they never change within one, else of rows."""

import re

import numpy as np

from ...common import Flags, Floats, Ints, Table, label
from ...data import RESERVED
from ...sheets import MISSING, Sheet, split_name
from .._people import person_column
from ._layout import Roles

_BLINKS = ("blink", "left_blink", "right_blink")
_ALSO_KEPT = ("session", "stimulus", "target_id", "restarts", "valid", "event_type", "on_surface", *_BLINKS)
"""Roles whose columns stay useful once they have played their part."""
_ROW_NUMBERS = re.compile(r"|Unnamed: \d+|sample|fixation", re.IGNORECASE)


def _extra_columns(roles: Roles) -> list[int]:
    used = {column for role in roles.candidates if role not in _ALSO_KEPT for column in roles.all_of(role)}
    if "valid" in roles and not roles.layout.name:
        used.add(roles["valid"])
    asked_for = set(roles.all_of("extra"))
    if len(roles.all_of("trial")) > 1:  # the trial's id joins them, so each is kept apart as well
        asked_for.update(roles.all_of("trial"))
    columns = []
    for column, name in enumerate(roles.names):
        is_useful = not _ROW_NUMBERS.fullmatch(name) and re.fullmatch(roles.layout.keep, split_name(name).key)
        if column in asked_for or (is_useful and column not in used):
            columns.append(column)
    return columns


def _as_numbers(sheet: Sheet, column: int) -> Floats | None:
    """A column's numbers, or None if it holds text. The first rows mostly tell that, and save parsing the rest."""
    if sheet.take(slice(100)).parse(column).wrong.any():
        return None
    parsed = sheet.parse(column)
    return None if parsed.wrong.any() else parsed.values


def _number_as_label(text: str, value: float) -> str:
    if text.isdecimal():  # 007 keeps its zeros
        return text
    return "" if np.isnan(value) else label(value)


def extras(sheet: Sheet, roles: Roles, first_rows: Ints, same_trial: Flags) -> tuple[Table, dict[str, list[str]]]:
    """The variables of rows, and those of trials as text."""
    of_rows: Table = {}
    of_trials: dict[str, list[str]] = {}
    holds_samples = roles.layout.kind == "sample"
    reserved = RESERVED - {"confidence"} if holds_samples else RESERVED
    for column in _extra_columns(roles):
        name = sheet.names[column] or f"column_{column + 1}"
        while name in of_rows or name in of_trials or f"var_{name}" in of_rows:
            name += "_"
        values = _as_numbers(sheet, column)
        labels = sheet.take(first_rows).text(column).tolist()
        if values is None:
            values = sheet.text(column)
            changes = values[1:] != values[:-1]
        elif np.isnan(values).all():
            # "None" may be a condition; the other spellings say that the column is empty.
            if all(MISSING.fullmatch(text) and text.lower() != "none" for text in labels):
                continue
            changes = np.zeros(len(same_trial), bool)
        else:
            changes = (values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
            labels = list(map(_number_as_label, labels, values[first_rows].tolist()))
            # Without trials, a number that happens not to change is still a signal.
            if holds_samples and len(first_rows) == 1 and "trial" not in roles and not person_column(name):
                changes[:] = True
        if (changes & same_trial).any():
            of_rows[f"var_{name}" if name in reserved else name] = values
        else:
            of_trials[name] = labels
    return of_rows, of_trials
