"""Running a method or a recipe over a grid of values."""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import detect
from ..common import Work, all_at_once, listing, quietly, warn
from ..data import (
    Degrees,
    Events,
    Study,
    as_fixations,
    as_study,
    is_number,
    position_unit,
    recorded_trials,
    steps as recorded_steps,
    to_json_value,
)
from ..extend import Parameter
from ..pipeline import (
    Recipe,
    Step,
    apply_step,
    apply_steps,
    declaration,
    each_subject,
    is_lazy,
    needs_of,
    prepared,
    scheduled_on,
    step_as_json,
    warn_of_absent,
)
from ._agreement import NOTHING_SHARED
from ._failures import FAILURE, Failure, attempted, failures_in_words
from ._outcomes import Contrast, Scoring, unit_of_outcome

Outcomes = Mapping[str, Callable[[Study], float]]
Run = tuple[pd.DataFrame, dict[str, float]] | Failure
MOST_COMBINATIONS = 10_000
"""Each is a run on the whole study, and its sums for every trial are held until the end."""


@dataclass(frozen=True)
class Axis:
    keyword: str
    step: int
    name: str
    parameter: Parameter
    values: list[Any]

    def _unit(self, position_unit: str) -> str:
        if not self.parameter.is_spatial:
            return self.parameter.unit
        in_degrees = {isinstance(value, Degrees) for value in self.values if value is not None}
        if len(in_degrees) > 1:
            raise ValueError(f"{self.keyword} mixes degrees with the data's units. Give all its values in one of them.")
        unit = "deg" if True in in_degrees else position_unit
        return f"{unit}/s" if self.parameter.kind == "speed" else unit

    def coordinate(self, position_unit: str) -> tuple[str, list[Any], dict[str, str]]:
        attrs = {"long_name": self.parameter.label}
        if unit := self._unit(position_unit):
            attrs["units"] = unit
        values = [value.value if isinstance(value, Degrees) else value for value in self.values]
        kinds = {type(value) for value in values}
        is_one_plain_kind = len(kinds) == 1 and kinds <= {str, bool, type(None)}
        if not all(map(is_number, values)) and not is_one_plain_kind:  # a coordinate holds one kind of scalar
            values = [str(value) for value in values]
        return self.keyword, values, attrs


def with_values(step: Step, values: Mapping[str, Any]) -> Step:
    """The step with these values for every subject."""
    overrides = {}
    for subject, own in step.overrides.items():
        if remaining := {name: value for name, value in own.items() if name not in values}:
            overrides[subject] = remaining
    return Step(step.method, {**step.parameters, **values}, overrides)


def _varied(step: Step, values: Mapping[str, Any]) -> Step:
    """The step with swept values. A sweep over its methods leaves behind the settings of the one that it began with."""
    declared = declaration(step.method)
    now_idle = set(declared.idle({**step.parameters, **values})) - set(declared.idle(step.parameters))
    return with_values(step, {**{name: declared.defaults[name] for name in now_idle}, **values})


def _owner(steps: Sequence[Step], keyword: str) -> tuple[int, str]:
    """The step that a keyword such as "xdelta" or "window__xdelta" is for, and the parameter's name."""
    prefix, _, name = keyword.rpartition("__")
    owners = [index for index, step in enumerate(steps) if name in step.parameters and step.method.endswith(prefix)]
    named_in_full = [index for index in owners if declaration(steps[index].method).short_name == prefix]
    owners = named_in_full or owners
    if not owners:
        known = dict.fromkeys(name for step in steps for name in step.parameters)
        raise ValueError(f"There is no parameter {keyword!r} to sweep; there are {listing(known, 40) or 'none'}.")
    if len(owners) > 1:
        choices = listing(f"{declaration(steps[index].method).short_name}__{name}" for index in owners)
        raise ValueError(f"Several steps have a parameter {name!r}. Write one of {choices}.")
    return owners[0], name


def _check_size(lists: Mapping[str, Any]) -> None:
    try:
        count: float = math.prod(len(values) for values in lists.values())
    except OverflowError:  # a range that is too long for len
        count = math.inf
    if count > MOST_COMBINATIONS:
        raise ValueError(
            f"The values of {listing(lists)} make more than the {MOST_COMBINATIONS:,} combinations that a sweep may "
            "have. Take coarser steps or fewer parameters, and then sweep the best region finely."
        )


def _plan(steps: Sequence[Step], grid: Mapping[str, Any]) -> tuple[list[Step], list[Axis]]:
    """The steps with the single values filled in, and an axis for each list of values."""
    steps = list(steps)
    axes = []
    lists = {}
    for keyword, given in grid.items():
        index, name = _owner(steps, keyword)
        parameter = declaration(steps[index].method).parameters[name]
        many = isinstance(given, list | tuple | range | np.ndarray | pd.Series | pd.Index)
        if many and parameter.kind == "interval":
            many = not len(given) or not is_number(next(iter(given)))
        if not many:
            steps[index] = with_values(steps[index], {name: given})
            continue
        lists[keyword] = given
        _check_size(lists)  # before the values are looked at one by one
        values = [parameter.check(name, value) for value in given]
        if not values or len(set(map(repr, values))) < len(values):
            raise ValueError(f"{keyword} must list one value at least, and none twice; got {given!r}.")
        axes.append(Axis(keyword, index, name, parameter, values))
    if not axes:
        raise ValueError("There is nothing to sweep. Give a parameter a list of values, as in xdelta=[5, 10, 20].")
    return steps, axes


