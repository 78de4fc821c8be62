"""Where an EyeLink recording's trials start: at TRIALID messages, else with its recording blocks."""

import math
import re
from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import pairwise

from ...common import counted
from .._recording import Recording, Row
from ._blocks import BlockInFile
from ._variables import trial_variable

_TRIALID = re.compile(r"TRIALID(\s|$)")
_RESULT = re.compile(r"TRIAL_RESULT\b")
TRIAL_END = re.compile(r"TRIAL_RESULT\b|TRIAL (OK|ERROR|ABORTED|REPEATED)\b")
MESSAGES_LOST = re.compile(r"ERROR MESSAGES LOST\b")
_DRIFT_CHECK = re.compile(r".*drift", re.IGNORECASE)


@dataclass(frozen=True)
class Start:
    line: int
    time: float
    id: str
    is_marked: bool = False
    """Whether a TRIALID message marks it."""
    lead_in_line: int | None = None
    """The line from which on the tracker recorded for no trial, until this one started."""


@dataclass(frozen=True)
class Stretch:
    """The messages, and the blocks that begin, from one trial's start to the next."""

    messages: list[Row]
    blocks: list[BlockInFile]

    def matching(self, pattern: re.Pattern[str]) -> list[Row]:
        return [message for message in self.messages if pattern.match(message["text"])]

    @property
    def variables(self) -> dict[str, str]:
        return dict(variable for message in self.messages if (variable := trial_variable(message["text"])))

    @property
    def recorded_ms(self) -> float:
        return sum(in_file.end_time - in_file.start_time for in_file in self.blocks)


def stretches(starts: list[Start], messages: list[Row], blocks: list[BlockInFile]) -> list[Stretch]:
    message_lines = [message["line"] for message in messages]
    block_lines = [in_file.line for in_file in blocks]
    lines = [start.line for start in starts]
    return [
        Stretch(
            messages[bisect_left(message_lines, first) : bisect_left(message_lines, stop)],
            blocks[bisect_left(block_lines, first) : bisect_left(block_lines, stop)],
        )
        for first, stop in zip(lines, [*lines[1:], math.inf], strict=True)
    ]


def _only_prepares(first: Stretch, second: Stretch) -> bool:
    """Whether the first of two stretches with one id leads up to the second, and is no showing of its own."""
    if first.matching(TRIAL_END):
        return False
    later_values = second.variables
    if any(later_values.get(name, value) != value for name, value in first.variables.items()):
        return False
    if second.matching(TRIAL_END) or (later_values and not first.variables):
        return True
    has_own_check = first.matching(_DRIFT_CHECK) and not second.matching(_DRIFT_CHECK)
    return bool(has_own_check) and first.recorded_ms < second.recorded_ms / 2


def _without_repeats(starts: list[Start], recording: Recording, blocks: list[BlockInFile]) -> list[Start]:
    """Some programs send a trial's TRIALID once for its drift check, and again for the trial itself."""
    parts = stretches(starts, recording.rows("messages"), blocks)
    repeats = {
        index
        for index in range(1, len(starts))
        if starts[index].id == starts[index - 1].id and _only_prepares(parts[index - 1], parts[index])
    }
    if repeats:
        first = starts[min(repeats)]
        problem = (
            f"a TRIALID is repeated before its trial has ended, as for a drift check ({counted(len(repeats), 'time')});"
            " both parts are one trial"
        )
        recording.note(problem, first.line, f"TRIALID {first.id}", affects_results=False)
    return [start for index, start in enumerate(starts) if index not in repeats]


def _claiming_blocks(starts: list[Start], messages: list[Row], blocks: list[BlockInFile]) -> list[Start]:
    """A block's only TRIALID claims all of it. Where there are several, what precedes the first is a lead-in."""
    lines = [start.line for start in starts]
    end_lines = [message["line"] for message in messages if TRIAL_END.match(message["text"])]
    claiming = list(starts)
    earlier_block_end = 0.0
    for in_file in blocks:
        first = bisect_left(lines, earlier_block_end)
        count = bisect_left(lines, in_file.end_line) - first
        earlier_block_end = in_file.end_line
        if not count or lines[first] < in_file.line:
            continue
        if first and bisect_left(end_lines, in_file.line) < bisect_left(end_lines, lines[first]):
            continue  # the trial before ends in this block, whose beginning is therefore its own
        if count == 1:
            claiming[first] = replace(starts[first], line=in_file.line, time=in_file.start_time)
        else:
            claiming[first] = replace(starts[first], lead_in_line=in_file.line)
    return claiming


def _unmarked_starts(stretch: Stretch, one_block_a_trial: bool) -> list[Start]:
    """The trials within a stretch that lack their TRIALID."""
    results = [message["line"] for message in stretch.matching(_RESULT)]
    losses = stretch.matching(MESSAGES_LOST)
    starts = []
    for earlier, in_file in pairwise(stretch.blocks):
        ends_before = [line for line in results if earlier.line < line < in_file.line]
        has_own_result = any(line > in_file.line for line in results)
        lost = [loss for loss in losses if max([earlier.end_line, *ends_before]) < loss["line"] < in_file.line]
        if lost and (ends_before or (one_block_a_trial and not results)):
            starts.append(Start(lost[-1]["line"], lost[-1]["time"], ""))
        elif ends_before and has_own_result:
            starts.append(Start(in_file.line, in_file.start_time, ""))
    if starts:
        return starts
    # While the recording runs on, only the tracker's report tells when the TRIALID was sent.
    for result, next_result in pairwise(results):
        lost = [loss for loss in losses if result < loss["line"] < next_result]
        starts += [Start(loss["line"], loss["time"], "") for loss in lost[:1]]
    return starts


def trial_starts(recording: Recording, blocks: list[BlockInFile]) -> list[Start]:
    messages = recording.rows("messages")
    starts = []
    for message in messages:
        text = message["text"]
        if _TRIALID.match(text):
            starts.append(Start(message["line"], message["time"], text.removeprefix("TRIALID").strip(), is_marked=True))
    if not starts:
        of_blocks = [Start(in_file.line, in_file.start_time, str(index + 1)) for index, in_file in enumerate(blocks)]
        return of_blocks or [Start(0, -math.inf, "1")]

    starts = _claiming_blocks(_without_repeats(starts, recording, blocks), messages, blocks)
    parts = stretches(starts, messages, blocks)
    one_block_a_trial = all(len(part.blocks) <= 1 for part in parts if not part.matching(MESSAGES_LOST))
    unmarked = [start for part in parts for start in _unmarked_starts(part, one_block_a_trial)]
    for start in unmarked:
        recording.note("a trial seems to have lost its TRIALID; it is read as a trial without an id", start.line)
    first_line = starts[0].lead_in_line or starts[0].line
    earlier = [Start(in_file.line, in_file.start_time, "") for in_file in blocks if in_file.line < first_line]
    if earlier:
        problem = f"{counted(len(earlier), 'recording block')} before the first TRIALID: each is a trial without an id"
        recording.note(problem, earlier[0].line)
    return sorted(earlier + starts + unmarked, key=lambda start: start.line)
