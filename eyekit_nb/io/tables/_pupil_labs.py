"""What Pupil Labs' exports need beyond a layout: pupil sizes and wearers from other files, and repeated fixations."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from ...common import ReadError
from ...sheets import NotARecordingError, Sheet, read_bytes, read_start
from .._recording import Block, Options, Recording
from ._layout import Roles
from ._reader import read_table
from ._side_files import file_beside, read_side_file, renamed
from ._time import in_ms
from ._trials import rows_by_label

_TIME = "timestamp [ns]"
_PUPILS = ("pupil diameter left [mm]", "pupil diameter right [mm]")
_ID = "recording id"
_SAME_TIME = 1.0
"""In ms. Gaze and pupil size come from the same frames of the eye cameras, which are 5 ms apart."""


def _accept_empty_tables(recording: Recording) -> None:
    """Beside its samples, a table of events without rows is no fault: someone may never blink."""
    for word in ("fixations", "saccades", "blinks", "events"):
        names = (renamed(recording.file, gaze, word) for gaze in ("gaze_positions", "gaze"))
        path = file_beside(recording.file, *names)
        if path is not None and len(read_start(path).strip().splitlines()) == 1:
            recording.also_read.add(path.absolute())


def _a_row_for_each_fixation(sheet: Sheet, roles: Roles) -> Sheet:
    """A surface's table repeats a fixation for every frame of the video. That of its middle frame is taken."""
    repeats = rows_by_label(sheet, [*roles.all_of("subject"), roles["id"]]).values()
    return sheet.take(np.array([rows[len(rows) // 2] for rows in repeats], np.int64))


def _with_pupils(block: Block, pupils: pd.DataFrame) -> Block:
    """``pupils`` has each eye's diameter, by time. The glasses go on estimating them while gaze is lost."""
    x, y, _ = block.gaze[""]
    at_samples = pupils.reindex(block.time, method="nearest", tolerance=_SAME_TIME)
    sizes = {name: np.where((at_samples[name] > 0) & ~np.isnan(x), at_samples[name], np.nan) for name in _PUPILS}
    left, right = sizes.values()
    return replace(block, gaze={"": (x, y, (left + right) / 2)}, extra={**block.extra, **sizes})


def _add_pupils(recordings: list[Recording], file: str) -> None:
    """Neon writes pupil sizes to a file of their own, with the times of the gaze samples."""
    path = file_beside(file, renamed(file, "gaze", "3d_eye_states"))
    if path is None:
        return
    recordings[0].also_read.add(path.absolute())
    try:
        states = read_side_file(path, dict.fromkeys((_TIME, _ID, *_PUPILS), ()), [_TIME, *_PUPILS], texts=[_ID])
    except ReadError as error:
        recordings[0].note(f"pupil sizes are missing: {error}")
        return
    states = states.dropna(subset=_TIME)
    for recording in recordings:
        own = states[states[_ID] == recording.subject] if _ID in states and len(recordings) > 1 else states
        pupils = own[list(_PUPILS)].set_axis(in_ms(own[_TIME].to_numpy(float), "ns"))
        pupils = pupils[~pupils.index.duplicated()].sort_index()
        for trial in recording.trials:
            trial.blocks = [_with_pupils(block, pupils) for block in trial.blocks]
        recording.pupil_unit = "mm"
        if all(np.isnan(block.gaze[""][2]).all() for trial in recording.trials for block in trial.blocks):
            recording.note(f"pupil sizes are missing, as {path.name} has none at the times of these samples")


def _wearers_of_sections(file: str) -> dict[str, tuple[str, str]]:
    """The wearer and the recording's name, by recording id, from the table that comes with an enrichment."""
    path = file_beside(file, "sections.csv")
    if path is None:
        return {}
    names = (_ID, "wearer name", "wearer id", "recording name")
    sections = read_side_file(path, dict.fromkeys(names, ()), numbers=[], texts=names)
    rows = sections.fillna("").reindex(columns=names, fill_value="").itertuples(index=False)
    return {recording_id: (wearer or wearer_id, name) for recording_id, wearer, wearer_id, name in rows}


def _wearer_of_folder(file: str) -> dict[str, tuple[str, str]]:
    """The same from the description that comes with a single recording."""
    path = file_beside(file, "info.json")
    if path is None:
        return {}
    try:
        info = json.loads(read_bytes(path))
        wearer = info.get("wearer_name") or info.get("wearer_id") or ""
        return {str(info.get("recording_id", "")): (str(wearer), str(info.get("recording_name") or ""))}
    except (ValueError, AttributeError, RecursionError) as error:
        raise ReadError(f"{path.name} is damaged. Export it again.") from error


def _name_wearers(recordings: list[Recording], file: str) -> None:
    try:
        wearers = _wearer_of_folder(file) | _wearers_of_sections(file)
    except ReadError as error:
        recordings[0].note(f"the wearers are unknown, so each recording counts as a participant: {error}")
        return
    for recording in recordings:
        if recording.subject in wearers:
            recording.participant, recording.session = wearers[recording.subject]
        elif not recording.subject and len(wearers) == 1:  # Neon Player may write no recording id
            [(recording.participant, recording.session)] = wearers.values()


def read_pupil_labs(sheet: Sheet, roles: Roles, options: Options, log: Recording) -> list[Recording]:
    layout = roles.layout
    if not len(sheet) and layout.kind != "sample":
        raise NotARecordingError(f"{sheet.file}: it has a header, but no {layout.kind}s. Read the folder it came in.")
    if "id" in roles:
        sheet = _a_row_for_each_fixation(sheet, roles)
    if layout.kind == "saccade" and "amplitude" not in roles:
        log.note("the saccades have no amplitudes, as the table states none in degrees")
    recordings = read_table(sheet, roles, options, log)
    if layout.kind == "sample":
        _accept_empty_tables(recordings[0])
    if layout.name == "Pupil Cloud":
        _name_wearers(recordings, sheet.file)
        has_pupils = any(role.endswith("pupil") for role in roles.candidates)
        if layout.kind == "sample" and roles.eyes == [""] and "eye" not in roles and not has_pupils:
            _add_pupils(recordings, sheet.file)
    return recordings
