"""An EyeLink recording's samples, events, messages and screens, shared out among its trials."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter

import numpy as np

from ...common import Table, counted, listing
from ...data import Screen
from .._recording import Recording, Trial, take
from ._blocks import BlockInFile
from ._coordinates import Coordinates
from ._log import read_log
from ._starts import MESSAGES_LOST, TRIAL_END, Start, stretches, trial_starts
from ._variables import Extent, logged_in, read_variables, trial_of_each


def with_direction(saccades: Table) -> Table:
    """The saccades with their direction, in degrees anticlockwise from rightward."""
    rightward = saccades["x_end"] - saccades["x_start"]
    upward = saccades["y_start"] - saccades["y_end"]
    # The tracker computes an amplitude of millions of degrees from a lost end point.
    amplitude = np.where(np.isnan(rightward), np.nan, saccades["amplitude"])
    return {**saccades, "amplitude": amplitude, "direction": np.degrees(np.arctan2(upward, rightward)) % 360}


def _assign_messages(recording: Recording, trial_lines: list[int], blocks: list[BlockInFile]) -> None:
    """Give each message its ``trial``, and the ``next_trial`` to be recorded, to which a calibration applies."""
    for row in recording.rows("inputs"):
        row["trial"] = bisect_right(trial_lines, row["line"])
    block_lines = [in_file.line for in_file in blocks]
    for message in recording.rows("messages"):
        message["trial"] = bisect_right(trial_lines, message["line"])
        blocks_begun = bisect_right(block_lines, message["line"])
        if blocks_begun and message["line"] <= blocks[blocks_begun - 1].end_line:
            message["next_trial"] = message["trial"]
        elif blocks_begun < len(blocks):
            message["next_trial"] = bisect_right(trial_lines, block_lines[blocks_begun])
        else:
            message["next_trial"] = len(trial_lines) + 1


def _assign_variables(recording: Recording, starts: list[Start], blocks: list[BlockInFile]) -> None:
    """Fill the trials' variables, and give their messages the index of that trial as ``describes``."""
    messages = recording.rows("messages")
    next_lines = [*(start.line for start in starts[1:]), math.inf]
    extents = []
    for start, stretch, next_line in zip(starts, stretches(starts, messages, blocks), next_lines, strict=True):
        ends = [(message["line"], message["time"]) for message in stretch.matching(TRIAL_END)]
        ends += [(in_file.end_line, in_file.end_time) for in_file in stretch.blocks if in_file.end_line <= next_line]
        last_line, end_time = max(ends, default=(start.line, start.time))
        extents.append(Extent(start.line, last_line, start.time, end_time))
    read_variables(recording)
    values = [logged for message in messages for logged in logged_in(message, message["line"])]
    by_line = {message["line"]: message for message in messages}
    starts_are_marked = any(start.is_marked for start in starts)
    for logged, index in trial_of_each(values, extents, recording, starts_are_marked=starts_are_marked):
        recording.trials[index].variables[logged.name] = logged.value
        by_line[logged.position]["describes"] = index


def _note_lost_messages(recording: Recording) -> None:
    """Healthy recordings lose a message now and then. It matters where a trial lacks a variable that most have."""
    counts = Counter(name for trial in recording.trials for name in trial.variables)
    usual = {name for name, count in counts.items() if count >= len(recording.trials) / 2}
    for message in recording.rows("messages"):
        if MESSAGES_LOST.match(message["text"]):
            lacking = sorted(usual - set(recording.trials[max(message["trial"], 1) - 1].variables))
            problem = "the tracker lost messages here"
            if lacking:
                problem += f", and the trial lacks {listing(lacking)}"
            recording.note(problem, message["line"], message["text"], affects_results=bool(lacking))


def _share_samples(recording: Recording, blocks: list[BlockInFile], lines: list[int]) -> list[list[int]]:
    """Give each trial its parts of blocks. Returns the indices of each trial's blocks."""
    of_trials: list[list[int]] = [[] for _ in lines]
    for block_index, in_file in enumerate(blocks):
        first = max(bisect_right(lines, in_file.line) - 1, 0)
        last = bisect_right(lines, in_file.end_line - 1) - 1
        for trial_index in range(first, last + 1):
            until = lines[trial_index + 1] if trial_index < last else math.inf
            part = in_file.block.part(in_file.samples_before(lines[trial_index]), in_file.samples_before(until))
            recording.trials[trial_index].blocks.append(part)
            of_trials[trial_index].append(block_index)
    return of_trials


