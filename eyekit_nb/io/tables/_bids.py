"""BIDS eye-tracking files: tables without a header, described by JSON sidecars."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common import Flags, Floats, ReadError, Table
from ...data import Screen
from ...sheets import (
    MS_IN,
    UNITS,
    Header,
    NotARecordingError,
    Sheet,
    as_lines,
    consult,
    decode,
    head_lines,
    is_unit,
    read_bytes,
    split_line,
    split_rows,
)
from .._paths import stem
from .._recording import Block, Options, Recording, take
from ._layout import Roles
from ._reader import read_table
from ._time import in_ms
from ._vendors import SAMPLES

_LAYOUT = replace(SAMPLES, missing=())


def _json(path: Path, files_read: set[Path]) -> dict[str, Any]:
    try:
        content = json.loads(decode(as_lines(read_bytes(path))))
    except (ValueError, RecursionError) as error:
        raise ReadError(f"{path}: this sidecar is not valid JSON ({error}). Mend it there.") from None
    files_read.add(consult(path).absolute())
    return content if isinstance(content, dict) else {}


def _sidecar(path: Path, suffix: str, files_read: set[Path]) -> dict[str, Any]:
    """What applies to a file, from the dataset's root down to its own folder, as BIDS inherits it."""
    entities = set(stem(path).split("_")[:-1])
    found: dict[str, Any] = {}
    folders = list(path.absolute().parents)[:4]
    # The dataset's root is the folder above the subject's.
    root = max((depth + 1 for depth, folder in enumerate(folders[:3]) if folder.name.startswith("sub-")), default=0)
    for folder in reversed(folders[: root + 1]):
        consult(folder / f"*{suffix}.json")
        for other in sorted(folder.glob(f"*{suffix}.json"), key=lambda other: len(other.name)):
            *parts, last = other.stem.split("_")
            if last == suffix and set(parts) <= entities:
                found |= _json(other, files_read)
    return found


def is_bids(path: Path) -> bool:
    return stem(path).endswith(("_physio", "_physioevents")) and path.suffix != ".json"


def _unit(sidecar: dict[str, Any], column: str) -> str:
    about = sidecar.get(column)
    unit = str(about.get("Units", "")).lower() if isinstance(about, dict) else ""
    return unit if is_unit(unit) else ""


def _with_unit(sidecar: dict[str, Any], column: str) -> str:
    unit = _unit(sidecar, column)
    return f"{column} [{unit}]" if unit else column


def _sheet(path: Path, content: bytes, sidecar: dict[str, Any], log: Recording) -> Sheet:
    columns = sidecar.get("Columns")
    if not isinstance(columns, list) or not columns:
        raise ReadError(
            f'{path}: a BIDS table has no header, and no sidecar with its "Columns" was found. '
            f"Put {stem(path)}.json beside it."
        )
    names = [str(name) for name in columns]
    header = Header(names, "\t")
    first = next(head_lines(content, str(path)), None)
    if first and split_line(first.text, "\t") == names:  # some files have a header all the same
        header = Header(names, "\t", first.end, first.number)
    return split_rows(content, header, log)


def _screen(path: Path, sidecar: dict[str, Any], files_read: set[Path]) -> tuple[Screen | None, Any]:
    """The screen, and the corner at which its coordinates start."""
    presentation = sidecar.get("StimulusPresentation") or _sidecar(path, "events", files_read).get(
        "StimulusPresentation"
    )
    if not isinstance(presentation, dict) or "ScreenResolution" not in presentation:
        return None, None
    try:
        screen = Screen(presentation["ScreenResolution"])
    except ValueError:
        return None, None
    try:
        metres = np.array([*presentation["ScreenSize"], np.ravel(presentation["ScreenDistance"])[-1]], float)
        screen = replace(screen, size_mm=tuple(metres[:-1] * 1000), distance_mm=metres[-1] * 1000)
    except (KeyError, TypeError, ValueError, IndexError):
        pass  # "n/a" is allowed for either
    return screen, presentation.get("ScreenOrigin")


def _from_edge(values: Floats, size: float, origin: Any, far_edge: str) -> Floats:
    """Positions on one axis, counted from the left or top edge."""
    if origin == far_edge:
        return size - values
    return values + (size / 2 if origin == "center" else 0)


def _from_top_left(block: Block, screen: Screen, origin: Any) -> Block:
    vertical, horizontal = origin if isinstance(origin, list) and len(origin) == 2 else ("top", "left")
    width, height = screen.size_px
    gaze = {
        eye: (_from_edge(x, width, horizontal, "right"), _from_edge(y, height, vertical, "bottom"), pupil)
        for eye, (x, y, pupil) in block.gaze.items()
    }
    return replace(block, gaze=gaze)


