"""EyeLink ASC files, as edf2asc writes them."""

import math
import re
from pathlib import Path

import numpy as np

from ...common import Floats, Ints, ReadError, counted
from ...data import estimate_rate, spread_repeats
from ...sheets import LONGEST_LINE, decode, line_too_long
from .._recording import Block, Options, Recording
from ._asc_lines import EVENT_COLUMNS, AscBlock, AscLines
from ._asc_scan import BEGIN, END, LINE, SAMPLES, find_runs, parse_samples
from ._blocks import BlockInFile
from ._coordinates import coordinates_of_blocks
from ._positions import mark_zeros_as_lost, move_to_top_left, note_dead_eyes
from ._trials import split_trials

_KEYWORD = re.compile(
    rb"^(\*\* (CONVERTED FROM|TYPE: EDF)|MSG[ \t]+\d|START[ \t]+\d|SAMPLES[ \t]+(GAZE|HREF|PUPIL)|[SE]FIX [LR] )", re.M
)
_BARE_SAMPLE = re.compile(rb"\s*\d+(\.\d)?(\t +(-?\d+\.\d|\.)|\t-?\d{4,}\.\d){3,}(\t[.A-Z]{3,5}\b|\t\.{3}|\s*$)")
_FLAGS = re.compile(rb"[.A-Z]{3}|[.A-Z]{5}")
_MOST_REJECTED = 1000
_LONGEST_STRAY_MS = 500
"""Samples outside START and END that last longer are a block that has lost those lines."""


def is_asc(content: bytes) -> bool:
    head = content[:65536]
    if _KEYWORD.search(head):
        return True
    # A file of samples alone differs from other tables by its padded numbers or its status field.
    first_line = head.lstrip().split(b"\n", 1)[0]
    return bool(_BARE_SAMPLE.match(first_line)) and (b"\t " in first_line or b"..." in first_line)


def _line_at(content: bytes, begin: int) -> bytes:
    return content[begin : begin + 400].split(b"\n", 1)[0]


def _eyes_of_bare_samples(line: bytes, options: Options, earlier_eyes: list[str]) -> list[str]:
    """Without a SAMPLES line, the status field tells the layout: five characters for two eyes, three for one."""
    fields = line.split()
    status = next((field for field in fields[4:] if _FLAGS.fullmatch(field)), None)
    is_binocular = len(status) == 5 if status else len(fields) >= 7
    if is_binocular:
        return ["left", "right"]
    if len(earlier_eyes) == 1:
        return earlier_eyes
    return [options.eye] if options.eye in ("left", "right") else [""]


def _drop_cut_line(content: bytes, runs: Ints, recording: Recording) -> Ints:
    """Leave out a last line that stops before its end, where a number may have lost its last digits."""
    if content.endswith((b"\n", b"\r")) or not len(runs):
        return runs
    begin = content.rfind(b"\n") + 1
    last_line = content[begin:]
    samples = runs[-1, SAMPLES]
    if samples:  # sample lines are padded, so a whole one is as long as an earlier one
        if samples == 1:
            last_two_runs = runs[runs[:, SAMPLES] > 0][-2:]
            earlier = int(last_two_runs[0, BEGIN])
        else:
            earlier = content.rfind(b"\n", 0, begin - 1) + 1
        is_whole = len(last_line) >= len(_line_at(content, earlier).rstrip())
    else:
        is_whole = not last_line.startswith((b"EFIX", b"ESACC", b"EBLINK"))
    if is_whole or not last_line.strip():
        return runs
    recording.note_cut(int(runs[-1, LINE] + max(samples - 1, 0)), decode(last_line))
    if samples <= 1:
        return runs[:-1]
    runs[-1, END] = begin
    runs[-1, SAMPLES] -= 1
    return runs


def _check_forward(time: Floats, runs: Ints, samples_before: Ints, rejected_lines: Ints, file: str) -> None:
    backward = np.flatnonzero(time[1:] < time[:-1])
    if not len(backward):
        return
    sample = backward[0] + 1
    run = np.searchsorted(samples_before, sample, "right") - 1
    lines = np.setdiff1d(runs[run, LINE] + np.arange(runs[run, SAMPLES]), rejected_lines)
    raise ReadError(
        f"{file}, line {lines[sample - samples_before[run]]}: time runs backwards, from "
        f"{time[sample - 1]:.1f} to {time[sample]:.1f}. Files may have been joined or edited; "
        "convert the EDF file again with edf2asc."
    )


def _rate(block: AscBlock, time: Floats, recording: Recording) -> float:
    """The rate that the block states, unless its time stamps plainly have another."""
    if not block.rate > 0:
        return estimate_rate(time)
    first_stamps = time[:500]
    of_stamps = estimate_rate(first_stamps) if len(first_stamps) >= 20 else math.nan
    if abs(of_stamps / block.rate - 1) > 0.2 and abs((of_stamps := estimate_rate(time)) / block.rate - 1) > 0.2:
        problem = f"this block states a rate of {block.rate:g} Hz, but its times have {of_stamps:g} Hz, which was used"
        recording.note(problem, block.line)
        return of_stamps
    return block.rate


