"""Running a method or a recipe over a grid of values."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
import xarray as xr

from .. import detect
from ..coding import Codings
from ..common import Work, all_at_once, quietly, warn
from ..data import (
    Events,
    Study,
    as_fixations,
    as_study,
    position_unit,
    recorded_trials,
    steps as recorded_steps,
    to_json_value,
    trial_variables,
)
from ..pipeline import (
    Recipe,
    Step,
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
from ._agreement import NOTHING_SHARED, Marked
from ._axes import Plan, Steps
from ._effects import Contrast, Outcome, effect_of, sums_by_participant
from ._failures import FAILURE, Failure, attempted, failures_in_words
from ._grid import plan_of
from ._labelling import labelling_of
from ._measure import Measure
from ._outcomes import Scoring, unit_of_outcome, with_interval
from ._pipelines import Runner, Score, Scored
from ._workers import each_scored

Reference = Study | Events | xr.Dataset | Codings
Outcomes = Mapping[str, Outcome]


class _Run(NamedTuple):
    """What is kept of one cell, for the study or for one subject."""

    sums: pd.DataFrame
    own: dict[str, float | pd.DataFrame]
    """The user's outcomes: each a number, or the participants' sums."""


def _scored(scoring: Scoring, outcomes: Outcomes, contrast: Contrast | None, study: Study, result: Study) -> _Run:
    own: dict[str, float | pd.DataFrame] = {}
    for name, outcome in outcomes.items():
        found = outcome(result)
        if isinstance(found, pd.DataFrame | pd.Series) and not (
            isinstance(found, pd.Series) and found.index.nlevels < 2
        ):
            own[name] = sums_by_participant(found, result, None)
            if contrast is not None:
                own[f"{name}_difference"] = sums_by_participant(found, result, contrast)
        else:
            own[name] = float(found)
    return _Run(scoring.sums(study, result), own)


def _outcomes(scoring: Scoring, parts: Sequence[_Run | Failure]) -> dict[str, float] | Failure:
    """One cell's, from its runs. If any failed the cell has, since a number from the other subjects would mislead."""
    runs = []
    for run in parts:
        if isinstance(run, Failure):
            return run
        runs.append(run)
    found = scoring.outcomes(pd.concat([run.sums for run in runs]) if len(runs) > 1 else runs[0].sums)
    for name, value in runs[0].own.items():
        if isinstance(value, float):  # with such an outcome the study is run as one
            found[name] = value
        else:
            found |= with_interval(name, effect_of([cast(pd.DataFrame, run.own[name]) for run in runs]))
    return found


def _of_the_whole(scoring: Scoring, score: Score, study: Study, result: Study) -> dict[str, float] | Failure:
    return _outcomes(scoring, [score(study, result)])


def _of_each_subject(score: Score, study: Study, result: Study) -> list[_Run | Failure]:
    """For steps that must see all subjects at once."""
    subjects = study.samples["subject"].values.tolist()
    return [attempted(partial(score, study.sel(subject=label), result.sel(subject=label))) for label in subjects]


def _all_at_once(pipelines: Sequence[Steps], score: Score, study: Study) -> list[Scored]:
    return sorted(Runner(study, pipelines, score).run_all(), key=lambda scored: scored.index)


def _a_little_at_a_time(pipelines: Sequence[Steps], score: Score, study: Study) -> Work[list[Scored]]:
    done = []
    for scored in each_scored(Runner(study, pipelines, score)):
        if scored is not None:
            done.append(scored)
        yield len(done) / len(pipelines)
    return sorted(done, key=lambda scored: scored.index)


def _steps_of(method: Callable[..., Any] | Recipe) -> Sequence[Step]:
    if isinstance(method, Recipe):
        return method.steps
    try:
        return [Step(declaration(method).name)]
    except ValueError as error:
        hint = " For clusters, sweep ek.detect.window." if method is detect.clusters else ""
        raise ValueError(f"{error}{hint} A Recipe can be swept too.") from None


def _checked_reference(reference: Reference | None, study: Study) -> Marked | None:
    if reference is None:
        return None
    if isinstance(reference, Codings):
        return labelling_of(reference, study.samples)
    fixations = as_fixations(reference)
    if not set(recorded_trials(fixations)) & set(recorded_trials(study.samples)):
        raise ValueError(NOTHING_SHARED)
    return fixations


def _record(study: Study, plan: Plan) -> str:
    swept = {axis.keyword: axis.as_json() for axis in plan.axes}
    earlier = to_json_value(recorded_steps(study))
    return json.dumps([*earlier, *map(step_as_json, plan.steps), {"method": "sweep", "parameters": swept}])


def _scoring(plan: Plan, study: Study, reference: Any, contrast: Contrast | None, outcomes: Outcomes) -> Scoring:
    steps = plan.all_steps()
    of_samples = all(declaration(step.method).is_filter for step in (*plan.steps[-1:], *steps[len(plan.steps) :]))
    of_words = any(declaration(step.method).gives == "measures" for step in steps)
    scoring = Scoring(_checked_reference(reference, study), contrast, of_samples, of_words)
    if contrast is None:
        return scoring
    with quietly():  # the recipe may be what gives the trials that variable
        with_design = apply_steps([step for step in plan.steps if step.method.startswith("trials.")], study)
    has_tables = any(isinstance(outcome, Measure) for outcome in outcomes.values())
    if has_tables and len(contrast) == 3 and contrast[0] not in trial_variables(with_design.samples):
        return replace(scoring, contrast=None)  # it is a column of those tables, which the usual outcomes lack
    scoring.check(with_design)
    return scoring


