"""What the sweep panel offers: the parameters that can be swept, and the values around each."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from ...calibration import fit_table, points_table
from ...common import quietly
from ...data import ALL_EVENT_KINDS, Degrees, Study, is_number, trial_labels, trial_values, trial_variables
from ...extend import Parameter
from ...pipeline import Step, declaration
from ...state import CALIBRATE, CLEAN, FILTER
from ..frame import Scale

_MOST_LEVELS = 4
_WITHOUT_OUTCOMES = ("coding.apply", "areas.assign", "areas.transitions", "areas.doubt")
_OUTCOMES = {
    "n_fixations": "number of fixations",
    **{f"n_{kind}s": f"number of {kind}s" for kind in ALL_EVENT_KINDS if kind != "fixation"},
    "mean_duration": "mean fixation duration",
    "kept_share": "share of fixations kept",
    "changed_share": "share of samples changed",
    "f1": "F1",
    "go_past_duration": "go-past duration",
    "skipped": "share of words skipped",
    "regression_out": "share of words with a regression out",
}


@dataclass(frozen=True)
class Sweepable:
    method: str
    name: str
    parameter: Parameter
    title: str


def outcome_title(name: str) -> str:
    plain = name.removesuffix("_difference")
    title = _OUTCOMES.get(plain, plain.replace("_", " "))
    return title if plain == name else f"difference in {title}"


def contrasts(study: Study) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {"nothing": ()}
    for name in trial_variables(study.samples):
        levels = sorted(set(trial_labels(study.samples, name)[trial_values(study.samples, "recorded")]) - {""})
        if len(levels) <= _MOST_LEVELS:
            found |= {f"{name}: {second} − {first}": (name, second, first) for first, second in combinations(levels, 2)}
    return found


def sweepable(steps: Sequence[Step]) -> dict[str, Sweepable]:
    """The parameters that have an effect, the detector's first, by the keyword that ``ek.sweep`` knows them by."""
    names = [name for step in steps for name in step.parameters]
    methods = [step.method for step in steps]
    found = {}
    for step in sorted(steps, key=lambda step: not declaration(step.method).is_detector):
        if methods.count(step.method) > 1:  # no keyword could tell its two uses apart
            continue
        if step.method in _WITHOUT_OUTCOMES:
            continue
        declared = declaration(step.method)
        for name, parameter in declared.parameters.items():
            has_values = type(parameter) is Parameter and parameter._has_control and parameter.kind != "interval"
            if not has_values or name in declared.idle(step.parameters):
                continue
            is_ambiguous = sum(method.endswith(declared.short_name) for method in methods) > 1
            prefix = declared.name if is_ambiguous else declared.short_name
            keyword = name if names.count(name) == 1 else f"{prefix}__{name}"
            title = parameter.label
            if not declared.is_detector and declared.name != FILTER:
                title = f"{declared.title.split(' (')[0]}: {title}"
            found[keyword] = Sweepable(step.method, name, parameter, title)
    return found


def fitting_methods(study: Study, step: Step) -> list[str]:
    """The calibration methods that every table allows. Most need a full grid."""
    with quietly():
        tables = [rows for _, rows in points_table(study, step.parameters["points"]).groupby(["subject", "table"])]
    allowed = []
    for method in declaration(CALIBRATE).parameters["method"].choices:
        with suppress(ValueError):
            for rows in tables:
                fit_table(rows, method)
            allowed.append(method)
    return allowed or [step.parameters["method"]]


def within_the_other(swept: Sweepable, step: Step, all_swept: Sequence[str]) -> Parameter:
    """The parameter, limited so that no cell has the shortest duration above the longest."""
    if swept.method != CLEAN or swept.name not in ("shortest", "longest"):
        return swept.parameter
    shortest = step.parameters["shortest"] or 0
    longest = step.parameters["longest"] or math.inf
    if {"shortest", "longest"} <= set(all_swept):
        shortest = longest = (shortest + longest) / 2 if longest < math.inf else shortest
    return (
        replace(swept.parameter, high=longest) if swept.name == "shortest" else replace(swept.parameter, low=shortest)
    )


def around(value: Any, parameter: Parameter, count: int, reach: float, scale: Scale) -> list[Any]:
    """Values in equal ratios that include this very one, or over the slider's range if there is nothing to multiply."""
    if parameter.kind in ("choice", "flag"):
        return list(parameter.choices or (False, True))
    number = getattr(value, "value", value)
    is_finite = is_number(number) and number < np.inf
    in_degrees = isinstance(value, Degrees) if is_finite else parameter.is_spatial and scale.has_degrees
    if is_finite and number > 0:
        spread = number * np.geomspace(1 / reach, reach, count)
    else:
        factor = scale.degree if parameter.is_spatial and not in_degrees else 1
        start, end = parameter.slider or (0, 1)
        spread = np.linspace(start, end, count) * factor
    spread = spread.clip(parameter.low, parameter.high)
    values = [round(each) if parameter.kind == "integer" else float(f"{each:.2g}") for each in spread]
    values = [min(max(each, parameter.low), parameter.high) for each in values]  # rounding may have passed a limit
    if is_finite:
        values[int(np.abs(spread - number).argmin())] = number
    if parameter.exclude_low:
        values = [each for each in values if each != parameter.low]
    return [Degrees(float(each)) if in_degrees else each for each in sorted(set(values))]
