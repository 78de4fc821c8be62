"""Writing a study as EyeLink ASC files."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..common import PathLike, Table, replacing, safe_name
from ..data import Study, labels_at, rows_at, scale_at, trial_values, trial_variables, trials_of
from ..io import EVENT_COLUMNS

Stamped = list[tuple[float, str]]
_WORDS = {"fixation": "FIX", "saccade": "SACC", "blink": "BLINK"}


_HEADER = "** CONVERTED FROM a simulation\n** SOURCE: simulated\n**\n\n"


def _is_simulated(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HEADER)) == _HEADER.encode()


def _clock(time: float) -> str:
    return f"{time:.3f}".rstrip("0").rstrip(".")


def _field(value: float, digits: int = 1) -> str:
    return "   ." if math.isnan(value) else f"{value:7.{digits}f}"


def _message(time: float, text: object) -> tuple[float, str]:
    return time, f"MSG\t{_clock(time)} {' '.join(str(text).splitlines())}\n"


def _offset(row: Any) -> str:
    return (
        f"{row.eye.upper()} at {row.target_x:.0f},{row.target_y:.0f}  OFFSET {row.offset_deg:.2f} deg.  "
        f"{row.offset_x:.1f},{row.offset_y:.1f} pix."
    )


def _rows(table: pd.DataFrame, **wanted: Any) -> list[Any]:
    return [row for row in table.itertuples() if all(getattr(row, name) == value for name, value in wanted.items())]


def _log(study: Study) -> Stamped:
    lines = []
    for row in _rows(study.calibrations):
        lines.append(_message(row.time, f">>>>>>> CALIBRATION ({row.type},P-CR) FOR {row.eye.upper()}: <<<<<<<<<"))
        for point in _rows(study.calibration_points, calibration=row.calibration, eye=row.eye):
            numbers = f"{point.raw_x:.1f}, {point.raw_y:.1f}  {point.target_x:.0f}, {point.target_y:.0f}"
            lines.append(_message(row.time, f"!CAL {numbers}"))
        eye = row.eye.upper()
        lines.append(_message(row.time, f"!CAL CALIBRATION {row.type} {eye[0]} {eye} {row.grade}"))
    for row in _rows(study.validations):
        eye = row.eye.upper()
        errors = f"ERROR {row.avg_deg:.2f} avg. {row.max_deg:.2f} max"
        lines.append(_message(row.time, f"!CAL VALIDATION {row.type} {eye[0]} {eye} {row.grade} {errors}"))
        for point in _rows(study.validation_points, validation=row.validation, eye=row.eye):
            lines.append(_message(row.time, f"VALIDATE {eye[0]} POINT {point.point} {_offset(point)}"))
    for row in _rows(study.drift_checks):
        lines.append(_message(row.time, f"DRIFTCORRECT {row.eye[0].upper()} {_offset(row)}"))
    return lines


def _events(study: Study, grid_index: tuple[int, int], eye: str) -> Stamped:
    lines = []
    for kind in _WORDS:  # the format has no other kinds
        table = rows_at(study.events._datasets()[kind], grid_index)
        for start, end, duration, *rest in zip(*(table[name] for name in EVENT_COLUMNS[kind]), strict=True):
            fields = [_clock(start), _clock(end), _clock(duration), *(_field(value, 2) for value in rest)]
            lines.append((start, f"S{_WORDS[kind]} {eye}   {_clock(start)}\n"))
            lines.append((np.nextafter(end, np.inf), f"E{_WORDS[kind]} {eye}   " + "\t".join(fields) + "\n"))
    return lines


def _sample_lines(samples: Table, rows: slice) -> Iterator[str]:
    columns = [samples[name][rows].tolist() for name in ("time", "x", "y", "pupil")]
    for time, x, y, pupil in zip(*columns, strict=True):
        yield f"{_clock(time)}\t{_field(x)}\t{_field(y)}\t{_field(pupil if pupil > 0 else 0)}\t...\n"


def _interleave(samples: Table, others: Stamped) -> Iterator[str]:
    """The samples' lines, with each other line before the first sample at or after its time."""
    written = 0
    for time, line in sorted(others, key=lambda stamped: stamped[0]):
        earlier = int(np.searchsorted(samples["time"], time))
        yield from _sample_lines(samples, slice(written, earlier))
        yield line
        written = earlier
    yield from _sample_lines(samples, slice(written, None))


