"""jsPsych's data with WebGazer's gaze, as JSON or as CSV. A row is a trial, and one of its fields holds the samples."""

import csv
import io
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from ..common import ReadError, counted, warn
from ..data import estimate_rate
from ..sheets import MISSING, as_lines, decode
from ._recording import Block, Recording, Row, Trial

_GAZE = "webgazer_data"
_GAZE_COLUMN = re.compile(r'[\s"]*webgazer[_ .]?data[\s"]*', re.IGNORECASE)
_SUBJECT = re.compile(r"(subject|participant)[_ ]?(id)?|prolific_?p?id", re.IGNORECASE)
_NOT_BLANK = re.compile(r"\S")
_MOST_TITLE_LINES = 20
_REMEDY = "Save the data from jsPsych again, as JSON or CSV, and leave the file unchanged."


def _is_json(content: bytes) -> bool:
    return bool(re.match(rb"\s*[\[{]", content[:1024]))


def _header(lines: list[str]) -> tuple[int, str] | None:
    """The index of the line that names the gaze among its columns, and its separator."""
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        separator = max(",;\t", key=line.count)
        if any(_GAZE_COLUMN.fullmatch(cell) for cell in line.split(separator)):
            return index, separator
    return None


def is_jspsych(content: bytes) -> bool:
    start = as_lines(content[:65536])
    if _is_json(start):
        return f'"{_GAZE}"'.encode() in as_lines(content)
    return b"webgazer" in start.lower() and _header(decode(start).split("\n")) is not None


def _json_rows(text: str) -> list[Any]:
    """A server such as JATOS writes several lists of trials into one file, one after another."""
    rows = []
    decoder = json.JSONDecoder()
    position = 0
    while found := _NOT_BLANK.search(text, position):
        value, position = decoder.raw_decode(text, found.start())
        if isinstance(value, dict):
            value = value.get("trials", [value])
        rows += value if isinstance(value, list) else [value]
    return rows


def _csv_rows(text: str) -> list[Any]:
    lines = text.split("\n", _MOST_TITLE_LINES)
    index, separator = _header(lines) or (0, ",")
    # Reading the header as a row makes a longer row an error, where pandas would shift its cells.
    table = io.StringIO("\n".join(lines[index:]))
    cells = pd.read_csv(table, sep=separator, header=None, dtype=str, na_filter=False, skipinitialspace=True)
    header, *rows = cells.map(str.strip).to_numpy().tolist()
    names = [_GAZE if _GAZE_COLUMN.fullmatch(name) else name for name in header]
    return [dict(zip(names, row, strict=True)) for row in rows if row != header]


def _rows(content: bytes, file: str) -> list[Row]:
    content = as_lines(content)
    try:
        rows = _json_rows(decode(content)) if _is_json(content) else _csv_rows(decode(content))
    except (ValueError, RecursionError, csv.Error) as error:
        raise ReadError(f"{file}: this jsPsych file is damaged ({str(error).strip()}). {_REMEDY}") from error
    if not all(isinstance(row, dict) for row in rows):
        raise ReadError(f"{file}: this JSON is not a list of jsPsych's trials. {_REMEDY}")
    return rows


def _block(gaze: Any, where: str) -> Block | None:
    """A trial's samples, in pixels of the browser's window and ms since the trial began; None if it has none."""
    try:
        if isinstance(gaze, str) and MISSING.fullmatch(gaze):
            return None
        samples = json.loads(gaze) if isinstance(gaze, str) else gaze
        if not samples:
            return None
        time, x, y = pd.DataFrame(samples)[["t", "x", "y"]].to_numpy(float).T.copy()
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise ReadError(f"{where}: {_GAZE} is not a whole JSON list of x, y and t. {_REMEDY}") from error
    if not np.isfinite(time).all() or (np.diff(time) < 0).any():
        raise ReadError(f"{where}: a time in {_GAZE} is missing or runs backwards. {_REMEDY}")
    lost = ~np.isfinite(x + y)
    x[lost] = np.nan
    y[lost] = np.nan
    return Block(time, {"": (x, y, np.full(len(time), np.nan))}, estimate_rate(time))


_ALL_LOST = Block(np.zeros(1), {"": (np.full(1, np.nan),) * 3}, np.nan)
"""For a trial in which WebGazer found no face. With one lost sample, it counts as a total loss."""


def _variables(row: Row) -> dict[str, str]:
    """The other fields as text. Lists and objects, such as webgazer_targets, stay JSON."""
    return {
        name: value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
        for name, value in row.items()
        if name != _GAZE and value not in (None, "")
    }


def _note_repeated_trials(recording: Recording) -> None:
    """jsPsych counts a run's trials, so a number that comes twice shows that several runs were joined."""
    indices = [trial.variables["trial_index"] for trial in recording.trials if "trial_index" in trial.variables]
    if len(set(indices)) < len(indices):
        problem = "trial_index repeats, so several runs were read as one subject; give each its own subject_id field"
        recording.note(problem)
        warn(f"{recording.file}: {problem}.")


def read_jspsych(content: bytes, file: str) -> list[Recording]:
    """A recording for each subject that the rows name. Rows without gaze, such as instructions, are no trials."""
    recordings: dict[str, Recording] = {}
    without_gaze = 0
    empty = []
    for number, row in enumerate(_rows(content, file), start=1):
        gaze = row.get(_GAZE)
        block = _block(gaze, f"{file}, jsPsych's row {number}")
        if block is None and gaze not in ([], "[]"):
            without_gaze += 1
            continue
        if block is None:
            empty.append(number)
            block = _ALL_LOST
        variables = _variables(row)
        names = [name for name in variables if _SUBJECT.fullmatch(name)]
        names.sort(key=lambda name: "prolific" in name.lower())  # the experiment's own label comes first
        subject = variables.pop(names[0]) if names else ""
        recording = recordings.setdefault(subject, Recording(file, subject, tracker="WebGazer", holds={"sample"}))
        trial_id = variables.get("trial_index", str(number))
        recording.trials.append(Trial(trial_id, [block], variables=variables))
    if not recordings:
        raise ReadError(
            f"{file}: no trial of this jsPsych file has gaze. Give the trials jsPsych's WebGazer extension."
        )
    for recording in recordings.values():
        _note_repeated_trials(recording)
    first = next(iter(recordings.values()))
    if without_gaze:
        first.note(f"left out: {counted(without_gaze, 'row')} without {_GAZE}", affects_results=False)
    for number in empty:
        first.note(f"WebGazer gave no samples in jsPsych's row {number}")
    return list(recordings.values())
