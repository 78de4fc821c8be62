"""How far from each required fixation location the eye was recorded."""

from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..data import Events, Screen, Study
from ..data._arrays import Floats
from ..data._layout import KEPT, fact, position_unit
from ..data._looks import TARGET, calibration_in_force
from ..data._parameters import Parameter
from ..data._screen import Degrees, Distance, check_screen, in_data_units, screen_attrs, screen_columns
from ..data._study import as_study
from . import _locations
from ._locations import LOGS, MEASURED, Source, from_table
from ._matching import match, of_trials, scales

Data: TypeAlias = Study | Events | xr.Dataset | pd.DataFrame
OUTLIER_LIMIT = Parameter(
    "Outlier limit",
    "Larger deviations are left out. Unset, it is the upper quartile plus 3 IQR, and 2° at least.",
    "distance",
    exclude_low=True,
    slider=(0.5, 10),
    optional=True,
)
_ANY_LIMIT = replace(OUTLIER_LIMIT, allow_infinite=True)
_FENCE, _LEAST_DEGREES = 3, 2
_SCREEN_DEGREES = 25
OUTLIER = "outlier"
COLUMNS = [
    *("subject", "trial", "time", "source", "calibration", "fixation", *TARGET, *MEASURED),
    *("dx", "dy", "deviation", "deviation_deg", "limit", "status"),
]


def reach_of(name: str, distance: Distance, scale: Floats) -> Floats:
    """A distance in the data's units along x and y, for each row of ``scale``."""
    if not isinstance(distance, Degrees):
        return np.full(scale.shape, float(distance))
    in_data_units(name, distance, (float(scale.sum()), 1))  # it explains a lack of geometry
    return distance.value * scale


def _automatic_limits(table: pd.DataFrame, scale: Floats) -> Floats:
    """Tukey's far-out fence for each subject. Without geometry, the targets are taken to span a typical screen."""
    groups = table["deviation"].where(table["status"] == KEPT).groupby(table["subject"])
    lower, upper = (groups.transform("quantile", q).to_numpy() for q in (0.25, 0.75))
    targets = table.groupby("subject")[list(TARGET)]
    span = (targets.transform("max") - targets.transform("min")).max(axis=1).to_numpy()
    degree = np.where(np.isnan(scale).any(axis=1), span / _SCREEN_DEGREES, scale.mean(axis=1))
    limits: Floats = np.fmax(upper + _FENCE * (upper - lower), _LEAST_DEGREES * degree)
    return limits


def _judge(table: pd.DataFrame, scale: Floats, outlier_limit: Distance | None) -> pd.DataFrame:
    errors = table[MEASURED].to_numpy() - table[list(TARGET)].to_numpy()
    errors[~np.isfinite(errors).all(axis=1)] = np.nan
    reasons = {
        "unused calibration": table.get("unused", np.zeros(len(table), bool)),
        "incorrect trial": ~table["correct"],
        "no fixation": np.isnan(errors[:, 0]),
    }
    table = table.assign(
        dx=errors[:, 0],
        dy=errors[:, 1],
        deviation=np.hypot(*errors.T),
        deviation_deg=np.hypot(*(errors / scale).T),
        time=table["start"],
        status=np.select(list(reasons.values()), list(reasons), KEPT).astype(object),
    )
    if outlier_limit is None:
        table["limit"] = _automatic_limits(table, scale)
        beyond = table["deviation"] > table["limit"]
    else:
        reach = reach_of("outlier_limit", outlier_limit, scale)
        table["limit"], beyond = reach.mean(axis=1), np.hypot(*(errors / reach).T) > 1
    table.loc[beyond & (table["status"] == KEPT), "status"] = OUTLIER
    return table[COLUMNS]


def _matched(study: Study, found: pd.DataFrame) -> pd.DataFrame:
    measured, fixation = match(found, study)
    in_force, logged = calibration_in_force(study).values, found["source"].isin(LOGS)
    recorded = fact(study.samples, "recorded")
    used = {(subject, n) for s, subject in enumerate(study.samples["subject"].values) for n in in_force[s, recorded[s]]}
    calibration = np.where(logged, found["calibration"], np.nan_to_num(of_trials(found, study.samples, in_force)))
    return found.assign(
        measured_x=measured[:, 0],
        measured_y=measured[:, 1],
        fixation=fixation,
        calibration=calibration.astype(np.int64),
        unused=logged & np.array([key not in used for key in zip(found["subject"], calibration, strict=True)], bool),
    )


def deviations(
    data: Data,
    *,
    locations: Source = "auto",
    until: str | None = None,
    outlier_limit: Distance | None = None,
    screen: Screen | None = None,
) -> pd.DataFrame:
    """Recorded minus required position (``dx``, ``dy``) and its size (``deviation``), a row for each location.

    ``locations`` and ``until`` are those of ``ek.signature.locations``. A moment takes the fixation under way, and a
    window the one that fills most of it. For a subject without any fixations, the median of the samples is taken.
    ``data`` may also be a table of ``target_x``, ``target_y``, ``measured_x`` and ``measured_y``, with its ``screen``.

    ``status`` is "kept", or says why a row is left out of all that follows. An "outlier" deviates by more than
    ``outlier_limit``: by default the subject's upper quartile plus three interquartile ranges, and 2° at least.

    >>> import eyekit_nb as ek
    >>> table = deviations(ek.simulate.search(trials=30, offsets=(31, 24)))
    >>> table[["dx", "dy"]].mean().round(-1).tolist()
    [30.0, 20.0]
    """
    outlier_limit = _ANY_LIMIT.check("outlier_limit", outlier_limit)
    check_screen(screen)
    attrs: dict[Any, Any]
    if isinstance(data, pd.DataFrame):
        if not (isinstance(locations, str) and locations == "auto") or until is not None:
            raise ValueError("A table of measured positions is its own locations. Leave out locations= and until=.")
        if data.empty:
            raise ValueError("The table has no rows. Give at least one look at a known target.")
        table = from_table(data).assign(fixation=-1, calibration=lambda t: t["calibration"].clip(lower=0))
        geometry = screen_columns(screen)
        scale = np.tile([geometry["px_per_deg_x"], geometry["px_per_deg_y"]], (len(table), 1))
        attrs = {**screen_attrs(screen), "unit": "px"}
    else:
        if screen is not None:
            raise ValueError("screen= is for a table. Recordings carry their own: pass it when you read or make them.")
        study = as_study(data)
        table = _matched(study, _locations.locations(study, locations=locations, until=until))
        scale, unit = scales(table, study.samples), position_unit(study.samples)
        attrs = {**screen_attrs(study.screen), "unit": unit}
    table = _judge(table, scale, outlier_limit)
    table.attrs = attrs
    return table


def as_deviations(data: Data) -> pd.DataFrame:
    """A table from ``deviations`` as it is; anything else through ``deviations`` with its defaults."""
    return data if isinstance(data, pd.DataFrame) and set(COLUMNS) <= set(data) else deviations(data)


def kept(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["status"] == KEPT]
