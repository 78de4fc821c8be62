"""Trial variables in messages, and which trial each belongs to."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from ...common import counted, listing
from .._recording import Recording, Row

_VARIABLE = re.compile(r"(?:!V\s+TRIAL_VAR|var)\s+(\S+)\s*(.*)", re.DOTALL)
_LABELS = re.compile(r"(?:!V\s+)?TRIAL_VAR_LABELS\b(.*)", re.DOTALL)
_DATA = re.compile(r"(?:!V\s+)?TRIAL_VAR_DATA\b(.*)", re.DOTALL)


@dataclass(frozen=True)
class Logged:
    """One value of a variable. Its ``position`` orders it among the trials' starts and ends, as a line number does."""

    position: float
    time: float
    name: str
    value: str


@dataclass(frozen=True)
class Extent:
    """The positions and times between which a variable surely is a trial's own."""

    first: float
    last: float
    start_time: float
    end_time: float


def trial_variable(text: str) -> tuple[str, str] | None:
    """The name and value in a Data Viewer or OpenSesame variable message."""
    found = _VARIABLE.match(text)
    return (found[1], found[2]) if found else None


def read_variables(recording: Recording) -> None:
    """Give each message its ``variables``, by name. TRIAL_VAR_DATA has the values for the last TRIAL_VAR_LABELS."""
    messages = recording.rows("messages")
    labels = next((found[1].split() for message in messages if (found := _LABELS.match(message["text"]))), [])
    for message in messages:
        if "variables" in message:
            continue
        text = message["text"]
        message["variables"] = {}
        if variable := trial_variable(text):
            message["variables"] = dict([variable])
        elif found := _LABELS.match(text):
            labels = found[1].split()
        elif found := _DATA.match(text):
            values = found[1].split()
            if len(values) == len(labels):
                message["variables"] = dict(zip(labels, values, strict=True))
            else:
                problem = (
                    f"TRIAL_VAR_DATA has {counted(len(values), 'value')} for {counted(len(labels), 'name')} in "
                    "TRIAL_VAR_LABELS, so they were left out"
                )
                recording.note(problem, message.get("line", 0), text)


def logged_in(message: Row, position: float) -> list[Logged]:
    return [Logged(position, message["time"], name, value) for name, value in message["variables"].items()]


@dataclass(frozen=True)
class _Habit:
    """What a file shows of when one variable is logged."""

    before_first_trial: bool
    after_last_trial: bool
    nearer_to_next: bool


def _habit(values: list[Logged], extents: Sequence[Extent], firsts: list[float]) -> _Habit | None:
    """None for a variable that is never logged between two trials."""
    leads = []
    for logged in values:
        following = bisect_right(firsts, logged.position)
        if 0 < following < len(extents) and logged.position > extents[following - 1].last:
            since_end = logged.time - extents[following - 1].end_time
            until_start = extents[following].start_time - logged.time
            leads.append(since_end - until_start)
    if not leads:
        return None
    return _Habit(values[0].position < firsts[0], values[-1].position > extents[-1].last, median(leads) > 0)


def _logged_ahead(habits: dict[str, _Habit], starts_are_marked: bool, recording: Recording) -> set[str]:
    """The variables that, between two trials, describe the next one.

    Such a variable also precedes the first trial, and does not follow the last. Where the file's ends do not tell, a
    TRIALID keeps what follows it, as in Data Viewer, and without those the nearer trial takes it.
    """
    clear = {name: habit for name, habit in habits.items() if habit.before_first_trial != habit.after_last_trial}
    ahead = {name for name, habit in clear.items() if habit.before_first_trial}
    if ahead:
        problem = f"logged ahead of each trial, and given to the trial that follows: {listing(sorted(ahead))}"
        recording.note(problem, affects_results=False)
    unclear = {name: habit for name, habit in habits.items() if name not in clear}
    all_clear_ones_follow = bool(clear) and not ahead
    for name, habit in unclear.items():
        if not habit.before_first_trial and (all_clear_ones_follow or not habit.nearer_to_next):
            continue
        if habit.nearer_to_next and not starts_are_marked:
            ahead.add(name)
        recording.note(
            f"the variable {name} is logged between trials, and could describe either; it was given to the trial "
            f"{'after' if name in ahead else 'before'} it"
        )
    return ahead


def trial_of_each(
    values: list[Logged], extents: Sequence[Extent], recording: Recording, *, starts_are_marked: bool
) -> list[tuple[Logged, int]]:
    """The values, which must be in order, each with the index of its trial. One ahead of no trial is left out."""
    firsts = [extent.first for extent in extents]
    by_name: dict[str, list[Logged]] = {}
    for logged in values:
        by_name.setdefault(logged.name, []).append(logged)
    habits = {name: habit for name, group in by_name.items() if (habit := _habit(group, extents, firsts))}
    ahead = _logged_ahead(habits, starts_are_marked, recording)
    placed = []
    for logged in values:
        index = bisect_right(firsts, logged.position) - 1
        if index < 0 or (logged.name in ahead and logged.position > extents[index].last):
            index += 1
        if index < len(extents):
            placed.append((logged, index))
    return placed