def _lines(study: Study) -> Iterator[str]:
    yield _HEADER
    if screen := study.screen:
        yield _message(0, f"GAZE_COORDS 0 0 {screen.size_px[0] - 1} {screen.size_px[1] - 1}")[1]
    log = sorted(_log(study), key=lambda line: line[0])
    for grid_index in trials_of(study.samples):
        samples = rows_at(study.samples, grid_index)
        eye = "LEFT" if trial_values(study.samples, "eye")[grid_index] == "left" else "RIGHT"
        first, last = samples["time"][[0, -1]]
        yield from (line for time, line in log if time <= first)
        log = [line for line in log if line[0] > first]
        yield _message(first, f"TRIALID {trial_values(study.samples, 'trial_id')[grid_index]}")[1]
        layout = f"GAZE\t{eye}\tRATE\t{trial_values(study.samples, 'rate')[grid_index]:.2f}\tTRACKING\tCR\tFILTER\t0\n"
        yield f"START\t{_clock(first)} \t{eye}\tSAMPLES\tEVENTS\nPRESCALER\t1\nEVENTS\t{layout}SAMPLES\t{layout}"
        _, trial = labels_at(study.samples, grid_index)
        messages = [_message(row.time, row.text) for row in _rows(study.messages, trial=trial)]
        yield from _interleave(samples, messages + _events(study, grid_index, eye[0]))
        scale = "\t".join(_field(value, 2) for value in scale_at(study.samples, grid_index))
        yield f"END\t{_clock(last)} \tSAMPLES\tEVENTS\tRES\t{scale}\n"
        for name in trial_variables(study.samples):
            yield _message(last, f"!V TRIAL_VAR {name} {study.samples[name].values[grid_index]}")[1]
        yield _message(last, "TRIAL_RESULT 0")[1]
    yield from (line for _, line in log)


def write_asc(study: Study, path: PathLike) -> list[Path]:
    """Write a simulated study as EyeLink ASC files, with its true events as the tracker's.

    As in a real file, the screen is stated only by its resolution and its scale at the centre.

    Parameters
    ----------
    study : Study
        A result of ``ek.simulate``. Real recordings are refused.
    path : str or Path
        A name that ends in ".asc", for a single subject. Any other is a folder, which gets a file for each subject.

    Returns
    -------
    list of Path
        The files that were written.

    Examples
    --------
    >>> import tempfile
    >>> import eyekit_nb as ek
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     files = ek.simulate.write_asc(ek.simulate.search(subjects=2, trials=1), folder)
    >>> [file.name for file in files]
    ['sim01.asc', 'sim02.asc']
    """
    if not (isinstance(study, Study) and study.samples.attrs.get("simulated")):
        raise ValueError("write_asc takes a Study from ek.simulate, so that no real recording is ever rewritten.")
    path = Path(path)
    subjects = study.samples["subject"].values.tolist()
    single = path.suffix.lower() == ".asc"
    if single and len(subjects) > 1:
        raise ValueError(f"{path} can hold one subject, not {len(subjects)}. Give a folder, or use study.sel.")
    files = [path if single else path / f"{safe_name(subject)}.asc" for subject in subjects]
    for subject, file in zip(subjects, files, strict=True):
        with (
            replacing(file, own=_is_simulated(file)) as scratch,
            scratch.open("w", encoding="utf-8", newline="\n") as out,
        ):
            out.writelines(_lines(study.sel(subject=subject)))
    return files
