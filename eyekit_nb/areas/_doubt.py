"""``ek.areas.doubt``: whether the areas are large enough, and far enough apart, for the quality of the data."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import Annotated, Any

import numpy as np
import pandas as pd

from ..common import IN_A_STEP, Flags, Floats, Table, counted, listing, percentage, quantity, warn
from ..data import (
    Degrees,
    Distance,
    Study,
    as_study,
    counts_by_trial,
    in_data_units,
    note,
    position_unit,
    trial_values,
    usable,
    with_units,
)
from ..extend import Parameter, Told, method
from ..quality import by_trial
from ..stimulus import NO_AREA, Area, Areas, areas_under, distance_to, outline_of
from ._trials import MARGIN, KeptFixations, TrialAreas, check_has_fixations, each_trial, needed_areas

_ACCURACY = Parameter(
    "Assumed accuracy",
    "The tracker's error, for trials in which none was measured. Half a degree is good, and a webcam has several.",
    "distance",
    slider=(0, 4),
    optional=True,
)
_DIRECTIONS = 16
_REACHES = (0.5, 1)
"""The shares of the error by which a fixation is moved. Half of it finds a small area that all of it would leap."""
_COLUMNS = ["subject", "accuracy", "precision", "fixations", "in_doubt", "share_in_doubt", "narrowest", "smallest_gap"]


def fixations_in_doubt(trial: TrialAreas, fixations: Table, error: tuple[float, float]) -> Flags:
    """Whether a move by the error, in any direction, would put each in another area, or in or out of one."""
    angle = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    reach = np.repeat(_REACHES, _DIRECTIONS)
    x = fixations["x"][:, None] + error[0] * reach * np.tile(np.cos(angle), len(_REACHES))
    y = fixations["y"][:, None] + error[1] * reach * np.tile(np.sin(angle), len(_REACHES))
    time = np.repeat((fixations["start"] + fixations["end"]) / 2, len(reach))
    moved = trial.under(x.ravel(), y.ravel(), time).reshape(x.shape)
    return np.asarray((moved != trial.under_fixations(fixations)[:, None]).any(axis=1))


def _gap(first: Area, second: Area, scale: Floats) -> float:
    """It is infinite for one within the other, since that is meant, and for two that were never shown together."""
    if first.label == second.label or first.hidden <= second.shown or second.hidden <= first.shown:
        return math.inf
    gaps = []
    for one, other in ((first, second), (second, first)):
        x, y = outline_of(one).T
        is_inside = areas_under([other], x, y) != NO_AREA
        if is_inside.all():
            return math.inf
        gaps.append(0 if is_inside.any() else distance_to(outline_of(other) / scale, x / scale[0], y / scale[1]).min())
    return float(min(gaps))


@lru_cache(maxsize=256)  # most trials have the same areas
def _layout(shapes: tuple[Area, ...], scale: tuple[float, float]) -> tuple[tuple[float, str], tuple[float, str]]:
    """The least width or height of an area, and the least gap between two, each with their names."""
    sides = [
        (min((each.right - each.left) / scale[0], (each.bottom - each.top) / scale[1]), repr(each.label))
        for each in shapes
    ]
    gaps = [(math.inf, "")]
    for first, second in combinations(shapes, 2):
        apart_x = max(first.left - second.right, second.left - first.right) / scale[0]
        apart_y = max(first.top - second.bottom, second.top - first.bottom) / scale[1]
        if max(apart_x, apart_y) < min(gaps)[0]:  # no gap is smaller than that between the bounding boxes
            gaps.append((_gap(first, second, np.array(scale)), f"{first.label!r} and {second.label!r}"))
    return min(sides), min(gaps)


def _errors(study: Study, assumed: Distance | None) -> tuple[Floats, Floats, str, dict[str, Flags]]:
    """Each trial's accuracy and precision, their unit, and whether the accuracy is assumed or of a drift check."""
    # A logged error in degrees is of no use where nothing says how large a degree is.
    quality = by_trial(study, degrees=bool(np.isfinite(trial_values(study.samples, "px_per_deg_x")).any()))
    unit = quality["accuracy"].attrs["units"]
    accuracy = quality["accuracy"].fillna(quality["drift_check"]).values
    origins = {
        "assumed": np.isnan(accuracy),
        "of_drift_check": np.isfinite(accuracy) & np.isnan(quality["accuracy"].values),
    }
    if assumed is not None:
        if isinstance(assumed, Degrees) and unit != "deg":
            in_data_units("accuracy", assumed, (math.nan, math.nan))  # raises the error that says what is needed
        in_unit = assumed.value if isinstance(assumed, Degrees) else assumed
        if unit == "deg" and not isinstance(assumed, Degrees):
            in_unit = assumed / trial_values(study.samples, "px_per_deg_x")
        accuracy = np.where(np.isnan(accuracy), in_unit, accuracy)
    return accuracy, quality["sd"].values, unit, origins


def _warn_of_layout(rows: Sequence[dict[str, Any]], unit: str) -> None:
    def size(value: float) -> str:
        return quantity(float(f"{value:.2g}"), "°" if unit == "deg" else unit)

    if small := [row for row in rows if row["narrowest"] + 2 * row["margin"] < 2 * row["error"]]:
        worst = max(small, key=lambda row: row["error"])
        whose = listing((row["subject"] for row in small), 4)
        warn(
            f"The area {worst['narrowest_name']} is too small for the data of {whose}: it is "
            f"{size(worst['narrowest'])} across, and the error is up to {size(worst['error'])}, so a look at its "
            "very centre can be recorded outside it. Make it larger, or raise the margin."
        )
    if close := [row for row in rows if row["smallest_gap"] < row["error"]]:
        worst = max(close, key=lambda row: row["error"])
        whose = listing((row["subject"] for row in close), 4)
        warn(
            f"The areas {worst['closest_names']} are too close for the data of {whose}: they are "
            f"{size(worst['smallest_gap'])} apart, and the error is up to {size(worst['error'])}, so a look at the "
            "edge of one can be counted for the other. That matters little if nothing was shown near those edges."
        )


