"""The one reader of tables: from a sheet and the roles of its columns to recordings."""

import math
import re
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...common import Floats, Ints, ReadError, Table, counted, listing, warn
from ...data import KEPT, Screen, estimate_rate, spread_repeats
from ...sheets import Sheet, Texts, split_name
from .._people import person_column
from .._recording import Block, Options, Recording, Trial, take
from ..eyelink import with_direction
from ._extras import extras
from ._gaze import Gaze, Signal, flag_values
from ._layout import Roles
from ._messages import find_messages, trials_of_messages
from ._rows import check_short_rows, is_data_row, without_stray_rows
from ._time import Clock, changed_rates, in_ms, parse_times
from ._trials import check_forward, find_trials, trials_by_session

_EYE = re.compile(r"(?:.* )?(?:(?P<left>l|left|os|links)|r|right|od|rechts)(?: ?eye)?", re.IGNORECASE)
_OFF_SURFACE = "off surface"
_SACCADE = ("x_start", "y_start", "x_end", "y_end", "amplitude", "peak_velocity")


def _eye_named(word: str) -> str:
    found = _EYE.fullmatch(word[:40])
    if not found:
        return ""
    return "left" if found["left"] else "right"


def _preamble_numbers(sheet: Sheet, *names: str) -> list[float]:
    """The positive numbers in the first of these settings that the lines above the header have."""
    text = next((sheet.preamble[name] for name in names if name in sheet.preamble), "")
    return [number for found in re.findall(r"\d{1,6}(?:\.\d+)?", text) if (number := float(found)) > 0]


def _stated_screen(sheet: Sheet) -> Screen | None:
    size = _preamble_numbers(sheet, "calibration area", "screen resolution", "recording resolution")
    size_mm = _preamble_numbers(sheet, "stimulus dimension [mm]")
    distance = _preamble_numbers(sheet, "head distance [mm]")
    if len(size) != 2:
        return None
    if len(size_mm) == 2 and distance:
        return Screen((size[0], size[1]), (size_mm[0], size_mm[1]), distance[0])
    return Screen((size[0], size[1]))


