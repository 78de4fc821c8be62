"""What an EyeLink's messages say: calibrations, validations, and drift checks."""

import math
import re
from dataclasses import dataclass, field

from ...common import ASC_NUMBER, asc_number, asc_numbers, asc_numbers_in
from ...data import COEFFICIENTS
from .._recording import Recording, Row
from ._coordinates import Coordinates

_N = f"({ASC_NUMBER})"
_EYE = "(?P<eye>LEFT|RIGHT)"
_OFFSET = rf"{_EYE}\s+at\s+{_N},\s*{_N}\s+OFFSET\s+{_N}\s+deg\.\s+{_N},\s*{_N}\s+pix"
_OFFSET_COLUMNS = ("target_x", "target_y", "offset_deg", "offset_x", "offset_y")

# >>>>>>> CALIBRATION (HV9,P-CR) FOR LEFT: <<<<<<<<<
_BANNER = re.compile(rf">+ CALIBRATION \((?P<type>\w+),[^)]*\) FOR {_EYE}")
# !CAL -30.1, -55.2    0, 34
_POINT = re.compile(rf"!CAL\s+{_N},\s*{_N}\s+{_N},\s*{_N}$")
# !CAL CALIBRATION HV9 L LEFT GOOD
_GRADE = re.compile(rf"!CAL CALIBRATION\s+(?P<type>\w+)\s+\w+\s+{_EYE}\s+(?P<grade>\w+)")
# !CAL VALIDATION HV9 L LEFT GOOD ERROR 0.31 avg. 0.62 max
_VALIDATION = re.compile(
    rf"!CAL VALIDATION\s+(?P<type>\w+)\s+\w+\s+{_EYE}\s+(?P<grade>\w+)"
    rf"\s+ERROR\s+(?P<average>{ASC_NUMBER})\s+avg\.\s+(?P<maximum>{ASC_NUMBER})"
)
# VALIDATE L POINT 0 LEFT at 512,384 OFFSET 0.20 deg. 5.1,-3.2 pix.
_VALIDATION_POINT = re.compile(rf"VALIDATE\s+\w+\s+\d?POINT\s+(?P<point>\d{{1,4}})\s+{_OFFSET}")
# DRIFTCORRECT L LEFT at 512,384 OFFSET 0.20 deg. 5.1,-3.2 pix.
_DRIFT_CHECK = re.compile(rf"DRIFTCORRECT\s+\w+\s+{_OFFSET}")
_HAS_RESULT = re.compile(r"(VALIDATE|DRIFTCORRECT|!CAL VALIDATION)\s.*\b(OFFSET|ERROR)\b")
_LEADING_OFFSET = re.compile(r"([-+]?[0-9]{1,9})\s+(\S.*)", re.DOTALL)


def message_row(logged_time: float, text: str) -> Row:
    """A message, with its leading offset (if text follows it) subtracted from its time."""
    offset = 0.0
    if found := _LEADING_OFFSET.match(text):
        offset = asc_number(found[1])
        text = found[2]
    return {"time": logged_time - offset, "text": text, "logged_time": logged_time, "offset": offset}


def _numbers_of(found: re.Match[str], count: int) -> list[float]:
    """The values of a match's last groups."""
    return asc_numbers(list(found.groups()[-count:]))


def _coefficients(text: str) -> dict[str, float]:
    """The coefficients of the mapping that a calibration's message holds, with a row for x and one for y."""
    heading, *rows = text.splitlines()
    if heading.startswith("!CAL Cal coeff:(X=a+bx+cy+dxx+eyy"):
        names = ["abcde", "fghij"]
    elif heading.startswith("!CAL Cal coeff:(X=a+bx+dxx"):
        names = ["abd", "fh"]
    elif heading.startswith("!CAL Cal coeff:(X=a+bx+cy"):
        names = ["abc", "fgh"]
    elif heading.startswith("!CAL Corner correction"):
        return dict(zip(COEFFICIENTS[-8:], asc_numbers_in(" ".join(rows)), strict=False))
    elif heading.startswith("!CAL Prenormalize"):
        return dict(zip(("raw_x0", "raw_y0"), asc_numbers_in(heading), strict=False))
    else:
        return {}
    # A row may be cut short; its missing coefficients stay NaN.
    return {
        name: value
        for letters, row in zip(names, rows, strict=False)
        for name, value in zip(letters, asc_numbers_in(row), strict=False)
    }


