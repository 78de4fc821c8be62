"""Files that belong to one recording, such as gaze.csv and fixations.csv, put together."""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..sheets import consult
from ._paths import stem
from ._recording import Recording, Trial, join, take

_PART_WORD = re.compile(
    r"[-_. ]*(recording-eye\d|physio(events)?|(all[-_ ])?gaze([-_ ]positions)?|samples?|fixations?|saccades?|blinks?"
    r"|events?)(?![a-z])",
    re.IGNORECASE,
)
_EVENT_FILES = {
    "Pupil Core": ("fixations.csv", "blinks.csv"),
    "Pupil Cloud": ("fixations.csv", "saccades.csv", "blinks.csv", "events.csv"),
}


def recording_name(path: Path) -> str:
    """What the files of one recording have in common."""
    return _PART_WORD.sub("", stem(path)).strip("-_. ").lower()


def companions_of(recording: Recording) -> list[Path]:
    """The event files that a maker's export puts beside its samples."""
    path = Path(recording.file)
    if "sample" not in recording.holds or _PART_WORD.sub("", stem(path)):
        return []
    beside = (consult(path.with_name(name)) for name in _EVENT_FILES.get(recording.tracker, ()))
    return [other for other in beside if other.is_file()]


def _time_span(trial: Trial) -> tuple[float, float]:
    """The first and last time of a sample or of an event's start."""
    times = [block.time for block in trial.blocks] + [table["start"] for table in trial.events.values()]
    times = [time for time in times if len(time)]
    if not times:
        return math.nan, math.nan
    return min(time[0] for time in times), max(time[-1] for time in times)


def _candidate_trials(main: Recording, companion: Recording) -> list[list[int]] | None:
    """For each of the companion's trials, those of the main recording that its rows may go to.

    Where the clock runs on from trial to trial, that is any of them, and times decide. Where it restarts, it is the
    one with the same id. The result is None if the two files do not fit together.
    """
    starts, ends = np.array([_time_span(trial) for trial in main.trials]).T
    clock_runs_on = not (starts[1:] < ends[:-1]).any()
    candidates = []
    overlaps = False
    seen: Counter[str] = Counter()
    for trial in companion.trials:
        first, last = _time_span(trial)
        if not ((starts > last) | (ends < first)).all():
            overlaps = True
        if clock_runs_on:
            candidates.append(list(range(len(main.trials))))
            continue
        same_id = [index for index, other in enumerate(main.trials) if other.id == trial.id]
        if not same_id:
            return None
        candidates.append([same_id[min(seen[trial.id], len(same_id) - 1)]])  # a second showing goes to the second
        seen[trial.id] += 1
    # A maker's files share a clock. Other tables show that they do by overlapping.
    return candidates if overlaps or main.tracker else None


def _attach_other_eye(main: Recording, companion: Recording) -> bool:
    """Join the two files in which BIDS keeps a binocular recording."""
    main_blocks = [block for trial in main.trials for block in trial.blocks]
    companion_blocks = [block for trial in companion.trials for block in trial.blocks]
    if len(main_blocks) != 1 or len(companion_blocks) != 1:
        return False
    block, other = main_blocks[0], companion_blocks[0]
    gaze = {**block.gaze, **other.gaze}
    if len(block.gaze) != 1 or set(gaze) != {"left", "right"} or not np.array_equal(block.time, other.time):
        return False
    main.trials[0].blocks = [replace(block, gaze=gaze)]
    main.trials[0].events |= companion.trials[0].events
    main.rows("problems").extend(companion.rows("problems"))
    main.rows("messages").extend([row for row in companion.rows("messages") if row not in main.rows("messages")])
    return True


def attach(main: Recording, companion: Recording) -> bool:
    """Move a companion's events and messages into the main recording's trials, and say whether the two fitted.

    Its events replace any of the same kind.
    """
    if "sample" in companion.holds:
        return _attach_other_eye(main, companion)
    candidates = _candidate_trials(main, companion)
    if candidates is None:
        return False
    starts = np.array([_time_span(trial)[0] for trial in main.trials])

    def trials_at(times: np.ndarray, among: list[int]) -> np.ndarray:
        """For each time, the trial that began last, or else the first."""
        return np.array(among)[np.maximum(np.searchsorted(starts[among], times, "right") - 1, 0)]

    for trial in main.trials:
        trial.events = {
            (kind, eye): table for (kind, eye), table in trial.events.items() if kind not in companion.holds
        }
    for trial, among in zip(companion.trials, candidates, strict=True):
        for kind_and_eye, table in trial.events.items():
            trial_of_event = trials_at(table["start"], among)
            for trial_index in np.unique(trial_of_event):
                target = main.trials[trial_index]
                events = take(table, trial_of_event == trial_index)
                if kind_and_eye in target.events:
                    events = join([target.events[kind_and_eye], events])
                target.events[kind_and_eye] = events
                target.variables = trial.variables | target.variables

    known_messages = {(row["time"], row["text"]) for row in main.rows("messages")}
    for row in companion.rows("messages"):
        if (row["time"], row["text"]) not in known_messages:
            trial_index = trials_at(row["time"], candidates[row["trial"] - 1])
            main.rows("messages").append(row | {"trial": int(trial_index) + 1})
    known_problems = {row["problem"] for row in main.rows("problems")}
    for row in companion.rows("problems"):
        if row["line"] or row["problem"] not in known_problems:
            main.rows("problems").append(row)
    main.holds = main.holds | companion.holds
    main.screen = main.screen or companion.screen
    if "fixation" in companion.holds:
        main.event_unit = companion.event_unit
    return True


def _export(recording: Recording) -> tuple[Path, str, str]:
    """What the tables of one export have in common."""
    path = Path(recording.file)
    return path.absolute().parent, recording_name(path), recording.tracker


def merged(recordings: list[Recording]) -> list[Recording]:
    """Join tables in one folder whose names differ only in words such as "gaze" and "fixations"."""
    tables = [recording for recording in recordings if recording.holds]
    # Samples make the main recording where there are any, and else fixations.
    tables.sort(key=lambda recording: ("sample" not in recording.holds, "fixation" not in recording.holds))
    mains: dict[tuple[Path, str, str, str], Recording] = {}
    attached = set()
    subjects: dict[tuple[Path, str, str], set[str]] = {}
    for recording in tables:
        subjects.setdefault(_export(recording), set()).update({recording.subject} - {""})
    for recording in tables:
        named = subjects[_export(recording)]
        if recording.tracker == "Pupil Cloud" and len(named) == 1:  # Neon Player has its id in some tables only
            [recording.subject] = named
        main = mains.setdefault((*_export(recording), recording.subject), recording)
        adds_something = "sample" in recording.holds or main.holds.isdisjoint(recording.holds)
        if main is not recording and adds_something and attach(main, recording):
            attached.add(id(recording))
            main.readers = main.readers | recording.readers
    return [recording for recording in recordings if id(recording) not in attached]
