"""Carrying a recipe over when a user runs the cell of one of its methods again."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..common import series
from ..extend import Method
from ..pipeline import Recipe, Step, stage_of
from ._stages import with_step


def _still_allowed(values: Mapping[str, Any], declared: Method) -> dict[str, Any]:
    allowed: dict[str, Any] = {}
    for name, value in values.items():
        with suppress(ValueError):
            allowed |= declared.check({name: value})
    return allowed


def _tuned(step: Step, earlier: Method) -> dict[str, Any]:
    """The values that differ from the old defaults. The others follow the new ones, which were just typed."""
    return {name: value for name, value in step.parameters.items() if value != earlier.defaults.get(name)}


def _carried_over(step: Step, declared: Method, earlier: Method) -> Step:
    if step.method != declared.name:
        return step
    parameters = _still_allowed(_tuned(step, earlier), declared)
    if declared.needs({**declared.defaults, **parameters}) == "study":
        return Step(step.method, parameters)
    overrides = {subject: _still_allowed(values, declared) for subject, values in step.overrides.items()}
    return Step(step.method, parameters, overrides)


def _role(declared: Method) -> str:
    return "step" if declared.gives in ("study", "fixations") else declared.gives


def with_new_definition(recipe: Recipe, declared: Method, earlier: Method) -> Recipe:
    """The recipe with the values that the new definition allows. A method that has become another kind leaves it."""
    others = tuple(step for step in recipe.steps if step.method != declared.name)
    if _role(declared) != _role(earlier):
        return recipe._with(
            steps=others, _unused=tuple(step for step in recipe._unused if step.method != declared.name)
        )
    steps = tuple(_carried_over(step, declared, earlier) for step in recipe.steps)
    recipe = recipe._with(steps=steps, _unused=tuple(_carried_over(step, declared, earlier) for step in recipe._unused))
    if declared.after != earlier.after and len(others) < len(steps):
        moved = next(step for step in steps if step.method == declared.name)
        return with_step(recipe._with(steps=others), moved)
    return recipe


def what_happened(before: Recipe, after: Recipe, declared: Method, earlier: Method) -> str:
    """Sentences for the panels, or nothing if the method was not in use."""
    old = next((step for step in before.steps if step.method == declared.name), None)
    new = next((step for step in after.steps if step.method == declared.name), None)
    if old is None:
        return ""
    if new is None:
        where = "Detect" if stage_of(declared.name) == "detect" else "Your steps"
        return f"{declared.title} is now a method of another kind, so it is no longer in use. Choose it in {where}."
    tuned = _tuned(old, earlier)
    kept = [declared.parameters[name].label for name in tuned if new.parameters.get(name, ...) == tuned[name]]
    lost = [earlier.parameters[name].label for name in tuned if new.parameters.get(name, ...) != tuned[name]]
    sentences = [f"{declared.title} was defined anew, and the results now come from the new definition."]
    if kept:
        sentences.append(f"Your setting of {series(kept)} stays.")
    if lost:
        sentences.append(f"Your setting of {series(lost)} was dropped, as the new definition does not allow it.")
    if old.overrides != new.overrides:
        sentences.append("Values of single subjects that it does not allow were dropped.")
    return " ".join(sentences)
