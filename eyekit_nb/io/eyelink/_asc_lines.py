"""The lines of an ASC file that are not samples: blocks, events and messages."""

import math
import re
from dataclasses import dataclass, field

from ...common import asc_number, asc_numbers
from .._recording import Recording, Row
from ._log import message_row

EYES = {"L": "left", "R": "right"}
EVENT_COLUMNS = {
    "fixation": ("start", "end", "duration", "x", "y", "pupil"),
    "saccade": ("start", "end", "duration", "x_start", "y_start", "x_end", "y_end", "amplitude", "peak_velocity"),
    "blink": ("start", "end", "duration"),
}
_KINDS = {"FIX": "fixation", "SACC": "saccade", "BLINK": "blink"}
_POSITION_FIELDS = {"fixation": 2, "saccade": 4, "blink": 0}
"""How many of an event's fields are positions. They follow its three times."""
_COMMENT_MARKS = ("#", ";", "/")
_MOST_PX_PER_DEG = 2000
_NO_TIME = 2**32 - 1
_CONTINUATION = re.compile(r">|[-\d\s.,e+]+$")
"""A further line of a calibration's message: a banner, or a row of numbers."""


def _whole_number(field: str) -> int:
    value = asc_number(field)
    if not (value.is_integer() and abs(value) < 1e9):
        raise ValueError(field)
    return int(value)


@dataclass
class AscBlock:
    """From START to END, or samples that lie outside any such pair."""

    line: int
    eyes: list[str] = field(default_factory=list)
    rate: float = math.nan
    unit: str = "px"
    href_events: bool = False
    prescaler: float = 1.0
    """What positions were multiplied by before they were written."""
    px_per_deg: tuple[float, float] = (math.nan, math.nan)
    started: bool = True
    """Whether it has a START line."""
    ended: bool = False
    """Whether it has an END line."""
    start_time: float = math.nan
    end_time: float = math.nan
    end_line: float = math.inf
    runs: list[int] = field(default_factory=list)
    """Its runs of sample lines, as rows of the scanner's table."""


