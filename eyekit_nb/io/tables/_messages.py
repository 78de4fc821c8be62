"""The messages in a table: their texts, and the trials that they belong to."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ...common import Flags, Floats, Ints
from ...sheets import MISSING, Sheet
from .._recording import Recording
from ._layout import Roles

_OPENS_A_TRIAL = re.compile(r"\w*Start\b")
"""As Tobii's ImageStart does."""


def _in_message_column(sheet: Sheet, roles: Roles) -> tuple[Ints, list[str]]:
    text = sheet.text(roles["message"])
    has_message = text != ""
    have_own_rows = roles.layout.kind == "message" or "is_sample" in roles or "sensor" in roles
    if not have_own_rows:  # a message that every sample repeats counts when it changes
        has_message &= np.append(True, text[1:] != text[:-1])
    rows = np.flatnonzero(has_message)
    rows = rows[np.array([not MISSING.fullmatch(message) for message in text[rows]], bool)]
    if "message_detail" not in roles:
        return rows, text[rows].tolist()
    details = sheet.take(rows).text(roles["message_detail"])
    return rows, [f"{message} {detail}" for message, detail in zip(text[rows], details, strict=True)]


def _in_smi_rows(sheet: Sheet, roles: Roles) -> tuple[Ints, list[str]]:
    """SMI writes the message where the samples have their first value."""
    rows = np.flatnonzero(sheet.text(roles["sensor"]) == "MSG")
    first_value = max(roles[role] for role in ("time", "sensor", "trial") if role in roles) + 1
    columns = [sheet.take(rows).text(column) for column in range(first_value, len(sheet.names))]
    return rows, [", ".join(cells[index] for cells in columns if cells[index]) for index in range(len(rows))]


def find_messages(sheet: Sheet, roles: Roles) -> tuple[Ints, list[str]]:
    """The rows that bring a message, and its text."""
    if len(sheet) and "message" in roles:
        rows, texts = _in_message_column(sheet, roles)
    elif len(sheet) and "sensor" in roles:
        rows, texts = _in_smi_rows(sheet, roles)
    else:
        return np.empty(0, np.int64), []
    return rows, [text.removeprefix("# Message:").strip() for text in texts]


def trials_of_messages(messages: Sheet, texts: list[str], data: Sheet, roles: Roles, first_rows: Ints) -> Ints:
    """The index of the trial of the data row above each message, or of that below where the message opens it."""
    by_line = np.argsort(data.lines, kind="stable")
    lines = data.lines[by_line]
    above = by_line[np.maximum(np.searchsorted(lines, messages.lines, "right") - 1, 0)]
    below = by_line[np.minimum(np.searchsorted(lines, messages.lines), len(lines) - 1)]
    goes_below: Flags = np.array([bool(_OPENS_A_TRIAL.match(text)) for text in texts], bool)
    # Between two trials, a message's own labels decide, if it has any.
    for role in ("trial", "session", "subject"):
        for column in roles.all_of(role):
            label = messages.text(column)
            label_above = data.take(above).text(column)
            label_below = data.take(below).text(column)
            goes_below = np.where((label_above != label_below) & (label != ""), label == label_below, goes_below)
    return np.searchsorted(first_rows, np.where(goes_below, below, above), "right") - 1


def add_messages(recording: Recording, times: Floats, texts: Iterable[str], trials: Sequence[int]) -> None:
    """Give each message to the one of these trials that began last before it, or else to the first."""
    starts = [recording.trials[number - 1].start for number in trials]
    indices = np.maximum(np.searchsorted(starts, times, "right") - 1, 0)
    for index, time, text in zip(indices.tolist(), times.tolist(), texts, strict=True):
        row = {"trial": trials[index], "time": time, "text": text.strip(), "logged_time": time, "offset": 0.0}
        recording.rows("messages").append(row)