def _walk(
    steps: Sequence[Step], axes: Sequence[Axis], study: Study | Failure, index: int = 0
) -> Iterator[Study | Failure]:
    """Every combination's result, depth first, so that a step runs once for all that follows it."""
    if index == len(steps):
        yield study
        return
    own = [axis for axis in axes if axis.step == index]
    for values in itertools.product(*(axis.values for axis in own)):
        swept = {axis.name: value for axis, value in zip(own, values, strict=True)}
        yield from _walk(steps, axes, _applied(steps[index], swept, study), index + 1)


def _applied(step: Step, values: Mapping[str, Any], study: Study | Failure) -> Study | Failure:
    if isinstance(study, Failure):
        return study
    return attempted(lambda: apply_step(_varied(step, values), study))


def _runs(steps: list[Step], axes: list[Axis], scoring: Scoring, outcomes: Outcomes, study: Study) -> Work[list[Run]]:
    count = math.prod(len(axis.values) for axis in axes)
    runs = []
    for result in _walk(steps, axes, study):
        runs.append(_scored(scoring, outcomes, study, result))
        yield len(runs) / count
    return runs


def _runs_at_once(steps: list[Step], axes: list[Axis], scoring: Scoring, outcomes: Outcomes, study: Study) -> list[Run]:
    return all_at_once(_runs(steps, axes, scoring, outcomes, study))


def _scored(scoring: Scoring, outcomes: Outcomes, study: Study, result: Study | Failure) -> Run:
    if isinstance(result, Failure):
        return result
    return attempted(
        lambda: (scoring.sums(study, result), {name: float(outcome(result)) for name, outcome in outcomes.items()})
    )


def _runs_split_afterwards(
    steps: list[Step], axes: list[Axis], scoring: Scoring, outcomes: Outcomes, study: Study
) -> list[list[Run]]:
    """Each subject's runs, for steps that must see all subjects at once."""
    runs: dict[str, list[Run]] = {subject: [] for subject in study.samples["subject"].values.tolist()}
    for result in _walk(steps, axes, study):
        for subject, so_far in runs.items():
            own = result if isinstance(result, Failure) else result.sel(subject=subject)
            so_far.append(_scored(scoring, outcomes, study.sel(subject=subject), own))
    return list(runs.values())


def _pooled(of_each_subject: Sequence[Run]) -> Run:
    """One cell's runs as one. If any failed the cell has, since a number from the other subjects would mislead."""
    worked = []
    for run in of_each_subject:
        if isinstance(run, Failure):
            return run
        worked.append(run)
    # The user's outcomes are those of the first part, since with any of them the study is run as one.
    return pd.concat([sums for sums, _ in worked]), worked[0][1]


def _steps_of(method: Callable[..., Any] | Recipe) -> Sequence[Step]:
    if isinstance(method, Recipe):
        return method.steps
    try:
        return [Step(declaration(method).name)]
    except ValueError as error:
        hint = " For clusters, sweep ek.detect.window." if method is detect.clusters else ""
        raise ValueError(f"{error}{hint} A Recipe can be swept too.") from None


def _checked_reference(reference: Study | Events | xr.Dataset | None, study: Study) -> xr.Dataset | None:
    if reference is None:
        return None
    fixations = as_fixations(reference)
    if not set(recorded_trials(fixations)) & set(recorded_trials(study.samples)):
        raise ValueError(NOTHING_SHARED)
    return fixations


def _record(study: Study, steps: Sequence[Step], axes: Sequence[Axis]) -> str:
    swept = {axis.keyword: to_json_value(axis.values) for axis in axes}
    earlier = to_json_value(recorded_steps(study))
    return json.dumps([*earlier, *map(step_as_json, steps), {"method": "sweep", "parameters": swept}])