def _samples(content: bytes, runs: Ints, block: AscBlock, recording: Recording) -> BlockInFile:
    values = np.empty((1 + 3 * len(block.eyes), runs[:, SAMPLES].sum()))
    samples_before, rejected = parse_samples(np.frombuffer(content, np.uint8), runs, values)
    total = samples_before[-1]
    if len(rejected) > _MOST_REJECTED or (len(rejected) and not total and block.started):
        line, begin = rejected[0]
        raise ReadError(
            f"{recording.file}, line {line}: this and {len(rejected) - 1:,} more sample lines do not hold "
            f"a time and x, y and pupil for {len(block.eyes)} eye(s): {decode(_line_at(content, begin))!r}. "
            "Convert the EDF file again with edf2asc, and do not save the result from a spreadsheet."
        )
    for line, begin in rejected.tolist():
        recording.note("sample line not understood", line, decode(_line_at(content, begin)).strip())
    time = values[0, :total]
    _check_forward(time, runs, samples_before, rejected[:, 0], recording.file)
    gaze = {}
    for index, eye in enumerate(block.eyes):
        x, y, pupil = values[1 + 3 * index : 4 + 3 * index, :total]
        if block.prescaler != 1:
            x /= block.prescaler
            y /= block.prescaler
        gaze[eye] = x, y, pupil
    rate = _rate(block, time, recording)
    samples = Block(spread_repeats(time, 1000 / rate), gaze, rate, block.px_per_deg)
    start_time, end_time = (time[0], time[-1]) if total else (block.start_time, block.end_time)
    return BlockInFile(samples, block.line, block.end_line, runs[:, LINE], samples_before, start_time, end_time)


def _blocks(
    content: bytes, runs: Ints, found: list[AscBlock], recording: Recording, options: Options
) -> list[BlockInFile]:
    """The recording blocks with their samples. Stray samples between blocks are left out and listed."""
    has_start_lines = any(block.started for block in found)
    blocks = []
    strays = []
    eyes: list[str] = []
    for block in found:
        if not block.eyes and block.runs:
            block.eyes = _eyes_of_bare_samples(_line_at(content, runs[block.runs[0], BEGIN]), options, eyes)
        in_file = _samples(content, runs[block.runs], block, recording)
        if block.started:
            blocks.append(in_file)
        elif not len(in_file.block.time):
            continue
        elif not has_start_lines:
            blocks += in_file.split_at_pauses()
        else:
            for part in in_file.split_at_pauses():
                if block.ended or part.end_time - part.start_time > _LONGEST_STRAY_MS:
                    recording.note("these samples have no START line; they were read as a block", part.line)
                    blocks.append(part)
                else:
                    strays.append(part)
        eyes = block.eyes
    if strays:
        count = sum(len(stray.block.time) for stray in strays)
        problem = f"left out, as outside the recording blocks: {counted(count, 'sample')}"
        recording.note(problem, strays[0].line, affects_results=False)
    if not has_start_lines and len(blocks) > 1:
        problem = f"the file has no START lines; the pauses in its times divide it into {len(blocks)} recording blocks"
        recording.note(problem, affects_results=False)
    return blocks


def read_asc(content: bytes, path: Path, options: Options) -> list[Recording]:
    recording = Recording(str(path))
    if indented := re.search(rb"\n([ \t]+)(START|MSG)[ \t]+\d", content[:4096]):  # pasted from an editor or a message
        content = content.replace(b"\n" + indented[1], b"\n")
    runs = _drop_cut_line(content, find_runs(np.frombuffer(content, np.uint8)), recording)
    lines = AscLines(recording)
    for run, (begin, end, line, samples) in enumerate(runs.tolist()):
        if end - begin > LONGEST_LINE * max(samples, 1):
            raise line_too_long(path, line)
        if samples:
            lines.take_samples(line, run)
        else:
            lines.take(line, decode(content[begin:end]).replace("\xa0", " ").replace("\0", ""))
    lines.finish()

    blocks = _blocks(content, runs, lines.blocks, recording, options)
    units = {block.unit for block in lines.blocks if block.runs}
    if len(units) > 1:
        raise ReadError(f"{path}: its blocks mix {' and '.join(sorted(units))} samples. Convert it with edf2asc -sg.")
    recording.sample_unit = units.pop() if units else "px"
    events = {
        (kind, eye): dict(zip(("line", *EVENT_COLUMNS[kind]), np.array(rows).T, strict=True))
        for (kind, eye), rows in lines.events.items()
    }
    if not blocks and not events and not recording.rows("messages"):
        raise ReadError(f"{path}: it holds no samples, events or messages. Convert the EDF file again with edf2asc.")
    in_force = coordinates_of_blocks(recording, blocks)
    zero_is_corner = recording.sample_unit == "px" and all(coordinates.from_top_left for coordinates in in_force)
    mark_zeros_as_lost(recording, blocks, events, zero_is_corner)
    note_dead_eyes(recording, blocks, options.eye)
    move_to_top_left(recording, blocks, events, in_force)
    # The user's own start message may lie before the first TRIALID.
    split_trials(recording, blocks, events, in_force, keep_lead_ins=options.trial_start is not None)
    return [recording]
