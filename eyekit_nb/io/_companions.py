"""Files that belong to one recording, such as gaze.csv and fixations.csv, put together."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ._consulted import consult
from ._paths import stem
from ._recording import Recording, Trial, join, take

_PART = re.compile(
    r"[-_. ]*(recording-eye\d|physio(events)?|(all[-_ ])?gaze([-_ ]positions)?|samples?|fixations?|saccades?|blinks?"
    r"|events?)(?![a-z])",
    re.IGNORECASE,
)
_BESIDE = {
    "Pupil Core": ("fixations.csv", "blinks.csv"),
    "Pupil Cloud": ("fixations.csv", "saccades.csv", "blinks.csv", "events.csv"),
}


def recording_name(path: Path) -> str:
    """What the files of one recording have in common."""
    return _PART.sub("", stem(path)).strip("-_. ").lower()


def companions_of(recording: Recording) -> list[Path]:
    """The event files that a maker's export puts beside its samples."""
    path = Path(recording.file)
    if "sample" not in recording.holds or _PART.sub("", stem(path)):
        return []
    beside = (consult(path.with_name(name)) for name in _BESIDE.get(recording.tracker, ()))
    return [other for other in beside if other.is_file()]


def _extent(trial: Trial) -> tuple[float, float]:
    times = [*(block.time for block in trial.blocks), *(table["start"] for table in trial.events.values())]
    times = [time for time in times if len(time)]
    return min((time[0] for time in times), default=math.nan), max((time[-1] for time in times), default=math.nan)


def _homes(host: Recording, guest: Recording) -> list[list[int]] | None:
    """For each of the guest's trials, those of the host that its rows may go to; None if the two do not fit."""
    extents = np.array([_extent(trial) for trial in host.trials])
    ids = np.array([trial.id for trial in host.trials], object)
    in_sequence = not (extents[1:, 0] < extents[:-1, 1]).any()
    homes, overlaps = [], False
    for trial in guest.trials:
        first, last = _extent(trial)
        namesakes = np.flatnonzero(ids == trial.id)
        overlaps |= not ((extents[:, 0] > last) | (extents[:, 1] < first)).all()
        if in_sequence:
            homes.append(list(range(len(ids))))
        elif len(namesakes):
            turn = sum(earlier.id == trial.id for earlier in guest.trials[: len(homes)])
            homes.append([int(namesakes[min(turn, len(namesakes) - 1)])])
        else:
            return None
    # A maker's files share a clock. Other tables show that they do by overlapping.
    return homes if overlaps or host.tracker else None


def _other_eye(host: Recording, guest: Recording) -> bool:
    """Join the two files in which BIDS keeps a binocular recording."""
    ours, theirs = ([block for trial in each.trials for block in trial.blocks] for each in (host, guest))
    if len(ours) != 1 or len(theirs) != 1 or {*ours[0].gaze, *theirs[0].gaze} != {"left", "right"}:
        return False
    if len(ours[0].gaze) != 1 or not np.array_equal(ours[0].time, theirs[0].time):
        return False
    host.trials[0].blocks = [replace(ours[0], gaze={**ours[0].gaze, **theirs[0].gaze})]
    host.trials[0].events |= guest.trials[0].events
    host.rows("problems").extend(guest.rows("problems"))
    host.rows("messages").extend([row for row in guest.rows("messages") if row not in host.rows("messages")])
    return True


def attach(host: Recording, guest: Recording) -> bool:
    """Move a recording's events and messages into the trials of another. They replace any of the same kind."""
    if "sample" in guest.holds:
        return _other_eye(host, guest)
    if (homes := _homes(host, guest)) is None:
        return False
    starts = np.array([_extent(trial)[0] for trial in host.trials])

    def owners(home: list[int], times: np.ndarray) -> np.ndarray:
        return np.array(home)[np.maximum(np.searchsorted(starts[home], times, "right") - 1, 0)]

    for trial in host.trials:
        trial.events = {key: table for key, table in trial.events.items() if key[0] not in guest.holds}
    for trial, home in zip(guest.trials, homes, strict=True):
        for key, table in trial.events.items():
            owner = owners(home, table["start"])
            for number in np.unique(owner):
                into = host.trials[number]
                into.events[key] = join([*filter(None, [into.events.get(key)]), take(table, owner == number)])
                into.variables = trial.variables | into.variables
    known = {(row["time"], row["text"]) for row in host.rows("messages")}
    for row in guest.rows("messages"):
        if (row["time"], row["text"]) not in known:
            host.rows("messages").append(row | {"trial": int(owners(homes[row["trial"] - 1], row["time"])) + 1})
    said = {row["problem"] for row in host.rows("problems")}
    host.rows("problems").extend(row for row in guest.rows("problems") if row["line"] or row["problem"] not in said)
    host.holds, host.screen = host.holds | guest.holds, host.screen or guest.screen
    if "fixation" in guest.holds:
        host.event_unit = guest.event_unit
    return True


def merged(recordings: list[Recording]) -> list[Recording]:
    """Join tables in one folder whose names differ only in words such as "gaze" and "fixations"."""
    hosts: dict[tuple[Path, str, str, str], Recording] = {}
    joined = set()
    tables = [recording for recording in recordings if recording.holds]
    for recording in sorted(tables, key=lambda r: ("sample" not in r.holds, "fixation" not in r.holds)):
        path = Path(recording.file)
        name = recording_name(path)
        host = hosts.setdefault((path.absolute().parent, name, recording.tracker, recording.subject), recording)
        fresh = not (host.holds & recording.holds) - {"sample"} or "sample" in recording.holds
        if host is not recording and fresh and attach(host, recording):
            joined.add(id(recording))
    return [recording for recording in recordings if id(recording) not in joined]
