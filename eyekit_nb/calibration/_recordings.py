"""The calibration tables in a study, and mapping each trial by the one in force."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..data import Events, Study
from ..data._arrays import Flags, Floats
from ..data._errors import listing, warn
from ..data._looks import LOGS_DO_NOT_HOLD, TARGET, calibration_in_force, logs_hold, of_used_eye, with_measured
from ..data._parameters import Parameter, as_table, method
from ..data._study import as_study
from ._fit import DEGREE, METHOD, MethodName, fit
from ._mapping import Mapping
from ._moving import Map, move

MEASURED = ["measured_x", "measured_y"]
COLUMNS = ["subject", "table", "calibration", "trial", "point", *MEASURED, *TARGET, "unit"]
_POINTS = Parameter("Points", 'A table of points, or "validations" or "calibrations" for the logged ones.', "table")
_MOVED = Parameter("Moved points", "Other measured values, by subject, table and point.", "table", optional=True)
_RECENTRE = Parameter("Recentre each trial", "Shift the signal by the drift check before the trial.", "flag")


def _on_screen(href: Floats, validated: Floats) -> Floats | None:
    """A calibration's head-referenced targets in pixels, as far as a validation of the same layout shows them.

    A validation draws its corners further in, but shares the first five targets: the centre and a cross. The
    head's view of the screen is a homography, which the cross settles and the centre puts to the test.
    """
    if len(href) == len(validated) == 3:
        return validated
    if len(href) != len(validated) or len(href) < 5 or not (np.ptp(href, axis=0) * np.ptp(validated, axis=0)).all():
        return None
    size = np.ptp(validated, axis=0)
    seen = np.column_stack([(href - href[0]) / np.ptp(href, axis=0), np.ones(len(href))])
    wanted, cross = (validated[:5] - validated[0]) / size, seen[:5]
    rows = [np.c_[cross * (axis == 0), cross * (axis == 1), -wanted[:, [axis]] * cross[:, :2]] for axis in (0, 1)]
    view = np.append(np.linalg.lstsq(np.vstack(rows), wanted.T.ravel())[0], 1).reshape(3, 3)
    pixels: Floats = validated[0] + size * (seen @ view[:2].T) / (seen @ view[2])[:, None]
    if (np.abs(pixels[:5] - validated[:5]) > 0.01 * size).any():
        return None
    for axis, known in enumerate(validated[:5].T):  # rounding must not bend the grid's rows and columns
        nearest = known[np.abs(pixels[:, [axis]] - known).argmin(axis=1)]
        pixels[:, axis] = np.where(np.abs(nearest - pixels[:, axis]) < 0.01 * size[axis], nearest, pixels[:, axis])
    return pixels.round()


def tables(study: Study, *, source: Literal["validations", "calibrations"] = "validations") -> pd.DataFrame:
    """The logged points of the eye in use, a row each. ``table`` counts a subject's tables from 1.

    A validation's points are measured in pixels. A calibration's are in the camera's units, and its targets are in
    pixels where a validation shows which those were, else head-referenced. ``trial`` is the trial that followed.
    """
    validated = of_used_eye(study, "validation_points")
    if source == "validations":
        return with_measured(validated).assign(table=validated["validation"], unit="px")[COLUMNS]
    if source != "calibrations":
        raise ValueError(f'source must be "validations" or "calibrations"; got {source!r}.')
    when = of_used_eye(study, "calibrations")[["subject", "calibration", "eye", "trial"]]
    found = (
        of_used_eye(study, "calibration_points")
        .merge(when)
        .rename(columns={"raw_x": MEASURED[0], "raw_y": MEASURED[1]})
    )
    found = found.assign(table=found["calibration"], unit="HREF")
    for (subject, _), own in found.groupby(["subject", "table"]):
        for _, points in validated[validated["subject"] == subject].groupby("validation"):
            shown = points.sort_values("point")[list(TARGET)].to_numpy()
            if (pixels := _on_screen(own[list(TARGET)].to_numpy(), shown)) is not None:
                found.loc[own.index, list(TARGET)], found.loc[own.index, "unit"] = pixels, "px"
                break
    return found[COLUMNS]


def points_table(study: Study, points: Any) -> pd.DataFrame:
    """Logged or given points, with all of COLUMNS."""
    if isinstance(points, str):
        return tables(study, source=points)  # type: ignore[arg-type]
    given = as_table("points", points, [*MEASURED, *TARGET])
    if "subject" not in given:
        given = given.merge(pd.DataFrame({"subject": study.samples["subject"].values}), how="cross")
    given = given.assign(subject=given["subject"].astype(str), trial=given.get("trial", 1), calibration=-1, unit="px")
    given["table"] = given.get("table", given.groupby("subject")["trial"].rank(method="dense").astype(int))
    given["point"] = given.get("point", given.groupby(["subject", "table"]).cumcount())
    return given[COLUMNS]


def with_moves(points: pd.DataFrame, moved: Any) -> pd.DataFrame:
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


@dataclass(frozen=True)
class Remap:
    """Takes positions back through the tracker's map to its signal, and forward through another."""

    old: Mapping
    new: Mapping

    def signal(self, points: ArrayLike) -> Floats:
        return self.old._unmap(np.reshape(points, (-1, 2)).astype(np.float64))

    def map(self, points: ArrayLike) -> Floats:
        return self.new.map(self.signal(points))

    def outside(self, points: ArrayLike) -> Flags:
        return self.new.outside(self.signal(points))