def _offset(found: re.Match[str], coordinates: Coordinates | None) -> Row:
    """A target and the gaze's offset from it, counted from the screen's top left."""
    target_x, target_y, offset_deg, offset_x, offset_y = _numbers_of(found, 5)
    if coordinates:
        target_x = coordinates.x(target_x)
        target_y = coordinates.y(target_y)
        offset_x *= math.copysign(1, coordinates.right - coordinates.left)
        offset_y *= math.copysign(1, coordinates.bottom - coordinates.top)
    numbers = target_x, target_y, offset_deg, offset_x, offset_y
    return {"eye": found["eye"].lower(), **dict(zip(_OFFSET_COLUMNS, numbers, strict=True))}


@dataclass
class _Log:
    """Takes a recording's messages in order. Calibrations and validations are numbered for each eye, from 1."""

    recording: Recording
    last_calibration: dict[str, Row] = field(default_factory=dict)
    last_validation: dict[str, Row] = field(default_factory=dict)
    open_calibration: Row | None = None
    """The calibration between whose banner and grade the log now is."""
    point_count: int = 0

    def _calibration_number(self, eye: str) -> int:
        return int(self.last_calibration[eye]["calibration"]) if eye in self.last_calibration else 0

    def _begin_calibration(self, found: re.Match[str], when: Row) -> Row:
        eye = found["eye"].lower()
        row = {**when, "calibration": self._calibration_number(eye) + 1, "eye": eye, "type": found["type"]}
        self.recording.rows("calibrations").append(row)
        self.last_calibration[eye] = row
        self.point_count = 0
        return row

    def _add_calibration_point(self, found: re.Match[str], calibration: Row) -> None:
        values = _numbers_of(found, 4)
        if not any(values):  # a row of zeros ends the list
            return
        row = {"calibration": calibration["calibration"], "eye": calibration["eye"], "point": self.point_count}
        row.update(zip(("raw_x", "raw_y", "target_x", "target_y"), values, strict=True))
        self.recording.rows("calibration_points").append(row)
        self.point_count += 1

    def _grade_calibration(self, found: re.Match[str], when: Row) -> None:
        eye = found["eye"].lower()
        if eye not in self.last_calibration or "grade" in self.last_calibration[eye]:  # it was logged without a banner
            self._begin_calibration(found, when)
        self.last_calibration[eye]["grade"] = found["grade"]
        self.open_calibration = None

    def _add_validation(self, found: re.Match[str], when: Row) -> None:
        eye = found["eye"].lower()
        earlier = self.last_validation[eye]["validation"] if eye in self.last_validation else 0
        row = {
            **when,
            "calibration": self._calibration_number(eye),
            "validation": earlier + 1,
            "eye": eye,
            "type": found["type"],
            "grade": found["grade"],
            "avg_deg": asc_number(found["average"]),
            "max_deg": asc_number(found["maximum"]),
            "n_points": 0,
        }
        self.recording.rows("validations").append(row)
        self.last_validation[eye] = row

    def _add_validation_point(self, found: re.Match[str], when: Row, offset: Row) -> None:
        eye = found["eye"].lower()
        row = {**when, **offset, "calibration": self._calibration_number(eye), "point": int(found["point"])}
        row["validation"] = 0
        if validation := self.last_validation.get(eye):
            validation["n_points"] += 1
            row["validation"] = validation["validation"]
        self.recording.rows("validation_points").append(row)

    def _add_drift_check(self, found: re.Match[str], when: Row, offset: Row) -> None:
        row = {**when, **offset, "calibration": self._calibration_number(found["eye"].lower())}
        self.recording.rows("drift_checks").append(row)

    def read(self, message: Row) -> None:
        text = message["text"]
        when = {"time": message["time"], "trial": message["next_trial"]}
        if found := _BANNER.search(text):
            self.open_calibration = self._begin_calibration(found, when)
        elif found := _GRADE.match(text):
            self._grade_calibration(found, when)
        elif found := _VALIDATION.match(text):
            self._add_validation(found, when)
        elif found := _VALIDATION_POINT.match(text):
            self._add_validation_point(found, when, _offset(found, message.get("next_coordinates")))
        elif found := _DRIFT_CHECK.match(text):
            self._add_drift_check(found, when, _offset(found, message.get("next_coordinates")))
        elif _HAS_RESULT.match(text):
            self.recording.note("this validation or drift check was not understood", message["line"], text)
        elif self.open_calibration is not None:
            if found := _POINT.match(text):
                self._add_calibration_point(found, self.open_calibration)
            else:
                self.open_calibration.update(_coefficients(text))


def read_log(recording: Recording) -> None:
    """Fill a recording's calibration tables from its messages, which must know their ``next_trial``."""
    log = _Log(recording)
    for message in recording.rows("messages"):
        if message["text"].startswith(("!CAL", ">", "VALIDATE", "DRIFTCORRECT")):
            log.read(message)
