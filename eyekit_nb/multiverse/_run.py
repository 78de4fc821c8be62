"""Running a multiverse, and telling beforehand how long that will take."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import xarray as xr

from ..common import Work, all_at_once, counted, listing, warn
from ..data import Events, Study, as_study, position_unit, recorded_trials, trial_values, trial_variables
from ..pipeline import Recipe, each_subject, is_lazy, needs_of, prepared, scheduled_on, warn_of_absent
from ..tuning import (
    STARTING_TIME,
    Contrast,
    Effect,
    Failure,
    Measure,
    Outcome,
    Runner,
    Score,
    Scored,
    Steps,
    check_contrast,
    each_scored,
    effect_of,
    is_level,
    sums_by_participant,
    workers_for,
)
from ._choices import choices as usual_choices
from ._design import Design, design_of
from ._result import Multiverse

Data = Study | Events | xr.Dataset
_USUAL_MOST = 500


def _sums(outcome: Outcome, contrast: Contrast | None, study: Study, result: Study) -> Any:
    """An Effect if the outcome is a number already, and otherwise the participants' sums with the outcome's unit."""
    found = outcome(result)
    if isinstance(found, Real) or getattr(found, "ndim", None) == 0:
        if contrast is not None:
            raise ValueError(
                "The outcome gives one number, which cannot be split by the contrast. Let it return a table with the "
                "columns subject, trial and value, or leave the contrast out."
            )
        return Effect(float(found))
    sums = sums_by_participant(found, result, contrast)
    if contrast is not None and contrast[0] in trial_variables(result.samples):
        levels = trial_values(result.samples, contrast[0])[trial_values(result.samples, "recorded")]
        sums.attrs["levels"] = [] if all(is_level(levels, level).any() for level in contrast[1:]) else list(levels)
    return sums, outcome._unit(result) if isinstance(outcome, Measure) else ""


def _of_one_subject(pipelines: list[Steps], score: Score, study: Study) -> list[Scored]:
    return sorted(Runner(study, pipelines, score).run_all(), key=lambda scored: scored.index)


def _joined(of_each_subject: tuple[Scored, ...]) -> tuple[Scored, list[Any]]:
    """One pipeline's runs as one. If any failed the pipeline has, since a number from the others would mislead."""
    warnings = tuple(dict.fromkeys(message for scored in of_each_subject for message in scored.warnings))
    values = [scored.value for scored in of_each_subject]
    failure = next((value for value in values if isinstance(value, Failure)), None)
    return Scored(of_each_subject[0].index, failure or values[0], warnings), values


def _each_run(design: Design, study: Study, score: Score, by_subject: bool, client: Any) -> Iterator[Any]:
    """Each pipeline's run with its parts, and None while there is nothing new."""
    if not by_subject:
        with scheduled_on(client):
            for scored in each_scored(Runner(study, design.pipelines, score)):
                yield scored and (scored, [scored.value])
        return
    parts = []
    for runs in each_subject(partial(_of_one_subject, design.pipelines, score), study, client):
        parts.append(runs)
        yield None
    yield from map(_joined, zip(*parts, strict=True))


def _effect(value: Any, parts: list[Any], contrast: Contrast | None) -> Effect | Failure:
    if isinstance(value, Effect | Failure):
        return value
    effect = effect_of([sums for sums, _ in parts])
    if effect.participants:
        return effect
    if contrast is None:
        return Failure(ValueError("No trial that counts has a value of the outcome."))
    levels = dict.fromkeys(level for sums, _ in parts for level in sums.attrs.get("levels", ()))
    hint = f" {contrast[0]} is {listing(levels)}." if levels else ""
    return Failure(ValueError(f"The outcome has no value for {contrast[1]!r} or none for {contrast[2]!r}.{hint}"))


def _prepared(
    recipe: Recipe, data: Data, choices: Mapping[str, Any] | None, most: int, seed: int
) -> tuple[Design, Study]:
    study = as_study(data)
    design = design_of(recipe, usual_choices(recipe, study) if choices is None else choices, most, seed)
    return design, prepared(recipe, study)


def _checked(outcome: str | Outcome, contrast: Contrast | None) -> Outcome:
    if contrast is not None:
        check_contrast(contrast)
    if not isinstance(outcome, str) and not callable(outcome):
        raise TypeError(f"outcome must be a column's name, an ek.multiverse.Measure or a function; got {outcome!r}.")
    return Measure(outcome) if isinstance(outcome, str) else outcome


def running(
    recipe: Recipe,
    data: Data,
    choices: Mapping[str, Any] | None,
    outcome: str | Outcome,
    contrast: Contrast | None,
    most: int,
    seed: int,
    client: Any = None,
    begun: Callable[[Multiverse], None] | None = None,
) -> Work[Multiverse]:
    """``run``, a little at a time. ``begun`` is given the result while it is still empty, to watch it fill."""
    measure = _checked(outcome, contrast)
    design, study = _prepared(recipe, data, choices, most, seed)
    warn_of_absent(design.plan.all_steps(), recorded_trials(study.samples))
    found = Multiverse(design, measure, contrast, position_unit(study.samples))
    if begun is not None:
        begun(found)
    needs_all = any(needs_of(step) == "study" for step in design.plan.all_steps()) or not isinstance(measure, Measure)
    by_subject = bool(client or is_lazy(study)) and not needs_all
    for run in _each_run(design, study, partial(_sums, measure, contrast), by_subject, client):
        if run is not None:
            scored, parts = run
            unit = scored.value[1] if type(scored.value) is tuple else ""
            found._add(scored.index, _effect(scored.value, parts, contrast), scored.warnings, unit)
        yield found._share_done
    found._raise_if_all_failed()
    for message in found._troubles():
        warn(message)
    return found


