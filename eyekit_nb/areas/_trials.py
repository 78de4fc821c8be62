"""What every analysis of areas does first: find the areas, and those of each trial."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..common import IN_A_STEP, Floats, Ints, Table, listing, warn
from ..data import KEPT, Distance, Events, Study, in_data_units, position_unit, trial_values, trials_of, usable
from ..extend import Parameter, Told
from ..stimulus import NO_AREA, Area, Areas, areas_at, areas_under
from ..trials import trials_in_words

Data = Study | Events | xr.Dataset
MARGIN = Parameter(
    "Margin",
    "Gaze that is in no area counts for the nearest, if it is no further from it than this. About the tracker's error "
    "is usual. More counts looks at the background too.",
    "distance",
    slider=(0, 3),
)
_LARGEST_IN = {"fraction": 3, "deg": 360}
"""No area on a screen reaches so far in these units, and nearly any in pixels does."""


def needed_areas(data: Data, areas: Areas | None) -> Areas:
    """The areas given, or else a Study's own."""
    if areas is not None and not isinstance(areas, Areas):
        raise TypeError(f"areas must be made by ek.areas.Areas.from_table(table); got {type(areas).__name__}.")
    if found := areas or (data.areas if isinstance(data, Study) else None):
        return found
    has_text = isinstance(data, Study) and data.text is not None
    overrule = ' If its words are pictures, read it with areas="pictures".' if has_text else ""
    raise ValueError(f"These data have no areas. Pass some, made with ek.areas.Areas.from_table.{overrule}")


@dataclass(frozen=True)
class TrialAreas:
    """One trial's areas. Shapes of one name are parts of one area."""

    index: tuple[int, int]
    shapes: list[Area]
    margin: tuple[float, float]

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(shape.label for shape in self.shapes))

    @cached_property
    def roles(self) -> list[str]:
        role_of = {shape.label: shape.role for shape in self.shapes if shape.role}
        return [role_of.get(name, "") for name in self.names]

    def under(self, x: Floats, y: Floats, time: Floats) -> Ints:
        """Each point's area as an index into ``names``, or NO_AREA."""
        area_of_shape = np.array([*(self.names.index(shape.label) for shape in self.shapes), NO_AREA])
        return np.asarray(area_of_shape[areas_under(self.shapes, x, y, time, self.margin)])

    def under_fixations(self, fixations: Table) -> Ints:
        return self.under(fixations["x"], fixations["y"], (fixations["start"] + fixations["end"]) / 2)

    def labels(self, found: Ints) -> tuple[NDArray[Any], NDArray[Any]]:
        """The names and the roles for such indices, which are empty for NO_AREA."""
        return np.array([*self.names, ""], object)[found], np.array([*self.roles, ""], object)[found]


def _warn_of_units(areas: Areas, dataset: xr.Dataset) -> None:
    reach = max((abs(side) for shapes in areas._sets.values() for shape in shapes for side in shape[1:5]), default=0)
    unit = position_unit(dataset)
    if reach > _LARGEST_IN.get(unit.split()[0], np.inf):
        warn(f"The gaze is in {unit}, but the areas reach to {reach:g}, as in pixels. Give both in one unit.")
    elif unit == "px" and 0 < reach <= _LARGEST_IN["fraction"]:
        warn(f"The gaze is in pixels, but the areas reach only to {reach:g}, as in fractions. Give both in one unit.")


def each_trial(dataset: xr.Dataset, areas: Areas, margin: Distance) -> Iterator[TrialAreas]:
    """The recorded trials that have areas. Warnings name those that lack them, or lack a role."""
    _warn_of_units(areas, dataset)
    scale_x, scale_y = trial_values(dataset, "px_per_deg_x"), trial_values(dataset, "px_per_deg_y")
    lacks_areas = np.zeros(scale_x.shape, bool)
    lacks_role = {role: lacks_areas.copy() for role in areas._roles}
    for index in trials_of(dataset):
        shapes = areas_at(areas, dataset, index)
        lacks_areas[index] = not shapes
        for role, lacks_it in lacks_role.items():
            lacks_it[index] = bool(shapes) and all(shape.role != role for shape in shapes)
        if shapes:
            is_zero = not getattr(margin, "value", margin)
            room = (0, 0) if is_zero else in_data_units("margin", margin, (scale_x[index], scale_y[index]))
            yield TrialAreas(index, shapes, room)
    counts = usable(dataset)
    if (lacks_areas & counts).any():
        known = listing((" ".join(key) for key in areas._sets), 4)
        problem = f"The areas are told apart by {listing(areas._by)}, and there are some for {known}."
        if lacks_areas[counts].all() and not IN_A_STEP.get():
            raise ValueError(f"No trial has any of the areas. {problem} Write these as the data do.")
        warn(
            f"There are no areas for {trials_in_words(dataset, lacks_areas & counts)}, which get no results. {problem}"
        )
    for role, lacks_it in lacks_role.items():
        if (lacks_it & counts).any():
            trials = trials_in_words(dataset, lacks_it & counts)
            warn(f"No area has the role {role!r} in {trials}, since {areas._roles[role]!r} names none of theirs.")


class KeptFixations:
    """Each trial's kept fixations that have a position, without the cost of asking xarray every time."""

    def __init__(self, fixations: xr.Dataset) -> None:
        self._columns = {name: fixations[name].values for name in ("start", "end", "duration", "x", "y")}
        self.is_kept = (fixations["status"].values == KEPT) & np.isfinite(self._columns["x"] + self._columns["y"])

    def at(self, index: tuple[int, int]) -> Table:
        return {name: values[index][self.is_kept[index]] for name, values in self._columns.items()}


def check_has_fixations(data: Data, fixations: xr.Dataset) -> None:
    if not fixations.sizes["fixation"] and not any("detect." in step for step in [fixations.attrs.get("steps", "")]):
        has_samples = isinstance(data, Study) and data.samples.sizes["sample"] > 0
        remedy = " Detect them first, as in study.replace(events=ek.detect.auto(study))." if has_samples else ""
        if not IN_A_STEP.get():
            raise ValueError(f"These data have no fixations.{remedy}")
        warn("These data have no fixations, so no area has any. Detect them first.")


def rule_in_words(told: Told, what: str) -> str:
    """How gaze was given to areas. It is said once, with the first step that does so."""
    margin = getattr(told["margin"], "value", told["margin"])
    beyond = f", or else for the nearest within {told.value('margin')}" if margin else ", with no margin"
    return f"{what} counted for the smallest area of interest that held it{beyond}."


def columns_from(rows: list[Table], names: list[str]) -> Table:
    """The trials' columns end to end."""
    return {name: np.concatenate([of_trial[name] for of_trial in rows]) if rows else np.empty(0) for name in names}


def index_of_rows(trials: list[tuple[int, int]], rows: list[Table]) -> tuple[Ints, Ints]:
    """Each row's place in the grid."""
    counts = [len(next(iter(of_trial.values()))) for of_trial in rows]
    subject_index, trial_index = np.repeat(np.array(trials, np.int64).reshape(-1, 2), counts, axis=0).T
    return subject_index, trial_index
