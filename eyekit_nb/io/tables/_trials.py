"""Which subject and trial each of a table's rows belongs to."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common import Flags, Floats, Ints, ReadError, listing, warn
from ...sheets import Sheet, Texts
from .._limits import MOST_TRIALS
from .._recording import Recording
from ._layout import POSITIONS, TIMES, Roles

_WHOLE_NUMBER_WITH_ZEROS = re.compile(r"^(-?\d+)[.,]0{1,2}$")


def _combined(first: Ints, second: Ints) -> Ints:
    """A number for each different pair of two codes, in the order in which the pairs first occur."""
    codes, _ = pd.factorize(first * (second.max() + 1) + second)
    return np.asarray(codes)


class _Labels:
    """The rows' labels in some columns. 3.0 is the label 3, and the gaps of merged cells are filled from above."""

    def __init__(self, sheet: Sheet, columns: list[int]) -> None:
        self.codes: Ints = np.zeros(len(sheet), np.int64)
        """A number for each row, which is equal where the labels are."""
        self._columns: list[tuple[Texts, Ints]] = []
        for column in columns:
            texts, codes = sheet.coded(column)
            plain_texts = np.array([_WHOLE_NUMBER_WITH_ZEROS.sub(r"\1", text) for text in texts], object)
            plain_codes, names = pd.factorize(plain_texts)
            codes = plain_codes[codes]
            filled = (names != "")[codes]
            # A merged cell has its label in its first row alone, so no label stands below an equal one.
            if not filled.all() and filled[0] and not (filled[1:] & (codes[1:] == codes[:-1])).any():
                last_filled = np.maximum.accumulate(np.where(filled, np.arange(len(codes)), 0))
                codes = codes[last_filled]
            self.codes = _combined(self.codes, codes) if self._columns else codes
            self._columns.append((names, codes))

    def of(self, rows: Ints) -> list[str]:
        return [" ".join(names[codes[row]] for names, codes in self._columns) for row in rows.tolist()]


def rows_by_label(sheet: Sheet, columns: list[int]) -> dict[str, Ints]:
    """The rows of each label in some columns, such as those of each subject. Without columns, all have the label ""."""
    if not len(sheet):
        return {}
    labels = _Labels(sheet, columns)
    order = np.argsort(labels.codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels.codes[order])) + 1)
    return {labels.of(rows[:1])[0]: rows for rows in sorted(groups, key=lambda rows: rows[0])}


def trials_by_session(recording: Recording, roles: Roles) -> dict[str, list[int]]:
    """The numbers of a subject's trials, by the labels of their sessions."""
    numbers: dict[str, list[int]] = {}
    for number, trial in enumerate(recording.trials, start=1):
        session = " ".join(trial.variables.get(roles.names[column], "") for column in roles.all_of("session"))
        numbers.setdefault(session, []).append(number)
    return numbers


def _changes(values: Texts | Ints) -> Flags:
    return np.append(True, values[1:] != values[:-1])


@dataclass(frozen=True)
class Trials:
    order: Ints | None
    """The rows with each trial's together; None if they are so already."""
    first_rows: Ints
    """Where each trial begins in that order."""
    subjects: list[str]
    ids: list[str]


def _warn_of_spellings(file: str, subjects: list[str]) -> None:
    first_spellings: dict[str, str] = {}
    for name in subjects:
        first = first_spellings.setdefault(name.casefold().rstrip("."), name)
        if first != name:
            warn(f"{file}: {first!r} and {name!r} were read as two subjects. If they are one, spell them alike.")
            return


def find_trials(sheet: Sheet, roles: Roles) -> Trials:
    """A trial is a run of a subject's rows with the same trial label, so a stimulus shown twice makes two."""
    trial_columns = roles.all_of("trial") or roles.all_of("stimulus")
    subject_labels = _Labels(sheet, roles.all_of("subject"))
    trial_labels = _Labels(sheet, trial_columns)
    subject = subject_labels.codes
    trial = trial_labels.codes
    if "session" in roles:
        trial = _combined(trial, _Labels(sheet, roles.all_of("session")).codes)

    order = np.argsort(subject, kind="stable") if (np.diff(subject) < 0).any() else None
    by_subject = slice(None) if order is None else order
    begins_trial = _changes(subject[by_subject]) | _changes(trial[by_subject])
    if begins_trial.sum() > len(sheet) / 2:  # the rows are sorted by something else, such as time
        order = np.lexsort((_combined(subject, trial), subject))
        begins_trial = _changes(subject[order]) | _changes(trial[order])
    elif not trial_columns and "restarts" in roles:
        begins_trial[1:] |= np.diff(sheet.numbers(roles["restarts"])[by_subject]) <= 0
    first_rows = np.flatnonzero(begins_trial)
    if len(first_rows) > MOST_TRIALS:
        columns = [*roles.all_of("subject"), *trial_columns, *roles.all_of("session")]
        names = listing(sheet.names[column] for column in columns)
        raise ReadError(
            f"{sheet.file}: the columns {names} make {len(first_rows):,} trials; the limit is {MOST_TRIALS:,}. "
            'Name the right one with columns={"trial": ...}, or split the file.'
        )

    rows = first_rows if order is None else order[first_rows]
    subjects = subject_labels.of(rows)
    _warn_of_spellings(sheet.file, subjects)
    ids = sheet.take(rows).text(roles["trial_id"]).tolist() if "trial_id" in roles else trial_labels.of(rows)
    return Trials(order, first_rows, subjects, ids)


def _column_that_marks(sheet: Sheet, roles: Roles, rows: Ints) -> str | None:
    """The name of a column that changes at each of these rows, and seldom elsewhere, and is no measurement."""
    measured = {roles[role] for role in roles.candidates if role in (*TIMES, *POSITIONS) or role.endswith("pupil")}
    above = sheet.take(rows - 1)
    below = sheet.take(rows)
    head = sheet.take(slice(5000))
    for column, name in enumerate(sheet.names[:200]):
        if column in measured:
            continue
        if (above.text(column) != below.text(column)).all() and _changes(head.text(column)).sum() <= len(head) / 2:
            return name
    return None


def check_forward(sheet: Sheet, roles: Roles, time: Floats, same_trial: Flags) -> None:
    """Refuse time that runs backwards within a trial."""
    backward = np.flatnonzero((np.diff(time) < 0) & same_trial) + 1
    if not len(backward):
        return
    name = _column_that_marks(sheet, roles, backward[:50])
    parting = [*(roles.all_of("trial") or roles.all_of("stimulus")), *roles.all_of("session")]
    if name is None:
        remedy = 'Sort them by time, or name the column of trials with columns={"trial": ...}'
    elif parting:  # naming the trials overrules the columns that part them so far, so those are named again
        names = [*(sheet.names[column] for column in parting), name]
        remedy = f'If {name!r} tells trials apart too, name it with the others, as in columns={{"trial": {names!r}}}'
    else:
        remedy = f'If {name!r} tells trials apart, pass columns={{"trial": {name!r}}} (or "subject")'
    row = int(backward[0])
    raise sheet.error(
        row,
        f"time runs backwards, from {time[row - 1]:.15g} to {time[row]:.15g} ms. The rows may have been "
        f"sorted by something else, or several recordings joined. {remedy}.",
    )