def _with_eye(block: Block, eye: str) -> Block:
    return replace(block, gaze={name or eye: signal for name, signal in block.gaze.items()})


def _with_positions(fixations: Table, block: Block) -> Table:
    """BIDS events have times alone, so a fixation gets the means of its samples."""
    x, y, pupil = next(iter(block.gaze.values()))
    first = np.searchsorted(block.time, fixations["start"])
    stop = np.searchsorted(block.time, fixations["end"], "right")

    def sums(values: Floats | Flags) -> Floats:
        running_sum = np.append(0, np.cumsum(values))
        return np.asarray(running_sum[stop] - running_sum[first])

    def means(values: Floats) -> Floats:
        counts = sums(~np.isnan(values))
        return sums(np.nan_to_num(values)) / np.where(counts > 0, counts, np.nan)

    return fixations | {"x": means(x), "y": means(y), "pupil": means(pupil)}


def _add_events(recording: Recording, path: Path, clock_unit: str) -> None:
    log = Recording(str(path))
    sidecar = _sidecar(path, "physioevents", recording.also_read)
    sheet = _sheet(path, as_lines(read_bytes(path)), sidecar, log)
    recording.also_read.add(path.absolute())
    recording.rows("problems").extend(log.rows("problems"))
    if "onset" not in sheet.names or len(recording.trials) != 1:
        recording.note(f"left out: the events in {path.name}, which could not be placed in time")
        return
    trial = recording.trials[0]
    block = trial.blocks[0]
    onsets = sheet.numbers(sheet.names.index("onset"))
    if sidecar.get("OnsetSource", sidecar.get("ForeignIndexColumn")) in (None, "n/a"):  # rows, counted from 1
        start = block.time[0] + (onsets - 1) * 1000 / block.rate
    else:
        start = in_ms(onsets, clock_unit or "s")

    if "duration" in sheet.names and "trial_type" in sheet.names:
        unit = UNITS.get(_unit(sidecar, "duration"), "s")
        duration = in_ms(sheet.numbers(sheet.names.index("duration")), unit if unit in MS_IN else "s")
        times = {"start": start, "end": start + np.maximum(duration - 1000 / block.rate, 0), "duration": duration}
        kinds = sheet.text(sheet.names.index("trial_type"))
        eye = next(iter(block.gaze))
        for kind in ("fixation", "saccade", "blink"):
            rows = (kinds == kind) & ~np.isnan(times["end"])
            if rows.any():
                events = take(times, rows)
                trial.events[kind, eye] = _with_positions(events, block) if kind == "fixation" else events
    if "message" in sheet.names:
        for time, text in zip(start, sheet.text(sheet.names.index("message")), strict=True):
            if text not in ("", "n/a") and not np.isnan(time):
                row = {"trial": 1, "time": time, "text": text, "logged_time": time, "offset": 0}
                recording.rows("messages").append(row)


def read_bids(content: bytes, path: Path, options: Options) -> list[Recording]:
    if stem(path).endswith("events"):
        raise NotARecordingError(f"{path}: BIDS events are read with their samples. Read the _physio file beside it.")
    log = Recording(str(path))
    sidecar = _sidecar(path, "physio", log.also_read)
    sheet = _sheet(path, content, sidecar, log)
    sheet = replace(sheet, names=[_with_unit(sidecar, name) for name in sheet.names])
    roles = Roles(_LAYOUT, sheet.names, options.columns)
    rate = sidecar.get("SamplingFrequency")
    rate = options.rate or (float(rate) if isinstance(rate, int | float) and 1e-3 < rate < 1e6 else None)
    if roles.lacking(bool(rate)) or roles.not_found():
        raise NotARecordingError(f"{path}: this BIDS file has no gaze; its columns are {', '.join(sheet.names)}.")
    screen, origin = _screen(path, sidecar, log.also_read)
    recordings = read_table(sheet, roles, replace(options, rate=rate, screen=options.screen or screen), log)
    eye = str(sidecar.get("RecordedEye")).lower()
    for recording in recordings:
        recording.screen = screen
        recording.tracker = str(sidecar.get("Manufacturer", ""))
        recording.subject = recording.subject or re.sub(r"_recording-[^_]*|_physio$", "", stem(path))
        for trial in recording.trials:
            if screen and recording.sample_unit == "px":
                trial.blocks = [_from_top_left(block, screen, origin) for block in trial.blocks]
            if eye in ("left", "right"):
                trial.blocks = [_with_eye(block, eye) for block in trial.blocks]
    events = path.with_name(path.name.replace("_physio.", "_physioevents."))
    if events != path and consult(events).is_file():
        _add_events(recordings[0], events, log.time_unit)
    return recordings
