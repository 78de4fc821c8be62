"""Reading the keywords of a sweep as its axes."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common import listing
from ..data import is_number
from ..extend import all_steps, declared_as
from ..pipeline import WITH_A_MARGIN, Step, declaration, slot_of
from ._axes import (
    MARGIN_OF_AREAS,
    MOST_COMBINATIONS,
    Axis,
    ParameterAxis,
    Plan,
    StepAxis,
    inserted,
    too_many,
    with_values,
)

_LISTS = (list, tuple, range, np.ndarray, pd.Series, pd.Index)


def _is_step(value: Any) -> bool:
    return isinstance(value, Step) or callable(value)


def _as_step(value: Any, steps: Sequence[Step]) -> Step | None:
    """A function alone keeps the values that it has in the recipe."""
    if value is None or isinstance(value, Step):
        return value
    name = declaration(value).name
    return next((step for step in steps if step.method == name), None) or Step(name)


def _each_setting(method: Any, grid: Mapping[str, Any], steps: Sequence[Step]) -> list[Step | None]:
    """A method with every combination of its own parameters' values."""
    step = _as_step(method, steps)
    if step is None:
        return [None]
    declared = declaration(step.method)
    declared.check({name: declared.defaults.get(name) for name in grid})  # for the error that names an unknown one
    lists = [given if _is_many(given, declared.parameters[name].kind) else [given] for name, given in grid.items()]
    return [with_values(step, dict(zip(grid, values, strict=True))) for values in itertools.product(*lists)]


def _is_many(given: Any, kind: str) -> bool:
    if not isinstance(given, _LISTS):
        return False
    return kind != "interval" or not len(given) or not is_number(next(iter(given)))


def _switched_step(keyword: str, steps: Sequence[Step]) -> Step | None:
    """The step that a keyword such as "clean" or "reading.clean" names: the recipe's, or else one with its defaults."""
    for step in steps:
        if keyword in (step.method, declaration(step.method).short_name):
            return step
    named = [each.name for each in all_steps() if keyword in (each.name, each.short_name)]
    if len(named) > 1:
        raise ValueError(f"{keyword!r} could be {listing(named)}. Write one in full, as in **{{{named[0]!r}: ...}}.")
    return Step(named[0]) if named else None


def _step_axis(keyword: str, given: Any, steps: Sequence[Step]) -> StepAxis | None:
    """None if the keyword is that of a parameter."""
    if isinstance(given, list | tuple) and any(map(_is_step, given)):
        return StepAxis(keyword, [_as_step(value, steps) for value in given])
    if isinstance(given, Mapping) and any(map(_is_step, given.values())):
        return StepAxis(keyword, [_as_step(value, steps) for value in given.values()], [str(name) for name in given])
    if isinstance(given, Mapping) and any(map(callable, given)):
        return StepAxis(keyword, [step for method in given for step in _each_setting(method, given[method], steps)])
    is_on_or_off = isinstance(given, list | tuple) and given and all(isinstance(value, bool) for value in given)
    is_a_parameter = any(keyword in step.parameters for step in steps)
    if is_on_or_off and not is_a_parameter and (step := _switched_step(keyword, steps)):
        return StepAxis(keyword, [step if on else None for on in given], list(given))
    return None


def _owner(steps: Sequence[Step], alternatives: Sequence[Step], keyword: str) -> tuple[str, str]:
    """The method that a keyword such as "xdelta" or "window__xdelta" is for, and the parameter's name."""
    prefix, _, name = keyword.rpartition("__")
    in_the_recipe = [step.method for step in steps]
    methods = [*in_the_recipe, *dict.fromkeys(step.method for step in alternatives if step.method not in in_the_recipe)]
    owners = [method for method in methods if name in declaration(method).parameters and method.endswith(prefix)]
    owners = [method for method in owners if declaration(method).short_name == prefix] or owners
    if not owners and "." in prefix and (declared := declared_as(prefix)) and name in declared.parameters:
        return prefix, name  # a step that is named in full is added to the recipe
    if not owners:
        known = dict.fromkeys(name for method in methods for name in declaration(method).parameters)
        raise ValueError(f"There is no parameter {keyword!r} to sweep; there are {listing(known, 40) or 'none'}.")
    if len(owners) > 1:
        choices = listing(f"{declaration(method).short_name}__{name}" for method in owners)
        raise ValueError(f"Several steps have a parameter {name!r}. Write one of {choices}.")
    return owners[0], name


def _owners(steps: Sequence[Step], alternatives: Sequence[Step], keyword: str) -> tuple[list[str], str]:
    methods = dict.fromkeys(step.method for step in (*steps, *alternatives))
    if keyword == MARGIN_OF_AREAS and (owners := [method for method in methods if method in WITH_A_MARGIN]):
        return owners, "margin"
    method, name = _owner(steps, alternatives, keyword)
    return [method], name


def _check_levels(axis: Axis, given: Any) -> None:
    keys = [level._key if isinstance(level, Step) else repr(level) for level in axis.levels]
    if not keys or len(set(keys)) < len(keys):
        raise ValueError(f"{axis.keyword} must list one value at least, and none twice; got {given!r}.")


def _check_places(axes: Sequence[StepAxis]) -> None:
    for one, other in itertools.combinations(axes, 2):
        if {slot_of(step.method) for step in one.steps} & {slot_of(step.method) for step in other.steps}:
            raise ValueError(
                f"{one.keyword} and {other.keyword} choose the same step, so one would undo the other. List all its "
                "forms under one keyword, with None for leaving it out."
            )


def _held(axis: StepAxis, methods: Sequence[str], values: Mapping[str, Any]) -> StepAxis:
    levels = [with_values(step, values) if step and step.method in methods else step for step in axis.levels]
    return StepAxis(axis.keyword, levels, axis.names)


def plan_of(recipe_steps: Sequence[Step], grid: Mapping[str, Any]) -> Plan:
    """The steps with the single values filled in, and an axis for each list of values or of steps."""
    steps = list(recipe_steps)
    step_axes = {keyword: axis for keyword in grid if (axis := _step_axis(keyword, grid[keyword], steps))}
    _check_places(list(step_axes.values()))
    alternatives = [step for axis in step_axes.values() for step in axis.steps]
    parameter_axes = {}
    for keyword, given in grid.items():
        if keyword in step_axes:
            continue
        methods, name = _owners(steps, alternatives, keyword)
        method = methods[0]
        if all(step.method != method for step in (*steps, *alternatives)):
            steps = inserted(steps, Step(method))
        parameter = declaration(method).parameters[name]
        if not _is_many(given, parameter.kind):
            steps = [with_values(step, {name: given}) if step.method in methods else step for step in steps]
            step_axes = {each: _held(axis, methods, {name: given}) for each, axis in step_axes.items()}
        elif len(given[: MOST_COMBINATIONS + 1]) > MOST_COMBINATIONS:  # before the values are looked at one by one
            raise too_many([keyword])
        else:
            levels = [parameter.check(name, value) for value in given]
            parameter_axes[keyword] = ParameterAxis(keyword, method, name, levels, tuple(methods[1:]))
    found: dict[str, Axis] = {**step_axes, **parameter_axes}
    if not found:
        raise ValueError("There is nothing to sweep. Give a parameter a list of values, as in xdelta=[5, 10, 20].")
    for keyword in found:
        _check_levels(found[keyword], grid[keyword])
    return Plan(steps, [found[keyword] for keyword in grid if keyword in found])
