"""Which of a table's rows are data, and which are comments, totals, messages or other events."""

import re
from dataclasses import replace

import numpy as np

from ...common import Flags, Floats, counted, warn
from ...sheets import Sheet
from .._recording import Recording
from ._layout import EYE_PREFIXES, Roles
from ._time import parse_times

_MOST_NOTES = 100
_TOTAL = re.compile("(grand )?(totals?|sum|summe|mean|average|mittelwert):?", re.IGNORECASE)
_FIXATION = re.compile(r"e?fix(a|ation)?([._ ]\w+)?", re.IGNORECASE)
_OTHER_EVENT = re.compile(
    r"(e?sac|(micro)?saccade|e?blink|isac|[hil]+ps|pso|purs|smooth|unclassified|undefined|noise|eyesnot)[\w. ]*|",
    re.IGNORECASE,
)
_SAMPLE_ROW = re.compile("smp|eye\\s?tracker", re.IGNORECASE)


def _gaze_columns(roles: Roles) -> list[int]:
    return [roles[f"{EYE_PREFIXES[eye]}{axis}"] for eye in roles.eyes for axis in "xy"]


def _note_left_out(sheet: Sheet, rows: Flags, log: Recording, why: str) -> None:
    if not rows.any():
        return
    shown = sheet.take(np.flatnonzero(rows)[:_MOST_NOTES])
    cells = zip(*(shown.text(column) for column in range(min(len(sheet.names), 12))), strict=True)
    for line, row in zip(shown.lines.tolist(), cells, strict=True):
        log.note(f"left out: {why}", line, " ".join(cell for cell in row if cell))
    if (more := int(rows.sum()) - _MOST_NOTES) > 0:
        log.note(f"left out: {counted(more, 'more row')} like those above")


def _has_position(sheet: Sheet, roles: Roles) -> Flags:
    has_position = np.zeros(len(sheet), bool)
    for column in _gaze_columns(roles):
        has_position |= ~np.isnan(sheet.parse(column).values)
    return has_position


def _totals(sheet: Sheet, time: Floats) -> Flags:
    """The rows that a spreadsheet's user added at the end."""
    totals = np.zeros(len(sheet), bool)
    last_rows = slice(max(len(sheet) - 4, 2), None)
    tail = sheet.take(last_rows)
    for column in range(min(len(sheet.names), 12)):
        totals[last_rows] |= np.array([bool(_TOTAL.fullmatch(text)) for text in tail.text(column)], bool)
    if not totals.any():
        return totals
    # A word that was read may be "total" too, so the row's time must be absent, or the others' sum or mean.
    others = time[~totals & ~np.isnan(time)]
    if len(others):
        is_summary = np.isclose(time[totals, None], [others.sum(), others.mean()], rtol=1e-4).any(axis=1)
        totals[totals] = is_summary | np.isnan(time[totals])
    return totals


def _refuse_second_table(strays: Sheet, needed_columns: list[int]) -> None:
    """A header may be repeated, but not one with the columns in another order."""
    needed_names = {strays.names[column] for column in needed_columns}
    for row in np.flatnonzero(strays.text(0) != "")[:_MOST_NOTES]:
        cells = [strays.cell(row, column) for column in range(len(strays.names))]
        if cells != strays.names and needed_names <= set(cells):
            raise strays.error(row, "a second table starts here, with other columns. Save it as a file of its own.")


