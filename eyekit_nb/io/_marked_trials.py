"""Trials cut at the messages that the user names."""

import math
from collections import Counter

import numpy as np

from ..common import Floats, ReadError, Table, counted, listing
from ..data import MessagePattern, first_words, message_matches
from ..stimulus import Page
from ._recording import Recording, Row, Trial, join, take
from .eyelink import Extent, logged_in, read_variables, trial_of_each

_MOMENT = 50
"""In ms: a few frames of the display."""


def _matching_messages(recording: Recording, option: str, pattern: MessagePattern) -> list[Row]:
    messages = recording.rows("messages")
    found = [message for message in messages if message_matches(pattern, message["text"])]
    if not found:
        words = first_words(message["text"] for message in messages)
        raise ReadError(
            f"{recording.file}: no message matches {option}={pattern!r}. Give the text that the message starts "
            f"with, or a compiled regular expression. Messages here start with: {listing(words, 40) or 'none'}."
        )
    return sorted(found, key=lambda message: message["time"])


def _stop_times(recording: Recording, start_times: Floats, end: MessagePattern | None) -> Floats:
    """For each trial, the first time that no longer belongs to it."""
    next_starts = np.append(start_times[1:], math.inf)
    if end is None:
        return next_starts
    end_times = np.array([message["time"] for message in _matching_messages(recording, "trial_end", end)] + [math.inf])
    first_ends = end_times[np.searchsorted(end_times, start_times, "right")]
    # A sample at the very time of the end message is still in the trial.
    return np.asarray(np.minimum(next_starts, np.nextafter(first_ends, math.inf)))


def _sources(file_trials: list[Trial], start_times: Floats) -> list[int]:
    """For each start, the index of the file's trial that was being recorded then, or about to be; else their count."""
    last_times = []
    for trial in file_trials:
        ends = [block.time[-1] for block in trial.blocks if len(block.time)]
        ends += [table["end"].max() for table in trial.events.values()]
        last_times.append(max(ends, default=-math.inf))
    return [int(index) for index in np.searchsorted(np.fmax.accumulate(last_times), start_times)]


def _trial_like(file_trials: list[Trial], source: int) -> Trial:
    """An empty trial with the variables, text and screen of one of the file's."""
    if source == len(file_trials):
        return Trial()
    trial = file_trials[source]
    return Trial(variables=dict(trial.variables), pages=trial.pages, areas=trial.areas, screen=trial.screen)


def _shown_within(pages: list[Page], start_time: float, stop_time: float) -> list[Page]:
    """Those that were on the screen for more than a moment of a trial. Areas are logged a little early or late."""
    shown = [page for page in pages if page.shown[0] < stop_time - _MOMENT and page.shown[1] > start_time + _MOMENT]
    return shown or pages


def _events_within(table: Table, start_time: float, stop_time: float, trial: Trial) -> Table:
    """The events that overlap a trial. Those that reach beyond it are trimmed to it, and marked."""
    began_earlier = (table["start"] < start_time) & (table["end"] >= start_time)
    began_within = (table["start"] >= start_time) & (table["start"] < stop_time)
    table = take(table, began_earlier | began_within)
    start = table["start"]
    end = table["end"]
    # Where the end is the time of the last sample, as an EyeLink's is, the duration is one sample interval longer.
    interval = np.nan_to_num(table["duration"] - (end - start)).clip(0).round(6)
    first = np.full(len(start), start_time)
    last = np.round(stop_time, 6) - interval
    if times := [block.time for block in trial.blocks if len(block.time)]:
        first = np.where(interval > 0, times[0][0], first)
        last = np.where(interval > 0, times[-1][-1], last)
    new_start = np.where(start < start_time, np.minimum(first, end), start)
    new_end = np.where(end >= stop_time, np.maximum(last, new_start), end)
    lost_ms = (new_start - start) + np.nan_to_num(end - new_end)
    table = {**table, "start": new_start, "end": new_end, "duration": table["duration"] - lost_ms}
    table["trimmed"] = lost_ms > 0
    only_touches = table["trimmed"] & (table["duration"] <= 0)
    return take(table, ~only_touches)


def _keep_marks_where_needed(trials: list[Trial]) -> None:
    """A kind of event has the column ``trimmed`` only if one of them was."""
    tables = [(kind, table) for trial in trials for (kind, _), table in trial.events.items()]
    trimmed_kinds = {kind for kind, table in tables if table["trimmed"].any()}
    for kind, table in tables:
        if kind not in trimmed_kinds:
            del table["trimmed"]


def _all_events(trials: list[Trial]) -> dict[tuple[str, str], Table]:
    tables: dict[tuple[str, str], list[Table]] = {}
    for trial in trials:
        for kind_and_eye, table in trial.events.items():
            tables.setdefault(kind_and_eye, []).append(table)
    return {kind_and_eye: join(parts) for kind_and_eye, parts in tables.items()}


