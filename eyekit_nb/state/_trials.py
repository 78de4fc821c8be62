"""The steps that say what each trial was, and which part of it counts. Each gesture is one step to undo."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..common import IN_A_STEP, counted, listing, quietly
from ..data import Study, has_period, period_limits, trial_variables
from ..pipeline import (
    EXCLUDE_BY,
    FIELDS,
    JOIN,
    MEASURE,
    PERIOD,
    RESPONSES,
    Recipe,
    Step,
    declaration,
    rank_of,
    stage_of,
)
from ..sheets import TABLE_SUFFIXES
from ..trials import key_columns
from ._state import State
from ._stimulus_files import files_at


def trial_steps(steps: Sequence[Step]) -> list[Step]:
    return [step for step in steps if stage_of(step.method) == "trials"]


def described(state: State, subject: str | None = None, trial: int | None = None) -> Study:
    """The study, a subject or a trial, with its design variables, its period and its exclusions by variable."""
    return state.source.chain.after(trial_steps(state.recipe.steps), subject, trial)


def with_design(state: State) -> Study:
    """The study with its design variables, or without them if those steps fail. The Trials tab then says why."""
    steps = [step for step in state.recipe.steps if step.method in (FIELDS, JOIN)]
    try:
        with quietly():
            return state.source.chain.after(steps)
    except ValueError:
        return state.source.study


def _with_added(recipe: Recipe, step: Step) -> Recipe:
    """The step goes after all that come no later. Design steps add up, and any other replaces one of its kind."""
    steps = list(recipe.steps)
    same = [index for index, other in enumerate(steps) if other.method == step.method]
    if same and step.method not in (FIELDS, JOIN):
        steps[same[-1]] = step
    elif step not in steps:
        before = [index for index, other in enumerate(steps) if rank_of(other.method) <= rank_of(step.method)]
        steps.insert(max(before, default=-1) + 1, step)
    return recipe._with(steps=tuple(steps))


def _tried(state: State, recipe: Recipe, step: Step) -> tuple[Study, Study]:
    """The whole study before and after a step. Outside a recipe, it refuses what no trial has as a slip."""
    assert not IN_A_STEP.get()
    steps = trial_steps(recipe.steps)
    with quietly():
        before = state.source.chain.after(steps[: steps.index(step)])
    return before, declaration(step.method).function(before, **step.parameters)


def _add(state: State, step: Step, label: str) -> None:
    recipe = _with_added(state.recipe, step)
    before, after = _tried(state, recipe, step)
    new = [name for name in trial_variables(after.samples) if name not in trial_variables(before.samples)]
    state.change(recipe, label, f"The trials now have {listing(new, 8)}." if new else "")


def add_fields(state: State, pattern: Any) -> None:
    _add(state, Step(FIELDS, {"pattern": pattern}), "The fields")


def add_design(state: State, table: Any, on: Any = None) -> None:
    """The keys that are found are written into the step, so that it means the same for other data."""
    step = Step(JOIN, {"table": table, "on": on})
    if on is None:
        with quietly():
            keys = key_columns(pd.DataFrame(step.parameters["table"]), None, with_design(state).samples)
        are_named_alike = all(column == name for column, name in keys.items())
        step = Step(JOIN, {**step.parameters, "on": list(keys) if are_named_alike else keys})
    _add(state, step, "The design table")


def design_file(paths: Sequence[str]) -> Path:
    files = files_at(paths, TABLE_SUFFIXES)
    if len(files) > 1:
        raise ValueError(f"These are {counted(len(files), 'file')}. Give one design table at a time.")
    return files[0]


def values_of(state: State, method: str) -> dict[str, Any]:
    """The parameters of the period, the responses or the exclusion, which are the defaults without such a step."""
    steps = [step for step in state.recipe.steps if step.method == method]
    return dict(steps[-1].parameters if steps else declaration(method).defaults)


def remove_step(state: State, step: Step) -> None:
    title = declaration(step.method).title
    steps = tuple(other for other in state.recipe.steps if other != step)
    state.change(state.recipe._with(steps=steps), f"Removing: {title}", "That is removed. Undo brings it back.")


def _without(state: State, method: str, label: str) -> None:
    steps = tuple(step for step in state.recipe.steps if step.method != method)
    state.change(state.recipe._with(steps=steps), label)


def set_period(state: State, values: Mapping[str, Any]) -> None:
    """Values that are left out stay as they are."""
    step = Step(PERIOD, {**values_of(state, PERIOD), **values})
    if step == Step(PERIOD):
        _without(state, PERIOD, "The period")
    else:
        with quietly():  # the tab shows which trials lack a moment, for as long as they do
            _tried(state, _with_added(state.recipe, step), step)
        state.change(_with_added(state.recipe, step), "The period")


def set_responses(state: State, values: Mapping[str, Any] | None) -> None:
    if values is None:
        _without(state, RESPONSES, "The responses")
    else:
        _add(state, Step(RESPONSES, dict(values)), "The responses")


def set_exclusion(state: State, where: Mapping[str, Any] | None) -> None:
    step = Step(EXCLUDE_BY, {"where": where})
    if step.parameters["where"] is None:
        _without(state, EXCLUDE_BY, "The exclusion by variable")
    else:
        _add(state, step, "The exclusion by variable")


def proposal_in_words(proposal: Mapping[str, str | None]) -> str:
    end = f"“{proposal['end']}”" if proposal["end"] else "the trial's end"
    return f"from “{proposal['start']}” to {end}"


def reading_lacks_a_period(state: State) -> bool:
    """Whether words are measured from the very beginning of each recording."""
    steps = state.recipe.steps
    is_limited = any(step.method == PERIOD or step.parameters.get("start_flag") for step in steps)
    study = state.source.study
    has_a_start = has_period(study.samples) and np.isfinite(period_limits(study.samples)[0]).any()
    measures_words = any(step.method == MEASURE for step in steps)
    return measures_words and not is_limited and not has_a_start