def without_stray_rows(sheet: Sheet, roles: Roles, log: Recording) -> Sheet:
    """Leave out and list comments, repeated headers and footers: rows with neither a time nor a position."""
    clock = next((roles[role] for role in ("time", "start", "duration") if role in roles), None)
    if clock is None:
        return sheet
    times, converted = parse_times(sheet, clock)
    if sheet.rows is None and not converted and times.unclear is None and not np.isnan(times.values).any():
        # The times are sound, and need not be parsed again.
        sheet = replace(sheet, columns=[*sheet.columns[:clock], times.values.__getitem__, *sheet.columns[clock + 1 :]])
    totals = _totals(sheet, times.values)
    _note_left_out(sheet, totals, log, "a row of totals")
    sheet = sheet.take(~totals)
    lacks_time = np.isnan(times.values)[~totals]
    if not lacks_time.any():
        return sheet

    strays = sheet.take(lacks_time)
    is_comment = np.array([text.startswith("#") for text in strays.text(0)])
    has_position = _has_position(strays, roles) & ~is_comment
    has_wrong_time = has_position & times.wrong[~totals][lacks_time]
    if has_wrong_time.any() or lacks_time.all() or has_position.sum() > len(sheet) / 2:
        row = int(np.argmax(has_wrong_time if has_wrong_time.any() else has_position))
        raise strays.error(
            row,
            f"column {sheet.names[clock]!r} holds {strays.cell(row, clock)[:60]!r}, which is not a time. Mend or "
            "delete the row. Times may be numbers, 14:05:59.250 or 2024-01-31 14:05:59.250.",
        )
    _refuse_second_table(strays, [clock, *_gaze_columns(roles)])
    _note_left_out(strays, ~has_position, log, "a row with neither a time nor a position")
    _note_left_out(strays, has_position, log, "a row without a time")
    if has_position.any():
        rows = counted(int(has_position.sum()), "row")
        first = f"{sheet.row_word} {strays.lines[np.argmax(has_position)]}"
        warn(f"{sheet.file}: left out {rows} with a position but no time, from {first} on.")
    return sheet.take(~lacks_time)


def check_short_rows(sheet: Sheet, roles: Roles) -> None:
    """A row may omit its empty cells at the end. If it lacks one that the others all fill, it may be shifted."""
    if sheet.widths is None or not roles.eyes:
        return
    is_short = sheet.widths < len(sheet.names)
    if not is_short.any():
        return
    has_position = _has_position(sheet, roles)
    first_y_column = min(roles[f"{EYE_PREFIXES[eye]}y"] for eye in roles.eyes)
    for width in np.unique(sheet.widths[is_short & has_position]).tolist():
        this_wide = has_position & (sheet.widths == width)
        wider = has_position & (sheet.widths > width)
        next_cells = sheet.take(wider).parse(width)
        others_fill_it = wider.sum() >= this_wide.sum() and not next_cells.blank.any() and not next_cells.wrong.any()
        all_lack_pupil = not wider.any() and "pupil" in roles and roles["pupil"] >= width
        if width <= first_y_column or others_fill_it or all_lack_pupil:
            raise sheet.error(
                int(np.argmax(this_wide)),
                f"this row has {width} cells but the header has {len(sheet.names)} columns, so its values may stand "
                "under the wrong names. Add the missing separator, or delete the row.",
            )


def is_data_row(sheet: Sheet, roles: Roles, has_message: Flags) -> Flags:
    """Which rows are of the table's own kind. Trackers write their events as rows among the samples."""
    if "is_sample" in roles:  # columns that only samples fill
        columns = [sheet.parse(column) for column in roles.candidates["is_sample"]]
        return np.asarray(np.any([parsed.wrong | ~np.isnan(parsed.values) for parsed in columns], axis=0))
    if "sensor" in roles:
        sensors, codes = sheet.coded(roles["sensor"])
        return np.array([bool(_SAMPLE_ROW.fullmatch(sensor)) for sensor in sensors], bool)[codes]
    if "event_type" in roles:
        types, codes = sheet.coded(roles["event_type"])
        has_other_events = any(name and _OTHER_EVENT.fullmatch(name) for name in types)
        all_are_events = all(_FIXATION.fullmatch(name) or _OTHER_EVENT.fullmatch(name) for name in types)
        if has_other_events and all_are_events:
            return np.array([bool(_FIXATION.fullmatch(name)) for name in types])[codes]
    if has_message.any() and "time" in roles and roles.layout.kind == "sample":
        return ~_is_only_a_message(sheet, roles, has_message)
    return np.ones(len(sheet), bool)


def _is_only_a_message(sheet: Sheet, roles: Roles, has_message: Flags) -> Flags:
    only_message = has_message.copy()
    messages = sheet.take(has_message)
    positions = [messages.parse(column) for column in _gaze_columns(roles)]
    # Some programs fill the position of every message's row with zeros.
    if not all((parsed.blank | (parsed.values == 0)).all() for parsed in positions):
        only_message[has_message] = np.all([parsed.blank for parsed in positions], axis=0)
    # A lost sample that carries a message would leave a gap if it were taken out.
    times, _ = parse_times(sheet, roles["time"])
    steps = np.diff(times.values[~only_message])
    if len(steps):
        gaps = np.concatenate([[0], steps, [0]])[np.cumsum(~only_message)]
        only_message &= gaps < 1.5 * np.median(steps)
    return only_message