def _renumber_logs(recording: Recording, start_times: Floats) -> None:
    """A message belongs to the trial that started last, and a calibration to the one that starts next."""
    for row in recording.rows("messages") + recording.rows("inputs"):
        row["trial"] = int(np.searchsorted(start_times, row["time"], "right"))
    for name in ("calibrations", "validations", "validation_points", "drift_checks"):
        for row in recording.rows(name):
            row["trial"] = int(np.searchsorted(start_times, row["time"])) + 1


def _share_variables(recording: Recording, sources: list[int], start_messages: list[Row], stop_times: Floats) -> None:
    """Trials that were cut from one have all inherited its last values. Give each its own, if it logged several."""
    read_variables(recording)
    in_order = sorted(recording.rows("messages"), key=lambda message: message["time"])
    positions = {id(message): position for position, message in enumerate(in_order)}
    times = np.array([message["time"] for message in in_order])
    next_starts = [*(message["time"] for message in start_messages[1:]), math.inf]
    extents = []
    for message, stop_time, next_start in zip(start_messages, stop_times, next_starts, strict=True):
        first = positions[id(message)]
        if stop_time < next_start:
            end_time = np.nextafter(stop_time, -math.inf)
            extents.append(Extent(first, int(np.searchsorted(times, end_time)), message["time"], end_time))
        else:
            extents.append(Extent(first, first, message["time"], message["time"]))

    cuts_of = Counter(sources)
    values = []
    times_logged: Counter[tuple[int, str]] = Counter()
    for position, message in enumerate(in_order):
        source = message.get("describes", sources[max(message["trial"], 1) - 1])
        for logged in logged_in(message, position):
            times_logged[source, logged.name] += 1
            values.append((logged, source))
    # What one of the file's trials logged once holds for all that was cut from it.
    varying = {name for (source, name), count in times_logged.items() if count > 1 and cuts_of[source] > 1}
    inherited = {name for trial in recording.trials for name in trial.variables}
    lacking = {logged.name for logged, source in values if cuts_of[source]} - inherited
    to_place = [logged for logged, _ in values if logged.name in varying or logged.name in lacking]
    for trial, source in zip(recording.trials, sources, strict=True):
        for name in varying:
            if times_logged[source, name] > 1:
                trial.variables.pop(name, None)
    for logged, index in trial_of_each(to_place, extents, recording, starts_are_marked=True):
        if times_logged[sources[index], logged.name] != 1 or logged.name not in recording.trials[index].variables:
            recording.trials[index].variables[logged.name] = logged.value


def _sample_count(trials: list[Trial]) -> int:
    return sum(len(block.time) for trial in trials for block in trial.blocks)


def _events_left_out(events: dict[tuple[str, str], Table], start_times: Floats, stop_times: Floats) -> int:
    count = 0
    for table in events.values():
        first_not_over = np.searchsorted(stop_times, table["start"], "right")
        its_start = np.append(start_times, math.inf)[first_not_over]
        last_ms = np.fmax(table["end"], table["start"])
        reaches_it = (last_ms > its_start) | (table["start"] + table["duration"] > its_start)
        count += int((~reaches_it & (table["start"] < its_start)).sum())
    return count


def cut_at_messages(recording: Recording, start: MessagePattern, end: MessagePattern | None) -> None:
    """Make trials that run from each start message to the next end message, or to the next start."""
    start_messages = _matching_messages(recording, "trial_start", start)
    start_times = np.array([message["time"] for message in start_messages])
    stop_times = _stop_times(recording, start_times, end)
    file_trials = recording.trials
    blocks = [block for trial in file_trials for block in trial.blocks]
    empty_blocks = [block for block in blocks if not len(block.time)]
    events = _all_events(file_trials)
    sources = _sources(file_trials, start_times)

    recording.trials = []
    for message, start_time, stop_time, source in zip(start_messages, start_times, stop_times, sources, strict=True):
        trial = _trial_like(file_trials, source)
        recording.trials.append(trial)
        trial.pages = _shown_within(trial.pages, start_time, stop_time)
        name = message["text"].removeprefix(start).strip() if isinstance(start, str) else message["text"]
        trial.id = name or str(len(recording.trials))
        for block in blocks:
            part = block.part(*np.searchsorted(block.time, [start_time, stop_time]))
            if len(part.time):
                trial.blocks.append(part)
        if not trial.blocks:  # where the file has no samples, an empty block still tells the rate and the scale
            trial.blocks = empty_blocks[:1]
        for kind_and_eye, table in events.items():
            within = _events_within(table, start_time, stop_time, trial)
            if len(within["start"]):
                trial.events[kind_and_eye] = within

    _keep_marks_where_needed(recording.trials)
    _renumber_logs(recording, start_times)
    _share_variables(recording, sources, start_messages, stop_times)
    samples_left_out = _sample_count(file_trials) - _sample_count(recording.trials)
    events_left_out = _events_left_out(events, start_times, stop_times)
    if samples_left_out or events_left_out:
        recording.note(
            "left out, as outside the named trials: "
            f"{counted(samples_left_out, 'sample')}, {counted(events_left_out, 'event')}",
            affects_results=False,
        )
