"""A table's times in ms. A unit that the file does not state is worked out, or asked for; never assumed."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common import Flags, Floats, Table, warn
from ...sheets import MS_IN, Numbers, Sheet
from .._recording import Options, Recording
from ._layout import Roles

_UNITS = ("ms", "s", "us", "ns")
_SAMPLE_STEP = 0.3, 110.0
"""Trackers take 9 to 3,300 samples a second. As this spans less than a thousandfold, one unit fits at most."""
_FIXATION_SPAN = 10.0, 5000.0
_BELIEVABLE_RATE = 2.5, 25_000.0
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[ T]\d\d?:\d\d:\d\d")
_CLOCK = re.compile(r"(\d+ days? )?\d{1,3}:\d\d:\d\d([.,]\d+)?$")
_ASK = 'Say which with time_unit="ms", "s", "us" or "ns".'


def in_ms(values: Floats, unit: str) -> Floats:
    # Rounding to the nanosecond makes 0.007 s exactly 7 ms.
    if MS_IN[unit] > 1:
        return np.round(values * MS_IN[unit], 6)
    return values / round(1 / MS_IN[unit])


def parse_times(sheet: Sheet, column: int) -> tuple[Numbers, bool]:
    """A column of numbers, ISO dates or clock times, and whether it held one of the latter, now in ms."""
    head = sheet.take(slice(50)).text(column)
    dates = sum(bool(_DATE.match(text)) for text in head) > len(head) / 2
    clocks = sum(bool(_CLOCK.match(text)) for text in head) > len(head) / 2
    if not dates and not clocks:
        return sheet.parse(column), False
    text = pd.Series(sheet.text(column), dtype=object).str.replace(",", ".")
    written = text.where(text.str.match(_DATE if dates else _CLOCK))
    if dates:
        elapsed = pd.to_datetime(written, format="ISO8601", utc=True, errors="coerce") - pd.Timestamp(0, tz="UTC")
    else:
        elapsed = pd.to_timedelta(written, errors="coerce")
    values = np.array(elapsed / pd.Timedelta(1, "ms"), np.float64)
    blank = (text == "").to_numpy()
    return Numbers(values, blank, np.isnan(values) & ~blank), True


def _typical(values: Floats) -> float:
    """The median of the positive values, or of an even sample of them if there are very many."""
    positive = values[values > 0]
    return float(np.median(positive[:: len(positive) // 100_000 + 1])) if len(positive) else math.nan


def changed_rates(time: Floats) -> tuple[float, float] | None:
    """The lowest and highest rate in Hz among the quarters of a trial, if they differ by more than half."""
    if len(time) < 40:
        return None
    all_steps = np.diff(time)
    if all_steps.max() <= 1.5 * all_steps.min() + 1:  # then no two quarters can differ, and their quantiles are slow
        return None
    quarters = np.split(all_steps, np.searchsorted(time, np.linspace(time[0], time[-1], 5)[1:-1]))
    # The short steps tell the clock's rate, however many rows are absent.
    steps = [float(np.quantile(quarter[:2000], 0.1)) for quarter in quarters if len(quarter) >= 8]
    # Rounding alone moves a step by 1 ms.
    if not steps or min(steps) <= 0 or max(steps) <= 1.5 * min(steps) + 1:
        return None
    return 1000 / max(steps), 1000 / min(steps)


def _unit_between(size: float, low: float, high: float) -> str:
    """The unit in which a length of time comes to between ``low`` and ``high`` ms, or "" if there is none."""
    return next((unit for unit in _UNITS if low <= size * MS_IN[unit] <= high), "")


@dataclass(frozen=True)
class Clock:
    """Reads a sheet's times. The unit "clock" is that of dates and times of day, which are in ms once parsed."""

    sheet: Sheet
    roles: Roles
    options: Options
    log: Recording
    same_trial: Flags
    """For each row but the first, whether it belongs with the row above."""

    def _column(self, role: str) -> tuple[Floats, str]:
        """A column, and its unit if anything states it. time_unit= is for durations only where there are no starts."""
        parsed, converted = parse_times(self.sheet, self.roles[role])
        values = self.sheet.checked(self.roles[role], parsed)
        if (far := np.abs(values) > 1e20).any():
            raise self.sheet.error(int(np.argmax(far)), f"{values[far][0]:g} cannot be a time. Mend the cell.")
        if converted:
            return values, "clock"
        if role == "duration" and "start" in self.roles:
            return values, self.roles.unit(role)
        return values, self.options.time_unit or self.roles.unit(role)

    def _name(self, role: str) -> str:
        return f"column {self.sheet.names[self.roles[role]]!r}"

    def _inferred(self, role: str, unit: str, why: str) -> str:
        """List the unit that was inferred, or ask for one if none was."""
        if not unit:
            raise self.sheet.error(0, f"the time unit of {self._name(role)} cannot be told: {why}. {_ASK}")
        if unit != "ms":
            self.log.note(f"{self._name(role)} was taken to be in {unit}, as {why}; time_unit= overrides this")
        return unit

    def _question(self, role: str, unit: str, result: str, other_remedy: str = "") -> None:
        """An absurd result is an error, unless the user has named the unit."""
        fault = f"if the time unit of {self._name(role)} is {unit}, {result}, which is hard to believe."
        if not self.options.time_unit:
            raise self.sheet.error(0, f"{fault} {_ASK} {other_remedy}".strip())
        warn(f"{self.sheet.file}: {fault} Check time_unit=.")

    def sample_times(self) -> Floats:
        values, unit = self._column("time")
        if unit == "clock":
            return values
        step = _typical(np.diff(values)[self.same_trial])
        rate = self.options.rate
        if not unit:
            why = f"it steps by {step:g} from row to row" if step > 0 else "it never steps forward within a trial"
            low, high = _SAMPLE_STEP
            if rate:
                why += f" at {rate:g} Hz"
                low, high = 400 / rate, 2500 / rate
            unit = self._inferred("time", _unit_between(step, low, high), why)
        elif self.roles.layout.kind == "sample":
            implied_rate = 1000 / step / MS_IN[unit]
            is_absurd = implied_rate < _BELIEVABLE_RATE[0] or implied_rate > _BELIEVABLE_RATE[1]
            is_as_given = rate is not None and 0.5 < implied_rate / rate < 2
            if is_absurd and not is_as_given:
                self._question("time", unit, f"the samples come at {implied_rate:.6g} Hz")
        self.log.time_unit = unit
        return in_ms(values, unit)

    def _check_ends(self, is_early: Flags) -> None:
        if is_early.any():
            raise self.sheet.error(
                int(np.argmax(is_early)),
                "this event ends before it starts. Mend the row; or, if the column of ends holds durations, say so "
                'with columns={"duration": ..., "end": None}.',
            )

    def _times_from_starts(self, duration: Floats | None, duration_unit: str) -> Table:
        """Those of start, end and duration that the table has, where it has starts."""
        start, unit = self._column("start")
        end = None
        if "end" in self.roles:
            end, end_unit = self._column("end")
            unit = unit or end_unit
            if end_unit not in ("", unit) and "clock" not in (unit, end_unit):
                end = end * MS_IN[end_unit] / MS_IN[unit]
            self._check_ends(end < start)
        span = _typical(np.diff(start)[self.same_trial] if end is None else end - start)

        if not unit and duration is not None and duration_unit and span > 0:
            usual_ms = _typical(duration) * MS_IN.get(duration_unit, 1)
            unit = _unit_between(span, usual_ms / 3, usual_ms * 30)
            unit = self._inferred("start", unit, f"fixations last {usual_ms:g} ms")
        elif not unit:
            if duration is not None and not span > 0:
                span = _typical(duration)
            unit = _unit_between(span, *_FIXATION_SPAN)
            if unit == "s" and span % 1 == 0 and not np.nansum(start % 1):  # nobody times fixations in whole seconds
                unit = ""
            unit = self._inferred("start", unit, f"a fixation spans about {span:g}")
        elif unit == "clock":
            unit = "ms"
        elif not self.roles.layout.name and (span * MS_IN[unit] < 1 or span * MS_IN[unit] > 6e4):
            self._question("start", unit, f"a fixation spans about {span * MS_IN[unit]:g} ms")

        times = {"start": in_ms(start, unit)}
        if end is not None:
            times["end"] = in_ms(end, unit)
        if duration is not None:
            span_ms = span * MS_IN[unit]
            duration_unit = duration_unit or _unit_between(_typical(duration), span_ms / 100, span_ms * 5) or unit
            times["duration"] = duration if duration_unit == "clock" else in_ms(duration, duration_unit)
            duration_ms = _typical(times["duration"])
            if end is not None and abs(math.log10(span_ms / duration_ms or 1)) > 2:  # they differ a hundredfold
                result = f"events span {span_ms:g} ms but last {duration_ms:g} ms"
                self._question("start", unit, result, 'If the durations are at fault, pass columns={"duration": None}.')
        return times

    def _times_from_durations(self, duration: Floats, unit: str, interval: float) -> Table:
        """The same for a table without starts, which are worked out."""
        span = _typical(duration)
        unit = unit or self._inferred("duration", _unit_between(span, *_FIXATION_SPAN), f"its median is {span:g}")
        if unit != "clock":
            duration = in_ms(duration, unit)
        if "end" in self.roles:
            end, end_unit = self._column("end")
            if end_unit != "clock":
                end = in_ms(end, end_unit or unit)
            return {"start": end - duration + interval, "end": end, "duration": duration}
        elapsed = np.nancumsum(duration) - np.nan_to_num(duration)
        elapsed_before_trial = np.maximum.accumulate(np.where(np.append(False, self.same_trial), 0, elapsed))
        self.log.note("the table has no start times, so each trial's fixations were laid end to end from 0")
        return {"start": elapsed - elapsed_before_trial, "duration": duration}

    def event_times(self, interval: float) -> Table:
        """start, end and duration, each as the file has it or from the other two.

        An event's end is the time of its last sample, so it lasts one sample ``interval`` longer than end − start.
        """
        duration, unit = self._column("duration") if "duration" in self.roles else (None, "")
        if "start" in self.roles:
            times = self._times_from_starts(duration, unit)
        else:
            assert duration is not None
            times = self._times_from_durations(duration, unit, interval)
        blank = np.full(len(self.sheet), np.nan)
        start, end, duration = (times.get(name, blank) for name in ("start", "end", "duration"))
        end = np.where(np.isnan(end), start + np.maximum(duration - interval, np.minimum(duration, 0)), end)
        self._check_ends((end < start) | (duration < 0))
        return {"start": start, "end": end, "duration": np.where(np.isnan(duration), end - start + interval, duration)}