def run(
    recipe: Recipe,
    study: Data,
    choices: Mapping[str, Any] | None = None,
    *,
    outcome: str | Outcome,
    contrast: Contrast | None = None,
    most: int = _USUAL_MOST,
    seed: int = 0,
    progress: bool = True,
    client: Any = None,
) -> Multiverse:
    """Run a recipe under every combination of some choices, to see whether an effect survives them.

    Steps that pipelines share are run once, and long work is spread over the machine's cores.

    Parameters
    ----------
    recipe : Recipe
        The analysis that you mean to report, such as ``bench.recipe``.
    study : a Study, its events or its samples
        The data as they were read, before any step of the recipe.
    choices : dict; default ``ek.multiverse.choices(recipe, study)``
        The dimensions, as the keywords of ``ek.sweep``: a parameter with its values, or a name with a list of steps.
    outcome : a column's name, an ``ek.multiverse.Measure``, or a function
        Such as "gaze_duration". A function takes the resulting Study. It returns a table with the columns ``subject``,
        ``trial`` and ``value``, or else one number, which then has no interval.
    contrast : a variable and two of its values; default None
        With ``("condition", "hard", "easy")`` the effect is hard minus easy. The variable is one of the trials, or a
        column of the outcome's table, such as "role". Without it, the effect is the outcome's mean.
    most : a whole number, 2 to 10,000; default 500
        Of more combinations than this, a random sample of so many is run.
    seed : a whole number, at least 0; default 0
        The same seed draws the same sample.
    progress : True or False; default True
        Whether to show a progress bar.
    client : a ``dask.distributed.Client``; default None
        Its workers share the subjects.

    Returns
    -------
    Multiverse
        A pipeline that fails is recorded in it, with a warning. If all fail, the first one's error is raised.

    References
    ----------
    Steegen, Tuerlinckx, Gelman & Vanpaemel (2016). https://doi.org/10.1177/1745691616658637

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(subjects=3)
    >>> recipe = ek.Recipe([ek.Step("detect.auto")])
    >>> choices = {"detector": [ek.detect.auto, ek.detect.velocity], "heuristic": [False, True]}
    >>> effect = {"outcome": "fixations.duration", "contrast": ("condition", "hard", "easy")}
    >>> found = ek.multiverse.run(recipe, study, choices, **effect, progress=False)
    >>> len(found.table), bool((found.table.effect > 0).all())
    (4, True)
    """
    work = running(recipe, study, choices, outcome, contrast, most, seed, client)
    return all_at_once(work, "Running the pipelines" if progress else "")


@dataclass(frozen=True)
class Estimate:
    pipelines: int
    combinations: int
    seconds: float

    def __repr__(self) -> str:
        if self.seconds < 90:
            time = counted(max(1, round(float(f"{self.seconds:.1g}"))), "second")
        elif self.seconds < 5400:
            time = counted(round(self.seconds / 60), "minute")
        else:
            time = f"{self.seconds / 3600:.1f} hours"
        sample = f", a sample of the {self.combinations:,} combinations," if self.combinations else ""
        return f"{counted(self.pipelines, 'pipeline')}{sample} will take about {time}."


def estimate(
    recipe: Recipe, study: Data, choices: Mapping[str, Any] | None = None, *, most: int = _USUAL_MOST, seed: int = 0
) -> Estimate:
    """Say how many pipelines ``run`` would have, and about how long they would take. It times up to three of them.

    Parameters
    ----------
    recipe, study, choices, most, seed
        As for ``ek.multiverse.run``.

    Returns
    -------
    an answer that prints as a sentence
        It has the numbers ``pipelines`` and ``seconds``. The time may be off by a factor of two.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> recipe = ek.Recipe([ek.Step("detect.velocity")])
    >>> ek.multiverse.estimate(recipe, ek.simulate.reading(), {"span": [8, 16, 24]}).pipelines
    3
    """
    design, whole = _prepared(recipe, study, choices, most, seed)
    count = len(design.pipelines)
    subjects = whole.samples["subject"].values.tolist()
    on_one = is_lazy(whole)  # such a study is run a subject at a time
    runner = Runner(whole.sel(subject=subjects[:1]) if on_one else whole, design.pipelines, lambda before, after: None)
    for index in dict.fromkeys([0, count // 2, count - 1]):
        runner.run(index)
    seconds = runner.expected_seconds(range(count)) * (len(subjects) if on_one else 1)
    if (workers := workers_for(runner, seconds)) > 1:
        seconds = STARTING_TIME + seconds / workers
    return Estimate(len(set(design.pipeline_of_cell)), design.combinations if design.is_sampled else 0, seconds)