@dataclass
class AscLines:
    """Takes a file's lines in order, and keeps what they say."""

    recording: Recording
    blocks: list[AscBlock] = field(default_factory=list)
    events: dict[tuple[str, str], list[tuple[float, ...]]] = field(default_factory=dict)
    """Rows of the line that each event began on, then its EVENT_COLUMNS."""
    _open_block: AscBlock | None = None
    _start_lines: dict[tuple[str, str], int] = field(default_factory=dict)
    """By kind and eye, the line on which the event under way began."""
    _open_message: Row | None = None
    """The last message, if the next line may continue it."""

    def take_samples(self, line: int, run: int) -> None:
        self._open_message = None
        self._block(line).runs.append(run)

    def take(self, line: int, text: str) -> None:
        if not (fields := text.split()):
            return
        keyword = fields[0]
        if keyword.startswith(_COMMENT_MARKS):
            return
        if self._open_message is not None and _CONTINUATION.match(text.strip()):
            self._open_message["text"] += "\n" + text.strip()
            return
        self._open_message = None
        try:
            if keyword == "MSG":
                self._message(line, text)
            elif keyword[1:] in _KINDS and keyword[0] in "SE":
                self._event(line, fields)
            elif keyword.startswith("**"):
                self._header(text.strip("* \r\n"))
            elif keyword in ("INPUT", "BUTTON"):
                self._input(line, fields)
            elif keyword.startswith(">>>"):  # a calibration's banner has no time of its own
                messages = self.recording.rows("messages")
                self._message(line, f"MSG {messages[-1]['time'] if messages else 0} {text}")
            elif keyword not in ("VPRESCALER", "LOST_DATA_EVENT") and not self._set_up(line, fields):
                self.recording.note("line not understood", line, text.strip())
        except (ValueError, IndexError, KeyError):
            self.recording.note(f"{keyword} line not understood", line, text.strip())

    def _block(self, line: int) -> AscBlock:
        if self._open_block is None:
            self._open_block = AscBlock(line, started=False)
            self.blocks.append(self._open_block)
        return self._open_block

    def _header(self, text: str) -> None:
        if text.startswith("EYELINK") or (text.startswith("SOURCE:") and not self.recording.tracker):
            self.recording.tracker = text.removeprefix("SOURCE:").strip()

    def _input(self, line: int, fields: list[str]) -> None:
        """The line is "INPUT time value" or "BUTTON time button value"."""
        numbers = [_whole_number(field) for field in fields[2:4]]
        button = numbers[0] if len(numbers) == 2 else 0
        time = asc_number(fields[1])
        row = {"time": time, "line": line, "kind": fields[0].lower(), "button": button, "value": numbers[-1]}
        self.recording.rows("inputs").append(row)

    def _message(self, line: int, text: str) -> None:
        _, time_field, *rest = text.strip().split(None, 2)
        time = asc_number(time_field)
        if math.isnan(time):
            raise ValueError(time_field)
        message: Row = {**message_row(time, "".join(rest)), "line": line}
        self.recording.rows("messages").append(message)
        if message["text"].startswith("!CAL"):
            self._open_message = message

    def _event(self, line: int, fields: list[str]) -> None:
        """A line such as "SFIX R start" or "EFIX R start end duration x y pupil"."""
        kind = _KINDS[fields[0][1:]]
        eye = EYES[fields[1]]
        if fields[0].startswith("S"):
            self._start_lines[kind, eye] = line
            return
        values = asc_numbers(fields[2:])
        wanted = len(EVENT_COLUMNS[kind])
        positions = slice(3, 3 + _POSITION_FIELDS[kind])
        block = self._open_block
        if block and block.href_events and len(values) >= wanted + _POSITION_FIELDS[kind]:
            del values[positions]  # head-referenced positions come before those on the screen
        if values[0] == _NO_TIME:
            self.recording.note("the tracker logged no start for this event; its end stands in", line, " ".join(fields))
            values[0] = values[1]
            values[2] = math.nan
        if len(values) < wanted or not values[0] <= values[1]:
            raise ValueError(fields)
        if block and block.prescaler != 1:
            values[positions] = [value / block.prescaler for value in values[positions]]
        start_line = self._start_lines.pop((kind, eye), line)
        self.events.setdefault((kind, eye), []).append((start_line, *values[:wanted]))

    def _set_up(self, line: int, fields: list[str]) -> bool:
        """Take a line that opens, describes or closes a block. Returns False for any other."""
        keyword = fields[0]
        eyes = [eye for eye in EYES.values() if eye.upper() in fields]
        if keyword == "START":
            self._close(line)
            self._open_block = AscBlock(line, eyes)
            self.blocks.append(self._open_block)
            self._open_block.start_time = asc_number(fields[1])
        elif keyword == "END":
            self._end(line, fields)
        elif keyword in ("SAMPLES", "EVENTS"):
            block = self._block(line)
            if keyword == "SAMPLES":
                block.eyes = eyes or block.eyes
                block.unit = {"HREF": "HREF", "PUPIL": "raw"}.get(fields[1], "px")
            else:
                block.href_events = fields[1] == "HREF"
                block.eyes = block.eyes or eyes
            if "RATE" in fields:
                rate = asc_number(fields[fields.index("RATE") + 1])
                if 0 < rate <= 1e5:
                    block.rate = rate
                else:
                    problem = "this rate is not plausible, and was not used"
                    self.recording.note(problem, line, " ".join(fields), affects_results=False)
        elif keyword == "PRESCALER":
            self._block(line).prescaler = max(1, _whole_number(fields[1]))
        elif keyword == "PUPIL":
            self.recording.pupil_unit = f"arbitrary ({fields[1].lower()})"
        else:
            return False
        return True

    def _end(self, line: int, fields: list[str]) -> None:
        block = self._open_block
        self._open_block = None
        self._start_lines.clear()
        if block is None:
            return
        block.end_line = line
        block.ended = True
        block.end_time = asc_number(fields[1])
        if "RES" in fields:
            first = fields.index("RES") + 1
            horizontal, vertical = asc_numbers(fields[first : first + 2])
            scale = horizontal / block.prescaler, vertical / block.prescaler
            if all(0 < pixels < _MOST_PX_PER_DEG for pixels in scale):
                block.px_per_deg = scale
            elif any(pixels < 0 or pixels >= _MOST_PX_PER_DEG for pixels in scale):  # 0 and "." say that it is unknown
                self.recording.note(
                    "these pixels a degree are not plausible, and were not used", line, " ".join(fields)
                )

    def _close(self, line: float) -> None:
        if self._open_block is not None:
            self._open_block.end_line = line
            if self._open_block.started:
                problem = "this recording block has no END line; it was read all the same"
                file_ends_early = line == math.inf
                self.recording.note(problem, self._open_block.line, affects_results=file_ends_early)
        self._open_block = None
        self._start_lines.clear()

    def finish(self) -> None:
        self._close(math.inf)