def table_in_force(points: pd.DataFrame, trial: int, calibration: int) -> int | None:
    """Of one subject's tables: the latest before the trial, else the first after, never across a calibration."""
    own = points[points["calibration"].isin([calibration, -1])]
    earlier = own["table"][own["trial"] <= trial]
    return int(earlier.max()) if len(earlier) else int(own["table"].min()) if len(own) else None


def _recentred(mapping: Mapping | Remap, checks: pd.DataFrame) -> Map:
    seen, target = (points[-1] for points in columns(with_measured(checks)))
    if isinstance(mapping, Remap):
        return Remap(mapping.old, mapping.new.recentre(mapping.signal(seen)[0], target))
    return mapping.recentre(seen, target)


def _describe(values: Any) -> tuple[str, dict[str, Any]]:
    how = {
        "biquadratic": "the biquadratic with corner correction of Stampe (1993)",
        "bilinear": "the quadrant mapping of Kliegl and Olson (1981)",
        "proportional": "the interpolation of McConkie (1981, Appendix B)",
        "polynomial": f"a least-squares polynomial of degree {values['degree']} at most",
    }
    shown = {"points": values["points"], "recentre": values["recentre"], "moved": values["moved"]}
    return f"Positions were mapped with {how[values['method']]}", shown


@method("calibration.apply", "Calibration", _describe)
def apply(
    study: Study | Events | xr.Dataset,
    *,
    points: Annotated[str | pd.DataFrame, _POINTS] = "validations",
    method: Annotated[MethodName, METHOD] = "polynomial",
    degree: Annotated[int, DEGREE] = 2,
    recentre: Annotated[bool, _RECENTRE] = False,
    moved: Annotated[pd.DataFrame | None, _MOVED] = None,
) -> Study:
    """Map each trial's samples and events by its own subject's calibration in force.

    With "validations", the error that the latest validation found is taken out. With "calibrations", positions go
    back through the tracker's own map and forward through ``method``. A table of your own has ``measured_x``,
    ``measured_y``, ``target_x`` and ``target_y``, and may have ``subject`` and the ``trial`` from which it holds.
    """
    study = as_study(study)
    if isinstance(points, str) and not logs_hold(study):
        raise ValueError(f"{LOGS_DO_NOT_HOLD} Use them in one step only, or give points= a table of your own.")
    logged, in_force = points_table(study, points), calibration_in_force(study)
    logged, checks = logged[logged["unit"] == "px"], of_used_eye(study, "drift_checks")
    if logged.empty:
        raise ValueError(f"These data hold no {points} with targets in pixels. Give points= a table of your own.")
    own = {str(subject): rows for subject, rows in with_moves(logged, moved).groupby("subject")}
    fitted: dict[tuple[str, int], Mapping | Remap] = {}
    lacking: dict[str, set[int]] = {}

    def map_of(subject: str, trial: int) -> Map | None:
        rows = own.get(subject, logged[:0])
        number = table_in_force(rows, trial, int(in_force.loc[subject, trial]))
        if number is None:
            lacking.setdefault(subject, set()).add(trial)
            return None
        if (subject, number) not in fitted:
            rows = rows[rows["table"] == number]
            try:
                new = fit_table(rows, method, degree)
                fitted[subject, number] = (
                    Remap(trackers_own(logged.loc[rows.index]), new) if points == "calibrations" else new
                )
            except ValueError as error:
                raise ValueError(f"Subject {subject!r}, table {number}: {error}") from None
        check = checks[(checks["subject"] == subject) & (checks["trial"] == trial)] if recentre else checks[:0]
        return _recentred(fitted[subject, number], check) if len(check) else fitted[subject, number]

    result: Study = move(study, map_of, None if isinstance(points, str) else ("px", "px"))
    if lacking:
        left = listing(f"{subject}: trial {listing(sorted(trials), 5)}" for subject, trials in lacking.items())
        warn(f"No table of points holds for {left}. Those positions are unchanged.")
    return result