@dataclass
class _TableReader:
    """Holds the data rows, with each trial's together."""

    sheet: Sheet
    roles: Roles
    options: Options
    log: Recording
    first_rows: Ints
    trials: list[Trial] = field(default_factory=list)

    def __post_init__(self) -> None:
        continues_trial = np.ones(len(self.sheet), bool)
        continues_trial[self.first_rows] = False
        self.same_trial = continues_trial[1:]
        self.spans = [slice(first, stop) for first, stop in pairwise([*self.first_rows, len(self.sheet)])]
        self.clock = Clock(self.sheet, self.roles, self.options, self.log, self.same_trial)
        self.screen_sizes = self._of_trials("screen_width", "screen_height")
        self.scales = self._of_trials("px_per_deg_x", "px_per_deg_y")
        self.rates = self._of_trials("rate")[:, 0]
        if self.options.rate:
            self.rates[:] = self.options.rate
        elif stated := _preamble_numbers(self.sheet, "sample rate"):
            self.rates[np.isnan(self.rates)] = stated[0]

    def _of_trials(self, *roles: str) -> Floats:
        """A row for each trial, with these roles' values in its first row; NaN unless all are plausible."""
        if not all(role in self.roles for role in roles):
            return np.full((len(self.first_rows), len(roles)), np.nan)
        firsts = self.sheet.take(self.first_rows)
        values = np.column_stack([firsts.parse(self.roles[role]).values for role in roles])
        plausible = ((values > 1e-3) & (values < 1e6)).all(axis=1, keepdims=True)
        return np.where(plausible, values, np.nan)

    def _eye_of_rows(self) -> Texts | None:
        if "eye" not in self.roles:
            return None
        words, codes = self.sheet.coded(self.roles["eye"])
        eyes = [_eye_named(word) for word in words]
        if any(eyes):
            return np.array(eyes, object)[codes]
        alternates = np.count_nonzero(np.diff(codes)[self.same_trial]) > len(codes) / 4
        if alternates:
            raise self.sheet.error(
                0,
                f"column {self.sheet.names[self.roles['eye']]!r} holds {listing(words, 4)}, and it is not known which "
                'eye is which. Write L and R there, or pass columns={"eye": None} if it means something else.',
            )
        return None

    def _gaze(self) -> tuple[dict[str, Signal], Table]:
        screen = self.options.screen or _stated_screen(self.sheet)
        size: Any = screen.size_px if screen else None
        if not size and not np.isnan(self.screen_sizes).any():
            size = np.repeat(self.screen_sizes, [span.stop - span.start for span in self.spans], axis=0).T
        gaze = Gaze(self.sheet, self.roles, self.options, self.log, None if size is None else tuple(size))
        signals, targets = gaze.read()
        self.log.sample_unit = self.log.event_unit = gaze.unit
        self.log.pupil_unit = gaze.pupil_unit
        if gaze.unit == "deg":
            self.scales[:] = 1
        return signals, targets

    def _variables(self) -> Table:
        of_rows, of_trials = extras(self.sheet, self.roles, self.first_rows, self.same_trial)
        for number, trial in enumerate(self.trials):
            trial.variables = {name: values[number] for name, values in of_trials.items()}
        return of_rows

    def _order(self, time: Floats, eyes: Texts | None) -> Ints | None:
        """Refuse time that runs backwards, unless that is the maker's habit or each eye's rows keep their order."""
        if not ((np.diff(time) < 0) & self.same_trial).any():
            return None
        trial = np.cumsum(np.append(0, ~self.same_trial))
        if not self.roles.layout.unordered:
            eye = np.zeros(len(time), np.int64) if eyes is None else pd.factorize(eyes)[0]
            order = np.lexsort((eye, trial))
            same_signal = self.same_trial & (np.diff(eye[order]) == 0)
            check_forward(self.sheet.take(order), self.roles, time[order], same_signal)
        return np.lexsort((time, trial))

    def _warn_of_repeated_times(self, steps: Floats) -> None:
        many_repeat = np.count_nonzero(steps == 0) > len(steps) / 4
        # Above 1000 Hz, times in whole milliseconds repeat by right.
        if many_repeat and not (steps.any() and np.median(steps[steps > 0]) < 1.5):
            warn(
                f"{self.sheet.file}: many rows share their time with the row above. The times may be rounded, or "
                "several eyes or subjects mixed; name the finer clock, or the column that parts them, with columns=."
            )

    def _settle_rates(self, times: list[Floats]) -> None:
        """Keep each trial's stated rate if its times bear it out, and else measure it."""
        steps = np.concatenate([np.diff(time[: 200_000 // len(times) + 100]) for time in times[:2000]])
        overall = estimate_rate(np.append(0, np.cumsum(steps)))
        self._warn_of_repeated_times(steps)
        for trial_index, time in enumerate(times):
            if rates := changed_rates(time):
                self.log.note(
                    f"the rate changes within this trial, between about {rates[0]:.0f} and {rates[1]:.0f} Hz; "
                    "its data loss assumes one rate",
                    int(self.sheet.lines[self.first_rows[trial_index]]),
                )
            # A short trial tells its rate badly, so those near the whole table's take that.
            measured = estimate_rate(time[:5000]) if len(time) >= 20 and len(times) > 1 else overall
            if abs(measured - overall) < 0.05 * overall:
                measured = overall
            stated = self.rates[trial_index]
            is_contradicted = abs(stated - measured) > 0.25 * measured
            if stated > 0 and not is_contradicted:
                continue
            if self.options.rate and trial_index == 0:
                warn(f"{self.sheet.file}: rate={self.options.rate:g} was given, but its times say {measured:.4g} Hz.")
            self.rates[trial_index] = self.options.rate or measured

    def read_samples(self) -> None:
        eyes = self._eye_of_rows()
        if "time" in self.roles:
            time = self.clock.sample_times()
        else:
            row_in_trial = np.concatenate([np.arange(span.stop - span.start) for span in self.spans])
            time = row_in_trial * 1000 / (self.options.rate or 1)
        order = self._order(time, eyes)
        signals, targets = self._gaze()
        extra = targets | self._variables()
        pauses = flag_values(self.sheet, self.roles["after_pause"]) == 1 if "after_pause" in self.roles else None
        blocks = []
        for span in self.spans:
            rows = span if order is None else order[span]
            gaze = {eye: (x[rows], y[rows], pupil[rows]) for eye, (x, y, pupil) in signals.items()}
            block = Block(time[rows], gaze, math.nan, extra=take(extra, rows))
            if eyes is not None and "" in gaze:
                block = _by_eye(block, eyes[rows])
            elif eyes is not None:
                block = _of_tracked_eye(block, eyes[rows])
            blocks.append(block)
        self._settle_rates([block.time for block in blocks])
        for trial, block, span, rate, scale in zip(
            self.trials, blocks, self.spans, self.rates.tolist(), self.scales.tolist(), strict=True
        ):
            spread = spread_repeats(block.time, 1000 / rate) if rate > 1000 else block.time
            block = replace(block, time=spread, rate=rate, px_per_deg=tuple(scale))
            cuts = [] if pauses is None else (np.flatnonzero(pauses[span][1 : len(spread)]) + 1).tolist()
            trial.blocks = [block.part(first, stop) for first, stop in pairwise([0, *cuts, len(spread)])]

    def _fixation_columns(self) -> Table:
        columns = self._variables()
        if "status" in self.roles:
            status = self.sheet.text(self.roles["status"])
            is_ours = "kept" in status  # other programs have columns of that name too
            columns["status" if is_ours else "var_status"] = status
        if "on_surface" in self.roles:
            is_off = flag_values(self.sheet, self.roles["on_surface"]) == 0
            columns["status"] = np.where(is_off, _OFF_SURFACE, KEPT).astype(object)
            if is_off.any():
                fixations = counted(int(is_off.sum()), "fixation")
                self.log.note(f"the status {_OFF_SURFACE!r} sets aside {fixations} not on the surface or image")
        return columns

    def _saccade_columns(self) -> Table:
        columns = dict.fromkeys(_SACCADE, np.full(len(self.sheet), np.nan))
        columns |= {name: self.sheet.numbers(self.roles[name]) for name in _SACCADE if name in self.roles}
        return with_direction(columns) if "x_start" in self.roles else columns

    def read_events(self, kind: str) -> None:
        table = self.clock.event_times(1000 / self.options.rate if self.options.rate else 0.0)
        eye_of_rows = self._eye_of_rows()
        order = self._order(table["start"], eye_of_rows)
        if kind == "fixation":
            signals, _ = self._gaze()
            table |= self._fixation_columns()
            by_eye = {eye: table | {"x": x, "y": y, "pupil": pupil} for eye, (x, y, pupil) in signals.items()}
        elif kind == "saccade":
            by_eye = {"": table | self._saccade_columns()}
        else:
            by_eye = {"": table}
        for trial, span, rate, scale in zip(self.trials, self.spans, self.rates, self.scales.tolist(), strict=True):
            rows = np.arange(span.start, span.stop) if order is None else order[span]
            for eye_of_columns, events in by_eye.items():
                if eye_of_columns or eye_of_rows is None:
                    trial.events[kind, eye_of_columns] = take(events, rows)
                else:
                    for eye in dict.fromkeys(eye_of_rows[rows]):
                        trial.events[kind, eye] = take(events, rows[eye_of_rows[rows] == eye])
            # Without samples, an empty block still tells the rate and the scale.
            trial.blocks = [Block(np.empty(0), {}, float(rate), tuple(scale))]

    def message_times(self, messages: Sheet) -> Floats:
        if "time" in self.roles:
            parsed, converted = parse_times(messages, self.roles["time"])
            return parsed.values if converted else in_ms(parsed.values, self.log.time_unit)
        rows = np.searchsorted(np.sort(self.sheet.lines), messages.lines)
        first_of_trial = self.first_rows[np.searchsorted(self.first_rows, rows, "right") - 1]
        return np.asarray((rows - first_of_trial) * 1000 / self.rates[0])


def _by_eye(block: Block, eyes: Texts) -> Block:
    """Samples whose eye stands in a column: one eye's, or a row for each eye at each time."""
    present = set(eyes)
    if not present >= {"left", "right"}:
        eye = next(iter(present - {""}), "")
        return replace(block, gaze={eye: block.gaze[""]})
    time, first, sample_of_row = np.unique(block.time, return_index=True, return_inverse=True)
    gaze = {}
    for eye in ("left", "right"):
        signal = np.full((3, len(time)), np.nan)
        signal[:, sample_of_row[eyes == eye]] = np.array(block.gaze[""])[:, eyes == eye]
        gaze[eye] = signal[0], signal[1], signal[2]
    return Block(time, gaze, block.rate, extra=take(block.extra, first))


def _of_tracked_eye(block: Block, eyes: Texts) -> Block:
    """Samples with columns for both eyes, and a column that names the one that was tracked in this trial."""
    tracked = eyes[0]
    others_are_blank = all(np.isnan(x).all() for eye, (x, _, _) in block.gaze.items() if eye != tracked)
    if tracked in block.gaze and others_are_blank:
        return replace(block, gaze={tracked: block.gaze[tracked]})
    return block


def _name_session(recording: Recording, roles: Roles) -> None:
    """Tobii's name for a recording is the session, unless the subject has several in this table."""
    names = [roles.names[column] for column in roles.all_of("session")]
    sessions = trials_by_session(recording, roles)
    if roles.layout.name and [split_name(name).key for name in names] == ["recordingname"] and len(sessions) == 1:
        [recording.session] = sessions


def _names_people(roles: Roles) -> bool:
    """Whether a subject's label means one person in every file. Two experiments may each have a "subject" 1."""
    has_sessions = any(person_column(name) == "session" for name in roles.names)
    return has_sessions or any("participant" in roles.names[column].lower() for column in roles.all_of("subject"))


def _by_subject(reader: _TableReader, subjects: list[str]) -> list[tuple[Recording, int]]:
    """Make a recording for each subject. Returns each trial's recording, and its number there."""
    log = reader.log
    stated_subject = ""
    if reader.roles.layout.name:
        stated_subject = reader.sheet.preamble.get("subject", reader.sheet.preamble.get("participant", ""))
    recordings: dict[str, Recording] = {}
    numbered = []
    for subject, trial, (width, height) in zip(subjects, reader.trials, reader.screen_sizes.tolist(), strict=True):
        if subject not in recordings:
            screen = log.screen or (Screen((width, height)) if width > 0 else None)
            recordings[subject] = replace(log, subject=subject or stated_subject, trials=[], tables={}, screen=screen)
            if subject and _names_people(reader.roles):
                recordings[subject].participant = subject
        recording = recordings[subject]
        recording.trials.append(trial)
        numbered.append((recording, len(recording.trials)))
        if not trial.id and "trial" not in reader.roles:
            trial.id = str(len(recording.trials))
    return numbered


def read_table(sheet: Sheet, roles: Roles, options: Options, log: Recording) -> list[Recording]:
    """A recording for each subject. ``log`` names the file, and collects what concerns the table as a whole."""
    kind = roles.layout.kind
    roles.check_distinct(sheet.file)
    if len(sheet):
        sheet = without_stray_rows(sheet, roles, log)
    message_rows, texts = find_messages(sheet, roles)
    messages = sheet.take(message_rows)
    has_message = np.zeros(len(sheet), bool)
    has_message[message_rows] = True
    is_data = is_data_row(sheet, roles, has_message)
    if others := int((~is_data & ~has_message).sum()):
        of_other_sensors = roles.layout.name == "Tobii" and "sensor" in roles  # the mouse, or a gyroscope
        problem = f"left out: {counted(others, 'row')} of other kinds than {kind}s and messages"
        log.note(problem, affects_results=not of_other_sensors)
    sheet = sheet.take(is_data)
    if not len(sheet):
        raise ReadError(f"{sheet.file}: it has a header, but no rows of {kind}s. Export it again.")
    check_short_rows(sheet, roles)

    trials = find_trials(sheet, roles)
    if trials.order is not None:
        sheet = sheet.take(trials.order)
    reader = _TableReader(sheet, roles, options, log, trials.first_rows, [Trial(name) for name in trials.ids])
    if kind == "sample":
        reader.read_samples()
    elif kind == "message":
        reader.clock.sample_times()  # this settles the unit of the messages' times
    else:
        reader.read_events(kind)

    log.screen = _stated_screen(sheet)
    log.tracker = roles.layout.name
    log.holds = {kind}
    numbered = _by_subject(reader, trials.subjects)
    if texts:
        times = reader.message_times(messages).tolist()
        trial_indices = trials_of_messages(messages, texts, sheet, roles, trials.first_rows)
        for time, text, trial_index in zip(times, texts, trial_indices, strict=True):
            recording, number = numbered[trial_index]
            row = {"trial": number, "time": time, "text": text, "logged_time": time, "offset": 0.0}
            recording.rows("messages").append(row)
    recordings = [recording for recording, number in numbered if number == 1]
    for recording in recordings:
        _name_session(recording, roles)
    recordings[0].rows("problems").extend(log.rows("problems"))
    return recordings