def _leave_out_lead_ins(
    recording: Recording, starts: list[Start], blocks: list[BlockInFile], events: dict[tuple[str, str], Table]
) -> None:
    """Take out what a block recorded before the first of its several trials. An event goes by where it began."""
    by_line = {in_file.line: in_file for in_file in blocks}
    for trial, start in zip(recording.trials, starts, strict=True):
        if start.lead_in_line is None:
            continue
        in_file = by_line[start.lead_in_line]
        sample_count = in_file.samples_before(start.line)
        trial.blocks[0] = trial.blocks[0].part(sample_count, len(trial.blocks[0].time))
        event_count = 0
        for kind_and_eye, table in events.items():
            in_lead_in = (table["line"] >= start.lead_in_line) & (table["line"] < start.line)
            events[kind_and_eye] = take(table, ~in_lead_in)
            event_count += int(in_lead_in.sum())
        if sample_count or event_count:
            problem = (
                f"left out, as recorded in the {(start.time - in_file.start_time) / 1000:.3g} s before a block's first "
                f"TRIALID: {counted(sample_count, 'sample')}, {counted(event_count, 'event')}"
            )
            recording.note(problem, start.lead_in_line, affects_results=False)


def _screen(size: tuple[int, int], recording: Recording, blocks: list[BlockInFile]) -> Screen:
    scales = [in_file.block.px_per_deg for in_file in blocks if in_file.block.px_per_deg[0] > 0]
    if scales and recording.sample_unit == "px":
        return Screen(size, px_per_deg=tuple(np.median(scales, axis=0).round(3)))
    return Screen(size)


def _assign_screens(
    recording: Recording, blocks: list[BlockInFile], in_force: list[Coordinates], blocks_of_trials: list[list[int]]
) -> None:
    """Give trials their screens, and messages the ``coordinates`` of their trial and of the next recording."""
    sizes = Counter(coordinates.size for coordinates in in_force)
    screens = {}
    for size in sizes:
        of_size = [in_file for in_file, edges in zip(blocks, in_force, strict=False) if edges.size == size]
        screens[size] = _screen(size, recording, of_size)
    commonest_size, _ = sizes.most_common(1)[0]
    recording.screen = screens[commonest_size]

    of_trials = []
    coordinates = in_force[0]
    for number, (trial, indices) in enumerate(zip(recording.trials, blocks_of_trials, strict=True), start=1):
        if indices:
            coordinates = in_force[max(indices, key=lambda index: len(blocks[index].block.time))]
        if any(in_force[index].size != coordinates.size for index in indices):
            recording.note(f"the screen changes within trial {number}, which has that of its longest block")
        if coordinates.size != commonest_size:
            trial.screen = screens[coordinates.size]
        of_trials.append(coordinates)
    end_lines = [in_file.end_line for in_file in blocks]
    for message in recording.rows("messages"):
        message["coordinates"] = of_trials[max(message["trial"], 1) - 1]
        message["next_coordinates"] = in_force[min(bisect_left(end_lines, message["line"]), len(in_force) - 1)]


def split_trials(
    recording: Recording,
    blocks: list[BlockInFile],
    events: dict[tuple[str, str], Table],
    in_force: list[Coordinates],
    *,
    keep_lead_ins: bool,
) -> None:
    """Share out blocks, events and messages among the recording's trials, and read its log."""
    starts = trial_starts(recording, blocks)
    recording.trials = [Trial(start.id) for start in starts]
    with_lead_ins = [start.lead_in_line or start.line for start in starts]
    blocks_of_trials = _share_samples(recording, blocks, with_lead_ins)
    if not keep_lead_ins:
        _leave_out_lead_ins(recording, starts, blocks, events)
    for (kind, eye), table in events.items():
        trial_of_event = np.maximum(np.searchsorted(with_lead_ins, table.pop("line"), "right") - 1, 0)
        if kind == "saccade":
            table = with_direction(table)
        for trial_index in np.unique(trial_of_event):
            recording.trials[trial_index].events[kind, eye] = take(table, trial_of_event == trial_index)
    _assign_messages(recording, with_lead_ins, blocks)
    for row in recording.rows("messages") + recording.rows("inputs"):
        if row["trial"] and row["line"] < starts[row["trial"] - 1].line:  # in a lead-in
            row["trial"] -= 1
    _assign_variables(recording, starts, blocks)
    _note_lost_messages(recording)
    if in_force:
        _assign_screens(recording, blocks, in_force, blocks_of_trials)
    read_log(recording)
