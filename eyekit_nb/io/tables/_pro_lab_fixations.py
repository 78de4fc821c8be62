"""Tobii Pro Lab's exports without gaze points, in which every row repeats the eye movement that was under way."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...common import counted
from ...sheets import Sheet, split_name
from .._recording import Options, Recording
from ._columns import in_all_rows
from ._layout import Roles
from ._messages import add_messages
from ._reader import read_table
from ._time import in_ms
from ._trials import rows_by_label, trials_by_session

_LONGEST_STEP = 50.0
"""In ms. A fixation whose rows fall short of its duration by more than this is not wholly in the export."""


def _movements(sheet: Sheet, roles: Roles) -> pd.DataFrame:
    """A row for each eye movement: its first row, its kind and duration, and the times of its first and last row."""
    columns = [*roles.all_of("subject"), *roles.all_of("session"), roles["movement"], roles["id"]]
    labels = [sheet.text(column) for column in columns]
    rows = pd.DataFrame(
        {
            "row": np.arange(len(sheet)),
            "kind": sheet.text(roles["movement"]),
            "time": sheet.parse(roles["start"]).values,
            "duration": sheet.parse(roles["duration"]).values,
        }
    )
    return rows.groupby(labels, sort=False).agg(
        row=("row", "first"),
        kind=("kind", "first"),
        duration=("duration", "first"),
        first=("time", "min"),
        last=("time", "max"),
    )


def _time_unit(movements: pd.DataFrame, log: Recording) -> str:
    """Pro Lab writes times in ms or µs, and durations in ms, so the one tells the unit of the other."""
    span = np.fmax(movements["first"].shift(-1), movements["last"]) - movements["first"]
    ratios = (span / movements["duration"])[span > 0]
    if not ratios.median() > 30:  # about 1 for ms, and 1000 for µs
        return "ms"
    log.note("times were taken to be in us, to fit the durations; time_unit= overrides this")
    return "us"


def _add_events(recording: Recording, sheet: Sheet, roles: Roles, unit: str) -> None:
    """The Event column's texts become messages."""
    keys = [split_name(name).key for name in sheet.names]
    if "event" not in keys:
        return
    sheet = sheet.take(sheet.text(keys.index("event")) != "")
    texts = sheet.text(keys.index("event"))
    if "eventvalue" in keys:
        texts = texts + " " + sheet.text(keys.index("eventvalue"))
    times = in_ms(sheet.numbers(roles["start"]), unit)
    trials_of = trials_by_session(recording, roles)
    for session, rows in rows_by_label(sheet, roles.all_of("session")).items():
        if session in trials_of:
            add_messages(recording, times[rows], texts[rows], trials_of[session])


def read_pro_lab_fixations(sheet: Sheet, roles: Roles, options: Options, log: Recording) -> list[Recording]:
    if not all(role in roles for role in ("start", "duration", "movement", "id")):  # the user has turned one off
        return read_table(sheet, roles, options, log)
    movements = _movements(sheet, roles)
    unit = options.time_unit or roles.unit("start") or _time_unit(movements, log)
    fixations = movements[movements["kind"].str.lower() == "fixation"]
    first_rows = sheet.take(fixations["row"].to_numpy())

    span = in_ms((fixations["last"] - fixations["first"]).to_numpy(), unit)
    has_many_rows = span > 0
    if partial := int((has_many_rows & (span < fixations["duration"].to_numpy() - _LONGEST_STEP)).sum()):
        log.note(
            f"only partly in the export: {counted(partial, 'fixation')}, with the start and end of that part and "
            "the duration of the whole"
        )
    if "end" not in roles:
        ends = np.where(has_many_rows, fixations["last"], np.nan)
        first_rows = first_rows.with_column("End", in_all_rows(first_rows, ends))
        roles = Roles(roles.layout, first_rows.names, {**roles.chosen, "end": len(sheet.names)})
    recordings = read_table(first_rows, roles, replace(options, time_unit=unit), log)
    rows_of = rows_by_label(sheet, roles.all_of("subject"))
    for recording in recordings:
        _add_events(recording, sheet.take(rows_of[recording.subject]) if len(rows_of) > 1 else sheet, roles, unit)
    return recordings