def _describe(told: Told) -> str:
    if told.did is None or not told.total("judged"):
        return ""
    share = percentage(told.total("in_doubt"), told.total("judged"))
    assumed = ""
    if count := told.total("assumed"):
        assumed = f", with an assumed accuracy of {told.value('accuracy')} in {counted(count, 'trial')}"
    drift = ""
    if count := told.total("of_drift_check"):
        drift = f" In {counted(count, 'trial')} without a validation, the drift check's offset stood for the accuracy."
    return (
        f"For {share} of {counted(told.total('judged'), 'fixation')}, a shift by the trial's error (accuracy and SD "
        f"combined{assumed}) could have changed whether it was in an area, or in which.{drift}"
    )


@method("areas.doubt", takes="study", gives="area_doubt", needs="subject", title="Areas in doubt", sentence=_describe)
def doubt(
    study: Study,
    areas: Areas | None = None,
    *,
    margin: Annotated[Distance, MARGIN] = 0,
    accuracy: Annotated[Distance | None, _ACCURACY] = None,
) -> pd.DataFrame:
    """Say for each subject how many fixations could belong to another area, given the quality of the recording.

    A trial's error is the root of the summed squares of its accuracy and its SD within fixations, as
    ``ek.quality.by_trial`` measures them. A drift check stands in for a validation. A fixation is in doubt if a move by
    that error could change its area. A warning says if an area is narrower than twice a subject's median
    error, with its margins, or if two are closer than that error.

    Parameters
    ----------
    study : Study
        The recordings, with their validations.
    areas : Areas, optional
        By default they are the Study's own.

    Returns
    -------
    DataFrame
        A row for each ``subject``: the median ``accuracy`` and ``precision``; the ``fixations`` of trials with a known
        error, those ``in_doubt`` and their ``share_in_doubt``; and the ``narrowest`` area and the ``smallest_gap``.
        Sizes are in degrees where the geometry is known.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.areas.doubt(ek.simulate.visual_world(trials=4))["share_in_doubt"].tolist()
    [0.0]
    """
    study = as_study(study)
    fixations = study.events.fixations
    check_has_fixations(study, fixations)
    accuracies, precisions, unit, origins = _errors(study, accuracy)
    errors = np.hypot(accuracies, np.nan_to_num(precisions))
    scales = np.ones((2, *errors.shape))
    if unit == "deg" and position_unit(fixations) != "deg":
        scales = np.array([trial_values(fixations, "px_per_deg_x"), trial_values(fixations, "px_per_deg_y")])
    kept = KeptFixations(fixations)
    counts = usable(fixations) & np.isfinite(errors * scales[0])
    did = {name: np.zeros(errors.shape, np.int64) for name in ("judged", "in_doubt")}
    layouts: dict[int, list[Any]] = {}
    for trial in each_trial(fixations, needed_areas(study, areas), margin):
        if counts[trial.index]:
            scale_x, scale_y = scales[0][trial.index], scales[1][trial.index]
            error = errors[trial.index]
            in_doubt = fixations_in_doubt(trial, kept.at(trial.index), (error * scale_x, error * scale_y))
            did["judged"][trial.index] = len(in_doubt)
            did["in_doubt"][trial.index] = in_doubt.sum()
            shapes = tuple(shape._replace(role="") for shape in trial.shapes)
            layouts.setdefault(trial.index[0], []).append(
                (*_layout(shapes, (scale_x, scale_y)), trial.margin[0] / scale_x)
            )

    rows = []
    for index, subject in enumerate(fixations["subject"].values):
        judged, in_doubt_count = (int(values[index].sum()) for values in did.values())
        row = {"subject": subject, "fixations": judged, "in_doubt": in_doubt_count}
        row["share_in_doubt"] = in_doubt_count / judged if judged else math.nan
        for name, values in (("accuracy", accuracies), ("precision", precisions), ("error", errors)):
            row[name] = pd.Series(values[index][counts[index]]).dropna().median()
        sides, gaps, margins = zip(*layouts.get(index, [((math.nan, ""), (math.nan, ""), 0)]), strict=True)
        row["narrowest"], row["narrowest_name"] = min(sides)
        row["smallest_gap"], row["closest_names"] = min(gaps)
        rows.append(row | {"margin": min(margins)})
    _warn_of_layout(rows, unit)
    if (unknown := [row["subject"] for row in rows if math.isnan(row["error"])]) and not IN_A_STEP.get():
        warn(f"No accuracy was measured for {listing(unknown, 4)}. Assume one, as in accuracy=ek.deg(1).")
    origins = {name: holds & (did["judged"] > 0) for name, holds in origins.items()}
    note(counts_by_trial(fixations, None, **origins, **did))
    table = pd.DataFrame(rows, columns=_COLUMNS).replace(math.inf, math.nan)
    sizes = dict.fromkeys(("accuracy", "precision", "narrowest", "smallest_gap"), unit)
    table.attrs = {"steps": fixations.attrs.get("steps", "[]"), **with_units({**sizes, "share_in_doubt": "share"})}
    return table
