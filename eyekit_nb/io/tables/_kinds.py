"""Telling which kind of table a sheet is, and reading it as that."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...common import listing
from ...sheets import NotARecordingError, Sheet
from .._companions import attach
from .._recording import Options, Recording
from ._gaze import flag_values, with_pairs_split
from ._layout import Roles, fits_signature
from ._makers import read_as_made
from ._reader import read_table
from ._vendors import FIXATIONS, GAZEPOINT, GAZEPOINT_FIXATIONS, PRO_LAB, PRO_LAB_FIXATIONS, SAMPLES, VENDORS

_EVENT_ROLES = {"start", "end", "duration"}


def _readings(names: Sequence[str], options: Options) -> list[Roles]:
    """The ways to read a table with these names, the likeliest first."""
    named = {role for role, column in options.columns.items() if column is not None}
    layouts = [*(layout for layout in VENDORS if fits_signature(layout, names)), SAMPLES, FIXATIONS]
    if fits_signature(PRO_LAB, names):
        layouts = [layout for layout in layouts if layout is not PRO_LAB_FIXATIONS]
    chosen = dict(options.columns)
    if named & _EVENT_ROLES:
        layouts = [layout for layout in layouts if layout.kind != "sample"]
        if "time" in chosen and "start" not in chosen:
            chosen["start"] = chosen.pop("time")
    elif "time" in named:
        layouts = [layout for layout in layouts if layout.kind == "sample"]
    return [Roles(layout, names, chosen) for layout in layouts]


def _complete(readings: list[Roles], options: Options) -> list[Roles]:
    return [roles for roles in readings if not roles.lacking(bool(options.rate)) and not roles.not_found()]


def may_be_read(names: list[str], options: Options) -> bool:
    readings = _readings(names, options)
    return bool(readings and (readings[0].layout.name or _complete(readings, options)))


def is_header(names: list[str], options: Options) -> bool:
    """Positions in ``columns=`` fit any line, so they say nothing about which is the header."""
    by_name = {role: column for role, column in options.columns.items() if not isinstance(column, int)}
    return may_be_read(names, replace(options, columns=by_name))


def _is_like_a_fixation(length: float) -> bool:
    """Whether a length of time suits a fixation, if it is in ms or in s."""
    return 50 <= length <= 5000 or 50 <= length * 1000 <= 5000


def _holds_fixations(sheet: Sheet, fixations: Roles, samples: Roles) -> bool:
    """For a table that has the columns of both. Samples repeat their fixation's figures from row to row."""
    if "time" not in samples:
        return True
    head = sheet.take(slice(2000))
    if "id" in fixations:
        return bool(np.all(np.diff(head.parse(fixations["id"]).values) != 0))
    if "duration" in fixations:
        durations = head.parse(fixations["duration"]).values
    else:
        durations = head.parse(fixations["end"]).values - head.parse(fixations["start"]).values
    durations = durations[durations > 0]
    steps = np.diff(head.parse(samples["time"]).values)
    if not len(durations):
        return False
    if not (steps > 0).any():
        return True
    # A fixation lasts about as long as the step to the next row, in whichever units the two are.
    duration = float(np.median(durations))
    step = float(np.median(steps[steps > 0]))
    fit_in_ms_or_s = _is_like_a_fixation(duration) and _is_like_a_fixation(step)
    fit_in_finer_units = duration > 5e4 and 0.3 < duration / step < 2
    durations_vary = len(set(durations)) > len(durations) / 4
    too_slow_for_samples = step > 110
    return (fit_in_ms_or_s or fit_in_finer_units) and (durations_vary or too_slow_for_samples)


def best_reading(sheet: Sheet, options: Options) -> Roles:
    """The roles of a sheet's columns; these may still lack some."""
    readings = _readings(sheet.names, options)
    complete = _complete(readings, options)
    if not complete:
        return min(readings, key=lambda roles: (not roles.layout.name, len(roles.lacking(bool(options.rate)))))
    first, *others = complete
    for other in others:
        could_be_either = first.layout.kind == "sample" and other.layout.kind == "fixation"
        if could_be_either and other.layout.name == first.layout.name and _holds_fixations(sheet, other, first):
            return other
    return first


def _refusal(sheet: Sheet, roles: Roles, options: Options) -> NotARecordingError:
    has_header = sheet.names != [str(column) for column in range(len(sheet.names))]
    if has_header:
        contents = f"It has {listing((name[:60] for name in sheet.names), 40)}."
    else:
        contents = f"It has {len(sheet.names)} columns and no header."
    if absent := roles.not_found():
        return NotARecordingError(f"{sheet.file}: columns= names {listing(absent)}, which the table lacks. {contents}")
    lacking = roles.lacking(bool(options.rate))
    example = ", ".join(f'"{role}": {"..." if has_header else column}' for column, role in enumerate(lacking))
    remedy = f"If it holds samples or fixations, name them, as in columns={{{example}}}."
    if "time" in lacking:
        remedy += " Samples without times need rate=."
    return NotARecordingError(f"{sheet.file}: no column was recognised as {listing(lacking)}. {contents} {remedy}")


def _gazepoint_fixations(sheet: Sheet, options: Options) -> list[Recording]:
    """Every sample repeats the fixation so far, so the last valid row of each tells the whole."""
    roles = Roles(GAZEPOINT_FIXATIONS, sheet.names)
    if roles.lacking(has_rate=False) or "id" not in roles or "valid" not in roles:
        return []
    sheet = sheet.take(sheet.parse(roles["valid"]).values == 1)
    if not len(sheet):
        return []
    last = np.append(np.diff(flag_values(sheet, roles["id"])) != 0, True)
    return read_table(sheet.take(last), roles, replace(options, columns={}), Recording(sheet.file))


def _without_numbers(sheet: Sheet) -> bool:
    head = sheet.take(slice(200))
    return sum(not np.isnan(head.parse(column).values).all() for column in range(min(len(sheet.names), 200))) < 2


def read_sheet(sheet: Sheet, options: Options, log: Recording) -> list[Recording]:
    sheet = with_pairs_split(sheet)
    roles = best_reading(sheet, options)
    if roles.not_found() or roles.lacking(bool(options.rate)):
        if sheet.row_word == "line" and _without_numbers(sheet) and not roles.candidates:
            start = re.sub(r"\s+", " ", " ".join(sheet.names))[:60]
            raise NotARecordingError(
                f"{sheet.file}: this is neither an EyeLink file nor a table of numbers; it starts with {start!r}. "
                "Export the samples or fixations as text, with a header row."
            )
        raise _refusal(sheet, roles, options)
    recordings = read_as_made(sheet, roles, options, log)
    if roles.layout is GAZEPOINT and len(recordings) == 1:
        for fixations in _gazepoint_fixations(sheet, options):
            fixations.tables = {}
            attach(recordings[0], fixations)
            recordings[0].holds = {"sample"}  # a fixation export beside it still joins it
    return recordings