def sweep(
    method: Callable[..., Any] | Recipe,
    data: Study | Events | xr.Dataset,
    /,
    *,
    reference: Study | Events | xr.Dataset | None = None,
    contrast: Contrast | None = None,
    outcomes: Outcomes | None = None,
    by_subject: bool = False,
    progress: bool = True,
    client: Any = None,
    **grid: Any,
) -> xr.Dataset:
    """Run a method or a Recipe for every combination of the listed values, to see how much the choice matters.

    Steps before a parameter's own run once for all its values.

    Parameters
    ----------
    method : a function or a Recipe
        Such as ``ek.detect.window``, or a method of your own.
    data : a Study, its events or its samples
        What it is run on.
    reference : a Study, Events or fixations; default None
        Events to compare with. This adds ``kappa``, ``f1``, ``onset_error`` and ``offset_error``.
    contrast : a trial variable and two of its values; default None
        With ``("condition", "hard", "easy")``, each outcome also comes as the mean difference between the two, as in
        ``mean_duration_difference``.
    outcomes : dict; default None
        Your own outcomes: by name, functions from the resulting Study to a number.
    by_subject : True or False; default False
        Whether to give each subject's outcomes, and not those of all trials pooled.
    progress : True or False; default True
        Whether to show a progress bar.
    client : a ``dask.distributed.Client``; default None
        Its workers share the subjects.
    **grid : lists of values, by parameter
        A parameter with a single value is held at it. If two steps have one of the same name, write it as in
        ``stampe__span``. There may be 10,000 combinations at most.

    Returns
    -------
    Dataset with a dimension for each swept parameter
        For the trials that are not excluded: ``n_fixations`` and ``mean_duration`` in ms of kept fixations,
        ``kept_share``, ``n_saccades`` and ``n_blinks``. A filter has ``changed_share`` of the samples instead, and a
        recipe that measures words has their means too. A combination whose run fails has NaN, with a warning, and the
        coordinate ``failure`` then holds each cell's reason. If all fail, the first one's error is raised.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading()
    >>> found = ek.sweep(ek.detect.window, study, xdelta=[10, 20, 40], ydelta=[20, 40], progress=False)
    >>> dict(found.n_fixations.sizes)
    {'xdelta': 3, 'ydelta': 2}
    """
    work = sweeping(method, data, grid, reference, contrast, outcomes, by_subject, client)
    return all_at_once(work, "Sweeping" if progress else "")


def sweeping(
    method: Callable[..., Any] | Recipe,
    data: Study | Events | xr.Dataset,
    grid: dict[str, Any],
    reference: Study | Events | xr.Dataset | None = None,
    contrast: Contrast | None = None,
    outcomes: Outcomes | None = None,
    by_subject: bool = False,
    client: Any = None,
) -> Work[xr.Dataset]:
    """``sweep``, a run or a subject at a time."""
    study = as_study(data)
    if isinstance(method, Recipe):
        study = prepared(method, study)
    if "text" in grid:
        study = study.replace(text=grid.pop("text"))
    steps, axes = _plan(_steps_of(method), grid)
    warn_of_absent(steps, recorded_trials(study.samples))
    coords = {axis.keyword: axis.coordinate(position_unit(study.samples)) for axis in axes}
    scoring = Scoring(
        _checked_reference(reference, study),
        contrast,
        of_samples=declaration(steps[-1].method).is_filter,
        of_words=any(declaration(step.method).gives == "measures" for step in steps),
    )
    if contrast is not None:
        with quietly():  # the recipe may be what gives the trials that variable
            scoring.check(apply_steps([step for step in steps if step.method.startswith("trials.")], study))
    nested = sorted(axes, key=lambda axis: axis.step)
    subjects = study.samples["subject"].values.tolist()
    outcomes = outcomes or {}
    needs_all = any(needs_of(step) == "study" for step in steps)
    # An outcome of the user's own must see the whole study at once too, unless it is wanted by subject.
    is_worth_splitting = (client or is_lazy(study)) and not outcomes
    if not needs_all and (by_subject or is_worth_splitting):
        parts = []
        for runs in each_subject(partial(_runs_at_once, steps, nested, scoring, outcomes), study, client):
            parts.append(runs)
            yield len(parts) / len(subjects)
    else:
        with scheduled_on(client):
            if by_subject:
                parts = _runs_split_afterwards(steps, nested, scoring, outcomes, study)
            else:
                parts = [(yield from _runs(steps, nested, scoring, outcomes, study))]
    if not by_subject:
        parts = [[_pooled(runs) for runs in zip(*parts, strict=True)]]
    cells = [run for runs in parts for run in runs]
    failures = [run for run in cells if isinstance(run, Failure)]
    if len(failures) == len(cells):
        raise failures[0].error
    table = pd.DataFrame([{} if isinstance(run, Failure) else scoring.outcomes(run[0]) | run[1] for run in cells])
    dims = ["subject", *(axis.keyword for axis in nested)]
    shape = [len(parts), *(len(axis.values) for axis in nested)]
    variables = {name: (dims, table[name].to_numpy().reshape(shape), _units(str(name))) for name in table}
    result = xr.Dataset(variables, coords, {"steps": _record(study, steps, axes)})
    if failures:
        reasons = np.array([run.reason if isinstance(run, Failure) else "" for run in cells], object)
        result = result.assign_coords({FAILURE: (dims, reasons.reshape(shape))})
    result = result.transpose(*coords, "subject")
    result = result.assign_coords(subject=subjects) if by_subject else result.isel(subject=0)
    if failures:
        warn(failures_in_words(result[FAILURE]))
    return result


def _units(name: str) -> dict[str, str]:
    unit = unit_of_outcome(name)
    return {"units": unit} if unit else {}
