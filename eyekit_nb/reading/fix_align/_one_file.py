"""Correcting one ASC file, trial by trial."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...common import Floats, ReadError, Table, counted, warn, write_file
from ...data import KEPT
from ...io import stem
from ...sheets import read_bytes, wide_encoding
from .._status import CODES, OUT_OF_BOUNDS
from ..lines import FIT_PARAMETERS, RULE_PARAMETERS, Fit, classify, fit_lines, within
from ._asc_trials import AscTrial, Fixation, column, find_trials, timing_marks, with_heights
from ._inputs import bounds_by_trial
from ._summary import summary_row
from ._trial_plot import find_image, save_trial_plot, trial_plot


def _by_eye(trial: AscTrial, original: bool) -> dict[str, list[Fixation]]:
    """The fixations that are fitted together. The original program pools the eyes."""
    eyes = sorted({fixation.eye for fixation in trial.fixations})
    if original or not eyes:
        return {"".join(eyes): trial.fixations}
    return {eye: [fixation for fixation in trial.fixations if fixation.eye == eye] for eye in eyes}


def _align(
    trial: AscTrial, fixations: list[Fixation], starts: Floats, box: Floats | None, options: Mapping[str, Any]
) -> tuple[Table, Fit]:
    """Fit the lines, and give each fixation its line, its status and the height that the copy gets."""
    x, y = column(fixations, "x"), column(fixations, "y")
    status = timing_marks(trial, fixations, options["original"])
    status[(status == KEPT) & ~within(x, y, box)] = OUT_OF_BOUNDS
    usable = status == KEPT
    fit = fit_lines(x[usable], y[usable], starts, *(options[name] for name in FIT_PARAMETERS))
    assigned = classify(x, y, usable, starts, fit, **{name: options[name] for name in RULE_PARAMETERS})
    status[usable] = assigned["status"][usable]

    if options["keep_y_var"]:
        corrected = y - assigned["y_drift"]
    else:
        corrected = starts[assigned["line"], 1]
    for reason, code in CODES.items():  # a removed fixation has a code in place of its height
        corrected[status == reason] = code
    rows = {"x": x, "y": y, "duration": column(fixations, "duration"), "status": status, "y_corrected": corrected}
    return {**assigned, **rows, "line": assigned["line"] + 1}, fit


def _notes(trial: AscTrial, rows: Table, fit: Fit, options: Mapping[str, Any]) -> list[str]:
    notes = list(trial.notes)
    if not len(rows["x"]):
        notes.append("no fixations")
    if lost := int(np.isnan(rows["x"] + rows["y"]).sum()):
        notes.append(f"{counted(lost, 'fixation')} without a position, marked as out of bounds")
    for name, value in (("k_bounds", fit.slope), ("o_bounds", fit.offset)):
        limits = options[name]
        if limits and limits[0] < limits[1] and np.isclose(value, limits).any():
            notes.append(f"the fit is at a limit of {name}; check start_pts")
    return notes


def fix_file(file: Path, copy: Path, starts: Floats, options: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Write one file's copy and plots, and return its rows of the summary."""
    original = options["original"]
    raw = read_bytes(file)
    encoding = wide_encoding(raw) or "latin-1"  # which gives every byte back as it was
    content = raw.decode(encoding, "surrogatepass")
    trials = find_trials(content, options["start_flag"], original)
    if not trials:
        raise ReadError(
            f"{file}: no TRIALID message marks a trial. If it is an ASC file, read it with ek.read(..., "
            "trial_start=...) and use ek.reading.assign_lines."
        )
    if not any(trial.flagged for trial in trials):
        warn(f"{file}: no message matches start_flag={options['start_flag']!r}, so trials start at TRIALID.")

    summary = []
    heights: list[tuple[Fixation, float]] = []
    boxes = bounds_by_trial(options["xy_bounds"], file, len(trials))
    for number, (trial, box) in enumerate(zip(trials, boxes, strict=True), start=1):
        for eye, fixations in _by_eye(trial, original).items():
            rows, fit = _align(trial, fixations, starts, box, options)
            heights += zip(fixations, rows["y_corrected"].tolist(), strict=True)
            notes = _notes(trial, rows, fit, options)
            if options["plots"]:
                image = find_image(file.parent, stem(file), number) if options["show_image"] else None
                if options["show_image"] and not image:
                    notes.append("no image beside the recording")
                name = f"{stem(file)}_{number}"
                if len({fixation.eye for fixation in trial.fixations}) > 1:
                    name += f"_{eye}"
                figure = trial_plot(rows, starts, fit, box, image, f"{file.name}, trial {number}, eye {eye or 'none'}")
                save_trial_plot(figure, copy.parent / "Trial_Plots" / f"{name}.png")
            summary.append(summary_row(file, number, eye, fit, rows, notes))
    write_file(copy, with_heights(content, heights, original).encode(encoding, "surrogatepass"), own=True)
    return summary