def sweep(
    method: Callable[..., Any] | Recipe,
    data: Study | Events | xr.Dataset,
    /,
    *,
    reference: Reference | None = None,
    contrast: Contrast | None = None,
    outcomes: Outcomes | None = None,
    by_subject: bool = False,
    progress: bool = True,
    client: Any = None,
    **grid: Any,
) -> xr.Dataset:
    """Run a method or a Recipe for every combination of the listed values, to see how much the choice matters.

    Steps that combinations share are run once, and long work is spread over the machine's cores. To follow one effect
    through many choices, see ``ek.multiverse.run``.

    Parameters
    ----------
    method : a function or a Recipe
        Such as ``ek.detect.window``, or a method of your own.
    data : a Study, its events or its samples
        What it is run on.
    reference : a Study, Events, fixations or one coder's ``Codings``; default None
        Events to compare with. This adds ``kappa``, ``f1``, ``onset_error`` and ``offset_error``.
    contrast : a trial variable and two of its values; default None
        With ``("condition", "hard", "easy")``, each outcome also comes as the mean difference between the two, as in
        ``mean_duration_difference``. Its 95 % interval across participants ends in ``_low`` and ``_high``.
    outcomes : dict; default None
        Further outcomes by name. Each is an ``ek.multiverse.Measure``, or a function from the resulting Study to a
        number or to a table with the columns ``subject``, ``trial`` and ``value``. A table gives the participants'
        mean.
    by_subject : True or False; default False
        Whether to give each subject's outcomes, and not those of all trials pooled.
    progress : True or False; default True
        Whether to show a progress bar.
    client : a ``dask.distributed.Client``; default None
        Its workers share the subjects.
    **grid : lists of values, by parameter
        A parameter with a single value is held at it. If two steps have one of the same name, write it as in
        ``stampe__span``. A step's name with ``[True, False]`` switches it on and off. Any other name takes a list of
        steps that stand in for each other, with None for none, as in ``detector=[ek.detect.auto, ek.Step(...)]``, or
        each method with values of its own, as in ``detector={ek.detect.velocity: {"span": [8, 16]}}``. There may be
        10,000 combinations at most.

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
    reference: Reference | None = None,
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
    plan = plan_of(_steps_of(method), grid)
    pipelines = [plan.steps_of(cell) for cell in plan.cells()]
    warn_of_absent(plan.all_steps(), recorded_trials(study.samples))
    coords = {axis.keyword: axis.coordinate(position_unit(study.samples)) for axis in plan.axes}
    outcomes = outcomes or {}
    scoring = _scoring(plan, study, reference, contrast, outcomes)
    score = partial(_scored, scoring, outcomes, contrast)
    subjects = study.samples["subject"].values.tolist()
    needs_all = any(needs_of(step) == "study" for step in plan.all_steps())
    # A function of the user's own must see the whole study at once too, unless it is wanted by subject.
    is_worth_splitting = (client or is_lazy(study)) and all(isinstance(each, Measure) for each in outcomes.values())
    if not needs_all and (by_subject or is_worth_splitting):
        parts = []
        for runs in each_subject(partial(_all_at_once, pipelines, score), study, client):
            parts.append(runs)
            yield len(parts) / len(subjects)
        done = [scored for runs in parts for scored in runs]
        of_cells = [[scored.value for scored in runs] for runs in zip(*parts, strict=True)]
        groups: list[list[Any]] = [[run] for runs in of_cells for run in runs] if by_subject else of_cells
        cells = [_outcomes(scoring, group) for group in groups]
    else:
        whole = partial(_of_each_subject, score) if by_subject else partial(_of_the_whole, scoring, score)
        with scheduled_on(client):
            done = yield from _a_little_at_a_time(pipelines, whole, study)
        cells = [scored.value for scored in done]
        if by_subject:
            by_cell: list[Any] = [[cell] * len(subjects) if isinstance(cell, Failure) else cell for cell in cells]
            cells = [_outcomes(scoring, [run]) for runs in by_cell for run in runs]
    for message in dict.fromkeys(message for scored in done for message in scored.warnings):
        warn(message)
    return _as_dataset(cells, coords, subjects if by_subject else None, _record(study, plan))


def _as_dataset(cells: list[Any], coords: dict[str, Any], subjects: list[str] | None, record: str) -> xr.Dataset:
    """``cells`` has outcomes or a Failure for each combination in order, and within it for each subject."""
    failures = [cell for cell in cells if isinstance(cell, Failure)]
    if len(failures) == len(cells):
        raise failures[0].error
    table = pd.DataFrame([{} if isinstance(cell, Failure) else cell for cell in cells])
    if subjects is not None:
        coords = {**coords, "subject": ("subject", subjects)}
    dims = list(coords)
    shape = [len(coordinate[1]) for coordinate in coords.values()]
    variables = {name: (dims, table[name].to_numpy().reshape(shape), _units(str(name))) for name in table}
    result = xr.Dataset(variables, coords, {"steps": record})
    if failures:
        reasons = np.array([cell.reason if isinstance(cell, Failure) else "" for cell in cells], object)
        result = result.assign_coords({FAILURE: (dims, reasons.reshape(shape))})
        warn(failures_in_words(result[FAILURE]))
    return result


def _units(name: str) -> dict[str, str]:
    unit = unit_of_outcome(name)
    return {"units": unit} if unit else {}
