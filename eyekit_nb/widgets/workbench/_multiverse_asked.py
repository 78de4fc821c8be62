"""What the Multiverse tab is asked for. It is a setting of the recipe, so it is kept and can be undone."""

import json
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import pandas as pd

from ...common import label
from ...data import Study, from_json_value, to_json_value
from ...multiverse import choices
from ...pipeline import Recipe
from ...state import setting, with_setting
from ...tuning import Axis, plan_of, tables_of

_SETTING = "multiverse.asked"
_USUAL = {
    "measures": (
        "gaze_duration",
        "first_fixation_duration",
        "single_fixation_duration",
        "go_past_duration",
        "total_duration",
        "fixation_count",
        "skipped",
        "regression_out",
        "regression_in",
    ),
    "area_measures": ("dwell_time", "dwell_share", "fixation_count", "time_to_first_fixation"),
    "looks": ("proportion",),
    "epochs": ("pupil",),
    "first_saccades": ("latency", "amplitude"),
    "first_shifts": ("latency",),
}
"""The columns that are offered as outcomes. ``set`` takes any other."""
_OF_EVENTS = ("fixations.duration", "saccades.amplitude", "saccades.peak_velocity")
_MOST_LEVELS = 5


@dataclass(frozen=True)
class Asked:
    outcome: str = ""
    """Empty for the first on offer."""
    rows: str = ""
    contrast: tuple[str, ...] = ()
    most: int = 200
    seed: int = 0
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """By choice, the labels of the levels that are not ticked."""
    fixed: tuple[str, ...] = ()
    """The choices that are not varied."""
    added: dict[str, list[Any]] = field(default_factory=dict)
    """By choice, further values."""


def asked_in(recipe: Recipe) -> Asked:
    stored = from_json_value(json.loads(setting(recipe, _SETTING, "{}")))
    asked = Asked(**stored)
    return replace(asked, contrast=tuple(asked.contrast), fixed=tuple(asked.fixed))


def with_asked(recipe: Recipe, asked: Asked) -> Recipe:
    return with_setting(recipe, _SETTING, None if asked == Asked() else json.dumps(to_json_value(vars(asked))))


def _value(text: str) -> Any:
    try:
        return float(text) if "." in text else int(text)
    except ValueError:
        return text


def rows_from(text: str) -> dict[str, Any]:
    """The keywords of a Measure, from a text such as "region = target; time = 200 to 1000"."""
    where: dict[str, Any] = {}
    for part in filter(str.strip, text.split(";")):
        name, equals, wanted = (each.strip() for each in part.partition("="))
        if not (name and equals and wanted):
            raise ValueError(
                f"“{part.strip()}” is not understood. Write it like this: region = target; time = 200 to 1000"
            )
        limits = tuple(_value(each.strip().replace("−", "-")) for each in wanted.split(" to "))
        levels = [_value(each.strip()) for each in wanted.split(" or ")]
        is_range = len(limits) == 2 and not any(isinstance(each, str) for each in limits)
        where[name] = limits if is_range else levels if len(levels) > 1 else levels[0]
    return where


def outcomes_of(result: Study) -> list[str]:
    tables = tables_of(result)
    found = [f"{name}.{column}" for name in tables for column in _USUAL.get(name, ()) if column in tables[name]]
    return [*found, *(name for name in _OF_EVENTS if name.startswith("fix") or result.events.saccades.sizes["saccade"])]


def contrasts_within(result: Study, outcome: str) -> dict[str, tuple[str, ...]]:
    """Those between rows of one trial, such as a target and a competitor."""
    table = tables_of(result).get(outcome.partition(".")[0], pd.DataFrame())
    found: dict[str, tuple[str, ...]] = {}
    for name in (name for name in ("role", "area", "region") if name in table):
        levels = sorted({label(each) for each in table[name].dropna()} - {""})
        if len(levels) <= _MOST_LEVELS:
            found |= {f"{name}: {second} − {first}": (name, second, first) for first, second in combinations(levels, 2)}
    return found


def axes_on_offer(recipe: Recipe, study: Study, asked: Asked) -> list[Axis]:
    """The ready choices, with the values that were added."""
    ready = choices(recipe, study)
    for keyword in ready.keys() & asked.added.keys():
        added = [tuple(value) if isinstance(value, list) else value for value in asked.added[keyword]]
        ready[keyword] = [*ready[keyword], *(value for value in added if value not in ready[keyword])]
    return plan_of(recipe.steps, ready).axes if ready else []


def ticked(axes: list[Axis], asked: Asked, unit: str) -> dict[str, list[Any]]:
    """The choices to run."""
    found = {}
    for axis in axes:
        pairs = zip(axis.levels, axis.labels(unit), strict=True)
        levels = [level for level, name in pairs if name not in asked.left_out.get(axis.keyword, ())]
        if axis.keyword not in asked.fixed and levels:
            found[axis.keyword] = levels
    return found
