"""The events and messages of a BIDS recording, from its _physioevents file."""

from pathlib import Path
from typing import Any

import numpy as np

from ...common import Flags, Floats, Table
from ...sheets import MS_IN, UNITS, Sheet, as_lines, read_bytes
from .._recording import Recording, Trial, take
from ._bids_sidecar import described_sheet, sidecar_of, stated_unit, stated_word
from ._time import in_ms

_KINDS = ("fixation", "saccade", "blink")


def _with_positions(fixations: Table, trial: Trial, time: Floats) -> Table:
    """BIDS events have times alone, so a fixation gets the means of its samples."""
    x, y, pupil = np.hstack([next(iter(block.gaze.values())) for block in trial.blocks])
    first = np.searchsorted(time, fixations["start"])
    stop = np.searchsorted(time, fixations["end"], "right")

    def sums(values: Floats | Flags) -> Floats:
        running_sum = np.append(0, np.cumsum(values))
        return np.asarray(running_sum[stop] - running_sum[first])

    def means(values: Floats) -> Floats:
        counts = sums(~np.isnan(values))
        return sums(np.nan_to_num(values)) / np.where(counts > 0, counts, np.nan)

    return fixations | {"x": means(x), "y": means(y), "pupil": means(pupil)}


def _times_of_rows(rows: Floats, time: Floats, interval: float) -> Floats:
    """The first row has the index zero. An event before or after the recording is placed by the sampling interval."""
    within = np.clip(rows, 0, len(time) - 1)
    return np.asarray(np.interp(within, np.arange(len(time)), time) + (rows - within) * interval)


def _starts(onsets: Floats, source: str, time: Floats, interval: float, recording: Recording) -> Floats:
    as_times = in_ms(onsets, recording.time_unit or "s")
    if source:
        return as_times
    are_rows = (onsets >= 0) & (onsets < len(time)) & (onsets % 1 == 0)
    are_times = (as_times >= time[0]) & (as_times <= time[-1])
    if are_times.sum() > are_rows.sum():
        recording.note('the events have no "OnsetSource", and were taken to be timed as the samples are, which fits')
        return as_times
    return _times_of_rows(onsets, time, interval)


def _would_overlap(start: Floats, duration: Floats, kinds: Any, last_time: float) -> bool:
    """Whether most events would last far beyond the start of the next one of their kind, or the recording's end."""
    too_long = []
    for kind in _KINDS:
        rows = np.flatnonzero((kinds == kind) & (duration > 0) & (start < last_time))
        rows = rows[np.argsort(start[rows])]
        room = np.diff(start[rows], append=last_time)
        too_long += (duration[rows] > 2 * room).tolist()
    return sum(too_long) > len(too_long) / 2


def _durations(sheet: Sheet, sidecar: dict[str, Any], start: Floats, kinds: Any, end: float, log: Recording) -> Floats:
    """In ms. BIDS prescribes seconds, but many files hold ms, and the onsets tell which."""
    numbers = sheet.numbers(sheet.names.index("duration"))
    stated = stated_unit(sidecar, "duration")
    unit = UNITS.get(stated, "")
    if unit not in MS_IN:
        if stated:
            log.note(f"the unit {stated!r} of the events' durations is not known, so it was told from their onsets")
        unit = "s"
    duration = in_ms(numbers, unit)
    if unit == "s" and _would_overlap(start, duration, kinds, end) and not _would_overlap(start, numbers, kinds, end):
        log.note("the events' durations were taken as ms, since in seconds they would overlap", affects_results=False)
        return numbers
    return duration


def _rows_of(kind: str, kinds: Any, sheet: Sheet) -> Flags:
    rows: Flags = kinds == kind
    if kind == "blink" and not rows.any() and "blink" in sheet.names:  # an EyeLink logs a blink within a saccade
        rows = (kinds == "saccade") & (sheet.parse(sheet.names.index("blink")).values == 1)
    return rows


def add_events(recording: Recording, path: Path, clock: str) -> None:
    """``clock`` is the name of the samples' column of times."""
    log = Recording(str(path))
    sidecar = sidecar_of(path, "physioevents", recording.also_read)
    sheet = described_sheet(path, as_lines(read_bytes(path)), sidecar, log)
    recording.also_read.add(path.absolute())
    recording.rows("problems").extend(log.rows("problems"))
    source = stated_word(sidecar.get("OnsetSource", sidecar.get("ForeignIndexColumn")))
    if "onset" not in sheet.names or len(recording.trials) != 1:
        recording.note(f"left out: the events in {path.name}, which could not be placed in time")
        return
    if source not in ("", clock.lower()):
        recording.note(f"left out: the events in {path.name}, which are timed by {source!r} and not by the clock")
        return
    trial = recording.trials[0]
    time = np.concatenate([block.time for block in trial.blocks])
    interval = 1000 / trial.blocks[0].rate
    start = _starts(sheet.numbers(sheet.names.index("onset")), source, time, interval, recording)

    if "duration" in sheet.names and "trial_type" in sheet.names:
        kinds = np.array([kind.lower() for kind in sheet.text(sheet.names.index("trial_type"))], object)
        duration = _durations(sheet, sidecar, start, kinds, time[-1], recording)
        times = {"start": start, "end": start + np.maximum(duration - interval, 0), "duration": duration}
        eye = next(iter(trial.blocks[0].gaze))
        for kind in _KINDS:
            rows = _rows_of(kind, kinds, sheet) & ~np.isnan(times["end"])
            if rows.any():
                events = take(times, rows)
                trial.events[kind, eye] = _with_positions(events, trial, time) if kind == "fixation" else events
    if "message" in sheet.names:
        for sent, text in zip(start, sheet.text(sheet.names.index("message")), strict=True):
            if text not in ("", "n/a") and not np.isnan(sent):
                row = {"trial": 1, "time": sent, "text": text, "logged_time": sent, "offset": 0}
                recording.rows("messages").append(row)
