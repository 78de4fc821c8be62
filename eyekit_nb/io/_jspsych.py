"""jsPsych's data with WebGazer's gaze, as JSON or as CSV. A row is a trial, and one of its fields holds the samples."""

import csv
import io
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from ..common import ReadError, counted
from ..data import estimate_rate
from ._recording import Block, Recording, Row, Trial

_GAZE = "webgazer_data"
_REMEDY = "Save the data from jsPsych again, as JSON or CSV, and leave the file unchanged."


def _is_json(content: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*[\[{]", content[:1024]))


def is_jspsych(content: bytes) -> bool:
    if _is_json(content):
        return f'"{_GAZE}"'.encode() in content
    header = content[:65536].partition(b"\n")[0]
    return _GAZE.encode() in re.findall(rb"\w+", header)


def _rows(content: bytes, file: str) -> list[Row]:
    try:
        text = content.decode("utf-8-sig")
        if _is_json(content):
            rows = json.loads(text)
        else:
            separator = max(",;\t", key=text.partition("\n")[0].count)
            rows = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, na_filter=False).to_dict("records")
    except (ValueError, RecursionError, csv.Error) as error:
        raise ReadError(f"{file}: this jsPsych file is damaged ({str(error).strip()}). {_REMEDY}") from error
    if isinstance(rows, dict):
        rows = rows.get("trials", [rows])
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ReadError(f"{file}: this JSON is not a list of jsPsych's trials. {_REMEDY}")
    return rows


def _block(gaze: Any, where: str) -> Block | None:
    """A trial's samples, in pixels of the browser's window and ms since the trial began; None if it has none."""
    try:
        samples = json.loads(gaze) if gaze and isinstance(gaze, str) else gaze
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


def _variables(row: Row) -> dict[str, str]:
    """The other fields as text. Lists and objects, such as webgazer_targets, stay JSON."""
    return {
        name: value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
        for name, value in row.items()
        if name != _GAZE and value not in (None, "")
    }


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
        variables = _variables(row)
        names = [name for name in variables if re.fullmatch("(subject|participant)_?(id)?", name, re.IGNORECASE)]
        subject = variables.pop(names[0]) if names else ""
        recording = recordings.setdefault(subject, Recording(file, subject, tracker="WebGazer", holds={"sample"}))
        trial_id = variables.get("trial_index", str(number))
        recording.trials.append(Trial(trial_id, [block] if block else [], variables=variables))
    if not recordings:
        raise ReadError(
            f"{file}: no trial of this jsPsych file has gaze. Give the trials jsPsych's WebGazer extension."
        )
    first = next(iter(recordings.values()))
    if without_gaze:
        first.note(f"left out: {counted(without_gaze, 'row')} without {_GAZE}", affects_results=False)
    for number in empty:
        first.note(f"WebGazer gave no samples in jsPsych's row {number}")
    return list(recordings.values())
