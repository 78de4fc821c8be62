"""The line panel's settings, which are spread over three steps of the recipe."""

from collections.abc import Callable, Mapping
from typing import Any

from ...common import listing
from ...data import from_json_value, to_json_value
from ...extend import Parameter
from ...pipeline import Recipe, declaration, parameters_for
from ...reading import REGRESSION_PARAMETERS
from ...state import ASSIGN, CLEAN, MEASURE, Start, methods_of, setting, step_of, with_setting

_ASSIGNING = declaration(ASSIGN)
_CLEANING = declaration(CLEAN)
_MEASURING = {name: declaration(MEASURE).parameters[name] for name in ("regions", "spaces", "margin", "progressive")}
DECLARED = {
    **_MEASURING,
    **_ASSIGNING.parameters,
    **_CLEANING.parameters,
    "clean": Parameter(
        "Clean",
        "Turn it on to merge very short fixations with a neighbour, and to set aside those still too short or long.",
        "flag",
    ),
}
"""The keywords of ``assign_lines``, ``clean`` and ``measures``, and whether to ``clean``."""
_WAITING = "lines.regression"
"""The setting that holds the values of Cohen's method while the other one is chosen, which would refuse them."""


def all_values(recipe: Recipe, subject: str, start: Start) -> dict[str, Any]:
    """A value for each of DECLARED, as the controls show them."""
    values = dict(parameters_for(step_of(recipe, ASSIGN, start), subject))
    if values["method"] == "auto":
        values |= _ASSIGNING.check(setting(recipe, _WAITING, {}))
    values |= parameters_for(step_of(recipe, CLEAN, start), subject)
    measuring = parameters_for(step_of(recipe, MEASURE, start), subject)
    values |= {name: measuring[name] for name in _MEASURING}
    values["clean"] = CLEAN in methods_of(recipe, "lines")
    return values


def with_settings(
    recipe: Recipe, settings: Mapping[str, Any], present: Mapping[str, Any], give: Callable[..., Recipe]
) -> Recipe:
    """``present`` are the recipe's ``all_values``, and ``give`` puts values into one of its steps."""
    if unknown := [name for name in settings if name not in DECLARED]:
        raise ValueError(f"There is no setting {listing(unknown)}; there are {listing(DECLARED, 20)}.")
    given = {name: DECLARED[name].check(name, value) for name, value in settings.items()}
    values = {**present, **given}

    for_assigning = {name: value for name, value in given.items() if name in _ASSIGNING.parameters}
    if for_assigning:
        # What the chosen method does not use waits in a setting, and the step gets its default.
        idle_defaults = {name: _ASSIGNING.defaults[name] for name in _ASSIGNING.idle(values)}
        waiting = {name: values[name] for name, default in idle_defaults.items() if values[name] != default}
        as_stored = from_json_value(to_json_value(waiting))
        recipe = with_setting(recipe, _WAITING, as_stored or None)
        returning = {name: values[name] for name in REGRESSION_PARAMETERS} if "method" in given else {}
        recipe = give(recipe, ASSIGN, {**returning, **for_assigning, **idle_defaults})

    for_cleaning = {name: value for name, value in given.items() if name in _CLEANING.parameters}
    if for_cleaning or "clean" in given:
        shortest = values["shortest"]
        longest = values["longest"]
        if shortest is not None and longest is not None and shortest > longest:
            raise ValueError("The shortest duration would be above the longest. Raise the longest first.")
        recipe = give(recipe, CLEAN, for_cleaning, on=values["clean"])

    if for_measuring := {name: value for name, value in given.items() if name in _MEASURING}:
        recipe = give(recipe, MEASURE, for_measuring, on=MEASURE in methods_of(recipe, "lines"))
    return recipe
