"""The calibration tables in a study."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from ..common import Floats, as_table, counted, series, warn
from ..data import KEPT, OWN_TARGETS, TARGET, Study, of_used_eye, with_measured, with_subjects_of
from ._collect import collect
from ._fit import MethodName, fit
from ._mapping import Mapping

MEASURED = ["measured_x", "measured_y"]
COLUMNS = ["subject", "table", "calibration", "trial", "point", *MEASURED, *TARGET, "unit"]


_SHARED_TARGETS = 5
"""A validation draws its corners further in than a calibration, but shares its first targets: a centre and a cross."""


def _homography(source: Floats, destination: Floats) -> Floats:
    """The 3 × 3 matrix of the perspective view that best takes points (x, y, 1) to points (x, y)."""
    zeros = np.zeros_like(source)
    for_x = np.hstack([source, zeros, -destination[:, [0]] * source[:, :2]])
    for_y = np.hstack([zeros, source, -destination[:, [1]] * source[:, :2]])
    entries = np.linalg.lstsq(np.vstack([for_x, for_y]), destination.T.ravel())[0]
    return np.append(entries, 1).reshape(3, 3)


def _on_screen(href: Floats, validated: Floats) -> Floats | None:
    """A calibration's head-referenced targets in pixels, as far as a validation of the same layout shows them.

    The head's view of the screen is a homography, which the shared cross settles and the centre puts to the test.
    """
    if len(href) != len(validated):
        return None
    if len(href) == 3:
        return validated
    href_size, size = np.ptp(href, axis=0), np.ptp(validated, axis=0)
    if len(href) < _SHARED_TARGETS or not (href_size.all() and size.all()):
        return None
    shared = validated[:_SHARED_TARGETS]
    source = np.column_stack([(href - href[0]) / href_size, np.ones(len(href))])
    view = _homography(source[:_SHARED_TARGETS], (shared - shared[0]) / size)
    projected = source @ view.T
    pixels: Floats = shared[0] + size * projected[:, :2] / projected[:, 2:]
    tolerance = 0.01 * size
    if (np.abs(pixels[:_SHARED_TARGETS] - shared) > tolerance).any():
        return None
    for axis, levels in enumerate(shared.T):  # rounding must not bend the grid's rows and columns
        nearest = levels[np.abs(pixels[:, [axis]] - levels).argmin(axis=1)]
        pixels[:, axis] = np.where(np.abs(nearest - pixels[:, axis]) < tolerance[axis], nearest, pixels[:, axis])
    return pixels.round()


def _calibration_points(study: Study, validated: pd.DataFrame) -> pd.DataFrame:
    calibrations = of_used_eye(study, "calibrations")[["subject", "calibration", "eye", "trial"]]
    points = of_used_eye(study, "calibration_points").merge(calibrations)
    points = points.rename(columns={"raw_x": "measured_x", "raw_y": "measured_y"})
    points = points.assign(table=points["calibration"], unit="HREF")
    for (subject, _), table in points.groupby(["subject", "table"]):
        for _, validation in validated[validated["subject"] == subject].groupby("validation"):
            shown = validation.sort_values("point")[list(TARGET)].to_numpy()
            pixels = _on_screen(table[list(TARGET)].to_numpy(), shown)
            if pixels is not None:
                points.loc[table.index, list(TARGET)] = pixels
                points.loc[table.index, "unit"] = "px"
                break
    return points


def tables(study: Study, *, source: Literal["validations", "calibrations"] = "validations") -> pd.DataFrame:
    """List the points of the validations or calibrations that the tracker logged, for the eye in use.

    Parameters
    ----------
    study : Study
        Recordings with a tracker's log, as from EyeLink files.
    source : "validations" or "calibrations"; default "validations"
        A validation's points are measured in pixels. A calibration's are in the camera's units; its targets are in
        pixels where a validation shows which those were, and otherwise in head-referenced units.

    Returns
    -------
    DataFrame, a row for each point
        ``subject``; ``table``, which counts a subject's tables from 1; the ``calibration`` that it belongs to; the
        ``trial`` that followed; ``point``; ``measured_x`` and ``measured_y``; ``target_x`` and ``target_y``; and the
        targets' ``unit``, "px" or "HREF".

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.calibration.tables(ek.simulate.grid()).groupby("table").size().to_dict()
    {1: 9, 2: 9}
    """
    validated = of_used_eye(study, "validation_points")
    if source == "validations":
        return with_measured(validated).assign(table=validated["validation"], unit="px")[COLUMNS]
    if source == "calibrations":
        return _calibration_points(study, validated)[COLUMNS]
    raise ValueError(f'source must be "validations" or "calibrations"; got {source!r}.')


def _steady_looks(study: Study) -> pd.DataFrame:
    collected = collect(study)
    for subject, rows in collected[collected["status"] != KEPT].groupby("subject"):
        positions = series(f"({x:g}, {y:g})" for x, y in rows[list(TARGET)].to_numpy())
        targets = counted(len(rows), "target")
        warn(f"The gaze of {subject!r} was never steady on {targets}, which the fit leaves out: {positions}.")
    return collected[collected["status"] == KEPT][["subject", *MEASURED, *TARGET]].round(4)


def points_table(study: Study, points: Any) -> pd.DataFrame:
    """Logged, collected or given points, with all of COLUMNS."""
    if isinstance(points, str):
        if points != OWN_TARGETS:
            return tables(study, source=points)  # type: ignore[arg-type]
        points = _steady_looks(study)
    given = as_table("points", points, [*MEASURED, *TARGET])
    if "subject" not in given:
        given = given.merge(pd.DataFrame({"subject": study.samples["subject"].values}), how="cross")
    given = with_subjects_of(given, study.samples)
    given = given.assign(trial=given.get("trial", 1), calibration=-1, unit="px")
    if "table" not in given:  # the points that hold from one trial on are one table
        given["table"] = given.groupby("subject")["trial"].rank(method="dense").astype(int)
    if "point" not in given:
        given["point"] = given.groupby(["subject", "table"]).cumcount()
    return given[COLUMNS]


def with_moves(points: pd.DataFrame, moved: Any) -> pd.DataFrame:
    """The points, with the measured values that were given by hand in place of their own."""
    if moved is None:
        return points
    keys = ["subject", "table", "point"]
    moves = as_table("moved", moved, [*keys, *MEASURED]).drop_duplicates(keys, keep="last")
    new = points[keys].merge(moves, how="left", on=keys)[MEASURED].to_numpy(np.float64)
    x, y = np.where(np.isnan(new), points[MEASURED].to_numpy(np.float64), new).T
    return points.assign(measured_x=x, measured_y=y)


def columns(table: pd.DataFrame) -> tuple[Floats, Floats]:
    """Measured positions and their targets."""
    values = np.column_stack([table[name].to_numpy(np.float64) for name in (*MEASURED, *TARGET)])
    return values[:, :2], values[:, 2:]


def fit_table(points: pd.DataFrame, method: MethodName, degree: int = 2) -> Mapping:
    """A horizontal calibration, whose targets are on one level, is mapped in that dimension alone."""
    measured, targets = columns(points)
    if np.ptp(targets[:, 1]) <= 0.01 * np.ptp(targets[:, 0]):
        return fit(measured[:, 0], targets[:, 0])
    return fit(measured, targets, method=method, degree=degree)


def trackers_own(points: pd.DataFrame) -> Mapping:
    """As near as can be had to what an EyeLink fitted to these points."""
    return fit_table(points, "biquadratic" if len(points) == 9 else "polynomial")
