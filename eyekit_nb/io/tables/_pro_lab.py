"""What Tobii Pro Lab's gaze exports need beyond a layout: positions on media, the calibration, and the setup."""

import re
from dataclasses import replace

import numpy as np

from ...common import Floats, counted
from ...data import Screen
from ...sheets import Sheet, split_name
from .._recording import Options, Recording
from ._columns import numbers_named, with_values
from ._layout import EYE_PREFIXES, Roles
from ._reader import read_table
from ._trials import rows_by_label, trials_by_session

_CALIBRATION = re.compile(r"eye ?tracker calibration", re.IGNORECASE)
_EYES = ("left", "right")


def _is_on_media(roles: Roles, eye: str) -> bool:
    return split_name(roles.names[roles[f"{EYE_PREFIXES[eye]}x"]]).key.endswith("mcs")


def _in_one_system(roles: Roles) -> Roles:
    """Where some gaze points are on the screen and others on the media, only the former are read."""
    on_media = [eye for eye in roles.eyes if _is_on_media(roles, eye)]
    if len(on_media) == len(roles.eyes):
        return roles
    unused = {f"{EYE_PREFIXES[eye]}{axis}": None for eye in on_media for axis in "xy"}
    return replace(roles, chosen=unused | dict(roles.chosen))


def _on_screen(sheet: Sheet, roles: Roles, log: Recording) -> Sheet | None:
    """MCS positions, which are fractions of the presented media, as pixels; None if the media's place is unknown."""
    corner = {axis: numbers_named(sheet, f"presentedmediaposition{axis}", "px", "") for axis in "xy"}
    size = {
        "x": numbers_named(sheet, "presentedmediawidth", "px", ""),
        "y": numbers_named(sheet, "presentedmediaheight", "px", ""),
    }
    remedy = "export the gaze points in DACS pixels"
    if np.isnan(corner["x"] + corner["y"] + size["x"] + size["y"]).all():
        log.note(f"the media were taken to fill the screen, as their position and size are not stated; {remedy}")
        return None
    log.note(f"positions on the media were placed on the screen, and gaze without one counts as lost; {remedy}")
    for eye in roles.eyes:
        for axis in "xy":
            role = f"{EYE_PREFIXES[eye]}{axis}"
            scale = 1 if roles.unit(role) == "px" else size[axis]
            sheet = with_values(sheet, roles[role], corner[axis] + sheet.numbers(roles[role]) * scale)
    return sheet


def _leave_out_calibrations(recording: Recording) -> None:
    is_trial = np.array([not _CALIBRATION.fullmatch(trial.id) for trial in recording.trials])
    if is_trial.all():
        return
    if not is_trial.any():
        recording.note("it holds only the calibration, which was read as a trial")
        return
    calibrations = [trial for trial, kept in zip(recording.trials, is_trial, strict=True) if not kept]
    samples = counted(sum(len(block.time) for trial in calibrations for block in trial.blocks), "sample")
    recording.note(f"left out: {samples} of the calibration, which is no trial", affects_results=False)
    recording.trials = [trial for trial, kept in zip(recording.trials, is_trial, strict=True) if kept]
    for message in recording.rows("messages"):  # those of a calibration go to the trial before it
        message["trial"] = int(is_trial[: message["trial"]].sum())


def _median(values: Floats) -> float:
    """Of the positive values; NaN if there are none."""
    values = values[values > 0]
    return float(np.median(values)) if len(values) else np.nan


def _mm_per_pixel(sheet: Sheet, axis: str) -> float:
    """From the gaze points that the export has in both units."""
    in_mm = np.concatenate([numbers_named(sheet, f"gazepoint{eye}{axis}", "mm") for eye in _EYES])
    in_pixels = np.concatenate([numbers_named(sheet, f"gazepoint{eye}{axis}", "px", "") for eye in _EYES])
    return _median(in_mm / np.where(in_pixels > 0, in_pixels, np.nan))


def _add_geometry(recording: Recording, sheet: Sheet) -> None:
    distance = _median(np.concatenate([numbers_named(sheet, f"eyeposition{eye}z", "mm") for eye in _EYES]))
    if np.isnan(distance):
        return
    recording.note(f"the eyes' median distance from the screen was {distance:.0f} mm", affects_results=False)
    if recording.screen is None:
        return
    width, height = recording.screen.size_px
    width_mm = round(width * _mm_per_pixel(sheet, "x"), 1)
    height_mm = round(height * _mm_per_pixel(sheet, "y"), 1)
    if width_mm > 0 and height_mm > 0:
        recording.screen = Screen((width, height), (width_mm, height_mm), round(distance, 1))


def _add_validations(recording: Recording, sheet: Sheet, roles: Roles) -> None:
    """Every row repeats the mean error of its recording's validation. The single points are not exported."""
    accuracies = numbers_named(sheet, "averagevalidationaccuracy", "deg")
    trials_of = trials_by_session(recording, roles)
    for session, rows in rows_by_label(sheet, roles.all_of("session")).items():
        accuracy = _median(accuracies[rows])
        if np.isnan(accuracy) or session not in trials_of:
            continue
        first_trial = trials_of[session][0]
        # Its time is not stated. It must precede every trial that trial_start= may cut from its recording.
        message_times = [row["time"] for row in recording.rows("messages") if max(row["trial"], 1) == first_trial]
        validations = recording.rows("validations")
        validations.append(
            {
                "trial": first_trial,
                "time": min([recording.trials[first_trial - 1].start, *message_times]),
                "validation": len(validations) + 1,
                "avg_deg": accuracy,
            }
        )


def read_pro_lab(sheet: Sheet, roles: Roles, options: Options, log: Recording) -> list[Recording]:
    roles = _in_one_system(roles)
    if all(_is_on_media(roles, eye) for eye in roles.eyes) and (placed := _on_screen(sheet, roles, log)):
        sheet = placed
        options = replace(options, position_unit="px")
    recordings = read_table(sheet, roles, options, log)
    rows_of = rows_by_label(sheet, roles.all_of("subject"))
    for recording in recordings:
        of_subject = sheet.take(rows_of[recording.subject]) if len(rows_of) > 1 else sheet
        _leave_out_calibrations(recording)
        _add_geometry(recording, of_subject)
        _add_validations(recording, of_subject, roles)
    return recordings
