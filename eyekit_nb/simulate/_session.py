"""One simulated subject's recording, built a trial at a time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats, Ints, Table, runs
from ..data import OTHER_EYE, Geometry, Screen, Study, check_screen, direction, events_of, pad
from ..io import Block, Options, Recording, Row, Trial, assemble, message_row
from ._eye import Path, peak_velocities, trace_path
from ._tracker import ErrorField, Tracker, add_faults, dropped_samples

SCREEN = Screen(size_px=(1280, 1024), size_mm=(376, 301), distance_mm=650)
_NINE_POINTS = np.array([(0, 0), (0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (1, -1), (-1, 1), (1, 1)])
"""The calibration targets in an EyeLink's order: the centre, the middles of the edges, the corners."""
_AIM = 0.1
"""In degrees: the SD with which an eye lands on a target."""
_PAUSE = 1500.0
"""In ms, between trials and around validations."""
_EYE = "right"


class Session:
    """A subject before a simulated tracker. ``now`` is the tracker's clock, in ms."""

    def __init__(self, subject: str, tracker: Tracker, screen: Screen, offset: Floats, rng: np.random.Generator):
        self.rng = rng
        self.tracker = tracker
        self.geometry = Geometry.of_screen(screen)
        self.size = np.array(screen.size_px, float)
        self.scale = np.array(self.geometry.scale)
        self.error = ErrorField(tracker, self.size, self.scale, offset, rng)
        self.recording = Recording("simulation", subject, screen=screen, tracker="simulated")
        self.further: list[dict[str, Table]] = []
        """For each trial, the kinds of event that a tracker does not log."""
        self.now = 10_000.0
        self._calibration_targets = self.size * (0.5 + 0.42 * _NINE_POINTS)
        self._calibrations = 0
        self._validations = 0

    def aim(self, targets: ArrayLike) -> Floats:
        """Where an eye lands when it looks at (n, 2) targets."""
        landed: Floats = targets + self.rng.normal(0, _AIM, np.shape(targets)) * self.scale
        return landed

    def _log(self, table: str, **values: Any) -> None:
        """Add a row to one of the tables that a tracker fills between trials."""
        next_trial = len(self.recording.trials) + 1
        row = {"time": self.now, "trial": next_trial, "eye": _EYE, "calibration": self._calibrations, **values}
        self.recording.rows(table).append(row)

    def _looks(self, targets: Floats) -> list[Row]:
        """Look at (n, 2) targets, and say how far from each the tracker finds the eye."""
        offsets = self.aim(targets) - targets + self.error(targets, self.now)
        angles = self.geometry.angle(targets, targets + offsets)
        names = ("target_x", "target_y", "offset_x", "offset_y", "offset_deg")
        return [dict(zip(names, row, strict=True)) for row in np.column_stack([targets, offsets, angles])]

    def calibrate(self) -> None:
        """Log a nine-point calibration in a tracker's curved raw units, and a validation of it."""
        self._calibrations += 1
        self.error.calibrated_at = self.now
        self._log("calibrations", type="HV9", grade="GOOD")
        x, y = (self.aim(self._calibration_targets) / self.size - 0.5).T
        raw_x = 48 * x + 3 * y + 5 * x * y - 20
        raw_y = 30 * y - 2 * x + 6 * x**2 + 4 * y**2 - 45
        for point, (target_x, target_y) in enumerate(self._calibration_targets):
            raw = {"raw_x": raw_x[point], "raw_y": raw_y[point]}
            self._log("calibration_points", point=point, **raw, target_x=target_x, target_y=target_y)
        self.validate()

    def validate(self) -> None:
        self._validations += 1
        self.now += _PAUSE
        looks = self._looks(self._calibration_targets)
        errors = [look["offset_deg"] for look in looks]
        grade = "GOOD" if np.mean(errors) < 1 and max(errors) < 1.5 else "POOR"
        summary = {"type": "HV9", "grade": grade, "avg_deg": np.mean(errors), "max_deg": max(errors), "n_points": 9}
        self._log("validations", validation=self._validations, **summary)
        for point, look in enumerate(looks):
            self._log("validation_points", validation=self._validations, point=point, **look)
        self.now += _PAUSE

    def check_drift(self, target: Floats) -> None:
        (look,) = self._looks(target[None])
        self._log("drift_checks", **look)
        self.now += 200

    def send_message(self, time: float, text: str) -> None:
        """Log a message in the latest trial."""
        self.recording.rows("messages").append({**message_row(float(time), text), "trial": len(self.recording.trials)})

    def record(
        self,
        points: Floats,
        durations: Floats,
        *,
        truth: Table | None = None,
        shift: Floats | None = None,
        glides: Floats | None = None,
    ) -> Path:
        """Add a trial in which the eye rests on each point, or ``glides`` so far from it in smooth pursuit.

        ``shift`` is a further error for each point.
        """
        shifted = points if shift is None else points + shift
        path = trace_path(shifted, durations, self.tracker, self.scale, self.rng, glides)
        time = path.time + self.now
        without_noise = path.gaze + self.error(path.gaze, time)
        is_dropped = dropped_samples(time, path.openness == 1, self.tracker.dropouts, self.rng)
        seen = np.where(is_dropped[:, None], np.nan, without_noise)
        x, y = add_faults(seen, time, self.tracker, self.scale, self.rng).T
        other_eye = {}
        if self.tracker.eyes == 2:
            other_eye = dict(zip(OTHER_EYE, add_faults(seen, time, self.tracker, self.scale, self.rng).T, strict=True))
        recorded = shifted + self.error(shifted, self.now + path.onsets + durations / 2)

        glided = np.zeros_like(points) if glides is None else glides
        is_pursuit = np.asarray(glided[path.fixations[2]].any(axis=1))
        first, last, planned = (values[~is_pursuit] for values in path.fixations)
        displaced = np.zeros((len(first), 2))
        if self.tracker.microsaccades:
            displaced[:] = [
                path.displaced[start : end + 1].mean(axis=0) for start, end in zip(first, last, strict=True)
            ]
        fixations = {
            **self._timed(time[first], time[last]),
            "x": recorded[planned, 0] + displaced[:, 0],
            "y": recorded[planned, 1] + displaced[:, 1],
            "pupil": path.pupil[(first + last) // 2],
            "true_x": points[planned, 0] + displaced[:, 0],
            "true_y": points[planned, 1] + displaced[:, 1],
            **{name: values[planned] for name, values in (truth or {}).items()},
        }
        events = {
            ("fixation", _EYE): fixations,
            ("saccade", _EYE): self._saccades(path, shifted, recorded, glided),
            ("blink", _EYE): self._timed(time[path.blinks[0]], time[path.blinks[1]]),
        }
        events = {key: table for key, table in events.items() if len(table["start"])}
        block = Block(
            time, {_EYE: (x, y, np.where(is_dropped, np.nan, path.pupil))}, self.tracker.rate, extra=other_eye
        )
        further = {}
        if self.tracker.dropouts:
            further["dropout"] = self._timed(*(time[samples] for samples in runs(is_dropped)))
        if self.tracker.overshoot:
            further["oscillation"] = self._movements(time, without_noise, *path.oscillations)
        if glides is not None:
            further["pursuit"] = self._movements(
                time, without_noise, *(rows[is_pursuit] for rows in path.fixations[:2])
            )
        if self.tracker.microsaccades:
            further["microsaccade"] = self._movements(time, without_noise, *path.microsaccades)
        self.further.append(further)
        self.recording.trials.append(Trial(str(len(self.recording.trials) + 1), [block], events))
        self.now = float(np.ceil(time[-1])) + _PAUSE
        return replace(path, time=time, onsets=path.onsets + time[0])

    def _timed(self, start: Floats, end: Floats) -> Table:
        return {"start": start, "end": end, "duration": end - start + 1000 / self.tracker.rate}

    def _movements(self, time: Floats, gaze: Floats, first: Ints, last: Ints) -> Table:
        """Each leads from the sample before it to the sample after it, where the eye is open there."""
        is_seen = np.append(np.isfinite(gaze[:, 0]), False)
        before = np.where(is_seen[first - 1], first - 1, first)
        after = np.where(is_seen[last + 1], last + 1, last)
        speeds = np.append(self.geometry.angle(gaze[:-1], gaze[1:]) * self.tracker.rate, 0)
        return {
            **self._timed(time[first], time[last]),
            "x_start": gaze[before, 0],
            "y_start": gaze[before, 1],
            "x_end": gaze[after, 0],
            "y_end": gaze[after, 1],
            "amplitude": self.geometry.angle(gaze[before], gaze[after]),
            "direction": direction(gaze[before], gaze[after]),
            "peak_velocity": np.array(
                [speeds[start:end].max(initial=0) for start, end in zip(first, last, strict=True)]
            ),
        }

    def _saccades(self, path: Path, points: Floats, recorded: Floats, glided: Floats) -> Table:
        """Their size and speed are those of the path through ``points``, and their ends are as ``recorded``."""
        onsets, flight_times = path.saccades
        start = path.time[np.searchsorted(path.time, onsets, "right").clip(max=len(path.time) - 1)]
        end = path.time[np.searchsorted(path.time, onsets + flight_times) - 1]
        # As in the detectors, a saccade that falls between two samples is placed midway.
        unsampled = end < start
        start[unsampled] = end[unsampled] = (start + end)[unsampled] / 2
        launch = (points + glided)[:-1]
        recorded_launch = (recorded + glided)[:-1]
        return {
            **self._timed(start + self.now, end + self.now),
            "x_start": recorded_launch[:, 0],
            "y_start": recorded_launch[:, 1],
            "x_end": recorded[1:, 0],
            "y_end": recorded[1:, 1],
            "amplitude": self.geometry.angle(launch, points[1:]),
            "direction": direction(recorded_launch, recorded[1:]),
            "peak_velocity": peak_velocities(launch, points[1:], flight_times, self.geometry),
        }


def simulate(
    trial: Callable[[Session, int], None],
    subjects: int,
    trials: int,
    seed: int,
    tracker: Tracker,
    screen: Screen,
    offsets: ArrayLike | None,
) -> Study:
    """Run a task for every subject. A subject's data do not depend on how many others there are."""
    for name, value, least in (("subjects", subjects, 1), ("trials", trials, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise ValueError(f"{name} must be a whole number of at least {least}; got {value!r}.")
    check_screen(screen)
    if screen.pixels_per_degree is None:
        raise ValueError("A simulation works in degrees: give the screen size_mm and distance_mm, or px_per_deg.")
    shifts = np.zeros((subjects, 2)) if offsets is None else np.asarray(offsets, dtype=np.float64)
    if shifts.shape not in ((2,), (subjects, 2)):
        raise ValueError(f"offsets must be one (x, y) in pixels, or {subjects} of them; got shape {shifts.shape}.")
    recordings = []
    further: dict[str, dict[tuple[int, int], Table]] = {}
    for subject_index, shift in enumerate(np.broadcast_to(shifts, (subjects, 2))):
        rng = np.random.default_rng([seed, subject_index])
        session = Session(f"sim{subject_index + 1:02d}", tracker, screen, shift, rng)
        session.calibrate()
        for trial_index in range(trials):
            trial(session, trial_index)
        session.validate()
        recordings.append(session.recording)
        for trial_index, tables in enumerate(session.further):
            for kind, table in tables.items():
                further.setdefault(kind, {})[subject_index, trial_index] = table
    study = assemble(recordings, Options())
    attrs = study.events.saccades.attrs
    datasets = {kind: pad(kind, tables, study.samples, attrs=attrs) for kind, tables in further.items()}
    marked = events_of({**study.events._datasets(), **datasets})._map(lambda dataset: dataset.assign_attrs(simulated=1))
    return study.replace(samples=study.samples.assign_attrs(simulated=1), events=marked)
