"""BIDS eye-tracking files: tables without a header, described by JSON sidecars."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...sheets import MS_IN, UNITS, NotARecordingError, consult, is_unit
from .._paths import stem
from .._recording import Block, Options, Recording
from ._bids_events import add_events
from ._bids_screen import Axis, converted, on_screen, position_unit, stated_origin, stated_screen
from ._bids_sidecar import described_sheet, sidecar_of, stated_numbers, stated_unit, stated_word
from ._layout import Roles
from ._reader import read_table
from ._vendors import SAMPLES

_LAYOUT = replace(SAMPLES, missing=())
_EYES = {"left": "left", "l": "left", "right": "right", "r": "right", "cyclopean": "", "": ""}


def is_bids(path: Path) -> bool:
    return stem(path).endswith(("_physio", "_physioevents")) and path.suffix != ".json"


def _with_unit(sidecar: dict[str, Any], column: str) -> str:
    """A column's name with its unit, as the table reader knows it."""
    unit = stated_unit(sidecar, column)
    if column in ("x_coordinate", "y_coordinate"):
        unit, _ = position_unit(unit)
    return f"{column} [{unit}]" if is_unit(unit) else column


def _rate(sidecar: dict[str, Any], log: Recording) -> float | None:
    stated = sidecar.get("SamplingFrequency")
    numbers = stated_numbers(stated)
    if len(numbers) == 1 and 1e-3 < numbers[0] < 1e6:
        return numbers[0]
    if stated_word(stated):
        log.note(f"the sidecar's SamplingFrequency of {stated!r:.40} was not used", affects_results=False)
    return None


def _eye(sidecar: dict[str, Any], log: Recording) -> str:
    stated = stated_word(sidecar.get("RecordedEye"))
    if stated not in _EYES:
        log.note(
            f'the sidecar\'s RecordedEye of {stated!r:.40} was not understood. Give "left", "right" or "cyclopean"'
        )
    return _EYES.get(stated, "")


def _with_eye(block: Block, eye: str) -> Block:
    return replace(block, gaze={name or eye: signal for name, signal in block.gaze.items()})


def _presentation(path: Path, sidecar: dict[str, Any], log: Recording) -> dict[str, Any]:
    stated = sidecar.get("StimulusPresentation")
    stated = stated or sidecar_of(path, "events", log.also_read).get("StimulusPresentation")
    return stated if isinstance(stated, dict) else {}


def _axes(sidecar: dict[str, Any], options: Options, recording: Recording) -> tuple[Axis, Axis]:
    """The scales that the stated units need. A unit that is not known stays, under its own name."""
    if options.position_unit:
        return Axis(1), Axis(1)
    stated = [stated_unit(sidecar, column) for column in ("x_coordinate", "y_coordinate")]
    if unknown := [unit for unit in stated if unit and not position_unit(unit)[0]]:
        recording.sample_unit = recording.event_unit = unknown[0][:40]
        recording.note(f"the positions' unit {unknown[0]!r:.40} is not known, and was kept. Mend it in the sidecar")
    _, x_scale = position_unit(stated[0] or stated[1])
    _, y_scale = position_unit(stated[1] or stated[0])
    return Axis(x_scale), Axis(y_scale)


def _is_on_screen(sidecar: dict[str, Any], log: Recording) -> bool:
    system = re.sub(r"[_ ]", "-", stated_word(sidecar.get("SampleCoordinateSystem")))
    if system in ("", "gaze-on-screen"):
        return True
    is_usual = system in ("eye-in-head", "gaze-in-world")
    log.note(f"positions are {system!r:.40}, so the screen does not apply to them", affects_results=not is_usual)
    return False


def read_bids(content: bytes, path: Path, options: Options) -> list[Recording]:
    if stem(path).endswith("events"):
        raise NotARecordingError(f"{path}: BIDS events are read with their samples. Read the _physio file beside it.")
    log = Recording(str(path))
    sidecar = sidecar_of(path, "physio", log.also_read)
    sheet = described_sheet(path, content, sidecar, log)
    names = sheet.names
    sheet = replace(sheet, names=[_with_unit(sidecar, name) for name in names])
    roles = Roles(_LAYOUT, sheet.names, options.columns)
    rate = options.rate or _rate(sidecar, log)
    if roles.lacking(bool(rate)) or roles.not_found():
        raise NotARecordingError(f"{path}: this BIDS file has no gaze; its columns are {', '.join(sheet.names)}.")
    clock = names[roles["time"]] if "time" in roles else "timestamp"
    clock_unit = stated_unit(sidecar, clock)
    if clock_unit and UNITS.get(clock_unit) not in MS_IN and not options.time_unit:
        log.note(f"the unit {clock_unit!r:.40} of the times is not known, so it was told from their steps")

    is_on_screen = _is_on_screen(sidecar, log)
    presentation = _presentation(path, sidecar, log) if is_on_screen else {}
    screen = stated_screen(presentation, log)
    origin = stated_origin(presentation, log)
    eye = _eye(sidecar, log)
    recordings = read_table(sheet, roles, replace(options, rate=rate, screen=options.screen or screen), log)
    for recording in recordings:
        recording.screen = screen
        recording.tracker = str(sidecar.get("Manufacturer", ""))
        recording.subject = recording.subject or re.sub(r"_recording-[^_]*|_physio$", "", stem(path))
        horizontal, vertical = _axes(sidecar, options, recording)
        if is_on_screen:
            horizontal, vertical = on_screen(recording, horizontal, vertical, options.screen or screen, origin)
        for trial in recording.trials:
            trial.blocks = [_with_eye(converted(block, horizontal, vertical), eye) for block in trial.blocks]
    events = path.with_name(path.name.replace("_physio.", "_physioevents."))
    if events != path and consult(events).is_file():
        add_events(recordings[0], events, clock)
    return recordings


def without_cyclopean_eyes(recordings: list[Recording]) -> list[Recording]:
    """A third file may hold the tracker's blend of the two eyes. It is no further subject, and they say more."""

    def eyes(recording: Recording) -> set[str]:
        return {eye for trial in recording.trials for eye in trial.eyes}

    def run_of(recording: Recording) -> tuple[Path, str]:
        return Path(recording.file).absolute().parent, recording.subject

    of_bids = [recording for recording in recordings if is_bids(Path(recording.file))]
    of_one_eye = {run_of(recording): recording for recording in of_bids if eyes(recording) & {"left", "right"}}
    left_out = set()
    for blend in of_bids:
        if eyes(blend) == {""} and (kept := of_one_eye.get(run_of(blend))):
            loses_events = any(trial.events for trial in blend.trials) and not any(t.events for t in kept.trials)
            kept.note(
                f"left out: {Path(blend.file).name}, which is of no single eye. Read it alone to use it",
                affects_results=loses_events,
            )
            kept.rows("messages").extend([row for row in blend.rows("messages") if row not in kept.rows("messages")])
            left_out.add(id(blend))
    return [recording for recording in recordings if id(recording) not in left_out]
